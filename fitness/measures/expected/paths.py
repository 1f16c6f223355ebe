"""The waves from a problem's point sources to stations, and their uncertainty.

Equations are those of docs/expected-error.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fitness.machine.threads import on_threads
from fitness.measures.expected.scales import Patches, frequencies_hz, probe_places_km
from fitness.motion.points import delay
from fitness.motion.slip_prior import slip_prior
from fitness.waves.medium import Crust
from fitness.waves.transfer import GreensSpectra, Spectra
from problems.model.arrays import Floats, Singles
from problems.model.problem import Problem
from problems.model.uncertainty import correlation_km, near_fault_km, size_km

REFINEMENT = 1  # of the grid of point sources; raised only to test convergence
_BASEMENT_KM_S = 3.5
_ROWS_AT_ONCE = 2048  # of a transposition, so that they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Paths:
    """The responses from every point source to some stations, with their errors."""

    # The response, averaged over the crust's errors (10):
    coherent: Spectra  # (frequencies, points, mechanisms, 3 components of each station)
    incoherent_power_ratio: Floats  # (frequencies, stations): incoherent over coherent power (11)
    # The mean square change in the response within a cell:
    variance_within_cell: Singles  # (frequencies, stations, points)
    near_fault_variance: Floats  # (stations,): over the record's power
    delays_s: Floats  # (stations, points): the standard deviation of the travel time
    patches: Floats  # (stations, patches)
    sizes_away: Floats  # (stations,): the distance from the fault's outline, over the fault's size


class Propagation:
    """The slip prior and Green's functions that all of a problem's ruptures share.

    Call `reach` before asking for paths.
    """

    def __init__(self, problem: Problem, jobs: int = 1) -> None:
        self.problem, self.frequencies_hz, self.jobs = problem, frequencies_hz(problem), jobs
        # Seen from behind, the rupture's front and the S wave together shorten the wavelength.
        slip_km = correlation_km(problem.uncertainty, problem.fault)
        spacing_km = min(slip_km / 3, 0.85 / self.frequencies_hz[-1])
        self.slip = slip_prior(problem, spacing_km, REFINEMENT)
        self._probes_km = probe_places_km(problem.fault)
        self.patches = Patches(problem, self._probes_km)
        fault = problem.fault
        self._top_edges_km = np.array([fault.corners_km(n)[:2] for n in range(len(fault.segments))])
        self.greens: list[GreensSpectra] = []

    def reach(self, positions_km: Floats) -> None:
        """Tabulate the Green's functions of the stated crust, out to these positions.

        If the crust has sediments, it is also tabulated with slower and with faster ones.
        """
        places_km = np.vstack([positions_km, self._probes_km])
        layers, fraction = self.problem.layers, self.problem.uncertainty.sediment_speed_fraction
        crusts = [*dict.fromkeys(_faster_sediments(layers, n * fraction) for n in (0, -1, 1))]
        table = partial(self.slip.points.greens, frequencies_hz=self.frequencies_hz)
        tasks = [partial(table, crust, places_km=places_km) for crust in crusts]
        self.greens = [*on_threads(tasks, self.jobs)]

    @cached_property
    def probe_paths(self) -> Paths:
        return self.paths(self._probes_km)

    def paths(self, positions_km: Floats) -> Paths:
        """Compute the paths from every point source to these positions, which are within range."""
        points, uncertainty = self.slip.points, self.problem.uncertainty
        distance_km = np.abs(points.paths_km(positions_km))
        motion = points.response(self.greens[0], positions_km, self.slip.mechanisms)
        travel_s = self.greens[0].shear_time_s(distance_km)
        delays_s = np.hypot(uncertainty.delay_s, uncertainty.travel_time_fraction * travel_s)

        # These are (stations, points, frequencies).
        stated, others = motion[:, :, 0], [*self._in_other_crusts(positions_km, travel_s)]
        whole = power = _products(stated, stated) + 1e-30
        omega = (2 * np.pi * self.frequencies_hz).astype(np.float32)
        coherence = np.exp(np.minimum(delays_s.astype(np.float32)[..., None] * omega, 4) ** 2 / -2)
        if others:
            slower, faster = others
            whole = np.maximum((_products(faster, faster) + _products(slower, slower)) / 2, power)
            coherence *= np.clip(_products(stated, faster + slower) / (2 * power), 1e-3, 1)

        sizes = self.slip.moments**2
        ratio = (sizes @ whole) / (sizes @ (power * coherence**2)) - 1
        cells_away = np.hypot(distance_km, points.position_km[:, 2]) / points.cell_km
        within_cell = power / (3 + 3 * cells_away**2).astype(np.float32)[..., None]
        coherent = _frequency_first(motion.transpose(1, 2, 0, 3, 4))
        parts = coherent.view(np.float32).reshape(*coherent.shape[:3], -1)
        parts *= np.repeat(coherence.T, 6, axis=2)[:, :, None]
        fault = self.problem.fault
        edge_km = _top_edge_distance_km(self._top_edges_km, positions_km)
        return Paths(
            parts.view(np.complex64),
            ratio.T,
            within_cell.transpose(2, 0, 1),
            (near_fault_km(uncertainty, fault) / np.maximum(edge_km, 1e-3)) ** 2,
            delays_s,
            self.patches.shares(positions_km),
            fault.distance_km(*fault.frame.to_degrees(*positions_km.T)) / size_km(fault),
        )

    def _in_other_crusts(self, positions_km: Floats, stated_s: Floats) -> Iterator[Spectra]:
        """Yield the response to the same slip in each perturbed crust, aligned on the S wave.

        Each is (stations, points, 3, frequencies).
        """
        points = self.slip.points
        distance_km = np.abs(points.paths_km(positions_km))
        for greens in self.greens[1:]:
            early_s = np.median(stated_s - greens.shear_time_s(distance_km), axis=1)
            stiffer = points.rigidity_gpa(greens.layers) / points.rigidity_gpa(self.problem.layers)
            tensors = self.slip.mechanisms[:, :1] * stiffer[:, None, None]
            motion = points.response(greens, positions_km, tensors)[:, :, 0]
            motion *= delay(early_s, self.frequencies_hz)[:, None, None].repeat(3, axis=2)
            yield motion


def _faster_sediments(layers: Crust, fraction: float) -> Crust:
    """Return the crust with its sediments' speeds raised by up to `fraction`.

    A softer layer changes more, since its speeds are less well known.
    """
    factors = [1 + fraction * max(1 - layer.vs_km_s / _BASEMENT_KM_S, 0) for layer in layers]
    return tuple(
        replace(layer, vp_km_s=layer.vp_km_s * factor, vs_km_s=layer.vs_km_s * factor)
        for layer, factor in zip(layers, factors, strict=True)
    )


def _top_edge_distance_km(edges_km: Floats, positions_km: Floats) -> Floats:
    """Return each position's distance from the nearest edge, of (edges, 2 ends, 3).

    `Fault.nearest_on_segment` is too slow here.
    """
    along_km = edges_km[:, 1] - edges_km[:, 0]
    from_start_km = np.pad(positions_km, [(0, 0), (0, 1)])[:, None] - edges_km[:, 0]
    shares = ((from_start_km * along_km).sum(axis=2) / np.square(along_km).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(from_start_km - shares[..., None] * along_km, axis=2).min(axis=1)


def _products(left: Spectra, right: Spectra) -> Singles:
    """Return the real inner products, (..., frequencies), of (..., components, frequencies)."""
    parts = np.einsum("...cf,...cf->...f", left.view(np.float32), right.view(np.float32))
    return parts[..., 0::2] + parts[..., 1::2]


def _frequency_first(spectra: Spectra) -> Spectra:
    """Return a contiguous copy with the last axis moved to the front."""
    rows = spectra.reshape(-1, spectra.shape[-1])
    turned = np.empty(rows.shape[::-1], rows.dtype)
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        turned[:, first : first + _ROWS_AT_ONCE] = rows[first : first + _ROWS_AT_ONCE].T
    return turned.reshape(-1, *spectra.shape[:-1])
