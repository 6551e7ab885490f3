"""Dates that stand for a whole month, day or other period, and what falls inside those."""

from typing import Any, Self

import numpy as np

from ..support.types import Array

_DAY = np.timedelta64(1, "D")
_NUMPY_UNITS = {"Y-DEC": "Y", "M": "M", "D": "D", "h": "h", "min": "m", "s": "s"}


class Period(str):
    """A run of whole days that NumPy has no unit for, such as a quarter: its name, and its span."""

    start: np.datetime64
    days: int

    def __new__(cls, name: str, start: np.datetime64, days: int) -> Self:
        period = super().__new__(cls, name)
        period.start, period.days = start, days
        return period

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.start, self.days


def from_pandas_period(period: Any) -> np.datetime64 | str:
    """A NumPy date if one can stand for it, and otherwise its name."""
    unit: Any = _NUMPY_UNITS.get(period.freqstr)
    if unit:
        return np.datetime64(period.ordinal, unit)
    if period.freq.rule_code in ("h", "min", "s", "ms", "us", "ns"):
        return str(period)  # which is the timestamp of its start
    first, last = (period.asfreq("D", how=end).ordinal for end in ("start", "end"))
    return Period(str(period), np.datetime64(first, "D"), last - first + 1)


def later(dates: Array, count: int = 1) -> Array:
    """The dates, `count` of their own unit later."""
    return np.asarray(dates + np.array(count).astype(dates.dtype.str.replace("M8", "m8")))


def stated_periods(dates: Array) -> tuple[Array, Array]:
    """The starts and ends that the dates' own unit gives them. Below an hour, they are instants."""
    whole = np.datetime_data(dates.dtype)[0] in ("Y", "M", "W", "D", "h")
    return dates, later(dates) if whole else dates


def implied_periods(dates: Array) -> tuple[Array, Array]:
    """The same for sorted, distinct labels, where the first or last day may stand for a month."""
    if len(dates) < 2 or np.datetime_data(dates.dtype)[0] in ("Y", "M", "W"):
        return stated_periods(dates)
    months, days, hours = (dates.astype(f"M8[{unit}]") for unit in "MDh")
    if (dates == months).all() or (dates + _DAY == later(months)).all():
        return months, later(months, _run(months, 3, 12))
    if (dates == days).all():
        return days, later(days, _run(days, 7))
    return stated_periods(hours if (dates == hours).all() else dates)


def _run(dates: Array, *lengths: int) -> int:
    """How many of their unit the dates stand for: one of `lengths` if they step by it, else 1."""
    gaps = np.diff(dates).astype(np.int64)
    step = int(gaps.min())
    return step if len(gaps) > 1 and step in lengths and not (gaps % step).any() else 1


def count_within(periods: tuple[Array, Array], instants: Array) -> Array:
    """How many of the sorted instants, in microseconds, fall in each period."""
    first, after = (np.searchsorted(instants, ends.astype("M8[us]")) for ends in periods)
    return np.asarray(after - first)
