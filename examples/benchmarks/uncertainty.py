"""Do a fit's band, an overlap's interval and bf.compare keep their promises?

Independent samples come from the held-out densities. Series are the directions of a normal vector
whose components are AR(1), and are given their time=.
"""

import argparse
import warnings

import numpy as np
from densities import CELLS, HELD_OUT, X, draw, kullback_leibler, projected_normal, von_mises
from scipy.signal import lfilter

import bayesfd as bf

CIRCLE = bf.Circle()
AT = slice(0, None, 50)  # the cells at which a band is checked
SIZES = 50, 300, 3000


def independent(shapes, size):
    def make(rng):
        truth = np.roll(shapes[rng.integers(len(shapes))], rng.integers(CELLS))
        return truth, draw(truth, size, rng), None

    return make


def angles(mean, size, correlation, rng):
    noise = lfilter(
        [np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=(2, size + 300))
    )
    return np.arctan2(*(np.reshape(mean, (2, 1)) + noise[:, 300:])[::-1]) % (2 * np.pi)


def series(size, correlation, timed=True):
    def make(rng):
        mean = 0.7 * rng.standard_normal(2)
        time = np.arange(size) if timed else None
        return projected_normal(mean, np.eye(2)), angles(mean, size, correlation, rng), time

    return make


def coverage(make, pairs, rng):
    """Of the 95% band, averaged over x, and of the 95% interval of two densities' overlap."""
    bands, overlaps = [], []
    for _ in range(pairs):
        truths, draws = [], []
        for truth, values, time in (make(rng), make(rng)):
            fit = bf.estimate_density(bf.Observations(values, CIRCLE, time=time).histogram(36))
            band, height = fit.band(), truth[AT] * CELLS / (2 * np.pi)
            bands.append(np.mean((band.lower(X[AT]) <= height) & (height <= band.upper(X[AT]))))
            truths.append(truth)
            draws.append(fit.draw(200, rng))
        low, high = np.quantile(draws[0].overlap(draws[1]), [0.025, 0.975], method="weibull")
        overlaps.append(low <= np.minimum(*truths).sum() <= high)
    return np.mean(bands), np.mean(overlaps)


def p_value(first, second, rng, timed=False, weights=None):
    group = np.repeat([0, 1], [len(first), len(second)])
    time = np.r_[: len(first), : len(second)] if timed else None
    seen = bf.Observations(np.r_[first, second], CIRCLE, by=group, time=time, weights=weights)
    return bf.compare(seen, permutations=199, rng=rng).pvalue


def in_bursts(rng):
    """The p-value for 60 and 25 night-time visits, each a minute of about eight pictures."""
    visit = np.repeat(np.arange(85), 1 + rng.poisson(7, 85))
    hours = (24 * rng.integers(200, size=85) + rng.normal(21, 3, 85))[visit]
    hours += rng.random(len(visit)) / 60
    seen = bf.Observations(hours % 24, bf.Circle.clock(), by=visit < 60, time=hours)
    return bf.compare(seen, permutations=199, rng=rng).pvalue


def watson_rejects(first, second):
    """Watson's two-sample U², from the two distribution functions, against its 5% point."""
    pooled = np.sort(np.r_[first, second])
    gap = np.subtract(
        *(np.searchsorted(np.sort(v), pooled, "right") / len(v) for v in (first, second))
    )
    return len(first) * len(second) / len(pooled) * gap.var() > 0.1869


def report_compare(studies, rng):
    base, flat = von_mises(1, 1), von_mises(0, 0)

    def both(sizes, correlations, timed=True):
        samples = (angles((0.8, 0), n, r, rng) for n, r in zip(sizes, correlations, strict=True))
        return p_value(*samples, rng, timed)

    def weighted():
        weights = np.r_[np.ones(60), rng.exponential(size=40)]
        return p_value(draw(base, 60, rng), draw(base, 40, rng), rng, weights=weights)

    nulls = {
        "independent, 20 and 80": lambda: both((20, 80), (0, 0), timed=False),
        "independent, 50 and 50, with time=": lambda: both((50, 50), (0, 0)),
        "independent, one group weighted": weighted,
        **{
            f"AR(1) {r}, 720 and 720": lambda r=r: both((720, 720), (r, r))
            for r in (0.5, 0.8, 0.95)
        },
        "AR(1) 0.9 and 0.5, 720 and 300": lambda: both((720, 300), (0.9, 0.5)),
        "bursts of 8, 60 and 25 visits": lambda: in_bursts(rng),
        "AR(1) 0.8, ignoring time": lambda: both((720, 720), (0.8, 0.8), timed=False),
    }
    print(f"compare rejects a true null at 5%, in {studies:,} studies")
    for name, study in nulls.items():
        print(f"  {name:<38}{np.mean([study() <= 0.05 for _ in range(studies)]):8.1%}", flush=True)
    print(f"{'Power at 50 and 50':<40} compare  Watson")
    opposite = (von_mises(0, 5) + von_mises(np.pi, 5)) / 2
    for name, pair in {
        "a shift": (base, von_mises(1.8, 1)),
        "opposite peaks": (flat, opposite),
    }.items():
        samples = [[draw(density, 50, rng) for density in pair] for _ in range(studies)]
        found = [(p_value(*two, rng) <= 0.05, watson_rejects(*two)) for two in samples]
        print("  {:<38}{:8.1%}{:8.1%}".format(name, *np.mean(found, axis=0)))


def report_coverage(shapes, pairs, rng):
    cases = {f"independent, n={n}": independent(shapes, n) for n in (50, 200, 720, 5000)}
    cases |= {f"AR(1) {r}, n=720": series(720, r) for r in (0.5, 0.8, 0.95)}
    cases["AR(1) 0.95, ignoring time"] = series(720, 0.95, timed=False)
    print(f"{f'Coverage at 95%, {pairs} pairs of samples':<40}    band overlap")
    for name, make in cases.items():
        print("  {:<38}{:8.1%}{:8.1%}".format(name, *coverage(make, pairs, rng)), flush=True)


def report_whole_curves(samples, rng):
    """How often the simultaneous band holds the truth at every point, by density."""
    cases = {f"independent, n={n}": [independent([f], n) for f in HELD_OUT.values()] for n in SIZES}
    cases |= {f"AR(1) {r}, n=720": 5 * [series(720, r)] for r in (0.8, 0.95)}
    print(f"{f'Whole curve held, {samples} samples of each':<40}    mean   worst   width")
    for name, makers in cases.items():
        held, widths, x = np.zeros(len(makers)), [], X[::20]
        for at, make in enumerate(makers):
            for _ in range(samples):
                truth, values, time = make(rng)
                fit = bf.estimate_density(bf.Observations(values, CIRCLE, time=time).histogram(36))
                band, height = fit.band(simultaneous=True), truth[::20] * CELLS / (2 * np.pi)
                lower, upper = band.lower(x), band.upper(x)
                held[at] += np.all((lower <= height) & (height <= upper)) / samples
            pointwise = fit.band()
            widths.append(np.mean(upper - lower) / np.mean(pointwise.upper(x) - pointwise.lower(x)))
        print(f"  {name:<38}{held.mean():8.1%}{held.min():8.1%}{np.mean(widths):8.2f}", flush=True)


def report_tiny_samples(samples, rng):
    print("Mean KL error on the held-out densities")
    for size in (1, 2, 3, 5, 10, 20):
        errors = []
        for truth in HELD_OUT.values():
            group = np.arange(size * samples) // size
            seen = bf.Observations(draw(truth, len(group), rng), CIRCLE, by=group)
            errors.append(kullback_leibler(truth, bf.estimate_density(seen).clr()(X)).mean())
        print(f"  n={size:<36}{np.mean(errors):8.2f}")


def report_plateau(samples, rng):
    """The activity level of a species that is evenly active for 48% of the day."""
    levels, covered = [], 0
    for _ in range(samples):
        fit = bf.estimate_density(bf.Observations(rng.uniform(6, 17.52, 200), bf.Circle.clock()))
        low, high = np.quantile(1 / (24 * fit.draw(199, rng).peak()), [0.025, 0.975])
        levels.append(1 / (24 * fit.density.peak()))
        covered += low <= 0.48 <= high
    print(f"A plateau of 0.48, n=200: {np.mean(levels):.2f}, covered {covered / samples:.0%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=400)
    parser.add_argument("--studies", type=int, default=4000)
    parser.add_argument("--samples", type=int, default=100)
    args, rng = parser.parse_args(), np.random.default_rng(2026)
    # Doubtful samples count too: a user may not heed the warning.
    warnings.simplefilter("ignore", bf.DataWarning)
    warnings.simplefilter("ignore", bf.AccuracyWarning)
    report_coverage(list(HELD_OUT.values()), args.pairs, rng)
    report_whole_curves(args.samples, rng)
    report_tiny_samples(args.samples, rng)
    report_plateau(args.samples, rng)
    report_compare(args.studies, rng)


if __name__ == "__main__":
    main()
