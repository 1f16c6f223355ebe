"""Array shapes around three typical faults, and the best stations for each."""

from dataclasses import dataclass, replace
from itertools import compress, product
from pathlib import Path

import numpy as np

from fitness import Evaluation, evaluate
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench
from optimizer.experiments.geometries import hand_arrays
from optimizer.experiments.geometries.hand_arrays import BOTH, COUNT, LINE, RING, SHAPES, line, ring
from optimizer.experiments.plan_view import half_extent_km, plan_km, stations_at
from optimizer.result import Result
from problems import Problem, load_problem
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.problem import Region

LINE_OFFSETS_KM = (1, 2, 4)
RING_RADII_KM = (20, 25, 30)
SIZES = (0.3, 0.45, 0.6, 0.8, 1.0)  # of a hand array: its radius over the fault's length
GENERATIONS = 15

_FAULTS = Path(__file__).parent / "faults"


@dataclass(frozen=True)
class Trio:
    """A line beside the strike-slip fault, a ring around it, and half of each."""

    offset_km: float
    radius_km: float
    arrays: dict[str, Evaluation]  # by shape


@dataclass(frozen=True)
class Contest:
    """The hand arrays for one fault, against the search."""

    name: str
    title: str
    trials: dict[str, dict[float, Evaluation]]  # by shape and radius
    found: Result
    coast_km: float | None  # across strike, if stations must stand beyond it

    def best_radius_km(self, shape: str) -> float:
        return min(self.trials[shape], key=lambda radius: self.trials[shape][radius].sigma_max)

    def best(self, shape: str) -> Evaluation:
        return self.trials[shape][self.best_radius_km(shape)]

    @property
    def ranking(self) -> list[str]:
        """The shapes, each at its best size, the best first."""
        return sorted(self.trials, key=lambda shape: self.best(shape).sigma_max)

    @property
    def spread(self) -> float:
        """Sigma of the worst shape over that of the best."""
        return self.best(self.ranking[-1]).sigma_max / self.best(self.ranking[0]).sigma_max

    @property
    def search_ratio(self) -> float:
        """Sigma of the search's layout over that of the best shape."""
        return self.found.sigma_max / self.best(self.ranking[0]).sigma_max


@dataclass(frozen=True)
class Shapes:
    trios: tuple[Trio, ...]
    contests: dict[str, Contest]
    east_west: Result  # the search again, with the strike-slip fault turned to run east and west
    turned_back: Evaluation  # that layout beside the fault as it was

    @property
    def middle_trio(self) -> Trio:
        return self.trios[len(self.trios) // 2]


def typical_fault(name: str) -> Problem:
    return load_problem(_FAULTS / f"{name}.toml")


def halves(evaluation: Evaluation) -> tuple[float, float]:
    """Return the mean sigma of the half of the fault that breaks first, and of the other half."""
    (rows,) = evaluation.problem.fault.grids(evaluation.sigma)
    earlier, later = np.array_split(rows, 2, axis=1)  # these ruptures run along strike
    return float(earlier.mean()), float(later.mean())


def _evaluate(problem: Problem, places_km: Floats) -> Evaluation:
    return evaluate(problem, stations_at(problem.fault, places_km, "H"))


def _trio(problem: Problem, offset_km: float, radius_km: float) -> Trio:
    half_km = half_extent_km(problem.fault)[0]
    shapes = {
        LINE: line(COUNT, half_km, offset_km),
        RING: ring(COUNT, radius_km),
        BOTH: hand_arrays.around(radius_km, half_km, offset_km)[BOTH],
    }
    return Trio(offset_km, radius_km, {s: _evaluate(problem, km) for s, km in shapes.items()})


def _contest(name: str, title: str, problem: Problem, jobs: int, *, land_only: bool) -> Contest:
    half_km, deep_edge_km = half_extent_km(problem.fault).tolist()
    trials: dict[str, dict[float, Evaluation]] = {shape: {} for shape in SHAPES}
    for radius_km in (2 * half_km * size for size in SIZES):
        if land_only:
            shapes = hand_arrays.ashore(radius_km, half_km, deep_edge_km)
        else:
            shapes = hand_arrays.around(radius_km, half_km, LINE_OFFSETS_KM[1])
        for shape, places_km in shapes.items():
            trials[shape][radius_km] = _evaluate(problem, places_km)
    if land_only:
        ashore = plan_km(problem, problem.sites)[:, 1] >= deep_edge_km
        problem = replace(problem, sites=tuple(compress(problem.sites, ashore)))
    found = optimize(problem, fresh=COUNT, generations=GENERATIONS, jobs=jobs)
    return Contest(name, title, trials, found, deep_edge_km if land_only else None)


def _turned_east(problem: Problem) -> Problem:
    fault = Fault((replace(problem.fault.segments[0], strike_deg=90.0),))
    sites = stations_at(fault, plan_km(problem, problem.sites), "S")
    return replace(problem, fault=fault, sites=sites, region=Region())


def compute(bench: Bench) -> Shapes:
    strike_slip, dip_slip, thrust = map(typical_fault, ("strike-slip", "dip-slip", "thrust"))
    bench.say("lines and rings")
    trios = [_trio(strike_slip, *sizes) for sizes in product(LINE_OFFSETS_KM, RING_RADII_KM)]
    contests = {}
    for name, title, problem, land_only in (
        ("strike-slip", "Strike-slip", strike_slip, False),
        ("dip-slip", "Dip-slip", dip_slip, False),
        ("thrust-land", "Thrust, land only", thrust, True),
        ("thrust-sea", "Thrust, sea floor too", thrust, False),
    ):
        bench.say(f"the best {COUNT} stations ({name})")
        contests[name] = _contest(name, title, problem, bench.jobs, land_only=land_only)
    bench.say("an east-west fault")
    east_west = optimize(
        _turned_east(strike_slip), fresh=COUNT, generations=GENERATIONS, jobs=bench.jobs
    )
    turned_back = _evaluate(strike_slip, plan_km(east_west.problem, east_west.stations))
    return Shapes(tuple(trios), contests, east_west, turned_back)
