"""The data that an inversion takes, and the solution that it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fitness.waves.transfer import Spectra
from problems.model.arrays import Flags, Floats, Indices
from problems.model.problem import Problem, Station


@dataclass(frozen=True, eq=False)
class Observations:
    """Spectra of the north, east and up velocity, in m, of one or more earthquakes.

    Time runs as exp(+i omega t) from the origin time. At 0 Hz they are the static offsets.
    """

    spectra_m: Spectra  # (events, stations, 3, frequencies)
    noise_m2: Floats  # (stations, 3, frequencies): a mean square; infinite where there is no datum
    working: Flags | None = None  # (events, stations): which recorded each event; None if all did

    @classmethod
    def recorded(
        cls,
        problem: Problem,
        stations: Sequence[Station],
        frequencies_hz: Floats,
        spectra_m: Spectra,
        usable: ArrayLike = True,
    ) -> "Observations":
        """Build observations with each instrument's noise and band.

        The noise is that of a record whose length is one over the frequencies' spacing.
        """
        record_s = 1 / (frequencies_hz[-1] - frequencies_hz[-2])
        noises_m2 = [problem.instrument(one).noise_m2(frequencies_hz, record_s) for one in stations]
        noise_m2 = np.where(usable, noises_m2, np.inf)
        return cls(np.where(np.isfinite(noise_m2), spectra_m, 0).astype(np.complex64), noise_m2)

    def recorded_by(self, layout: Indices) -> Flags:
        """Tell which of the layout's stations recorded each event, (events, stations)."""
        if self.working is None:
            return np.full((len(self.spectra_m), len(layout)), True)
        return self.working[:, layout]


@dataclass(frozen=True, eq=False)
class Solution:
    moments: Floats  # (events, subfaults): over the stated ones
    covariance: Floats | None  # (subfaults, subfaults): of those, if known, with no station failed
    _predict: Callable[[], Spectra] = field(repr=False)

    @cached_property
    def predicted_m(self) -> Spectra:
        """The predicted spectra, (events, stations, 3, frequencies), at withheld stations too."""
        return self._predict()
