"""Draws of θ from the posterior of a likelihood fit.

ρ is drawn by its evidence on a grid, and θ from the normal approximation at that ρ. Where there are
no observations that approximation is too wide upwards, and would put spikes there. Sweeps of
elliptical slice sampling (Murray, Adams and MacKay, 2010) correct it with the exact likelihood.

For records in time, the exact likelihood is that of as many observations as the broadest wave is
worth. What the finer waves know beyond that enters as a normal factor.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...support.blocks import blocks
from ...support.types import Array
from .counts import Counts
from .evidence import Evidence, evidence, stiffest
from .newton import Model

_STEP, _REACH = 0.7, 6  # of the grid in log ρ, and its points to either side
_SWEEPS = 10


class Normals(NamedTuple):
    """Normal approximations, with leading axes (rows, values of ρ)."""

    probability: Array
    mode: Array
    root: Array
    """``θ = mode + z @ root`` for standard normal z."""
    precision: Array


class Posterior:
    """Of each row of counts, round its fit θ at ρ.

    If ρ was `chosen` from the data, its uncertainty counts too. `loosening` divides every ρ.
    """

    def __init__(
        self,
        model: Model,
        counts: Counts,
        rho: Array,
        theta: Array,
        *,
        chosen: bool,
        loosening: float = 1.0,
    ) -> None:
        self._model, self._counts, self._theta = model, counts, theta
        self._normals = _normals(model, counts, rho, theta, chosen, loosening)
        self._finer: tuple[Array, Array] | None = None
        """The score and the information at θ, beyond those of the exact likelihood."""
        if counts.dispersions is not None:
            whole, exact = model.expand(theta, counts), model.expand_independent(theta, counts)
            self._finer = whole.gradient - exact.gradient, whole.information - exact.information

    def draw(self, each: int, rng: np.random.Generator) -> Array:
        """The space's coefficients, of shape (rows, each, dim)."""
        (rows, dim), model = self._theta.shape, self._model
        draws = np.empty((rows, each, dim))
        for part in blocks(each, rows * model.width // 8, least=50):
            draws[:, part] = (
                model.centre + self._draw(part.stop - part.start, rng) @ model.directions.T
            )
        return draws

    def _draw(self, each: int, rng: np.random.Generator) -> Array:
        (count, dim), normals = self._theta.shape, self._normals
        steps = normals.probability.cumsum(axis=1)[:, None, :-1]
        pick = (rng.random((count, each, 1)) > steps).sum(axis=-1)
        z = rng.standard_normal((_SWEEPS + 1, count, each, dim))
        shifts = np.zeros_like(z)
        for at in np.unique(pick):
            shifts[:, pick == at] = (z @ normals.root[:, at])[:, pick == at]
        row = np.repeat(np.arange(count), each)
        modes, precision = normals.mode[row, pick.ravel()], normals.precision[row, pick.ravel()]

        def gap(points: Array, which: Array) -> Array:
            """The exact log posterior less the approximate one, at points (z, θ − mode)."""
            theta = modes[which] + points[:, dim:]
            prior = -(precision[which] * theta**2).sum(axis=1) / 2
            approximate = -(points[:, :dim] ** 2).sum(axis=1) / 2
            return np.asarray(self._log_likelihood(theta, row[which]) + prior - approximate)

        fresh = np.concatenate([z, shifts], -1).reshape(len(z), -1, 2 * dim)
        points = slice_sample(gap, fresh, rng)
        return np.asarray(modes + points[:, dim:]).reshape(count, each, dim)

    def _log_likelihood(self, theta: Array, row: Array) -> Array:
        value: Array = (self._counts.table[row] * self._model.log_shares(theta)).sum(axis=1)
        if self._finer is None:
            return value
        (score, information), shift = self._finer, theta - self._theta[row]
        if len(information) == 1:
            pull = shift @ information[0]
        else:
            pull = (shift[:, None] @ information[row])[:, 0]
        return np.asarray(value + ((score[row] - pull / 2) * shift).sum(axis=1))


def _normals(
    model: Model, counts: Counts, rho: Array, theta: Array, chosen: bool, loosening: float
) -> Normals:
    """At each ρ of the grid. The prior of log ρ reaches up to its largest automatic value."""
    ceiling = np.full(rho.shape, np.inf)
    if chosen:
        for term, roughness in enumerate(model.terms):
            if len(model.terms) == 1 and roughness.any():
                ceiling[:, term] = counts.sizes * stiffest(roughness)
            elif roughness.any():  # among several terms, only those of an even table are infinite
                largest = counts.sizes * stiffest(roughness[roughness > 0])
                ceiling[:, term] = np.where(np.isinf(rho[:, term]), largest, np.inf)
    rho = np.minimum(rho, ceiling)
    reach = _REACH if chosen and len(model.terms) == 1 and model.terms.any() else 0
    fits: dict[int, Evidence] = {0: evidence(model, counts, rho, model.expand(theta, counts), 1e-6)}
    for at in (side * i for side in (1, -1) for i in range(1, 1 + reach)):
        start = fits[at - np.sign(at)].point
        fits[at] = evidence(model, counts, rho * np.exp(_STEP * at), start, 1e-3)
    factors = np.exp(_STEP * np.array(list(fits)))
    score = np.stack([fit.score for fit in fits.values()], axis=1)
    if reach:  # each point stands for a step of the grid, or for its part below the ceiling
        below = np.clip(np.log(ceiling / (rho * factors)) / _STEP + 0.5, 1e-300, 1)
        score = score + np.log(below)
    if loosening != 1:
        for (at, fit), factor in zip(fits.items(), factors, strict=True):
            fits[at] = evidence(model, counts, rho * factor / loosening, fit.point, 1e-3)
    mode = np.stack([fit.theta for fit in fits.values()], axis=1)
    root = np.linalg.inv(np.stack([fit.factor for fit in fits.values()], axis=1))
    precision = np.stack([model.precision(rho * f / loosening, counts) for f in factors], axis=1)
    with np.errstate(under="ignore"):
        return Normals(special.softmax(score, axis=1), mode, root, precision)


def slice_sample(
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
