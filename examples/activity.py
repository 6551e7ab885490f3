"""Two activity patterns with their bands, and how far they overlap.

The sightings are generated, not observed: a predator that hunts at night and a grazer that feeds at
dawn and dusk, each setting off a camera a few times per visit.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import bayesfd as bf

CLOCK = bf.Circle.clock()
STYLES = {"grazer": {"color": "#0072B2"}, "predator": {"color": "#D55E00", "linestyle": "--"}}


def generated_sightings(rng):
    """The species of each picture, and its time in hours since the survey began."""
    visits = {
        "predator": rng.normal(0.5, 3.2, 70),
        "grazer": rng.normal(rng.choice([6, 18.5], 130), 1.9),
    }
    species, time = [], []
    for name, hours in visits.items():
        pictures = np.repeat(
            hours + 24 * rng.integers(200, size=len(hours)), rng.integers(1, 5, len(hours))
        )
        time.extend(pictures + rng.uniform(0, 0.05, len(pictures)))
        species.extend([name] * len(pictures))
    return species, np.array(time)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="the figure's folder")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)

    species, time = generated_sightings(np.random.default_rng(7))
    sightings = bf.Observations(time % 24, CLOCK, by=species, time=time)
    fit = bf.estimate_density(sightings)
    for name in fit.labels:
        seen, one = sightings.sel(name), fit.sel(name)
        low, high = np.quantile(1 / (24 * one.draw(2000, rng=2).peak()), [0.025, 0.975])
        print(
            f"{name}: {seen.count} pictures, worth {seen.count / seen.dispersion:.0f} independent "
            f"ones; activity level {1 / (24 * one.density.peak()):.2f} ({low:.2f} to {high:.2f})"
        )
    grazer, predator = fit
    low, high = np.quantile(
        grazer.draw(2000, rng=0).overlap(predator.draw(2000, rng=1)), [0.025, 0.975]
    )
    overlap = f"overlap {grazer.density.overlap(predator.density):.2f} ({low:.2f} to {high:.2f})"
    print(f"{overlap}; one pattern for both: p = {bf.compare(sightings, rng=0).pvalue}")

    figure, ax = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    x = np.linspace(-12, 12, 481)
    for name, style in STYLES.items():
        fit.sel(name).plot(ax, band=True, center=0, label=name, **style)
    hatched = {"facecolor": "none", "edgecolor": "0.35", "hatch": "////", "linewidth": 0}
    ax.fill_between(x, fit.density(x).min(axis=0), label=overlap, **hatched)
    ax.axhline(0, color="black", linewidth=0.6)  # the pictures' ticks get the room below it
    ax.legend(fontsize="small", ncols=3, loc="upper center", frameon=False)
    ax.set(title="Generated camera-trap sightings, with 95% bands", ylim=(-0.021, 0.25))
    figure.savefig(folder / "activity.png", dpi=200)
    print(f"The figure is in {folder.resolve()}")


if __name__ == "__main__":
    main()
