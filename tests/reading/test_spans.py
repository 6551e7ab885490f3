"""Limits that carry a date."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

CLOCK, YEAR = bf.Circle.clock(), bf.Circle.year()
DAY, SEASON = (bf.Density.von_mises(bf.FourierSpace(1, domain=d), 9, 1) for d in (CLOCK, YEAR))


@pytest.mark.parametrize("kind", [str, np.datetime64, pd.Timestamp, dt.datetime.fromisoformat])
@pytest.mark.parametrize(
    ("f", "a", "b"),
    [
        (SEASON, "2023-01-01", "2024-01-01"),
        (SEASON, "2023-02-10", "2024-02-10"),
        (SEASON, "2024-02-10", "2025-02-10"),
        (SEASON, "2023-07-01 06:00", "2024-07-01 06:00"),
        (DAY, "2024-03-01 00:00", "2024-03-02 00:00"),
        (DAY, "2024-03-01 06:20", "2024-03-02 06:20"),
    ],
)
def test_limits_one_turn_apart_hold_everything(f, a, b, kind):
    assert f.probability(kind(a), kind(b)) == pytest.approx(1, abs=1e-12)
    assert f.probability(kind(a), kind(a)) == 0


@pytest.mark.parametrize(
    ("f", "a", "b"),
    [
        (SEASON, "2022-01-01", "2024-02-01"),
        (SEASON, "2023-01-01", "2024-01-02"),
        (SEASON, "2024-01-01", "2023-01-01"),
        (SEASON, pd.Period("2022Q1"), pd.Period("2024Q2")),
        (DAY, "2024-03-01 06:00", "2024-03-02 06:01"),
    ],
)
def test_limits_further_apart_are_refused(f, a, b):
    with pytest.raises(ValueError, match=r"From 202.* turns of .*within one turn"):
        f.probability(a, b)


def test_shorter_spans_and_limits_with_no_date_are_arcs():
    winter = SEASON.probability(334, 59)
    for a, b in (("2023-12-01", "2024-03-01"), ("2023-12-01", "2023-03-01"), ("Dec", "2030-03")):
        assert SEASON.probability(a, b) == winter
    assert SEASON.probability("Jan", "Jan") == 0
    assert DAY.probability("2024-03-01 18:00", "2024-03-02 06:00") == DAY.probability(18, 6)


def test_several_spans_and_two_variables():
    ends = pd.to_datetime(["2023-02-01", "2024-01-01", None])
    assert_allclose(SEASON.probability("2023-01-01", ends), [SEASON.cdf(31), 1, np.nan])
    joint = bf.outer(DAY, SEASON)
    whole = joint.probability(x=(6, 18), y=("2023-05-01", "2024-05-01"))
    assert whole == pytest.approx(DAY.probability(6, 18))
