"""Random fields as sums of plane waves: they need no grid, and have a value everywhere."""

from dataclasses import dataclass

import numpy as np

from problems.model.arrays import Floats, Singles


@dataclass(frozen=True, eq=False)
class Fields:
    """Several random fields, each of zero mean and unit variance."""

    wavenumbers_per_km: Floats  # (fields, axes, waves)
    phases: Floats  # (fields, 1, waves)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Fields":
        return Fields(self.wavenumbers_per_km[chosen], self.phases[chosen])

    def _angles(self, points_km: Floats) -> Singles:
        return (np.atleast_2d(points_km) @ self.wavenumbers_per_km + self.phases).astype(np.float32)

    def _total(self, waves: Singles) -> Floats:
        return waves.sum(axis=-1) * np.sqrt(2 / waves.shape[-1])

    def at(self, points_km: Floats) -> Floats:
        """Return each field's value at each point, (fields, points)."""
        return self._total(np.cos(self._angles(points_km)))

    def mean_along(self, start_km: Floats, ends_km: Floats) -> Floats:
        """Return each field's mean along the line from a start to each end, (fields, ends)."""
        halves_km = ((ends_km - start_km) / 2).astype(np.float32)
        half = halves_km @ self.wavenumbers_per_km.astype(np.float32)
        half += 1e-20  # so that a line of no length has the value at its start
        waves = np.cos(self._angles(start_km) + half)
        waves *= np.sin(half) / half
        return self._total(waves)


def von_karman(
    rng: np.random.Generator, count: int, per_km: Floats, hurst: float, waves: int
) -> Fields:
    """Draw `count` von Kármán random fields, each as a sum of plane waves.

    The rows of `per_km` are three perpendicular axes, each over its correlation length. A Hurst
    exponent of 0.5 gives an exponential correlation, and a larger one a smoother field.
    """
    spread = np.sqrt(rng.chisquare(2 * hurst, (count, 1, waves)))
    wavenumbers = per_km.T @ rng.standard_normal((count, 3, waves)) / spread
    return Fields(wavenumbers, rng.uniform(0, 2 * np.pi, (count, 1, waves)))


def joined(parts: list[Fields]) -> Fields:
    wavenumbers = np.concatenate([part.wavenumbers_per_km for part in parts])
    return Fields(wavenumbers, np.concatenate([part.phases for part in parts]))
