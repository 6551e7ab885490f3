"""What ``missing=`` names: the codes that stand for no observation."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..columns.column import plain, read_column
from ..columns.foreign import UNWRAP, library
from ..support.types import Array
from . import text
from .meanings import Meaning
from .meanings.compass import compass_point

_ROUNDING = 1e-15  # by which 9:20 and 9 + 20 / 60 differ


class Codes(NamedTuple):
    """The numbers and the tidy texts that stand for no observation."""

    numbers: list[float]
    texts: set[str]

    def match(self, number: float | None) -> bool:
        """Whether a number is a code, up to rounding."""
        return number is not None and any(
            math.isclose(number, code, rel_tol=_ROUNDING) for code in self.numbers
        )

    def match_all(self, positions: Array, stored_as: np.dtype[Any]) -> Array:
        """The same for floats that were read from an array of this type."""
        coded = np.zeros(len(positions), dtype=bool)
        for code in self.numbers:
            # A code such as 999.9 is another number once it is stored in single precision.
            with np.errstate(over="ignore"):
                stored = float(stored_as.type(code)) if stored_as.kind == "f" else code
            coded |= positions == stored
            if code % 1 > 0:
                coded |= np.abs(positions - code) <= _ROUNDING * abs(code)
        return coded

    def spelled_out(self, meaning: Meaning) -> "Codes":
        """The codes with their other spellings: "0°" also names 0, and "north" also "N"."""
        numbers, texts = list(self.numbers), set(self.texts)
        for code in self.texts:
            if (point := compass_point(code)) is not None:
                texts.add(text.tidy(point))
            elif text.as_number(code) is None and text.as_date(code) is None:
                position = meaning.from_text(code)
                if position is not None:
                    numbers.append(position)
        return Codes(numbers, texts)


def read_codes(missing: Any) -> Codes:
    """The argument ``missing=`` of one variable: a code, or several."""
    if library(missing) in UNWRAP:
        column = read_column(missing, "missing")
        if column.unit is not None and column.unit.firm:
            raise TypeError(
                f"missing= takes codes with no unit, got {missing!r:.60}. "
                "Give the plain numbers that stand in the values."
            )
        missing = column.values[~column.missing]
    several = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
    numbers, texts = [], set()
    for item in missing if several else [missing]:
        code = plain(item, "missing")
        if isinstance(code, str):
            texts.add(text.tidy(code))
            code = text.as_number(text.tidy(code))
        if isinstance(code, bool) or not isinstance(code, int | float | None):
            raise TypeError(
                f"missing= takes codes such as 999 or 'calm', got {code!r}. "
                "To leave out rows by a mask, use exclude=."
            )
        if code is not None:
            numbers.append(as_float(code))
    return Codes(numbers, texts)


def as_float(number: float) -> float:
    """A float, even of a whole number that is too large for one."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
