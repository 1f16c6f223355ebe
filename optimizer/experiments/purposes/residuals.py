"""The shaking error against the residuals of real earthquakes, from NGA-West2."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitness.measures.purposes.exposure import Exposure
from fitness.measures.purposes.shaking import NUGGET, ShakingErrors, smooth_covariance
from problems import Problem, Station
from problems.model.arrays import Floats, Indices
from problems.model.places import earth_centred_km, shared_fraction
from problems.model.purposes import Place

LEAST_RECORDS, CHOSEN, RANDOM_CHOICES = 40, 10, 20


@dataclass(frozen=True)
class Trial:
    """One earthquake's test, in which half of its stations judge maps made from the others."""

    squares: Floats  # of each judge's error over the predicted one, with the whole other half
    chosen_rms: float
    random_rms: float
    expected_gain: float  # of the chosen over the random, by the model


def trials(file: Path, problem: Problem) -> Iterator[Trial]:
    """Test each earthquake with enough records. The problem only says what an accelerometer is."""
    earthquakes = defaultdict(list)
    with file.open(newline="") as text:
        for row in csv.DictReader(text):
            station = Station(
                row["recid"], float(row["station_latitude"]), float(row["station_longitude"])
            )
            earthquakes[row["eqid"]].append((station, float(row["scaled_deltaW"])))
    rng = np.random.default_rng(0)
    for records in earthquakes.values():
        if len(records) >= LEAST_RECORDS:
            stations, residuals = zip(
                *(records[at] for at in rng.permutation(len(records))), strict=True
            )
            yield _trial(problem, stations, np.array(residuals), rng)


def _trial(
    problem: Problem, stations: tuple[Station, ...], residuals: Floats, rng: np.random.Generator
) -> Trial:
    """Compare chosen and random stations by kriging one earthquake's residuals.

    The residuals are within-event and normalized, so tau is 0 and phi is 1.
    """
    pool, judges = np.array_split(np.arange(len(stations)), 2)
    positions_km = earth_centred_km(stations)
    apart_km = np.linalg.norm(positions_km[:, None] - positions_km, axis=2)
    smooth = smooth_covariance(apart_km, 0.0, 1.0)
    among = smooth + NUGGET * shared_fraction(apart_km) + 1e-6 * np.eye(len(stations))

    def errors(layout: Indices) -> Floats:
        kriging = np.linalg.solve(among[np.ix_(layout, layout)], smooth[np.ix_(layout, judges)])
        return residuals[judges] - residuals[layout] @ kriging

    places = tuple(Place("", stations[at].latitude, stations[at].longitude) for at in judges)
    exposure = Exposure(places, np.full(len(places), 1 / len(places)), 0.0, 1.0)
    measure = ShakingErrors.of(problem, stations[: len(pool)], exposure=exposure)
    chosen = pool[:0]
    for _ in range(CHOSEN):
        free = np.setdiff1d(pool, chosen)
        chosen = np.append(chosen, free[measure.scores(chosen, free[:, None]).argmin()])
    random = np.array([rng.choice(pool, CHOSEN, replace=False) for _ in range(RANDOM_CHOICES)])
    return Trial(
        errors(pool) ** 2 / measure.given(pool).variances,
        float(np.sqrt(np.mean(errors(chosen) ** 2))),
        float(np.sqrt(np.mean([errors(layout) ** 2 for layout in random]))),
        float(
            1 - measure.scores(pool[:0], chosen[None])[0] / measure.scores(pool[:0], random).mean()
        ),
    )
