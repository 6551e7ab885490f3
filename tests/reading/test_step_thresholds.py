"""Each threshold of the search for a recording step, from both sides."""

import numpy as np
import pytest

import bayesfd as bf
from bayesfd.reading.steps import Lattice, find_lattice, fine_lattice, group_lattices, rounded_twice

COMPASS, SPEED = bf.Circle.compass(), bf.Interval(0, 30)
TENS, KNOT = 10.0 * np.arange(36), 1852 / 3600


def step_of(values, domain=COMPASS, by=None):
    step = bf.Observations(values, domain, by=by).resolution
    return step and round(step, 2)


def test_a_step_needs_20_values():
    assert (step_of(TENS[:20]), step_of(TENS[:19])) == (10, None)


def test_a_step_needs_3_distinct_values():
    assert [step_of(np.repeat(TENS[10 : 10 + k], 10)) for k in (3, 2)] == [10, None]


def test_a_fine_step_needs_501_values_of_which_8_differ():
    assert [step_of(np.resize(np.arange(100, 200), n)) for n in (501, 500)] == [1, None]
    assert [step_of(np.resize(np.arange(100, 100 + k), 600)) for k in (8, 7)] == [1, None]


def test_a_step_is_fine_from_a_360th_of_the_domain():
    assert [step_of(np.arange(100, 200), bf.Circle(n, 0.5)) for n in (359, 360)] == [1, None]
    assert [fine_lattice(np.arange(50), bf.Circle(n)) is None for n in (357, 356)] == [False, True]


def test_fine_gaps_may_be_off_by_a_fiftieth():
    values = np.resize(np.arange(100.0, 200), 600)
    assert [step_of(values + off * (values == 150)) for off in (0.019, 0.021)] == [1, None]


def test_values_a_millionth_of_the_domain_apart_are_one():
    assert [step_of(np.r_[TENS, TENS + 360 * apart]) for apart in (0.9e-6, 1.1e-6)] == [10, None]


def test_a_second_rounding_passes_among_8_distinct_values():
    points = np.ceil(22.5 * np.arange(2, 10))
    assert [step_of(np.repeat(points[:k], 5)) for k in (8, 7)] == [22.5, None]


def test_a_second_rounding_may_move_values_by_under_3_per_cent_of_the_step():
    sides = (-1) ** np.arange(36)
    assert [step_of(TENS + 5 + off * sides) == 10 for off in (0.27, 0.29)] == [True, False]


@pytest.mark.parametrize("step", [1, 2, 3, 5])
def test_a_step_is_exact_also_over_a_narrow_range(step):
    for distinct in (8, 12, 30):
        assert step_of(np.resize(100 + step * np.arange(distinct), 600)) == step


def test_a_fiftieth_of_the_values_may_be_strays():
    strays = np.random.default_rng(0).uniform(101, 109, 21)
    assert [step_of(np.r_[np.resize(TENS, 980), strays[:k]]) for k in (20, 21)] == [10, None]


def test_a_stray_lies_over_a_twentieth_of_a_step_off():
    scatter = np.linspace(0, 0.01, 36)
    found = [step_of(np.r_[np.repeat(TENS, 20), TENS + off + scatter, 5]) for off in (0.48, 0.51)]
    assert found == [10, None]


def test_a_value_is_rare_below_a_fiftieth_of_the_commonest():
    assert [step_of(np.r_[np.repeat(TENS, 500), [123] * k]) for k in (9, 10)] == [10, None]


def test_strays_need_7_common_values_beside_them():
    assert [step_of(np.r_[np.repeat(TENS[5 : 5 + k], 20), 3.3]) for k in (7, 6)] == [10, None]


@pytest.mark.parametrize(("size", "most"), [(8, 5), (80, 23)])
def test_the_strays_of_one_group_are_at_most_3_and_a_quarter_of_it(size, most):
    def shared(strays):
        small = np.r_[np.random.default_rng(0).uniform(101, 109, strays), np.resize(TENS, size)]
        values = np.r_[np.resize(TENS, 1800), small[:size]]
        return find_lattice(values, COMPASS, np.arange(len(values)) // 1800)

    assert (shared(most).step, shared(most + 1)) == (10, None)


def knots(numbers, repeats=10, step=KNOT):
    return np.repeat(np.round(np.array(numbers) * step, 1), repeats)


def is_converted(values, step=KNOT):
    return step_of(values, SPEED) == pytest.approx(step, abs=0.015)


def test_a_converted_step_needs_8_distinct_values_that_recur():
    assert [is_converted(knots(range(k))) for k in (8, 7)] == [True, False]
    twice = knots(range(40), 2)
    assert [is_converted(twice[k:]) for k in (0, 1)] == [True, False]


def test_a_converted_step_is_at_least_2_point_2_digits():
    assert [is_converted(knots(range(60), step=s), s) for s in (0.225, 0.215)] == [True, False]


def test_a_converted_step_needs_a_run_with_no_gap_of_more_than_4_steps():
    runs = [knots([*range(6), *range(5 + gap, 11 + gap)]) for gap in (4, 5)]
    assert list(map(is_converted, runs)) == [True, False]


def test_half_the_gaps_of_a_converted_step_are_single():
    runs = [knots(np.cumsum([0, *[1] * 10, *[2] * doubles])) for doubles in (10, 11)]
    assert list(map(is_converted, runs)) == [True, False]


def test_a_twentieth_of_the_values_may_miss_a_converted_step():
    misses = np.round((np.arange(50) + 0.5) * KNOT, 1)
    found = [is_converted(np.r_[knots(range(10), 76), misses[:k]]) for k in (40, 41)]
    assert found == [True, False]


def test_a_second_rounding_moves_a_value_by_three_quarters_of_a_digit_at_most():
    values = np.round(np.arange(20) * 0.5, 1)
    assert [rounded_twice(values, 0.5 + off / 19) for off in (0.074, 0.076)] == [True, False]
    assert [rounded_twice(values, 0.5 + off / 19) for off in (0.0011, 0.0009)] == [True, False]


def step_beside(fine, group):
    """The resolution of a stack, whichever of its groups comes first."""
    values, by = np.r_[fine, group], np.repeat([0, 1], [len(fine), len(group)])
    [step] = {step_of(values, by=labels) for labels in (by, -by)}
    return step


DEGREES = np.tile(np.arange(360.0), 10)


def test_a_groups_own_step_needs_20_values_of_which_a_tenth_are_ties():
    assert [step_beside(DEGREES, np.resize(TENS[:10], n)) for n in (20, 19)] == [10, 1]
    assert [step_beside(DEGREES, np.resize(3 * np.arange(k), 100)) for k in (90, 91)] == [3, 1]


def test_a_groups_own_step_is_over_one_and_a_half_times_the_shared_one():
    values, groups = np.tile(TENS, 4), np.arange(144) // 72
    found = [group_lattices(values, groups, 2, COMPASS, Lattice(step, 0)) for step in (6.6, 6.7)]
    assert list(map(len, found)) == [2, 0]


def test_a_groups_own_step_has_few_small_gaps():
    common = np.repeat(TENS, 20)
    found = [step_beside(DEGREES, np.r_[common, TENS[:k] + 1]) for k in (6, 7)]
    assert found == [10, 1]


def test_a_groups_own_step_is_no_chance():
    # Four values share a step of 12 by chance once in 12⁴ = 20,736 times, and there are two groups.
    values, groups = np.tile([12.0, 24, 96, 168], 10), np.arange(40) // 20
    found = [group_lattices(values, groups, 2, COMPASS, Lattice(step, 0)) for step in (1, 1.01)]
    assert list(map(len, found)) == [2, 0]


def test_50_values_in_a_run_of_4_positions_are_no_chance_either():
    def step(positions, size):
        return step_beside(DEGREES, np.resize(5.0 * np.array(positions), size))

    assert (step([20, 21, 22, 23], 50), step([20, 21, 22, 23], 49)) == (5, 1)
    assert (step([20, 21, 22, 25], 50), step([20, 21, 24, 27], 50)) == (5, 1)
    assert step([20, 21, 22], 50) == 1
