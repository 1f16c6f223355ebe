"""Relocating four Parkfield stations: the paper's three manners beside our searches."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from fitness import Evaluation, evaluate
from fitness.measures.assembly import build_blocks
from fitness.measures.coherent import build_coherent
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench
from optimizer.experiments.parkfield.placements import MANNERS, Manner, draw_placements, typical
from optimizer.experiments.plan_view import Layout
from optimizer.result import Result
from problems import Problem, load_problem, read_stations
from problems.loading import bundled
from problems.model.arrays import Floats
from problems.model.ensemble import VELOCITY_SPREAD, with_ensemble

PUBLISHED_SIGMA = 0.138
RETIRED = ("C1E", "C2WA", "C2E", "C3W")
DRAWS = 500
ENSEMBLE = (3, 2)  # hypocentres, rupture velocities
TRAVEL_TIME_FRACTION = 0.03
ROBUSTNESS = (*ENSEMBLE, VELOCITY_SPREAD, TRAVEL_TIME_FRACTION)  # as the pages state it

_PROOF_GENERATIONS = 50
_USGS_IN_PAPER = 7


@dataclass(frozen=True, eq=False)
class Spread:
    """Many placements in one manner. Ratios are to the existing array."""

    manner: Manner
    placements: list[Layout]
    typical: Layout
    ratios: Floats
    coherent_ratios: Floats
    medians_by_retired: Floats  # the median ratio with each four of the Cholame line retired

    @property
    def median(self) -> float:
        return float(np.median(self.ratios))

    @property
    def coherent_median(self) -> float:
        return float(np.median(self.coherent_ratios))

    @property
    def middle_90_percent(self) -> Floats:
        return np.percentile(self.ratios, [5, 95])


@dataclass(frozen=True)
class Scores:
    """One layout under the paper's assumptions, and under stricter ones."""

    name: str
    title: str
    evaluation: Evaluation
    fine_sigma: float
    robust_sigma: float
    search: Result | None

    @property
    def measures(self) -> Floats:
        nominal = self.evaluation
        return np.array(
            [nominal.sigma_max, nominal.coherent_max, self.robust_sigma, self.fine_sigma]
        )


@dataclass(frozen=True)
class Relocation:
    problem: Problem
    spreads: tuple[Spread, ...]
    layouts: dict[str, Scores]  # by name, the existing array first

    def ratios(self, name: str) -> Floats:
        """Return a layout's measures divided by the existing array's."""
        return self.layouts[name].measures / self.layouts["existing"].measures


def with_growing_timing_error(problem: Problem) -> Problem:
    errors = replace(problem.errors, travel_time_fraction=TRAVEL_TIME_FRACTION)
    return replace(problem, errors=errors)


def robust_problem(problem: Problem) -> Problem:
    return with_ensemble(with_growing_timing_error(problem), *ENSEMBLE)


def kept_stations(problem: Problem) -> Layout:
    return tuple(station for station in problem.stations if station.code not in RETIRED)


def _spread(existing: Evaluation, manner: Manner, jobs: int) -> Spread:
    problem, kept = existing.problem, kept_stations(existing.problem)
    placements = draw_placements(problem.fault, manner, DRAWS)
    everyone = [*problem.stations, *(station for four in placements for station in four)]
    old, new = np.split(np.arange(len(everyone)), [len(problem.stations)])
    new = new.reshape(DRAWS, -1)
    staying = old[[station in kept for station in problem.stations]]
    cholame = old[[station.name.startswith("Cholame") for station in problem.stations]]
    blocks = build_blocks(problem, everyone, jobs=jobs)
    sigmas = blocks.scores(staying, new).max(axis=1)
    medians = [
        np.median(blocks.scores(np.setdiff1d(old, retired), new))
        for retired in combinations(cholame, len(RETIRED))
    ]
    coherent = build_coherent(problem, everyone, jobs=jobs).scores(staying, new)
    return Spread(
        manner,
        placements,
        typical(problem, kept, placements, sigmas),
        sigmas / existing.sigma_max,
        coherent.max(axis=1) / existing.coherent_max,
        np.array(medians) / existing.sigma_max,
    )


def compute(bench: Bench) -> Relocation:
    problem, fine = load_problem("parkfield"), load_problem("parkfield-fine")
    robust, existing = robust_problem(problem), evaluate(problem)
    layouts = {}

    def score(name: str, title: str, stations: Layout, search: Result | None = None) -> None:
        stricter = evaluate(fine, stations).sigma_max, evaluate(robust, stations).sigma_max
        layouts[name] = Scores(name, title, evaluate(problem, stations), *stricter, search)

    score("existing", "Existing array", problem.stations)
    spreads = []
    for manner in MANNERS:
        bench.say(f"{DRAWS:,} placements of kind ({manner.letter})")
        spreads.append(_spread(existing, manner, bench.jobs))
        score(manner.name, manner.title, kept_stations(problem) + spreads[-1].typical)
    for name, title, posed, retire, move in (
        ("optimum", "Best for the same four", problem, RETIRED, None),
        ("any-four", "Best for any four", problem, None, len(RETIRED)),
        ("robust", "Robust, the same four", robust, RETIRED, None),
    ):
        bench.say(f"searching ({name})")
        found = optimize(
            posed,
            retire=retire,
            move=move,
            prove=True,
            generations=_PROOF_GENERATIONS,
            jobs=bench.jobs,
        )
        score(name, title, found.stations, found)
    later = read_stations(bundled.case_folder("parkfield") / "geos.csv")
    northern = sorted(later, key=lambda station: -station.latitude)[:_USGS_IN_PAPER]
    for name, added in (("usgs-north", tuple(northern)), ("usgs", tuple(later))):
        score(name, f"{len(added)} USGS stations added", problem.stations + added)
    return Relocation(problem, tuple(spreads), layouts)
