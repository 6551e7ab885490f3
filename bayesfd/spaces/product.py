"""Functions of two variables, from a space for each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import linalg

from ..algebra.contract import LineSpectrum, PenaltyTerms
from ..algebra.functions import Function
from ..algebra.space import Space, check_space
from ..calculus.quadrature import ProductRule, Quadrature, subdivide
from ..calculus.surface import SurfaceTable
from ..domains import Line, ProductDomain
from ..errors import SpaceMismatchError
from ..support.blocks import blocks
from ..support.types import Array
from . import tensor
from .box import BoxSpace, Partition, box_space
from .limits import MOST_DIMENSIONS
from .piecewise import ProductDistributions
from .plain import no_factor
from .refinement import holding

if TYPE_CHECKING:
    from .line import LineSpace


class ProductSpace(BoxSpace):
    """All zero-integral sums of u(x), v(y) and u(x)·v(y), for u and v of two spaces: ``x * y``.

    With a 0 put in front, the coefficients reshape to a matrix of ``(x.dim + 1, y.dim + 1)``. Its
    first column is a function of x, its first row one of y, and the rest is their interaction.

    Parameters
    ----------
    x, y : Space
        Spaces of one variable. The product's dimension is at most 4,095.

    See Also
    --------
    outer : A density in it, from one of each variable.

    Examples
    --------
    >>> space = bf.FourierSpace(2) * bf.ZeroSplineSpace([0, 10, 30])
    >>> space.domain, space.dim
    (Circle() * Interval(0, 30), 24)
    """

    domain: ProductDomain

    def __init__(self, x: Space, y: Space) -> None:
        self.x, self.y = _check_factor(x, "x"), _check_factor(y, "y")
        self.domain = self.x.domain * self.y.domain
        self._sizes = x.dim + 1, y.dim + 1
        self.dim = self._sizes[0] * self._sizes[1] - 1
        self._degree = max(self.x._degree, self.y._degree)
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

    def _product(self, what: str) -> Self:
        return self

    def _survey(self, rows: Array) -> Array:
        return self._on_grid(rows, [subdivide(breaks, 90) for breaks in self._partition])

    def _resolving(self, func: Function | None, partition: Partition, least: int) -> Partition:
        return tuple(subdivide(breaks, least // 8) for breaks in partition)

    def union(self, other: Space) -> Space:
        self._require_geometry_of(other)
        x, y = other._product("union")._margins
        try:
            return self.x.union(x) * self.y.union(y)
        except SpaceMismatchError as error:
            reason = str(error).rsplit("\n", 1)[0]  # a margin's remedy may name the wrong product
            raise self._no_union(other, f"{reason}\nCannot add these products") from None

    def _at(self, rows: Array | None, *points: Array) -> Array:
        count = self.dim if rows is None else len(rows)
        values = np.empty((count, len(points[0])))
        arrays = None if rows is None else self._unfold(rows)
        for part in blocks(len(points[0]), count * self._sizes[1] // 8, least=64):
            u, v = tensor.bases(self._margins, [x[part] for x in points])
            if arrays is None:
                values[:, part] = (u[:, None] * v).reshape(-1, u.shape[1])[1:]
            else:
                values[:, part] = np.einsum("nmj,jm->nm", u.T @ arrays, v)
        return values

    def _unfold(self, rows: Array) -> Array:
        return tensor.unfold(rows, self._sizes)

    def _on_grid(self, rows: Array, grids: Sequence[Array]) -> Array:
        """Values at all combinations of positions of x and of y, flat for each row."""
        values = tensor.transform(self._unfold(rows), tensor.bases(self._margins, grids))
        return values.reshape(len(rows), len(grids[0]) * len(grids[1]))

    def _at_nodes(self, rows: Array, rule: Quadrature) -> Array:
        return self._on_grid(rows, _factored(rule).grids)

    def _moments(self, rule: Quadrature, masses: Array) -> Array:
        rule = _factored(rule)
        bases = [basis.T for basis in tensor.bases(self._margins, rule.grids)]
        return tensor.fold(tensor.transform(masses.reshape(-1, *rule.shape), bases))

    def _cross_moments(self, rule: Quadrature, masses: Array, other: Space) -> Array:
        rule = _factored(rule)
        own = tensor.bases(self._margins, rule.grids)
        foreign = tensor.bases(box_space(other, "This")._margins, rule.grids)
        return tensor.products(own, foreign, masses.reshape(rule.shape))[1:, 1:]

    def _inner_products(self) -> Array:
        x, y = (_bordered(part.domain.size, part.gram) for part in self._margins)
        return np.kron(x, y)[1:, 1:]

    def _frames(self, other: Space) -> tuple[Array, Array]:
        self._require_geometry_of(other)
        ours, theirs = [], []
        for own, foreign in zip(self._margins, other._product("This")._margins, strict=True):
            # The triangle of a QR factorisation holds the same lengths in fewer coordinates.
            both = np.asarray(np.linalg.qr(np.vstack(own._frames(foreign)).T, mode="r")).T
            ours.append(_bordered(own.domain.size**0.5, both[: own.dim]))
            theirs.append(_bordered(own.domain.size**0.5, both[own.dim :]))
        return np.kron(*ours)[1:], np.kron(*theirs)[1:]

    def _project_values(self, rule: Quadrature, values: Array) -> Array:
        """Variable by variable. The smaller margin goes first, and leaves little for the larger."""
        rule = _factored(rule)
        arrays = values.reshape(len(values), *rule.shape)
        for axis in np.argsort(self._sizes):
            margin, along = self._margins[axis], ProductRule(rule.axes[axis])
            moved = np.moveaxis(arrays, 1 + axis, -1)
            slices = moved.reshape(-1, moved.shape[-1])
            means = slices @ along.areas / along.areas.sum()
            projected = np.column_stack([means, margin._project_values(along, slices)])
            projected = projected.reshape(*moved.shape[:-1], self._sizes[axis])
            arrays = np.moveaxis(projected, -1, 1 + axis)
        return tensor.fold(arrays)

    def _project_from(self, other: Space, coefficients: Array) -> Array:
        self._require_domain_of(other)
        if other._plain == self:
            return coefficients
        margins = other._product("project")._margins
        maps = [
            _bordered(1, own._project_from(foreign, np.eye(foreign.dim)))
            for own, foreign in zip(self._margins, margins, strict=True)
        ]
        arrays = tensor.unfold(coefficients.reshape(-1, other.dim), [len(part) for part in maps])
        return tensor.fold(tensor.transform(arrays, maps)).reshape(
            *coefficients.shape[:-1], self.dim
        )

    def _penalty_terms(self, spectrum: LineSpectrum) -> PenaltyTerms:
        """Four terms: each variable alone, and their interaction along each."""
        (x_directions, x), (y_directions, y) = map(spectrum, self._margins)
        roughness = np.zeros((4, *self._sizes))  # laid out as the coefficients are
        roughness[0, 1:, 0] = x
        roughness[1, 0, 1:] = y
        roughness[2, 1:, 1:] = x[:, None]
        roughness[3, 1:, 1:] = y
        return PenaltyTerms(
            np.kron(_bordered(1, x_directions), _bordered(1, y_directions))[1:, 1:],
            tensor.fold(roughness),
            names=("x alone", "y alone", "the interaction along x", "the interaction along y"),
            may_vanish=(False, False, True, True),
        )

    def _distributions(self, rows: Array) -> ProductDistributions:
        return ProductDistributions(self, rows)

    def _table(self, rows: Array, partition: Partition) -> SurfaceTable:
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
        stride = self._sizes[1] if axis == 0 else 1
        return np.arange(1, self._sizes[axis]) * stride - 1

    def _given(self, rows: Array, axis: int, at: Array) -> Array:
        [basis] = tensor.bases([self._margins[axis]], [at])
        return np.asarray(basis.T @ np.moveaxis(self._unfold(rows), 1 + axis, 1)[..., 1:])

    def _marginal(self, rows: Array, axis: int) -> tuple[Space, Array]:
        def logs(rule: Quadrature) -> Array:
            [x] = rule.points
            return self._from_tables(rows, lambda table: table.log_marginal(axis, x), len(x))

        breaks = self._resolving_densities(rows)[axis]
        return holding(self._margins[axis], (breaks,), logs, "marginal")

    def _mutual_information(self, rows: Array) -> Array:
        return self._from_tables(rows, SurfaceTable.mutual_information)[:, 0]

    def __repr__(self) -> str:
        return f"{self.x!r} * {self.y!r}"


def _factored(rule: Quadrature) -> ProductRule:
    """Every rule on a product of lines is the product of a rule for each."""
    assert isinstance(rule, ProductRule)
    return rule


def _bordered(corner: float, matrix: Array) -> Array:
    """A margin's matrix, with the entry of the constant in front."""
    return np.asarray(linalg.block_diag(np.array([[corner]]), matrix))


def _check_factor(space: Space, name: str) -> LineSpace:
    if not isinstance(check_space(space).domain, Line):
        raise no_factor(space)
    if not isinstance(space, BoxSpace):
        raise TypeError(
            f"{name} must be an unweighted space of one variable, got {space!r}. "
            "For weighted spaces, write x * y."
        )
    return space._margins[0]
