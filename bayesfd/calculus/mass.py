"""Integrals of exp(s) for piecewise polynomials s, however sharp their peaks are.

Each piece is halved until Gauss quadrature is exact to rounding on it, or until it holds no mass.
With ``s = Σ cⱼ tʲ`` on [−1, 1], ``|s − c₀| ≤ Σ |cⱼ| 2.6ʲ`` on the ellipse of parameter 5 round that
interval. When the sum is at most 8, a 12-node rule errs by about ``e⁸ · 5⁻²⁴ = 5e-14``.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..algebra.space import Space
from ..support.blocks import blocks
from ..support.types import Array
from .polynomials import halves, horner
from .quadrature import NODES, cells, gauss

_REACH, _BOUND = 2.6, 8.0
_NEGLIGIBLE = 80.0  # in log density, below the peak
_LARGEST_CLR = 1e12  # beyond it, rounding leaves a log density fewer than four decimals


def _exp(values: Array) -> Array:
    """exp in place, without underflow."""
    return np.exp(np.maximum(values, -600.0, out=values), out=values)


class MassTable:
    """The cells of a block of densities, in order of row and position, with the mass of each."""

    def __init__(self, space: Space, coefficients: Array, breaks: Array) -> None:
        taylor = space._taylor(coefficients, breaks)
        if not (largest := np.abs(taylor).max()) <= _LARGEST_CLR:
            raise ValueError(
                f"The clr reaches {largest:.3g}, so the density is too concentrated to normalise "
                f"(the limit is {_LARGEST_CLR:g}). Scale it down, or work with .clr()."
            )
        count, pieces, size = taylor.shape
        polynomial, row = taylor.reshape(-1, size), np.repeat(np.arange(count), pieces)
        middle, half = (np.tile(values, count) for values in cells(breaks))
        peak = taylor[..., 0].max(axis=1)
        finished = []
        while True:
            sizes = np.abs(polynomial[:, 1:])
            rough = np.flatnonzero(sizes @ _REACH ** np.arange(1, size) > _BOUND)
            top = polynomial[rough, 0] + sizes[rough].sum(axis=1)
            rough = rough[top > peak[row[rough]] - _NEGLIGIBLE]
            finished.append([np.delete(v, rough, axis=0) for v in (polynomial, row, middle, half)])
            if not len(rough):
                break
            middle, half = middle[rough], half[rough] / 2
            middle, half = np.concatenate([middle - half, middle + half]), np.tile(half, 2)
            polynomial, row = halves(polynomial[rough]), np.tile(row[rough], 2)
            np.maximum.at(peak, row, polynomial[:, 0])
        polynomial, row, middle, half = map(np.concatenate, zip(*finished, strict=True))
        polynomial[:, 0] -= peak[row]
        nodes, weights = gauss(NODES)
        values = _exp(polynomial @ nodes ** np.c_[:size])
        mass = values @ weights * half
        total = np.bincount(row, mass, count)
        polynomial[:, 0] -= np.log(total)[row]
        self.log_normaliser: Array = peak + np.log(total)
        self._bounds = breaks[0], breaks[-1]
        self._cells = polynomial, row, middle, half, mass / total[row]

    def expect(self, func: Callable[[Array], Array]) -> Array:
        """E func(X) for each row."""
        polynomial, row, middle, half, _ = self._cells
        nodes, weights = gauss(NODES)
        x = middle[:, None] + half[:, None] * nodes
        terms = (
            (func(x.ravel()).reshape(x.shape) * _exp(horner(polynomial, nodes))) @ weights * half
        )
        result = np.zeros(len(self.log_normaliser), dtype=terms.dtype)
        np.add.at(result, row, terms)
        return result

    @cached_property
    def _sorted(self) -> tuple[Array, ...]:
        """The cells in order, each with the mass that lies before it in its row."""
        order = np.lexsort((self._cells[2], self._cells[1]))
        polynomial, row, middle, half, mass = (values[order] for values in self._cells)
        place = np.arange(len(row)) - np.searchsorted(row, row)
        table = np.zeros((row[-1] + 1, place.max() + 2))
        table[row, place + 1] = mass
        return polynomial, row, middle, half, mass, table.cumsum(axis=1)[row, place]

    def _each(self, starts: Array, points: Array, func: Callable[[Array, Array], Array]) -> Array:
        """func(cell, point) for points of shape (rows, m), given where each cell starts."""
        row = self._sorted[1]
        keys = row + 1j * starts  # complex numbers sort by real part first
        flat, result = points.ravel(), np.empty(points.size)
        for part in blocks(points.size, NODES):
            rows = np.arange(part.start, part.stop) // points.shape[1]
            cell = np.searchsorted(keys, rows + 1j * flat[part], side="right") - 1
            result[part] = func(np.maximum(cell, np.searchsorted(row, rows)), flat[part])
        return result.reshape(points.shape)

    def cdf(self, x: Array) -> Array:
        """The mass below x, for x of shape (rows, m) within the domain."""
        polynomial, _, middle, half, _, before = self._sorted

        def below(cell: Array, x: Array) -> Array:
            t = np.clip((x - middle[cell]) / half[cell], -1, 1)
            return np.asarray(
                np.minimum(before[cell] + half[cell] * _partial(polynomial[cell], t), 1.0)
            )

        low, high = self._bounds
        return np.where(
            x <= low, 0.0, np.where(x >= high, 1.0, self._each(middle - half, x, below))
        )

    def ppf(self, q: Array) -> Array:
        """The quantiles, for q of shape (rows, m) within [0, 1]."""
        polynomial, _, middle, half, mass, before = self._sorted

        def quantile(cell: Array, q: Array) -> Array:
            share = np.clip((q - before[cell]) / mass[cell], 0, 1)
            t = _invert(polynomial[cell], share, mass[cell] / half[cell])
            return np.asarray(np.clip(middle[cell] + half[cell] * t, *self._bounds))

        low, high = self._bounds
        return np.where(q <= 0, low, np.where(q >= 1, high, self._each(before, q, quantile)))


def _partial(polynomial: Array, t: Array) -> Array:
    """∫ exp(polynomial) from −1 to t."""
    nodes, weights = gauss(NODES)
    half = (t + 1) / 2
    integral: Array = _exp(horner(polynomial, half[:, None] * (nodes + 1) - 1)) @ weights * half
    return integral


def _invert(polynomial: Array, share: Array, total: Array) -> Array:
    """The t below which a share of the cell's integral lies: Newton steps inside a bracket."""
    t = 2 * share - 1
    low, high, active = np.full(len(t), -1.0), np.ones(len(t)), np.arange(len(t))
    for _ in range(60):
        now, piece = t[active], polynomial[active]
        excess = _partial(piece, now) - share[active] * total[active]
        low, high = np.where(excess < 0, now, low), np.where(excess > 0, now, high)
        step = excess / _exp(horner(piece, now[:, None])[:, 0])
        going = np.abs(step) > 1e-8  # convergence is quadratic, so that step is the last
        strayed = going & ((now - step <= low) | (now - step >= high))
        t[active] = np.where(strayed, (low + high) / 2, now - step)
        active, low, high = active[going], low[going], high[going]
        if not len(active):
            break
    return np.asarray(t)
