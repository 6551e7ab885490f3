"""The headings of a frequency table, held against the bins that it is given."""

import re
from typing import Any

import numpy as np

from ..domains import Circle, Domain
from ..errors import warn
from ..support.checks import listing
from ..support.columns import frame_columns, is_frame, library, named_axis, row_index
from ..support.types import Array
from . import text

_RANGE = re.compile(r"[\[(]?(.+?)(?:\+|(?:[-–…]|, | to |\.\.).+)")


def _headings(table: Any) -> list[str]:
    if library(table) == "pandas" and hasattr(table, "iloc"):
        axis = named_axis(table.axes[-1].get_level_values(-1))
        return [] if axis is None else [str(name) for name in axis]
    return [name for name, _ in frame_columns(table)] if is_frame(table) else []


def _read(heading: str, domain: Domain) -> tuple[float, bool]:
    """The position that a heading names, or NaN; and whether it starts a range, as in "5-9"."""
    position = text.as_position(text.tidy(heading), domain)
    match = _RANGE.fullmatch(text.tidy(heading)) if position is None else None
    if match:
        position = text.as_position(match[1].strip(), domain)
    return np.nan if position is None else position, bool(match)


def check_headings(table: Any, domain: Domain, edges: Array, *, centred: bool) -> None:
    """Refuse a table whose own headings place its columns in other bins than these.

    A range must start at its bin's edge. A single position may lie anywhere in its bin, unless the
    bins were `centred` by default, and nobody has said that they suit the table.
    """
    if is_frame(table) and (index := row_index(table)) is not None:
        last = index.get_level_values(0)[-1:].tolist()
        if len(index) > 2 and str(*last).casefold() in ("all", "total"):
            warn(f"The table's last row is {last[0]!r}. If it sums the others, drop it.")
    if not (names := _headings(table)):
        return
    positions, is_range = map(np.array, zip(*(_read(name, domain) for name in names), strict=True))
    if any(np.array_equal(positions, np.arange(len(names)) + first) for first in (0, 1)):
        if centred and positions[0] == 1 and len(names) == 36:
            warn(
                "The table's bins are named 1 … 36, and the first is taken to be centred on 0. "
                "If these are tens of degrees, pass edges=range(5, 366, 10)."
            )
        return
    if np.isfinite(positions).mean() <= 0.5:
        return
    offsets, widths = positions - edges[:-1], np.diff(edges)
    if isinstance(domain, Circle):  # take the turn that is nearest to the bin
        offsets -= domain.period * np.round((offsets - widths / 2) / domain.period)
    reach = np.where(is_range | centred, 0.25, 0.51)
    if (wrong := np.abs(offsets / widths - np.where(is_range, 0, 0.5)) > reach).any():
        at, strays = wrong.argmax(), [repr(names[i]) for i in np.flatnonzero(np.isnan(positions))]
        raise ValueError(
            f"The table's bins are named {listing(names)}, but {names[at]!r} would be placed at "
            f"{edges[at]:.6g} … {edges[at + 1]:.6g}. "
            + (f"Drop {listing(strays)} if that is no bin. " if strays else "")
            + "Give the table's edges=. Or give it every bin once and in order, as pandas' "
            ".reindex(..., fill_value=0) does; on a compass, count 360 as 0."
        )
