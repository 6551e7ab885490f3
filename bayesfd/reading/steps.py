"""The recording step of rounded values, and the bins that suit it."""

import math
from typing import NamedTuple

import numpy as np

from ..domains import Circle, Line
from ..support.types import Array

FINEST = 360  # a step of a 360th of the domain, or less, is fine enough for the default bins
_FEWEST = 20  # values from which a step can be told


class Lattice(NamedTuple):
    """The positions ``origin + i · step``."""

    step: float
    origin: float


def declared_lattice(values: Array, step: float) -> Lattice:
    phase = np.angle(np.exp(1j * math.tau * sample(values) / step).sum())
    return Lattice(step, round(float(phase) / math.tau, 6) * step)


def sample(values: Array, size: int = 20_000) -> Array:
    """At most `size` values, from places that no regular order of the data keeps step with."""
    if len(values) <= size:
        return values
    return np.asarray(
        values[(np.arange(size) * (math.sqrt(5) - 1) / 2 % 1 * len(values)).astype(np.intp)]
    )


def _distinct(values: Array, domain: Line) -> Array:
    distinct = np.unique(sample(values))
    return np.asarray(distinct[np.diff(distinct, prepend=-np.inf) > 1e-6 * domain.size])


def find_lattice(values: Array, domain: Line) -> Lattice | None:
    """The coarsest lattice that the values lie on, if it is coarser than a 360th of the domain."""
    length = domain.size
    distinct = _distinct(values, domain)
    if len(values) < _FEWEST or not 3 <= len(distinct) <= FINEST:
        return None
    gap, span = np.diff(distinct).min(), distinct[-1] - distinct[0]
    # A step divides the period of a circle, and on an interval the span of the values.
    whole = length if isinstance(domain, Circle) else span
    steps = whole / np.arange(1, math.ceil(FINEST * whole / length - 1e-6))
    steps = steps[steps < 1.1 * gap]
    resultants = np.exp(1j * math.tau * distinct / steps[:, None]).mean(axis=1)
    # Among enough values, let a second rounding pass, as when 22.5° is written 23°.
    on_lattice = np.abs(resultants) > (0.985 if len(distinct) >= 8 else 1 - 1e-7)
    if not on_lattice.any():
        return None
    best = on_lattice.argmax()
    phase = float(np.angle(resultants[best])) / math.tau
    exact = abs(resultants[best]) > 1 - 1e-7
    return Lattice(float(steps[best]), round(phase, 4 if exact else 1) * float(steps[best]))


def combed_lattice(edges: Array, values: Array, domain: Line) -> Lattice | None:
    """A fine lattice, if some bin spans fewer than ten of its steps, and no whole number."""
    distinct = _distinct(values, domain)
    if len(values) < _FEWEST or len(distinct) < 8:
        return None
    gaps = np.diff(distinct)
    multiples = np.rint(gaps / gaps.min())
    step = float(gaps.sum() / multiples.sum())
    if step * FINEST > 1.01 * domain.size or np.abs(gaps / step - multiples).max() > 0.02:
        return None
    spans = np.diff(edges) / step
    combed = (spans < 10) & (np.abs(spans - np.rint(spans)) > 0.02)
    return Lattice(step, float(distinct[0])) if combed.any() else None
