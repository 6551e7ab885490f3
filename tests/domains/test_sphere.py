"""Positions on the sphere, and planes as geologists write them."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from astropy import units
from numpy.testing import assert_allclose, assert_array_equal

import bayesfd as bf
from bayesfd import Sphere
from bayesfd.domains import restore_domain

NET, DIRECTED = Sphere.stereonet(axial=True), Sphere.stereonet(axial=False)
SPHERES = [Sphere(), Sphere(axial=True), NET, DIRECTED]


def test_spheres_are_four_distinct_values():
    assert len({*SPHERES, Sphere(), Sphere.stereonet(axial=np.True_)}) == 4
    for sphere in SPHERES:
        assert eval(repr(sphere)) == pickle.loads(pickle.dumps(sphere)) == sphere
        assert restore_domain(**sphere._record) == sphere
    with pytest.raises(TypeError, match="axial"):
        Sphere.stereonet()
    with pytest.raises(TypeError, match="True or False, got 'yes'"):
        Sphere("yes")


def test_the_axes_point_north_east_and_down():
    assert_array_equal(DIRECTED.to_vectors([0, 90, 17], [0, 0, 90]), np.eye(3))


@pytest.mark.parametrize("sphere", SPHERES, ids=repr)
def test_vectors_of_any_length_come_back(sphere):
    v = np.random.default_rng(0).normal(size=(4, 50, 3))
    x, y = sphere.from_vectors(v * np.array([1e-200, 1, 7, 1e200])[:, None, None])
    cosines = (sphere.to_vectors(x, y) * v).sum(axis=-1) / np.linalg.norm(v, axis=-1)
    assert_allclose(np.abs(cosines) if sphere.axial else cosines, 1, atol=1e-14)
    assert (y.min() >= 0) == sphere.axial
    assert (x.min() >= 0) == (sphere in (NET, DIRECTED))


def test_an_upward_axis_turns_over_but_a_direction_stays():
    assert_allclose(NET.from_vectors(NET.to_vectors(65, -25)), (245, 25))
    assert_allclose(DIRECTED.from_vectors(DIRECTED.to_vectors(65, -25)), (65, -25))


def test_rounding_picks_no_side():
    assert NET.from_vectors([1, -1e-17, -1e-17]) == NET.from_vectors([-1, 0, 1e-17]) == (0, 0)
    assert Sphere().from_vectors([-1e-17, 1e-17, 1]) == (0, 90)
    assert np.isnan(NET.from_vectors([1, np.nan, 0])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sphere().to_vectors(10, 120), "latitude.*got 120.*swapped.*colatitude"),
        (lambda: Sphere().to_vectors([1, 2], [1, 2, 3]), r"x has shape \(2,\) and y"),
        (lambda: Sphere().from_vectors([[1, 0, 0], [0, 0, 0]]), "got 0 at position 1"),
        (lambda: Sphere().from_vectors([1, 0]), "last axis of 3"),
        (lambda: Sphere().poles(strike=70, dip=35), "needs a stereonet"),
    ],
)
def test_what_is_no_position_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("plane", "pole"),
    [
        ({"strike": 70, "dip": 35}, (340, 55)),
        ({"dip_direction": 70, "dip": 35}, (250, 55)),
        ({"strike": "N25W", "dip": "40SW"}, (65, 50)),
        ({"strike": "S25W", "dip": "40SE"}, (295, 50)),
        ({"strike": "025", "dip": "40W"}, (115, 50)),
        ({"strike": "n 25° e", "dip": "40,5° se"}, (295, 49.5)),
        ({"strike": "S25E", "dip": 40}, (65, 50)),
        ({"dip_direction": "SW", "dip": "40SW"}, (45, 50)),
        ({"strike": 70, "dip": 120}, (160, 30)),
        ({"strike": 70, "dip": 90}, (340, 0)),
        ({"strike": np.nan, "dip": 0}, (180, 90)),
        ({"strike": np.pi * units.rad, "dip": 30 * units.deg}, (90, 60)),
    ],
    ids=str,
)
def test_poles(plane, pole):
    assert_allclose(NET.poles(**plane), pole)


def test_an_overturned_bed_keeps_its_way_up_on_a_directed_net():
    assert DIRECTED.poles(strike=70, dip=120) == (340, -30)


@pytest.mark.parametrize("column", [list, pd.Series, pd.Categorical, pl.Series])
def test_columns_of_text_with_blanks(column):
    strike, dip = column(["N25W", None, "70", "70"]), column(["40SW", "10", "35", None])
    trend, plunge = NET.poles(strike=strike, dip=dip)
    assert_array_equal([trend, plunge], [[65, np.nan, 340, np.nan], [50, np.nan, 55, np.nan]])


@pytest.mark.parametrize(
    ("plane", "message"),
    [
        ({"strike": 0, "dip": "40N"}, "along the strike, got 0"),
        ({"strike": ["N10E", "N25W"], "dip": "40NW"}, "along the strike, got 335 at position 1"),
        ({"dip_direction": 70, "dip": "40W"}, "agree with dip_direction"),
        ({"strike": 35, "dip": 250}, "got 250. Are strike and dip swapped"),
        ({"strike": 35, "dip": -5}, "got -5"),
        ({"strike": 999, "dip": 5}, "got 999.*code"),
        ({"strike": "N95W", "dip": 5}, "Cannot read 'N95W' in strike"),
        ({"strike": 10, "dip": "40NS"}, "Cannot read '40NS' in dip"),
        ({"strike": pd.Series([1, 2]), "dip": pd.Series([1, 2], [1, 0])}, "different orders"),
    ],
)
def test_planes_that_are_refused(plane, message):
    with pytest.raises(ValueError, match=message):
        NET.poles(**plane)


def test_a_plane_takes_a_strike_or_a_dip_direction():
    for both in ({}, {"strike": 1, "dip_direction": 91}):
        with pytest.raises(TypeError, match="one of strike= and dip_direction="):
            NET.poles(dip=3, **both)


def test_planes_in_radians_warn():
    with pytest.warns(bf.DataWarning, match="radians"):
        NET.poles(strike=np.linspace(0, 6, 10), dip=np.linspace(0.1, 1.5, 10))


def test_the_rule_integrates_polynomials():
    rule = NET._quadrature(4)
    assert NET.to_vectors(*rule.points)[:, 0] ** 4 @ rule.areas == pytest.approx(4 * np.pi / 5)


def test_strikes_and_dips_that_lost_different_rows_are_not_paired():
    table = pd.DataFrame({"strike": [np.nan, 10, 20], "dip": [30, 40, np.nan]})
    with pytest.raises(ValueError, match="strike has the row 2, which dip lacks"):
        NET.poles(strike=table.strike.dropna(), dip=table.dip.dropna())
    assert_allclose(NET.poles(**table.dropna()), [[280], [50]])


def test_quadrants_from_north_need_the_side_of_the_dip():
    strike, dip, letters = ["N25W"] * 10, pd.Series([40.0] * 10), pd.Series(["SW", "NE"] * 5)
    with pytest.warns(bf.DataWarning, match="such as N25W, and no dip names its side"):
        NET.poles(strike=strike, dip=dip)
    with pytest.raises(TypeError, match=r"dip.astype\(str\) \+ letters"):
        NET.poles(strike=strike, dip=dip, dip_direction=letters)
    assert_allclose(NET.poles(strike=strike, dip=dip.astype(str) + letters)[0], [65, 245] * 5)
    assert_allclose(NET.poles(strike=["S25E", "N25W"] * 5, dip=dip)[0], [65, 245] * 5)
