"""Times of day: do New York's three airports send off their flights at different hours?"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesfd as bf


def clock_time(hours):
    return "{:02d}:{:02d}".format(*divmod(round(hours * 60) % 1440, 60))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("output"), help="the figure's folder")
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)

    flights = bf.datasets.departures()
    airport = np.array([airport for airport, _month in flights.labels])
    space = bf.PeriodicZeroSplineSpace.equispaced(intervals=24, domain=flights.domain)
    # Night hours are empty. The stand-in of smooth_histogram keeps their log ratios comparable.
    fit = bf.smooth_histogram(flights, space, edf=18)
    print(flights, fit, sep="\n")

    model = bf.regress(fit.density, {"airport": airport})
    print(f"\n{model.summary()}\n{model.test('airport', block=3, rng=0)}\n")
    names = np.unique(airport)
    typical = model.predict({"airport": names}).with_labels(names)
    for name, day in zip(names, typical, strict=True):
        print(f"{name} is busiest at {clock_time(day.mode())}", end=", and ")
        print(f"{day.probability(21, 5):.1%} of its flights leave between 21:00 and 05:00.")

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    typical.plot(figure.add_subplot(121, polar=True)).set_title("A typical month")
    band = model.bootstrap(method="wild", rng=0).band("airport[JFK]")
    band.plot(figure.add_subplot(122)).set_title("JFK against EWR")
    figure.savefig(folder / "departure_times.png", dpi=130)
    print(f"\nThe figure is in {folder.resolve()}")


if __name__ == "__main__":
    main()
