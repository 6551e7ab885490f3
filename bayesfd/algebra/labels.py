"""Labels of a stack: reading, showing, comparing and looking them up."""

import datetime as dt
import re
from typing import Any

import numpy as np

from ..support.checks import as_floats, listing
from ..support.columns import library, objects, read_column, row_index
from ..support.types import Array

_DAY_TEXT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d(:\d\d(\.\d+)?)?)?)?")


class LabelError(KeyError, ValueError):
    """A label that the stack lacks. Both kinds of ``except`` that one might write catch it."""

    def __str__(self) -> str:
        return str(self.args[0])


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
        labels = objects(list(labels))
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


def _storable(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_storable, label))
    if label is None:
        raise ValueError("A part of a tuple label is missing (None or NaN). Fill in every part.")
    return str(label) if isinstance(label, dt.time | np.timedelta64) else label


def parts(labels: Array) -> list[Array]:
    """Tuple labels as one column per part; other labels as the only column."""
    sizes = (
        {len(v) if isinstance(v, tuple) else 0 for v in labels} if labels.dtype == object else {0}
    )
    if len(sizes) != 1 or 0 in sizes:
        return [labels]
    return [read_column(objects(part), "labels").values for part in zip(*labels, strict=True)]


def _column_texts(column: Array) -> list[str]:
    if column.dtype.kind == "M" and np.datetime_data(column.dtype)[0] not in "YMD":
        # A timestamp that stands for a month or a day is shown as one.
        coarser = (column.astype(f"M8[{unit}]") for unit in "MDms")
        column = next((dates for dates in coarser if (dates == column).all()), column)
    return [str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in column]


def texts(labels: Array) -> list[str]:
    """Labels as people write them."""
    return [", ".join(row) for row in zip(*map(_column_texts, parts(labels)), strict=True)]


def _key(label: Any) -> Any:
    """Equal labels get equal keys, whatever the unit of their dates."""
    if isinstance(label, tuple):
        return tuple(map(_key, label)) if len(label) != 1 else _key(label[0])
    if isinstance(label, np.datetime64):
        return ("date", str(label.astype("M8[us]")))
    return label.item() if isinstance(label, np.generic) else label


def same_labels(first: Array | None, second: Array | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    if first.dtype == second.dtype != object:
        return np.array_equal(first, second)
    return list(map(_key, first)) == list(map(_key, second))


def locate(labels: Array, wanted: Array) -> list[list[int]]:
    """For each wanted label, the positions that hold it or its text."""
    found: list[list[int]] = [[] for _ in wanted]
    for spell in (lambda v: map(_key, v), texts, lambda v: map(_key_of_day_text, v)):
        if all(found):
            break
        table: dict[Any, list[int]] = {}
        for position, key in enumerate(spell(labels)):
            table.setdefault(key, []).append(position)
        found = [old or table.get(key, []) for old, key in zip(found, spell(wanted), strict=True)]
    return found


def _key_of_day_text(label: Any) -> Any:
    if isinstance(label, tuple):
        return _key(tuple(map(_key_of_day_text, label)))
    is_day = isinstance(label, str) and _DAY_TEXT.fullmatch(label)
    return _key(np.datetime64(label) if is_day else label)


def name_items(labels: Array | None, chosen: Array) -> str:
    """The items picked by a mask, for a message."""
    rows = np.flatnonzero(chosen)
    if labels is None:
        return f"row{'s' * (len(rows) > 1)} {listing(rows)}"
    return listing(map(repr, texts(labels[rows])))


def index_order(index: Any, labels: Array | None, name: str) -> Array | slice:
    """Which entries of a pandas index belong to the items of a stack, in the stack's order."""
    if index is None:
        return slice(None)
    by_position = "To match by position, pass .to_numpy() or .reset_index(drop=True)."
    own = as_labels(index, (len(index),))
    assert own is not None
    if labels is None:
        if same_labels(own, np.arange(len(own))):
            return slice(None)
        raise ValueError(
            f"{name} has an index ({listing(texts(own), 3)}), but the stack has no labels to "
            f"match it to. Give it some with .with_labels(...). {by_position}"
        )
    if same_labels(own, labels):
        return slice(None)
    found = locate(own, labels)
    hits = np.array([len(rows) for rows in found])
    for wrong, fault in ((hits == 0, "lacks"), (hits > 1, "repeats")):
        if wrong.any():
            raise ValueError(
                f"The index of {name} ({listing(texts(own), 3)}) {fault} the stack's label "
                f"{name_items(labels, wrong)}. Index it by the stack's labels. {by_position}"
            )
    return np.array([rows[0] for rows in found], dtype=np.intp)


def aligned(values: Any, labels: Array | None, name: str) -> Any:
    """A pandas series or frame with its rows matched to the labels. Anything else as it is."""
    index = row_index(values)
    return values if index is None else values.iloc[index_order(index, labels, name)]


def per_item(values: Any, shape: tuple[int, ...], labels: Array | None, name: str) -> Array:
    """One number for all items or one each, as a flat array with one each."""
    floats = as_floats(aligned(values, labels, name), name)
    if floats.shape not in ((), shape):
        raise ValueError(
            f"{name} has shape {floats.shape}, but the items have shape {shape}. "
            "Give one number, or one per item of a stack."
        )
    return np.broadcast_to(floats, shape or (1,))
