"""Seeded problems small enough for brute force, which shares no code with the search."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, permutations

import numpy as np

from fitness.measures.blocks import FactoredBlocks, PackedBlocks, Prior
from optimizer.goal import Goal
from optimizer.runs.workers import in_process
from optimizer.search import formulation
from optimizer.search.driver import Search
from optimizer.search.objectives.losses import AfterLoss
from optimizer.search.objectives.slip import SlipError
from optimizer.search.stage import Strategy
from problems import Problem, Station, load_problem
from problems.model.geography import distance_km

KINDS = ("move", "retire", "add", "drop", "fresh", "target")
STATIONS, SITES = 5, 9


@cache
def _parkfield():
    return load_problem("parkfield")


@dataclass
class Small:
    problem: Problem
    goal: Goal
    jacobians: np.ndarray  # (ruptures, places, samples, unknowns)
    weights: np.ndarray | None
    factored: bool
    prior: Prior | None = None
    spread_km: float = 0.0

    def __post_init__(self):
        self.blocks = self.jacobians.swapaxes(2, 3) @ self.jacobians
        places = [(s.latitude, s.longitude) for s in self.problem.stations + self.problem.sites]
        latitude, longitude = np.transpose(places)
        self.km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)

    def search(self, **strategy):
        """The search, and its first state."""
        task = formulation.outline(self.problem, self.goal)
        task = replace(task, limits=replace(task.limits, spread_km=self.spread_km))
        start = formulation.any_choice(self.problem, self.goal, task)
        places = len(task.limits.is_new)
        ruptures, _, samples, unknowns = self.jacobians.shape
        if self.factored:
            first = samples * np.arange(ruptures * places).reshape(ruptures, places)
            rows = self.jacobians[:, :places].reshape(-1, unknowns).astype(np.float32)
            blocks = FactoredBlocks(rows, np.stack([first, first + samples], axis=2))
        else:
            packed = self.blocks[:, :places, *np.tril_indices(unknowns)]
            blocks = PackedBlocks(np.ascontiguousarray(packed))
        blocks = replace(blocks, prior=self.prior)
        effort = 1e4 if self.factored else 1
        smooth = self.goal.over_subfaults == "rms" and blocks.prior is not None
        effort /= 10 if self.goal.survive and self.factored else 1
        objective = SlipError(blocks, self.weights, self.goal.over_subfaults, effort, smooth)
        if self.goal.survive:
            objective = AfterLoss(objective)
        task = replace(task, objective=objective)
        search = Search(task, Strategy(**strategy), self.goal.target_sigma)
        return search, search.start(task.scored(start))

    def score(self, layout):
        if self.goal.survive and layout:
            return max(self._intact([s for s in layout if s != lost]) for lost in layout)
        return self._intact(list(layout))

    def _intact(self, layout):
        _, _, samples, unknowns = self.jacobians.shape
        normals, subfaults = self.blocks[:, layout].sum(axis=1), unknowns // 2
        if self.prior:
            normals, subfaults = normals + self.prior.normal, self.prior.subfaults
        elif len(layout) * samples < unknowns:
            return np.inf
        variances = np.linalg.inv(normals).diagonal(axis1=1, axis2=2)
        combine = np.mean if self.goal.over_subfaults == "rms" else np.max
        sigma = np.sqrt(combine(variances[:, -subfaults:], axis=1))
        return sigma.max() if self.weights is None else sigma @ self.weights

    def layouts(self):
        """Every layout that the goal and its limits allow."""
        goal, existing = self.goal, set(range(STATIONS))
        kept, retired = ({int(code[1:]) for code in codes} for codes in (goal.keep, goal.retire))
        free = existing - kept
        match goal.kind:
            case "move":
                counts = range(min(goal.count, len(free)) + 1)
                plans = [(gone, count) for count in counts for gone in combinations(free, count)]
            case "retire":
                plans = [(retired, goal.count)]
            case "add":
                plans = [((), goal.count)]
            case "drop":
                plans = [(gone, 0) for gone in combinations(free, goal.count)]
            case "fresh":
                plans = [(free, goal.count)]
            case "target":
                plans = [(free, count) for count in range(SITES + 1)]
        for gone, count in plans:
            for new in combinations(range(STATIONS, STATIONS + SITES), count):
                layout = (*sorted(existing - set(gone)), *new)
                if self._keeps_limits(layout, gone, new):
                    yield layout

    def _keeps_limits(self, layout, gone, new):
        goal, apart_km = self.goal, self.problem.min_separation_km
        if any(self.km[a, b] < apart_km for a in new for b in layout if a != b):
            return False
        if any(self.km[a, b] < self.spread_km for a, b in combinations(new, 2)):
            return False
        cost = sum(self.problem.sites[site - STATIONS].cost for site in new)
        if goal.budget is not None and cost > goal.budget:
            return False
        return goal.max_move_km is None or any(
            all(self.km[a, b] <= goal.max_move_km for a, b in zip(order, new, strict=True))
            for order in permutations(gone)
        )


def small(seed, kind=None):
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]

    def place(code, cost=None):
        return Station(code, 36 + 0.2 * rng.random(), -120 + 0.2 * rng.random(), cost=cost)

    def sometimes(value):
        return value if rng.random() < 0.4 else None

    problem = replace(
        _parkfield(),
        stations=tuple(place(f"E{n}") for n in range(STATIONS)),
        sites=tuple(place(f"S{n}", float(rng.integers(1, 10))) for n in range(SITES)),
        min_separation_km=sometimes(rng.uniform(2, 8)) or 0.0,
    )
    ruptures, unknowns = rng.integers(1, 4), 2 * rng.integers(1, 4)
    shape = ruptures, STATIONS + SITES, rng.integers(3, 9), unknowns
    jacobians = rng.normal(size=shape) * rng.lognormal(0, 0.7, (*shape[:2], 1, unknowns))
    weights = sometimes(rng.dirichlet(np.ones(ruptures)))
    count = int(rng.integers(2, 6) if kind == "fresh" else rng.integers(1, 4))
    goal = Goal(
        kind,
        0 if kind == "target" else count,
        retire=tuple(f"E{n}" for n in range(count)) if kind == "retire" else (),
        target_sigma=rng.uniform(0.15, 0.5) if kind == "target" else None,
        keep=sometimes(("E4",)) or (),
        budget=sometimes(float(rng.integers(3 * count, 6 * count))) if kind != "drop" else None,
        max_move_km=sometimes(rng.uniform(4, 12)) if kind in ("move", "retire") else None,
        survive=int(rng.random() < 0.25),
    )
    if np.random.default_rng([seed, 2]).random() < 0.5:
        goal = replace(goal, over_subfaults="rms")
    exact = jacobians.astype(np.float32).astype(float)
    return Small(problem, goal, exact, weights, factored=rng.random() < 0.15)


def with_prior(seed):
    """As for the expected error: something is known beforehand, and new stations keep apart."""
    case, rng = small(seed), np.random.default_rng([seed, 1])
    unknowns = case.jacobians.shape[-1]
    root = rng.normal(size=(unknowns, unknowns + 2))
    prior = Prior(root @ root.T, int(rng.integers(1, unknowns + 1)))
    spread = replace(case, prior=prior, spread_km=rng.uniform(0, 10))
    return spread if any(True for _ in spread.layouts()) else replace(case, prior=prior)


def states(search, state, generations=np.inf):
    """Every state from this one on, until the proof or the given generation."""
    yield state
    while not search.proven(state):
        if state.generation >= generations and search.between_generations(state):
            return
        yield (state := search.step(state, in_process, lambda _: None))
