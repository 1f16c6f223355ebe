"""Meshes of triangles: Gmsh's, through meshio, and GOCAD's TSurf, which meshio does not read."""

import io
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.files.text import read_bytes
from problems.limits import MAX_TRIANGLES
from problems.model.arrays import Floats


def require_few_triangles(count: int, path: Path) -> None:
    if count > MAX_TRIANGLES:
        raise InputError(
            f"{path} has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}; coarsen or cut it"
        )


def gmsh_triangles(path: Path) -> Floats:
    import meshio

    # The count of elements is the second number of this line in format 4, and the only one in 2.
    if stated := re.search(rb"\$Elements\s+(\d+)(?: (\d+))?", read_bytes(path)):
        require_few_triangles(int(stated[2] or stated[1]), path)
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            mesh = meshio.gmsh.read(path)
    except meshio.ReadError as error:
        raise ValueError(str(error) or "it is no Gmsh mesh") from error
    corners = [block.data[:, :3] for block in mesh.cells if block.type.startswith(("tri", "quad"))]
    corners += [block.data[:, [0, 2, 3]] for block in mesh.cells if block.type.startswith("quad")]
    return np.asarray(mesh.points, float)[np.vstack([np.empty((0, 3), int), *corners])]


def gocad_triangles(text: str, path: Path) -> Floats:
    """Read every surface of the file. Each numbers its own vertices."""
    require_few_triangles(text.count("TRGL"), path)
    found = [np.empty((0, 3, 3))]
    for surface in re.split(r"(?m)^\s*GOCAD\s+TSurf", text)[1:]:
        vertices = _numbers(surface, r"P?VRTX((?:[ \t]+\S+){4})", 4)
        order = np.argsort(vertices[:, 0])
        corners = _numbers(surface, r"TRGL((?:[ \t]+\d+){3})", 3)
        if len(aliases := _numbers(surface, r"P?ATOM((?:[ \t]+\d+){2})", 2)):
            aliases = aliases[np.argsort(aliases[:, 0])]
            at = np.minimum(np.searchsorted(aliases[:, 0], corners), len(aliases) - 1)
            corners = np.where(aliases[at, 0] == corners, aliases[at, 1], corners)
        if not np.isin(corners, vertices[:, 0]).all():
            raise ValueError("a triangle names a vertex that is missing")
        found.append(vertices[order[np.searchsorted(vertices[order, 0], corners)], 1:])
    return np.concatenate(found)


def _numbers(text: str, line: str, columns: int) -> Floats:
    values = " ".join(re.findall(rf"(?m)^[ \t]*{line}", text))
    return np.fromstring(values, sep=" ").reshape(-1, columns)
