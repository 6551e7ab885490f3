"""A ρ for each of a penalty's terms, by Fellner–Schall updates (Wood and Fasiolo, 2017).

With the prior's diagonal precision ``P = Σ ρₖλₖ`` and the posterior covariance C, the evidence is
level in ρₖ when the term's roughness equals the freedom that the data take from it::

    ρₖ Σⱼ λₖⱼ θⱼ²  =  ρₖ Σⱼ λₖⱼ (1/Pⱼ − Cⱼⱼ)

Each Newton step in θ is followed by scaling every ρₖ with the right side over the left. That
creeps where the evidence is flat, so a ρₖ that keeps its direction takes longer and longer strides.
"""

import numpy as np

from ...support.types import Array
from .counts import Counts
from .evidence import least_rho, prior_slope, stiffest
from .matrices import curvature, inverse_root
from .newton import Model, Point

_MOST_ROUNDS = 100
_SETTLED = 0.01  # the gain in log evidence that is predicted for a further round
_SETTLED_IN_TIME = 0.05  # a quasi-score converges more slowly


def choose_terms(model: Model, counts: Counts) -> tuple[Array, Point]:
    """ρ of shape (rows, terms), and a point near the fit there. Exactly even counts get ρ = ∞."""
    rho, theta = zip(*(_choose(model, row) for row in counts), strict=True)
    return np.array(rho), model.expand(np.array(theta), counts)


def _choose(model: Model, counts: Counts) -> tuple[Array, Array]:
    size, theta = counts.sizes[0], np.zeros(model.terms.shape[1])
    floor, rho, ceiling = _range(model, counts)
    step, precision, objective = np.zeros_like(theta), np.zeros_like(theta), -np.inf
    move, stride, halved = np.zeros(len(rho)), np.ones(len(rho)), False
    origin, prior_freedom = (theta[None], np.zeros(1), theta[None]), 2 * prior_slope(counts)
    for done in range(_MOST_ROUNDS):
        point = model.advance(*origin, step[None], counts)
        _, [value], [gradient], [information] = point
        if not done and np.abs(gradient).max() <= 1e-8 * size:
            return np.full(len(rho), np.inf), theta
        if value - precision @ (theta + step) ** 2 / 2 < objective - 1e-12 * size:
            step, halved = step / 2, True
            continue
        origin = point[:3]
        theta, [precision] = theta + step, model.precision(rho[None], counts)
        objective, gradient = value - precision @ theta**2 / 2, gradient - precision * theta
        step, variances = _newton_step(gradient, information, precision)
        if halved:  # then the step is no guide to the fit's roughness, and ρ waits for θ
            move, halved = 0 * move, False
            if gradient @ step > 0.2:
                continue
        freedom = rho * (model.terms @ np.maximum(1 / precision - variances, 0)) + prior_freedom
        roughness = rho * (model.terms @ (theta + step) ** 2)
        move, last = np.log((freedom + 1e-9) / (roughness + 1e-9)), move
        stride = np.where(move * last > 0, np.minimum(1.5 * stride, 8), 1)
        factor = np.exp(np.clip(stride * move, -3.4, 3.4))
        rho, before = np.clip(rho * factor, floor, ceiling), rho
        gain = (freedom - roughness) @ np.log(rho / before) / 2 + gradient @ step / 2
        if gain < (_SETTLED if counts.dispersions is None else _SETTLED_IN_TIME):
            return rho, theta + step
    return rho, theta


def _range(model: Model, counts: Counts) -> tuple[Array, Array, Array]:
    """The least ρ of each term, the one to start from, and the largest.

    A marginal keeps some freedom, as one curve does. An interaction may vanish.
    """
    stiff = counts.sizes[0] * np.array(
        [stiffest(term[term > 0]) if term.any() else np.inf for term in model.terms]
    )
    floor = np.array([least_rho(term, counts)[0] if term.any() else 0 for term in model.terms])
    ceiling = stiff * np.where(model.may_vanish, 1e6, 1)
    return np.minimum(floor, ceiling), np.minimum(stiff / 20, 1e100), ceiling


def _newton_step(gradient: Array, information: Array, precision: Array) -> tuple[Array, Array]:
    """``C @ gradient``, and C's diagonal. Directions that the data hardly touch go one by one."""
    variances = 1 / (precision + np.diag(information))
    step, free = variances * gradient, np.flatnonzero(np.diag(information) > 3e-3 * precision)
    among = information.take(free, axis=0).take(free, axis=1)
    [root] = inverse_root(curvature(among[None], precision[None, free]))
    step[free], variances[free] = root @ gradient[free] @ root, (root**2).sum(axis=0)
    return step, variances
