"""Labels as pandas holds them."""

from typing import Any

import numpy as np

from ..columns.labels import parts
from ..support.optional import require
from ..support.types import Array


def pandas() -> Any:
    """The module, imported on first use."""
    return require("pandas", "pandas")


def labels_as_index(labels: Array | None) -> Any:
    """A pandas index, with a level for each part of a tuple, and months and years as periods.

    No labels give None, which a data frame takes for its default index.
    """
    if labels is None:
        return None
    levels = [_level(part) for part in parts(labels)]
    return levels[0] if len(levels) == 1 else pandas().MultiIndex.from_arrays(levels)


def _level(column: Array) -> Any:
    unit = np.datetime_data(column.dtype)[0] if column.dtype.kind == "M" else None
    if unit is not None:
        column = column.astype(f"M8[{unit}]")  # pandas knows no multiple of a unit, as M8[3M] is
    if unit in ("Y", "M"):
        return pandas().PeriodIndex.from_ordinals(column.astype(np.int64), freq=unit)
    return pandas().Index(column.copy(), tupleize_cols=False)
