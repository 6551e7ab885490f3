"""Draws of θ from the posterior of a likelihood fit.

ρ is drawn by its evidence on a grid, and θ from the normal approximation at that ρ. Where there are
no observations that approximation is too wide upwards, and would put spikes there. A few sweeps of
elliptical slice sampling (Murray, Adams and MacKay, 2010) correct it with the exact likelihood.

In records that depend on each other, broad waves are less sure than the sample size says. Their
extra noise enters as a random tilt of the log-likelihood.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.blocks import blocks
from ...support.types import Array
from .evidence import Evidence, evidence, stiffest
from .newton import Model, curvature

_STEP, _REACH = 0.7, 6  # of the grid in log ρ, and its points to either side
_SWEEPS = 10


class Normals(NamedTuple):
    """Normal approximations, with leading axes (rows, values of ρ)."""

    probability: Array
    mode: Array
    root: Array
    """``θ = mode + z @ root`` for standard normal z."""
    precision: Array


class Data(NamedTuple):
    """For each row."""

    counts: Array
    """Scaled to independent observations."""
    excess: Array
    """The broadest wave's dispersion, over the one that scaled the counts."""


def draw_theta(
    model: Model,
    data: Data,
    rho: Array,
    theta: Array,
    *,
    chosen: bool,
    each: int,
    rng: np.random.Generator,
) -> Array:
    """Shape (rows, each, dim), from fits θ at ρ. One ρ that was `chosen` is drawn too."""
    draws = np.empty((len(theta), each, theta.shape[1]))
    for rows in blocks(len(theta), model.width):
        counts = data.counts[rows]
        normals = _normals(model, counts, rho[rows], theta[rows], chosen)
        noise = _extra_noise(model, counts, rho[rows], theta[rows], data.excess[rows])
        for part in blocks(each, len(counts) * model.width // 8, least=50):
            tilts = rng.standard_normal(draws[rows, part].shape) @ noise
            draws[rows, part] = _draw(model, counts, normals, tilts, rng)
    return draws


def _extra_noise(model: Model, counts: Array, rho: Array, theta: Array, excess: Array) -> Array:
    """For each row a matrix N, such that NᵀN is the score's covariance beyond the information.

    The dispersion of wave p falls about as 1/p. Under the fitted density, the waves are the
    coordinates in order of roughness, made orthogonal by a Cholesky factor of the information.
    """
    order = np.argsort(model.precision(rho, counts), axis=1, kind="stable")
    row = np.arange(len(order))[:, None, None]
    information = model.expand(theta, counts).information[row, order[..., None], order[:, None]]
    jitter = 1e-9 * (1 + counts.sum(axis=1, keepdims=True)) * np.ones(order.shape)
    factor = np.linalg.cholesky(curvature(information, jitter))
    # Up to wave p, there are 2p + 1 functions of each variable.
    waves = np.ceil((np.arange(2, order.shape[1] + 2) ** (1 / model.variables) - 1) / 2)
    factor *= np.sqrt(np.maximum(excess[:, None] / waves - 1, 0))[:, None]
    return np.take_along_axis(factor, np.argsort(order)[..., None], axis=1).transpose(0, 2, 1)


def _normals(model: Model, counts: Array, rho: Array, theta: Array, chosen: bool) -> Normals:
    """At each ρ of the grid. The prior of log ρ is flat up to its largest automatic value."""
    chosen = chosen and len(model.terms) == 1 and bool(model.terms.any())
    ceiling = counts.sum(axis=1, keepdims=True) * stiffest(model.roughness) if chosen else np.inf
    rho = np.minimum(rho, ceiling)
    fits: dict[int, Evidence] = {0: evidence(model, counts, rho, model.expand(theta, counts), 1e-6)}
    for at in (side * i for side in (1, -1) for i in range(1, 1 + _REACH * chosen)):
        start = fits[at - np.sign(at)].point
        fits[at] = evidence(model, counts, rho * np.exp(_STEP * at), start, 1e-3)
    factors = np.exp(_STEP * np.array(list(fits)))
    parts = zip(*((fit.score, fit.theta, fit.factor) for fit in fits.values()), strict=True)
    score, mode, factor = (np.stack(part, axis=1) for part in parts)
    if chosen:  # each point stands for a step of the grid, or for its part below the ceiling
        below = np.clip(np.log(ceiling / (rho * factors)) / _STEP + 0.5, 1e-300, 1)
        score = score + np.log(below)
    precision = np.stack([model.precision(rho * own, counts) for own in factors], axis=1)
    with np.errstate(under="ignore"):
        return Normals(special.softmax(score, axis=1), mode, np.linalg.inv(factor), precision)


def _draw(
    model: Model, counts: Array, normals: Normals, tilts: Array, rng: np.random.Generator
) -> Array:
    """A draw from the posterior times ``exp(tilt · θ)``, for tilts of shape (rows, each, dim)."""
    count, each, dim = tilts.shape
    pick = (rng.random((count, each, 1)) > normals.probability.cumsum(axis=1)[:, None, :-1]).sum(-1)
    z = rng.standard_normal((_SWEEPS + 1, count, each, dim))
    shifts, modes = np.zeros_like(z), np.zeros_like(tilts)
    for at in np.unique(pick):
        picked, root = pick == at, normals.root[:, at]
        shifts[:, picked] = (z @ root)[:, picked]
        modes[picked] = (normals.mode[:, at, None] + tilts @ root.transpose(0, 2, 1) @ root)[picked]
    row = np.repeat(np.arange(count), each)
    precision = normals.precision[row, pick.ravel()]
    modes, tilts = modes.reshape(-1, dim), tilts.reshape(-1, dim)

    def gap(points: Array, which: Array) -> Array:
        """The exact log posterior less the approximate one, at points (z, θ − mode)."""
        theta = modes[which] + points[:, dim:]
        exact = (counts[row[which]] * model.log_shares(theta)).sum(axis=1)
        exact += ((tilts[which] - precision[which] * theta / 2) * theta).sum(axis=1)
        return np.asarray(exact + (points[:, :dim] ** 2).sum(axis=1) / 2)

    points = _slice_sample(gap, np.concatenate([z, shifts], -1).reshape(len(z), -1, 2 * dim), rng)
    return np.asarray(modes + points[:, dim:]).reshape(count, each, dim)


def _slice_sample(
    gap: Callable[[Array, Array], Array], normals: Array, rng: np.random.Generator
) -> Array:
    """Start from the first set of normal points, and make one sweep with each of the others.

    A point moves along the ellipse through itself and a fresh one, to anywhere above a random level
    of `gap`. Each miss narrows the arc towards the point itself, which is above that level.
    """
    points = normals[0]
    heights = gap(points, np.arange(len(points)))
    for fresh in normals[1:]:
        level, active = heights - rng.exponential(size=len(points)), np.arange(len(points))
        angle = rng.uniform(0, 2 * np.pi, len(points))
        low, high = angle - 2 * np.pi, angle
        for _ in range(40):
            trial = np.cos(angle)[:, None] * points[active] + np.sin(angle)[:, None] * fresh[active]
            height = gap(trial, active)
            hit = height > level[active]
            points[active[hit]], heights[active[hit]] = trial[hit], height[hit]
            low, high = np.where(angle < 0, (angle, high), (low, angle))[:, ~hit]
            if not len(active := active[~hit]):
                break
            angle = rng.uniform(low, high)
    return np.asarray(points)
