"""One sitting of a run: build the blocks, step the search until it stops, and save on the way."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from fitness import evaluate
from optimizer import posing
from optimizer.files import WriteError
from optimizer.goal import Goal, Unreachable
from optimizer.outcome import Reading
from optimizer.result import Interrupted, Milestone, Result, Stop, Unsaved
from optimizer.runs.checkpoint import Allowance, Checkpoint
from optimizer.runs.folder import RunFolder
from optimizer.runs.outputs import write_layout, write_results
from optimizer.runs.status import status_text
from optimizer.runs.workers import Workers
from optimizer.search import proof
from optimizer.search.driver import Search, State
from optimizer.search.front import Strategy
from optimizer.search.task import OutOfTime, Scored
from problems import InputError, Problem

LOG = logging.getLogger("stationopt")
LOG.addHandler(logging.NullHandler())

_SAVE_EVERY_S = 5.0
_PARTING_S = 5.0  # for alternatives, when the user or the clock has called a halt

Progress = Callable[[str, float, float | None], None]


@dataclass(frozen=True)
class Means:
    """How a sitting does its work. None of this changes the result."""

    jobs: int
    scheduler: str | None
    stationxml: bool
    progress: Progress


class Sitting:
    _search: Search
    _standing: Checkpoint

    def __init__(self, problem: Problem, goal: Goal, strategy: Strategy, means: Means) -> None:
        """Refuses an impossible request, before any long work."""
        self._problem, self._goal, self._strategy, self._means = problem, goal, strategy, means
        self._outline = posing.outline(problem, goal)
        self._start = posing.any_choice(problem, goal, self._outline)
        self._warnings: list[str] = []
        self._saved_at = -math.inf
        self._saved_best: Scored | None = None

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            LOG.warning(message)

    def run(
        self,
        allowance: Allowance,
        folder: RunFolder | None = None,
        stored: Checkpoint | None = None,
    ) -> Result:
        self._allowance, self._folder = allowance, folder
        with self._hire() as workers:
            self._search = self._prepare()
            # Sums then round alike here and in every worker.
            with threadpool_limits(1):
                self._begin(stored)
                try:
                    stop = self._search_on(workers)
                except KeyboardInterrupt:
                    stop = "interrupted"
            self._standing = replace(self._standing, seconds=self._seconds())
            self._save()
        return self._finish(stop)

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
        objective = posing.objective(
            self._problem,
            goal,
            self._means.jobs,
            lambda done, total: show(f"computing records: {100 * done // total} %", done, total),
        )
        task = replace(self._outline, objective=objective)
        if strategy.prove and not proof.provable(task):
            raise Unreachable("--prove: the coherent error has no bound, and too many layouts")
        show("loading the compiled kernels (slow only the first time)", 0, None)
        task.scored(self._start)
        if strategy.prove or strategy.method == "auto":
            import optimizer.search.sieve  # noqa: F401
        if goal.target_sigma and goal.criterion == "sigma":
            everywhere = objective.scores(task.layout(task.pool), np.empty((1, 0), np.intp))[0]
            if everywhere > goal.target_sigma:
                raise Unreachable(
                    f"--target {goal.target_sigma:g} is out of reach: even stations on all "
                    f"{len(task.pool):,} usable candidate sites give {everywhere:.4g}"
                )
        return Search(task, strategy, goal.target_sigma)

    def _begin(self, stored: Checkpoint | None) -> None:
        search, self._began = self._search, time.time()
        if stored is None:
            self._standing = Checkpoint(search.start(search.task.scored(self._start)))
        else:
            self._standing, self._began = stored, self._began - stored.seconds
            best = search.task.scored(stored.state.best.indices)
            if not math.isclose(best.score, stored.state.best.score, rel_tol=1e-6):
                self.warn("scores differ from the run's own: searching anew from its best layout")
                self._standing = Checkpoint(search.start(best), stored.seconds)
        self._note(self._standing.state)

    def _seconds(self) -> float:
        return time.time() - self._began

    def _search_on(self, workers: Workers) -> Stop:
        deadline = self._began + (self._allowance.seconds or math.inf)
        search = replace(self._search, task=replace(self._search.task, deadline=deadline))
        with suppress(OutOfTime):
            while (stop := self._stop(self._standing.state)) is None:
                search.task.watch_clock()
                self._note(search.step(self._standing.state, workers.run))
            return stop
        return "time"

    def _stop(self, state: State) -> Stop | None:
        search, allowance = self._search, self._allowance
        if search.proven(state):
            return "proven"
        if not search.between_generations(state):
            return None
        if search.strategy.method == "greedy" and not search.strategy.prove:
            return "greedy"
        if allowance.generations is not None:
            return "generations" if state.generation >= allowance.generations else None
        unlimited = allowance.seconds is not None or search.strategy.prove
        stalled = state.generation - state.improved_at >= search.patience
        return "stalled" if stalled and not unlimited else None

    def _note(self, state: State) -> None:
        """Take a step's outcome: record it, show it, and save it when that is due."""
        best, history = state.best, self._standing.history
        new_sites = int(self._search.task.limits.is_new[best.indices].sum())
        bound = self._search.lower_bound(state)
        now = Milestone(state.generation, self._seconds(), best.score, new_sites, bound)
        if not history or _is_news(now, history[-1], self._search.proven(state)):
            history = (*history, now)
        self._standing = Checkpoint(state, now.seconds, history)
        self._show(now)
        if now.seconds >= self._saved_at + _SAVE_EVERY_S or (
            best != self._saved_best and now.seconds >= self._saved_at + 0.5
        ):
            self._save()

    def _show(self, now: Milestone) -> None:
        goal, allowance = self._goal, self._allowance
        measure = "sigma" if goal.criterion == "sigma" else "coherent error"
        left_s = allowance.seconds and allowance.seconds - now.seconds
        text = status_text(now, measure, goal.kind == "target", left_s)
        if allowance.seconds:
            self._means.progress(text, now.seconds, allowance.seconds)
        else:
            self._means.progress(text, now.generation, allowance.generations)

    def _reading(self, best: Scored, deadline: float = math.inf) -> Reading:
        task = replace(self._search.task, size=len(best.choice), deadline=deadline)
        return Reading(self._problem, self._goal, task)

    def _save(self) -> None:
        if self._folder is None:
            return
        best, self._saved_at = self._standing.state.best, self._standing.seconds
        try:
            self._folder.write_checkpoint(self._standing)
            if best != self._saved_best:
                write_layout(self._folder.path / "layout.csv", self._reading(best).layout(best))
                self._saved_best = best
        except WriteError as error:
            self.warn(f"{error}. The last good checkpoint stays, and the search goes on")

    def _finish(self, stop: Stop) -> Result:
        self._means.progress("seeking alternatives and writing the results", 0, None)
        result = self._result(stop)
        if self._folder is not None:
            try:
                write_results(self._folder.path, result, self._means.stationxml)
            except WriteError as error:
                advice = f"Make room, then run `stationopt resume {self._folder.path}`"
                raise Unsaved(f"{error}. {advice}", result) from error
        if stop == "interrupted":
            raise Interrupted(result)
        return result

    def _result(self, stop: Stop) -> Result:
        problem, goal, state = self._problem, self._goal, self._standing.state
        if goal.target_sigma and state.reached is None:
            if stop == "interrupted":
                raise KeyboardInterrupt
            limits = " and ".join(posing.named_limits(problem, goal)) or "these sites"
            raise (InputError if stop == "time" else Unreachable)(
                f"--target {goal.target_sigma:g} was not reached under {limits}"
            )
        halted = stop in ("interrupted", "time")
        reading = self._reading(state.best, time.time() + _PARTING_S if halted else math.inf)
        layout = reading.layout(state.best)
        for warning in reading.warnings(layout):
            self.warn(warning)
        with threadpool_limits(1):
            alternatives = reading.alternatives(state.best)
        return Result(
            problem,
            goal,
            layout.stations,
            layout.removed,
            layout.added,
            reading.moves(layout),
            before=evaluate(problem),
            after=evaluate(problem, layout.stations),
            score_before=reading.score_before(),
            score=layout.score,
            lower_bound=self._search.lower_bound(state),
            proven_optimal=self._search.proven(state) and math.isfinite(layout.score),
            alternatives=alternatives,
            history=self._standing.history,
            stop=stop,
            generations=state.generation,
            search_seconds=self._standing.seconds,
            seed=self._strategy.seed,
            warnings=tuple(self._warnings),
            folder=None if self._folder is None else self._folder.path,
        )


def _is_news(now: Milestone, last: Milestone, proven: bool) -> bool:
    """A proof raises the bound a little in every generation; ever fewer of those are kept."""
    if (now.score, now.stations) != (last.score, last.stations):
        return True
    return now.lower_bound != last.lower_bound and (
        proven or now.generation >= 1.1 * last.generation
    )
