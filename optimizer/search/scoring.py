"""Building a goal's objective from the blocks of every station and site."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine.capacity import require_memory
from fitness.machine.threads import on_threads
from fitness.measures.blocks import Blocks, FactoredBlocks
from fitness.measures.coherent import CoherentTerms
from fitness.measures.failures import SEARCH_SEED, scenarios
from fitness.measures.neighbours import Rivals
from fitness.measures.purposes.shaking import ShakingErrors
from fitness.measures.purposes.warning import AlertTimes
from fitness.motion.gathers import Progress
from optimizer.goal import Goal
from optimizer.search.objective import Objective
from optimizer.search.objectives.combined import WeightedSum, Worst
from optimizer.search.objectives.limited import Limited
from optimizer.search.objectives.losses import AfterLoss
from optimizer.search.objectives.outages import mean_over_outages
from optimizer.search.objectives.shaking import ShakingError
from optimizer.search.objectives.slip import SlipError
from optimizer.search.objectives.warning import AlertTime
from optimizer.search.offers import site_code
from problems import Problem, Station
from problems.model.places import crowded
from problems.model.problem import Criterion
from problems.model.regional import RegionalProblem
from problems.wording import counted

RunAll = Callable[[Sequence[Callable[[], Any]]], Iterable[Any]]  # gives the results in any order
Measures = Mapping[Criterion, Objective]

_SCENARIOS, _MANY_SCENARIOS = 10, 40  # of outages, in a resilient search
_FEW_STATIONS, _FEW_SUBFAULTS = 20, 10


def objective(
    problem: Problem,
    stations: Sequence[Station],
    goal: Goal | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    run_all: RunAll | None = None,
) -> Objective:
    """Build the objective by which a goal scores layouts of these stations, in this numbering.

    Without a goal, the score is the problem's measure of slip. `run_all` computes a region's
    earthquakes elsewhere than on this machine's threads.
    """
    goal = goal or Goal(
        "add", 1, criterion=problem.slip_criterion, over_subfaults=problem.over_subfaults
    )
    intact = purposes(problem, stations, goal, jobs, progress, run_all)
    return composed(goal, under_outages(problem, stations, goal, intact), intact)


def purposes(
    problem: Problem,
    stations: Sequence[Station],
    goal: Goal,
    jobs: int = 1,
    progress: Progress | None = None,
    run_all: RunAll | None = None,
) -> dict[Criterion, Objective]:
    """Build each measure that the goal minimizes or limits. The quick ones go first."""
    names = {*goal.minimized, *(name for name, _ in goal.at_most)}
    labels = rivals(problem, stations)
    built: dict[Criterion, Objective] = {}
    if "shaking" in names:
        built["shaking"] = ShakingError(ShakingErrors.of(problem, stations, labels))
    if "warning" in names:
        built["warning"] = AlertTime(AlertTimes.of(problem, stations, labels))
    for name in sorted(names - built.keys()):
        alone = replace(goal, criterion=name)
        built[name] = _slip(problem, stations, alone, labels, jobs, progress, run_all)
    return built


def scenario_count(problem: Problem) -> int:
    """Choose how many outages a resilient search averages over: more where scores are cheap."""
    small = (
        len(problem.stations) <= _FEW_STATIONS and len(problem.fault.subfaults) <= _FEW_SUBFAULTS
    )
    return _MANY_SCENARIOS if small else _SCENARIOS


def under_outages(
    problem: Problem, stations: Sequence[Station], goal: Goal, measures: Measures
) -> Measures:
    """Return the measures as the goal minimizes them: if it is resilient, as means over outages."""
    if not goal.resilient:
        return measures
    drawn = scenarios(problem, stations, goal.scenarios or scenario_count(problem), SEARCH_SEED)
    return {name: mean_over_outages(measures[name], drawn) for name in goal.minimized}


def composed(goal: Goal, measures: Measures, intact: Measures) -> Objective:
    """Combine the measures into one objective, with the goal's weights and limits.

    The goal's spans and limits must be numbers by now. The balanced score is 1 if every purpose
    gains all that it could alone, and 2 if none gains.
    """
    terms = tuple(measures[name] for name in goal.minimized)
    if goal.survive:
        terms = tuple(map(AfterLoss, terms))
    whole = terms[0]
    if goal.weights:
        weights = np.array([weight for _, weight in goal.weights])
        best, worst = np.transpose(goal.spans)
        factors = weights / weights.sum() / (worst - best)
        whole = WeightedSum(terms, factors, constant=1 - factors @ best)
    if not goal.at_most:
        return whole
    limited = tuple(intact[name] for name, _ in goal.at_most)
    return Limited(whole, limited, tuple(float(most) for _, most in goal.at_most))


def rivals(problem: Problem, stations: Sequence[Station]) -> Rivals:
    """Give the same label to candidates that can never stand together at one place.

    They are the kinds of instrument for one site, or all sites if those are crowded. Only a
    list that ends with all the problem's sites holds candidates.
    """
    first = len(stations) - len(problem.sites)
    if not problem.sites or tuple(stations[first:]) != problem.sites:
        return None
    crowd = crowded(problem.sites)
    return [
        *range(first),
        *("" if crowd and not site.upgrades else site_code(site) for site in problem.sites),
    ]


def _slip(
    problem: Problem,
    stations: Sequence[Station],
    goal: Goal,
    labels: Rivals,
    jobs: int,
    progress: Progress | None,
    run_all: RunAll | None,
) -> Objective:
    """Build the error of slip. A region combines its earthquakes' shares of error left."""
    if not isinstance(problem, RegionalProblem):
        options = {"rivals": labels} if goal.measure.realistic else {}
        blocks = goal.measure.build(problem, stations, jobs=jobs, progress=progress, **options)
        return _of_blocks(problem, goal, blocks, jobs)
    each = _regional_blocks(problem.problems, stations, labels, jobs, progress, run_all)
    parts = tuple(
        _of_blocks(one, goal, own, 1) for one, own in zip(problem.problems, each, strict=True)
    )
    shares = 1 / np.array([part.score(np.arange(0)) for part in parts])
    if problem.over_earthquakes == "mean":
        return WeightedSum(parts, problem.weights * shares, jobs)
    return Worst(parts, shares, jobs)


def _of_blocks(
    problem: Problem, goal: Goal, blocks: Blocks | CoherentTerms, jobs: int
) -> SlipError:
    effort = goal.measure.effort * blocks.ruptures * (blocks.unknowns / 24) ** 2.5
    if isinstance(blocks, FactoredBlocks):
        effort *= 5 if blocks.prior else 8
        blocks = replace(blocks, jobs=jobs)
    weights = None
    if goal.over_ruptures == "mean":
        weights = np.array([rupture.weight for rupture in problem.ruptures], float)
        weights /= weights.sum()
    smooth = goal.over_subfaults == "rms" and goal.measure.realistic
    return SlipError(blocks, weights, goal.over_subfaults, effort, smooth)


def _earthquake_blocks(
    number: int, problem: Problem, stations: Sequence[Station], labels: Rivals, jobs: int
) -> tuple[int, FactoredBlocks]:
    from fitness.measures.expected.building import compute_blocks

    return number, compute_blocks(problem, stations, jobs, rivals=labels)


def _regional_blocks(
    problems: Sequence[Problem],
    stations: Sequence[Station],
    labels: Rivals,
    jobs: int,
    progress: Progress | None,
    run_all: RunAll | None,
) -> list[FactoredBlocks]:
    """Return each earthquake's blocks, from the cache or newly computed.

    New ones are cached as they arrive, so a killed run loses only those under way.
    """
    from fitness.measures.expected.building import needed_bytes, store_blocks, stored_blocks

    what = f"{counted(len(problems), 'earthquake')} and {counted(len(stations), 'site')}"
    needed = sum(needed_bytes(problem, stations) for problem in problems)
    require_memory(needed, what, "raise [sites] spacing_km, or list fewer earthquakes")
    stored = (stored_blocks(problem, stations, labels) for problem in problems)
    found = {number: blocks for number, blocks in enumerate(stored) if blocks is not None}
    missing = [number for number in range(len(problems)) if number not in found]
    threads = 1 if run_all else max(jobs // max(len(missing), 1), 1)
    tasks = [
        partial(_earthquake_blocks, n, problems[n], stations, labels, threads) for n in missing
    ]

    def keep(number: int, blocks: FactoredBlocks) -> None:
        store_blocks(problems[number], stations, blocks)
        found[number] = blocks

    here = on_threads([partial(lambda task: keep(*task()), task) for task in tasks], jobs)
    with threadpool_limits(1, "blas"):
        for _ in starmap(keep, run_all(tasks)) if run_all else here:
            if progress:
                progress(len(found), len(problems))
    return [found[number] for number in range(len(problems))]
