"""A space fine enough for densities that lie in none, such as marginals and mixtures."""

import math
from collections.abc import Callable
from functools import reduce
from operator import mul

import numpy as np

from ..algebra.approximation import misplaced
from ..algebra.space import Space
from ..calculus.cells import merged
from ..calculus.quadrature import cells, gauss_rule, subdivide
from ..domains import Circle, Line
from ..errors import AccuracyWarning, warn
from ..support.types import Array
from .hilbert import MOST_DIMENSIONS
from .interval import ZeroSplineSpace
from .line import LineSpace
from .periodic import PeriodicZeroSplineSpace
from .splines import MOST_KNOTS, SplineSpace

_MISPLACED = 1e-4


def splines_on(line: Line, knots: Array, degree: int = 3) -> SplineSpace:
    """The spline space that suits a domain."""
    if isinstance(line, Circle):
        return PeriodicZeroSplineSpace(knots, degree, domain=line)
    return ZeroSplineSpace(knots, degree)


def holding(
    space: Space, partition: tuple[Array, ...], logs: Callable[..., Array], name: str
) -> tuple[Space, Array]:
    """Project log densities, adding knots until at most 1e-4 of any one's probability is misplaced.

    `logs` gives their values on a grid, and `partition` resolves them. The first try is `space`.
    """
    while True:
        cuts = [
            subdivide(merged(*both), 16) for both in zip(space._partition, partition, strict=True)
        ]
        degree = min(max(margin._degree for margin in space._plain._margins), 6)
        rules = [gauss_rule(breaks, degree + 3) for breaks in cuts]
        rows = space._project_grid(rules, logs(*(x for x, _ in rules)))
        rules = [gauss_rule(breaks, degree + 4) for breaks in cuts]  # nodes that it has not seen
        errors = misplaced(space, rows, rules, logs(*(x for x, _ in rules)))
        worst = errors.sum(axis=tuple(range(1, errors.ndim))).max(initial=0)
        if worst <= 0.8 * _MISPLACED:
            return space, rows
        margins = _finer(space._plain._margins, [x for x, _ in rules], errors)
        if margins is None:
            warn(
                f"The {name} has {worst:.1e} of its probability misplaced, in the finest space "
                "that the limits allow. For more, work with its values on a grid.",
                AccuracyWarning,
            )
            return space, rows
        space = reduce(mul, margins)


def _finer(margins: tuple[LineSpace, ...], nodes: list[Array], errors: Array) -> list[Space] | None:
    """Splines with the intervals halved in which errors gather; None if there is no room."""
    knots, degrees = [], [max(getattr(margin, "degree", 3), 3) for margin in margins]
    stuck = True
    for axis, (margin, x) in enumerate(zip(margins, nodes, strict=True)):
        breaks, along = margin._breakpoints, np.moveaxis(errors, 1 + axis, 1)
        # A knot can lie within rounding of a circle's start, which becomes one.
        inner = breaks[
            np.minimum(breaks - breaks[0], breaks[-1] - breaks) > 1e-9 * margin.domain.size
        ]
        breaks = np.union1d(breaks[[0, -1]], inner)
        along = along.reshape(len(errors), len(x), -1).sum(axis=2)
        share = np.add.reduceat(along, np.searchsorted(x, breaks[:-1]), axis=1).max(axis=0)
        middle, half = cells(breaks)
        split = (share > share.max() / 6) & (half > 1e-8 * margin.domain.size)
        knots.append(np.union1d(breaks, middle[split]))
        stuck &= not split.any()
    sizes = [len(breaks) + degree for breaks, degree in zip(knots, degrees, strict=True)]
    if stuck or max(sizes) > MOST_KNOTS or math.prod(sizes) > MOST_DIMENSIONS:
        return None
    return list(map(splines_on, (margin.domain for margin in margins), knots, degrees))
