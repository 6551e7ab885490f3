import json
from pathlib import Path

import pytest

import bayesfd as bf


def _reference(name):
    return json.loads((Path(__file__).parent / "reference" / name).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def smoothing_reference():
    return _reference("smoothing.json")


@pytest.fixture(scope="session")
def study_reference():
    return _reference("study.json")["wind_decade"]


@pytest.fixture(scope="session")
def wind():
    return bf.datasets.wind_decade()


@pytest.fixture(scope="session")
def months(wind):
    """The 120 monthly histograms, in radians."""
    radians = bf.Circle.compass("radians")
    return bf.Observations(wind.direction * radians.period / 360, radians, by=wind.month).histogram(
        36
    )


@pytest.fixture(scope="session")
def paper_space(months):
    return bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=months.domain)


@pytest.fixture(scope="session")
def ys(months, paper_space):
    return bf.smooth_histogram(months, paper_space).density
