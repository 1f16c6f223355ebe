"""Random earthquakes of three sub-events, recorded by each array and located."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fitness.analysis.subevents.locate import locate_subevents
from fitness.motion.seismograms import synthesize
from optimizer.experiments.chapter import Bench
from optimizer.experiments.plan_view import Layout
from problems import Problem
from problems.loading.recordings.streams import make_recordings
from problems.model.arrays import Floats
from problems.model.recordings import Recording
from problems.model.subevents import SubEvent

DRAWS, EVENTS = 40, 3
APART_KM, FOUND_KM = 5.0, 2.0
LOW_PASS_HZ, RISE_TIME_S = 3.0, 0.3
SHARES = (0.7, 1.3)
DELAY_S, SPEED_ERROR = 0.2, 0.05  # standard deviations: of a station's time, and of the speed
CONDITIONS = ("exact", "wrong")


@dataclass(frozen=True, eq=False)
class Trial:
    draw: int
    condition: str
    layout: str
    true_km: Floats  # along strike from the hypocentre
    located_km: Floats

    @property
    def errors_km(self) -> Floats:
        """The distance from each true sub-event to the nearest located one."""
        return np.abs(self.located_km[:, None] - self.true_km).min(axis=0, initial=np.inf)

    @property
    def found(self) -> int:
        return int((self.errors_km <= FOUND_KM).sum())

    @property
    def false(self) -> int:
        return len(self.located_km) - self.found


def _places_km(rng: np.random.Generator, length_km: float) -> Floats:
    """Draw sub-event places uniformly, at least `APART_KM` apart and 1 km from the ends."""
    spare_km = length_km - 2 - APART_KM * (EVENTS - 1)
    return 1 + np.sort(rng.uniform(0, spare_km, EVENTS)) + APART_KM * np.arange(EVENTS)


def _late(recording: Recording, delay_s: float) -> Recording:
    return replace(recording, start_s=recording.start_s + delay_s)


def trials(problem: Problem, layouts: Mapping[str, Layout], bench: Bench) -> Iterator[Trial]:
    """Yield a trial for each random earthquake, condition and layout.

    The layouts share each earthquake, and the errors of the stations that they have in common.
    """
    everyone = list({s.code: s for layout in layouts.values() for s in layout}.values())
    rupture = problem.ruptures[0]
    start_km, depth_km = rupture.hypocenter_km
    for draw in range(DRAWS):
        bench.say(f"earthquake {draw + 1} of {DRAWS}")
        rng = np.random.default_rng([draw, EVENTS])
        along_km = _places_km(rng, problem.fault.segments[0].length_km)
        parts = [
            SubEvent(km, depth_km, share=rng.uniform(*SHARES), rise_time_s=RISE_TIME_S)
            for km in along_km.tolist()
        ]
        exact = make_recordings(
            synthesize(
                problem, everyone, motion="acceleration", subevents=parts, low_pass_hz=LOW_PASS_HZ
            )
        )
        wrong = map(_late, exact.stations, rng.normal(0, DELAY_S, len(everyone)))
        conditions = (
            (exact.stations, rupture.velocity_km_s),
            (tuple(wrong), rupture.velocity_km_s * rng.normal(1, SPEED_ERROR)),
        )
        for condition, (stations, speed) in zip(CONDITIONS, conditions, strict=True):
            for name, layout in layouts.items():
                codes = {station.code for station in layout}
                own = replace(exact, stations=tuple(r for r in stations if r.code in codes))
                found = locate_subevents(problem, own, exact.first_sample, velocity_km_s=speed)
                located_km = np.array([event.distance_km for event in found.events])
                yield Trial(draw, condition, name, along_km - start_km, located_km)
