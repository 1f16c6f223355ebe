"""Any file of a fault surface as triangles in longitude, latitude and depth."""

from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.text import read_bytes, read_text
from problems.formats.shapes.projection import check_self_contained
from problems.formats.surfaces import grids, maps, meshes, subfault_tables
from problems.limits import MAX_DEPTH_KM
from problems.model.arrays import Floats

# A map file or a table may also be a finite-fault model of planes, so only these say "surface".
SUFFIXES = ".grd", ".nc", ".xyz", ".msh", ".ts", ".tsurf", ".fault", ".rupt", ".param"


def read_surface(path: Path, notes: list[str], projection: str | None = None) -> Floats:
    """Return triangles, (triangles, 3 corners, 3), with depths in km and positive downwards.

    `projection` is the coordinate system of a file that is not in degrees, such as "EPSG:26711".
    """
    suffix = path.suffix.lower()
    try:
        if suffix in (".fault", ".rupt", ".param"):
            return subfault_tables.triangles(read_text(path, notes), path, notes)
        if suffix in (".grd", ".nc"):
            triangles = grids.netcdf_triangles(read_bytes(path), path)
        elif suffix == ".xyz":
            triangles = grids.xyz_triangles(read_text(path, notes), path)
        elif suffix == ".msh":
            triangles = meshes.gmsh_triangles(path)
        elif suffix in (".ts", ".tsurf"):
            triangles = meshes.gocad_triangles(read_text(path, notes), path)
        else:
            triangles = maps.triangles(path, notes)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OSError) as error:
        raise InputError(f"{path} cannot be read as a fault surface: {error}") from error
    triangles = triangles[np.isfinite(triangles).all(axis=(1, 2))]
    if not len(triangles):
        raise InputError(f"{path} holds no triangle of a surface")
    _to_depth_km(triangles[..., 2], path, notes)
    _to_degrees(triangles, path, projection)
    return triangles


def _to_depth_km(heights: Floats, path: Path, notes: list[str]) -> None:
    """Convert in place. Files count up or down, in km or in m, and seldom say which."""
    upwards = heights.mean() < 0
    metres = np.abs(heights).max() > MAX_DEPTH_KM
    heights *= (-1 if upwards else 1) / (1000 if metres else 1)
    notes.append(
        f"{path.name}: took the third coordinate for {'height' if upwards else 'depth'} in "
        f"{'m' if metres else 'km'}, which reaches {heights.max():.3g} km down"
    )


def _to_degrees(triangles: Floats, path: Path, projection: str | None) -> None:
    if projection is not None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        check_self_contained(projection, path)
        try:
            to_degrees = Transformer.from_crs(projection, "EPSG:4326", always_xy=True).transform
        except ProjError as error:
            raise InputError(
                f"--projection {projection}: no such system; give EPSG:32611"
            ) from error
        triangles[..., 0], triangles[..., 1] = to_degrees(triangles[..., 0], triangles[..., 1])
    if not (np.abs(triangles[..., :2]) <= [360, 90]).all():
        raise InputError(
            f"{path} is not in longitude and latitude and names no projection; give its system, "
            "as in --projection EPSG:32611"
            if projection is None
            else f"--projection {projection} does not fit the coordinates of {path}"
        )
