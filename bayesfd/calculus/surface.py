"""Distributions of two variables, from their polynomial pieces."""

from typing import Self

import numpy as np

from ..support.blocks import blocks
from ..support.types import Array
from .cells import MassTable, exp, merged
from .mass import LineTable
from .quadrature import NODES, cells, gauss_rule, subdivide

_RIVALS = 128  # cells that the search for a mode follows, since along a ridge they all tie


class SurfaceTable(MassTable):
    """Whatever is not an integral of a smooth function is done slice by slice, in one variable."""

    def _slices(self, row: int, axis: int, at: Array) -> LineTable:
        """One density along the other variable, at each of these positions of this one."""
        taylor = self.taylor[row].transpose(1, 0, 3, 2) if axis else self.taylor[row]
        middle, half = cells(self.partition[axis])
        cell = np.searchsorted(self.partition[axis], at).clip(1, len(middle)) - 1
        powers = np.vander((at - middle[cell]) / half[cell], taylor.shape[2], increasing=True)
        return LineTable(
            np.einsum("mp,mjpq->mjq", powers, taylor[cell]), (self.partition[1 - axis],)
        )

    def log_marginal(self, axis: int, at: Array) -> Array:
        """The log density of one variable, of shape (rows, len(at))."""
        logs = np.empty((len(self.taylor), len(at)))
        for row in range(len(logs)):
            for part in blocks(len(at), self.taylor[0].size // self.taylor.shape[1 + axis] // 4):
                logs[row, part] = self._slices(row, axis, at[part]).log_normaliser
        return logs - self.log_normaliser[:, None]

    def mutual_information(self) -> Array:
        """The entropies of the two marginals, less that of the pair."""
        information = -self.entropy()
        for axis, breaks in enumerate(self.finer_partition()):
            x, weights = gauss_rule(breaks, NODES)
            logs = self.log_marginal(axis, x)
            information -= logs * exp(logs.copy()) @ weights
        return np.maximum(information, 0)

    def overlap(self, other: Self) -> Array:
        """Exact along y. Along x the integrand has kinks, which leave an error of about 1e-6."""
        breaks = merged(self.finer_partition()[0], other.finer_partition()[0])
        x, weights = gauss_rule(subdivide(subdivide(breaks, 48), 0, splits=3), 4)
        result = np.zeros(len(self.taylor))
        for row in range(len(result)):
            scales = self.log_normaliser[row], other.log_normaliser[row]
            for part in blocks(len(x), self.taylor[0, 0].size // 4, least=256):
                first, second = (table._slices(row, 0, x[part]) for table in (self, other))
                result[row] += first.integral_of_minimum(second, *scales) @ weights[part]
        return result

    def maxima(self) -> tuple[Array, Array]:
        """By branch and bound: halve the cells whose bound still reaches the best value so far."""
        first, count = self._first_cells(), len(self.taylor)
        places, heights = np.empty((count, 2)), np.empty(count)
        for row, own in enumerate(np.split(np.arange(len(first.row)), count)):
            now = first.take(own)
            for step in range(96):
                top, values = now.top(), now.polynomial[:, 0]
                hopeful = np.flatnonzero(top >= values.max())
                if step > 8:
                    hopeful = hopeful[np.argsort(-top[hopeful], kind="stable")[:_RIVALS]]
                now = now.take(hopeful).halved(step % 2, self._terms)
            best = now.polynomial[:, 0].argmax()
            places[row], heights[row] = now.middle[best], now.polynomial[best, 0]
        return places, heights

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Pick a cell by its mass, and a point in it by rejection under the cell's bound."""
        found, mass, _ = self._resolved
        draws, tops = np.empty((len(self.taylor), count, 2)), found.top()
        for row, points in enumerate(draws):
            own = np.flatnonzero(found.row == row)
            picked = rng.choice(own, count, p=mass[own] / mass[own].sum())
            for part in blocks(count, len(self._terms.powers) // 4):
                waiting = np.arange(part.start, part.stop)
                while len(waiting):
                    cell, t = picked[waiting], rng.uniform(-1, 1, (len(waiting), 2))
                    points[waiting] = found.middle[cell] + found.half[cell] * t
                    logs = self._values(found.polynomial[cell], t)
                    waiting = waiting[rng.exponential(size=len(cell)) < tops[cell] - logs]
        return draws

    def _values(self, polynomials: Array, t: Array) -> Array:
        sizes = self.taylor.shape[-2:]
        u, v = (np.vander(t[:, i], size, increasing=True) for i, size in enumerate(sizes))
        return np.asarray(np.einsum("cp,cpq,cq->c", u, polynomials.reshape(-1, *sizes), v))
