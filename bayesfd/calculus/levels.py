"""The height above which a density holds a given share of its probability."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy  # which loads the slow `ndimage` only when it is used

from ..support.types import Array
from .cells import exp

_FINE_CELLS = {1: 2**14, 2: 600}  # along each axis, for one axis and for two

OnGrid: TypeAlias = Callable[..., tuple[Array, Array | float]]
"""From the positions along each axis to the log density on their grid, and the area element."""


class Steps(NamedTuple):
    """The cells along one axis, in order. There may be gaps between them."""

    middles: Array
    widths: Array

    def refined(self, kept: Array, count: int) -> "Steps":
        """Some of the cells, split into about `count`: half by their number, half by width."""
        middles, widths = self.middles[kept], self.widths[kept]
        parts = np.ceil(count / 2 * (1 / len(widths) + widths / widths.sum())).astype(int)
        ranks = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        starts, finer = np.repeat(middles - widths / 2, parts), np.repeat(widths / parts, parts)
        return Steps(starts + (ranks + 0.5) * finer, finer)


def log_thresholds(density: OnGrid, axes: Sequence[Steps], shares: Array) -> Array:
    """For each share the highest level t at which the region ``log f ≥ t`` holds that much.

    The cells of `axes` must resolve f, and give each region roughly. A far finer grid on that
    region alone then gives its level.
    """
    logs, spreads, masses = _survey(density, axes)
    levels = np.empty(len(shares))
    for i, share in enumerate(shares):
        rough = level(logs, spreads, masses, share * masses.sum())
        inside = logs + np.minimum(spreads, 1) >= rough - 0.05  # steeper cells hold no mass
        fine = []
        for axis, steps in enumerate(axes):
            touched = np.moveaxis(inside, axis, 0).reshape(len(steps.middles), -1).any(axis=1)
            with_neighbours = scipy.ndimage.binary_dilation(np.asarray(touched))
            fine.append(steps.refined(with_neighbours, _FINE_CELLS[len(axes)]))
        levels[i] = level(*_survey(density, fine), share)
    return levels


def _survey(density: OnGrid, axes: Sequence[Steps]) -> tuple[Array, Array, Array]:
    """Each cell's log density, the spread of that within it, and its probability.

    The spread is the width of the uniform distribution whose variance is the tangent plane's.
    """
    logs, element = density(*(steps.middles for steps in axes))
    squares = np.zeros(logs.shape)
    for axis, (middles, widths) in enumerate(axes):
        slopes = np.moveaxis(np.gradient(logs, middles, axis=axis), axis, -1)
        squares += np.moveaxis((slopes * widths) ** 2, -1, axis)
    areas = element * reduce(np.multiply.outer, (steps.widths for steps in axes))
    return logs, np.sqrt(squares), exp(logs.copy()) * areas


def level(logs: Array, spreads: Array, masses: Array, wanted: float) -> float:
    """The highest level with the mass `wanted` above it, if a cell's lies evenly over its spread.

    It is found by bisection, which sets aside the cells that lie wholly outside its bracket.
    """
    bottoms, tops = np.ravel(logs - spreads / 2), np.ravel(logs + spreads / 2)
    masses = masses.ravel()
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
