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
from optimizer.search.heuristics.exchange import gains_little, improved
from optimizer.search.heuristics.genetic import FoundBy, Guide, Island
from optimizer.search.heuristics.greedy import greedy
from optimizer.search.heuristics.operators import round_to
from optimizer.search.heuristics.purchases import MOST_EXCHANGED, in_order, spend
from optimizer.search.objective import beats
from optimizer.search.policy import GAP_TOLERANCE
from optimizer.search.task import Scored, Task
from problems import InputError
from problems.model.arrays import Indices

Method = Literal["auto", "genetic", "greedy"]
Opening = Literal["relax", "sample", "greedy", "root"]

# The steps that gain most for their time go first.
_OPENING: tuple[Opening, ...] = ("relax", "sample", "sample", "sample", "greedy", "root")
_GREEDY_OPENING: tuple[Opening, ...] = ("greedy", "relax", "root")
_LEAST_ROUNDED_UP = 0.3  # of a site's weight in a budget's relaxation; greedy choice does the rest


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
    walker: Scored | None = None  # a choice under exchange, one step at a time
    lower_bound: float = 0.0
    guide: Guide = field(default_factory=Guide)
    islands: tuple[Island, ...] = ()
    nodes: tuple[proof.Node, ...] = ()
    # The finished jobs of the generation under way: of the first nodes, and the first islands.
    dived: tuple[proof.Dive, ...] = ()
    bred: tuple[Island, ...] = ()
    found_by: FoundBy = "greedy"  # what found `best`; "greedy" is any choice built in one go

    @property
    def size(self) -> int:
        return len(self.best.choice)

    @property
    def opened(self) -> bool:
        return self.walker is None and not self.opening

    def closed(self, target_score: float) -> bool:
        """Tell whether it is proven that no choice beats both the best one and `target_score`."""
        return not beats(self.lower_bound, min(self.best.score, target_score))

    def near_enough(self, task: Task) -> bool:
        """Tell whether the best choice is proven so nearly best that the policy asks no more."""
        gap = task.policy.gap_tolerance
        return gap is not None and self.lower_bound >= self.best.score * (1 - gap)

    def with_find(self, find: Scored | None, found_by: FoundBy) -> "Stage":
        if find is None or not beats(find.score, self.best.score):
            return self
        return replace(self, best=find, found_by=found_by)

    def with_dives(self, dives: Sequence[proof.Dive], target_score: float) -> "Stage":
        stage = self.with_find(min(filter(None, (d.found for d in dives)), default=None), "proof")
        cutoff = min(stage.best.score, target_score)
        nodes = proof.in_turn([*self.nodes, *(node for d in dives for node in d.left)], cutoff)
        lower_bound = min((node.lower_bound for node in nodes), default=cutoff)
        return replace(stage, nodes=nodes, lower_bound=max(self.lower_bound, lower_bound))


def begin(task: Task, start: Scored) -> Stage:
    """Return the first stage, with a quick bound and a choice filled in order of worth.

    Even a search that is stopped at once then has a bound, and a choice that is not arbitrary.
    """
    if count_choices(task) == 1:
        return Stage(start, (), lower_bound=start.score)
    glance = relaxed(task, rounds=0)
    choice = fill(task, glance.worth)
    opening = _GREEDY_OPENING if task.policy.greedy_first or task.budget_limited else _OPENING
    stage = Stage(start, opening, lower_bound=glance.lower_bound(task))
    return stage.with_find(None if choice is None else task.scored(choice), "greedy")


def open_further(task: Task, stage: Stage, strategy: Strategy, target_score: float) -> Stage:
    """Take one opening step: relax, sample, add greedily, exchange, or try a first proof."""
    if stage.walker is not None:
        walker = _walked(task, stage.walker, stage.guide)
        goes_on = walker and not gains_little(task, stage.walker.score, walker.score)
        return replace(stage, walker=walker if goes_on else None).with_find(walker, "exchange")
    step, stage = stage.opening[0], replace(stage, opening=stage.opening[1:])
    if step == "root":
        return _first_branches(task, stage, strategy, target_score)
    if step == "sample":
        if strategy.method != "auto" or stage.near_enough(task):
            return stage
        seed = [strategy.seed, 0, len(stage.opening)]
        return stage.with_find(genetic.restart(task, stage.guide, stage.best, seed), "exchange")
    if step == "greedy":
        if _starts_from_relaxation(task, strategy):
            return stage
        choice = greedy(task, relaxed(task, rounds=0).worth)
    else:
        stage, choice = _relax(task, stage, strategy, target_score)
    walker = stage.best if choice is None else task.scored(choice)
    exchanged = not _starts_from_relaxation(task, strategy)
    settled = exchanged and stage.near_enough(task) and walker.score >= stage.best.score
    if settled or (task.budget_limited and len(walker.choice) > MOST_EXCHANGED):
        return stage.with_find(walker, "greedy")
    return replace(stage, walker=walker).with_find(walker, "greedy")


def _starts_from_relaxation(task: Task, strategy: Strategy) -> bool:
    """Tell whether greedy choice is left out, because the rounded relaxation is as good a start."""
    rounds_off = task.objective.bounded and strategy.method != "greedy" and not task.budget_limited
    return rounds_off and task.policy.relaxation_replaces_greedy


def _first_branches(task: Task, stage: Stage, strategy: Strategy, target_score: float) -> Stage:
    """Begin the branch and bound, if a proof is asked for or the policy expects it to pay."""
    policy, unasked = task.policy, not strategy.prove
    gap_only = unasked and policy.prove_gap_only and len(task.pool) > policy.shortlist
    # A budget's relaxation converges slowly, and branching takes it further.
    pays = policy.branch_unasked and (not gap_only or policy.branch_for_gap or task.budget_limited)
    if not strategy.proves or not proof.provable(task) or (unasked and not pays):
        return stage
    root = proof.root(task, stage.lower_bound, stage.guide.shares)
    if gap_only:
        return _nearly_proven(task, stage, root, target_score)
    dive = proof.dive(task, root, min(stage.best.score, target_score), 1)
    return stage.with_dives([dive], target_score)


def _walked(task: Task, walker: Scored, guide: Guide) -> Scored | None:
    """Take one step of exchange, among the relaxation's favourites if the policy says so."""
    if not (task.policy.shortlist_only and guide.favourites):
        return improved(task, walker)
    listed = [*guide.favourites, *guide.shares.stations, *walker.choice]
    part, numbers = task.restrict(np.union1d(task.existing, listed))
    better = improved(part, part.scored(np.searchsorted(numbers, walker.indices)))
    return better and task.scored(numbers[better.indices])


def _nearly_proven(task: Task, stage: Stage, root: proof.Node, target_score: float) -> Stage:
    """Branch and bound with the cutoff a little under the best score, which prunes far more."""
    aim = min(stage.best.score * (1 - GAP_TOLERANCE), target_score)
    if stage.lower_bound >= aim:
        return stage
    left, found = proof.dive(task, root, aim, 1)
    stage = stage.with_find(found, "proof")
    lower_bound = min(aim, stage.best.score, *(node.lower_bound for node in left))
    return replace(stage, lower_bound=max(stage.lower_bound, lower_bound))


def _relax(
    task: Task, stage: Stage, strategy: Strategy, target_score: float
) -> tuple[Stage, Indices | None]:
    if not task.objective.bounded:
        return stage, None
    relaxation = relaxed(task, cutoff=target_score)
    by_worth = task.sites[np.argsort(-relaxation.worth[task.sites], kind="stable")]
    favourites = by_worth[: task.policy.shortlist // 2]
    shares = Shares.of(relaxation.weights, np.arange(len(relaxation.weights)))
    guide = Guide(shares, tuple(favourites.tolist()))
    stage = replace(stage, lower_bound=relaxation.lower_bound(task), guide=guide)
    if strategy.method == "greedy":
        return stage, None
    if task.budget_limited:
        ranked = relaxation.ranked(task.pool[relaxation.priority[task.pool] > _LEAST_ROUNDED_UP])
        return stage, spend(task, in_order(task, ranked))
    random = np.random.default_rng(strategy.seed)
    return stage, round_to(task, relaxation.priority, stage.best.indices, random)
