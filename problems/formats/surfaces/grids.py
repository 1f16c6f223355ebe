"""Grids of depth, as Slab2 publishes them: netCDF 3 or 4, or a text row for each node."""

import io
from pathlib import Path

import numpy as np

from problems.formats.surfaces.meshes import require_few_triangles
from problems.model.arrays import Floats

_NAMES = ("x", "lon", "longitude"), ("y", "lat", "latitude"), ("z", "depth", "Band1")
_NO_GRID = "it has no variables x, y and z"


def netcdf_triangles(data: bytes, path: Path) -> Floats:
    return _triangles(*(_classic(data) if data[:3] == b"CDF" else _hdf5(data, path)), path)


def _classic(data: bytes) -> tuple[Floats, Floats, Floats]:
    from scipy.io import netcdf_file

    with netcdf_file(io.BytesIO(data), maskandscale=True) as file:
        found = [file.variables[n] for names in _NAMES for n in names if n in file.variables]
        if len(found) != 3:
            raise ValueError(_NO_GRID)
        values = [np.array(np.ma.filled(one[:].astype(float), np.nan), float) for one in found]
    return values[0], values[1], values[2]


def _hdf5(data: bytes, path: Path) -> tuple[Floats, Floats, Floats]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        # Links and external storage would open other files.
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        found = [file[name] for names in _NAMES for name in names if name in own]
        if len(found) != 3 or any(one.external or one.is_virtual for one in found):
            raise ValueError(_NO_GRID)
        require_few_triangles(max(one.size for one in found) // 8, path)  # most of a grid is empty
        x, y, z = (np.array(one, float) for one in found)
        marks = found[2].attrs
        z[z == marks.get("_FillValue", np.nan)] = np.nan
        return x, y, z * marks.get("scale_factor", 1.0) + marks.get("add_offset", 0.0)


def xyz_triangles(text: str, path: Path) -> Floats:
    rows = np.loadtxt(io.StringIO(text.replace(",", " ")), usecols=(0, 1, 2), ndmin=2)
    (x, column), (y, row) = (np.unique(values, return_inverse=True) for values in rows.T[:2])
    if len(x) * len(y) > 50 * len(rows):
        raise ValueError("its points do not form a grid")
    z = np.full((len(y), len(x)), np.nan)
    z[row, column] = rows[:, 2]
    return _triangles(x, y, z, path)


def _triangles(x: Floats, y: Floats, z: Floats, path: Path) -> Floats:
    """Split each cell whose four corners have a depth into two triangles."""
    known = np.isfinite(z)
    row, column = np.nonzero(known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:] & known[1:, 1:])
    require_few_triangles(2 * len(row), path)
    rows = row[:, None] + np.array([0, 0, 1, 0, 1, 1])
    columns = column[:, None] + np.array([0, 1, 1, 0, 1, 0])
    return np.stack([x[columns], y[rows], z[rows, columns]], axis=-1).reshape(-1, 3, 3)
