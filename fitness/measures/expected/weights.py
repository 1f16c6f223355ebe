"""How far a station's record is trusted. Equations are those of docs/expected-error.md."""

from collections.abc import Iterable

import numpy as np

from fitness.measures.expected.scales import frequencies_hz, highest_hz, repeats
from fitness.measures.expected.unknowns import Linearization
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Indices, Singles
from problems.model.instruments import Instrument
from problems.model.problem import Problem

_SAME_PLACE_KM = 0.05


def places(positions_km: Floats) -> Indices:
    """For each station, the first one at its place: they share their path and their site."""
    from scipy.spatial import KDTree

    first = np.arange(len(positions_km))
    for earlier, later in sorted(KDTree(positions_km).query_pairs(_SAME_PLACE_KM)):
        if first[earlier] == earlier and first[later] == later:
            first[later] = earlier
    return first


def real_rows(spectra: Spectra) -> Singles:
    """(rows, columns) from (3, frequencies, columns)."""
    return np.concatenate([spectra.real, spectra.imag]).reshape(-1, spectra.shape[-1])


class Weights:
    """For the records of one problem. Noise is (3, frequencies), and infinite if not used."""

    def __init__(self, problem: Problem) -> None:
        self.frequencies_hz = frequencies_hz(problem)
        self._beyond = np.where(self.frequencies_hz > highest_hz(problem), np.inf, 1e-30)
        self._repeats = repeats(problem)
        self._sensors_m2: dict[Instrument, Floats] = {}
        self._site_gain_fraction = problem.uncertainty.site_gain_fraction

    def sensor_m2(self, instrument: Instrument) -> Floats:
        """The noise of a record that is as long as the frequencies' spacing allows."""
        if instrument not in self._sensors_m2:
            hz = self.frequencies_hz
            self._sensors_m2[instrument] = instrument.noise_m2(hz, 1 / hz[1])
        return self._sensors_m2[instrument]

    def noise_m2(self, linear: Linearization, instrument: Instrument, sensor_m2: Floats) -> Floats:
        """The same with the drift that the shaking causes, in the band that is used."""
        drift = instrument.drift_hz / np.maximum(self.frequencies_hz, self.frequencies_hz[1])
        return sensor_m2 + drift**4 * linear["power_m2"].mean() + self._beyond

    def whitened(self, linear: Linearization, noise_m2: Floats, changes_m: Spectra) -> Singles:
        """(rows, columns): changes like `columns_m`, in units of independent errors."""
        # A variance is shared by the real and the imaginary part, but the offset is real.
        parts = np.where(self.frequencies_hz > 0, 2, 1)
        variance_m2 = self._repeats * linear["error_m2"] + noise_m2
        weights = np.sqrt(parts / variance_m2)[..., None].astype(np.float32)
        rows = real_rows(changes_m * weights)
        # What a site's own gain could explain is trusted less.
        gain = real_rows(linear["mean_m"][..., None] * weights) * self._site_gain_fraction
        root = np.sqrt(1 + np.square(gain).sum())
        return rows - gain / (root * (root + 1)) * (gain.T @ rows)

    def jacobian(
        self, linear: Linearization, instrument: Instrument, beside: Iterable[Instrument] = ()
    ) -> Singles:
        """(rows, unknowns). Its square is what `instrument` adds to those that it stands beside."""
        noises = [self.noise_m2(linear, one, self.sensor_m2(one)) for one in (instrument, *beside)]
        if len(noises) == 1:
            return self.whitened(linear, noises[0], linear["columns_m"])
        after = self.whitened(linear, combined_m2(noises), linear["columns_m"])
        before = self.whitened(linear, combined_m2(noises[1:]), linear["columns_m"]).astype(float)
        sizes, directions = np.linalg.eigh(after.T.astype(float) @ after - before.T @ before)
        added = (directions * np.sqrt(np.maximum(sizes, 0))).T[::-1][: len(after)]
        return np.pad(added, [(0, len(after) - len(added)), (0, 0)]).astype(np.float32)


def combined_m2(noises_m2: list[Floats]) -> Floats:
    """The noise of the best mean of several records of one motion."""
    with np.errstate(divide="ignore"):
        return 1 / np.sum(np.reciprocal(noises_m2), axis=0)
