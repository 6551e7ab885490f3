"""Density estimation by penalised multinomial likelihood."""

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.density import Density
from ..algebra.labels import per_item
from ..algebra.space import Space
from ..data.histogram import Histogram
from ..data.observations import Observations
from ..domains import Circle, Domain
from ..errors import AccuracyWarning, warn
from ..splines.interval import ZeroSplineSpace
from ..splines.periodic import PeriodicZeroSplineSpace
from ..support.blocks import blocks
from ..support.checks import require_all
from ..support.types import Array
from .binning import fine_histogram
from .checks import read_rho, space_on
from .evidence import approach, choose_rho
from .multinomial import Multinomial, curvature
from .penalties import Penalty, TensionPenalty, check_penalty
from .results import Fit


def estimate_density(
    data: Observations | Histogram,
    space: Space | None = None,
    *,
    penalty: Penalty | None = None,
    rho: ArrayLike | None = None,
    dispersion: ArrayLike = 1.0,
    progress: bool = False,
) -> Fit:
    """Maximise ``Σ nⱼ log pⱼ / dispersion − ρ · penalty / 2``, where pⱼ is the mass of bin j.

    Empty bins need no stand-in, and bins of any width are integrated over, not sampled.

    Parameters
    ----------
    data
        A `Histogram` with a sample size, or `Observations`. Those are counted in 120 bins, or in
        bins that follow their recording step; bins are split where knots or values crowd.
    space
        By default, cubic splines on 24 equal intervals of the data's domain. An `AccuracyWarning`
        says when the data have detail that the space cannot follow.
    penalty
        By default, `TensionPenalty`.
    rho
        One number or one per curve. By default each curve gets the ρ of its highest marginal
        likelihood, in the Laplace approximation.
    dispersion
        How many records are worth one independent observation. For hourly wind, try 3 to 10: with
        1 its fits are too rough.
    progress
        Show a tqdm bar.

    Examples
    --------
    >>> fit = bf.estimate_density(bf.datasets.departures().sel(("EWR", 1)))
    >>> round(fit.density.probability(6, 12), 2)
    0.38
    """
    if not isinstance(data, Observations | Histogram):
        raise TypeError(
            f"estimate_density needs Observations or a Histogram, got {data!r:.80}. "
            "Wrap raw values in bf.Observations(values, domain)."
        )
    space = _default_space(data.domain) if space is None else space_on(data.domain, space)
    histogram = fine_histogram(data, space) if isinstance(data, Observations) else data
    penalty = TensionPenalty(min(3, space.degree)) if penalty is None else check_penalty(penalty)
    scale = _observations_per_count(histogram, dispersion)
    given = None if rho is None else read_rho(rho, histogram)
    if given is not None and not given.all() and space.dim >= len(histogram.widths):
        raise ValueError(
            f"The system is singular at rho=0: {len(histogram.widths)} bins cannot determine "
            f"{space.dim} coefficients. Use rho > 0, or fewer knots."
        )
    model, count = Multinomial(histogram.edges, space, penalty), histogram._size
    coefficients, (chosen, edf, missed) = np.empty((count, space.dim)), np.empty((3, count))
    converged = np.empty(count, dtype=bool)
    for rows in blocks(count, model.width // 2, progress=progress):
        counts = histogram._rows[rows] * scale[rows, None]
        if given is None:
            chosen[rows], start = choose_rho(model, counts)
        else:
            chosen[rows], start = given[rows], approach(model, counts, given[rows])
        best = model.maximise(counts, chosen[rows], start, 1e-15)
        frozen = np.isinf(chosen[rows, None]) & (model.roughness > 0)
        coefficients[rows] = np.where(frozen, 0.0, best.theta) @ model.directions.T
        total = curvature(best.information, model.precision(chosen[rows], counts))
        edf[rows] = np.einsum("nii->n", np.linalg.solve(total, best.information)).round(12)
        converged[rows], missed[rows] = best.converged, _misfit(counts, model.shares(best.theta))
    if not converged.all():
        warn(
            f"The likelihood fit did not converge for {histogram._name(~converged)}. "
            "Give a larger rho=, or use fewer knots or narrower bins.",
            AccuracyWarning,
        )
    if given is None and missed.any():
        warn(
            f"The fit misses {histogram._name(missed > 0)} by {missed.max():.0%} of "
            f"the probability over some stretch: {space!r} cannot follow. Pass a space with "
            "more knots where the data crowd, narrow an interval, or take logs of skewed values.",
            AccuracyWarning,
        )
    coefficients = coefficients.reshape(*histogram.shape, space.dim)
    return Fit(Density._new(space, coefficients, histogram.labels), penalty, chosen, edf, histogram)


def _misfit(counts: Array, fitted: Array) -> Array:
    """The largest error in the probability of a run of bins (Kuiper's V), or 0 if it is harmless.

    It must exceed 3%, and what chance gives one sample in a thousand even with nothing fitted.
    """
    sizes = counts.sum(axis=1)
    gap = np.ptp(np.cumsum(counts / sizes[:, None] - fitted, axis=1), axis=1)
    return np.where(gap > np.maximum(0.03, 2.3 / np.sqrt(sizes)), gap, 0.0)


def _default_space(domain: Domain) -> Space:
    if isinstance(domain, Circle):
        return PeriodicZeroSplineSpace.equispaced(intervals=24, domain=domain)
    return ZeroSplineSpace.equispaced(intervals=24, domain=domain)


def _observations_per_count(histogram: Histogram, dispersion: ArrayLike) -> Array:
    """What turns each row into counts of as many independent observations as it is worth."""
    totals = histogram._totals()
    if histogram.sample_size is None:
        raise ValueError(
            f"The table holds shares (a row totals {totals[0]:.6g}), and the likelihood needs the "
            "number of observations behind them. Give Histogram their sample_size=."
        )
    divisor = per_item(dispersion, histogram.shape, histogram.labels, "dispersion")
    valid = np.isfinite(divisor) & (divisor > 0)
    require_all(valid, divisor, "dispersion must be positive", "Use 1 for independent draws.")
    return np.asarray(histogram.sample_size / totals / divisor)
