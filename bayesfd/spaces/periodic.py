"""Periodic splines with zero integral (section 4.1 of the paper)."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..domains import Circle, check_domain, tolerance
from ..support.immutable import read_only
from ..support.types import Array
from .defaults import splines_on
from .splines import SplineSpace, checked_knots, even_knots

_RADIANS = Circle()


class PeriodicZeroSplineSpace(SplineSpace):
    """Periodic splines with zero integral: ``s(x) = C(x) K P b̄``.

    C holds the ``g + k + 1`` B-splines of degree k on g inner knots. `K` ties the last k to the
    first k, which makes s periodic. `P` solves for one more coefficient, which makes its integral
    zero. That leaves the ``dim = g`` free coefficients b̄.

    Parameters
    ----------
    knots : array_like
        λ₀ … λ_{g+1}: 3 to 2,000 increasing positions, the last one period after the first.
    degree : int
        k, from 1 to 10.
    domain : Circle, optional
        By default, the plain circle that the knots span.

    See Also
    --------
    equispaced : The same, from a count of knots.
    FourierSpace : Waves on a circle.
    ZeroSplineSpace : On an interval.

    Examples
    --------
    >>> space = bf.PeriodicZeroSplineSpace([0, 6, 9, 17, 24], domain=bf.Circle.clock())
    >>> space.dim, space.K.shape, space.P.shape
    (3, (7, 4), (4, 3))
    """

    domain: Circle
    _extrapolate = "periodic"

    def __init__(self, knots: ArrayLike, degree: int = 3, *, domain: Circle | None = None) -> None:
        given = None if domain is None else _check_circle(domain)
        knots = checked_knots(knots, fewest=3, circle=given)
        span = knots[-1] - knots[0]
        circle = Circle(span, knots[0]) if given is None else given
        if abs(span - circle.period) > tolerance(circle):
            raise ValueError(
                f"The knots span {knots[0]:.12g} to {knots[-1]:.12g}, but the period of {circle!r} "
                f"is {circle.period:.12g}. Give them in that circle's unit, and include both "
                f"ends: the last knot must be {knots[0] + circle.period:.12g}."
            )
        if span != circle.period:
            knots[-1] = knots[0] + circle.period
        super().__init__(knots, degree, circle)
        self.dim = len(knots) - 2

    @classmethod
    def equispaced(
        cls,
        *,
        inner_knots: int | None = None,
        intervals: int | None = None,
        degree: int = 3,
        domain: Circle = _RADIANS,
    ) -> Self:
        """The space on equally spaced knots. Give one count: 9 inner knots are 10 intervals.

        Parameters
        ----------
        inner_knots : int, optional
            The paper's g: the knots between the domain's two ends.
        intervals : int, optional
            The number of polynomial pieces, at most 1,999.
        degree : int
            From 1 to 10.
        domain : Circle
            By default, radians.

        Returns
        -------
        PeriodicZeroSplineSpace

        See Also
        --------
        estimate_density, smooth_histogram : Fits in it.

        Examples
        --------
        >>> bf.PeriodicZeroSplineSpace.equispaced(intervals=4, domain=bf.Circle.clock()).knots
        array([ 0.,  6., 12., 18., 24.])
        """
        knots = even_knots(_check_circle(domain), inner_knots, intervals, least=1)
        return cls(knots, degree, domain=domain)

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"knots": self.knots, "degree": self.degree, "domain": self.domain}

    @cached_property
    def _extended_knots(self) -> Array:
        turns, place = np.divmod(np.arange(-self.degree, self.dim + self.degree + 2), self.dim + 1)
        extended: Array = self.knots[place] + turns * self.domain.period
        return extended

    @cached_property
    def K(self) -> Array:
        """The ``(g + k + 1, g + 1)`` matrix that repeats the periodic coefficients: ``b = K b̃``."""
        size = self.dim + 1
        return read_only(np.eye(size)[np.arange(size + self.degree) % size])

    @cached_property
    def P(self) -> Array:
        """The ``(g + 1, g)`` matrix that appends the dependent coefficient: ``b̃ = P b̄``."""
        # ∫ s = Σ b̃ᵢ (λᵢ₊ₖ₊₁ − λᵢ) / (k + 1), which is solved for the last coefficient.
        knots, size = self._extended_knots, self.dim + 1
        supports = knots[self.degree + 1 :][:size] - knots[:size]
        return read_only(np.vstack([np.eye(self.dim), -supports[:-1] / supports[-1]]))

    @cached_property
    def _expansion(self) -> Array:
        expansion: Array = self.K @ self.P
        return expansion

    @cached_property
    def _breaks(self) -> Array:
        return np.sort(self.domain.wrap(self.knots[:-1]))

    @cached_property
    def _breakpoints(self) -> Array:
        return np.unique(np.append(self._breaks, self.domain.bounds))

    def _with_breaks(self, breaks: Array) -> Self:
        knots = np.append(breaks, breaks[0] + self.domain.period)
        return type(self)(knots, self.degree, domain=self.domain)

    def _values(self, rows: Array | None, x: Array, order: int) -> Array:
        if self.knots[0] != self.domain.start:
            x = self.knots[0] + np.mod(x - self.knots[0], self.domain.period)
        return super()._values(rows, x, order)

    def _moved(self, rows: Array, sign: int, shift: float, circle: Circle) -> tuple[Self, Array]:
        size, slack = self.dim + 1, tolerance(circle)
        stretched = self.knots[:-1] / self.domain.period * circle.period
        breaks = circle.wrap(sign * stretched + np.fmod(shift, circle.period))
        low, high = circle.bounds
        breaks[np.minimum(breaks - low, high - breaks) < slack] = low
        order = np.argsort(breaks)
        knots = np.append(breaks[order], breaks[order[0]] + circle.period)
        unchanged = circle == self.domain and np.abs(knots - self.knots).max() < slack
        space = self if unchanged else type(self)(knots, self.degree, domain=circle)
        # Coefficient i belongs to the B-spline from knot i − k to knot i + 1. In a mirror image,
        # the B-spline that starts at a knot is the one that used to end there.
        first_knot = order[(np.arange(self.dim) - self.degree) % size]
        source = (first_knot + (self.degree if sign > 0 else -1)) % size
        return space, (rows @ self.P.T)[..., source]


@splines_on.register
def _on_circle(circle: Circle, knots: Array, degree: int = 3) -> SplineSpace:
    return PeriodicZeroSplineSpace(knots, degree, domain=circle)


def _check_circle(domain: object) -> Circle:
    checked = check_domain(domain)
    if not isinstance(checked, Circle):
        raise TypeError(
            f"A periodic space needs a Circle, got {domain!r}. On an interval use ZeroSplineSpace."
        )
    return checked
