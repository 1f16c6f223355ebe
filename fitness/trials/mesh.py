"""The fault as the trials see it: many point sources to a subfault, and the waves from each."""

from dataclasses import dataclass

import numpy as np

from fitness.motion.mechanism import radiation
from fitness.waves.medium import Crust, rigidity_gpa
from fitness.waves.transfer import Spectra, Transfer, transfer_functions
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.problem import Problem

_POINTS_ACROSS_FAULT = 14
_POINTS_ACROSS_PULSE = 3
_POINTS_ACROSS_SUBFAULT = 2, 8


@dataclass(frozen=True, eq=False)
class Mesh:
    """Point sources, subfault by subfault."""

    size_km: float  # the root of the fault's area, with which the trials' lengths and times scale
    subfault: Indices
    position_km: Floats  # (points, 3): east, north, depth
    angles_deg: Floats  # (3, points): strike, dip, rake
    potency: Floats  # area times the stated slip, in km2 m
    pattern: Floats  # the mean slip over the stated one

    def by_subfault(self, values: np.ndarray) -> np.ndarray:
        """Sums over the first axis, which runs over the points."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.subfault, prepend=-1)))

    def moments(self, layers: Crust) -> Floats:
        """Of each point with the stated slip, in GPa km2 m."""
        return self.potency * rigidity_gpa(layers, self.position_km[:, 2])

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


def delayed(delays_s: Floats, frequencies_hz: Floats) -> Spectra:
    """(..., frequencies): the factor that delays a spectrum."""
    angles = np.multiply.outer(delays_s, -2 * np.pi * frequencies_hz, dtype=np.float32)
    factor = np.empty(angles.shape, np.complex64)
    factor.real, factor.imag = np.cos(angles), np.sin(angles)
    return factor


def mesh_fault(problem: Problem) -> Mesh:
    fault, patterns = problem.fault, problem.uncertainty.slip_patterns
    size_km = float(np.sqrt(fault.subfaults.area_km2.sum()))
    pulse_km = min(rupture.velocity_km_s * rupture.rise_time_s for rupture in problem.ruptures)
    spacing_km = min(size_km / _POINTS_ACROSS_FAULT, pulse_km / _POINTS_ACROSS_PULSE)
    positions, slips, counts = [], [], []
    for index, plane in enumerate(fault.segments):
        cells, extent_km = np.array(plane.subfaults), np.array([plane.length_km, plane.width_km])
        across = np.clip((extent_km / cells / spacing_km).round(), *_POINTS_ACROSS_SUBFAULT)
        row, column, down, along = np.indices([*cells[::-1], *across[::-1].astype(int)])
        along = ((column + (along + 0.5) / across[0]) / cells[0]).ravel()
        down = ((row + (down + 0.5) / across[1]) / cells[1]).ravel()
        positions.append(fault.point_km(index, along * plane.length_km, down * plane.width_km))
        grid = np.array(patterns[index] if patterns else [[1.0]])
        slips.append(grid[(down * grid.shape[0]).astype(int), (along * grid.shape[1]).astype(int)])
        counts += [int(across.prod())] * cells.prod()
    subfaults, subfault = fault.subfaults, np.repeat(np.arange(len(counts)), counts)
    return Mesh(
        size_km,
        subfault,
        np.concatenate(positions),
        np.array([subfaults.strike_deg, subfaults.dip_deg, subfaults.rake_deg])[:, subfault],
        (subfaults.area_km2 * subfaults.slip_m / counts)[subfault],
        np.concatenate(slips),
    )
