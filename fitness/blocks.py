"""The stations' blocks, B = J'J, and what searches ask of them. Nothing here knows seismology.

Unknowns are ordered onsets first, then moments. A layout is an array of indices into the blocks.
"""

from dataclasses import dataclass
from functools import cache
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# A Cholesky pivot below this share of its diagonal entry is rounding noise, not information.
SINGULAR_PIVOT = 1e-12


class Scorable(Protocol):
    """Anything that gives the errors of many layouts at once."""

    def __len__(self) -> int: ...

    def take(self, stations: Indices) -> Self:
        """The same for these stations alone, numbered in this order."""

    def worst(self, shared: Indices, layouts: Indices) -> Floats:
        """(layouts, ruptures): the worst subfault's error with `shared` plus each row."""


@cache
def triangle(unknowns: int) -> tuple[Indices, Indices]:
    """Rows and columns of a packed block: the lower triangle, row by row."""
    rows, columns = np.tril_indices(unknowns)
    return rows, columns


@dataclass(frozen=True, eq=False)
class PackedBlocks:
    """Blocks as lower triangles: the fast form."""

    packed: Floats  # (ruptures, stations, unknowns * (unknowns + 1) / 2)


@dataclass(frozen=True, eq=False)
class FactoredBlocks:
    """Blocks as their Jacobians: the small form when there are many subfaults."""

    rows: NDArray[np.float32]  # (all rows, unknowns)
    spans: Indices  # (ruptures, stations, 2): first row and end row of each Jacobian


Blocks = PackedBlocks | FactoredBlocks
