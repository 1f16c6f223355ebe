"""The ASCII of the Engineering Strong Motion database and ITACA: `KEY: value`, then samples."""

import re
from datetime import datetime, timedelta
from itertools import takewhile
from typing import TYPE_CHECKING

from problems.formats.files.numbers import parse_number
from problems.formats.waveforms.fields import check_peak, free_numbers, stated_count
from problems.formats.waveforms.traces import make_trace

if TYPE_CHECKING:
    from obspy import Trace

SIGN = r"\A *EVENT_NAME *:"
_FILTER = {
    "highpass_hz": "LOW_CUT_FREQUENCY_HZ",
    "lowpass_hz": "HIGH_CUT_FREQUENCY_HZ",
    "filter_order": "FILTER_ORDER",
}


def read_esm(lines: list[str], label: str, notes: list[str]) -> "list[Trace]":
    pairs = [line.partition(":") for line in takewhile(lambda line: ":" in line, lines)]
    header = {key.strip(): value.strip() for key, _, value in pairs if value.strip()}
    if "SPECTR" in header.get("DATA_TYPE", "").upper():
        raise ValueError("it holds spectra, not motion")

    def number(key: str) -> float:
        return parse_number(header.get(key, ""), key)

    samples = stated_count(free_numbers("\n".join(lines[len(pairs) :])), int(number("NDATA")))
    peak = next((v for key, v in header.items() if re.match(r"PG[AVD]_", key)), None)
    check_peak(samples, peak, label, notes)
    processing = header.get("PROCESSING", "none").lower()
    north, east = "STATION_LATITUDE_DEGREE", "STATION_LONGITUDE_DEGREE"
    trace = make_trace(
        samples,
        number("SAMPLING_INTERVAL_S"),
        header.get("UNITS"),
        header.get("STATION_CODE", label),
        header.get("STREAM", "?"),
        network=header.get("NETWORK", ""),
        location=header.get("LOCATION", ""),
        position=(number(north), number(east)) if header.keys() >= {north, east} else None,
        start=_start(header.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "")),
        depth_m=header.get("SENSOR_DEPTH_M"),
        volume=1 if processing == "none" else 2 + processing.startswith("manual"),
    )
    if "BUTTER" in header.get("FILTER_TYPE", "").upper():
        stated = {name: number(key) for name, key in _FILTER.items() if key in header}
        # The database filters forwards and backwards (Paolucci et al. 2011).
        trace.stats.update(stated | {"filter_order": int(stated.get("filter_order", 2))})
        trace.stats.filter_passes = 2
    return [trace]


def _start(text: str) -> datetime | None:
    whole, _, fraction = text.partition(".")
    try:
        return datetime.strptime(whole, "%Y%m%d_%H%M%S") + timedelta(0, float(f"0.{fraction}"))
    except (ValueError, OverflowError):
        return None
