"""Pictures of vectors."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..domains import Line, require_box
from ..plotting.axes import Axes, grid
from ..plotting.functions import draw_function
from ..plotting.keywords import on_scale
from ..plotting.notebook import thumbnail
from ..reading.units import as_positions
from ..stacks.frames import labels_as_index, pandas
from ..support.types import Values
from .parts import Parts

_MOST_IN_THUMBNAIL = 200


class Curves(Parts, ABC):
    """Vectors that can be evaluated, and so drawn."""

    _scale: ClassVar[str]

    @abstractmethod
    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        """The values at x, or at (x, y)."""

    def plot(
        self,
        ax: Axes = None,
        *,
        polar: bool = False,
        color_by: Any = None,
        center: float | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the curves, or a surface for two variables, and return the Matplotlib axes.

        The surface of a `weighted` clr function is shifted to have mean 0 under the reference.

        Parameters
        ----------
        ax
            The axes to draw into; by default, those of a new figure.
        polar
            Draw round the circle. A density is then true to area: its radius is its square root.
        color_by
            One value per item. Numbers and dates get a colour bar, whose map ``cmap`` sets. Text
            gets a legend.
        center
            On a circle, the position in the middle of a flat plot, such as 0 for midnight or north.
            Later plots into the same axes follow it.
        **style
            Passed to Matplotlib's ``plot``, such as ``color`` or ``label``.
        """
        style = on_scale(self._scale, style) | {"polar": polar, "center": center}
        domain = self.domain
        if isinstance(domain, Line):
            x = np.union1d(grid(domain), self.space._line("plot")._breakpoints)
            return self._draw(ax, domain, x, self(x), color_by=color_by, **style)
        if self.shape or color_by is not None:
            raise ValueError(
                f"A plot of two variables shows one item and takes no color_by, but this is "
                f"{self!r}. Pick one with .sel(label), or draw them all with bf.panels."
            )
        if self._scale == "clr" and (reference := self.space._reference) is not None:
            # The colours show a sign, and under a weight the clr's own zero lies anywhere.
            style["scale"] = "log ratio (centred under the weight)"
            centre = reference._distributions.expect(self)[0]
            return draw_function(domain, lambda *points: self(*points) - centre, ax, **style)
        return draw_function(domain, self, ax, **style)

    def to_frame(self, x: Any = None) -> Any:
        """A pandas table of values, with a row for each item and a column for each position.

        By default the positions cut the domain into 120 steps. With two variables, `x` is a pair of
        lists; one item then has x down and y across.
        """
        lines, pd = require_box(self.domain, "to_frame")._lines, pandas()
        if x is None:
            x = [line._even_points(120) for line in lines]
        elif len(lines) == 1:
            x = [x]
        elif not (isinstance(x, list | tuple) and len(x) == 2 and all(map(np.ndim, x))):
            raise TypeError(
                f"With two variables x is a pair of lists, got {x!r:.60}. Write (xs, ys)."
            )
        grids = [np.atleast_1d(as_positions(*each)) for each in zip(x, lines, "xy", strict=False)]
        for own, name in zip(grids, "xy", strict=False):
            if own.ndim > 1:
                raise ValueError(
                    f"{name} has shape {own.shape}. Give a flat list of positions for each "
                    f"variable of {self.domain!r}."
                )
        axes = [pd.Index(own, name=name, copy=True) for own, name in zip(grids, "xy", strict=False)]
        values = self(*np.ix_(*grids))
        if len(axes) == 2 and not self.shape:
            return pd.DataFrame(values, *axes)
        columns = axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)
        rows = values.reshape(self._size, len(columns))
        return pd.DataFrame(rows, labels_as_index(self.labels), columns)

    def _repr_png_(self) -> bytes | None:
        if self.shape and not isinstance(self.domain, Line):
            return thumbnail(self[0].plot, f"{self._heading()}, the first") if self else None
        if self._size <= _MOST_IN_THUMBNAIL:
            return thumbnail(self.plot, self._heading())
        title = f"{self._heading()}, first {_MOST_IN_THUMBNAIL}"
        return thumbnail(self[:_MOST_IN_THUMBNAIL].plot, title)
