"""Mixtures, group means, terms of several columns, and the picture of a covariance."""

import numpy as np
import pandas as pd
import pytest

import bayesfd as bf

P, F = bf.Density.von_mises(bf.FourierSpace(1), [0, 1], [1.5, 2])


@pytest.mark.parametrize("kappa", [2, 3000])
def test_a_mixture_is_the_arithmetic_mean(kappa):
    ys = bf.Density.von_mises(bf.FourierSpace(1), [1, 3, 6], kappa)
    x = np.arange(40_000) * np.pi / 20_000
    mixed = bf.mixture(ys, [1, 0, 3])
    assert np.abs(mixed(x) - [0.25, 0, 0.75] @ ys(x)).mean() * np.pi < 1e-4


def test_a_mixture_of_two_variables():
    ys = bf.outer(bf.stack([P, F]), bf.stack([F, -P]))
    x = np.arange(200) * np.pi / 100
    gap = bf.mixture(ys)(x[:, None], x) - ys(x[:, None], x).mean(axis=0)
    assert np.abs(gap).mean() * 2 * np.pi**2 < 1e-4


def test_group_means(ys):
    month, weights = np.arange(120) % 12, 1 + np.arange(120)
    means = bf.mean(ys, weights, by=month)
    assert means.labels.tolist() == list(range(12))
    assert means.sel(4).isclose(bf.mean(ys[month == 4], weights[month == 4]))
    shuffled = pd.Series(month, ys.labels).sample(frac=1, random_state=0)
    assert bf.mean(ys, weights, by=shuffled) == means
    assert bf.mean(ys, by=(month < 6, month % 2)).labels[1] == (False, 1)
    with pytest.raises(ValueError, match="each of the 120"):
        bf.mean(ys, by=[1, 2])
    with pytest.raises(ValueError, match="All weights in '0'"):
        bf.mean(ys, month, by=month)


def test_a_term_of_several_columns_is_its_columns_tested_jointly(ys):
    waves = bf.FourierSpace(1, domain=bf.Circle(12))
    season, time = waves.collocation(np.arange(120)), np.arange(120)
    one = bf.regress(ys, {"season": season, "time": time})
    apart = bf.regress(ys, {"cos": season[:, 0], "sin": season[:, 1], "time": time})
    assert one.coefficients.labels.tolist() == ["intercept", "season[1]", "season[2]", "time"]
    joint, listed = one.test("season", rng=0), apart.test(["cos", "sin"], rng=0)
    assert (joint.statistic, joint.pvalue) == pytest.approx((listed.statistic, listed.pvalue))
    gain = one.r_squared - bf.regress(ys, time).r_squared
    assert joint.statistic == pytest.approx(gain / 2 / ((1 - one.r_squared) / 116))
    assert one.predict({"season": season[:5], "time": time[:5]}).isclose(one.fitted[:5]).all()
    assert one.predict({"season": season[3], "time": 3}).isclose(one.fitted[3])
    aprils = one.predict({"season": waves.collocation(3), "time": time[3::12]})
    assert aprils.isclose(one.fitted[3::12].with_labels(None)).all()
    with pytest.raises(ValueError, match="one length"):
        one.predict({"season": season[:2], "time": time[:5]})
    assert "season[2]" in one.summary()
    with pytest.raises(ValueError, match="has 2 columns"):
        one.predict({"season": [1, 2, 3], "time": 0})
    frame = pd.DataFrame(season, columns=["cos", "sin"])
    named = bf.regress(ys, {"season": frame})
    assert named.predict({"season": frame[["sin", "cos"]]}).isclose(named.fitted).all()


def test_the_covariance_is_drawn_on_a_scale_centred_on_zero(ys):
    import matplotlib.pyplot as plt

    ax = bf.covariance(ys).plot()
    low, high = ax.collections[0].get_clim()
    assert -low == high >= bf.variance(ys)(np.linspace(0, 6, 50)).max()
    plt.close("all")
