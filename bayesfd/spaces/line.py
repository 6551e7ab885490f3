"""What a space must offer, and the numerics that follow from it.

A space is a basis of zero-integral functions that are, up to rounding, polynomials of a known
degree between known breakpoints. Nothing here depends on which basis it is.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.interpolate import BSpline

from ..calculus.quadrature import cells, gauss_rule
from ..domains import Circle, Line, same_domain
from ..errors import SpaceMismatchError
from ..reading.checks import whole
from ..reading.units import as_positions
from ..support.blocks import blocks
from ..support.immutable import Immutable, read_only
from ..support.types import Array


class Space(Immutable, ABC):
    """A finite-dimensional space of functions with zero integral."""

    domain: Line
    dim: int
    degree: int

    @property
    @abstractmethod
    def _key(self) -> Hashable:
        """The content that decides equality."""

    @property
    @abstractmethod
    def _breakpoints(self) -> Array:
        """A partition of the domain, with the basis polynomial on each cell."""

    @abstractmethod
    def _values(self, coefficients: Array | None, x: Array, order: int) -> Array:
        """Derivatives of shape (len(x), n) for n rows of coefficients, or for the basis.

        All x are in the domain. Order −1 asks for an antiderivative.
        """

    @abstractmethod
    def union(self, other: Space) -> Self:
        """The smallest space that holds both this one and `other`."""

    def _moved(
        self, coefficients: Array, sign: int, shift: float, circle: Circle
    ) -> tuple[Self, Array]:
        """The functions carried to `circle` by x ↦ sign · x · (ratio of the periods) + shift."""
        raise SpaceMismatchError(f"{self!r} cannot be turned exactly. Project into splines first.")

    def _to_scipy(self, coefficients: Array) -> BSpline[np.float64]:
        raise SpaceMismatchError(f"{self!r} has no B-spline form. Project into splines first.")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def collocation(self, x: ArrayLike) -> Array:
        """The basis at the positions x, of shape ``(len(x), dim)``: the paper's ``C(x) K P``."""
        positions = np.atleast_1d(as_positions(x, self.domain, "x"))
        return self._evaluate(None, positions.ravel()).T.reshape(*positions.shape, self.dim)

    @cached_property
    def gram(self) -> Array:
        """The inner products ``∫ Bᵢ Bⱼ dx`` of the basis functions, of shape ``(dim, dim)``."""
        return read_only(self.roughness(0))

    def roughness(self, order: int) -> Array:
        """The matrix R with ``bᵀ R b = ∫ (s⁽ᵒʳᵈᵉʳ⁾)² dx``: the paper's ``Uᵀ Sᵀ M S U``."""
        root = self._roughness_root(whole(order, "order", 0, self.degree))
        product: Array = root.T @ root
        return product

    def _roughness_root(self, order: int) -> Array:
        """A matrix D with ``DᵀD = roughness(order)``. Its condition number is the root of R's."""
        x, weights = gauss_rule(self._breakpoints, self.degree - order + 1)
        root = self._values(None, x, order)
        root *= np.sqrt(weights)[:, None]
        return root

    @cached_property
    def _factor(self) -> Array:
        """The lower Cholesky factor L of the Gram matrix: ``b @ L`` are orthonormal coordinates."""
        return np.linalg.cholesky(self.gram)

    def _from_orthonormal(self, coordinates: Array) -> Array:
        # SciPy's triangular solver has its own BLAS threads, which wait milliseconds for NumPy's.
        return np.linalg.solve(self._factor.T, coordinates.T).T

    def _evaluate(self, coefficients: Array | None, x: Array, order: int = 0) -> Array:
        """Derivatives of shape (n, len(x)) at any flat x: NaN at NaN and outside an interval."""
        if isinstance(self.domain, Circle):
            x = self.domain.wrap(x)
        low, high = self.domain.bounds
        inside = (x >= low) & (x <= high)
        x = np.where(inside, x, low)
        if coefficients is not None and not 0 < len(coefficients) <= self.dim:
            values = coefficients @ self._values(None, x, order).T
        else:
            values = self._values(coefficients, x, order).T
        if not inside.all():
            values[:, ~inside] = np.nan
        return values

    def _taylor(self, coefficients: Array, breaks: Array, degree: int | None = None) -> Array:
        """The polynomial on each cell, stretched to [−1, 1]: shape (n, cells, degree + 1)."""
        middle, half = cells(breaks)
        taylor = np.zeros((len(coefficients), len(middle), (degree or self.degree) + 1))
        for order in range(self.degree + 1):
            scale = half**order / math.factorial(order)
            taylor[..., order] = self._evaluate(coefficients, middle, order) * scale
        return taylor

    def _shared_breakpoints(self, other: Space) -> Array:
        """A partition on whose cells the functions of both spaces are polynomials."""
        if not same_domain(self.domain, other.domain):
            raise SpaceMismatchError(
                f"The domains differ:\n  {self!r}\n  {other!r}\n"
                + _reconcile(self.domain, other.domain)
            )
        low = max(self.domain.bounds[0], other.domain.bounds[0])
        high = min(self.domain.bounds[1], other.domain.bounds[1])
        return np.unique(np.clip(np.append(self._breakpoints, other._breakpoints), low, high))

    def _shared_rule(self, other: Space) -> tuple[Array, Array]:
        """Nodes and weights that integrate any product of functions of the two spaces exactly."""
        return gauss_rule(self._shared_breakpoints(other), max(self.degree, other.degree) + 1)

    def _project_values(self, x: Array, weights: Array, values: Array) -> Array:
        """Coefficients of the L² projection of functions given at the nodes of a rule."""
        coefficients = np.zeros((len(values), self.dim))
        # The second pass projects what the first left, which undoes the Gram matrix's rounding.
        for _ in range(2):
            moments = np.zeros_like(coefficients)
            for part in blocks(len(x), self.dim, least=512):
                basis = self._values(None, x[part], 0)
                moments += ((values[:, part] - coefficients @ basis.T) * weights[part]) @ basis
            coefficients += linalg.cho_solve((self._factor, True), moments.T).T
        return coefficients

    def _project_from(self, other: Space, coefficients: Array) -> Array:
        """Coefficients here of the projection of another space's functions. Exact if they fit."""
        if other == self:
            return coefficients
        x, weights = self._shared_rule(other)
        rows = coefficients.reshape(-1, other.dim)
        if len(rows) > other.dim:
            projected = rows @ self._project_values(x, weights, other._evaluate(None, x))
        else:
            projected = self._project_values(x, weights, other._evaluate(rows, x))
        return projected.reshape(*coefficients.shape[:-1], self.dim)


def _reconcile(first: Line, second: Line) -> str:
    if not (isinstance(first, Circle) and isinstance(second, Circle)):
        return "Fit both on one domain, or rebuild one with Density.from_logpdf."
    remedy = "If they measure the same thing, convert one with g.to(f.domain)."
    if first._clockwise == second._clockwise:
        return remedy
    return (
        f"{remedy} That takes the plain Circle to run anticlockwise from east: if it holds "
        "bearings or hours instead, fit them again on a compass or the clock."
    )


def check_space(space: Any) -> Space:
    """The argument, if it is a space."""
    if not isinstance(space, Space):
        raise TypeError(
            f"space must be a spline space, got {space!r:.80}. Build one, such as "
            "bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=...)."
        )
    return space
