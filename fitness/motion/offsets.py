"""The static offset from a rectangle of even slip, by adaptive Gauss quadrature."""

import numpy as np

from fitness.motion.mechanism import double_couple, radiation
from fitness.waves.medium import rigidity_gpa, thickness_km
from fitness.waves.static import BESSEL_ORDERS, static_table
from problems.model.arrays import Complexes, Floats, Indices
from problems.model.problem import Layer, Problem

_LONGEST = 0.4  # a piece's edge over its distance, at which 2 x 2 points are right to 0.1 %
_SMALLEST_KM = 0.0005  # what is this small and still too near is left out
_GAUSS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / np.sqrt(12)
_CELLS_AT_ONCE = 1000


def cell_offsets_m(
    layers: tuple[Layer, ...],
    centres_km: Floats,
    along_km: Floats,
    down_km: Floats,
    tensors: Complexes,
    places_km: Floats,
) -> Floats:
    """Return the static offset at place i from a potency of 1 km2 m spread over cell i.

    The result is (n, m, 3): north, east and up. Centres and edges are (n, 3): east, north and
    depth. `tensors` are (n, m, 3), as from `double_couple`. On the trace of a cell the offset lies
    between those of the two sides.
    """
    from_place_km = centres_km - np.pad(places_km, [(0, 0), (0, 1)])
    edges_km = np.stack([along_km, down_km], axis=1)
    sums = np.empty((len(centres_km), len(BESSEL_ORDERS)), complex)
    for first in range(0, len(sums), _CELLS_AT_ONCE):
        some = slice(first, first + _CELLS_AT_ONCE)
        sums[some] = _integrals(layers, from_place_km[some], edges_km[some])
    # A function of order n radiates as a cos(n azimuth) + b sin(n azimuth), for each tensor part.
    parts = np.eye(6).view(complex)
    quarter_turns = np.exp(0.5j * np.pi / np.maximum(BESSEL_ORDERS, 1))
    cosines = radiation(parts, np.ones(6, complex))
    sines = np.einsum("gpcg->pcg", radiation(parts, quarter_turns[:, None]))
    by_part = np.tensordot(sums.real, cosines, (1, 2)) + np.tensordot(sums.imag, sines, (1, 2))
    return np.ascontiguousarray(tensors, complex).view(float) @ by_part


def fault_offsets_m(problem: Problem, places_km: Floats) -> Floats:
    """Return the static offsets from each segment's stated slip, summed over the segments.

    They are (places, 3): north, east and up in the fault's frame.
    """
    fault, offsets_m = problem.fault, np.zeros((len(places_km), 3))
    for index, plane in enumerate(fault.segments):
        start, end, opposite, under = fault.corners_km(index)
        strike_deg = np.degrees(np.arctan2(*(end - start)[:2]))
        tensor = double_couple(strike_deg, plane.dip_deg, [plane.rake_deg])
        cell = (start + opposite) / 2, end - start, under - start, tensor
        centres, along, down, tensors = (np.repeat([v], len(places_km), axis=0) for v in cell)
        unit_m = cell_offsets_m(problem.layers, centres, along, down, tensors, places_km)
        offsets_m += plane.length_km * plane.width_km * plane.slip_m * unit_m[:, 0]
    return offsets_m


def _integrals(layers: tuple[Layer, ...], centres_km: Floats, edges_km: Floats) -> Complexes:
    """Average rigidity x function x exp(i order azimuth) over each cell, by Gauss quadrature.

    The result is (cells, 8), for a receiver at the origin.
    """
    cell, middles_km, sides_km = _pieces(*_strips(layers, centres_km, edges_km))
    shares = _area_km2(sides_km) / _area_km2(edges_km)[cell] / len(_GAUSS)
    east, north, depth_km = np.moveaxis(middles_km[:, None] + _GAUSS @ sides_km, -1, 0)
    distance_km = np.hypot(east, north)
    bearing = -(north + 1j * east) / np.maximum(distance_km, 1e-30)
    powers = np.stack([np.ones_like(bearing), bearing, bearing**2, bearing**2 * bearing], axis=-1)
    functions = static_table(layers).look_up(depth_km, distance_km)
    terms = np.einsum("pqg,pqg->pg", functions, powers[..., BESSEL_ORDERS])
    terms *= (shares * rigidity_gpa(layers, middles_km[:, 2].round(9)))[:, None]
    sums = [np.bincount(cell, part, len(centres_km)) for part in terms.view(float).T]
    return np.column_stack(sums).astype(float).view(complex)


def _area_km2(edges_km: Floats) -> Floats:
    return np.linalg.norm(edges_km, axis=2).prod(axis=1)


def _strips(
    layers: tuple[Layer, ...], centres_km: Floats, edges_km: Floats
) -> tuple[Indices, Floats, Floats]:
    """Cut the cells into strips at the layers' interfaces, where the integrand jumps.

    Returns each strip's cell, centre and edges.
    """
    half_km = np.maximum(edges_km[:, 1, 2], 1e-7) / 2
    within_km = thickness_km(layers, centres_km[:, 2] - half_km, centres_km[:, 2] + half_km)
    shares = within_km / within_km.sum(axis=1, keepdims=True)
    cell, _ = held = np.nonzero(shares > 1e-9)
    shifts = (shares.cumsum(axis=1) - shares / 2 - 0.5)[held]
    sides_km = edges_km[cell]
    middles_km = centres_km[cell] + shifts[:, None] * sides_km[:, 1]
    sides_km[:, 1] *= shares[held][:, None]
    return cell, middles_km, sides_km


def _pieces(cell: Indices, middles_km: Floats, sides_km: Floats) -> tuple[Indices, Floats, Floats]:
    """Halve each piece across its longer edge, until all are small as seen from the origin."""
    done = []
    while len(cell):
        lengths_km = np.linalg.norm(sides_km, axis=2)
        longest_km = lengths_km.max(axis=1)
        small = longest_km <= _LONGEST * np.linalg.norm(middles_km, axis=1)
        done.append((cell[small], middles_km[small], sides_km[small]))
        cut = np.flatnonzero(~small & (longest_km > _SMALLEST_KM))
        middles_km, sides_km = middles_km[cut], sides_km[cut]
        longer = np.arange(len(cut)), lengths_km[cut].argmax(axis=1)
        sides_km[longer] /= 2
        shifts_km = sides_km[longer] / 2
        middles_km = np.concatenate([middles_km - shifts_km, middles_km + shifts_km])
        cell, sides_km = np.tile(cell[cut], 2), np.tile(sides_km, (2, 1, 1))
    cell, middles_km, sides_km = map(np.concatenate, zip(*done, strict=True))
    return cell, middles_km, sides_km
