"""A dress rehearsal: every layout inverts the same simulated earthquakes, blind, in two ways."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.measures.evaluation import Evaluation, evaluate
from fitness.trials.bayesian import BayesianInversion
from fitness.trials.earthquakes import Earthquakes, draw_earthquakes
from fitness.trials.multiwindow import MultiWindowInversion
from fitness.trials.recovery import Recovery
from fitness.trials.simulation import simulate
from fitness.waves.transfer import Spectra
from problems.errors import InputError
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station

INVERSIONS: dict[str, type[BayesianInversion | MultiWindowInversion]] = {
    "bayesian": BayesianInversion,
    "nonnegative": MultiWindowInversion,
}
TITLES = {"bayesian": "Bayesian", "nonnegative": "Non-negative"}
MAX_TRIALS = 10_000
MAX_SUBFAULTS = 200


@dataclass(frozen=True, eq=False)
class RehearsedLayout:
    name: str
    evaluation: Evaluation = field(repr=False)
    members: Indices = field(repr=False)  # its stations among those of the records
    bayesian: Recovery = field(repr=False)
    nonnegative: Recovery = field(repr=False)
    predicted: Floats | None  # (subfaults,): the expected error, pooled as the trials pool ruptures


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """Made by `rehearse`."""

    layouts: tuple[RehearsedLayout, ...]  # the least Bayesian error of the worst subfault first
    earthquakes: Earthquakes = field(repr=False)
    records: Mapping[str, Spectra] = field(repr=False)  # by inversion, at every layout's stations

    def __getitem__(self, name: str) -> RehearsedLayout:
        return {layout.name: layout for layout in self.layouts}[name]

    @property
    def unrecorded(self) -> Recovery:
        """With no records at all: the mean slip is the guess for every earthquake."""
        quakes, mesh = self.earthquakes, self.earthquakes.mesh
        return Recovery(mesh.shares(quakes.problem.layers, mesh.pattern[None]), quakes.moments)


def _check(
    problem: Problem, layouts: Mapping[str, Sequence[Station]], trials: int, seed: int
) -> None:
    if not 2 <= trials <= MAX_TRIALS:
        raise InputError(f"a rehearsal takes from 2 to {MAX_TRIALS:,} trials, not {trials:,}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    if (subfaults := len(problem.fault.subfaults)) > MAX_SUBFAULTS:
        raise InputError(
            f"a rehearsal inverts for at most {MAX_SUBFAULTS} subfaults, not {subfaults:,}; "
            "use fewer [fault] subfaults"
        )
    if not layouts:
        raise InputError(
            "there are no stations to rehearse; name a layout, or give [stations] file"
        )
    for name, stations in layouts.items():
        if not stations:
            raise InputError(f"the layout {name} has no stations")


def _recover(
    kind: str,
    quakes: Earthquakes,
    stations: Sequence[Station],
    layouts: Sequence[Indices],
    jobs: int,
    progress: Callable[[str, int, int], None],
) -> tuple[list[Recovery], Spectra]:
    """Each inversion has records of its own, in its band, of the same earthquakes and ground."""
    problem, ruptures, truth = quakes.problem, np.unique(quakes.rupture), quakes.moments
    moments, done = np.empty((len(layouts), *truth.shape)), count(1)
    for rupture in ruptures:
        positions_km, trials = problem.positions_km(stations), quakes.rupture == rupture
        progress(f"{TITLES[kind]} inversion, setting up for rupture", rupture + 1, ruptures[-1] + 1)
        inversion = INVERSIONS[kind](problem, problem.ruptures[rupture], positions_km)
        if rupture == ruptures[0]:
            say = partial(progress, f"{TITLES[kind]} inversion, simulated records")
            records = simulate(quakes, stations, inversion.frequencies_hz, jobs=jobs, progress=say)
        tasks = (delayed(inversion.moments)(at, records[np.ix_(trials, at)]) for at in layouts)
        for at, found in enumerate(Parallel(jobs, "threading", "generator")(tasks)):
            moments[at, trials] = found
            progress(f"{TITLES[kind]} inversion, layouts", next(done), len(ruptures) * len(layouts))
    return [Recovery(found, truth) for found in moments], records


def rehearse(
    problem: Problem,
    layouts: Mapping[str, Iterable[Station]] | None = None,
    *,
    trials: int = 200,
    seed: int = 0,
    jobs: int = 1,
    progress: Callable[[str, int, int], None] = lambda step, done, total: None,
) -> Rehearsal:
    """Try whole layouts, given by name: by default the problem's own stations, as "existing".

    A layout's result depends on `seed` and `trials`, but not on `jobs` or the other layouts.
    """
    if layouts is None:
        layouts = {"existing": problem.stations} if problem.stations else {}
    named = {name: tuple(stations) for name, stations in layouts.items()}
    _check(problem, named, trials, seed)
    by_place = {(s.latitude, s.longitude): s for stations in named.values() for s in stations}
    numbers = {place: number for number, place in enumerate(by_place)}
    members = [np.array([numbers[s.latitude, s.longitude] for s in one]) for one in named.values()]
    quakes, everyone, rehearsed = draw_earthquakes(problem, trials, seed), [*by_place.values()], []
    # One BLAS thread: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        found, records = {}, {}
        for kind in INVERSIONS:
            found[kind], records[kind] = _recover(kind, quakes, everyone, members, jobs, progress)
    for at, (name, stations) in enumerate(named.items()):
        progress("Measuring layout", at + 1, len(named))
        evaluation = evaluate(problem, stations)
        expected = evaluation.expected_by_rupture
        pooled = None if expected is None else np.sqrt((expected[quakes.rupture] ** 2).mean(axis=0))
        both = found["bayesian"][at], found["nonnegative"][at]
        rehearsed.append(RehearsedLayout(name, evaluation, members[at], *both, pooled))
    cache.trim()
    rehearsed.sort(key=lambda layout: layout.bayesian.error_max)
    return Rehearsal(tuple(rehearsed), quakes, records)
