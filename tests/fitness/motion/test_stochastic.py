"""The statistics of rough ruptures, against drawing the ruptures one by one."""

from dataclasses import replace

import numpy as np
import pytest

from fitness.motion.slip_prior import slip_prior
from fitness.motion.stochastic import StochasticRupture
from problems.model.uncertainty import Uncertainty
from tests.fitness.scenes import misfit, small_problem

FREQUENCIES_HZ = np.array([0.04, 0.15, 0.3, 0.45])
DRAWS = 20_000


@pytest.fixture(scope="module")
def rough():
    uncertainty = Uncertainty(
        slip_fraction=0.5,
        correlation_km=6,
        onset_s=0.4,
        rupture_velocity_fraction=0.1,
        rise_time_fraction=0.2,
    )
    problem = replace(small_problem(subfaults=(2, 1)), uncertainty=uncertainty)
    return StochasticRupture(slip_prior(problem, 9), problem.ruptures[0], FREQUENCIES_HZ)


@pytest.fixture(scope="module")
def drawn(rough):
    """Slip (draws, points), and source spectra (draws, frequencies, mechanisms, points)."""
    rng, prior, rupture = np.random.default_rng(0), rough.prior, rough.rupture
    root = np.linalg.cholesky(prior.correlation + 1e-9 * np.eye(len(prior.points)))
    slip, onset, centre, width, *angles = rng.standard_normal((7, DRAWS, len(root))) @ root.T
    speed, whole_centre, whole_width = rng.standard_normal((3, DRAWS, 1))
    slip = 1 + 0.5 * slip
    onset_s = prior.points.fine.onsets_s(rupture) * (1 + 0.1 * speed) + 0.4 * onset
    centre_s = onset_s + rupture.rise_time_s / 2 * (1 + 0.2 * (centre + whole_centre))
    rise_s = rupture.rise_time_s * (1 + 0.2 * (width + whole_width))
    hz = FREQUENCIES_HZ[:, None, None]
    triangles = np.sinc(hz * rise_s / 2) ** 2 * np.exp(-2j * np.pi * hz * centre_s)
    stated = (prior.moments * slip * triangles).swapaxes(0, 1)[:, :, None]
    return slip, stated * np.stack([np.ones_like(slip), *angles], axis=1)[:, None]


def probes(rough, count):
    """Smooth along the fault, as stations' responses are, and of the rupture's own phase."""
    rng = np.random.default_rng(1)
    shape = len(FREQUENCIES_HZ), rough.prior.mechanisms.shape[1], 1, count
    along_km = rough.prior.points.position_km[:, :1]
    waves = np.exp(1j * (rng.uniform(0, 7, shape) + rng.normal(0, 0.1, shape) * along_km))
    waves[:, 1:] *= 0.25  # the response to an angle's error of 15 degrees
    return (waves * np.exp(1j * np.angle(rough.mean))[:, None, :, None]).astype(np.complex64)


def test_the_mean_and_the_moments_spread(rough, drawn):
    slip, sources = drawn
    assert misfit(rough.mean, sources[:, :, 0].mean(axis=0)) < 0.02
    moments = slip @ rough.prior.shares.T
    assert misfit(rough.prior.moment_covariance, np.cov(moments.T)) < 0.03


def test_a_records_power(rough, drawn):
    responses = probes(rough, 5).conj().swapaxes(1, 2).copy()
    records = np.einsum("fpmr,dfmp->dfr", responses, drawn[1], optimize=True)
    assert rough.power(responses) == pytest.approx(np.mean(abs(records) ** 2, axis=0), rel=0.05)


def test_what_varies_when_the_moments_are_known(rough, drawn):
    slip, sources = drawn
    known = np.column_stack([np.ones(DRAWS), slip @ rough.prior.shares.T])
    sources = sources.reshape(DRAWS, -1)
    left = sources - known @ np.linalg.lstsq(known, sources, rcond=None)[0]
    probe = probes(rough, 5)
    measured = (left @ probe.reshape(-1, 5).conj()).real
    parts = rough.covariances(np.stack([probe.real, probe.imag], axis=1).swapaxes(2, 3).copy())
    exact = (parts[:, 0] + 1j * parts[:, 1]).swapaxes(1, 2).reshape(-1, 5)
    assert misfit(exact, left.T @ measured / DRAWS) < 0.06


def test_a_slip_pattern_is_averaged_over_the_points_and_keeps_the_moment():
    problem = small_problem(subfaults=(2, 1))
    uneven = Uncertainty(slip_patterns=(((1.5, 1.2, 0.3), (1.5, 1.2, 0.3)),))
    prior = slip_prior(replace(problem, uncertainty=uneven), 3)
    assert prior.shares.sum(axis=1) == pytest.approx([1.4, 0.6])
