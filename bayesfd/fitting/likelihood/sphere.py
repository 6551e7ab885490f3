"""`estimate_density` on the sphere: from observations to a `HarmonicModel` of each group."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from ...algebra.density import Density
from ...algebra.space import Space
from ...calculus.harmonics import degrees_of, weighted_sums
from ...columns.checks import one_of
from ...data.observations import Observations
from ...domains import require_sphere
from ...errors import AccuracyWarning, warn
from ...plotting import nets
from ...spaces.harmonic import HarmonicSpace
from ...spaces.limits import HIGHEST_HARMONIC
from ...support.blocks import Runner
from ...support.types import Array, Axes, Values
from ..penalties import OwnPenalty
from ..results import Fit, Sampler
from .counts import Counts
from .harmonic import Choice, HarmonicModel, approach, choose_rho, draw_rho, finer_degree, shortfall
from .inputs import read_dispersion, read_rho_of_terms
from .newton import fit_and_edf, maximise
from .posterior import Posterior

_LEAST_BLUR = math.radians(0.2)  # so that a fit of equal values has κ of about 80,000
_COARSE_STEPS = math.radians(1.5), math.radians(15)
_LOOSENING = 2.0  # of a chosen ρ, in draws: it allows for the peaks that smoothing lowers
_MOST_POINTS = 2000  # that a picture of a fit shows


def estimate_on_sphere(
    data: Observations, space: Space, rho: ArrayLike | None, dispersion: ArrayLike, runner: Runner
) -> Fit:
    """Fit each group on its own."""
    plain = space._plain
    assert isinstance(plain, HarmonicSpace)
    data._require_values()
    sizes = data._sample_sizes / read_dispersion(dispersion, data)
    given = None if rho is None else read_rho_of_terms(rho, data, terms=2)
    degree, count = finer_degree(plain.degree), len(sizes)
    means = np.empty((count, 2, (degree + 1) ** 2))
    coefficients, rhos = np.empty((count, space.dim)), np.empty((count, 2))
    edf, shortfalls = np.empty(count), np.zeros(count)
    converged = np.empty(count, dtype=bool)

    def work(part: slice) -> None:
        row = part.start
        counts = Counts(sizes[part, None])
        means[row] = _harmonic_means(data, row, plain, degree)
        # The error of the quadrature must be lost in a log-likelihood of this size.
        model, blurred = _models(means[row], plain, min(1e-6, 1e-3 / sizes[row]))
        if given is None:
            choice = choose_rho(blurred, counts)
            rhos[part] = choice.rho
            shortfalls[row] = shortfall(blurred, counts, choice)
            start = model.expand(choice.point.theta, counts)
        else:
            rhos[part] = given[part]
            start = approach(model, counts, given[part])
        precision = model.precision(rhos[part], counts)
        best = maximise(model, counts, precision, start, 1e-5)
        theta, edf[part] = fit_and_edf(model, rhos[part], precision, best)
        coefficients[part] = theta @ model.directions.T
        converged[part] = best.converged

    runner.each(work, (slice(row, row + 1) for row in range(count)))
    _report(data, plain, converged, shortfalls)
    density = Density._new(space, coefficients.reshape(*data.shape, space.dim), data.labels)
    means = means.reshape(data.shape + means.shape[1:])
    chosen = given is None
    return SphereFit(density, OwnPenalty(), rhos, edf, means, scale=sizes, chosen=chosen, raw=data)


def _harmonic_means(data: Observations, row: int, space: HarmonicSpace, degree: int) -> Array:
    """Two series for one group: to be fitted, and to choose ρ by.

    Each point is blurred by a small σ, which damps degree l by ``exp(−l(l + 1) σ² / 2)``. In the
    second series σ also hides any coarse lattice, which the evidence would take for real detail.
    """
    members = data._members[row]
    weights = np.ones(len(members)) if data._weights is None else data._weights[members]
    members, weights = members[weights > 0], weights[weights > 0] / weights.max()
    x, y = (part[members] for part in data._points)
    sums = weighted_sums(degree, space.domain._vectors(x, y), weights / weights.sum())
    lattice_blur = max(_LEAST_BLUR, 0.4 * _coarse_step(x, y, space))
    blurs = np.array([[_LEAST_BLUR], [lattice_blur]])
    degrees = degrees_of(degree)
    return np.asarray(sums * np.exp(-degrees * (degrees + 1) * blurs**2 / 2))


def _coarse_step(x: Array, y: Array, space: HarmonicSpace) -> float:
    """The spacing, in radians, of tied points that were rounded to several degrees; or else 0.

    It comes from distances alone, so that turning the points does not change it.
    """
    distinct = np.unique(x + 1j * y)
    if not 4 <= len(distinct) <= len(x) / 2:
        return 0.0
    vectors = space.domain._vectors(distinct.real, distinct.imag)
    ends = np.vstack([vectors, -vectors]) if space.domain.axial else vectors
    # On a lattice, the third neighbour still lies one step away. The nearest point is itself.
    step = float(np.median(spatial.KDTree(ends).query(vectors, [4])[0]))
    return step if _COARSE_STEPS[0] < step < _COARSE_STEPS[1] else 0.0


def _models(means: Array, space: HarmonicSpace, tolerance: float) -> list[HarmonicModel]:
    """The one that is fitted, and the more blurred one by which ρ is chosen."""
    tolerance = max(tolerance, 1e-10)  # two rules differ by nearly that much through rounding
    return [HarmonicModel(series, space.degree, space.domain.axial, tolerance) for series in means]


def _report(data: Observations, space: HarmonicSpace, converged: Array, shortfalls: Array) -> None:
    if not converged.all():
        warn(
            f"The likelihood fit did not converge for {data._name(~converged)}. "
            "Give a larger rho=, or use a lower degree.",
            AccuracyWarning,
        )
    if shortfalls.any():
        finer = min(max(2 * space.degree, finer_degree(space.degree)), HIGHEST_HARMONIC)
        remedy = f"Pass space=bf.HarmonicSpace({finer}, domain=bf.{space.domain!r})."
        if finer == space.degree:
            remedy = "No degree is higher, so read the fit as a smoothed picture."
        items = data._name(shortfalls > 0)
        warn(
            f"The fit loses {shortfalls.max():.2f} or more of log score on {items}: "
            f"{space!r} cannot follow. {remedy}",
            AccuracyWarning,
        )


class SphereFit(Fit):
    """A `Fit` on the sphere. Its `rho` has a last axis: for degree 2, and for the higher ones."""

    _data: Array
    """Each group's two series of harmonic means, of shape ``self.shape + (2, places)``."""
    _scale: Values
    """Their sample sizes."""
    _raw: Observations

    def _sampler(self, loosening: float = 1.0) -> Sampler:
        space = self.density.space._plain
        assert isinstance(space, HarmonicSpace)
        sizes, rho = np.ravel(self._scale), np.reshape(self.rho, (self._size, 2))
        means = self._data if self.shape else self._data[None]

        def draws_of(row: int, each: int, rng: np.random.Generator) -> Array:
            # The log-likelihoods of draws differ by about 1, so a rougher quadrature does.
            model, blurred = _models(means[row], space, min(1e-2, 0.1 / sizes[row]))
            theta = self.density._rows[[row]] / model.directions.diagonal()
            counts = Counts(sizes[[row], None])
            if self._chosen:
                fit = Choice(rho[[row]], blurred.expand(theta, counts))
                rhos = draw_rho(blurred, counts, fit, each, rng) / _LOOSENING
            else:
                rhos = np.tile(rho[row], (each, 1))
            draws = np.empty((1, each, space.dim))
            for pair in np.unique(rhos, axis=0):
                picked = np.flatnonzero((rhos == pair).all(axis=1))
                posterior = Posterior(model, counts, pair[None], theta, chosen=False)
                draws[:, picked] = posterior.draw(len(picked), rng)
            return draws

        def sample(rows: slice, each: int, rng: np.random.Generator) -> Array:
            return np.concatenate([draws_of(row, each, rng) for row in range(self._size)[rows]])

        return sample

    def plot(
        self,
        ax: Axes | None = None,
        *,
        polar: bool = False,
        scale: str | None = None,
        band: bool = False,
        center: float | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the density on an equal-area net or map, with its points if at most 2,000.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Plain axes to draw into; by default, those of a new figure.
        scale : {"density", "clr"}
            A density is shown in multiples of the uniform one.
        polar, band, center
            They are for circles and intervals, and refused here.
        **style
            As for `Density.plot`, such as ``contours=[0.5, 0.9]``, ``cmap`` or ``levels``.

        Returns
        -------
        matplotlib.axes.Axes

        See Also
        --------
        panels : A picture for each group.

        Examples
        --------
        >>> seen = bf.Observations(([0, 10, 20], [50, 60, 50]), bf.Sphere.stereonet(axial=True))
        >>> ax = bf.estimate_density(seen).plot(contours=[0.5, 0.9])
        """
        if band:
            self.band()  # which says why there is none
        scale = one_of(scale or "density", "scale", "density", "clr")
        curves = self.density if scale == "density" else self.clr()
        ax = curves.plot(ax, polar=polar, center=center, **style)
        if self._raw.count <= _MOST_POINTS:
            nets.dots_over_shading(ax, require_sphere(self._raw.domain, "This"), self._raw._points)
        return ax

    def _records(self) -> float | None:
        return float(self._raw.count)

    def __repr__(self) -> str:
        return f"<{self._heading()} in {self.density.space!r}: edf {self._range(self.edf)}>"
