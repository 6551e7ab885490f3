"""Whole tables: what is no count, shares within sectors, and advice that works."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, CLOCK, SPEED = bf.Circle.compass(), bf.Circle.clock(), bf.Interval(0, 20)
CYLINDER = COMPASS * SPEED
POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
V = [9, 6, 8, 10, 17, 25, 16, 9]
ROSE = bf.Histogram(V, COMPASS)
JOINT = np.outer(V, [9, 30, 20, 4]) + np.arange(32).reshape(8, 4)


@pytest.mark.parametrize("whole", [1, 100, 1000])
def test_sectors_that_were_each_scaled_are_doubted(whole):
    shares = JOINT.sum(axis=1) / JOINT.sum()
    body = (JOINT / JOINT.sum(axis=1, keepdims=True)).round(4) * whole
    with pytest.warns(bf.DataWarning, match=rf"of x add up to about {whole:,}.*shares\[:, None\]"):
        bf.Histogram(body, CYLINDER, sample_size=8760)
    with pytest.warns(bf.DataWarning, match=r"of y add up.*table \* shares, with"):
        bf.Histogram([body.T, body.T], SPEED * COMPASS, sample_size=8760)
    table = bf.Histogram(body * shares[:, None], CYLINDER, sample_size=8760)
    assert table.marginal("x").mean_direction() == pytest.approx(
        bf.Histogram(JOINT.sum(axis=1), COMPASS).mean_direction(), abs=0.05
    )
    assert_allclose(bf.Histogram(body.T * shares, SPEED * COMPASS).counts.T, table.counts)
    even = bf.Histogram(body / body.sum(), CYLINDER, sample_size=800)
    assert_allclose(even.marginal("x").counts, 1 / 8, rtol=1e-3)


@pytest.mark.parametrize(("total", "rounding"), [(1, 0.03), (100, 3), (1000, 5)])
def test_how_far_scaled_sectors_may_miss_their_total(total, rounding):
    def table(miss, sectors=3):
        counts = np.outer([1] * sectors + [0], [0.25 * total, 0.75 * total])
        counts[0, 0] += miss
        return bf.Histogram(counts, CYLINDER)

    with pytest.warns(bf.DataWarning, match="WAsP"):
        table(0.99 * rounding)
    table(1.01 * rounding)
    table(0, sectors=2)


def test_real_counts_with_equal_totals_are_not_doubted():
    assert bf.Histogram(np.full((8, 4), 25), CYLINDER).sample_size == 800
    assert bf.Histogram(np.eye(4), CYLINDER).sample_size == 4


@pytest.mark.parametrize(
    "hold", [list, np.array, pd.Series, lambda v: pd.DataFrame({"N": v, "S": 1})]
)
def test_the_entry_that_made_a_table_text_is_quoted(hold):
    with pytest.raises(TypeError, match=r"holds '\*'\. Replace.*astype\(float\)") as caught:
        bf.Histogram(hold(["1.5", "2.5", "*", "4.5"]), COMPASS)
    assert "1.5" not in str(caught.value)


def test_the_remedies_for_text():
    table, expected = pd.Series(["1.5", "2.5", "*", "4.5"]).replace("*", "0"), [1.5, 2.5, 0, 4.5]
    with pytest.raises(TypeError, match=r"such as '1.5'. Convert it with .astype\(float\)"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.astype(float), COMPASS).counts.tolist() == expected
    file = "N;E;S;W\n1,5;2,5;0;4,5\n"
    with pytest.raises(TypeError, match=r"such as '1,5'.*decimal=','"):
        bf.Histogram(pd.read_csv(io.StringIO(file), sep=";"), COMPASS)
    table = pd.read_csv(io.StringIO(file), sep=";", decimal=",")
    assert bf.Histogram(table, COMPASS)[0].counts.tolist() == expected


def test_blanks_are_told_to_be_zeros():
    table = pd.DataFrame({"N": [1, 2], "E": [np.nan, np.nan], "S": [3, np.nan], "W": [4, 5]})
    with pytest.raises(ValueError, match=r"'E' is blank\. If it is an empty bin, give it 0s"):
        bf.Histogram(table, COMPASS)
    with pytest.raises(ValueError, match=r"fillna\(0\)"):
        bf.Histogram(table.assign(E=0), COMPASS)
    assert bf.Histogram(table.fillna(0), COMPASS).counts.tolist() == [[1, 0, 3, 4], [2, 0, 0, 5]]


def test_a_column_that_names_the_rows():
    table = pd.DataFrame([["coast", *V]], columns=["site", *POINTS])
    with pytest.raises(TypeError, match=r"names the rows, pass table.set_index\('site'\);"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.set_index("site"), COMPASS).sel("coast") == ROSE


def test_the_advice_for_polars_goes_by_way_of_pandas():
    table = pl.DataFrame({"direction": range(0, 360, 45), "n": V})
    with pytest.warns(bf.DataWarning, match=r"table.to_pandas\(\).set_index\('direction'\).T"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.to_pandas().set_index("direction").T, COMPASS)[0] == ROSE


def test_the_counts_of_a_long_table_go_with_their_centres():
    table = pd.DataFrame({"direction": [10, 20, 200], "count": [3, 1, 2]})
    with pytest.warns(bf.DataWarning, match="Pass that column alone.*centers="):
        bf.Histogram(table, COMPASS)
    found = bf.Histogram(table["count"], COMPASS, centers=table.direction)
    assert found == bf.Observations([10, 10, 10, 20, 200, 200], COMPASS).histogram(36)


@pytest.mark.parametrize("columns", [["count"], ["Oslo", "Bergen"]])
def test_unequal_classes_down_the_rows(columns):
    table = pd.DataFrame({name: [5, 6, 7] for name in columns}, ["<2", "2-5", ">5"])
    with pytest.raises((ValueError, bf.DataWarning), match="Transpose it"):
        bf.Histogram(table, SPEED)
    assert bf.Histogram(table.T, SPEED).edges.tolist() == [0, 2, 5, 20]


def test_columns_that_are_the_bins_after_all():
    table = pd.DataFrame(np.outer(V, [2, 3]), POINTS, ["day", "night"])
    with pytest.warns(bf.DataWarning, match="after all, give their edges="):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table, COMPASS, edges=[0, 180, 360]).sel("N").counts.tolist() == [18, 27]


@pytest.mark.parametrize("domain", [COMPASS, CYLINDER], ids=repr)
def test_the_margins_of_a_crosstab(domain):
    rows, columns = (POINTS, ["0-5", "5-9", "9-12", ">12"]), (["a", "b", "c", "d"], POINTS)
    clean = pd.DataFrame(JOINT, *rows) if domain == CYLINDER else pd.DataFrame(JOINT.T, *columns)
    table = clean.assign(All=clean.sum(axis=1))
    table.loc["All"] = table.sum()
    for mended in (table.drop(columns="All"), table.drop(index="All"), table):
        with pytest.raises((ValueError, bf.DataWarning), match=r"'All'.*drop it|Drop 'All'"):
            bf.Histogram(mended, domain)
    assert bf.Histogram(table.drop(index="All", columns="All"), domain) == bf.Histogram(
        clean, domain
    )


def test_a_transposed_rose():
    table = pd.DataFrame(JOINT.T, ["0-2", "2-5", "5-10", ">10"], POINTS)
    with pytest.raises(ValueError, match=r"In x: .*transpose the table"):
        bf.Histogram(table, CYLINDER)
    assert bf.Histogram(table.T, CYLINDER).counts.tolist() == JOINT.tolist()


def test_columns_of_two_levels():
    stack = bf.Histogram([JOINT * (JOINT > 54)], CYLINDER)
    table = stack.to_frame()
    lacking = table.iloc[:, :3].join(table.iloc[:, 4:])
    with pytest.raises(ValueError, match=r"from_product, with fill_value=0"):
        bf.Histogram(lacking, CYLINDER)
    cells = pd.MultiIndex.from_product(table.columns.levels)
    assert bf.Histogram(lacking.reindex(columns=cells, fill_value=0), CYLINDER) == stack
    one = pd.concat({"count": stack[0].to_frame()}, axis=1)
    with pytest.raises(ValueError, match="droplevel"):
        bf.Histogram(one, CYLINDER)
    assert bf.Histogram(one.droplevel(0, axis=1), CYLINDER) == stack[0]


def test_a_long_series_is_told_to_unstack():
    table = pd.DataFrame(JOINT, POINTS, ["0-2", "2-5", "5-10", ">10"])
    with pytest.raises(ValueError, match="unstack"):
        bf.Histogram(table.stack(), CYLINDER)
    assert (
        bf.Histogram(table.stack().unstack(sort=False), CYLINDER).counts.tolist() == JOINT.tolist()
    )


def test_empty_rows_are_told_to_be_left_out():
    for counts, domain in (([V, [0] * 8], COMPASS), ([JOINT, 0 * JOINT], CYLINDER)):
        for scale in (1, 0.37):
            h = bf.Histogram(scale * np.array(counts), domain)
            with pytest.raises(ValueError, match="Select the rows") as caught:
                h.clr()
            advised = str(caught.value).rpartition(": ")[2].rstrip(".")
            assert_allclose(eval(advised).clr(), [h[0].clr()])


CSV = "site,N,E,S,W\na,11,22,33,44\nb,5,6,7,8\n"


@pytest.mark.parametrize(
    ("file", "cause", "remedy"),
    [
        (CSV.replace(",", ";"), "all one text.*sep=';'", {"sep": ";"}),
        (CSV.replace(",", "\t"), r"all one text.*sep='\\t'", {"sep": "\t"}),
        (CSV.replace(",", ";").replace("44", "44,0"), "decimal=','", {"sep": ";", "decimal": ","}),
        ("Wind,,,,\n,,,,\n" + CSV, "row 1 holds N, E, S, W.*skiprows", {"skiprows": [0, 1]}),
        (CSV.replace("a,", ",h,h,h,h\na,"), "row 0 holds h, h.*skiprows", {"skiprows": [1]}),
    ],
)
def test_a_misread_file_is_told_how_to_be_read(file, cause, remedy):
    def read(file, **options):
        return bf.Histogram(pd.read_csv(io.StringIO(file), index_col=0, **options), COMPASS)

    with pytest.raises((TypeError, ValueError), match=cause):
        read(file)
    assert read(file, **remedy) == read(CSV)


def test_an_empty_line_or_file():
    table = pd.read_csv(io.StringIO(CSV + ",,,,\n"), index_col=0)
    with pytest.raises(ValueError, match=r"row 2 is blank.*dropna\(how='all'\)"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table.dropna(how="all"), COMPASS).sample_size.tolist() == [110, 26]
    with pytest.raises(ValueError, match="the table is empty"):
        bf.Histogram(table[:0], CYLINDER)
