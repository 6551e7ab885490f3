"""Callables turned into coefficients, with a check of how well the space can follow them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import softmax

from ..calculus.quadrature import NODES, call, gauss_rule, resolve, subdivide
from ..domains import Circle
from ..errors import AccuracyWarning, SpaceMismatchError, warn
from ..support.blocks import blocks
from ..support.types import Array
from .space import Space

_ISOLATED = 1e-6  # a zero or pole narrower than this share of the domain is a single point
_MISPLACED = 0.02  # the share of probability that an approximation may move without a warning


def real_values(func: Callable[[Any], Any], x: Array, name: str) -> Array:
    values = call(func, x, name)
    if np.iscomplexobj(values):
        raise TypeError(f"{name} returned {values[0]}. It must return real numbers.")
    return values


def check_circle_of(func: object, space: Space) -> None:
    """Refuse one of our own functions, or a method of one, whose angles mean something else."""
    own, ours = getattr(getattr(func, "__self__", func), "domain", None), space.domain
    if not (isinstance(own, Circle) and isinstance(ours, Circle)):
        return
    if own._kind != ours._kind or not np.isclose(own.period, ours.period, rtol=1e-9, atol=0):
        raise SpaceMismatchError(
            f"The function is on {own!r}, but the space is {space!r}. Build the density on the "
            "function's own circle, and convert it with .to(space.domain)."
        )


def log_of(pdf: Callable[[Any], Any]) -> Callable[[Array], Array]:
    """The logarithm of a user's pdf, which must not be negative by more than rounding."""
    owner: Any = getattr(pdf, "__self__", None)
    if getattr(pdf, "__name__", "") == "pdf" and hasattr(owner, "logpdf"):
        return lambda x: real_values(owner.logpdf, x, "logpdf")  # which does not underflow

    def logpdf(x: Array) -> Array:
        values = real_values(pdf, x, "pdf")
        if (negative := values < -1e-15).any():
            at = negative.argmax()
            raise ValueError(
                f"The pdf is negative ({values[at]:.6g} at x = {x[at]:.6g}), so it is outside the "
                "Bayes space. If this is a log density, use Density.from_logpdf."
            )
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0))

    return logpdf


def finite_almost_everywhere(
    func: Callable[[Array], Array], space: Space, *, is_logpdf: bool = False
) -> Callable[[Array], Array]:
    """`func`, taken from just beside any isolated point at which it is not finite."""
    low, high = space.domain.bounds

    def patched(x: Array) -> Array:
        values = func(x)
        bad = np.flatnonzero(~np.isfinite(values))
        if not len(bad):
            return values
        values = values.copy()
        values[bad] = func(
            x[bad] + np.copysign(_ISOLATED * (high - low), (low + high) / 2 - x[bad])
        )
        if len(bad := bad[~np.isfinite(values[bad])]):
            fine, first = x[np.isfinite(values)], x[bad].min()
            last = x[bad][x[bad] <= fine[fine > first].min(initial=np.inf)].max()
            where = f"over a stretch, at x = {round(first, 9):.6g} … {round(last, 9):.6g}"
            if is_logpdf and values[bad[0]] == -np.inf:
                raise ValueError(
                    f"The density is zero {where}, so it is outside the Bayes space. Narrow the "
                    "domain or mix in a little uniform density; if the zeros are underflow, pass "
                    "its logarithm to Density.from_logpdf."
                )
            raise ValueError(
                f"The function is {values[bad[0]]} {where}. "
                f"It must be finite on {space.domain!r}, apart from single points."
            )
        return values

    return patched


def project_callable(space: Space, func: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The L² projection's coefficients, of shape (1, dim), and a partition that resolves func."""
    breaks = resolve(func, subdivide(space._breakpoints, 256))
    x, weights = gauss_rule(breaks, NODES)
    values = func(x)
    centred = values - np.average(values, weights=weights)
    return space._project_values(x, weights, centred[None]), breaks


def from_logpdf(space: Space, logpdf: Callable[[Array], Array]) -> Array:
    """Coefficients of the projection of a log density."""
    func = finite_almost_everywhere(logpdf, space, is_logpdf=True)
    coefficients, breaks = project_callable(space, func)
    _check_accuracy(space, coefficients, breaks, lambda _, x: func(x))
    return np.asarray(coefficients[0])


def von_mises(space: Space, circle: Circle, mu: Array, kappa: Array) -> Array:
    """Coefficients of ``κ cos(x − μ) = κ cos μ · cos x + κ sin μ · sin x``, one row for each μ."""

    def waves(x: Array) -> Array:
        return np.array([np.cos(circle._angle(x)), np.sin(circle._angle(x))])

    breaks = subdivide(space._breakpoints, 128)
    x, weights = gauss_rule(breaks, NODES)
    amplitudes = (kappa * waves(mu)).T
    coefficients: Array = amplitudes @ space._project_values(x, weights, waves(x))
    _check_accuracy(space, coefficients, breaks, lambda rows, x: amplitudes[rows] @ waves(x))
    return coefficients


def _check_accuracy(
    space: Space, coefficients: Array, breaks: Array, target: Callable[[slice, Array], Array]
) -> None:
    """Warn if the total variation distance is large, at nodes that the projection did not use."""
    x, weights = gauss_rule(breaks, NODES - 1)
    misplaced = 0.0
    for rows in blocks(len(coefficients), len(x)):
        with np.errstate(under="ignore"):
            wanted, reached = (
                softmax(values + np.log(weights), axis=-1)
                for values in (target(rows, x), space._evaluate(coefficients[rows], x))
            )
        misplaced = max(misplaced, np.abs(wanted - reached).sum(axis=-1).max() / 2)
    if misplaced <= _MISPLACED:
        return
    jump = np.ptp(target(slice(0, 1), breaks[[0, -1]]))
    if isinstance(space.domain, Circle) and jump > 0.5:
        fault = f"is periodic, but this log density jumps by {jump:.3g} at the seam"
        remedy = "Wrap it round the circle, or use ZeroSplineSpace."
    else:
        fault = "is too coarse for this density"
        remedy = f"Use more knots, such as intervals={min(3 * len(space._breakpoints) - 3, 1999)}."
    warn(
        f"{space!r} {fault}: {misplaced:.1%} of the probability is misplaced. {remedy}",
        AccuracyWarning,
    )
