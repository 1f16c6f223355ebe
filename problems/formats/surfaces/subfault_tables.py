"""Tables of subfaults: MudPy's .fault and .rupt, and the USGS's .param."""

import re
from pathlib import Path

import numpy as np

from problems.model.arrays import Floats
from problems.model.geography import Frame

_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1)]) / 2  # along, down


def triangles(text: str, path: Path, notes: list[str]) -> Floats:
    """Return two triangles for each subfault. The table's own slip is not used."""
    rows = _usgs(text) if path.suffix.lower() == ".param" else _mudpy(text)
    # A rupture with several time windows lists each subfault once for each.
    rows = np.unique(rows, axis=0)
    if not len(rows) or (np.abs(rows[:, :2]) > [360, 90]).any():
        raise ValueError("it lists no subfaults in longitude and latitude")
    notes.append(f"{path.name}: took the shape of its {len(rows):,} subfaults, and not their slip")
    found = np.empty((len(rows), 6, 3))
    for corners, (longitude, latitude, depth_km, *angles, length_km, width_km) in zip(
        found, rows, strict=True
    ):
        strike, dip = np.radians(angles)
        along_km, down_km = (_CORNERS * [length_km, width_km]).T
        east_km = along_km * np.sin(strike) + down_km * np.cos(dip) * np.cos(strike)
        north_km = along_km * np.cos(strike) - down_km * np.cos(dip) * np.sin(strike)
        corners[:, 1], corners[:, 0] = Frame(latitude, longitude).to_degrees(east_km, north_km)
        corners[:, 2] = depth_km + down_km * np.sin(dip)
    return found.reshape(-1, 3, 3)


def _rows(text: str, least: int) -> list[list[float]]:
    lines = (line.split() for line in text.splitlines() if not line.lstrip().startswith("#"))
    return [[*map(float, cells)] for cells in lines if len(cells) >= least]


def _mudpy(text: str) -> Floats:
    """Read each subfault's centre, angles and sizes. A .rupt has the sizes after its slip."""
    sizes = ((row[1:6], row[8:10] if len(row) < 12 else row[10:12]) for row in _rows(text, 10))
    return np.reshape(
        [[*place, along / 1e3, down / 1e3] for place, (along, down) in sizes], (-1, 7)
    )


def _usgs(text: str) -> Floats:
    """Read each segment's subfaults, whose size its heading states as Dx and Dy."""
    found = []
    _, *parts = re.split(r"(?i)Dx\s*=\s*([\d.]+)\s*km.*?Dy\s*=\s*([\d.]+)\s*km.*", text)
    for length_km, width_km, table in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        for latitude, longitude, depth_km, _, _, strike, dip, *_ in _rows(table, 10):
            found.append(
                [longitude, latitude, depth_km, strike, dip, float(length_km), float(width_km)]
            )
    return np.reshape(found, (-1, 7))
