"""Finding labels in a stack: as they are, by their text, or by some of their parts."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..support.types import Array
from .checks import listing
from .labels import as_labels, column_texts, key_of, parts, texts
from .periods import count_within, stated_periods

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


def _as_date(label: Any) -> Any:
    is_day = isinstance(label, str) and _DAY_TEXT.fullmatch(label)
    return np.datetime64(label) if is_day else label


def _key_of_time_text(label: Any) -> Any:
    """Dates may come as text, and durations are kept as text in whatever unit they came."""
    if isinstance(label, tuple):
        return key_of(tuple(map(_key_of_time_text, label)))
    if isinstance(label, str) and (duration := _DURATION_TEXT.fullmatch(label)):
        return ("duration", int(duration[1]) * _NANOSECONDS[duration[2]])
    return key_of(_as_date(label))


def _dates_in(column: Array) -> Array | None:
    """One part of the labels as dates, if it holds dates or their text."""
    if column.dtype.kind == "M":
        return column
    dates = []
    for label in column:
        if not isinstance(date := _as_date(label), np.datetime64):
            return None
        dates.append(date)
    return np.array(dates) if dates else None


# The keys under which labels are looked up, from the strictest on.
_SPELLINGS: tuple[Callable[[Array], Iterable[Any]], ...] = (
    lambda labels: map(key_of, labels),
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
        """For each part of the labels, its sorted dates, or None if it holds none."""
        columns = map(_dates_in, parts(self._labels))
        return [None if dates is None else np.unique(dates.astype("M8[us]")) for dates in columns]

    def crowded(
        self, wanted: Array, periods: Callable[[Array], tuple[Array, Array]] = stated_periods
    ) -> tuple[str, int] | None:
        """A wanted date whose period holds several of the labels' dates, and their number."""
        for part, instants in zip(parts(wanted), self._instants, strict=False):
            if instants is not None and (dates := _dates_in(part)) is not None:
                dates = np.unique(dates)
                counts = count_within(periods(dates), instants)
                if (counts > 1).any():
                    return column_texts(dates)[counts.argmax()], int(counts.max())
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
    full[free[0] : free[0]] = [...] * spare  # so that there is an entry for each part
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
