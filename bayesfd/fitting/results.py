"""What a fit returns."""

from typing import Any, ClassVar, Self

import numpy as np

from ..algebra.clr import ClrFunction
from ..algebra.density import Density
from ..columns.checks import number, one_of, shaped, whole
from ..data.histogram import Histogram
from ..data.observations import Observations
from ..domains import require_line
from ..plotting import draw
from ..plotting.axes import Axes
from ..plotting.keywords import OF_CURVES, checked
from ..stacks.stackable import Stackable
from ..support.types import Array, Seed, Values
from .likelihood.bands import DensityBand
from .likelihood.binning import broad_histogram
from .likelihood.models import model_of
from .likelihood.newton import Model
from .likelihood.posterior import Data, draw_theta
from .penalties import Penalty, PooledPrior

_MOST_IN_RUG = 500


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
        With two variables it has a last axis, with an entry for each term of the penalty.
    edf
        The effective degrees of freedom, per curve. They do not depend on the unit.
    """

    _scale: Values
    """What turns the histogram's counts into independent observations."""
    _chosen: bool
    """Whether ρ was chosen from the data."""
    _raw: Observations | None

    _per_item: ClassVar[tuple[str, ...]] = ("density", "rho", "edf", "_data", "_scale", "_raw")

    def __init__(
        self, density: Density, penalty: Penalty, rho: Array, edf: Array, data: Histogram | Array
    ) -> None:
        self.density, self.shape, self.labels = density, density.shape, density.labels
        self.penalty = penalty
        terms = rho.shape[1:] if len(density.domain._variables) > 1 else ()
        self.rho: Values = shaped(rho, self.shape + terms)
        self.edf: Values = shaped(edf, self.shape)
        self._data = data

    def clr(self) -> ClrFunction:
        """The fitted spline, which is the clr of `density`."""
        return self.density.clr()

    def with_labels(self, labels: Any) -> Self:
        """The same fit under other labels, or under none."""
        return super().with_labels(labels)._replace(density=self.density.with_labels(labels))

    def draw(self, size: int | None = None, rng: Seed = None) -> Density:
        """Densities from the posterior, which show how sure a likelihood fit is.

        With no `size` there is one for each item, labelled like the fit. With a size, a single fit
        gives a stack. `rng` is a seed or a generator.

        Examples
        --------
        >>> fit = bf.estimate_density(bf.Observations([5, 6, 7, 7, 8, 17, 19], bf.Circle.clock()))
        >>> np.quantile(fit.draw(2000, rng=0).probability(5, 9), [0.05, 0.95]).round(1)
        array([0.2, 0.8])
        """
        if size is not None and self.shape:
            raise ValueError(
                f"size={size!r} needs a single fit, but this is a stack of {len(self)}. Pick one "
                "with .sel(label), or leave out the size for one draw of each."
            )
        each = 1 if size is None else whole(size, "size", 0)
        rows = self._draws(self._model(), each, np.random.default_rng(rng))
        shape = self.shape if size is None else (each,)
        return Density._new(self.density.space, rows.reshape(*shape, rows.shape[-1]), self.labels)

    def _model(self) -> Model:
        assert isinstance(self._data, Histogram)
        return model_of(self._data._edges, self.density.space, self.penalty)

    def _draws(self, model: Model, each: int, rng: np.random.Generator) -> Array:
        """Coefficients, of shape (items, each, dim)."""
        assert isinstance(self._data, Histogram)
        counts, rho = (
            self._data._rows * np.reshape(self._scale, (-1, 1)),
            np.reshape(self.rho, (self._size, len(model.terms))),
        )
        theta = np.linalg.solve(model.directions, (self.density._rows - model.centre).T).T
        excess = np.ones(len(rho)) if self._data._excess is None else np.ravel(self._data._excess)
        data = Data(counts, excess)
        drawn = draw_theta(model, data, rho, theta, chosen=self._chosen, each=each, rng=rng)
        return np.asarray(model.centre + drawn @ model.directions.T)

    def band(self, level: float = 0.95) -> DensityBand:
        """A band that holds the true density at any one x with a probability of about `level`.

        Its limits are quantiles of 1,000 draws, with a fixed seed, and of more above 98%.
        """
        require_line(self.density.domain, "A band")
        if not 0 < (level := number(level, "level")) <= 0.999:
            raise ValueError(
                f"level must lie between 0 and 0.999, got {level}. For 95%, pass 0.95."
            )
        model, count = self._model(), max(1000, round(20 / (1 - level)))
        draws = np.empty((self._size, count, self.density.space.dim))
        for rows, fit in zip(draws, self if self.shape else [self], strict=True):
            rows[:] = fit._draws(model, count, np.random.default_rng(0))[0]
        return DensityBand(self.density, draws if self.shape else draws[0], level)

    def plot(
        self,
        ax: Axes = None,
        *,
        polar: bool = False,
        scale: str | None = None,
        band: bool = False,
        center: float | None = None,
        **style: Any,
    ) -> Axes:
        """Draw one fit over its data, or the curves of a stack, and return the Matplotlib axes.

        `scale` is ``"density"`` or ``"clr"``; by default, the one that the data came on. `band`
        shades the 95% band. The other arguments are those of `Density.plot`. On the clr scale, the
        stand-ins that least squares gave to empty bins are hollow.
        """
        from_histogram = isinstance(self._data, Histogram)
        scale = one_of(scale or ("density" if from_histogram else "clr"), "scale", "density", "clr")
        if not isinstance(band, bool | np.bool_):
            raise TypeError(f"band is True or False, got {band!r}. Write fit.band(level).plot().")
        curves = self.band() if band else self.clr() if scale == "clr" else self.density
        if band and scale == "clr":
            raise ValueError("The band is on the density scale. Leave out scale='clr'.")
        if not self.shape and not self._empty() and len(self.density.domain._variables) == 1:
            style = checked(style, OF_CURVES)  # before anything is drawn
            ax = self._plot_data(ax, scale, style.get("color"), band, polar=polar, center=center)
        return curves.plot(ax, polar=polar, center=center, **style)

    def _plot_data(self, ax: Axes, scale: str, color: Any, band: bool, **frame: Any) -> Axes:
        [line] = self.density.domain._variables
        if scale == "clr":
            return draw.dots(ax, line, *self._clr_points(), **frame)
        raw, table = getattr(self, "_raw", None), self._data
        if raw is not None:
            plain = raw._weights is None and (raw._lattice is None or raw._lattice.is_fine(line))
            if plain and raw.count <= _MOST_IN_RUG and not draw.wants_polar(ax, frame["polar"]):
                return draw.rug(ax, line, raw._values, color, **frame)
            table = broad_histogram(raw)
        if not isinstance(table, Histogram):
            return ax
        color = "0.75" if band else color  # the band is a tint of the curve's colour already
        tint = {} if color is None else {"color": color, "alpha": draw.TINT}
        ax = table.plot(ax, **frame, **tint)
        heights = table.counts / table.counts.sum() / table.widths
        return draw.outline(ax, line, table.edges, heights) if band else ax

    def _records(self) -> float | None:
        """The number of records behind a single fit, if it is known."""
        table = self._data
        if not isinstance(table, Histogram):
            return None
        size = table.sample_size if table._tally is None else table._tally[0]
        return 0 if self._empty() else None if size is None else float(size)

    def _empty(self) -> int:
        """The number of items with no observations."""
        return int(np.count_nonzero(np.equal(getattr(self, "_scale", 1), 0)))

    def _clr_points(self) -> tuple[Array, Array, Array]:
        """Positions, values on the scale of the fitted clr, and which of them were observed."""
        assert isinstance(self._data, Histogram)
        table, seen = self._data, self._data.counts > 0
        heights = table.counts / table.counts.sum() / table.widths
        values = np.log(heights[seen]) + self.density._log_normaliser[0]
        return table.centers[seen], values, np.full(len(values), True)

    def __repr__(self) -> str:
        penalty = "pooled" if isinstance(self.penalty, PooledPrior) else repr(self.penalty)
        return f"<{self._heading()}: {penalty}, edf {self._range(self.edf)}{self._remark()}>"

    def _remark(self) -> str:
        stiff, empty = (
            np.count_nonzero(
                np.isinf(self.rho).all(axis=tuple(range(len(self.shape), np.ndim(self.rho))))
            ),
            self._empty(),
        )
        return (f", {stiff:,} fully smoothed (rho=inf)" if stiff else "") + (
            f", {empty:,} with no observations (given the prior)" if empty else ""
        )
