"""The calibration grid: every kind of record on every kind of domain.

Each study is a stack of eight groups, whose densities are one held-out shape with random waves on
top. It is fitted apart and pooled, and checks the 95% pointwise band and the 95% interval of a
random stretch's probability. For `compare`, two groups of unequal size share one density.

Records are made as shares in (0, 1), with or without dependence, and the true quantile function
turns those into values. On the cylinder, draws stand in for the band.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from densities import CELLS, HELD_OUT, X, shares
from scipy import special, stats
from scipy.signal import lfilter

import bayesfd as bf

GROUPS = 8
COMPASS, SPEEDS, YEAR = bf.Circle.compass(), bf.Interval(0, 30), bf.Circle.year()
DOMAINS = {
    "compass": [COMPASS],
    "interval": [SPEEDS],
    "year": [YEAR],
    "cylinder": [COMPASS, SPEEDS],
}
STEPS = {COMPASS: 10, SPEEDS: 1}


class Records(NamedTuple):
    """One group."""

    shares: np.ndarray
    """Of shape (variables, records)."""
    time: np.ndarray | None = None
    weights: np.ndarray | None = None


def independent(lines, size, group, rng):
    return Records(rng.random((len(lines), size)))


def weighted(lines, size, group, rng):
    return Records(rng.random((len(lines), 2 * size)), weights=rng.exponential(size=2 * size))


def serial(lines, size, group, rng):
    """Hours of an AR(1) series with φ = 0.9; on a circle, the angle of two of them."""
    noise = rng.normal(size=(len(lines), 2, 5 * size + 100))
    series = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], noise)[..., 100:]
    rows = [
        special.ndtr(a) if line is SPEEDS else np.arctan2(a, b) / (2 * np.pi) % 1
        for line, (a, b) in zip(lines, series, strict=True)
    ]
    return Records(np.array(rows), np.arange(5.0 * size))


def bursts(lines, size, group, rng):
    """Visits at random hours, each with about eight records in a minute."""
    visits = size // 3
    visit = np.repeat(np.arange(visits), 1 + rng.poisson(7, visits))
    time = rng.uniform(0, 5000, visits)[visit] + rng.random(len(visit)) / 60
    return Records(rng.random((len(lines), visits))[:, visit], time)


def unlike(lines, size, group, rng):
    """In turn, an hourly series and independent records a minute apart."""
    if group % 2 == 0:
        return serial(lines, size, group, rng)
    return independent(lines, size, group, rng)._replace(time=np.arange(size) / 60)


RECORDS = {
    "independent": independent,
    "weighted": weighted,
    "rounded": independent,
    "serial": serial,
    "in bursts": bursts,
    "unlike rates": unlike,
}


def truths(line, count, spread, rng):
    """The probabilities of equal cells of a line, for related groups."""
    if line is SPEEDS:
        speed = (np.arange(CELLS) + 0.5) * 30 / CELLS
        base = stats.weibull_min.pdf(speed, rng.uniform(1.8, 3), scale=rng.uniform(8, 12))
    else:
        base = np.roll(list(HELD_OUT.values())[rng.integers(len(HELD_OUT))], rng.integers(CELLS))
    waves = np.array([f(p * X) / p for p in range(1, 4) for f in (np.cos, np.sin)])
    return [shares(base * np.exp(z @ waves)) for z in spread * rng.standard_normal((count, 6))]


def cdf(truth, line, x):
    return np.interp(x, np.linspace(0, line.size, CELLS + 1), np.cumsum(np.r_[0, truth]))


def quantiles(truth, line, levels):
    return np.interp(levels, np.cumsum(np.r_[0, truth]), np.linspace(0, line.size, CELLS + 1))


def rounded(values, line, year):
    """To a step; on the year, to the dates of a leap or a common year."""
    if line is not YEAR:
        return np.round(values / STEPS[line]) * STEPS[line]
    if year == "2024":  # February has 29 days for its 28
        values = np.interp(values, [0, 31, 59, 365], [0, 31, 60, 366])
    return np.datetime64(year, "D") + values.astype(int)


def observe(kind, lines, densities, sizes, rng):
    """A stack with a group for each size. `densities` holds, for each line, those of the groups."""
    groups = [RECORDS[kind](lines, size, group, rng) for group, size in enumerate(sizes)]
    columns = []
    for at, line in enumerate(lines):
        parts = [
            quantiles(f, line, g.shares[at]) for f, g in zip(densities[at], groups, strict=True)
        ]
        if kind == "rounded":
            parts = [rounded(part, line, ("2023", "2024")[i % 2]) for i, part in enumerate(parts)]
        columns.append(np.concatenate(parts))
    given = {
        name: np.concatenate([getattr(group, name) for group in groups])
        for name in ("time", "weights")
        if getattr(groups[0], name) is not None
    }
    by = np.repeat(np.arange(len(groups)), [group.shares.shape[1] for group in groups])
    if len(lines) == 1:
        return bf.Observations(columns[0], lines[0], by=by, **given)
    return bf.Observations(tuple(columns), lines[0] * lines[1], by=by, **given)


def covered(fit, lines, truth, rng):
    """The shares of true heights in the band, and of true probabilities in their intervals."""
    points = [quantiles(f, line, rng.random(20)) for f, line in zip(truth, lines, strict=True)]
    height, mass, stretches = 1.0, 1.0, []
    for f, line, x in zip(truth, lines, points, strict=True):
        height *= f[(x / line.size * CELLS).astype(int)] * CELLS / line.size
        first = rng.uniform(0.02, 0.6, 5)
        stretches.append(quantiles(f, line, [first, first + rng.uniform(0.15, 0.38, 5)]))
        mass *= np.diff(cdf(f, line, stretches[-1]), axis=0)[0]

    def inside(value, drawn):
        low, high = np.quantile(drawn, [0.025, 0.975], axis=0, method="weibull")
        return np.mean((low <= value) & (value <= high))

    if len(lines) == 1:
        band, [x], draws = fit.band(), points, fit.draw(200, rng)
        in_band = np.mean((band.lower(x) <= height) & (height <= band.upper(x)))
        return in_band, inside(mass, draws.probability(*stretches[0]))
    draws = fit.draw(79, rng)
    masses = draws.probability(x=tuple(stretches[0]), y=tuple(stretches[1]))
    return inside(height, draws(*points)), inside(mass, masses)


def coverage(kind, lines, studies, rng):
    """Of the band and of the probability, apart and then pooled."""
    found, checked = [], GROUPS if len(lines) == 1 else 2
    for _ in range(studies):
        densities = [truths(line, GROUPS, 0.3, rng) for line in lines]
        seen = observe(kind, lines, densities, [150] * GROUPS, rng)
        data = seen.histogram(None if len(lines) == 1 else (36, 15))
        fits = bf.estimate_density(data[:checked]), bf.estimate_density(data, pool=True)
        for group in range(checked):
            truth = [own[group] for own in densities]
            found.append([covered(fit[group], lines, truth, rng) for fit in fits])
    return np.mean(found, axis=0).ravel()


def level(kind, lines, studies, rng):
    rejected = 0
    for _ in range(studies):
        densities = [2 * truths(line, 1, 0.3, rng) for line in lines]
        seen = observe(kind, lines, densities, [150, 75], rng)
        rejected += bf.compare(seen, permutations=99, rng=rng).pvalue <= 0.05
    return rejected / studies


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stacks", type=int, default=30, help="for the coverage of each cell")
    parser.add_argument("--tests", type=int, default=1000, help="for the level of each cell")
    parser.add_argument("--domains", nargs="+", default=list(DOMAINS), choices=list(DOMAINS))
    parser.add_argument("--records", nargs="+", default=list(RECORDS), choices=list(RECORDS))
    args = parser.parse_args()
    # Doubtful samples count too: a user may not heed the warning.
    warnings.simplefilter("ignore", bf.DataWarning)
    warnings.simplefilter("ignore", bf.AccuracyWarning)
    print("| domain | records | band | probability | pooled band | probability | `compare` |")
    for domain in args.domains:
        for kind in args.records:
            seed = [2026, list(DOMAINS).index(domain), list(RECORDS).index(kind)]
            first, second = np.random.default_rng(seed).spawn(2)
            rates = [*coverage(kind, DOMAINS[domain], args.stacks, first)] if args.stacks else []
            rates += [level(kind, DOMAINS[domain], args.tests, second)] if args.tests else []
            print(f"| {domain} | {kind} |" + "".join(f" {r:.1%} |" for r in rates), flush=True)


if __name__ == "__main__":
    main()
