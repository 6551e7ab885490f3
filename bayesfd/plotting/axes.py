"""Axes that take their orientation, ticks and units from a domain."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ..domains import Circle, Line, require_circle
from ..reading.checks import number
from ..reading.units import as_positions
from ..support.optional import require
from ..support.types import Array

Axes: TypeAlias = Any
"""Matplotlib's axes, which cannot be named without importing it."""

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_WINDOW = "_bayesfd_window"
_UNITS = {360.0: "degree", math.tau: "radian"}


def matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", "plot")


def is_polar(ax: Axes) -> bool:
    return bool(ax.name == "polar")


def grid(domain: Line) -> Array:
    """Positions dense enough to draw a smooth curve."""
    return np.linspace(*domain.bounds, 721)


def horizontal(ax: Axes, domain: Line, x: Array) -> Array:
    """Positions in the axes' first coordinate: radians if they are polar."""
    return require_circle(domain, "A polar plot")._angle(x) if is_polar(ax) else x


def window(ax: Axes, domain: Line) -> tuple[float, float]:
    """The stretch of positions that the axes show: the domain, or one turn round a centre."""
    shown: tuple[float, float] = getattr(ax, _WINDOW, domain.bounds)
    return shown if isinstance(domain, Circle) else domain.bounds


def place(ax: Axes, domain: Line, x: Array) -> Array:
    """Single positions in the axes' first coordinate, each in the turn that is shown."""
    if isinstance(domain, Circle):
        x = Circle(domain.period, window(ax, domain)[0]).wrap(x)
    return horizontal(ax, domain, x)


def unroll(ax: Axes, domain: Line, x: Array, rows: Array) -> tuple[Array, Array]:
    """Curves that run from one end of the domain to the other, cut open to fit the axes."""
    low, high = window(ax, domain)
    if low == domain.bounds[0]:
        return horizontal(ax, domain, x), rows
    length = high - low
    x = x + length * math.floor((low - x[0]) / length)
    x, rows = np.concatenate([x, x + length]), np.concatenate([rows, rows], axis=-1)
    shown = slice(np.searchsorted(x, low, "right") - 1, np.searchsorted(x, high) + 1)
    return x[shown], rows[..., shown]


def prepare(ax: Axes, domain: Line, polar: bool, scale: str, center: float | None = None) -> Axes:
    """The user's axes or new ones, set up for values on a scale such as "density" or "clr"."""
    if polar or (ax is not None and getattr(ax, "name", "") == "polar"):
        require_circle(domain, "A polar plot")
    if ax is None:
        size = (6.8, 4.4) if polar else (6.4, 3.8)  # a polar plot's legend stands beside it
        figure = matplotlib("pyplot").figure(figsize=size, layout="constrained")
        ax = figure.add_subplot(polar=polar)
    elif not isinstance(ax, matplotlib("axes").Axes):
        raise TypeError(f"ax must be one Matplotlib axes, got {ax!r:.80}. Pick one, as in axes[0].")
    elif polar and not is_polar(ax):
        raise ValueError(
            "polar=True needs polar axes, but these are Cartesian. Make them with "
            'plt.subplots(subplot_kw={"projection": "polar"}), or leave out ax.'
        )
    if center is not None:
        _center(
            ax,
            require_circle(domain, "center="),
            number(as_positions(center, domain, "center"), "center"),
        )
    if is_polar(ax):
        _prepare_polar(ax, require_circle(domain, "A polar plot"), scale)
    else:
        _prepare_linear(ax, domain, scale)
    return ax


def _center(ax: Axes, circle: Circle, center: float) -> None:
    """The axes keep the centre, so that whatever is drawn into them later follows it."""
    if is_polar(ax):
        raise ValueError(
            f"center={center:g} is for flat plots: a polar one has no middle position."
        )
    wanted = center - circle.period / 2, center + circle.period / 2
    if wanted != window(ax, circle) and ax.has_data() and ax.get_xlim() == window(ax, circle):
        raise ValueError(
            f"center={center:g} would cut off what these axes already show. "
            "Give it with the first plot; later ones follow."
        )
    for shared in ax.get_shared_x_axes().get_siblings(ax):
        setattr(shared, _WINDOW, wanted)


def _prepare_linear(ax: Axes, domain: Line, scale: str) -> None:
    low, high = window(ax, domain)
    if isinstance(domain, Circle):
        if ticks := _ticks(domain, low, every=2 if _is_narrow(ax) else 1):
            ax.set_xticks(*ticks)
        elif low != domain.start:
            ax.xaxis.set_major_formatter(lambda x, _: f"{domain.wrap(x):.6g}")
    ax.set_xlim(low, high)
    ax.set_xlabel(ax.get_xlabel() or _position_name(domain))
    names = {ax.get_ylabel(), _value_name(domain, scale)}
    mixed = names == {_value_name(domain, "density"), _value_name(domain, "clr")}
    ax.set_ylabel("density and clr" if mixed else ax.get_ylabel() or _value_name(domain, scale))


def _is_narrow(ax: Axes) -> bool:
    return bool(ax.bbox.width / ax.figure.dpi < 3)  # inches


def _prepare_polar(ax: Axes, circle: Circle, scale: str) -> None:
    ax.set_theta_zero_location("N" if circle._clockwise else "E")
    ax.set_theta_direction(-1 if circle._clockwise else 1)
    eighths = np.arange(8) * circle.period / 8
    positions, names = _ticks(circle, circle.start, every=1) or (
        eighths,
        [f"{x:.4g}" for x in eighths],
    )
    ax.set_xticks(np.mod(circle._angle(positions[:8]), math.tau), names[:8])
    ax.set_thetalim(0, math.tau)
    by_area = ax.get_yscale() == "function"
    if scale == "density" and ax.get_yscale() == "linear" and not ax.dataLim.y0 < 0:
        # With the radius as the root of the density, area is proportional to probability.
        ax.set_yscale("function", functions=(_signed_root, _signed_square))
    elif scale == "clr" and by_area:
        raise ValueError(
            "These polar axes show densities, true to area, and cannot show clr values. "
            "Draw z.inverse_clr() here, or use other axes."
        )
    ax.yaxis.set_major_locator(matplotlib("ticker").MaxNLocator(4))
    ax.tick_params(axis="y", labelsize="x-small")
    if circle._kind == "clock":
        ax.tick_params(axis="x", pad=9)
    ax.grid(alpha=0.4)
    remark = ", true to area" if scale == "density" and ax.get_yscale() == "function" else ""
    ax.set_xlabel(ax.get_xlabel() or _value_name(circle, scale) + remark, fontsize="small")


def _signed_root(r: Array) -> Array:
    return np.asarray(np.sign(r) * np.sqrt(np.abs(r)))


def _signed_square(r: Array) -> Array:
    return np.asarray(r * np.abs(r))


def _ticks(circle: Circle, start: float, every: int) -> tuple[Array, list[str]] | None:
    """Ticks at eighths of a turn, on circles where those have names."""
    if circle._kind == "plain" and circle.period not in _UNITS:
        return None
    first = math.ceil(8 * start / circle.period - 1e-9)
    last = math.floor(8 * start / circle.period + 8 + 1e-9)
    eighths = [i for i in range(first, last + 1) if i % every == 0]
    own = math.ceil(8 * circle.start / circle.period - 1e-9)
    named = eighths if start == circle.start else [own + (i - own) % 8 for i in eighths]
    return np.array(eighths) * circle.period / 8, [_tick_name(circle, i) for i in named]


def _tick_name(circle: Circle, eighth: int) -> str:
    if circle._kind == "compass":
        return _POINTS[eighth % 8]
    if circle._kind == "clock":
        return f"{3 * eighth:02d}:00"
    if circle.period == 360:
        return f"{45 * eighth}°"
    top, bottom = Fraction(eighth, 4).as_integer_ratio()
    return {0: "0", 1: "π", -1: "−π"}.get(top, f"{top}π").replace("-", "−") + (
        f"/{bottom}" if bottom > 1 else ""
    )


def _unit(domain: Line) -> str | None:
    if not isinstance(domain, Circle):
        return None
    return "hour" if domain._kind == "clock" else _UNITS.get(domain.period)


def _position_name(domain: Line) -> str:
    names = {"compass": "direction (clockwise from north)", "clock": "time of day (hours)"}
    unit = _unit(domain)
    return names.get(getattr(domain, "_kind", ""), f"angle ({unit}s)" if unit else "x")


def _value_name(domain: Line, scale: str) -> str:
    if scale == "density":
        return f"density (per {_unit(domain) or 'unit of x'})"
    return "clr (log ratio)" if scale == "clr" else scale


def finish(ax: Axes, domain: Line, scale: str) -> Axes:
    """Fit the value axis to all that is drawn, here and on shared axes, with 0 in view."""
    if scale == "clr" and not any(line.get_gid() == "zero" for line in ax.lines):
        x = horizontal(ax, domain, np.linspace(*window(ax, domain), 721))
        ax.plot(x, np.zeros_like(x), color="0.35", linewidth=0.8, zorder=1.5, gid="zero")
    if ax.get_autoscaley_on() and ax.get_yscale() != "log":
        drawn = [other.dataLim for other in ax.get_shared_y_axes().get_siblings(ax)]
        low, high = min(0, *(box.y0 for box in drawn)), max(0, *(box.y1 for box in drawn))
        margin = 0.05 * ((high - low) or 1.0)
        if low < 0 or scale == "clr":
            low -= 6 * margin if is_polar(ax) else margin
        ax.set_ylim(low, high + margin, auto=None)
    if is_polar(ax):
        _place_radial_labels(ax)
    return ax


def _place_radial_labels(ax: Axes) -> None:
    """In the eighth of the circle where the drawing reaches least far, and clear of the rim."""
    points = [np.zeros((1, 2)), *(line.get_xydata() for line in ax.lines)]
    bars = (bar for bar in ax.patches if isinstance(bar, matplotlib("patches").Rectangle))
    points += [[(bar.get_x() + bar.get_width() / 2, bar.get_height())] for bar in bars]
    angle, radius = np.nan_to_num(np.vstack(points)).T
    reach = np.zeros(8)
    np.maximum.at(reach, (angle * 8 // math.tau).astype(int) % 8, radius)
    middles = (np.arange(8) + 0.5) * math.tau / 8
    screen = ax.get_theta_offset() + ax.get_theta_direction() * middles
    # Side by side, labels would run into each other.
    best = np.where(np.abs(np.sin(screen)) > 0.5, reach, np.inf).argmin()
    ax.set_rlabel_position(math.degrees(middles[best]))
    drawn = screen[best]
    for label in ax.get_yticklabels():
        label.set_horizontalalignment("right" if math.cos(drawn) > 0 else "left")
        label.set_verticalalignment("top" if math.sin(drawn) > 0 else "bottom")
