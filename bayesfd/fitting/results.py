"""What a fit returns."""

from typing import Any, ClassVar, Self

import numpy as np

from ..algebra.clr import ClrFunction
from ..algebra.density import Density
from ..algebra.stacks import Stackable
from ..data.histogram import Histogram
from ..plotting import draw
from ..plotting.axes import Axes
from ..support.checks import one_of, shaped
from ..support.types import Array, Values
from .penalties import Penalty


class Fit(Stackable):
    """Fitted densities with their smoothing. A fit of a stack is indexed like one.

    Attributes
    ----------
    density
        The fitted `Density`.
    penalty
        The penalty. Passing it back with `rho` reproduces the fit.
    rho
        The penalty's weight, per curve. It depends on the domain's unit, and may be infinite.
    edf
        The effective degrees of freedom, per curve. They do not depend on the unit.
    """

    _per_item: ClassVar[tuple[str, ...]] = ("density", "rho", "edf", "_data")

    def __init__(
        self, density: Density, penalty: Penalty, rho: Array, edf: Array, data: Histogram | Array
    ) -> None:
        self.density, self.shape, self.labels = density, density.shape, density.labels
        self.penalty = penalty
        self.rho: Values = shaped(rho, self.shape)
        self.edf: Values = shaped(edf, self.shape)
        self._data = data

    def clr(self) -> ClrFunction:
        """The fitted spline, which is the clr of `density`."""
        return self.density.clr()

    def with_labels(self, labels: Any) -> Self:
        """The same fit under other labels, or under none."""
        return super().with_labels(labels)._replace(density=self.density.with_labels(labels))

    def plot(
        self, ax: Axes = None, *, polar: bool = False, scale: str | None = None, **style: Any
    ) -> Axes:
        """Draw one fit over its data, or the curves of a stack, and return the Matplotlib axes.

        `scale` is ``"density"`` or ``"clr"``; by default, the one that the data came on. The other
        arguments are those of `Density.plot`.
        """
        from_histogram = isinstance(self._data, Histogram)
        scale = one_of(scale or ("density" if from_histogram else "clr"), "scale", "density", "clr")
        if not self.shape and scale == "clr":
            ax = draw.dots(ax, self.density.domain, *self._clr_points(), polar=polar)
        elif not self.shape and isinstance(self._data, Histogram):
            tint = {"color": style["color"], "alpha": draw.TINT} if "color" in style else {}
            ax = self._data.plot(ax, polar=polar, **tint)
        return (self.clr() if scale == "clr" else self.density).plot(ax, polar=polar, **style)

    def _clr_points(self) -> tuple[Array, Array]:
        """The bins that are not empty, on the scale of the fitted clr."""
        assert isinstance(self._data, Histogram)
        table, seen = self._data, self._data.counts > 0
        heights = table.counts / table.counts.sum() / table.widths
        return table.centers[seen], np.log(heights[seen]) + self.density._log_normaliser[0]

    def __repr__(self) -> str:
        return f"<{self._heading()}: {self.penalty!r}, edf {self._range(self.edf)}{self._remark()}>"

    def _remark(self) -> str:
        stiff = np.count_nonzero(np.isinf(self.rho))
        return f", {stiff:,} fully smoothed (rho=inf)" if stiff else ""


class LeastSquaresFit(Fit):
    """The result of `smooth` and `smooth_histogram`: a `Fit` with some more numbers per curve.

    Attributes
    ----------
    sse
        The unweighted sum of squared residuals, on the clr scale.
    gcv
        The generalised cross-validation score, ``(sse / n) / (1 − edf / n)²``.
    zeros_replaced
        The number of empty bins that were given a stand-in; None if there was no histogram.
    """

    sse: Values
    gcv: Values
    zeros_replaced: Values
    _x: Array
    _zeros: float | None

    _per_item = (*Fit._per_item, "sse", "gcv", "zeros_replaced")

    @property
    def alpha(self) -> Values:
        """The paper's weight of the data, ``α = 1 / (1 + ρ)``."""
        return 1 / (1 + self.rho)

    def _clr_points(self) -> tuple[Array, Array]:
        data = self._data
        return self._x, data.clr(self._zeros) if isinstance(data, Histogram) else data

    def _remark(self) -> str:
        replaced = 0 if self.zeros_replaced is None else np.sum(self.zeros_replaced)
        return super()._remark() + (f", {replaced:,} empty bins replaced" if replaced else "")
