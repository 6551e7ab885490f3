"""Dates, as days since the start of 1 January."""

import datetime as dt
from typing import Any

import numpy as np

from ...columns.column import factorize
from ...columns.foreign import Unit
from ...columns.periods import later
from ...errors import warn
from ...support.types import Array
from .. import text
from .base import FEWEST, NAME_CODES, Cyclic, in_steps

_DAY = np.timedelta64(1, "D")
_INSTANT = 1e-6  # in days: what a timestamp covers, in a column where other entries cover more
_FROM_ORDINALS = (
    "A number counts days from the start of 1 January, so 1 is where that day ends. For days of "
    "the year, 1 to 366, pass the dates; with no years, values - 0.5 with resolution=1 and "
    "wrap=True."
)


class DayOfYear(Cyclic):
    """The year. A date is the instant at which it begins; an observed one covers its day."""

    codes_name_times = False

    def from_words(self, item: str) -> float | None:
        date = text.as_date(item)
        return None if date is None else float(self.from_times(np.array([date]))[0])

    def from_times(self, values: Array) -> Array:
        if np.datetime_data(values.dtype)[0] in ("Y" if values.dtype.kind == "M" else "YM"):
            raise ValueError(
                f"{values.flat[0]} names no day of the year. Pass dates; years belong in by=."
            )
        if values.dtype.kind == "m":
            return np.asarray(values / _DAY)
        first = values.astype("M8[Y]").astype("M8[D]")
        return np.asarray((values - first) / _DAY * _squeeze(values))

    def from_time_of_day(self, time: dt.time) -> float:
        raise TypeError(f"{time} has no date. Pass timestamps, or use bf.Circle.clock().")

    def size_of(self, unit: Unit) -> float | None:
        return unit.size / 86400 if unit.base == "s" else super().size_of(unit)

    def cover(self, raw: Array, positions: Array) -> tuple[Array, Array | None]:
        if raw.dtype.kind == "M":
            starts, days = raw, _stated_days(raw)
        elif raw.dtype == object:
            distinct, places = factorize(raw.tolist(), "values")
            dates = [_as_date(item) for item in distinct]
            starts = np.array(dates, dtype="M8[us]")[places]
            days = np.array([_stated_days(np.asarray(date)) for date in dates])[places]
        else:
            return positions, None
        dated = ~np.isnat(starts)
        stamps = dated & (days == 0)
        times = starts[stamps] - starts[stamps].astype("M8[D]")
        if not times.any():  # pandas holds dates as timestamps at midnight
            days = np.where(stamps, 1.0, days)
        elif stamps.all() and len(times) >= FEWEST and (times == times[0]).all():
            return positions, _squeeze(starts)  # daily readings stand for the day around them
        if not days.any():
            return positions, None
        if len(days) >= FEWEST and (days == 1).all() and (starts == starts.astype("M8[M]")).all():
            warn(
                f"All {len(days):,} dates are the first of a month, and cover that day only. If "
                "they stand for months, pass .dt.to_period('M') or .astype('datetime64[M]')."
            )
        widths = np.where(days > 0, days * _squeeze(starts), _INSTANT)
        return positions + widths / 2, widths

    def guess(self, values: Array) -> str:
        if values.max() > 365 or not in_steps(values, 1):  # those beyond are refused
            return ""
        if values.min() >= 1 and values.max() <= 12:
            return "Are they months? Then pass them as periods, dates or names such as 'Jan'."
        return f"All are whole. {_FROM_ORDINALS} If 0 is 1 January, add 0.5 instead."

    def remedy_for_text(self, item: str) -> str:
        return text.has_date(item) * (
            "A date is read with its year first, as in 2023-03-31: for other forms use "
            "pd.to_datetime(values, format=...)."
        )

    def remedy_for_strays(self, values: Array) -> str:
        if np.median(values) > 366:
            return f"If they are dates, convert them with pd.to_datetime. {NAME_CODES}"
        return f"{_FROM_ORDINALS} {NAME_CODES}"


def _squeeze(dates: Array) -> Array:
    """The width of a day in each date's year: 1, or 365 / 366."""
    years = dates.astype("M8[Y]")
    return np.asarray(365 * _DAY / (later(years).astype("M8[D]") - years.astype("M8[D]")))


def _stated_days(dates: Array) -> Array:
    """The days in the month, week or day that the dates' unit makes of them; 0 for instants."""
    if np.datetime_data(dates.dtype)[0] not in ("M", "W", "D"):
        return np.zeros(dates.shape)
    return np.asarray((later(dates).astype("M8[D]") - dates.astype("M8[D]")) / _DAY)


def _as_date(item: Any) -> np.datetime64:
    date = text.as_date(text.tidy(item)) if isinstance(item, str) else item
    return date if isinstance(date, np.datetime64) else np.datetime64("NaT", "us")
