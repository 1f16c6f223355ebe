"""Graves's Standard Rupture Format, versions 1 and 2. Lengths on the fault are in centimetres."""

import re
import warnings
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults.slip import fit_points
from problems.formats.faults.source_model import (
    HYPOCENTER_SLACK_KM,
    Hypocenter,
    SourceModel,
    checked_planes,
    mean_angle,
    miss_km,
    nearest_point,
    plausible_speed,
    upright,
    with_slip_everywhere,
)
from problems.formats.files.numbers import check_position, is_number
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment
from problems.model.geography import Frame
from problems.wording import quoted

_PLANE_VALUES = 11
_LON, _LAT, _DEPTH, _STRIKE, _DIP, _AREA, _ONSET = range(7)
_RAKE, _SLIP1, _SLIP2 = -7, -6, -4  # from the end, since version 2 has two more values before
_TIMED_POINTS = 8  # fewer say nothing of the rupture's speed


def srf_model(text: str, path: Path, notes: list[str]) -> SourceModel:
    version, *sections = re.split(r"(PLANE|POINTS)", re.sub(r"#.*", "", text))
    width = 15 if version.strip().startswith("1") else 17
    headers, blocks = np.empty((0, _PLANE_VALUES)), []
    for keyword, body in zip(sections[::2], sections[1::2], strict=True):
        values = _numbers(body, path)
        if keyword == "POINTS":
            blocks.append(_points(values, width, path))
        elif values[0] < 1 or len(values) != 1 + _PLANE_VALUES * values[0]:
            raise InputError(f"{path}: PLANE {values[0]:g} needs {_PLANE_VALUES} numbers a plane")
        else:
            headers = values[1:].reshape(-1, _PLANE_VALUES)
    if not blocks:
        raise InputError(f"{path} has no POINTS; is it cut short?")
    if len(headers):
        blocks = _by_plane(np.concatenate(blocks), headers, path)
    try:
        planes = headers if len(headers) else [_implied_header(block) for block in blocks]
        segments = [_segment(*pair) for pair in zip(planes, blocks, strict=True)]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    segments = with_slip_everywhere(segments, path, notes)
    checked = checked_planes(segments, path)
    slip = tuple(
        fit_points(s, b[:, [_LAT, _LON, _DEPTH]], _slip_m(b), f"{path}, plane {number}", notes)
        for number, (s, b) in enumerate(zip(segments, blocks, strict=True), 1)
    )
    fault, points = Fault(tuple(segments)), np.concatenate(blocks)
    points = points[_slip_m(points) > 0]
    points_km = np.column_stack(
        [*fault.frame.to_km(points[:, _LAT], points[:, _LON]), points[:, _DEPTH]]
    )
    first_km = points_km[points[:, _ONSET].argmin()]
    slack_km = HYPOCENTER_SLACK_KM + np.sqrt(np.abs(points[:, _AREA]).max()) / 1e5
    hypocenter = _hypocenter(fault, headers, blocks, first_km, slack_km, path, notes)
    velocity_km_s = _velocity_km_s(fault, hypocenter, points_km, points[:, _ONSET])
    return SourceModel(path.stem, checked, hypocenter, velocity_km_s, slip=slip)


def _numbers(body: str, path: Path) -> Floats:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy only warns of text among the numbers
            values = np.fromstring(body, sep=" ")
    except (ValueError, DeprecationWarning):
        values = np.array([np.nan])
    if not (body.strip() and (np.abs(values) < 1e30).all()):
        words = (word[0] for word in re.finditer(r"\S+", body))
        bad = next((w for w in words if not is_number(w) or "," in w or not w.isascii()), None)
        cause = f"{quoted(bad)} is not a number" if bad else "a number is missing or too large"
        raise InputError(f"{path}: {cause}")
    return values


def _points(values: Floats, width: int, path: Path) -> Floats:
    """Split a POINTS block into one row for each point, dropping the slip-rate samples."""
    starts: list[int] = []
    at = 1
    while at + width <= len(values):
        samples = values[at + width - 5 : at + width : 2].tolist()
        if any(count < 0 or count % 1 for count in samples):
            raise InputError(f"{path}, point {len(starts) + 1}: its numbers are out of step")
        starts.append(at)
        at += width + int(sum(samples))
    if not starts or len(starts) != values[0] or at != len(values):
        raise InputError(
            f"{path}: POINTS announces {values[0]:g}, but {len(starts) - (at > len(values))} "
            "whole points follow; is the file cut short?"
        )
    points = values[np.add.outer(starts, np.arange(width))]
    if np.abs(points[:, _LAT]).max() > 90 or np.abs(points[:, _LON]).max() > 360:
        raise InputError(f"{path}: a point's longitude and latitude are not degrees, in that order")
    return points


def _by_plane(points: Floats, headers: Floats, path: Path) -> list[Floats]:
    counts = headers[:, 2] * headers[:, 3]
    if counts.sum() != len(points) or (counts < 1).any() or (counts % 1).any():
        raise InputError(
            f"{path}: the planes have {counts.sum():g} points, but {len(points)} follow"
        )
    return np.split(points, counts.cumsum()[:-1].astype(int))


def _slip_m(points: Floats) -> Floats:
    return np.hypot(points[:, _SLIP1], points[:, _SLIP2]) / 100


def _segment(header: Floats, points: Floats) -> Segment:
    longitude, latitude, _, _, length_km, width_km, strike, dip, top_km = header[:9].tolist()
    rakes = points[:, _RAKE] + np.degrees(np.arctan2(points[:, _SLIP2], points[:, _SLIP1]))
    slip_m = _slip_m(points)
    rake = mean_angle(rakes, slip_m) if slip_m.any() else mean_angle(rakes)
    return Segment(
        *check_position(latitude, longitude),
        max(0.0, top_km),
        length_km,
        width_km,
        *upright(strike, dip, rake),
        slip_m=float(f"{slip_m.mean():.6g}"),
        subfaults=(1, 1),
    )


def _implied_header(points: Floats) -> Floats:
    """Infer a plane's header from its points' angles, extent and areas.

    The format makes the PLANE lines optional.
    """
    angles = mean_angle(points[:, _STRIKE]), float(points[:, _DIP].mean())
    first = points[0]
    guess = Segment(first[_LAT], first[_LON], first[_DEPTH], 0, 0, *angles, 0, 0, (1, 1))
    plane, frame = Fault((guess,)), Frame(guess.latitude, guess.longitude)
    start, *steps = plane.point_km(0, [0, 1, 0], [0, 0, 1])
    offsets = np.column_stack([*frame.to_km(points[:, _LAT], points[:, _LON]), points[:, _DEPTH]])
    spread = (offsets - start) @ (steps - start).T
    # The area is that of the spread with half a subfault added all round.
    (a, b), area_km2 = np.ptp(spread, axis=0), np.abs(points[:, _AREA]).sum() / 1e10
    size_km = (np.sqrt((a - b) ** 2 + 4 * area_km2) - a - b) / 2
    east, north, top_km = plane.point_km(
        0, spread[:, 0].min() + a / 2, spread[:, 1].min() - size_km / 2
    )
    latitude, longitude = frame.to_degrees(east, north)
    return np.array([longitude, latitude, 1, 1, a + size_km, b + size_km, *angles, top_km]).round(5)


def _hypocenter(
    fault: Fault,
    headers: Floats,
    blocks: list[Floats],
    first_km: Floats,
    slack_km: float,
    path: Path,
    notes: list[str],
) -> Hypocenter:
    """Return the header's hypocentre, or the point where slip begins if the two disagree.

    Each plane may state a hypocentre of its own; the one nearest to the first slip counts.
    """
    claims = []
    for index, (header, plane) in enumerate(zip(headers, fault.segments, strict=False)):
        along_km = plane.length_km / 2 + float(header[9]) * (-1 if header[7] > 90 else 1)
        if 0 <= along_km <= plane.length_km and 0 <= header[10] <= plane.width_km:
            claims.append((index, (along_km, float(header[10]))))
    claim = min(claims, key=lambda claim: miss_km(fault, claim, first_km), default=None)
    untimed = np.ptp(np.concatenate(blocks)[:, _ONSET]) == 0
    if claim is not None and (untimed or miss_km(fault, claim, first_km) <= slack_km):
        return claim
    if len(headers):
        said = (
            "off the fault" if claim is None else f"{miss_km(fault, claim, first_km):.1f} km away"
        )
        notes.append(
            f"{path.name}: the hypocentre used is where slip begins; the header's is {said}"
        )
    return nearest_point(fault, first_km)


def _velocity_km_s(
    fault: Fault, hypocenter: Hypocenter, points_km: Floats, onsets_s: Floats
) -> float | None:
    """Estimate the rupture velocity as mean distance from the hypocentre over mean onset time.

    Both are measured from their smallest value. Return None if the points give no plausible speed.
    """
    away_km = np.linalg.norm(points_km - fault.point_km(hypocenter[0], *hypocenter[1]), axis=1)
    delay_s = float(onsets_s.mean() - onsets_s.min())
    if len(onsets_s) < _TIMED_POINTS or delay_s < 1e-6:
        return None
    return plausible_speed(round(float(away_km.mean() - away_km.min()) / delay_s, 2))
