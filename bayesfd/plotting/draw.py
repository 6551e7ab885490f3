"""Curves, bars, points and bands on a domain. Each function returns the axes."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..domains import Circle, Domain
from ..support.types import Array
from .axes import Axes, finish, horizontal, is_polar, matplotlib, prepare
from .colors import CURVE, PALETTE, by_covariate, legend, literal, next_colors, ramp

TINT = 0.35
"""The opacity of bars, which lets curves and other bars show through."""

_CROWD = 13  # a year of months can still be told apart


def _line_style(style: dict[str, Any]) -> dict[str, Any]:
    """Aliases such as ``lw`` spelled out, so that they override our defaults."""
    return dict(matplotlib("cbook").normalize_kwargs(style, matplotlib("lines").Line2D))


def curves(
    ax: Axes,
    domain: Domain,
    x: Array,
    rows: Array,
    *,
    polar: bool,
    scale: str,
    names: Sequence[str] | None = None,
    color_by: Any = None,
    cmap: Any = "viridis",
    **style: Any,
) -> Axes:
    """One line for each row. A few named rows get a legend, and a crowd is drawn faintly."""
    ax, style = prepare(ax, domain, polar, scale), _line_style(style)
    count, label = len(rows), style.pop("label", None)
    crowd = count >= _CROWD
    ramped = len(PALETTE) < count < _CROWD and label is None
    colors: Sequence[Any] = ramp(count) if ramped else next_colors(ax, count)
    entries: Sequence[str | None] = [None] * count
    if color_by is not None:
        colors, entries = by_covariate(ax, color_by, count, cmap)
    elif label is not None:
        colors, entries = list(colors[:1]) * count, [str(label), *entries][:count]
    elif names is not None and not crowd and "color" not in style:
        entries = names
    defaults = {"linewidth": 0.8, "alpha": 0.3 if color_by is None else 0.8} if crowd else {}
    for row, color, entry in zip(rows, colors, entries, strict=True):
        # The user's own label may well be mathematics; labels from data never are.
        named = {} if entry is None else {"label": entry if entry == label else literal(entry)}
        own = {"color": color, "gid": None if "color" in style else CURVE}
        ax.plot(horizontal(ax, domain, x), row, **(own | defaults | named | style))
    if any(entries):
        legend(ax)
    return finish(ax, domain, scale)


def steps(domain: Domain, edges: Array, heights: Array) -> tuple[Array, Array]:
    """Rows of bin heights as outlines from one end of the domain to the other."""
    low, high = domain._bounds
    cuts = domain.wrap(edges[:-1]) if isinstance(domain, Circle) else edges
    cuts = np.unique(np.concatenate([cuts, np.linspace(low, high, 181)]))
    middle = (cuts[:-1] + cuts[1:]) / 2
    bins = np.searchsorted(edges, edges[0] + np.mod(middle - edges[0], high - low)) - 1
    return np.repeat(cuts, 2)[1:-1], np.repeat(heights[:, bins.clip(0)], 2, axis=1)


def bars(
    ax: Axes, domain: Domain, edges: Array, heights: Array, *, polar: bool, **style: Any
) -> Axes:
    """A histogram on the density scale. On polar axes it is a rose."""
    ax = prepare(ax, domain, polar, "density")
    left, right = edges[:-1], edges[1:]
    if isinstance(domain, Circle) and not is_polar(ax):
        # A bin that crosses the seam shows at both ends.
        left = domain.wrap(left)
        left = np.concatenate([left, left - domain.period])
        right = left + np.tile(np.diff(edges), 2)
        left, right = np.clip(left, *domain._bounds), np.clip(right, *domain._bounds)
        shown = right - left > 1e-9 * domain.period
        left, right, heights = left[shown], right[shown], np.tile(heights, 2)[shown]
    left, right = horizontal(ax, domain, left), horizontal(ax, domain, right)
    style = matplotlib("cbook").normalize_kwargs(style, matplotlib("patches").Patch)
    tint = {"color": PALETTE[len(ax.containers) % len(PALETTE)], "alpha": TINT}
    defaults = {"edgecolor": "white", "linewidth": 0.8} | ({} if "color" in style else tint)
    ax.bar((left + right) / 2, heights, right - left, **(defaults | style))
    return finish(ax, domain, "density")


def dots(ax: Axes, domain: Domain, x: Array, y: Array, *, polar: bool) -> Axes:
    """The clr values that a curve was fitted to."""
    ax = prepare(ax, domain, polar, "clr")
    x = domain.wrap(x) if isinstance(domain, Circle) else x
    ax.plot(horizontal(ax, domain, x), y, "o", color="0.45", markersize=3, clip_on=False)
    return ax


def band(
    ax: Axes, domain: Domain, x: Array, limits: Array, *, polar: bool, label: str, **style: Any
) -> Axes:
    """A shaded band on the clr scale, from rows of lower limit, estimate and upper limit."""
    ax, style = prepare(ax, domain, polar, "clr"), _line_style(style)
    fill = {"color": style.get("color", next_colors(ax, 1)[0]), "alpha": style.pop("alpha", 0.25)}
    ax.fill_between(horizontal(ax, domain, x), limits[0], limits[2], lw=0, label=label, **fill)
    curves(ax, domain, x, limits[1:2], polar=polar, scale="clr", **style)
    legend(ax)
    return ax


def observations(
    ax: Axes,
    domain: Domain,
    groups: Sequence[Array],
    resultants: Callable[[], Array],
    *,
    polar: bool,
    names: Sequence[str] | None,
    **style: Any,
) -> Axes:
    """Raw values: in order of record, or piled up round the unit circle with the mean resultant."""
    ax, style = prepare(ax, domain, polar, "observation number"), _line_style(style)
    values, ends = np.concatenate(groups), np.cumsum([len(group) for group in groups])
    x, y = horizontal(ax, domain, values), np.arange(1.0, len(values) + 1)
    colors = (
        [style.pop("color")] * len(groups) if "color" in style else next_colors(ax, len(groups))
    )
    if is_polar(ax):
        y = _piles(x)
        _draw_resultants(ax, resultants(), colors)
    named = names is not None and len(groups) <= len(PALETTE)
    defaults = {"marker": "o", "markersize": 2, "markeredgewidth": 0, "linestyle": "", "gid": CURVE}
    for i, part in enumerate(np.split(np.arange(len(values)), ends[:-1])):
        label = {"label": literal(names[i])} if names and named else {}
        ax.plot(x[part], y[part], color=colors[i], **(defaults | label | style))
    if named or "label" in style:
        legend(ax)
    return finish(ax, domain, "observation number")


def _piles(angles: Array) -> Array:
    """Radii from 1 outwards, so that points within one 2° sector do not hide each other."""
    sector = np.round(angles * 180 / math.tau).astype(int) % 180
    order = np.argsort(sector, kind="stable")
    place = np.empty(len(angles))
    place[order] = np.arange(len(angles)) - np.searchsorted(sector[order], sector[order])
    radii: Array = 1 + place * min(0.04, 0.5 / max(place.max(initial=0), 1))
    return radii


def _draw_resultants(ax: Axes, resultants: Array, colors: Sequence[Any]) -> None:
    ax.plot(np.linspace(0, math.tau, 361), np.ones(361), color="0.6", linewidth=0.6, zorder=1)
    for resultant, color in zip(resultants, colors, strict=True):
        if abs(resultant) > 0:
            angle = float(np.angle(resultant)) % math.tau
            arrow = {"arrowstyle": "-|>", "color": color, "lw": 2, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (angle, abs(resultant)), (angle, 0), arrowprops=arrow)
    ax.set_yticks([0.5, 1.0])
    if ax.get_xlabel() == "observation number":
        ax.set_xlabel("arrow: mean resultant (length 0 to 1)")
