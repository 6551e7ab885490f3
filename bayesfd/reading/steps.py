"""The recording step of rounded values."""

import math
from typing import NamedTuple

import numpy as np

from ..domains import Line
from ..support.types import Array

SAME_POSITION = 1e-6
"""Values closer than this share of the domain are not told apart."""

_FINEST = 360  # a step of a 360th of the domain, or less, is fine
_FEWEST = 20  # values from which a step can be told
_SEVERAL = 7  # distinct values, which hardly share a coarser step by chance
_COARSER = 1.5  # a step that is this many times another is not the same one, measured again
_MOST = 1_000_000  # values that are examined group by group
_MANY = 500  # values beyond which a fine step can show in a histogram
_STRAYS = 0.02  # the share of values that may lie off a lattice
_APART = 2.2  # a step can be told through a second rounding if it is this many times as coarse


class Lattice(NamedTuple):
    """The positions ``origin + i · step``."""

    step: float
    origin: float
    declared: bool = False
    """Then each value is spread over its step, and no bins make a comb."""

    def is_fine(self, domain: Line) -> bool:
        """Whether the step is at most a 360th of the domain."""
        return self.step * _FINEST <= domain.size * (1 + 1e-9)

    def misses(self, x: Array) -> Array:
        """Whether each position is more than a twentieth of a step from all of these."""
        return np.asarray(np.abs(((x - self.origin) / self.step + 0.5) % 1 - 0.5) > 0.05)


def declared_lattice(values: Array, step: float) -> Lattice:
    phase = np.angle(np.exp(1j * math.tau * sample(values) / step).sum())
    return Lattice(step, round(float(phase) / math.tau, 6) * step, declared=True)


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


def find_lattice(values: Array, domain: Line, groups: Array | None = None) -> Lattice | None:
    """The coarsest lattice that the values lie on. A fine one counts only among many values."""
    seen, counts = np.unique(sample(values), return_counts=True)
    distinct = _distinct(seen, domain)
    found = _dividing(values, distinct, domain)
    converted = None if domain._periodic or len(distinct) > _FINEST else _converted(seen, counts)
    for other in (converted, _despite_strays(values, seen, counts, domain, groups)):
        if other and (found is None or other.step > _COARSER * found.step):
            found = other
    return found or (fine_lattice(values, domain) if len(values) > _MANY else None)


def group_lattices(
    values: Array, groups: Array, count: int, domain: Line, shared: Lattice | None
) -> dict[int, Lattice]:
    """The lattices of those among `count` groups that were rounded more coarsely than the whole.

    Only a group with ties, and with hardly a gap as small as the shared step, is examined.
    """
    if count < 2:
        return {}
    size, least = min(max(200 * count, 20_000), _MOST), domain.size / _FINEST
    values, groups = sample(values, size), sample(groups, size)
    least = max(least, _COARSER * shared.step) if shared else least
    unit = 1e-6 * domain.size
    keys = np.sort(groups * 2**21 + ((values - values.min()) / unit).astype(np.int64))
    gaps, owner = np.diff(keys), keys[1:] // 2**21
    sizes, distinct, close = (
        np.bincount(part, minlength=count)
        for part in (groups, owner[gaps > 1], owner[(gaps > 1) & (gaps < least / unit)])
    )
    likely = (distinct >= 3) & (distinct <= 0.9 * sizes) & (close < 0.15 * distinct)
    if not len(rows := np.flatnonzero(likely & (sizes >= _FEWEST))):
        return {}
    members, found = np.split(values[np.argsort(groups)], np.cumsum(sizes)), {}
    for row in rows.tolist():
        lattice = find_lattice(members[row], domain)
        if lattice and lattice.step > least:
            # k values share a step of m finer ones by chance once in mᵏ⁻¹ times, and far less
            # often if they fill a run of its positions.
            odds = distinct[row] * math.log(lattice.step / (shared.step if shared else least / 2))
            skipped = np.diff(np.unique(members[row])) > _COARSER * lattice.step
            filled = distinct[row] >= 4 and sizes[row] >= 50 and skipped.sum() <= 1
            if filled or odds > math.log(1e4 * count):
                found[row] = lattice
    return found


def _despite_strays(
    values: Array, distinct: Array, counts: Array, domain: Line, groups: Array | None
) -> Lattice | None:
    """The lattice of the common values, if nearly all others lie on it too, in every group."""
    common = counts >= max(2, _STRAYS * counts.max(initial=0))
    if common.all() or common.sum() < _SEVERAL:
        return None
    lattice = _dividing(values, _distinct(distinct[common], domain), domain)
    if not lattice or counts[lattice.misses(distinct)].sum() > _STRAYS * counts.sum():
        return None
    if groups is not None:
        owner = sample(groups, _MOST)
        strays = np.bincount(owner, lattice.misses(sample(values, _MOST)))
        if (strays > 3 + np.bincount(owner) / 4).any():
            return None
    return lattice


def _dividing(values: Array, distinct: Array, domain: Line) -> Lattice | None:
    """The coarsest lattice, if not fine, whose step divides the period or else the values' span."""
    if len(values) < _FEWEST or not 3 <= len(distinct) <= _FINEST:
        return None
    gap = np.diff(distinct).min()
    whole = domain.size if domain._periodic else np.ptp(distinct)
    steps = whole / np.arange(1, math.ceil(_FINEST * whole / domain.size - 1e-6))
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


def fine_lattice(values: Array, domain: Line) -> Lattice | None:
    """The lattice of the smallest gap between values, if that is fine and they all lie on it."""
    distinct = _distinct(values, domain)
    if len(values) < _FEWEST or len(distinct) < 8:
        return None
    gaps = np.diff(distinct)
    multiples = np.rint(gaps / gaps.min())
    step = float(gaps.sum() / multiples.sum())
    if step * _FINEST > 1.01 * domain.size or np.abs(gaps / step - multiples).max() > 0.02:
        return None
    return Lattice(step, float(distinct[0]))


def _last_digit(values: Array, most: float) -> float | None:
    """The largest of 1, 0.1, 0.01 and 0.001, up to `most`, that all values are multiples of."""
    for digit in (1.0, 0.1, 0.01, 0.001):
        if digit <= most and (np.abs(values / digit - np.rint(values / digit)) < 1e-3).all():
            return digit
    return None


def _converted(distinct: Array, counts: Array) -> Lattice | None:
    """The lattice of values that were converted and rounded again, as whole knots to 0.1 m/s.

    Their gaps take two neighbouring lengths, such as 0.5 and 0.6. Counting steps along them numbers
    the values, and each must then lie within about half a digit of a straight line.
    """
    if len(distinct) < 8 or counts.sum() < max(_FEWEST, 2 * len(distinct)):
        return None
    common = distinct[counts >= 0.02 * np.sort(counts)[-2]]  # without strays and the far tail
    gaps = np.diff(common)
    if len(common) < 8 or (digit := _last_digit(common, gaps.min() / 1.5)) is None:
        return None
    single = gaps < gaps.min() + 1.5 * digit
    multiples = np.rint(gaps / gaps[single].mean())
    # A long gap may be miscounted, so the line goes through the longest run without one.
    run = np.cumsum(np.append(0, multiples > 4))
    core, numbers = run == np.bincount(run).argmax(), np.cumsum(np.append(0, multiples))
    if core.sum() < 8 or single.mean() < 0.5:
        return None
    step, origin = np.polyfit(numbers[core], common[core], 1)
    misses = np.abs((distinct - origin + step / 2) % step - step / 2)
    if step < _APART * digit or counts[misses > 0.75 * digit].sum() > 0.05 * counts.sum():
        return None
    return Lattice(float(step), float(origin))


def rounded_twice(values: Array, step: float) -> bool:
    """Whether the values are multiples of a declared step, but for a rounding to decimals."""
    values = sample(values)
    digit = _last_digit(values, step / _APART) if len(values) >= _FEWEST else None
    if digit is None:
        return False
    misses = np.abs(values - np.rint(values / step) * step)
    return bool(0.01 * digit < misses.max() <= 0.75 * digit)
