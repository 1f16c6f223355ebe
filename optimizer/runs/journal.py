"""A running search's record: its clock, its history, the line that shows it and its checkpoints."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta

from optimizer.advice.explanation import layout_of
from optimizer.goal import Goal
from optimizer.reports.writing import WriteError
from optimizer.result import Milestone, Status
from optimizer.runs.checkpoint import Allowance, Checkpoint
from optimizer.runs.folder import RunFolder
from optimizer.runs.outputs import write_layout
from optimizer.search.driver import Search, State
from optimizer.search.task import Scored
from problems import Problem

_SAVE_EVERY_S = 5.0
_SAVE_A_BEST_AFTER_S = 0.5
_MEASURES = {"sigma": "sigma", "coherent": "coherent error", "expected": "expected error"}


@dataclass
class Journal:
    problem: Problem
    goal: Goal
    search: Search
    standing: Checkpoint
    began: float  # as if all sittings had been one
    allowance: Allowance
    folder: RunFolder | None
    progress: Status
    warn: Callable[[str], None]
    _saved_at: float = -math.inf
    _saved_best: Scored | None = None

    def note(self, state: State) -> None:
        """Take a step's outcome: record it, show it, and save it when that is due."""
        search, best, history = self.search, state.best, self.standing.history
        new_sites = int(search.task.limits.is_new[best.indices].sum())
        seconds = time.time() - self.began
        now = Milestone(state.generation, seconds, best.score, new_sites, search.lower_bound(state))
        if not history or _is_news(now, history[-1], search.proven(state)):
            history = (*history, now)
        self.standing = Checkpoint(state, seconds, history)
        self._show(now)
        wait_s = _SAVE_EVERY_S if best == self._saved_best else _SAVE_A_BEST_AFTER_S
        if seconds >= self._saved_at + wait_s:
            self.save()

    def save(self) -> None:
        self.standing = replace(self.standing, seconds=time.time() - self.began)
        if self.folder is None:
            return
        best, self._saved_at = self.standing.state.best, self.standing.seconds
        try:
            if best != self._saved_best:
                write_layout(
                    self.folder.path / "layout.csv",
                    layout_of(self.problem, self.goal, self.search.task, best),
                )
                self._saved_best = best
            self.folder.write_checkpoint(self.standing)
        except WriteError as error:
            self.warn(f"{error}. The last good checkpoint stays, and the search goes on")

    def _show(self, now: Milestone) -> None:
        goal, allowance = self.goal, self.allowance
        measure = _MEASURES[goal.criterion]
        text = f"generation {now.generation}, best {measure} {now.score:.4g}"
        if goal.kind == "target":
            text += f" with {now.stations} new stations"
            text += f", at least {now.lower_bound:g} needed" if now.lower_bound else ""
        elif now.lower_bound and math.isfinite(now.score):
            text += f", gap {100 * (1 - now.lower_bound / now.score):.2f} %"
        if allowance.seconds is None:
            self.progress(text, now.generation, allowance.generations)
        else:
            left = timedelta(seconds=round(max(allowance.seconds - now.seconds, 0)))
            self.progress(f"{text}, {left} left", now.seconds, allowance.seconds)


def _is_news(now: Milestone, last: Milestone, proven: bool) -> bool:
    """A proof raises the bound a little in every generation; ever fewer of those are kept."""
    if (now.score, now.stations) != (last.score, last.stations):
        return True
    return now.lower_bound != last.lower_bound and (
        proven or now.generation >= 1.1 * last.generation
    )
