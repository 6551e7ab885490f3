"""Mean Kullback–Leibler error of estimate_density beside its peers, on the same samples.

Run it with --samples to change the number of samples per case, and with --penalties to compare
other penalties and degrees as well. Without R and its mgcv package, that peer is skipped.
"""

import argparse
import warnings

import numpy as np
from densities import HELD_OUT, TUNING, X, draw, kullback_leibler
from peers import has_mgcv, mgcv_log_densities
from scipy.stats import gmean

import bayesfd as bf

SIZES = (50, 200, 720, 5000)
CANDIDATES = [
    (bf.DerivativePenalty(2), 3),
    (bf.DerivativePenalty(3), 3),
    (bf.DerivativePenalty(3), 4),
    (bf.DerivativePenalty(4), 5),
    (bf.DifferencePenalty(2), 3),
    (bf.TensionPenalty(3, tension=3), 3),
    (bf.TensionPenalty(3, tension=27), 3),
]


def log_estimates(seen, candidates):
    """Each method's log densities on X. All but the last two see the same 36 bins only."""
    table = seen.histogram(36)
    yield "default", bf.estimate_density(table).clr()(X)
    if has_mgcv():
        yield "mgcv", mgcv_log_densities(table.counts, table.centers, X)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.DataWarning)  # small samples leave most bins empty
        paper = bf.smooth_histogram(table, bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9))
    yield "paper (a)", paper.clr()(X)
    for penalty, degree in candidates:
        space = bf.PeriodicZeroSplineSpace.equispaced(intervals=24, degree=degree)
        yield (
            f"{penalty}, degree {degree}",
            bf.estimate_density(table, space, penalty=penalty).clr()(X),
        )
    yield "kernel", seen.kde().logpdf(X)
    yield "default on raw values", bf.estimate_density(seen).clr()(X)


def measure(densities, samples, candidates, rng):
    """For each method, its errors, of shape (densities, sizes, samples)."""
    errors = {}
    for density in densities.values():
        for size in SIZES:
            values = draw(density, samples * size, rng)
            seen = bf.Observations(values, bf.Circle(), by=np.arange(len(values)) // size)
            for method, logs in log_estimates(seen, candidates):
                errors.setdefault(method, []).append(kullback_leibler(density, logs))
    return {
        name: np.reshape(e, (len(densities), len(SIZES), samples)) for name, e in errors.items()
    }


def report(densities, errors):
    means = {method: values.mean(axis=-1) for method, values in errors.items()}
    header = "".join(f"{f'n={size}':>9}" for size in SIZES) + f"{'all':>9}"
    peers = [peer for peer in ("mgcv", "paper (a)", "kernel") if peer in means]

    def row(name, ratios, end="\n"):
        cells = [*gmean(np.atleast_2d(ratios)), gmean(ratios, axis=None)]
        print(f"  {name:<50}" + "".join(f"{cell:9.3f}" for cell in cells), end=end)

    print(f"{'The default on 36 bins, divided by':<52}{header}  ± standard error")
    for peer in peers:
        # The delta method, for the log of a geometric mean of ratios of paired means.
        paired = (
            errors["default"] / means["default"][..., None] - errors[peer] / means[peer][..., None]
        )
        relative = np.sqrt(paired.var(axis=-1, ddof=1).mean() / paired.size)
        ratios = means["default"] / means[peer]
        row(peer, ratios, end=f"  ± {gmean(ratios, axis=None) * relative:.3f}\n")
    print(f"The default divided by {peers[0]}, by density (above 1 is a loss)")
    for name, ratios in zip(densities, means["default"] / means[peers[0]], strict=True):
        row(name, ratios)
    print(f"Other choices, divided by {peers[0]}")
    for method in means:
        if method not in ("default", *peers):
            row(method, means[method] / means[peers[0]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--penalties", action="store_true")
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    args = parser.parse_args()
    if not has_mgcv():
        print("mgcv: skipped, since R or the package is not installed")
    rng = np.random.default_rng(2026)
    sets = {"Tuning densities": TUNING, "Held-out densities": HELD_OUT}
    if args.quick:
        sets, args.samples = {"One density": dict(list(TUNING.items())[:1])}, 2
    for title, densities in sets.items():
        print(f"\n{title}, {args.samples} samples per case", flush=True)
        report(densities, measure(densities, args.samples, CANDIDATES * args.penalties, rng))


if __name__ == "__main__":
    main()
