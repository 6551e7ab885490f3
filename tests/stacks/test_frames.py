"""Densities and clr functions as pandas tables, checked against closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import i0

import bayesfd as bf

COMPASS, SPEED = bf.Circle.compass(), bf.Interval(0, 30)
WAVE = bf.FourierSpace(1, domain=COMPASS)
LINE = bf.ZeroSplineSpace.equispaced(intervals=2, domain=SPEED)
MU = np.array([30.0, 200.0, 310.0])
STACK = bf.Density.von_mises(WAVE, MU, kappa=2)
FALLING = bf.Density.from_logpdf(LINE, lambda y: -y / 5)
JOINT = bf.outer(STACK, FALLING)


def von_mises(x, mu):
    return np.exp(2 * np.cos(np.radians(x - mu))) / (360 * i0(2))


def falling(y):
    return np.exp(-y / 5) / (5 * (1 - np.exp(-6)))


def test_one_item_is_one_row_round_the_circle():
    frame, x = STACK[0].to_frame(), np.arange(0, 360, 3)
    assert (frame.index.tolist(), frame.columns.name) == ([0], "x")
    assert_allclose(frame.columns, x)
    assert_allclose(frame, [von_mises(x, 30)])


@pytest.mark.parametrize("start", [0, -180, 0.1, -np.pi, 1e3 / 3])
@pytest.mark.parametrize("period", [360, 2 * np.pi, 0.7])
def test_the_seam_stands_once(period, start):
    space = bf.FourierSpace(1, domain=bf.Circle(period, start=start))
    columns = bf.Density.uniform(space).to_frame().columns
    assert_allclose(columns, start + period * np.arange(120) / 120, atol=1e-12)


def test_an_interval_has_both_ends():
    y = np.arange(121) / 4
    assert_allclose(FALLING.to_frame().columns, y)
    assert_allclose(FALLING.to_frame(), [falling(y)])


def test_given_positions_keep_their_order_and_their_turn():
    x = [350, -10, 20]
    frame = STACK.clr().to_frame(x)
    assert (frame.index.tolist(), frame.columns.tolist()) == ([0, 1, 2], x)
    assert_allclose(frame, 2 * np.cos(np.radians(x - MU[:, None])))
    assert_allclose(STACK.to_frame(90), von_mises(90, MU[:, None]))


def test_outside_an_interval_a_density_is_zero_and_a_clr_is_missing():
    assert_allclose(FALLING.to_frame([-1, 5]), [[0, falling(5)]])
    assert_allclose(FALLING.clr().to_frame([-1, 5]), [[np.nan, 2]])


def test_dates_become_days_of_the_year():
    f = bf.Density.uniform(bf.FourierSpace(1, domain=bf.Circle.year()))
    assert_allclose(f.to_frame(["2023-03-01", "Jul"]).columns, [59, 181])


@pytest.mark.parametrize(
    ("labels", "key"),
    [
        (["c", "b", "a"], "b"),
        ([7, 5, 3], 5),
        ([("JFK", 1), ("EWR", 2), ("EWR", 1)], ("EWR", 2)),
        (np.arange("2008-04", "2008-07", dtype="datetime64[M]"), pd.Period("2008-05")),
        (np.arange("2007", "2010", dtype="datetime64[Y]"), pd.Period("2008")),
        (np.arange("2008-05-01", "2008-05-04", dtype="datetime64[D]"), pd.Timestamp("2008-05-02")),
        ([("a", np.datetime64(f"2008-0{m}")) for m in (4, 5, 6)], ("a", pd.Period("2008-05"))),
    ],
)
def test_labels_become_the_index_and_match_on_the_way_back(labels, key):
    ys = STACK.with_labels(labels)
    frame = ys.to_frame([0, 90])
    assert frame.index[1] == key
    assert_allclose(frame.loc[key], von_mises(np.array([0, 90]), 200))
    weights = pd.Series([1.0, 0, 0], frame.index)
    assert bf.mean(ys, weights.iloc[::-1]).isclose(STACK[0])


def test_an_empty_stack_keeps_its_columns():
    assert STACK[:0].to_frame([0, 90]).shape == (0, 2)


def test_a_table_can_be_changed_and_shares_nothing():
    ys, x = STACK.with_labels([1, 2, 3]), np.array([0.0, 90.0])
    frame = ys.to_frame(x)
    frame.iloc[0, 0], x[0] = -1, 45
    assert frame.columns.tolist() == [0, 90]
    assert ys.to_frame([0]).iloc[0, 0] == pytest.approx(von_mises(0, 30))


def test_one_item_of_two_variables_has_x_down_and_y_across():
    frame = JOINT[0].to_frame()
    x, y = np.arange(0, 360, 3), np.arange(121) / 4
    assert (frame.index.name, frame.columns.name) == ("x", "y")
    assert_allclose(frame.index, x)
    assert_allclose(frame.columns, y)
    assert_allclose(frame, np.outer(von_mises(x, 30), falling(y)))


def test_a_stack_of_two_variables_has_a_column_for_each_pair():
    frame = JOINT.with_labels(["a", "b", "c"]).to_frame(([0, 90], [1, 5, 20]))
    assert frame.shape == (3, 6)
    assert list(frame.columns.names) == ["x", "y"]
    assert_allclose(frame[90, 5], von_mises(90, MU) * falling(5))
    single = JOINT[1].to_frame(([0, 90], [1, 5, 20]))
    assert_allclose(frame.loc["b"].unstack(), single)


@pytest.mark.parametrize(
    ("item", "x", "error", "message"),
    [
        (STACK, "abc", TypeError, "x must be numbers, got 'abc'"),
        (STACK, [np.inf], ValueError, "inf is no position"),
        (STACK, ([0, 90], [1, 5]), ValueError, r"x has shape \(2, 2\). Give a flat list"),
        (JOINT, [0, 90], TypeError, r"got \[0, 90\]. Write \(xs, ys\)"),
        (JOINT, ([0], [1], [2]), TypeError, "a pair of lists"),
        (JOINT, ([0], ["fast"]), TypeError, "y must be numbers, got 'fast'"),
        (JOINT, ([0], [[1, 2], [3, 4]]), ValueError, r"y has shape \(2, 2\)"),
    ],
)
def test_bad_positions_are_refused(item, x, error, message):
    with pytest.raises(error, match=message):
        item.to_frame(x)


@pytest.mark.parametrize(
    "stack",
    [STACK, STACK.clr(), JOINT, STACK.histogram(4), bf.smooth_histogram(STACK.histogram(12), WAVE)],
    ids=["density", "clr", "joint", "histogram", "fit"],
)
def test_a_data_frame_of_a_stack_names_the_way(stack):
    with pytest.raises(TypeError, match="to_frame"):
        pd.DataFrame(stack)


def test_the_constructor_of_pandas_is_pointed_to_to_frame():
    with pytest.raises(TypeError, match=r"inside a stack.*to_frame"):
        pd.DataFrame(STACK.histogram(4))
