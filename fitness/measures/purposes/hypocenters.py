"""The possible hypocentres of the next earthquake, and their travel times to the surface."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from fitness.waves.arrivals import first_arrival_s
from problems.model.arrays import Floats, Indices, Singles
from problems.model.fault import Fault
from problems.model.places import earth_centred_km
from problems.model.problem import Layer, Problem
from problems.model.purposes import Hypocenter
from problems.model.regional import earthquake_weights, single_faults

_ON_THE_FAULTS = 200  # the approximate number of hypocentres on all faults together
_LEAST_ON_A_FAULT = 16
_DEPTH_STEP_KM = 0.1
_TABLE_KM = np.expm1(np.linspace(0, np.log1p(13_000), 400))  # distances of tabulated times


@dataclass(frozen=True, eq=False)
class Hypocenters:
    points: tuple[Hypocenter, ...]
    weights: Floats  # they sum to 1
    crusts: list[tuple[Layer, ...]]  # of each earthquake
    crust: Indices  # (points,): that of its own earthquake, or else of the nearest

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Take the problem's own hypocentres, or else cover its faults, and add those elsewhere."""
        system = problem.warning
        faults = single_faults(problem)
        count = max(_ON_THE_FAULTS // len(faults), _LEAST_ON_A_FAULT)
        points = list(system.hypocenters)
        owners: list[int] = []
        if not points:
            for number, weight in enumerate(earthquake_weights(problem)):
                own = _covering(faults[number].fault, count, weight)
                points += own
                owners += [number] * len(own)
        shares = [_normalized(points)]
        if system.elsewhere:
            fraction = system.elsewhere_fraction
            shares = [(1 - fraction) * shares[0], fraction * _normalized(system.elsewhere)]
            points += system.elsewhere
        if unowned := points[len(owners) :]:
            latitude, longitude, *_ = np.transpose(unowned)
            owners += [*np.argmin([f.fault.distance_km(latitude, longitude) for f in faults], 0)]
        crusts = [one.layers for one in faults]
        return cls(tuple(points), np.concatenate(shares), crusts, np.array(owners))

    def travel_times_s(self, wave: Literal["P", "S"], surface_km: Floats) -> Singles:
        """Return the first arrivals, (hypocentres, points), at earth-centred positions.

        The mean slowness along the straight line varies slowly, so that is what is interpolated.
        """
        epicentres_km = earth_centred_km(self.points)
        depths_km = np.array([point.depth_km for point in self.points])
        steps = np.maximum(np.rint(depths_km / _DEPTH_STEP_KM), 1)
        times_s = np.empty((len(depths_km), len(surface_km)), np.float32)
        for number in np.unique(self.crust):
            layers = self.crusts[number]
            speeds = [layer.vp_km_s if wave == "P" else layer.vs_km_s for layer in layers]
            own = np.flatnonzero(self.crust == number)
            distinct, rows = np.unique(steps[own], return_inverse=True)
            table_depths_km = _DEPTH_STEP_KM * distinct[:, None]
            table_s = first_arrival_s(layers, speeds, table_depths_km, _TABLE_KM)
            slowness = table_s / np.hypot(table_depths_km, _TABLE_KM)
            for at, row in zip(own, rows, strict=True):
                away_km = np.sqrt(np.square(surface_km - epicentres_km[at]).sum(axis=1))
                path_km = np.hypot(away_km, depths_km[at])
                times_s[at] = path_km * np.interp(away_km, _TABLE_KM, slowness[row])
        return times_s


def _normalized(points: tuple[Hypocenter, ...] | list[Hypocenter]) -> Floats:
    weights = np.array([point.weight for point in points], float)
    return weights / weights.sum()


def _covering(fault: Fault, count: int, weight: float) -> list[Hypocenter]:
    """Place about `count` hypocentres on a grid over the fault, and share the weight by area."""
    area_km2 = sum(plane.length_km * plane.width_km for plane in fault.segments)
    step_km = (area_km2 / count) ** 0.5
    points = []
    for number, plane in enumerate(fault.segments):
        columns, rows = (max(round(km / step_km), 1) for km in (plane.length_km, plane.width_km))
        down, along = (np.indices((rows, columns)).reshape(2, -1) + 0.5) / [[rows], [columns]]
        *east_north_km, depth_km = fault.point_km(
            number, along * plane.length_km, down * plane.width_km
        ).T
        each = weight * plane.length_km * plane.width_km / area_km2 / (rows * columns)
        places = np.column_stack([*fault.frame.to_degrees(*east_north_km), depth_km])
        points += [Hypocenter(*place)._replace(weight=each) for place in places.tolist()]
    return points
