"""Arguments turned into numbers, or refused with the value and the remedy."""

import numbers
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from ..support.types import Array, Values
from .column import Column, read_column

STRIP_UNIT = (
    "To give plain numbers in the unit that you mean, use astropy's .to_value(unit) or pint's "
    ".m_as(unit)."
)


def listing(items: Iterable[Any], most: int = 5) -> str:
    """The first few items, for a message."""
    items = list(items)
    shown = [f"{item:.10g}" if isinstance(item, float) else str(item) for item in items[:most]]
    return ", ".join(shown) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def as_floats(values: Any, name: str, *, any_unit: bool = False) -> Array:
    """Floats of any shape, with NaN where one is missing. They may share the input's memory.

    A quantity must be a pure number, such as 5%, unless its scale is free, as that of relative
    weights is: `any_unit` takes its numbers as they stand. For positions there is `as_positions`.
    """
    column = read_column(values, name)
    floats, unit = floats_of(column, name), column.unit
    if unit is None or any_unit or not unit.firm:
        return floats
    if unit.base:
        raise ValueError(f"{name} takes no unit, but has {unit.name!r}. {STRIP_UNIT}")
    return np.asarray(floats * unit.size)


def floats_of(column: Column, name: str) -> Array:
    """A column's numbers, whatever their unit."""
    if column.values.dtype.kind not in "biuf":
        present = column.values[~column.missing]
        odd = next((v for v in present if not isinstance(v, int | float)), column.values)
        raise TypeError(
            f"{name} must be numbers, got {odd!r:.80} of type {type(odd).__name__}. "
            "Convert it to numbers first."
        )
    floats = column.values.astype(float, copy=False)
    return np.where(column.missing, np.nan, floats) if column.missing.any() else floats


def require_all(valid: Array, values: Array, rule: str, remedy: str) -> None:
    """Refuse the first value that breaks a rule, with its position."""
    if not np.all(valid):
        where = np.unravel_index(np.argmin(valid), np.shape(valid))
        place = f" at position {', '.join(map(str, where))}" if where else ""
        raise ValueError(f"{rule}, got {values[where]:.10g}{place}. {remedy}")


def finite(values: Any, name: str, remedy: str = "Remove or replace that value.") -> Array:
    """Floats of any shape, none of which is missing or infinite."""
    floats = as_floats(values, name)
    require_all(np.isfinite(floats), floats, f"{name} must be finite", remedy)
    return floats


def number(value: Any, name: str) -> float:
    """One finite number."""
    floats = finite(value, name, "Give a finite number.")
    if floats.ndim:
        raise ValueError(f"{name} must be one number, got shape {floats.shape}. Pick one.")
    return float(floats)


def positive(value: Any, name: str) -> float:
    """One finite number above zero."""
    result = number(value, name)
    if result <= 0:
        raise ValueError(f"{name} must be positive, got {result:g}. Give a number above 0.")
    return result


def whole(value: Any, name: str, low: int, high: int | None = None) -> int:
    """One integer in a range."""
    span = f"from {low:,} to {high:,}" if high is not None else f"of at least {low:,}"
    message = f"{name} must be a whole number {span}, got {value!r:.80}."
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{message} Give an int.")
    if int(value) < low or (high is not None and int(value) > high):
        raise ValueError(f"{message} Choose one in that range.")
    return int(value)


def flag(value: Any, name: str, remedy: str = "Give one of the two.") -> bool:
    """True or False, and nothing that merely counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r:.60}. {remedy}")
    return bool(value)


def one_of(value: Any, name: str, *options: str) -> str:
    """The value, if it is among the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"Unknown {name}={value!r}. Use one of {listing(map(repr, options))}.")
    return value


def shaped(values: Any, shape: tuple[int, ...]) -> Values:
    """Reshape, and give a Python number when no axis is left."""
    result: Any = np.reshape(values, shape)
    return cast(Values, result if shape else result.item())
