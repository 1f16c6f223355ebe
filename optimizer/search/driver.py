"""A whole search: its state, its next step, and whether it has anything left to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimizer.search import target as sizes
from optimizer.search.bounds.cuts import TOLERANCE
from optimizer.search.bounds.enumeration import count_choices
from optimizer.search.bounds.relaxation import relaxed
from optimizer.search.feasible import Undecided, first_choice
from optimizer.search.generation import RunJobs, generation
from optimizer.search.heuristics.genetic import FoundBy
from optimizer.search.heuristics.purchases import without_idle
from optimizer.search.objective import beats
from optimizer.search.stage import Stage, Strategy, begin, open_further
from optimizer.search.task import Scored, Task

_NO_GAP = 0.005  # a gap too small to be worth many generations
_MIN_RELATIVE_GAIN = 0.001  # a smaller one is slight


@dataclass(frozen=True)
class State:
    stage: Stage
    generation: int = 0
    improved_at: int = 0  # the generation
    crossovers: int = 0
    # The remaining fields are used only in a search for a target score.
    reached_by: FoundBy = "greedy"
    reached: Scored | None = None  # the smallest choice known to reach it
    sizes: tuple[int, ...] = ()  # smaller sizes that might also reach it, ascending
    least_tried: int = 0  # the last size at which the relaxation tried to rule out small sizes

    @property
    def best(self) -> Scored:
        return self.reached or self.stage.best

    @property
    def found_by(self) -> FoundBy:
        return self.reached_by if self.reached else self.stage.found_by


@dataclass(frozen=True)
class Search:
    task: Task  # for a target, of any size
    strategy: Strategy
    target: float | None = None

    @property
    def _target_score(self) -> float:
        """The highest score of interest: the target plus rounding, or infinity without one."""
        return np.inf if self.target is None else self.target * (1 + TOLERANCE)

    def near_enough(self, state: State) -> bool:
        """Tell whether the bound is so close to the best score that generations do not pay."""
        wanted = self.target is not None or self.strategy.method == "genetic"
        return not wanted and state.stage.near_enough(self.task)

    def stalled(self, state: State) -> bool:
        """Tell whether enough generations have passed without progress."""
        if self.owes_generation(state):
            return False
        stage, policy = state.stage, self.task.policy
        patience = policy.patience
        if stage.near_enough(self.task) or stage.lower_bound >= stage.best.score * (1 - _NO_GAP):
            patience = policy.patience_without_gap
        if self.task.budget_limited:
            patience = min(patience, 4)
        return state.generation >= state.improved_at + patience

    def owes_generation(self, state: State) -> bool:
        """Tell whether a genetic search was asked for and has yet to breed, though it could."""
        asked = self.strategy.method == "genetic" and self.target is None
        return asked and not state.generation and count_choices(self.task) > 1

    def start(self, known: Scored) -> State:
        """Return the search's first state, given any allowed choice."""
        if self.target is None:
            stage = begin(self.task, known)
            if self.task.budget_limited:
                stage = replace(stage, best=without_idle(self.task, stage.best))
            return State(stage)
        if known.score > self.target:
            known = self._grown(self.target)
        return self._noting_target(
            State(self._stage_at(known), sizes=tuple(range(1, len(known.choice) + 1)))
        )

    def _grown(self, target: float) -> Scored:
        """Return a greedy choice that reaches the target, or else the largest choice found."""
        worth = relaxed(replace(self.task, size=min(16, len(self.task.pool))), rounds=0).worth
        known = sizes.grow(self.task, target, worth)
        return known if known.score <= target else sizes.largest_choice(self.task, known, worth)

    def taken_up(self, state: State) -> State:
        """Prepare a stored state for resuming, with a proof if one has since been asked for."""
        stage = state.stage
        begun = stage.nodes or "root" in stage.opening or stage.closed(self._target_score)
        if self.strategy.prove and not begun:
            return replace(state, stage=replace(stage, opening=(*stage.opening, "root")))
        return state

    def prefers(self, one: Scored, other: Scored) -> bool:
        """Tell whether `one` is the better answer. Of two that reach a target, the smaller is."""
        ours, theirs = (
            len(each.choice) if self.target and each.score <= self.target else np.inf
            for each in (one, other)
        )
        return beats(one.score, other.score) if ours == theirs else ours < theirs

    def adopting(self, state: State, better: Scored) -> State:
        """Return the state with a better choice, found elsewhere, as its answer."""
        if self.target is None:
            return replace(state, stage=state.stage.with_find(better, "exchange"))
        if better.score > self.target:
            return state
        smaller = tuple(size for size in state.sizes if size < len(better.choice))
        return replace(state, reached=better, sizes=smaller)

    def _stage_at(self, start: Scored) -> Stage:
        return replace(begin(replace(self.task, size=len(start.choice)), start), walker=start)

    def _noting_target(self, state: State) -> State:
        best = state.stage.best
        if self.target is None or best.score > self.target:
            return state
        smaller = tuple(size for size in state.sizes if size < state.stage.size)
        return replace(state, reached=best, reached_by=state.stage.found_by, sizes=smaller)

    def lower_bound(self, state: State) -> float | None:
        """Return a lower bound on the score, or for a target on the number of stations.

        The result is None if the objective has no cuts.
        """
        if not self.task.objective.bounded:
            return None
        if self.target is None:
            return min(state.stage.lower_bound, state.best.score)
        return min(state.sizes, default=len(state.best.choice))

    def proven(self, state: State) -> bool:
        if self.target is None:
            return state.stage.closed(np.inf)
        return not state.sizes and state.stage.walker is None

    def out_of_reach(self, state: State) -> bool:
        """Tell whether all searched sizes miss the target, and no larger one is allowed."""
        if self.target is None or state.reached is not None or not self.proven(state):
            return False
        larger = replace(self.task, size=len(self._grown(self.target).choice) + 1)
        try:
            return first_choice(larger, np.zeros(len(larger.limits.is_new))) is None
        except Undecided:
            return False

    def between_generations(self, state: State) -> bool:
        """Tell whether the next step is a generation."""
        return state.stage.opened and self._change_of_size(state) is None

    def _change_of_size(self, state: State) -> str | None:
        stage = state.stage
        if self.target is None or stage.walker is not None:
            return None
        if state.sizes[0] != state.least_tried:
            return "raise the least"
        if stage.size not in state.sizes:
            return "shrink"
        return "rule out" if stage.closed(self._target_score) else None

    def step(self, state: State, run: RunJobs, note: Callable[[State], None]) -> State:
        """Advance a search that is not yet proven by one step.

        `note` is called with every intermediate state, and the search can resume from any of them.
        """
        task = self.task if self.task.budget_limited else replace(self.task, size=state.stage.size)
        if self.between_generations(state):
            stage = generation(
                task,
                state.stage,
                self.strategy,
                self._target_score,
                state.generation + 1,
                run,
                lambda under_way: note(replace(state, stage=under_way)),
            )
            crossovers = state.crossovers + sum(island.crossovers for island in stage.islands)
            later = replace(state, generation=state.generation + 1, crossovers=crossovers)
            after = self._moved(later, stage)
        else:
            after = self._other_step(task, state)
        note(after)
        return after

    def _other_step(self, task: Task, state: State) -> State:
        match self._change_of_size(state):
            case "raise the least":
                least = state.sizes[0]
                left = sizes.rule_out(task, state.sizes, least, self._target_score)
                return replace(state, sizes=left, least_tried=least)
            case "shrink":
                start = sizes.shrink(task, state.stage.best, state.sizes[-1])
                state = replace(state, stage=self._stage_at(start), improved_at=state.generation)
                return self._noting_target(state)
            case "rule out":
                return replace(state, sizes=state.sizes[:-1])
        return self._moved(
            state, open_further(task, state.stage, self.strategy, self._target_score)
        )

    def _moved(self, state: State, stage: Stage) -> State:
        # Among hundreds of cheap sensors there is always a little to gain.
        slight = stage.best.score > (1 - _MIN_RELATIVE_GAIN) * state.stage.best.score
        counts = self.task.policy.slight_gains_count and not self.task.budget_limited
        if stage.best != state.stage.best and (counts or not slight):
            state = replace(state, improved_at=state.generation)
        if self.task.budget_limited and stage.best != state.stage.best:
            stage = replace(stage, best=without_idle(self.task, stage.best))
        return self._noting_target(replace(state, stage=stage))
