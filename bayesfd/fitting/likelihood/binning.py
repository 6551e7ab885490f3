"""Bins for raw observations: fine ones for a likelihood fit, and broad ones for its picture."""

import numpy as np

from ...algebra.space import Space
from ...data.bins import suitable_edges
from ...data.histogram import Histogram
from ...data.observations import Observations
from ...domains import Circle
from ...reading.steps import sample
from ...support.types import Array

_BINS = 120  # for values that are not rounded more coarsely
_MOST_SPLITS = 8


def fine_histogram(data: Observations, space: Space) -> Histogram:
    """120 bins or those of the recording step, split in three wherever they would hide detail."""
    histogram = data._histogram(suitable_edges(data.domain, data._lattice, _BINS))
    for _ in range(_MOST_SPLITS):
        edges = histogram.edges
        split = _crowded(histogram) | (_knot_intervals(edges, space) > 0.34)
        if split.any():  # but never down to single steps of rounded values
            split &= _distinct_values(data, edges) >= 9
        if not split.any():
            break
        thirds = edges[:-1][split] + histogram.widths[split] * np.c_[1:3] / 3
        histogram = data._histogram(np.union1d(edges, thirds))
    return histogram


def broad_histogram(data: Observations) -> Histogram:
    """As few bins as a picture of one sample can fill without spikes."""
    count = max(n for n in (8, 12, 18, 24, 36) if n <= max(2.5 * data.count ** (1 / 3), 8))
    return data._histogram(suitable_edges(data.domain, data._lattice, count))


def _crowded(histogram: Histogram) -> Array:
    """The bins that hold more than 15% of some row, and 30 observations or more."""
    sizes = np.maximum(np.ravel(histogram.sample_size), 1)
    least = histogram._rows.sum(axis=1) * np.maximum(0.15, 30 / sizes)
    return np.asarray((histogram._rows >= least[:, None])[least > 0].any(axis=0))


def _knot_intervals(edges: Array, space: Space) -> Array:
    """How many of the space's intervals each bin spans, in fractions."""
    knots, length = space._breakpoints, space.domain.size
    if isinstance(space.domain, Circle):
        knots = np.concatenate([knots[:-1] - length, knots, knots[1:] + length])
    return np.diff(np.interp(edges, knots, np.arange(len(knots))))


def _distinct_values(data: Observations, edges: Array) -> Array:
    values = np.unique(sample(data._values))
    if isinstance(data.domain, Circle):
        values = edges[0] + np.mod(values - edges[0], data.domain.period)
    return np.histogram(values, edges)[0]
