"""Bootstrap replicates and confidence bands of regression coefficients."""

import math
from collections.abc import Iterator
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.clr import ClrFunction
from ..algebra.element import E
from ..calculus.quadrature import subdivide
from ..columns.checks import listing, number, shaped
from ..design.matrix import Design
from ..domains import require_line
from ..errors import AccuracyWarning, warn
from ..plotting import draw
from ..plotting.axes import Axes, grid
from ..reading.units import as_positions
from ..support.blocks import blocks
from ..support.immutable import Immutable
from ..support.types import Array, Values
from .summaries import VarianceCurve


class Band(Immutable):
    """The result of `Bootstrap.band`: a confidence band for a coefficient, on the clr scale."""

    def __init__(
        self, estimate: ClrFunction, error: VarianceCurve, x: Array, critical: Array, name: str
    ) -> None:
        self._estimate, self._error, self._name = estimate, error, name
        self._x, self._critical, self._line = x, critical, require_line(estimate.domain, "A band")

    def _limit(self, x: ArrayLike, side: int) -> Values:
        x = as_positions(x, self._line, "x")
        critical = np.interp(self._line._fold(x), self._x, self._critical)
        return shaped(self._estimate(x) + side * critical * self._error(x), x.shape)

    def lower(self, x: ArrayLike) -> Values:
        """The lower limit at x."""
        return self._limit(x, -1)

    def upper(self, x: ArrayLike) -> Values:
        """The upper limit at x."""
        return self._limit(x, 1)

    def plot(self, ax: Axes = None, *, polar: bool = False, **style: Any) -> Axes:
        """Draw the band round the estimate, and return the Matplotlib axes."""
        x = grid(self._line)
        limits = np.array([self._limit(x, side) for side in (-1, 0, 1)])
        style.setdefault("label", self._name)
        return draw.band(ax, self._line, x, limits, polar=polar, **style)

    def __repr__(self) -> str:
        return f"<{self._name} on {self._estimate.domain!r}, with .lower(x) and .upper(x)>"


class Bootstrap(Immutable, Generic[E]):
    """The result of `Regression.bootstrap`. All its terms and bands share the same resamples."""

    def __init__(
        self,
        design: Design,
        coefficients: E,
        residuals: E,
        count: int,
        wild: bool,
        block: int,
        seed: int,
    ) -> None:
        self._design, self._coefficients = design, coefficients
        # Resamples are drawn again from the seed when needed, so that they take no memory.
        self._count, self._wild, self._block, self._seed = count, wild, block, seed
        # With more dimensions than items, fewer coordinates hold the residuals exactly.
        self._axes = np.linalg.svd(residuals.coefficients, full_matrices=False)[2]
        self._residuals = residuals.coefficients @ self._axes.T
        self._starts = np.arange(0, len(residuals), block)
        self._unshrink = _leave_out(design.frame, block) if wild or block > 1 else None

    def _place(self, term: str) -> int:
        places = self._design.places(term)
        if len(places) > 1:
            names = listing(repr(self._design.names[place]) for place in places)
            raise ValueError(f"{term!r} has several coefficients. Choose one of {names}.")
        return places[0]

    def _left_out(self, values: Array) -> Array:
        """Residuals as they would be, had their own block been left out of the fit."""
        assert self._unshrink is not None
        count, size = values.shape
        padded = np.zeros((len(self._starts) * self._block, size))
        padded[:count] = values
        enlarged: Array = self._unshrink @ padded.reshape(-1, self._block, size)
        return enlarged.reshape(-1, size)[:count]

    def _errors(self, width: int) -> Iterator[Array]:
        """Resampled errors, in batches of shape (items, replicates, coordinates)."""
        rng, (count, size) = np.random.default_rng(self._seed), self._residuals.shape
        member, offset = np.divmod(np.arange(count), self._block)
        source = self._left_out(self._residuals) if self._wild else self._residuals
        for part in blocks(self._count, max(count * size, width)):
            draws = rng.random((part.stop - part.start, len(self._starts))).T[member]
            if self._wild:
                yield np.where(draws < 0.5, -1.0, 1.0)[..., None] * source[:, None]
            else:  # blocks may start anywhere, and run on from the last item to the first
                yield source.take((draws * count).astype(np.intp) + offset[:, None], 0, mode="wrap")

    def replicates(self, term: str) -> E:
        """The coefficient in each resample, as a stack."""
        place = self._place(term)
        shifts = [np.tensordot(self._design.solver[place], errors, 1) for errors in self._errors(0)]
        estimate = self._coefficients.coefficients[place]
        return self._coefficients._new(
            self._coefficients.space, estimate + np.vstack(shifts) @ self._axes
        )

    def _contributions(self, weights: Array, residuals: Array) -> Array:
        """Rows whose squares sum to the coefficient's variance, from residuals (items, m)."""
        if self._unshrink is None:
            return residuals * math.sqrt(weights @ weights / self._design.spare("A band"))
        rows: Array = self._left_out(weights[:, None]) * residuals
        return np.add.reduceat(rows, self._starts) if self._block > 1 else rows

    def _error(self, weights: Array, errors: Array, basis: Array) -> Array:
        """The standard error that each replicate would report, of shape (replicates, positions).

        A replicate's residuals are ``(I − QQᵀ) e``. Their contributions A, of shape (rows,
        coordinates), give the coefficient the covariance ``AᵀA``, and so the variance
        ``b(x)ᵀ AᵀA b(x)`` at x, where b(x) is a column of `basis`.
        """
        frame, flat = self._design.frame, errors.reshape(len(errors), -1)
        rows = self._contributions(weights, flat - frame @ (frame.T @ flat))
        rows = rows.reshape(-1, *errors.shape[1:]).transpose(1, 0, 2)  # an A for each replicate
        covariances = rows.transpose(0, 2, 1) @ rows
        spread = (covariances.reshape(-1, len(basis)) @ basis).reshape(-1, *basis.shape)
        return np.asarray(np.sqrt(np.maximum(np.einsum("rjx,jx->rx", spread, basis), 1e-200)))

    def band(self, term: str, level: float = 0.95, *, simultaneous: bool = True) -> Band:
        """The band ``estimate ± c · standard error``, with c a bootstrap quantile of ``|t|``.

        A simultaneous band holds the whole true curve with probability `level`, and takes c from
        the largest ``|t|`` of each replicate. A pointwise one holds it at any one x. The standard
        error is computed anew in each replicate.
        """
        level = number(level, "level")
        space = self._coefficients.space
        require_line(space.domain, "A band")
        place, rank = self._place(term), self._rank(level)
        if len(self._starts) < 8 and self._block > 1:
            warn(
                f"block={self._block} leaves only {len(self._starts)} blocks, too few for a "
                "trustworthy band. Use shorter blocks, or more items.",
                AccuracyWarning,
            )
        weights, [breaks] = self._design.solver[place], space._plain._partition
        x = subdivide(breaks, min(max(12 * len(breaks), 120), 4000))
        basis, found = space._at(self._axes, x), []
        for errors in self._errors(basis.size // 4):
            # A replicate's coefficient differs from the estimate by Σ weightᵢ · errorᵢ.
            t = np.abs(np.tensordot(weights, errors, 1) @ basis) / self._error(
                weights, errors, basis
            )
            found.append(t.max(axis=1, keepdims=True) if simultaneous else t)
        critical = np.partition(np.vstack(found), rank - 1, axis=0)[rank - 1]
        factor = np.linalg.qr(self._contributions(weights, self._residuals))[1] @ self._axes
        return Band(
            ClrFunction._new(space, self._coefficients.coefficients[place]),
            VarianceCurve(space, factor, root=True),
            x,
            np.broadcast_to(critical, x.shape),
            f"{100 * level:g}% {'simultaneous' if simultaneous else 'pointwise'} band",
        )

    def _rank(self, level: float) -> int:
        if not 0 < level < 1:
            raise ValueError(f"level must lie between 0 and 1, got {level}. For 95%, pass 0.95.")
        rank = math.ceil(level * (self._count + 1) - 1e-9)
        if rank > self._count:
            raise ValueError(
                f"{self._count} replicates are too few for level {level}. Draw at least "
                f"{math.ceil(level / (1 - level) - 1e-9)}, and better many times that."
            )
        return rank

    def __repr__(self) -> str:
        kind = "Wild" if self._wild else "Residual"
        blocked = f" in blocks of {self._block}" if self._block > 1 else ""
        terms = listing(self._design.names)
        return f"<{kind} bootstrap{blocked}: {self._count:,} replicates of {terms}>"


def _leave_out(frame: Array, block: int) -> Array:
    """``(I − H)⁻¹`` within each block. For blocks of one, that is HC3's factor ``1 / (1 − hᵢ)``."""
    padded = np.pad(frame, [(0, -len(frame) % block), (0, 0)]).reshape(-1, block, frame.shape[1])
    kept = np.eye(block) - padded @ padded.transpose(0, 2, 1)
    if (alone := np.linalg.eigvalsh(kept)[:, 0] < 1e-10).any():
        raise ValueError(
            f"The {'block' if block > 1 else 'item'} at position {alone.argmax() * block} alone "
            "determines a coefficient, so its error cannot be estimated. Merge that rare category, "
            "or use method='residual' without block=."
        )
    return np.linalg.inv(kept)
