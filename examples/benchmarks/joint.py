"""Densities of two variables, beside mgcv's bam, a frequency table and a Weibull fit per sector.

Without R and its mgcv package, that peer is skipped.
"""

import argparse
import warnings

import numpy as np
from measure import duration, peak_bytes, seconds
from peers import has_mgcv, run_r
from scipy import optimize, special, stats

import bayesfd as bf

CYLINDER = bf.Circle.compass() * bf.Interval(0, 30)
EDGES = np.arange(-5.0, 360, 10), np.arange(31.0)
SIZES = (200, 2000, 20_000)

BAM = """
cells <- expand.grid(y = c(y), x = c(x))
fit <- function(count) bam(count ~ te(x, y, bs = c("cc", "cr"), k = c(17, 10)), family = poisson,
                           data = cbind(cells, count), knots = list(x = c(0, 360)), discrete = TRUE)
result <- t(apply(counts, 1, function(count) {
  time <- system.time(model <- suppressWarnings(fit(count)))[["elapsed"]]
  c(time, fitted(model))
}))
"""


def bam(table):
    """The time of each fit, taken inside R, and its share for each cell."""
    x, y = table.centers
    result = run_r(BAM, counts=table.counts.reshape(-1, x.size * y.size), x=x, y=y)
    shares = result[:, 1:] / result[:, 1:].sum(axis=1, keepdims=True)
    return result[:, 0], shares.reshape(table.counts.shape)


def weibull(counts, edges):
    """Shares from one Weibull distribution in each of 12 sectors, fitted to its speed classes."""

    def classes(logs):
        masses = -np.diff(np.exp(-((edges / np.exp(logs[0])) ** np.exp(logs[1])))) + 1e-300
        return masses / masses.sum()

    shares = []
    for sector in np.roll(counts, 1, axis=0).reshape(12, 3, -1).sum(axis=1):
        best = optimize.minimize(
            lambda p, n=sector: -n @ np.log(classes(p)), [2, 0.7], method="Nelder-Mead"
        )
        shares += [(sector.sum() + 0.5) * classes(best.x)] * 3
    return np.roll(shares, -1, axis=0) / np.sum(shares)


def report_scores(name, time, direction, speed, edges=EDGES, years=slice(None)):
    """The mean log probability of the other years' cells, from each year's fit."""
    timed = bf.Observations((direction, speed), CYLINDER, by=time.astype("M8[Y]"), time=time)
    table = timed.histogram(edges)
    table, others = table[years], (table.counts.sum(axis=0) - table.counts)[years]
    shares = {
        "table + ½": [(n + 0.5) / (n + 0.5).sum() for n in table.counts],
        "Weibull": [weibull(n, edges[1]) for n in table.counts],
        **({"mgcv": bam(table)[1]} if has_mgcv() else {}),
        "time=": bf.estimate_density(table).density.histogram(edges).counts,
        "and pool": bf.estimate_density(table, pool=True).density.histogram(edges).counts,
    }
    print(f"Held-out log score, {name}")
    for method, p in shares.items():
        print(f"  {method:<12}{np.sum(others * np.log(p)) / others.sum():9.4f}")


def known_densities():
    """The probabilities of cells of 1° × 0.1 m/s."""
    x, y = np.radians(np.arange(-4.5, 355))[:, None], np.arange(0.05, 30, 0.1)

    def regime(mu, kappa, shape, scale):
        return stats.vonmises.pdf(x, kappa, mu) * stats.weibull_min.pdf(y, shape, scale=scale)

    def vector(mean, covariance):
        east_north = np.stack([y * np.sin(x), y * np.cos(x)], axis=-1)
        return y * stats.multivariate_normal(mean, covariance).pdf(east_north)

    densities = {
        "independent": regime(4, 1, 2.2, 9),
        "two regimes": 0.65 * regime(4.2, 3, 2.6, 11) + 0.35 * regime(1, 2, 2, 5.5),
        "normal vector": vector([-3, -2], [[30, 8], [8, 22]]),
        "valley": vector([1, 0.5], [[45, 30], [30, 28]]),
        "steadier when strong": stats.vonmises.pdf(x, 0.25 * y, 5) * stats.gamma.pdf(y, 4, scale=2),
        "veering": stats.vonmises.pdf(x, 2.5, 2 + 0.2 * y) * stats.weibull_min.pdf(y, 2, scale=10),
    }
    return {name: values / values.sum() for name, values in densities.items()}


def report_errors(samples, sizes, rng):
    print(f"KL error of the cells' shares over mgcv's, {samples} samples each")
    print(f"{'':<24}" + "".join(f"{f'n={n}':>9}" for n in sizes))
    ratios = []
    for name, fine in known_densities().items():
        truth = fine.reshape(36, 10, 30, 10).sum(axis=(1, 3))
        counts = rng.multinomial(np.repeat(sizes, samples), truth.ravel()).reshape(-1, 36, 30)
        table = bf.Histogram(counts, CYLINDER, edges=EDGES)
        fits = bf.estimate_density(table).density.histogram(EDGES).counts, bam(table)[1]
        ours, theirs = (special.rel_entr(truth, p).reshape(len(sizes), -1).sum(1) for p in fits)
        ratios.append(ours / theirs)
        print(f"  {name:<22}" + "".join(f"{ratio:9.2f}" for ratio in ratios[-1]), flush=True)
    print(f"  {'geometric mean':<22}" + "".join(f"{r:9.2f}" for r in stats.gmean(ratios)))


def report_speed(wind, count):
    pairs, given = (wind.direction, wind.speed), {"time": wind.time, "resolution": (1, 0.1)}
    months = bf.Observations(pairs, CYLINDER, by=wind.month, **given).histogram(EDGES)[:count]
    if has_mgcv():
        year = bf.Observations(pairs, CYLINDER, by=wind.time.astype("M8[Y]"), **given)[0]
        year = year.histogram(EDGES)
        counts = year.counts.round()
        theirs = bam(bf.Histogram([counts] * 7, CYLINDER, edges=EDGES))[0].min()
        fits = {"with time=": year, "without": bf.Histogram(counts, CYLINDER, edges=EDGES)}
        for name, table in fits.items():
            # Without time, the fit chases every spell of weather and says that it needs more knots.
            with warnings.catch_warnings(action="ignore", category=bf.AccuracyWarning):
                [ours] = seconds(lambda table=table: bf.estimate_density(table), rounds=25)
            print(f"One year, {name}: {duration(ours)}, {theirs / ours:.1f}x faster than bam")
    together, singly = seconds(
        lambda: bf.estimate_density(months),
        lambda: list(map(bf.estimate_density, months)),
        rounds=2,
    )
    print(f"{count} months: {duration(together)}, {together / singly:.2f}x their single fits")
    for size in (count // 4, count):
        peak = peak_bytes(lambda n=size: bf.estimate_density(months[:n]))
        print(f"  peak memory for {size}: {peak / 1e6:.1f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    args, wind = parser.parse_args(), bf.datasets.wind_decade()
    # Speeds come in tenths, so these classes end halfway between two of them.
    edges = EDGES[0], np.r_[0, np.arange(1, 30) - 0.05, 30]
    report_scores(
        "the decade", wind.time, wind.direction, wind.speed, edges, slice(2 if args.quick else None)
    )
    report_speed(wind, 4 if args.quick else 120)
    if has_mgcv():
        report_errors(args.samples, SIZES, np.random.default_rng(2026))


if __name__ == "__main__":
    main()
