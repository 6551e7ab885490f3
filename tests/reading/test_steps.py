"""Groups that were rounded to different steps, and strays among rounded values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS = bf.Circle.compass()


def rounded(step, size, rng):
    values = np.degrees(rng.vonmises(2, 2, size))
    return (np.rint(values / step) * step if step else values) % 360


def stations(steps, size, rng):
    values = np.concatenate([rounded(step, size, rng) for step in steps])
    return bf.Observations(values, COMPASS, by=np.repeat(["a", "b"], size))


@pytest.mark.parametrize("steps", [(22.5, 10), (10, 1), (0, 45), (22.5, 45), (30, 45)])
def test_a_groups_kernel_does_not_depend_on_its_neighbours_step(steps):
    both = stations(steps, 3000, np.random.default_rng(0))
    assert_allclose(both.kde().kappa, [one.kde().kappa for one in both])


def test_a_groups_fit_does_not_depend_on_its_neighbours_step():
    both = stations((10, 1), 5000, np.random.default_rng(0))
    alone = bf.stack([bf.estimate_density(one).density for one in both])
    assert bf.estimate_density(both).density.with_labels(None).overlap(alone).min() > 0.995


def test_a_fit_warns_of_a_step_that_its_knots_could_follow():
    both = stations((45, 1), 500, np.random.default_rng(0))
    with pytest.warns(bf.DataWarning, match="'a' come in steps of 45.*apart"):
        bf.estimate_density(both)


def test_default_bins_spread_each_group_over_its_own_step():
    both, rng = stations((22.5, 10), 3000, np.random.default_rng(0)), np.random.default_rng(0)
    table = both.histogram()
    assert len(table.centers) >= 36
    for row, step in zip(table.counts, (22.5, 10), strict=True):
        declared = bf.Observations(rounded(step, 3000, rng), COMPASS, resolution=step)
        assert_allclose(row, declared.histogram(table.edges).counts)
    with pytest.warns(bf.DataWarning, match="resolution=22.5"):
        both.histogram(36)


def test_a_small_fine_group_is_not_taken_for_strays():
    rng = np.random.default_rng(0)
    values = np.r_[rounded(45, 6000, rng), rng.normal(100, 4, 100)]
    both = bf.Observations(values, COMPASS, by=np.arange(6100) // 6000)
    assert_allclose(both.kde().kappa, [one.kde().kappa for one in both])


def test_strays_make_no_comb_of_a_fit():
    rng = np.random.default_rng(0)
    values = np.r_[rounded(45, 20_000, rng), rounded(1, 200, rng)]
    clean, stray = (
        bf.estimate_density(bf.Observations(v, COMPASS)) for v in (values[:-200], values)
    )
    assert stray.density.overlap(clean.density) > 0.99


@pytest.mark.parametrize(
    ("steps", "size"), [((22.5, 10), 300), ((45, 0), 50), ((10, 1), 1000), ((22.5, 45), 100)]
)
def test_compare_does_not_take_rounding_for_a_difference(steps, size):
    rng = np.random.default_rng(0)
    p = [bf.compare(stations(steps, size, rng), permutations=19, rng=rng).pvalue for _ in range(40)]
    assert 0.4 < np.mean(p) < 0.65
    values = np.r_[rounded(steps[0], size, rng), (rounded(steps[1], size, rng) + 40) % 360]
    turned = bf.Observations(values, COMPASS, by=np.repeat([0, 1], size))
    assert bf.compare(turned, rng=0).pvalue < 0.05


@pytest.mark.parametrize("step", [10, 22.5])
@pytest.mark.parametrize("size", [100, 3000])
def test_a_stray_value_does_not_hide_the_step(step, size):
    values = rounded(step, size, np.random.default_rng(0))
    clean, stray = (bf.Observations(v, COMPASS) for v in (values, [*values, 123]))
    assert_allclose(stray.histogram().edges, clean.histogram().edges)
    assert stray.kde().kappa == pytest.approx(clean.kde().kappa, rel=0.15)


def test_small_groups_of_one_step_are_not_taken_for_coarser_ones():
    rng = np.random.default_rng(0)
    for step, copies in ((10, 1), (1, 1), (1, 6), (10, 6)):
        values = np.repeat(rounded(step, 30_000 // copies, rng), copies)
        seen = bf.Observations(values, COMPASS, by=np.arange(30_000) // 30)
        counts = seen.histogram().counts
        assert np.array_equal(counts, np.rint(counts))


def test_the_advice_for_a_pair_can_be_followed():
    rng = np.random.default_rng(0)
    pair, domain = (rounded(10, 500, rng), rng.poisson(6, 500)), COMPASS * bf.Interval(0, 30)
    bins = 16, [0, 2, 4, 8, 30]
    with pytest.warns(bf.DataWarning, match=r"resolution=\(10, 1\) to"):
        bf.Observations(pair, domain).histogram(bins)
    with pytest.warns(bf.DataWarning, match=r"of y come in steps of 1,.*=\(10, 1\) to"):
        bf.Observations(pair, domain, resolution=(10, None)).histogram(bins)
    table = bf.Observations(pair, domain, resolution=(10, 1)).histogram(bins)
    assert table.counts.sum() == pytest.approx(500)
