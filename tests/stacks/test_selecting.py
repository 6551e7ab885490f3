"""Picking by part of a label, and histograms as pandas tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bayesfd as bf

CLOCK = bf.Circle.clock()
MONTHS = np.array(["2024-01", "2024-02"], "M8[M]")
LABELS = [(place, month, sex) for place in ("Japan", "Peru") for month in MONTHS for sex in "FM"]
TABLE = bf.Histogram(np.arange(1, 33).reshape(8, 4), CLOCK, labels=LABELS)


@pytest.mark.parametrize(
    ("pattern", "rows", "first"),
    [
        (("Peru", ...), [4, 5, 6, 7], (MONTHS[0], "F")),
        ((..., "M"), [1, 3, 5, 7], ("Japan", MONTHS[0])),
        (("Peru", ..., "F"), [4, 6], MONTHS[0]),
        ((..., "2024-02", ...), [2, 3, 6, 7], ("Japan", "F")),
        ((..., pd.Period("2024-02"), "F"), [2, 6], "Japan"),
    ],
)
def test_a_part_of_a_label_picks_rows_and_is_dropped(pattern, rows, first):
    picked = TABLE.sel(pattern)
    assert_array_equal(picked.counts, TABLE.counts[rows])
    assert picked.labels[0] == first


def test_selections_of_a_fit_pair_up():
    fit = bf.estimate_density(TABLE)
    gap = fit.sel((..., "F")).density - fit.sel((..., "M")).density
    assert gap.sel(("Peru", "2024-01")).isclose(fit.density[4] - fit.density[5])


@pytest.mark.parametrize("pattern", [("Chad", ...), ("F", ...), (..., ...), (*LABELS[0], ...)])
def test_a_pattern_that_fits_nothing_is_refused(pattern):
    with pytest.raises(KeyError, match="fit"):
        TABLE.sel(pattern)


@pytest.mark.parametrize("rows", [np.array([5, 0]), slice(2), np.arange(8) > 5])
def test_rows_may_be_followed_by_an_ellipsis(rows):
    assert TABLE[rows, ...] == TABLE[rows]


CUBE, EDGES = np.arange(96).reshape(8, 4, 3), ([330, 30, 90, 150, 330], [0, 1e-5, 4, 30])
CYLINDER = bf.Circle.compass() * bf.Interval(0, 30)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.with_labels(None),
        TABLE.sel(("Peru", ..., "F")),
        TABLE[:2].with_labels(MONTHS.astype("M8[D]")),
        bf.Histogram(TABLE.counts, bf.Circle.compass(), edges=EDGES[0]),
        bf.Histogram(CUBE[0], CYLINDER, edges=EDGES),
        bf.Histogram(CUBE, CYLINDER, edges=EDGES, labels=LABELS),
    ],
    ids=repr,
)
def test_a_frame_is_read_back(table):
    assert bf.Histogram(table.to_frame(), table.domain) == table


def test_a_frame_is_indexed_as_pandas_would():
    frame = TABLE.to_frame()
    assert frame.index.levels[1].dtype == "period[M]"
    assert frame.loc[("Peru", "2024-02", "M"), 7.5] == 30
    frame.iloc[0, 0] = 99
    assert TABLE.counts[0, 0] == 1
