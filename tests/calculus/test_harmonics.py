"""The harmonics, their grids and their integrals, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.spatial.transform import Rotation

from bayesfd.calculus import harmonics as h
from bayesfd.calculus.rings import frame, gauss_rings, rotated
from bayesfd.calculus.spherical import SphericalDensity

PEAKS = [(0, 0, 1), (0, 0, -1), (1, 0, 0), (0.6, -1e-9, 0.8), (0.01, 0.02, 1), (-2, 3, -1)]


def unit(v):
    return np.asarray(v, dtype=float) / np.linalg.norm(v, axis=-1, keepdims=True)


def directions(count, seed=0):
    return unit(np.random.default_rng(seed).normal(size=(count, 3)))


def bumpy(degree, seed=0, size=1.0):
    series = np.random.default_rng(seed).normal(size=(degree + 1) ** 2)
    return size * series / (1 + h.degrees_of(degree))


def linear_series(a):
    """The series of v ↦ a · v."""
    return np.append(0, np.sqrt(h.AREA / 3) * a[[1, 2, 0]])


def fisher(mu, kappa):
    return SphericalDensity(linear_series(kappa * unit(mu)))


def test_harmonics_are_scipys():
    v = np.vstack([directions(20), np.eye(3), -np.eye(3)])
    polar, azimuth = np.arccos(v[:, 2]), np.arctan2(v[:, 1], v[:, 0])
    n, m = h.degrees_of(52)[:, None], h.orders_of(52)[:, None]
    if hasattr(special, "sph_harm_y"):
        complex_ones = special.sph_harm_y(n, abs(m), polar, azimuth)
    else:
        complex_ones = special.sph_harm(abs(m), n, azimuth, polar)
    parts = np.where(m < 0, complex_ones.imag, complex_ones.real)
    expected = parts * (-1.0) ** m * np.where(m == 0, 1, np.sqrt(2))
    np.testing.assert_allclose(h.harmonics(52, v), expected, atol=1e-11)


def test_sums_that_factor_are_those_over_all_nodes():
    grid = gauss_rings(9).part(slice(1, 8), slice(2, 15))
    table, series = h.harmonics(6, grid.vectors()), np.array([bumpy(6), bumpy(6, 1)])
    masses = np.random.default_rng(0).random(grid.shape)
    some = np.flatnonzero(h.degrees_of(6) % 2 == 0)
    np.testing.assert_allclose(grid.values(series).reshape(2, -1), series @ table, atol=1e-13)
    np.testing.assert_allclose(grid.sums(masses, 6), table @ masses.ravel(), atol=1e-13)
    expected = table[some] * masses.ravel() @ table[some].T
    np.testing.assert_allclose(grid.products(masses, 6, some), expected, atol=1e-13)


def test_the_gauss_rule_finds_the_harmonics_orthonormal():
    rule = gauss_rings(21)
    areas = np.broadcast_to(rule.areas[:, None], rule.shape)
    np.testing.assert_allclose(rule.products(areas, 20, np.arange(441)), np.eye(441), atol=1e-13)


def test_a_rotated_series_has_the_values_of_the_turned_points():
    turn, series, v = Rotation.from_rotvec([0.3, -1.1, 2]), bumpy(16), directions(50)
    turned = rotated(series, turn.as_matrix())
    np.testing.assert_allclose(h.evaluate(turned, turn.apply(v)), h.evaluate(series, v), atol=1e-12)


def test_the_curvature_bound_holds_along_great_circles():
    series, axes, step = bumpy(8), frame(directions(500)), 1e-4
    points = (np.cos(t) * axes[:, 2] + np.sin(t) * axes[:, 0] for t in (-step, 0, step))
    left, middle, right = (h.evaluate(series, v) for v in points)
    assert np.abs(left - 2 * middle + right).max() / step**2 < h.curvature_bound(series)
    assert h.curvature_bound(linear_series(np.array([3.0, 0, 4]))) == pytest.approx(5)


@pytest.mark.parametrize("mu", PEAKS)
@pytest.mark.parametrize("kappa", [1e-3, 1, 50, 1e4, 1e5])
def test_fisher_normalisers_wherever_the_peak_lies(mu, kappa):
    expected = kappa + np.log(2 * np.pi * -np.expm1(-2 * kappa) / kappa)
    assert fisher(mu, kappa).log_normaliser == pytest.approx(expected, abs=1e-10, rel=0)


@pytest.mark.parametrize("kappa", [-3000, -20, 20, 3000])
def test_watson_normalisers_of_oblique_girdles_and_poles(kappa):
    rule, axis = gauss_rings(3), unit([1, 2, 2])
    values = kappa * (rule.vectors() @ axis).reshape(rule.shape) ** 2 - max(kappa, 0)
    series = rule.sums(values * rule.areas[:, None], 2)
    expected = np.log(4 * np.pi * special.hyp1f1(0.5 if kappa < 0 else 1, 1.5, -abs(kappa)))
    assert SphericalDensity(series).log_normaliser == pytest.approx(expected, abs=1e-10)


def test_a_rough_density_has_the_normaliser_of_a_far_finer_rule():
    series, rule = bumpy(16, size=30), gauss_rings(700)
    expected = special.logsumexp(rule.values(series), b=rule.areas[:, None])
    assert SphericalDensity(series).log_normaliser == pytest.approx(expected, abs=1e-10)


def test_a_density_beyond_the_limit_is_refused():
    with pytest.raises(ValueError, match=r"κ = 2e\+06.*too concentrated"):
        fisher((1, 0, 0), 2e6)


@pytest.mark.parametrize(("kappa", "tilt", "radius"), [(3, 1, 0.7), (1e4, 0.5, 0.51), (50, 3, 2.9)])
def test_caps_off_the_peak_agree_with_a_bessel_integral(kappa, tilt, radius):
    def ring(t):
        height = np.exp(kappa * (np.cos(t - tilt) - 1)) * kappa / -np.expm1(-2 * kappa)
        return height * special.i0e(kappa * np.sin(t) * np.sin(tilt)) * np.sin(t)

    expected = integrate.quad(ring, 0, radius, points=[0.9 * radius], epsabs=1e-13)[0]
    density = fisher((np.sin(tilt), 0, np.cos(tilt)), kappa)
    assert density.polar_cap(radius) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("mu", PEAKS)
@pytest.mark.parametrize("kappa", [0.5, 1e4])
def test_the_summit_and_the_samples_of_a_fisher_density(mu, kappa):
    density, mu = fisher(mu, kappa), unit(mu)
    place, height = density.maximum()
    np.testing.assert_allclose(place, mu, atol=1e-8)
    assert height == pytest.approx(kappa, rel=1e-13)
    x, y, z = frame(mu) @ density.sample(4000, np.random.default_rng(0)).T
    shares = np.expm1(kappa * (z - 1)) / np.expm1(-2 * kappa)
    assert stats.kstest(shares, "uniform").pvalue > 0.001
    assert stats.kstest(np.arctan2(y, x) / (2 * np.pi) + 0.5, "uniform").pvalue > 0.001


@pytest.mark.parametrize("seed", range(4))
def test_no_point_is_higher_than_the_maximum(seed):
    series = bumpy(12, seed)
    place, height = SphericalDensity(series).maximum()
    assert height == pytest.approx(h.evaluate(series, place[None])[0], abs=1e-12)
    assert 0 <= height - gauss_rings(512).values(series).max() < 2e-3


def test_samples_of_a_bumpy_density_have_its_moments():
    density = SphericalDensity(bumpy(6, size=3))
    seen = h.harmonics(4, density.sample(40_000, np.random.default_rng(1)))[1:]
    expected = density.expect(lambda v: h.harmonics(4, v), 4)[1:]
    assert np.abs((seen.mean(axis=1) - expected) / seen.std(axis=1) * 200).max() < 4
