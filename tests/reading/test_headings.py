import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, CLOCK = bf.Circle.compass(), bf.Circle.clock()
POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
DUTCH = ["N", "NO", "O", "ZO", "Z", "ZW", "W", "NW"]
V = [9, 6, 8, 10, 17, 25, 16, 9]
MEAN = pytest.approx(223.11, abs=0.005)


def counted(values):
    return pd.Series(values).value_counts().sort_index()


@pytest.mark.parametrize("domain", [CLOCK, bf.Interval(0, 24), bf.Circle(24)], ids=repr)
@pytest.mark.parametrize("present", [range(23), range(8), range(1, 24)], ids=str)
def test_a_table_that_lacks_its_ends_is_not_stretched_in_silence(domain, present):
    table = counted(present)
    with pytest.warns(bf.DataWarning, match=r"reindex.*edges="):
        bf.Histogram(table, domain)
    whole = bf.Histogram(table.reindex(range(24), fill_value=0), domain)
    assert_allclose(np.floor(whole.centers[whole.counts > 0] + 1e-9), present)


@pytest.mark.parametrize("absent", range(24))
@pytest.mark.parametrize("form", ["{}", "{}h", "h{:02}", "{}:00"])
def test_no_absent_hour_goes_unnoticed(absent, form):
    table = pd.Series(1, [form.format(hour) for hour in range(24) if hour != absent])
    with pytest.raises((ValueError, bf.DataWarning), match="reindex"):
        bf.Histogram(table, CLOCK)


def test_months_on_a_circle_of_twelve():
    table = pd.Series(np.eye(12)[2], range(1, 13))
    with pytest.warns(bf.DataWarning, match="edges="):
        bf.Histogram(table, bf.Circle(12))
    told = bf.Histogram(table, bf.Circle(12), edges=np.arange(0.5, 13))
    assert told.mean_direction() == pytest.approx(3)
    assert bf.Histogram(table, bf.Circle(12, start=1)).mean_direction() == pytest.approx(3)


@pytest.mark.parametrize(
    ("names", "domain"),
    [
        *((np.arange(12), d) for d in (COMPASS, bf.Circle(), bf.Circle(180), bf.Interval(0, 1))),
        (np.arange(1, 17), COMPASS),
        (np.arange(24), CLOCK),
        (np.arange(1, 25), CLOCK),
        (pd.RangeIndex(8), CLOCK),
        ([f"column_{i}" for i in range(8)], CLOCK),
        ([f"{hour:02}Z" for hour in range(0, 24, 3)], CLOCK),
        ([f"s{i}" for i in range(1, 9)], COMPASS),
        (DUTCH, COMPASS),
        (["Jan", "Feb", "Mar", "Apr", "May", "Jun"], bf.Interval(0, 6)),
    ],
)
def test_headings_that_fit_change_nothing(names, domain):
    counts = np.arange(len(names))
    assert bf.Histogram(pd.Series(counts, names), domain) == bf.Histogram(counts, domain)


@pytest.mark.parametrize("rows", [POINTS, range(0, 360, 45)])
@pytest.mark.parametrize("stations", [["c", "a", "b"], list("abcd"), [10384, 10400], range(3)])
def test_bins_down_the_rows(rows, stations):
    table = pd.DataFrame(np.outer(V, [2] * len(stations)), rows, stations)
    with pytest.raises((ValueError, bf.DataWarning), match="Transpose"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.T, COMPASS)[0].mean_direction() == MEAN


def test_a_stack_labelled_by_positions_is_not_doubted():
    assert len(bf.Histogram(pd.DataFrame(np.eye(8), POINTS, POINTS), COMPASS)) == 8
    months = pd.DataFrame(np.eye(12), range(1, 13))
    assert len(bf.Histogram(months, bf.Interval(0, 12))) == 12


@pytest.mark.parametrize("directions", [POINTS, list(range(0, 360, 45))])
@pytest.mark.parametrize("counts", ["count", "n"])
def test_a_column_of_directions_beside_the_counts(directions, counts):
    columns = {"direction": directions, counts: V}
    for frame in (pd.DataFrame, pl.DataFrame):
        with pytest.raises((TypeError, bf.DataWarning), match=r"set_index\('direction'\)\.T"):
            bf.Histogram(frame(columns), COMPASS)
    table = pd.DataFrame(columns).set_index("direction").T
    assert bf.Histogram(table, COMPASS)[0].mean_direction() == MEAN


def test_a_long_table_with_few_rows():
    with pytest.warns(bf.DataWarning, match="counts in the column 'count'"):
        bf.Histogram(pd.DataFrame({"direction": [10, 20, 200], "count": [3, 1, 2]}), COMPASS)


@pytest.mark.parametrize("names", [DUTCH, [f"dir_{point}" for point in POINTS]])
def test_directions_sorted_as_text_are_refused(names):
    table = pd.Series(V, names)
    with pytest.raises(ValueError, match=r"alphabetical order.*reindex") as caught:
        bf.Histogram(table.sort_index(), COMPASS)
    assert not re.search("Drop|edges=", str(caught.value))
    assert bf.Histogram(table.sort_index().reindex(names), COMPASS).mean_direction() == MEAN


def test_unknown_headings_in_alphabetical_order_are_doubted():
    table = pd.Series([1, 2, 3, 4], ["Nord", "Ost", "Süd", "Westen"])
    with pytest.warns(bf.DataWarning, match=r"alphabetical.*to_numpy"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.to_numpy(), COMPASS).counts.tolist() == [1, 2, 3, 4]


def test_a_total_in_place_of_a_bin_is_doubted():
    with pytest.warns(bf.DataWarning, match="'All' is taken for one"):
        bf.Histogram(pd.Series(1, [*range(23), "All"]), CLOCK)


@pytest.mark.parametrize(
    ("ending", "name", "error"), [(",", "Unnamed: 9", ValueError), (",ok", "ok", TypeError)]
)
def test_a_column_that_holds_no_counts_is_named(ending, name, error):
    file = f"site,{','.join(POINTS)}{ending}\ncoast,{','.join(map(str, V))}{ending}\n"
    table = pd.read_csv(io.StringIO(file), index_col="site")
    with pytest.raises(error, match=f"column '{name}'.*[Dd]rop it") as caught:
        bf.Histogram(table, COMPASS)
    assert "fillna" not in str(caught.value)
    assert bf.Histogram(table.drop(columns=name), COMPASS)[0].mean_direction() == MEAN


def test_tens_of_degrees_on_a_compass_in_radians():
    radians, table = bf.Circle.compass("radians"), pd.Series(np.eye(36)[8], range(1, 37))
    with pytest.warns(bf.DataWarning, match=r"edges=np\.radians\(range\(5, 366, 10\)\)"):
        bf.Histogram(table, radians)
    told = bf.Histogram(table, radians, edges=np.radians(range(5, 366, 10)))
    assert told.mean_direction() == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    ("names", "domain", "edges"),
    [
        (POINTS, COMPASS, None),
        (POINTS, bf.Circle.compass("radians"), None),
        ([f"dir_{point}_pct" for point in POINTS], COMPASS, None),
        ([f"wd{angle:03}" for angle in range(0, 360, 30)], COMPASS, None),
        (range(12), COMPASS, None),
        (range(24), CLOCK, None),
        (range(1, 25), CLOCK, None),
        ([f"{hour}h" for hour in range(24)], CLOCK, None),
        ([f"hour {hour}" for hour in range(0, 24, 2)], CLOCK, None),
        ([0, 90, 180, 270], COMPASS, range(0, 361, 90)),
        ([90, 180, 270, 360], COMPASS, range(0, 361, 90)),
        ([330, 30, 150], COMPASS, [330, 30, 150, 330]),
        (["0-4", "5-9", "10-14", "15+"], bf.Interval(0, 20), None),
        (range(6), bf.Interval(0, 6), None),
    ],
)
def test_permuted_columns_give_the_same_result_or_an_error(names, domain, edges):
    rng, size = np.random.default_rng(0), len(names)
    table = pd.DataFrame(rng.integers(200, 999, (2, size)), columns=list(names))
    expected, order = bf.Histogram(table, domain, edges=edges), np.arange(size)
    turned = [np.roll(order, shift) for shift in (1, -1)]
    swapped = [np.r_[order[:i], i + 1, i, order[i + 2 :]] for i in range(size - 1)]
    as_text = np.argsort([str(name) for name in names])
    for chosen in [*turned, *swapped, as_text, *(rng.permutation(size) for _ in range(10))]:
        try:
            found = bf.Histogram(table.iloc[:, chosen], domain, edges=edges)
        except ValueError:
            continue
        assert found == expected


@pytest.mark.parametrize(
    ("names", "cause"), [(list("NOWZ"), "alphabetical"), (["W", "N", "NO", "NW", "O"], "of order")]
)
def test_no_edges_are_offered_for_bins_out_of_order(names, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        bf.Histogram(pd.Series(1, names), COMPASS)
    assert not re.search("Drop|edges=", str(caught.value))


@pytest.mark.parametrize("steps", [range(10, 361, 10), range(0, 361, 10), range(-170, 181, 10)])
@pytest.mark.parametrize("kind", [int, str])
def test_directions_that_do_not_begin_at_north_are_told_to_wrap(steps, kind):
    values = np.random.default_rng(0).choice(steps, 2000)
    table, expected = counted(values.astype(kind)), bf.Observations(values, COMPASS).histogram(36)
    with pytest.raises(ValueError, match=r"groupby\(bf.Circle.compass\(\).wrap\)") as caught:
        bf.Histogram(table, COMPASS)
    assert not re.search("reindex|edges=", str(caught.value))
    assert bf.Histogram(table.groupby(COMPASS.wrap).sum(), COMPASS) == expected


def test_a_code_is_not_wrapped_into_a_direction():
    with pytest.raises(ValueError, match=r"Drop '990'.*wrap"):
        bf.Histogram(counted([*range(10, 361, 10), 990]), COMPASS)


@pytest.mark.parametrize("count", range(2, 30))
def test_a_default_index_that_may_be_hours_is_doubted(count):
    table = pd.Series(np.arange(count) + 5)
    plain = bf.Histogram(table.to_numpy(), CLOCK)
    assert bf.Histogram(table, CLOCK, edges=plain.edges) == plain
    if count not in (13, 14, 17, 19, 21, 22, 23):
        assert bf.Histogram(table, CLOCK) == plain
        return
    frame = pd.DataFrame([table, table])
    for given, domain in ((table, CLOCK), (frame, CLOCK), (frame.T, CLOCK * COMPASS)):
        with pytest.warns(bf.DataWarning, match=r"reindex\(range\(24\).*to_numpy"):
            bf.Histogram(given, domain)
    assert bf.Histogram(table.reindex(range(24), fill_value=0), CLOCK).widths[0] == 1
