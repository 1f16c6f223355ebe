"""The moments' part of one normal matrix's inverse, in plain NumPy.

The moments are the last N unknowns: by default half of them, after the onsets.
"""

import numpy as np

from problems.model.arrays import Floats

# A Cholesky pivot below this share of its diagonal entry is rounding noise, not information.
SINGULAR_PIVOT = 1e-12


def _cholesky(normal: Floats) -> Floats | None:
    try:
        factor = np.asarray(np.linalg.cholesky(normal), float)
    except np.linalg.LinAlgError:
        return None
    return factor if np.all(factor.diagonal() ** 2 > SINGULAR_PIVOT * normal.diagonal()) else None


def moment_columns(normal: Floats, subfaults: int | None = None) -> Floats | None:
    """Return the inverse's last N columns, (unknowns, N), or None if the matrix is singular."""
    if _cholesky(normal) is None:
        return None
    subfaults = subfaults or len(normal) // 2
    return np.asarray(np.linalg.solve(normal, np.eye(len(normal))[:, -subfaults:]), float)


def moment_sigma(normal: Floats, subfaults: int | None = None) -> Floats:
    """Return each moment's standard deviation, (N,); all infinite if the matrix is singular."""
    subfaults = subfaults or len(normal) // 2
    factor = _cholesky(normal)
    if factor is None:
        return np.full(subfaults, np.inf)
    return np.linalg.norm(np.linalg.inv(factor[-subfaults:, -subfaults:]), axis=0)
