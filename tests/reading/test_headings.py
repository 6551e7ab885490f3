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


GERMAN = {"Nord": 0, "Ost": 90, "Süd": 180, "West": 270}


def test_unknown_headings_warn_and_each_remedy_works():
    names = np.repeat(list(GERMAN), [20, 10, 24, 50])
    table, expected = pd.Series(names).value_counts(), bf.Histogram([20, 10, 24, 50], COMPASS)
    with pytest.warns(bf.DataWarning, match="'Süd' was not understood"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table, COMPASS, centers=table.index.map(GERMAN)) == expected
    assert bf.Histogram(table.rename(GERMAN).sort_index(), COMPASS) == expected
    assert bf.Histogram(table[list(GERMAN)], COMPASS, edges=expected.edges) == expected
    assert bf.Histogram(table[list(GERMAN)].to_numpy(), COMPASS) == expected


@pytest.mark.parametrize(
    ("names", "domain"),
    [
        (["0_2", "2_5", "5_10", "10_20"], bf.Interval(0, 20)),
        (["calm", "light", "strong"], bf.Interval(0, 20)),
        (["morning", "afternoon", "evening", "night"], CLOCK),
        ([*range(23), "unknown"], CLOCK),
        (["N", "O", "Z", "W"], COMPASS),
        (["Mon", "Tue", "Wed", "Thu", "Fri"], bf.Circle(7)),
        (["Mon", "Wed", "Tue"], bf.Interval(0, 3)),
        (["0-1,000", "1,000-5,000"], bf.Interval(0, 5000)),
    ],
)
def test_headings_that_were_not_understood_warn_unless_the_bins_are_stated(names, domain):
    table = pd.Series(1, names)
    with pytest.warns(bf.DataWarning, match="not understood") as caught:
        found = bf.Histogram(table, domain)
    assert "drop" not in str(caught[0].message).lower()
    assert bf.Histogram(table, domain, edges=found.edges) == found
    assert bf.Histogram(table, domain, centers=found.centers) == found


@pytest.mark.parametrize(
    "names",
    [
        [f"V{i}" for i in range(1, 8)],
        [f"V{i}" for i in range(2, 9)],
        [f"X{i}" for i in range(1, 8)],
        [f"f{i}" for i in range(7)],
        ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"],
    ],
)
@pytest.mark.parametrize("domain", [COMPASS, CLOCK, bf.Interval(0, 20)], ids=repr)
def test_serial_names_are_silent(names, domain):
    assert bf.Histogram(pd.Series(1, names), domain) == bf.Histogram([1] * 7, domain)


def test_calm_is_a_class_of_speed_but_no_direction():
    table, edges = pd.Series([1, 2, 3], ["calm", "0.5-4", "4-20"]), [0, 0.5, 4, 20]
    with pytest.raises(ValueError, match="Rename 'calm'") as caught:
        bf.Histogram(table, bf.Interval(0, 20))
    assert "Drop" not in str(caught.value)
    expected = bf.Histogram(table, bf.Interval(0, 20), edges=edges)
    assert bf.Histogram(table.rename({"calm": "<0.5"}), bf.Interval(0, 20)) == expected
    rose = pd.Series([*V, 40], [*POINTS, "Calm"])
    with pytest.raises(ValueError, match="Drop 'Calm'"):
        bf.Histogram(rose, COMPASS)
    assert bf.Histogram(rose.drop("Calm"), COMPASS).mean_direction() == MEAN


@pytest.mark.parametrize("kind", [int, str])
def test_headings_that_are_centres_may_be_passed_as_such(kind):
    table = pd.Series([40, *np.roll(V, -1), 3], map(kind, [*range(0, 361, 45), 990]))
    with pytest.raises(ValueError, match=r"Drop '990'.*centers=.*If 0 stands for calm"):
        bf.Histogram(table, COMPASS)
    table = table.drop([kind(0), kind(990)])
    assert bf.Histogram(table, COMPASS, centers=table.index).mean_direction() == MEAN


def test_positions_that_drift_may_be_centres():
    table, speeds = pd.Series([1, 4, 9, 6, 2], [0, 2, 4, 6, 8]), bf.Interval(0, 9)
    with pytest.warns(bf.DataWarning, match="pass them as centers="):
        bf.Histogram(table, speeds)
    assert bf.Histogram(table, speeds, centers=table.index).edges.tolist() == [0, 1, 3, 5, 7, 9]


def outcome(names, domain, **options):
    """The message that a table of these headings gets, or nothing."""
    try:
        bf.Histogram(pd.Series(1, names), domain, **options)
    except (ValueError, bf.DataWarning) as error:
        return str(error)
    return ""


HUNDREDS, STATED = bf.Interval(0, 400), {"edges": range(0, 401, 100)}


@pytest.mark.parametrize(
    ("passing", "caught", "domain", "options", "message"),
    [
        # A centre or a range's start may miss its mark by a quarter of the bin.
        ([0, 112, 180, 270], [0, 113, 180, 270], COMPASS, {}, "would be placed"),
        (
            ["0-9", "124-130", "200-209", "300+"],
            ["0-9", "126-130", "200-209", "300+"],
            HUNDREDS,
            STATED,
            "would be placed",
        ),
        # Any other position may lie a hundredth of the bin outside it.
        ([50, 200.9, 250, 350], [50, 201.1, 250, 350], HUNDREDS, STATED, "would be placed"),
        # Positions in equal bins may drift by 0.3 of a bin.
        ([10, 110, 239, 310], [10, 110, 241, 310], HUNDREDS, {}, "are taken for"),
        # A range may reach a fortieth of the bin out of it.
        (
            ["0-9", "100-202", "200-209", "300+"],
            ["0-9", "100-203", "200-209", "300+"],
            HUNDREDS,
            {},
            "are taken for",
        ),
        (
            ["0-9", "98-109", "200-209", "300+"],
            ["0-9", "97-109", "200-209", "300+"],
            HUNDREDS,
            {},
            "are taken for",
        ),
        # Three compass points in their places vouch for foreign ones.
        (["N", "O", "S", "W"], ["N", "O", "Z", "W"], COMPASS, {}, "not understood"),
        # Serial names start at 0, 1 or 2.
        (["V2", "V3", "V4"], ["V3", "V4", "V5"], HUNDREDS, {}, "would be placed"),
    ],
)
def test_thresholds_from_both_sides(passing, caught, domain, options, message):
    assert outcome(passing, domain, **options) == ""
    assert message in outcome(caught, domain, **options)


@pytest.mark.parametrize(("miss", "refused"), [(0.8, True), (1.0, False)])
def test_starts_turned_by_one_place_are_not_taken_for_ends(miss, refused):
    names = np.array([90, 180, 270, 0]) - [miss, miss, miss, 0]
    assert bool(outcome(names, COMPASS, edges=range(0, 361, 90))) == refused


def test_alphabetical_order_is_named_from_four_headings():
    assert "alphabetical" not in outcome(["aa", "bb", "cc"], CLOCK)
    assert "alphabetical" in outcome(["aa", "bb", "cc", "dd"], CLOCK)


@pytest.mark.parametrize(
    ("bins", "others"),
    [
        ([0, 100, 200, 300], [0, 133, 266]),
        (np.arange(1440) / 3.6, np.arange(1441) / 3.6),
        (np.arange(4) * 70.5, np.arange(4) * 69.5),
        (np.arange(4) * 129.5, np.arange(4) * 130.5),
        ([0, 100, 200, 304.9], [0, 100, 200, 305.1]),
        ([0, 80, 160, 240, 340], [0, 50, 100, 150, 200, 250, 310, 380]),
        ([0, 100, 200, 300, *"ab"], [0, 100, 200, 300, *"abc"]),
    ],
)
def test_which_rows_are_taken_for_bins(bins, others):
    with pytest.warns(bf.DataWarning, match="Transpose"):
        bf.Histogram(pd.DataFrame(1, bins, range(2)), HUNDREDS)
    assert len(bf.Histogram(pd.DataFrame(1, others, range(2)), HUNDREDS)) == len(others)


MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.mark.parametrize("names", [MONTHS, list(range(1, 13))])
@pytest.mark.parametrize("present", [slice(None), slice(4, 10)])
def test_months_are_told_their_edges(names, present):
    table, year = pd.Series(5, names[present]), bf.Circle.year()
    for options in ({}, {"centers": table.index}):
        message = outcome(table.index, year, **options)
        assert "edges=['Jan', 'Feb', …" in message
        assert "centers=" not in message
    found = bf.Histogram(table.reindex(names, fill_value=0), year, edges=[*MONTHS, "Jan"])
    assert found.counts[6] == 5
    assert found.edges[6:8].tolist() == [181, 212]


@pytest.mark.parametrize("domain", [COMPASS, bf.Interval(0, 20)], ids=repr)
def test_the_numbers_of_rows_are_not_advised_away_with_their_counts(domain):
    table = pd.Series(V, range(400, 408))
    message = outcome(table.index, domain)
    assert "number a file's rows, pass .to_numpy()" in message
    assert "Drop" not in message
    assert bf.Histogram(table.to_numpy(), domain).counts.tolist() == V


def test_two_headings_beyond_a_circle_may_be_codes_but_three_are_in_another_unit():
    assert "Drop '88', '99'" in outcome([0, 6, 12, 88, 99], CLOCK)
    assert "'360', '720', '1080' are in another unit" in outcome([0, 360, 720, 1080], CLOCK)
    assert outcome(np.divide([0, 360, 720, 1080], 60), CLOCK) == ""
