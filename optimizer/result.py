"""The result of a search.

A *score* is the number that the goal minimizes: its criterion over the subfaults, over the
ruptures and, if asked, after the loss of a station. Infinity means not resolvable.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from fitness import Evaluation
from optimizer.findings import Advice, gain, total_cost
from optimizer.goal import Goal
from optimizer.search.heuristics.genetic import FoundBy
from problems import InputError, Problem, Station
from problems.model.problem import Criterion

_SMALL_GAIN = 0.03

Stop = Literal["proven", "bound", "stalled", "time", "generations", "greedy", "interrupted"]
Status = Callable[[str, float, float | None], None]  # hears of each step: text, done, total


@dataclass(frozen=True)
class Move:
    """One step of a plan: a relocation, an addition (no origin) or a removal (no destination)."""

    origin: Station | None
    destination: Station | None
    distance_km: float | None
    score: float  # once this move and all those listed before it are made

    @property
    def pair(self) -> tuple[Station | None, Station | None, float | None]:
        return self.origin, self.destination, self.distance_km


@dataclass(frozen=True)
class Alternative:
    """A second choice that really differs from the recommendation."""

    stations: tuple[Station, ...]
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    score: float


@dataclass(frozen=True)
class TradeOff:
    """A layout that no other one found beats in every weighted purpose."""

    layout: Alternative
    scores: dict[Criterion, float]


@dataclass(frozen=True)
class Stage:
    """One of several budgets that are spent in turn."""

    budget: float
    added: tuple[Station, ...]
    after: Evaluation  # of the whole network at the stage's end
    score: float
    score_at_once: float  # the best found if the budgets so far were spent in one go

    @property
    def cost(self) -> float:
        return total_cost(self.added) or 0.0


class Milestone(NamedTuple):
    """The search's standing when its best layout or its bound changed."""

    generation: int
    seconds: float
    score: float
    stations: int  # on candidate sites
    lower_bound: float | None


@dataclass(frozen=True)
class Result:
    """The layout that a search recommends, with its score, its lower bound and its advice.

    Scores are in the unit of the goal's criterion, and lower is better. Properties such as
    `expected_rms` and `alert_s` are those of `after`, and those that end in `_before` are those of
    `before`.
    """

    problem: Problem
    goal: Goal
    stations: tuple[Station, ...]  # the recommended layout
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    moves: tuple[Move, ...]  # in the order to build them; for fresh and target, the additions alone
    before: Evaluation  # of the existing stations, even if there are none
    after: Evaluation
    score_before: float
    score: float
    lower_bound: float | None  # on the score; for a target, on len(added); None if coherent
    proven_optimal: bool
    alternatives: tuple[Alternative, ...]
    history: tuple[Milestone, ...]
    stop: Stop
    generations: int
    search_seconds: float
    seed: int
    warnings: tuple[str, ...]
    folder: Path | None
    spread_km: float = 0.0  # kept between new stations, which would else share their errors
    crossovers: int = 0  # how often two parents were crossed
    found_by: FoundBy = "greedy"  # the part of the search that found the layout
    trade_off: tuple[TradeOff, ...] = ()  # under weights; the first is the recommended layout
    stages: tuple[Stage, ...] = ()
    quick: bool = False  # whether most of the advice was left out
    prepared: Advice | None = field(default=None, repr=False, compare=False)
    adviser: Callable[["Result"], Advice] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def advice(self) -> Advice:
        """Advice on each new site, other numbers of stations and other assumptions.

        It is computed on first use, unless the run has already prepared it.
        """
        return self.prepared or (self.adviser(self) if self.adviser else Advice())

    @property
    def sigma_max(self) -> float:
        return self.after.sigma_max

    @property
    def sigma_before(self) -> float:
        return self.before.sigma_max

    @property
    def expected_rms(self) -> float | None:
        return self.after.expected_rms

    @property
    def expected_rms_before(self) -> float | None:
        return self.before.expected_rms

    @property
    def expected_max(self) -> float | None:
        return self.after.expected_max

    @property
    def expected_before(self) -> float | None:
        return self.before.expected_max

    @property
    def alert_s(self) -> float | None:
        return self.after.alert_s

    @property
    def alert_s_before(self) -> float | None:
        return self.before.alert_s

    @property
    def shaking_error(self) -> float | None:
        return self.after.shaking_error

    @property
    def shaking_error_before(self) -> float | None:
        return self.before.shaking_error

    @property
    def shares(self) -> dict[Criterion, float]:
        """Under weights, the share that each purpose gets of what its own plan would gain."""
        scores = self.trade_off[0].scores if self.trade_off else {}
        return {
            name: span.share(scores[name])
            for name, span in zip(scores, self.goal.spans, strict=False)
        }

    @property
    def gap(self) -> float | None:
        """The largest share of the score that any layout could still gain."""
        if self.goal.kind == "target" or self.lower_bound is None or math.isinf(self.score):
            return None
        return 0.0 if self.proven_optimal else max(0.0, 1 - self.lower_bound / self.score)

    @property
    def small_gain(self) -> bool:
        """Whether the plan lowers the existing array's score by less than 3 %."""
        fall = gain(self.score_before, self.score)
        improves = not self.from_nothing and self.goal.kind != "drop"
        return improves and fall is not None and fall < _SMALL_GAIN

    @property
    def pairs(self) -> list[tuple[Station | None, Station | None, float | None]]:
        return [move.pair for move in self.moves]

    @property
    def from_nothing(self) -> bool:
        """Whether the moves start from the kept stations alone, not from the existing array."""
        return self.goal.kind in ("fresh", "target")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the search. `result` is the best so far, and the run's folder is up to date."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Unsaved(InputError):
    """The search ended with `result`, but its files could not be written."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result
