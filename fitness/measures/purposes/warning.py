"""The time from an earthquake's origin to the alert, as a mean over hypocentres.

An alert needs P waves at k places. So it comes when k stations that all stand apart have
delivered theirs, each after its own latency, plus the time for processing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from fitness.machine.capacity import require_memory
from fitness.measures.blocks import split_common
from fitness.measures.neighbours import Neighbours, Rivals
from fitness.measures.purposes.hypocenters import Hypocenters
from problems.model.arrays import Flags, Floats, Indices, Singles
from problems.model.places import SAME_PLACE_KM
from problems.model.problem import Problem, Station

NEVER_S = 1000.0  # stands for no alert at all, so that a search can compare such layouts
_CHUNK = 2**20  # arrival times handled at once


class Arrivals(NamedTuple):
    """Some stations' arrivals, as (rows, entries). A row is a hypocentre, perhaps of one layout."""

    times_s: Singles
    numbers: Indices  # each entry's station, by its first number

    def joined(self, other: "Arrivals") -> "Arrivals":
        times_s = np.hstack([self.times_s, other.times_s])
        return Arrivals(times_s, np.hstack([self.numbers, other.numbers]))

    def arranged(self, arrange: Callable[[Any], Any]) -> "Arrivals":
        return Arrivals(arrange(self.times_s), arrange(self.numbers))

    def earliest(self, count: int) -> "Arrivals":
        if count >= self.times_s.shape[1]:
            return self
        first = np.argpartition(self.times_s, count, axis=1)[:, :count]
        return self.arranged(lambda values: np.take_along_axis(values, first, axis=1))


@dataclass(frozen=True, eq=False)
class AlertTimes:
    times_s: Singles  # (hypocentres, stations): P wave plus latency; infinite for GNSS
    weights: Floats  # (hypocentres,)
    needed: int  # k
    processing_s: float
    neighbours: Neighbours
    bridging: Flags  # by first number: whether a station has two neighbours that stand apart
    standing: Arrivals  # of the stations in every layout, as far as they can matter
    _last: dict[bytes, Arrivals] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, problem: Problem, stations: Sequence[Station], rivals: Rivals = None) -> Self:
        system = problem.warning
        hypocenters = Hypocenters.of(problem)
        count = len(hypocenters.points)
        what = f"{count:,} hypocentres and {len(stations):,} sites"
        require_memory(9.0 * count * len(stations), what, "use fewer hypocentres or sites")
        triggers = problem.accelerometric(stations)
        neighbours = Neighbours.of(stations, rivals, among=triggers)
        latencies_s = [system.latency_s if s.latency_s is None else s.latency_s for s in stations]
        times_s = hypocenters.travel_times_s("P", neighbours.positions_km)
        times_s += np.where(triggers, latencies_s, np.inf).astype(np.float32)
        bridging = np.zeros(len(stations), bool)
        for number, near in neighbours.links.items():
            bridging[number] = any(near - neighbours.links[other] - {other} for other in near)
        nobody = Arrivals(times_s[:, :0], np.empty((count, 0), np.intp))
        settings = hypocenters.weights, system.stations, system.processing_s
        return cls(times_s, *settings, neighbours, bridging, nobody)

    def __len__(self) -> int:
        return self.times_s.shape[1]

    def take(self, stations: Indices) -> Self:
        taken = self.neighbours.take(stations)
        return replace(self, times_s=self.times_s[:, stations], neighbours=taken)

    def condition_on(self, shared: Indices) -> Self:
        neighbours = self.neighbours.condition_on(shared)
        return replace(self, standing=self._with_shared(shared), neighbours=neighbours)

    def by_hypocenter(self, layout: Indices) -> Floats:
        """Return each hypocentre's alert time, which is infinite if too few places trigger."""
        return self.heard_s(layout)[:, -1] + self.processing_s

    def heard_s(self, layout: Indices) -> Floats:
        """Return the times, (hypocentres, k), by which 1 to k places have delivered a P wave."""
        return self._heard_s(self._with_shared(layout)).astype(float)

    def scores(self, shared: Indices, layouts: Indices) -> Floats:
        """Return the mean alert time of `shared` plus each row."""
        common, varying = split_common(layouts, len(self))
        base = self._relevant(self._with_shared(shared).joined(self._arrivals(common)))
        heard_s = self._heard_s(base)
        meeting = self.neighbours.meet(np.concatenate([shared, common]), varying)
        found = np.empty(len(layouts))
        step = max(_CHUNK // (len(self.weights) * (varying.shape[1] + self.needed)), 1)
        for together in (False, True):
            rows = np.flatnonzero(meeting == together)
            for some in np.split(rows, range(step, len(rows), step)) if len(rows) else ():
                if together:
                    last_s = self._last_of_neighbours(base, varying[some])
                else:
                    last_s = self._last_of_strangers(heard_s, varying[some])
                found[some] = self.weights @ np.minimum(last_s, NEVER_S).astype(float)
        return found + self.processing_s

    def _last_of_strangers(self, heard_s: Singles, layouts: Indices) -> Singles:
        """Return the k-th arrival time for layouts whose new stations have no neighbours.

        It merges two sorted lists: the k-th time takes j of the new stations and k - j old ones.
        """
        new_s = self.times_s[:, layouts]
        if layouts.shape[1] > 1:
            new_s.sort(axis=2)
        last_s = np.repeat(heard_s[:, -1:], len(layouts), axis=1)
        for count in range(1, min(layouts.shape[1], self.needed) + 1):
            old_s = heard_s[:, -1 - count, None] if count < self.needed else np.float32(0)
            np.minimum(last_s, np.maximum(new_s[..., count - 1], old_s), out=last_s)
        return last_s

    def _last_of_neighbours(self, base: Arrivals, layouts: Indices) -> Singles:
        rows = len(self.weights) * len(layouts)
        new = self._arrivals(layouts).arranged(lambda values: values.reshape(rows, -1))
        old = base.arranged(lambda values: np.repeat(values, len(layouts), axis=0))
        return self._heard_s(self._relevant(old.joined(new)))[:, -1].reshape(-1, len(layouts))

    def _arrivals(self, stations: Indices) -> Arrivals:
        times_s = self.times_s[:, stations]
        return Arrivals(times_s, np.broadcast_to(self.neighbours.numbers[stations], times_s.shape))

    def _with_shared(self, shared: Indices) -> Arrivals:
        shared = np.asarray(shared, np.intp)
        if (found := self._last.get(shared.tobytes())) is None:
            if len(self._last) > 2:
                self._last.clear()
            found = self._relevant(self.standing.joined(self._arrivals(shared)))
            self._last[shared.tobytes()] = found
        return found

    def _relevant(self, arrivals: Arrivals) -> Arrivals:
        """Drop arrivals after the alert, since further stations can only bring it forward."""
        count = self.needed
        while count < arrivals.times_s.shape[1]:
            early = arrivals.earliest(count)
            if np.isfinite(self._heard_s(early)[:, -1]).all():
                return early
            count *= 2
        return arrivals

    def _heard_s(self, arrivals: Arrivals, count: int | None = None) -> Singles:
        """Return the earliest times by which 1 to `count` stations that stand apart have delivered.

        Taking the first station and striking out its neighbours is best, unless two of those
        neighbours stand apart. Only then is the choice without that station tried too.
        """
        times_s, numbers = arrivals
        count = count or self.needed
        found = np.full((len(times_s), count), np.inf, np.float32)
        if count == 1 or not times_s.size or not self.neighbours.links:
            in_order = np.sort(times_s, axis=1)[:, :count]
            found[:, : in_order.shape[1]] = in_order
            return found
        rows = np.arange(len(times_s))
        first = times_s.argmin(axis=1)
        station = numbers[rows, first]
        offsets_km = (
            self.neighbours.positions_km[numbers] - self.neighbours.positions_km[station, None]
        )
        near = (np.square(offsets_km).sum(axis=2) <= SAME_PLACE_KM**2) & np.isfinite(times_s)
        found[:, 0] = times_s[rows, first]
        found[:, 1:] = self._heard_s(Arrivals(np.where(near, np.inf, times_s), numbers), count - 1)
        if len(doubt := np.flatnonzero(self.bridging[station] & (near.sum(axis=1) > 2))):
            without_s = times_s[doubt]
            without_s[np.arange(len(doubt)), first[doubt]] = np.inf
            otherwise = self._heard_s(Arrivals(without_s, numbers[doubt]), count)
            found[doubt] = np.minimum(found[doubt], otherwise)
        return found
