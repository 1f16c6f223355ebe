"""Do chosen stations recover a real earthquake better than as many at random?

One layout on one earthquake is mostly luck. So a third of the stations is set aside as the judge,
a few are chosen from the rest, and that is repeated.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from fitness.event.fit import variance_reduction
from fitness.event.inversion import EventInversion
from fitness.trials.rehearsal import TITLES
from fitness.trials.rivals import evenly_over_the_fault, nearest_the_fault
from optimizer.api import optimize
from optimizer.experiments.chapter import Bench
from problems.model.arrays import Floats, Indices
from problems.model.problem import Criterion, OverSubfaults

POOLS, CHOSEN, RANDOM_CHOICES = 20, 6, 20
SEARCHES: dict[str, tuple[Criterion, OverSubfaults]] = {
    "Expected error, rms": ("expected", "rms"),
    "Expected error, worst": ("expected", "worst"),
    "Sigma, rms": ("sigma", "rms"),
    "Sigma, worst": ("sigma", "worst"),
}
PLAIN = {"Nearest the fault": nearest_the_fault, "Evenly over the fault": evenly_over_the_fault}
CHOOSERS = *SEARCHES, *PLAIN


@dataclass(frozen=True)
class Standing:
    """The performance of one search against random choices, under one inversion."""

    beaten: Floats  # (pools,): the share of the random choices that predict the judges worse

    @property
    def mean(self) -> float:
        return float(self.beaten.mean())

    @property
    def half_width(self) -> float:
        """The half-width of the mean's 95 % confidence interval, by Student's t."""
        pools = len(self.beaten)
        return float(stdtrit(pools - 1, 0.975) * self.beaten.std(ddof=1) / np.sqrt(pools))

    def __str__(self) -> str:
        return f"{100 * self.mean:.0f} ± {100 * self.half_width:.0f} %"


def _choices(found: EventInversion, pool: Indices, jobs: int) -> list[Indices]:
    """Choose stations from the pool by each search and each plain rule.

    The searches know the band that was recorded, and nothing of the records themselves.
    """
    problem, band_hz = found.problem, found.bayesian.band_hz or (0.0, 0.0)
    kinds = tuple(replace(kind, band_hz=band_hz) for kind in problem.instruments)
    sites = tuple(problem.stations[at] for at in pool)
    empty = replace(problem, stations=(), sites=sites, instruments=kinds)
    results = (
        optimize(
            empty, fresh=CHOSEN, criterion=criterion, over_subfaults=over, generations=1, jobs=jobs
        )
        for criterion, over in SEARCHES.values()
    )
    layouts = [result.added for result in results]
    layouts += [choose(empty, sites, CHOSEN) for choose in PLAIN.values()]
    codes = [station.code for station in problem.stations]
    return [np.array([codes.index(s.code) for s in layout]) for layout in layouts]


def standings(found: EventInversion, bench: Bench) -> dict[str, dict[str, Standing]]:
    """Cross-validate on random pools, and return the standings by search and then by inversion."""
    rng, layout = np.random.default_rng(0), found.bayesian.layout
    beaten = np.empty((len(CHOOSERS), len(TITLES), POOLS))
    for number in range(POOLS):
        bench.say(f"{found.problem.name}: pool {number + 1} of {POOLS}")
        judges, pool = np.split(rng.permutation(layout), [len(layout) // 3])
        choices = _choices(found, np.sort(pool), bench.jobs)
        choices += [rng.choice(pool, CHOSEN, replace=False) for _ in range(RANDOM_CHOICES)]
        for at, fit in enumerate(getattr(found, kind) for kind in TITLES):
            predicted = (fit.inversion.solve(one, fit.observations).predicted_m for one in choices)
            fits = np.hstack([variance_reduction(fit.observations, m, judges) for m in predicted])
            ours, random = np.split(fits, [len(CHOOSERS)])
            beaten[:, at, number] = (ours[:, None] > random).mean(axis=1)
    return {
        name: dict(zip(TITLES, map(Standing, own), strict=True))
        for name, own in zip(CHOOSERS, beaten, strict=True)
    }
