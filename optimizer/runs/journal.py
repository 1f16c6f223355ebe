"""A running search's record: its clock, its history, the line that shows it and its checkpoints."""

import math
import time
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from optimizer.advice.explanation import Outcome, layout_of
from optimizer.reports.phrases import score_name
from optimizer.reports.writing import WriteError, write_atomically
from optimizer.result import Milestone, Stop
from optimizer.runs.checkpoint import Checkpoint, StoppingRule
from optimizer.runs.folder import LAYOUT, RunFolder
from optimizer.runs.outputs import layout_text
from optimizer.runs.request import Request, Resources
from optimizer.search.driver import Search, State
from optimizer.search.formulation import numbered
from optimizer.search.task import Scored, Task
from problems import InputError
from problems.loading.stations import select_stations

_SAVE_EVERY_S = 5.0
_SAVE_A_BEST_AFTER_S = 0.5


@dataclass
class Journal:
    request: Request
    search: Search
    stopping: StoppingRule
    resources: Resources
    folder: RunFolder | None
    standing: Checkpoint = field(init=False)
    _opened_at: float = field(default_factory=time.time)
    _earlier_s: float = 0.0  # of search, before the run was resumed
    _saved_at: float = -math.inf
    _on_disk: Scored | None = None  # in layout.csv, which may be ahead of the checkpoint

    def open(self, standing: Checkpoint) -> None:
        self.standing, self._earlier_s = standing, standing.seconds
        if self.folder is not None:
            self.folder.begin()
            self._on_disk = _read_choice(self.folder.path / LAYOUT, self.request, self.search.task)

    @property
    def deadline(self) -> float:
        return self._opened_at - self._earlier_s + (self.stopping.seconds or math.inf)

    @property
    def _seconds(self) -> float:
        return time.time() - self._opened_at + self._earlier_s

    def _milestone(self, state: State) -> Milestone:
        best, bound = state.best, self.search.lower_bound(state)
        new_sites = int(self.search.task.limits.is_new[best.indices].sum())
        return Milestone(state.generation, self._seconds, best.score, new_sites, bound)

    def note(self, state: State) -> None:
        """Record a step's outcome, show it, and save it when a save is due."""
        now, history = self._milestone(state), self.standing.history
        if not history or _is_news(now, history[-1], self.search.proven(state)):
            history = (*history, now)
        self.standing = Checkpoint(state, now.seconds, history, self.request.goal.measure.edition)
        self._show(now)
        wait_s = _SAVE_A_BEST_AFTER_S if self._has_new_best() else _SAVE_EVERY_S
        if now.seconds >= self._saved_at + wait_s:
            self.save()

    def _has_new_best(self) -> bool:
        return self._on_disk is None or self.search.prefers(self.standing.state.best, self._on_disk)

    def save(self) -> None:
        self.standing = replace(self.standing, seconds=self._seconds)
        if self.folder is None:
            return
        best, self._saved_at = self.standing.state.best, self.standing.seconds
        try:
            if self._has_new_best():
                layout = layout_of(self.request.problem, self.request.goal, self.search.task, best)
                write_atomically(self.folder.path / LAYOUT, layout_text(layout))
                self._on_disk = best
            self.folder.write_checkpoint(self.standing)
        except WriteError as error:
            self.resources.warn(f"{error}. The last good checkpoint stays, and the search goes on")

    def outcome(self, stop: Stop) -> Outcome:
        """Return the search's outcome, with the layout in layout.csv if that one is better.

        The checkpoint does not adopt that layout, so it stays on the path of an uninterrupted run.
        """
        state, history = self.standing.state, self.standing.history
        if self._on_disk is not None and self.search.prefers(self._on_disk, state.best):
            state = self.search.adopting(state, self._on_disk)
        if not history or history[-1].score != state.best.score:
            history = (*history, self._milestone(state))
        problem, goal, seconds = self.request.problem, self.request.goal, self.standing.seconds
        reported = self.folder is not None
        return Outcome(problem, goal, self.search, state, history, seconds, stop, reported)

    def _show(self, now: Milestone) -> None:
        goal, stopping, show = self.request.goal, self.stopping, self.resources.progress
        name = score_name(goal, self.request.problem)
        text = f"generation {now.generation}, best {name} {now.score:.4g}"
        if goal.kind == "target":
            text += f" with {now.stations} new stations"
            text += f", at least {now.lower_bound:g} needed" if now.lower_bound else ""
        elif now.lower_bound and math.isfinite(now.score):
            text += f", gap {100 * (1 - now.lower_bound / now.score):.2f} %"
        if stopping.seconds is None:
            show(text, now.generation, stopping.generations)
        else:
            left = timedelta(seconds=round(max(stopping.seconds - now.seconds, 0)))
            show(f"{text}, {left} left", now.seconds, stopping.seconds)


def _is_news(now: Milestone, last: Milestone, proven: bool) -> bool:
    """Tell whether a milestone is worth keeping in the history.

    A proof raises the bound a little in every generation, so ever fewer of those rises are kept.
    """
    if (now.score, now.stations) != (last.score, last.stations):
        return True
    return now.lower_bound != last.lower_bound and (
        proven or now.generation >= 1.1 * last.generation
    )


def _read_choice(file: Path, request: Request, task: Task) -> Scored | None:
    """Read and score the file's layout, or return None if the request does not allow it."""
    if not file.exists():
        return None
    everyone = numbered(request.problem, request.goal)
    number = {(s.code, s.instrument): at for at, s in enumerate(everyone)}
    try:
        listed = select_stations(
            file, [], kinds=[kind.name for kind in request.problem.instruments]
        )
        layout = [number[station.code, station.instrument] for station in listed]
    except (InputError, KeyError):
        return None
    choice = np.intersect1d(np.array(layout, np.intp), task.pool)
    whole = request.goal.kind in ("target", "budget") or len(choice) == task.size
    return task.scored(choice) if whole and task.allows(choice) else None
