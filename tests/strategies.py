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
    bf.Circle.year(),
    bf.Circle.compass(),
    bf.Circle.compass("radians"),
]
INTERVALS = [bf.Interval(0, 24), bf.Interval(0, 1), bf.Interval(-3.7, -3.4), bf.Interval(18, 950)]

SPHERES = [
    bf.Sphere(),
    bf.Sphere(axial=True),
    bf.Sphere.stereonet(axial=False),
    bf.Sphere.stereonet(axial=True),
]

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
    heights = np.abs(space.collocation(*points(space))).max(axis=0)
    return cls(space, coefficients / heights)


def waves(circle):
    return st.builds(bf.FourierSpace, st.integers(1, 4), domain=st.just(circle))


@st.composite
def relatives(draw, domain=None):
    """A strategy for spaces of one variable that can be added: splines of one degree, or waves."""
    domain = domain or draw(domains)
    if isinstance(domain, bf.Circle) and draw(st.integers(0, 2)) == 2:
        return waves(domain)
    return spaces(domain, draw(degrees))


@st.composite
def members(draw, count, kin, cls=None):
    """Vectors of one class, in one space or in several related ones."""
    cls, space = cls or draw(classes), draw(kin)
    others = kin if draw(st.booleans()) else st.just(space)
    return [draw(vectors(draw(others) if i else space, cls)) for i in range(count)]


def families(count, cls=None, domain=None):
    """Vectors of one variable that can be added."""
    return relatives(domain).flatmap(lambda kin: members(count, kin, cls))


@st.composite
def joint_families(draw, count, cls=None):
    """The same in two variables."""
    kin = st.builds(bf.ProductSpace, draw(relatives()), draw(relatives()))
    return draw(members(count, kin, cls))


def harmonics(sphere):
    return st.builds(
        bf.HarmonicSpace, st.integers(2 if sphere.axial else 1, 6), domain=st.just(sphere)
    )


def sphere_families(count, cls=None):
    """The same on a sphere."""
    return st.sampled_from(SPHERES).flatmap(lambda sphere: members(count, harmonics(sphere), cls))


@st.composite
def weighted_families(draw, count, source, cls=None):
    """Vectors from `source`, under one reference that need not lie in their space."""
    *family, last = draw(source(count + 1, cls))
    reference = draw(vectors(last.space, bf.Density))
    return [f.weighted(0.5 * reference) for f in family]


def kinds(count, cls=None):
    """Families of each kind of space, by name."""
    return {
        "line": families(count, cls),
        "product": joint_families(count, cls),
        "weighted line": weighted_families(count, families, cls),
        "weighted product": weighted_families(count, joint_families, cls),
        "sphere": sphere_families(count, cls),
        "weighted sphere": weighted_families(count, sphere_families, cls),
    }


def any_families(count):
    return st.one_of(*kinds(count).values())


@st.composite
def strangers(draw, space):
    """A space on the same domain, of any knots and degree or of waves, under the same weight."""
    if isinstance(space.domain, bf.Sphere):
        plain = draw(harmonics(space.domain))
    else:
        parts = [draw(draw(relatives(margin.domain))) for margin in margins(space)]
        plain = bf.ProductSpace(*parts) if len(parts) == 2 else parts[0]
    return bf.Density.uniform(plain).weighted(getattr(space, "reference", None)).space


def margins(space):
    space = getattr(space, "base", space)
    return (space.x, space.y) if isinstance(space, bf.ProductSpace) else (space,)


def points(*spaces):
    """The arguments for a function of these spaces: each variable's `grid`, in all combinations."""
    if isinstance(spaces[0].domain, bf.Sphere):
        return [
            x.ravel() for x in np.meshgrid(np.linspace(-180, 360, 29), np.linspace(-90, 90, 15))
        ]
    grids = (grid(*own) for own in zip(*map(margins, spaces), strict=True))
    return [x.ravel() for x in np.meshgrid(*grids)]


def breakpoints(*spaces):
    """The ends of the domain and all knots, brought into it."""
    domain = spaces[0].domain
    start, length = extent(domain)
    even = start + length * np.arange(12) / 12  # for waves
    knots = np.concatenate([getattr(space, "knots", even) for space in spaces])
    if isinstance(domain, bf.Circle):
        knots = np.r_[domain.wrap(knots), start, start + length]
    return np.unique(knots)


def grid(*spaces):
    """Every breakpoint, and three positions between neighbours, however close these are."""
    breaks = breakpoints(*spaces)
    return np.interp(np.arange(4 * len(breaks) - 3) / 4, np.arange(len(breaks)), breaks)
