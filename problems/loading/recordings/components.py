"""Resampling one sensor's channels to common samples, and rotating them to north, east and up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from problems.formats.waveforms.traces import Direction, Sensor
from problems.loading.recordings.flaws import FEWEST_SAMPLES, Piece
from problems.model.arrays import Floats
from problems.model.sampling import resampled, sample_count

_ALONG = np.cos(np.radians(1.0))  # a channel this close to an axis measures that axis
_INDEPENDENT = 0.3  # the least singular value: two horizontals 25 degrees apart


@dataclass(frozen=True, eq=False)
class Channel:
    name: str  # for notes
    piece: Piece
    sensor: Sensor


def axis(direction: Direction | None) -> Floats:
    """Return a direction's unit vector (north, east, up), or zeros if its azimuth is unknown."""
    if direction is None:
        return np.zeros(3)
    azimuth, dip = np.radians(direction)
    parts = [np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), -np.sin(dip)]
    return np.round(parts, 12)


def turned(channels: Sequence[Channel], notes: list[str]) -> tuple[dict[str, Floats], Piece]:
    """Rotate the channels to north, east and up, over the time span that they share.

    Return the components by name, and a `Piece` that carries the span's start and interval.
    """
    channels = _independent(_overlapping(channels, notes), notes)
    start_s = max(channel.piece.start_s for channel in channels)
    interval_s = max(channel.piece.interval_s for channel in channels)
    count = sample_count(min(c.piece.end_s for c in channels) - start_s, interval_s)
    samples = np.array(
        [
            resampled(p.samples, p.interval_s, start_s - p.start_s, interval_s, count)
            for p in (channel.piece for channel in channels)
        ]
    )
    axes = np.array([axis(channel.sensor.direction) for channel in channels])
    span = Piece(samples[0], start_s, interval_s)
    if spans(axes):
        return dict(zip("NEZ", np.linalg.pinv(axes).round(12) @ samples, strict=True)), span
    components = {}
    level = np.flatnonzero(np.abs(axes[:, 2]) < 0.05)
    if spans(axes[level, :2]):
        north, east = np.linalg.pinv(axes[level, :2]).round(12) @ samples[level]
        components = {"N": north, "E": east}
    elif len(level) == 1 and np.abs(axes[level[0]]).max() > _ALONG:
        along = int(np.abs(axes[level[0]]).argmax())
        components = {"NE"[along]: np.sign(axes[level[0], along]) * samples[level[0]]}
    elif len(level):
        components = dict(zip(("H1", "H2"), samples[level], strict=False))
        notes.append(
            f"{' and '.join(channels[index].name for index in level)} cannot be turned to north "
            "and east, which takes two horizontals with different, known azimuths"
            + ("" if axes[level].any(axis=1).all() else "; --stations FILE would give them")
        )
    for index in np.flatnonzero(np.abs(axes[:, 2]) >= 0.05):
        if abs(axes[index, 2]) > _ALONG and "Z" not in components:
            components["Z"] = np.sign(axes[index, 2]) * samples[index]
        else:
            notes.append(f"left out {channels[index].name}: it is tilted, or a second vertical")
    return components, span


def spans(axes: Floats) -> bool:
    """Tell whether the axes span their space, so that motion in any direction can be recovered."""
    enough = len(axes) >= axes.shape[1]
    return enough and bool(np.linalg.svd(axes, compute_uv=False)[-1] > _INDEPENDENT)


def _independent(channels: Sequence[Channel], notes: list[str]) -> list[Channel]:
    """Drop each channel whose direction is linearly dependent on those before it.

    Such a channel may be mislabelled, so it is never averaged in.
    """
    kept: list[Channel] = []
    for channel in channels:
        known = [one for one in (*kept, channel) if one.sensor.direction]
        axes = np.array([axis(one.sensor.direction) for one in known])
        if len(channels) < 3 or not known or np.linalg.matrix_rank(axes, 0.1) == len(known):
            kept.append(channel)
        else:
            others = " and ".join(one.name for one in known[:-1])
            notes.append(f"left out {channel.name}: its stated direction adds none to {others}")
    return kept


def _overlapping(channels: Sequence[Channel], notes: list[str]) -> list[Channel]:
    """Drop each channel that would cut the shared span to less than half the longest channel."""
    longest, *others = sorted(channels, key=lambda c: c.piece.start_s - c.piece.end_s)
    kept, start_s, end_s = [longest], longest.piece.start_s, longest.piece.end_s
    for channel in others:
        first_s, last_s = max(start_s, channel.piece.start_s), min(end_s, channel.piece.end_s)
        least_s = (FEWEST_SAMPLES - 1) * channel.piece.interval_s
        if last_s - first_s < max((longest.piece.end_s - longest.piece.start_s) / 2, least_s):
            notes.append(f"left out {channel.name}: it covers little of {longest.name}'s time")
        else:
            kept.append(channel)
            start_s, end_s = first_s, last_s
    return [channel for channel in channels if channel in kept]
