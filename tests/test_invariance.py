"""A result does not change with what should not matter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import bayesfd as bf

COMPASS = bf.Circle.compass()
ARCS = np.array([[0.0, 90, 200], [100, 250, 300]])


def records(seed):
    """Three groups of hourly directions with unlike dependence, and with weights."""
    rng = np.random.default_rng(seed)
    noise = lfilter([0.6], [1, -rng.uniform(0.3, 0.8)], rng.normal(size=(2, 1500)))
    values = np.degrees(np.arctan2(noise[0], noise[1] + rng.uniform(0.3, 1.2))).round(2) % 360
    return {
        "values": values,
        "by": np.repeat([0, 1, 2], [700, 500, 300]),
        "time": np.arange(1500.0),
        "weights": rng.uniform(0.5, 2, 1500),
    }


def results(columns, domain=COMPASS, unit=1.0, turn=0.0):
    """Probabilities from separate and pooled fits, a band, and the test."""
    seen = bf.Observations(domain=domain, **columns)
    table = seen.histogram(unit * (np.arange(37) * 10 - 5.005))
    fit, pooled = (bf.estimate_density(table, pool=pool) for pool in (False, True))
    arcs, test = unit * (ARCS + turn), bf.compare(seen, permutations=199, rng=0)
    return {
        "size": table.sample_size,
        "fit": fit.density.probability(*arcs),
        "pooled": pooled.density.probability(*arcs),
        "statistic": test.statistic,
        "p": test.pvalue,
        "band": unit * fit[0].band().upper(arcs[0]),
    }


def shuffled(columns):
    order = np.random.default_rng(0).permutation(1500)
    return results({name: column[order] for name, column in columns.items()})


def in_radians(columns):
    return results(columns | {"values": np.radians(columns["values"])}, bf.Circle(), np.pi / 180)


def in_seconds(columns):
    stamps = np.datetime64("2020", "s") + (3600 * columns["time"]).astype("m8[s]")
    return results(columns | {"time": stamps})


def turned(columns):
    # Two knot intervals, which are three bins.
    return results(columns | {"values": (columns["values"] + 30) % 360}, turn=30)


def in_single_precision(columns):
    return results(columns | {"values": columns["values"].astype(np.float32)})


def with_larger_weights(columns):
    return results(columns | {"weights": 1e6 * columns["weights"]})


CHANGES = shuffled, in_radians, in_seconds, turned, in_single_precision, with_larger_weights


@pytest.mark.parametrize("left_out", ["time", "weights", None])
@pytest.mark.parametrize("seed", range(2))
def test_results_are_invariant(seed, left_out):
    columns = {name: column for name, column in records(seed).items() if name != left_out}
    expected = results(columns)
    for change in CHANGES:
        needs = {in_seconds: "time", with_larger_weights: "weights"}.get(change)
        if needs is not None and needs == left_out:
            continue
        for name, found in change(columns).items():
            tolerance = 2e-3
            if name == "band":
                # Rounding may move one of its 1,000 draws. Their seed does not turn, so a turned
                # band agrees only as two seeds do.
                tolerance = 0.06 if change is turned else 0.01
            assert_allclose(found, expected[name], tolerance, err_msg=f"{change.__name__}: {name}")
