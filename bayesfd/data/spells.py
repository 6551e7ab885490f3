"""Runs of records that are nearly independent of each other."""

import numpy as np

from ..support.types import Array

_SPELL, _FEWEST_SPELLS = 12, 6


def spells(times: Array, groups: Array, dispersion: Array) -> Array:
    """Number runs of records that outlast their dependence. Those of one time stay together."""
    count = len(dispersion)
    sizes = np.bincount(groups, minlength=count)
    lengths = np.clip(sizes / _FEWEST_SPELLS, dispersion, 1 + _SPELL * (dispersion - 1))
    order = np.lexsort((times, groups))
    times, groups = times[order], groups[order]
    fresh = np.append(True, (np.diff(times) != 0) | (np.diff(groups) != 0))
    rank = np.flatnonzero(fresh)[np.cumsum(fresh) - 1] - np.searchsorted(groups, groups)
    run = rank * np.maximum(sizes // lengths, 1).astype(np.intp)[groups] // sizes[groups]
    numbers = np.empty(len(order), dtype=np.intp)
    numbers[order] = np.append(0, np.cumsum((np.diff(run) != 0) | (np.diff(groups) != 0)))
    return numbers
