"""estimate_density in two variables."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import bayesfd as bf
from bayesfd.fitting.likelihood.counts import Counts
from bayesfd.fitting.likelihood.evidence import approach, evidence

COMPASS, SPEEDS = bf.Circle.compass(), bf.Interval(0, 30)
CYLINDER = COMPASS * SPEEDS
SMALL = bf.FourierSpace(2, domain=COMPASS) * bf.ZeroSplineSpace([0, 15, 30])


def wind_like(x, y):
    return 0.15 * y * np.cos(np.radians(x - 250)) - (y - 8) ** 2 / 40


TRUTH = bf.Density.from_logpdf(SMALL, wind_like)
SAMPLE = bf.Observations(TRUTH.sample(4000, rng=0), CYLINDER)


def test_the_fit_maximises_the_likelihood_with_its_four_penalties():
    x, y = bf.FourierSpace(1), bf.ZeroSplineSpace([0, 2], degree=2)
    edges, rho = ([6, 1, 2.5, 4, 6], [0, 0.3, 1, 2]), np.array([0.3, 2.0, 5.0, 0.7])
    counts = np.array([[9, 30, 4], [0, 12, 25], [3, 1, 18], [14, 8, 2]])
    # Each margin's constant and basis, with means over the other variable in place of integrals.
    alone = np.diag([1.0, 0, 0])
    rough = [np.pad(margin.roughness(1), (1, 0)) for margin in (x, y)]
    rest = [np.pad(margin.gram / margin.domain.size, (1, 0)) for margin in (x, y)]
    pairs = (rough[0], alone), (alone, rough[1]), (rough[0], rest[1]), (rest[0], rough[1])
    matrix = sum(r * np.kron(*pair)[1:, 1:] for r, pair in zip(rho, pairs, strict=True))

    def loss(b):
        shares = bf.Density(x * y, b).histogram(edges).counts
        return b @ matrix @ b / 2 - (counts * np.log(shares)).sum()

    slow = optimize.minimize(loss, np.zeros(8), jac="3-point", options={"gtol": 1e-6}).x
    table = bf.Histogram(counts, (x * y).domain, edges=edges)
    fit = bf.estimate_density(table, x * y, penalty=bf.DerivativePenalty(1), rho=rho)
    assert_allclose(fit.density.coefficients, slow, atol=1e-4)


def test_each_rho_is_at_a_peak_of_the_evidence():
    fit = bf.estimate_density(SAMPLE.histogram((12, 10)), SMALL)
    rhos = fit.rho * np.vstack([np.ones(4), 8.0 ** np.eye(4), 8.0 ** -np.eye(4)])
    model, counts = fit._model(), Counts(np.tile(fit._data._rows, (9, 1)))
    scores = evidence(model, counts, rhos, approach(model, counts, rhos), 1e-9).score
    assert (scores[1:] < scores[0] + 0.01).all()


def test_a_known_density_is_recovered_and_its_rho_reproduces_the_fit():
    fit = bf.estimate_density(SAMPLE)
    assert fit.density.overlap(TRUTH) > 0.96
    assert fit.density.mutual_information() == pytest.approx(TRUTH.mutual_information(), abs=0.015)
    assert bf.estimate_density(SAMPLE, rho=fit.rho).density.isclose(fit.density, rtol=1e-4)


def test_cells_are_integrated_over_so_that_a_coarse_rose_will_do():
    rose = TRUTH.histogram((12, [0, 4, 7, 10, 14, 30]))
    table = bf.Histogram(rose.counts, CYLINDER, edges=rose.edges, sample_size=1e7)
    assert bf.estimate_density(table, SMALL).density.overlap(TRUTH) > 0.998


@pytest.mark.parametrize("bins", [(12, [0, 4, 7, 10, 14, 30]), (8, [0, 5, 10, 30])], ids=str)
def test_a_long_record_in_a_coarse_rose_converges_in_the_default_space(bins):
    wind = bf.datasets.wind_decade()
    hours = bf.Observations((wind.direction, wind.speed), CYLINDER, resolution=(1, 0.1))
    f, fine = bf.estimate_density(hours.histogram(bins)).density, hours.histogram((36, 30))
    assert np.minimum(f.histogram(fine.edges).counts, fine.counts / hours.count).sum() > 0.93


def test_the_information_of_wide_cells_is_that_of_their_probabilities():
    table = SAMPLE.histogram((5, [0, 12, 30]))
    fit = bf.estimate_density(table, SMALL)
    model = fit._model()
    theta = np.linalg.solve(model.directions, fit.density.coefficients)
    up, down = (model.log_shares(theta + step * np.eye(SMALL.dim)) for step in (1e-5, -1e-5))
    slopes, expected = (up - down) / 2e-5, 4000 * np.exp(model.log_shares(theta[None]))
    [information] = model.expand(theta[None], Counts(table._rows)).information
    assert_allclose(information, slopes * expected @ slopes.T, atol=1e-4)


def test_swapping_the_variables_swaps_the_fit():
    table = SAMPLE.histogram((12, 10))
    swapped = bf.Histogram(table.counts.T, SPEEDS * COMPASS, edges=table.edges[::-1])
    f, g = bf.estimate_density(table, SMALL), bf.estimate_density(swapped, SMALL.y * SMALL.x)
    x, y = TRUTH.sample(50, rng=1).T
    assert_allclose(g.density(y, x), f.density(x, y), rtol=1e-6)
    assert_allclose(g.rho[[1, 0, 3, 2]], f.rho, rtol=1e-4)


def test_independent_variables_get_next_to_no_interaction():
    pairs = TRUTH.independent().sample(4000, rng=2)
    assert bf.estimate_density(bf.Observations(pairs, CYLINDER)).density.mutual_information() < 1e-3


def test_even_counts_give_the_uniform_density():
    fit = bf.estimate_density(bf.Histogram(np.full((8, 6), 5), CYLINDER), SMALL)
    assert (fit.density.norm(), *fit.rho) == (0, *[np.inf] * 4)


def test_draws_spread_as_a_share_of_that_many_observations_does():
    draws = bf.estimate_density(SAMPLE.histogram((12, 10)), SMALL).draw(300, rng=0)
    p, drawn = (f.probability(x=(180, 330), y=(8, 30)) for f in (TRUTH, draws))
    error = np.sqrt(p * (1 - p) / 4000)
    assert 0.7 * error < drawn.std() < 1.1 * error
    assert abs(drawn.mean() - p) < 3 * error


def test_a_stack_is_like_a_loop_and_pooling_brings_it_nearer(capsys):
    groups = bf.Observations(TRUTH.sample(600, rng=3), CYLINDER, by=np.arange(600) % 15)
    table = groups.histogram((12, 10))
    fit, pooled = (bf.estimate_density(table, SMALL, pool=p, progress=True) for p in (False, True))
    assert re.search(r"15/15.*round.*15/15", capsys.readouterr().err, re.DOTALL)
    assert (fit.rho.shape, pooled.rho.shape) == ((15, 4), (15, 1))
    assert bf.estimate_density(table[4], SMALL).density.isclose(fit[4].density, rtol=1e-6)
    separate, together = (1 - f.density.overlap(TRUTH).mean() for f in (fit, pooled))
    assert together < 0.6 * separate
    again = bf.estimate_density(table, penalty=pooled.penalty, rho=pooled.rho)
    assert again.density.isclose(pooled.density, rtol=1e-6).all()


def test_a_space_that_cannot_follow_names_one_that_can():
    rng, circle = np.random.default_rng(0), bf.Circle(360, -180)
    pairs = np.vstack([rng.normal([-60, -40], 6, (2000, 2)), rng.uniform(-180, 180, (500, 2))])
    seen = bf.Observations(pairs, circle * circle)
    margin = bf.PeriodicZeroSplineSpace.equispaced(intervals=8, domain=circle)
    with pytest.warns(bf.AccuracyWarning, match="cannot follow") as caught:
        coarse = bf.estimate_density(seen, margin * margin)
    named = eval(re.search(r"Pass space=(.*?\))\. ", str(caught[0].message))[1])
    finer = bf.estimate_density(seen, named)
    assert finer.density.logpdf(*pairs.T).mean() > coarse.density.logpdf(*pairs.T).mean() + 0.02


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.estimate_density(SAMPLE, SMALL, rho=[1, 2]), "last axis of 4"),
        (lambda: bf.estimate_density(SAMPLE, SMALL).band(), "marginal"),
        (lambda: bf.estimate_density(SAMPLE, SMALL.x), "domain"),
        (lambda: bf.smooth_histogram(SAMPLE.histogram(), SMALL), "estimate_density"),
        (lambda: bf.FourierSpace(40) * bf.FourierSpace(40), "4,095"),
    ],
)
def test_bad_input_is_shown_with_a_remedy(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
