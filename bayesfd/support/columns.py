"""The one door for values: lists, arrays, masked arrays, and pandas and Polars columns.

Neither pandas nor Polars is imported. Their objects are asked through their own methods.
"""

import datetime as dt
import decimal
import enum
import numbers
from collections.abc import Iterator, KeysView, ValuesView
from typing import Any, NamedTuple

import numpy as np

from .types import Array

_PERIOD_UNITS = {"Y-DEC": "Y", "M": "M", "D": "D", "h": "h", "min": "m", "s": "s"}


class Column(NamedTuple):
    """Values as NumPy holds them: numbers, dates, durations, or objects for all the rest."""

    values: Array
    missing: Array
    rank: Array | None = None
    """For a categorical column, each entry's place in the order of the categories."""


def library(value: object) -> str:
    """``"pandas"`` or ``"polars"`` for their objects and subclasses of them, else ``""``."""
    roots = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return next((name for name in ("pandas", "polars") if name in roots), "")


def is_frame(value: object) -> bool:
    return bool(library(value)) and hasattr(type(value), "columns")


def frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    """The (name, column) pairs of a data frame."""
    if library(frame) == "pandas":
        return list(frame.items())
    return [(column.name, column) for column in frame.get_columns()]


def row_index(value: Any) -> Any:
    """The index of a pandas series or frame, or None for the default one and for all else."""
    if library(value) != "pandas" or not hasattr(value, "iloc"):
        return None
    return named_axis(value.index)


def named_axis(index: Any) -> Any:
    """A pandas index, or None if it only counts 0, 1, 2, …"""
    counts = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return None if counts and index.name is None else index


def objects(items: Any) -> Array:
    """A flat object array, even of tuples."""
    return np.fromiter(items, dtype=object, count=len(items))


def read_column(values: Any, name: str) -> Column:
    """Read values of any shape. The result may share memory with them."""
    if type(values) is np.ndarray:
        return _from_array(values, name)
    if is_frame(values):
        parts = [read_column(column, name) for _, column in frame_columns(values)]
        if not parts:
            raise ValueError(f"{name} is a data frame with no columns. Select at least one.")
        return Column(
            np.column_stack([part.values for part in parts]),
            np.column_stack([part.missing for part in parts]),
        )
    if library(values) == "pandas" and hasattr(values, "factorize"):
        return _from_pandas(values, name)
    if library(values) == "polars" and hasattr(values, "null_count"):
        return _from_polars(values, name)
    if isinstance(values, np.ma.MaskedArray):
        column = _from_array(np.ma.getdata(values), name)
        return Column(column.values, column.missing | np.ma.getmaskarray(values))
    return _from_array(_as_array(values, name), name)


def _as_array(values: Any, name: str) -> Array:
    if isinstance(values, Iterator | KeysView | ValuesView):
        values = list(values)
    if isinstance(values, list | tuple) and any(
        issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, values))
    ):
        # NumPy would drop the masks of the entries.
        values = [v.tolist() if isinstance(v, np.ma.MaskedArray) else v for v in values]
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of different lengths: {values!r:.80}. Give a rectangular table."
        ) from error
    # In a list that mixes text with numbers, NumPy would turn the numbers into text.
    return np.asarray(values, dtype=object) if array.dtype.kind in "US" else array


def _from_array(array: Array, name: str) -> Column:
    kind = array.dtype.kind
    if kind in "biu":
        return Column(array, np.zeros(array.shape, dtype=bool))
    if kind in "fmM":
        return Column(array, np.asarray(np.isnan(array)))
    distinct, codes = factorize(array.ravel().tolist(), name)
    return _from_codes(distinct, codes.reshape(array.shape), name)


def _from_pandas(values: Any, name: str) -> Column:
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return _from_array(np.asarray(values), name)
    array = getattr(values, "array", values)
    if dtype.name == "category":
        codes = np.asarray(array.codes)
        return _from_codes(list(array.categories), codes, name)._replace(rank=codes)
    if getattr(dtype, "tz", None) is not None:
        return _from_array(np.asarray(array.tz_localize(None)), name)
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        filled = array.to_numpy(dtype=dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0).item())
        return Column(filled, np.asarray(array.isna()) | np.isnan(filled))
    codes, distinct = array.factorize()
    return _from_codes(list(distinct), codes, name)


def _from_polars(values: Any, name: str) -> Column:
    if getattr(values.dtype, "time_zone", None):
        values = values.dt.replace_time_zone(None)
    kind = type(values.dtype).__name__
    if kind == "Enum":
        codes = values.to_physical().cast(int).fill_null(-1).to_numpy()
        return _from_codes(list(values.dtype.categories), codes, name)._replace(rank=codes)
    if values.dtype.is_integer():
        return Column(values.fill_null(0).to_numpy(), values.is_null().to_numpy())
    column = _from_array(values.to_numpy(), name)
    if kind == "Categorical":
        return column._replace(rank=np.unique(column.values.astype(str), return_inverse=True)[1])
    return column


def factorize(items: list[Any], name: str) -> tuple[list[Any], Array]:
    """The distinct items in order of appearance, and each item's place among them."""
    places: dict[Any, int] = {}
    try:
        codes = [places.setdefault(item, len(places)) for item in items]
    except TypeError as error:
        raise TypeError(
            f"{name} must hold numbers, text or dates, got {items!r:.80}. "
            "Give a list, an array or a data frame's column."
        ) from error
    return list(places), np.array(codes, dtype=np.intp)


def _from_codes(distinct: list[Any], codes: Array, name: str) -> Column:
    """Code −1 marks a missing entry."""
    items = [plain(item, name) for item in distinct] + [None]
    missing = np.array([item is None for item in items])
    present = [item for item in items if item is not None]
    kinds = set(map(type, present))
    if kinds <= {int, float} or kinds in ({bool}, {np.datetime64}, {np.timedelta64}):
        filler = present[0] if present else np.nan
        table = np.array([filler if item is None else item for item in items])
    else:
        table = objects(items)
    flat = codes.ravel()
    return Column(table[flat].reshape(codes.shape), missing[flat].reshape(codes.shape))


def plain(item: Any, name: str) -> Any:
    """One entry as a built-in number, text, time, NumPy date or tuple; None if it is missing."""
    kind = type(item).__name__
    if item is None or kind in ("NAType", "NaTType"):
        return None
    if isinstance(item, enum.Enum):
        return plain(item.value, name)
    if isinstance(item, str | bytes):
        text = item.decode("latin-1") if isinstance(item, bytes) else str(item)
        return text if text.strip() else None
    if isinstance(item, bool | np.bool_):
        return bool(item)
    if isinstance(item, np.datetime64 | np.timedelta64):
        return None if np.isnat(item) else item
    if isinstance(item, numbers.Integral):
        return int(item)
    if isinstance(item, numbers.Real | decimal.Decimal):
        return None if item != item else float(item)
    if isinstance(item, dt.datetime):
        return np.datetime64(item.replace(tzinfo=None), "us")  # the local clock, not UTC
    if isinstance(item, dt.date):
        return np.datetime64(item)
    if isinstance(item, dt.timedelta):
        return np.timedelta64(item)
    if isinstance(item, dt.time):
        return item
    if isinstance(item, tuple):
        return tuple(plain(part, name) for part in item)
    if library(item) == "pandas" and kind in ("Period", "Interval"):
        unit: Any = _PERIOD_UNITS.get(getattr(item, "freqstr", ""))
        return np.datetime64(item.ordinal, unit) if unit else str(item)
    raise TypeError(
        f"{name} cannot hold {item!r:.80}, of type {kind}. "
        "Convert it to real numbers first, or a label to text."
    )
