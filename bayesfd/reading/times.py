"""A column of times turned into numbers on one scale."""

import re

import numpy as np

from ..support.types import Array
from .columns import Column

_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?")


def read_times(column: Column) -> Array:
    """Floats in any unit, with NaN for a missing time."""
    present = column.values[~column.missing] if column.missing.any() else column.values
    if present.dtype == object and all(isinstance(v, str) and _ISO.fullmatch(v) for v in present):
        present = present.astype("M8[us]")
    if present.dtype.kind not in "iufmM":
        raise TypeError(
            f"time must be timestamps or numbers, got {present[:1].tolist()[0]!r}. Convert it "
            "first, with pd.to_datetime; a time of day needs its date."
        )
    if present.dtype.kind in "mM":
        present = present.view(np.int64) if present.dtype.isnative else present.astype(np.int64)
    if present.dtype.kind == "f" and np.isinf(present).any():
        raise ValueError("time holds inf, which is no time. Write a missing one as NaN.")
    times = np.full(len(column.values), np.nan)
    if len(present):  # counted from the first, since floats lack the digits of a timestamp
        first = present.min()
        wide = np.result_type(present.dtype, np.uint64 if present.dtype.kind == "u" else np.int64)
        times[~column.missing] = np.subtract(present, first, dtype=wide)
    return times
