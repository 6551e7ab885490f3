import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, RADIANS = bf.Circle.compass(), bf.Circle.compass("radians")
TENS = np.tile(np.arange(10, 361, 10), 8)
POINTS = np.tile(np.arange(16) * 22.5, 9)


def test_where_the_first_bin_lies():
    seen = bf.Observations([0, 360, 355, 5, 44.9, 45, 315], COMPASS)
    assert seen.histogram(4).counts.tolist() == [6, 1, 0, 0]
    assert seen.histogram(4).centers.tolist() == [0, 90, 180, 270]
    assert bf.Observations([0, 5.9, 6, 24], bf.Circle.clock()).histogram(4).counts.tolist() == [
        3,
        1,
        0,
        0,
    ]
    assert bf.Observations([0, 1, 2], bf.Interval(0, 2)).histogram(2).counts.tolist() == [1, 2]


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("shift", [0, -180])
def test_rounding_never_decides_the_side_of_an_edge(dtype, shift):
    degrees = np.arange(360) + shift
    for values, domain in ((degrees, COMPASS), (np.radians(degrees), RADIANS)):
        seen = bf.Observations(values.astype(dtype), domain)
        assert (seen.histogram(36).counts == 10).all()
        edges = np.array([3, 50, 171, 363]) * domain.period / 360
        assert seen.histogram(edges).counts.tolist() == [47, 121, 192]
    tenths = bf.Observations((np.arange(10) / 10).astype(dtype), bf.Interval(0, 1))
    assert (tenths.histogram(10).counts == 1).all()


def test_edges_that_cross_north():
    table = bf.Observations([350, 10, 100, 200], COMPASS).histogram([330, 30, 150, 330])
    assert table.counts.tolist() == [2, 1, 1]
    assert_allclose(table.clr(), [1.357978, -0.028317, -0.433782], atol=1e-6)


def test_counts_match_numpy_over_many_blocks():
    rng = np.random.default_rng(0)
    x, groups, weights = (
        rng.uniform(0, 24, 200_000),
        rng.integers(5, size=200_000),
        rng.random(200_000),
    )
    seen = bf.Observations(x, bf.Circle.clock(), by=groups, weights=weights)
    for edges in (np.arange(25), [0, 1.5, 7, 24]):
        expected = np.histogram2d(groups, x, [np.arange(6), edges], weights=weights)[0]
        assert_allclose(seen.histogram(edges).counts, expected)


@pytest.mark.parametrize(
    ("values", "bins", "step"),
    [
        (TENS, 16, 10),
        (TENS, 18, 10),
        (POINTS, 8, 22.5),
        (np.round(POINTS), 36, 22.5),
        (TENS[TENS < 90], 16, 10),
    ],
)
def test_bins_that_cut_across_the_step_warn(values, bins, step):
    with pytest.warns(bf.DataWarning, match=f"resolution={step}"):
        bf.Observations(values, COMPASS).histogram(bins)


@pytest.mark.parametrize(
    ("values", "bins", "step"), [(TENS, 16, 10), (POINTS, 8, 22.5), (POINTS, 100, 22.5)]
)
def test_a_declared_step_spreads_the_values(values, bins, step):
    table = bf.Observations(values, COMPASS, resolution=step).histogram(bins)
    assert_allclose(table.counts, len(values) / bins)
    assert table.sample_size == len(values)


@pytest.mark.parametrize("domain", [bf.Circle(10), bf.Interval(0, 10)], ids=repr)
def test_spreading_matches_the_overlap_of_intervals(domain):
    x, edges = (
        np.r_[0, 10, np.random.default_rng(0).uniform(0, 10, 50)],
        np.array([0, 0.2, 0.5, 4, 9.9, 10]),
    )
    turns = [-10, 0, 10] if isinstance(domain, bf.Circle) else [0]
    overlap = sum(np.diff(np.clip(edges + t, x[:, None] - 1, x[:, None] + 1)) for t in turns)
    table = bf.Observations(x, domain, resolution=2).histogram(edges)
    assert_allclose(table.counts, (overlap / overlap.sum(axis=1, keepdims=True)).sum(axis=0))


def test_spreading_leaves_empty_bins_exactly_empty():
    for degrees in range(0, 360, 10):
        seen = bf.Observations(np.radians([degrees]), RADIANS, resolution=np.radians(10))
        assert np.count_nonzero(seen.histogram(36).counts) == 1


@pytest.mark.parametrize(
    ("values", "domain", "bins"),
    [
        (POINTS, COMPASS, 16),
        (np.radians(POINTS).round(3), RADIANS, 16),
        (TENS, COMPASS, 36),
        (TENS - 5, COMPASS, 36),
        (np.arange(0, 360, 2), COMPASS, 36),
        (np.tile(np.arange(0, 360, 5), 1000), COMPASS, 72),
        (np.arange(360), COMPASS, 36),
        (np.arange(24), bf.Circle.clock(), 24),
        (np.tile(np.arange(11), 3), bf.Interval(-0.5, 10.5), 11),
    ],
)
def test_default_bins_suit_the_step(values, domain, bins):
    seen = bf.Observations(values, domain)
    assert seen.histogram().counts.tolist() == [len(values) / bins] * bins
    assert seen.histogram(seen.histogram().edges) == seen.histogram()


def test_empty_bins_get_half_an_observation():
    expected = bf.Histogram([6, 3, 1, 0.5], COMPASS).clr()
    assert_allclose(expected, np.log([6, 3, 1, 0.5]) - np.log(9) / 4)
    shares = [0.6, 0.3, 0.1, 0]
    assert_allclose(bf.Histogram([6, 3, 1, 0], COMPASS).clr(), expected)
    assert_allclose(bf.Histogram(shares, COMPASS, sample_size=10).clr(), expected)
    assert_allclose(bf.Histogram(shares, COMPASS, sample_size=20).clr(zeros=1), expected)
    assert_allclose(bf.Histogram(shares, COMPASS).clr(zeros=0.05), expected)
    capped = bf.Histogram(shares, COMPASS, sample_size=2).clr()
    assert capped[3] == capped[2]
    with pytest.raises(ValueError, match=r"sample_size=.*zeros="):
        bf.Histogram(shares, COMPASS).clr()


def test_weights_are_relative():
    values, weights = [0, 0, 90, 180], np.array([1, 2, 3, 4])
    small, large = (
        bf.Observations(values, COMPASS, weights=a * weights).histogram(4) for a in (1e-3, 1e6)
    )
    assert (small.sample_size, large.sample_size) == pytest.approx((100 / 30, 100 / 30))
    assert_allclose(small.clr(), large.clr())
    assert bf.estimate_density(small, rho=1e7).density.isclose(
        bf.estimate_density(large, rho=1e7).density
    )


def test_percentages_warn_until_their_sample_size_is_given():
    table = [[60, 30, 9, 0], [25, 25, 25, 26]]
    with pytest.warns(bf.DataWarning, match="percentages"):
        bf.Histogram(table, COMPASS)
    assert bf.Histogram(table, COMPASS, sample_size=720)[::-1].sample_size.tolist() == [720, 720]


def test_a_frame_gives_labels_and_its_headings_are_checked():
    table = pd.crosstab(np.array(list("aabbb")), np.array(list("NESWW")))
    with pytest.raises(ValueError, match=r"named E, N, S, W.*reindex"):
        bf.Histogram(table, COMPASS)
    with pytest.raises(ValueError, match="named 90, 180"):
        bf.Histogram(pd.Series([1, 2, 3, 4], [90, 180, 270, 360]), COMPASS)
    assert bf.Histogram(table[list("NESW")], COMPASS).sel("b").counts.tolist() == [0, 0, 1, 2]


def test_a_histogram_owns_its_counts():
    counts = np.array([1.0, 2.0])
    for source in (counts, pd.Series(counts, copy=False), np.ma.array(counts)):
        assert not np.shares_memory(bf.Histogram(source, COMPASS).counts, counts)
    assert counts.flags.writeable


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.Histogram([1, -1], COMPASS), "got -1 at position 1"),
        (lambda: bf.Histogram([[1, 1], [1, np.nan]], COMPASS), "got nan at position 1, 1.*fillna"),
        (lambda: bf.Histogram([[1, 1], [1]], COMPASS), "different lengths"),
        (lambda: bf.Histogram([1, 1], COMPASS, edges=[0, 90, 180]), "0, 90, 180.*once round"),
        (lambda: bf.Histogram([1, 1, 1], COMPASS, edges=[0, 200, 100, 360]), "exactly once"),
        (lambda: bf.Histogram([1, 1, 1], COMPASS, edges=[0, 90, 90, 360]), "repeated"),
        (lambda: bf.Histogram([1, 1, 1], COMPASS, edges=[0, 90, 360]), "3 edges for 3 bins"),
        (lambda: bf.Histogram([1, 1], bf.Interval(0, 3), edges=[0, 1, 2]), "one end"),
        (lambda: bf.Histogram([1, 1], COMPASS, sample_size=0), "got 0"),
        (lambda: bf.Histogram([1, 0], COMPASS).clr(zeros=0), "got 0"),
        (lambda: bf.Observations([1], COMPASS).histogram(10**12), "100,000"),
        (
            lambda: bf.Observations(np.arange(3000) / 9, COMPASS, by=np.arange(3000)).histogram(
                10**5
            ),
            "200,000,000",
        ),
    ],
)
def test_bad_input_is_shown_with_a_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_bundled_data():
    airports, flights = bf.datasets.wind_airports(), bf.datasets.departures()
    seen = bf.Observations(airports.direction, COMPASS, by=(airports.airport, airports.month))
    assert seen.histogram().counts.shape == (36, 36)
    assert seen.count.sum() + seen.excluded.sum() == 26_115
    assert np.isnan(airports.direction[airports.speed == 0]).all()
    assert seen.sel(("JFK", "2013-02")).count == seen.count[13]
    assert flights.sel(("EWR", 1)).counts[:7].tolist() == [6, 2, 0, 0, 26, 138, 707]


@pytest.mark.parametrize(
    "names",
    [
        ["0-4", "5-9", "10-14", "15+"],
        ["<5", "5 to 9", "10 to 14", "15 to 19"],
        ["[0, 5)", "[5, 10)", "[10, 15)", "[15, 20)"],
    ],
)
def test_class_ranges_sorted_as_text_are_refused(names):
    table, ages = pd.Series([4, 3, 2, 1], index=names), bf.Interval(0, 20)
    assert bf.Histogram(table, ages).counts.tolist() == [4, 3, 2, 1]
    with pytest.raises(ValueError, match=r"would be placed at .*reindex"):
        bf.Histogram(table.sort_index(), ages)


def test_a_column_of_calms_is_not_taken_for_a_direction():
    table = pd.Series(1, index=["N", "NE", "E", "SE", "S", "SW", "W", "NW", "calm"])
    with pytest.raises(ValueError, match="Drop 'calm' if"):
        bf.Histogram(table, bf.Circle.compass())


@pytest.mark.parametrize(
    "names",
    [
        [45, 135, 225, 315],
        pd.MultiIndex.from_product([["count"], [45, 135, 225, 315]]),
    ],
)
def test_sectors_that_start_at_north_need_their_edges(names):
    table = pd.Series([10, 100, 10, 10], index=names)
    with pytest.raises(ValueError, match="edges="):
        bf.Histogram(table, bf.Circle.compass())
    rose = bf.Histogram(table, bf.Circle.compass(), edges=range(0, 361, 90))
    assert rose.mean_direction() == pytest.approx(135)


def test_tens_of_degrees_and_margins_in_a_table_are_doubted():
    compass, table = bf.Circle.compass(), pd.Series(np.eye(36)[8], index=range(1, 37))
    with pytest.warns(bf.DataWarning, match=r"edges=range\(5, 366, 10\)"):
        bf.Histogram(table, compass)
    assert bf.Histogram(table, compass, edges=range(5, 366, 10)).mean_direction() == pytest.approx(
        90
    )
    with pytest.warns(bf.DataWarning, match="last row is 'All'"):
        bf.Histogram(pd.DataFrame([[1, 2], [3, 4], [4, 6]], index=["a", "b", "All"]), compass)


def test_a_code_among_the_weights_is_doubted():
    with pytest.warns(bf.DataWarning, match="1 weights are 999"):
        bf.Observations([10, 20, 200], bf.Circle.compass(), weights=[3, 4, 999], missing=999)


@pytest.mark.parametrize(
    ("steps", "domain", "bins"),
    [
        *((360, COMPASS, bins) for bins in (240, 100, 48, 720)),
        (360, RADIANS, 240),
        (3600, COMPASS, 1000),
        (1440, bf.Circle.clock(), 1000),
    ],
)
def test_bins_that_comb_a_fine_step_warn_until_it_is_declared(steps, domain, bins):
    values = np.repeat(np.arange(steps), 50) * domain.period / steps
    with pytest.warns(bf.DataWarning, match="resolution=") as caught:
        bf.Observations(values, domain).histogram(bins)
    step = float(str(caught[0].message).split("resolution=")[1].split()[0])
    table = bf.Observations(values, domain, resolution=step).histogram(bins)
    assert_allclose(table.counts, len(values) / bins, rtol=1e-4)


@pytest.mark.parametrize("bins", [16, 32, 36, 60, 72, 120, 180, 360])
def test_whole_degrees_in_wide_or_matching_bins_are_not_doubted(bins):
    counts = bf.Observations(np.repeat(np.arange(360), 50), COMPASS).histogram(bins).counts
    assert counts.max() < 1.1 * counts.min()


@pytest.mark.parametrize(
    "call",
    [
        lambda huge: bf.Observations([1], COMPASS).histogram(huge),
        lambda huge: bf.Histogram([1, 2], COMPASS, edges=huge),
        lambda huge: bf.Histogram([1, 2], COMPASS, edges=itertools.chain(huge)),
        lambda huge: bf.Histogram(huge, COMPASS),
        lambda huge: bf.Histogram([huge], COMPASS),
    ],
)
@pytest.mark.parametrize("huge", [range(10**7), np.broadcast_to(1, 10**7)], ids=["range", "view"])
def test_too_many_bins_are_refused_unread(call, huge):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="100,000"):
            call(huge)
        assert tracemalloc.get_traced_memory()[1] < 8 * 10**6
    finally:
        tracemalloc.stop()


def test_iterators_are_read_once_and_to_their_end():
    assert bf.Histogram(iter([1, 2, 3, 4]), COMPASS) == bf.Histogram([1, 2, 3, 4], COMPASS)
    assert len(bf.Histogram(iter(np.ones((100_005, 2))), COMPASS)) == 100_005
    seen = bf.Observations(iter([0, 90]), COMPASS, weights=iter([1, 3**0.5]))
    assert seen.mean_direction() == pytest.approx(60)


@pytest.mark.parametrize(
    ("wrong", "remedy", "mended"),
    [
        ({"edges": [0, 40, 200]}, "end on the first one again", {"edges": [0, 40, 200, 0]}),
        ({"edges": [0, 200, 40, 360]}, "List them in order", {}),
        ({"edges": [0, 200, 360]}, "Give 4", {}),
        ({"edges": [[0, 40], [40, 200], [200, 360]]}, "flat list", {}),
        ({"counts": [[1], [2], [3]]}, "transpose the counts", {"counts": [[1, 2, 3]]}),
        ({"counts": [[[1, 2, 3]]]}, r"Give shape \(bins,\)", {}),
        ({"counts": [1, 2, -999]}, "Replace it by the count", {}),
        ({"sample_size": -6}, "Count the observations", {"sample_size": 6}),
    ],
)
def test_the_remedy_for_a_bad_argument_gives_the_table(wrong, remedy, mended):
    right = {"counts": [1, 2, 3], "domain": COMPASS, "edges": [0, 40, 200, 360]}
    with pytest.raises(ValueError, match=remedy):
        bf.Histogram(**right | wrong)
    table = bf.Histogram(**right | mended)
    expected = bf.Observations([20, 120, 120, 280, 280, 280], COMPASS).mean_direction()
    assert table.mean_direction() == pytest.approx(expected)
    assert table.sample_size == 6


def test_raw_values_are_sent_to_observations():
    values = np.random.default_rng(0).uniform(0, 360, 100_001)
    with pytest.raises(ValueError, match=r"raw values go to bf\.Observations"):
        bf.Histogram(values, COMPASS)
    assert bf.Observations(values, COMPASS).histogram().sample_size == len(values)


def test_a_frame_at_positions_needs_a_density():
    table = bf.Histogram([9, 9, 9, 9], COMPASS)
    with pytest.raises(ValueError, match="fit a density first"):
        table.to_frame([10])
    assert_allclose(bf.estimate_density(table).density.to_frame([10]), 1 / 360)
