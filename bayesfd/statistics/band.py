"""A band round a regression coefficient."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.density import ClrFunction
from ..columns.checks import number, shaped
from ..domains import require_line
from ..plotting import draw
from ..plotting.axes import grid
from ..reading.units import as_positions
from ..support.immutable import Immutable
from ..support.types import Array, Axes, Values
from .summaries import VarianceCurve


def check_level(level: float) -> float:
    """The argument, if it is a probability."""
    level = number(level, "level")
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, got {level}. For 95%, pass 0.95.")
    return level


def band_name(level: float, simultaneous: bool) -> str:
    """What a repr and a legend call a band."""
    kind = "simultaneous" if simultaneous else "pointwise"
    return f"{100 * level:g}% {kind} band"


class Band(Immutable):
    """A band for a regression coefficient, on the clr scale: ``estimate ± c · standard error``.

    Where it lies above 0, the covariate raises the density against its geometric mean.
    """

    def __init__(
        self, estimate: ClrFunction, error: VarianceCurve, x: Array, critical: Array, name: str
    ) -> None:
        """`critical` holds c at the positions x."""
        self._estimate, self._error, self._name = estimate, error, name
        self._x, self._critical, self._line = x, critical, require_line(estimate.domain, "A band")

    def _limit(self, x: ArrayLike, side: int) -> Values:
        x = as_positions(x, self._line, "x")
        critical = np.interp(self._line._fold(x), self._x, self._critical)
        return shaped(self._estimate(x) + side * critical * self._error(x), x.shape)

    def lower(self, x: ArrayLike) -> Values:
        """The lower limit.

        Parameters
        ----------
        x
            Positions of any shape, in the domain's unit.

        Returns
        -------
        float or ndarray
            Values on the clr scale, of the shape of x.
        """
        return self._limit(x, -1)

    def upper(self, x: ArrayLike) -> Values:
        """The upper limit.

        Parameters
        ----------
        x
            Positions of any shape, in the domain's unit.

        Returns
        -------
        float or ndarray
            Values on the clr scale, of the shape of x.
        """
        return self._limit(x, 1)

    def plot(self, ax: Axes | None = None, *, polar: bool = False, **style: Any) -> Axes:
        """Draw the band round the estimate.

        Parameters
        ----------
        ax
            The axes to draw into; by default, those of a new figure.
        polar
            Draw round the circle.
        **style
            Passed to Matplotlib's ``plot``, such as ``color`` or ``label``.

        Returns
        -------
        matplotlib.axes.Axes
        """
        x = grid(self._line)
        limits = np.array([self._limit(x, side) for side in (-1, 0, 1)])
        style.setdefault("label", self._name)
        return draw.band(ax, self._line, x, limits, polar=polar, **style)

    def __repr__(self) -> str:
        return f"<{self._name} on {self._estimate.domain!r}, with .lower(x) and .upper(x)>"
