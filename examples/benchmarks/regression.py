"""Regression on observations beside a fit for each group and then `regress`: one step against two.

A study takes one of the held-out densities as its intercept. Its effect shifts that density, turns
it towards another one, or adds a bump. Its groups deviate as the months of the bundled wind do,
or by bumps of their own, with heavy tails. None of these had a part in choosing the method.
"""

import argparse
import re
import time
import warnings
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from calibration import wind_shapes
from densities import HELD_OUT, X
from measure import peak_bytes
from peers import has_mgcv, run_r
from scipy import special
from scipy.signal import lfilter

import bayesfd as bf

CIRCLE, CLOCK = bf.Circle(), bf.Circle.clock()
GRID, EDGES = X[5::10], np.linspace(0, 2 * np.pi, 73)
LOGS = [np.log(density[5::10]) for density in HELD_OUT.values()]
SPREAD = 0.35  # the root mean square of a deviation's clr


class Truth(NamedTuple):
    """Values of the clr on the grid."""

    intercept: np.ndarray
    effect: np.ndarray
    """Of root mean square 1."""
    shapes: np.ndarray
    """A deviation is these, times independent numbers of variance 1."""


def unit(curves):
    """Centred, and with a mean square of 1 together."""
    centred = curves - curves.mean(axis=-1, keepdims=True)
    return centred / np.sqrt(np.sum(centred**2) / len(GRID))


def bumps(places):
    return np.exp(4 * np.cos(GRID - np.asarray(places)[..., None]))


@cache
def wind_deviations():
    return wind_shapes()(np.degrees(GRID))


def truth_of(study, rng):
    """The kinds of intercept, effect and deviation take turns."""
    logs = LOGS[study % len(LOGS)]
    other = np.roll(LOGS[rng.integers(len(LOGS))], rng.integers(30, 330))
    effects = np.gradient(logs), other - logs, bumps(rng.uniform(0, 2 * np.pi))
    turned = np.roll(wind_deviations(), rng.integers(len(GRID)), axis=1)
    shapes = turned, bumps(rng.uniform(0, 2 * np.pi, 4))
    kind = study // len(LOGS)
    return Truth(logs - logs.mean(), unit(effects[kind % 3]), SPREAD * unit(shapes[kind % 2]))


def deviations(truth, groups, rng):
    return rng.standard_t(6, (groups, len(truth.shapes))) / np.sqrt(1.5) @ truth.shapes


def table(logs, sizes, rng, edges=EDGES):
    shares = special.softmax(logs, axis=1).reshape(len(logs), len(edges) - 1, -1).sum(axis=2)
    counts = rng.multinomial(sizes, shares)
    return bf.Histogram(counts, CIRCLE, edges=edges, sample_size=counts.sum(axis=1))


def covariate(groups, study, rng):
    """Even, skewed or of two levels, with mean 0 and variance 1."""
    x = rng.uniform(size=groups), rng.gamma(4, size=groups), np.arange(groups) % 3 == 0
    x = x[study // 7 % 3].astype(float)
    return (x - x.mean()) / x.std()


def two_steps(data, covariates):
    return bf.regress(bf.estimate_density(data).density, covariates)


def plain_study(study, groups, size, strength):
    rng = np.random.default_rng([1, study, groups, size])
    truth, x = truth_of(study, rng), covariate(groups, study, rng)
    curves = np.array([truth.intercept, strength * truth.effect])
    logs = curves[0] + np.outer(x, curves[1]) + deviations(truth, groups, rng)
    return table(logs, size, rng), {"x": x}, curves


def report_errors(studies):
    print("Squared error of the coefficients, one step over two; 60 groups")
    for size in (3, 10, 50, 300, 3000):
        errors = np.zeros((len(LOGS), 2))
        for study in range(studies):
            data, covariates, curves = plain_study(study, 60, size, 0.3)
            for side, model in enumerate(
                [bf.regress(data, covariates), two_steps(data, covariates)]
            ):
                found = model.coefficients.clr()(GRID)
                errors[study % len(LOGS), side] += np.sum((found - curves) ** 2)
        ratios = np.divide(*errors[:studies].T)
        print(
            f"  n = {size:<5} geometric mean {np.exp(np.log(ratios).mean()):.2f}, "
            f"worst {ratios.max():.2f} ({list(HELD_OUT)[ratios.argmax()]})"
        )


def in_bursts(logs, rng):
    """About 20 visits in each group over three years, each of 1 to 8 pictures."""
    visits = rng.multinomial(rng.poisson(20, len(logs)) + 1, special.softmax(logs, axis=1))
    group, cell = np.divmod(np.repeat(np.arange(visits.size), visits.ravel()), len(GRID))
    days = (cell + rng.random(len(cell))) / len(GRID) + rng.integers(1000, size=len(cell))
    pictures = rng.integers(1, 9, len(cell))
    days = np.repeat(days, pictures) + rng.uniform(0, 0.001, pictures.sum())
    return bf.Observations(days % 1 * 2 * np.pi, CIRCLE, by=np.repeat(group, pictures), time=days)


DESIGNS = {  # the number of groups, and their usual size
    "equal sizes of 5": (60, 5),
    "equal sizes of 100": (30, 100),
    "12 groups of 20": (12, 20),
    "sizes that follow the covariate": (60, 8),
    "beside an effect of correlation 0.7": (60, 10),
    "a term of four levels": (60, 10),
    "clusters of 3, with cluster=": (75, 20),
    "AR(1) 0.3 in time, with block=5": (100, 30),
    "bursts, with time=": (30, 20),
    "four wide bins": (60, 10),
}


def tested_study(design, study, strength):
    """The records, the covariates, and the options of the test of "x"."""
    (groups, sizes), rng = DESIGNS[design], np.random.default_rng([2, study, len(design)])
    truth, x = truth_of(study, rng), covariate(groups, study, rng)
    logs, covariates, options = truth.intercept + deviations(truth, groups, rng), {"x": x}, {}
    if design.startswith("sizes"):
        sizes = 1 + rng.poisson(sizes * np.exp(x.clip(-2, 2)))
    elif design.startswith("beside"):
        covariates["other"] = 0.7 * x + np.sqrt(0.51) * rng.standard_normal(groups)
        logs += 0.4 * np.outer(covariates["other"], truth.effect)
    elif design.startswith("a term"):
        covariates["x"] = np.array(list("abcd"))[np.arange(groups) % 4]
        x = np.array([-1, 0, 0, 1])[np.arange(groups) % 4] * np.sqrt(2)
    elif design.startswith("clusters"):
        options["cluster"] = site = np.arange(groups) // 3
        covariates["x"] = x = x[site]
        logs += deviations(truth, groups // 3, rng)[site]
    elif design.startswith("AR"):
        covariates["x"] = x = np.linspace(-1.7, 1.7, groups)
        logs = truth.intercept + lfilter([1], [1, -0.3], deviations(truth, groups, rng), axis=0)
        options["block"] = 5
    logs += strength * np.outer(x, truth.effect)
    if design.startswith("bursts"):
        return in_bursts(logs, rng), covariates, options
    edges = EDGES[::18] if design == "four wide bins" else EDGES
    return table(logs, sizes, rng, edges), covariates, options


def rejections(fit, design, studies, strength):
    """The share of studies in which the 5% test rejects."""
    hits = 0
    for study in range(studies):
        data, covariates, options = tested_study(design, study, strength)
        if fit is two_steps:
            options.pop("cluster", None)  # which it does not have
        test = fit(data, covariates).test("x", permutations=199, rng=study, **options)
        hits += test.pvalue <= 0.05
    return hits / studies


def report_levels(studies):
    few = max(studies // 5, 1)
    print(f"The 5% test rejects a true null: one step ({studies} studies), two steps ({few})")
    for design in DESIGNS:
        one, two = rejections(bf.regress, design, studies, 0), rejections(two_steps, design, few, 0)
        print(f"  {design:<38}{one:7.1%}{two:7.1%}", flush=True)


def report_power(studies):
    print(f"It finds a real effect: one step, two steps ({studies} studies)")
    strengths = {
        "equal sizes of 5": 0.25,
        "equal sizes of 100": 0.15,
        "12 groups of 20": 0.4,
        "beside an effect of correlation 0.7": 0.25,
        "a term of four levels": 0.2,
        "four wide bins": 0.25,
    }
    for design, strength in strengths.items():
        one, two = (rejections(fit, design, studies, strength) for fit in (bf.regress, two_steps))
        print(f"  {design:<38}{one:7.1%}{two:7.1%}", flush=True)


def covered(study, groups, size):
    """Whether both bands hold their curves, and an interval the probability of a quarter circle."""
    data, covariates, curves = plain_study(study, groups, size, 0.3)
    model, outcome = bf.regress(data, covariates), []
    for term, curve in zip(["intercept", "x"], curves, strict=True):
        band = model.band(term)
        outcome.append(np.all((band.lower(GRID) <= curve) & (curve <= band.upper(GRID))))
    first = study * 37 % len(GRID)
    probability = np.roll(special.softmax(curves.sum(axis=0)), -first)[:90].sum()
    draws = model.draw({"x": 1}, 300, rng=study).probability(*np.radians([first, first + 90]))
    low, high = np.quantile(draws, [0.025, 0.975], method="weibull")
    return [*outcome, low <= probability <= high]


def report_coverage(studies):
    print(f"95% covers ({studies} studies): the intercept's band, the effect's, an interval")
    for groups, size in [(60, 3), (60, 10), (60, 50), (30, 500), (12, 20)]:
        shares = np.mean([covered(study, groups, size) for study in range(studies)], axis=0)
        print(f"  {groups} groups of {size:<5}" + "".join(f"{s:8.1%}" for s in shares), flush=True)


def cpu_seconds(call, rounds):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def report_growth(counts):
    print("Time and peak memory of a fit, at 10 records a group")
    for groups in counts:
        data, covariates, _ = plain_study(1, groups, 10, 0.3)

        def fit(data=data, covariates=covariates):
            return bf.regress(data, covariates)

        print(f"  {groups:>6,} groups {cpu_seconds(fit, 3):7.3f} s {peak_bytes(fit) / 1e6:7.1f} MB")


# Half-hourly counts. The offset and the constants in the groups' smooths take up their sizes.
BAM = """
rows <- expand.grid(hour = (1:48 - 0.5) / 2, group = 1:nrow(counts))
rows <- transform(rows, count = c(t(counts)), size = rowSums(counts)[group],
                  spring = x[group, 1], modification = x[group, 2], group = factor(group))
seconds <- system.time(fit <- suppressWarnings(bam(
  count ~ offset(log(size)) + s(hour, bs = "cc", k = 16) + s(hour, by = spring, bs = "cc", k = 16)
    + s(hour, by = modification, bs = "cc", k = 16)
    + s(hour, group, bs = "fs", xt = list(bs = "cc"), k = 6),
  family = poisson, data = rows, knots = list(hour = c(0, 24)), discrete = TRUE
)))[["user.self"]]
terms <- predict(fit, transform(rows, size = 1), type = "terms")
result <- cbind(seconds, matrix(rowSums(terms[, 1:3]), ncol = 48, byrow = TRUE))
"""


def report_bears(path):
    """The file has a row for each picture: site, time, season and modification."""
    pictures = pd.read_csv(path, parse_dates=["time"]).sort_values(["site", "time"])
    visits = pictures[~(pictures.groupby("site").time.diff() < pd.Timedelta("30min"))]
    groups = visits.groupby(["site", "season"])[["site", "season", "modification"]].first()
    seen = bf.Observations(visits.time, CLOCK, by=(visits.site, visits.season))
    covariates = groups[["season", "modification"]]
    model = bf.regress(seen, covariates)
    print(model, *(model.test(term, cluster=groups.site, rng=0) for term in covariates), sep="\n")

    site, fine, scores = pd.factorize(groups.site)[0], seen.histogram(480), []
    for seed in range(5):
        fold, total = np.random.default_rng(seed).permutation(site.max() + 1)[site] % 5, np.zeros(4)
        for out in (fold == k for k in range(5)):
            one, new = bf.regress(seen[~out], covariates[~out]), covariates[out]
            predictions = [
                one.predict(new),
                one.predict(new, marginal=True),
                two_steps(seen[~out], covariates[~out]).predict(new),
                bf.regress(seen[~out], {}).predict({}),
            ]
            total += [np.sum(fine.counts[out] * np.log(24 * f(fine.centers))) for f in predictions]
        scores.append(total / len(visits))
    print("Log score of held-out sites; the mean and the range of five splits into five folds")
    for name, own in zip(
        ["typical", "marginal", "two steps", "no covariate"], np.transpose(scores), strict=True
    ):
        print(f"  {name:<14}{own.mean():.3f} ({own.min():.3f} to {own.max():.3f})")

    if has_mgcv():
        halves = seen.histogram(48)
        x = np.column_stack([groups.season == "spring", groups.modification])
        result = run_r(BAM, counts=halves.counts, x=x - x.mean(axis=0))
        ours = cpu_seconds(lambda: bf.regress(seen, covariates), 7)
        print(f"A fit takes {ours:.3f} s, bam {result[0, 0]:.1f} s: {result[0, 0] / ours:.0f}×")
        shares = model.fitted.probability(halves.edges[:-1], halves.edges[1:])
        apart = np.abs(shares - special.softmax(result[:, 1:], axis=1)).sum(axis=1) / 2
        print(f"Their typical densities differ by {apart.mean():.1%}, at most {apart.max():.1%}")


def main():
    parts = {
        "errors": (report_errors, 120, 1),
        "levels": (report_levels, 1000, 1),
        "power": (report_power, 240, 1),
        "coverage": (report_coverage, 360, 1),
        "growth": (report_growth, (100, 1000, 10_000), (20,)),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=list(parts), default=list(parts))
    parser.add_argument("--bears", type=Path, help="camera-trap pictures, as a CSV file")
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    args = parser.parse_args()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bf.AccuracyWarning)
        warnings.simplefilter("always", bf.DataWarning)
        for name in args.only:
            report, usual, quick = parts[name]
            report(quick if args.quick else usual)
        if args.bears:
            report_bears(args.bears)
    starts = Counter(re.sub(r"[\d,]+", "n", str(w.message))[:40] for w in caught)
    for start, count in starts.items():
        print(f"{count} warnings: {start}…")


if __name__ == "__main__":
    main()
