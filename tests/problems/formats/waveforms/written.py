"""Small waveform files of each format, written from samples in cm/s2 as its description says."""

import io
from datetime import datetime

import numpy as np
from obspy import Trace

START = datetime(2004, 9, 28, 17, 15, 26, 250_000)
PLACE = -35.75, -120.5
INTERVAL_S = 0.01


def rows(values, form, across):
    cells = [form % value for value in values]
    return ["".join(cells[at : at + across]) for at in range(0, len(cells), across)]


def numbered(count, blank, values):
    return [values.get(at, blank) for at in range(1, count + 1)]


def peak(gal):
    return np.abs(gal).max()


def peer(gal, azimuth, old=False):
    head = ["PEER NGA STRONG MOTION DATABASE RECORD", f"Somewhere, CA, 9/28/2004, ABC, {azimuth}"]
    sizes = f"{len(gal)}   .01000    NPTS, DT" if old else f"NPTS= {len(gal)}, DT=   .0100 SEC,"
    unit = "ACCELERATION TIME SERIES IN UNITS OF G"
    return [*head, unit, sizes, *rows(gal / 980.665, "%14.7E", 5)]


def smc(gal, azimuth, film=False):
    values = np.column_stack([INTERVAL_S * np.arange(len(gal)), gal]).ravel() if film else gal
    integers = {2: 2004, 3: 272, 4: 17, 5: 15, 6: 26, 7: 250, 13: 90, 14: azimuth, 16: 1}
    reals = {2: 1.7e38 if film else 100, 11: PLACE[0], 12: PLACE[1]}
    return [
        "1 UNCORRECTED ACCELEROGRAM" if film else "2 CORRECTED ACCELEROGRAM",
        *"****",
        f"station = ABC     component= {azimuth}",
        f"epicentral dist = 9.0   pk = {peak(gal):.1f}",
        *"****",
        *rows(numbered(48, -32768, integers | {17: len(values)}), "%10d", 8),
        *rows(numbered(50, 1.7e38, reals), "%15.7E", 5),
        "| a comment",
        *rows(values, "%10.3f", 8),
    ]


def cosmos(gal, azimuth, raw=False):
    integers = {2: 1, 40: 2004, 42: 9, 43: 28, 44: 17, 45: 15, 54: azimuth}
    reals = {1: PLACE[0], 2: PLACE[1], 30: 26.25}
    reals |= {22: 1.0, 34: 0.01, 42: 0.980665, 47: 2.0} if raw else {62: 10.0, 64: peak(gal)}
    unit = "counts (50),Format=(10I8)" if raw else "cm/sec2(04),Format=(8F8.3)"
    return [
        "Corrected acceleration    (Format v01.20 with 13 text lines)",
        *"...",
        "Statn No: 01-23075  Code:CE-ABC",
        *".......",
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.0",
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *rows(numbered(100, -999, integers), "%8d", 10),
        " 100 Real-header values follow on  17 lines, Format= (6F13.6)",
        *rows(numbered(100, -999, reals), "%13.6f", 6),
        '   1 Comment line(s) follow, each starting with a "|":',
        "| a comment",
        f"{len(gal):8d} acceleration pts, approx 1 secs, units={unit}",
        *(rows(np.rint(2000 * gal), "%8d", 10) if raw else rows(gal, "%8.3f", 8)),
        "End-of-data for Chan 1 acceleration",
    ]


def csmip(gal, azimuth, volume=2):
    head = [
        "CORRECTED ACCELEROGRAM" if volume == 2 else "Uncorrected Accelerogram Data",
        "TRIGGER TIME: 09/28/04, 10:15:26.25 PDT",
        "STATION NO. ABC   35.750S, 120.500W",
        f"CHAN  1: {azimuth} DEG",
    ]
    if volume == 2:
        body = [
            f"PEAK ACCELERATION = {peak(gal):.3f}  CM/SEC/SEC",
            f" {len(gal)} points of accel data equally spaced at  .010 sec, in cm/sec2. (8f8.3)",
            *rows(gal, "%8.3f", 8),
            " 1 points of veloc data equally spaced at  .010 sec, in cm/sec.  (8f10.7)",
            "  .0000001",
        ]
    elif volume == 1:
        body = [
            f"Units of uncor data are sec and g .  Max  = {peak(gal) / 980.665:.3f} g , at 1 sec.",
            f" {len(gal)} Accelerogram points at 100 pts/sec in units of g .   Format: (8f9.6)",
            *rows(gal / 980.665, "%9.6f", 8),
        ]
    else:
        pairs = np.column_stack([INTERVAL_S * np.arange(len(gal)), gal / 98.0665]).ravel()
        body = [f"NO. OF POINTS = {len(gal)}", "UNITS OF UNCOR ACCEL ARE SEC AND G/10.", *"0" * 21]
        body += rows(pairs, "%7.3f", 10)
    return [*head, *body, "/&  ----------  END OF DATA FOR CHANNEL  1  ----------"]


def esm(gal, azimuth):
    header = {
        "EVENT_NAME": "",
        "STATION_CODE": "ABC",
        "STATION_LATITUDE_DEGREE": PLACE[0],
        "STATION_LONGITUDE_DEGREE": PLACE[1],
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20040928_171526.250",
        "SAMPLING_INTERVAL_S": INTERVAL_S,
        "NDATA": len(gal),
        "STREAM": {90: "HNE", 360: "HNN"}[azimuth],
        "UNITS": "cm/s^2",
        "PGA_CM/S^2": f"{peak(gal):.6f}",
    }
    return [*(f"{key}: {value}" for key, value in header.items()), *rows(gal, "%.6f", 1)]


def knet(gal, azimuth):
    """Japan's time, stamped 15 s after the first sample."""
    header = {
        "Origin Time": "2004/09/29 02:15:00",
        **{"Lat.": 41.0, "Long.": 142.5, "Depth. (km)": 30, "Mag.": 6.2, "Station Code": "ABC"},
        **{"Station Lat.": PLACE[0], "Station Long.": PLACE[1], "Station Height(m)": 39},
        **{"Record Time": "2004/09/29 02:15:41", "Sampling Freq(Hz)": "100Hz"},
        "Duration Time(s)": len(gal) // 100,
        "Dir.": {90: "E-W", 360: "N-S"}[azimuth],
        "Scale Factor": "2000(gal)/2000000",
        "Max. Acc. (gal)": f"{peak(gal - gal.mean()):.3f}",
        **{"Last Correction": "2004/09/29 02:15:41", "Memo.": ""},
    }
    lines = [f"{key:18}{value}" for key, value in header.items()]
    return lines + rows(np.rint(1000 * gal), "%8d ", 8)


TEXTS = {
    "peer": peer,
    "old peer": lambda *given: peer(*given, old=True),
    "smc": smc,
    "smc film": lambda *given: smc(*given, film=True),
    "cosmos": cosmos,
    "cosmos counts": lambda *given: cosmos(*given, raw=True),
    "csmip 2": csmip,
    "csmip 1": lambda *given: csmip(*given, volume=1),
    "csmip film": lambda *given: csmip(*given, volume=0),
    "esm": esm,
    "knet": knet,
}
BINARIES = ("MSEED", "SAC")
GAL = np.round(300 * np.sin(np.arange(40.0) ** 1.5 / 9), 3)


def content(kind, gal=GAL, azimuth=90):
    if kind in TEXTS:
        return "\n".join([*TEXTS[kind](gal, azimuth), ""]).encode()
    stats = {"station": "ABC", "channel": "HN1", "delta": INTERVAL_S, "starttime": START}
    stats["sac"] = {"stla": PLACE[0], "stlo": PLACE[1], "cmpaz": azimuth, "cmpinc": 90}
    buffer = io.BytesIO()
    Trace(gal.astype(np.float32), stats).write(
        buffer, kind, **{"reclen": 256} if kind == "MSEED" else {}
    )
    return buffer.getvalue()
