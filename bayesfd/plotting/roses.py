"""The stacked wind rose: a petal for each sector of x, in a colour for each class of y."""

import itertools
import math
from typing import Any

import numpy as np

from ..columns.checks import number
from ..support.types import Array, Axes
from .axes import AnyAxes, inches, matplotlib, place_radial_labels
from .shading import GRID, color_bar, color_map

_OPENING = 0.9  # the share of its sector that a petal fills
_MOST_IN_LEGEND = 12
_HOLE = 0.17  # the radius of the calm centre, as a share of the rim's


def calm_share(calm: Any, polar: bool) -> float | None:
    """The argument, if it is a share that a rose can show."""
    if calm is None:
        return None
    share = number(calm, "calm")
    if not 0 <= share < 1:
        raise ValueError(
            f"calm is a share, at least 0 and below 1, got {share:g}. For 12% give 0.12."
        )
    if not polar:
        raise ValueError(f"calm={share:g} is shown in the centre of a rose. Add polar=True.")
    return share


def stacked_rose(
    ax: AnyAxes,
    edges: tuple[Array, Array],
    shares: Array,
    calm: float | None,
    style: dict[str, Any],
) -> Axes:
    """Petals as long as their percentage of all records. The edges of x are in radians."""
    angles, classes = edges
    collections = matplotlib("collections")
    style = matplotlib("cbook").normalize_kwargs(style, collections.Collection)
    tints = style.get("color") is not None and style.get("cmap") is None
    shades = np.linspace(1, 0.2 if tints else 0.05, len(classes) - 1)[::-1]
    colors = style.pop("colors", color_map(style, "viridis_r")(shades))
    if len(colors) != len(shades):
        raise ValueError(f"colors has {len(colors)} entries. Give one for each of {len(shades)}.")
    title = style.pop("label", "y")
    legend, colorbar = style.pop("legend", True), style.pop("colorbar", True)
    wants_key = legend and colorbar
    radii = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1) * 100 * (1 - (calm or 0))
    middles, widths = (angles[:-1] + angles[1:]) / 2, np.diff(angles)
    sweep = np.linspace(-0.5, 0.5, 2 + int(widths.max() * 30)) * _OPENING
    arcs = middles[:, None] + widths[:, None] * np.concatenate([sweep, sweep[::-1]])
    few = len(shades) <= _MOST_IN_LEGEND
    defaults = {"edgecolor": "white", "linewidth": 0.3 if few else 0, "zorder": 1.4}
    petals = []
    for i, (low, high) in enumerate(itertools.pairwise(classes)):
        outlines = np.stack([arcs, np.repeat(radii[:, i : i + 2], len(sweep), axis=1)], axis=-1)
        own = {"facecolor": colors[i], "label": f"{low:.4g} to {high:.4g}".replace("-", "−")}
        petals.append(collections.PolyCollection(outlines, **(defaults | own | style)))
        ax.add_collection(petals[-1], autolim=False)
    ax.update_datalim(np.column_stack([middles, radii[:, -1]]))
    _draw_rings(ax, calm)
    place_radial_labels(ax, np.mod(arcs.ravel(), math.tau), np.repeat(radii[:, -1], arcs.shape[1]))
    axes = getattr(ax, GRID).axes if hasattr(ax, GRID) else [ax]
    if wants_key and few:
        _add_legend(ax, petals[::-1], title)
    elif wants_key and ax is axes[0]:  # panels share one colour bar
        steps = matplotlib("colors").BoundaryNorm(classes, len(colors))
        key = matplotlib("cm").ScalarMappable(steps, matplotlib("colors").ListedColormap(colors))
        color_bar(key, axes, title)
    return ax


def _add_legend(ax: AnyAxes, petals: list[Any], title: str) -> None:
    """The classes, beside the names on the rim."""
    figure = ax.figure
    gap = 0.15 + 0.1 * max(len(name.get_text()) for name in ax.get_xticklabels())  # inches
    shift = matplotlib("transforms").ScaledTranslation(gap, 0, figure.dpi_scale_trans)
    legend = ax.legend(
        handles=petals,
        title=title,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        bbox_transform=ax.transAxes + shift,
        fontsize="small",
        title_fontsize="small",
        frameon=False,
        handlelength=1.2,
    )
    if figure.get_layout_engine() is None:  # nothing else makes room, so the rose gives way
        needed = (legend.get_window_extent().width + gap * figure.dpi) / figure.bbox.width
        left, bottom, width, height = ax.get_position(original=True).bounds
        ax.set_position((left, bottom, max(width - needed, width / 2), height))
        ax.set_in_layout(True)


def _draw_rings(ax: AnyAxes, calm: float | None) -> None:
    """Rings in percent that hold every rose on a shared radius, and the calm in the centre."""
    sharing = ax.get_shared_y_axes().get_siblings(ax)
    top = 1.04 * max(other.dataLim.y1 for other in sharing)
    if ax.get_autoscaley_on():
        ax.set_ylim(0, top, auto=None)
    ticker = matplotlib("ticker")
    ax.yaxis.set_major_locator(
        ticker.MaxNLocator(ring_count(ax), steps=[1, 2, 3, 4, 5, 10], prune="lower", min_n_ticks=3)
    )
    ax.yaxis.set_major_formatter(lambda percent, _: f"{percent:g}%")
    if calm is not None:
        size = min(_HOLE * inches(ax).min() * 19, 9)
        text = f"calm\n{calm:.1%}" if calm < 0.0995 else f"calm\n{calm:.0%}"
        middle = {"ha": "center", "va": "center", "transform": ax.transAxes}
        ax.text(0.5, 0.5, text, fontsize=max(size, 5), gid="calm", **middle)
    if any(text.get_gid() == "calm" for other in sharing for text in other.texts):
        for other in sharing:
            other.set_rorigin(-ax.get_rmax() * _HOLE / (1 - _HOLE))
    whose = "all records" if calm is not None else "records"
    ax.set_xlabel(ax.get_xlabel() or f"percent of {whose}", fontsize="small")


def ring_count(ax: AnyAxes) -> int:
    """The most rings whose numbers stay apart."""
    return int(np.clip(1 + 1.4 * inches(ax).min(), 2, 5))
