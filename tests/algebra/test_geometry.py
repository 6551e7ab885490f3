"""Weighted spaces, coordinates, mixtures, group means and terms of several columns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import integrate
from strategies import any_families, families, joint_families, margins, weighted_families
from test_laws import assert_close, assert_same, clr, law, rule

import bayesfd as bf

SPLINES = bf.PeriodicZeroSplineSpace.equispaced(intervals=7)
P, F = bf.Density.von_mises(bf.FourierSpace(1), [0, 1], [1.5, 2])


@settings(law, max_examples=20)
@given(weighted_families(2, families) | weighted_families(2, joint_families))
def test_the_weighted_inner_product_is_a_covariance(family):
    f, g = family
    p = f.space.reference
    axes = zip(*(margins(h.space) for h in (f, g, p)), strict=True)
    nodes, weights = zip(*(rule(*(space.basis for space in own)) for own in axes), strict=True)
    grid = np.ix_(*nodes)
    mass = p(*grid) * (np.outer(*weights) if len(nodes) == 2 else weights[0])
    covariance = np.cov(clr(f)(*grid).ravel(), clr(g)(*grid).ravel(), aweights=mass.ravel(), ddof=0)
    assert_close(f.inner(g), f.domain.size * covariance[0, 1], f.norm() * g.norm())
    assert_close(f.norm() ** 2, f.domain.size * covariance[0, 0], f.norm() ** 2)


def test_the_gram_matrix_agrees_with_adaptive_quadrature():
    def moments(x):
        basis = np.append(1, SPLINES.collocation(x))
        return P(x) * np.outer(basis, basis)

    exact = integrate.quad_vec(moments, 0, 2 * np.pi, points=SPLINES.knots, epsabs=1e-13)[0]
    expected = 2 * np.pi * (exact[1:, 1:] - np.outer(exact[0, 1:], exact[0, 1:]))
    assert_allclose(SPLINES.basis.weighted(P).space.gram, expected, atol=1e-12)


def test_a_published_norm_and_the_way_back():
    assert (F - P).weighted(P).norm() ** 2 == pytest.approx(7.3456557266, abs=1e-10)
    assert F.weighted(P).weighted(None) == F.weighted(0 * P) == F != F.weighted(P)
    assert F.weighted(F).weighted(P.weighted(F)) == F.weighted(P)
    assert F.weighted(P)(1.0) == F(1.0)
    assert F.weighted(P).rotate(2).norm() == pytest.approx(F.weighted(P).norm())


def test_projection_follows_the_weight():
    g = bf.Density(SPLINES, [1, 0, -2, 1, 0, 1]).weighted(P)
    space = F.weighted(P).space
    nearest = space.project(g)
    assert_allclose(space.basis @ g.clr(), space.basis @ nearest.clr(), atol=1e-12)
    assert space.project(lambda x: g.clr()(x)).isclose(nearest.clr())
    assert nearest.distance(g) < 0.95 * F.space.project(g).weighted(P).distance(g)


def test_statistics_and_fits_follow_the_weight(months, ys):
    weighted = ys.weighted(bf.mixture(ys))
    z = weighted.coordinates - weighted.coordinates.mean(axis=0)
    assert_allclose(bf.pca(weighted).variances, np.linalg.svd(z)[1] ** 2 / 120)
    x = np.cos(np.arange(120) * np.pi / 6)
    r_squared = np.sum((x @ z) ** 2) / (x @ x) / np.sum(z**2)
    assert bf.regress(weighted, x).r_squared == pytest.approx(r_squared)
    assert bf.smooth_histogram(months, weighted.space).density == weighted
    fit = bf.estimate_density(months[0], weighted.space)
    assert fit.density.weighted(None) == bf.estimate_density(months[0], ys.space).density
    assert fit.draw(rng=0).space == weighted.space


def test_a_product_of_weighted_spaces_is_weighted_by_the_product():
    f = bf.outer(F.weighted(P), P)
    assert f.norm() ** 2 == pytest.approx(2 * np.pi * (F.weighted(P).norm() ** 2 + P.norm() ** 2))


def test_a_sharp_reference_is_refused_and_the_remedy_works():
    with pytest.raises(ValueError, match=r"Temper it.*\((0\.\d+) \* p\)") as refusal:
        SPLINES.basis.weighted(100 * P)
    power = float(str(refusal.value).split("weighted(")[1].split()[0])
    assert SPLINES.basis.weighted(power * 100 * P).norm().min() > 0


@pytest.mark.parametrize("other", [F, F.weighted(F)], ids=["plain", "weighted"])
def test_unlike_weights_never_mix(other):
    for f, g in ((F.weighted(P), other), (other, F.weighted(P))):
        for operation in (
            f.__add__,
            f.inner,
            f.distance,
            f.__matmul__,
            lambda g, f=f: bf.stack([f, g]),
        ):
            with pytest.raises(bf.SpaceMismatchError, match="weights differ"):
                operation(g)


@law
@given(any_families(2))
def test_coordinates_have_the_bayes_geometry(family):
    both = bf.stack(family, labels=["f", "g"])
    u, v = both.coordinates
    assert_close(u @ v, family[0].inner(family[1]), np.linalg.norm(u) * np.linalg.norm(v))
    assert_close(u, clr(both[0]) @ both.space.orthonormal_basis, 100 * np.linalg.norm(u))
    assert_same(type(both).from_coordinates(both.space, both.coordinates, labels=both.labels), both)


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
