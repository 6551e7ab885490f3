"""The study of Machalová, Heckenbergerová and Hron (sections 3 and 5), on the bundled wind.

It prints the tables and findings, and draws a counterpart of each figure into an output folder.
"""

import argparse
from pathlib import Path

import numpy as np
import wind_figures as figures

import bayesfd as bf

COMPASS = bf.Circle.compass("radians")  # the paper's α and ρ are for radians
VARIANTS = {
    "(a)": bf.DerivativePenalty(1),
    "(b)": bf.DerivativePenalty(2),
    "(c) cyclic": bf.DifferencePenalty(1),
    "(d) cyclic": bf.DifferencePenalty(2),
    "(c) extended": bf.DifferencePenalty(1, on="extended"),
    "(d) extended": bf.DifferencePenalty(2, on="extended"),
}
BLOCK = 6  # months that stay together in resampling, since neighbours are alike
GRID = np.radians(np.arange(360))


def bearing(radians):
    return f"{np.degrees(radians):.0f}°"


def describe_month(seen, name):
    moment = seen.trigonometric_moment()
    print(f"\n{name}: {seen.count} hours, with a1 = {moment.real:.4f} and b1 = {moment.imag:.4f}")
    print(
        f"  mean direction {bearing(seen.mean_direction())}, resultant length "
        f"{seen.resultant_length():.3f}, circular variance {seen.circular_variance():.3f},\n"
        f"  standard deviation {bearing(seen.circular_std())}, angular deviation "
        f"{bearing(seen.angular_deviation())}"
    )


def compare_variants(months, space):
    """Fit each variant with GCV for each month, and print the paper's two SSE tables."""
    fits = {name: bf.smooth_histogram(months, space, penalty=p) for name, p in VARIANTS.items()}
    print(f"\nExtremes of the SSE\n{'variant':<13}{'largest':>17}{'smallest':>17}")
    for name, fit in fits.items():
        rows = fit.sse.argmax(), fit.sse.argmin()
        print(f"{name:<13}" + "".join(f"{fit.sse[i]:8.3f}  {fit.labels[i]}" for i in rows))
    print(f"\nMeans over the months\n{'variant':<13}{'SSE':>8}{'alpha':>8}{'rho':>8}", end="")
    print(f"{'median rho':>12}{'SSE at the mean alpha':>23}")
    for name, fit in fits.items():
        alpha, finite = fit.alpha.mean(), np.isfinite(fit.rho)
        shared = bf.smooth_histogram(months, space, penalty=fit.penalty, alpha=alpha)
        print(
            f"{name:<13}{fit.sse.mean():8.3f}{alpha:8.3f}{fit.rho[finite].mean():8.3f}"
            f"{np.median(fit.rho):12.3f}{shared.sse.mean():23.3f}"
            + ("" if finite.all() else f"  (mean rho leaves out {np.sum(~finite)} at infinity)")
        )
    sse = {name: fit.sse.mean() for name, fit in fits.items()}
    best, replaced = min(sse, key=sse.get), fits["(a)"].zeros_replaced
    excess, affected = max(sse.values()) / sse[best] - 1, np.count_nonzero(replaced)
    print(f"{best} has the lowest mean SSE; the highest is {excess:.1%} more.")
    print(f"{replaced.sum()} empty bins in {affected} months count half an hour each.")
    return fits


def describe_sample(ys):
    mean, spread, components = bf.mean(ys), bf.std(ys)(GRID), bf.pca(ys)
    print(f"\nThe mean density of variant (a) peaks at {bearing(mean.mode())}.")
    print(
        f"The clr varies most at {bearing(GRID[spread.argmax()])} (sd {spread.max():.2f}) "
        f"and least at {bearing(GRID[spread.argmin()])} (sd {spread.min():.2f})."
    )
    shares = ", ".join(f"{share:.0%}" for share in components.variance_ratios[:4])
    print(f"The first four principal components explain {shares} of the variance.")
    return components


def regress(ys, name, values, rng):
    model = bf.regress(ys, {name: values})
    boot = model.bootstrap(500, block=BLOCK, rng=rng)
    test, band = model.test(name, block=BLOCK, rng=rng), boot.band(name)
    slope = model.coefficients.sel(name).clr()(GRID)
    away = np.mean(band.lower(GRID) * band.upper(GRID) > 0)
    print(f"\n{model.summary()}")
    print(f"Permuting blocks of {BLOCK} months gives p = {test.pvalue:.3f}.", end=" ")
    print(f"The 95% simultaneous band excludes zero on {away:.0%} of the circle.")
    if test.pvalue <= 0.05:
        gains, loses = bearing(GRID[slope.argmax()]), bearing(GRID[slope.argmin()])
        print(f"So direction depends on {name}: as that grows, wind from {gains}", end=" ")
        print(f"gains most and wind from {loses} loses most.")
    else:
        print(f"So there is no evidence, at the 5% level, of a linear effect of {name}.")
    return model, boot


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path("output"), help="folder for the figures"
    )
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)

    wind = bf.datasets.wind_decade()
    hours = bf.Observations(np.radians(wind.direction), COMPASS, by=wind.month)
    months = hours.histogram(36)
    print(f"{hours.count.sum():,} hourly directions in {len(months)} months, from NASA's MERRA-2.")
    print("These are not the paper's data: its Pardubice record is unpublished, so numbers differ.")
    describe_month(hours.sel("2014-01"), "January 2014")

    fits = compare_variants(
        months, bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=COMPASS)
    )
    ys = fits["(a)"].density
    components = describe_sample(ys)
    speed = np.array([wind.speed[month].mean() for month in wind.month == ys.labels[:, None]])
    rng = np.random.default_rng(0)
    on_time = regress(ys, "time", np.arange(1, len(ys) + 1), rng)
    on_speed = regress(ys, "speed", speed, rng)

    four = dict(list(fits.items())[:4])
    drawn = {
        "raw_data": figures.raw_data(hours, "2014-01"),
        "histogram_and_rose": figures.histograms(months, ["2014-01", "2008-01"]),
        "kernel_estimates": figures.kernels(hours, "2014-01"),
        "variants_box_plots": figures.box_plots(fits),
        "best_and_worst_months": figures.extremes(fits["(a)"]),
        "polar_fits": figures.polar_fits(fits["(a)"], ["2014-01", "2008-01"]),
        "four_variants": figures.variants(four, "2014"),
        "all_curves": figures.all_curves(ys),
        "mean_and_deviation": figures.mean_and_deviation(ys),
        "principal_components": figures.modes(components),
        "time_coefficients": figures.coefficients(on_time[0], "time", "month"),
        "time_bootstrap": figures.bootstrap(on_time[1], "time", "month"),
        "speed_coefficients": figures.coefficients(on_speed[0], "speed", "m/s"),
        "speed_bootstrap": figures.bootstrap(on_speed[1], "speed", "m/s"),
        "speed_predictions": figures.predictions(on_speed[0], speed),
    }
    for number, (name, figure) in enumerate(drawn.items(), 1):
        figure.savefig(folder / f"{number:02d}_{name}.png", dpi=130)
    print(f"\n{len(drawn)} figures are in {folder.resolve()}")


if __name__ == "__main__":
    main()
