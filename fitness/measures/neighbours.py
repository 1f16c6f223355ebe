"""Stations at one place, whose information is not the sum of what each would give alone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from problems.model.arrays import Flags, Floats, Indices, Singles
from problems.model.places import close_pairs, earth_centred_km, shared_fraction
from problems.model.problem import Station

Cluster = tuple[int, ...]  # stations joined by a chain of neighbours, by their first numbers
Rivals = Sequence[object] | None  # a label for each station


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The graph of stations that stand at one place.

    `take` renumbers the stations, so the graph keeps the indices that they had when it was built.
    These are called their "first numbers".
    """

    positions_km: Floats  # (first numbers, 3)
    links: dict[int, frozenset[int]]  # only of stations that have a neighbour
    numbers: Indices  # (stations,): each one's first number
    standing: frozenset[int] = field(default=frozenset())  # in every layout, without being named

    @classmethod
    def of(
        cls, stations: Sequence[Station], rivals: Rivals = None, among: Flags | None = None
    ) -> Self:
        """Link all stations, or only those flagged in `among`.

        Stations with equal `rivals` labels never stand in one layout, and are not linked.
        """
        positions_km = earth_centred_km(stations)
        links: dict[int, set[int]] = {}
        pairs = close_pairs(positions_km)
        for one, other in (pairs if among is None else pairs[among[pairs].all(axis=1)]).tolist():
            if rivals is None or rivals[one] != rivals[other]:
                links.setdefault(one, set()).add(other)
                links.setdefault(other, set()).add(one)
        frozen = {number: frozenset(near) for number, near in links.items()}
        return cls(positions_km, frozen, np.arange(len(stations)))

    @cached_property
    def _linked(self) -> Flags:
        return np.isin(self.numbers, list(self.links))

    def take(self, stations: Indices) -> Self:
        return replace(self, numbers=self.numbers[stations])

    def condition_on(self, stations: Indices) -> Self:
        return replace(self, standing=self.standing | self.linked(stations))

    def linked(self, stations: Indices) -> frozenset[int]:
        """Return the first numbers of those stations that have any neighbour."""
        return frozenset(self.numbers[stations[self._linked[stations]]].tolist())

    def correlation(self, numbers: Sequence[int] | Indices) -> Floats:
        """Return the correlation matrix of the local errors of stations, by their first numbers."""
        from scipy.spatial.distance import cdist

        positions_km = self.positions_km[np.asarray(numbers, np.intp)]
        return shared_fraction(cdist(positions_km, positions_km))

    def clusters(self, numbers: Iterable[int]) -> list[Cluster]:
        """Split linked stations into connected components, by flooding from the lowest number."""
        left = set(numbers)
        found = []
        for first in sorted(left):
            if first in left:
                left.remove(first)
                cluster = [first]
                for member in cluster:
                    cluster += sorted(self.links[member] & left)
                    left -= self.links[member]
                found.append(tuple(sorted(cluster)))
        return found

    def meetings(self, stations: Indices) -> list[tuple[Cluster, list[Cluster]]]:
        """List each cluster that these stations form or join, with the parts it is made of.

        A part is one of these stations, or a cluster of standing ones.
        """
        named = self.linked(stations)
        found = []
        for cluster in self.clusters(named | self.standing) if named else []:
            if len(cluster) > 1 and (own := sorted(named.intersection(cluster))):
                before = self.clusters(self.standing.intersection(cluster))
                found.append((cluster, before + [(number,) for number in own]))
        return found

    def meet(self, shared: Indices, layouts: Indices) -> Flags:
        """Tell for each row whether a station of it has a neighbour in the row or in `shared`."""
        met = np.zeros(len(layouts), bool)
        suspects = np.flatnonzero(self._linked[layouts].any(axis=1))
        present = self.standing | self.linked(shared) if len(suspects) else frozenset()
        for row, numbers in zip(suspects, self.numbers[layouts[suspects]].tolist(), strict=True):
            near = [self.links[number] for number in numbers if number in self.links]
            met[row] = not all(n.isdisjoint(present) and n.isdisjoint(numbers) for n in near)
        return met

    def bound_sums(
        self, fixed: Indices, worths: Floats, joint_worth: Callable[[Cluster], Floats]
    ) -> tuple[Floats, Floats]:
        """Turn the stations' worths alone, (forms, stations), into bases and worths for cuts.

        Their sum is at least the true worth of any layout that holds `fixed`, beyond that of the
        standing stations. A free station gets what it adds to the fixed ones, but at least half of
        what all the free ones of its cluster add. One of them then adds no more than its worth,
        and two or more add no more than all.
        """
        bases = np.zeros(len(worths))
        worths = worths.copy()
        at = {int(self.numbers[n]): n for n in np.flatnonzero(self._linked)}
        present = self.standing | self.linked(fixed)

        def total(numbers: Iterable[int]) -> Floats:
            return sum(map(joint_worth, self.clusters(numbers)), np.zeros(len(bases)))

        for cluster in self.clusters(at.keys() | self.standing):
            if len(cluster) == 1 or self.standing.issuperset(cluster):
                continue
            held = present.intersection(cluster)
            free = [number for number in cluster if number not in held]
            before = total(held)
            bases += before - total(self.standing.intersection(cluster))
            worths[:, [at[number] for number in held - self.standing]] = 0.0
            half = (total(cluster) - before) / 2
            for number in free:
                worths[:, at[number]] = np.maximum(total(held | {number}) - before, half)
        return bases, worths


@dataclass(frozen=True, eq=False)
class Together:
    """The correction to a sum of blocks for the stations that stand together."""

    neighbours: Neighbours
    jacobian: Callable[[int, Cluster], Singles]  # (rupture, cluster): its square is their block
    # A search passes the same many stations again and again.
    _last: dict[frozenset[int], Floats] = field(default_factory=dict, init=False, repr=False)

    def take(self, stations: Indices) -> Self:
        return replace(self, neighbours=self.neighbours.take(stations))

    def condition_on(self, stations: Indices) -> Self:
        return replace(self, neighbours=self.neighbours.condition_on(stations))

    def correction(self, stations: Indices, ruptures: int) -> Floats | float:
        """Return the clusters' joint blocks less those of their parts, for each rupture."""
        if not (meetings := self.neighbours.meetings(stations)):
            return 0.0
        key = frozenset(member for cluster, _ in meetings for member in cluster)
        if (found := self._last.get(key)) is None:
            joint = [cluster for cluster, _ in meetings]
            alone = [part for _, parts in meetings for part in parts]
            each = [self._square(n, joint) - self._square(n, alone) for n in range(ruptures)]
            if len(self._last) > 2:
                self._last.clear()
            found = self._last[key] = np.array(each)
        return found

    def _square(self, rupture: int, clusters: list[Cluster]) -> Floats:
        rows = np.concatenate([self.jacobian(rupture, each) for each in clusters], dtype=float)
        return rows.T @ rows

    def bound_quadratic(
        self, rupture: int, vectors: Floats, fixed: Indices, worths: Floats
    ) -> tuple[Floats, Floats]:
        """Apply `Neighbours.bound_sums` to x'Bx, for vectors of shape (forms, unknowns, x)."""

        @cache
        def joint_worth(cluster: Cluster) -> Floats:
            return np.square(self.jacobian(rupture, cluster) @ vectors).sum(axis=(1, 2))

        return self.neighbours.bound_sums(fixed, worths, joint_worth)
