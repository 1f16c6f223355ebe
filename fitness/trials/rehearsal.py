"""A rehearsal, in which every layout inverts the same simulated earthquakes by two methods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from operator import attrgetter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.inversion import nonnegative
from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.nonnegative import NonNegativeInversion
from fitness.inversion.observations import Observations
from fitness.machine import cache
from fitness.machine.threads import on_threads
from fitness.measures.api import evaluate
from fitness.measures.criteria import EXPECTED
from fitness.measures.evaluation import Evaluation
from fitness.measures.expected import scales
from fitness.trials.earthquakes import Earthquakes, draw_earthquakes
from fitness.trials.recovery import PooledRecovery, Recovery, Statistic
from fitness.trials.simulation import simulate
from fitness.trials.sites import working_stations
from fitness.waves.transfer import Spectra
from problems.errors import InputError
from problems.loading.published_slip import read_published_slip
from problems.model.arrays import Floats, Indices
from problems.model.problem import Problem, Station, fault_distances_km
from problems.model.regional import RegionalProblem, single_faults
from problems.model.uncertainty import size_ratio

INVERSIONS: dict[str, type[BayesianInversion | NonNegativeInversion]] = {
    "bayesian": BayesianInversion,
    "nonnegative": NonNegativeInversion,
}
TITLES = {"bayesian": "Bayesian", "nonnegative": "Non-negative"}
MAX_TRIALS = 10_000
MAX_SUBFAULTS = 200

_REACH_KM = 240.0  # for a fault like Parkfield's
_STEP_SUBFAULTS = 3000  # subfaults times trials in one step of work


@dataclass(frozen=True, eq=False)
class RehearsedLayout:
    name: str
    evaluation: Evaluation = field(repr=False)
    in_reach: tuple[Station, ...] = field(repr=False)  # the stations that the inversions use
    members: Indices = field(repr=False)  # their indices among the stations of the records
    bayesian: Recovery = field(repr=False)
    nonnegative: Recovery = field(repr=False)
    predicted: Floats | None  # (subfaults,): the expected error, pooled as the trials pool ruptures
    parts: tuple["RehearsedLayout", ...] = field(default=(), repr=False)  # by a region's earthquake

    def prediction(self, statistic: Statistic) -> float:
        """Predict `bayesian.value` from the expected error; NaN if that was skipped."""
        if isinstance(self.bayesian, PooledRecovery):
            return float(self.bayesian.weights @ [one.prediction(statistic) for one in self.parts])
        squares = np.array(np.nan) if self.predicted is None else self.predicted**2
        return float(np.sqrt(squares.max() if statistic == "max" else squares.mean()))

    def over_predicted(self, statistic: Statistic) -> float:
        return self.bayesian.value(statistic) / self.prediction(statistic)


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """The result of `rehearse`.

    For a region, `earthquakes` and `records` are those of its likeliest earthquake.
    """

    layouts: tuple[RehearsedLayout, ...]  # the least Bayesian error first, by `statistic`
    earthquakes: Earthquakes = field(repr=False)
    records: Mapping[str, Spectra] = field(repr=False)  # by inversion, at every layout's stations
    parts: tuple["Rehearsal", ...] = field(default=(), repr=False)  # of a region's earthquakes

    @property
    def problem(self) -> Problem:
        return self.layouts[0].evaluation.problem

    @property
    def statistic(self) -> Statistic:
        return _statistic(self.problem)

    def __getitem__(self, name: str) -> RehearsedLayout:
        return {layout.name: layout for layout in self.layouts}[name]

    @property
    def unrecorded(self) -> Recovery:
        """The recovery with no records, when the mean slip is the guess for every earthquake."""
        if isinstance(self.problem, RegionalProblem):
            return PooledRecovery.of([part.unrecorded for part in self.parts], self.problem.weights)
        return Recovery(_mean_moments(self.earthquakes), self.earthquakes.moments)


def _mean_moments(quakes: Earthquakes) -> Floats:
    return quakes.mesh.subfault_moments(quakes.problem.layers, quakes.mesh.pattern[None])


def _statistic(problem: Problem) -> Statistic:
    return "rms" if problem.over_subfaults == "rms" else "max"


def _in_reach(
    problem: Problem, name: str, stations: Sequence[Station], alone: bool
) -> tuple[Station, ...]:
    """Return the stations that are near enough to the fault to be simulated.

    Records from very far are slow to simulate, and nobody would invert them. A region's layout may
    well be far from one earthquake, which then keeps its nearest station.
    """
    if not stations:
        raise InputError(f"the layout {name} has no stations")
    reach_km = _REACH_KM * size_ratio(problem.fault)
    away_km = fault_distances_km(problem, stations)
    if not (near := away_km <= max(reach_km, 0 if alone else away_km.min())).any():
        raise InputError(f"the layout {name} has no station within {reach_km:,.0f} km of the fault")
    return tuple(compress(stations, near))


def _check(problem: Problem, layouts: int, trials: int, seed: int) -> None:
    if not 2 <= trials <= MAX_TRIALS:
        raise InputError(f"a rehearsal takes from 2 to {MAX_TRIALS:,} trials, not {trials:,}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    if (
        subfaults := max(len(one.fault.subfaults) for one in single_faults(problem))
    ) > MAX_SUBFAULTS:
        raise InputError(
            f"a rehearsal inverts for at most {MAX_SUBFAULTS} subfaults, not {subfaults:,}; "
            "use fewer [fault] subfaults"
        )
    if not layouts:
        raise InputError(
            "there are no stations to rehearse; name a layout, or give [stations] file"
        )


def _records(
    quakes: Earthquakes,
    stations: Sequence[Station],
    jobs: int,
    progress: Callable[[int, int], None],
) -> dict[str, Spectra]:
    """Simulate the records once, and return them at each inversion's own frequencies."""
    own_hz = scales.frequencies_hz(quakes.problem), nonnegative.frequencies_hz(quakes.problem)
    every_hz = np.union1d(*own_hz)
    records = simulate(quakes, stations, every_hz, jobs=jobs, progress=progress)
    picks = (np.searchsorted(every_hz, hz) for hz in own_hz)
    return {kind: records.take(own, axis=-1) for kind, own in zip(INVERSIONS, picks, strict=True)}


def _recover(
    kind: str,
    quakes: Earthquakes,
    stations: Sequence[Station],
    records: Spectra,
    layouts: Sequence[Indices],
    jobs: int,
    progress: Callable[[str, int, int], None],
) -> list[Recovery]:
    problem, truth, title = quakes.problem, quakes.moments, f"{TITLES[kind]} inversion"
    moments, done = np.empty((len(layouts), *truth.shape)), 0
    working, mean_moments = working_stations(quakes, stations), _mean_moments(quakes)

    def invert(layout: int, trials: Indices) -> int:
        observations = Observations(recorded.spectra_m[trials], recorded.noise_m2, working[trials])
        moments[layout, trials] = inversion.solve(layouts[layout], observations).moments
        unrecorded = ~observations.recorded_by(layouts[layout]).any(axis=1)
        moments[layout, trials[unrecorded]] = mean_moments
        return len(trials)

    for index, rupture in enumerate(ruptures := np.unique(quakes.rupture)):
        progress(f"{title}, setting up rupture", index + 1, len(ruptures))
        inversion = INVERSIONS[kind](problem, problem.ruptures[rupture], stations, jobs=jobs)
        if index == 0:
            recorded = Observations.recorded(problem, stations, inversion.frequencies_hz, records)
        own, step = np.flatnonzero(quakes.rupture == rupture), _STEP_SUBFAULTS // truth.shape[1]
        steps = np.split(own, range(step, len(own), step))
        tasks = [partial(invert, at, trials) for at in range(len(layouts)) for trials in steps]
        for inverted in on_threads(tasks, jobs):
            progress(f"{title}s", done := done + inverted, len(layouts) * len(truth))
    return [Recovery(found, truth) for found in moments]


def rehearse(
    problem: Problem,
    layouts: Mapping[str, Iterable[Station]] | None = None,
    *,
    trials: int = 200,
    seed: int = 0,
    jobs: int = 1,
    ruptures: Iterable[str | Path] = (),
    progress: Callable[[str, int, int], None] = lambda step, done, total: None,
) -> Rehearsal:
    """Test layouts by inverting the same simulated earthquakes with each of them.

    Each layout runs both the Bayesian and the non-negative inversion. Its result depends on `seed`
    and `trials`, but not on `jobs` or the other layouts.

    Args:
        problem: The earthquake or region, from `load_problem`, with at most 200 subfaults on a
            fault.
        layouts: The stations of each layout, by name. The default is the problem's own stations,
            named "existing".
        trials: The number of earthquakes to simulate on each fault, from 2 to 10,000.
        seed: The seed of the random draws, which must not be negative.
        jobs: The number of threads.
        ruptures: Files in .fsp or .srf format, or folders of them, whose slip replaces the random
            slip.
        progress: Is called with `(text, done, total)` at each step.

    Returns:
        The `Rehearsal`, which is indexed by a layout's name. Its `layouts` are sorted with the
        least Bayesian error first. Each has the errors of the `bayesian` and `nonnegative`
        inversions and the `predicted` ones, all as fractions of a subfault's stated moment.

    Raises:
        InputError: If an argument is bad, a layout has no station near the fault, or the work needs
            too much memory or time.
    """
    if layouts is None:
        layouts = {"existing": problem.stations} if problem.stations else {}
    named = {name: tuple(stations) for name, stations in layouts.items()}
    _check(problem, len(named), trials, seed)
    published = read_published_slip(ruptures)
    if not isinstance(problem, RegionalProblem):
        return _rehearse(problem, named, trials, seed, jobs, published, progress)
    parts = []
    for one in problem.problems:
        say = partial(lambda name, step, *counts: progress(f"{name}: {step}", *counts), one.name)
        parts.append(_rehearse(one, named, trials, seed, jobs, published, say, alone=False))
    pooled = [_pooled(problem, [part[name] for part in parts], jobs) for name in named]
    pooled.sort(key=lambda layout: layout.bayesian.value(_statistic(problem)))
    return replace(parts[problem.weights.argmax()], layouts=tuple(pooled), parts=tuple(parts))


def _pooled(region: RegionalProblem, parts: list[RehearsedLayout], jobs: int) -> RehearsedLayout:
    first, predicted = parts[0], [part.predicted for part in parts if part.predicted is not None]
    used = {station for part in parts for station in part.in_reach}
    return replace(
        first,
        evaluation=evaluate(region, first.evaluation.stations, jobs=jobs),
        in_reach=tuple(station for station in first.evaluation.stations if station in used),
        bayesian=PooledRecovery.of([part.bayesian for part in parts], region.weights),
        nonnegative=PooledRecovery.of([part.nonnegative for part in parts], region.weights),
        predicted=np.concatenate(predicted),
        parts=tuple(parts),
    )


def _rehearse(
    problem: Problem,
    named: Mapping[str, Sequence[Station]],
    trials: int,
    seed: int,
    jobs: int,
    published: Sequence[Floats],
    progress: Callable[[str, int, int], None],
    alone: bool = True,
) -> Rehearsal:
    near = [_in_reach(problem, name, stations, alone) for name, stations in named.items()]
    sensor = attrgetter("latitude", "longitude", "instrument")
    by_place = {sensor(station): station for stations in near for station in stations}
    numbers = {place: number for number, place in enumerate(by_place)}
    members = [np.array([numbers[sensor(station)] for station in one]) for one in near]
    say = partial(progress, "Drawing earthquakes")
    quakes = draw_earthquakes(problem, trials, seed, say, published)
    everyone, evaluations, rehearsed = [*by_place.values()], [], []
    # One BLAS thread: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        records = _records(quakes, everyone, jobs, partial(progress, "Simulating records"))
        # This works on all ruptures at once, and the inversions then find its work in the cache.
        for at, stations in enumerate(named.values()):
            progress("Measuring layout", at + 1, len(named))
            evaluations.append(evaluate(problem, stations, jobs=jobs))
            evaluations[-1].errors(EXPECTED)
        found = {
            kind: _recover(kind, quakes, everyone, records[kind], members, jobs, progress)
            for kind in INVERSIONS
        }
    for at, (name, evaluation) in enumerate(zip(named, evaluations, strict=True)):
        expected = evaluation.expected_by_rupture
        pooled = None if expected is None else np.sqrt((expected[quakes.rupture] ** 2).mean(axis=0))
        both = found["bayesian"][at], found["nonnegative"][at]
        rehearsed.append(RehearsedLayout(name, evaluation, near[at], members[at], *both, pooled))
    cache.trim()
    rehearsed.sort(key=lambda layout: layout.bayesian.value(_statistic(problem)))
    return Rehearsal(tuple(rehearsed), quakes, records)
