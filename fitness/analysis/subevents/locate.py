"""The location of a rupture's sub-events along the fault, from an array's records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from statistics import median

import numpy as np

from fitness.analysis.checks import check_positive
from fitness.analysis.subevents.magnitude import station_magnitudes
from fitness.analysis.subevents.paths import Paths, trace_paths
from fitness.analysis.subevents.phases import BANDS_HZ
from fitness.analysis.subevents.s_minus_p import SMinusP, check_event, check_picks
from fitness.analysis.subevents.scores import Scores, score
from fitness.analysis.subevents.selection import match_picks, start_times_s, usable_records
from fitness.analysis.subevents.stations import FIRST_S, TimedStation, time_station
from fitness.motion.signals import BandHz
from problems.errors import InputError
from problems.model.ensemble import VELOCITY_SPREAD
from problems.model.fault import Rupture
from problems.model.picks import Pick
from problems.model.problem import Problem
from problems.model.recordings import Recordings
from problems.wording import counted, listing

_SPEEDS = 7
_BEFORE_S, _AFTER_S = 5.0, 30.0  # margins around the rupture's waves; phases beyond are ignored
_SMOOTHING_KM, _SMOOTHING_SHARE = 1.0, 1 / 60  # the larger of this and of the fault's length


@dataclass(frozen=True)
class LocatedEvent:
    distance_km: float  # along strike from the hypocentre; negative against the strike
    score: float
    contrast: float  # below 2, phases at random times could make such a peak
    time_s: float  # when the rupture reaches it
    latitude: float
    longitude: float
    stations: tuple[str, ...]  # whose phases make it
    local_magnitude: float | None  # the median over the stations; None without gains
    s_minus_p: tuple[SMinusP, ...] = field(repr=False)

    def s_minus_p_median(self, name: str) -> float | None:
        """Return the median `distance_km` or `velocity_km_s` of the S-P checks, or None."""
        values = [getattr(check, name) for check in self.s_minus_p]
        known = [value for value in values if value is not None]
        return median(known) if known else None


@dataclass(frozen=True, eq=False)
class SubEvents:
    events: tuple[LocatedEvent, ...]  # along strike
    scores: Scores = field(repr=False)  # at the rupture speed for which the events are given
    by_speed: tuple[Scores, ...] = field(repr=False)
    s_minus_p: tuple[SMinusP, ...] = field(repr=False)
    stations: tuple[TimedStation, ...] = field(repr=False)
    paths: Paths = field(repr=False)
    rupture: Rupture = field(repr=False)  # that gave the hypocentre
    notes: tuple[str, ...]

    @property
    def bands_hz(self) -> list[BandHz]:
        """The frequency bands in which phases were picked."""
        return sorted({phase.band_hz for phase in self.scores.phases if phase.band_hz})


def _events(
    problem: Problem, scores: Scores, stations: Sequence[TimedStation], paths: Paths
) -> Iterator[LocatedEvent]:
    clusters, speed = scores.clusters(), scores.velocity_km_s
    magnitudes = station_magnitudes([c.distance_km for c in clusters], stations, paths, speed)
    for cluster, values in zip(clusters, magnitudes, strict=True):
        east_km, north_km, _ = paths.position_km[paths.place(cluster.distance_km)]
        latitude, longitude = problem.fault.frame.to_degrees(east_km, north_km)
        yield LocatedEvent(
            cluster.distance_km,
            cluster.score,
            cluster.contrast,
            abs(cluster.distance_km) / speed,
            float(latitude),
            float(longitude),
            tuple(dict.fromkeys(stations[phase.station].code for phase in cluster.phases)),
            median(values) if values else None,
            tuple(check_event(cluster.distance_km, cluster.phases, stations, paths)),
        )


def _cautions(scores: Scores, stations: Sequence[TimedStation], paths: Paths) -> Iterator[str]:
    if untimed := [station.code for station in stations if station.timing == FIRST_S]:
        yield (
            f"timed {listing(untimed, 20)} by setting the first S wave to that from the "
            "hypocentre, which raises the score there"
        )
    steps_s = np.diff(paths.arrival_s(scores.velocity_km_s)) * np.sign(paths.distance_km[1:] - 1e-9)
    if passed := [s.code for s, row in zip(stations, steps_s, strict=True) if row.min() <= 0]:
        yield (
            f"at {scores.velocity_km_s:g} km/s the rupture overtakes its own S waves on the way to "
            f"{listing(passed)}, so the places of their phases are not unique"
        )
    spreads_km = [np.ptp(places) for places in scores.sources_km if len(places)]
    if twofold := sum(spread > 2 * scores.smoothing_km for spread in spreads_km):
        yield (
            f"the place is not unique for {twofold:,} of {counted(len(spreads_km), 'phase')}, as "
            "on two sides of the hypocentre; each scores wherever it fits, and joins one event"
        )


def locate_subevents(
    problem: Problem,
    recordings: Recordings,
    origin: datetime | None,
    band_hz: BandHz | None = None,
    *,
    picks: Sequence[Pick] | None = None,
    rupture: int = 0,
    velocity_km_s: float | None = None,
    velocities_km_s: tuple[float, float] | None = None,
    untimed: str | Sequence[str] = (),
    smoothing_km: float | None = None,
) -> SubEvents:
    """Locate sub-events along the fault, from the arrival times of the records' distinct phases.

    The problem's rupture number `rupture` gives the hypocentre, and the speed unless one is given.
    """
    check_positive("--velocity", velocity_km_s)
    check_positive("--velocities", *(velocities_km_s or ()))
    check_positive("--smoothing", smoothing_km)
    if rupture not in range(len(problem.ruptures)):
        raise InputError(f"the ruptures are 0 to {len(problem.ruptures) - 1}, not {rupture}")
    stated = problem.ruptures[rupture]
    speed = velocity_km_s or stated.velocity_km_s
    slowest, fastest = sorted(velocities_km_s or speed * (1 + VELOCITY_SPREAD * np.array([-1, 1])))
    if velocity_km_s is None and not slowest <= speed <= fastest:
        speed = (slowest + fastest) / 2
    speeds = np.unique(np.linspace(slowest, fastest, _SPEEDS).round(6)).tolist()
    bands_hz = BANDS_HZ if band_hz is None else ((float(band_hz[0]), float(band_hz[1])),)

    usable = usable_records(problem, recordings, band_hz)
    usable, picked = match_picks(usable, picks)
    degrees = np.array([(r.latitude, r.longitude) for r in usable.stations], float).T
    paths = trace_paths(problem, stated, np.column_stack(problem.fault.frame.to_km(*degrees)))
    first_s, last_s = paths.s_time_s[:, paths.hypocenter], paths.arrival_s(slowest).max(axis=1)
    notes = list(usable.notes)
    starts_s = start_times_s(usable, origin, untimed, first_s, last_s, notes)
    stations = tuple(
        time_station(
            at,
            usable,
            start_s,
            (-_BEFORE_S, last_s[at] + _AFTER_S),
            first_s[at],
            bands_hz,
            picked[at],
        )
        for at, start_s in enumerate(starts_s)
    )
    phases = [phase for station in stations for phase in station.phases]
    length_km = float(np.ptp(paths.distance_km))
    smoothing_km = smoothing_km or max(_SMOOTHING_KM, _SMOOTHING_SHARE * length_km)
    scores = score(phases, paths, speed, max(smoothing_km, np.diff(paths.distance_km).max()))
    if not any(map(len, scores.sources_km)):
        raise InputError(
            f"none of the {counted(len(phases), 'phase')} fits a place on the fault; check "
            "--origin, --window and the problem's hypocentre"
        )
    events = tuple(_events(problem, scores, stations, paths))
    checks = [check for event in events for check in event.s_minus_p]
    return SubEvents(
        events,
        scores,
        tuple(score(phases, paths, each, scores.smoothing_km) for each in speeds),
        tuple(checks if picks is None else check_picks(scores, stations, paths)),
        stations,
        paths,
        stated,
        (*notes, *_cautions(scores, stations, paths)),
    )
