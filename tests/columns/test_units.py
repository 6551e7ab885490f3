"""Units of quantities, notes on units, and the types that NumPy lacks."""

import pickle

import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import bayesfd as bf
from bayesfd.columns.units import noted_unit

COMPASS, Q = bf.Circle.compass(), pint.get_application_registry().Quantity


def noted(values, units):
    return xr.DataArray(np.array(values), attrs={"units": units})


@pytest.mark.parametrize(
    "units", ["radians clockwise from north", "rad (true)", "Radians_from_north", "radian, 0 = N"]
)
def test_words_may_follow_a_noted_unit(units):
    seen = bf.Observations(noted([3.9, 4.0, 4.1], units), COMPASS)
    assert seen.mean_direction() == pytest.approx(np.degrees(4))


@pytest.mark.parametrize(
    ("note", "base", "size"),
    [
        *((note, "rad", np.pi / 180) for note in ("degrees_true", "degT", "°", "decimal degrees")),
        ("degrees clockwise from north (0-360)", "rad", np.pi / 180),
        ("arc_minutes", "rad", np.pi / 10_800),
        ("gon", "rad", np.pi / 200),
        ("minutes after midnight", "s", 60),
        *(
            (note, note, 1)
            for note in ("degC", "degrees_C", "°F", "degree days", "rad/s", "rad s-1", "s-1", "m")
        ),
        ("hours since 2000-01-01 06:00", "hours since 2000-01-01 06:00", 1),
    ],
)
def test_which_notes_name_an_angle_or_a_duration(note, base, size):
    assert noted_unit(note)[1:3] == (base, pytest.approx(size))


def test_angles_that_are_noted_as_anticlockwise_are_no_bearings():
    a = noted([0.0, 20], "degrees counterclockwise from east")
    with pytest.warns(bf.DataWarning, match=r"clockwise from north.*\(90 - a\) % 360"):
        bf.Observations(a, COMPASS)
    assert bf.Observations(np.asarray((90 - a) % 360), COMPASS).mean_direction() == pytest.approx(
        80
    )


@pytest.mark.parametrize("step", ["delta_degC", "degC", "kelvin"])
def test_a_step_of_temperature_is_a_difference(step):
    warm = Q(np.array([10.0, 20]), "degC")
    seen = bf.Observations(warm, bf.Interval(0, 40), resolution=Q(2, step))
    assert_allclose(seen.histogram([0, 10, 20.5, 40]).counts, [0.5, 1.25, 0.25])


def test_scales_of_temperature_are_not_mixed():
    warm, scale = Q(np.array([10.0, 20]), "degC"), bf.Interval(0, 40)
    with pytest.raises(ValueError, match=r"Convert both.*\.to\(unit\)"):
        bf.Observations(warm, scale, resolution=Q(9, "delta_degF"))
    assert bf.Observations(warm, scale, resolution=Q(9, "delta_degF").to("K")).resolution == 5
    with pytest.raises(ValueError, match="kelvin"):
        bf.Observations(warm, scale).histogram(Q(np.array([0, 10, 40]), "kelvin"))


def test_a_lazy_frame_is_told_to_collect():
    lazy = pl.LazyFrame({"x": [10.0, 20, 40], "y": [1.0, 2, 4]})
    ys = bf.Density.von_mises(bf.FourierSpace(1), [1, 2, 3], 1)
    uses = [
        lambda frame: bf.Observations(frame, COMPASS * bf.Interval(0, 5)),
        lambda frame: bf.Observations([1, 2, 3], COMPASS, by=frame),
        lambda frame: bf.regress(ys, frame.select("x")).fitted,
    ]
    for use in uses:
        with pytest.raises(TypeError, match=r"LazyFrame.*\.collect\(\)"):
            use(lazy)
        use(lazy.collect())
    for use in (bf.Observations, bf.Histogram):
        with pytest.raises(TypeError, match=r"\.collect\(\)"):
            use(lazy, COMPASS)


def test_an_expression_is_told_to_be_a_column():
    frame = pl.DataFrame({"x": [80, 100]})
    with pytest.raises(TypeError, match=r"expression.*to_series\(\)"):
        bf.Observations(pl.col("x"), COMPASS)
    assert bf.Observations(frame.select(pl.col("x")).to_series(), COMPASS).count == 2


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="older versions of Polars lack them")
def test_integers_of_128_bits():
    values, sites = (pl.Series(v, dtype=pl.Int128) for v in ([80, None, 100], [2**100, 1, 2**100]))
    seen = bf.Observations(values, COMPASS, by=sites)
    assert (seen.labels.tolist(), seen.count.tolist()) == ([1, 2**100], [0, 2])
    assert seen[1].mean_direction() == pytest.approx(90)


@pytest.mark.parametrize(
    ("unit", "starts"),
    [
        ("3M", ["2020-01", "2020-04"]),
        ("5Y", ["2020", "2025"]),
        ("6h", ["2020-01-01 06:00:00", "2020-01-01 12:00:00"]),
        ("2D", ["2020-01-01", "2020-01-03"]),
    ],
)
def test_labels_in_a_multiple_of_a_unit_keep_their_dates(unit, starts):
    table = bf.Observations([10, 20], COMPASS, by=np.array(starts, f"M8[{unit}]")).histogram(4)
    assert table.to_frame().index.astype(str).tolist() == starts


def test_quarters_are_plain_text_as_labels_and_as_levels():
    quarters = pd.Series(pd.period_range("2020Q1", periods=2, freq="Q").repeat(2))
    assert list(map(type, bf.Observations([1, 2, 3, 4], COMPASS, by=quarters).labels)) == [str, str]
    model = bf.regress(bf.Density.von_mises(bf.FourierSpace(1), [1, 2, 3, 4], 1), {"q": quarters})
    assert pickle.loads(pickle.dumps(model)).predict({"q": "2020Q2"}).isclose(model.fitted[2])
