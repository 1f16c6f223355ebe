"""The fault as the trials see it: many point sources to a subfault, and the waves from each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fitness.motion.mechanism import radiation
from fitness.waves.medium import Crust, rigidity_gpa
from fitness.waves.transfer import Spectra, Transfer, transfer_functions
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.fault import Fault
from problems.model.problem import Problem

_POINTS_ACROSS_FAULT = 14
_POINTS_ACROSS_PULSE = 3
_POINTS_ACROSS_SUBFAULT = 2, 8


@dataclass(frozen=True, eq=False)
class Mesh:
    """Point sources: the subfaults of a finer copy of the fault."""

    fine: Fault
    subfault: Indices  # that holds each point
    pattern: Floats  # the mean slip over the stated one

    @property
    def size_km(self) -> float:
        """The root of the fault's area, with which the trials' lengths and times scale."""
        return float(np.sqrt(self.fine.subfaults.area_km2.sum()))

    @property
    def position_km(self) -> Floats:
        return self.fine.subfaults.position_km

    @property
    def angles_deg(self) -> Floats:
        """(3, points): strike, dip and rake."""
        points = self.fine.subfaults
        return np.array([points.strike_deg, points.dip_deg, points.rake_deg])

    def by_subfault(self, values: np.ndarray) -> np.ndarray:
        """Sums over the first axis, which runs over the points."""
        order = self.subfault.argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(self.subfault[order], prepend=-1))
        return np.add.reduceat(values[order], firsts)

    def moments(self, layers: Crust) -> Floats:
        """Of each point with the stated slip, in GPa km2 m."""
        points = self.fine.subfaults
        return (
            points.area_km2 * points.slip_m * rigidity_gpa(layers, self.position_km[:, 2].round(9))
        )

    def shares(self, layers: Crust, slip: Floats) -> Floats:
        """(n, subfaults) moments of (n, points) relative slip, over those of the stated slip."""
        stated = self.moments(layers)
        return self.by_subfault((slip * stated).T).T / self.by_subfault(stated)

    def paths_km(self, place_km: Floats) -> Complexes:
        """(..., points): north + i east, to places given as (..., 2) east and north."""
        east, north, _ = self.position_km.T
        return (place_km[..., 1:] - north) + 1j * (place_km[..., :1] - east)

    def transfer(self, layers: Crust, frequencies_hz: Floats, places_km: Floats) -> Transfer:
        reach_km = float(np.abs(self.paths_km(places_km)).max())
        return transfer_functions(layers, self.position_km[:, 2], frequencies_hz, reach_km)

    def motion(self, transfer: Transfer, place_km: Floats, tensors: Complexes) -> Spectra:
        """(points, n, 3, frequencies): velocity at a place from steps of (points, n, 3) moment."""
        paths_km = self.paths_km(place_km)
        weights = radiation(tensors, np.exp(1j * np.angle(paths_km))[:, None]).astype(np.float32)
        functions = transfer.look_up(np.abs(paths_km)).view(np.float32)
        mixed = weights.reshape(len(paths_km), -1, weights.shape[-1]) @ functions
        return mixed.view(np.complex64).reshape(*weights.shape[:3], -1)


def delay(delays_s: Floats, frequencies_hz: Floats) -> Spectra:
    """(..., frequencies): the factor that delays a spectrum."""
    angles = np.multiply.outer(delays_s, -2 * np.pi * frequencies_hz, dtype=np.float32)
    factor = np.empty(angles.shape, np.complex64)
    factor.real, factor.imag = np.cos(angles), np.sin(angles)
    return factor


def _sampled(grid: ArrayLike, columns: int, rows: int) -> np.ndarray:
    """An even grid's values at the centres of another's cells, row by row."""
    values = np.asarray(grid)
    row, column = ((np.arange(new) + 0.5) / new for new in (rows, columns))
    cells = (row * values.shape[0]).astype(int), (column * values.shape[1]).astype(int)
    return values[np.ix_(*cells)].ravel()


def mesh_fault(problem: Problem) -> Mesh:
    fault, patterns = problem.fault, problem.uncertainty.slip_patterns
    size_km = np.sqrt(fault.subfaults.area_km2.sum())
    pulse_km = min(rupture.velocity_km_s * rupture.rise_time_s for rupture in problem.ruptures)
    spacing_km = min(size_km / _POINTS_ACROSS_FAULT, pulse_km / _POINTS_ACROSS_PULSE)
    numbers = fault.grids(np.arange(len(fault.subfaults), dtype=float))
    segments, owners, slips = [], [], []
    for index, plane in enumerate(fault.segments):
        cell_km = np.divide([plane.length_km, plane.width_km], plane.subfaults)
        across = np.clip((cell_km / spacing_km).round(), *_POINTS_ACROSS_SUBFAULT)
        columns, rows = map(int, across * plane.subfaults)
        segments.append(replace(plane, subfaults=(columns, rows)))
        owners.append(_sampled(numbers[index], columns, rows).astype(np.intp))
        slips.append(_sampled(patterns[index] if patterns else [[1.0]], columns, rows))
    return Mesh(Fault(tuple(segments)), np.concatenate(owners), np.concatenate(slips))
