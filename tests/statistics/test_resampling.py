"""The bootstrap and the permutation test, against one plain refit per resample."""

import contextlib
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

SPACE = bf.PeriodicZeroSplineSpace.equispaced(intervals=5)
X = np.linspace(0, 2 * np.pi, 121)


def noise(n, rng):
    return bf.ClrFunction(SPACE, rng.normal(size=(n, SPACE.dim)))


def slow_f(ys, columns):
    full, reduced = (
        np.sum(bf.regress(ys, c).residuals.norm() ** 2) for c in (columns, {"v": columns["v"]})
    )
    return (reduced - full) / (full / (len(ys) - 3))


@pytest.mark.parametrize(("n", "block"), [(5, 1), (11, 3)])
def test_the_p_value_is_that_of_all_freedman_lane_permutations(n, block):
    rng = np.random.default_rng(3)
    u, v = rng.normal(size=(2, n))
    columns = {"u": u + v, "v": v}
    ys = noise(n, rng) + (0.5 * u + 9 * v) * SPACE.basis[0]
    reduced, runs = bf.regress(ys, {"v": v}), np.split(np.arange(n), range(block, n, block))
    statistics = np.array(
        [
            slow_f(reduced.fitted + reduced.residuals[np.concatenate(order)], columns)
            for order in itertools.permutations(runs)
        ]
    )
    few_blocks = pytest.warns(bf.AccuracyWarning) if block == 3 else contextlib.nullcontext()
    with few_blocks:
        test = bf.regress(ys, columns).test("u", permutations=99_999, block=block, rng=0)
    assert test.statistic == pytest.approx(statistics[0])
    assert test.pvalue == pytest.approx(np.mean(statistics >= statistics[0]), abs=0.005)


def test_a_clear_effect_gets_the_smallest_p_value():
    u = np.arange(20.0)
    model = bf.regress(u * SPACE.basis[0], {"u": u, "v": np.cos(u)})
    assert model.test("u", permutations=99, rng=0).pvalue == 0.01
    assert model.test("v", permutations=99, rng=0).pvalue == 1


def slow_slope_and_error(values, design, robust, block):
    """The last coefficient at each x, with its classical or leave-block-out standard error."""
    solver = np.linalg.pinv(design)
    slope, residuals = solver[-1] @ values, values - design @ solver @ values
    if not robust:
        return slope, np.sqrt(
            solver[-1] @ solver[-1] * (residuals**2).sum(axis=0) / (len(design) - 2)
        )
    kept = np.arange(len(design)) // block != np.arange(-(-len(design) // block))[:, None]
    refits = np.array([np.linalg.pinv(design[rows])[-1] @ values[rows] for rows in kept])
    return slope, np.sqrt(((refits - slope) ** 2).sum(axis=0))


@pytest.mark.parametrize(
    ("method", "block"), [("residual", 1), ("wild", 1), ("residual", 2), ("wild", 2)]
)
def test_bands_match_a_loop_over_replicates(method, block):
    rng, n = np.random.default_rng(0), 17
    design = np.column_stack([np.ones(n), rng.exponential(size=n)])
    ys, robust = noise(n, rng), method == "wild" or block > 1
    boot = bf.regress(ys, design[:, 1]).bootstrap(99, method=method, block=block, rng=5)
    errors = np.concatenate(list(boot._errors(0)), axis=1) @ boot._axes
    shifts, spreads = np.transpose(
        [
            slow_slope_and_error(bf.ClrFunction(SPACE, errors[:, r])(X), design, robust, block)
            for r in range(99)
        ],
        (1, 0, 2),
    )
    slope, error = slow_slope_and_error(ys(X), design, robust, block)
    assert_allclose(boot.replicates("x1")(X), slope + shifts, atol=1e-12)
    t = np.abs(shifts) / spreads
    assert_allclose(boot.band("x1").upper(X), slope + np.sort(t.max(axis=1))[94] * error)
    assert_allclose(
        boot.band("x1", 0.8, simultaneous=False).lower(X), slope - np.sort(t, axis=0)[79] * error
    )


def test_resamples_keep_runs_of_residuals_together():
    model = bf.regress(noise(12, np.random.default_rng(0)), np.arange(12))
    boot = model.bootstrap(50, block=4, rng=1)
    drawn = next(boot._errors(0)) @ boot._axes
    source = np.abs(drawn[..., None, :] - model.residuals.coefficients).sum(axis=-1)
    assert source.min(axis=-1).max() < 1e-12
    assert (np.diff(source.argmin(axis=-1).reshape(3, 4, 50), axis=1) % 12 == 1).all()
    assert boot.replicates("x1") == model.bootstrap(50, block=4, rng=1).replicates("x1")
    assert boot.replicates("x1") != model.bootstrap(50, block=4, rng=2).replicates("x1")
    with pytest.warns(bf.AccuracyWarning, match="only 3 blocks"):
        boot.band("x1")


def test_band_and_test_keep_their_levels():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(400):
        u, v = rng.normal(size=(2, 30))
        model = bf.regress(noise(30, rng) + v * SPACE.basis[0], {"u": u + v, "v": v})
        uneven = bf.regress((0.5 + np.abs(u)) * noise(30, rng), {"u": u})
        bands = [
            m.bootstrap(99, method=k, rng=rng).band("u")
            for m, k in ((model, "residual"), (uneven, "wild"))
        ]
        misses = [(band.lower(X) * band.upper(X) > 0).any() for band in bands]
        outcomes.append([*misses, model.test("u", permutations=99, rng=rng).pvalue <= 0.05])
    assert_allclose(np.mean(outcomes, axis=0), 0.05, atol=0.033)  # three standard errors


def test_blocks_that_cannot_move_a_term_are_reported(ys):
    wave = np.cos(np.arange(120) * np.pi / 6)
    model = bf.regress(ys + wave * bf.mean(ys), {"wave": wave, "time": np.arange(120)})
    assert model.test("wave", block=6, rng=0).pvalue < 0.01
    assert model.test("time", block=12, rng=0).pvalue > 0.05
    with pytest.warns(bf.AccuracyWarning, match="repeats from block to block"):
        model.test("wave", block=12, rng=0)
    with pytest.warns(bf.AccuracyWarning, match="only 2 blocks"):
        model.test("time", block=60, rng=0)


def test_too_many_resamples_are_refused_at_once():
    model = bf.regress(noise(12, np.random.default_rng(0)), np.arange(12))
    for call in (lambda n: model.test("x1", permutations=n), model.bootstrap):
        with pytest.raises(ValueError, match="from 1 to 1,000,000, got 1000001"):
            call(1_000_001)
    wide = bf.ClrFunction(bf.FourierSpace(100), np.random.default_rng(0).normal(size=(5, 200)))
    with pytest.raises(ValueError, match="Ask for 500,000 or fewer"):
        bf.regress(wide, np.arange(5)).bootstrap(1_000_000).replicates("x1")


def test_a_pointwise_band_is_the_same_in_several_passes(monkeypatch):
    boot = bf.regress(noise(12, np.random.default_rng(0)), np.arange(12)).bootstrap(99, rng=0)
    whole = boot.band("x1", simultaneous=False)
    monkeypatch.setattr("bayesfd.statistics.bootstrap._MOST_HELD", 99 * 50)
    assert_allclose(boot.band("x1", simultaneous=False).upper(X), whole.upper(X))
