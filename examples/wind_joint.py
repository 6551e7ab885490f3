"""Two variables: wind direction with speed over a decade, and with the hour of the day at JFK."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesfd as bf

COMPASS, SPEEDS = bf.Circle.compass(), bf.Interval(0, 30)
SPEED, DENSITY = "speed (m/s)", "density (per degree and m/s)"
SHOWN = (0, 20)  # m/s: all but 0.5% of the hours


def two_axes(left_polar=False, right_polar=False):
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    return figure.add_subplot(121, polar=left_polar), figure.add_subplot(122, polar=right_polar)


def decade(wind):
    hours = bf.Observations((wind.direction, wind.speed), COMPASS * SPEEDS, time=wind.time)
    fit = bf.estimate_density(hours)
    f = fit.density
    print(hours, fit, sep="\n")
    print("The likeliest wind is from {:.0f}° at {:.1f} m/s.".format(*f.mode()))
    winds = f.given(y=[3, 8, 15]).with_labels(["3 m/s", "8 m/s", "15 m/s"])
    for name, share in zip(winds.labels, winds.probability(180, 270), strict=True):
        print(f"At {name}, {share:.0%} of the wind comes from between south and west.")
    # The plain norm would count the empty room above 20 m/s as much as the winds that blow.
    weighted = f.weighted(f)
    print(f"Dependence {weighted.dependence():.2f}", end=", ")
    print(f"mutual information {f.mutual_information():.3f} nats.\n")

    left, right = two_axes(left_polar=True, right_polar=True)
    rose = hours.histogram((16, [0, 3, 6, 9, 12, 15, 30]))
    rose.plot(left, label=SPEED).set_title("Observed, 2007–2016")
    f.plot(right, label=DENSITY).set(title="Fitted", xlabel=f"radius: {SPEED}", ylim=SHOWN)
    yield "rose", left.figure

    left, right = two_axes(left_polar=True)
    winds.plot(left).set_title("Direction, given speed")
    weighted.interaction().clr().plot(right, vmax=1)
    right.set(title="Interaction", ylabel=SPEED, ylim=SHOWN)
    yield "dependence", left.figure


def months(wind):
    hours = bf.Observations(
        (wind.direction, wind.speed), COMPASS * SPEEDS, by=wind.month, time=wind.time
    )
    # A month is worth about 25 independent hours, which need few knots.
    around = bf.PeriodicZeroSplineSpace.equispaced(intervals=8, domain=COMPASS)
    along = bf.ZeroSplineSpace.equispaced(intervals=4, domain=SPEEDS)
    ys = bf.estimate_density(hours, around * along).density
    components = bf.pca(ys.weighted(bf.mixture(ys)), 2)
    print(components)
    for name, scores in zip(components.components.labels, components.scores.T, strict=True):
        print(f"{name} runs from {ys.labels[scores.argmin()]} to {ys.labels[scores.argmax()]}.")

    left, right = two_axes()
    for component, ax in enumerate((left, right)):
        components.plot(ax, component=component).set(ylabel=SPEED, ylim=SHOWN)
    left.figure.suptitle("120 months: the change that two standard deviations make")
    yield "components", left.figure


def sea_breeze(wind):
    jfk = wind.airport == "JFK"
    direction, speed, time = wind.direction[jfk], wind.speed[jfk], wind.time[jfk]
    hours = bf.Observations((direction, time), COMPASS * bf.Circle.clock(), time=time)
    f = bf.estimate_density(hours).density
    dawn, afternoon = f.given(y=[5, 16]).probability(150, 210)
    print(f"\nAt JFK the wind is off the sea, from 150° to 210°, {dawn:.0%} of the time", end=" ")
    print(f"at 05:00 and {afternoon:.0%} at 16:00.")

    left, right = two_axes(left_polar=True)
    steps = (10, 1852 / 3600)  # recorded in tens of degrees and whole knots
    rose = bf.Observations((direction, speed), COMPASS * bf.Interval(0, 20), resolution=steps)
    calm = np.sum(speed == 0) / (np.sum(speed == 0) + rose.count)
    rose.histogram((36, [0, 3, 5, 7, 9, 11, 20])).plot(left, calm=calm, label=SPEED)
    left.set_title("JFK, 2013")
    f.plot(right).set_title("The afternoon sea breeze")
    yield "sea_breeze", left.figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="the figures' folder")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)

    wind = bf.datasets.wind_decade()
    for name, figure in (*decade(wind), *months(wind), *sea_breeze(bf.datasets.wind_airports())):
        figure.savefig(folder / f"joint_{name}.png", dpi=130)
    print(f"\nThe figures are in {folder.resolve()}")


if __name__ == "__main__":
    main()
