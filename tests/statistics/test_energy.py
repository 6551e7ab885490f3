"""`compare` on the sphere."""

import numpy as np
import pytest
from scipy.spatial import distance
from scipy.spatial.transform import Rotation

import bayesfd as bf

DIRECTED, NET = bf.Sphere.stereonet(axial=False), bf.Sphere.stereonet(axial=True)


def sample(mu, kappa, count, seed):
    space = bf.HarmonicSpace(1, domain=DIRECTED)
    return DIRECTED.to_vectors(*bf.Density.von_mises(space, mu, kappa).sample(count, rng=seed).T)


def compare(first, second, domain=DIRECTED):
    by = np.repeat([0, 1], [len(first), len(second)])
    seen = bf.Observations(domain.from_vectors(np.vstack([first, second])), domain, by=by)
    return bf.compare(seen, permutations=199, rng=0)


def test_the_statistic_is_half_the_energy_distance():
    u, v = sample((10, 20), 3, 20, 0), sample((50, 40), 3, 30, 1)
    across, within_u, within_v = (distance.cdist(*pair).mean() for pair in ((u, v), (u, u), (v, v)))
    energy = 2 * across - within_u - within_v
    assert compare(u, v).statistic == pytest.approx(20 * 30 / 50 * energy / 2, rel=1e-3)


def test_a_turn_or_the_other_end_of_an_axis_changes_nothing():
    u, v, turn = (
        sample((10, 20), 9, 40, 0),
        sample((20, 20), 9, 40, 1),
        Rotation.from_rotvec([1, 2, 3]),
    )
    assert compare(turn.apply(u), turn.apply(v)).statistic == pytest.approx(compare(u, v).statistic)
    assert compare(u, -v, NET).statistic == pytest.approx(compare(u, v, NET).statistic)
    assert compare(u, -v).pvalue == 0.005


@pytest.mark.parametrize("kappa", [2, 5000])
def test_it_sees_a_shift_and_a_change_of_spread_at_any_scale(kappa):
    u = sample((0, 40), kappa, 200, 0)
    assert compare(u, sample((0, 40 + 30 / kappa**0.5), kappa, 200, 1)).pvalue < 0.02
    assert compare(u, sample((0, 40), 2 * kappa, 200, 1)).pvalue < 0.02
    assert compare(u, sample((0, 40), kappa, 200, 1)).pvalue > 0.05


def test_values_that_differ_by_rounding_are_ties():
    for u in (sample((0, 40), 9, 5, 0).repeat(40, axis=0), np.tile([0.6, 0, 0.8], (30, 1))):
        assert compare(u, u.astype(np.float32)).pvalue == 1
