"""Densities on an interval: how the distribution of wind speed changes through the year."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesfd as bf

MONTHS = ["January", "April", "July", "October"]


def season(month):
    """One yearly wave as one term, from months that count from January = 0."""
    return {"season": bf.FourierSpace(1, domain=bf.Circle(12)).collocation(month)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="the figure's folder")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)

    wind = bf.datasets.wind_decade()
    domain = bf.Interval(0, np.ceil(wind.speed.max()))
    hours = bf.Observations(wind.speed, domain, by=wind.month, resolution=0.1, time=wind.time)
    table = hours.histogram(np.arange(domain.b + 1))
    # This penalty spares parabolas, so that the tail keeps falling where a month has no storm.
    fit = bf.estimate_density(table, penalty=bf.DerivativePenalty(3))
    print(hours, fit, sep="\n")

    model = bf.regress(fit.density, season(fit.labels.astype(int)))
    print(f"\n{model.summary()}\n")
    typical = model.predict(season(np.array([0, 3, 6, 9]))).with_labels(MONTHS)
    print("Most gales blow in a few stormy months, so a typical month has fewer than the average.")
    for month, name, speeds in zip([0, 3, 6, 9], MONTHS, typical, strict=True):
        gales = np.mean(wind.speed[wind.month.astype(int) % 12 == month] > 15)
        print(f"{name:<8} median {speeds.ppf(0.5):.1f} m/s", end="; ")
        print(f"above 15 m/s in {speeds.probability(15, domain.b):.1%} (on average {gales:.1%})")

    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    for ax in (left, right):
        ax.set(xlabel="wind speed (m/s)", ylabel="density (per m/s)")
    january = hours.sel("2014-01")
    worth = (
        f"{january.count} hours, worth {january.count / january.dispersion:.0f} independent ones"
    )
    fit.sel("2014-01").plot(left, band=True, label="estimate")
    left.set_title(f"January 2014: {worth}", fontsize="medium")
    for name, dashes in zip(MONTHS, ["-", "--", "-.", ":"], strict=True):
        typical.sel(name).plot(right, label=name, linestyle=dashes)
    right.set_title("Typical months of 2007–2016, by regression", fontsize="medium")
    right.label_outer()
    figure.savefig(folder / "wind_speeds.png", dpi=200)
    print(f"\nThe figure is in {folder.resolve()}")


if __name__ == "__main__":
    main()
