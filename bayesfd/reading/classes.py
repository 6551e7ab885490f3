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
    if not _FEWEST <= len(distinct) <= _MOST:
        return None
    recur = counts.sum() >= _REPEATS * len(distinct) and np.median(counts) > 1
    if not recur:
        return None
    gaps = np.diff(distinct)
    typical = np.median(gaps)
    fill_the_lattice = typical <= _SKIPS * step
    mostly_equal = np.isclose(gaps, typical, rtol=0.01).mean() > 0.5  # despite a stray or a skip
    differ_by_a_digit = np.ptp(gaps) <= _SKIPS * step  # as whole knots do, written to 0.1 m/s
    return None if fill_the_lattice or mostly_equal or differ_by_a_digit else distinct
