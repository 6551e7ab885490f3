"""Pictures of vectors."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..plotting.axes import Axes, grid
from ..plotting.notebook import thumbnail
from ..support.types import Values
from .element import Element

_MOST_IN_THUMBNAIL = 200


class Curves(Element, ABC):
    """Vectors that can be evaluated, and so drawn."""

    _scale: ClassVar[str]

    @abstractmethod
    def __call__(self, x: ArrayLike) -> Values:
        """The values at x."""

    def plot(
        self,
        ax: Axes = None,
        *,
        polar: bool = False,
        color_by: Any = None,
        center: float | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the curves, and return the Matplotlib axes.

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
        if "scale" in style:
            raise TypeError(
                "Only fits take scale=. Write f.clr().plot() or z.inverse_clr().plot()."
            )
        x = np.union1d(grid(self.domain), self.space._breakpoints)
        style |= {"polar": polar, "color_by": color_by, "center": center}
        return self._draw(ax, self.domain, x, self(x), scale=self._scale, **style)

    def _repr_png_(self) -> bytes | None:
        if self._size <= _MOST_IN_THUMBNAIL:
            return thumbnail(self.plot, self._heading())
        title = f"{self._heading()}, first {_MOST_IN_THUMBNAIL}"
        return thumbnail(self[:_MOST_IN_THUMBNAIL].plot, title)
