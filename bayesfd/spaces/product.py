"""Functions of two variables, from a space for each."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import linalg

from ..algebra.density import Density
from ..algebra.element import E, Element
from ..algebra.masses import resolving_all, table_width
from ..algebra.space import Space, check_space
from ..calculus.quadrature import Rule
from ..calculus.surface import SurfaceTable
from ..domains import ProductDomain
from ..errors import SpaceMismatchError
from ..stacks.stackable import paired_labels
from ..support.blocks import blocks
from ..support.types import Array
from . import tensor
from .hilbert import MOST_DIMENSIONS, HilbertSpace
from .line import LineSpace
from .refinement import holding


class ProductSpace(HilbertSpace):
    """All zero-integral sums of u(x), v(y) and u(x)·v(y), for u and v of two spaces: ``x * y``.

    With a 0 put in front, the coefficients reshape to a matrix of ``(x.dim + 1, y.dim + 1)``. Its
    first column is a function of x, its first row one of y, and the rest is their interaction.

    Parameters
    ----------
    x, y
        Spaces of one variable. The product's dimension is at most 4,095.

    Examples
    --------
    >>> space = bf.FourierSpace(2) * bf.ZeroSplineSpace([0, 10, 30])
    >>> space.domain, space.dim
    (Circle() * Interval(0, 30), 24)
    """

    domain: ProductDomain

    def __init__(self, x: LineSpace, y: LineSpace) -> None:
        for name, part in (("x", x), ("y", y)):
            if len(check_space(part).domain._variables) > 1:
                raise TypeError(
                    f"Each factor of a product has one variable, but {part!r} has two. Of a "
                    "density, take .marginal('x') or .given(y=...) first; of a space, .x or .y."
                )
            if not isinstance(part, LineSpace):
                raise TypeError(
                    f"{name} must be an unweighted space of one variable, got {part!r}. "
                    "For weighted spaces, write x * y."
                )
        self.x, self.y, self.domain = x, y, x.domain * y.domain
        self._sizes, self.dim = (x.dim + 1, y.dim + 1), (x.dim + 1) * (y.dim + 1) - 1
        if self.dim > MOST_DIMENSIONS:
            raise SpaceMismatchError(
                f"{self!r} has dimension {self.dim:,}, but the limit is {MOST_DIMENSIONS:,}. "
                "Use fewer knots or waves."
            )

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"x": self.x, "y": self.y}

    @property
    def _margins(self) -> tuple[LineSpace, ...]:
        return self.x, self.y

    @property
    def _partition(self) -> tuple[Array, ...]:
        return self.x._breakpoints, self.y._breakpoints

    def union(self, other: Space) -> Space:
        """The product of the margins' unions."""
        self._require_geometry_of(other)
        try:
            return product(self.x.union(other._plain.x), self.y.union(other._plain.y))
        except SpaceMismatchError as error:
            reason = str(error).rsplit("\n", 1)[0]  # a margin's remedy may name the wrong product
            raise self._no_union(other, f"{reason}\nCannot add these products") from None

    def _at(self, rows: Array | None, *points: Array) -> Array:
        count = self.dim if rows is None else len(rows)
        values, arrays = np.empty((count, len(points[0]))), self._unfold(rows)
        for part in blocks(len(points[0]), count * self._sizes[1] // 8, least=64):
            u, v = tensor.bases(self._margins, [x[part] for x in points])
            if arrays is None:
                values[:, part] = (u[:, None] * v).reshape(-1, u.shape[1])[1:]
            else:
                values[:, part] = np.einsum("nmj,jm->nm", u.T @ arrays, v)
        return values

    def _unfold(self, rows: Array | None) -> Any:
        return None if rows is None else tensor.unfold(rows, self._sizes)

    def _on_grid(self, rows: Array, *grids: Array) -> Array:
        return tensor.transform(self._unfold(rows), tensor.bases(self._margins, grids))

    def _inner_products(self) -> Array:
        x, y = (_bordered(part.domain.size, part.gram) for part in self._margins)
        return np.kron(x, y)[1:, 1:]

    def _frames(self, other: Space) -> tuple[Array, Array]:
        self._require_geometry_of(other)
        ours, theirs = [], []
        for own, foreign in zip(self._margins, other._plain._margins, strict=True):
            # The triangle of a QR factorisation holds the same lengths in fewer coordinates.
            both = np.asarray(np.linalg.qr(np.vstack(own._frames(foreign)).T, mode="r")).T
            ours.append(_bordered(own.domain.size**0.5, both[: own.dim]))
            theirs.append(_bordered(own.domain.size**0.5, both[own.dim :]))
        return np.kron(*ours)[1:], np.kron(*theirs)[1:]

    def _project_grid(self, rules: list[Rule], values: Array) -> Array:
        analyses = [
            np.column_stack(
                [weights / weights.sum(), part._project_grid([(x, weights)], np.eye(len(x)))]
            )
            for part, (x, weights) in zip(self._margins, rules, strict=True)
        ]
        return tensor.fold(tensor.transform(values, analyses))

    def _project_from(self, other: Space, coefficients: Array) -> Array:
        self._require_domain_of(other)
        if (source := other._plain) == self:
            return coefficients
        maps = [
            _bordered(1, own._project_from(foreign, np.eye(foreign.dim)))
            for own, foreign in zip(self._margins, source._margins, strict=True)
        ]
        arrays = tensor.transform(source._unfold(coefficients.reshape(-1, source.dim)), maps)
        return tensor.fold(arrays).reshape(*coefficients.shape[:-1], self.dim)

    def _table(self, rows: Array, partition: tuple[Array, ...]) -> SurfaceTable:
        maps = []
        for margin, breaks in zip(self._margins, partition, strict=True):
            pieces = np.pad(margin._taylor(None, breaks), [(1, 0), (0, 0), (0, 0)])
            pieces[0, :, 0] = 1  # the constant
            maps.append(pieces)
        taylor = tensor.transform(
            self._unfold(rows), [part.reshape(len(part), -1) for part in maps]
        )
        taylor = taylor.reshape(len(rows), *maps[0].shape[1:], *maps[1].shape[1:])
        return SurfaceTable(taylor.transpose(0, 1, 3, 2, 4), partition)

    def _places(self, axis: int) -> Array:
        return np.arange(1, self._sizes[axis]) * (1 if axis else self._sizes[1]) - 1

    def _given(self, rows: Array, axis: int, at: Array) -> Array:
        [basis] = tensor.bases([self._margins[axis]], [at])
        return np.asarray(basis.T @ np.moveaxis(self._unfold(rows), 1 + axis, 1)[..., 1:])

    def _marginal(self, rows: Array, axis: int) -> tuple[Space, Array]:
        def logs(x: Array) -> Array:
            values = np.empty((len(rows), len(x)))
            for part in blocks(len(rows), table_width(self._partition)):
                values[part] = self._table(rows[part], self._partition).log_marginal(axis, x)
            return values

        return holding(self._margins[axis], (resolving_all(self, rows)[axis],), logs, "marginal")

    def __repr__(self) -> str:
        return f"{self.x!r} * {self.y!r}"


def _bordered(corner: float, matrix: Array) -> Array:
    """A margin's matrix, with the entry of the constant in front."""
    return np.asarray(linalg.block_diag(np.array([[corner]]), matrix))


def product(x: Space, y: Space) -> Space:
    """``x * y``. The product of weighted spaces is weighted by the product of their references."""
    space = ProductSpace(x._plain, y._plain)
    if x._reference is None and y._reference is None:
        return space
    p, q = (part._reference or Density.uniform(part) for part in (x, y))
    return space._weighted(outer(p, q))


def outer(g: E, h: E) -> E:
    """The density ``g(x) · h(y)`` of independent variables, in ``g.space * h.space``.

    Stacks pair row by row. Of two clr functions, it is ``g(x) + h(y)``.

    Examples
    --------
    >>> g = bf.Density.von_mises(bf.FourierSpace(1), mu=1, kappa=2)
    >>> bf.outer(g, -g).dependence()
    0.0
    """
    if not isinstance(g, Element):
        raise TypeError(f"outer takes two densities, got {g!r:.80}. For a fit, use its .density.")
    g._check_kind(h)
    labels, space = paired_labels(g, h), ProductSpace(g.space._plain, h.space._plain)
    coefficients = np.zeros((*(g.shape or h.shape), space.dim))
    for axis, part in enumerate((g, h)):
        coefficients[..., space._places(axis)] = part.coefficients
    return g._new(product(g.space, h.space), coefficients, labels)
