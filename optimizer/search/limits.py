"""The constraints on a layout: separation, budget, travel, and how many stations may be new."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from problems.model.arrays import Floats, Indices

Mask = NDArray[np.bool_]

NOBODY = -1
_SAME_SITE_KM = 1e-4


@dataclass(frozen=True, eq=False)
class Travel:
    """The travel limit: each new site needs its own station that left and can reach it."""

    reach: Mask  # (movers, stations)
    mover: Indices  # (stations,): a station's row of `reach`, or NOBODY

    def absent(self, layout: Indices) -> Mask:
        """Return a mask, (movers,), of the movable stations that are not in the layout."""
        absent = np.ones(len(self.reach), bool)
        movers = self.mover[layout]
        absent[movers[movers != NOBODY]] = False
        return absent

    def spare(self, layout: Indices, new: Indices) -> Mask | None:
        """Return a mask, (movers,), of the absent stations that the `new` sites can do without.

        Stations are assigned to sites by maximum bipartite matching. The result is None if the
        sites cannot all be served.
        """
        from scipy.optimize import linear_sum_assignment

        spare = self.absent(layout)
        reach = self.reach[:, new] & spare[:, None]
        movers, sites = linear_sum_assignment(reach, maximize=True)
        if reach[movers, sites].sum() < len(new):
            return None
        spare[movers] = False
        # A busy mover is spare too if a spare one can take over its site.
        while (relieved := reach[spare][:, sites].any(axis=0) & ~spare[movers]).any():
            spare[movers[relieved]] = True
        return spare


@dataclass(frozen=True, eq=False)
class Limits:
    """The constraints that a layout must satisfy.

    Arrays run over all stations and sites. A layout here includes its fixed stations.
    """

    is_new: Mask
    position_km: Floats  # (stations, 3)
    cost: Floats
    max_new: int
    min_separation_km: float = 0.0  # from a new station to any other
    budget: float = np.inf
    travel: Travel | None = None
    spread_km: float = 0.0  # between two new stations
    kind: Indices | None = None  # of instrument, where a site is offered with several
    upgrade: Mask | None = None  # offers at existing stations, which no separation applies to

    @property
    def _apart_km(self) -> float:
        """The least distance between two new stations, so that a site takes only one kind."""
        return max(self.spread_km, 0.0 if self.kind is None else _SAME_SITE_KM)

    @property
    def new_separation_km(self) -> float:
        return max(self.min_separation_km, self._apart_km)

    @property
    def separated(self) -> Mask:
        """The new stations that keep `new_separation_km` from each other."""
        return self.is_new if self.upgrade is None else self.is_new & ~self.upgrade

    def take(self, stations: Indices) -> "Limits":
        travel = self.travel and Travel(self.travel.reach[:, stations], self.travel.mover[stations])
        return replace(
            self,
            is_new=self.is_new[stations],
            position_km=self.position_km[stations],
            cost=self.cost[stations],
            travel=travel,
            kind=None if self.kind is None else self.kind[stations],
            upgrade=None if self.upgrade is None else self.upgrade[stations],
        )

    def clashes(self, some: Indices, others: Indices) -> Mask:
        """Return a mask, (some, others), of the pairs that are too close to share a layout."""
        if self.new_separation_km <= 0:
            return np.zeros((len(some), len(others)), bool)
        first, second = self.position_km[some].T, self.position_km[others].T
        squares = sum(np.square(a[:, None] - b) for a, b in zip(first, second, strict=True))
        new = self.is_new[some, None], self.is_new[others]
        close = (squares < self.min_separation_km**2) & (new[0] | new[1])
        close |= (squares < self._apart_km**2) & new[0] & new[1]
        if self.upgrade is not None:
            exempt = self.upgrade[some, None] | self.upgrade[others]
            close &= ~exempt | ((squares < _SAME_SITE_KM**2) & new[0] & new[1])
        return close & (some[:, None] != others)

    def allows(self, layout: Indices) -> bool:
        new = layout[self.is_new[layout]]
        return bool(
            len(new) <= self.max_new
            and self.cost[new].sum() <= self.budget
            and not self.clashes(new, layout).any()
            and (self.travel is None or self.travel.spare(layout, new) is not None)
        )

    def swaps(self, layout: Indices, leaving: Indices, entering: Indices) -> Mask:
        """Return a mask, (leaving, entering), of the swaps that keep an allowed layout allowed.

        An entry of NOBODY in `leaving` stands for an addition with no removal.
        """
        gone = leaving[:, None] == layout
        new_after = (~gone @ self.is_new[layout].astype(int))[:, None] + self.is_new[entering]
        allowed = new_after <= self.max_new
        if np.isfinite(self.budget):
            allowed &= (~gone @ self.cost[layout])[:, None] + self.cost[entering] <= self.budget
        if self.new_separation_km > 0:
            allowed &= (~gone).astype(np.float32) @ self.clashes(layout, entering) == 0
        if self.travel is not None:
            reach, mover = self.travel.reach[:, entering], self.travel.mover[entering]
            for row, staying in zip(allowed, ~gone, strict=True):
                rest = layout[staying]
                spare = self.travel.spare(rest, rest[self.is_new[rest]])
                assert spare is not None
                row &= np.where(mover == NOBODY, reach[spare].any(axis=0), spare[mover])
        return allowed

    def additions(self, layout: Indices, entering: Indices) -> Mask:
        """Return a mask, (entering,), of the stations that may join an allowed layout."""
        return self.swaps(layout, np.array([NOBODY]), entering)[0]
