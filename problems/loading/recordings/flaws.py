"""Joining one channel's pieces, and finding its flaws: a long gap, clipping or silence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from problems.formats.waveforms.clipping import flat_tops, runs
from problems.model.arrays import Floats
from problems.model.sampling import resampled, sample_count

LONGEST_BRIDGE = 5  # samples; a longer gap is a flaw
FEWEST_SAMPLES = 8

_DEAD_COUNTS, _DEAD_SHARE = 100, 1e-3  # a dead channel's range: counts, and share of the widest
_MOST_MISSING = 20  # times the samples present; bounds the memory that joining takes


@dataclass(frozen=True, eq=False)
class Piece:
    samples: Floats  # NaN where there are none
    start_s: float
    interval_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.samples) - 1) * self.interval_s


def sound_channel(
    pieces: Sequence[Piece], window_s: tuple[float, float] | None, may_clip: bool = True
) -> tuple[Piece, int]:
    """Join a channel's pieces, and bridge its gaps by linear interpolation.

    Return the channel, and the number of samples that were interpolated within the window. A flaw
    within the window raises a ValueError that names it.
    """
    first_s, last_s = window_s or (-np.inf, np.inf)
    near = [piece for piece in pieces if piece.end_s >= first_s and piece.start_s <= last_s]
    if not near:
        raise ValueError("it lies outside the window")
    whole = _joined(near)
    samples, missing = whole.samples, np.isnan(whole.samples)
    times_s = whole.start_s + whole.interval_s * np.arange(len(samples))
    inside = (times_s >= first_s) & (times_s <= last_s)
    for first, end in runs(missing):
        if end - first > LONGEST_BRIDGE and inside[first:end].any():
            length_s = (end - first) * whole.interval_s
            raise ValueError(f"it has a gap of {length_s:.3g} s at {times_s[first]:.6g} s")
    if missing.any():
        samples = np.interp(times_s, times_s[~missing], samples[~missing])
    clipped = flat_tops(samples) & inside & may_clip
    if clipped.any():
        raise ValueError(f"it is clipped, first at {times_s[clipped][0]:.6g} s")
    return Piece(samples, whole.start_s, whole.interval_s), int((missing & inside).sum())


def _joined(pieces: Sequence[Piece]) -> Piece:
    """Join the pieces on the earliest one's time grid, from the first value to the last."""
    start_s, interval_s = min(p.start_s for p in pieces), max(p.interval_s for p in pieces)
    count = round((max(piece.end_s for piece in pieces) - start_s) / interval_s) + 1
    if count > _MOST_MISSING * sum(len(piece.samples) for piece in pieces) + 1:
        raise ValueError("its pieces lie far apart in time; choose one with --window")
    joined = np.full(count, np.nan)
    for piece in pieces:
        samples = piece.samples
        if piece.interval_s < 0.9999 * interval_s:
            length = sample_count(piece.end_s - piece.start_s, interval_s)
            samples = resampled(samples, piece.interval_s, 0.0, interval_s, length)
        place = joined[round((piece.start_s - start_s) / interval_s) :][: len(samples)]
        samples = samples[: len(place)]
        if (np.abs(place - samples) > 0).sum() > LONGEST_BRIDGE:
            raise ValueError(f"it has two different records at {piece.start_s:.6g} s")
        np.copyto(place, samples, where=~np.isnan(samples))
    present = np.flatnonzero(~np.isnan(joined))
    if len(present) < FEWEST_SAMPLES:
        raise ValueError(f"it has fewer than {FEWEST_SAMPLES} samples")
    return Piece(
        joined[present[0] : present[-1] + 1], start_s + int(present[0]) * interval_s, interval_s
    )


def filled_gaps(counts: Floats) -> NDArray[np.bool_]:
    """Mark the runs of zeros that cut into the motion at both ends.

    Archives write such zeros in place of the samples that they lack.
    """
    filled, least = np.zeros(len(counts), bool), max(_DEAD_COUNTS, 0.01 * np.ptp(counts))
    for first, end in runs(counts == 0):
        if end - first > LONGEST_BRIDGE:
            sides = counts[max(first - 2, 0) : first], counts[end : end + 2]
            filled[first:end] = min(np.abs(side).max(initial=0) for side in sides) > least
    return filled


def is_digitizer_noise(counts: Floats, widest: float) -> bool:
    """Tell whether a channel holds only the few counts of a digitizer's own noise.

    `widest` is the largest range of any of the sensor's channels.
    """
    few = np.ptp(counts) <= min(_DEAD_COUNTS, _DEAD_SHARE * widest)
    return bool(few and np.ptp(counts) >= 1 and (counts == np.rint(counts)).all())
