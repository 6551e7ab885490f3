"""What users can state about their records, and what they are shown."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bayesfd as bf

COMPASS, SPEED = bf.Circle.compass(), bf.Interval(0, 30)
BEARINGS = np.random.default_rng(0).uniform(0, 360, 400)

MINUTES = np.repeat([10, 2], [6, 30])
DURATIONS = {
    "numpy": MINUTES.astype("m8[m]"),
    "months": MINUTES.astype("m8[M]"),
    "list": [dt.timedelta(minutes=int(m)) for m in MINUTES],
    "pandas": pd.Series(pd.to_timedelta(MINUTES, "min")),
    "arrow in pandas": pd.Series(pd.to_timedelta(MINUTES, "min"), dtype="duration[s][pyarrow]"),
    "polars": pl.Series((60_000 * MINUTES).astype("m8[ms]")),
    "pyarrow": pa.array(60 * MINUTES, pa.duration("s")),
}


@pytest.mark.parametrize("name", DURATIONS)
def test_durations_are_weights(name):
    east_then_west = np.repeat([90, 270], [6, 30])
    # Ten minutes are 600 seconds, which must not pass for the code.
    seen = bf.Observations(east_then_west, COMPASS, weights=DURATIONS[name], missing=600)
    table = seen.histogram([0, 180, 360])
    assert table.counts / table.counts.sum() == pytest.approx([0.5, 0.5])
    assert table.sample_size == pytest.approx(MINUTES.sum() ** 2 / (MINUTES**2).sum())


def test_a_missing_duration_is_refused_until_its_row_is_left_out():
    lasted = pd.Series(pd.to_timedelta([None, 1, 3], "h"))
    with pytest.raises(ValueError, match=r"got nan at position 0.*exclude="):
        bf.Observations([10, 90, 90], COMPASS, weights=lasted)
    seen = bf.Observations([10, 90, 90], COMPASS, weights=lasted, exclude=lasted.isna())
    assert seen.mean_direction() == pytest.approx(90)


def test_the_resolution_is_the_step_that_was_given_or_found():
    assert bf.Observations(BEARINGS, COMPASS).resolution is None
    assert "step" not in repr(bf.Observations(BEARINGS, COMPASS))
    assert bf.Observations(BEARINGS, COMPASS, resolution=1 / 3).resolution == 1 / 3
    found = bf.Observations(BEARINGS.round(-1), COMPASS)
    assert found.resolution == 10
    assert repr(found).endswith("400 values used, 0 left out, in steps of 10>")
    assert bf.Observations((BEARINGS / 50).round(1), SPEED).resolution == 0.1
    assert bf.Observations(["2024-02-10", "2024-02-11"], bf.Circle.year()).resolution == 1


def test_two_variables_have_a_pair_of_resolutions():
    seen = bf.Observations((BEARINGS, (BEARINGS / 20).round()), COMPASS * SPEED)
    assert seen.resolution == (None, 1)
    assert repr(seen).endswith("left out, y in steps of 1>")


def test_the_resolution_of_a_stack_is_that_of_its_coarsest_group():
    values = np.r_[BEARINGS.round(-1), (BEARINGS / 45).round() * 45]
    seen = bf.Observations(values, COMPASS, by=np.repeat(["fine", "coarse"], 400))
    assert (seen.resolution, seen.sel("fine").resolution) == (45, 10)


def test_no_values_have_no_resolution():
    seen = bf.Observations([10, None], COMPASS, by=["a", "b"])
    for empty in (seen.sel("b"), seen[:0]):
        assert empty.resolution is None
        assert "0 values used" in repr(empty)
