"""compare, where ties, calendars, bursts and pairs meet it."""

import numpy as np
import pytest

import bayesfd as bf
from bayesfd.data.spells import spells

K = np.tile(np.arange(10), 200)


def two(first, second, domain, **options):
    by = np.repeat([0, 1], [len(first), len(second)])
    return bf.Observations(np.concatenate([first, second]), domain, by=by, **options)


@pytest.mark.parametrize("domain", [bf.Interval(0, 1), bf.Circle(1), bf.Circle()], ids=repr)
@pytest.mark.parametrize(
    "second", [K * 0.1, (K / 10).astype(np.float32), K.astype(np.float32) * np.float32(0.1)]
)
def test_values_that_differ_by_rounding_are_ties(second, domain):
    assert bf.compare(two(K / 10, second.astype(float), domain), rng=0).pvalue == 1


def test_values_tie_across_the_seam_and_close_ones_stay_apart():
    assert bf.compare(two(K / 10, (K / 10 - 1e-9) % 1, bf.Circle(1)), rng=0).pvalue == 1
    early, late = 1e9 + np.random.default_rng(0).random((2, 200)) + [[0], [0.5]]
    assert bf.compare(two(early, late, bf.Interval(1e9, 1e9 + 2)), rng=0).pvalue == 0.001


def test_spells_keep_bursts_whole_and_are_worth_alike():
    rng = np.random.default_rng(0)
    visit = np.repeat(np.arange(90), 1 + rng.poisson(7, 90))
    times = np.sort(rng.uniform(0, 5000, 90))[visit] + rng.random(len(visit)) / 60
    groups = (visit >= 60).astype(int)
    numbers = spells(times, groups, np.array([8.0, 8.0]), alike=True)
    assert len(set(zip(visit, numbers, strict=True))) == 90
    first, second = (len(set(numbers[groups == group])) for group in (0, 1))
    assert first == pytest.approx(2 * second, abs=1)


def test_pairs_differ_by_their_dependence_alone():
    x, noise = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 300))
    group, torus = np.arange(300) < 150, bf.Circle() * bf.Circle()
    linked = np.where(group, (x + noise / 3) % (2 * np.pi), noise)
    assert bf.compare(bf.Observations((x, linked), torus, by=group), rng=0).pvalue == 0.001
    assert bf.compare(bf.Observations((x, noise), torus, by=group), rng=0).pvalue > 0.05
