import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import bayesfd as bf

Periodic, Open = bf.PeriodicZeroSplineSpace, bf.ZeroSplineSpace
KNOTS = [1, 1.4, 2.5, 2.9, 4.3, 7]
SPACES = [Periodic(KNOTS), Periodic([0, 1, 3], 5), Periodic(KNOTS, 1), Open(KNOTS), Open([0, 2], 4)]


def integral(func, space):
    return quad(func, *space.knots[[0, -1]], points=space.knots, epsabs=1e-12)[0]


@pytest.mark.parametrize("space", SPACES, ids=repr)
def test_matrices_and_integrals_match_adaptive_quadrature(space):
    z, w = bf.ClrFunction(space, np.random.default_rng(0).normal(size=(2, space.dim)))
    assert space.inner(z, w) == pytest.approx(integral(lambda x: z(x) * w(x), space))
    assert space.inner(z.coefficients, w.coefficients) == pytest.approx(z.inner(w))
    for order in range(space.degree + 1):
        expected = integral(lambda x, order=order: z.derivative(x, order) ** 2, space)
        assert z.coefficients @ space.roughness(order) @ z.coefficients == pytest.approx(expected)
    assert space.integrate(z) == pytest.approx(0, abs=1e-13)
    assert space.integrate(z, 1.1, 1.9) == pytest.approx(quad(z, 1.1, 1.9, points=[1.4])[0])
    assert_allclose(
        space.orthonormal_basis @ space.orthonormal_basis, np.eye(space.dim), atol=1e-10
    )
    assert z.derivative(1.5, space.degree + 1) == 0


@pytest.mark.parametrize("space", SPACES, ids=repr)
@pytest.mark.parametrize("func", [np.exp, lambda x: float(x > 1.7), lambda x: np.log(abs(x - 1))])
def test_the_residual_of_a_projected_callable_is_orthogonal(space, func):
    z, b = space.project(func), space.basis[0]
    ends, points = space.knots[[0, -1]], [*space.knots, 1, 1.7]
    assert z.inner(b) == pytest.approx(
        quad(lambda x: func(x) * b(x), *ends, points=points)[0], abs=1e-8
    )


def test_dimensions_and_default_domains():
    assert Periodic.equispaced(inner_knots=9) == Periodic.equispaced(intervals=10)
    assert (Periodic(KNOTS).dim, Periodic(KNOTS).domain) == (4, bf.Circle(6, start=1))
    assert (Open(KNOTS, 2).dim, Open(KNOTS).domain) == (6, bf.Interval(1, 7))
    assert Periodic(KNOTS).collocation([1, 2, 3]).shape == (3, 4)


@pytest.mark.parametrize(
    "value",
    [*SPACES, bf.Circle.clock(), bf.Interval(0, 1), bf.DifferencePenalty(2, on="free")],
    ids=repr,
)
def test_values_are_equal_and_hashable_by_content_and_cannot_change(value):
    for twin in (pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert twin == value
        assert hash(twin) == hash(value)
    with pytest.raises(AttributeError):
        setattr(value, next(iter(vars(value))), 1)


def test_unlike_values_differ():
    circles = [
        bf.Circle(24),
        bf.Circle.clock(),
        bf.Circle(360),
        bf.Circle.compass(),
        bf.Circle(24, 1),
    ]
    assert len({*SPACES, *circles}) == len(SPACES) + len(circles)


def test_a_space_owns_its_arrays():
    knots = np.array(KNOTS)
    space = Periodic(knots)
    knots[1] = 2
    assert space.knots[1] == 1.4
    for twin in (space, pickle.loads(pickle.dumps(space))):
        assert not any(a.flags.writeable for a in (twin.knots, twin.gram, twin.K, twin.P))


def test_wrap_never_returns_the_far_end():
    assert bf.Circle.compass().wrap([-1e-20, 360, -360, 370.5]).tolist() == [0, 0, 0, 10.5]
    assert bf.Circle(24, -12).wrap(13) == -11


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Periodic([0, 2, 1, 3]), ValueError, "2 is followed by 1.*Sort"),
        (lambda: Open([0, 1, 1, 3]), ValueError, "knot 1 is repeated.*np.unique"),
        (lambda: Periodic([0, 1, 1 + 1e-14, 3]), ValueError, "repeated"),
        (lambda: Periodic([0, np.nan, 3]), ValueError, "got nan at position 1"),
        (lambda: Periodic([0, 3]), ValueError, "3 to 2,000"),
        (lambda: Periodic(9), ValueError, "equispaced"),
        (
            lambda: Periodic([0, 90, 270], domain=bf.Circle.compass()),
            ValueError,
            "270.*must be 360",
        ),
        (lambda: Periodic(KNOTS, 0), ValueError, "from 1 to 10, got 0"),
        (lambda: Open(KNOTS, 11), ValueError, "from 1 to 10, got 11"),
        (lambda: Periodic(KNOTS, 2.5), TypeError, "got 2.5"),
        (lambda: Periodic(range(10**12)), ValueError, "limit is 2,000"),
        (lambda: Periodic.equispaced(intervals=10**12), ValueError, "2,000"),
        (lambda: Periodic.equispaced(inner_knots=1999), ValueError, "2,000"),
        (lambda: Periodic.equispaced(inner_knots=0), ValueError, "got 0"),
        (lambda: Periodic.equispaced(), ValueError, "one of inner_knots and intervals"),
        (lambda: Periodic(KNOTS, domain=bf.Interval(1, 7)), TypeError, "use ZeroSplineSpace"),
        (lambda: Open.equispaced(intervals=3, domain=bf.Circle()), TypeError, "Periodic"),
        (lambda: Periodic(KNOTS).roughness(4), ValueError, "from 0 to 3, got 4"),
        (lambda: bf.Circle(-1), ValueError, "got -1"),
        (lambda: bf.Circle("360"), TypeError, "'360'"),
        (lambda: bf.Circle.compass("grad"), ValueError, "'grad'.*'degrees'"),
        (lambda: bf.Interval(2, 1), ValueError, "a=2 and b=1"),
        (lambda: bf.Interval(0, np.inf), ValueError, "got inf"),
    ],
)
def test_bad_input_is_shown_with_a_remedy(build, error, message):
    with pytest.raises(error, match=message):
        build()
