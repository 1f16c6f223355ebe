"""A lower bound by convex relaxation, in which each station is present with a weight in [0, 1].

The method is that of cutting planes, with column generation. A linear program finds the weights to
which its cuts allow the most information; new cuts are made there, and so on. Its dual prices
combine the cuts and rules into one inequality, and the bound is the best choice under that
inequality. So the bound is valid after any round, whatever the solver's own accuracy.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.search.bounds.cuts import Cuts
from optimizer.search.bounds.rules import Rule, broken_rules, budget_rules
from optimizer.search.bounds.solver import Outcome, Solver, SolverError
from optimizer.search.task import Task
from problems.model.arrays import Floats, Indices

_STEP = 0.4  # towards the program's answer; a full step makes the rounds zigzag
_IDLE_ROUNDS = 8
_CONVERGED = 5e-4  # of the score
_NEW_COLUMNS = 30
_PENALTY = 1e3  # for breaking a rule, so that a program with few columns still has an answer


class Shares(NamedTuple):
    """The nonzero weights of a relaxed solution, as whole percentages that can be stored."""

    stations: tuple[int, ...] = ()
    percent: tuple[int, ...] = ()

    @classmethod
    def of(cls, weights: Floats, numbers: Indices) -> "Shares":
        percent = np.rint(100 * weights).astype(int)
        return cls(tuple(numbers[percent > 0].tolist()), tuple(percent[percent > 0].tolist()))

    def spread(self, count: int) -> Floats:
        weights = np.zeros(count)
        weights[list(self.stations)] = np.array(self.percent) / 100
        return weights


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A linear upper bound on information, with the relaxed solution that gave it.

    No allowed choice has more information than `base + worth[choice].sum() <= information`.
    """

    worth: Floats
    base: float
    information: float
    weights: Floats  # the relaxed solution, over all stations
    cuts: Cuts  # those that bind
    rules: list[Rule]

    def lower_bound(self, task: Task) -> float:
        return max(task.objective.scale.score(self.information), 0.0)

    @property
    def priority(self) -> Floats:
        """Each station's claim to a place in a rounded solution: its weight, and then its worth."""
        return self.weights + 1e-6 * self.worth / (np.abs(self.worth).max() or 1)

    def ranked(self, stations: Indices) -> Indices:
        """Sort these stations by their priority, the highest first."""
        return stations[np.argsort(-self.priority[stations], kind="stable")]

    def take(self, stations: Indices) -> "Relaxation":
        return replace(
            self,
            worth=self.worth[stations],
            weights=self.weights[stations],
            cuts=self.cuts.take(stations),
            rules=[Rule(rule.row[stations], rule.limit) for rule in self.rules],
        )


def uninformed(task: Task) -> Relaxation:
    """Return the trivial relaxation, which has no cuts and so bounds nothing."""
    zeros = np.zeros(len(task.limits.is_new))
    return Relaxation(zeros, np.inf, np.inf, zeros, Cuts.none(len(zeros)), budget_rules(task))


class _Program:
    """The master linear program: maximize t subject to t <= each cut.

    A station becomes a column only once its worth shows that it could improve the solution.
    """

    def __init__(self, task: Task, columns: Indices, ceiling: float) -> None:
        self.task = task
        self.ceiling = ceiling  # no layout has more information
        self.scale = abs(ceiling) or 1.0
        self.columns = task.pool[:0]
        self.rows = np.empty((0, len(task.limits.is_new)))  # row @ weights (+ t) <= limit
        self.limits, self.is_cut, self.idle = np.empty(0), np.empty(0, bool), np.empty(0, int)
        self.bases = np.empty(0)
        self.solver = Solver(presolve="off")
        # The first two columns are t and the breach; the first two rows count the stations.
        costs, least, most = np.array([[-1.0, _PENALTY], [-np.inf, 0.0], [np.inf, np.inf]])
        self.solver.add_columns(costs, least, most, np.empty((2, 0)))
        fewest = 0 if task.budget_limited else task.size
        least, most = np.array([[fewest, 0.0], [task.size, task.max_new]])
        self.solver.add_rows(least, most, np.zeros((2, 2)))
        self.add_columns(columns)

    def add_columns(self, stations: Indices) -> None:
        counts = np.ones(len(stations)), self.task.limits.is_new[stations]
        entries = np.vstack([*counts, self.rows[:, stations]]).T
        zeros = np.zeros(len(stations))
        self.solver.add_columns(zeros, zeros, zeros + 1, entries)
        self.columns = np.append(self.columns, stations)

    def _add_rows(self, rows: Floats, limits: Floats, bases: Floats | None = None) -> None:
        """Add rows to the program. They are cuts if `bases` is given, and rules otherwise."""
        is_cut = bases is not None
        self.bases = np.append(self.bases, np.zeros(len(rows)) if bases is None else bases)
        leading = np.tile([1.0, 0.0] if is_cut else [0.0, -1.0], (len(rows), 1))
        entries = np.hstack([leading, rows[:, self.columns]])
        self.solver.add_rows(limits - np.inf, limits, entries)
        self.rows, self.limits = np.vstack([self.rows, rows]), np.append(self.limits, limits)
        self.is_cut = np.append(self.is_cut, np.full(len(rows), is_cut))
        self.idle = np.append(self.idle, np.zeros(len(rows), int))

    def add_cuts(self, cuts: Cuts) -> None:
        # Clip each worth at the ceiling: a larger one adds nothing, and spoils the conditioning.
        most = np.maximum(self.ceiling - np.minimum(cuts.totals(self.task.fixed), 0.0), 0.0)
        cuts = Cuts(cuts.bases / self.scale, np.minimum(cuts.worths, most[:, None]) / self.scale)
        self._add_rows(-cuts.worths, cuts.totals(self.task.fixed), cuts.bases)

    def add_rules(self, rules: list[Rule]) -> None:
        if rules:
            rows, limits = zip(*rules, strict=True)
            self._add_rows(np.array(rows), np.array(limits, float))

    def solve(self) -> Relaxation | None:
        """Solve the program, and build a bound from its dual prices.

        Return None if the program has no optimum, as when no choice is left.
        """
        outcome, answer = self.solver.solve()
        if outcome != Outcome.kOptimal:
            return None
        prices = np.maximum(-np.array(answer.row_dual[2:]), 0.0)
        if not prices[self.is_cut].sum() > 0:
            return None
        prices *= self.scale / prices[self.is_cut].sum()
        worth, base = -prices @ self.rows, float(prices @ self.limits)
        weights = np.zeros(len(worth))
        weights[self.columns] = np.clip(answer.col_value[2:], 0, 1)
        self.idle = np.where(prices > 0, 0, self.idle + 1)
        binding = self.is_cut & (prices > 0)
        worths = -self.scale * self.rows[binding]
        cuts = Cuts(self.scale * self.bases[binding], worths)
        rules = [Rule(self.rows[i], self.limits[i]) for i in np.flatnonzero(~self.is_cut)]
        information = base + worth[self.task.top(worth)].sum()
        return Relaxation(worth, base, information, weights, cuts, rules)

    def renew(self, relaxation: Relaxation) -> None:
        """Drop the cuts that have long been slack, and add the stations that would pay."""
        stale = self.is_cut & (self.idle > _IDLE_ROUNDS)
        self.solver.delete_rows(np.flatnonzero(stale) + 2)
        self.rows, self.limits = self.rows[~stale], self.limits[~stale]
        self.bases = self.bases[~stale]
        self.is_cut, self.idle = self.is_cut[~stale], self.idle[~stale]
        worth, is_new = relaxation.worth, self.task.limits.is_new
        outside = self.task.unused(self.columns)
        used = self.columns[(relaxation.weights[self.columns] > 0) & is_new[self.columns]]
        paying = outside[worth[outside] > worth[used].min(initial=np.inf)] if len(used) else outside
        most = max(_NEW_COLUMNS, len(used))
        self.add_columns(paying[np.argsort(-worth[paying], kind="stable")[:most]])


def relaxed(task: Task, rounds: int | None = None, cutoff: float = np.inf) -> Relaxation:
    """Solve the relaxation, starting from equal weights on a sample of the sites."""
    if not task.objective.bounded:
        return uninformed(task)
    existing = task.existing
    new = min(task.max_new, task.size, len(task.sites))
    sites = task.thinned_sites(max(1, len(task.sites) // (new + task.policy.relaxation_sites)))
    weights = np.zeros(len(task.limits.is_new))
    weights[sites] = new / max(len(sites), 1)
    if task.budget_limited:
        weights[sites] = task.money / max(task.limits.cost[sites].sum(), task.money, 1e-300)
    weights[existing] = min((task.size - new) / max(len(existing), 1), 1)
    if rounds is None:
        rounds = task.policy.relaxation_rounds
    return relax(task, weights, rounds, cutoff)


def relax(task: Task, start: Floats, rounds: int, cutoff: float = np.inf) -> Relaxation:
    """Return the best bound from up to `rounds` rounds of cutting planes, begun at `start`.

    The rounds may end early once the bound shows that no choice beats `cutoff`.
    """
    weights = start.copy()
    cuts, _ = _cuts_and_information(task, weights)
    singly = (_from_one_cut(task, cuts, at, weights) for at in range(len(cuts.bases)))
    best = min(singly, key=lambda r: r.information)
    if rounds == 0 or best.information <= task.to_beat(cutoff):
        return best
    try:
        columns = np.union1d(task.existing, task.top(best.worth))
        program = _Program(task, columns, best.information)
        program.add_rules(budget_rules(task))
        reached = np.inf  # the relaxed score of the latest weights
        for done in range(rounds):
            task.watch_clock()
            program.add_cuts(cuts)
            if (found := program.solve()) is None:
                break
            best = min(best, found, key=lambda r: r.information)
            if best.information <= task.to_beat(min(cutoff, reached * (1 - _CONVERGED))):
                break
            program.renew(found)
            broken = broken_rules(task, found.weights)
            program.add_rules(broken)
            weights += _STEP * (found.weights - weights)
            weights[weights < task.policy.least_weight] = 0.0
            cuts, information = _cuts_and_information(task, weights)
            reached = np.inf if broken or done < 4 else task.objective.scale.score(information)
    except SolverError as error:
        error.warn("the lower bound is looser than it could be")
    return Relaxation(best.worth, best.base, best.information, weights, best.cuts, best.rules)


def _cuts_and_information(task: Task, weights: Floats) -> tuple[Cuts, float]:
    used = task.pool[weights[task.pool] > 0]
    cuts = task.objective.cuts(task.fixed, used, weights[used], task.policy.cuts_per_round)
    return cuts, float(cuts.at(task.fixed, used, weights[used]).min())


def _from_one_cut(task: Task, cuts: Cuts, at: int, weights: Floats) -> Relaxation:
    cut = Cuts(cuts.bases[[at]], cuts.worths[[at]])
    worth, base = cut.worths[0], float(cut.totals(task.fixed)[0])
    rules = budget_rules(task) if task.budget_limited else []
    if rules:
        price = _price_of_money(task, worth)
        worth, base = worth - price * task.limits.cost, base + price * task.money
    return Relaxation(worth, base, base + worth[task.top(worth)].sum(), weights, cut, rules)


def _price_of_money(task: Task, worth: Floats) -> float:
    """Return the dual price of the budget in the fractional knapsack problem (Dantzig 1957).

    It is the worth per unit cost of the best station that the money no longer buys.
    """
    cost = task.limits.cost[task.pool]
    ratios = worth[task.pool] / np.maximum(cost, 1e-12 * cost.max())
    order = np.argsort(-ratios, kind="stable")
    return float(ratios[order][cost[order].cumsum() > task.money].max(initial=0.0))
