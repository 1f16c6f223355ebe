"""Identifying the instrument that a row of a station list describes, if it has one."""

import re
import unicodedata
from collections.abc import Collection

from problems.formats.stations.rows import StationRow
from problems.model.instruments import ACCELEROMETER, GNSS, MEMS

# The second letter of a SEED channel code. Older accelerometers have L or G, at high rates.
_CHANNEL_KINDS = {"accelerometer": r"\wN\w?|[HBE][LG]\w?", "seismometer": r"\w[HP]\w?|SL\w?"}
_DESCRIPTIONS = {
    "accelerometer": r"acc?el|\bacc\b|strong|\bsma?\b|epi ?sensor|\bfba|\bes-?t\b|\bcmg-?5|"
    r"\betna|\btitan|\bfortis|\bmems\b|netquakes|m/s(\*\*|\^)?2",
    "seismometer": r"(?<!motion )seismometer|sism[oó]m|veloci|broad.?band|\bbb\b|short.?period|"
    r"geophone|trillium|\bsts-?\d|\bcmg-?(3|40|6)|m/s$",
}
_GNSS = re.compile(
    r"(c|hr|(high.rate|continuous|permanent|real.time) )?[ -]?(gnss|gps)"
    r"([ /](gnss|gps|receiver|station|antenna))?"
)
_MEMS = re.compile(r"((low.cost|cheap) )?mems[ -](accelerometer|sensor)s?")
# SEED's codes for logs, clocks, voltages, mass positions, weather, pressure, strain and the like.
_NO_MOTION = re.compile(r"LOG|ACE|OCF|(?!VE[LR])[LVUQ][ACEFIKMQRSW]\w|[BHLVU]D[FGHIO]|[BR]S\d")

_FELT_NETWORKS = {"dyfi", "ciim", "mmi", "intensity"}
_FELT_KIND = re.compile(r"macro.?s[ei]+smic\w*|.*did you feel it.*|dyfi|felt( reports?)?|intensity")
_FELT_CODE = re.compile(r"(?i)(\w+\.)?(UTM:? ?\(|ZIP.?code\b)|(DYFI|CIIM|INTENSITY)\.")
_FELT_COLUMN = re.compile(r"(?i)nresp|cdi|(no\.?|number) of responses")
_TYPE_COLUMN = re.compile(r"(?i)((station|sensor|instrument)[ _-]?)?(kind|type)")
_KIND_COLUMN = re.compile(r"(?i)(type|kind|source|class|category)$")


def named_kind(text: str, names: Collection[str]) -> str | None:
    """Return the kind of instrument among `names` that the text names, ignoring case.

    Return None for any other text, such as the name of a sensor's model.
    """
    word = unicodedata.normalize("NFKC", text).strip(" .").lower()
    meant = word, GNSS.name if _GNSS.fullmatch(word) else word.removesuffix("s")
    if _MEMS.fullmatch(word):
        meant = word, MEMS.name
    return next((name for name in meant if name in names), None)


def kind_text(row: StationRow, names: Collection[str]) -> str:
    """Return what a row says of its instrument, perhaps in a column called kind or type."""
    others = (text for key, text in row.columns.items() if _TYPE_COLUMN.fullmatch(key.strip()))
    return row.sensor or next((text for text in others if named_kind(text, names)), "")


def channels(row: StationRow) -> list[str]:
    """List a row's channel codes. A cell may hold several, each perhaps after a location code."""
    return [part.rpartition(".")[2] for part in re.split(r"[\s,;/|]+", row.channel) if part]


def instruments(row: StationRow) -> list[str]:
    """List a row's kinds of sensor, followed by its own description of the sensor.

    The kinds come from the SEED channel codes, or else from that description.
    """
    codes = [code.upper() for code in channels(row)]
    kinds = [k for k, form in _CHANNEL_KINDS.items() if any(re.fullmatch(form, c) for c in codes)]
    if not kinds and not records_no_motion(row):
        kinds = [k for k, words in _DESCRIPTIONS.items() if re.search(words, row.sensor.lower())]
    if row.station.instrument != ACCELEROMETER.name:
        kinds.append(row.station.instrument)
    return [*kinds, *filter(None, [row.sensor])]


def records_no_motion(row: StationRow) -> bool:
    return bool(row.channel) and all(map(_NO_MOTION.fullmatch, channels(row) or [""]))


def is_felt_report(row: StationRow) -> bool:
    """Tell whether a row is a felt report, by the marks that ShakeMap and its exports use."""
    kinds = [value.lower() for key, value in row.columns.items() if _KIND_COLUMN.search(key)]
    if "seismic" in kinds:
        return False
    responses = (value for key, value in row.columns.items() if _FELT_COLUMN.fullmatch(key))
    return (
        any(map(_FELT_KIND.fullmatch, kinds))
        or row.network.lower() in _FELT_NETWORKS
        or row.sensor.lower() == "observed"
        or row.channel.lower() == "mmi"
        or _FELT_CODE.match(row.station.code) is not None
        or any(re.match(r"[1-9]", value) for value in responses)
    )
