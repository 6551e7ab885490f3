"""Labels of a stack: reading, showing, comparing and looking them up."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..support.types import Array
from .checks import listing
from .column import objects, read_column
from .foreign import library
from .periods import Period, count_within, stated_periods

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
    return str(label) if isinstance(label, dt.time | np.timedelta64 | Period) else label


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

    def select(self, wanted: Array) -> list[list[int]]:
        """The same for labels that a user asks for, who may mean a whole period by a date."""
        if crowded := self.crowded(wanted):
            raise LabelError(
                f"{crowded[0]!r} is a period in which {crowded[1]:,} labels fall. Select them with "
                "a mask on .labels, or one of them by its full date and time."
            )
        return self.locate(wanted)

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


def pick_by_parts(labels: Array, pattern: tuple[Any, ...]) -> tuple[Array, list[Any]]:
    """The rows whose tuple labels fit a pattern with ``...`` in it, and what that stands for."""
    columns = parts(labels)
    free = [i for i, part in enumerate(pattern) if part is Ellipsis]
    spare, full = len(columns) - len(pattern), list(pattern)
    if spare < 0 or (spare and len(free) > 1):
        raise LabelError(
            f"{pattern!r} does not fit labels such as {listing(labels[:1])}. Give tuple labels one "
            "entry for each part; a single ... may stand for several."
        )
    full[free[0] : free[0]] = [...] * spare
    rows = np.arange(len(labels))
    for column, part in zip(columns, full, strict=True):
        if part is not Ellipsis:
            wanted = as_labels([part], (1,))
            assert wanted is not None
            rows = rows[np.isin(rows, Finder(column).select(wanted)[0])]
    if not len(rows):
        known = listing(map(repr, texts(labels)))
        raise LabelError(f"No label fits {pattern!r}. Choose from .labels: {known}.")
    rest = [column[rows] for column, part in zip(columns, full, strict=True) if part is Ellipsis]
    return rows, list(rest[0] if len(rest) == 1 else zip(*rest, strict=True))


def name_items(labels: Array | None, chosen: Array) -> str:
    """The items picked by a mask, for a message."""
    rows = np.flatnonzero(chosen)
    if labels is None:
        return f"{'rows' if len(rows) > 1 else 'row'} {listing(rows)}"
    return listing(map(repr, texts(labels[rows])))
