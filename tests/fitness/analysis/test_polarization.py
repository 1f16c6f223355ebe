import numpy as np
import pytest
from pytest import approx

from fitness.analysis.api import analyze_polarization
from problems import InputError
from tests.fitness.analysis.waves import START, as_stream, love, plane_wave, rayleigh


def one_station(samples, **options):
    return analyze_polarization(as_stream(samples[:1]), **options).stations[0]


@pytest.mark.parametrize("phase", [0, 0.7, 2.0])
@pytest.mark.parametrize(
    ("azimuth", "dip", "ellipticity"), [(30, 0, 0.5), (140, 35, 0), (75, 60, 0.9)]
)
def test_an_ellipse_is_recovered_whatever_its_phase(azimuth, dip, ellipticity, phase):
    a, d = np.radians([azimuth, dip])
    long = np.array([np.cos(a) * np.cos(d), np.sin(a) * np.cos(d), np.sin(d)])
    short = ellipticity * np.array([-np.sin(a), np.cos(a), 0])
    found = one_station(
        plane_wave(0, 3, (long + 1j * short) * np.exp(1j * phase)), band_hz=(0.1, 2)
    )
    assert (found.azimuth_deg, found.dip_deg) == approx((azimuth, dip), abs=0.01)
    assert (found.ellipticity, found.strength) == approx((ellipticity, 1), abs=1e-3)


@pytest.mark.parametrize("back", [20, 121, 250])
def test_waves_are_named_and_those_with_a_vertical_point_to_their_source(back):
    away = -np.cos(np.radians(back)), -np.sin(np.radians(back))
    for motion, name, expected in (
        (love(back), "Love or SH", None),
        (rayleigh(back), "Rayleigh", approx(back, abs=0.1)),
        ((*away, 1.5), "P or SV", approx(back, abs=0.1)),
    ):
        found = one_station(plane_wave(0, 3, motion))
        assert (found.wave_type, found.back_azimuth_deg) == (name, expected)


def test_strength_is_against_the_strongest_wave_of_the_whole_record():
    samples = 0.5 * plane_wave(0, 3, love(10), at_s=15) + plane_wave(0, 3, love(70), at_s=45)
    samples[:, 2] = 1e-6 * samples[:, 0]
    scale = [np.abs(love(back)).max() ** -2 for back in (10, 70)]
    weak = one_station(samples, window=(START + 5, START + 25))
    assert weak.strength == approx(0.25 * scale[0] / scale[1], rel=0.01)
    assert weak.azimuth_deg == approx(100, abs=0.1)
    assert weak.times_s.min() >= 5 and weak.times_s.max() <= 25


def test_the_type_changes_with_time():
    found = one_station(
        plane_wave(0, 3, love(50), at_s=15) + plane_wave(0, 3, rayleigh(50), at_s=45)
    )
    nearest = [np.abs(found.times_s - time_s).argmin() for time_s in (15, 45)]
    assert found.wave_types[nearest].tolist() == ["Love or SH", "Rayleigh"]
    assert found.wave_type == "unpolarized"


def test_noise_is_unpolarized():
    found = analyze_polarization(as_stream(np.zeros((1, 3, 600)), noise=1)).stations[0]
    assert (found.wave_type, found.strength) == ("unpolarized", 0)


def test_a_station_that_lacks_a_component_is_left_out_by_name():
    stream = as_stream(plane_wave(0, 3, rayleigh(40))[:2])
    stream.remove(stream.select(station="S1", component="E")[0])
    result = analyze_polarization(stream)
    assert [station.code for station in result.stations] == ["S0"]
    assert any("S1" in note for note in result.notes)
    with pytest.raises(InputError, match=r"polarization needs.*S1"):
        analyze_polarization(stream.select(station="S1"))
