import numpy as np
import pytest

from fitness.waves import depths
from fitness.waves.transfer import greens_spectra
from fitness.waves.wavenumber import WavenumberSampling, spectra
from problems.model.problem import Layer
from tests.fitness.waves import plain

HALF_SPACE = (Layer(0.0, 6.0, 3.5, 2.7, 400.0, 200.0),)
TWO_LAYERS = (Layer(0.0, 4.5, 2.6, 2.4, 100.0, 50.0), Layer(2.0, 6.0, 3.5, 2.7, 400.0, 200.0))
FREQUENCIES_HZ = np.arange(1, 11) * 0.05


def whole_record_spectra(layers, depth_km, distances_km):
    """A long, finely sampled seismogram through a Gaussian filter, which is divided out again."""
    band = WavenumberSampling(layers, (depth_km,), 256.0, 512, 500.0)
    lead_s, filtered = 8.0, np.exp((band.laplace / 3.2) ** 2)
    damped = spectra(band, distances_km[None])[0, 0] * filtered * np.exp(-band.laplace * lead_s)
    times_s = np.arange(500) / 4
    motion = np.fft.irfft(damped, 1024)[..., :500] * np.exp(band.laplace[0].real * times_s)
    omega = 2 * np.pi * FREQUENCIES_HZ
    return motion @ np.exp(-1j * np.outer(times_s - lead_s, omega)) * np.exp((omega / 3.2) ** 2)


@pytest.mark.parametrize("layers", [HALF_SPACE, TWO_LAYERS], ids=["half-space", "layered"])
def test_spectra_are_those_of_the_whole_seismogram(layers):
    distances_km = np.array([0.0, 1.3, 17.7, 61.0, 170.0])
    table = greens_spectra(layers, np.array([3.0]), FREQUENCIES_HZ, 170.0)
    found = plain.look_up(table, distances_km[:, None])[:, 0]
    wanted = whole_record_spectra(layers, 3.0, distances_km)
    misfit = np.linalg.norm(found - wanted, axis=(1, 2)) / np.linalg.norm(wanted, axis=(1, 2))
    assert misfit.max() < 0.01


def test_a_value_does_not_depend_on_the_reach():
    *nearer, far = (
        greens_spectra(TWO_LAYERS, np.array([8.0, 3.0]), FREQUENCIES_HZ, reach_km)
        for reach_km in (9.0, 40.0, 90.0, 170.0, 250.0)
    )
    for near in nearer:
        nodes = near.values.shape[1]
        assert np.array_equal(near.values, far.values[:, :nodes])
        assert np.array_equal(near.shear_s, far.shear_s[:, :nodes])


def test_shear_times_in_a_half_space_are_distance_over_speed():
    table = greens_spectra(HALF_SPACE, np.array([3.0]), FREQUENCIES_HZ, 40.0)
    np.testing.assert_allclose(table.shear_time_s(np.array([4.0])), 5 / 3.5, rtol=1e-4)


@pytest.mark.parametrize("layers", [HALF_SPACE, TWO_LAYERS], ids=["half-space", "layered"])
def test_few_depths_stand_for_many(layers, monkeypatch):
    depths_km = np.array([*np.geomspace(0.3, 18, 40), 1.999, 2.0])
    assert len(depths.depth_nodes(layers, np.sort(depths_km), FREQUENCIES_HZ[-1])[0]) < 30
    few = greens_spectra(layers, depths_km, FREQUENCIES_HZ, 30.0).values
    monkeypatch.setattr(depths, "_LEAST", len(depths_km))
    each = greens_spectra(layers, depths_km, FREQUENCIES_HZ, 30.0).values
    misfit = np.linalg.norm(few - each, axis=(2, 3)) / np.linalg.norm(each, axis=(2, 3))
    assert 0 < misfit.max() < 0.001
