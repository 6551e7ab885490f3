"""A pointwise band round fitted densities."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...algebra.density import Density
from ...columns.checks import shaped
from ...domains import require_line
from ...plotting.axes import Axes, grid
from ...reading.units import as_positions
from ...stacks.stackable import Stackable
from ...support.blocks import blocks
from ...support.types import Array, Values


class DensityBand(Stackable):
    """The result of `Fit.band`: posterior quantiles of the density at each x.

    The band of a stack is indexed like one.
    """

    _per_item = ("_density", "_draws")

    def __init__(self, density: Density, draws: Array, level: float) -> None:
        """`draws` holds coefficients, of shape ``density.shape + (draws, dim)``."""
        self.shape, self.labels = density.shape, density.labels
        self._density, self._draws, self._level = density, draws, level
        self._line = require_line(density.domain, "A band")

    def with_labels(self, labels: Any) -> Self:
        """The same band under other labels, or under none."""
        return super().with_labels(labels)._replace(_density=self._density.with_labels(labels))

    def _limit(self, x: ArrayLike, side: int) -> Values:
        x = as_positions(x, self._line, "x")
        limits = np.empty((self._size, x.size))
        for row, rows in zip(limits, self._draws if self.shape else [self._draws], strict=True):
            draws = Density._new(self._density.space, rows)
            for part in blocks(x.size, len(draws), least=64):
                values = np.sort(draws(x.ravel()[part]).T)
                row[part] = _quantile(values, 0.5 + side * self._level / 2)
        return shaped(limits, self.shape + x.shape)

    def lower(self, x: ArrayLike) -> Values:
        """The lower limit, of shape ``fit.shape + x.shape``."""
        return self._limit(x, -1)

    def upper(self, x: ArrayLike) -> Values:
        """The upper limit, of shape ``fit.shape + x.shape``."""
        return self._limit(x, 1)

    def plot(
        self, ax: Axes = None, *, polar: bool = False, center: float | None = None, **style: Any
    ) -> Axes:
        """Draw each fitted curve in its band. The arguments are those of `Density.plot`."""
        x = grid(self._line)
        limits = np.array([self.lower(x), self.upper(x)]).reshape(2, -1, len(x))
        return self._density.plot(ax, polar=polar, center=center, around=(x, limits), **style)

    def __repr__(self) -> str:
        return (
            f"<{100 * self._level:g}% pointwise band of {self._density._heading()} on "
            f"{self._density.domain!r}, with .lower(x) and .upper(x)>"
        )


def _quantile(ordered: Array, share: float) -> Array:
    """The mean of the few sorted values round a quantile, which makes a smoother curve than one."""
    count = ordered.shape[1]
    place = share * (count + 1) - 1
    reach = 1 + min(share, 1 - share) * count / 3
    weights = np.maximum(1 - np.abs(np.arange(count) - place) / reach, 0)
    return np.asarray(ordered[:, weights > 0] @ weights[weights > 0] / weights.sum())
