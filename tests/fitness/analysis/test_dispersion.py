import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from fitness.analysis.api import analyze_dispersion
from fitness.analysis.arrays.love import love_velocity_km_s
from problems import InputError
from problems.model.problem import Layer
from tests.fitness.analysis.waves import as_stream, love, plane_wave


def crust(*rows):
    return [Layer(top, 2 * vs, vs, density, np.inf, np.inf) for top, vs, density in rows]


BASIN = crust((0, 1.0, 2.0), (1, 3.0, 2.6))


def exact_km_s(period_s):
    """The root of Love's equation for BASIN on its first branch."""

    def mismatch(c):
        inside, below = np.sqrt(1 - c**-2), np.sqrt(c**-2 - 1 / 9)
        return 2 * np.pi / period_s * inside - np.arctan2(2.6 * 9 * below, 2.0 * inside)

    return brentq(mismatch, 1, 3, xtol=1e-13)


def test_one_layer_gives_loves_own_curve_from_short_periods_to_long():
    periods_s = np.geomspace(0.01, 1000, 16)
    assert love_velocity_km_s(BASIN, periods_s) == approx(list(map(exact_km_s, periods_s)), 1e-9)


def test_cutting_layers_in_parts_changes_nothing():
    cut = crust((0, 1, 2), (0.3, 1, 2), (1, 3, 2.6), (400, 3, 2.6))
    assert love_velocity_km_s(cut, [0.05, 3, 50]) == approx(
        love_velocity_km_s(BASIN, [0.05, 3, 50])
    )


def test_a_slow_layer_at_depth_holds_the_mode_at_short_periods():
    channel = crust((0, 3.0, 2.6), (20, 1.0, 2.0), (22, 3.0, 2.6))  # BASIN and its mirror image
    assert love_velocity_km_s(channel, [0.5, 2]) == approx([exact_km_s(0.5), exact_km_s(2)])


def test_no_wave_is_guided_without_a_faster_base():
    for layers in (BASIN[:1], crust((0, 3, 2.6), (1, 2, 2.6))):
        assert np.isnan(love_velocity_km_s(layers, [1, 10])).all()


@pytest.fixture(scope="module")
def stream():
    def speed(frequencies_hz):
        return love_velocity_km_s(BASIN, 1 / frequencies_hz)

    wave = plane_wave(75, speed, love(75), hz=0.25, width_hz=0.1, duration_s=300, at_s=150)
    return as_stream(wave, noise=0.002)


def test_a_dispersed_love_wave_returns_its_curve(stream):
    result = analyze_dispersion(stream, band_hz=(0.12, 0.45), layers=BASIN)
    assert len(result.points) > 6 and result.misfit < 0.02
    for point in result.points:
        assert (point.wave_type, point.doubt) == ("Love", None)
        assert point.velocity_km_s == approx(exact_km_s(point.period_s), rel=0.03)
        assert point.back_azimuth_deg == approx(75, abs=1)


def test_waves_far_faster_than_the_model_are_noted(stream):
    for layers, noted in ((BASIN, False), (crust((0, 1.0, 2.0), (3, 3.0, 2.6)), True)):
        notes = analyze_dispersion(stream, periods_s=[6], layers=layers).notes
        assert any("higher modes" in note for note in notes) == noted


def test_a_period_that_holds_only_noise_is_in_doubt(stream):
    noise, wave = analyze_dispersion(stream, periods_s=[6, 0.5]).points
    assert (noise.doubt, wave.doubt, wave.love_velocity_km_s) == ("incoherent", None, None)


def test_a_period_too_long_for_the_window_is_refused(stream):
    with pytest.raises(InputError, match="hold periods from"):
        analyze_dispersion(stream, periods_s=[30], window=(130, 170))
