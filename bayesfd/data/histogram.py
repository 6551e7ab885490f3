"""Frequency tables, and their discrete clr."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..domains import Circle, Domain, Line, check_domain, require_line
from ..errors import warn
from ..plotting import draw
from ..plotting.axes import Axes
from ..reading.checks import positive, require_all, shaped
from ..reading.foreign import row_index
from ..reading.headings import check_headings, read_counts
from ..reading.labels import as_labels
from ..reading.matching import per_item
from ..stacks.circular import CircularSummaries
from ..support.blocks import blocks
from ..support.immutable import read_only
from ..support.types import Array, Values
from .bins import checked_edges, even_edges, within_limit
from .tally import Tallied


class Histogram(Tallied, CircularSummaries):
    """Counts or shares in bins that cover a domain: one row, or a stack of rows.

    Its circular summaries put each bin's mass at the bin's centre.

    Parameters
    ----------
    counts
        Shape ``(bins,)`` or ``(n, bins)``. A pandas frame's index gives the labels, and a table's
        headings are checked against the bins.
    domain
        The circle or interval.
    edges
        One more than there are bins; they may cross the seam, as ``[330, 30, 150, 330]`` does.
        By default the bins are equal, with the first *centre* on the start of a compass or a
        plain circle, and the first *edge* on the start of a clock or an interval.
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
    domain: Line
    sample_size: Values

    _per_item = ("counts", "sample_size", "_tally", "_excess")

    def __init__(
        self,
        counts: ArrayLike,
        domain: Line,
        *,
        edges: ArrayLike | None = None,
        sample_size: ArrayLike | None = None,
        labels: Any = None,
    ) -> None:
        self.domain = require_line(check_domain(domain), "Histogram")
        table = read_counts(within_limit(counts, "counts"))
        if table.ndim not in (1, 2):
            raise ValueError(
                f"counts have shape {table.shape}. Give shape (bins,), or (n, bins) for a stack."
            )
        bins = table.shape[-1]
        self._edges: tuple[Array, ...] = (
            even_edges(domain, bins) if edges is None else checked_edges(domain, edges),
        )
        if len(self.edges) != bins + 1:
            raise ValueError(
                f"Got {len(self.edges)} edges for {bins} bins. Give {bins + 1}, or transpose the "
                "counts if their bins run down the rows."
            )
        if table.size and not (table.min() >= 0 and table.max() < np.inf):
            valid, rule = (table >= 0) & (table < np.inf), "counts must be finite and not negative"
            require_all(valid, table, rule, "Write an empty bin as 0, as .fillna(0) does.")
        is_own = type(counts) is np.ndarray and not np.may_share_memory(table, counts)
        self.counts = table if is_own else table.copy()
        self.shape = table.shape[:-1]
        if labels is None and self.shape:
            labels = row_index(counts)
        self.labels = as_labels(labels, self.shape)
        self.sample_size = self._checked_sample_size(sample_size)
        self._tally, self._ungrouped, self._excess = None, 0, None
        check_headings(counts, domain, self.edges, assumed=edges is None)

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
        parts = blocks(len(rows), len(self.edges))
        is_whole = all((rows[part] == np.rint(rows[part])).all() for part in parts)
        return shaped(totals, self.shape) if is_whole else None

    @property
    def edges(self) -> Array:
        """The rising edges of the bins."""
        return read_only(self._edges[0])

    @property
    def widths(self) -> Array:
        """The width of each bin."""
        return np.diff(self.edges)

    @property
    def centers(self) -> Array:
        """The middle of each bin, within the domain."""
        middle: Array = (self.edges[:-1] + self.edges[1:]) / 2
        return self.domain._fold(middle)

    @property
    def _rows(self) -> Array:
        return self.counts.reshape(-1, len(self.edges) - 1)

    def _totals(self) -> Array:
        """Each row's total, for work that cannot be done on an empty row."""
        totals: Array = self._rows @ np.ones(len(self.edges) - 1)
        if not totals.all():
            mask = "h.counts.sum(axis=1)" if self.sample_size is None else "h.sample_size"
            raise ValueError(
                f"There are no observations in {self._name(totals == 0)}, and so no density. "
                f"Select the rows of a histogram h that have some: h[{mask} > 0]."
            )
        return totals

    def clr(self, zeros: float | None = None) -> Array:
        """The discrete clr: ``log(count / width)`` minus its width-weighted mean.

        An empty bin is first given `zeros` observations. By default that is half of one, but never
        more than the row's smallest positive count. In a table of shares with no `sample_size`,
        `zeros` is in the table's own unit.
        """
        result, transform = np.empty(self._rows.shape), DiscreteClr(self, zeros)
        for rows in blocks(len(result), len(self.edges)):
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

        The arguments are those of `Density.plot`. It returns the Matplotlib axes.
        """
        heights = self._rows / self._totals()[:, None] / self.widths
        if not self.shape:
            return draw.bars(ax, self.domain, self.edges, heights[0], polar=polar, **style)
        outlines = draw.steps(self.domain, self.edges, heights)
        return self._draw(ax, self.domain, *outlines, polar=polar, scale="density", **style)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Histogram)
            and self.domain == other.domain
            and self._same_labels(other)
            and all(
                np.array_equal(getattr(self, name), getattr(other, name))
                for name in ("counts", "edges", "sample_size")
            )
        )

    def __repr__(self) -> str:
        if self._tally is not None:
            size = self._account()
        elif self.sample_size is None:
            size = "shares with no sample size"
        else:
            size = f"{np.sum(self.sample_size):,.10g} values used, none left out"
        return f"<{self._heading()}: {len(self.widths):,} bins on {self.domain!r}, {size}>"


class DiscreteClr:
    """The clr of a histogram's rows, one block at a time."""

    def __init__(self, histogram: Histogram, zeros: float | None) -> None:
        self._histogram = histogram
        self._zeros = None if zeros is None else positive(zeros, "zeros")
        totals, size = histogram._totals(), histogram.sample_size
        self._one_observation = np.ones(len(totals)) if size is None else totals / size
        self._shares = histogram.widths / histogram.domain.size
        log_widths = np.log(histogram.widths)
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
