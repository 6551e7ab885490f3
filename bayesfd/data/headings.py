"""The column headings of a frequency table, held against the bins that it is given."""

import re
from typing import Any

import numpy as np

from ..domains import Circle, Domain
from ..support.checks import listing
from ..support.columns import frame_columns, is_frame, library, named_axis
from ..support.types import Array
from . import text

_RANGE = re.compile(r"[\[(]?(.+?)(?:\+|(?:[-–…]|, | to |\.\.).+)")


def _headings(table: Any) -> list[str]:
    if library(table) == "pandas" and hasattr(table, "iloc"):
        axis = named_axis(table.axes[-1])
        return [] if axis is None else [str(name) for name in axis]
    return [name for name, _ in frame_columns(table)] if is_frame(table) else []


def _position(heading: str, domain: Domain) -> float:
    """What a heading names, or the lower end of a range such as "5-9" or "100+"; else NaN."""
    position = text.as_position(text.tidy(heading), domain)
    if position is None and (match := _RANGE.fullmatch(text.tidy(heading))):
        position = text.as_position(match[1].strip(), domain)
    return np.nan if position is None else position


def check_headings(table: Any, domain: Domain, edges: Array, centers: Array) -> None:
    """Refuse a table whose own headings place its columns in other bins than these."""
    names = _headings(table)
    positions = np.array([_position(name, domain) for name in names])
    numbered = any(np.array_equal(positions, np.arange(len(names)) + i) for i in (0, 1))
    if numbered or np.isfinite(positions).mean() <= 0.5:
        return
    slack = 1e-3 * domain._length
    offsets = positions - edges[:-1] + slack
    if isinstance(domain, Circle):
        offsets %= domain.period
    if (wrong := (offsets < 0) | (offsets > np.diff(edges) + 2 * slack)).any():
        raise ValueError(
            f"The table's bins are named {listing(names)}, but {names[wrong.argmax()]!r} would be "
            f"placed at {centers[wrong.argmax()]:.6g}. Keep only the bins, in order, with "
            ".reindex(..., fill_value=0); give their edges=; or pass .to_numpy() to ignore names."
        )
