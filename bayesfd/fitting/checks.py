"""Checks that all fits share."""

import os
from typing import Any

from ..algebra.space import Space, check_space
from ..columns.checks import require_all, whole
from ..columns.matching import per_item
from ..domains import Domain, same_domain
from ..errors import SpaceMismatchError
from ..stacks.stackable import Stackable
from ..support.blocks import Runner
from ..support.types import Array


def space_on(domain: Domain, space: Any) -> Space:
    """The space, if it lives where the data do."""
    checked = check_space(space)
    if not same_domain(domain, checked.domain):
        raise SpaceMismatchError(
            f"The data are on {domain!r}, but the space is {space!r}. "
            f"Build the space with domain=bf.{domain!r}."
        )
    return checked


def read_rho(rho: Any, like: Stackable) -> Array:
    """One ρ from 0 to ∞ for each curve."""
    values = per_item(rho, like.shape, like.labels, "rho")
    require_all(values >= 0, values, "rho must be 0 or more", "Leave it out to have it chosen.")
    return values


def read_runner(workers: Any, progress: bool) -> Runner:
    """As in SciPy, −1 workers are all cores, −2 all but one, and so on."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    count = whole(workers, "workers", -cores)
    if not count:
        raise ValueError("workers must not be 0. Give a number of threads, or -1 for all cores.")
    return Runner(count if count > 0 else cores + 1 + count, progress)
