"""A column of raw values turned into positions on a domain, with every doubt voiced."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..domains import Circle, Domain, require_circle, tolerance
from ..errors import warn
from ..support.checks import listing
from ..support.columns import Column, factorize, plain
from ..support.types import Array
from . import text


class Codes(NamedTuple):
    """What ``missing=`` names."""

    numbers: list[float]
    texts: set[str]


def read_codes(missing: Any) -> Codes:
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
            codes.numbers.append(code)
    return codes


def read_positions(column: Column, domain: Domain, codes: Codes, left_out: Array) -> Array:
    """A new array of floats, with NaN for each value that is missing, coded or left out."""
    values, unused = column.values, column.missing | left_out
    kind = values.dtype.kind
    if kind == "O":
        positions = np.full(len(values), np.nan)
        positions[~unused] = _read_objects(values[~unused], domain, codes)
        return positions
    if kind == "b":
        raise TypeError("values must be positions, got True and False. Is this your exclude= mask?")
    positions = _hours(values, domain) if kind in "mM" else values.astype(float)
    for code in codes.numbers:
        # A code such as 999.9 is another number once it is stored in single precision.
        with np.errstate(over="ignore"):
            unused |= positions == (float(values.dtype.type(code)) if kind == "f" else code)
    if unused.any():
        positions[unused] = np.nan
    return positions


def _hours(values: Array, domain: Domain) -> Array:
    """Timestamps and durations as hours."""
    _require_clock(values[0], domain)
    if np.datetime_data(values.dtype)[0] in "YMWD":
        raise ValueError(f"{values[0]} has no time of day. Pass timestamps; dates belong in by=.")
    if values.dtype.kind == "M":
        values = values - values.astype("M8[D]")
    hours: Array = values / np.timedelta64(1, "h")
    return hours


def _require_clock(value: object, domain: Domain) -> None:
    if domain != Circle.clock():
        raise TypeError(
            f"values hold times such as {value}, but the domain is {domain!r}. "
            "Use bf.Circle.clock(), or convert them to numbers."
        )


def _read_objects(values: Array, domain: Domain, codes: Codes) -> Array:
    distinct, places = factorize(values.tolist(), "values")
    positions = [_read_object(item, domain, codes) for item in distinct]
    unreadable = [item for item, x in zip(distinct, positions, strict=True) if x is None]
    if unreadable:
        raise ValueError(
            f"Cannot read these values as positions on {domain!r}: "
            f"{listing(map(repr, unreadable), 12)}. If they stand for no observation, name them, "
            f"as in missing={unreadable[:12]!r}; otherwise convert them first."
        )
    return np.array(positions, dtype=float)[places]


def _read_object(item: Any, domain: Domain, codes: Codes) -> float | None:
    if isinstance(item, str):
        item = text.tidy(item)
        if item in codes.texts or text.as_number(item.rstrip("°º ")) in codes.numbers:
            return math.nan
        return text.as_position(item, domain)
    if isinstance(item, dt.time):
        _require_clock(item, domain)
        return text.hours(item)
    if isinstance(item, np.datetime64 | np.timedelta64):
        return float(_hours(np.array([item]), domain)[0])
    if isinstance(item, bool | tuple):
        return None
    return math.nan if item in codes.numbers else float(item)


def place(values: Array, domain: Domain, wrap: bool, slack: float) -> tuple[Array, Array]:
    """Usable values brought into the domain, and the places of those that took ``wrap=True``."""
    if wrap:
        require_circle(domain, "wrap=True")
    least, most = float(values.min()), float(values.max())
    if math.isinf(least) or math.isinf(most):
        raise ValueError(
            f"values hold {values[np.isinf(values)][0]}, which is no position. "
            "If it stands for no observation, add it to missing=."
        )
    (low, high), wrapped = domain._bounds, np.zeros(0, dtype=np.intp)
    if not isinstance(domain, Circle):
        if least < low - slack or most > high + slack:
            strays = values[(values < low - slack) | (values > high + slack)]
            raise ValueError(
                f"{_describe(strays, len(values))} outside {domain!r}. Name codes in missing=, "
                "leave rows out with exclude=, or widen the interval."
            )
        return np.clip(values, low, high, out=values), wrapped
    _doubt_unit(values, domain, least, most)
    # 2π is often written 6.28, 6.2832 or 6.3.
    slack = max(slack, 0.02 if domain.period == math.tau else tolerance(domain))
    in_window = low - slack <= least and most <= high + slack
    if not in_window and max(-least, most) > domain.period / 2 + slack:
        wrapped = np.flatnonzero((values < low - slack) | (values > high + slack))
        if not wrap:
            raise ValueError(
                f"{_describe(values[wrapped], len(values))} outside {low:g} … {high:.6g}, the "
                f"range of {domain!r} (all values within ±{domain.period / 2:.6g} would also do). "
                "If they are codes, name them in missing=. If they are real angles, pass "
                "wrap=True. If they are in another unit, choose the circle that has it."
            )
    if least < low or most >= high:
        outside = np.flatnonzero((values < low) | (values >= high))
        values[outside] = domain.wrap(values[outside])
    return values, wrapped


def _describe(strays: Array, total: int) -> str:
    distinct, counts = np.unique(strays, return_counts=True)
    commonest = distinct[np.argsort(-counts, kind="stable")].tolist()
    return f"{len(strays):,} of {total:,} values ({listing(commonest)}) lie"


def _doubt_unit(values: Array, circle: Circle, least: float, most: float) -> None:
    if len(values) < 50:
        return
    seen = f"All {len(values):,} values lie in {least:.4g} … {most:.4g} on {circle!r}."
    if circle.period == 360 and least >= -3.15 and most <= 6.3:
        warn(f"{seen} Are they radians? Then use a circle in radians, or np.degrees(values).")
    elif circle.period == 360 and least >= 0 and most <= 36 and not (values % 1).any():
        warn(f"{seen} Are they tens of degrees? Then pass 10 * values.")
    elif circle._kind == "clock" and least >= 0 and most <= 1:
        warn(f"{seen} Are they fractions of a day? Then pass 24 * values.")
