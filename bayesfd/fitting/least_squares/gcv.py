"""The search for each curve's ρ, when the smoother is diagonal.

With roughness λⱼ, the penalty removes the share ``uⱼ = ρλⱼ / (1 + ρλⱼ)`` of the data's coordinate
zⱼ. Arrays here have one column per curve, so that sums over j run along whole rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.types import Array

_STEP = 0.5  # of the grid, in log ρ
_TAIL = np.array([1.0, 2.0, 3.5, 5.0, 7.0, 10.0, 14.0, 19.0])
_RIVAL = 1.03  # the grid can misjudge the depth of a minimum by less than this factor


def removed(roughness: Array, rho: Array) -> Array:
    """The shares u, of shape (directions, curves)."""
    product = roughness[:, None] * np.minimum(rho, 1e250 / max(roughness.max(initial=0), 1))
    product /= 1 + product
    return product


class Residuals(NamedTuple):
    """The unweighted SSE as a function of ``v = u·z``: ``floor + 2 v·tilt + vᵀ metric v``.

    With equal weights the tilt is zero and the metric is the identity, and both are None.
    """

    z: Array
    floor: Array
    tilt: Array | None
    metric: Array | None

    def take(self, curves: Array) -> "Residuals":
        tilt = None if self.tilt is None else self.tilt[:, curves]
        return Residuals(self.z[:, curves], self.floor[curves], tilt, self.metric)

    def sse(self, u: Array) -> Array:
        v = u * self.z
        pull = v if self.metric is None or self.tilt is None else self.metric @ v + 2 * self.tilt
        sse: Array = np.maximum(self.floor + _dot(v, pull), 0)
        return sse


def _dot(first: Array, second: Array) -> Array:
    product: Array = np.einsum("jc,jc->c", first, second)
    return product


class Search:
    """Minimises ``SSE / (spare + Σu)²``, where `spare` is n minus the trace at ρ = 0."""

    def __init__(self, roughness: Array, spare: float) -> None:
        self._roughness, self._spare = roughness, spare
        positive = roughness[roughness > 0] if roughness.any() else np.ones(1)
        first, last = -math.log(positive.max()) - 1.5, -math.log(positive.min()) + 1.5
        core = np.linspace(first, last, math.ceil((last - first) / _STEP - 1e-6) + 1)
        # From smooth to rough, so that a tie goes to the smoother fit.
        self.grid = np.concatenate([first - _TAIL[::-1], core, last + _TAIL])[::-1]
        self._removed = removed(roughness, np.exp(self.grid))
        freedom = spare + self._removed.sum(axis=0)
        self._valid = np.count_nonzero(freedom > 0)
        self._scale = 1 / freedom[: self._valid, None] ** 2

    def by_gcv(self, residuals: Residuals) -> Array:
        """Each curve's ρ at the lowest minimum; ∞ or 0 if GCV falls all the way to that end."""
        count = len(residuals.floor)
        if not self._roughness.any() or self._valid < 3:
            return np.full(count, np.inf)
        scores = self._scores(residuals)
        is_minimum = scores <= _RIVAL * scores.min(axis=0)
        is_minimum[1:] &= scores[1:] < scores[:-1]
        is_minimum[:-1] &= scores[:-1] <= scores[1:]
        curve, place = np.divmod(np.flatnonzero(is_minimum.T), len(scores))
        rivals = residuals if len(curve) == count else residuals.take(curve)
        rho = np.exp(self._refine(rivals, scores, place, curve))
        rho[place == 0], rho[place == len(self.grid) - 1] = np.inf, 0.0
        if len(curve) == count:
            return rho
        # Few curves have rival minima. For those, compare the refined ones.
        best = rho[np.flatnonzero(np.diff(curve, prepend=-1))]
        contested = np.flatnonzero(np.bincount(curve)[curve] > 1)
        curve, rho = curve[contested], rho[contested]
        u = removed(self._roughness, np.maximum(rho, math.exp(self.grid[-1])))
        depth = residuals.take(curve).sse(u) / (self._spare + u.sum(axis=0)) ** 2
        order = np.lexsort((depth, curve))
        winners = order[np.flatnonzero(np.diff(curve[order], prepend=-1))]
        best[curve[winners]] = rho[winners]
        return best

    def _scores(self, residuals: Residuals) -> Array:
        """The criterion on the grid, of shape (grid, curves)."""
        shares = self._removed.T[: self._valid]
        if residuals.metric is None:
            factors = np.hstack([shares**2 * self._scale, self._scale])
            scores: Array = factors @ np.vstack([residuals.z**2, residuals.floor])
            return scores
        return np.asarray(np.array([residuals.sse(u[:, None]) for u in shares]) * self._scale)

    def _refine(self, residuals: Residuals, scores: Array, place: Array, curve: Array) -> Array:
        """Newton steps in log ρ, from a parabola's vertex and between the grid's neighbours."""
        before, after = np.maximum(place - 1, 0), np.minimum(place + 1, len(scores) - 1)
        high, t, low = self.grid[before], self.grid[place], self.grid[after]
        up, down = (scores[side, curve] - scores[place, curve] for side in (before, after))
        with np.errstate(all="ignore"):
            a, b = high - t, t - low
            vertex = t + (down * a**2 - up * b**2) / (2 * (down * a + up * b))
            t = np.where(np.isfinite(vertex), vertex, t)
            result = t.copy()
            active: Array = np.arange(len(t))
            going: Array = (place > 0) & (place < len(self.grid) - 1)
            for _ in range(60):
                if going.sum() < 0.7 * len(going):  # shrinking the arrays costs a pass too
                    kept = np.flatnonzero(going)
                    if not len(kept):
                        break
                    residuals = residuals.take(kept)
                    active, t, low, high, going = (v[kept] for v in (active, t, low, high, going))
                slope, curvature = self._derivatives(residuals, t)
                low, high = np.where(slope > 0, low, t), np.where(slope > 0, t, high)
                step = slope / curvature
                newton = (curvature > 0) & (t - step >= low) & (t - step <= high)
                t = np.where(going, np.where(newton, t - step, (low + high) / 2), t)
                result[active] = t
                # Convergence is quadratic: after a step of 1e-5 the error is about 1e-10.
                going &= ~(newton & (np.abs(step) < 1e-5)) & (high - low > 1e-9)
        return result

    def _derivatives(self, residuals: Residuals, t: Array) -> tuple[Array, Array]:
        """The first two derivatives of log GCV in ``t = log ρ``, from ``u′ = u (1 − u)``."""
        u = removed(self._roughness, np.exp(t))
        kept = 1 - u
        u1 = u * kept
        v, v1 = u * residuals.z, u1 * residuals.z
        kept -= u  # u″ = u′ (1 − 2u)
        if residuals.metric is None or residuals.tilt is None:
            sse, pull, push = residuals.floor + _dot(v, v), v, v1
        else:
            pull, push = residuals.metric @ v + residuals.tilt, residuals.metric @ v1
            sse = residuals.floor + _dot(v, pull + residuals.tilt)
        pulled = v1 * pull
        sse1, sse2 = 2 * pulled.sum(axis=0) / sse, 2 * (_dot(pulled, kept) + _dot(v1, push)) / sse
        freedom = self._spare + u.sum(axis=0)
        freedom1, freedom2 = u1.sum(axis=0) / freedom, _dot(u1, kept) / freedom
        return sse1 - 2 * freedom1, sse2 - sse1**2 - 2 * (freedom2 - freedom1**2)

    def by_edf(self, edf: Array) -> Array:
        """The ρ at which the trace ``Σ (1 − u)`` has each given value, by bisection."""
        targets, places = np.unique(edf, return_inverse=True)
        low, high = (np.full(len(targets), t) for t in (self.grid[-1] - 20, self.grid[0] + 20))
        most, least = len(self._roughness), np.count_nonzero(self._roughness == 0)
        for _ in range(60):
            middle = (low + high) / 2
            rough = most - removed(self._roughness, np.exp(middle)).sum(axis=0) > targets
            low, high = np.where(rough, middle, low), np.where(rough, high, middle)
        return np.select([targets <= least, targets >= most], [np.inf, 0.0], np.exp(low))[places]
