import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import bayesfd as bf

TAU = 2 * np.pi
X = (np.arange(36) + 0.5) * TAU / 36
Y = np.cos(X) + 0.3 * np.random.default_rng(1).standard_normal(36)
Y -= Y.mean()
SPACE = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9)
COMPASS = bf.Circle.compass()
SYMMETRIC = [bf.DerivativePenalty(order) for order in (1, 2, 3)]
SYMMETRIC += [bf.DifferencePenalty(order) for order in (1, 2)]


def dense(x, y, space, order, rho, weights, freedom=None):
    """The paper's normal equations and hat matrix: coefficients, edf and GCV."""
    basis = space.collocation(x)
    solver = np.linalg.solve(
        basis.T * weights @ basis + rho * space.roughness(order), basis.T * weights
    )
    hat = basis @ solver
    edf = np.trace(hat)
    return solver @ y, edf, np.mean((y - hat @ y) ** 2) / (1 - edf / (freedom or len(x))) ** 2


@pytest.mark.filterwarnings("ignore:y is not centred")
@pytest.mark.parametrize("seed", range(24))
def test_the_fit_solves_the_normal_equations_at_the_lowest_gcv(seed):
    rng = np.random.default_rng(seed)
    degree, count = rng.integers(1, 5), rng.integers(8, 30)
    order = rng.integers(1, degree + 1)
    knots = np.cumsum(rng.uniform(0.3, 1, rng.integers(3, 14)))
    space = (bf.ZeroSplineSpace if seed % 2 else bf.PeriodicZeroSplineSpace)(knots, degree)
    x = rng.uniform(knots[0], knots[-1], count)
    weights = rng.uniform(0.5, 3, count) if seed % 3 else np.full(count, 2.0)
    y = 0.3 * rng.standard_normal((4, count)) + np.sin(rng.uniform(0, 4, (4, 1)) * x)
    options = {"penalty": bf.DerivativePenalty(order), "weights": weights}
    for row, fixed, chosen in zip(
        y,
        bf.smooth(x, y, space, rho=0.1, **options),
        bf.smooth(x, y, space, **options),
        strict=True,
    ):
        coefficients, edf, gcv = dense(x, row, space, order, 0.1, weights)
        assert_allclose(fixed.density.coefficients, coefficients, atol=1e-9)
        assert (fixed.edf, fixed.gcv) == pytest.approx((edf, gcv), rel=1e-9)
        scan = [dense(x, row, space, order, rho, weights)[2] for rho in np.logspace(-5, 4, 120)]
        assert chosen.gcv <= min(scan) * (1 + 1e-6)


def test_gcv_picks_the_lower_of_two_nearly_equal_minima():
    space = bf.PeriodicZeroSplineSpace.equispaced(intervals=18)
    y = Y + np.linspace(0, 0.4, 400)[:, None] * np.cos(7 * X)
    fit = bf.smooth(X, y, space, penalty=bf.DerivativePenalty(3))
    assert np.abs(np.diff(fit.edf)).max() > 5  # the choice jumps from one minimum to the other
    scan = [
        bf.smooth(X, y, space, penalty=fit.penalty, rho=rho).gcv for rho in np.logspace(-7, 2, 200)
    ]
    assert (fit.gcv <= np.min(scan, axis=0) * (1 + 1e-12)).all()


@pytest.mark.parametrize("penalty", [*SYMMETRIC, bf.DifferencePenalty(2, on="free")], ids=repr)
def test_a_fit_integrates_to_zero_and_is_smooth_at_the_seam(penalty):
    space = bf.PeriodicZeroSplineSpace([0, 0.4, 1.5, 1.9, 3.3, 4, 5.5, TAU], degree=4)
    spline = bf.smooth(X, Y, space, penalty=penalty).clr().to_scipy()
    assert quad(spline, 0, TAU, points=space.knots)[0] == pytest.approx(0, abs=1e-12)
    for order in range(4):
        ends = spline([0, TAU], order, extrapolate=False)
        assert ends[0] == pytest.approx(ends[1], abs=1e-10)


@pytest.mark.parametrize("penalty", SYMMETRIC, ids=repr)
def test_turning_the_data_by_a_knot_step_turns_the_fit(penalty):
    turned = bf.smooth(X + TAU / 10, Y, SPACE, penalty=penalty).clr()
    assert_allclose(
        turned(X + TAU / 10), bf.smooth(X, Y, SPACE, penalty=penalty).clr()(X), atol=1e-9
    )


@pytest.mark.parametrize(("period", "rho"), [(TAU, 0.239799), (24, 13.3642), (360, 45104.0)])
def test_gcv_and_edf_give_one_curve_in_any_unit(period, rho):
    space = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=bf.Circle(period))
    x, penalty = X * period / TAU, bf.DerivativePenalty(2)
    fit = bf.smooth(x, Y, space, penalty=penalty)
    assert (fit.edf, fit.rho) == pytest.approx((3.74276, rho), rel=1e-5)
    assert fit.gcv == pytest.approx(0.0847451180, abs=1e-10)
    for choice in ({}, {"edf": 5}):
        here = bf.smooth(x, Y, space, penalty=penalty, **choice).clr()(x)
        assert_allclose(
            here, bf.smooth(X, Y, SPACE, penalty=penalty, **choice).clr()(X), atol=1e-10
        )


def test_alpha_rho_and_edf_name_the_same_fit(months, paper_space):
    fit = bf.smooth_histogram(months, paper_space)
    assert_allclose(fit.rho, (1 - fit.alpha) / fit.alpha)
    for name in ("alpha", "rho", "edf"):
        again = bf.smooth_histogram(months, paper_space, **{name: getattr(fit, name)})
        assert again.density.isclose(fit.density).all()


def test_a_stack_is_fitted_as_its_rows_are(months, paper_space):
    fit = bf.smooth_histogram(months, paper_space)
    for row in (0, 57, -1):
        alone = bf.smooth_histogram(months[row], paper_space)
        assert alone.density.isclose(fit[row].density)
        assert (alone.rho, alone.zeros_replaced) == pytest.approx(
            (fit.rho[row], fit[row].zeros_replaced)
        )
    assert fit[10:12].density.labels.tolist() == months.labels[10:12].tolist()
    assert fit.with_labels(None).density.labels is None
    assert bf.smooth_histogram(months[:0], paper_space).density.shape == (0,)


def test_a_stack_of_many_blocks_is_fitted_as_one(months, paper_space):
    many = bf.Histogram(np.tile(months.counts, (70, 1)), months.domain)
    fit, few = (bf.smooth_histogram(h, paper_space) for h in (many, months))
    assert_allclose(fit.density.coefficients, np.tile(few.density.coefficients, (70, 1)), atol=1e-8)
    assert_allclose(fit.zeros_replaced, np.tile(few.zeros_replaced, 70))


def test_gcv_returns_the_limit_that_it_falls_to():
    exact = SPACE.project(np.sin)
    fit = bf.smooth(X, [exact(X), np.cos(17 * X), 0 * X], SPACE)
    assert fit.rho.tolist() == [0, np.inf, np.inf]
    assert fit.alpha.tolist() == [1, 0, 0]
    assert fit.clr()[0].isclose(exact)
    assert 0 <= fit.sse[0] < 1e-26
    assert_allclose(fit.edf, [9, 0, 0], atol=1e-12)


def test_the_sse_of_a_nearly_exact_fit_does_not_cancel():
    y = 1e3 * SPACE.project(np.sin)(X) + 1e-7 * Y
    fit = bf.smooth(X, y, SPACE, rho=0)
    assert fit.sse == pytest.approx(((y - fit.clr()(X)) ** 2).sum(), rel=1e-4)


def test_infinite_rho_keeps_what_the_penalty_spares():
    space, x = bf.ZeroSplineSpace(np.linspace(-1, 1, 8)), np.linspace(-1, 1, 21)
    for penalty, edf in [
        (bf.DerivativePenalty(2), 1),
        (bf.DerivativePenalty(3), 2),
        (bf.DifferencePenalty(3), 2),
        (bf.DifferencePenalty(3, on="free"), 3),
    ]:
        limit, large = (bf.smooth(x, x**3, space, penalty=penalty, rho=r) for r in (np.inf, 1e12))
        assert limit.edf == pytest.approx(edf)
        assert limit.clr().isclose(large.clr())
    line = bf.smooth(x, x**3, space, penalty=bf.DerivativePenalty(2), rho=np.inf).clr()
    assert_allclose(line(x), x * (x**3 @ x) / (x @ x), atol=1e-12)


def test_a_high_order_on_many_knots_matches_the_fourier_filter():
    space, x = (
        bf.PeriodicZeroSplineSpace.equispaced(intervals=300, degree=5),
        np.arange(600) * TAU / 600,
    )
    fit = bf.smooth(x, np.cos(2 * x), space, penalty=bf.DerivativePenalty(5), rho=0.1)
    energy = 2**10 / np.sinc(2 / 300) ** 2  # of the fifth derivative, which is a staircase
    assert_allclose(fit.clr()(x), np.cos(2 * x) / (1 + 0.1 * energy * TAU / 600), atol=1e-6)


@pytest.mark.parametrize("inner_knots", [35, 50])
def test_a_rich_space_does_not_interpolate_a_uniform_sample(inner_knots):
    counts = np.random.default_rng(0).multinomial(720, np.full(36, 1 / 36))
    histogram = bf.Histogram(counts, COMPASS)
    space = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=inner_knots, domain=COMPASS)
    assert bf.smooth_histogram(histogram, space).edf < 8
    expected = dense(histogram.centers, histogram.clr(), space, 1, 9.0, np.ones(36), freedom=35)[2]
    assert bf.smooth_histogram(histogram, space, rho=9).gcv == pytest.approx(expected)


def test_fewer_points_than_coefficients_need_only_a_penalty():
    x, y = X[[2, 9, 30]], np.array([1.0, -0.5, 0.2])
    fit = bf.smooth(x, y, SPACE, alpha=0.9)
    assert_allclose(fit.density.coefficients, dense(x, y, SPACE, 1, 1 / 9, np.ones(3))[0])
    chosen = bf.smooth(x, y, SPACE)
    assert bf.smooth(x, y, SPACE, rho=chosen.rho).density.isclose(chosen.density)


def test_both_ends_of_the_period_are_one_point():
    order = np.random.default_rng(0).permutation(38)
    twice = bf.smooth(np.r_[X, 0, TAU][order], np.r_[Y, 1, 3][order], SPACE, rho=0.3)
    once = bf.smooth(np.r_[X, 0], np.r_[Y, 2], SPACE, rho=0.3, weights=np.r_[np.ones(36), 2])
    assert twice.density.isclose(once.density)


def test_unequal_bins_are_weighted_by_width():
    table = bf.Histogram([9, 4, 7, 1, 6], COMPASS, edges=[350, 10, 100, 130, 250, 350])
    space = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=2, domain=COMPASS)
    expected = dense(table.centers, table.clr(), space, 1, 5.0, table.widths / 72)[0]
    assert_allclose(bf.smooth_histogram(table, space, rho=5).density.coefficients, expected)


@pytest.mark.parametrize(("offset", "inner_knots"), [(5, 9), (-0.5, 9), (5, 60)])
def test_data_that_are_not_centred_warn(offset, inner_knots):
    with pytest.warns(bf.DataWarning, match="not centred") as caught:
        bf.smooth(X, Y + offset, bf.PeriodicZeroSplineSpace.equispaced(inner_knots=inner_knots))
    assert caught[0].filename == __file__


def test_a_gap_in_the_data_is_not_taken_for_an_offset():
    assert bf.smooth(X[:9], Y[:9], SPACE).clr()(X[4]) > 0.3


def test_mostly_empty_rows_warn_once():
    counts = np.zeros((3, 36))
    counts[:, :5] = 7
    with pytest.warns(bf.DataWarning, match="estimate_density") as caught:
        fit = bf.smooth_histogram(bf.Histogram(counts, bf.Circle()), SPACE)
    assert len(caught) == 1
    assert fit.zeros_replaced.tolist() == [31] * 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 1.5}, r"between 0 and 1, got 1\.5.*rho="),
        ({"alpha": np.nan}, "got nan"),
        ({"rho": -1}, "got -1.*Leave it out"),
        ({"rho": [1, 2]}, r"shape \(2,\).*one number"),
        ({"edf": 12}, "between 0 and 9, got 12"),
        ({"alpha": 0.5, "rho": 1}, r"alpha=0\.5 and rho=1.*at most one"),
        ({"weights": np.r_[np.ones(35), -2]}, "got -2 at position 35.*drop it"),
        ({"weights": np.ones(5)}, r"\(5,\).*36 points"),
        ({"y": np.r_[np.nan, Y[1:]]}, "got nan at position 0.*Drop"),
        ({"y": np.ma.masked_greater(Y, 1)}, "got nan"),
        ({"x": np.r_[np.inf, X[1:]]}, "got inf"),
        ({"y": Y[:30]}, r"\(36,\).*\(30,\)"),
        ({"penalty": bf.DerivativePenalty(4)}, "degree is 3.*Lower the order"),
        ({"penalty": bf.DifferencePenalty(9, on="free")}, "has 9.*Lower the order"),
        ({"x": X[:4], "y": Y[:4], "alpha": 1}, "singular.*only 4 of the 9.*alpha < 1"),
        ({"x": [1], "y": [1], "penalty": bf.DifferencePenalty(2, on="free")}, "singular.*Add"),
        ({"space": bf.ZeroSplineSpace([0, 3])}, r"Interval\(0, 3\), got 3\.05.*widen"),
        (
            {"space": bf.ZeroSplineSpace([0, 7]), "penalty": bf.DifferencePenalty(on="cyclic")},
            "extended",
        ),
    ],
)
def test_bad_values_are_shown_with_a_remedy(changes, message):
    with pytest.raises(ValueError, match=message):
        bf.smooth(**({"x": X, "y": Y, "space": SPACE} | changes))


def test_bad_penalties_and_arguments_of_the_wrong_kind(months):
    with pytest.raises(ValueError, match="from 1 to 10, got 0"):
        bf.DerivativePenalty(0)
    with pytest.raises(TypeError, match=r"got 1\.5"):
        bf.DifferencePenalty(1.5)
    with pytest.raises(ValueError, match=r"'wrap'.*'cyclic'"):
        bf.DifferencePenalty(on="wrap")
    with pytest.raises(TypeError, match="DerivativePenalty"):
        bf.smooth(X, Y, SPACE, penalty=2)
    with pytest.raises(TypeError, match=r"bf\.Histogram"):
        bf.smooth_histogram(months.counts, SPACE)
    with pytest.raises(bf.SpaceMismatchError, match=r"domain=bf\.Circle\.compass\('radians'\)"):
        bf.smooth_histogram(months, SPACE)


@pytest.mark.parametrize(
    ("period", "domain", "unit"),
    [(360, bf.Circle(), "degrees"), (2 * np.pi, bf.Circle.compass(), "radians")],
)
def test_positions_in_the_wrong_unit_are_doubted(period, domain, unit):
    turns = np.arange(36) / 36
    space = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=domain)
    with pytest.warns(bf.DataWarning, match=f"If x is in {unit}"):
        bf.smooth(turns * period, np.cos(2 * np.pi * turns), space)
