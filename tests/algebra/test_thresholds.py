"""The regions that hold a share of the probability, on lines and their products."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesfd as bf

SHARES = np.array([0.05, 0.5, 0.95, 0.999])
WAVE, PARABOLAS = bf.FourierSpace(1), bf.ZeroSplineSpace([-9, 0, 9], degree=2)


@pytest.mark.parametrize("kappa", [0.1, 5, 1e5])
def test_a_von_mises_region_is_an_arc_round_the_mode(kappa):
    f = bf.Density.von_mises(WAVE, 0.001, kappa)
    reach = np.arccos(1 + np.log(f.threshold(SHARES) / f.peak()) / kappa)
    assert_allclose(f.probability(0.001 - reach, 0.001 + reach), SHARES, atol=1e-6)


@pytest.mark.parametrize(("spread", "correlation"), [(1, 0), (1, 0.9), (0.01, 0.5)])
def test_a_normal_region_is_an_ellipse(spread, correlation):
    normal = stats.multivariate_normal(
        cov=spread**2 * np.array([[1, correlation], [correlation, 1]])
    )
    f = bf.Density.from_logpdf(PARABOLAS * PARABOLAS, lambda x, y: normal.logpdf(np.c_[x, y]))
    assert_allclose(1 - f.threshold(SHARES) / normal.pdf([0, 0]), SHARES, atol=5e-5)


def test_a_ridge_along_the_grid_has_the_threshold_of_its_margin():
    g = bf.Density.von_mises(WAVE, 1, 3)
    f = bf.outer(g, bf.Density.uniform(PARABOLAS))
    assert_allclose(18 * f.threshold(SHARES), g.threshold(SHARES), rtol=1e-4)


def test_shapes_flat_densities_and_bad_shares():
    ys = bf.Density.von_mises(WAVE, 0, [0, 2])
    assert ys.threshold([[0.2, 0.5, 0.7]]).shape == (2, 1, 3)
    assert ys[0].threshold(0.5) == pytest.approx(1 / (2 * np.pi))
    assert ys.weighted(ys[1]).threshold(0.5)[1] == ys[1].threshold(0.5)
    for share in (0, 1, 95, np.nan):
        with pytest.raises(ValueError, match=r"pass 0\.95"):
            ys.threshold(share)
