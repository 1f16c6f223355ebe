"""One sitting of a run: build the blocks, step the search until it stops, and hand over."""

import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from optimizer.advice.explanation import Outcome, explain
from optimizer.goal import Goal, Unreachable
from optimizer.reports.writing import WriteError
from optimizer.result import Interrupted, Result, Status, Stop, Unsaved
from optimizer.runs.checkpoint import Allowance, Checkpoint
from optimizer.runs.folder import RunFolder
from optimizer.runs.journal import Journal
from optimizer.runs.outputs import write_results
from optimizer.runs.workers import Workers
from optimizer.search import formulation
from optimizer.search.bounds import proof
from optimizer.search.driver import Search, State
from optimizer.search.stage import Strategy
from optimizer.search.task import OutOfTime
from problems import InputError, Problem

_LOG = logging.getLogger("stationopt")
_LOG.addHandler(logging.NullHandler())

_STRETCH_S = 4.0  # long enough to hide the cost of reaching the workers, short enough to lose


@dataclass(frozen=True)
class Resources:
    """How a sitting does its work. None of this changes the result."""

    jobs: int
    scheduler: str | None
    stationxml: bool
    progress: Status


def can_prove(problem: Problem, goal: Goal) -> bool:
    return goal.criterion != "coherent" or proof.few_choices(formulation.outline(problem, goal))


class Sitting:
    def __init__(self, problem: Problem, goal: Goal, strategy: Strategy, means: Resources) -> None:
        """Refuses an impossible request, before any long work."""
        self._problem, self._goal, self._strategy, self._means = problem, goal, strategy, means
        self._outline = formulation.outline(problem, goal)
        self._start = formulation.any_choice(problem, goal, self._outline)
        if strategy.prove and not can_prove(problem, goal):
            raise InputError(
                "--prove: the coherent error has no bound, and there are too many layouts to try"
            )
        self._warnings: list[str] = []

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            _LOG.warning(message)

    def run(
        self,
        allowance: Allowance,
        folder: RunFolder | None = None,
        stored: Checkpoint | None = None,
    ) -> Result:
        with self._hire() as workers:
            try:
                search = self._prepare()
            except InputError as error:
                raise Unreachable(str(error)) from error
            # Sums then round alike here and in every worker.
            with threadpool_limits(1):
                began = time.time() - (stored.seconds if stored else 0)
                standing, show = self._take_up(search, stored), self._means.progress
                journal = Journal(
                    self._problem,
                    self._goal,
                    search,
                    standing,
                    began,
                    allowance,
                    folder,
                    show,
                    self.warn,
                )
                stop = _search_on(journal, workers)
            journal.save()
        return self._hand_over(journal, stop)

    def _hire(self) -> Workers:
        if self._means.scheduler is None:
            return Workers(self._means.jobs, self.warn)
        try:
            from optimizer.runs.cluster import Cluster
        except ImportError as error:
            raise Unreachable('--scheduler needs Dask: pip install ".[cluster]"') from error
        return Cluster(self._means.scheduler, self.warn)

    def _prepare(self) -> Search:
        goal, strategy, show = self._goal, self._strategy, self._means.progress
        objective = formulation.objective(
            self._problem,
            goal,
            self._means.jobs,
            lambda done, total: show(f"computing records: {100 * done // total} %", done, total),
        )
        task = replace(self._outline, objective=objective)
        show("loading the compiled kernels, which is slow the first time", 0, None)
        task.scored(self._start)
        if strategy.proves:
            import optimizer.search.bounds.sieve  # noqa: F401
        if goal.target_sigma and goal.criterion != "coherent":
            everywhere = objective.scores(task.layout(task.pool), np.empty((1, 0), np.intp))[0]
            if everywhere > goal.target_sigma:
                raise InputError(
                    f"--target {goal.target_sigma:g} is out of reach: even stations on all "
                    f"{len(task.pool):,} usable candidate sites give {everywhere:.4g}"
                )
        return Search(task, strategy, goal.target_sigma)

    def _take_up(self, search: Search, stored: Checkpoint | None) -> Checkpoint:
        if stored is None:
            return Checkpoint(search.start(search.task.scored(self._start)))
        best = search.task.scored(stored.state.best.indices)
        if math.isclose(best.score, stored.state.best.score, rel_tol=1e-6):
            return replace(stored, state=search.taken_up(stored.state))
        self.warn("this version scores layouts differently: searching anew from the run's best")
        return Checkpoint(search.start(best), stored.seconds)

    def _hand_over(self, journal: Journal, stop: Stop) -> Result:
        goal, at, folder = self._goal, journal.standing, journal.folder
        if goal.target_sigma and journal.standing.state.reached is None:
            if stop == "interrupted":
                raise KeyboardInterrupt
            limits = " and ".join(formulation.named_limits(self._problem, goal)) or "these sites"
            raise (InputError if stop == "time" else Unreachable)(
                f"--target {goal.target_sigma:g} was not reached under {limits}"
            )
        outcome = Outcome(
            self._problem, goal, journal.search, at.state, at.history, at.seconds, stop
        )
        result = explain(outcome, self._means.jobs, self._means.progress)
        for warning in result.warnings:
            self.warn(warning)
        result = replace(result, warnings=tuple(self._warnings))
        if folder is not None:
            result = replace(result, folder=folder.path)
            try:
                write_results(folder.path, result, self._means.stationxml)
            except WriteError as error:
                advice = f"Make room, then run `stationopt resume {folder.path}`"
                raise Unsaved(f"{error}. {advice}", result) from error
        if stop == "interrupted":
            raise Interrupted(result)
        return result


def _search_on(journal: Journal, workers: Workers) -> Stop:
    search, state = journal.search, journal.standing.state
    deadline = journal.began + (journal.allowance.seconds or math.inf)
    search = replace(search, task=replace(search.task, deadline=deadline))
    try:
        journal.note(state)
        pace_s = math.inf  # of one generation
        while (stop := _reason_to_stop(search, state, journal.allowance)) is None:
            search.task.watch_clock()
            began, before = time.time(), state.generation
            stretch_s = min(_STRETCH_S, (deadline - began) / 2) if workers.started else 0
            most = min(stretch_s / pace_s, _generations_left(search, state, journal.allowance))
            state = search.step(state, workers.run, journal.note, max(int(most), 1))
            pace_s = max(time.time() - began, 1e-3) / max(state.generation - before, 1)
    except OutOfTime:
        return "time"
    except KeyboardInterrupt:
        return "interrupted"
    return stop


def _reason_to_stop(search: Search, state: State, allowance: Allowance) -> Stop | None:
    if search.proven(state):
        return "proven"
    if not search.between_generations(state):
        return None
    if search.strategy.method == "greedy" and not search.strategy.prove:
        return "greedy"
    if _generations_left(search, state, allowance) > 0:
        return None
    return "stalled" if allowance.generations is None else "generations"


def _generations_left(search: Search, state: State, allowance: Allowance) -> float:
    """If none of them finds a better choice."""
    if allowance.generations is not None:
        return allowance.generations - state.generation
    if allowance.seconds is not None or search.strategy.prove:
        return math.inf
    return state.improved_at + search.patience - state.generation
