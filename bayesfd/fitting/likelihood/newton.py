"""Newton's method on a penalised likelihood, for many rows of counts at once."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...algebra.contract import PenaltyTerms
from ...support.blocks import put_rows
from ...support.types import Array
from .counts import Counts, quasi_score
from .matrices import curvature, inverse_root

_RIDGE = 1e-9  # the least precision of any direction, so that a maximum always exists
_MOST_STEPS = 200
_LONG_STEP = 0.3  # the root mean square of a change in the clr
_RECKLESS = 0.25  # a loss of log-likelihood, per observation
_HARMLESS = 1e-4  # a predicted gain that is left at the end: a seventieth of a standard error


class Point(NamedTuple):
    """The log-likelihood's second-order expansion about θ, for each row.

    It holds no penalty, and so serves any ρ: each fit hands it on to the next as a start.
    """

    theta: Array
    value: Array
    gradient: Array
    information: Array

    def take(self, rows: Array) -> "Point":
        return Point(*(part[rows] for part in self))


class Model(ABC):
    """The likelihood ``Σ nⱼ log pⱼ`` of bin counts, in coordinates θ with a diagonal penalty.

    The coordinates' functions have mean square 1 and are orthogonal, so n observations of the
    uniform density carry the information n·I.
    """

    waves: Array
    """Each coordinate's wave number in each variable, of shape (variables, dim)."""
    width: int
    """The temporary numbers that one row takes."""
    along_line = False
    """Whether the cells are the bins of one variable, in their order."""

    def __init__(self, penalty: PenaltyTerms, centre: Array | None = None) -> None:
        self.directions = penalty.directions
        self.centre = np.zeros(len(penalty.directions)) if centre is None else centre
        """The space's coefficients are ``centre + directions @ θ``."""
        self.terms = penalty.roughness
        """The diagonal of each term of the penalty, of shape (terms, dim)."""
        self.may_vanish = np.array(penalty.may_vanish)
        """For each term, whether it may be smoothed away altogether, as an interaction may."""

    @abstractmethod
    def log_shares(self, theta: Array) -> Array:
        """log p, of shape (rows, bins)."""

    def rough_log_shares(self, theta: Array) -> Array:
        """log p to about six digits, which may be had sooner."""
        return self.log_shares(theta)

    @abstractmethod
    def expand_independent(self, theta: Array, counts: Counts) -> Point:
        """The log-likelihood, its gradient and the Fisher information, for each row."""

    def expand(self, theta: Array, counts: Counts) -> Point:
        """The same, with each wave's part of the score divided by its own dispersion.

        No function has that score as its gradient. The value then only serves as a level for
        `advance` to start from.
        """
        point = self.expand_independent(theta, counts)
        if counts.dispersions is None:
            return point
        return Point(theta, point.value, *quasi_score(point.gradient, point.information, counts))

    def advance(
        self, theta: Array, value: Array, gradient: Array, step: Array, counts: Counts
    ) -> Point:
        """Expand at ``theta + step``, given the value and the gradient at `theta`.

        A quasi-likelihood is the integral of its score along the way, by the trapezoid rule.
        """
        point = self.expand(theta + step, counts)
        if counts.dispersions is None:
            return point
        gain = ((gradient + point.gradient) * step).sum(axis=1) / 2
        # A long step may put the mass where there are no data, and the rule cannot see that.
        if len(far := np.flatnonzero((step**2).sum(axis=1) > _LONG_STEP**2)):
            before = (counts.table[far] * self.log_shares(theta[far])).sum(axis=1)
            reckless = point.value[far] < before - _RECKLESS * counts.sizes[far]
            gain[far[reckless]] = -1e100  # so that the step is halved
        return point._replace(value=value + gain)

    @property
    def roughness(self) -> Array:
        """The diagonal of a penalty that has one term."""
        [term] = self.terms
        return np.asarray(term)

    def precision(self, rho: Array, counts: Counts) -> Array:
        """The diagonal of Σ ρₖRₖ, for ρ of shape (rows, terms) or (rows,). Finite at ρ = ∞."""
        limited = np.minimum(rho.reshape(len(counts), -1), self._largest_rho)
        precision: Array = limited @ self.terms
        if len(self._spared):
            precision[:, self._spared] = least_precision(counts)[:, None]
        return np.maximum(precision, _RIDGE, out=precision)

    @cached_property
    def _largest_rho(self) -> Array:
        return np.asarray(1e100 / np.maximum(self.terms.max(axis=1), 1e-100))

    @cached_property
    def _spared(self) -> Array:
        return np.flatnonzero(~self.terms.any(axis=0))


class Shifted(Model):
    """Another model's likelihood at ``origin + axes @ θ``, under a new diagonal penalty."""

    def __init__(self, base: Model, origin: Array, axes: Array, roughness: Array) -> None:
        self._base, self._origin, self._axes = base, origin, axes
        penalty = PenaltyTerms(base.directions @ axes, roughness[None], may_vanish=(False,))
        super().__init__(penalty, base.directions @ origin)
        self.width, self.along_line = base.width, base.along_line
        self.waves = base.waves  # dispersions stay in the base's coordinates

    def log_shares(self, theta: Array) -> Array:
        return self._base.log_shares(self._origin + theta @ self._axes.T)

    def rough_log_shares(self, theta: Array) -> Array:
        return self._base.rough_log_shares(self._origin + theta @ self._axes.T)

    def expand_independent(self, theta: Array, counts: Counts) -> Point:
        return self.expand(theta, Counts(counts.table))

    def expand(self, theta: Array, counts: Counts) -> Point:
        axes, base = self._axes, self._base.expand(self._origin + theta @ self._axes.T, counts)
        return Point(theta, base.value, base.gradient @ axes, axes.T @ base.information @ axes)


class Maximum(NamedTuple):
    theta: Array
    objective: Array
    point: Point
    """Where the last step began."""
    converged: Array


def maximise(
    model: Model, counts: Counts, precision: Array, start: Point, goal: Array | float
) -> Maximum:
    """Maximise ``log-likelihood − Σ precision · θ² / 2`` by Fisher scoring with step halving.

    A row has converged when the predicted gain of a full step is less than `goal`.
    """
    size, point = counts.sizes, Point(*map(np.copy, start))
    objective = _objective(point, precision)
    step, gain = newton_step(point, precision)
    enough = goal + 1e-17 * size
    for _ in range(_MOST_STEPS):
        if not len(rows := (gain > enough).nonzero()[0]):
            break
        origin = point.theta[rows], point.value[rows], point.gradient[rows]
        active = counts if len(rows) == len(counts) else counts[rows]
        trial, prior = model.advance(*origin, step[rows], active), precision[rows]
        value = _objective(trial, prior)
        improved = value >= objective[rows] - 1e-13 * (size[rows] + np.abs(value))
        if not improved.all():
            step[rows[~improved]] /= 2
            rows, trial = rows[improved], trial.take(improved)
            prior, value = prior[improved], value[improved]
        if len(rows) == len(size):
            point = trial
        else:
            put_rows(point, rows, trial)
        objective[rows] = value
        step[rows], gain[rows] = newton_step(trial, prior)
    converged = gain <= np.maximum(enough, _HARMLESS)
    step[~converged], gain[~converged] = 0.0, 0.0
    return Maximum(point.theta + step, objective + gain, point, converged)


def fit_and_edf(model: Model, rho: Array, precision: Array, best: Maximum) -> tuple[Array, Array]:
    """Each row's final θ, and its effective degrees of freedom."""
    # A coordinate is exactly 0 if any term that penalises it has ρ = ∞.
    vanishes = (np.isinf(rho)[:, :, None] & (model.terms > 0)).any(axis=1)
    theta = np.where(vanishes, 0.0, best.theta)
    # The degrees of freedom are the trace of the information times the posterior covariance.
    root = inverse_root(curvature(best.point.information, precision))
    edf = (root @ best.point.information * root).sum(axis=(1, 2))
    return theta, edf


def _objective(point: Point, precision: Array) -> Array:
    return np.asarray(point.value - (precision * point.theta**2).sum(axis=1) / 2)


def newton_step(point: Point, precision: Array) -> tuple[Array, Array]:
    """``(I + P)⁻¹ g`` for the penalised gradient g, and its predicted gain."""
    gradient = point.gradient - precision * point.theta
    step = np.linalg.solve(curvature(point.information, precision), gradient[..., None])[..., 0]
    return step, (gradient * step).sum(axis=1) / 2


def least_precision(counts: Counts) -> Array:
    """A weak prior that keeps a handful of observations from becoming a spike. It fades as n⁻⁴."""
    return np.asarray(0.1 / np.maximum(counts.sizes, 1) ** 4)
