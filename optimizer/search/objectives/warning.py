"""The mean alert time as an objective, and its cuts.

A hypocentre's alert time is the integral over t of 1 - z(t), where z is 1 once k places have
delivered. If the fixed stations leave n wanting, then for any set S of fewer than n others,
(n - |S|) z <= the number of delivering stations outside S. Choosing the tightest such row at each
time gives a Benders cut that is linear in the stations.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fitness.measures.purposes.warning import NEVER_S, AlertTimes
from optimizer.search.bounds.cuts import Cuts, Negated, Scale
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class AlertTime(Objective):
    alerts: AlertTimes
    effort: float = 10.0
    quicker_than_cuts: bool = True

    @property
    def stations(self) -> int:
        return len(self.alerts)

    @property
    def scale(self) -> Scale:
        return Negated()

    def take(self, stations: Indices) -> Self:
        return replace(self, alerts=self.alerts.take(stations))

    def condition_on(self, shared: Indices) -> Self:
        return replace(self, alerts=self.alerts.condition_on(shared))

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        return self.alerts.scores(shared, layouts)

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        """Make a cut that is tight for additions and, if asked, one that prices removals too."""
        fixed_s = np.minimum(self.alerts.heard_s(fixed), NEVER_S)
        ties = (-_ROUNDING, _ROUNDING)[: min(count, 1 + bool((weights == 1).any()))]
        each = [self._cut(fixed_s, stations, weights, tie) for tie in ties]
        cuts = sum(each[1:], each[0])
        cuts.worths[:, fixed] = 0.0
        return cuts

    def _cut(self, fixed_s: Floats, stations: Indices, weights: Floats, tie: float) -> Cuts:
        """Sweep through the arrivals of all hypocentres at once, until each one's z reaches 1."""
        alerts = self.alerts
        count, needed = fixed_s.shape
        rows = np.arange(count)
        events_s = np.minimum(np.hstack([fixed_s, alerts.times_s[:, stations]]), fixed_s[:, -1:])
        order = np.argsort(events_s, axis=1, kind="stable")
        presence = np.append(np.zeros(needed), weights)
        numbers = np.append(np.zeros(needed, np.intp), stations)
        wanting = np.full(count, needed)
        delivered = np.zeros(count)
        # The k stations with most presence that have delivered: the first few of them are S.
        top = np.zeros((count, needed))
        top_numbers = np.zeros((count, needed), np.intp)
        worths = np.zeros(len(alerts))
        times_s = [np.zeros(count)]
        integrals = [np.zeros(count)]  # of the coefficient of a station outside S
        waiting = np.full(count, True)
        for event in order.T:
            left = wanting[:, None] - np.arange(needed)
            outside = delivered[:, None] - (top.cumsum(axis=1) - top)
            shares = np.where(left > 0, outside / np.maximum(left, 1), np.inf)
            size = (shares + _ROUNDING * np.arange(needed)).argmin(axis=1)
            waiting &= shares[rows, size] < 1 + tie
            if not waiting.any():
                break
            times_s.append(np.where(waiting, events_s[rows, event], times_s[-1]))
            step = (times_s[-1] - times_s[-2]) / np.maximum(left[rows, size], 1)
            integrals.append(integrals[-1] + step)
            excepted = (alerts.weights * step)[:, None] * (np.arange(needed) < size[:, None])
            worths -= np.bincount(top_numbers.ravel(), excepted.ravel(), len(worths))
            wanting -= event < needed
            delivered += presence[event]
            grown = np.column_stack([top, presence[event]])
            kept = np.argsort(-grown, axis=1, kind="stable")[:, :needed]
            top = np.take_along_axis(grown, kept, axis=1)
            top_numbers = np.take_along_axis(
                np.column_stack([top_numbers, numbers[event]]), kept, 1
            )
        # A station is worth the integral from its arrival on. All hypocentres lie end to end.
        ends_s = times_s[-1]
        hypocenter, station = np.nonzero(alerts.times_s < ends_s[:, None])
        shifts_s = 2 * NEVER_S * rows
        before = np.interp(
            alerts.times_s[hypocenter, station] + shifts_s[hypocenter],
            (np.array(times_s) + shifts_s).T.ravel(),
            np.transpose(integrals).ravel(),
        )
        gains = alerts.weights[hypocenter] * (integrals[-1][hypocenter] - before)
        worths += np.bincount(station, gains, len(worths))
        base = -(alerts.weights @ ends_s + alerts.processing_s)
        return Cuts(np.array([base * (1 - 1e-11)]), np.maximum(worths, 0.0)[None])
