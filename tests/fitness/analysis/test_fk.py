import numpy as np
import pytest
from pytest import approx

from fitness.analysis.api import analyze_fk
from fitness.analysis.arrays.beams import LOADING, beam_power, capon, cross_spectra
from fitness.analysis.arrays.geometry import Geometry
from fitness.analysis.arrays.plane_wave import square
from fitness.analysis.traces import analytic
from problems import InputError
from tests.fitness.analysis.waves import PLACES_KM, START, as_stream, love, plane_wave, rayleigh


def assert_finds(result, back, speed, degrees=0.1, share=2e-3):
    for peak in (result.strongest.capon, result.strongest.beam):
        assert (peak.back_azimuth_deg - back + 180) % 360 - 180 == approx(0, abs=degrees)
        assert peak.velocity_km_s == approx(speed, rel=share)


def test_the_powers_are_those_of_the_plain_formulas():
    samples = np.random.default_rng(0).standard_normal((1, 8, 200))
    spectra = cross_spectra(analytic(samples), PLACES_KM, 0.1, (0.5, 1.25))
    axis, focus = np.linspace(-0.4, 0.4, 3), np.array([0.1, -0.2])
    beam = beam_power(spectra, square(axis))[0]
    sharp = capon(spectra, focus).power(square(axis))[0]
    focused = spectra.aligned(focus, spectra.centres_hz[:, None])[:, :, 0]
    for north, east in np.ndindex(3, 3):
        slowness = np.array([axis[east], axis[north]])
        sums = spectra.aligned(slowness).mean(axis=-1)[..., 0]
        assert beam[north, east] == approx(spectra.weights @ (abs(sums) ** 2).sum(1), rel=1e-4)
        powers = []
        for values, hz in zip(focused, spectra.centres_hz, strict=True):
            steering = np.exp(2j * np.pi * hz * PLACES_KM @ slowness)
            matrix = values.T @ values.conj()
            assert matrix.diagonal() == approx(1)
            inverse = np.linalg.inv(matrix + LOADING * np.eye(8))
            powers.append(1 / (steering.conj() @ inverse @ steering).real)
        assert sharp[north, east] == approx(np.prod(powers**spectra.weights), rel=1e-3)


@pytest.mark.parametrize(("back", "speed"), [(0, 3.0), (57, 0.9), (200, 8.0), (313, 2.1)])
def test_a_plane_wave_is_found_without_being_told_its_band(back, speed):
    result = analyze_fk(as_stream(plane_wave(back, speed), only="Z"))
    assert_finds(result, back, speed)
    assert result.wave_type is None


def test_a_narrow_band_in_a_short_window_keeps_its_speed():
    samples = plane_wave(230, 2.7, hz=0.091, width_hz=0.002, at_s=150, duration_s=300)
    result = analyze_fk(as_stream(samples, only="Z"), band_hz=(0.05, 0.2), window=(135, 165))
    assert_finds(result, 230, 2.7, share=5e-3)


def test_a_long_thin_array_finds_the_top_of_its_ridge():
    places_km = PLACES_KM * [0.15, 2] @ [[0.8, 0.6], [-0.6, 0.8]]
    stream = as_stream(plane_wave(100, 3, places_km=places_km), places_km, only="Z")
    assert_finds(analyze_fk(stream), 100, 3, degrees=0.5, share=0.01)


def test_capon_parts_two_waves_that_the_beam_merges():
    waves = [plane_wave(back, 3, seed=back, width_hz=0.05, duration_s=300) for back in (60, 100)]
    wave = analyze_fk(as_stream(sum(waves), noise=0.01, only="Z"), band_hz=(0.4, 0.6)).wave
    backs = np.radians([60, 80, 100])
    nodes = np.column_stack([np.sin(backs), np.cos(backs)])[..., None] / 3
    first, between, second = wave.capon_power(nodes).ravel()
    assert between < min(first, second) / 2
    first, between, second = wave.beam_power(nodes).ravel()
    assert between > max(first, second)


@pytest.mark.parametrize(
    ("motion", "speed", "name"),
    [
        (love(140), 2.5, "Love"),
        (love(140), 8.0, "SH"),
        (rayleigh(140), 2.5, "Rayleigh"),
        (love(50), 6.0, "P or SV"),  # horizontal and linear too, but along its path
        (love(95), 2.5, "mixed"),
    ],
)
def test_motion_and_direction_together_name_the_wave(motion, speed, name):
    result = analyze_fk(as_stream(plane_wave(140, speed, motion), noise=0.02), band_hz=(0.3, 0.7))
    assert_finds(result, 140, speed, degrees=2, share=0.03)
    assert result.wave_type == name


def test_r_and_t_follow_each_wave_when_two_arrive_together():
    waves = plane_wave(30, 2.5, love(30), seed=1) + plane_wave(200, 2, rayleigh(200, 1), seed=2)
    stream = as_stream(waves, noise=0.01)
    assert_finds(analyze_fk(stream, component="T"), 30, 2.5, degrees=2, share=0.03)
    assert_finds(analyze_fk(stream, component="r"), 200, 2, degrees=2, share=0.03)
    assert_finds(analyze_fk(stream, component="T", back_azimuth_deg=20), 30, 2.5, 1, 0.01)


def test_sliding_windows_follow_one_wave_after_another_and_name_no_noise():
    long = {"duration_s": 120}
    first = plane_wave(30, 2.5, love(30), at_s=30, **long)
    second = 2 * plane_wave(200, 2, rayleigh(200), at_s=90, **long)
    stream = as_stream(first + second, noise=0.02)
    result = analyze_fk(stream, band_hz=(0.3, 0.7), sliding_s=20, step_s=20)
    names = [window.wave_type for window in result.windows]
    assert names == ["incoherent", "Love", "incoherent", "incoherent", "Rayleigh", "incoherent"]
    assert (result.strongest.start_s, result.wave_type) == (80, "Rayleigh")


def test_of_aliases_the_fastest_is_given_with_a_note():
    grid_km = [(east, north) for east in (-2, 0, 2) for north in (-2, 0, 2)]
    samples = plane_wave(70, 3, places_km=grid_km, width_hz=0.004)
    result = analyze_fk(as_stream(samples, grid_km, only="Z"), band_hz=(0.4, 0.6))
    assert_finds(result, 70, 3)
    assert any("alias" in note for note in result.notes)


def test_the_limits_of_a_square_are_those_of_its_formula():
    # Its response is cos(pi d kx)^2 cos(pi d ky)^2.
    corners_km = np.array([(-1.0, -1), (-1, 1), (1, -1), (1, 1)])
    diagonal = np.sqrt(2) * np.arccos(0.5**0.25) / (2 * np.pi)
    assert Geometry(corners_km).limits_per_km == approx((diagonal, 3 / 8), rel=0.02)


def test_mixed_rates_starts_gains_and_a_dead_station_across_180_degrees():
    samples = plane_wave(250, 2.2, interval_s=0.02)
    stream = as_stream(samples, centre=(-17, 180), interval_s=0.02, only="Z")
    stream[1].decimate(5, no_filter=True)
    stream[2].trim(START + 3.02).decimate(2, no_filter=True)
    stream[3].data *= 1e4
    stream[4].data[:] = 7.0
    result = analyze_fk(stream, band_hz=(0.2, 1))
    assert_finds(result, 250, 2.2)
    assert "S4" not in result.array.codes and any("S4" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"component": "X"}, "none of"),
        ({"component": "T"}, "without a usable N or E"),
        ({"back_azimuth_deg": 10}, "goes with --component R or T"),
        ({"band_hz": (1, 9)}, "nothing above 5 Hz"),
        ({"sliding_s": 100}, "--sliding 100 should be"),
        ({"sliding_s": float("nan")}, "above 0"),
        ({"step_s": 5}, "goes with --sliding"),
        ({"max_slowness_s_km": 1e6}, "give at most"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze_fk(as_stream(plane_wave(0, 3), only="Z"), **options)


def test_two_stations_or_a_line_are_no_array():
    with pytest.raises(InputError, match="at least 3"):
        analyze_fk(as_stream(plane_wave(0, 3)[:2], only="Z"))
    line_km = [(step, 2 * step) for step in range(8)]
    with pytest.raises(InputError, match="on one line"):
        analyze_fk(as_stream(plane_wave(0, 3, places_km=line_km), line_km, only="Z"))
