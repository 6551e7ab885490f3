"""The geometry under a weight, and coordinates."""

import numpy as np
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
