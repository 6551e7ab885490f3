"""The columns that go row by row with observed values: groups, masks, times and weights."""

from typing import Any

import numpy as np

from ..errors import warn
from ..support.types import Array
from .checks import as_floats, require_all
from .columns import Column, read_column
from .foreign import axis_index, library, row_index
from .groups import Groups, group, key_columns
from .times import read_times


class Records:
    """The rows of some columns of values. Every other column is held against them."""

    def __init__(self, given: dict[str, Any]) -> None:
        self._given: dict[str, Any] = {}
        self.columns: list[Column] = []
        for name, values in given.items():
            self.columns.append(self._companion(values, name) if self._given else _first(values))
            self._given[name] = values

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def _companion(self, given: Any, name: str) -> Column:
        column = read_column(given, name)
        shape = column.values.shape
        if shape != (len(self),):
            raise ValueError(
                f"{next(iter(self._given))} has {len(self)} rows, but {name} has "
                f"{shape[0] if len(shape) == 1 else f'shape {shape}'}: {given!r:.60}. "
                "Pass the column itself, with one entry per value."
            )
        for other, values in self._given.items():
            _require_same_index(values, given, f"{other} and {name}")
        return column

    def groups(self, by: Any) -> Groups:
        return group([self._companion(key, "by") for key in key_columns(by)])

    def times(self, time: Any) -> Array:
        return read_times(self._companion(time, "time"))

    def mask(self, exclude: Any) -> Array:
        """An unknown entry excludes nothing, just as ``nan == 0`` is false."""
        column = self._companion(exclude, "exclude")
        if column.values.dtype != bool and not column.missing.all():
            raise TypeError(
                f"exclude must be a mask of True and False, got {column.values[:3]}…. "
                "Write a condition, such as speed == 0; codes go in missing=."
            )
        return np.asarray(column.values.astype(bool) & ~column.missing)

    def weights(self, given: Any, unused: Array, codes: list[float]) -> Array:
        """The weights of the rows that are used."""
        self._companion(given, "weights")
        weights = as_floats(given, "weights", any_unit=True)
        valid = unused | (np.isfinite(weights) & (weights >= 0))
        rule = "weights must be finite and not negative"
        require_all(valid, weights, rule, "Correct it, or leave the row out with exclude=.")
        if not weights[~unused].any():
            raise ValueError(
                "All weights of usable values are 0. Give at least one a positive weight."
            )
        if (coded := ~unused & (weights > 0) & np.isin(weights, codes)).any():
            warn(
                f"{coded.sum():,} weights are {weights[coded][0]:g}, which missing= names for the "
                "values only. If it is a code here too, leave those rows out with exclude=."
            )
        return weights[~unused]


def _first(values: Any) -> Column:
    column = read_column(values, "values")
    if column.values.ndim != 1:
        raise ValueError(
            f"values must be one column, got shape {column.values.shape}: {values!r:.60}. "
            "Pass a flat list or column; to form groups, use by=."
        )
    if not len(column.values):
        raise ValueError("values is empty, so there is nothing to describe. Check the source.")
    return column


def _require_same_index(first: Any, second: Any, names: str) -> None:
    # pandas' default index counts as one only against another of pandas.
    both_pandas = library(first) == library(second) == "pandas"
    own, other = (axis_index(v, 0) if both_pandas else row_index(v) for v in (second, first))
    if own is not None and other is not None and not own.equals(other):
        raise ValueError(
            f"{names} have different {'pandas indexes' if both_pandas else 'indexes'}, "
            "so their rows may not belong together. Take both from one table, or, if they already "
            "go together row by row, pass .to_numpy()."
        )
