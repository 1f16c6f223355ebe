"""What a search found.

A *score* is the number that the goal minimizes: sigma, unless the goal asks for the mean over
ruptures, for surviving a loss or for the coherent error. Infinity means not resolvable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from fitness import Evaluation
from optimizer.goal import Goal
from problems import InputError, Problem, Station

Stop = Literal["proven", "stalled", "time", "generations", "greedy", "interrupted"]
Status = Callable[[str, float, float | None], None]  # hears of each step: text, done, total


@dataclass(frozen=True)
class Move:
    """A relocation; without an origin an addition, without a destination a removal."""

    origin: Station | None
    destination: Station | None
    distance_km: float | None
    score: float  # once this move and all those listed before it are made


@dataclass(frozen=True)
class Alternative:
    """A second choice that really differs from the recommendation."""

    stations: tuple[Station, ...]
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    score: float


class Milestone(NamedTuple):
    """The search's standing when its best layout or its bound changed."""

    generation: int
    seconds: float
    score: float
    stations: int  # on candidate sites
    lower_bound: float | None


@dataclass(frozen=True)
class Result:
    problem: Problem
    goal: Goal
    stations: tuple[Station, ...]  # the recommended layout
    removed: tuple[Station, ...]
    added: tuple[Station, ...]
    moves: tuple[Move, ...]  # most useful first; for fresh and target, the additions alone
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

    @property
    def sigma_max(self) -> float:
        return self.after.sigma_max

    @property
    def sigma_before(self) -> float:
        return self.before.sigma_max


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
