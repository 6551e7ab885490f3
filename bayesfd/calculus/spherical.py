"""Integrals of exp(s) on the sphere, for a series s of harmonics, however its peaks lie.

A first, coarse grid and a bound on the curvature of s show which rings and meridians can hold any
mass. Gauss rules on those alone are then refined until two of them agree. A peak of concentration
κ takes about 4√κ rings, of which few remain.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # which loads the slow `ndimage` only when it is used

from ..support.blocks import blocks
from ..support.types import Array
from .harmonics import curvature_bound, degree_of, evaluate
from .levels import Steps, log_thresholds
from .rings import Rings, cap_rings, corner_rings, frame, gauss_rings, unit_vectors

_MOST_CURVATURE = 1e6  # the limit of `curvature_bound`, and so of a Fisher density's κ
_NEGLIGIBLE = 36.0  # in log density, below the peak
_SURVEY_SLACK = 8.0  # how far s may rise between the nodes of the first grid
_FEW_RINGS = 64  # up to here, leaving out nodes saves less than it costs
_MOST_NODES = 2**24
_COUNTS = tuple(round(2 ** (i / 2)) for i in range(8, 27))  # of rings: 16, 23, 32, … 8192


class TooSharpError(ValueError):
    """A density is beyond the finest rule."""

    def __init__(self, curvature: float) -> None:
        super().__init__(
            f"The clr bends like that of a Fisher density with κ = {curvature:.3g}, so the density "
            f"is too concentrated to normalise (the limit is {_MOST_CURVATURE:g} for a peak, and a "
            "tenth of that for a girdle). Scale it down, or work with .clr()."
        )


def _exp(logs: Array) -> Array:
    """exp in place, without underflow."""
    return np.exp(np.maximum(logs, -200.0, out=logs), out=logs)


def _enough(rings: float) -> int:
    """The next of the few sizes of rule that are used, so that their tables can be kept."""
    return next((count for count in _COUNTS if count >= rings), _COUNTS[-1])


def _corner_maxima(values: Array) -> Array:
    """For each cell, the largest of the values at its four corners."""
    along = np.maximum(values[..., :-1], values[..., 1:])
    return np.asarray(np.maximum(along[..., :-1, :], along[..., 1:, :]))


class Survey:
    """Where the densities of some series, of shape (rows, places), can have mass."""

    def __init__(self, series: Array) -> None:
        self.curvature = float(curvature_bound(series).max())
        if not self.curvature <= _MOST_CURVATURE * (1 + 1e-9):
            raise TooSharpError(self.curvature)
        self.count = _enough(max(self.rings_for(_SURVEY_SLACK), 1.4 * degree_of(series)))
        self._series = series

    def slack(self, count: int) -> float:
        """How far s can rise above all corners of a cell whose sides are ``π / count``."""
        return self.curvature * (math.pi / count) ** 2 / 4

    def rings_for(self, slack: float) -> float:
        """The inverse of `slack`."""
        return math.pi * math.sqrt(self.curvature / (4 * slack))

    @cached_property
    def _live(self) -> tuple[Array, Array]:
        """Masks of the bands of colatitude, and of longitude, that are not negligible."""
        values = corner_rings(self.count).values(self._series)
        floor = values.max(axis=(1, 2), keepdims=True) - _NEGLIGIBLE - self.slack(self.count)
        live = _corner_maxima((values > floor).any(axis=0))
        return np.asarray(live.any(axis=1)), np.asarray(live.any(axis=0))

    def holds(self, colatitudes: Array, longitudes: Array) -> tuple[Array, Array]:
        """Which of these rings, and which of these meridians, are not negligible."""
        rings, meridians = self._live
        step = math.pi / self.count
        return rings[(colatitudes / step).astype(int)], meridians[(longitudes / step).astype(int)]

    def rule(self, count: int) -> Rings:
        """The Gauss rule of so many rings, less what is negligible."""
        whole = gauss_rings(count)
        if count <= _FEW_RINGS:
            return whole
        rings, meridians = self.holds(whole.colatitudes, whole.longitudes)
        if rings.sum() * meridians.sum() > _MOST_NODES:
            raise TooSharpError(self.curvature)
        if count <= 4 * _FEW_RINGS and rings.mean() * meridians.mean() > 0.5:
            return whole
        return whole.part(rings, meridians)


class Integral(NamedTuple):
    """``∫ exp(s)`` by one rule, for each row."""

    rings: int
    """Of the whole rule, of which `rule` may be a part."""
    rule: Rings
    log_normaliser: Array


def _log_integrals(series: Array, rule: Rings) -> Array:
    result = np.empty(len(series))
    for rows in blocks(len(series), math.prod(rule.shape)):
        logs = rule.values(series[rows])
        top = logs.max(axis=(1, 2))
        logs -= top[:, None, None]
        result[rows] = top + np.log(_exp(logs).sum(axis=2) @ rule.areas)
    return result


def integrate(series: Array, survey: Survey, tolerance: float) -> Integral:
    """By the first rule that agrees with the one before it, whose error is then far smaller."""
    before = np.full(len(series), np.inf)
    for count in _COUNTS[_COUNTS.index(survey.count) :]:
        rule = survey.rule(count)
        logs = _log_integrals(series, rule)
        if np.abs(logs - before).max() <= tolerance:
            return Integral(count, rule, logs)
        before = logs
    raise TooSharpError(survey.curvature)


def masses_on(rule: Rings, series: Array, log_normaliser: float) -> Array:
    """The probability that goes with each node of a rule, for one series."""
    logs = rule.values(series)
    logs -= log_normaliser
    masses = _exp(logs)
    masses *= rule.areas[:, None]
    return masses


class SphericalDensity:
    """The distribution ``exp(s) / ∫ exp(s)`` of one series."""

    def __init__(self, series: Array) -> None:
        self.series, self.survey = series, Survey(series[None])

    @cached_property
    def _integral(self) -> Integral:
        return integrate(self.series[None], self.survey, 1e-8)

    @property
    def log_normaliser(self) -> float:
        """log ∫ exp(s)."""
        return float(self._integral.log_normaliser[0])

    @property
    def count(self) -> int:
        """The rings that it takes to integrate the density."""
        return self._integral.rings

    def rule(self, degree: int = 0) -> tuple[Rings, Array]:
        """Nodes and their probabilities, for the means of functions up to this degree."""
        rule = self.survey.rule(_enough(self.count + degree // 2))
        return rule, masses_on(rule, self.series, self.log_normaliser)

    def expect(self, func: Callable[[Array], Array], degree: int) -> Array:
        """The mean of a function that takes unit vectors, and returns values on a last axis."""
        rule, masses = self.rule(degree)
        parts = [
            func(rule.part(rings).vectors()) @ masses[rings].ravel()
            for rings in blocks(*rule.shape)
        ]
        return np.asarray(np.sum(parts, axis=0))

    def moments(self) -> tuple[Array, Array]:
        """E[v] and E[vvᵀ]. A component of v is a function of the ring times one of the meridian."""
        rule, masses = self.rule(2)
        radii, level = np.sin(rule.colatitudes), np.ones(rule.shape[1])
        across = np.array([radii, radii, np.cos(rule.colatitudes)])
        along = np.array([np.cos(rule.longitudes), np.sin(rule.longitudes), level])
        first = (across @ masses * along).sum(axis=-1)
        second = ((across[:, None] * across) @ masses * (along[:, None] * along)).sum(axis=-1)
        return first, second

    def polar_cap(self, radius: float) -> float:
        """The probability within an angle, in radians, of the z axis."""
        cap, total = cap_rings(self.count, radius), 0.0
        if self.count > _FEW_RINGS:
            cap = cap.part(*self.survey.holds(cap.colatitudes, cap.longitudes))
        for rings in blocks(*cap.shape, least=_FEW_RINGS):
            total += masses_on(cap.part(rings), self.series, self.log_normaliser).sum()
        return total

    def _fine_count(self) -> int:
        """The rings for an integrand with a kink."""
        count = _enough(max(256, 4 * self.count))
        share = math.prod(self._integral.rule.shape) / (2 * self.count**2)
        while count > self.count and 2 * count**2 * share > _MOST_NODES / 4:
            count = _COUNTS[_COUNTS.index(count) - 1]
        return count

    def overlap(self, other: SphericalDensity) -> float:
        """∫ min(f, g). The kink leaves an error of about 1e-6, unless it follows the grid."""
        sharper = max(self, other, key=lambda density: density.count)
        rule = sharper.survey.rule(sharper._fine_count())
        first, second = (masses_on(rule, f.series, f.log_normaliser) for f in (self, other))
        return float(np.minimum(first, second).sum())

    def log_thresholds(self, shares: Array) -> Array:
        """For each share, the log density above which that much of the probability lies."""

        def on_grid(colatitudes: Array, longitudes: Array) -> tuple[Array, Array]:
            sines = np.sin(colatitudes)
            logs = Rings(colatitudes, longitudes, sines).values(self.series)
            return logs - self.log_normaliser, sines[:, None]

        count = max(2 * self.count, 128)
        step = math.pi / count
        middles = step * (np.arange(count) + 0.5), step * (np.arange(2 * count) + 0.5)
        live = (x[kept] for x, kept in zip(middles, self.survey.holds(*middles), strict=True))
        return log_thresholds(on_grid, [Steps(x, np.full(len(x), step)) for x in live], shares)

    def maximum(self) -> tuple[Array, float]:
        """The unit vector at which s is largest, and s there."""
        count = self.survey.count
        grid = gauss_rings(count)
        values = grid.values(self.series)
        local = values == scipy.ndimage.maximum_filter(values, 3, mode=("nearest", "wrap"))
        rings, meridians = np.nonzero(local & (values >= values.max() - self.survey.slack(count)))
        rivals = np.argsort(-values[rings, meridians], kind="stable")[:256]  # a ridge has many
        starts = unit_vectors(grid.colatitudes[rings[rivals]], grid.longitudes[meridians[rivals]])
        places, heights = _climb(self.series, starts, math.pi / count)
        return places[heights.argmax()], float(heights.max())

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Unit vectors of shape (count, 3), by rejection under a bound on each small cell."""
        cells = _enough(max(self.survey.rings_for(0.5), self.count))
        grid, step = corner_rings(cells), math.pi / cells
        middles = grid.colatitudes[:-1] + step / 2, grid.longitudes[:-1] + step / 2
        rings, meridians = map(np.flatnonzero, self.survey.holds(*middles))
        # Cell (i, j) has its corners on the rings i and i + 1, and on the meridians j and j + 1.
        corner_i, corner_j = np.union1d(rings, rings + 1), np.union1d(meridians, meridians + 1)
        corners = grid.part(corner_i, corner_j).values(self.series)
        kept = np.ix_(np.searchsorted(corner_i, rings), np.searchsorted(corner_j, meridians))
        tops = _corner_maxima(corners)[kept] + self.survey.slack(cells)
        totals = np.cumsum(_exp(tops - tops.max()) * grid.areas[rings, None])
        draws, waiting = np.empty((count, 3)), np.arange(count)
        while len(waiting):
            picked = np.searchsorted(totals, totals[-1] * rng.random(len(waiting)))
            ring, meridian = np.unravel_index(picked, tops.shape)
            z = rng.uniform(np.cos(step * (rings[ring] + 1)), np.cos(step * rings[ring]))
            longitudes = step * (meridians[meridian] + rng.random(len(waiting)))
            draws[waiting] = unit_vectors(np.arccos(z), longitudes)
            gaps = tops[ring, meridian] - evaluate(self.series, draws[waiting])
            waiting = waiting[rng.exponential(size=len(waiting)) < gaps]
        return draws


def _climb(series: Array, places: Array, stride: float) -> tuple[Array, Array]:
    """From each unit vector to the top of its hill, by Newton steps in the tangent plane."""
    delta = 2e-5  # radians, for central differences
    stencil = delta * np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)])
    heights, reach = evaluate(series, places), np.full(len(places), stride)
    noise = 1e-15 * (np.abs(series).sum() + 1e-100)
    for _ in range(60):
        tangents = frame(places)[:, :2]
        around = _normalised(places[:, None] + stencil @ tangents)
        s = evaluate(series, around.reshape(-1, 3)).reshape(-1, 3, 3).transpose(1, 2, 0)
        gradient = np.column_stack([s[2, 1] - s[0, 1], s[1, 2] - s[1, 0]]) / (2 * delta)
        xx, yy = s[2, 1] - 2 * s[1, 1] + s[0, 1], s[1, 2] - 2 * s[1, 1] + s[1, 0]
        xy = (s[2, 2] - s[2, 0] - s[0, 2] + s[0, 0]) / 4
        bends, axes = np.linalg.eigh(np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1))
        # With the curvatures' absolute values, a step leads uphill from a saddle too.
        along = np.einsum("ni,nij->nj", gradient, axes) * delta**2 / (np.abs(bends) + noise)
        step = np.einsum("nij,nj->ni", axes, np.clip(along, -reach[:, None], reach[:, None]))
        trials = _normalised(places + np.einsum("ni,nij->nj", step, tangents))
        values = evaluate(series, trials)
        higher = values >= heights - noise
        places = np.where(higher[:, None], trials, places)
        heights = np.where(higher, values, heights)
        reach = np.where(higher, reach, reach / 4)
        if (np.abs((gradient * step).sum(axis=1)) <= noise).all():
            break
    return places, heights


def _normalised(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
