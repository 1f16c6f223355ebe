"""A fault cut into small cells, each a point source, and the motion that they cause."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fitness.motion.mechanism import bearings, components
from fitness.motion.offsets import cell_offsets_m
from fitness.waves.medium import Crust, rigidity_gpa
from fitness.waves.static import static_table
from fitness.waves.transfer import GreensSpectra, Spectra, greens_spectra
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.fault import Fault
from problems.model.problem import Problem

_NEAR_CELLS = 3.0  # from this many cell lengths away, a point is right to 2 %


@dataclass(frozen=True, eq=False)
class PointSources:
    """A fault's cells as point sources, made by `cut_fault`. Arrays run over the points."""

    fine: Fault  # whose subfaults are the cells
    subfault: Indices  # of the problem, that holds each cell
    pattern: Floats  # the mean slip over the stated one

    def __len__(self) -> int:
        return len(self.subfault)

    @property
    def position_km(self) -> Floats:
        return self.fine.subfaults.position_km

    @property
    def angles_deg(self) -> Floats:
        """Each point's strike, dip and rake, (3, points)."""
        cells = self.fine.subfaults
        return np.array([cells.strike_deg, cells.dip_deg, cells.rake_deg])

    @cached_property
    def edges_km(self) -> Floats:
        """Each cell's edge vectors along strike and down dip, (2, points, 3)."""
        edges = []
        for index, plane in enumerate(self.fine.segments):
            columns, rows = plane.subfaults
            along, down = [0, plane.length_km / columns, 0], [0, 0, plane.width_km / rows]
            corner, *ends = self.fine.point_km(index, along, down)
            edges.append(np.repeat((ends - corner)[:, None], columns * rows, axis=1))
        return np.concatenate(edges, axis=1)

    @cached_property
    def cell_km(self) -> Floats:
        """The length of each cell's longer edge."""
        return np.linalg.norm(self.edges_km, axis=2).max(axis=0)

    def rigidity_gpa(self, layers: Crust) -> Floats:
        return rigidity_gpa(layers, self.position_km[:, 2].round(9))

    def moments(self, layers: Crust) -> Floats:
        """Return each point's moment for the stated slip, in GPa km2 m."""
        cells = self.fine.subfaults
        return self.rigidity_gpa(layers) * cells.area_km2 * cells.slip_m

    def by_subfault(self, values: np.ndarray) -> np.ndarray:
        """Sum values over each subfault's points, which run along the first axis."""
        order = self.subfault.argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(self.subfault[order], prepend=-1))
        return np.add.reduceat(values[order], firsts)

    def subfault_moments(self, layers: Crust, slip: Floats) -> Floats:
        """Convert slip, (..., points), to moments, (..., subfaults), both over stated values."""
        stated = self.moments(layers)
        return self.by_subfault((slip * stated).T).T / self.by_subfault(stated)

    def paths_km(self, places_km: Floats) -> Complexes:
        """Return the paths from each point to each place, (..., points), as north + i east.

        The places are (..., 2): east and north.
        """
        east, north, _ = self.position_km.T
        return (places_km[..., 1:] - north) + 1j * (places_km[..., :1] - east)

    def greens(self, layers: Crust, frequencies_hz: Floats, places_km: Floats) -> GreensSpectra:
        """Return a table of Green's functions that reaches these places from every point."""
        batches = np.array_split(places_km, len(places_km) // 1000 + 1)
        reach_km = max(float(np.abs(self.paths_km(some)).max()) for some in batches)
        return greens_spectra(layers, self.position_km[:, 2], frequencies_hz, reach_km)

    def response(self, greens: GreensSpectra, places_km: Floats, tensors: Complexes) -> Spectra:
        """Return the velocity spectra that steps in moment cause at these places.

        `tensors` is (points, n, 3), and the result is (places, points, n, 3, frequencies).

        The singular part of a Green's function is its static one. So for a cell near a place, that
        part is integrated over the cell, and the point keeps the smooth rest (equation 2 of
        docs/expected-error.md).
        """
        from fitness.motion.response_kernel import point_spectra  # slow to load

        paths_km, depths_km = self.paths_km(places_km), self.position_km[:, 2]
        distance_km = np.abs(paths_km)
        motion = point_spectra(greens, paths_km, tensors).transpose(2, 0, 1, 3, 4)

        cells_away = np.hypot(distance_km, depths_km) / self.cell_km
        place, point = near = np.nonzero(cells_away < _NEAR_CELLS)
        if len(place):
            layers, (along_km, down_km) = tuple(greens.layers), self.edges_km[:, point]
            cells = self.position_km[point], along_km, down_km
            of_cell = cell_offsets_m(layers, *cells, tensors[point], places_km[place])
            of_cell /= self.rigidity_gpa(layers)[point, None, None]
            static = static_table(layers).look_up(depths_km[point], distance_km[near])
            of_point = components([*tensors[point].T], bearings(paths_km[near]), [*static.T])
            # Right over a shallow point the rest is small, and is lost in the singular part.
            kept = np.minimum(2 * cells_away[near], 1)[:, None, None] ** 2
            offset = (of_cell - kept * np.transpose(of_point)).astype(np.float32)
            motion[near] = motion[near] * kept.astype(np.float32)[..., None] + offset[..., None]
        return motion


def delay(delays_s: Floats, frequencies_hz: Floats) -> Spectra:
    """Return the factors exp(-i omega delay) that delay a spectrum, (..., frequencies)."""
    angles = np.multiply.outer(delays_s, -2 * np.pi * frequencies_hz, dtype=np.float32)
    factor = np.empty(angles.shape, np.complex64)
    factor.real, factor.imag = np.cos(angles), np.sin(angles)
    return factor


def regridded(grid: ArrayLike, rows: int, columns: int) -> Floats:
    """Resample an even grid to `rows` by `columns` cells, by averaging over each new cell."""

    def overlaps(new: int, old: int) -> Floats:
        below = np.clip(np.arange(new + 1)[:, None] * old / new - np.arange(old), 0, 1)
        return np.diff(below, axis=0) * new / old

    values = np.asarray(grid, float)
    return overlaps(rows, len(values)) @ values @ overlaps(columns, values.shape[1]).T


def subfault_sizes_km(fault: Fault) -> Floats:
    """Return each segment's subfault size along strike and down dip, (segments, 2)."""
    return np.array([np.divide([s.length_km, s.width_km], s.subfaults) for s in fault.segments])


def cut_fault(problem: Problem, cuts: ArrayLike) -> PointSources:
    """Cut each subfault into cells, and return them as point sources.

    `cuts` is (segments, 2): the numbers of cells in one subfault, along strike and down dip.
    """
    fault, patterns = problem.fault, problem.uncertainty.slip_patterns
    numbers = fault.grids(np.arange(len(fault.subfaults), dtype=float))
    segments, owners, slips = [], [], []
    for index, (along, down) in enumerate(np.asarray(cuts, int)):
        owner = np.kron(numbers[index], np.ones((down, along)))
        rows, columns = owner.shape
        segments.append(replace(fault.segments[index], subfaults=(columns, rows)))
        owners.append(owner.ravel().astype(np.intp))
        slips.append(regridded(patterns[index] if patterns else [[1]], rows, columns).ravel())
    return PointSources(Fault(tuple(segments)), np.concatenate(owners), np.concatenate(slips))


def cut_for_pulse(problem: Problem, refinement: int = 1) -> PointSources:
    """Cut the fault into cells that are small enough to resolve a slip pulse.

    It aims for 3 cells across the pulse and 14 across the fault, with 2 to 8 along each side of a
    subfault.
    """
    size_km = np.sqrt(problem.fault.subfaults.area_km2.sum())
    pulse_km = min(rupture.velocity_km_s * rupture.rise_time_s for rupture in problem.ruptures)
    cuts = subfault_sizes_km(problem.fault) / min(size_km / 14, pulse_km / 3)
    return cut_fault(problem, refinement * cuts.round().clip(2, 8))
