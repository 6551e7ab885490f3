"""Draws of θ from the posterior of a likelihood fit.

ρ is drawn by its evidence on a grid, and θ from the normal approximation at that ρ. Where there are
no observations that approximation is too wide upwards, and would put spikes there. A few sweeps of
elliptical slice sampling (Murray, Adams and MacKay, 2010) correct it with the exact likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..support.blocks import blocks
from ..support.types import Array
from .evidence import Evidence, evidence, stiffest
from .newton import Model

_STEP, _REACH = 0.7, 6  # of the grid in log ρ, and its points to either side
_SWEEPS = 6


class Normals(NamedTuple):
    """Normal approximations, with leading axes (rows, values of ρ)."""

    probability: Array
    mode: Array
    root: Array
    """``θ = mode + z @ root`` for standard normal z."""
    precision: Array


def draw_theta(
    model: Model,
    counts: Array,
    rho: Array,
    theta: Array,
    *,
    chosen: bool,
    each: int,
    rng: np.random.Generator,
) -> Array:
    """Shape (rows, each, dim), from fits θ at ρ. If ρ was `chosen` from the data, it is drawn too."""
    draws = np.empty((len(counts), each, theta.shape[1]))
    for rows in blocks(len(counts), model.width):
        normals = _normals(model, counts[rows], rho[rows], theta[rows], chosen)
        size = rows.stop - rows.start
        for part in blocks(each, size * model.width // 8):
            draws[rows, part] = _draw(model, counts[rows], normals, part.stop - part.start, rng)
    return draws


def _normals(model: Model, counts: Array, rho: Array, theta: Array, chosen: bool) -> Normals:
    """At each ρ of the grid. The prior of log ρ is flat up to its largest automatic value."""
    chosen = chosen and bool(model.roughness.any())
    ceiling = counts.sum(axis=1) * stiffest(model.roughness) if chosen else np.inf
    rho = np.minimum(rho, ceiling)
    fits: dict[int, Evidence] = {0: evidence(model, counts, rho, theta, 1e-6)}
    for at in (side * i for side in (1, -1) for i in range(1, 1 + _REACH * chosen)):
        start = fits[at - np.sign(at)].theta
        fits[at] = evidence(model, counts, rho * np.exp(_STEP * at), start, 1e-3)
    grid = rho[:, None] * np.exp(_STEP * np.array(list(fits)))
    score, _, mode, factor = (np.stack(part, axis=1) for part in zip(*fits.values(), strict=True))
    if chosen:  # each point stands for a step of the grid, or for its part below the ceiling
        below = np.clip(np.log(np.reshape(ceiling, (-1, 1)) / grid) / _STEP + 0.5, 1e-300, 1)
        score = score + np.log(below)
    precision = np.stack([model.precision(column, counts) for column in grid.T], axis=1)
    with np.errstate(under="ignore"):
        return Normals(special.softmax(score, axis=1), mode, np.linalg.inv(factor), precision)


def _draw(
    model: Model, counts: Array, normals: Normals, each: int, rng: np.random.Generator
) -> Array:
    count, grid, dim = normals.mode.shape
    pick = (rng.random((count, each, 1)) > normals.probability.cumsum(axis=1)[:, None, :-1]).sum(-1)
    z = rng.standard_normal((_SWEEPS + 1, count, each, dim))
    shifts = np.zeros_like(z)
    for at in range(grid):
        if (picked := pick == at).any():
            shifts[:, picked] = (z @ normals.root[:, at])[:, picked]
    row, pick = np.repeat(np.arange(count), each), pick.ravel()
    mode, precision = normals.mode[row, pick], normals.precision[row, pick]

    def excess(points: Array, which: Array) -> Array:
        """The exact log posterior less the approximate one, for points (z, θ − mode)."""
        theta = mode[which] + points[:, dim:]
        likelihood = np.einsum("rb,rb->r", counts[row[which]], model.log_shares(theta))
        return np.asarray(
            likelihood + (points[:, :dim] ** 2 - precision[which] * theta**2).sum(1) / 2
        )

    points, *others = np.concatenate([z, shifts], axis=-1).reshape(_SWEEPS + 1, -1, 2 * dim)
    level = excess(points, np.arange(len(points)))
    for other in others:
        # Move along the ellipse through each point and a fresh one, to anywhere above a random
        # level. Each miss narrows the arc towards the point itself, which is above it.
        floor, active = level - rng.exponential(size=len(level)), np.arange(len(level))
        angle = rng.uniform(0, 2 * np.pi, len(level))
        low, high = angle - 2 * np.pi, angle
        for _ in range(40):
            trial = np.cos(angle)[:, None] * points[active] + np.sin(angle)[:, None] * other[active]
            value = excess(trial, active)
            hit = value > floor[active]
            points[active[hit]], level[active[hit]] = trial[hit], value[hit]
            low, high = (
                np.where(angle < 0, angle, low)[~hit],
                np.where(angle < 0, high, angle)[~hit],
            )
            if not len(active := active[~hit]):
                break
            angle = rng.uniform(low, high)
    return np.asarray(mode + points[:, dim:]).reshape(count, each, dim)
