"""The selection of records for locating sub-events, with their picks and checks of their clocks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from fitness.analysis.traces import samples_within
from fitness.motion.signals import BandHz, check_band, in_motion
from problems.errors import InputError
from problems.limits import MAX_DISTANCE_KM
from problems.model.arrays import Floats
from problems.model.picks import Pick
from problems.model.problem import Problem
from problems.model.recordings import Recording, Recordings
from problems.wording import listing, quoted, suggestion

_FEWEST_STATIONS = 2
_METHOD = "locating sub-events"


def usable_records(problem: Problem, recordings: Recordings, band_hz: BandHz | None) -> Recordings:
    """Select the records that can locate sub-events, and convert them to acceleration.

    A record with no position takes that of the problem's station.
    """
    known = {station.code: station for station in problem.stations}

    def placed(r: Recording) -> Recording:
        if r.latitude is not None or r.code not in known:
            return r
        return replace(r, latitude=known[r.code].latitude, longitude=known[r.code].longitude)

    def near(r: Recording) -> bool:
        return bool(
            problem.fault.distance_km(*np.array([r.latitude, r.longitude])) <= MAX_DISTANCE_KM
        )

    def moves(r: Recording) -> bool:
        return bool(np.any(np.diff(np.array(r.horizontals)[:, samples_within(r, usable.window_s)])))

    usable = replace(recordings, stations=tuple(map(placed, recordings.stations)))
    usable = usable.having("H").placed().keeping(moves, "with no motion in the window")
    usable = usable.keeping(near, f"more than {MAX_DISTANCE_KM:,} km from the fault")
    if band_hz is not None and usable.stations:
        low_hz, _ = check_band(band_hz, min(r.interval_s for r in usable.stations))
        usable = usable.keeping(lambda r: low_hz < 0.45 / r.interval_s, "sampled too slowly")
    return in_motion(usable.at_least(_FEWEST_STATIONS, _METHOD), "acceleration")


def match_picks(
    recordings: Recordings, picks: Sequence[Pick] | None
) -> tuple[Recordings, Sequence[list[Pick] | None]]:
    """Return the recordings that have picks, and the picks of each.

    If `picks` is None, every recording is returned, each with None.
    """
    if picks is None:
        return recordings, [None] * len(recordings.stations)
    own: dict[str, list[Pick]] = {r.code.upper(): [] for r in recordings.stations}
    strays: list[Pick] = []
    for pick in picks:
        code = pick.station.upper()
        own.get(code, own.get(code.partition(".")[2], strays)).append(pick)
    if strays:
        note = f"left out the picks of {listing(p.station for p in strays)}, with no usable record"
        recordings = replace(recordings, notes=(*recordings.notes, note))
    picked = recordings.keeping(lambda r: bool(own[r.code.upper()]), "with no pick")
    return picked.at_least(_FEWEST_STATIONS, _METHOD), [
        own[r.code.upper()] for r in picked.stations
    ]


def start_times_s(
    recordings: Recordings,
    origin: datetime | None,
    untimed: str | Sequence[str],
    first_s: Floats,
    last_s: Floats,
    notes: list[str],
) -> list[float | None]:
    """Return each record's start after the origin, or None if its first S wave must time it.

    A clock is wrong if its record misses all S waves, which arrive from `first_s` to `last_s`.
    """
    codes = [r.code.upper() for r in recordings.stations]
    named = untimed if isinstance(untimed, str) else ",".join(untimed)
    doubted = set(named.upper().replace(",", " ").split())
    for code in sorted(doubted - {*codes, "ALL"}):
        notes.append(f"--untimed {quoted(code)} is no station in use{suggestion(code, codes)}")
    starts_s: list[float | None] = []
    wrong = []
    for r, code, due_s, over_s in zip(recordings.stations, codes, first_s, last_s, strict=True):
        trusted = r.timing != "none" and not doubted & {code, "ALL"}
        start_s = recordings.start_after_s(r, origin) if trusted else None
        if trusted and start_s is None:
            raise InputError("give --origin, the earthquake's origin time in UTC")
        if start_s is not None and not due_s - (r.end_s - r.start_s) < start_s < over_s:
            wrong.append(r.code)
            start_s = None
        starts_s.append(start_s)
    if wrong and all(start_s is None for start_s in starts_s):
        since = (
            recordings.first_sample and f", which start at {recordings.first_sample.isoformat()}"
        )
        raise InputError(
            f"the S waves from this fault miss all the records{since or ''}; check the problem and "
            "--origin, or give --untimed all to time the records by their first S waves"
        )
    if wrong:
        notes.append(
            f"the clocks of {listing(wrong)} must be wrong: by them the S waves are missed"
        )
    return starts_s
