"""Starting and resuming a run. The search's own libraries are imported only when needed."""

import math
import platform
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from optimizer.goal import Goal, Kind, OverRuptures, stage_budgets, station_codes
from optimizer.result import Result, Status
from optimizer.runs.cores import worker_count
from optimizer.runs.durations import to_seconds
from problems import InputError, Problem
from problems.model import snapshot
from problems.model.problem import Criterion, OverSubfaults
from problems.model.purposes import ByPurpose, parse_at_most, parse_weights
from problems.model.regional import OverEarthquakes, judged_over

if TYPE_CHECKING:
    from optimizer.runs.request import Resources


def optimize(
    problem: Problem,
    *,
    move: int | None = None,
    retire: str | Iterable[str] | None = None,
    add: int | None = None,
    drop: int | None = None,
    fresh: int | None = None,
    target: float | None = None,
    keep: str | Iterable[str] = (),
    budget: float | None = None,
    stages: str | Iterable[float] | None = None,
    may_close: int = 0,
    include: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    resilient: bool = False,
    quick: bool = False,
    instrument: str | None = None,
    max_move_km: float | None = None,
    over_ruptures: OverRuptures = "worst",
    over_subfaults: OverSubfaults | None = None,
    over_earthquakes: OverEarthquakes | None = None,
    survive: int = 0,
    criterion: Criterion | None = None,
    weights: ByPurpose | None = None,
    at_most: ByPurpose | None = None,
    method: Literal["auto", "genetic", "greedy"] = "auto",
    prove: bool = False,
    seed: int = 0,
    islands: int = 8,
    time: str | float | None = None,
    generations: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    stationxml: bool = False,
    progress: Status | None = None,
) -> Result:
    """Search for the best layout for one goal, by a genetic and greedy search with a lower bound.

    Give one of `move`, `retire`, `add`, `drop`, `fresh`, `target`, `budget` and `stages`. Lists of
    codes may also be text with commas.

    Args:
        problem: The earthquake or region, its stations and its sites, from `load_problem`.
        move: Relocate up to so many stations.
        retire: Relocate exactly these stations.
        add: Add so many stations.
        drop: Remove so many, those that are missed least.
        fresh: Place so many from nothing.
        target: Place the fewest stations from nothing that reach this score.
        keep: Stations that must stay.
        budget: A sum in the unit of the problem's costs. Alone, it lets the search choose how many
            instruments, of which kinds and where. Beside another goal it is a limit.
        stages: Budgets that are spent in turn, as in so many years.
        may_close: Let a budget close up to so many stations, and spend their running costs.
        include: Sites that the plan must have. They count towards its number and its budget.
        exclude: Sites that it must not have.
        resilient: Minimize the mean over the problem's `[outages]`.
        quick: Look at a few hundred sites, and leave out most of the advice.
        instrument: The kind to place: "accelerometer", "mems", "gnss" or one of the problem's own.
        max_move_km: The farthest that a station may travel.
        over_ruptures: Whether the "worst" rupture counts, or their weighted "mean".
        over_subfaults: Whether the "worst" subfault counts, or the "rms" of all.
        over_earthquakes: In a region, whether their "mean" counts, or the "worst".
        survive: With 1, score each layout after the worst loss of one station.
        criterion: What to minimize: "expected" (the error of slip, as a share of it), "warning"
            (the alert time, in s), "shaking" (the error of ln PGA), "sigma" or "coherent".
        weights: Balance purposes in place of one criterion, as in `{"expected": 1, "warning": 2}`.
        at_most: Limits on purposes, as in `{"warning": 6, "shaking": "today"}`.
        method: "auto" is the genetic search with an attempt at a proof beside it.
        prove: Go on until the layout is proven best.
        seed: The result depends on it, and not on `jobs`.
        islands: The number of populations, and so the most workers that are kept busy.
        time: Search so long: seconds, or text such as "8h". By default it stops when it stalls.
        generations: Run so many generations.
        jobs: The number of workers. The default is one for each core.
        scheduler: The address of a Dask cluster to work on.
        out: The folder for the report, the layouts and the checkpoint. By default none is written.
        overwrite: Replace a run that is in `out`.
        stationxml: Write the layout as StationXML too.
        progress: Is called with `(text, done, total)` at each step.

    Where `criterion`, `weights`, `at_most`, `over_subfaults` or `over_earthquakes` is not given,
    the problem's own holds.

    Returns:
        The layout (`stations`, `added`, `removed` and `moves`), its `score` and `lower_bound`, the
        evaluations `before` and `after`, and the `advice`.

    Raises:
        InputError: If an argument is bad, or the request cannot be met.
    """
    from optimizer.runs.checkpoint import RunConfig, StoppingRule
    from optimizer.runs.new_folder import new_run
    from optimizer.runs.pipeline import carry_out, on_few_sites
    from optimizer.runs.request import check
    from optimizer.search.stage import Strategy

    codes = () if retire is None else station_codes(retire)
    counts: dict[Kind, int | None] = {
        "move": move,
        "retire": None if retire is None else len(codes),
        "add": add,
        "drop": drop,
        "fresh": fresh,
        "target": None if target is None else 0,
    }
    asked = {kind: count for kind, count in counts.items() if count is not None}
    budgets = () if stages is None else stage_budgets(stages)
    if budgets:
        if budget is not None and not math.isclose(budget, math.fsum(budgets)):
            raise InputError("--stages adds up to the budget, so leave out --budget")
        budget = math.fsum(budgets)
    if not asked and budget is not None:
        asked = {"budget": 0}
    if len(asked) != 1:
        given = f", not {' and '.join(f'--{kind}' for kind in asked)}" if asked else ""
        raise InputError(
            f"give one goal of {', '.join(f'--{kind}' for kind in get_args(Kind))}{given}"
        )
    (kind, count), kept = asked.popitem(), station_codes(keep)
    goal = Goal(
        kind,
        count,
        codes,
        target,
        kept,
        budget,
        max_move_km,
        over_ruptures,
        survive,
        **_aims(problem, criterion, weights, at_most),
        over_subfaults=problem.over_subfaults if over_subfaults is None else over_subfaults,
        instrument=instrument,
        resilient=resilient,
        stages=budgets,
        may_close=may_close,
        include=station_codes(include),
        exclude=station_codes(exclude),
    )
    problem = judged_over(problem, over_earthquakes)
    stopping = StoppingRule(None if time is None else to_seconds(time), generations)
    strategy = Strategy(method, prove, seed, islands)
    resources = replace(_resources(jobs, scheduler, stationxml, progress), quick=quick)
    request = check(problem, goal, strategy)
    if out is None:
        return carry_out(on_few_sites(problem, request, resources), stopping, resources)
    config = RunConfig(goal, strategy, stopping, _versions(), snapshot.to_dict(problem))
    with new_run(Path(out), config, overwrite) as folder:
        request = on_few_sites(problem, request, resources)
        if request.goal != goal:
            folder.revise(replace(config, goal=request.goal))
        return carry_out(request, stopping, resources, folder)


def resume(
    folder: str | PathLike[str],
    *,
    time: str | float | None = None,
    generations: int | None = None,
    prove: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    stationxml: bool = False,
    progress: Status | None = None,
) -> Result:
    """Go on with a run that was interrupted, extend a finished one, or complete a quick one.

    Args:
        folder: The run's folder, which was `out` of `optimize`.
        time: Search so much longer: seconds, or text such as "8h".
        generations: Go on until the run has had so many in all.
        prove: Go on until the layout is proven best.
        jobs: The number of workers. The default is one for each core.
        scheduler: The address of a Dask cluster to work on.
        stationxml: Write the layout as StationXML too.
        progress: Is called with `(text, done, total)` at each step.

    Returns:
        The result of the whole run, as from `optimize`. The folder's files are brought up to date.

    Raises:
        InputError: If an argument is bad, the folder holds no readable run or is in use, or the
            request cannot be met.
    """
    from optimizer.runs.folder import open_run
    from optimizer.runs.pipeline import carry_out
    from optimizer.runs.request import can_prove, check
    from optimizer.search.offers import with_offers

    resources = _resources(jobs, scheduler, stationxml, progress)
    more_s = None if time is None else to_seconds(time)
    with open_run(Path(folder)) as run:
        config = run.read_config()
        problem = snapshot.from_dict(config.problem)
        for note in snapshot.renewed_defaults(config.problem):
            resources.warn(note)
        # Format 1 may hold a request for a proof that was refused.
        proving = config.strategy.prove and can_prove(
            with_offers(problem, config.goal), config.goal
        )
        strategy = replace(config.strategy, prove=prove or proving)
        request = check(problem, config.goal, strategy)
        stored = run.read_checkpoint(resources.warn)
        stopping = config.stopping
        if more_s is not None or generations is not None or strategy != config.strategy:
            stopping = stopping.extended(stored, more_s, generations)
            run.pending = replace(config, strategy=strategy, stopping=stopping)
        return carry_out(request, stopping, resources, run, stored)


def _aims(
    problem: Problem,
    criterion: Criterion | None,
    weights: ByPurpose | None,
    at_most: ByPurpose | None,
) -> dict[str, Any]:
    """Settle a goal's criterion, weights and limits. Each argument overrules the problem's own."""
    weighed = (
        parse_weights(weights) if weights else () if criterion else problem.weights_of_purposes
    )
    if weighed and criterion not in (None, *dict(weighed)):
        raise InputError(f"--weights says what to minimize, so leave out --criterion {criterion}")
    limits = dict(problem.at_most) | dict(parse_at_most(at_most or ()))
    return {
        "criterion": weighed[0][0] if weighed else criterion or problem.criterion,
        "weights": weighed if weighed[1:] else (),
        "at_most": parse_at_most(limits),
    }


def _resources(
    jobs: int | None, scheduler: str | None, stationxml: bool, progress: Status | None
) -> "Resources":
    from optimizer.runs.request import Resources

    return Resources(worker_count(jobs), scheduler, stationxml, progress or (lambda *_: None))


def _versions() -> dict[str, str]:
    from importlib.metadata import version

    names = "stationopt", "numpy", "scipy", "llvmlite", "highspy", "deap", "joblib"
    return {"python": platform.python_version()} | {name: version(name) for name in names}
