"""Recordings as an array: filtered analytic signals on one time axis, and what crosses them."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, log, sqrt

import numpy as np

from fitness.analysis.arrays.beams import CrossSpectra, cross_spectra
from fitness.analysis.arrays.geometry import Geometry
from fitness.analysis.arrays.plane_wave import Peak, PlaneWave, find_plane_wave
from fitness.analysis.checks import check_positive
from fitness.analysis.ellipse import Ellipse, fit_ellipse
from fitness.analysis.traces import analytic, main_band_hz
from fitness.analysis.wave_types import INCOHERENT, type_at_array
from fitness.motion.signals import BandHz, aligned, filtered, in_motion
from problems.errors import InputError
from problems.model.arrays import Complexes, Floats
from problems.model.geography import Frame
from problems.model.recordings import Recordings
from problems.wording import listing, quoted

FEWEST_STATIONS = 3
MOST_NODES = 1001  # along each axis of the grid of slowness

_CHANNELS = {"Z": "Z", "N": "N", "E": "E", "R": "NE", "T": "NE", "NE": "NE", "NEZ": "NEZ"}
_TURNS_DEG = {"R": 0.0, "T": 90.0}
_SLOWEST_S_KM = 10.0
_USUAL_NODES = (101, 301)
_NODES_IN_A_LOBE = 3


@dataclass(frozen=True)
class Arrival:
    """The wave that crosses the array in one window. Times are in s after the first sample."""

    start_s: float
    end_s: float
    capon: Peak
    beam: Peak  # its power is the share of the records' power that one plane wave explains
    frequency_hz: float
    amplitude: float  # of that plane wave, as a root mean square
    coherent: bool
    ambiguous: bool  # a slower wave, most likely an alias, fits as well
    wave_type: str | None  # None without three components
    ellipse: Ellipse | None  # of the three components' beam


@dataclass(frozen=True, eq=False)
class SeismicArray:
    codes: tuple[str, ...]
    geometry: Geometry
    signals: Complexes  # (north, east, up; stations; samples), 0 where a component is missing
    complete: list[int]  # the stations with all three components
    start_s: float
    interval_s: float
    band_hz: BandHz
    component: str
    back_azimuth_deg: float | None  # towards which R and T are turned; None for each wave's own
    notes: tuple[str, ...]

    @property
    def duration_s(self) -> float:
        return self.interval_s * (self.signals.shape[-1] - 1)

    @cached_property
    def heard(self) -> Complexes:
        """The signals of the components that are searched, (components, stations, samples)."""
        if self.back_azimuth_deg is None:
            first = "NEZ".index(_CHANNELS[self.component])
            return self.signals[first : first + len(_CHANNELS[self.component])]
        angle = np.radians(self.back_azimuth_deg + _TURNS_DEG[self.component])
        return np.cos(angle) * self.signals[:1] + np.sin(angle) * self.signals[1:2]

    def slowness_axis(self, band_hz: BandHz, most_s_km: float | None) -> Floats:
        """Return the axis of a slowness grid that is fine enough to miss no lobe.

        By default it reaches well past the aliasing limit.
        """
        check_positive("--max-slowness", most_s_km)
        step = 1 / (_NODES_IN_A_LOBE * band_hz[1] * self.geometry.aperture_km)
        if most_s_km is None:
            aliased = 2 / (np.mean(band_hz) * self.geometry.spacing_km)
            most_s_km = min(float(aliased), _SLOWEST_S_KM, step * (_USUAL_NODES[1] // 2))
        if most_s_km > step * (MOST_NODES // 2):
            raise InputError(
                f"--max-slowness {most_s_km:g} would take more than {MOST_NODES} nodes a side for "
                f"this array and band; give at most {0.99 * step * (MOST_NODES // 2):.3g} s/km"
            )
        half = max(ceil(most_s_km / step), _USUAL_NODES[0] // 2)
        return most_s_km * np.arange(-half, half + 1) / half

    def plane_wave(self, samples: slice, band_hz: BandHz, axis: Floats) -> PlaneWave:
        spectra = self._spectra(self.heard[..., samples], slice(None), band_hz)
        turn_deg = _TURNS_DEG.get(self.component) if self.back_azimuth_deg is None else None
        return find_plane_wave(spectra, axis, turn_deg)

    def arrival(self, samples: slice, band_hz: BandHz, axis: Floats) -> Arrival:
        wave, heard = self.plane_wave(samples, band_hz, axis), self.heard[..., samples]
        frequencies = (band_hz[1] - band_hz[0]) * self.interval_s * heard.shape[-1]
        coherent = wave.beam.power > _least_coherence(len(self.codes), frequencies)
        wave_type = ellipse = None
        if len(self.complete) >= FEWEST_STATIONS:
            spectra = self._spectra(self.signals[..., samples], self.complete, band_hz)
            beams = spectra.aligned(wave.capon.vector).mean(axis=-1)
            ellipse = fit_ellipse(np.einsum("g,gki,gkj->ij", spectra.weights, beams, beams.conj()))
            named = type_at_array(ellipse, wave.capon.back_azimuth_deg, wave.capon.slowness_s_km)
            wave_type = named if coherent else INCOHERENT
        start_s = self.start_s + self.interval_s * (samples.start or 0)
        power = np.median((heard.real**2).sum(axis=0).mean(axis=-1))
        return Arrival(
            start_s,
            start_s + self.interval_s * (heard.shape[-1] - 1),
            wave.capon,
            wave.beam,
            wave.frequency_hz,
            float(np.sqrt(power * wave.beam.power)),
            coherent,
            wave.ambiguous,
            wave_type,
            ellipse,
        )

    def _spectra(
        self, signals: Complexes, stations: slice | list[int], band_hz: BandHz
    ) -> CrossSpectra:
        positions_km = self.geometry.positions_km[stations]
        return cross_spectra(signals[:, stations], positions_km, self.interval_s, band_hz)


def _least_coherence(stations: int, frequencies: float) -> float:
    """Return the least beam power that counts as coherent.

    It is well above the highest peak that noise makes on a grid of a thousand lobes.
    """
    spread = log(1000) / max(frequencies, 1)
    return float(np.clip(1.3 * (1 + sqrt(2 * spread) + spread) / stations, 1 / 3, 0.9))


def fullest_component(recordings: Recordings) -> str:
    """Choose the largest set of components that most stations have.

    The strongest wave is then found whatever its type.
    """
    counts = {
        names: len(recordings.having(names).stations) for names in ("NEZ", "NE", "Z", "N", "E")
    }
    enough = max(FEWEST_STATIONS, 0.6 * max(counts.values()))
    return next((names for names, count in counts.items() if count >= enough), "Z")


def _stacked(recordings: Recordings, channels: str) -> Floats:
    """Stack aligned recordings into an array, (channels, stations, samples)."""
    rest = np.zeros(len(recordings.stations[0]))
    return np.array([[r.components.get(c, rest) for r in recordings.stations] for c in channels])


def _geometry(recordings: Recordings, method: str) -> Geometry:
    degrees = np.array([(r.latitude, r.longitude) for r in recordings.stations], float).T
    first = Frame(*degrees[:, 0])
    centre = first.to_degrees(*np.mean(first.to_km(*degrees), axis=1))
    geometry = Geometry(np.column_stack(Frame(*map(float, centre)).to_km(*degrees)))
    if geometry.is_line:
        raise InputError(
            f"{method} needs stations that span an area, but "
            f"{listing(r.code for r in recordings.stations)} stand on one line"
        )
    return geometry


def make_array(
    recordings: Recordings,
    method: str,
    component: str,
    band_hz: BandHz | None,
    back_azimuth_deg: float | None,
) -> SeismicArray:
    """Build an array from the recordings, filtered and cut to their window.

    The default band is the one that holds the window's power.
    """
    component = str(component).strip().upper()
    if component not in _CHANNELS:
        raise InputError(f"--component {quoted(component)} is none of {', '.join(_CHANNELS)}")
    if back_azimuth_deg is not None and not (
        component in _TURNS_DEG and abs(back_azimuth_deg) <= 360
    ):
        raise InputError("--back-azimuth is an angle up to 360, and goes with --component R or T")
    usable = in_motion(recordings.having(_CHANNELS[component]).placed().timed())
    if band_hz is None:
        raw = aligned(usable).at_least(FEWEST_STATIONS, method)
        interval_s = raw.stations[0].interval_s
        low, high = main_band_hz(_stacked(raw, _CHANNELS[component]), interval_s, 0.96)
        band_hz = float(f"{low / 1.3:.2g}"), min(float(f"{high * 1.3:.2g}"), 0.5 / interval_s)
        note = "took {:g} to {:g} Hz, where the records have their power; --band sets another"
        usable = replace(usable, notes=(*usable.notes, note.format(*band_hz)))
    usable = filtered(usable, band_hz)
    cut = aligned(usable).at_least(FEWEST_STATIONS, method)
    # The Hilbert transform is taken before the cut, which it would smear.
    turned = tuple(r.mapped(lambda samples: analytic(samples).imag) for r in usable.stations)
    signals = _stacked(cut, "NEZ") + 1j * _stacked(aligned(replace(usable, stations=turned)), "NEZ")
    return SeismicArray(
        tuple(r.code for r in cut.stations),
        _geometry(cut, method),
        signals,
        [at for at, r in enumerate(cut.stations) if set("NEZ") <= set(r.components)],
        cut.stations[0].start_s,
        cut.stations[0].interval_s,
        band_hz,
        component,
        back_azimuth_deg,
        cut.notes,
    )
