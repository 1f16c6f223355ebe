"""The weighting of records by their errors. Equations are those of docs/expected-error.md."""

from collections.abc import Sequence

import numpy as np

from fitness.measures.expected.scales import frequencies_hz, highest_hz, repeats
from fitness.measures.expected.unknowns import Linearization
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Singles
from problems.model.instruments import Instrument
from problems.model.problem import Problem

_JITTER = 1e-9  # keeps two noiseless sensors at one spot from making a singular covariance
# The most information, over the prior's, that is factorized in single precision. With more, the
# rounding error would pass a tenth of the tolerance.
_MOST_IN_SINGLES = 30.0


def real_rows(spectra: Spectra) -> Singles:
    """Stack the real and imaginary parts of (3, frequencies, columns) as (rows, columns)."""
    return np.concatenate([spectra.real, spectra.imag]).reshape(-1, spectra.shape[-1])


class Weights:
    """The whitening of one problem's records.

    Noise variances are (3, frequencies), and infinite where a datum is not used.
    """

    def __init__(self, problem: Problem) -> None:
        self.frequencies_hz = frequencies_hz(problem)
        self._beyond = np.where(self.frequencies_hz > highest_hz(problem), np.inf, 1e-30)
        self._repeats = repeats(problem)
        self._sensors_m2: dict[Instrument, Floats] = {}
        self._site_gain_fraction = problem.uncertainty.site_gain_fraction

    def sensor_m2(self, instrument: Instrument) -> Floats:
        """Return the sensor's noise variance, for a record of length 1 / frequency spacing."""
        if instrument not in self._sensors_m2:
            hz = self.frequencies_hz
            self._sensors_m2[instrument] = instrument.noise_m2(hz, 1 / hz[1])
        return self._sensors_m2[instrument]

    def noise_m2(
        self, linears: Linearization, instruments: Sequence[Instrument], sensors_m2: Floats
    ) -> Floats:
        """Return each sensor's noise variance plus its baseline drift (14), in the band in use."""
        drifts_hz = np.array([[instrument.drift_hz] for instrument in instruments])
        drifts = drifts_hz / np.maximum(self.frequencies_hz, self.frequencies_hz[1])
        drifts_m2 = drifts**4 * linears["power_m2"].mean(axis=1, keepdims=True)
        return sensors_m2 + drifts_m2[:, None] + self._beyond

    def _usual_noise_m2(self, linears: Linearization, instruments: Sequence[Instrument]) -> Floats:
        return self.noise_m2(linears, instruments, np.array([*map(self.sensor_m2, instruments)]))

    def whitened(self, linears: Linearization, noises_m2: Floats, changes_m: Spectra) -> Singles:
        """Whiten changes shaped like `columns_m`, for stations that each stand alone.

        The result is (stations, rows, columns), with independent errors of unit variance.
        """
        # A variance is shared by the real and the imaginary part, but the offset is real.
        parts = np.where(self.frequencies_hz > 0, 2, 1)
        variances_m2 = self._repeats * linears["error_m2"][:, None] + noises_m2
        weights = np.sqrt(parts / variances_m2)[..., None].astype(np.float32)

        def weighted_rows(spectra: Spectra) -> Singles:
            rows = np.empty((len(spectra), 2, *spectra.shape[1:]), spectra.real.dtype)
            np.multiply(spectra.real, weights, out=rows[:, 0])
            np.multiply(spectra.imag, weights, out=rows[:, 1])
            return rows.reshape(len(rows), -1, rows.shape[-1])

        rows = weighted_rows(changes_m)
        # What a site's own gain could explain is trusted less.
        gains = weighted_rows(linears["mean_m"][..., None]) * self._site_gain_fraction
        roots = np.sqrt(1 + np.square(gains).sum(axis=1, keepdims=True))
        rows -= gains / (roots * (roots + 1)) * (gains.swapaxes(1, 2) @ rows)
        return rows

    def jacobians(self, linears: Linearization, instruments: Sequence[Instrument]) -> Singles:
        """Return the whitened rows, (stations, rows, unknowns), of instruments that stand alone."""
        noises_m2 = self._usual_noise_m2(linears, instruments)
        return self.whitened(linears, noises_m2, linears["columns_m"])

    def joint_jacobian(
        self, linears: Linearization, instruments: Sequence[Instrument], correlation: Floats
    ) -> Floats:
        """Return the whitened rows, (rows, unknowns), of instruments that stand together."""
        noises_m2 = self._usual_noise_m2(linears, instruments)
        return self.jointly_whitened(linears, noises_m2, linears["columns_m"], correlation)

    def jointly_whitened(
        self,
        linears: Linearization,
        noises_m2: Floats,
        changes_m: Spectra,
        correlation: Floats,
    ) -> Floats:
        """Whiten several neighbours' changes jointly, by a Cholesky factor at each frequency.

        This extends `whitened`. The neighbours' model errors and site gains have this
        `correlation`. Each sensor's noise is independent.
        """
        count = len(linears)
        noise_m2 = np.moveaxis(noises_m2, 0, -1)
        error_m2 = (self._repeats * linears["error_m2"]).T.astype(float)
        variance_m2 = error_m2 + noise_m2  # (3, frequencies, members)
        shared = np.sqrt(error_m2 / variance_m2)
        coupling = shared[..., None] * shared[..., None, :] * correlation
        coupling[..., range(count), range(count)] = 1 + _JITTER
        parts = np.where(self.frequencies_hz > 0, 2, 1)[:, None]
        whitening = np.linalg.inv(np.linalg.cholesky(coupling))
        whitening *= np.sqrt(parts / variance_m2)[..., None, :]
        rows = real_rows(whitening @ np.moveaxis(changes_m, 0, 2)).astype(float)
        gains = real_rows(whitening * np.moveaxis(linears["mean_m"], 0, 2)[..., None, :])
        sizes, patterns = np.linalg.eigh(correlation)
        gains = gains @ (patterns * np.sqrt(np.maximum(sizes, 0))) * self._site_gain_fraction
        directions, lengths, _ = np.linalg.svd(gains, full_matrices=False)
        return rows - directions * (1 - 1 / np.sqrt(1 + lengths**2)) @ (directions.T @ rows)


def fewest_rows(jacobians: Singles | Floats, prior_sd: Singles, tolerance: float) -> list[Singles]:
    """Return for each J an R with as few rows as possible and R'R = J'J, by pivoted Cholesky.

    It stops where what is left is under `tolerance` of the prior's information.
    """
    from scipy.linalg import lapack

    scaled = jacobians * prior_sd
    squares = scaled.swapaxes(1, 2) @ scaled
    largest = squares.diagonal(axis1=1, axis2=2).max(axis=1).tolist()
    upper = np.tri(len(prior_sd), dtype=bool).T
    factors = []
    for rows, square, most in zip(scaled, squares, largest, strict=True):
        if square.dtype == np.float32 and most > _MOST_IN_SINGLES:
            exact = rows.astype(float)
            square = exact.T @ exact
        pivoted = lapack.spstrf if square.dtype == np.float32 else lapack.dpstrf
        found, pivots, rank, _ = pivoted(square.T, tol=tolerance, overwrite_a=True)
        factor = np.empty((rank, len(prior_sd)), np.float32)
        factor[:, pivots - 1] = found[:rank] * upper[:rank] / prior_sd[pivots - 1]
        factors.append(factor)
    return factors
