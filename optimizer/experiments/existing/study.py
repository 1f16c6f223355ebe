"""The four existing arrays of the paper's Table 3, on both grids."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fitness import Evaluation, evaluate
from optimizer.experiments.chapter import Bench
from optimizer.experiments.existing.stand_ins import (
    sea_floor_stations,
    western_and_northern_stations,
)
from optimizer.experiments.plan_view import Layout
from problems import Problem, load_problem

GRIDS = ("coarse", "fine")
ALONG_FAULT = "FZ1 FZ2 FZ3 FZ4 FZ6 FZ7 FZ9 FZ10 FZ14 FZ15 VC1W GH1W C1E C2WA"
GOLD_HILL_LIMB = "GH2W GH3W GH4W GH5W GH6W GH2E GH3E FZ8"

Groups = dict[str, Layout]  # each array is the one before it and the next group of stations


def _imperial_valley(problem: Problem) -> Groups:
    stations = problem.stations
    return {"El Centro line": stations[:13], "Other US": stations[13:20], "Mexico": stations[20:]}


def _parkfield(problem: Problem) -> Groups:
    along, limb = (
        tuple(station for station in problem.stations if station.code in codes.split())
        for codes in (ALONG_FAULT, GOLD_HILL_LIMB)
    )
    others = tuple(station for station in problem.stations if station not in along + limb)
    return {"Along the fault": along, "Gold Hill limb": limb, "The rest": others}


def _tokachi_oki(problem: Problem) -> Groups:
    first, more = problem.stations[:8], problem.stations[8:]
    return {"On land": first, "More on land": more, "Sea floor": sea_floor_stations(problem)}


def _tokai(problem: Problem) -> Groups:
    return {
        "On land": problem.stations,
        "West and north": western_and_northern_stations(problem, 12),
        "Sea floor": sea_floor_stations(problem),
    }


@dataclass(frozen=True)
class ExistingArray:
    name: str
    title: str
    table: str
    groups: Callable[[Problem], Groups]
    published: dict[str, list[tuple[float, ...]]]  # by grid, rupture and array


CASES = (
    ExistingArray(
        "imperial-valley",
        "Imperial Valley",
        "Table 3A",
        _imperial_valley,
        {"coarse": [(0.88, 0.41, 0.18)], "fine": [(5.46, 3.19, 0.94)]},
    ),
    ExistingArray(
        "parkfield",
        "Parkfield",
        "Table 3B",
        _parkfield,
        {"coarse": [(0.49, 0.22, 0.14)], "fine": [(4.43, 2.43, 1.83)]},
    ),
    ExistingArray(
        "tokachi-oki",
        "Tokachi-Oki",
        "Table 3C",
        _tokachi_oki,
        {"coarse": [(0.23, 0.17, 0.09)], "fine": [(1.35, 0.83, 0.41)]},
    ),
    ExistingArray(
        "tokai",
        "Tokai",
        "Table 3D",
        _tokai,
        {
            "coarse": [(0.34, 0.15, 0.12), (0.32, 0.14, 0.12), (0.19, 0.08, 0.07)],
            "fine": [(1.86, 0.64, 0.62), (1.96, 0.72, 0.68), (1.01, 0.47, 0.46)],
        },
    ),
)


@dataclass(frozen=True)
class TableLine:
    """A line of Table 3: a case's three arrays on one grid, in one rupture."""

    case: ExistingArray
    grid: str
    groups: Groups
    evaluations: tuple[Evaluation, ...]
    published: tuple[float, ...]

    @property
    def problem(self) -> Problem:
        return self.evaluations[0].problem

    @property
    def ours(self) -> tuple[float, ...]:
        return tuple(evaluation.sigma_max for evaluation in self.evaluations)


def compute(bench: Bench) -> dict[str, list[TableLine]]:
    """Compute each case's rows of Table 3, those of the coarse grid first."""
    rows: dict[str, list[TableLine]] = {}
    for case in CASES:
        problems = load_problem(case.name), load_problem(f"{case.name}-fine")
        groups = case.groups(problems[0])
        arrays = [sum(list(groups.values())[: end + 1], ()) for end in range(len(groups))]
        for grid, problem in zip(GRIDS, problems, strict=True):
            bench.say(f"{case.title}, {grid} grid")
            for rupture, published in zip(problem.ruptures, case.published[grid], strict=True):
                posed = replace(problem, ruptures=(rupture,))
                evaluations = tuple(evaluate(posed, stations) for stations in arrays)
                rows.setdefault(case.name, []).append(
                    TableLine(case, grid, groups, evaluations, published)
                )
    return rows
