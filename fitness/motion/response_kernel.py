"""The spectra of point sources at stations, out of a table of Green's functions: compiled."""

import numpy as np

from fitness.machine.complexes import Complex
from fitness.machine.symbols import SINGLES, Array
from fitness.machine.tracing import loop, traced
from fitness.motion.mechanism import bearings, components
from fitness.waves.scale import cubic
from fitness.waves.transfer import GreensSpectra, Spectra
from fitness.waves.wavenumber import FUNCTIONS
from problems.model.arrays import Complexes


@traced
def _respond(
    table: Array,  # (rows, 8, width): the real and imaginary part of each frequency
    first_rows: Array,  # (points, places): of the four around each distance
    paths: Array,  # (points, places, 3): the fraction of a step, and the bearing's parts
    tensors: Array,  # (points, n, 6)
    motion: Array,  # (points, n, places, 3, width): the result
) -> None:
    width = table.shape[2]
    for point in loop(paths.shape[0]):
        for place in loop(paths.shape[1]):
            row, weights = first_rows[point, place], cubic(paths[point, place, 0])
            bearing = Complex(paths[point, place, 1], paths[point, place, 2])
            for turn in loop((width + (SINGLES - 1)) // SINGLES):
                at = (turn * SINGLES).at_most(width - SINGLES)  # the last lanes overlap
                functions = [
                    sum(w * table.lanes(row + node, function, at) for node, w in enumerate(weights))
                    for function in range(FUNCTIONS)
                ]
                for n in loop(tensors.shape[1]):
                    parts = [tensors[point, n, part] for part in range(6)]
                    harmonics = [*map(Complex, parts[::2], parts[1::2])]
                    for component, value in enumerate(components(harmonics, bearing, functions)):
                        motion[point, n, place, component, at] = value


def point_spectra(greens: GreensSpectra, paths_km: Complexes, tensors: Complexes) -> Spectra:
    """Interpolate the spectra of point sources from a table of Green's functions.

    `paths_km` is (places, points), and the moment `tensors` are (points, n, 3). The result is
    (points, n, places, 3, frequencies).
    """
    (first_rows, fractions), bearing = greens.stencil(np.abs(paths_km)), bearings(paths_km)
    table = greens.values.reshape(-1, *greens.values.shape[2:]).view(np.float32)
    if (missing := SINGLES - table.shape[2]) > 0:
        table = np.pad(table, [(0, 0), (0, 0), (0, missing)])
    paths = np.array([fractions, bearing.real, bearing.imag], np.float32).T.copy()
    parts = np.ascontiguousarray(tensors, np.complex64).view(np.float32)
    motion = np.empty((*parts.shape[:2], len(paths_km), 3, table.shape[2]), np.float32)
    _respond(table, first_rows.T.copy(), paths, parts, motion)
    return motion.view(np.complex64)[..., : len(greens.frequencies_hz)]
