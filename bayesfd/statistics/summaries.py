"""The mean and the spread of a stack (section 2.1 of the paper)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.element import E, Element
from ..algebra.space import Space
from ..plotting import draw
from ..plotting.axes import Axes, grid
from ..reading.checks import require_all, shaped, whole
from ..reading.matching import per_item
from ..reading.units import as_positions
from ..support.blocks import blocks
from ..support.immutable import Immutable
from ..support.types import Array, Values


def check_stack(ys: Any, least: int = 1) -> None:
    """Refuse anything but a stack of at least `least` densities or clr functions."""
    if not isinstance(ys, Element):
        raise TypeError(
            f"Expected a stack of densities or clr functions, got {ys!r:.80}. "
            "Use bf.stack(items) for a list, and .density for a fit."
        )
    if not ys.shape or len(ys) < least:
        raise ValueError(
            f"This needs a stack of at least {least}, got {ys!r}. Make one with bf.stack(items)."
        )


def require_variation(ys: Element) -> None:
    """Refuse a stack in which there is nothing to explain."""
    check_stack(ys, least=2)
    if np.ptp(ys.coefficients, axis=0).max() <= 1e-14 * np.abs(ys.coefficients[0]).max():
        raise ValueError(
            f"All {len(ys)} items of the stack are equal, so there is no variation to analyse. "
            "If they are fits, check that their rho is not infinite."
        )


def mean(ys: E, weights: ArrayLike | None = None) -> E:
    """The mean ``(y₁ + … + yₙ) / n``, or the weighted one. Of densities, it is geometric.

    Examples
    --------
    >>> space = bf.PeriodicZeroSplineSpace.equispaced(intervals=36, domain=bf.Circle.compass())
    >>> ys = bf.Density.von_mises(space, mu=[350, 30], kappa=2)
    >>> round(bf.mean(ys).mean_direction(), 3)
    10.0
    """
    if isinstance(ys, Element) and not ys.shape:
        raise ValueError(
            f"bf.mean averages a stack, got {ys!r}. Make one with bf.stack(items); for the mean "
            "of one distribution, use f.mean_direction() on a circle and f.expect(lambda x: x) on "
            "an interval."
        )
    check_stack(ys)
    if weights is None:
        return ys._new(ys.space, ys.coefficients.mean(axis=0))
    shares = per_item(weights, ys.shape, ys.labels, "weights", any_unit=True)
    valid = np.isfinite(shares) & (shares >= 0) & shares.any()
    rule = "weights must be finite, not negative and not all 0"
    require_all(valid, shares, rule, "For any linear combination, write weights @ ys.")
    return ys._new(ys.space, shares / shares.sum() @ ys.coefficients)


def spread(ys: Element, ddof: int) -> Array:
    """A matrix F of at most `dim` rows, such that ``FᵀF`` is the covariance of the coefficients."""
    check_stack(ys)
    divisor = len(ys) - whole(ddof, f"For a stack of {len(ys)}, ddof", 0, len(ys) - 1)
    centre, factor = ys.coefficients.mean(axis=0), np.empty((0, ys.space.dim))
    for rows in blocks(len(ys), ys.space.dim, least=4 * ys.space.dim):
        factor = np.asarray(np.linalg.qr(np.vstack([factor, ys.coefficients[rows] - centre]), "r"))
    return np.asarray(factor / divisor**0.5)


class VarianceCurve(Immutable):
    """The result of `variance` and `std`. Call it with positions x of any shape."""

    def __init__(self, space: Space, factor: Array, root: bool) -> None:
        self._space, self._factor, self._root = space, factor, root
        self._name = "standard deviation of the clr" if root else "variance of the clr"

    def __call__(self, x: ArrayLike) -> Values:
        x = as_positions(x, self._space.domain, "x")
        squares = (self._space._evaluate(self._factor, x.ravel()) ** 2).sum(axis=0)
        return shaped(np.sqrt(squares) if self._root else squares, x.shape)

    def plot(self, ax: Axes = None, *, polar: bool = False, **style: Any) -> Axes:
        """Draw the curve as `Density.plot` would, and return the Matplotlib axes."""
        domain = self._space.domain
        x = grid(domain)
        return draw.curves(ax, domain, x, self(x)[None], polar=polar, scale=self._name, **style)

    def __repr__(self) -> str:
        return f"<{self._name} on {self._space.domain!r}: call it with x>"


class Covariance(Immutable):
    """The result of `covariance`. Call it with positions s and t, which broadcast together."""

    def __init__(self, space: Space, factor: Array) -> None:
        self._space, self._factor = space, factor

    def __call__(self, s: ArrayLike, t: ArrayLike) -> Values:
        domain = self._space.domain
        first, second = (
            self._space._evaluate(self._factor, x.ravel()).reshape(len(self._factor), *x.shape)
            for x in (as_positions(s, domain, "s"), as_positions(t, domain, "t"))
        )
        try:
            shape = np.broadcast_shapes(first.shape[1:], second.shape[1:])
        except ValueError:
            raise ValueError(
                f"s has shape {first.shape[1:]} and t has shape {second.shape[1:]}. "
                "For all pairs, pass s[:, None] and t."
            ) from None
        return shaped(np.einsum("j...,j...->...", first, second), shape)

    def __repr__(self) -> str:
        return f"<covariance of the clr on {self._space.domain!r}: call it with s and t>"


def variance(ys: Element, ddof: int = 0) -> VarianceCurve:
    """The function ``x ↦ Σ (zᵢ(x) − z̄(x))² / (n − ddof)`` of the stack's clr functions zᵢ."""
    factor = spread(ys, ddof)
    return VarianceCurve(ys.space, factor, root=False)


def std(ys: Element, ddof: int = 0) -> VarianceCurve:
    """The square root of `variance`: a function of x, on the clr scale."""
    factor = spread(ys, ddof)
    return VarianceCurve(ys.space, factor, root=True)


def covariance(ys: Element, ddof: int = 0) -> Covariance:
    """The function ``(s, t) ↦ Σ (zᵢ(s) − z̄(s)) (zᵢ(t) − z̄(t)) / (n − ddof)``.

    For the matrix on a grid x, call it with ``(x[:, None], x)``.
    """
    factor = spread(ys, ddof)
    return Covariance(ys.space, factor)
