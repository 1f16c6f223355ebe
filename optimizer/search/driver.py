"""A whole search: its state, its next step, and whether it has anything left to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimizer.search import target as sizes
from optimizer.search.bounds.cuts import has_cuts
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.generation import RunJobs, generations
from optimizer.search.objective import TOLERANCE
from optimizer.search.stage import Stage, Strategy, begin, open_further
from optimizer.search.task import Scored, Task


@dataclass(frozen=True)
class State:
    stage: Stage
    generation: int = 0
    improved_at: int = 0  # the generation
    # For a target alone:
    reached: Scored | None = None  # the smallest choice known to reach it
    sizes: tuple[int, ...] = ()  # the smaller ones that might, ascending
    least_tried: int = 0  # the last size at which the relaxation tried to raise the least

    @property
    def best(self) -> Scored:
        return self.reached or self.stage.best


@dataclass(frozen=True)
class Search:
    task: Task  # for a target, of any size
    strategy: Strategy
    target: float | None = None

    @property
    def _enough(self) -> float:
        """Nothing above this score is of interest."""
        return np.inf if self.target is None else self.target * (1 + TOLERANCE)

    @property
    def patience(self) -> int:
        """How many generations without progress make a stall."""
        objective = self.task.objective
        return 2 if objective.heavy else 20 if objective.effort < 10 else 12

    def start(self, known: Scored) -> State:
        """The first state, from any allowed choice."""
        if self.target is None:
            return State(begin(self.task, known))
        if known.score > self.target:
            worth = relaxed(replace(self.task, size=min(16, len(self.task.pool))), rounds=0).worth
            known = sizes.grow(self.task, self.target, worth)
            if known.score > self.target:
                known = sizes.largest_choice(self.task, known, worth)
        return self._noting_target(
            State(self._stage_at(known), sizes=tuple(range(1, len(known.choice) + 1)))
        )

    def taken_up(self, state: State) -> State:
        """A stored state, ready to go on. It may be from before a proof was asked for."""
        stage = state.stage
        begun = stage.nodes or "root" in stage.opening or stage.closed(self._enough)
        if self.strategy.prove and not begun:
            return replace(state, stage=replace(stage, opening=(*stage.opening, "root")))
        return state

    def _stage_at(self, start: Scored) -> Stage:
        return replace(begin(replace(self.task, size=len(start.choice)), start), walker=start)

    def _noting_target(self, state: State) -> State:
        best = state.stage.best
        if self.target is None or best.score > self.target:
            return state
        return replace(
            state, reached=best, sizes=tuple(s for s in state.sizes if s < state.stage.size)
        )

    def lower_bound(self, state: State) -> float | None:
        """On the score, or for a target on the size. None without cuts."""
        if not has_cuts(self.task.objective):
            return None
        if self.target is None:
            return min(state.stage.floor, state.best.score)
        return min(state.sizes, default=len(state.best.choice))

    def proven(self, state: State) -> bool:
        if self.target is None:
            return state.stage.closed(np.inf)
        return not state.sizes and state.stage.walker is None

    def between_generations(self, state: State) -> bool:
        """Whether the next step is a generation."""
        return state.stage.opened and self._change_of_size(state) is None

    def _change_of_size(self, state: State) -> str | None:
        stage = state.stage
        if self.target is None or stage.walker is not None:
            return None
        if state.sizes[0] != state.least_tried:
            return "raise the least"
        if stage.size not in state.sizes:
            return "shrink"
        return "rule out" if stage.closed(self._enough) else None

    def step(
        self, state: State, run: RunJobs, note: Callable[[State], None], most: int = 1
    ) -> State:
        """Advance a search that is not yet proven, by at most this many generations.

        `note` hears of every state on the way, and the search can go on from any of them.
        """
        task = replace(self.task, size=state.stage.size)
        if not self.between_generations(state):
            note(state := self._other_step(task, state))
            return state
        # A new best wastes the rest of a stretch, so the stretch grows as those become rare.
        most = min(most, 1 + (state.generation - state.improved_at) // 4)
        for stage in generations(
            task,
            state.stage,
            self.strategy,
            self._enough,
            range(state.generation + 1, state.generation + 1 + most),
            run,
            lambda under_way: note(replace(state, stage=under_way)),
        ):
            note(state := self._moved(replace(state, generation=state.generation + 1), stage))
        return state

    def _other_step(self, task: Task, state: State) -> State:
        match self._change_of_size(state):
            case "raise the least":
                least = state.sizes[0]
                left = sizes.rule_out(task, state.sizes, least, self._enough)
                return replace(state, sizes=left, least_tried=least)
            case "shrink":
                start = sizes.shrink(task, state.stage.best, state.sizes[-1])
                state = replace(state, stage=self._stage_at(start), improved_at=state.generation)
                return self._noting_target(state)
            case "rule out":
                return replace(state, sizes=state.sizes[:-1])
        return self._moved(state, open_further(task, state.stage, self.strategy, self._enough))

    def _moved(self, state: State, stage: Stage) -> State:
        if stage.best != state.stage.best:
            state = replace(state, improved_at=state.generation)
        return self._noting_target(replace(state, stage=stage))
