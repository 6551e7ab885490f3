import datetime as dt
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, CLOCK = bf.Circle.compass(), bf.Circle.clock()


def positions(values, domain=COMPASS, **options):
    """What each value was read as: the mean of a group that holds it alone."""
    return bf.Observations(values, domain, by=range(len(values)), **options).mean_direction()


@pytest.mark.parametrize(
    ("values", "missing"),
    [
        ([80, 999, 100], 999),
        ([80, 999, 100], "999"),
        (["80", " 999.0", "100"], 999),
        (["80", "999°", "100"], [999]),
        (["80", "Calm. ", 100], {"CALM."}),
        (np.array([80, 999.9, 100], "float32"), 999.9),
        (np.array([80, -9999, 100], "int16"), (-9999, 1e9)),
        ([80, np.inf, 100], np.inf),
        *(([80, blank, 100], ()) for blank in (np.nan, None, pd.NA, pd.NaT, "", " ", "NaN")),
        ([Decimal(80), np.ma.masked, 100], ()),
        (iter([80, None, 100]), ()),
        (np.ma.masked_equal([80, 999, 100], 999), ()),
        (np.ma.masked_equal(["80", "x", "100"], "x"), ()),
        (np.array([b"80", b"", b"100"]), ()),
        *(
            (pd.Series([80, None, 100], dtype=t), ())
            for t in ("Int64", "Float32", "category", object)
        ),
        *((pd.Series(["80", None, "100"], dtype=t), ()) for t in ("string", "category", object)),
        (pd.Index([80, None, 100]), ()),
        (pd.Categorical(["80", None, "100"], categories=["unused", "100", "80"]), ()),
        *((pl.Series([80, None, 100], dtype=t), ()) for t in (pl.UInt8, pl.Float64)),
        *(
            (pl.Series(["80", None, "100"], dtype=t), ())
            for t in (pl.String, pl.Categorical, pl.Enum(["100", "80"]))
        ),
    ],
)
def test_every_kind_of_gap_is_left_out_and_counted(values, missing):
    seen = bf.Observations(values, COMPASS, missing=missing)
    assert (seen.count, seen.excluded) == (2, 1)
    assert (seen.mean_direction(), seen.resultant_length()) == pytest.approx(
        (90, 0.984808), abs=1e-6
    )
    assert "2 values used, 1 left out" in repr(seen)
    assert "2 values used, 1 left out" in repr(seen.histogram())


@pytest.mark.parametrize(
    ("values", "domain", "stray"),
    [
        ([80, 100, 999], COMPASS, 999),
        ([80, 200, -99], COMPASS, -99),
        ([80, 1], bf.Circle(), 80),
        ([361], COMPASS, 361),
    ],
)
def test_strays_are_refused(values, domain, stray):
    with pytest.raises(ValueError, match=rf"\({stray}\).*missing=.*wrap=True"):
        bf.Observations(values, domain)


def test_either_convention_and_a_rounded_period_pass():
    assert_allclose(positions([80, 100, -99]), [80, 100, 261])
    assert_allclose(positions([4, 6.2832], bf.Circle()), [4, 6.2832 - 2 * np.pi])
    assert_allclose(positions([370, -400], wrap=True), [10, 320])
    assert "3 values used (2 wrapped)" in repr(bf.Observations([370, -400, 5], COMPASS, wrap=True))


def test_excluded_rows_are_not_read():
    speed = pd.Series([0, 0, 0, 3, None], dtype="Float64")
    seen = bf.Observations([0, "calm", 999, 90, 120], COMPASS, exclude=speed == 0)
    assert (seen.excluded, seen.mean_direction()) == (3, pytest.approx(105))
    assert seen.resultant_length() == pytest.approx(0.9659258263)


def test_directions_as_text():
    texts = ["NNE", " sw ", "270", "22,5", "90°", "060º (NE)", "280º (W )", "North-West", "1,234"]
    expected = [22.5, 225, 270, 22.5, 90, 60, 280, 315, 1.234]
    assert_allclose(positions(texts), expected)
    assert_allclose(positions(["E", "180°"], bf.Circle.compass("radians")), [np.pi / 2, np.pi])


def test_unreadable_texts_are_listed_until_they_are_named():
    texts = ["80", "VRB", "calm.", "M", "NO", "M"]
    with pytest.raises(ValueError, match=r"missing=\['VRB', 'calm\.', 'M', 'NO'\]"):
        bf.Observations(texts, COMPASS)
    assert bf.Observations(texts, COMPASS, missing=["vrb", "CALM.", "m", "no"]).excluded == 5


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["09:30", "9:30 PM", "24:00", "12 am", "12:00:36 p.m."], [9.5, 21.5, 0, 0, 12.01]),
        (
            [dt.time(9, 30), dt.timedelta(minutes=45), dt.datetime(1950, 1, 1, 3), 7],
            [9.5, 0.75, 3, 7],
        ),
        (["2013-01-01T09:15", "2013-07-01 09:15+02:00"], [9.25, 9.25]),
        (np.array(["1960-05-05T06:30"], "M8[s]"), [6.5]),
        (pd.to_timedelta(["90min"]), [1.5]),
        (pl.Series([dt.time(9, 30)]), [9.5]),
    ],
)
def test_times_of_day(values, expected):
    assert_allclose(positions(values, CLOCK), expected)


def test_time_zones_give_the_local_clock():
    naive = [dt.datetime(2024, 1, 15, 9), dt.datetime(2024, 7, 15, 9)]
    index = pd.DatetimeIndex(naive).tz_localize("Europe/Prague")
    polars = pl.Series(naive).dt.replace_time_zone("Europe/Prague")
    for values in (index, pd.Series(index), list(index), pd.Categorical(index), polars):
        assert_allclose(positions(values, CLOCK), [9, 9])


def test_small_integer_types_do_not_overflow():
    seen = bf.Observations(
        np.array([200, 220, 250], "uint8"), COMPASS, by=np.array([-128, 127, 127], "int8")
    )
    assert seen.labels.tolist() == [-128, 127]
    assert_allclose(seen.mean_direction(), [200, 235])
    values = np.array([200, 220, 250], "uint8")
    assert bf.Observations(values, COMPASS).mean_direction() == pytest.approx(223.2227156734)


@pytest.mark.parametrize(
    ("values", "domain", "guess", "fewest"),
    [
        (np.linspace(0, 6.28, 50), COMPASS, "radians", 10),
        (np.linspace(-3.14, 3.14, 50), COMPASS, "radians", 10),
        (np.arange(50) % 37, COMPASS, "tens of degrees", 50),
        (np.linspace(0, 1, 50), CLOCK, "fractions of a day", 10),
    ],
)
def test_a_likely_wrong_unit_warns(values, domain, guess, fewest):
    for size in (fewest, 50):
        with pytest.warns(bf.DataWarning, match=guess):
            bf.Observations(values[:size], domain)
    assert bf.Observations(values[: fewest - 1], domain).count == fewest - 1


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"values": []}, ValueError, "empty"),
        ({"values": [np.nan] * 3}, ValueError, "None of the 3"),
        ({"values": [1, np.inf]}, ValueError, "inf"),
        ({"values": [[1, 2]]}, ValueError, "one column"),
        ({"values": [True, False]}, TypeError, "mask"),
        ({"values": [dt.time(9)]}, TypeError, "clock"),
        ({"values": ["N"], "domain": bf.Circle()}, ValueError, "'N'"),
        ({"values": ["13 pm", "9:75"], "domain": CLOCK}, ValueError, "'13 pm', '9:75'"),
        ({"values": [dt.date(2020, 1, 1)], "domain": CLOCK}, ValueError, "no time of day"),
        ({"values": ["1,234"], "domain": bf.Interval(0, 5000)}, ValueError, r"1\.234 or 1234"),
        ({"domain": bf.Interval(0, 25)}, ValueError, r"\(30\).*widen"),
        ({"domain": bf.Interval(0, 25), "wrap": True}, ValueError, "needs a Circle"),
        ({"domain": 360}, TypeError, "Circle.compass"),
        ({"by": [1, 2]}, ValueError, "3 rows, but by has 2"),
        ({"by": ([1, 2, 3], [1])}, ValueError, "3 rows, but by has 1"),
        ({"by": "month"}, ValueError, "column itself"),
        ({"weights": [1]}, ValueError, "3 rows, but weights has 1"),
        ({"weights": [1, -2, 1]}, ValueError, "got -2"),
        ({"weights": [1, None, 1]}, ValueError, "got nan.*exclude="),
        ({"weights": [0, 0, 0]}, ValueError, "All weights"),
        ({"exclude": [True]}, ValueError, "3 rows, but exclude has 1"),
        ({"exclude": [0, 1, 2]}, TypeError, "mask"),
        ({"missing": [True, False, True]}, TypeError, "exclude="),
        ({"resolution": 0}, ValueError, "got 0"),
        ({"values": pd.Series([1, 2]), "by": pd.Series([1, 2], [1, 0])}, ValueError, "indexes"),
    ],
)
def test_bad_input_is_shown_with_a_remedy(changes, error, message):
    with pytest.raises(error, match=message):
        bf.Observations(**({"values": [10, 20, 30], "domain": COMPASS} | changes))


FRAME = pd.DataFrame(
    {
        "direction": np.random.default_rng(0).uniform(0, 360, 40),
        "text": list("baCa") * 10,
        "sparse": [10**12, -5, 7, 7, 7] * 8,
        "real": [0.5, np.nan, -1, 2] * 10,
        "flag": [True, False] * 20,
        "season": pd.Categorical(["winter", "autumn"] * 20, ["winter", "spring", "autumn"]),
        "day": pd.to_datetime(["2021-03-01", "2020-11-05", None, "2020-12-31"] * 10),
    }
).assign(
    month=lambda f: f.day.dt.to_period("M"),
    quarter=lambda f: f.day.dt.to_period("Q"),
    band=lambda f: pd.cut(f.direction, [0, 20, 100, 360]),
)


@pytest.mark.parametrize(
    "keys",
    [*([key] for key in FRAME.columns[1:]), ["text", "month"], ["season", "sparse", "real"]],
    ids=str,
)
def test_groups_are_those_of_pandas(keys):
    expected = FRAME.groupby(keys, observed=True).direction
    for by in (tuple(FRAME[key] for key in keys), FRAME[keys]):
        seen = bf.Observations(FRAME.direction, COMPASS, by=by)
        assert seen.count.tolist() == expected.size().tolist()
        assert f"{40 - expected.size().sum()} left out" in repr(seen)
    for (label, values), mean in zip(expected, seen.mean_direction(), strict=True):
        assert seen.sel(label).mean_direction() == pytest.approx(mean)
        assert bf.Observations(values, COMPASS).mean_direction() == pytest.approx(mean)


def test_polars_groups():
    seasons = pl.Series(["autumn", "winter", None], dtype=pl.Enum(["winter", "autumn"]))
    frame = pl.DataFrame({"season": seasons, "day": [dt.date(2020, 1, 2)] * 3, "id": [1, 2, None]})
    seen = bf.Observations([1, 2, 3], COMPASS, by=frame)
    assert seen.labels[0] == ("winter", np.datetime64("2020-01-02"), 2)
    assert "1 left out (1 with no group)" in repr(seen)


def test_an_empty_group_stays_and_cannot_be_fitted():
    seen = bf.Observations([10, 50, None, 200], COMPASS, by=["jan", "jan", "feb", "mar"])
    assert (seen.count.tolist(), seen.excluded.tolist()) == ([0, 2, 1], [1, 0, 0])
    table, space = (
        seen.histogram(2),
        bf.PeriodicZeroSplineSpace.equispaced(intervals=3, domain=COMPASS),
    )
    for fit in (
        lambda: bf.estimate_density(seen),
        lambda: bf.smooth_histogram(table, space),
        table.clr,
    ):
        with pytest.raises(ValueError, match=r"'feb'.*sample_size > 0"):
            fit()
    with pytest.raises(ValueError, match=r"'feb'.*count > 0"):
        seen.kde()
    with pytest.warns(bf.DataWarning, match="no observations in 'feb'"):
        assert_allclose(seen.mean_direction(), [np.nan, 30, 200])
    assert seen[seen.count > 0].histogram(2) == table[table.sample_size > 0]


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_station_file_as_it_comes(read):
    frame = read(io.StringIO("hour,wind\n1,045º (NE)\n2,calm.\n3,\n4,135º (SE)\n"))
    seen = bf.Observations(frame["wind"], COMPASS, missing="calm.")
    assert (seen.excluded, seen.mean_direction()) == (2, pytest.approx(90))


def test_the_input_is_neither_changed_nor_kept():
    values, weights = np.array([-10.0, 20, 999]), np.ones(3)
    seen = bf.Observations(values, COMPASS, weights=weights, missing=999)
    assert values.tolist() == [-10, 20, 999]
    values[:], weights[0] = 0, 9
    assert seen.mean_direction() == pytest.approx(5)
