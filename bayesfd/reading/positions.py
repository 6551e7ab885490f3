"""A column of raw values turned into positions on a domain, with every doubt voiced."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..columns.checks import positive
from ..columns.column import Column, factorize, plain, read_column
from ..columns.foreign import UNWRAP, Unit, library
from ..domains import Line
from ..support.types import Array
from . import doubts, text
from .meanings import Meaning, meaning_of
from .steps import rounded_twice
from .units import as_positions, in_domain_unit

_ROUNDING = 1e-15


class Variable(NamedTuple):
    """The usable values of one variable."""

    domain: Line
    values: Array
    slack: float
    """How far rounding may have moved a value off an edge that it belongs on."""
    step: float | None
    """The recording step, if it is known and need not be guessed."""
    widths: Array | float | None
    """Of the stretch that each value stands for; None for points."""
    middles: Array | None = None
    """Of those stretches, where they are not the values, as when 22.5° was written 23°."""
    comparable: Array | None = None
    """The values by which groups are compared, where they are others: dates go by the calendar."""
    unit: Unit | None = None
    """The unit that the values came with, for `require_one_unit`."""

    @property
    def recorded(self) -> Array:
        """Where the values are counted."""
        return self.values if self.middles is None else self.middles

    def take(self, rows: Array | slice) -> "Variable":
        """The same for some of the rows."""
        arrays = {name: x for name, x in self._asdict().items() if isinstance(x, np.ndarray)}
        taken: dict[str, Any] = {name: x[rows] for name, x in arrays.items()}
        return self._replace(**taken)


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
        elif text.as_number(code) is None and text.as_date(code) is None:
            position = meaning_of(domain).from_text(code)
            numbers += [] if position is None else [position]
    return Codes(numbers, texts)


def read_positions(column: Column, domain: Line, codes: Codes, left_out: Array) -> Array:
    """A new array of floats, with NaN for each value that is missing, coded or left out."""
    values, unused = column.values, column.missing | left_out
    meaning = meaning_of(domain)
    kind, codes = values.dtype.kind, _spelled_out(codes, domain)
    if kind == "O":
        positions = np.full(len(values), np.nan)
        positions[~unused] = _read_objects(values[~unused], domain, codes)
        if column.unit and all(text.as_number(str(item)) is not None for item in values[~unused]):
            return in_domain_unit(positions, column.unit, domain, "values")
        return positions
    if kind == "b":
        raise TypeError("values must be positions, got True and False. Is this your exclude= mask?")
    positions = meaning.from_times(values) if kind in "mM" else values.astype(float)
    if kind == "M":
        for date in map(text.as_date, codes.texts):
            unused |= date is not None and values == date
    for code in codes.numbers if kind != "M" or meaning.codes_name_times else ():
        # A code such as 999.9 is another number once it is stored in single precision.
        with np.errstate(over="ignore"):
            unused |= positions == (float(values.dtype.type(code)) if kind == "f" else code)
        if code % 1 > 0:
            unused |= np.abs(positions - code) <= _ROUNDING * abs(code)
    if unused.any():
        positions[unused] = np.nan
    if kind == "M":
        meaning.doubt_timestamps(positions)
    elif kind != "m":
        bare, positions = positions, in_domain_unit(positions, column.unit, domain, "values")
        if positions is bare and not (column.unit and column.unit.firm):
            doubts.doubt_unit(positions, domain)
    return positions


def _read_objects(values: Array, domain: Line, codes: Codes) -> Array:
    distinct, places = factorize(values.tolist(), "values")
    meaning = meaning_of(domain)
    positions = [_read_object(item, meaning, codes) for item in distinct]
    unreadable = [item for item, x in zip(distinct, positions, strict=True) if x is None]
    if unreadable:
        raise doubts.unreadable(unreadable, domain)
    read = np.array(positions, dtype=float)
    used = [item for item, x in zip(distinct, read, strict=True) if not math.isnan(x)]
    doubts.doubt_spellings(used, read[places], domain)
    return read[places]


def _read_object(item: Any, meaning: Meaning, codes: Codes) -> float | None:
    if isinstance(item, str):
        return _read_text(text.tidy(item), meaning, codes)
    if isinstance(item, dt.time):
        position = meaning.from_time_of_day(item)
    elif isinstance(item, np.datetime64 | np.timedelta64):
        position = float(meaning.from_times(np.array([item]))[0])
        if not meaning.codes_name_times:
            return position
    elif isinstance(item, bool | tuple):
        return None
    else:
        position = _as_float(item)
    return math.nan if codes.match(position) else position


def _read_text(item: str, meaning: Meaning, codes: Codes) -> float | None:
    if item in codes.texts:
        return math.nan
    if item[:1] in "nesw" and (point := text.compass_point(item)) is not None:
        # A point has no number: where 0 is calm and 360 is north, "N" is still north.
        return math.nan if text.POINTS[point] in codes.texts else meaning.from_text(item)
    if codes.numbers and any(map(codes.match, (text.as_number(item), text.as_degrees(item)))):
        return math.nan
    position = meaning.from_text(item)
    return math.nan if meaning.codes_name_times and codes.match(position) else position


def place(
    positions: Array, raw: Array, domain: Line, wrap: bool, resolution: float | None
) -> tuple[Variable, Array]:
    """Usable positions brought into the domain, and the places of those that took ``wrap=True``.

    `raw` holds what they were read from.
    """
    if math.isinf(positions.min()) or math.isinf(positions.max()):
        raise ValueError(
            f"values hold {positions[np.isinf(positions)][0]}, which is no position. "
            "If it stands for no observation, add it to missing=."
        )
    meaning, slack = meaning_of(domain), _rounding(raw.dtype, domain)
    cover = meaning.cover(raw, positions)
    values = cover.values
    wrapped = meaning.place(values, wrap, slack)
    step, middles = resolution, cover.middles
    widths: Array | float | None = resolution
    if cover.widths is not None and cover.step is not None:
        step, widths = max(cover.step, resolution or 0), np.maximum(cover.widths, resolution or 0)
    elif resolution is not None and rounded_twice(values, resolution):
        middles = np.rint(values / resolution) * resolution
    comparable = None if cover.comparable is None else domain._fold(cover.comparable)
    return Variable(domain, values, slack, step, widths, middles, comparable), wrapped


def read_resolution(resolution: Any, domain: Line) -> float | None:
    if resolution is None:
        return None
    step = positive(as_positions(resolution, domain, "resolution"), "resolution")
    if not 1e-9 <= step / domain.size <= 0.5:
        raise ValueError(
            f"resolution={step:g} is no recording step for {domain!r}. Give it in the domain's "
            "unit: at most half the domain's length, and at least a billionth of it."
        )
    return step


def _rounding(dtype: np.dtype[Any], domain: Line) -> float:
    """How far rounding may have moved a value of this type off an edge that it belongs on."""
    largest = max(map(abs, domain.bounds))
    if dtype == np.float32:
        return float(np.spacing(np.float32(largest)))
    return max(1e-12 * domain.size, 2 * float(np.spacing(largest)))
