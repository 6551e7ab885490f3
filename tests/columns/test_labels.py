"""Rows with an index meet the right items of a stack, or are refused."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import bayesfd as bf
from bayesfd.columns import lookup

COMPASS = bf.Circle.compass()
SPACE = bf.PeriodicZeroSplineSpace.equispaced(intervals=5, domain=COMPASS)


def stack_of(labels, count=None):
    rows = np.random.default_rng(0).normal(size=(count or len(labels), SPACE.dim))
    return bf.Density(SPACE, rows, labels=labels)


def noise(index):
    return pd.Series(np.random.default_rng(1).uniform(1, 2, len(index)), index)


USES = {
    "regress": lambda ys, v: bf.regress(ys, {"v": v}).fitted,
    "weights": lambda ys, v: bf.mean(ys, v),
    "factor": lambda ys, v: ys * v,
    "mask": lambda ys, v: ys[v > 1.5],
}
each_use = pytest.mark.parametrize("use", USES.values(), ids=USES)
STARTS = pd.date_range("2020-01", periods=6, freq="MS")
HOURLY = noise(pd.date_range("2020-01-01", "2020-06-30 23:00", freq="h"))


@each_use
@pytest.mark.parametrize(
    "labels",
    [STARTS.to_period("M"), STARTS, STARTS.date, STARTS.strftime("%Y-%m-%d")],
    ids=["periods", "timestamps", "dates", "text"],
)
def test_hourly_rows_beside_a_monthly_stack_are_refused_and_the_remedy_works(use, labels):
    ys = stack_of(labels)
    for hourly in (HOURLY, HOURLY[1:], HOURLY.to_xarray()):
        with pytest.raises(ValueError, match=r"\(744\) fall in the period .*'2020-0.*resample"):
            use(ys, hourly)
    means = HOURLY.groupby(HOURLY.index.month).mean().to_numpy()
    np.testing.assert_allclose(
        use(ys, HOURLY.resample("MS").mean()).coefficients, use(ys, means).coefficients
    )


@pytest.mark.parametrize(
    ("coarse", "fine"),
    [("YS", "MS"), ("QS", "MS"), ("QE", "ME"), ("ME", "D"), ("W", "D"), ("D", "h"), ("h", "min")],
)
def test_every_calendar_period_refuses_finer_rows(coarse, fine):
    labels = pd.date_range("2020-01-01", periods=4, freq=coarse)
    finer = noise(pd.date_range(labels[0], labels[-1], freq=fine))
    with pytest.raises(ValueError, match="fall in the period"):
        bf.mean(stack_of(labels), finer)
    assert bf.mean(stack_of(labels), finer[labels][::-1]) == bf.mean(
        stack_of(labels), finer[labels].to_numpy()
    )


def test_finer_rows_are_refused_within_a_label_of_several_parts():
    ys = stack_of([(site, month) for site in "ab" for month in STARTS.to_period("M")])
    with pytest.raises(ValueError, match="fall in the period"):
        bf.mean(ys, noise(pd.MultiIndex.from_product([["a", "b"], HOURLY.index[::24]])))
    monthly = noise(pd.MultiIndex.from_product([["a", "b"], STARTS]))
    assert bf.mean(ys, monthly[::-1]) == bf.mean(ys, monthly.to_numpy())


@pytest.mark.parametrize("index", [STARTS, STARTS.to_period("M"), HOURLY.index[:6]])
@pytest.mark.parametrize("rows", [[0], [0, 3], [0, 2, 4], [5, 1]])
def test_part_of_a_stack_still_finds_its_rows(index, rows):
    ys, values = stack_of(index)[rows], noise(index)
    assert ys * values == ys * values.to_numpy()[rows]


def test_a_period_does_not_select_its_first_item():
    daily, hourly = stack_of(HOURLY.index[::24]), stack_of(HOURLY.index[:48])
    month, day = pd.Period("2020-01"), dt.date(2020, 1, 2)
    for ys, label in [
        *((daily, key) for key in (month, [month], np.datetime64("2020-01"), pd.Period("2020"))),
        *((hourly, key) for key in (day, "2020-01-02", pd.Period(day, "D"))),
        (daily.with_labels([("a", date) for date in daily.labels]), ("a", month)),
    ]:
        with pytest.raises(KeyError, match=r"is a period in which \d+ labels fall"):
            ys.sel(label)
    assert daily.sel(day) == daily.sel(pd.Timestamp(day)) == daily[1]
    assert hourly.sel("2020-01-02 00:00") == hourly.sel(pd.Timestamp(day)) == hourly[24]


@each_use
@pytest.mark.parametrize("labels", [range(6, -1, -1), list("6543210")], ids=["numbers", "text"])
def test_an_index_that_may_count_or_name_is_refused_and_both_remedies_work(use, labels):
    ys, numbers = stack_of(labels), np.linspace(1, 2, 7) ** 2 / 2 + 0.5
    series = pd.Series(dict(enumerate(numbers)))
    for values in (series, series.to_xarray()):
        with pytest.raises(ValueError, match="by position and by label differ"):
            use(ys, values)
        assert use(ys, values.values) == use(ys, numbers)
        assert use(ys, values.loc[ys.labels.astype(int)]) == use(ys, numbers[::-1])


def test_a_default_index_is_positional_when_it_has_one_reading():
    for labels, numbers in [([2, 1, 0], [1, 5, 1]), ([3, 2, 1], [1, 2, 5]), ([0, 1, 2], [1, 2, 5])]:
        assert stack_of(labels) * pd.Series(numbers) == stack_of(labels) * numbers
    assert stack_of([2, 1, 0]) * xr.DataArray([1, 2, 5]) == stack_of([2, 1, 0]) * [1, 2, 5]


def test_matching_by_position_is_not_advised_for_rows_of_another_number():
    with pytest.raises(ValueError, match="lacks") as refusal:
        bf.mean(stack_of(list("abc")), noise(list("abxy")))
    assert "to_numpy" not in str(refusal.value)


INDEXES = {
    "text": pd.Index(list("dbeacf")),
    "default": pd.RangeIndex(6),
    "backwards": pd.Index(range(5, -1, -1)),
    "from one": pd.Index(range(1, 7)),
    "months": STARTS.to_period("M"),
    "zoned": STARTS.tz_localize("Europe/Prague"),
    "durations": pd.to_timedelta(range(6), "h"),
    "intervals": pd.interval_range(0, 30, 6),
    "pairs": pd.MultiIndex.from_product([["b", "a"], [1, 2, 3]]),
}


@each_use
@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("wrap", [pd.Series, xr.DataArray])
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_permuting_rows_gives_the_same_result_or_an_error(index, wrap, labelled, use):
    ys, values = stack_of(index if labelled else None, 6), noise(index)
    rng = np.random.default_rng(2)
    orders = [np.arange(6), np.arange(6)[::-1], np.argsort(index), *map(rng.permutation, [6] * 3)]
    results = []
    for order in orders:
        try:
            results.append(use(ys, wrap(values.iloc[order])))
        except ValueError as error:
            results.append(str(error))
    refusals = [result for result in results if isinstance(result, str)]
    accepted = [result for result in results if not isinstance(result, str)]
    assert all("label" in refusal for refusal in refusals)
    assert all(result == accepted[0] for result in accepted)
    if labelled:
        assert accepted[0] == use(ys, values.to_numpy())
        assert not refusals or index is INDEXES["backwards"]


def test_arguments_that_go_entry_by_entry_must_share_their_order():
    x = pd.Series(np.arange(0.0, 360, 30), list("abcdefghijkl"))
    y, z = np.cos(np.radians(x)), stack_of(None, 1).clr()[0]
    for call in (
        lambda: bf.smooth(x, y[::-1], SPACE),
        lambda: bf.smooth(x, y.to_frame().T.iloc[:, ::-1], SPACE),
        lambda: bf.smooth(x.to_numpy(), y, SPACE, weights=(y + 2)[::-1].to_xarray()),
        lambda: bf.Density.von_mises(SPACE, x, y[::-1] + 1),
        lambda: z.integral(x, x[::-1] + 5),
    ):
        with pytest.raises(ValueError, match="same index in different orders"):
            call()
    assert bf.smooth(x, y, SPACE, rho=1).density == bf.smooth(x, y.values, SPACE, rho=1).density


def test_intervals_are_grouped_in_their_own_order():
    bands = pd.cut(pd.Series([12, 7, 1, 7, np.nan]), [0, 5, 10, 15]).astype("interval")
    for by in (bands, list(bands), pd.Index(bands), pa.array(bands.array)):
        seen = bf.Observations([30, 20, 10, 20, 0], COMPASS, by=by)
        assert seen.mean_direction().round().tolist() == [10, 20, 30]
        assert seen.sel(bands[1]).count == 2


@pytest.mark.parametrize("dtype", ["M8[D]", "m8[h]", "i4", "f8"])
def test_big_endian_labels_are_the_same_labels(dtype):
    native = np.array([300, 2, 300, 70]).astype(dtype)
    found, expected = (
        bf.Observations([1, 2, 3, 4], COMPASS, by=by) for by in (native.astype(f">{dtype}"), native)
    )
    assert found.labels.tolist() == expected.labels.tolist()
    assert found.count.tolist() == [1, 1, 2]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_bytes_become_their_text(encoding):
    names = np.array([name.encode(encoding) for name in ("Zürich", "Besançon")])
    seen = bf.Observations([1, 2], COMPASS, by=names)
    assert seen.labels.tolist() == ["Besançon", "Zürich"]
    assert seen.sel(names[0]).mean_direction() == pytest.approx(1)


@pytest.mark.parametrize("unit", ["ns", "us", "s"])
def test_a_duration_is_found_in_any_unit(unit):
    lags = pd.to_timedelta([1, 2, 3], "h").as_unit(unit)
    ys = stack_of(lags)
    for key in (lags[1], dt.timedelta(hours=2), np.timedelta64(120, "m"), ys.labels[1]):
        assert ys.sel(key) == ys[1]
    assert ys * noise(lags.as_unit("ms"))[::-1] == ys * noise(lags).to_numpy()


@pytest.mark.parametrize("labels", [HOURLY.index[:200], [("a", i) for i in range(200)]])
def test_selecting_every_label_reads_each_a_fixed_number_of_times(labels, monkeypatch):
    ys, key, calls = stack_of(labels), lookup.key_of, []
    monkeypatch.setattr(lookup, "key_of", lambda label: calls.append(label) or key(label))
    assert [ys.sel(label) for label in ys.labels] == list(ys)
    assert 200 <= len(calls) <= 10 * 200
    assert ys[::-1].sel(ys.labels[3]) == ys[3]


@pytest.mark.parametrize("level", [r"\(x^2\)", r"\[x\]", r"\begin{align}x\end{align}", "$x$"])
def test_no_level_is_typeset_as_mathematics(level):
    table = bf.regress(stack_of(None, 6), {"g": ["!", level] * 3}).summary()
    page = table._repr_html_()
    assert level in page.replace("<span>", "").replace("</span>", "")
    assert not set("\\$") & set(page.replace("<span>\\</span>", "").replace("<span>$</span>", ""))


def test_the_advice_on_combinations_keeps_weights_with_their_items():
    ys, weights = stack_of(list("abc")), pd.Series({"c": 3.0, "a": 1, "b": 2})
    with pytest.raises(TypeError, match=r"weights\[ys.labels\].to_numpy\(\) @ ys"):
        weights @ ys
    assert weights[ys.labels].to_numpy() @ ys == [1, 2, 3] @ ys
    assert pa.table(weights.to_frame().T.to_dict("list")) @ ys == [[1, 2, 3]] @ ys


def test_columns_match_the_labels_wholly_or_not_at_all():
    ys, weights = stack_of(list("abc")), [[1.0], [2.0], [3.0]]
    assert pl.DataFrame(weights, list("bca")) @ ys == [[3, 1, 2]] @ ys
    assert pl.DataFrame(weights, list("uvw")) @ ys == [[1, 2, 3]] @ ys
    for names, labels in (("baz", "abc"), ("abc", "aab")):
        with pytest.warns(bf.DataWarning, match=r"only in part.*to_numpy"):
            pl.DataFrame(weights, list(names)) @ stack_of(list(labels))
