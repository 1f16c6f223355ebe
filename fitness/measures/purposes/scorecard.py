"""One layout's alert time and shaking error, with what reports say about them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fitness.measures.purposes.exposure import Exposure, damage_chances, towns_near
from fitness.measures.purposes.hypocenters import Hypocenters
from fitness.measures.purposes.shaking import ShakingErrors
from fitness.measures.purposes.warning import AlertTimes
from problems.errors import InputError
from problems.model.arrays import Floats
from problems.model.places import Located, earth_centred_km
from problems.model.problem import Problem, Station
from problems.model.purposes import Place
from problems.model.regional import earthquake_weights, single_faults

_LARGE_TOWNS = 8


class TownWarning(NamedTuple):
    town: Place
    warning_s: float  # from the alert to the S wave, as a mean over hypocentres
    blind_fraction: float  # of the hypocentres, for which the S wave comes first


@dataclass(frozen=True, eq=False)
class Scorecard:
    """A layout's results for early warning and shaking, each computed on first use.

    A result that cannot be computed is None, and `skipped` says why.
    """

    problem: Problem
    stations: tuple[Station, ...]

    @cached_property
    def _alerts_s(self) -> Floats | str:
        try:
            alerts = AlertTimes.of(self.problem, self.stations)
        except InputError as error:
            return str(error)
        heard_s = alerts.heard_s(np.arange(len(self.stations)))
        places = int(np.isfinite(heard_s[0]).sum())
        if places < alerts.needed:
            return too_few_places(places, alerts.needed)
        return heard_s[:, -1] + alerts.processing_s

    @cached_property
    def _exposure(self) -> Exposure | str:
        try:
            return Exposure.of(self.problem)
        except InputError as error:
            return str(error)

    @property
    def exposure(self) -> Exposure | None:
        return None if isinstance(self._exposure, str) else self._exposure

    @cached_property
    def hypocenters(self) -> Hypocenters:
        return Hypocenters.of(self.problem)

    @property
    def skipped(self) -> dict[str, str]:
        reasons = {"warning": self._alerts_s, "shaking": self._exposure}
        return {purpose: why for purpose, why in reasons.items() if isinstance(why, str)}

    @property
    def alert_s(self) -> float | None:
        """The weighted mean time from the origin to the alert."""
        alerts_s = self._alerts_s
        return None if isinstance(alerts_s, str) else float(self.hypocenters.weights @ alerts_s)

    @cached_property
    def shaking_error(self) -> float | None:
        """The weighted rms, over the places, of the standard deviation that remains in ln PGA."""
        if self.exposure is None:
            return None
        variances = np.square(self.shaking_errors_at(self.exposure.places))
        return float(np.sqrt(self.exposure.weights @ variances))

    def shaking_errors_at(self, points: Sequence[Located]) -> Floats:
        """Return the standard deviation that remains in ln PGA at each point."""
        assert self.exposure
        places = tuple(Place("", point.latitude, point.longitude) for point in points)
        there = replace(self.exposure, places=places, weights=np.ones(len(places)))
        errors = ShakingErrors.of(self.problem, self.stations, exposure=there)
        return np.sqrt(errors.given(np.arange(len(self.stations))).variances)

    def warnings_at(self, points: Sequence[Located]) -> tuple[Floats, Floats]:
        """Return each point's mean seconds of warning, and the chance that it gets none."""
        assert not isinstance(self._alerts_s, str)
        shear_s = self.hypocenters.travel_times_s("S", earth_centred_km(points))
        warnings_s = shear_s - self._alerts_s[:, None]
        return self.hypocenters.weights @ warnings_s, self.hypocenters.weights @ (warnings_s < 0)

    @cached_property
    def town_warnings(self) -> list[TownWarning]:
        """The warning times of the towns where most people face damaging shaking."""
        if self.alert_s is None:
            return []
        towns = towns_near(self.problem.fault)
        chances = [damage_chances(one, towns) for one in single_faults(self.problem)]
        at_risk = earthquake_weights(self.problem) @ chances * [town.population for town in towns]
        ranked = np.argsort(-at_risk, kind="stable")[:_LARGE_TOWNS]
        large = [towns[at] for at in ranked if at_risk[at] >= 1]
        return [*map(TownWarning, large, *(values.tolist() for values in self.warnings_at(large)))]

    def with_half_the_latency(self) -> "Scorecard":
        """Return the scorecard of the same stations if their data came twice as soon."""
        system = self.problem.warning
        quicker = replace(self.problem, warning=replace(system, latency_s=system.latency_s / 2))
        stations = (replace(s, latency_s=s.latency_s and s.latency_s / 2) for s in self.stations)
        return Scorecard(quicker, tuple(stations))


def too_few_places(places: int, needed: int) -> str:
    return (
        f"an alert needs stations at {needed} places ([warning] stations), and there "
        f"{'is' if places == 1 else 'are'} {places}; GNSS does not trigger"
    )
