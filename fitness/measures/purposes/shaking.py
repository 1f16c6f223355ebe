"""The error that remains in a map of ln PGA, by ShakeMap's method (Worden et al. 2018).

Ln PGA is a Gaussian field about a model's median. The variance that remains at a place, given
records at some stations, is diag(S11 - S12 inv(S22) S21), and needs no recorded value. Part of the
field belongs to one spot alone, the nugget. Only stations at one place share theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from fitness.machine.capacity import require_memory
from fitness.measures.blocks import split_common
from fitness.measures.neighbours import Neighbours, Rivals
from fitness.measures.purposes.exposure import Exposure
from problems.model.arrays import Flags, Floats, Indices
from problems.model.places import earth_centred_km, shared_fraction
from problems.model.problem import Problem, Station

# Loth & Baker (2013), for PGA: the shares of phi² that decay over each range, and the nugget.
_SHARES_AND_RANGES_KM = (0.29, 20.0), (0.47, 70.0)
NUGGET = 0.24
_SENSOR_VARIANCE = 1e-6  # in ln PGA; it keeps two records of one spot from being singular
_CHUNK = 2**22  # numbers gathered at once


def smooth_covariance(distance_km: Floats, tau: float, phi: float) -> Floats:
    """Return the covariance of ln PGA at two different spots."""
    decays = (
        share * np.exp(-3 / range_km * distance_km) for share, range_km in _SHARES_AND_RANGES_KM
    )
    return tau**2 + phi**2 * sum(decays, np.zeros(np.shape(distance_km)))


def _distances_km(some_km: Floats, others_km: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return cdist(some_km, others_km)


@dataclass(frozen=True, eq=False)
class Field:
    """The prior covariances of ln PGA. Stations go by their first numbers, as in `Neighbours`."""

    tau: float
    phi: float
    places_km: Floats
    weights: Floats  # of the places; they sum to 1
    positions_km: Floats  # of the stations
    records: Flags  # whether each station measures PGA
    linked: Flags  # whether it can have a neighbour

    def among(self, some: Indices, others: Indices, distance_km: Floats) -> Floats:
        """Return the covariance of pairs of records. The three arguments broadcast."""
        same = some == others
        covariance = smooth_covariance(distance_km, self.tau, self.phi)
        if (near := self.linked[some] & self.linked[others] & ~same).any():
            covariance[near] += NUGGET * self.phi**2 * shared_fraction(distance_km[near])
        covariance *= self.records[some] & self.records[others]
        return covariance + same * (NUGGET * self.phi**2 + _SENSOR_VARIANCE)

    def between(self, some: Indices, others: Indices) -> Floats:
        distance_km = _distances_km(self.positions_km[some], self.positions_km[others])
        return self.among(some[:, None], others, distance_km)

    def with_places(self, numbers: Indices) -> Floats:
        distance_km = _distances_km(self.positions_km[numbers], self.places_km)
        return smooth_covariance(distance_km, self.tau, self.phi) * self.records[numbers, None]

    @cached_property
    def own_variance(self) -> Floats:
        """The part of each station's variance that is independent of every other record."""
        from scipy.sparse.csgraph import connected_components

        shares = np.ones(len(self.records))
        linked = np.flatnonzero(self.linked)
        correlation = shared_fraction(_distances_km(*[self.positions_km[linked]] * 2))
        count, clusters = connected_components(correlation > 0) if len(linked) else (0, linked)
        for own in (clusters == cluster for cluster in range(count)):
            shares[linked[own]] = max(np.linalg.eigvalsh(correlation[np.ix_(own, own)])[0], 0.0)
        return NUGGET * self.phi**2 * shares + _SENSOR_VARIANCE / 2


class Posterior:
    """The field conditioned on some records, by extending its parent's Cholesky factor."""

    def __init__(self, prior: Field, given: Indices, parent: "Posterior | None" = None) -> None:
        self.prior = prior
        self.parent = parent
        self.given = given[prior.records[given]]
        self._known: tuple[Indices, Floats, Floats] | None = None
        self._factors, with_places = self._before(self.given)
        covariance = prior.between(self.given, self.given) - self._factors @ self._factors.T
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        self._explained = self._whitening @ with_places
        before = parent.variances if parent else prior.tau**2 + prior.phi**2
        self.variances: Floats = before - np.square(self._explained).sum(axis=0)  # of the places

    def _before(self, numbers: Indices) -> tuple[Floats, Floats]:
        if self.parent:
            return self.parent.of(numbers)
        return np.empty((len(numbers), 0)), self.prior.with_places(numbers)

    def of(self, numbers: Indices) -> tuple[Floats, Floats]:
        """Return factors F, and the covariances of these records with the places.

        The covariance that remains between records is that of the prior less F F'.
        """
        if self._known is not None:
            known, factors, with_places = self._known
            at = np.minimum(np.searchsorted(known, numbers), len(known) - 1)
            if (known[at] == numbers).all():
                return factors[at], with_places[at]
        factors, with_places = self._before(numbers)
        remaining = self.prior.between(numbers, self.given) - factors @ self._factors.T
        own = remaining @ self._whitening.T
        return np.hstack([factors, own]), with_places - own @ self._explained

    def prepare(self, numbers: Indices) -> None:
        """Compute `of` once for these stations, since a search will ask again and again."""
        if self._known is None and len(numbers):
            distinct = np.unique(numbers)
            self._known = distinct, *self.of(distinct)

    def reductions(self, layouts: Indices) -> Floats:
        """Return how far each row of further records lowers the places' mean variance."""
        numbers, rows = np.unique(layouts, return_inverse=True)
        rows = rows.reshape(layouts.shape)
        factors, with_places = self.of(numbers)
        with_places *= np.sqrt(self.prior.weights)
        width = layouts.shape[1]
        if 2 * width > len(numbers):
            covariance = self.prior.between(numbers, numbers) - factors @ factors.T
            return _by_those_left_out(covariance, with_places, rows)
        found = []
        step = max(_CHUNK // (width * (factors.shape[1] + with_places.shape[1])), 1)
        for some in np.split(rows, range(step, len(rows), step)):
            stations = numbers[some]
            at_km = self.prior.positions_km[stations]
            distance_km = np.linalg.norm(at_km[:, :, None] - at_km[:, None], axis=3)
            covariance = self.prior.among(stations[:, :, None], stations[:, None], distance_km)
            found.append(_traces(covariance - _squares(factors[some]), with_places[some]))
        return np.concatenate(found)


def _squares(rows: Floats) -> Floats:
    return rows @ rows.swapaxes(-1, -2)


def _traces(covariances: np.ndarray, with_places: Floats) -> Floats:
    """Return tr(c' inv(G) c) for each covariance G and cross-covariance c of a stack."""
    return np.trace(np.linalg.solve(covariances, _squares(with_places)), axis1=-2, axis2=-1)


def _by_those_left_out(covariance: Floats, with_places: Floats, rows: Indices) -> Floats:
    """Return each row's variance reduction, by block downdates of the inverse for all records.

    Each downdate removes the few records that the row lacks.
    """
    precision = np.linalg.inv(covariance)
    kriging = precision @ with_places
    lacking = np.ones((len(rows), len(covariance)), bool)
    np.put_along_axis(lacking, rows, False, axis=1)
    out = np.nonzero(lacking)[1].reshape(len(rows), -1)
    return (kriging * with_places).sum() - _traces(
        precision[out[..., None], out[:, None]], kriging[out]
    )


@dataclass(frozen=True, eq=False)
class ShakingErrors:
    prior: Field
    numbers: Indices  # (stations,): each one's first number
    standing: Posterior  # given the stations in every layout
    _last: dict[bytes, Posterior] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        problem: Problem,
        stations: Sequence[Station],
        rivals: Rivals = None,
        exposure: Exposure | None = None,
    ) -> Self:
        exposure = exposure or Exposure.of(problem)
        what = f"{len(exposure.places):,} places and {len(stations):,} sites"
        needed_bytes = 48.0 * (len(exposure.places) + len(problem.stations)) * len(stations)
        require_memory(needed_bytes, what, "use fewer [shaking] places or fewer sites")
        records = problem.accelerometric(stations)
        neighbours = Neighbours.of(stations, rivals, among=records)
        numbers = neighbours.numbers
        prior = Field(
            exposure.tau,
            exposure.phi,
            earth_centred_km(exposure.places),
            exposure.weights,
            neighbours.positions_km,
            records,
            np.isin(numbers, list(neighbours.links)),
        )
        return cls(prior, numbers, Posterior(prior, numbers[:0]))

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, stations: Indices) -> Self:
        return replace(self, numbers=self.numbers[stations])

    def condition_on(self, shared: Indices) -> Self:
        return replace(self, standing=self.given(shared))

    def given(self, shared: Indices) -> Posterior:
        """Return the field given these stations too."""
        shared = np.asarray(shared, np.intp)
        if not len(shared):
            return self.standing
        if (found := self._last.get(shared.tobytes())) is None:
            if len(self._last) > 1:
                self._last.clear()
            found = Posterior(self.prior, self.numbers[shared], self.standing)
            self._last[shared.tobytes()] = found
        return found

    def scores(self, shared: Indices, layouts: Indices) -> Floats:
        """Return the weighted rms error over the places, of `shared` plus each row."""
        common, varying = split_common(layouts, len(self))
        known = self.given(shared)
        if len(common):
            known = Posterior(self.prior, self.numbers[common], known)
        variances = np.full(len(layouts), known.variances @ self.prior.weights)
        if varying.size:
            variances -= known.reductions(self.numbers[varying])
        return np.sqrt(variances)

    def after_losses(self, working: Flags) -> Floats:
        """Return the error for each row of working stations. One inverse serves all the rows."""
        factors, with_places = self.standing.of(self.numbers)
        with_places *= np.sqrt(self.prior.weights)
        precision = np.linalg.inv(
            self.prior.between(self.numbers, self.numbers) - factors @ factors.T
        )
        kriging = precision @ with_places
        intact = self.standing.variances @ self.prior.weights - (kriging * with_places).sum()
        lost = (np.flatnonzero(~row) for row in working)
        return np.sqrt(
            [intact + _traces(precision[np.ix_(out, out)], kriging[out]) for out in lost]
        )
