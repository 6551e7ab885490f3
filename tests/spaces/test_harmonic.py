"""The algebra and the distributions of the sphere, against closed forms and SciPy."""

import pickle

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation

import bayesfd as bf

GLOBE, NET = bf.Sphere(), bf.Sphere.stereonet(axial=True)
LINEAR, QUADRATIC = bf.HarmonicSpace(1), bf.HarmonicSpace(2)
AXIAL = bf.HarmonicSpace(2, domain=NET)
PEAKS = [(0, 90), (0, 0), (-180, -40), (33.3, -89.9), (71, 12)]


def fisher(mu, kappa):
    return bf.Density.von_mises(LINEAR, mu, kappa)


def of_vectors(space, func):
    return bf.Density.from_logpdf(space, lambda x, y: func(*space.domain.to_vectors(x, y).T))


def watson(mu, kappa):
    axis = NET.to_vectors(*mu)
    return of_vectors(AXIAL, lambda *v: kappa * (axis @ v) ** 2)


# Proofs

X, Y, Z = sympy.symbols("x y z")


def integral(polynomial):
    """Over the sphere, term by term: a monomial's integral is a ratio of gamma functions."""
    total = 0
    for powers, factor in sympy.Poly(polynomial, X, Y, Z).terms():
        if not any(power % 2 for power in powers):
            halves = [sympy.Rational(power + 1, 2) for power in powers]
            total += 2 * factor * sympy.prod(map(sympy.gamma, halves)) / sympy.gamma(sum(halves))
    return sympy.expand(total)


def harmonic(degree, order):
    m = abs(order)
    wave = sympy.expand((X + sympy.I * Y) ** m).coeff(sympy.I, 1 if order < 0 else 0)
    square = (2 * degree + 1) * sympy.factorial(degree - m) / sympy.factorial(degree + m)
    scale = sympy.sqrt(square / ((2 if m else 4) * sympy.pi))
    return scale * sympy.legendre(degree, Z).diff(Z, m) * wave


def test_the_low_degrees_are_proved_orthonormal():
    basis = [harmonic(n, m) for n in range(4) for m in range(-n, n + 1)]
    for i, first in enumerate(basis):
        assert [integral(first * second) for second in basis[: i + 1]] == [0] * i + [1]
    x, y = np.random.default_rng(0).uniform(-90, 90, (2, 20)) * [[2], [1]]
    values = sympy.lambdify([X, Y, Z], basis[1:])(*GLOBE.to_vectors(x, y).T)
    assert_allclose(bf.HarmonicSpace(3).basis(x, y), values, atol=1e-14)


K, B, C = sympy.symbols("kappa beta c")
BINGHAM = sympy.Matrix([[K, C, 0], [C, B, 0], [0, 0, -K - B]])
FAMILIES = {
    "Fisher": (K * Z, 4 * sympy.pi * K**2 / 3),
    "Watson": (K * Z**2, 16 * sympy.pi * K**2 / 45),
    "Kent": (K * Z + B * (X**2 - Y**2), 4 * sympy.pi * K**2 / 3 + 16 * sympy.pi * B**2 / 15),
    "Bingham": (
        sympy.Matrix([X, Y, Z]).dot(BINGHAM * sympy.Matrix([X, Y, Z])),
        8 * sympy.pi / 15 * (BINGHAM**2).trace(),
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_the_closed_form_norms_are_proved_and_met(name):
    log, square = FAMILIES[name]
    assert sympy.expand(integral(log**2) - integral(log) ** 2 / (4 * sympy.pi) - square) == 0
    numbers = {K: 30, B: 7, C: -2}
    f = of_vectors(QUADRATIC, sympy.lambdify([X, Y, Z], log.subs(numbers)))
    assert f.norm() ** 2 == pytest.approx(float(square.subs(numbers)), rel=1e-12)


# The space


def test_dimensions_and_limits():
    assert [bf.HarmonicSpace(16, domain=own).dim for own in (GLOBE, NET)] == [288, 152]
    assert bf.HarmonicSpace(3, domain=NET) == AXIAL == pickle.loads(pickle.dumps(AXIAL))
    for degree, domain in ((49, GLOBE), (0, GLOBE), (1, NET), (10**9, NET)):
        with pytest.raises(ValueError, match=r"degree must be a whole number from \d to 48"):
            bf.HarmonicSpace(degree, domain=domain)
    with pytest.raises(ValueError, match="needs a Sphere"):
        bf.HarmonicSpace(2, domain=bf.Circle() * bf.Circle())


def test_a_sum_of_fisher_densities_is_one():
    total = 3 * GLOBE.to_vectors(10, 20) + 4 * GLOBE.to_vectors(-70, 5)
    wanted = fisher(GLOBE.from_vectors(total), np.linalg.norm(total))
    assert (fisher((10, 20), 3) + bf.Density.von_mises(QUADRATIC, (290, 5), 4)).isclose(wanted)


def test_projection_cuts_off_degrees():
    kent = of_vectors(QUADRATIC, lambda x, y, z: 5 * z + 2 * x * y)
    assert LINEAR.project(kent).isclose(fisher((0, 90), 5))


def test_a_rotation_takes_the_peak_along():
    turn = Rotation.from_rotvec([0.4, -2, 1])
    there = GLOBE.from_vectors(turn.apply(GLOBE.to_vectors(20, 30)))
    assert fisher((20, 30), 1e4).rotate(turn).distance(fisher(there, 1e4)) < 1e-8


def test_a_weighted_norm_is_a_variance_under_the_reference():
    variance = 1 / 9 - 1 / np.sinh(3) ** 2  # of μ·v under a Fisher density with κ = 3
    square = fisher((40, 10), 2).weighted(fisher((40, 10), 3)).norm() ** 2
    assert square == pytest.approx(4 * np.pi * 4 * variance, rel=1e-11)


# Distributions


@pytest.mark.parametrize("mu", PEAKS)
@pytest.mark.parametrize("kappa", [0.3, 20, 1e4])
def test_a_fisher_density_is_scipys_wherever_it_lies(mu, kappa):
    f, scipys = fisher(mu, kappa), stats.vonmises_fisher(GLOBE.to_vectors(*mu), kappa)
    v, radius = scipys.rvs(5, random_state=0), 60 / np.sqrt(1 + kappa)
    assert_allclose(f.logpdf(*GLOBE.from_vectors(v)), scipys.logpdf(v), rtol=0, atol=1e-9)
    inside = np.expm1(-kappa * (1 - np.cos(np.radians(radius)))) / np.expm1(-2 * kappa)
    assert_allclose(f.probability(center=mu, radius=[0, radius, 180]), [0, inside, 1], atol=1e-9)
    length = 1 / np.tanh(kappa) - 1 / kappa
    assert f.resultant_length() == pytest.approx(length, abs=1e-10)
    assert f.principal_axes().values[0] == pytest.approx(1 - 2 * length / kappa, abs=1e-9)
    for place in (f.mode(), f.mean_direction()):
        assert_allclose(place, mu, atol=1e-4)


def test_the_textbook_figures_at_kappa_20():
    f = fisher((0, 90), 20)
    assert f.peak() == pytest.approx(3.183099, abs=1e-6)
    caps = f.probability(center=(0, 90), radius=[10, 31.7651])
    assert_allclose(caps, [0.262025, 0.95], atol=1e-6)
    assert f.threshold(0.95) == pytest.approx(f(0, 90 - 31.7651), rel=1e-4)


@pytest.mark.parametrize("mu", [(0, 90), (0, 0), (50, 20)])
@pytest.mark.parametrize("kappa", [0.5, 3, 1e4])
def test_overlaps_and_thresholds_of_fisher_densities(mu, kappa):
    f, shares = fisher(mu, kappa), np.array([0.1, 0.5, 0.99])
    assert f.overlap(-f) == pytest.approx(2 * stats.logistic.sf(kappa), abs=2e-6)
    held = (1 - f.threshold(shares) / f.peak()) / -np.expm1(-2 * kappa)
    assert_allclose(held, shares, atol=5e-5)


def test_samples_are_scipys():
    points = fisher(([30, -100], [50, 0]), [8, 300]).sample(3000, rng=0)
    mu, kappa = stats.vonmises_fisher.fit(GLOBE.to_vectors(*points[1].T))
    assert points.shape == (2, 3000, 2)
    assert_allclose(GLOBE.from_vectors(mu), (-100, 0), atol=0.2)
    assert kappa == pytest.approx(300, rel=0.06)


def test_expectations_and_their_warning():
    f = fisher((0, 90), 4)
    height = f.expect(lambda x, y: np.sin(np.radians(y)))
    assert height == pytest.approx(1 / np.tanh(4) - 1 / 4, abs=1e-12)
    with pytest.warns(bf.AccuracyWarning, match="cap"):
        f.expect(lambda x, y: y > 50)


def test_an_axial_cap_crosses_the_rim():
    cap = {"center": (90, 10), "radius": 25}
    assert bf.Density.uniform(AXIAL).probability(**cap) == pytest.approx(0.093692, abs=1e-6)
    assert watson((270, 5), 2000).probability(**cap) == pytest.approx(1, abs=1e-9)
    assert watson((270, 5), 2).probability(center=(0, 0), radius=120) == pytest.approx(1, abs=1e-9)


def test_an_axial_density_is_even_and_reports_downward_ends():
    f = watson((65, -25), 12)
    assert f(10, 20) == pytest.approx(f(190, -20))
    assert_allclose([f.mode(), f.principal_axes().axes[0]], [(245, 25)] * 2, atol=1e-6)
    assert f.sample(500, rng=0)[:, 1].min() >= 0
    girdle = watson((65, -25), -500)
    assert_allclose(girdle.principal_axes().axes[2], (245, 25), atol=1e-6)
    assert girdle.principal_axes().values[2] == pytest.approx(1 / 1000)
    assert girdle.peak() == pytest.approx(np.sqrt(500 / np.pi) / (2 * np.pi))


@pytest.mark.parametrize("kappa", [3, 400])
def test_a_mixture_has_the_mean_of_the_values(kappa):
    ys = fisher(([0, 70], [10, 40]), kappa)
    mixed, (x, y) = bf.mixture(ys, [1, 3]), ys.sample(50, rng=0).reshape(-1, 2).T
    assert_allclose(mixed(x, y), np.array([0.25, 0.75]) @ ys(x, y), rtol=2e-3)


def test_statistics_of_a_stack():
    slope, doses = of_vectors(QUADRATIC, lambda x, y, z: x * y), np.arange(6.0)
    ys = fisher((0, 30), 5) + doses * slope
    assert bf.mean(ys).isclose(fisher((0, 30), 5) + 2.5 * slope)
    assert bf.regress(ys, {"dose": doses}).coefficients.sel("dose").isclose(slope)
    assert abs(bf.pca(ys, 1).components[0].inner(slope)) == pytest.approx(slope.norm())
    assert bf.variance(ys)(45, 0) == pytest.approx(doses.var() / 4)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda f: bf.Density.von_mises(AXIAL, (0, 0), 1), ValueError, "from_logpdf"),
        (lambda f: watson((0, 0), 1).mean_direction(), ValueError, "principal_axes"),
        (lambda f: watson((0, 0), 1).resultant_length(), ValueError, "principal_axes"),
        (lambda f: f + watson((0, 0), 1), bf.SpaceMismatchError, "same axial="),
        (lambda f: f(10, 100), ValueError, "swapped"),
        (lambda f: f.rotate(30), TypeError, "from_rotvec"),
        (lambda f: f.rotate(Rotation.identity(2)), TypeError, "one SciPy Rotation"),
        (lambda f: f.probability(x=(0, 10)), TypeError, "center="),
        (lambda f: f.probability(center=(0, 0), radius=-1), ValueError, "0 … 180"),
        (lambda f: f.probability(center=5, radius=1), ValueError, "pair"),
        (lambda f: f.probability(center=np.eye(2), radius=1), ValueError, "rows of"),
        (lambda f: fisher([[0, 10], [20, 30]], 1), ValueError, "rows of"),
        (lambda f: (1e7 * f).peak(), ValueError, "too concentrated"),
        (lambda f: f.histogram(4), ValueError, r"Sphere\(\)"),
        (lambda f: f.marginal("x"), ValueError, r"Sphere\(\)"),
        (lambda f: f.given(x=3), ValueError, r"Sphere\(\)"),
        (lambda f: f.cdf(3), ValueError, r"Sphere\(\)"),
        (lambda f: f.circular_std(), ValueError, r"Sphere\(\)"),
        (lambda f: f.space * bf.FourierSpace(1), TypeError, "one variable"),
    ],
)
def test_what_makes_no_sense_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call(fisher((0, 0), 1))


def test_what_a_space_cannot_hold_warns():
    with pytest.warns(bf.AccuracyWarning, match="higher degree, such as 8"):
        of_vectors(LINEAR, lambda x, y, z: 3 * z**2)
    with pytest.warns(bf.AccuracyWarning, match="same at opposite points"):
        of_vectors(AXIAL, lambda x, y, z: 3 * z)
