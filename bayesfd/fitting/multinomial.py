"""The penalised multinomial likelihood of bin counts, maximised for many rows at once."""

from typing import NamedTuple

import numpy as np

from ..algebra.quadrature import cells, gauss, subdivide
from ..algebra.space import Space
from ..domains import Circle, tolerance
from ..support.types import Array
from .penalties import Penalty
from .spectrum import diagonalise

_RIDGE = 1e-9  # the least precision of any direction, so that a maximum always exists
_MOST_STEPS = 200


class Maximum(NamedTuple):
    theta: Array
    objective: Array
    information: Array
    converged: Array


class Multinomial:
    """``Σ nⱼ log pⱼ − ρ bᵀRb / 2``, where pⱼ is the integral of the density over bin j.

    It works in coordinates θ whose functions have mean square 1 and a diagonal penalty.
    """

    def __init__(self, edges: Array, space: Space, penalty: Penalty) -> None:
        mean_square = space._factor.T / np.sqrt(space.domain._length)
        self.directions, self.roughness = diagonalise(mean_square, penalty, space)
        x, self._log_weights = _bin_rule(edges, space)
        self._basis = space.collocation(x) @ self.directions  # (bins, nodes, dim)
        self.width = max(x.size, len(x) * space.dim, space.dim**2)

    def precision(self, rho: Array, counts: Array) -> Array:
        """The diagonal of ρR for each row. It is huge but finite at ρ = ∞."""
        limited = np.minimum(rho, 1e100 / max(self.roughness.max(), 1e-100))
        spared = least_precision(counts)[:, None] * (self.roughness == 0)
        return np.asarray(np.maximum(limited[:, None] * self.roughness + spared, _RIDGE))

    def shares(self, theta: Array) -> Array:
        """The probability of each bin, for each row."""
        return self._masses(theta)[0]

    def _masses(self, theta: Array) -> tuple[Array, Array, Array]:
        """p and log p, of shape (rows, bins), and each node's share of its bin."""
        bins, nodes, dim = self._basis.shape
        logs = (self._basis.reshape(-1, dim) @ theta.T).reshape(bins, nodes, -1)
        logs += self._log_weights[..., None]
        top = logs.max(axis=1)
        logs -= top[:, None]
        within = np.exp(np.maximum(logs, -300, out=logs), out=logs)
        mass = within.sum(axis=1)
        within /= mass[:, None]
        log_p = (top - top.max(axis=0) + np.log(mass)).T
        p = np.exp(np.maximum(log_p, -300))
        total = p.sum(axis=1, keepdims=True)
        return p / total, log_p - np.log(total), within

    def _expand(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood, its gradient and the Fisher information, for each row."""
        p, log_p, within = self._masses(theta)
        # The gradient of log pⱼ is the basis's mean within bin j, less its mean over all bins.
        slopes = (within.transpose(0, 2, 1) @ self._basis).transpose(1, 0, 2)
        slopes = slopes - p[:, None] @ slopes
        gradient = (counts[:, None] @ slopes)[:, 0]
        slopes *= np.sqrt(p * counts.sum(axis=1, keepdims=True))[..., None]
        return (counts * log_p).sum(axis=1), gradient, slopes.transpose(0, 2, 1) @ slopes

    def maximise(self, counts: Array, rho: Array, start: Array, goal: float) -> Maximum:
        """Newton steps with the Fisher information, halved until they gain.

        A row has converged when a full step promises less than `goal`.
        """
        precision, size = self.precision(rho, counts), counts.sum(axis=1)
        count, dim = start.shape
        theta, step = start.copy(), np.zeros_like(start)
        objective, promise = np.full(count, -np.inf), np.full(count, np.inf)
        information, active = np.zeros((count, dim, dim)), np.arange(count)
        for _ in range(_MOST_STEPS):
            trial = theta[active] + step[active]
            value, gradient, fisher = self._expand(trial, counts[active])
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


def _bin_rule(edges: Array, space: Space) -> tuple[Array, Array]:
    """Gauss nodes and log weights, of shape (bins, nodes). Bins with few nodes are padded."""
    domain, knots = space.domain, space._breakpoints
    if isinstance(domain, Circle):
        knots = edges[0] + np.mod(knots - edges[0], domain.period)
    nearest = np.round(np.interp(knots, edges, np.arange(len(edges)))).astype(int)
    breaks = np.union1d(edges, knots[np.abs(knots - edges[nearest]) > tolerance(domain)])
    middle, half = cells(subdivide(breaks, 36))
    bins = np.searchsorted(edges, middle) - 1
    place = np.arange(len(bins)) - np.searchsorted(bins, bins)
    nodes, weights = gauss(5 if len(middle) < 100 else 3)
    shape = len(edges) - 1, place.max() + 1, len(nodes)
    x, log_weights = np.full(shape, middle[0]), np.full(shape, -np.inf)
    x[bins, place] = middle[:, None] + half[:, None] * nodes
    log_weights[bins, place] = np.log(half[:, None] * weights)
    return x.reshape(shape[0], -1), log_weights.reshape(shape[0], -1)
