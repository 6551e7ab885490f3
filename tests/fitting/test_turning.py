"""Turning or mirroring a sample turns or mirrors every estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, X = bf.Circle.compass(), np.arange(0, 360, 7.0)


def samples(rng):
    yield np.array([350] * 40 + [0] * 60)
    yield np.degrees(rng.vonmises(0, 3, 60))
    yield np.round(np.degrees(rng.vonmises(6, 20, 200)), -1)
    yield np.repeat(np.degrees(rng.vonmises(0.2, 8, 15)), 4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_every_estimate_turns_and_mirrors_with_its_sample(seed, sign):
    rng = np.random.default_rng(seed)
    for values in samples(rng):
        # The kernel turns by any angle, and splines by their knots and bins.
        for angle, whole_steps in ((rng.uniform(0, 360), False), (30 * rng.integers(2, 12), True)):
            old, new = (bf.Observations(v % 360, COMPASS) for v in (values, sign * values + angle))
            moved = COMPASS.wrap(sign * old.mean_direction() + angle)
            assert np.cos(np.radians(new.mean_direction() - moved)) == pytest.approx(1, abs=1e-12)
            assert new.circular_std() == pytest.approx(old.circular_std())
            assert new.kde().kappa == pytest.approx(old.kde().kappa, rel=1e-6)
            assert_allclose(new.kde()(sign * X + angle), old.kde()(X), rtol=1e-4, atol=1e-12)
            if whole_steps and len(set(values)) > 2:  # two spikes are beyond the default space
                f, g = (bf.estimate_density(seen).density for seen in (old, new))
                assert_allclose(g(sign * X + angle), f(X), atol=1e-4 * f.peak())


def test_the_kernel_of_two_neighbouring_values_across_north():
    assert bf.Observations([350] * 40 + [0] * 60, COMPASS).kde().kappa == pytest.approx(66.96, 1e-3)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
def test_a_tight_sample_keeps_the_digits_of_its_spread(gap):
    seen = bf.Observations([1 - gap, 1 + gap], bf.Circle())
    assert (seen.circular_std(), seen.angular_deviation()) == pytest.approx((gap, gap), rel=1e-6)
    assert seen.circular_variance() == pytest.approx(gap**2 / 2, rel=1e-6, abs=0)
