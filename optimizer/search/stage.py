"""The search among choices of one size, as a step from one plain-data state to the next.

A step depends on the state and the seed alone. So a run may stop after any step, or lose one, and
go on with any number of workers to the same end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from optimizer.search.bounds import proof
from optimizer.search.bounds.enumeration import count_choices
from optimizer.search.bounds.relaxation import Shares, relaxed
from optimizer.search.feasible import fill
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.exchange import best_swap, is_trifle
from optimizer.search.heuristics.genetic import Guide, Island
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.heuristics.operators import round_to
from optimizer.search.heuristics.purchases import MOST_EXCHANGED, in_order, spend
from optimizer.search.objective import CostClass, beats
from optimizer.search.task import Scored, Task
from problems import InputError
from problems.model.arrays import Indices

Method = Literal["auto", "genetic", "greedy"]
Opening = Literal["relax", "sample", "greedy", "root"]

# The steps that gain most for their time go first.
_OPENING: tuple[Opening, ...] = ("relax", "sample", "sample", "sample", "greedy", "root")
_FRUGAL_OPENING: tuple[Opening, ...] = ("greedy", "relax", "root")
NEAR_ENOUGH = 0.019  # the gap that a costly search sets out to prove, short of the optimum


@dataclass(frozen=True)
class Strategy:
    method: Method = "auto"
    prove: bool = False
    seed: int = 0
    islands: int = 8

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(f"--method {self.method}: give auto, genetic or greedy")
        if self.seed < 0:
            raise InputError(f"--seed {self.seed}: give 0 or more")
        if not 1 <= self.islands <= 4096:
            raise InputError(f"--islands {self.islands}: give 1 to 4096")

    @property
    def proves(self) -> bool:
        return self.prove or self.method == "auto"


@dataclass(frozen=True)
class Stage:
    best: Scored
    opening: tuple[Opening, ...]  # what is left to do before the generations
    walker: Scored | None = None  # a choice under exchange, one swap a step
    lower_bound: float = 0.0
    guide: Guide = field(default_factory=Guide)
    islands: tuple[Island, ...] = ()
    nodes: tuple[proof.Node, ...] = ()
    # The finished jobs of the generation under way: of the first nodes, and the first islands.
    dived: tuple[proof.Dive, ...] = ()
    bred: tuple[Island, ...] = ()

    @property
    def size(self) -> int:
        return len(self.best.choice)

    @property
    def opened(self) -> bool:
        return self.walker is None and not self.opening

    def closed(self, enough: float) -> bool:
        """Whether no choice can beat both the best one and `enough`."""
        return not beats(self.lower_bound, min(self.best.score, enough))

    def near_enough(self, task: Task) -> bool:
        """Whether the search is frugal, and its best choice is proven nearly best."""
        return task.objective.frugal and self.lower_bound >= self.best.score * (1 - NEAR_ENOUGH)

    def with_finds(self, *finds: Scored | None) -> "Stage":
        best = min(filter(None, finds), default=self.best)
        return replace(self, best=best) if beats(best.score, self.best.score) else self

    def with_dives(self, dives: Sequence[proof.Dive], enough: float) -> "Stage":
        stage = self.with_finds(*(dive.found for dive in dives))
        cutoff = min(stage.best.score, enough)
        nodes = proof.in_turn([*self.nodes, *(node for d in dives for node in d.left)], cutoff)
        lower_bound = min((node.lower_bound for node in nodes), default=cutoff)
        return replace(stage, nodes=nodes, lower_bound=max(self.lower_bound, lower_bound))


def begin(task: Task, start: Scored) -> Stage:
    """Even a search that is stopped at once has a bound, and a choice that is not arbitrary."""
    if count_choices(task) == 1:
        return Stage(start, (), lower_bound=start.score)
    glance = relaxed(task, rounds=0)
    choice = fill(task, glance.worth)
    frugal = task.objective.cost_class >= CostClass.HIGH or task.any_size
    stage = Stage(start, _FRUGAL_OPENING if frugal else _OPENING, lower_bound=glance.lower_bound)
    return stage.with_finds(None if choice is None else task.scored(choice))


def open_further(task: Task, stage: Stage, strategy: Strategy, enough: float) -> Stage:
    """One step of the opening: bound, sample, add greedily, exchange, or try a first proof."""
    if stage.walker is not None:
        walker = _swapped(task, stage.walker, stage.guide)
        goes_on = walker and not is_trifle(task, stage.walker, walker)
        return replace(stage, walker=walker if goes_on else None).with_finds(walker)
    step, stage = stage.opening[0], replace(stage, opening=stage.opening[1:])
    cost_class = task.objective.cost_class
    if step == "root":
        if not strategy.proves or not proof.provable(task):
            return stage
        node = proof.root(task, stage.lower_bound, stage.guide.shares)
        costly = cost_class >= CostClass.HIGH and len(task.pool) > genetic.SHORTLIST
        if costly and not strategy.prove:
            return _nearly_proven(task, stage, node, enough)
        return stage.with_dives([proof.dive(task, node, min(stage.best.score, enough), 1)], enough)
    if step == "sample":
        if strategy.method == "greedy" or (strategy.method == "auto" and stage.near_enough(task)):
            return stage
        seed = [strategy.seed, 0, len(stage.opening)]
        island = genetic.breed(task, Island(), stage.guide, stage.best, seed)
        return stage.with_finds(*island.members)
    if step == "greedy":
        relaxes = task.objective.bounded and strategy.method != "greedy" and not task.any_size
        if cost_class >= CostClass.EXTREME and relaxes:
            return stage  # the relaxation's choice is as good a start
        choice = greedy(task, relaxed(task, rounds=0).worth)
    else:
        stage, choice = _relax(task, stage, strategy, enough)
    walker = stage.best if choice is None else task.scored(choice)
    settled = stage.near_enough(task) and walker.score >= stage.best.score
    if settled or (task.any_size and len(walker.choice) > MOST_EXCHANGED):
        return stage.with_finds(walker)
    return replace(stage, walker=walker).with_finds(walker)


def _swapped(task: Task, walker: Scored, guide: Guide) -> Scored | None:
    if not (task.objective.vast and guide.favourites):
        return best_swap(task, walker)
    listed = [*guide.favourites, *guide.shares.stations, *walker.choice]
    part, numbers = task.narrow(np.union1d(task.existing, listed))
    better = best_swap(part, part.scored(np.searchsorted(numbers, walker.indices)))
    return better and task.scored(numbers[better.indices])


def _nearly_proven(task: Task, stage: Stage, root: proof.Node, enough: float) -> Stage:
    """Far fewer choices come clearly below the best one than come below it at all."""
    aim = min(stage.best.score * (1 - NEAR_ENOUGH), enough)
    if stage.lower_bound >= aim:
        return stage
    left, found = proof.dive(task, root, aim, 1)
    stage = stage.with_finds(found)
    lower_bound = min(aim, stage.best.score, *(node.lower_bound for node in left))
    return replace(stage, lower_bound=max(stage.lower_bound, lower_bound))


def _relax(
    task: Task, stage: Stage, strategy: Strategy, enough: float
) -> tuple[Stage, Indices | None]:
    if not task.objective.bounded:
        return stage, None
    relaxation = relaxed(task, cutoff=enough)
    by_worth = task.sites[np.argsort(-relaxation.worth[task.sites], kind="stable")]
    favourites = by_worth[: genetic.SHORTLIST // 2]
    shares = Shares.of(relaxation.weights, np.arange(len(relaxation.weights)))
    stage = replace(
        stage, lower_bound=relaxation.lower_bound, guide=Guide(shares, tuple(favourites.tolist()))
    )
    if strategy.method == "greedy":
        return stage, None
    priority = relaxation.weights + 1e-6 * relaxation.worth / (np.abs(relaxation.worth).max() or 1)
    if task.any_size:
        ranked = task.pool[np.argsort(-priority[task.pool], kind="stable")]
        return stage, spend(task, in_order(task, ranked[priority[ranked] > 0.3]))
    return stage, round_to(task, priority, stage.best.indices, np.random.default_rng(strategy.seed))
