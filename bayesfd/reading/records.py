"""Observed values, and the columns that go row by row with them."""

from typing import Any, NamedTuple

import numpy as np

from ..columns.checks import floats_of, require_all
from ..columns.column import Column, in_seconds, read_column
from ..columns.foreign import axis_index, library, row_index
from ..columns.groups import Groups, group, key_columns
from ..domains import Domain
from ..errors import warn
from ..support.types import Array
from .pairs import codes_of_each, columns_of, concerning, each, wrap_of_each
from .positions import Variable, place, read_positions, read_resolution
from .times import read_times
from .units import require_one_unit


class Usable(NamedTuple):
    """The rows in which every variable has a position."""

    variables: tuple[Variable, ...]
    unused: Array
    """A mask of the other rows."""
    wrapped: Array
    """The places, among the usable rows, of those that took ``wrap=True``."""
    codes: list[float]
    """The numbers that stood for no observation."""


class Records:
    """A column of values for each variable of a domain. Every other column is held against them."""

    def __init__(self, values: Any, domain: Domain) -> None:
        self._domain = domain
        self._given: dict[str, Any] = {}
        self._columns: list[Column] = []
        for name, given in columns_of(values, domain).items():
            self._columns.append((self._companion if self._given else _first)(given, name))
            self._given[name] = given

    def __len__(self) -> int:
        return len(self._columns[0].values)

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

    def usable(self, left_out: Array, missing: Any, wrap: Any, resolution: Any) -> Usable:
        """Read the values. Those of a row that is `left_out` or has a blank may be anything."""
        domain, names, columns = self._domain, list(self._given), self._columns
        codes, wraps = codes_of_each(missing, domain), wrap_of_each(wrap, domain)
        steps = each(resolution, domain, "resolution", "(10, None)")
        unused = np.logical_or.reduce([left_out, *(column.missing for column in columns)])
        positions = []
        for i, line in enumerate(domain._variables):
            with concerning(names[i]):
                positions.append(read_positions(columns[i], line, codes[i], unused))
            unused = np.isnan(positions[i])
        if unused.all():
            raise ValueError(
                f"None of the {len(self):,} values is usable: each is blank, named in missing= or "
                "left out by exclude=, or has no time. Check the column and those arguments."
            )
        used, placed = ~unused if unused.any() else slice(None), []
        for i, line in enumerate(domain._variables):
            with concerning(names[i]):
                raw, step = columns[i].values[used], read_resolution(steps[i], line)
                require_one_unit(line, values=columns[i].unit, resolution=steps[i])
                variable, turned = place(positions[i][used], raw, line, wraps[i], step)
            placed.append((variable._replace(unit=columns[i].unit), turned))
        variables, wrapped = zip(*placed, strict=True)
        numbers = [number for own in codes for number in own.numbers]
        return Usable(variables, unused, np.unique(np.concatenate(wrapped)), numbers)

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
        """The weights of the rows that are used. Durations count in seconds."""
        column = self._companion(given, "weights")
        if column.values.dtype.kind == "m":
            column, codes = in_seconds(column), []
        weights = floats_of(column, "weights")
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


def _first(values: Any, name: str) -> Column:
    column = read_column(values, name)
    if column.values.ndim != 1:
        raise ValueError(
            f"{name} must be one column, got shape {column.values.shape}: {values!r:.60}. "
            "Pass a flat list or column; to form groups, use by=; for pairs, a domain such as "
            "compass * bf.Interval(0, 30)."
        )
    if not len(column.values):
        raise ValueError(f"{name} is empty, so there is nothing to describe. Check the source.")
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
