"""The search among choices of one size, as a step from one plain-data state to the next.

A step depends on the state and the seed alone. So a run may stop after any step, or lose one, and
go on with any number of workers to the same end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from fitness.blocks import Indices
from optimizer.search import genetic, proof
from optimizer.search.cuts import has_cuts
from optimizer.search.enumeration import count_choices
from optimizer.search.exchange import best_swap
from optimizer.search.feasible import fill
from optimizer.search.genetic import Guide, Island
from optimizer.search.greedy import greedy
from optimizer.search.objective import beats
from optimizer.search.operators import round_to
from optimizer.search.relaxation import Shares, relaxed
from optimizer.search.task import Scored, Task
from problems import InputError

Method = Literal["auto", "genetic", "greedy"]
Opening = Literal["relax", "sample", "greedy", "root"]

# The steps that gain most for their time go first.
_OPENING: tuple[Opening, ...] = ("relax", "sample", "sample", "sample", "greedy", "root")
_HEAVY_OPENING: tuple[Opening, ...] = ("greedy", "relax", "root")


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
class Front:
    best: Scored
    opening: tuple[Opening, ...]  # what is left to do before the generations
    walker: Scored | None = None  # a choice under exchange, one swap a step
    floor: float = 0.0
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
        return not beats(self.floor, min(self.best.score, enough))

    def with_finds(self, *finds: Scored | None) -> "Front":
        best = min(filter(None, finds), default=self.best)
        return replace(self, best=best) if beats(best.score, self.best.score) else self

    def with_dives(self, dives: Sequence[proof.Dive], enough: float) -> "Front":
        front = self.with_finds(*(dive.found for dive in dives))
        cutoff = min(front.best.score, enough)
        nodes = proof.in_turn([*self.nodes, *(node for d in dives for node in d.left)], cutoff)
        floor = min((node.floor for node in nodes), default=cutoff)
        return replace(front, nodes=nodes, floor=max(self.floor, floor))


def begin(task: Task, start: Scored) -> Front:
    """Even a search that is stopped at once has a bound, and a choice that is not arbitrary."""
    if count_choices(task) == 1:
        return Front(start, (), floor=start.score)
    glance = relaxed(task, rounds=0)
    choice = fill(task, glance.worth)
    front = Front(start, _HEAVY_OPENING if task.objective.heavy else _OPENING, floor=glance.floor)
    return front.with_finds(None if choice is None else task.scored(choice))


def open_further(task: Task, front: Front, strategy: Strategy, enough: float) -> Front:
    """One step of the opening: bound, sample, add greedily, exchange, or try a first proof."""
    if front.walker is not None:
        walker = best_swap(task, front.walker)
        return replace(front, walker=walker).with_finds(walker)
    step, front = front.opening[0], replace(front, opening=front.opening[1:])
    if step == "root":
        too_dear = task.objective.heavy and len(task.pool) > genetic.SHORTLIST
        if not strategy.proves or not proof.provable(task) or (too_dear and not strategy.prove):
            return front
        node = proof.root(task, front.floor, front.guide.shares)
        return front.with_dives([proof.dive(task, node, min(front.best.score, enough), 1)], enough)
    if step == "sample":
        if strategy.method == "greedy":
            return front
        seed = [strategy.seed, 0, len(front.opening)]
        return front.with_finds(
            *genetic.breed(task, Island(), front.guide, front.best, seed).members
        )
    if step == "greedy":
        choice = greedy(task, relaxed(task, rounds=0).worth)
    else:
        front, choice = _relax(task, front, strategy, enough)
    walker = front.best if choice is None else task.scored(choice)
    return replace(front, walker=walker).with_finds(walker)


def _relax(
    task: Task, front: Front, strategy: Strategy, enough: float
) -> tuple[Front, Indices | None]:
    if not has_cuts(task.objective):
        return front, None
    relaxation = relaxed(task, cutoff=enough)
    by_worth = task.sites[np.argsort(-relaxation.worth[task.sites], kind="stable")]
    favourites = by_worth[: genetic.SHORTLIST // 2]
    shares = Shares.of(relaxation.weights, np.arange(len(relaxation.weights)))
    front = replace(front, floor=relaxation.floor, guide=Guide(shares, tuple(favourites.tolist())))
    if strategy.method == "greedy":
        return front, None
    priority = relaxation.weights + 1e-6 * relaxation.worth / (np.abs(relaxation.worth).max() or 1)
    return front, round_to(task, priority, front.best.indices, np.random.default_rng(strategy.seed))
