"""Probability densities: vectors of a Bayes space, and distributions to compute with."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..calculus.mass import MassTable
from ..calculus.polynomials import derivative, horner, sign_changes
from ..calculus.quadrature import call, cells, resolve, subdivide
from ..domains import Circle, require_circle, tolerance
from ..errors import warn
from ..reading.checks import as_floats, finite, require_all, shaped, whole
from ..reading.matching import require_same_order
from ..reading.units import as_positions
from ..stacks.circular import CircularSummaries
from ..support.blocks import blocks
from ..support.types import Array, Seed, Values
from . import approximation
from .clr import ClrFunction, limits
from .curves import Curves
from .space import Space, check_space


class Density(Curves, CircularSummaries):
    """A probability density ``exp(s) / ∫ exp(s) dx`` with a spline s, or a stack of them.

    ``f + g`` is perturbation, the normalised product, as in Bayes' rule. ``a * f`` is powering,
    the normalised ``fᵃ``; it does not rescale the variable. The zero vector is the uniform density.

    Parameters
    ----------
    space
        The spline space that its clr lives in.
    coefficients
        The paper's b̄, of shape ``(space.dim,)``, or ``(n, space.dim)`` for a stack.
    labels
        For a stack, one number, text, date or tuple of these per item.

    Examples
    --------
    >>> space = bf.PeriodicZeroSplineSpace.equispaced(intervals=36, domain=bf.Circle.compass())
    >>> prior = bf.Density.von_mises(space, mu=0, kappa=3)
    >>> evidence = bf.Density.von_mises(space, mu=90, kappa=4)
    >>> round((prior + evidence).mean_direction(), 2)
    53.13
    """

    _scale = "density"

    @classmethod
    def uniform(cls, space: Space) -> Self:
        """The constant density, which is the zero vector."""
        return cls._new(check_space(space), np.zeros(space.dim))

    @classmethod
    def von_mises(cls, space: Space, mu: ArrayLike, kappa: ArrayLike) -> Self:
        """The projection of the density proportional to ``exp(κ cos(2π (x − μ) / period))``.

        `mu` is in the domain's unit and `kappa` has none. Arrays give a stack. It warns as
        `from_logpdf` does.
        """
        circle = require_circle(check_space(space).domain, "von_mises")
        require_same_order(mu=mu, kappa=kappa)
        mu, kappa = finite(as_positions(mu, circle, "mu"), "mu"), finite(kappa, "kappa")
        require_all(kappa >= 0, kappa, "kappa must not be negative", "Turn mu by half a period.")
        if max(mu.ndim, kappa.ndim) > 1 or (mu.ndim and kappa.ndim and mu.shape != kappa.shape):
            raise ValueError(
                f"mu has shape {mu.shape} and kappa has shape {kappa.shape}. "
                "Give numbers, or flat arrays of one length."
            )
        mu, kappa = np.broadcast_arrays(mu, kappa)
        rows = approximation.von_mises(space, circle, mu.ravel(), kappa.ravel())
        return cls._new(space, rows.reshape(*mu.shape, space.dim))

    @classmethod
    def from_logpdf(cls, space: Space, logpdf: Callable[[Any], Any]) -> Self:
        """The density in the space that is nearest, in the Bayes norm, to ``exp(logpdf)``.

        The function need not be normalised. An `AccuracyWarning` says when the space is so coarse
        that more than 2% of the probability lands in the wrong place.
        """
        if callable(logpdf) and hasattr(logpdf, "logpdf"):
            raise TypeError(
                f"Calling {logpdf!r:.80} gives a pdf and not its log. Pass its .logpdf."
            )
        approximation.check_circle_of(logpdf, check_space(space))
        coefficients = approximation.from_logpdf(
            space, lambda x: approximation.real_values(logpdf, x, "logpdf")
        )
        return cls._new(space, coefficients)

    @classmethod
    def from_pdf(cls, space: Space, pdf: Callable[[Any], Any]) -> Self:
        """As `from_logpdf`, for a pdf. It must be positive, apart from isolated zeros.

        Examples
        --------
        >>> from scipy import stats
        >>> space = bf.ZeroSplineSpace.equispaced(intervals=4, domain=bf.Interval(-5, 5))
        >>> round(bf.Density.from_pdf(space, stats.norm().pdf).ppf(0.975), 3)
        1.96
        """
        approximation.check_circle_of(pdf, check_space(space))
        return cls._new(space, approximation.from_logpdf(space, approximation.log_of(pdf)))

    def clr(self) -> ClrFunction:
        """The centred log-ratio: ``log f`` minus its mean over the domain."""
        return ClrFunction._new(self.space, self.coefficients, self.labels)

    def _from_tables(
        self,
        func: Callable[[MassTable, slice], Array],
        width: int = 1,
        breaks: Array | None = None,
        dtype: type = float,
    ) -> Array:
        """Shape (n, width), from `func` of the mass table of each block of rows."""
        breaks = self.space._breakpoints if breaks is None else breaks
        result: Array = np.empty((self._size, width), dtype=dtype)
        for rows in blocks(self._size, max(width, 12 * len(breaks))):
            table = MassTable(self.space, self._rows[rows], breaks)
            result[rows] = func(table, rows).reshape(result[rows].shape)
        return result

    @cached_property
    def _log_normaliser(self) -> Array:
        return self._from_tables(lambda table, _: table.log_normaliser)

    def logpdf(self, x: ArrayLike) -> Values:
        """The log density, of shape ``self.shape + x.shape``. It is −inf outside an interval."""
        x = as_positions(x, self.domain, "x")
        values = self.space._evaluate(self._rows, x.ravel())
        values -= self._log_normaliser
        values[np.isnan(values) & ~np.isnan(x.ravel())] = -np.inf
        return shaped(values, self.shape + x.shape)

    def pdf(self, x: ArrayLike) -> Values:
        """The density per unit of the domain, of shape ``self.shape + x.shape``. Also ``f(x)``."""
        values = np.asarray(self.logpdf(x))
        with np.errstate(under="ignore"):
            return shaped(np.exp(values, out=values), values.shape)

    def __call__(self, x: ArrayLike) -> Values:
        return self.pdf(x)

    def _through(self, method: Callable[[MassTable, Array], Array], points: Array) -> Array:
        """A mass table's cdf or ppf at flat points that all rows share. NaN stays NaN."""
        unknown = np.isnan(points)
        known = np.where(unknown, 0.0, points)
        values = self._from_tables(
            lambda table, rows: method(table, np.tile(known, (rows.stop - rows.start, 1))),
            len(points),
        )
        values[:, unknown] = np.nan
        return values

    def cdf(self, x: ArrayLike) -> Values:
        """The probability from the start of the domain up to x.

        On a circle it keeps counting turns: ``cdf(x + period) = cdf(x) + 1``.
        """
        x = as_positions(x, self.domain, "x")
        if isinstance(self.domain, Circle):
            wrapped = self.domain.wrap(x.ravel())
            turns = np.round((x.ravel() - wrapped) / self.domain.period)
            values = self._through(MassTable.cdf, wrapped) + turns
        else:
            values = self._through(MassTable.cdf, np.clip(x.ravel(), *self.domain.bounds))
        return shaped(values, self.shape + x.shape)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function, the inverse of `cdf`, for q from 0 to 1."""
        q = as_floats(q, "q")
        require_all(~((q < 0) | (q > 1)), q, "q must lie in [0, 1]", "Divide percentages by 100.")
        return shaped(self._through(MassTable.ppf, q.ravel()), self.shape + q.shape)

    def probability(self, a: ArrayLike, b: ArrayLike) -> Values:
        """The probability of the arc from a upwards to b, through the seam if need be.

        On a compass, 330 to 30 is the arc round north; 0 to 360 gives 1, and a to a gives 0.
        """
        a, b = limits(a, b, self.domain)
        if isinstance(self.domain, Circle):
            period, start = self.domain.period, self.domain.start
            through_seam = self.domain.wrap(b - a + start) - start
            length = np.where(b < a, through_seam, np.minimum(b - a, period))
            # Ends that meet, but for rounding, enclose a whole turn, or nothing if b is behind a.
            meet = length > period - tolerance(self.domain)
            mass = np.where(meet, np.where(b < a, 0.0, 1.0), self.cdf(a + length) - self.cdf(a))
        else:
            require_all(~(a > b), a, "On an interval a must not exceed b", "Swap the limits.")
            mass = self.cdf(b) - self.cdf(a)
        return shaped(np.clip(mass, 0, 1), self.shape + a.shape)

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Array:
        """Independent draws, of shape ``self.shape + size``. `rng` is a seed or a generator."""
        sizes = tuple(whole(n, "size", 0) for n in (size if isinstance(size, tuple) else (size,)))
        count, generator = int(np.prod(sizes)), np.random.default_rng(rng)
        draws = self._from_tables(
            lambda table, rows: table.ppf(generator.random((rows.stop - rows.start, count))), count
        )
        if isinstance(self.domain, Circle):
            draws[draws >= self.domain.bounds[1]] = self.domain.start
        return draws.reshape(self.shape + sizes)

    def mode(self) -> Values:
        """The position of the highest peak. The uniform density has none: NaN, with a warning."""
        if (flat := ~self._rows.any(axis=1)).any():
            warn(f"A uniform density has no mode, so that of {self._name(flat)} is NaN.")
        return shaped(np.where(flat, np.nan, self._summits()[0]), self.shape)

    def peak(self) -> Values:
        """The density at its mode. On a clock, ``1 / (24 * f.peak())`` is the activity level.

        Examples
        --------
        >>> space = bf.PeriodicZeroSplineSpace.equispaced(intervals=48, domain=bf.Circle.clock())
        >>> round(1 / (24 * bf.Density.von_mises(space, mu=18, kappa=1).peak()), 3)
        0.466
        """
        return shaped(np.exp(self._summits()[1] - self._log_normaliser[:, 0]), self.shape)

    def _summits(self) -> tuple[Array, Array]:
        """Where each clr is largest, and its value there."""
        breaks, size = self.space._breakpoints, self.space.degree + 1
        middle, half = cells(breaks)
        modes, heights = np.empty((2, self._size))
        for rows in blocks(self._size, size * len(middle)):
            pieces = self.space._taylor(self._rows[rows], breaks).reshape(-1, size)
            t = np.pad(sign_changes(derivative(pieces)), [(0, 0), (1, 1)], constant_values=(-1, 1))
            values = horner(pieces, t).reshape(-1, len(middle) * size)
            best, heights[rows] = values.argmax(axis=1), values.max(axis=1)
            cell = best // size
            modes[rows] = (
                middle[cell] + half[cell] * t.reshape(len(best), -1)[range(len(best)), best]
            )
        low, high = self.domain.bounds
        at_seam = isinstance(self.domain, Circle) & (modes > high - 1e-7 * (high - low))
        return np.where(at_seam, low, np.clip(modes, low, high)), heights

    def expect(self, func: Callable[[Any], Any]) -> Values:
        """``E func(X)``, by adaptive quadrature. On a circle X lies in the period from `start`.

        Examples
        --------
        >>> space = bf.ZeroSplineSpace.equispaced(intervals=2, domain=bf.Interval(0, 3))
        >>> round(bf.Density.uniform(space).expect(lambda x: x**2), 10)
        3.0
        """
        checked = approximation.finite_almost_everywhere(
            lambda x: call(func, x, "func"), self.space
        )
        breaks = resolve(checked, subdivide(self.space._breakpoints, 64))
        dtype = complex if np.iscomplexobj(checked(cells(breaks)[0])) else float
        values = self._from_tables(lambda table, _: table.expect(checked), 1, breaks, dtype)
        return shaped(values, self.shape)

    def _moment(self, circle: Circle, p: int) -> Array:
        def moment(table: MassTable, _: slice) -> Array:
            return table.expect(lambda x: np.exp(1j * p * circle._angle(x)))

        breaks = subdivide(self.space._breakpoints, 8 * abs(p))
        return self._from_tables(moment, 1, breaks, complex)[:, 0]

    def overlap(self, other: Self) -> Values:
        """``∫ min(f, g) dx``, row by row: 1 for equal densities, near 0 for disjoint ones."""
        self._check_kind(other)
        breaks = self.space._shared_breakpoints(other.space)
        middle, half = cells(breaks)
        degree = max(self.space.degree, other.space.degree)
        shape = self.shape or other.shape
        result = np.empty(shape or 1)
        for part, *operands in self._row_pairs(other, 12 * len(breaks)):
            tables, logs = [], []
            for space, rows in zip((self.space, other.space), operands, strict=True):
                tables.append(MassTable(space, rows, breaks))
                logs.append(space._taylor(rows, breaks, degree))
                logs[-1][..., 0] -= tables[-1].log_normaliser[:, None]
            # Between crossings one density stays the lower, and so has the smaller mass.
            t = sign_changes((logs[0] - logs[1]).reshape(-1, degree + 1))
            t = np.pad(t, [(0, 0), (0, 1)], constant_values=1).reshape(logs[0].shape)
            x = (middle[:, None] + half[:, None] * t).reshape(len(t), -1)
            masses = [np.diff(table.cdf(x), prepend=0.0) for table in tables]
            result[part] = np.minimum(masses[0], masses[1]).sum(axis=1)
        return shaped(np.clip(result, 0, 1), shape)
