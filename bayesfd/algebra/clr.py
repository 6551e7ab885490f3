"""Functions with zero integral: the clr images of densities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from ..columns.checks import shaped, whole
from ..domains import require_line
from ..reading.units import require_one_unit
from ..support.optional import require
from ..support.types import Array, Values
from .curves import Curves
from .points import read_points, together

if TYPE_CHECKING:
    from .density import Density


class ClrFunction(Curves):
    """A function z with ``∫ z dx = 0``, or a stack of them, under the ordinary ``+`` and ``*``.

    Parameters
    ----------
    space
        The space that it lives in.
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

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        """The values, of shape ``self.shape + x.shape``. NaN outside an interval."""
        points, shape = read_points(self.domain, x, y)
        return shaped(self.space._at(self._rows, *points), self.shape + shape)

    def derivative(self, x: ArrayLike, order: int = 1) -> Values:
        """A derivative at x. Where it jumps, at a knot, it is the one from the right."""
        [x] = together(x=(x, require_line(self.domain, "derivative")))
        return self._at(x, whole(order, "order", 0))

    def integral(self, a: ArrayLike, b: ArrayLike) -> Values:
        """The exact integral from a to b. On a circle it may run through the seam."""
        line = require_line(self.domain, "integral")
        require_one_unit(line, a=a, b=b)
        lower, upper = together(a=(a, line), b=(b, line))
        return self._at(upper, -1) - self._at(lower, -1)

    def _at(self, x: Array, order: int) -> Values:
        values = self.space._line("Calculus")._evaluate(self._rows, x.ravel(), order)
        return shaped(values, self.shape + x.shape)

    def inverse_clr(self) -> Density:
        """The density ``exp(z) / ∫ exp(z) dx``."""
        from .density import Density  # the two classes name each other

        return Density._new(self.space, self.coefficients, self.labels)

    def to_scipy(self) -> BSpline[np.float64]:
        """The same function as a `scipy.interpolate.BSpline`, periodic on a circle."""
        return self.space._line("to_scipy")._to_scipy(self.coefficients)

    def to_sympy(self, symbol: Any = None) -> Any:
        """A SymPy expression, or a list for a stack. The symbol is ``x`` unless you give another.

        A spline is a ``Piecewise`` polynomial that holds only on the interval, or for one period
        from the circle's start: wrap other positions first, with ``domain.wrap``. Each piece is
        written in powers of the distance from its midpoint, which keeps all digits.
        """
        sympy = require("sympy", "symbolic")
        x = sympy.Symbol(symbol or "x") if isinstance(symbol, str | None) else symbol
        functions = self.space._line("to_sympy")._to_sympy(self._rows, sympy, x)
        return functions if self.shape else functions[0]
