"""Each row's ρ, by the Laplace approximation to its marginal likelihood (its evidence)."""

import numpy as np
from scipy import special

from ..support.types import Array
from .multinomial import Multinomial, curvature, least_precision

_STEP = 2.0  # of the scan, in log ρ
_NEAR = 0.25  # the spacing of the last parabola
_LEAST_PRECISION = 1e-6  # of the smoothest direction: a clr amplitude of about 1,000


def _evidence(
    model: Multinomial, counts: Array, rho: Array, start: Array, goal: float
) -> tuple[Array, Array, Array]:
    """The log evidence, its charge for complexity, and the maximiser θ."""
    best, precision = model.maximise(counts, rho, start, goal), model.precision(rho, counts)
    factor = np.linalg.cholesky(curvature(best.information, precision))
    charge = np.log(np.diagonal(factor, axis1=1, axis2=2) / np.sqrt(precision)).sum(axis=1)
    return best.objective - charge, charge, best.theta


def choose_rho(model: Multinomial, counts: Array) -> tuple[Array, Array]:
    """The ρ of highest evidence for each row, and a θ near the fit there.

    A scan from ρ = ∞ downwards finds the highest peak, each fit starting from the last.
    Parabolas then place it.
    """
    count, sizes = len(counts), counts.sum(axis=1)
    rho, theta = np.full(count, np.inf), np.zeros((count, len(model.roughness)))
    if not model.roughness.any():
        return rho, theta
    smoothest = model.roughness[model.roughness > 0].min()
    first = np.log(sizes / smoothest) + 3
    floor = np.log(np.maximum(least_precision(counts), _LEAST_PRECISION) / smoothest)
    saturated = special.xlogy(counts, counts / sizes[:, None]).sum(axis=1)
    best, _, theta = _evidence(model, counts, rho, theta, 1e-6)
    scores, place, start = [best.copy()], np.zeros(count, dtype=int), theta.copy()
    active = np.arange(count)
    while len(active):
        t = first[active] - _STEP * (len(scores) - 1)
        score, charge, theta[active] = _evidence(
            model, counts[active], np.exp(t), theta[active], 0.02
        )
        better = active[score > best[active]]
        scores.append(np.full(count, -np.inf))
        scores[-1][active] = score
        best[better], place[better] = scores[-1][better], len(scores) - 1
        start[better] = theta[better]
        # The charge grows as ρ falls. Stop once even a perfect fit could not pay it.
        hopeful = (saturated[active] - charge > best[active]) | (place[active] == len(scores) - 1)
        active = active[hopeful & (t - _STEP > floor[active])]
    rows = np.flatnonzero(place)
    table = np.array([*scores, np.full(count, -np.inf)])
    t = first[rows] - _STEP * (place[rows] - 1)
    t += _STEP * _vertex(*(table[place[rows] + side, rows] for side in (1, 0, -1)), reach=0.5)
    for _round in range(3):
        near = []
        for side in (-_NEAR, 0, _NEAR):
            score, _, start[rows] = _evidence(
                model, counts[rows], np.exp(t + side), start[rows], 1e-6
            )
            near.append(score)
        shift = _vertex(*near, reach=3)
        t += _NEAR * shift
        rho[rows] = np.exp(t)
        rows, t = rows[np.abs(shift) > 1.5], t[np.abs(shift) > 1.5]
        if not len(rows):
            break
    return rho, start


def approach(model: Multinomial, counts: Array, rho: Array) -> Array:
    """A θ near the fit at a given ρ, reached from smoother fits as the scan would reach it.

    From the uniform density, a sharp sample's first full step can land where little mass is left.
    """
    theta = np.zeros((len(counts), len(model.roughness)))
    if model.roughness.any():
        stiff = counts.sum(axis=1) / model.roughness[model.roughness > 0].min()
        for stage in stiff * np.exp(-_STEP * np.c_[:20]):
            if len(rows := np.flatnonzero(stage > rho)):
                theta[rows] = model.maximise(counts[rows], stage[rows], theta[rows], 0.02).theta
    return theta


def _vertex(left: Array, middle: Array, right: Array, *, reach: float) -> Array:
    """The top of the parabola through values at −1, 0 and 1, within `reach`; 0 if it has none."""
    bend = 2 * middle - left - right
    peaked = np.isfinite(bend) & (bend > 0)
    shift = np.divide(right - left, 2 * bend, out=np.zeros(len(bend)), where=peaked)
    return np.asarray(np.clip(shift, -reach, reach))
