"""The part of a space that deals in vectors: bases, projection, integrals."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.approximation import project_function
from ..algebra.clr import ClrFunction
from ..algebra.element import E, Element
from ..algebra.points import read_points
from ..algebra.space import Space
from ..domains import require_line
from ..support.types import Array, Values

MOST_DIMENSIONS = 4095


class HilbertSpace(Space):
    """The base of every concrete space. It adds nothing that one has to implement."""

    # Products and weighted spaces are themselves spaces of this class, hence the late imports.

    def __mul__(self, other: Any) -> Any:
        from .product import product

        return product(self, other) if isinstance(other, Space) else NotImplemented

    def _weighted(self, reference: Any) -> Space:
        from .weighted import weigh

        return weigh(self, reference)

    def collocation(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """The basis at some positions, of shape ``(len(x), dim)``: the paper's ``C(x) K P``."""
        points, shape = read_points(self.domain, x, y)
        return self._at(None, *points).T.reshape(*(shape or (1,)), self.dim)

    @property
    def basis(self) -> ClrFunction:
        """The `dim` functions that the coefficients refer to, as a stack."""
        return ClrFunction._new(self, np.eye(self.dim))

    @property
    def orthonormal_basis(self) -> ClrFunction:
        """The stack that Gram–Schmidt makes of `basis`."""
        return ClrFunction._new(self, self._from_orthonormal(np.eye(self.dim)))

    @overload
    def project(self, func: E) -> E: ...
    @overload
    def project(self, func: Callable[..., Any]) -> ClrFunction: ...
    def project(self, func: Any) -> Element:
        """The nearest function of this space, in its norm.

        A callable gives a `ClrFunction`, and loses its mean as any function does here. A `Density`
        or `ClrFunction` of another space on the same domain keeps its class and labels.

        Examples
        --------
        >>> space = bf.ZeroSplineSpace([0, 0.5, 1], degree=2)
        >>> round(space.project(lambda x: x**2)(1.0), 10)  # x² − 1/3
        0.6666666667
        """
        if isinstance(func, Element):
            return func._new(self, self._project_from(func.space, func.coefficients), func.labels)
        return ClrFunction._new(self, project_function(self, func))

    def integrate(
        self, z: ClrFunction | ArrayLike, a: ArrayLike | None = None, b: ArrayLike | None = None
    ) -> Values:
        """The exact integral of a clr function, or of coefficients, by default over the domain."""
        function = self._vector(z)
        if not isinstance(function, ClrFunction):
            raise TypeError(
                f"integrate takes a ClrFunction, got {z!r}. Use f.clr(), or f.probability(a, b)."
            )
        low, high = require_line(self.domain, "integrate").bounds
        return function.integral(low if a is None else a, high if b is None else b)

    def inner(self, u: Element | ArrayLike, v: Element | ArrayLike) -> Values:
        """The exact inner product of two vectors or of two arrays of coefficients, row by row."""
        return self._vector(u).inner(self._vector(v))

    def _vector(self, value: Element | ArrayLike) -> Element:
        if not isinstance(value, Element):
            return ClrFunction(self, value)
        self._require_geometry_of(value.space)
        return value
