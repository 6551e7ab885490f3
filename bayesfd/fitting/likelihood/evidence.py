"""Each row's ρ, by the Laplace approximation to its marginal likelihood (its evidence).

With the penalised maximum ℓ, the information I there and the prior's precision P = ρR::

    log evidence = ℓ − charge,    charge = ½ log det(I + P) − ½ log det P
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.types import Array
from .newton import Model, curvature, least_precision, maximise

_STEP = 2.0  # of the scan, in log ρ
_NEAR = 0.25  # the spacing of the last parabola
_LEAST_PRECISION = 1e-6  # of the smoothest direction: a clr amplitude of about 1,000
_LEAST_FREEDOM = 1.5


class Evidence(NamedTuple):
    score: Array
    charge: Array
    theta: Array
    factor: Array
    """The lower Cholesky factor of I + P."""


def evidence(model: Model, counts: Array, rho: Array, start: Array, goal: float) -> Evidence:
    """Fit each row at its ρ, and weigh that ρ."""
    precision = model.precision(rho, counts)
    best = maximise(model, counts, precision, start, goal)
    factor = np.linalg.cholesky(curvature(best.information, precision))
    charge = np.log(np.diagonal(factor, axis1=1, axis2=2) / np.sqrt(precision)).sum(axis=1)
    return Evidence(best.objective - charge, charge, best.theta, factor)


def stiffest(roughness: Array) -> float:
    """The largest automatic ρ, per observation: it leaves 1.5 degrees of freedom.

    In a small sample the evidence often rises all the way to ρ = ∞, and would declare the density
    exactly uniform. Near that density, direction j has the freedom ``n / (n + ρλⱼ)``.
    """
    positive = roughness[roughness > 0]
    wanted = min(_LEAST_FREEDOM - np.count_nonzero(roughness == 0), len(positive) / 2)
    ratios = np.exp(np.linspace(-6, 10, 161)) / positive.min()
    freedom = (1 / (1 + ratios[:, None] * positive)).sum(axis=1)
    return float(np.exp(np.interp(-wanted, -freedom, np.log(ratios))))


def least_rho(roughness: Array, counts: Array) -> Array:
    """The smallest automatic ρ of each row."""
    precision = np.maximum(least_precision(counts), _LEAST_PRECISION)
    return np.asarray(precision / roughness[roughness > 0].min())


def choose_rho(model: Model, counts: Array) -> tuple[Array, Array]:
    """The ρ of highest evidence for each row, and a θ near the fit there.

    Counts that the stiffest fit meets exactly get ρ = ∞.
    """
    rho, theta = np.full(len(counts), np.inf), np.zeros((len(counts), len(model.roughness)))
    if not model.roughness.any():
        return rho, theta
    theta, rows = _limit(model, counts)
    if len(rows):
        ceiling = np.log(counts[rows].sum(axis=1) * stiffest(model.roughness))
        t, start = _scan(model, counts[rows], ceiling, theta[rows])
        t, theta[rows] = _place(model, counts[rows], ceiling, t, start)
        rho[rows] = np.exp(t)
    return rho, theta


def _limit(model: Model, counts: Array) -> tuple[Array, Array]:
    """The fits at ρ = ∞, and the rows whose counts pull away from them."""
    theta = np.zeros((len(counts), len(model.roughness)))
    if not model.roughness.all():
        precision = model.precision(np.full(len(counts), np.inf), counts)
        theta = maximise(model, counts, precision, theta, 1e-6).theta
    gradient = model.expand(theta, counts)[1][:, model.roughness > 0]
    return theta, np.flatnonzero(np.abs(gradient).max(axis=1) > 1e-8 * counts.sum(axis=1))


def _scan(model: Model, counts: Array, ceiling: Array, theta: Array) -> tuple[Array, Array]:
    """The log ρ of the highest peak, roughly, and its θ. Each fit starts from the smoother one."""
    count, sizes = len(counts), counts.sum(axis=1)
    floor = np.log(least_rho(model.roughness, counts))
    saturated = special.xlogy(counts, counts / sizes[:, None]).sum(axis=1)
    scores, best = [np.full(count, -np.inf)], np.full(count, -np.inf)
    place, start, active = np.zeros(count, dtype=int), theta.copy(), np.arange(count)
    while len(active):
        t = ceiling[active] - _STEP * (len(scores) - 1)
        score, charge, theta[active], _ = evidence(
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
    table = np.array([*scores, np.full(count, -np.inf)])
    around = (table[place + side, np.arange(count)] for side in (1, 0, -1))
    return ceiling - _STEP * (place - 1 - _vertex(*around, reach=0.5)), start


def _place(
    model: Model, counts: Array, ceiling: Array, t: Array, theta: Array
) -> tuple[Array, Array]:
    """Move each log ρ to the top of a parabola through its neighbours, again if that is far."""
    rows = np.arange(len(t))
    for _round in range(4):
        near = []
        for side in (-_NEAR, 0, _NEAR):
            found = evidence(model, counts[rows], np.exp(t[rows] + side), theta[rows], 1e-6)
            theta[rows] = found.theta
            near.append(found.score)
        moved = np.minimum(t[rows] + _NEAR * _vertex(*near, reach=3), ceiling[rows])
        far, t[rows] = np.abs(moved - t[rows]) > 1.5 * _NEAR, moved
        if not len(rows := rows[far]):
            break
    return t, theta


def approach(model: Model, counts: Array, rho: Array) -> Array:
    """A θ near the fit at a given ρ, reached from smoother fits as the scan would reach it.

    From the uniform density, a sharp sample's first full step can land where little mass is left.
    """
    theta, rho = np.zeros((len(counts), model.terms.shape[1])), rho.reshape(len(counts), -1)
    smoothest = np.where(model.terms > 0, model.terms, np.inf).min(axis=1)
    for stage in range(20):
        stiff = counts.sum(axis=1, keepdims=True) / smoothest * np.exp(-_STEP * stage)
        if not len(rows := np.flatnonzero((stiff > rho).any(axis=1))):
            break
        precision = model.precision(np.maximum(stiff, rho)[rows], counts[rows])
        theta[rows] = maximise(model, counts[rows], precision, theta[rows], 0.02).theta
    return theta


def _vertex(left: Array, middle: Array, right: Array, *, reach: float) -> Array:
    """The highest point, within `reach`, of the parabola through values at −1, 0 and 1."""
    known = np.isfinite(left) & np.isfinite(right)
    left, right = np.where(known, left, middle), np.where(known, right, middle)
    bend = np.maximum(2 * middle - left - right, 1e-9)
    return np.asarray(np.clip((right - left) / (2 * bend), -reach, reach))
