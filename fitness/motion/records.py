"""What a station records of one rupture, and the weighted Jacobian that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitness.motion.mechanism import bearings, couple_derivatives, double_couple, radiation
from fitness.waves.arrivals import RAYLEIGH_OVER_SHEAR, shear_slowness_s_km
from fitness.waves.medium import rigidity_gpa
from fitness.waves.tables import GreensTraces
from fitness.waves.tiles import Grid
from problems.model.arrays import Complexes, Floats, Indices, Singles
from problems.model.fault import Rupture
from problems.model.problem import Errors, Problem


@dataclass(frozen=True, eq=False)
class Source:
    """One rupture as point sources. Positions of stations are (..., 2): east and north in km."""

    problem: Problem
    rupture: Rupture

    @cached_property
    def grid(self) -> Grid:
        # Rounding lets subfaults at one depth share their tables, whatever their segment.
        depth_km = self.problem.fault.subfaults.position_km[:, 2].round(9)
        return Grid(self.problem.layers, self.problem.interval_s, depth_km)

    @cached_property
    def onsets_s(self) -> Floats:
        return self.problem.fault.onsets_s(self.rupture)

    @cached_property
    def slowness_s_km(self) -> Floats:
        return shear_slowness_s_km(self.problem.layers, self.grid.depth_km)

    @cached_property
    def angle_errors_deg(self) -> Floats:
        errors = self.problem.errors
        return np.array([errors.strike_deg, errors.dip_deg, errors.rake_deg])

    @cached_property
    def angles_deg(self) -> Floats:
        """Each subfault's strike, dip and rake, (3, subfaults)."""
        subfaults = self.problem.fault.subfaults
        return np.array([subfaults.strike_deg, subfaults.dip_deg, subfaults.rake_deg])

    @cached_property
    def moments(self) -> Floats:
        """Each subfault's moment in GPa km2 m, the unit of the Green's functions."""
        subfaults = self.problem.fault.subfaults
        rigidity = rigidity_gpa(self.problem.layers, self.grid.depth_km)
        return rigidity * subfaults.area_km2 * subfaults.slip_m

    @cached_property
    def mechanisms(self) -> Complexes:
        """Each moment tensor and its change for one error in each angle, (subfaults, 4, 3)."""
        changes = couple_derivatives(*self.angles_deg) * np.radians(self.angle_errors_deg)[:, None]
        couples = np.concatenate([double_couple(*self.angles_deg)[:, None], changes], axis=1)
        return couples * self.moments[:, None, None]

    def paths(self, position_km: Floats) -> Complexes:
        """Return north + i east from each subfault to the station in km, (..., subfaults)."""
        east, north, _ = self.problem.fault.subfaults.position_km.T
        return (position_km[..., 1:] - north) + 1j * (position_km[..., :1] - east)

    def shear_times_s(self, distance_km: Floats) -> Floats:
        return np.hypot(distance_km, self.grid.depth_km) * self.slowness_s_km

    def end_s(self, distance_km: Floats) -> Floats:
        """Return when a record ends, given its distances from the subfaults (last axis)."""
        last_s = self.onsets_s + self.shear_times_s(distance_km) / RAYLEIGH_OVER_SHEAR
        return last_s.max(axis=-1) + self.rupture.rise_time_s

    def window(self, distance_km: Floats) -> Indices:
        """Return a record's first sample that can hold motion and its sample count, (..., 2)."""
        slant_km = np.hypot(distance_km, self.grid.depth_km)
        front_s = (self.onsets_s + slant_km / self.grid.front_km_s.max()).min(axis=-1)
        first = np.floor(front_s / self.problem.interval_s)
        last = np.floor(self.end_s(distance_km) / self.problem.interval_s)
        return np.stack([first, last - first + 1], axis=-1).astype(np.intp)

    @cached_property
    def _reach_km(self) -> Floats:
        """The distance on the map from each subfault to the subfault farthest from it."""
        places_km = self.problem.fault.subfaults.position_km[:, :2]
        return np.array([np.abs(self.paths(place_km)).max() for place_km in places_km])

    def duration_s(self, distance_km: Floats) -> Floats:
        """Return the longest that a record can last after the onset of a subfault this far away."""
        return self.end_s(distance_km[:, None] + self._reach_km) - self.onsets_s.min()

    def timing_error_s(self, distance_km: Floats) -> Floats:
        errors = self.problem.errors
        growing_s = errors.travel_time_fraction * self.shear_times_s(distance_km).mean(axis=-1)
        return np.hypot(errors.time_s, growing_s)


@dataclass(frozen=True, eq=False)
class StationPartials:
    """One station's motion from each subfault, with its partial derivatives and weights.

    The last axis runs over three components, each over its samples.
    """

    displacement_m: Singles  # (subfaults, rows)
    velocity_m_s: Singles  # (subfaults, rows)
    angle_errors_m: Singles  # (subfaults, 3, rows): for one error in strike, dip and rake
    shift_error_m: Floats  # (rows,): for one error in the station's timing
    weights_per_m: Floats  # (rows,): one over each sample's standard deviation
    errors: Errors

    @property
    def jacobian(self) -> Singles:
        """The weighted Jacobian, (rows, unknowns), for the onsets and then the relative moments."""
        weights = self.weights_per_m.astype(np.float32)
        columns = np.empty((2, *self.displacement_m.shape), np.float32)
        np.multiply(self.velocity_m_s, -weights, out=columns[0])
        np.multiply(self.displacement_m, weights, out=columns[1])
        return columns.reshape(-1, len(weights)).T


def _weighed(motion: Singles, timing_error_s: float, errors: Errors) -> StationPartials:
    """Weight each sample of a station's motion by one over its standard deviation.

    `motion` is (subfaults, 5, rows): displacement, its change with each angle, and its rate.
    """
    angles_m, velocity_m_s = motion[:, 1:4], motion[:, 4]
    shift_m = timing_error_s * velocity_m_s.sum(axis=0).astype(float)
    variance = (
        (errors.amplitude_cm / 100) ** 2 + shift_m**2 + np.einsum("sar,sar->r", angles_m, angles_m)
    )
    return StationPartials(
        motion[:, 0], velocity_m_s, angles_m, shift_m, 1 / np.sqrt(variance), errors
    )


def records(
    source: Source, tables: GreensTraces, positions_km: Floats, windows: Indices
) -> Iterator[StationPartials]:
    """Yield the motion and partial derivatives of each of a few dozen stations in turn."""
    paths = source.paths(positions_km)
    distances_km, subfaults = np.abs(paths), paths.shape[1]
    stencils = tables.stencils(
        distances_km, windows[:, :1] * source.problem.interval_s - source.onsets_s
    )
    patterns = radiation(source.mechanisms, bearings(paths)[..., None]).astype(np.float32)
    patterns = patterns.reshape(len(paths), subfaults, 12, -1)
    for station, timing_error_s in enumerate(source.timing_error_s(distances_km).tolist()):
        motion = tables.motion(stencils.at(station), patterns[station], 3, windows[station, 1])
        yield _weighed(motion.reshape(subfaults, 5, -1), timing_error_s, source.problem.errors)
