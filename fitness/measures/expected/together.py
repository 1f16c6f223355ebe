"""The joint Jacobian of instruments that stand together, computed when a layout asks for it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fitness.measures.expected.weights import Weights, fewest_rows
from fitness.measures.neighbours import Cluster, Neighbours
from problems.model.arrays import Indices, Singles
from problems.model.instruments import Instrument

# Far below that of a station alone, so that a further instrument never seems to lose information.
_RANK_TOLERANCE = 1e-7
_KEPT_BYTES = 2**28


@dataclass(frozen=True, eq=False)
class JointJacobians:
    """A callable that returns a cluster's Jacobian J for a rupture, so that J'J is its block."""

    neighbours: Neighbours
    instruments: list[Instrument]  # of every station
    linearizations: NDArray[np.void]  # (ruptures, places of linked stations)
    columns: dict[int, int]  # of `linearizations`, for each linked station
    weights: Weights
    prior_sd: Singles
    rows: Singles  # of the stations alone, as in `FactoredBlocks`
    spans: Indices
    _kept: dict[tuple[int, Cluster], Singles] = field(default_factory=dict, repr=False)

    def __call__(self, rupture: int, cluster: Cluster) -> Singles:
        if len(cluster) == 1:
            return self.rows[slice(*self.spans[rupture, cluster[0]])]
        if (found := self._kept.get((rupture, cluster))) is None:
            jacobian = self.weights.joint_jacobian(
                self.linearizations[rupture, [self.columns[member] for member in cluster]],
                [self.instruments[member] for member in cluster],
                self.neighbours.correlation(cluster),
            )
            found = fewest_rows(jacobian, self.prior_sd, _RANK_TOLERANCE)
            if len(self._kept) * found.nbytes > _KEPT_BYTES:
                self._kept.clear()
            self._kept[rupture, cluster] = found
        return found
