"""A frequency table of one or two variables: its counts, and which headings go with which."""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..columns.checks import as_floats, listing
from ..columns.column import read_column
from ..columns.foreign import frame_columns, is_frame, library, row_index
from ..domains import Domain
from ..support.types import Array
from . import text
from .headings import check_axis, check_headings, coordinate_names, doubt_default_index, names_in
from .pairs import NAMES, concerning

_SHAPES = {
    1: "Give shape (bins,), or (n, bins) for a stack.",
    2: "Give shape (nx, ny), with x down and y across as .unstack() makes it, or (n, nx, ny).",
}


class Table:
    """Counts whose last axes hold the bins of a domain's variables, as the user gave them."""

    def __init__(self, given: Any, domain: Domain) -> None:
        self._given, self._lines = given, domain._variables
        self.counts, count = _read_counts(given), len(self._lines)
        self._axes: list[Any] = [None] * count
        if self.counts.ndim - count not in (0, 1):
            raise ValueError(f"counts have shape {self.counts.shape}. {_SHAPES[count]}")
        if library(given) == "pandas" and hasattr(given, "iloc"):
            self._axes = given.axes[-count:]
            if count == given.axes[-1].nlevels == 2:  # a stack, with a column for each cell
                self._axes = _crossed(given.columns)
                self.counts = self.counts.reshape(-1, *map(len, self._axes))

    @property
    def index(self) -> Any:
        """What labels the items of a stack, or None."""
        return row_index(self._given)

    def breaks(self, variable: int) -> Array | None:
        """A variable's edges, if its headings are pandas' left-closed intervals with no gaps."""
        axis = self._axes[variable]
        if getattr(axis, "closed", None) != "left" or axis.left.dtype.kind not in "iuf":
            return None
        joined = np.array_equal(axis.left[1:], axis.right[:-1])
        return np.append(axis.left, axis.right[-1:]) if joined else None

    def check_headings(self, edges: Sequence[Array], assumed: Sequence[bool]) -> None:
        """Hold each variable's headings against its edges. `assumed` ones were not given."""
        for axis, line, unstated in zip(self._axes, self._lines, assumed, strict=True):
            if unstated:
                doubt_default_index(axis, line)
        if len(self._lines) == 1:
            return check_headings(self._given, self._lines[0], edges[0], assumed=assumed[0])
        for i, (name, line) in enumerate(zip(NAMES, self._lines, strict=True)):
            with concerning(name):
                try:
                    check_axis(self._names(i), line, edges[i], assumed=assumed[i])
                except ValueError as error:
                    raise ValueError(f"{error} If x runs across, transpose the table.") from None

    def _names(self, variable: int) -> list[str]:
        given = self._given
        if library(given) == "xarray":
            return coordinate_names(given, given.dims[variable - 2], self._lines[variable])
        if (axis := self._axes[variable]) is not None:
            return names_in(axis.get_level_values(-1))
        across = variable == 1 and is_frame(given)
        return [str(name) for name, _ in frame_columns(given)] if across else []


def _crossed(columns: Any) -> list[Any]:
    """The two indexes that a frame's columns are the product of."""
    axes = [columns.unique(level) for level in (0, 1)]
    if min(map(len, axes)) < 2 or not columns.equals(type(columns).from_product(axes)):
        raise ValueError(
            f"The table's columns have two levels ({listing(columns, 3)}), but do not run through "
            "every y for each x in turn. For a stack, reindex them by pd.MultiIndex.from_product; "
            "for one table, drop the level that is not y."
        )
    return axes


def _read_counts(table: Any) -> Array:
    """A table as floats. A frame's column that holds no counts is refused by its name."""
    if not is_frame(table):
        return as_floats(table, "counts", any_unit=True)
    with contextlib.suppress(TypeError):
        if not np.isnan(counts := as_floats(table, "counts", any_unit=True)).any():
            return counts
    for name, values in frame_columns(table):
        column = read_column(values, f"The table's column {name!r}")
        if len(column.missing) and column.missing.all():
            unnamed = re.fullmatch(r"unnamed: \d+|", text.tidy(str(name)))
            raise ValueError(
                f"The table's column {name!r} is blank. Drop it"
                + (": a trailing separator makes one." if unnamed else ", or give an empty bin 0s.")
            )
        if column.values.dtype.kind not in "biuf":
            raise TypeError(
                f"counts must be numbers, but the column {name!r} holds "
                f"{listing(column.values[~column.missing][:3])}. Convert it or drop it. If it "
                f"names the rows, use .set_index({name!r}); if the bins, .set_index({name!r}).T."
            )
    return as_floats(table, "counts", any_unit=True)
