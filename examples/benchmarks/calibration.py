"""Do the 95% band and the 5% test keep their promises? Simulated regression studies tell.

Errors are Gaussian curves with the covariance of the 120 months of wind. Each study draws its own
covariates, except under serial dependence, where the covariate is time: the hardest case.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np
from scipy.signal import lfilter

import bayesfd as bf

GRID = np.arange(360)
BLOCKS = {30: 3, 120: 6}  # the block length for each sample size


@cache
def wind_shapes():
    """The principal components of the monthly densities, each times its standard deviation."""
    wind, compass = bf.datasets.wind_decade(), bf.Circle.compass()
    months = bf.Observations(wind.direction, compass, by=wind.month).histogram(36)
    space = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=compass)
    modes = bf.pca(bf.smooth_histogram(months, space).clr())
    return np.sqrt(modes.variances) * modes.components


def errors(n, rng, correlation=0.0):
    """n error curves from a stationary AR(1) process."""
    noise = rng.standard_normal((n + 50, len(wind_shapes())))
    return lfilter([1], [1, -correlation], noise, axis=0)[50:] @ wind_shapes()


def covers(model, truth, rng, **options):
    band = model.bootstrap(499, rng=rng, **options).band("x")
    return np.all((band.lower(GRID) <= truth(GRID)) & (truth(GRID) <= band.upper(GRID)))


def rejects(model, rng, terms="x", **options):
    return model.test(terms, permutations=199, rng=rng, **options).pvalue <= 0.05


def study(n, seed):
    """The outcome of each check in one simulated study."""
    rng, outcome = np.random.default_rng([n, seed]), {}
    effect = wind_shapes()[0] + wind_shapes()[2]
    x = rng.standard_normal(n)
    outcome["band covers"] = covers(bf.regress(x * effect + errors(n, rng), {"x": x}), effect, rng)
    outcome["test rejects"] = rejects(bf.regress(errors(n, rng), {"x": x}), rng)
    other = 0.7 * x + np.sqrt(0.51) * rng.standard_normal(n)
    model = bf.regress(other * effect + errors(n, rng), {"x": x, "other": other})
    outcome["test rejects, beside a real effect of correlation 0.7"] = rejects(model, rng)
    model = bf.regress(x * effect + (0.5 + np.abs(x)) * errors(n, rng), {"x": x})
    for method in ("wild", "residual"):
        name = f"{method} band covers, error sd 0.5 + |x|"
        outcome[name] = covers(model, effect, rng, method=method)
    for correlation in (0.15, 0.3):
        model = bf.regress(errors(n, rng, correlation), {"x": np.arange(n)})
        for block in (None, BLOCKS[n]):
            setting = f"AR(1) {correlation}, {'with' if block else 'no'} block"
            outcome[f"band covers, {setting}"] = covers(model, 0 * effect, rng, block=block)
            outcome[f"test rejects, {setting}"] = rejects(model, rng, block=block)
    season = bf.FourierSpace(2, domain=bf.Circle(12)).collocation(np.arange(n) % 12)
    model = bf.regress(other * effect + errors(n, rng), {"season": season, "x": x, "other": other})
    for name, terms in {"a season's 4 columns": "season", "season and x": ["season", "x"]}.items():
        outcome[f"test of {name} rejects, beside that effect"] = rejects(model, rng, terms)
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=None)
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the workers already fill the cores
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as pool:
        runs = [
            list(pool.map(partial(study, n), range(args.studies), chunksize=50)) for n in BLOCKS
        ]
    print(f"{args.studies:,} studies each; block length by n: {BLOCKS}")
    print(f"{'':<56}{'n=30':>8}{'n=120':>8}")
    for name in runs[0][0]:
        print(f"{name:<56}" + "".join(f"{np.mean([s[name] for s in run]):8.1%}" for run in runs))


if __name__ == "__main__":
    main()
