"""Hypothesis strategies for domains, spaces and vectors."""

import numpy as np
from hypothesis import strategies as st

import bayesfd as bf

CIRCLES = [
    bf.Circle(),
    bf.Circle(24),
    bf.Circle(2 * np.pi, -np.pi),
    bf.Circle(0.3, 0.7),
    bf.Circle.clock(),
    bf.Circle.compass(),
    bf.Circle.compass("radians"),
]
INTERVALS = [bf.Interval(0, 24), bf.Interval(0, 1), bf.Interval(-3.7, -3.4), bf.Interval(18, 950)]

circles = st.sampled_from(CIRCLES)
domains = circles | st.sampled_from(INTERVALS)
degrees = st.integers(1, 5)
classes = st.sampled_from([bf.Density, bf.ClrFunction])
scalars = st.integers(-300, 300).map(lambda n: n / 97)
turns = st.sampled_from([0, 0.25, 0.5, 1, -1, 1e-16, -1e-16]) | scalars


def extent(domain):
    """The start and the length."""
    if isinstance(domain, bf.Circle):
        return domain.start, domain.period
    return domain.a, domain.b - domain.a


def space_on(domain, knots, degree):
    if isinstance(domain, bf.Circle):
        return bf.PeriodicZeroSplineSpace(knots, degree, domain=domain)
    return bf.ZeroSplineSpace([domain.a, *knots[1:-1], domain.b], degree)


@st.composite
def spaces(draw, domain=None, degree=None):
    """Up to 6 uneven inner knots, often fewer than the degree. A circle's may start anywhere."""
    domain = domain or draw(domains)
    start, length = extent(domain)
    periodic = isinstance(domain, bf.Circle)
    gaps = draw(st.lists(st.integers(1, 12), min_size=1 + periodic, max_size=7))
    shares = np.cumsum([0, *gaps]) / sum(gaps) + (draw(turns) if periodic else 0)
    return space_on(domain, start + length * shares, degree or draw(degrees))


@st.composite
def vectors(draw, space, cls, rows=None):
    """A vector, or a stack of `rows`, whose clr is of order 1 whatever the unit and the knots."""
    shape = (space.dim,) if rows is None else (rows, space.dim)
    seed = draw(st.integers(0, 2**16))
    coefficients = np.random.default_rng(seed).normal(size=shape)
    heights = np.abs(space.collocation(grid(space))).max(axis=0)
    return cls(space, coefficients / heights)


@st.composite
def families(draw, count, cls=None, domain=None):
    """Vectors that can be added: of one class, domain and degree, on equal or different knots."""
    cls, space = cls or draw(classes), draw(spaces(domain))
    relatives = spaces(space.domain, space.degree) if draw(st.booleans()) else st.just(space)
    return [draw(vectors(draw(relatives) if i else space, cls)) for i in range(count)]


def breakpoints(*spaces):
    """The ends of the domain and all knots, brought into it."""
    domain = spaces[0].domain
    start, length = extent(domain)
    knots = np.concatenate([space.knots for space in spaces])
    if isinstance(domain, bf.Circle):
        knots = np.r_[domain.wrap(knots), start, start + length]
    return np.unique(knots)


def grid(*spaces):
    """Every breakpoint, and three positions between neighbours, however close these are."""
    breaks = breakpoints(*spaces)
    return np.interp(np.arange(4 * len(breaks) - 3) / 4, np.arange(len(breaks)), breaks)
