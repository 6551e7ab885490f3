"""A column of raw values turned into positions on a domain, with every doubt voiced."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..domains import Circle, Line, require_circle, tolerance
from ..support.types import Array
from . import doubts, text
from .checks import listing
from .columns import Column, factorize, plain, read_column
from .foreign import UNWRAP, library
from .units import in_domain_unit

_ROUNDING = 1e-15


class Codes(NamedTuple):
    """What ``missing=`` names."""

    numbers: list[float]
    texts: set[str]

    def match(self, number: float | None) -> bool:
        """Whether a number is a code, up to the rounding by which 9:20 and 9 + 20 / 60 differ."""
        return number is not None and any(
            math.isclose(number, code, rel_tol=_ROUNDING) for code in self.numbers
        )


def read_codes(missing: Any) -> Codes:
    if library(missing) in UNWRAP:
        column = read_column(missing, "missing")
        if column.unit is not None and column.unit.firm:
            raise TypeError(
                f"missing= takes codes with no unit, got {missing!r:.60}. "
                "Give the plain numbers that stand in the values."
            )
        missing = column.values[~column.missing]
    several = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
    codes = Codes([], set())
    for item in missing if several else [missing]:
        code = plain(item, "missing")
        if isinstance(code, str):
            codes.texts.add(text.tidy(code))
            code = text.as_number(text.tidy(code))
        if isinstance(code, bool) or not isinstance(code, int | float | None):
            raise TypeError(
                f"missing= takes codes such as 999 or 'calm', got {code!r}. "
                "To leave out rows by a mask, use exclude=."
            )
        if code is not None:
            codes.numbers.append(_as_float(code))
    return codes


def _as_float(number: float) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _spelled_out(codes: Codes, domain: Line) -> Codes:
    """The codes with their other spellings: "0°" also names 0, and "N" also "north"."""
    numbers, texts = list(codes.numbers), set(codes.texts)
    for code in codes.texts:
        if (point := text.compass_point(code)) is not None:
            texts.add(text.POINTS[point])
        elif text.as_number(code) is None and not text.is_stamp(code):
            position = text.as_position(code, domain)
            numbers += [] if position is None else [position]
    return Codes(numbers, texts)


def read_positions(column: Column, domain: Line, codes: Codes, left_out: Array) -> Array:
    """A new array of floats, with NaN for each value that is missing, coded or left out."""
    values, unused = column.values, column.missing | left_out
    kind, codes = values.dtype.kind, _spelled_out(codes, domain)
    if kind == "O":
        positions = np.full(len(values), np.nan)
        positions[~unused] = _read_objects(values[~unused], domain, codes)
        if column.unit and all(text.as_number(str(item)) is not None for item in values[~unused]):
            return in_domain_unit(positions, column.unit, domain, "values")
        return positions
    if kind == "b":
        raise TypeError("values must be positions, got True and False. Is this your exclude= mask?")
    positions = _hours(values, domain) if kind in "mM" else values.astype(float)
    for code in codes.numbers:
        # A code such as 999.9 is another number once it is stored in single precision.
        with np.errstate(over="ignore"):
            unused |= positions == (float(values.dtype.type(code)) if kind == "f" else code)
        if code % 1 > 0:
            unused |= np.abs(positions - code) <= _ROUNDING * abs(code)
    if unused.any():
        positions[unused] = np.nan
    if kind == "M":
        doubts.doubt_dates(positions)
    elif kind != "m":
        bare, positions = positions, in_domain_unit(positions, column.unit, domain, "values")
        if positions is bare and not (column.unit and column.unit.firm):
            doubts.doubt_unit(positions, domain)
    return positions


def _hours(values: Array, domain: Line) -> Array:
    """Timestamps and durations as hours."""
    _require_clock(values[0], domain)
    if np.datetime_data(values.dtype)[0] in "YMWD":
        raise ValueError(f"{values[0]} has no time of day. Pass timestamps; dates belong in by=.")
    if values.dtype.kind == "M":
        values = values - values.astype("M8[D]")
    hours: Array = values / np.timedelta64(1, "h")
    return hours


def _require_clock(value: object, domain: Line) -> None:
    if domain != Circle.clock():
        raise TypeError(
            f"values hold times such as {value}, but the domain is {domain!r}. "
            "Use bf.Circle.clock(), or convert them to numbers."
        )


def _read_objects(values: Array, domain: Line, codes: Codes) -> Array:
    distinct, places = factorize(values.tolist(), "values")
    positions = [_read_object(item, domain, codes) for item in distinct]
    unreadable = [item for item, x in zip(distinct, positions, strict=True) if x is None]
    if unreadable:
        raise doubts.unreadable(unreadable, domain)
    read = np.array(positions, dtype=float)
    used = [item for item, x in zip(distinct, read, strict=True) if not math.isnan(x)]
    doubts.doubt_spellings(used, read[places], domain)
    return read[places]


def _read_object(item: Any, domain: Line, codes: Codes) -> float | None:
    if isinstance(item, str):
        return _read_text(text.tidy(item), domain, codes)
    if isinstance(item, dt.time):
        _require_clock(item, domain)
        position = text.hours(item)
    elif isinstance(item, np.datetime64 | np.timedelta64):
        position = float(_hours(np.array([item]), domain)[0])
    elif isinstance(item, bool | tuple):
        return None
    else:
        position = _as_float(item)
    return math.nan if codes.match(position) else position


def _read_text(item: str, domain: Line, codes: Codes) -> float | None:
    if item in codes.texts:
        return math.nan
    if item[:1] in "nesw" and (point := text.compass_point(item)) is not None:
        # A point has no number: where 0 is calm and 360 is north, "N" is still north.
        return math.nan if text.POINTS[point] in codes.texts else text.as_position(item, domain)
    if codes.numbers and any(map(codes.match, (text.as_number(item), text.as_degrees(item)))):
        return math.nan
    position = text.as_position(item, domain)
    return math.nan if codes.numbers and codes.match(position) else position


def place(values: Array, domain: Line, wrap: bool, slack: float) -> tuple[Array, Array]:
    """Usable values brought into the domain, and the places of those that took ``wrap=True``."""
    if wrap:
        require_circle(domain, "wrap=True")
    least, most = float(values.min()), float(values.max())
    if math.isinf(least) or math.isinf(most):
        raise ValueError(
            f"values hold {values[np.isinf(values)][0]}, which is no position. "
            "If it stands for no observation, add it to missing=."
        )
    (low, high), wrapped = domain.bounds, np.zeros(0, dtype=np.intp)
    if not isinstance(domain, Circle):
        if least < low - slack or most > high + slack:
            strays = values[(values < low - slack) | (values > high + slack)]
            raise ValueError(
                f"{_describe(strays, len(values))} outside {domain!r}. Name codes in missing=, "
                "leave rows out with exclude=, or widen the interval."
            )
        return np.clip(values, low, high, out=values), wrapped
    # 2π is often written 6.28, 6.2832 or 6.3.
    slack = max(slack, 0.02 if domain.period == math.tau else tolerance(domain))
    in_window = low - slack <= least and most <= high + slack
    if not in_window and max(-least, most) > domain.period / 2 + slack:
        wrapped = np.flatnonzero((values < low - slack) | (values > high + slack))
        if not wrap:
            raise ValueError(
                f"{_describe(values[wrapped], len(values))} outside {low:g} … {high:.6g}, the "
                f"range of {domain!r} (all values within ±{domain.period / 2:.6g} would also do). "
                + doubts.remedy_for_strays(values, domain)
            )
    if least < low or most >= high:
        outside = np.flatnonzero((values < low) | (values >= high))
        values[outside] = domain.wrap(values[outside])
    return values, wrapped


def _describe(strays: Array, total: int) -> str:
    distinct, counts = np.unique(strays, return_counts=True)
    commonest = distinct[np.argsort(-counts, kind="stable")].tolist()
    return f"{len(strays):,} of {total:,} values ({listing(commonest)}) lie"
