"""Blind trials on five faults, in which each search's layout is compared with its rivals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from fitness.trials.recovery import STATISTICS, Margin, Recovery, Statistic
from fitness.trials.rehearsal import RehearsedLayout, rehearse
from fitness.trials.rivals import at_random
from optimizer.api import optimize
from optimizer.experiments.blind import rivals
from optimizer.experiments.chapter import Bench
from optimizer.experiments.geometries.hand_arrays import COUNT
from optimizer.experiments.geometries.study import typical_fault
from optimizer.experiments.parkfield.placements import MANNERS
from optimizer.experiments.parkfield.study import RETIRED, kept_stations
from optimizer.experiments.plan_view import Layout
from problems import Problem, load_problem
from problems.loading import bundled
from problems.loading.proposals import read_proposal
from problems.model.problem import Criterion, OverSubfaults

TRIALS, SEED = 200, 21  # a seed that had no part in calibrating the expected error
RANDOM_LAYOUTS = 11
GENERATIONS = 1
MOST_SITES = 700
ADDED = 8

# By name: the title, and what is minimized.
SEARCHES: dict[str, tuple[str, Criterion, OverSubfaults]] = {
    "expected": ("Best by rms expected error", "expected", "rms"),
    "worst": ("Best by worst expected error", "expected", "worst"),
    "sigma": ("Best by sigma", "sigma", "worst"),
}
EXISTING = "Existing array"


@dataclass(frozen=True)
class Bout:
    """One request on one fault, and how each answer to it fared."""

    title: str
    searched: dict[str, RehearsedLayout]
    drawn: list[RehearsedLayout]  # as the papers would, or by eye
    random: list[RehearsedLayout]
    existing: RehearsedLayout | None
    unrecorded: Recovery
    gap: float  # the most that a longer search could gain, by sigma or the expected error

    @property
    def ours(self) -> RehearsedLayout:
        return self.searched["expected"]

    @property
    def problem(self) -> Problem:
        return self.ours.evaluation.problem

    @property
    def named(self) -> list[RehearsedLayout]:
        return [*self.searched.values(), *self.drawn, *filter(None, [self.existing])]

    @property
    def rivals(self) -> list[RehearsedLayout]:
        """The other layouts that have no more stations than ours."""
        size, others = len(self.ours.members), [*self.named, *self.random]
        return [one for one in others if one is not self.ours and len(one.members) <= size]

    def margin(self, other: RehearsedLayout, kind: str, statistic: Statistic) -> Margin:
        return getattr(self.ours, kind).margin_over(getattr(other, kind), statistic)

    def defeats(self, kind: str) -> list[tuple[float, str]]:
        """List the rivals that win beyond chance by either statistic, as (margin, name)."""
        losses = {
            rival.name: [self.margin(rival, kind, statistic) for statistic in STATISTICS]
            for rival in self.rivals
        }
        return [
            (max(lost), name)
            for name, margins in losses.items()
            if (lost := [-margin.gain for margin in margins if margin.decided and margin.gain < 0])
        ]

    def best_drawn(self, kind: str) -> RehearsedLayout:
        return min(self.drawn, key=lambda one: getattr(one, kind).error_rms)

    def median_random(self, kind: str, statistic: Statistic) -> RehearsedLayout:
        ranked = sorted(self.random, key=lambda one: getattr(one, kind).value(statistic))
        return ranked[len(ranked) // 2]


@dataclass(frozen=True)
class _Request:
    title: str
    kept: Layout
    new: int
    drawn: dict[str, Layout]


def thinned(problem: Problem) -> Problem:
    return replace(problem, sites=problem.sites[:: ceil(len(problem.sites) / MOST_SITES)])


def _faults() -> Iterator[tuple[Problem, list[_Request]]]:
    def fresh(title: str, problem: Problem, offshore: bool = False) -> _Request:
        drawn = rivals.shapes(problem, (), COUNT, offshore=offshore)
        return _Request(f"{title}, {COUNT} from nothing", (), COUNT, drawn)

    problem, folder = thinned(load_problem("parkfield-layered")), bundled.case_folder("parkfield")
    manners = {m.title: read_proposal(folder / f"proposals/{m.name}.csv", problem) for m in MANNERS}
    moved = f"Parkfield, {len(RETIRED)} moved", kept_stations(problem), len(RETIRED), manners
    yield problem, [_Request(*moved), fresh("Parkfield", problem)]
    problem = thinned(load_problem("hayward"))
    added = problem.stations, ADDED
    drawn = rivals.shapes(problem, *added, offshore=False)
    yield problem, [_Request(f"Hayward, {ADDED} added", *added, drawn)]
    problem = thinned(load_problem("nepal"))
    drawn = {"By eye": read_proposal(bundled.case_folder("nepal") / "by_eye.csv", problem)}
    yield problem, [_Request(f"Nepal, {ADDED} added", problem.stations, ADDED, drawn)]
    problem = thinned(typical_fault("dip-slip"))
    yield problem, [fresh("Dipping fault", problem)]
    problem = thinned(load_problem("tokachi-oki"))
    yield problem, [fresh("Offshore thrust", problem, offshore=True)]


def _layouts(problem: Problem, request: _Request, bench: Bench) -> tuple[dict[str, Layout], float]:
    layouts, rng, gap = dict(request.drawn), np.random.default_rng(SEED), 0.0
    for name, criterion, over_subfaults in SEARCHES.values():
        bench.say(f"{request.title}: {name}")
        result = optimize(
            replace(problem, stations=request.kept),
            add=request.new,
            criterion=criterion,
            over_subfaults=over_subfaults,
            generations=GENERATIONS,
            jobs=bench.jobs,
        )
        layouts[name], gap = result.stations, max(gap, result.gap or 0)
    for number in range(1, RANDOM_LAYOUTS + 1):
        layouts[f"Random {number}"] = request.kept + at_random(
            problem, problem.sites, request.new, rng, request.kept
        )
    return layouts, gap


def compute(bench: Bench) -> list[Bout]:
    bouts = []
    for problem, asked in _faults():
        requests = [
            replace(one, drawn=one.drawn | rivals.plain(problem, one.kept, one.new))
            for one in asked
        ]
        # One rehearsal for a fault, so that its requests share the simulated waves.
        layouts = {EXISTING: problem.stations} if problem.stations else {}
        entries = [_layouts(problem, request, bench) for request in requests]
        for request, (named, _) in zip(requests, entries, strict=True):
            layouts |= {f"{request.title}: {name}": named[name] for name in named}

        def say(step: str, done: int, total: int, fault: str = problem.name) -> None:
            bench.say(f"{fault}: {step}: {done:,} of {total:,}")

        rehearsal = rehearse(
            problem, layouts, trials=TRIALS, seed=SEED, jobs=bench.jobs, progress=say
        )
        existing = rehearsal[EXISTING] if problem.stations else None
        for request, (named, gap) in zip(requests, entries, strict=True):
            own = {
                name: replace(rehearsal[f"{request.title}: {name}"], name=name) for name in named
            }
            searched = {key: own.pop(name) for key, (name, _, _) in SEARCHES.items()}
            drawn = [own.pop(name) for name in request.drawn]
            others = list(own.values()), existing, rehearsal.unrecorded, gap
            bouts.append(Bout(request.title, searched, drawn, *others))
    return bouts
