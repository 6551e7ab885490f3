"""Densities on the sphere: accuracy, speed and calibration, beside a Fisher kernel and mgcv.

The defaults were chosen on the densities of seeds below 100, and those here are others. Without R
and its mgcv package, that peer is skipped.
"""

import argparse
import time
import warnings

import numpy as np
from measure import duration, peak_bytes
from peers import has_mgcv
from scipy import stats
from sphere_densities import (
    NODES,
    fisher_kernel,
    hard_cases,
    mgcv,
    normalised,
    random_mixture,
    shapes,
)

import bayesfd as bf

GLOBE, AXIAL = bf.Sphere(), bf.Sphere(axial=True)


def fit(vectors, domain=GLOBE, degree=16):
    seen = bf.Observations(domain.from_vectors(vectors), domain)
    return bf.estimate_density(seen, bf.HarmonicSpace(degree, domain=domain))


def logs(fitted, at=NODES):
    return fitted.density.logpdf(*GLOBE.from_vectors(at))


def processor_time(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def report_accuracy(families, sizes, rng):
    """One sample of each size from each density, and the geometric mean of the ratios."""
    print(f"KL error over that of a peer, at n = {sizes}, over all, and in the worst sample")
    for family, densities in families.items():
        cases = [(density, density.sample(n, rng)) for density in densities for n in sizes]
        samples = [sample for _, sample in cases]
        peers = {"kernel": [fisher_kernel(sample) for sample in samples]}
        if has_mgcv():
            peers["mgcv"] = mgcv(samples)[1]
        own = np.array([density.error(logs(fit(sample))) for density, sample in cases])
        for name, estimates in peers.items():
            errors = [case[0].error(found) for case, found in zip(cases, estimates, strict=True)]
            ratios = np.reshape(own / errors, (-1, len(sizes)))
            row = [*stats.gmean(ratios), stats.gmean(ratios.ravel()), ratios.max()]
            print(f"  {family:<26}{name:<8}" + "".join(f"{ratio:7.2f}" for ratio in row))


def report_sharp(samples, rng):
    print("KL error of 300 points at κ = 10,000: mean and worst")
    for name, digits in (("exact", 9), ("in whole degrees", 0)):
        errors = []
        for centre in stats.uniform_direction(3).rvs(samples, random_state=rng):
            truth = stats.vonmises_fisher(centre, 1e4)
            seen, unseen = truth.rvs(300, random_state=rng), truth.rvs(20_000, random_state=rng)
            rounded = GLOBE.to_vectors(*np.round(GLOBE.from_vectors(seen), digits))
            errors.append(np.mean(truth.logpdf(unseen) - logs(fit(rounded), unseen)))
        print(f"  {name:<18}{np.mean(errors):7.3f}{np.max(errors):7.3f}")


def report_scores(name, vectors, domain, folds=5, degrees=(16,)):
    """The mean log density of held-out points, over that of the uniform density."""
    fold = np.random.default_rng(0).permutation(len(vectors)) % folds
    kept = [vectors[fold != k] for k in range(folds)]
    found = {f"degree {d}": [logs(fit(v, domain, d), vectors) for v in kept] for d in degrees}
    if not domain.axial:
        found["kernel"] = [fisher_kernel(v, vectors) for v in kept]
    if has_mgcv():
        both = mgcv(kept, np.vstack([NODES, vectors]), domain.axial)[1]
        on_nodes, on_points = np.split(both, [len(NODES)], axis=1)
        found["mgcv"] = on_points + (normalised(on_nodes) - on_nodes)[:, :1]
    print(f"Held-out log score, {name}")
    for method, rows in found.items():
        print(f"  {method:<12}{np.choose(fold, rows).mean() + np.log(4 * np.pi):7.3f}")


def report_speed(densities, sizes, rng):
    samples = [density.sample(1000, rng) for density in densities]
    own = np.array([min(processor_time(lambda v=v: fit(v)) for _ in range(2)) for v in samples])
    print(f"One fit of 1,000 points: {duration(np.median(own))} at the median")
    for engine in ("gam", "bam") if has_mgcv() else ():
        ratios = mgcv(samples, NODES[:2], engine=engine)[0] / own
        print(f"  {ratios.min():.1f} to {ratios.max():.1f} times as fast as mgcv's {engine}")
    truth = bf.Density.von_mises(bf.HarmonicSpace(1), ([0, 70, 200], [10, 40, -30]), [5, 20, 40])
    for size in sizes:
        points = truth.sample(size // 3 + 1, rng).reshape(-1, 2)[:size]

        def work(points=points):
            bf.estimate_density(bf.Observations(points, GLOBE))

        spent, megabytes = duration(processor_time(work)), peak_bytes(work) / 1e6
        print(f"  {size:>9,} points: {spent}, {megabytes:.0f} MB")


def report_draws(families, draws, rng):
    """For one sample of each density: caps of 10° to 40°, and points, that lie where it does."""
    print("95% intervals from draws cover the probability of a cap, and the density at a point")
    for family, (densities, domain, size) in families.items():
        covered = []
        for density in densities:
            drawn = fit(density.sample(size, rng), domain).draw(draws, rng)
            values = drawn(*GLOBE.from_vectors(NODES))
            masses, truth = values / values.sum(axis=1, keepdims=True), density.masses()
            places = rng.choice(len(NODES), 100, p=truth)
            caps = np.cos(np.radians(rng.uniform(10, 40, 100))) < NODES @ NODES[places].T
            pairs = (masses @ caps, truth @ caps), (masses[:, places], truth[places])
            covered.append([covers(*pair) for pair in pairs])
        means, errors = np.mean(covered, axis=0), np.std(covered, axis=0) / len(covered) ** 0.5
        cells = (f"{mean:8.1%} ± {error:.1%}" for mean, error in zip(means, errors, strict=True))
        print(f"  {family:<20}n = {size:<5}" + "".join(cells))


def covers(draws, truths):
    low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="weibull")
    return np.mean((low <= truths) & (truths <= high))


def report_tests(studies, rng):
    centre, shifted = GLOBE.to_vectors([30, 30], [40, 45])

    def fisher(count, mu=centre, kappa=30):
        return stats.vonmises_fisher(mu, kappa).rvs(count, random_state=rng)

    def rounded(v, step):
        return GLOBE.to_vectors(*step * np.round(np.divide(GLOBE.from_vectors(v), step)))

    cases = {  # the two samples, their domain, and whether the second has weights
        "20 and 80 directions": lambda: (fisher(20), fisher(80), GLOBE, False),
        "50 and 50 broad axes": lambda: (fisher(50, kappa=3), fisher(50, kappa=3), AXIAL, False),
        "one of them weighted": lambda: (fisher(50), fisher(50), GLOBE, True),
        "in steps of 1° and of 5°": lambda: (
            rounded(fisher(50), 1),
            rounded(fisher(50), 5),
            GLOBE,
            False,
        ),
        "truly 5° apart": lambda: (fisher(50), fisher(50, shifted), GLOBE, False),
        "truly κ = 30 and 60": lambda: (fisher(50), fisher(50, kappa=60), GLOBE, False),
    }
    print("Two samples, rejected at 5%")
    for name, study in cases.items():
        rejected = 0
        for _ in range(studies):
            first, second, domain, weighted = study()
            by = np.repeat([0, 1], [len(first), len(second)])
            weights = np.where(by == 1, rng.exponential(size=len(by)), 1) if weighted else None
            points = domain.from_vectors(np.vstack([first, second]))
            seen = bf.Observations(points, domain, by=by, weights=weights)
            rejected += int(bf.compare(seen, permutations=199, rng=rng).pvalue <= 0.05)
        print(f"  {name:<28}{rejected / studies:7.1%}")


def main():
    parts = ["accuracy", "real", "speed", "draws", "tests"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bf.AccuracyWarning)  # the errors show what it would say
    chosen = parts if options.only is None else [options.only]

    def some(count):
        return 1 if options.quick else count

    mixtures = [random_mixture(100 + i) for i in range(some(60))]
    textbook = [density for i in range(some(6)) for density in shapes(100 + i).values()]
    if "accuracy" in chosen:
        families = {"mixtures": mixtures[:12], "textbook shapes": textbook[: some(6)]}
        if not options.quick:
            families |= {name: [density] * 2 for name, density in hard_cases().items()}
        report_accuracy(families, [50, 200, 1000][: some(3)], np.random.default_rng(1))
        report_sharp(some(20), np.random.default_rng(2))
    if "real" in chosen:
        lava = bf.datasets.lava_directions()
        flows = GLOBE.to_vectors(lava.declination, lava.inclination)
        report_scores("lava flows", flows, GLOBE, folds=max(some(5), 2))
    if "speed" in chosen:
        sizes = [1000] if options.quick else [10**5, 10**6]
        report_speed(mixtures[:4], sizes, np.random.default_rng(3))
    if "draws" in chosen:
        even = [shapes(100 + i)["uneven girdle"] for i in range(some(24))]
        kinds = {"mixtures": mixtures, "textbook shapes": textbook, "axial girdles": even}
        for size in [30, 300][: some(2)]:
            families = {
                name: (kinds[name], AXIAL if "axial" in name else GLOBE, size)
                for name in list(kinds)[: some(3)]
            }
            report_draws(families, max(some(79), 2), np.random.default_rng(size))
    if "tests" in chosen:
        report_tests(some(1500), np.random.default_rng(4))


if __name__ == "__main__":
    main()
