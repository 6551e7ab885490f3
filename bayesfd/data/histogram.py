"""Frequency tables, and their discrete clr."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..columns.checks import positive, require_all, shaped
from ..columns.labels import as_labels
from ..columns.matching import per_item
from ..domains import Circle, Domain, Line, check_domain, require_product
from ..errors import warn
from ..plotting import draw, surfaces
from ..plotting.axes import Axes
from ..plotting.keywords import on_scale
from ..reading.pairs import NAMES, axis_of, concerning, each, names_of
from ..reading.tables import Table
from ..stacks.circular import CircularSummaries
from ..stacks.frames import labels_as_index, pandas
from ..support.blocks import blocks
from ..support.immutable import read_only
from ..support.types import Array, Values
from .bins import MOST_ITEM_CELLS, checked_edges, even_edges, require_cells, within_limit
from .tally import Tallied


class Histogram(Tallied, CircularSummaries):
    """Counts or shares in bins that cover a domain: one row, or a stack of rows.

    Its circular summaries put each bin's mass at the bin's centre.

    Parameters
    ----------
    counts
        Shape ``(bins,)`` or ``(n, bins)``. A pandas frame's index gives the labels, and a table's
        headings are checked against the bins. For two variables, ``(nx, ny)`` or ``(n, nx, ny)``,
        with at most a million cells in a table; a frame has x down and y across.
    domain
        The circle or interval, or a product of two.
    edges
        One more than there are bins; they may cross the seam, as ``[330, 30, 150, 330]`` does.
        By default the bins are equal, with the first *centre* on the start of a compass or a
        plain circle, and the first *edge* on the start of a clock, a year or an interval. Two
        variables take a pair, with None for equal bins.
    sample_size
        The number of observations behind each row. By default it is the total if all counts are
        whole numbers, and None otherwise.
    labels
        One per row of a stack.

    Examples
    --------
    >>> table = bf.Histogram([2, 1, 1], bf.Circle.compass(), edges=[330, 30, 150, 330])
    >>> table.centers, table.widths
    (array([  0.,  90., 240.]), array([ 60., 120., 180.]))
    >>> table.clr().round(3)
    array([ 1.358, -0.028, -0.434])
    """

    counts: Array
    domain: Domain
    sample_size: Values

    _per_item = ("counts", "sample_size", "_tally", "_excess")

    def __init__(
        self,
        counts: ArrayLike,
        domain: Domain,
        *,
        edges: Any = None,
        sample_size: ArrayLike | None = None,
        labels: Any = None,
    ) -> None:
        self.domain, lines = check_domain(domain), domain._variables
        if isinstance(counts, Iterator):  # the check reads only as far as the limit of one row
            counts = [*within_limit(counts, "counts"), *counts]
        _require_size(within_limit(counts, "counts"), len(lines))
        source = Table(counts, domain)
        table, given = source.counts, each(edges, domain, "edges", "(None, [0, 5, 10, 30])")
        self.shape, bins = table.shape[: -len(lines)], table.shape[-len(lines) :]
        own, assumed = [], []
        for i, name in enumerate(names_of(domain)):
            stated = _stated_edges(source, i, lines[i]) if given[i] is None else given[i]
            with concerning(name):
                own.append(_table_edges(lines[i], stated, bins[i]))
            assumed.append(stated is None)
        self._edges: tuple[Array, ...] = tuple(own)
        if table.size and not (table.min() >= 0 and table.max() < np.inf):
            valid, rule = (table >= 0) & (table < np.inf), "counts must be finite and not negative"
            require_all(valid, table, rule, "Write an empty bin as 0, as .fillna(0) does.")
        is_own = type(counts) is np.ndarray and not np.may_share_memory(table, counts)
        self.counts = table if is_own else table.copy()
        if labels is None and self.shape:
            labels = source.index
        self.labels = as_labels(labels, self.shape)
        self.sample_size = self._checked_sample_size(sample_size)
        self._tally, self._ungrouped, self._excess = None, 0, None
        source.check_headings(self._edges, assumed)

    @classmethod
    def _of_shares(
        cls,
        domain: Domain,
        edges: tuple[Array, ...],
        rows: Array,
        shape: tuple[int, ...],
        labels: Array | None,
    ) -> Self:
        """An unchecked table with no sample size, from `rows` of shape (items, cells)."""
        counts = rows.reshape(*shape, *(len(part) - 1 for part in edges))
        return object.__new__(cls)._replace(
            domain=domain,
            shape=shape,
            labels=labels,
            counts=counts,
            sample_size=None,
            _edges=edges,
            _tally=None,
            _ungrouped=0,
            _excess=None,
        )

    @classmethod
    def _of(cls, source: Tallied, rows: Array, edges: tuple[Array, ...], sizes: Array) -> Self:
        """The histogram of observations, which needs no checks and inherits their tally."""
        return cls._of_shares(source.domain, edges, rows, source.shape, source.labels)._replace(
            sample_size=shaped(sizes, source.shape),
            _tally=source._tally,
            _ungrouped=source._ungrouped,
            _excess=source._excess,
        )

    def _checked_sample_size(self, given: ArrayLike | None) -> Values:
        rows = self._rows
        totals = rows @ np.ones(rows.shape[1])
        if given is not None:
            sizes = per_item(given, self.shape, self.labels, "sample_size")
            valid = np.isfinite(sizes) & ((sizes > 0) | ((sizes == 0) & (totals == 0)))
            require_all(valid, sizes, "sample_size must be positive", "Count the observations.")
            return shaped(np.where(totals > 0, sizes, 0.0), self.shape)
        if len(totals) > 1 and totals.min() >= 97 and totals.max() <= 103:
            warn(
                f"All {len(totals):,} rows total about 100. Are they percentages? Say how many "
                "observations stand behind them with sample_size=, even if that is 100."
            )
        parts = blocks(*rows.shape)
        is_whole = all((rows[part] == np.rint(rows[part])).all() for part in parts)
        return shaped(totals, self.shape) if is_whole else None

    @property
    def edges(self) -> Values:
        """The rising edges of the bins; for two variables, a pair."""
        return _one_or_pair([read_only(edges) for edges in self._edges])

    @property
    def widths(self) -> Values:
        """The width of each bin; for two variables, a pair."""
        return _one_or_pair([np.diff(edges) for edges in self._edges])

    @property
    def centers(self) -> Values:
        """The middle of each bin, within the domain; for two variables, a pair."""
        pairs = zip(self.domain._variables, self._edges, strict=True)
        return _one_or_pair([line._fold((edges[:-1] + edges[1:]) / 2) for line, edges in pairs])

    @property
    def _bins(self) -> tuple[int, ...]:
        return self.counts.shape[len(self.shape) :]

    @property
    def _areas(self) -> Array:
        """The width or area of each cell, flat."""
        return np.ravel(reduce(np.multiply.outer, map(np.diff, self._edges)))

    @property
    def _rows(self) -> Array:
        """Of shape (items, cells), with the cells in C order."""
        return self.counts.reshape(-1, math.prod(self._bins))

    def marginal(self, variable: str) -> Histogram:
        """The histogram of ``"x"`` or ``"y"`` alone, with the same sample size.

        Examples
        --------
        >>> table = bf.Histogram([[1, 2], [3, 4]], bf.Circle.compass() * bf.Interval(0, 30))
        >>> table.marginal("y").counts
        array([4., 6.])
        """
        lines = require_product(self.domain, "marginal")._variables
        kept = axis_of(variable)
        counts = self.counts.sum(axis=-1 - kept)
        return self._replace(domain=lines[kept], _edges=(self._edges[kept],), counts=counts)

    def to_frame(self, x: None = None) -> Any:
        """The counts as a pandas table, with the labels as index and the bins as intervals.

        One histogram of two variables has x down and y across, and a stack of them a column for
        each cell. `Histogram` reads the table back with its edges, but not with its sample size.

        Examples
        --------
        >>> bf.Histogram([[3, 1], [2, 2]], bf.Circle.clock(), labels=["owl", "fox"]).to_frame()
             [0.0, 12.0)  [12.0, 24.0)
        owl          3.0           1.0
        fox          2.0           2.0
        """
        if x is not None:
            raise ValueError(
                f"The columns of a histogram are its bins, got x={x!r:.60}. Leave it out, or fit "
                "a density first."
            )
        pd = pandas()
        axes = [pd.IntervalIndex.from_breaks(edges.copy(), "left") for edges in self._edges]
        if len(axes) > 1:
            axes = [axis.rename(name) for axis, name in zip(axes, NAMES, strict=True)]
            if not self.shape:
                return pd.DataFrame(self.counts, *axes, copy=True)
            axes = [pd.MultiIndex.from_product(axes)]
        return pd.DataFrame(self._rows, labels_as_index(self.labels), axes[0], copy=True)

    def _totals(self) -> Array:
        """Each row's total, for work that cannot be done on an empty row."""
        totals: Array = self._rows @ np.ones(self._rows.shape[1])
        if not totals.all():
            axis = 1 if len(self._edges) == 1 else (1, 2)
            mask = f"h.counts.sum(axis={axis})" if self.sample_size is None else "h.sample_size"
            raise ValueError(
                f"There are no observations in {self._name(totals == 0)}, and so no density. "
                f"Select the rows of a histogram h that have some: h[{mask} > 0]."
            )
        return totals

    def clr(self, zeros: float | None = None) -> Array:
        """The discrete clr: ``log(count / width)`` minus its width-weighted mean.

        For two variables, a cell's area takes the place of the width.

        An empty bin is first given `zeros` observations. By default that is half of one, but never
        more than the row's smallest positive count. In a table of shares with no `sample_size`,
        `zeros` is in the table's own unit.
        """
        result, transform = np.empty(self._rows.shape), DiscreteClr(self, zeros)
        for rows in blocks(len(result), math.prod(self._bins)):
            result[rows] = transform(rows)[0]
        return result.reshape(self.counts.shape)

    def _moment(self, circle: Circle, p: int) -> Array:
        waves = np.exp(1j * p * circle._angle(self.centers))
        with np.errstate(invalid="ignore"):
            moment: Array = self._rows @ waves.real + 1j * (self._rows @ waves.imag)
            moment /= self._rows.sum(axis=1)
        return moment

    def plot(self, ax: Axes = None, *, polar: bool = False, **style: Any) -> Axes:
        """Draw bars on the density scale, or a rose true to area; for a stack, outlines.

        Two variables give a mesh or, if polar, a stacked rose in percent, with ``calm=`` a share to
        show in its centre. The arguments are those of `Density.plot`. It returns the axes.
        """
        if len(self._edges) > 1:
            self._require_single_picture()
            plane, shares = require_product(self.domain, "A mesh"), self.counts / self._totals()
            return surfaces.cells(ax, plane, self.edges, shares, polar=polar, **style)
        [line], heights = self.domain._variables, self._rows / self._totals()[:, None] / self.widths
        if not self.shape:
            return draw.bars(ax, line, self.edges, heights[0], polar=polar, **style)
        outlines = draw.steps(line, self.edges, heights)
        return self._draw(ax, line, *outlines, polar=polar, **on_scale("density", style))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Histogram)
            and self.domain == other.domain
            and self._same_labels(other)
            and all(map(np.array_equal, self._edges, other._edges))
            and np.array_equal(self.counts, other.counts)
            and np.array_equal(self.sample_size, other.sample_size)
        )

    def __repr__(self) -> str:
        if self._tally is not None:
            size = self._account()
        elif self.sample_size is None:
            size = "shares with no sample size"
        else:
            size = f"{np.sum(self.sample_size):,.10g} values used, none left out"
        bins = " × ".join(f"{count:,}" for count in self._bins)
        return f"<{self._heading()}: {bins} bins on {self.domain!r}, {size}>"


def _one_or_pair(arrays: list[Array]) -> Values:
    return arrays[0] if len(arrays) == 1 else tuple(arrays)


def _require_size(counts: Any, variables: int) -> None:
    """Refuse too many cells before reading any, going by the first row of nested lists."""
    shape: list[int] = []
    while isinstance(counts, list | tuple | range) and counts and len(shape) <= variables:
        shape.append(len(counts[: MOST_ITEM_CELLS + 1]))
        counts = counts[0]
    require_cells([*shape, *getattr(counts, "shape", ())][-variables:])


def _stated_edges(source: Table, variable: int, line: Line) -> Array | None:
    """The edges that a table's own intervals have, if they cover the domain."""
    if (breaks := source.breaks(variable)) is not None:
        with contextlib.suppress(ValueError):
            return checked_edges(line, breaks)
    return None


def _table_edges(line: Line, given: Any, bins: int) -> Array:
    edges = even_edges(line, bins) if given is None else checked_edges(line, given)
    if len(edges) != bins + 1:
        raise ValueError(
            f"Got {len(edges)} edges for {bins} bins. Give {bins + 1}, or transpose the "
            "counts if their bins run the other way."
        )
    return edges


class DiscreteClr:
    """The clr of a histogram's rows, one block at a time."""

    def __init__(self, histogram: Histogram, zeros: float | None) -> None:
        self._histogram = histogram
        self._zeros = None if zeros is None else positive(zeros, "zeros")
        totals, size = histogram._totals(), histogram.sample_size
        self._one_observation = np.ones(len(totals)) if size is None else totals / size
        self._shares = histogram._areas / histogram.domain.size
        log_widths = np.log(histogram._areas)
        equal = np.ptp(log_widths) < 1e-12
        self._log_widths = None if equal else log_widths - log_widths @ self._shares

    def __call__(self, rows: slice) -> tuple[Array, Array]:
        """The clr of these rows, and the number of empty bins in each."""
        counts = self._histogram._rows[rows].copy()
        empty = np.flatnonzero(counts.ravel() == 0)
        row = empty // counts.shape[1]
        if len(empty):
            counts.ravel()[empty] = self._replacements(counts, rows, empty)[row]
        clr = np.log(counts, out=counts)
        clr -= (clr @ self._shares)[:, None]
        if self._log_widths is not None:
            clr -= self._log_widths
        return clr, np.bincount(row, minlength=len(counts))

    def _replacements(self, counts: Array, rows: slice, empty: Array) -> Array:
        histogram, one = self._histogram, self._one_observation[rows]
        if self._zeros is not None:
            return self._zeros * one
        if histogram.sample_size is None:
            raise ValueError(
                f"There is an empty bin in {histogram._name(~histogram._rows.all(axis=1))}, and "
                "the log of 0 needs a stand-in. The table holds shares, so give Histogram their "
                "sample_size=, or give a small share as zeros=."
            )
        counts.ravel()[empty] = np.inf
        half: Array = one / 2
        return half if counts.min() >= half.max() else np.minimum(half, counts.min(axis=1))
