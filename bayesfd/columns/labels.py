"""Labels of a stack: reading, showing and comparing them."""

import datetime as dt
from typing import Any

import numpy as np

from ..support.types import Array
from .checks import listing
from .column import objects, read_column
from .foreign import library
from .periods import Period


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
    """The label as a file can hold it: times of day, durations and quarters become text."""
    if isinstance(label, tuple):
        return tuple(map(_storable, label))
    if label is None:
        raise ValueError("A part of a tuple label is missing (None or NaN). Fill in every part.")
    return str(label) if isinstance(label, dt.time | np.timedelta64 | Period) else label


def parts(labels: Array) -> list[Array]:
    """Tuple labels as one column per part; other labels as the only column."""
    all_tuples = labels.dtype == object and all(isinstance(v, tuple) and v for v in labels)
    if not all_tuples or len(set(map(len, labels))) != 1:
        return [labels]
    return [read_column(objects(part), "labels").values for part in zip(*labels, strict=True)]


def column_texts(column: Array) -> list[str]:
    """One part of the labels, as people write it."""
    if column.dtype.kind == "M" and np.datetime_data(column.dtype)[0] not in "YMD":
        # A timestamp that stands for a month or a day is shown as one.
        coarser = (column.astype(f"M8[{unit}]") for unit in "MDms")
        column = next((dates for dates in coarser if (dates == column).all()), column)
    return [str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in column]


def texts(labels: Array) -> list[str]:
    """Labels as people write them."""
    return [", ".join(row) for row in zip(*map(column_texts, parts(labels)), strict=True)]


def key_of(label: Any) -> Any:
    """Equal labels get equal keys, whatever the unit of their dates."""
    if isinstance(label, tuple):
        return tuple(map(key_of, label)) if len(label) != 1 else key_of(label[0])
    if isinstance(label, np.datetime64):
        return ("date", str(label.astype("M8[us]")))
    return label.item() if isinstance(label, np.generic) else label


def same_labels(first: Array | None, second: Array | None) -> bool:
    """Whether two stacks have equal labels in one order, or both have none."""
    if first is None or second is None or first is second:
        return first is second
    if first.dtype == second.dtype != object:
        return np.array_equal(first, second)
    return list(map(key_of, first)) == list(map(key_of, second))


def name_items(labels: Array | None, chosen: Array) -> str:
    """The items picked by a mask, for a message."""
    rows = np.flatnonzero(chosen)
    if labels is None:
        return f"{'rows' if len(rows) > 1 else 'row'} {listing(rows)}"
    return listing(map(repr, texts(labels[rows])))
