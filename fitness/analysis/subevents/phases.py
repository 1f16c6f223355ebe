"""Distinct phases: the peaks of a record's squared envelope, each timed where it begins."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from fitness.motion.signals import BandHz, band_passed
from problems.model.arrays import Floats

BANDS_HZ = ((0.0, 2.0), (2.0, 4.0), (4.0, 6.0))
RANKS = (3, 4, 5)

_RANK_FROM = (0.4, 0.6, 0.8)  # of the envelope's largest value
_QUIET = 0.02  # of a peak
_PRECURSOR = 0.9  # over the band's width: how long a filtered impulse takes from quiet to peak
_FIRST_S = 0.1  # of the envelope's largest value
_WEAK_BAND = 0.01  # of the strongest band's power


@dataclass(frozen=True)
class Phase:
    """A distinct phase in one station's record. Times are in seconds after the origin."""

    station: int
    time_s: float
    peak_s: float
    rank: float
    band_hz: BandHz | None = None  # None for a given pick
    s_minus_p_s: float | None = None


def envelope(components: Floats) -> Floats:
    """Return the paper's envelope G, which joins the maxima of g by straight lines.

    The function g is the sum of the squared components.
    """
    squared = (components**2).sum(axis=0)
    knots = np.concatenate([[0], find_peaks(squared)[0], [len(squared) - 1]])
    return np.interp(np.arange(len(squared)), knots, squared[knots])


def band_envelopes(
    components: Floats, interval_s: float, bands_hz: tuple[BandHz, ...]
) -> dict[BandHz, Floats]:
    """Return a record's envelope in each band.

    Bands that the record barely reaches are left out, since their peaks would be noise.
    """
    envelopes = {
        (low, high): envelope(
            band_passed(components, interval_s, (low, min(high, 0.5 / interval_s)))
        )
        for low, high in bands_hz
        if low < 0.45 / interval_s
    }
    strongest = max((values.max() for values in envelopes.values()), default=0.0)
    return {band: G for band, G in envelopes.items() if G.max() > _WEAK_BAND * strongest}


def _onset(values: Floats, peak: int, width: float) -> int:
    """Return the sample at which a phase begins, which is the minimum before its peak.

    `width` is the bandwidth, in cycles per sample. A pulse that rises out of quiet has no such
    minimum, and the filter makes it rise early, so its onset is corrected for that.
    """
    sample = peak
    while sample > 0 and values[sample - 1] <= values[sample]:
        sample -= 1
        if values[sample] <= _QUIET * values[peak]:
            return min(sample + round(_PRECURSOR / width), peak)
    return sample


def distinct_phases(values: Floats, width: float) -> list[tuple[int, int, int]]:
    """Return the onset sample, the peak sample and the rank of each phase of an envelope."""
    levels = np.multiply(_RANK_FROM, values.max())
    peaks = find_peaks(values, height=levels[0])[0].tolist()
    ranks = np.take(RANKS, np.searchsorted(levels, values[peaks], "right") - 1).tolist()
    return [(_onset(values, at, width), at, rank) for at, rank in zip(peaks, ranks, strict=True)]


def first_shear(values: Floats, width: float) -> int:
    """Return the sample at which the first strong horizontal motion begins."""
    peaks = find_peaks(values, height=_FIRST_S * values.max())[0]
    return _onset(values, int(peaks[0] if len(peaks) else values.argmax()), width)
