"""Functions with zero integral: the clr images of densities."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from ..calculus.quadrature import cells
from ..domains import Line
from ..reading.checks import shaped, whole
from ..reading.matching import require_same_order
from ..reading.units import as_positions
from ..support.optional import require
from ..support.types import Array, Values
from .curves import Curves

if TYPE_CHECKING:
    from .density import Density


def limits(a: ArrayLike, b: ArrayLike, domain: Line) -> tuple[Array, Array]:
    """The two limits of an integral, broadcast against each other."""
    require_same_order(a=a, b=b)
    lower, upper = as_positions(a, domain, "a"), as_positions(b, domain, "b")
    try:
        lower, upper = np.broadcast_arrays(lower, upper)
    except ValueError:
        raise ValueError(
            f"a has shape {lower.shape} and b has shape {upper.shape}. Give them one shape."
        ) from None
    return lower, upper


class ClrFunction(Curves):
    """A function z with ``∫ z dx = 0``, or a stack of them, under the ordinary ``+`` and ``*``.

    Parameters
    ----------
    space
        The spline space that it lives in.
    coefficients
        The paper's b̄, of shape ``(space.dim,)``, or ``(n, space.dim)`` for a stack.
    labels
        For a stack, one number, text, date or tuple of these per item.

    Examples
    --------
    >>> space = bf.PeriodicZeroSplineSpace.equispaced(intervals=48)
    >>> z = space.project(np.sin)
    >>> round(z(np.pi / 2), 4), round(z.derivative(0.0), 4), round(z.integral(0, np.pi), 4)
    (1.0, 1.0, 2.0)
    """

    _scale = "clr"

    def __call__(self, x: ArrayLike) -> Values:
        """The values, of shape ``self.shape + x.shape``. NaN outside an interval."""
        return self.derivative(x, 0)

    def derivative(self, x: ArrayLike, order: int = 1) -> Values:
        """A derivative at x. Where it jumps, at a knot, it is the one from the right."""
        return self._at(as_positions(x, self.domain, "x"), whole(order, "order", 0))

    def integral(self, a: ArrayLike, b: ArrayLike) -> Values:
        """The exact integral from a to b. On a circle it may run through the seam."""
        lower, upper = limits(a, b, self.domain)
        return self._at(upper, -1) - self._at(lower, -1)

    def _at(self, x: Array, order: int) -> Values:
        return shaped(self.space._evaluate(self._rows, x.ravel(), order), self.shape + x.shape)

    def inverse_clr(self) -> Density:
        """The density ``exp(z) / ∫ exp(z) dx``."""
        from .density import Density  # the two classes name each other

        return Density._new(self.space, self.coefficients, self.labels)

    def to_scipy(self) -> BSpline[np.float64]:
        """The same function as a `scipy.interpolate.BSpline`, periodic on a circle."""
        return self.space._to_scipy(self.coefficients)

    def to_sympy(self, symbol: Any = None) -> Any:
        """A SymPy ``Piecewise`` polynomial over the interval or one period; a list for a stack.

        Each piece is written in powers of the distance from its midpoint, which keeps all digits.
        The symbol is ``x`` unless you give another.
        """
        sympy = require("sympy", "symbolic")
        x = sympy.Symbol(symbol or "x") if isinstance(symbol, str | None) else symbol
        breaks = self.space._breakpoints
        middle, half = cells(breaks)
        powers = self.space._taylor(self._rows, breaks) / np.vander(
            half, self.space.degree + 1, increasing=True
        )
        ranges = [(x >= a) & (x <= b) for a, b in pairwise(breaks)]
        functions = [
            sympy.Piecewise(
                *(
                    (sympy.Add(*(c * (x - at) ** j for j, c in enumerate(piece))), within)
                    for piece, at, within in zip(row, middle.tolist(), ranges, strict=True)
                )
            )
            for row in powers.tolist()
        ]
        return functions if self.shape else functions[0]
