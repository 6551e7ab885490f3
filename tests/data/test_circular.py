"""Circular summaries of data, and the kernel estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bayesfd as bf

COMPASS = bf.Circle.compass()
GRID = np.arange(0, 360, 0.5)


def peaks(values):
    return GRID[
        (values > np.roll(values, 1))
        & (values >= np.roll(values, -1))
        & (values > values.max() / 50)
    ]


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ([340, 10, 25], 5.1321948414),
        ([200, 230, 290], 238.7939768870),
        ([350, 10], 0),
        ([10, 350], 0),
    ],
)
def test_mean_direction(values, mean):
    assert bf.Observations(values, COMPASS).mean_direction() == pytest.approx(
        mean, rel=1e-10, abs=0
    )


def test_opposite_directions_have_no_mean():
    seen = bf.Observations([30, 210], COMPASS)
    assert seen.resultant_length() == 0
    with pytest.warns(bf.DataWarning, match="undefined"):
        assert np.isnan(seen.mean_direction())


@pytest.mark.parametrize(
    "data", [bf.Observations([0, 60, 90], COMPASS), bf.Histogram([1, 0, 1, 1, *[0] * 8], COMPASS)]
)
def test_spread(data):
    found = (
        data.resultant_length(),
        data.circular_variance(),
        data.circular_std(),
        data.angular_deviation(),
    )
    assert found == pytest.approx(
        (0.7980567237, 0.2019432763, 38.4843089567, 36.4126535677), abs=1e-9
    )
    assert data.trigonometric_moment(2) == pytest.approx(
        np.exp(2j * np.radians([0, 60, 90])).mean()
    )


def test_equal_values_have_no_spread():
    values = np.repeat(np.arange(5, 360, 7), 1001)
    seen = bf.Observations(values, COMPASS, by=values)
    assert not seen.circular_std().any()
    assert not seen.histogram(360).angular_deviation().any()


def test_weights_and_the_start_of_the_circle():
    seen = bf.Observations([0, 90], COMPASS, weights=[1, 3])
    assert (seen.mean_direction(), seen.resultant_length()) == pytest.approx(
        (71.5650511771, 0.7905694150)
    )
    assert bf.Observations([-3, -5], bf.Circle(24, start=-12)).mean_direction() == pytest.approx(-4)


def test_the_kernel_estimate_is_periodic():
    estimate = bf.Observations(np.radians([355, 5]), bf.Circle()).kde(20)
    assert_allclose(estimate([0, 2 * np.pi]), 1.6428071693, rtol=1e-10)


@pytest.mark.parametrize("kappa", [0, 0.5, 40, 900, 1e6])
def test_the_kernel_estimate_is_the_plain_sum_even_in_the_tails(kappa):
    rng = np.random.default_rng(0)
    values, weights = rng.normal(90, 15, 500), rng.random(500)
    logs = stats.vonmises.logpdf(np.radians(GRID[:, None] - values), max(kappa, 1e-300))
    expected = special.logsumexp(logs, axis=1, b=weights / weights.sum()) + np.log(np.pi / 180)
    estimate = bf.Observations(values, COMPASS, weights=weights).kde(kappa)
    assert_allclose(estimate.logpdf(GRID), expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_cross_validation_matches_leaving_out_each_value(seed):
    rng = np.random.default_rng(seed)
    values = np.r_[rng.vonmises(1, 6, 90), rng.vonmises(-2, 2, 60)]
    kappas, cosines = np.geomspace(1, 300, 250), np.cos(values[:, None] - values) - 1
    np.fill_diagonal(cosines, -np.inf)
    scores = [np.log(np.exp(k * cosines).sum(axis=1) / special.i0e(k)).sum() for k in kappas]
    kappa = bf.Observations(values, bf.Circle()).kde().kappa
    assert kappa == pytest.approx(kappas[np.argmax(scores)], rel=0.04)


def test_two_clusters_give_two_peaks():
    estimate = bf.Observations(
        np.r_[np.linspace(70, 110, 50), np.linspace(250, 290, 50)], COMPASS
    ).kde()
    assert_allclose(peaks(estimate(GRID)), [90, 270], atol=12)
    assert estimate(90) > 100 * estimate(180)


@pytest.mark.parametrize(
    ("size", "step", "copies"), [(20_000, 10, 1), (5000, 22.5, 1), (30, 1e-9, 20), (30, 1, 20)]
)
def test_ties_make_no_comb(size, step, copies):
    values = np.degrees(np.random.default_rng(0).vonmises(2, 2, size)) % 360
    estimate = bf.Observations(np.repeat(np.round(values / step) * step, copies), COMPASS).kde()
    assert len(peaks(estimate(GRID))) <= 3


def test_each_group_has_its_own_kernel():
    values = np.r_[np.random.default_rng(0).normal(180, [[5], [40]], (2, 200)).ravel(), 77]
    seen = bf.Observations(values, COMPASS, by=np.repeat(["narrow", "wide", "x"], [200, 200, 1]))
    with pytest.warns(bf.DataWarning, match="'x' are equal"):
        estimate = seen.kde()
    assert estimate.kappa[0] > 10 * estimate.kappa[1]
    assert_allclose(estimate(GRID).mean(axis=1), 1 / 360)
    assert_allclose(estimate.sel("wide")(GRID), seen.sel("wide").kde()(GRID))
    with pytest.raises(ValueError, match="got -1"):
        seen.kde(-1)
