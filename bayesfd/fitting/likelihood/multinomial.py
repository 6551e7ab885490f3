"""The multinomial likelihood of the counts in bins of one variable."""

import numpy as np

from ...calculus.quadrature import cells, gauss, subdivide
from ...domains import tolerance
from ...spaces.line import LineSpace
from ...support.types import Array
from ..penalties import Penalty
from ..spectrum import Spectrum, diagonalise
from .newton import Model

_MOST_NUMBERS = 2**25  # in the table of the basis at the nodes: 256 MB


class Multinomial(Model):
    """``Σ nⱼ log pⱼ``, where pⱼ is the integral of the density over bin j."""

    def __init__(self, edges: Array, space: LineSpace, penalty: Penalty) -> None:
        x, self._log_weights = _bin_rule(edges, space)
        self.directions, roughness = spectrum_of(space, penalty)
        self.terms = roughness[None]
        self._basis = space.collocation(x) @ self.directions  # (bins, nodes, dim)
        self.centre = np.zeros(space.dim)
        self.width = max(x.size, len(x) * space.dim, space.dim**2)

    def log_shares(self, theta: Array) -> Array:
        return self._masses(theta)[1]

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

    def expand(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        p, log_p, within = self._masses(theta)
        # The gradient of log pⱼ is the basis's mean within bin j, less its mean over all bins.
        slopes = (within.transpose(0, 2, 1) @ self._basis).transpose(1, 0, 2)
        slopes = slopes - p[:, None] @ slopes
        gradient = (counts[:, None] @ slopes)[:, 0]
        slopes *= np.sqrt(p * counts.sum(axis=1, keepdims=True))[..., None]
        return (counts * log_p).sum(axis=1), gradient, slopes.transpose(0, 2, 1) @ slopes


def spectrum_of(space: LineSpace, penalty: Penalty) -> Spectrum:
    """Orthogonal functions of mean square 1, in which the penalty is diagonal."""
    return diagonalise(space._factor.T / np.sqrt(space.domain.size), penalty, space)


def bin_partition(edges: Array, space: LineSpace) -> Array:
    """The bins cut at the knots, and into pieces of at most a 36th of the domain."""
    knots = space.domain._fold(space._breakpoints, edges[0])
    nearest = np.round(np.interp(knots, edges, np.arange(len(edges)))).astype(int)
    apart = np.abs(knots - edges[nearest]) > tolerance(space.domain)
    return subdivide(np.union1d(edges, knots[apart]), 36)


def _bin_rule(edges: Array, space: LineSpace) -> tuple[Array, Array]:
    """Gauss nodes and log weights, of shape (bins, nodes). Bins with few nodes are padded."""
    middle, half = cells(bin_partition(edges, space))
    bins = np.searchsorted(edges, middle) - 1
    place = np.arange(len(bins)) - np.searchsorted(bins, bins)
    nodes, weights = gauss(5 if len(middle) < 100 else 3)
    shape = len(edges) - 1, place.max() + 1, len(nodes)
    if (size := np.prod(shape, dtype=float) * space.dim) > _MOST_NUMBERS:
        raise ValueError(
            f"A likelihood fit of {shape[0]:,} bins in {space!r} needs a table of {size:,.0f} "
            f"numbers, but the limit is {_MOST_NUMBERS:,}. Use fewer bins or fewer knots."
        )
    x, log_weights = np.full(shape, middle[0]), np.full(shape, -np.inf)
    x[bins, place] = middle[:, None] + half[:, None] * nodes
    log_weights[bins, place] = np.log(half[:, None] * weights)
    return x.reshape(shape[0], -1), log_weights.reshape(shape[0], -1)
