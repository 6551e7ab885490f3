"""The height above which a density holds a given share of its probability."""

from collections.abc import Sequence

import numpy as np

from ..support.types import Array
from .cells import exp


def spreads_on_grid(
    logs: Array, middles: Sequence[Array], widths: Sequence[Array | float]
) -> Array:
    """How much a log density varies within each cell of a grid, from its values at their middles.

    It is the width of the uniform distribution whose variance is that of the tangent plane.
    """
    squares = np.zeros(logs.shape)
    for axis, (x, width) in enumerate(zip(middles, widths, strict=True)):
        if len(x) > 1:
            slopes = np.moveaxis(np.gradient(logs, x, axis=axis), axis, -1)
            squares += np.moveaxis((slopes * width) ** 2, -1, axis)
    return np.sqrt(squares)


def log_levels(logs: Array, areas: Array, spreads: Array, shares: Array) -> Array:
    """For each share the highest level t at which the region ``logs ≥ t`` holds that much.

    The first three have an entry for each cell. A cell's mass lies evenly over its spread, so the
    error falls with the square of the cells' size.
    """
    masses = np.ravel(exp(logs - logs.max()) * areas)
    bottoms, tops = np.ravel(logs - spreads / 2), np.ravel(logs + spreads / 2)
    return np.array([_level(bottoms, tops, masses, share * masses.sum()) for share in shares])


def _level(bottoms: Array, tops: Array, masses: Array, wanted: float) -> float:
    """By bisection, which sets aside the cells that lie wholly outside its bracket."""
    low, high = bottoms.min(), tops.max()
    for _ in range(60):
        middle = (low + high) / 2
        cut = (bottoms < middle) & (tops > middle)
        parts = (tops[cut] - middle) / (tops[cut] - bottoms[cut])
        if masses[bottoms >= middle].sum() + masses[cut] @ parts >= wanted:
            low = middle
        else:
            high = middle
        wanted -= masses[bottoms > high].sum()
        kept = (bottoms <= high) & (tops >= low)
        bottoms, tops, masses = bottoms[kept], tops[kept], masses[kept]
    return float(low)
