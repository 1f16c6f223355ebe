"""What a run keeps: its configuration, and how far it has come. `format1` stores them."""

from dataclasses import dataclass
from typing import Any

from optimizer.goal import Goal
from optimizer.result import Milestone
from optimizer.search.driver import State
from optimizer.search.stage import Strategy
from problems import InputError


@dataclass(frozen=True)
class Checkpoint:
    state: State
    seconds: float = 0.0
    history: tuple[Milestone, ...] = ()
    edition: int = 1  # of the measure that gave its scores


@dataclass(frozen=True)
class StoppingRule:
    """Limits on a search's total time and generations, however often the run is resumed.

    With neither limit, the search stops when it stalls.
    """

    seconds: float | None = None
    generations: int | None = None

    def __post_init__(self) -> None:
        if self.generations is not None and self.generations < 0:
            raise InputError(f"--generations {self.generations}: give 0 or more")

    def extended(
        self, used: Checkpoint | None, more_s: float | None, generations: int | None
    ) -> "StoppingRule":
        """Return the rule with `more_s` seconds from now on, or a new total of generations.

        A limit that is not used up still holds. So does a time limit that is used up, unless a new
        limit takes its place, because a proof may never end.
        """
        spent_s, done = (used.seconds, used.state.generation) if used else (0.0, 0)
        seconds = self.seconds if more_s is None else spent_s + more_s
        if generations is None:
            return StoppingRule(
                seconds, self.generations if (self.generations or 0) > done else None
            )
        return StoppingRule(seconds if (seconds or 0) > spent_s else None, generations)


@dataclass(frozen=True)
class RunConfig:
    """All that is needed to repeat a run."""

    goal: Goal
    strategy: Strategy
    stopping: StoppingRule
    versions: dict[str, str]
    problem: dict[str, Any]  # a snapshot, which has a format number of its own
