"""Fillers on a circle's origin are doubted, and real peaks there are not."""

import numpy as np
import pandas as pd
import pytest

import bayesfd as bf

COMPASS, CLOCK, YEAR = bf.Circle.compass(), bf.Circle.clock(), bf.Circle.year()


def winds(mean, kappa, step, size, seed=0):
    values = np.degrees(np.random.default_rng(seed).vonmises(np.radians(mean), kappa, size))
    return (np.rint(values / step) * step if step else values) % 360


def dates(middle, offsets):
    return pd.Series(pd.Timestamp(middle) + pd.to_timedelta(np.floor(offsets), "D"))


SPRING = dates("2023-04-20", np.random.default_rng(0).normal(0, 15, 200))
FILLED = pd.concat([SPRING, dates("2023-01-01", np.zeros(40))], ignore_index=True)


@pytest.mark.parametrize("convert", [pd.Series, lambda d: d.dt.date, lambda d: d.astype(str)])
def test_unknown_dates_as_new_years_day(convert):
    with pytest.warns(bf.DataWarning, match=r"16\.7% .* 1 January.*exclude=dates\.dt\.day_of_year"):
        bf.Observations(convert(FILLED), YEAR)
    seen = bf.Observations(convert(FILLED), YEAR, exclude=FILLED.dt.day_of_year == 1)
    assert seen.histogram() == bf.Observations(SPRING, YEAR).histogram()


@pytest.mark.parametrize("step", [0, 1, 10, 22.5])
def test_calms_as_north(step):
    real = winds(240, 1, step, 2000)
    real[real == 0] = 360
    direction, speed = np.r_[real, np.zeros(400)], np.r_[np.ones(2000), np.zeros(400)]
    with pytest.warns(bf.DataWarning, match="north.*calms.*exclude=speed == 0.*missing=0"):
        bf.Observations(direction, COMPASS)
    expected = bf.Observations(real, COMPASS).histogram()
    assert bf.Observations(direction, COMPASS, missing=0).histogram() == expected
    assert bf.Observations(direction, COMPASS, exclude=speed == 0).histogram() == expected
    assert bf.Observations(direction, COMPASS, weights=speed).count == 2400  # and they do no harm


@pytest.mark.parametrize("convert", [pd.Index, lambda t: t.strftime("%H:%M"), lambda t: t.time])
def test_unknown_times_as_midnight(convert):
    minutes = np.r_[np.random.default_rng(0).integers(1, 1440, 200), np.zeros(40)]
    times = convert(pd.Timestamp("2024-05-01") + pd.to_timedelta(minutes, "min"))
    with pytest.warns(bf.DataWarning, match="midnight.*missing='00:00'"):
        bf.Observations(times, CLOCK)
    seen = bf.Observations(times, CLOCK, missing="00:00")
    assert seen.histogram(24) == bf.Observations(minutes[:200] / 60, CLOCK).histogram(24)


def test_the_calms_of_the_airports_are_found_also_in_a_pair():
    wind = bf.datasets.wind_airports()
    direction = np.where(wind.speed == 0, 0, wind.direction)
    with pytest.warns(bf.DataWarning, match="the values of y lie exactly on north"):
        bf.Observations((wind.speed, direction), bf.Interval(0, 30) * COMPASS)


def test_a_plain_circle_names_its_zero():
    with pytest.warns(bf.DataWarning, match="on 0, .*missing=0"):
        bf.Observations(np.r_[np.linspace(-3, 3, 100), np.zeros(20)], bf.Circle(start=-np.pi))


# Any warning fails the tests that follow.


@pytest.mark.parametrize("step", [0, 1, 5, 10, 22.5, 45])
@pytest.mark.parametrize("kappa", [0, 2, 20, 400])
def test_a_northerly_wind_is_no_heap(kappa, step):
    for size in (30, 300, 10_000):
        assert bf.Observations(winds(0, kappa, step, size), COMPASS).count == size
    jet = np.r_[winds(0, min(kappa, 50), step, 2000), winds(0, 0, step, 2000)]
    assert bf.Observations(jet, COMPASS).count == 4000


@pytest.mark.parametrize("spread", [1, 3, 20])
@pytest.mark.parametrize("shape", ["normal", "laplace"])
def test_a_peak_at_new_year_is_no_heap(shape, spread):
    rng = np.random.default_rng(0)
    offsets = np.r_[getattr(rng, shape)(0.5, spread, 1000), rng.uniform(0, 365, 1000)]
    assert bf.Observations(dates("2023-01-01", offsets), YEAR).count == 2000


def test_a_liking_for_whole_hours_is_no_heap():
    hours = winds(0, 1, 0.25, 3000) / 15
    hours[:1000] = np.rint(hours[:1000])
    assert bf.Observations(hours, CLOCK).count == 3000


def test_calm_speeds_are_no_heap():
    assert bf.Observations(np.r_[np.zeros(50), np.arange(100) / 7], bf.Interval(0, 30)).count == 150


def test_no_month_of_the_bundled_wind_has_a_heap(wind):
    for record in (wind, bf.datasets.wind_airports()):
        for month in np.unique(record.month):
            assert bf.Observations(record.direction[record.month == month], COMPASS).count > 600


def test_a_heap_on_the_last_day_of_the_year_is_not_on_its_origin():
    assert bf.Observations(FILLED - pd.Timedelta("1D"), YEAR).count == 240
