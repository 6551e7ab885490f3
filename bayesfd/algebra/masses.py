"""The probabilities of cells and rectangles, summed on a partition that has their edges."""

from typing import Any

import numpy as np

from ..calculus.cells import merged
from ..calculus.quadrature import cells
from ..columns.foreign import is_frame
from ..domains import Domain, Line
from ..reading.units import require_one_unit
from ..support.blocks import blocks
from ..support.types import Array
from .points import together
from .space import Space


def table_width(partition: tuple[Array, ...]) -> int:
    """The temporary numbers that one density's table takes."""
    return int(np.prod([12 * len(breaks) for breaks in partition]))


def resolving_all(space: Space, rows: Array) -> tuple[Array, ...]:
    """A partition on which Gauss rules see the peaks of all these densities."""
    partition = space._partition
    for part in blocks(len(rows), table_width(partition)):
        finer = space._table(rows[part], space._partition).finer_partition()
        partition = tuple(map(merged, partition, finer))
    return partition


def read_sides(domain: Domain, a: Any, b: Any, x: Any, y: Any) -> list[tuple[Array, Array]]:
    """The limits that `Density.probability` was given, rising and of one shape, by variable."""
    lines = domain._variables
    if len(lines) == 1 and a is not None and b is not None and x is None and y is None:
        require_one_unit(lines[0], a=a, b=b)
        return [lines[0]._stretch(*together(a=(a, lines[0]), b=(b, lines[0])))]
    if len(lines) == 1 or a is not None or b is not None:
        usage = "probability(a, b)" if len(lines) == 1 else "probability(x=(a, b), y=(c, d))"
        given = {name: v for name, v in zip("abxy", (a, b, x, y), strict=True) if v is not None}
        raise TypeError(f"On {domain!r}, write {usage}. Got {given!r:.80}.")
    named = {}
    for name, line, side in zip("xy", lines, (x, y), strict=True):
        if side is not None:
            _check_side(name, side, line)
        for end, limit in enumerate(line.bounds if side is None else side):
            named[f"{name}[{end}]"] = limit, line
    limits = together(**named)
    return [line._stretch(*limits[2 * axis : 2 * axis + 2]) for axis, line in enumerate(lines)]


def _check_side(name: str, side: Any, line: Line) -> None:
    """Refuse what is not plainly (from, to), or (starts, ends)."""
    several = f"For several ranges, write a tuple of two lists: {name}=([starts], [ends])."
    if isinstance(side, str) or not (hasattr(side, "__len__") and len(side) == 2):
        raise TypeError(
            f"{name} must be a pair of limits, got {side!r:.60}. Write (from, to). {several}"
        )
    plain = isinstance(side, tuple) and not all(isinstance(limit, tuple) for limit in side)
    if not plain and (is_frame(side) or all(np.shape(limit) == (2,) for limit in side)):
        raise TypeError(
            f"{name}={side!r:.60} may be two ranges, or their starts and their ends. {several}"
        )
    for limit, bound, endless in zip(side, line.bounds, ("-np.inf", "np.inf"), strict=True):
        if limit is None:
            raise TypeError(
                f"{name}={side!r:.60} has None for a limit. Write the bound, {bound:.12g}"
                + ("." if line._seams else f", or {endless}.")
            )
    require_one_unit(line, **{f"{name}[{end}]": limit for end, limit in enumerate(side)})


def _cut(space: Space, cuts: list[Array]) -> tuple[Array, ...]:
    both = zip(space.domain._variables, space._partition, cuts, strict=True)
    return tuple(merged(breaks, line._fold(more)) for line, breaks, more in both)


def of_bins(space: Space, rows: Array, edges: tuple[Array, ...]) -> Array:
    """Shape (n, cells), for edges that cover each variable once."""
    partition, shape = _cut(space, list(edges)), [len(own) - 1 for own in edges]
    places = (
        np.searchsorted(own, line._fold(cells(breaks)[0], own[0])).clip(1, len(own) - 1) - 1
        for line, breaks, own in zip(space.domain._variables, partition, edges, strict=True)
    )
    place = np.ravel_multi_index(np.ix_(*places), shape).ravel()
    shares = np.empty((len(rows), np.prod(shape)))
    for part in blocks(len(rows), table_width(partition)):
        masses = space._table(rows[part], partition).masses()
        shares[part] = [np.bincount(place, mass.ravel(), shares.shape[1]) for mass in masses]
    return shares


def of_rectangles(space: Space, rows: Array, sides: list[tuple[Array, Array]]) -> Array:
    """Shape (n, m), for m pairs of limits along each of two variables. NaN stays NaN."""
    result = np.empty((len(rows), len(sides[0][0])))
    for some in blocks(result.shape[1], 2**13):
        limits = [(a[some], b[some]) for a, b in sides]
        partition = _cut(space, [np.nan_to_num(np.ravel(both)) for both in limits])
        x, y = (
            _covered(line, cells(breaks)[0], *both)
            for line, breaks, both in zip(space.domain._variables, partition, limits, strict=True)
        )
        for part in blocks(len(rows), table_width(partition)):
            masses = space._table(rows[part], partition).masses()
            result[part, some] = (x @ masses * y).sum(axis=-1) / masses.sum(axis=(1, 2))[:, None]
    return result


def _covered(line: Line, middles: Array, a: Array, b: Array) -> Array:
    """For each stretch from a to b, 1 for the cells in it and 0 for the others."""
    start, copies = line._fold(a)[:, None], line._repeat(middles)
    inside = (copies > start) & (copies < start + (b - a)[:, None])
    return np.asarray(inside.reshape(len(a), -1, len(middles)).any(axis=1) + 0 * (b - a)[:, None])
