"""From a problem's point sources to stations: the waves, and how far they can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from fitness.machine.threads import on_threads
from fitness.measures.expected.scales import Patches, frequencies_hz, probe_places_km
from fitness.motion.mechanism import radiation
from fitness.motion.rough import RoughRupture
from fitness.motion.rough_points import MECHANISMS, correlation_km, point_sources
from fitness.waves.medium import Crust, rigidity_gpa
from fitness.waves.transfer import Spectra, Transfer, transfer_functions
from problems.model.arrays import Complexes, Floats, Singles
from problems.model.problem import Problem
from problems.model.uncertainty import near_fault_km

_INDEPENDENT_BANDS = 4  # of a station's own error, up to the highest frequency
# Scrambled waves are much the same error in every band. Set from blind trials.
_LOST_WEIGHT = 3.0
_REACH_KM_HZ = 120.0  # over the highest frequency; a station farther from the fault tells nothing
_BASEMENT_KM_S = 3.5


@dataclass(frozen=True, eq=False)
class Paths:
    """From every point source to some stations."""

    responses: Spectra  # (frequencies, 3 components of each station, mechanisms, points)
    coherent: Spectra  # the same, averaged over the crust's errors
    lost: Floats  # (frequencies, stations): the share of the power that those scramble
    too_near: Floats  # (stations,): the relative variance from not knowing the fault's fine shape
    delays_s: Floats  # (stations,): the standard deviation of the travel time
    patches: Floats  # (stations, patches)

    def weights_per_m(self, rough: RoughRupture) -> Floats:
        """(frequencies, stations): for the real or imaginary part of a component's spectrum."""
        uncertainty, frequency_hz = rough.problem.uncertainty, rough.frequencies_hz[:, None]
        power_m2 = rough.power(self.responses).reshape(len(frequency_hz), -1, 3).mean(axis=2)
        relative = uncertainty.amplitude_fraction**2 + _LOST_WEIGHT * self.lost + self.too_near
        noise_m = uncertainty.noise_cm / 100 * 0.1 / frequency_hz
        repeats = len(frequency_hz) / _INDEPENDENT_BANDS  # frequencies that share one error
        return ((relative * power_m2 + noise_m**2) * repeats / 2) ** -0.5


class Propagation:
    """What all of a problem's ruptures share. Its tables reach the stations at `positions_km`."""

    def __init__(self, problem: Problem, positions_km: Floats, jobs: int = 1) -> None:
        self.problem, self.frequencies_hz, self._jobs = problem, frequencies_hz(problem), jobs
        # Seen from behind, the rupture's front and the S wave together shorten the wavelength.
        spacing_km = min(correlation_km(problem) / 3, 0.85 / self.frequencies_hz[-1])
        self.points = point_sources(problem, spacing_km)
        self._positions_km, self._probes_km = positions_km, probe_places_km(problem.fault)
        self.patches = Patches(problem, self._probes_km)

    @cached_property
    def transfers(self) -> dict[Crust, Transfer]:
        """Of the stated crust; and if it has sediments, of the same with faster and slower ones."""
        everywhere_km, reach_km = np.vstack([self._positions_km, self._probes_km]), 0.0
        for some_km in np.array_split(everywhere_km, len(everywhere_km) // 1000 + 1):
            distance_km = np.abs(self._offsets_km(some_km))
            reach_km = distance_km[self._heard(distance_km)].max(initial=reach_km)
        layers, fraction = self.problem.layers, self.problem.uncertainty.sediment_speed_fraction
        crusts = dict.fromkeys(_faster_sediments(layers, n * fraction) for n in (0, -1, 1))

        def table(crust: Crust) -> tuple[Crust, Transfer]:
            depths_km = self.points.position_km[:, 2]
            return crust, transfer_functions(crust, depths_km, self.frequencies_hz, reach_km)

        tables = dict(on_threads([partial(table, crust) for crust in crusts], self._jobs))
        return {crust: tables[crust] for crust in crusts}

    @cached_property
    def probe_paths(self) -> Paths:
        return self.paths(self._probes_km)

    def paths(self, positions_km: Floats) -> Paths:
        offsets_km, uncertainty = self._offsets_km(positions_km), self.problem.uncertainty
        (stations, points), heard = offsets_km.shape, self._heard(np.abs(offsets_km))
        distance_km, transfer = np.abs(offsets_km) * heard[:, None], self._stated
        radiated = radiation(self.points.mechanisms, np.exp(1j * np.angle(offsets_km))[..., None])
        patterns = radiated.reshape(stations, points, 3 * MECHANISMS, -1).astype(np.float32)
        patterns[~heard] = 0
        motion = _motion(patterns, transfer.look_up(distance_km))
        responses = motion.reshape(stations, points, MECHANISMS, 3, -1).transpose(4, 0, 3, 2, 1)

        travel_s = transfer.shear_time_s(distance_km).mean(axis=1)
        delays_s = np.hypot(uncertainty.delay_s, uncertainty.travel_time_fraction * travel_s)
        phases = np.minimum(np.outer(2 * np.pi * delays_s, self.frequencies_hz), 5)
        stated, others = motion[:, :, :3], [*self._in_other_crusts(distance_km, patterns[:, :, :3])]
        slower, faster = others or (stated, stated)
        power = _products(stated, stated) + 1e-30
        coherence = np.clip(_products(stated, faster + slower) / (2 * power), 0, 1)
        coherence *= np.exp(-(phases[:, None] ** 2) / 2)
        whole = np.maximum((_products(faster, faster) + _products(slower, slower)) / 2, power)
        sizes = self.points.moments**2
        nearest_km = np.hypot(np.abs(offsets_km), self.points.position_km[:, 2]).min(axis=1)
        responses = responses.reshape(-1, 3 * stations, MECHANISMS, points)
        kept = np.repeat(coherence.transpose(2, 0, 1).astype(np.float32), 3, axis=1)
        return Paths(
            responses,
            responses * kept[:, :, None],
            (sizes @ (whole - power * coherence**2) / (sizes @ power)).T,
            (near_fault_km(uncertainty, self.problem.fault) / nearest_km) ** 4,
            delays_s,
            self.patches.shares(positions_km),
        )

    @property
    def _stated(self) -> Transfer:
        return self.transfers[self.problem.layers]

    def _offsets_km(self, positions_km: Floats) -> Complexes:
        """(stations, points): north + i east from each point."""
        east, north, _ = self.points.position_km.T
        return (positions_km[:, 1:] - north) + 1j * (positions_km[:, :1] - east)

    def _heard(self, distance_km: Floats) -> NDArray[np.bool_]:
        return distance_km.min(axis=1) < _REACH_KM_HZ / self.frequencies_hz[-1]

    def _in_other_crusts(self, distance_km: Floats, patterns: Singles) -> Iterator[Spectra]:
        """(stations, points, 3, frequencies) of each: the same slip, aligned on the S wave."""
        stated_s = self._stated.shear_time_s(distance_km)
        depths_km = self.points.position_km[:, 2].round(9)
        for layers, transfer in [*self.transfers.items()][1:]:
            early_s = np.median(stated_s - transfer.shear_time_s(distance_km), axis=1)
            stiffer = rigidity_gpa(layers, depths_km) / rigidity_gpa(self.problem.layers, depths_km)
            aligned = np.exp(-2j * np.pi * np.outer(early_s, self.frequencies_hz))
            factors = (aligned[:, None, None] * stiffer[:, None, None]).astype(np.complex64)
            yield _motion(patterns, transfer.look_up(distance_km)) * factors


def _faster_sediments(layers: Crust, fraction: float) -> Crust:
    """The softer a layer, the less well its speeds are known."""
    factors = [1 + fraction * max(1 - layer.vs_km_s / _BASEMENT_KM_S, 0) for layer in layers]
    return tuple(
        replace(layer, vp_km_s=layer.vp_km_s * factor, vs_km_s=layer.vs_km_s * factor)
        for layer, factor in zip(layers, factors, strict=True)
    )


def _motion(patterns: Singles, functions: Spectra) -> Spectra:
    return (patterns @ functions.view(np.float32)).view(np.complex64)


def _products(left: Spectra, right: Spectra) -> Singles:
    """(..., frequencies): the real inner products of (..., components, frequencies)."""
    return (left.real * right.real + left.imag * right.imag).sum(axis=-2)
