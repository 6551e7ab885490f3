"""Probability densities: vectors of a Bayes space, and distributions to compute with."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..calculus.cells import Table
from ..calculus.quadrature import subdivide
from ..columns.checks import as_floats, finite, require_all, shaped, whole
from ..columns.matching import require_same_order
from ..data.bins import edges_for
from ..data.histogram import Histogram
from ..domains import Circle, require_circle, require_line
from ..errors import AccuracyWarning, warn
from ..reading.pairs import axis_of
from ..reading.units import as_positions
from ..stacks.circular import CircularSummaries
from ..support.blocks import blocks
from ..support.types import Array, Seed, Values
from . import approximation, functions, masses
from .clr import ClrFunction
from .curves import Curves
from .points import read_points
from .space import Space, check_space


class Density(Curves, CircularSummaries):
    """A probability density ``exp(s) / ∫ exp(s) dx`` of one or two variables, or a stack of them.

    ``f + g`` is perturbation, the normalised product, as in Bayes' rule. ``a * f`` is powering,
    the normalised ``fᵃ``; it does not rescale the variable. The zero vector is the uniform density.

    Parameters
    ----------
    space
        The space that its clr s lives in.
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
    def from_logpdf(cls, space: Space, logpdf: Callable[..., Any]) -> Self:
        """The density in the space that is nearest, in the Bayes norm, to ``exp(logpdf)``.

        The function takes x, or x and y, in the domain's unit, and need not be normalised. An
        `AccuracyWarning` says when more than 2% of the probability lands in the wrong place.
        """
        if callable(logpdf) and hasattr(logpdf, "logpdf"):
            raise TypeError(
                f"Calling {logpdf!r:.80} gives a pdf and not its log. Pass its .logpdf."
            )
        approximation.check_circle_of(logpdf, check_space(space))
        return cls._new(space, approximation.from_logpdf(space, functions.real(logpdf, "logpdf")))

    @classmethod
    def from_pdf(cls, space: Space, pdf: Callable[..., Any]) -> Self:
        """As `from_logpdf`, for a pdf. It must be positive, apart from isolated zeros.

        Examples
        --------
        >>> from scipy import stats
        >>> space = bf.ZeroSplineSpace.equispaced(intervals=4, domain=bf.Interval(-5, 5))
        >>> round(bf.Density.from_pdf(space, stats.norm().pdf).ppf(0.975), 3)
        1.96
        """
        approximation.check_circle_of(pdf, check_space(space))
        return cls._new(space, approximation.from_logpdf(space, functions.log_of(pdf)))

    def clr(self) -> ClrFunction:
        """The centred log-ratio: ``log f`` minus its mean over the domain, whatever the weight."""
        return ClrFunction._new(self.space, self.coefficients, self.labels)

    def _from_tables(
        self,
        func: Callable[[Any], Array],
        width: int = 1,
        partition: tuple[Array, ...] | None = None,
        dtype: type = float,
    ) -> Array:
        """Shape (n, width), from `func` of the `Table` of each block of rows."""
        space: Space = self.space._plain
        partition = partition or space._partition
        result: Array = np.empty((self._size, width), dtype=dtype)
        for rows in blocks(self._size, max(width, masses.table_width(partition))):
            result[rows] = func(space._table(self._rows[rows], partition)).reshape(
                result[rows].shape
            )
        return result

    @cached_property
    def _log_normaliser(self) -> Array:
        return self._from_tables(lambda table: table.log_normaliser)

    def logpdf(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        """The log density, of shape ``self.shape + x.shape``. It is −inf outside an interval."""
        points, shape = read_points(self.domain, x, y)
        values = self.space._at(self._rows, *points)
        values -= self._log_normaliser
        values[:, np.isnan(values[:1]).any(axis=0) & ~np.isnan(points).any(axis=0)] = -np.inf
        return shaped(values, self.shape + shape)

    def pdf(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        """The density per unit of the domain, of shape ``self.shape + x.shape``. Also ``f(x)``.

        With two variables, x and y broadcast together.
        """
        values = np.asarray(self.logpdf(x, y))
        with np.errstate(under="ignore"):
            return shaped(np.exp(values, out=values), values.shape)

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        return self.pdf(x, y)

    def _through(self, method: str, points: Array) -> Array:
        """A mass table's cdf or ppf at flat points that all rows share. NaN stays NaN."""
        unknown = np.isnan(points)
        known = np.where(unknown, 0.0, points)
        values = self._from_tables(
            lambda table: getattr(table, method)(np.tile(known, (len(table.taylor), 1))),
            len(points),
        )
        values[:, unknown] = np.nan
        return values

    def cdf(self, x: ArrayLike) -> Values:
        """The probability from the start of the domain up to x.

        On a circle it keeps counting turns: ``cdf(x + period) = cdf(x) + 1``.
        """
        line = require_line(self.domain, "cdf")
        x = as_positions(x, line, "x")
        inside, turns = line._unwind(x.ravel())
        return shaped(self._through("cdf", inside) + turns, self.shape + x.shape)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function, the inverse of `cdf`, for q from 0 to 1.

        On a circle it counts from the domain's start, and so splits a peak that lies across the
        seam. Turn the peak away first: on a compass, ``(f.rotate(180).ppf(q) - 180) % 360``.
        """
        require_line(self.domain, "ppf")
        q = as_floats(q, "q")
        require_all(~((q < 0) | (q > 1)), q, "q must lie in [0, 1]", "Divide percentages by 100.")
        return shaped(self._through("ppf", q.ravel()), self.shape + q.shape)

    def probability(
        self,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        *,
        x: Any = None,
        y: Any = None,
    ) -> Values:
        """The probability of the arc from a upwards to b, through the seam if need be.

        On a compass, 330 to 30 is the arc round north; 0 to 360 gives 1, and a to a gives 0.
        With two variables, write ``x=(a, b)`` and ``y=(c, d)``; either may be left out. For
        several rectangles, write a tuple of two lists or arrays: ``x=(starts, ends)``.
        """
        sides = masses.read_sides(self.domain, a, b, x, y)
        if len(sides) == 1:
            mass = self.cdf(sides[0][1]) - self.cdf(sides[0][0])
        else:
            flat = [(low.ravel(), high.ravel()) for low, high in sides]
            mass = masses.of_rectangles(self.space._plain, self._rows, flat)
        return shaped(np.clip(mass, 0, 1), self.shape + sides[0][0].shape)

    def histogram(self, bins: Any) -> Histogram:
        """The probability of each bin or cell, as shares, for bins as `Observations` take them.

        Examples
        --------
        >>> f = bf.Density.von_mises(bf.FourierSpace(1, domain=bf.Circle.compass()), 90, kappa=1)
        >>> f.histogram(4).counts.round(2)
        array([0.22, 0.49, 0.22, 0.08])
        """
        edges = edges_for(self.domain, bins)
        shares = masses.of_bins(self.space._plain, self._rows, edges)
        return Histogram._of_shares(self.domain, edges, shares, self.shape, self.labels)

    def _positions(self, points: Array, shape: tuple[int, ...]) -> Values:
        """Points of shape (…, variables) in the domain. Only pairs keep that last axis."""
        lines = self.domain._variables
        points = points.reshape(-1, len(lines))
        folded = [line._fold(x.clip(*line.bounds)) for line, x in zip(lines, points.T, strict=True)]
        return shaped(np.column_stack(folded), shape + (2,) * (len(lines) - 1))

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Array:
        """Independent draws, of shape ``self.shape + size``, with a last axis of 2 for pairs.

        `rng` is a seed or a generator.
        """
        sizes = tuple(whole(n, "size", 0) for n in (size if isinstance(size, tuple) else (size,)))
        count, generator = int(np.prod(sizes)), np.random.default_rng(rng)
        width = count * len(self.domain._variables)
        draws = self._from_tables(lambda table: table.sample(count, generator), width)
        return np.asarray(self._positions(draws, self.shape + sizes))

    def _summits(self) -> Array:
        """For each row, the position of the largest clr, and then that value."""
        width = len(self.domain._variables) + 1
        return self._from_tables(lambda table: np.column_stack(table.summits()), width)

    def mode(self) -> Values:
        """The position of the highest peak. The uniform density has none: NaN, with a warning."""
        places = self._summits()[:, :-1]
        for line, x in zip(self.domain._variables, places.T, strict=True):
            x[x > line.bounds[1] - 1e-7 * line.size] = line.bounds[1]  # so that a seam is the start
        if (flat := np.asarray(~self._rows.any(axis=1))).any():
            warn(f"A uniform density has no mode, so that of {self._name(flat)} is NaN.")
        return self._positions(np.where(flat[:, None], np.nan, places), self.shape)

    def peak(self) -> Values:
        """The density at its mode. On a clock, ``1 / (24 * f.peak())`` is the activity level.

        Examples
        --------
        >>> space = bf.FourierSpace(1, domain=bf.Circle.clock())
        >>> round(1 / (24 * bf.Density.von_mises(space, mu=18, kappa=1).peak()), 3)
        0.466
        """
        return shaped(np.exp(self._summits()[:, -1] - self._log_normaliser[:, 0]), self.shape)

    def expect(self, func: Callable[..., Any]) -> Values:
        """``E func(X)``, by adaptive quadrature. On a circle X lies in the period from `start`.

        ``E func(X, Y)`` uses a fixed grid, and warns if the function is too rough for that.

        Examples
        --------
        >>> space = bf.ZeroSplineSpace.equispaced(intervals=2, domain=bf.Interval(0, 3))
        >>> round(bf.Density.uniform(space).expect(lambda x: x**2), 10)
        3.0
        """
        checked = functions.finite_almost_everywhere(
            lambda *points: functions.call(func, points, "func"), self.domain
        )
        partition = approximation.resolving(self.space._plain, checked, 64)
        dtype = (
            complex
            if np.iscomplexobj(checked(*(b[1:2] / 2 + b[:1] / 2 for b in partition)))
            else float
        )

        def on(cells: tuple[Array, ...], integrand: functions.Function = checked) -> Array:
            return self._from_tables(lambda table: table.expect(integrand), 1, cells, dtype)

        values = on(partition)
        if len(partition) > 1:
            rough, values = (
                values,
                on(tuple(subdivide(breaks, 0, splits=3) for breaks in partition)),
            )
            scale = np.abs(on(partition, lambda *points: np.abs(checked(*points))))
            if (error := np.max(np.abs(values - rough) / (scale + 1e-300), initial=0)) > 1e-6:
                warn(
                    f"The function has a jump or a kink, so the relative error may be {error:.0e}. "
                    "For the probability of a rectangle, use .probability(x=..., y=...).",
                    AccuracyWarning,
                )
        return shaped(values, self.shape)

    def _moment(self, circle: Circle, p: int) -> Array:
        def moment(table: Table) -> Array:
            return table.expect(lambda x: np.exp(1j * p * circle._angle(x)))

        breaks = subdivide(self.space._plain._partition[0], 8 * abs(p))
        return self._from_tables(moment, 1, (breaks,), complex)[:, 0]

    def overlap(self, other: Self) -> Values:
        """``∫ min(f, g)``, row by row: 1 for equal densities, near 0 for disjoint ones."""
        self._check_kind(other)
        own, foreign = self.space._plain, other.space._plain
        partition, shape = own._shared_partition(foreign), self.shape or other.shape
        result = np.empty(shape or 1)
        for part, first, second in self._row_pairs(other, masses.table_width(partition)):
            result[part] = own._table(first, partition).overlap(foreign._table(second, partition))
        return shaped(np.clip(result, 0, 1), shape)

    def marginal(self, variable: str) -> Self:
        """The density of ``"x"`` or ``"y"`` alone, in a space fine enough for 1e-4 of its mass."""
        space, rows = self.space._product("marginal")._marginal(self._rows, axis_of(variable))
        return self._new(space, rows.reshape(*self.shape, space.dim), self.labels)

    def mutual_information(self) -> Values:
        """``E log(f(X, Y) / f(X) f(Y))``, in nats: 0 just if the variables are independent."""
        self.space._product("mutual_information")
        return shaped(self._from_tables(lambda table: table.mutual_information()), self.shape)
