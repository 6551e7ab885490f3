"""What a space of one variable must offer, and the numerics that follow from it.

Its basis functions are, up to rounding, polynomials of a known degree between known breakpoints.
Nothing here depends on which basis it is.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline

from ..algebra.space import Space
from ..calculus.mass import MassTable
from ..calculus.quadrature import Rule, cells, gauss_rule
from ..columns.checks import whole
from ..domains import Line
from ..errors import SpaceMismatchError
from ..support.blocks import blocks
from ..support.types import Array
from .hilbert import HilbertSpace


class LineSpace(HilbertSpace):
    """A subclass sets `domain`, `dim` and `_degree`, and writes `_arguments` and the two below."""

    domain: Line
    _degree: int
    """Of the polynomial pieces."""

    @property
    @abstractmethod
    def _breakpoints(self) -> Array:
        """A partition of the domain, with the basis polynomial on each cell."""

    @abstractmethod
    def _values(self, rows: Array | None, x: Array, order: int) -> Array:
        """Derivatives of shape (len(x), n) for n rows of coefficients, or for the basis.

        All x are in the domain. Order −1 asks for an antiderivative.
        """

    def union(self, other: Space) -> Space:
        """The smallest space that holds both this one and `other`."""
        self._require_geometry_of(other)
        if other != self:
            raise self._no_union(other, "No space holds both of these")
        return self

    @property
    def _refinement(self) -> tuple[str, str]:
        """What a finer space has more of, and a setting to try."""
        return "knots", f"intervals={min(3 * len(self._breakpoints) - 3, 1999)}"

    def roughness(self, order: int) -> Array:
        """The matrix R with ``bᵀ R b = ∫ (s⁽ᵒʳᵈᵉʳ⁾)² dx``: the paper's ``Uᵀ Sᵀ M S U``."""
        root = self._roughness_root(whole(order, "order", 0, self._degree))
        product: Array = root.T @ root
        return product

    def _roughness_root(self, order: int) -> Array:
        """A matrix D with ``DᵀD = roughness(order)``. Its condition number is the root of R's."""
        x, weights = gauss_rule(self._breakpoints, self._degree - order + 1)
        root = self._values(None, x, order)
        root *= np.sqrt(weights)[:, None]
        return root

    def _inner_products(self) -> Array:
        return self.roughness(0)

    @property
    def _margins(self) -> tuple[LineSpace, ...]:
        return (self,)

    @property
    def _partition(self) -> tuple[Array, ...]:
        return (self._breakpoints,)

    def _evaluate(self, rows: Array | None, x: Array, order: int = 0) -> Array:
        """Derivatives of shape (n, len(x)) at any flat x: NaN at NaN and outside an interval."""
        x, (low, high) = self.domain._fold(x), self.domain.bounds
        inside = (x >= low) & (x <= high)
        x = np.where(inside, x, low)
        if rows is not None and not 0 < len(rows) <= self.dim:
            values = rows @ self._values(None, x, order).T
        else:
            values = self._values(rows, x, order).T
        if not inside.all():
            values[:, ~inside] = np.nan
        return values

    def _at(self, rows: Array | None, *points: Array) -> Array:
        return self._evaluate(rows, points[0])

    def _on_grid(self, rows: Array, *grids: Array) -> Array:
        return self._evaluate(rows, grids[0])

    def _taylor(self, rows: Array | None, breaks: Array) -> Array:
        """The polynomial on each cell, stretched to [−1, 1]: shape (n, cells, degree + 1)."""
        middle, half = cells(breaks)
        taylor = np.empty((self.dim if rows is None else len(rows), len(middle), self._degree + 1))
        for order in range(self._degree + 1):
            scale = half**order / math.factorial(order)
            taylor[..., order] = self._evaluate(rows, middle, order) * scale
        return taylor

    def _table(self, rows: Array, partition: tuple[Array, ...]) -> MassTable:
        return MassTable(self._taylor(rows, partition[0]), partition)

    def _shared_rule(self, other: Space) -> Rule:
        """Nodes and weights that integrate any product of functions of the two spaces exactly."""
        [breaks] = self._shared_partition(other)
        return gauss_rule(breaks, max(self._degree, other._plain._degree) + 1)

    def _frames(self, other: Space) -> tuple[Array, Array]:
        self._require_geometry_of(other)
        x, weights = self._shared_rule(other)
        return self._at(None, x) * np.sqrt(weights), other._at(None, x) * np.sqrt(weights)

    def _project_grid(self, rules: list[Rule], values: Array) -> Array:
        [(x, weights)], coefficients = rules, np.zeros((len(values), self.dim))
        # The second pass projects what the first left, which undoes the Gram matrix's rounding.
        for _ in range(2):
            moments = np.zeros_like(coefficients)
            for part in blocks(len(x), self.dim, least=512):
                basis = self._values(None, x[part], 0)
                moments += ((values[:, part] - coefficients @ basis.T) * weights[part]) @ basis
            coefficients += linalg.cho_solve((self._factor, True), moments.T).T
        return coefficients

    def _project_from(self, other: Space, coefficients: Array) -> Array:
        if other._plain == self:
            return coefficients
        rule, rows = self._shared_rule(other), coefficients.reshape(-1, other.dim)
        if len(rows) > other.dim:
            projected = rows @ self._project_grid([rule], other._at(None, rule[0]))
        else:
            projected = self._project_grid([rule], other._at(rows, rule[0]))
        return projected.reshape(*coefficients.shape[:-1], self.dim)

    def _to_scipy(self, coefficients: Array) -> BSpline[np.float64]:
        raise SpaceMismatchError(f"{self!r} has no B-spline form. Project into splines first.")

    def _to_sympy(self, rows: Array, sympy: Any, x: Any) -> list[Any]:
        """Each piece in powers of the distance from its midpoint, which keeps all digits."""
        breaks = self._breakpoints
        middle, half = cells(breaks)
        powers = self._taylor(rows, breaks) / np.vander(half, self._degree + 1, increasing=True)
        ranges = [(x >= a) & (x <= b) for a, b in pairwise(breaks)]
        return [
            sympy.Piecewise(
                *(
                    (sympy.Add(*(c * (x - at) ** j for j, c in enumerate(piece))), within)
                    for piece, at, within in zip(row, middle.tolist(), ranges, strict=True)
                )
            )
            for row in powers.tolist()
        ]
