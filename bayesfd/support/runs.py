"""Questions about each group of a flat array, answered for all groups at once."""

import numpy as np

from .types import Array


def rank_in_run(ordered: Array) -> Array:
    """Each entry's place among its equals, in a sorted array: 0, 1, 0, 1, 2 for 3, 3, 7, 7, 7."""
    return np.asarray(np.arange(len(ordered)) - np.searchsorted(ordered, ordered))


def argmin_by(groups: Array, values: Array) -> Array:
    """The place of each group's least value, in the order of the groups. A tie goes to the first.

    Groups are numbered from 0, and those that do not occur are skipped.
    """
    order = np.lexsort((values, groups))
    is_first_of_group = np.diff(groups[order], prepend=-1) > 0
    return np.asarray(order[is_first_of_group])
