"""Values that stand for classes, as Beaufort forces do that are written as their middle speeds."""

import numpy as np

from ..support.types import Array
from .steps import sample

_FEWEST, _MOST = 3, 20  # classes
_REPEATS = 5  # records to a class, on average
_SKIPS = 1.5  # a gap of this many steps has skipped a position


def find_classes(values: Array, step: float) -> Array | None:
    """The distinct values, if they are few, recur, and lie far apart at uneven gaps.

    `step` is that of the lattice that they lie on, or 0. Rounded values fill their lattice, whereas
    classes only share its last digit.
    """
    distinct, counts = np.unique(sample(values), return_counts=True)
    recur = counts.sum() >= _REPEATS * len(distinct) and np.median(counts) > 1
    if not (_FEWEST <= len(distinct) <= _MOST and recur):
        return None
    gaps = np.diff(distinct)
    # Whole knots, written to 0.1 m/s, have gaps that differ by that digit.
    uneven = np.median(gaps) > _SKIPS * step and np.ptp(gaps) > _SKIPS * step + 0.01 * gaps.min()
    return distinct if uneven else None
