"""Static offsets against Okada's solution, a plain sum, and the end of a seismogram."""

import numpy as np
import pytest
from scipy.special import jv

from fitness.motion.mechanism import double_couple
from fitness.motion.offsets import cell_offsets_m
from fitness.waves.medium import layer_index
from fitness.waves.planewaves import integrands, material
from fitness.waves.static import BESSEL_ORDERS, static_table
from fitness.waves.wavenumber import WavenumberSampling, spectra
from problems.model.problem import Layer
from tests.fitness.waves import plain


def crust(*rows):
    return tuple(Layer(*row, np.inf, np.inf) for row in rows)


UNIFORM = crust((0, 6.5, 3.5, 2.7))
LAYERED = crust((0, 1.8, 0.6, 1.9), (0.4, 4, 2.1, 2.3), (3, 6, 3.5, 2.7), (30, 8, 4.5, 3.3))


def okada(x, y, bottom, dip_deg, length, width, rake_deg):
    """(places, 3) for 1 m of slip: along strike, to its left, and up. Okada (1985), 25 to 30."""
    sin, cos = np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))
    ratio = 3.5**2 / (6.5**2 - 3.5**2)  # mu / (lambda + mu)
    p, q = y * cos + bottom * sin, y * sin - bottom * cos

    def corner(xi, eta):
        far, deep = eta * cos + q * sin, eta * sin - q * cos
        r, big = np.sqrt(xi**2 + eta**2 + q**2), np.hypot(xi, q)
        angle, log = np.arctan(xi * eta / (q * r)), np.log(r + eta)
        rise = eta * (big + q * cos) + big * (r + big) * sin
        i5 = 2 * ratio / cos * np.arctan(rise / (xi * (r + big) * cos))
        i4 = ratio / cos * (np.log(r + deep) - sin * log)
        i3 = ratio * (far / (cos * (r + deep)) - log) + sin / cos * i4
        i2 = -ratio * log - i3
        i1 = -ratio * xi / (cos * (r + deep)) - sin / cos * i5
        a, b = q / (r * (r + eta)), q / (r * (r + xi))
        strike_slip = (
            xi * a + angle + i1 * sin,
            far * a + r * a * cos + i2 * sin,
            deep * a + r * a * sin + i4 * sin,
        )
        dip_slip = (
            q / r - i3 * sin * cos,
            far * b + cos * angle - i1 * sin * cos,
            deep * b + sin * angle - i5 * sin * cos,
        )
        rake = np.radians(rake_deg)
        return np.cos(rake) * np.array(strike_slip) + np.sin(rake) * np.array(dip_slip)

    ends = corner(x, p) - corner(x, p - width) - corner(x - length, p)
    return (ends + corner(x - length, p - width)).T / (-2 * np.pi)


def ours(layers, x, y, bottom, dip_deg, length, width, rake_deg, strike_deg=35.0):
    """In Okada's frame, of a fault that is turned to some strike."""
    strike, dip = np.radians([strike_deg, dip_deg])
    axes = np.array([[np.sin(strike), np.cos(strike), 0], [-np.cos(strike), np.sin(strike), 0]])
    along, down = length * axes[0], width * (np.array([0, 0, np.sin(dip)]) - np.cos(dip) * axes[1])
    centre = np.array([0, 0, bottom]) + (along - down) / 2
    cells = (np.tile(vector, (len(x), 1)) for vector in (centre, along, down))
    tensors = np.tile(double_couple(strike_deg, dip_deg, rake_deg), (len(x), 1, 1))
    places = np.column_stack([x, y]) @ axes[:, :2]
    north, east, up = length * width * cell_offsets_m(layers, *cells, tensors, places)[:, 0].T
    return np.column_stack([*axes[:, :2] @ [east, north], up])


def errors(found, expected):
    return np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)


@pytest.mark.parametrize("rake_deg", [0, 90, -130])
@pytest.mark.parametrize(("top_km", "dip_deg"), [(0, 89), (0, 40), (0, 10), (0.3, 60), (25, 15)])
def test_a_half_space_gives_okadas_offsets_from_beside_the_trace_to_far_away(
    top_km, dip_deg, rake_deg
):
    rng, dip = np.random.default_rng(0), np.radians(dip_deg)
    x, y = np.geomspace(0.1, 1500, 200) * rng.normal(size=(2, 200))
    y += 0.02 * np.sign(y) + 8 * np.cos(dip)
    case = x + 5, y, top_km + 8 * np.sin(dip), dip_deg, 12, 8, rake_deg
    wrong = errors(ours(UNIFORM, *case), okada(*case))
    assert np.quantile(wrong, 0.9) < 0.003
    assert wrong.max() < 0.02  # where the offset passes through zero


def test_on_the_trace_the_offset_lies_between_those_of_the_two_sides():
    fault = 8 * np.sin(np.radians(60)), 60, 12, 8, 40
    sides = okada(np.full(2, 5.0), 4 + np.array([-1e-4, 1e-4]), *fault)
    middle, corner = ours(UNIFORM, np.array([5.0, 0.0]), np.full(2, 4.0), *fault)
    assert ((middle - sides[0]) * (middle - sides[1]) < 0).all()
    assert np.abs(corner).max() < 2


def test_the_ground_steps_by_the_slip_across_a_trace_in_any_crust():
    case = np.full(2, 5.0), np.array([-0.006, 0.006]), 8, 90, 12, 8, 0
    right, left = ours(LAYERED, *case)
    assert right - left == pytest.approx([1, 0, 0], abs=0.02)


def test_a_cell_across_interfaces_is_the_sum_of_its_strips():
    x, y = np.array([3.0, 20.0]), np.array([4.0, -30.0])
    strips = [ours(LAYERED, x, y, bottom, 90, 2, 0.1, 30) for bottom in np.linspace(0.1, 3.6, 36)]
    assert errors(ours(LAYERED, x, y, 3.6, 90, 2, 3.6, 30), sum(strips)).max() < 0.003


@pytest.mark.parametrize(
    ("depth_km", "tolerance"),
    [*[(km, 0.003) for km in (0.005, 0.3, 0.4, 2, 29, 200)], (0.394, 0.02)],
)
def test_the_table_matches_a_plain_sum_of_very_slow_waves(depth_km, tolerance):
    """It is worst just above a far stiffer layer, whose reflection cancels most of the offset."""
    edges = np.append(0, np.geomspace(1e-4, 25, 3000)) / depth_km
    k, weights = (edges[1:] + edges[:-1]) / 2, np.diff(edges**2) / (4 * np.pi)
    source = material(LAYERED[layer_index(LAYERED, depth_km)], 1e-3 * k)
    transfer, below = plain.layered(LAYERED, depth_km, 1e-3 * k, k)
    terms = np.array(integrands(transfer, transfer @ below, source, k))
    distances_km = depth_km * np.array([0, 0.1, 0.33, 0.8, 2, 7])
    sums = (terms * jv(BESSEL_ORDERS[:, None], distances_km[:, None, None] * k)) @ weights
    assert errors(static_table(LAYERED).look_up(depth_km, distances_km), sums).max() < tolerance


def test_a_seismogram_in_layers_ends_at_the_static_offset():
    layers, distances_km = LAYERED[1:], np.array([1.0, 6.0, 15.0])
    band = WavenumberSampling(layers, (1.5, 8.0), 400.0, 100, 3000.0)
    s, times_s = band.laplace, 2.0 * np.arange(200)
    step = np.exp((5 * s) ** 2 - 40 * s) / s
    motion = np.fft.irfft(spectra(band, distances_km[None])[0] * step, 200) / 2.0
    late = (motion * np.exp(s[0].real * times_s))[..., 100]
    table = static_table(layers).look_up([[1.5], [8.0]], distances_km)
    assert errors(table, late).max() < 0.005


def test_a_table_comes_back_whole_from_the_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_CACHE", str(tmp_path))
    computed = static_table.__wrapped__(LAYERED).values
    monkeypatch.delattr("fitness.waves.static._hankel")
    assert np.array_equal(static_table.__wrapped__(LAYERED).values, computed)
