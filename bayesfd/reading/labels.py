"""Labels of a stack: reading, showing, comparing and looking them up."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..support.types import Array
from .checks import as_floats, listing
from .columns import objects, read_column
from .foreign import axis_index, library, row_index, take_rows
from .periods import count_within, implied_periods, stated_periods

_DAY_TEXT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d(:\d\d(\.\d+)?)?)?)?")
_NANOSECONDS = {"nanoseconds": 1, "microseconds": 10**3, "milliseconds": 10**6} | {
    unit: seconds * 10**9
    for unit, seconds in {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}.items()
}
_DURATION_TEXT = re.compile(rf"(-?\d{{1,20}}) ({'|'.join(_NANOSECONDS)})")


class LabelError(KeyError, ValueError):
    """A label that the stack lacks. Both kinds of ``except`` that one might write catch it."""

    def __str__(self) -> str:
        return str(self.args[0])


def as_labels(labels: Any, shape: tuple[int, ...]) -> Array | None:
    """Checked labels, in an array of their own."""
    if labels is None:
        return None
    if not shape:
        raise ValueError(
            f"Only a stack has labels, but a single item was given {labels!r:.80}. "
            "Leave them out, or use bf.stack([item], labels=[...])."
        )
    if isinstance(labels, str) or not hasattr(labels, "__iter__"):
        raise TypeError(f"labels must be a sequence, got {labels!r}. Give one label per item.")
    if not hasattr(labels, "__array__") and not library(labels):
        labels = objects([_unwrapped(label) for label in labels])
    column = read_column(labels, "labels")
    if column.values.shape != shape:
        raise ValueError(
            f"Got labels of shape {column.values.shape} for a stack of {shape[0]}. "
            "Give one label per item; a label of several parts is a tuple."
        )
    if column.missing.any():
        raise ValueError(
            f"The label at position {column.missing.argmax()} is missing. Give every item one."
        )
    if column.values.dtype.kind not in "Om":
        return column.values.copy()
    return objects([_storable(label) for label in column.values])


def _unwrapped(label: Any) -> Any:
    """A label that came as one entry of another library's array, such as ``data.time[0]``."""
    if isinstance(label, np.ndarray) or library(label) in ("xarray", "pyarrow", "pint"):
        column = read_column(label, "labels")
        if not column.values.ndim:
            return None if column.missing else column.values[()]
    return label


def _storable(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_storable, label))
    if label is None:
        raise ValueError("A part of a tuple label is missing (None or NaN). Fill in every part.")
    return str(label) if isinstance(label, dt.time | np.timedelta64) else label


def parts(labels: Array) -> list[Array]:
    """Tuple labels as one column per part; other labels as the only column."""
    sizes = (
        {len(v) if isinstance(v, tuple) else 0 for v in labels} if labels.dtype == object else {0}
    )
    if len(sizes) != 1 or 0 in sizes:
        return [labels]
    return [read_column(objects(part), "labels").values for part in zip(*labels, strict=True)]


def _column_texts(column: Array) -> list[str]:
    if column.dtype.kind == "M" and np.datetime_data(column.dtype)[0] not in "YMD":
        # A timestamp that stands for a month or a day is shown as one.
        coarser = (column.astype(f"M8[{unit}]") for unit in "MDms")
        column = next((dates for dates in coarser if (dates == column).all()), column)
    return [str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in column]


def texts(labels: Array) -> list[str]:
    """Labels as people write them."""
    return [", ".join(row) for row in zip(*map(_column_texts, parts(labels)), strict=True)]


def _key(label: Any) -> Any:
    """Equal labels get equal keys, whatever the unit of their dates."""
    if isinstance(label, tuple):
        return tuple(map(_key, label)) if len(label) != 1 else _key(label[0])
    if isinstance(label, np.datetime64):
        return ("date", str(label.astype("M8[us]")))
    return label.item() if isinstance(label, np.generic) else label


def same_labels(first: Array | None, second: Array | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    if first.dtype == second.dtype != object:
        return np.array_equal(first, second)
    return list(map(_key, first)) == list(map(_key, second))


def _as_date(label: Any) -> Any:
    is_day = isinstance(label, str) and _DAY_TEXT.fullmatch(label)
    return np.datetime64(label) if is_day else label


def _key_of_time_text(label: Any) -> Any:
    """Dates may come as text, and durations are kept as text in whatever unit they came."""
    if isinstance(label, tuple):
        return _key(tuple(map(_key_of_time_text, label)))
    if isinstance(label, str) and (duration := _DURATION_TEXT.fullmatch(label)):
        return ("duration", int(duration[1]) * _NANOSECONDS[duration[2]])
    return _key(_as_date(label))


def dates_in(column: Array) -> Array | None:
    """One part of the labels as dates, if it holds dates or their text."""
    if column.dtype.kind == "M":
        return column
    dates = []
    for label in column:
        if not isinstance(date := _as_date(label), np.datetime64):
            return None
        dates.append(date)
    return np.array(dates) if dates else None


_SPELLINGS: tuple[Callable[[Array], Iterable[Any]], ...] = (
    lambda labels: map(_key, labels),
    texts,
    lambda labels: map(_key_of_time_text, labels),
)


class Finder:
    """Looks labels up, in tables that are built once and only when needed."""

    def __init__(self, labels: Array) -> None:
        self._labels = labels
        self._tables: dict[int, dict[Any, list[int]]] = {}

    def locate(self, wanted: Array) -> list[list[int]]:
        """For each wanted label, the positions that hold it or its text."""
        found: list[list[int]] = [[] for _ in wanted]
        for stage, spell in enumerate(_SPELLINGS):
            if all(found):
                break
            if (table := self._tables.get(stage)) is None:
                table = {}
                for position, key in enumerate(spell(self._labels)):
                    table.setdefault(key, []).append(position)
                self._tables[stage] = table
            found = [old or table.get(k, []) for old, k in zip(found, spell(wanted), strict=True)]
        return found

    @cached_property
    def _instants(self) -> list[Array | None]:
        columns = map(dates_in, parts(self._labels))
        return [None if dates is None else np.unique(dates.astype("M8[us]")) for dates in columns]

    def crowded(
        self, wanted: Array, periods: Callable[[Array], tuple[Array, Array]] = stated_periods
    ) -> tuple[str, int] | None:
        """A wanted date whose period holds several of the labels' dates, and their number."""
        for part, instants in zip(parts(wanted), self._instants, strict=False):
            if instants is not None and (dates := dates_in(part)) is not None:
                dates = np.unique(dates)
                counts = count_within(periods(dates), instants)
                if (counts > 1).any():
                    return _column_texts(dates)[counts.argmax()], int(counts.max())
        return None


def name_items(labels: Array | None, chosen: Array) -> str:
    """The items picked by a mask, for a message."""
    rows = np.flatnonzero(chosen)
    if labels is None:
        return f"row{'s' * (len(rows) > 1)} {listing(rows)}"
    return listing(map(repr, texts(labels[rows])))


def aligned(values: Any, labels: Array | None, name: str) -> Any:
    """A pandas or xarray object with its rows matched to the labels. Anything else as it is."""
    index = row_index(values)
    if index is None:
        if labels is not None and (counted := axis_index(values, 0)) is not None:
            _require_one_reading(values, len(counted), labels, name)
        return values
    # Hardly any xarray lacks coordinates, so with no labels to match, a sorted one will do.
    if labels is None and library(values) == "xarray" and index.is_monotonic_increasing:
        return values
    own = as_labels(index, (len(index),))
    assert own is not None
    if same_labels(own, np.arange(len(own)) if labels is None else labels):
        return values
    stripped = ".reset_index(drop=True), or plain numbers with .to_numpy()"
    by_position = (
        " If its rows are already in the stack's order, pass "
        f"{stripped if library(values) == 'pandas' else 'its .data'}."
    )
    if labels is None:
        raise ValueError(
            f"{name} has an index ({listing(texts(own), 3)}), but the stack has no labels to "
            f"match it to. Give it some with .with_labels(...).{by_position}"
        )
    remedy = "Index it by the stack's labels." + by_position * (len(own) == len(labels))
    return take_rows(values, _rows_for(own, labels, name, remedy))


def _rows_for(own: Array, labels: Array, name: str, remedy: str) -> Array:
    finder = Finder(own)
    if crowded := finder.crowded(labels, implied_periods):
        raise ValueError(
            f"Several rows of {name} ({crowded[1]:,}) fall in the period of the stack's label "
            f"{crowded[0]!r}. Reduce them to one per label, as .resample('MS').mean() does for "
            "months. If you mean only the rows at the labels' own instants, select those."
        )
    found = finder.locate(labels)
    hits = np.array([len(rows) for rows in found])
    for wrong, fault in ((hits == 0, "lacks"), (hits > 1, "repeats")):
        if wrong.any():
            raise ValueError(
                f"The index of {name} ({listing(texts(own), 3)}) {fault} the stack's label "
                f"{name_items(labels, wrong)}. {remedy}"
            )
    return np.array([rows[0] for rows in found], dtype=np.intp)


def _require_one_reading(values: Any, count: int, labels: Array, name: str) -> None:
    """An index 0, 1, 2, … may count the rows or name them, and both must come to the same."""
    if library(values) == "xarray" and values.dims[0] not in values.coords:
        return
    if count != len(labels) or not count or not texts(labels[:1])[0].isdigit():
        return
    if same_labels(labels, np.arange(count)):
        return
    found = Finder(np.arange(count)).locate(labels)
    if not all(found):
        return
    column, rows = read_column(values, name), [rows[0] for rows in found]
    same = (column.values == column.values[rows]) | column.missing
    if not (same & (column.missing == column.missing[rows])).all():
        raise ValueError(
            f"The index of {name} is 0, 1, 2, … and the stack's labels are "
            f"{listing(texts(labels), 3)}, so matching by position and by label differ. Say which: "
            "pass its .values for the first, or .loc[ys.labels.astype(int)] for the second."
        )


def per_item(
    values: Any, shape: tuple[int, ...], labels: Array | None, name: str, *, any_unit: bool = False
) -> Array:
    """One number for all items or one each, as a flat array with one each."""
    floats = as_floats(aligned(values, labels, name), name, any_unit=any_unit)
    if floats.shape not in ((), shape):
        raise ValueError(
            f"{name} has shape {floats.shape}, but the items have shape {shape}. "
            "Give one number, or one per item of a stack."
        )
    return np.broadcast_to(floats, shape or (1,))


def require_same_order(**arguments: Any) -> None:
    """Refuse arguments that go entry by entry, if their last axes hold one index in two orders."""
    indexes = [(name, axis_index(value, -1)) for name, value in arguments.items()]
    indexes = [(name, index) for name, index in indexes if index is not None]
    for i, (name, index) in enumerate(indexes):
        for other, earlier in indexes[:i]:
            if not index.equals(earlier) and set(index) == set(earlier):
                raise ValueError(
                    f"{other} and {name} have the same index in different orders. Sort both by it, "
                    "or pass .to_numpy() if they already go together entry by entry."
                )
