"""The compiled spectra of point sources against plain NumPy."""

import numpy as np
import pytest

from fitness.motion.mechanism import double_couple, radiation
from fitness.motion.response_kernel import point_spectra
from fitness.waves.transfer import greens_spectra
from tests.fitness.scenes import CRUST, misfit
from tests.fitness.waves import plain

DEPTHS_KM = np.array([6.0, 1.5, 6.0])


@pytest.mark.parametrize("frequencies", [3, 8, 17], ids=["part of a vector", "one", "overlapping"])
def test_spectra_are_the_radiation_times_the_functions(frequencies):
    rng = np.random.default_rng(0)
    greens = greens_spectra(CRUST, DEPTHS_KM, np.linspace(0, 0.3, frequencies), 45.0)
    paths_km = rng.uniform(-30, 30, (5, 6)).view(complex)
    paths_km[0, 0] = 0
    tensors = double_couple(*rng.uniform(0, 90, (3, 3, 2)))
    weights = radiation(tensors, np.exp(1j * np.angle(paths_km))[..., None])
    wanted = np.einsum("spncg,spgf->pnscf", weights, plain.look_up(greens, np.abs(paths_km)))
    assert misfit(point_spectra(greens, paths_km, tensors), wanted) < 1e-6


@pytest.mark.parametrize("distance_km", [500.0, np.nan])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_distance_outside_the_table_is_refused(distance_km):
    greens = greens_spectra(CRUST, DEPTHS_KM, np.linspace(0, 0.3, 3), 45.0)
    with pytest.raises(IndexError):
        point_spectra(greens, np.full((1, 3), distance_km, complex), np.ones((3, 1, 3), complex))
