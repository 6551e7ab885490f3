"""Classes among records: their middle values, and bounds such as ">10"."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

SPEED = bf.Interval(0, 20)
MIDDLES = np.array([0.9, 2.4, 4.4, 6.7, 9.4, 12.3, 15.5])
EDGES = [0, 1.55, 3.35, 5.45, 7.95, 10.75, 13.85, 20]
TRUE = np.minimum(7 * np.random.default_rng(0).weibull(2, 3000), 19)
BEAUFORT = MIDDLES[np.digitize(TRUE, EDGES) - 1]


@pytest.mark.parametrize("resolution", [None, 0.1])
@pytest.mark.parametrize(
    "use",
    [
        bf.estimate_density,
        lambda seen: seen.histogram(),
        lambda seen: seen.histogram(20),
        lambda seen: seen.histogram(range(21)),
    ],
)
def test_classes_are_doubted_and_no_step_is_advised(use, resolution):
    with pytest.warns(bf.DataWarning) as caught:
        use(bf.Observations(BEAUFORT, SPEED, resolution=resolution))
    messages = " ".join(str(warning.message) for warning in caught)
    assert "7 different numbers" in messages
    assert "classes' edges" in messages
    assert "resolution=" not in messages


def test_the_edges_of_the_classes_give_the_true_density():
    seen = bf.Observations(BEAUFORT, SPEED)
    assert seen.resolution is None
    table = seen.histogram(EDGES)
    assert_allclose(table.counts, np.histogram(TRUE, EDGES)[0])
    x = np.linspace(0, 20, 21)
    assert_allclose(bf.estimate_density(table).density.cdf(x), 1 - np.exp(-(x**2) / 49), atol=0.025)


def test_classes_of_one_of_two_variables():
    direction = np.random.default_rng(0).uniform(0, 360, 3000)
    seen = bf.Observations((direction, BEAUFORT), bf.Circle.compass() * SPEED)
    with pytest.warns(bf.DataWarning, match="values of y are only 7"):
        seen.histogram()
    assert_allclose(seen.histogram((8, EDGES)).counts.sum(axis=0), np.histogram(TRUE, EDGES)[0])


@pytest.mark.parametrize(
    "values",
    [
        TRUE.round(),
        (TRUE / 4).round() * 4,
        np.repeat([1, 2, 3, 4, 11, 12, 13], 30),
        np.repeat([0.5, 1.0, 1.5, 2.1, 2.6], 30),  # whole knots
        np.r_[np.repeat([4.5, 4.6, 4.7, 4.8, 4.9, 5.0], 20), 5.36],
        MIDDLES,
        TRUE[:15],
    ],
)
def test_rounded_values_and_small_samples_are_no_classes(values):
    assert bf.Observations(values, SPEED).histogram().counts.sum() == len(values)


@pytest.mark.parametrize("text", [">10", "> 10 m/s", "≥10", "10+", "over 10", "10-20", "[10, inf)"])
def test_a_bound_is_a_class_and_never_a_code(text):
    column = pd.Series(["1", "3", "4", text, "M", text])
    with pytest.raises(ValueError, match=r"is a class.*edges=.*a number.*missing=\['M'\]\."):
        bf.Observations(column, SPEED)
    seen = bf.Observations(column.replace(text, "15"), SPEED, missing="M")
    assert seen.histogram([0, 10, 20]) == bf.Histogram([3, 2], SPEED, edges=[0, 10, 20])


@pytest.mark.parametrize("domain", [SPEED, bf.Circle.compass(), bf.Circle.clock()], ids=repr)
@pytest.mark.parametrize("text", ["12 kt", "12*", "~12", "12G20", "<1", "10-20"])
def test_no_text_with_a_number_in_it_is_offered_as_a_code(text, domain):
    with pytest.raises(ValueError, match="Cannot read") as caught:
        bf.Observations(["1", text], domain)
    assert "missing=" not in str(caught.value)
