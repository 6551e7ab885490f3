"""Newton's method on a penalised likelihood, for many rows of counts at once."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...support.types import Array

_RIDGE = 1e-9  # the least precision of any direction, so that a maximum always exists
_MOST_STEPS = 200


class Model(ABC):
    """The likelihood ``Σ nⱼ log pⱼ`` of bin counts, in coordinates θ with a diagonal penalty.

    The coordinates' functions have mean square 1 and are orthogonal, so n observations of the
    uniform density carry the information n·I.
    """

    directions: Array
    """The space's coefficients are ``centre + directions @ θ``."""
    centre: Array
    terms: Array
    """The diagonal of each term of the penalty, of shape (terms, dim)."""
    variables = 1
    width: int
    """The temporary numbers that one row takes."""

    @abstractmethod
    def log_shares(self, theta: Array) -> Array:
        """log p, of shape (rows, bins)."""

    @abstractmethod
    def expand(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, its gradient and the Fisher information, for each row."""

    @property
    def roughness(self) -> Array:
        """The diagonal of a penalty that has one term."""
        [term] = self.terms
        return np.asarray(term)

    def precision(self, rho: Array, counts: Array) -> Array:
        """The diagonal of Σ ρₖRₖ, for ρ of shape (rows, terms) or (rows,). Finite at ρ = ∞."""
        limited = np.minimum(rho, 1e100 / np.maximum(self.terms.max(axis=1), 1e-100))
        spared = least_precision(counts)[:, None] * ~self.terms.any(axis=0)
        return np.asarray(
            np.maximum(limited.reshape(len(counts), -1) @ self.terms + spared, _RIDGE)
        )


class Shifted(Model):
    """Another model's likelihood at ``origin + axes @ θ``, under a new diagonal penalty."""

    def __init__(self, base: Model, origin: Array, axes: Array, roughness: Array) -> None:
        self._base, self._origin, self._axes = base, origin, axes
        self.directions, self.centre = base.directions @ axes, base.directions @ origin
        self.terms, self.width, self.variables = roughness[None], base.width, base.variables

    def log_shares(self, theta: Array) -> Array:
        return self._base.log_shares(self._origin + theta @ self._axes.T)

    def expand(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        value, gradient, information = self._base.expand(
            self._origin + theta @ self._axes.T, counts
        )
        return value, gradient @ self._axes, self._axes.T @ information @ self._axes


class Maximum(NamedTuple):
    theta: Array
    objective: Array
    information: Array
    converged: Array


def maximise(model: Model, counts: Array, precision: Array, start: Array, goal: float) -> Maximum:
    """Maximise ``log-likelihood − Σ precision · θ² / 2`` by Fisher scoring with step halving.

    A row has converged when a full step promises less than `goal`.
    """
    size, (count, dim) = counts.sum(axis=1), start.shape
    theta, step = start.copy(), np.zeros_like(start)
    objective, promise = np.full(count, -np.inf), np.full(count, np.inf)
    information, active = np.zeros((count, dim, dim)), np.arange(count)
    for _ in range(_MOST_STEPS):
        trial = theta[active] + step[active]
        value, gradient, fisher = model.expand(trial, counts[active])
        pull = precision[active] * trial
        value -= (pull * trial).sum(axis=1) / 2
        gained = value >= objective[active] - 1e-13 * (size[active] + np.abs(value))
        step[active[~gained]] /= 2
        rows, gradient, fisher = active[gained], (gradient - pull)[gained], fisher[gained]
        theta[rows], objective[rows], information[rows] = trial[gained], value[gained], fisher
        total = curvature(fisher, precision[rows])
        step[rows] = np.linalg.solve(total, gradient[..., None])[..., 0]
        promise[rows] = (gradient * step[rows]).sum(axis=1) / 2
        active = active[promise[active] > goal + 1e-17 * size[active]]
        if not len(active):
            break
    converged = np.ones(count, dtype=bool)
    converged[active], step[active], promise[active] = False, 0.0, 0.0
    return Maximum(theta + step, objective + promise, information, converged)


def least_precision(counts: Array) -> Array:
    """A weak prior that keeps a handful of observations from becoming a spike. It fades as n⁻⁴."""
    return np.asarray(0.1 / np.maximum(counts.sum(axis=1), 1) ** 4)


def curvature(information: Array, precision: Array) -> Array:
    """Information plus precision, with a hair more so that rounding leaves it positive definite."""
    total, diagonal = information.copy(), np.arange(precision.shape[1])
    total[:, diagonal, diagonal] += precision + 1e-13 * total[:, diagonal, diagonal]
    return total


def inverse_root(matrices: Array) -> Array:
    """The inverse W of each lower Cholesky factor, so that ``WᵀW`` is the matrix's inverse.

    Large ones are split in halves. That takes a third of the time of NumPy's general inverse, and
    SciPy's triangular routines would wait for their own threads.
    """
    if (size := matrices.shape[-1]) <= 48:
        return np.linalg.inv(np.linalg.cholesky(matrices))
    first, last, root = slice(size // 2), slice(size // 2, size), np.zeros_like(matrices)
    root[..., first, first] = top = inverse_root(matrices[..., first, first])
    link = matrices[..., last, first] @ top.swapaxes(-1, -2)
    rest = matrices[..., last, last] - link @ link.swapaxes(-1, -2)
    root[..., last, last] = bottom = inverse_root(rest)
    root[..., last, first] = -(bottom @ link) @ top
    return root
