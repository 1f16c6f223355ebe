"""Where on the fault the phases come from at one rupture speed, and the clusters that they form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks, peak_prominences

from fitness.analysis.subevents.paths import Paths, crossings_km
from fitness.analysis.subevents.phases import Phase
from problems.model.arrays import Floats

_SLACK_S = 0.3  # a phase this far before the first arrival, or after the last, still counts
_REACH = 2  # smoothing lengths from an event, within which a phase is its own
_LEAST_SCORE = 0.3  # of the highest
_LEAST_OWN = 0.1  # of the highest score, from phases that no other event explains
_SAME_PHASE_S = 0.7  # a burst in a band 2 Hz wide lasts about this long
_LEAST_PROMINENCE = 0.15  # of the peak's own score


@dataclass(frozen=True)
class Cluster:
    phases: tuple[Phase, ...]
    distance_km: float
    score: float
    contrast: float  # its rise above the scores about it, in units of their scatter by chance


@dataclass(frozen=True, eq=False)
class Scores:
    velocity_km_s: float
    distance_km: Floats  # (places,)
    arrival_s: Floats  # (stations, places)
    phases: Sequence[Phase]
    sources_km: list[Floats]  # for each phase: none, one or several places that fit its time
    smoothing_km: float

    def _nearness(self) -> Floats:
        """Return Gaussian weights, (phases, places), that are 1 at each phase's source."""
        nearness = np.zeros((len(self.phases), len(self.distance_km)))
        for row, sources_km in zip(nearness, self.sources_km, strict=True):
            apart = (self.distance_km - sources_km[:, None]) / self.smoothing_km
            row[:] = np.exp(-(apart**2) / 2).max(axis=0, initial=0.0)
        return nearness

    def curves(self, chosen: ArrayLike = True) -> Floats:
        """Return score curves, (..., places), from the phases that each row of `chosen` marks.

        A curve is the smoothed sum of those phases' ranks.
        """
        return (np.array([phase.rank for phase in self.phases]) * chosen) @ self._nearness()

    def clusters(self) -> list[Cluster]:
        """Return the peaks of the score, along strike, that more than one station sees.

        A phase that fits several of them belongs to the strongest.
        """
        nearness, ranks = self._nearness(), np.array([phase.rank for phase in self.phases])
        total = ranks @ nearness
        free = np.ones(len(ranks), bool)
        found = []
        for peak in self._without_mirrors(self._peaks(total), ranks[:, None] * nearness):
            own = free & (nearness[:, peak] > np.exp(-(_REACH**2) / 2))
            phases = tuple(self.phases[index] for index in np.flatnonzero(own).tolist())
            if len({phase.station for phase in phases}) > 1:
                (prominence,), *_ = peak_prominences(np.pad(total, 1), [peak + 1])
                rise = min(prominence, total[peak] - np.median(total))
                contrast = max(rise, 0) / np.linalg.norm(ranks * nearness[:, peak])
                values = self.distance_km[peak], total[peak], contrast
                found.append(Cluster(phases, *map(float, values)))
                free &= ~own
        return sorted(found, key=lambda cluster: cluster.distance_km)

    def _peaks(self, total: Floats) -> list[int]:
        """Return the score's peaks, the highest first, without the shoulders of stronger ones."""
        padded = np.pad(total, 1)  # an end of the fault may be a peak
        least = {"height": _LEAST_SCORE * total.max(), "prominence": _LEAST_PROMINENCE * padded}
        peaks, kept = find_peaks(padded, **least)[0] - 1, list[int]()
        for peak in peaks[np.argsort(-total[peaks])].tolist():
            apart_km = np.abs(self.distance_km[kept] - self.distance_km[peak])
            if (apart_km >= 2 * _REACH * self.smoothing_km).all():
                kept.append(peak)
        return kept

    def _without_mirrors(self, peaks: list[int], scores: Floats) -> list[int]:
        """Drop, one by one, the peak whose phases the others explain best.

        An event's phases also fit places beyond the hypocentre, where those of several events can
        pile up higher than a true peak. `scores` is (phases, places).
        """
        due_s = self.arrival_s[[phase.station for phase in self.phases]][:, peaks]
        fits = np.abs(due_s.T - [phase.time_s for phase in self.phases]).T < _SAME_PHASE_S
        least, left = _LEAST_OWN * scores.sum(axis=0).max(), np.ones(len(peaks), bool)
        while left.any():
            unexplained = fits[:, left].sum(axis=1, keepdims=True) == fits
            own = np.where(left, (scores[:, peaks] * unexplained).sum(axis=0), np.inf)
            if own.min() >= least:
                break
            left[own.argmin()] = False
        return np.compress(left, peaks).tolist()


def _sources_km(phase: Phase, distance_km: Floats, arrival_s: Floats) -> Floats:
    first, last = arrival_s.argmin(), arrival_s.argmax()
    if phase.time_s < arrival_s[first] <= phase.peak_s + _SLACK_S:
        return distance_km[[first]]
    if arrival_s[last] <= phase.time_s <= arrival_s[last] + _SLACK_S:
        return distance_km[[last]]
    return crossings_km(distance_km, arrival_s, phase.time_s)


def score(
    phases: Sequence[Phase], paths: Paths, velocity_km_s: float, smoothing_km: float
) -> Scores:
    arrival_s = paths.arrival_s(velocity_km_s)
    sources = [_sources_km(phase, paths.distance_km, arrival_s[phase.station]) for phase in phases]
    return Scores(velocity_km_s, paths.distance_km, arrival_s, phases, sources, smoothing_km)
