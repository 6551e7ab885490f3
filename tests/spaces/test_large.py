"""Large spaces are worked on in pieces, which must change no result and bound the memory."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf
from bayesfd.spaces import piecewise, tensor

COMPASS, SPEEDS = bf.Circle.compass(), bf.Interval(0, 30)


def periodic(intervals, degree=3):
    return bf.PeriodicZeroSplineSpace.equispaced(intervals=intervals, degree=degree, domain=COMPASS)


def bounded(intervals, degree=3):
    return bf.ZeroSplineSpace.equispaced(intervals=intervals, degree=degree, domain=SPEEDS)


def density(space, *shape):
    return bf.Density(space, np.random.default_rng(0).normal(0, 0.4, (*shape, space.dim)))


@pytest.mark.parametrize("sizes", [(70, 3, 60, 2), (2, 70, 3, 60), (20, 19, 18, 17)])
def test_products_in_blocks_are_the_plain_sums(sizes, monkeypatch):
    monkeypatch.setattr(tensor, "_FEW_PAIRS", 0)
    rng = np.random.default_rng(1)
    nodes = [1000, 7] if sizes[0] > sizes[1] else [7, 1000]
    a, b, c, d = (rng.normal(size=(n, m)) for n, m in zip(sizes, 2 * nodes, strict=True))
    a[::2, :900], d[1::2, 300:] = 0, 0  # as B-splines are
    weights = rng.random(nodes)
    wanted = np.kron(a, b) * weights.ravel() @ np.kron(c, d).T
    assert_allclose(tensor.products([a, b], [c, d], weights), wanted, atol=1e-10)


@pytest.mark.parametrize(
    "result",
    [
        lambda ys: ys.histogram((40, 7)).counts,
        lambda ys: ys.histogram((3, 50)).counts,
        lambda ys: ys.expect(lambda x, y: np.exp(1j * np.radians(x)) * y),
        lambda ys: ys.probability(x=([350, 20, np.nan], 100), y=(3, 11)),
    ],
)
def test_strips_add_up_to_the_whole(result, monkeypatch):
    ys = 6 * density(periodic(7) * bounded(3), 2)
    whole = result(ys)
    monkeypatch.setattr(piecewise.BoxDistributions, "_strips", narrow_strips)
    assert_allclose(result(ys), whole, rtol=1e-11, atol=1e-15)


def narrow_strips(self, partition):
    x, y = partition
    return [(x[start : start + 4], y) for start in range(0, len(x) - 1, 3)]


@pytest.mark.parametrize(
    ("work", "megabytes"),
    [
        (lambda: (f := density(periodic(240) * bounded(1))).weighted(f).norm(), 100),
        (lambda: (periodic(400) * bounded(1, 1)).project(lambda x, y: x * y), 150),
        (lambda: density(bf.FourierSpace(3) * bf.FourierSpace(3)).histogram(250), 100),
        (lambda: density(periodic(400) * bounded(1)).histogram((20_000, 2)), 60),
        (lambda: density(periodic(400) * bounded(1, 1))(np.linspace(0, 360, 50_000), 3), 40),
        (lambda: density(periodic(400) * bounded(1, 1)).given(x=np.linspace(0, 360, 50_000)), 40),
        (lambda: density(bf.FourierSpace(100))(np.linspace(0, 6, 50_000)), 20),
        (
            lambda: density(periodic(300) * bounded(1, 1)).distance(
                density(periodic(10) * bounded(50, 1))
            ),
            60,
        ),
    ],
)
def test_memory_stays_near_what_the_job_needs(work, megabytes):
    tracemalloc.start()
    try:
        work()
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_a_fine_histogram_in_strips_sums_to_the_coarse_one():
    f = density(bf.FourierSpace(2, domain=bf.Circle.clock()) * bounded(2, 10))
    fine = f.histogram(200).counts
    assert_allclose(fine.reshape(4, 50, 4, 50).sum(axis=(1, 3)), f.histogram(4).counts, rtol=1e-11)


def test_weights_that_differ_by_rounding_are_one():
    f, p = density(periodic(7), 2)
    g = f.weighted(p)
    back = g.rotate(37).rotate(-37)
    assert back.space != g.space
    assert (back + g).isclose(2 * g)
    assert_allclose(back.inner(g), g.norm() ** 2, rtol=1e-12)
    with pytest.raises(bf.SpaceMismatchError, match="The weights differ"):
        g + f.weighted((1 + 1e-6) * p)


def test_an_overlap_on_too_many_cells_is_refused():
    f, g = density(periodic(800) * bounded(1, 1)), density(periodic(2) * bounded(1999))
    with pytest.raises(ValueError, match="limit is 16,777,216"):
        f.overlap(g)
