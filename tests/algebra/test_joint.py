"""Densities of two variables: their parts, and their distributions."""

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import integrate, special, stats
from strategies import breakpoints, families, joint_families, points, vectors, weighted_families
from test_laws import assert_close, assert_same, law

import bayesfd as bf

few = settings(law, max_examples=12)
TORUS = bf.FourierSpace(1) * bf.FourierSpace(1)
SQUARE = bf.ZeroSplineSpace([-3, 0.5, 3], 2) * bf.ZeroSplineSpace([-3, 3], 3)
CYLINDER = bf.FourierSpace(1) * bf.ZeroSplineSpace([0, 2, 5], 1)


def rule(space):
    nodes, weights = special.roots_legendre(20)
    breaks = breakpoints(space)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def normal_pair(r, space=SQUARE, scale=1.0):
    return bf.Density.from_logpdf(
        space, lambda x, y: -(x * x - 2 * r * x * y + y * y) / (2 * (1 - r * r) * scale**2)
    )


WIND = bf.Density.from_logpdf(CYLINDER, lambda x, y: -1.5 * y + 0.8 * y * np.cos(x - 0.3))


@law
@given(joint_families(1) | weighted_families(1, joint_families))
def test_the_parts_are_orthogonal_and_add_up(family):
    (f,) = family
    assert_same(f.independent() + f.interaction(), f)
    assert_close(f.independent().inner(f.interaction()), 0, f.norm() ** 2)
    assert_same(bf.outer(*map(f.geometric_marginal, "xy")), f.independent())


@few
@given(families(1, bf.Density), families(1, bf.Density))
def test_an_outer_product_has_no_interaction_and_its_factors_as_marginals(first, second):
    (g,), (h,) = first, second
    f = bf.outer(g, h)
    x, y = points(f.space)
    assert_allclose(f(x, y), g(x) * h(y), rtol=1e-10)
    assert (f.dependence(), f.mutual_information()) == pytest.approx((0, 0), abs=1e-10)
    for variable, factor in zip("xy", (g, h), strict=True):
        assert f.geometric_marginal(variable) == factor
        assert f.marginal(variable).isclose(factor)


@law
@given(joint_families(2))
def test_perturbing_by_an_outer_product_leaves_the_interaction(family):
    f, other = family
    outer = bf.outer(*map(other.geometric_marginal, "xy"))
    assert_same((f + outer).interaction(), f.interaction())


@few
@given(joint_families(2, bf.Density))
def test_the_distribution_and_the_geometry_agree_with_plain_quadrature(family):
    f, g = (0.5 * member for member in family)
    space = f.space.union(g.space)
    (x, u), (y, v) = rule(space.x), rule(space.y)
    joint, z = f(x[:, None], y), f.clr()(x[:, None], y)
    assert u @ joint @ v == pytest.approx(1, abs=1e-9)
    assert_close(u @ z @ v, 0, f.domain.size)
    assert_close(f.inner(g), u @ (z * g.clr()(x[:, None], y)) @ v, f.norm() * g.norm())
    assert_close(f.geometric_marginal("x").clr()(x), z @ v / v.sum())
    of_x, of_y = joint @ v, u @ joint
    assert_allclose(of_x[:, None] * f.given(x=x)(y), joint, rtol=1e-8)
    assert_allclose(of_y[:, None] * f.given(y=y)(x), joint.T, rtol=1e-8)
    assert np.abs(f.marginal("y")(y) - of_y) @ v / 2 < 1e-4
    information = u @ (joint * np.log(joint / np.outer(of_x, of_y))) @ v
    assert f.mutual_information() == pytest.approx(information, abs=1e-8)
    assert f.peak() == pytest.approx(f(*f.mode()))
    assert f.peak() >= joint.max() * (1 - 1e-12)


@few
@given(joint_families(1, bf.Density).flatmap(lambda fs: vectors(fs[0].space, bf.Density, 3)))
def test_a_stack_is_like_a_loop(fs):
    x, y = (grid[::7] for grid in points(fs.space))
    for method in (
        lambda f: f.logpdf(x, y),
        lambda f: f.dependence(),
        lambda f: f.mutual_information(),
        lambda f: f.histogram((3, 2)).counts,
        lambda f: f.given(y=y[0]).coefficients,
    ):
        assert_allclose(method(fs), [method(f) for f in fs], rtol=1e-9, atol=1e-11)


def test_sympy_confirms_the_gram_matrix_and_the_zero_integral():
    x, y = sympy.symbols("x y")
    space = bf.FourierSpace(1) * bf.ZeroSplineSpace([0, 2], 2)
    along = [1, *space.y.basis.to_sympy(y)]
    along[1:] = [piece.args[0].expr for piece in along[1:]]
    basis = [u * v for u in (1, sympy.cos(x), sympy.sin(x)) for v in along][1:]
    assert_allclose(space.collocation(1, 0.7)[0], [float(b.subs({x: 1, y: 0.7})) for b in basis])

    def integral(f):
        return float(sympy.integrate(sympy.expand(f), (y, 0, 2), (x, 0, 2 * sympy.pi)))

    assert_allclose(list(map(integral, basis)), 0, atol=1e-13)
    assert_allclose(
        space.gram[::3], [[integral(u * v) for v in basis] for u in basis[::3]], atol=1e-12
    )


def test_closed_forms():
    f = normal_pair(0.5)
    assert f.dependence() == pytest.approx(5 * 0.25 / (2 + 5 * 0.25))
    parts = [6 * f.geometric_marginal(v).norm() ** 2 for v in "xy"] + [f.interaction().norm() ** 2]
    assert_allclose(parts, [115.2, 115.2, 144])
    sine = TORUS.project(lambda x, y: 2 * np.cos(x) + np.cos(y) + 3 * np.sin(x) * np.sin(y))
    assert sine.dependence() == pytest.approx(9 / (8 + 2 + 9))
    assert_allclose(sine.geometric_marginal("x").coefficients, [2, 0], atol=1e-13)
    cosine = TORUS.project(lambda x, y: 2 * np.cos(x) + np.cos(y) + 3 * np.cos(x - y))
    assert cosine.dependence() == pytest.approx(9 / (4 + 1 + 9))
    assert WIND.dependence() == pytest.approx(0.64 / (2 * 2.25 + 4 * 0.64))
    speeds = WIND.given(y=[1, 4.5])
    assert speeds.labels.tolist() == [1, 4.5]
    assert speeds.isclose(bf.Density.von_mises(CYLINDER.x, 0.3, [0.8, 3.6])).all()
    assert bf.Density.uniform(TORUS).dependence() == 0


@pytest.mark.parametrize("scale", [0.2, 0.01, 0.003])
def test_a_sharp_peak_is_the_normal_distribution(scale):
    f, r = normal_pair(0.9, scale=scale), 0.9
    assert f.peak() == pytest.approx(1 / (2 * np.pi * scale**2 * np.sqrt(1 - r * r)), rel=1e-8)
    assert f.probability(x=(0, 3), y=(0, 3)) == pytest.approx(0.25 + np.arcsin(r) / (2 * np.pi))
    assert f.mutual_information() == pytest.approx(-np.log(1 - r * r) / 2)
    assert f.expect(lambda x, y: x * y) == pytest.approx(r * scale**2)
    assert f.marginal("x").cdf(scale) == pytest.approx(stats.norm.cdf(1), abs=1e-4)
    assert_allclose(f.mode(), 0, atol=1e-6)
    assert_allclose(np.cov(f.sample(20_000, rng=0).T) / scale**2, [[1, r], [r, 1]], atol=0.04)


def test_a_sharp_ridge_integrates_to_one():
    f = TORUS.project(lambda x, y: 1e4 * np.cos(x - y)).inverse_clr()
    assert f(1, 1) == pytest.approx(1 / (4 * np.pi**2 * special.i0e(1e4)), rel=1e-9)
    assert f(*f.mode()) == pytest.approx(f(1, 1))


def test_rectangles_and_cells_through_the_seam():
    expected = integrate.dblquad(lambda y, x: WIND(x, y), -1, 0.5, 0.4, 3, epsabs=1e-11)[0]
    assert WIND.probability(x=(2 * np.pi - 1, 0.5), y=(0.4, 3)) == pytest.approx(expected, abs=1e-9)
    assert (WIND.probability(), WIND.probability(x=(1, 1))) == pytest.approx((1, 0), abs=1e-15)
    assert_allclose(WIND.probability(y=(-9, [9, np.nan])), [1, np.nan])
    table = WIND.histogram(([-1, 0.5, 2, 2 * np.pi - 1], [0, 0.4, 3, 5]))
    assert (table.counts[0, 1], table.counts.sum()) == pytest.approx((expected, 1))
    assert table.sample_size is None
    draws = bf.Observations(tuple(WIND.sample(50_000, rng=0).T), WIND.domain).histogram(table.edges)
    assert stats.chisquare(draws.counts.ravel(), 50_000 * table.counts.ravel()).pvalue > 0.01
    line = WIND.marginal("x")
    assert_allclose(line.histogram(table.edges[0]).counts, np.diff(line.cdf(table.edges[0])))


def test_the_overlap_of_two_shifted_normals():
    f = normal_pair(0, scale=0.3)
    for a, b in ((0.4, 0), (0.3, 0.4)):
        g = f + SQUARE.project(lambda x, y, a=a, b=b: (a * x + b * y) / 0.09).inverse_clr()
        assert f.overlap(g) == pytest.approx(2 * stats.norm.cdf(-np.hypot(a, b) / 0.6), abs=1e-5)


def test_outside_an_interval():
    assert_allclose(WIND(1, [-1, 6, np.nan]), [0, 0, np.nan])
    assert np.isnan(WIND.clr()(1, 6))


def test_a_rough_function_or_a_coarse_space_is_reported():
    with pytest.warns(bf.AccuracyWarning, match="jump or a kink"):
        WIND.expect(lambda x, y: x < y)
    with pytest.warns(bf.AccuracyWarning, match="too coarse"):
        bf.Density.from_logpdf(TORUS, lambda x, y: np.cos(2 * x + y))


def test_statistics_of_a_stack():
    rng = np.random.default_rng(0)
    x = rng.normal(size=30)
    noise = bf.Density.from_coordinates(CYLINDER, rng.normal(0, 0.1, (30, CYLINDER.dim)))
    ys = x * WIND + noise
    assert abs(bf.pca(ys).components[0].inner(WIND)) > 0.999 * WIND.norm()
    model = bf.regress(ys, {"x": x})
    assert model.test("x", rng=0).pvalue == 0.001
    assert bf.variance(ys)(1, 2) == pytest.approx(ys.clr()(1, 2).var())
    with pytest.raises(ValueError, match=r'marginal\("x"\)'):
        model.bootstrap(50).band("x")


@pytest.mark.parametrize(
    "call",
    [
        lambda: WIND.cdf(1),
        lambda: WIND.ppf(0.5),
        lambda: WIND.mean_direction(),
        lambda: WIND.rotate(1),
        lambda: WIND.clr().derivative(1),
        lambda: WIND.clr().integral(0, 1),
        lambda: WIND.clr().to_sympy(),
        lambda: bf.smooth([1], [1], CYLINDER),
        lambda: bf.smooth_histogram(WIND.histogram((4, 4)), CYLINDER),
        lambda: bf.covariance([1, 2] * WIND),
        lambda: bf.Density.von_mises(CYLINDER, 0, 1),
    ],
)
def test_what_is_left_to_one_variable_names_the_way(call):
    with pytest.raises(ValueError, match=r'marginal\("x"\)'):
        call()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: WIND(1), TypeError, "x and y"),
        (lambda: WIND.given(y=1)(1, 2), TypeError, "x only"),
        (lambda: WIND([1, 2], [1, 2, 3]), ValueError, r"x\[:, None\]"),
        (lambda: WIND.probability(0, 1), TypeError, r"x=\(a, b\)"),
        (lambda: WIND.probability(y=(3, 1)), ValueError, "Swap"),
        (lambda: WIND.given(y=7), ValueError, "got 7"),
        (lambda: WIND.given(x=1, y=1), TypeError, "one of"),
        (lambda: ([1, 2] * WIND).given(y=[1, 2]), ValueError, "one value for a stack"),
        (lambda: WIND.marginal("speed"), ValueError, "'x', 'y'"),
        (lambda: WIND.given(y=1).dependence(), ValueError, "two variables"),
        (lambda: WIND + WIND.given(y=1), bf.SpaceMismatchError, "domains differ"),
        (lambda: bf.FourierSpace(40) * bf.FourierSpace(40), ValueError, "limit is 4,095"),
        (lambda: TORUS * bf.FourierSpace(1), TypeError, "one variable"),
        (lambda: bf.Density.from_pdf(SQUARE, lambda x, y: 1.0 * (x < 1)), ValueError, "is zero"),
        (lambda: ([1, 2] * WIND).plot(), ValueError, "bf.panels"),
    ],
)
def test_bad_input_is_shown_with_a_remedy(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "other", "a", "b"), [("y", "x", 1.5, 5), ("x", "y", 5.5, 1 + 2 * np.pi)]
)
def test_the_advice_on_a_range_gives_the_conditional_density(name, other, a, b):
    with pytest.raises(TypeError, match=rf"{name}=\[{a}, .*401\)\[1::2\] and bf.mixture"):
        WIND.given(**{name: (a, b)})
    v = np.linspace(a, b, 401)[1::2]
    mixed = bf.mixture(WIND.given(**{name: v}), WIND.marginal(name)(v))
    both = WIND.probability(**{name: (a, b), other: (1, 3)})
    exact = both / WIND.probability(**{name: (a, b)})
    assert mixed.probability(1, 3) == pytest.approx(exact, abs=2e-4)


def test_two_ranges_are_told_from_their_starts_and_ends():
    pairs = [(0, 1), (3, 4)]
    for doubtful in (pairs, tuple(pairs), np.array(pairs), [[0, 1], [3, 4]], pd.DataFrame(pairs)):
        with pytest.raises(TypeError, match=r"x=\(\[starts\], \[ends\]\)"):
            WIND.probability(x=doubtful)
    each = [WIND.probability(x=list(pair)) for pair in pairs]
    assert_allclose(WIND.probability(x=([0, 3], [1, 4])), each)
    assert_allclose(WIND.probability(x=tuple(np.transpose(pairs))), each)


def test_none_is_no_limit():
    with pytest.raises(TypeError, match=r"bound, 5, or np\.inf"):
        WIND.probability(y=(1, None))
    with pytest.raises(TypeError, match=r"bound, 0\.$"):
        WIND.probability(x=(None, 1))
    assert WIND.probability(y=(1, np.inf)) == WIND.probability(y=(1, 5))


def test_mixing_one_variable_with_two_names_a_way_that_works():
    g, h = WIND.geometric_marginal("x"), WIND.geometric_marginal("y")
    for mistake in (lambda: WIND + g, lambda: h - WIND):
        with pytest.raises(bf.SpaceMismatchError, match=r"outer\(g, bf.Density.uniform\(f.space.y"):
            mistake()
    rest = WIND - bf.outer(g, bf.Density.uniform(WIND.space.y))
    assert (rest - bf.outer(bf.Density.uniform(WIND.space.x), h)).isclose(WIND.interaction())
    with pytest.raises(TypeError, match=r"has two\. Of a density, take \.marginal"):
        bf.outer(WIND, g)


def test_one_compass_point_is_no_pair_of_limits():
    line = bf.FourierSpace(1, domain=bf.Circle.compass())
    f = bf.Density.uniform(line * line)
    assert f.probability(x=("S", "W")) == pytest.approx(0.25)
    with pytest.raises(TypeError, match="pair of limits, got 'SW'"):
        f.probability(x="SW")
