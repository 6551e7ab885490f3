"""Covariates turned into a design matrix, and its stable factorisation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..columns.checks import STRIP_UNIT, listing
from ..columns.column import Column, read_column
from ..columns.foreign import Unit, axis_index, frame_columns, is_frame, library
from ..columns.groups import group
from ..columns.labels import Finder, texts
from ..columns.matching import aligned
from ..errors import warn
from ..reading.text import as_number, tidy
from ..support.types import Array

INTERCEPT = "intercept"


class Term(NamedTuple):
    """A covariate. A categorical one has levels, of which the first is the baseline."""

    name: str
    levels: Array | None
    unit: Unit | None = None
    parts: tuple[str, ...] = ()
    """The names of its columns, if it has several."""

    @property
    def columns(self) -> list[str]:
        if self.levels is None:
            return [f"{self.name}[{part}]" for part in self.parts] or [self.name]
        return [f"{self.name}[{level}]" for level in texts(self.levels)[1:]]

    def encode(self, column: Column) -> Array:
        """The term's columns of the design matrix."""
        values = column.values
        self._check_unit(column.unit)
        if self.levels is None:
            if values.dtype.kind not in "biuf":
                raise TypeError(
                    f"The covariate {self.name!r} must be numbers, got {values[0]!r}. Convert it, "
                    "to years or days since the start if it holds dates, or make it categorical."
                )
            if np.isinf(values).any():
                raise ValueError(f"The covariate {self.name!r} holds inf. Drop that row.")
            return values.astype(float).reshape(len(values), -1)
        seen, codes = group([column])
        found = Finder(self.levels).locate(seen)
        if unknown := [name for name, rows in zip(texts(seen), found, strict=True) if not rows]:
            raise ValueError(
                f"The covariate {self.name!r} has no level {unknown[0]!r}. "
                f"Use one that the model was fitted on: {listing(texts(self.levels))}."
            )
        places = np.array([rows[0] for rows in found])[codes]
        return np.asarray(places[:, None] == np.arange(1, len(self.levels)), dtype=float)

    def _check_unit(self, unit: Unit | None) -> None:
        if unit is None or self.unit is None or unit.same(self.unit):
            return
        seen = f"The covariate {self.name!r} was fitted in {self.unit.name!r}, not {unit.name!r}."
        if unit.firm and self.unit.firm:
            raise ValueError(f"{seen} Convert it. {STRIP_UNIT}")
        warn(f"{seen} Its numbers are read as they stand. Convert them, if those units differ.")


def named_columns(covariates: Any) -> dict[str, Any] | None:
    """The columns of a frame, mapping or named series; None for an array."""
    is_series = library(covariates) in ("pandas", "polars")
    if is_frame(covariates):
        pairs = frame_columns(covariates)
    elif isinstance(covariates, Mapping):
        pairs = list(covariates.items())
    elif library(covariates) == "xarray":
        if covariates.ndim != 2 or covariates.dims[1] not in covariates.coords:
            return None
        pairs = [(name, covariates[:, i]) for i, name in enumerate(axis_index(covariates, 1))]
    elif is_series and getattr(covariates, "name", None) not in (None, ""):
        pairs = [(covariates.name, covariates)]
    elif fields := getattr(getattr(covariates, "dtype", None), "names", None):
        pairs = [(field, covariates[field]) for field in fields]
    else:
        return None
    columns = {str(name): column for name, column in pairs}
    if len(columns) < len(pairs):
        raise ValueError(
            f"The covariates {listing(n for n, _ in pairs)} repeat a name. Rename one."
        )
    return columns


def array_columns(covariates: Any) -> list[Any]:
    """The columns of an array that has one row per item."""
    table = read_column(covariates, "covariates")
    if table.values.ndim > 2:
        raise ValueError(f"covariates have shape {table.values.shape}. Give shape (n,) or (n, p).")
    if table.values.ndim < 2:
        return [covariates]
    if library(covariates) in ("xarray", "pint", "astropy"):
        return [covariates[:, i] for i in range(table.values.shape[1])]
    return list(np.ma.masked_array(table.values, table.missing).T)


def read_covariate(name: str, values: Any) -> Column:
    column = read_column(values, f"The covariate {name!r}")
    if column.missing.any():
        raise ValueError(
            f"The covariate {name!r} is missing (NaN) at position {column.missing.argmax()}. "
            "Drop that row from the stack and the covariates, or fill it in."
        )
    return column._replace(by_value=False)  # the baseline is the first category


def _doubt_text(term: Term) -> None:
    levels = [] if term.levels is None else texts(term.levels)
    numbers = [number for level in levels if (number := as_number(tidy(level))) is not None]
    if len(numbers) > len(levels) / 2 and any(number % 1 for number in numbers):
        warn(
            f"The covariate {term.name!r} is text ({listing(levels, 3)}), and so becomes "
            f"{len(levels) - 1} contrasts. Convert it to numbers, or to a categorical column."
        )


def _part_names(values: Any, column: Column) -> tuple[str, ...]:
    named = named_columns(values) if is_frame(values) else None
    return tuple(named or map(str, range(1, column.values.shape[1] + 1)))


def in_order_of(term: Term, values: Any) -> Any:
    """A frame's columns in the order that a term was fitted with. Anything else as it is."""
    if not (term.parts and is_frame(values)):
        return values
    named = named_columns(values) or {}
    if set(named) != set(term.parts):
        raise ValueError(
            f"The covariate {term.name!r} was fitted with the columns {listing(term.parts)}, got "
            f"{listing(named)}. Give those, or an array in their order."
        )
    return (
        values.select(list(term.parts))
        if hasattr(values, "select")
        else values[sorted(values.columns, key=lambda name: term.parts.index(str(name)))]
    )


def read_terms(covariates: Any, count: int, labels: Array | None) -> tuple[list[Term], Array]:
    """The terms, and the matrix of their columns with rows in the stack's order."""
    columns = named_columns(covariates)
    if columns is None:
        columns = {f"x{i + 1}": column for i, column in enumerate(array_columns(covariates))}
    terms, parts = [], [np.empty((count, 0))]
    for name, values in columns.items():
        column = read_covariate(name, aligned(values, labels, f"the covariate {name!r}"))
        wide = column.values.ndim == 2 and column.values.size > 0
        if column.values.shape[: 1 if wide else None] != (count,):
            raise ValueError(
                f"The covariate {name!r} has shape {column.values.shape}, but the stack has "
                f"{count} items. Give one value per item, and one row per item in an array."
            )
        categorical = not wide and (column.rank is not None or column.values.dtype == object)
        levels = group([column]).labels if categorical else None
        terms.append(Term(name, levels, column.unit, _part_names(values, column) if wide else ()))
        if len(terms[-1].columns) >= count - 1 and categorical:
            raise ValueError(
                f"The covariate {name!r} has a different text or category in every row, such as "
                f"{column.values[0]!r}. If these are numbers, convert them; otherwise drop it."
            )
        if categorical and column.rank is None:
            _doubt_text(terms[-1])
        parts.append(terms[-1].encode(column))
        flat = ~(np.ptp(parts[-1], axis=0) > 1e-14 * np.abs(parts[-1]).max(axis=0))
        if flat.any() or not len(flat):
            which = terms[-1].columns[flat.argmax()] if wide else name
            raise ValueError(
                f"The covariate {which!r} is constant "
                f"({parts[-1][0, flat][0] if wide else column.values[0]}). Drop it: the intercept "
                "is added for you."
            )
    return terms, np.hstack(parts)


class Design:
    """The QR factorisation of the intercept and the centred, scaled covariates.

    Attributes
    ----------
    frame
        Q: orthonormal columns that span the model.
    solver
        The matrix that takes the responses to the coefficients of the covariates as given.
    """

    def __init__(self, terms: list[Term], matrix: Array) -> None:
        self.terms, self.names = terms, [INTERCEPT, *(n for term in terms for n in term.columns)]
        if len(set(self.names)) < len(self.names):
            raise ValueError(
                f"The coefficients would be called {listing(self.names, 12)}. Rename the covariate "
                "that repeats a name; the intercept is added for you."
            )
        count, size = len(matrix), len(self.names)
        if count < size:
            raise ValueError(
                f"{count} items cannot determine {size} coefficients ({listing(self.names)}). "
                "Use fewer covariates."
            )
        self.centre = matrix.mean(axis=0)
        centred = matrix - self.centre
        self.scale = np.linalg.norm(centred, axis=0)
        self.scaled = np.column_stack([np.full(count, count**-0.5), centred / self.scale])
        self.frame, triangle = np.linalg.qr(self.scaled)
        # Rounding in a covariate far from zero can pass for a little independence.
        noise = 100 * np.finfo(float).eps * np.linalg.norm(matrix, axis=0) / self.scale
        dependent = np.abs(np.diag(triangle)) < max(1e-9, noise.max(initial=0))
        if dependent[2:].any():
            at = 2 + int(dependent[2:].argmax())
            raise ValueError(
                f"The covariate {self.names[at]!r} is collinear with "
                f"{listing(self.names[:at], 12)}. Drop it, or one of those."
            )
        solver = np.linalg.solve(triangle, self.frame.T)
        slopes = solver[1:] / self.scale[:, None]
        self.at_centre = solver[0] * count**-0.5
        self.solver = np.vstack([self.at_centre - self.centre @ slopes, slopes])

    def places(self, term: str) -> list[int]:
        """The coefficients that belong to a covariate's name, or to one coefficient's."""
        wanted = next((t.columns for t in self.terms if t.name == term), [term])
        if wanted[0] not in self.names:
            known = dict.fromkeys([*(t.name for t in self.terms), *self.names])
            raise ValueError(
                f"There is no term {term!r}. Use one of {listing(map(repr, known), 12)}."
            )
        return [self.names.index(name) for name in wanted]

    def doubt_row(self, term: Term, row: Array) -> None:
        """Warn of a flat row that lies over half a column's range outside the fitted values."""
        own = np.array(self.places(term.name))
        fitted = self.scaled[:, own] * self.scale[own - 1] + self.centre[own - 1]
        low, high = fitted.min(axis=0), fitted.max(axis=0)
        if (far := np.abs(row - (low + high) / 2) > high - low).any():
            at = far.argmax()
            warn(
                f"The {len(row)} values of {term.name!r} are read as one row of its columns, but "
                f"{term.columns[at]} = {row[at]:.6g} was fitted on {low[at]:.3g} … {high[at]:.3g}. "
                "Build the columns as for the fit, for instance with the same space's collocation. "
                "If it is one row, pass [row]."
            )

    def split(self, places: list[int]) -> tuple[Array, Array]:
        """Orthonormal frames of the model without some coefficients, and of what those add."""
        order = [i for i in range(len(self.names)) if i not in places] + places
        frame = np.linalg.qr(self.scaled[:, order])[0]
        return frame[:, : -len(places)], frame[:, -len(places) :]

    def spare(self, what: str) -> int:
        """The residual degrees of freedom, for something that needs some."""
        count, size = self.frame.shape
        if count <= size:
            raise ValueError(
                f"{what} needs more items than coefficients, but there are {count} of each. "
                "Use fewer covariates."
            )
        return int(count - size)
