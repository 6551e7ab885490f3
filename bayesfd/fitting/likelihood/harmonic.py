"""The likelihood of points on the sphere, and its two ρ.

The clr is a sum of harmonics, so n points enter only through the mean of each harmonic over them.
There are no bins::

    ℓ(θ) = n · (θ · means − log ∫ exp(s))

Degree 1 is free, so that a Fisher density costs nothing. Degree 2 has a ρ of its own, so that those
of Kent, Watson and Bingham cost little. The other ρ serves all higher degrees.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...calculus.harmonics import AREA, degrees_of
from ...calculus.spherical import Integral, Survey, TooSharpError, integrate, masses_on
from ...spaces.harmonic import DEFAULT_DEGREE, penalty_terms_of, places_of
from ...support.blocks import blocks
from ...support.types import Array
from .counts import Counts
from .evidence import prior_slope
from .matrices import curvature, inverse_root
from .newton import Maximum, Model, Point, maximise

_SCALE = math.sqrt(AREA)  # from an orthonormal harmonic to one of mean square 1
_LEAST_EDF = 0.3  # of each term, so that draws allow for shapes that the data do not prove
_LEAST_AXIAL_EDF = 1.5  # of degree 2, where it is the lowest
_LEAST_RHO = np.array([1e-9, 1e-3])  # the second keeps tied values from becoming spikes
_GRID_STEP = math.e
_UNLIKELY = 3.0  # in log evidence, below the best
_MOST_ROUNDS = 60
_SETTLED = 0.005  # the predicted gain in log evidence of a further round
_START_BELOW = 30  # the search for a ρ starts at its ceiling over this
_STRIDE_GROWTH, _LONGEST_STRIDE = 1.5, 4  # in multiples of the plain update
_LONGEST_MOVE = 2  # in log ρ


class HarmonicModel(Model):
    """Of one sample, whose `Counts` are one cell that holds its size.

    `means` is a series with the sample's mean of each harmonic, up to `degree` at least.
    """

    def __init__(self, means: Array, degree: int, axial: bool, tolerance: float) -> None:
        """`tolerance` is for the agreement of two rules on ``log ∫ exp(s)``."""
        self.means, self.degree, self.axial, self.tolerance = means, degree, axial, tolerance
        self.places = places_of(degree, axial)
        self.degrees = degrees_of(degree)[self.places]
        super().__init__(penalty_terms_of(self.degrees))
        self.waves, self.width = self.degrees[None], 16 * len(self.places)

    def of_degree(self, degree: int) -> HarmonicModel:
        return HarmonicModel(self.means, degree, self.axial, self.tolerance)

    def carry(self, theta: Array) -> Array:
        """The coordinates here of a fit of another degree, cut off or filled up with zeros."""
        result, shared = np.zeros((1, len(self.places))), min(len(self.places), theta.shape[1])
        result[:, :shared] = theta[:, :shared]
        return result

    def precision(self, rho: Array, counts: Counts) -> Array:
        return np.maximum(super().precision(rho, counts), _least_precision(counts))

    def _series(self, theta: Array) -> Array:
        series = np.zeros((len(theta), (self.degree + 1) ** 2))
        series[:, self.places] = _SCALE * theta
        return series

    def _integral(self, series: Array) -> Integral:
        return integrate(series, Survey(series), self.tolerance)

    def _log_normalisers(self, series: Array) -> Array:
        """Infinite for a density that is too sharp, which no step or draw then accepts."""
        try:
            return self._integral(series).log_normaliser
        except TooSharpError:
            if len(series) == 1:
                return np.array([np.inf])
            return np.concatenate([self._log_normalisers(row[None]) for row in series])

    def log_shares(self, theta: Array) -> Array:
        """The mean log density of the points, as one column."""
        series = self._series(theta)
        logs = series @ self.means[: series.shape[1]]
        for rows in blocks(len(series), self.width):
            logs[rows] -= self._log_normalisers(series[rows])
        return np.asarray(logs[:, None])

    def expand_independent(self, theta: Array, counts: Counts) -> Point:
        """The gradient is n times the means less their expectations, and I their covariance."""
        [size] = counts.sizes
        series, dim = self._series(theta), len(self.places)
        try:
            _, rule, (log_normaliser,) = self._integral(series)
        except TooSharpError:
            return Point(theta, np.array([-np.inf]), np.zeros((1, dim)), np.zeros((1, dim, dim)))
        masses = masses_on(rule, series[0], log_normaliser)
        # The constant goes in front, so that the first row holds the expectations.
        moments = AREA * rule.products(
            masses / masses.sum(), self.degree, np.append(0, self.places)
        )
        means, expected = _SCALE * self.means[self.places], moments[0, 1:]
        covariance = moments[1:, 1:] - np.outer(expected, expected)
        # That difference loses digits at a sharp peak, and must not turn negative.
        covariance[np.diag_indices(dim)] += 1e-14 * moments.diagonal().max()
        value = theta @ means - log_normaliser
        return Point(theta, size * value, size * (means - expected)[None], size * covariance[None])


class Choice(NamedTuple):
    rho: Array
    """Shape (1, 2). It is infinite for a term that the space lacks."""
    point: Point
    """Near the fit at that ρ."""


def choose_rho(model: HarmonicModel, counts: Counts) -> Choice:
    """Degrees 1 and 2 come first, alone. That is cheap, and shows how sharp the sample is."""
    rho = np.array([[10 * counts.sizes[0], np.inf]])
    low, best = _fit_up_to_degree_2(model, counts, rho)
    ceiling = np.array([_ceiling(low, counts, rho, best.point, term=0), np.inf])
    rho, point = _fellner_schall(low, counts, ceiling[None] / _START_BELOW, ceiling, best.point)
    if model.degree <= 2:
        return Choice(rho, point)
    point = model.expand(model.carry(point.theta), counts)
    ceiling[1] = _ceiling(model, counts, rho, point, term=1)
    start = np.array([[rho[0, 0], ceiling[1] / _START_BELOW]])
    return _fellner_schall(model, counts, start, ceiling, point)


def _fit_up_to_degree_2(
    model: HarmonicModel, counts: Counts, rho: Array
) -> tuple[HarmonicModel, Maximum]:
    """The Fisher–Bingham part of a model, and its rough fit from the uniform density."""
    low = model.of_degree(min(model.degree, 2))
    uniform = low.expand(np.zeros((1, len(low.places))), counts)
    return low, maximise(low, counts, low.precision(rho, counts), uniform, 0.01)


def _least_precision(counts: Counts) -> float:
    """A prior that keeps a handful of points from becoming a spike, and is gone by about ten."""
    return float(2 / np.maximum(counts.sizes[0], 1) ** 5)


def _prior_slopes(model: HarmonicModel, counts: Counts) -> Array:
    """Few points lean towards a large ρ, though not in the lowest degree of all."""
    return np.where(model.terms[:, 0] > 0, 0, prior_slope(counts))


def _floor(counts: Counts) -> Array:
    """The least ρ of each term."""
    return np.asarray(np.maximum(_LEAST_RHO, _least_precision(counts)))


def _ceiling(model: HarmonicModel, counts: Counts, rho: Array, point: Point, term: int) -> float:
    """The largest ρ of a term, which leaves it about `_LEAST_EDF` degrees of freedom.

    Those are ``Σ Sⱼ / (ρ λⱼ)``, where S is what the data know of its harmonics beyond
    the lower degrees: the diagonal of a Schur complement of the information.
    """
    penalised = model.terms[term] > 0
    if not penalised.any():
        return math.inf
    [information] = point.information
    [total] = curvature(point.information, model.precision(rho, counts))
    lower = slice(penalised.argmax())  # the coordinates of the degrees below the term's
    links = information[lower, penalised]
    explained = (links * np.linalg.solve(total[lower, lower], links)).sum(axis=0)
    schur = information.diagonal()[penalised] - explained
    is_lowest = penalised[0]
    edf = _LEAST_AXIAL_EDF if is_lowest else _LEAST_EDF
    return float((schur / model.terms[term, penalised]).sum() / edf)


def _fellner_schall(
    model: HarmonicModel, counts: Counts, rho: Array, ceiling: Array, point: Point
) -> Choice:
    """The updates that `terms.py` describes, each after a rough fit at the present ρ."""
    floor = _floor(counts)
    ceiling = np.maximum(ceiling, floor)
    rho = np.clip(rho, floor, ceiling)
    present = model.terms.any(axis=1)  # a space of low degree lacks a term
    terms = model.terms[present]
    move, stride = np.zeros(len(terms)), np.ones(len(terms))  # the update of log ρ, its multiple
    for _ in range(_MOST_ROUNDS):
        precision = model.precision(rho, counts)
        best = maximise(model, counts, precision, point, 0.1)
        point = best.point
        [root] = inverse_root(curvature(point.information, precision))
        variances = (root**2).sum(axis=0)

        last_move, last_rho = move, rho[0, present]
        edf = last_rho * (terms @ np.maximum(1 / precision[0] - variances, 0))
        edf += 2 * _prior_slopes(model, counts)[present]
        roughness = last_rho * (terms @ best.theta[0] ** 2)
        move = np.log((edf + 1e-12) / (roughness + 1e-12))
        keeps_direction = move * last_move > 0
        stride = np.where(keeps_direction, np.minimum(_STRIDE_GROWTH * stride, _LONGEST_STRIDE), 1)
        rho[0, present] *= np.exp(np.clip(stride * move, -_LONGEST_MOVE, _LONGEST_MOVE))
        rho = np.clip(rho, floor, ceiling)

        gain = (edf - roughness) @ np.log(rho[0, present] / last_rho) / 2
        if gain < _SETTLED:
            break
    return Choice(rho, point)


def approach(model: HarmonicModel, counts: Counts, rho: Array) -> Point:
    """A point near the fit at a given ρ, reached from the fit of degrees 1 and 2."""
    _, best = _fit_up_to_degree_2(model, counts, rho)
    return model.expand(model.carry(best.theta), counts)


def draw_rho(model: HarmonicModel, counts: Counts, fit: Choice, size: int, rng: Generator) -> Array:
    """Shape (size, 2). Each ρ is drawn by its evidence on a grid, with the other as it was chosen.

    The prior of log ρ is that of `choose_rho`, over the same range.
    """
    draws = np.tile(fit.rho, (size, 1))
    for term in np.flatnonzero(model.terms.any(axis=1)).tolist():
        floor = _floor(counts)[term]
        ceiling = _ceiling(model, counts, fit.rho, fit.point, term)
        score, _ = _log_evidence(model, counts, fit.rho, fit.point)
        values, scores = [fit.rho[0, term]], [score]
        for factor in (_GRID_STEP, 1 / _GRID_STEP):
            rho, point = fit.rho.copy(), fit.point
            rho[0, term] *= factor
            while floor <= rho[0, term] <= max(ceiling, fit.rho[0, term]):
                score, point = _log_evidence(model, counts, rho, point)
                values.append(rho[0, term])
                scores.append(score)
                if score < max(scores) - _UNLIKELY:
                    break
                rho[0, term] *= factor
        logs = np.add(scores, _prior_slopes(model, counts)[term] * np.log(values))
        weights = np.exp(np.maximum(logs - logs.max(), -50))
        draws[:, term] = rng.choice(values, size, p=weights / weights.sum())
    return draws


def finer_degree(degree: int) -> int:
    """That of the fit by which one of this degree is judged."""
    return max(degree + 4, DEFAULT_DEGREE)


def shortfall(model: HarmonicModel, counts: Counts, fit: Choice) -> float:
    """The log evidence that a finer space would add, per point; 0 if that is harmless.

    It must exceed 0.02, and 5 in all, which chance hardly gives.
    """
    finer = model.of_degree(finer_degree(model.degree))
    if model.degree < 8:  # its ρ says little about that of the finer space
        rho, start = choose_rho(finer, counts)
    else:
        rho, start = fit.rho, finer.expand(finer.carry(fit.point.theta), counts)
    (size,) = counts.sizes
    goal = 0.002 * size + 0.5
    of_fit, _ = _log_evidence(model, counts, fit.rho, fit.point, goal)
    of_finer, _ = _log_evidence(finer, counts, rho, start, goal)
    log_bayes_factor = of_finer - of_fit
    return float(log_bayes_factor / size) if log_bayes_factor > max(0.02 * size, 5) else 0.0


def _log_evidence(
    model: Model, counts: Counts, rho: Array, start: Point, goal: float = 0.05
) -> tuple[float, Point]:
    """Without any prior on ρ, and with a point near the fit."""
    precision = model.precision(rho, counts)
    best = maximise(model, counts, precision, start, goal)
    factor = np.linalg.cholesky(curvature(best.point.information, precision))[0]
    occam = np.log(factor.diagonal() / np.sqrt(precision[0])).sum()
    return float(best.objective[0] - occam), best.point
