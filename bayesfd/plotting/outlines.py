"""Contours round the regions that hold stated shares of a density, labelled by those shares."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..support.types import Array
from .axes import AnyAxes, matplotlib

Sheet = tuple[Array, Array, Array]
"""Horizontal and vertical positions on a grid, and the values there, as ``contour`` takes them."""

_INK = "0.1"
_SMALL = 45  # points across, below which a label on the line would hide it


def draw_outlines(
    ax: AnyAxes, sheets: Sequence[Sheet], heights: Mapping[float, float], color: Any, **frame: Any
) -> None:
    """Draw the line at each share's height. `frame` may hold the ``transform`` of the positions."""
    ink = _INK if color is None else color
    halo = [matplotlib("patheffects").withStroke(linewidth=2.2, foreground="white")]
    transform = frame.get("transform", ax.transData)
    for rank, (share, height) in enumerate(sorted(heights.items(), reverse=True)):
        pieces: list[Array] = []
        for x, y, values in sheets:
            if values.min() < height * (1 - 1e-9) and height * (1 + 1e-9) < values.max():
                lines = ax.contour(x, y, values, [height], colors=[ink], linewidths=0.8, **frame)
                lines.set(path_effects=halo, zorder=2.5)
                pieces += lines.get_paths()[0].to_polygons(closed_only=False)
        if not pieces:
            continue
        place, offset = _label_place(pieces, transform, ax.figure.dpi, rank)
        leader = {"arrowstyle": "-", "color": ink, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
        ax.annotate(
            f"{100 * share:.4g}%",
            place,
            offset,
            xycoords=transform,
            textcoords="offset points",
            arrowprops=leader if any(offset) else None,
            bbox={"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.9},
            color=ink,
            fontsize="x-small",
            ha="center",
            va="center",
            zorder=4,
        ).set_in_layout(False)


def _label_place(
    pieces: list[Array], transform: Any, dpi: float, rank: int
) -> tuple[tuple[float, float], tuple[float, float]]:
    """A point on the widest piece, and the label's offset from it. Each rank has its own side."""
    shown = [transform.transform(piece) * 72 / dpi for piece in pieces]
    widths = [np.ptp(piece, axis=0).max() for piece in shown]
    widest = int(np.argmax(widths))
    piece, points = pieces[widest], shown[widest]
    if np.hypot(*(points[0] - points[-1])) > 1:  # it is open, so keep off its ends at the frame
        inner = slice(len(piece) // 4, len(piece) - len(piece) // 4)
        piece, points = piece[inner], points[inner]
    angle = np.radians(60 + 100 * rank)
    side = np.array([np.cos(angle), np.sin(angle)])
    x, y = piece[(points @ side).argmax()]
    across, up = side * (22 if widths[widest] < _SMALL else 0)
    return (x, y), (across, up)
