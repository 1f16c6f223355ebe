"""From a problem's point sources to stations: the waves, and how far they can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from fitness.motion.mechanism import radiation
from fitness.motion.rough import RoughRupture
from fitness.motion.rough_points import MECHANISMS, Points, correlation_km, point_sources
from fitness.waves.medium import Crust, rigidity_gpa
from fitness.waves.transfer import Spectra, Transfer, transfer_functions
from problems.model.arrays import Complexes, Floats, Singles
from problems.model.problem import Problem
from problems.model.uncertainty import size_ratio

_INDEPENDENT_BANDS = 4  # of a station's own error, up to the highest frequency
_REACH_KM_HZ = 120.0  # over the highest frequency; a station farther from the fault tells nothing
_PLACES = 128
_MOST_PATCHES = 24
_BASEMENT_KM_S = 3.5



def _frequencies_hz(problem: Problem) -> Floats:
    highest_hz, delay_s = problem.uncertainty.highest_frequency_hz, problem.uncertainty.delay_s
    if highest_hz is None:
        # Above the second, the delay alone scrambles every phase.
        highest_hz = min(0.5 / size_ratio(problem.fault), 0.3 / max(delay_s, 0.01))
    # Close enough together that one end of a record is not taken for the other.
    length_km = sum(segment.length_km for segment in problem.fault.segments)
    duration_s = length_km / (0.55 * problem.layers[-1].vs_km_s) * 2
    count = int(np.clip(ceil(duration_s * highest_hz), 16, 32))
    return highest_hz * np.arange(1, count + 1) / count


def _products(left: Spectra, right: Spectra) -> Singles:
    """(..., frequencies): the real inner products of (..., components, frequencies)."""
    return (left.real * right.real + left.imag * right.imag).sum(axis=-2)


def _motion(patterns: Singles, functions: Spectra) -> Spectra:
    return (patterns @ functions.view(np.float32)).view(np.complex64)


def _with_faster_sediments(layers: Crust, fraction: float) -> Crust:
    """The softer a layer, the less well its speeds are known."""
    factors = [1 + fraction * max(1 - layer.vs_km_s / _BASEMENT_KM_S, 0) for layer in layers]
    return tuple(
        replace(layer, vp_km_s=layer.vp_km_s * factor, vs_km_s=layer.vs_km_s * factor)
        for layer, factor in zip(layers, factors, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Paths:
    """From every point source to some stations."""

    responses: Spectra  # (frequencies, 3 components of each station, mechanisms, points)
    coherence: Singles  # (frequencies, stations, points): what the crust's errors leave on average
    lost: Floats  # (frequencies, stations): the share of the power that they scramble
    delays_s: Floats  # (stations,): the standard deviation of the travel time
    patches: Floats  # (stations, patches): unit vectors, alike where stations share their errors

    @cached_property
    def coherent(self) -> Spectra:
        """Like `responses`: their mean over all crusts."""
        return self.responses * np.repeat(self.coherence, 3, axis=1)[:, :, None]

    def weights_per_m(self, rough: RoughRupture) -> Floats:
        """(frequencies, stations): for the real or imaginary part of a component's spectrum."""
        uncertainty, frequency_hz = rough.problem.uncertainty, rough.frequencies_hz[:, None]
        power_m2 = rough.power(self.responses).reshape(len(frequency_hz), -1, 3).mean(axis=2)
        relative = uncertainty.amplitude_fraction**2 + self.lost
        noise_m = uncertainty.noise_cm / 100 * 0.1 / frequency_hz
        repeats = len(frequency_hz) / _INDEPENDENT_BANDS  # frequencies that share one error
        return ((relative * power_m2 + noise_m**2) * repeats / 2) ** -0.5


@dataclass(frozen=True, eq=False)
class Setting:
    """What all of a problem's ruptures share. It serves the stations at `positions_km`."""

    problem: Problem
    positions_km: Floats

    @cached_property
    def frequencies_hz(self) -> Floats:
        return _frequencies_hz(self.problem)

    @cached_property
    def points(self) -> Points:
        # Seen from behind, the rupture's front and the S wave together shorten the wavelength.
        spacing_km = min(correlation_km(self.problem) / 3, 0.85 / self.frequencies_hz[-1])
        return point_sources(self.problem, spacing_km)

    @cached_property
    def places_km(self) -> Floats:
        """(places, 2): an even scatter that turns with the fault, and thins out away from it."""
        fault = self.problem.fault
        # Steps of these lengths fill a cube evenly: Roberts's sequence in four dimensions.
        steps = 1.1673039783 ** -np.arange(1, 5)
        ends_km = np.cumsum([segment.length_km for segment in fault.segments])
        places_km = []
        for along, down, far, turn in (0.5 + np.outer(range(_PLACES), steps)) % 1:
            index = int(np.searchsorted(ends_km, along * ends_km[-1]))
            segment = fault.segments[index]
            along_km = along * ends_km[-1] - ends_km[index] + segment.length_km
            start, ahead = fault.point_km(index, [along_km, along_km + 1], down * segment.width_km)
            offset_km = 35 * size_ratio(fault) * far**1.5 + start[2] / 2
            offset = complex(*(ahead - start)[:2]) * offset_km * np.exp(2j * np.pi * turn)
            places_km.append([start[0] + offset.real, start[1] + offset.imag])
        return np.array(places_km)

    @cached_property
    def _patch_km(self) -> float:
        return self.problem.uncertainty.crust_correlation_km or 15 * size_ratio(self.problem.fault)

    @cached_property
    def patch_centres_km(self) -> Floats:
        centres_km = self.places_km[:1]
        for place_km in self.places_km:
            if np.linalg.norm(centres_km - place_km, axis=1).min() > 0.8 * self._patch_km:
                centres_km = np.vstack([centres_km, place_km])
        return centres_km[:_MOST_PATCHES]

    def _offsets(self, positions_km: Floats) -> Complexes:
        """(stations, points): north + i east from each point, in km."""
        east, north, _ = self.points.position_km.T
        return (positions_km[:, 1:] - north) + 1j * (positions_km[:, :1] - east)

    def _heard(self, distance_km: Floats) -> np.ndarray:
        return distance_km.min(axis=1) < _REACH_KM_HZ / self.frequencies_hz[-1]

    @cached_property
    def _crusts(self) -> list[Crust]:
        """The stated one; and if it has sediments, the same with faster and with slower ones."""
        layers, fraction = self.problem.layers, self.problem.uncertainty.sediment_speed_fraction
        return list(dict.fromkeys(_with_faster_sediments(layers, n * fraction) for n in (0, 1, -1)))

    @cached_property
    def transfers(self) -> list[Transfer]:
        everywhere_km, reach_km = np.vstack([self.positions_km, self.places_km]), 0.0
        for some_km in np.array_split(everywhere_km, len(everywhere_km) // 1000 + 1):
            distance_km = np.abs(self._offsets(some_km))
            reach_km = distance_km[self._heard(distance_km)].max(initial=reach_km)
        depths_km = self.points.position_km[:, 2]
        return [transfer_functions(c, depths_km, self.frequencies_hz, reach_km) for c in self._crusts]

    def _in_other_crusts(self, distance_km: Floats, patterns: Singles) -> Iterator[Spectra]:
        """(stations, points, 3, frequencies) for each: with the same slip, aligned on the S wave."""
        stated_s = self.transfers[0].shear_time_s(distance_km)
        depths_km = self.points.position_km[:, 2].round(9)
        for layers, transfer in zip(self._crusts[1:], self.transfers[1:], strict=True):
            early_s = np.median(stated_s - transfer.shear_time_s(distance_km), axis=1)
            stiffer = rigidity_gpa(layers, depths_km) / rigidity_gpa(self.problem.layers, depths_km)
            aligned = np.exp(-2j * np.pi * np.outer(early_s, self.frequencies_hz))
            factors = (aligned[:, None, None] * stiffer[:, None, None]).astype(np.complex64)
            yield _motion(patterns, transfer.look_up(distance_km)) * factors

    def paths(self, positions_km: Floats) -> Paths:
        offsets, uncertainty = self._offsets(positions_km), self.problem.uncertainty
        (stations, points), heard = offsets.shape, self._heard(np.abs(offsets))[:, None]
        distance_km = np.abs(offsets) * heard
        patterns = radiation(self.points.mechanisms, np.exp(1j * np.angle(offsets))[..., None])
        patterns = patterns.reshape(stations, points, 3 * MECHANISMS, -1).astype(np.float32)
        patterns[~heard[:, 0]] = 0
        motion = _motion(patterns, self.transfers[0].look_up(distance_km))
        responses = motion.reshape(stations, points, MECHANISMS, 3, -1).transpose(4, 0, 3, 2, 1)

        travel_s = self.transfers[0].shear_time_s(distance_km).mean(axis=1)
        delays_s = np.hypot(uncertainty.delay_s, uncertainty.travel_time_fraction * travel_s)
        phases = np.minimum(np.outer(2 * np.pi * delays_s, self.frequencies_hz), 5)
        stated = motion[:, :, :3]
        faster, slower = list(self._in_other_crusts(distance_km, patterns[:, :, :3])) or [stated] * 2
        power = _products(stated, stated) + 1e-30
        coherence = np.clip(_products(stated, faster + slower) / (2 * power), 0, 1)
        coherence *= np.exp(-(phases[:, None] ** 2) / 2)
        whole = np.maximum((_products(faster, faster) + _products(slower, slower)) / 2, power)
        sizes = self.points.moments**2
        lost = (sizes @ (whole - power * coherence**2)) / (sizes @ power)
        apart = np.square(positions_km[:, None] - self.patch_centres_km).sum(axis=2)
        patches = np.exp((apart.min(axis=1, keepdims=True) - apart) * 2 / self._patch_km**2)
        return Paths(
            responses.reshape(-1, 3 * stations, MECHANISMS, points),
            coherence.transpose(2, 0, 1).astype(np.float32),
            lost.T,
            delays_s,
            patches / np.linalg.norm(patches, axis=1, keepdims=True),
        )

    @cached_property
    def place_paths(self) -> Paths:
        return self.paths(self.places_km)
