"""The joint Jacobian of instruments that stand together, computed when a layout asks for it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fitness.machine import cache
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

    model_key: str  # names the earthquake and its uncertainty in the cache
    existing: frozenset[int]  # the linked stations that stand today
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
            lasting = self.existing.issuperset(cluster)
            found = (self._through_cache if lasting else self._computed)(rupture, cluster)
            if len(self._kept) * found.nbytes > _KEPT_BYTES:
                self._kept.clear()
            self._kept[rupture, cluster] = found
        return found

    def _computed(self, rupture: int, cluster: Cluster) -> Singles:
        jacobian = self.weights.joint_jacobian(
            self.linearizations[rupture, [self.columns[member] for member in cluster]],
            [self.instruments[member] for member in cluster],
            self.neighbours.correlation(cluster),
        )
        return fewest_rows(jacobian[None], self.prior_sd, _RANK_TOLERANCE)[0]

    def _through_cache(self, rupture: int, cluster: Cluster) -> Singles:
        """Load or compute a Jacobian. It is stored as a square, whose spare rows are zero."""
        responses = [self.instruments[member].response for member in cluster]
        positions_km = self.neighbours.positions_km[list(cluster)]
        name = cache.key(self.model_key, rupture, positions_km, responses)
        square = np.empty((len(self.prior_sd),) * 2, np.float32)
        if cache.load(name, square):
            return square[square.any(axis=1)]
        found = self._computed(rupture, cluster)
        cache.store(name, np.pad(found, [(0, len(square) - len(found)), (0, 0)]))
        return found
