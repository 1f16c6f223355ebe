"""Rectangles that follow a curved surface: columns along its strike, each a chain down its dip.

All tiles stand for equal areas, so that none is a sliver.
"""

from dataclasses import replace

import numpy as np

from problems.formats.faults.source_model import upright
from problems.loading.surfaces.samples import Patches
from problems.loading.traces.scaling import SUBFAULTS
from problems.model.arrays import Floats
from problems.model.fault import Fault, Segment

_STEEP_DEG = 65.0  # a steeper surface may overturn, so each column is one plane


def tiled(patches: Patches) -> list[Segment]:
    """Return tiles without rake or slip, column by column and downwards in each."""
    along_km = patches.along_strike_km(patches.centres_km)
    length_km = 12**0.5 * _deviation(along_km, patches.areas_km2)
    size_km = (patches.area_km2 / SUBFAULTS) ** 0.5
    rows = int(np.clip(round(patches.area_km2 / length_km / size_km), 1, SUBFAULTS // 2))
    column = (patches.fractions(along_km) * (columns := SUBFAULTS // rows)).astype(int)
    steep = patches.dip_deg > _STEEP_DEG
    tiles = []
    for own in (column == number for number in range(columns)):
        # The column runs the way in which the distance along the strike grows.
        places_km = np.column_stack([patches.centres_km[own, :2], np.ones(own.sum())])
        ahead = np.linalg.lstsq(places_km, along_km[own], rcond=None)[0][:2]
        ahead = patches[own].strike() if steep else ahead / np.linalg.norm(ahead)
        chain = _chain(patches[own], ahead, 1 if steep else rows)
        tiles += [replace(tile, subfaults=(1, rows if steep else 1)) for tile in chain]
    return tiles


def _deviation(values: Floats, weights: Floats) -> float:
    return float(np.cov(values, aweights=weights, bias=True) ** 0.5)


def _chain(patches: Patches, ahead: Floats, rows: int) -> list[Segment]:
    """Fit a broken line to a column's cross-section by least squares; each piece is a tile."""
    right = np.array([ahead[1], -ahead[0]])
    section_km = np.column_stack([patches.centres_km[:, :2] @ right, patches.centres_km[:, 2]])
    downwards = np.linalg.eigh(np.cov(section_km.T, aweights=patches.areas_km2))[1][:, -1]
    fractions = rows * patches.fractions(section_km @ downwards * np.sign(downwards[1] or 1))
    hats = np.maximum(1 - np.abs(fractions[:, None] - np.arange(rows + 1)), 0)
    roots = patches.areas_km2[:, None] ** 0.5
    knots_km = np.linalg.lstsq(hats * roots, section_km * roots, rcond=None)[0]
    knots_km[:, 1] = np.maximum.accumulate(np.maximum(knots_km[:, 1], 0))
    tiles = []
    for row in range(rows):
        own = patches[fractions.astype(int) == row]
        aside_km, down_km = knots_km[row + 1] - knots_km[row]
        width_km = float(np.hypot(aside_km, down_km))
        middle_km = np.average(own.centres_km[:, :2] @ ahead, weights=own.areas_km2)
        top_km = middle_km * ahead + knots_km[row, 0] * right
        latitude, longitude = patches.frame.to_degrees(*top_km)
        # The strike is counted from the local north, which turns across a large map.
        north_km = np.subtract(patches.frame.to_km(latitude + 1e-3, longitude), top_km)
        strike_deg = np.degrees(np.arctan2(*ahead) - np.arctan2(*north_km))
        strike_deg, dip_deg, _ = upright(strike_deg, np.degrees(np.arctan2(down_km, aside_km)), 0)
        place = float(latitude), float(longitude), float(knots_km[row, 1])
        size = own.area_km2 / width_km, width_km
        tiles.append(
            Segment(*place, *size, float(strike_deg), max(float(dip_deg), 1.0), 0, 1, (1, 1))
        )
    return tiles


def distances_km(patches: Patches, tiles: list[Segment]) -> Floats:
    """Return how far each patch of the surface lies from the nearest tile."""
    fault = Fault(tuple(tiles))
    degrees = patches.frame.to_degrees(*patches.centres_km[:, :2].T)
    points_km = np.column_stack([*fault.frame.to_km(*degrees), patches.centres_km[:, 2]])
    feet_km = (
        fault.point_km(at, *fault.nearest_on_segment(at, points_km)) for at in range(len(tiles))
    )
    return np.min([np.linalg.norm(foot_km - points_km, axis=1) for foot_km in feet_km], axis=0)
