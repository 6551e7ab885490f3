"""The numbers in a frequency table, and the cause if something else stands among them."""

import re
from typing import Any

import numpy as np

from ..columns.checks import as_floats, listing
from ..columns.column import Column, read_column
from ..columns.foreign import frame_columns, is_frame, library, row_index
from ..support.types import Array
from . import text

_MOST_HEADING_ROWS = 10


def indexed_by(frame: Any, name: object) -> str:
    """The code that makes a column the index. Only pandas has one."""
    table = "table" if library(frame) == "pandas" else "table.to_pandas()"
    return f"{table}.set_index({name!r})"


def read_counts(table: Any) -> Array:
    """A table as floats. What is no count is refused, and a frame's column by its name."""
    if not is_frame(table):
        try:
            return as_floats(table, "counts", any_unit=True)
        except TypeError:
            _refuse_text(read_column(table, "counts"), "the table")
            raise
    try:
        counts = as_floats(table, "counts", any_unit=True)
    except (TypeError, ValueError):
        _refuse_unsplit(table)
        _refuse_text_row(table)
        _refuse_columns(table)
        raise
    if np.isnan(counts).any():
        _refuse_unsplit(table)
        _refuse_columns(table)
        _refuse_blank_row(counts)
    return counts


def _refuse_unsplit(frame: Any) -> None:
    """Refuse a frame whose file was read with the wrong separator."""
    names = [name for name, _ in frame_columns(frame)]
    if not names and (index := row_index(frame)) is not None:  # index_col= took the only column
        names = [index.name]
    if len(names) == 1 and (separator := re.search(r"[;\t,|]", str(names[0]))):
        raise ValueError(
            f"The table's headings are all one text, {names[0]!r:.60}. Read the file with "
            f"pandas.read_csv(..., sep={separator[0]!r}), and decimal=',' if its numbers have that."
        ) from None


def _refuse_text_row(frame: Any) -> None:
    """Refuse a frame with a row of text among rows of numbers: its real headings, or units."""
    columns = [read_column(values, "counts") for _, values in frame_columns(frame)]
    if len(columns) < 2 or any(column.values.dtype != object for column in columns):
        return
    for row in range(min(len(columns[0].values), _MOST_HEADING_ROWS)):
        entries = [column.values[row] for column in columns if not column.missing[row]]
        if sum(not _is_number(entry) for entry in entries) > len(columns) / 2:
            raise TypeError(
                f"counts must be numbers, but the table's row {row} holds {listing(entries)}. If "
                "the file has a title, a second line of headings or a line of units, leave those "
                "lines out with pandas.read_csv(..., skiprows=[...])."
            ) from None


def _refuse_blank_row(counts: Array) -> None:
    if (blank := np.isnan(counts).all(axis=1)).any():
        raise ValueError(
            f"The table's row {blank.argmax()} is blank. If it is an empty line of the file, use "
            ".dropna(how='all'). Otherwise write an empty bin as 0, as .fillna(0) does."
        )


def _refuse_columns(frame: Any) -> None:
    """Refuse the first column of a frame that is blank, or holds something other than numbers."""
    for place, (name, values) in enumerate(frame_columns(frame)):
        column = read_column(values, f"The table's column {name!r}")
        if len(column.missing) and column.missing.all():
            if re.fullmatch(r"unnamed: \d+|", text.tidy(str(name))):
                remedy = "Drop it: a trailing separator makes one."
            else:
                remedy = "If it is an empty bin, give it 0s; if it is no bin, drop it."
            raise ValueError(f"The table's column {name!r} is blank. {remedy}")
        if column.values.dtype.kind in "biuf":
            continue
        present = column.values[~column.missing]
        numbers = sum(map(_is_number, present))
        if numbers > len(present) / 2 or (numbers and place):
            _refuse_text(column, f"the column {name!r}")
        raise TypeError(
            f"counts must be numbers, but the column {name!r} holds {listing(present[:3])}. If it "
            f"names the rows, pass {indexed_by(frame, name)}; if the bins, "
            f"{indexed_by(frame, name)}.T. If it holds counts, convert them to numbers; if it is a "
            "remark, drop it."
        ) from None


def _refuse_text(column: Column, where: str) -> None:
    """Refuse counts that are text, and show the entry that made them so."""
    texts = [item for item in column.values[~column.missing] if isinstance(item, str)]
    if odd := [item for item in dict.fromkeys(texts) if not _is_number(item)]:
        raise TypeError(
            f"counts must be numbers, but {where} holds {listing(map(repr, odd))}. Replace that by "
            "the number that it stands for, such as 0 for an empty bin, and then convert the "
            "table with .astype(float)."
        ) from None
    if commas := [item for item in texts if "," in item]:
        raise TypeError(
            f"counts must be numbers, but {where} holds text such as {commas[0]!r}. Read the file "
            "with pandas.read_csv(..., decimal=',') or thousands=',', whichever the comma is."
        ) from None
    if texts:
        raise TypeError(
            f"counts must be numbers, but {where} holds text such as {texts[0]!r}. Convert it "
            "with .astype(float)."
        ) from None


def _is_number(item: object) -> bool:
    if isinstance(item, str):
        return text.as_number(text.tidy(item)) is not None
    return isinstance(item, int | float)
