"""Density estimation by penalised multinomial likelihood."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...algebra.density import Density
from ...algebra.space import Space
from ...columns.checks import flag
from ...data.histogram import Histogram
from ...data.observations import Observations
from ...domains import Sphere
from ...errors import AccuracyWarning, warn
from ...support.blocks import Runner, blocks, put_rows
from ...support.types import Array
from ..checks import read_runner
from ..penalties import Penalty, PooledPrior
from ..results import Fit
from .adequacy import complaint, misfit
from .counts import Counts
from .evidence import approach
from .inputs import (
    observations_per_count,
    penalty_for,
    read_rho_of_terms,
    require_observations,
    space_for,
    table_for,
)
from .models import choose_rho, model_of
from .newton import Model, fit_and_edf, maximise
from .pooling import learn_prior
from .sphere import estimate_on_sphere


def estimate_density(
    data: Observations | Histogram,
    space: Space | None = None,
    *,
    penalty: Penalty | None = None,
    rho: ArrayLike | None = None,
    dispersion: ArrayLike = 1.0,
    pool: bool = False,
    progress: bool = False,
    workers: int = 1,
) -> Fit:
    """Maximise ``Σ nⱼ log pⱼ / dispersion − ρ · penalty / 2``, where pⱼ is the mass of bin j.

    Empty bins need no stand-in, and bins of any width are integrated over, not sampled. For records
    with ``time=``, the dispersion is measured, for broad and for fine features of the density
    apart. The records then count as fewer, also in the choice of ρ.

    Parameters
    ----------
    data
        A `Histogram` with a sample size, or `Observations`. Those are counted in 120 bins, or in
        bins that follow their recording step; bins are split where knots or values crowd. On
        the sphere they are not binned.
    space
        By default, cubic splines on 24 equal intervals of the data's domain; with two variables,
        on 24 of a circle and 10 of an interval; on the sphere, harmonics up to degree 16. An
        `AccuracyWarning` says when the data have detail that the space cannot follow.
    penalty
        By default, `TensionPenalty`. That of a pooled fit, with ``rho=1``, fits new samples under
        its prior.
    rho
        One number or one per curve. By default each curve gets the ρ of its highest marginal
        likelihood, in the Laplace approximation, among those that leave 1.5 degrees of freedom.
        Below 20 observations, a prior leans towards smoother fits.
        With two variables the penalty has four terms, and ρ a last axis for them: x alone, y alone,
        and their interaction along x and along y. On the sphere it has two: degree 2, and the
        higher degrees.
    dispersion
        How many records are worth one independent observation, for a table whose records are gone.
        `Observations` measure it themselves, given ``time=``.
    pool
        Let the curves of a stack borrow strength from each other, through a prior that is learned
        from them. A group with no observations gets that prior. Give dependent records their
        ``time=`` first.
    progress
        Show a tqdm bar.
    workers
        The number of threads, or −1 for all cores. It helps large stacks, and changes no result.

    Returns
    -------
    Fit
        Of the data's shape, with their labels. Its ``density`` is the estimate, and its ``band``
        and ``draw`` say how sure that is.

    See Also
    --------
    smooth_histogram : The paper's least-squares smoother, which needs no sample size.
    Observations.kde : The von Mises kernel estimate.
    regress : How the densities of groups depend on covariates.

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
    pool = flag(pool, "pool", "It pools the whole stack.")
    space, runner = space_for(data.domain, space, penalty), read_runner(workers, progress)
    penalty = penalty_for(space, penalty)
    if isinstance(data.domain, Sphere) and isinstance(data, Observations):
        if pool:
            raise ValueError(f"pool=True is not available on {data.domain!r}. Leave it out.")
        return estimate_on_sphere(data, space, rho, dispersion, runner)
    histogram = table_for(data, space)
    has_prior = pool or (isinstance(penalty, PooledPrior) and rho is not None)
    if not has_prior:
        require_observations(data)
    scale = observations_per_count(histogram, dispersion)
    model = model_of(histogram, space, penalty)
    given = None if rho is None else _read_rho(rho, histogram, len(model.terms), space.dim)
    if pool:
        penalty, given = _pooled_prior(histogram, scale, space, model, penalty, given, runner)
        model = model_of(histogram, space, penalty)
    found = _solve_all(model, histogram, scale, given, runner)
    _report(found, histogram, space, check_misfit=rho is None)
    coefficients = found.coefficients.reshape(*histogram.shape, space.dim)
    density = Density._new(space, coefficients, histogram.labels)
    return Fit(
        density,
        penalty,
        found.rho,
        found.edf,
        histogram,
        scale=scale,
        chosen=given is None,
        raw=data if isinstance(data, Observations) else None,
    )


def _read_rho(rho: Any, table: Histogram, terms: int, dim: int) -> Array:
    """Shape (rows, terms)."""
    given = read_rho_of_terms(rho, table, terms)
    if not given.all() and dim >= (bins := table._rows.shape[1]):
        raise ValueError(
            f"The system is singular at rho=0: {bins} bins cannot determine {dim} coefficients. "
            "Use rho > 0, or fewer knots."
        )
    return given


class Solution(NamedTuple):
    coefficients: Array
    rho: Array
    edf: Array
    converged: Array
    misfit: Array

    @classmethod
    def empty(cls, count: int, dim: int, terms: int) -> Solution:
        return cls(
            coefficients=np.empty((count, dim)),
            rho=np.empty((count, terms)),
            edf=np.empty(count),
            converged=np.empty(count, dtype=bool),
            misfit=np.empty(count),
        )


def _solve_all(
    model: Model, table: Histogram, scale: Array, rho: Array | None, runner: Runner
) -> Solution:
    def work(rows: slice) -> None:
        counts = Counts.of(table, scale, model.waves, rows)
        put_rows(found, rows, _solve(model, counts, None if rho is None else rho[rows]))

    found = Solution.empty(len(scale), len(model.centre), len(model.terms))
    runner.each(work, blocks(len(scale), model.width // 2))
    return found


def _solve(model: Model, counts: Counts, rho: Array | None) -> Solution:
    """Fit a block of rows, at their given ρ or at those of highest evidence."""
    if rho is None:
        rho, start = choose_rho(model, counts)
    else:
        start = approach(model, counts, rho)
    precision = model.precision(rho, counts)
    best = maximise(model, counts, precision, start, _goal(model, counts))
    theta, edf = fit_and_edf(model, rho, precision, best)
    fitted_shares = np.exp(model.log_shares(theta).clip(-300))
    return Solution(
        coefficients=model.centre + theta @ model.directions.T,
        rho=rho,
        edf=edf.round(12),
        converged=best.converged,
        misfit=misfit(counts.table, fitted_shares, model.along_line),
    )


def _goal(model: Model, counts: Counts) -> float:
    """The predicted gain at which Newton's method stops: larger where digits come slowly."""
    if counts.dispersions is not None:
        return 1e-8 if model.along_line else 1e-4
    return 1e-15 if model.along_line else 1e-6


def _report(found: Solution, histogram: Histogram, space: Space, check_misfit: bool) -> None:
    if not found.converged.all():
        warn(
            f"The likelihood fit did not converge for {histogram._name(~found.converged)}. "
            "Give a larger rho=, or use fewer knots or narrower bins.",
            AccuracyWarning,
        )
    if check_misfit and found.misfit.any():
        items = histogram._name(found.misfit > 0)
        warn(complaint(items, found.misfit.max(), space._plain), AccuracyWarning)


def _pooled_prior(
    histogram: Histogram,
    scale: Array,
    space: Space,
    model: Model,
    penalty: Penalty,
    rho: Array | None,
    runner: Runner,
) -> tuple[PooledPrior, Array]:
    """The stack's prior, and each curve's ρ under it."""
    if rho is not None or isinstance(penalty, PooledPrior):
        raise ValueError(
            "pool=True learns a prior and its strength, so it takes neither rho= nor the penalty "
            "of a pooled fit. To use that prior again, pass it with rho=1 and leave out pool."
        )
    if (count := np.count_nonzero(scale)) < 2:
        raise ValueError(
            f"pool=True needs a stack with observations in 2 groups or more, got {count}. "
            "Form groups with by=, or leave out pool."
        )
    counts = Counts.of(histogram, scale, model.waves, scale > 0)
    rho = np.ones(len(scale))
    prior, rho[scale > 0] = learn_prior(model, counts, runner)
    mean = Density._new(space, prior.centre)
    return PooledPrior(mean, prior.directions, prior.roughness, penalty), rho[:, None]
