"""Probability densities: vectors of a Bayes space, and distributions to compute with."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..columns.checks import as_floats, require_all, shaped, whole
from ..data.bins import edges_for
from ..data.histogram import Histogram
from ..domains import Bins, Circle, require_box
from ..errors import warn
from ..reading.pairs import axis_of
from ..reading.units import as_positions
from ..stacks.circular import CircularSummaries
from ..support.types import Array, Seed, Values
from . import approximation, functions
from .clr import ClrFunction
from .contract import Distributions, check_space
from .curves import Curves
from .points import read_points

if TYPE_CHECKING:
    from .space import Space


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
        return cls._new(space, approximation.von_mises(check_space(space), mu, kappa))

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

    @cached_property
    def _distributions(self) -> Distributions:
        return self.space._distributions(self._rows)

    @property
    def _log_normaliser(self) -> Array:
        """Superseded by `_distributions`."""
        return self._distributions.log_normalisers[:, None]

    def logpdf(self, x: ArrayLike, y: ArrayLike | None = None) -> Values:
        """The log density, of shape ``self.shape + x.shape``. It is −inf outside an interval."""
        points, shape = read_points(self.domain, x, y)
        values = self.space._at(self._rows, *points)
        values -= self._distributions.log_normalisers[:, None]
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

    def cdf(self, x: ArrayLike) -> Values:
        """The probability from the start of the domain up to x.

        On a circle it keeps counting turns: ``cdf(x + period) = cdf(x) + 1``.
        """
        space = self.space._line("cdf")
        x = as_positions(x, space.domain, "x")
        return shaped(space._cdf(self._rows, x.ravel()), self.shape + x.shape)

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function, the inverse of `cdf`, for q from 0 to 1.

        On a circle it counts from the domain's start, and so splits a peak that lies across the
        seam. Turn the peak away first: on a compass, ``(f.rotate(180).ppf(q) - 180) % 360``.
        """
        space = self.space._line("ppf")
        q = as_floats(q, "q")
        require_all(~((q < 0) | (q > 1)), q, "q must lie in [0, 1]", "Divide percentages by 100.")
        return shaped(space._quantiles(self._rows, q.ravel()), self.shape + q.shape)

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
        named = {"a": a, "b": b, "x": x, "y": y}
        region = {name: limits for name, limits in named.items() if limits is not None}
        masses = self._distributions.probability(region)
        return shaped(np.clip(masses, 0, 1), self.shape + masses.shape[1:])

    def histogram(self, bins: Any) -> Histogram:
        """The probability of each bin or cell, as shares, for bins as `Observations` take them.

        Examples
        --------
        >>> f = bf.Density.von_mises(bf.FourierSpace(1, domain=bf.Circle.compass()), 90, kappa=1)
        >>> f.histogram(4).counts.round(2)
        array([0.22, 0.49, 0.22, 0.08])
        """
        box = require_box(self.domain, "histogram")
        edges = edges_for(box, bins)
        shares = self._distributions.masses(Bins(box, edges))
        return Histogram._of_shares(self.domain, edges, shares, self.shape, self.labels)

    def sample(self, size: int | tuple[int, ...], rng: Seed = None) -> Array:
        """Independent draws, of shape ``self.shape + size``, with a last axis of 2 for pairs.

        `rng` is a seed or a generator.
        """
        sizes = tuple(whole(n, "size", 0) for n in (size if isinstance(size, tuple) else (size,)))
        draws = self._distributions.sample(math.prod(sizes), np.random.default_rng(rng))
        return np.asarray(draws.reshape(self.shape + sizes + self.domain._point_shape))

    def mode(self) -> Values:
        """The position of the highest peak. The uniform density has none: NaN, with a warning."""
        places, _ = self._distributions.summits()
        if (flat := np.asarray(~self._rows.any(axis=1))).any():
            warn(f"A uniform density has no mode, so that of {self._name(flat)} is NaN.")
        places = np.where(flat[:, None], np.nan, places)
        return shaped(places, self.shape + self.domain._point_shape)

    def peak(self) -> Values:
        """The density at its mode. On a clock, ``1 / (24 * f.peak())`` is the activity level.

        Examples
        --------
        >>> space = bf.FourierSpace(1, domain=bf.Circle.clock())
        >>> round(1 / (24 * bf.Density.von_mises(space, mu=18, kappa=1).peak()), 3)
        0.466
        """
        _, heights = self._distributions.summits()
        return shaped(np.exp(heights - self._distributions.log_normalisers), self.shape)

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
        return shaped(self._distributions.expect(checked), self.shape)

    def _moment(self, circle: Circle, p: int) -> Array:
        return self.space._line("A moment")._trigonometric_moments(self._rows, circle, p)

    def overlap(self, other: Self) -> Values:
        """``∫ min(f, g)``, row by row: 1 for equal densities, near 0 for disjoint ones."""
        self._check_kind(other)
        self.space._require_domain_of(other.space)
        shape = self.shape or other.shape
        result = np.empty(shape or 1)
        for part, first, second in self._row_pairs(other, self.space.dim + other.space.dim):
            own, foreign = self.space._distributions(first), other.space._distributions(second)
            result[part] = own.overlap(foreign)
        return shaped(np.clip(result, 0, 1), shape)

    def marginal(self, variable: str) -> Self:
        """The density of ``"x"`` or ``"y"`` alone, in a space fine enough for 1e-4 of its mass."""
        space, rows = self.space._product("marginal")._marginal(self._rows, axis_of(variable))
        return self._new(space, rows.reshape(*self.shape, space.dim), self.labels)

    def mutual_information(self) -> Values:
        """``E log(f(X, Y) / f(X) f(Y))``, in nats: 0 just if the variables are independent."""
        space = self.space._product("mutual_information")
        return shaped(space._mutual_information(self._rows), self.shape)
