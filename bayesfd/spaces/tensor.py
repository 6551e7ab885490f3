"""Functions on a grid, without the matrix of grid points by coefficients.

With the constant put in front of each margin's basis, the coefficients of a function form an array
with one axis per variable. Its corner, the constant's own, is 0 and is left out of the flat row.
The sums over a grid then factor (array arithmetic: Currie, Durbán and Eilers, 2006).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..support.types import Array

if TYPE_CHECKING:
    from .line import LineSpace


def bases(margins: Sequence[LineSpace], grids: Sequence[Array]) -> list[Array]:
    """For each variable, the constant and the basis: shape (1 + dim, len(grid))."""
    values = (margin._evaluate(None, x) for margin, x in zip(margins, grids, strict=True))
    return [np.vstack([np.where(np.isnan(part[0]), np.nan, 1), part]) for part in values]


def unfold(rows: Array, sizes: Sequence[int]) -> Array:
    """Flat rows as arrays of shape (n, *sizes)."""
    return np.hstack([np.zeros((len(rows), 1)), rows]).reshape(len(rows), *sizes)


def fold(arrays: Array) -> Array:
    return arrays.reshape(len(arrays), np.prod(arrays.shape[1:]))[:, 1:]


def transform(arrays: Array, matrices: Sequence[Array]) -> Array:
    """``Σᵢⱼ arrays[n, i, j] · A[i, k] · B[j, l]``, or the same with one matrix."""
    arrays = arrays @ matrices[-1]
    return np.asarray(matrices[0].T @ arrays) if len(matrices) == 2 else arrays


def products(first: Sequence[Array], second: Sequence[Array], weights: Array) -> Array:
    """``Σ weights · u · v`` over a grid, for every u and v of two tensor bases, corners too."""
    if len(first) == 1:
        return np.asarray(first[0] * weights @ second[0].T)
    (a, b), (c, d) = first, second
    pairs = [(u[:, None] * v).reshape(-1, u.shape[1]).T for u, v in ((a, c), (b, d))]
    sums = transform(weights, pairs).reshape(len(a), len(c), len(b), len(d))
    return sums.transpose(0, 2, 1, 3).reshape(len(a) * len(b), -1)
