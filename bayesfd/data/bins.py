"""Bin edges, and counting values into them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..domains import Circle, Line, tolerance
from ..reading.checks import finite, listing, whole
from ..reading.units import as_positions
from ..support.blocks import blocks
from ..support.types import Array

MOST_BINS = 100_000
MOST_CELLS = 200_000_000


def even_edges(domain: Line, count: Any) -> Array:
    """Equal bins: the first centred on the start of a circle, but beginning at that of a clock."""
    count = whole(count, "The number of bins", 2, MOST_BINS)
    edges = np.linspace(*domain.bounds, count + 1)
    centred = isinstance(domain, Circle) and domain._kind != "clock"
    return edges - domain.size / (2 * count) if centred else edges


def given_edges(domain: Line, bins: Any) -> Array:
    """The edges for a number of equal bins, or for a list of edges."""
    is_list = isinstance(bins, range | list | tuple) or np.ndim(bins)
    return checked_edges(domain, bins) if is_list else even_edges(domain, bins)


def within_limit(given: Any, name: str, most: int = MOST_BINS) -> Any:
    """The same counts or edges, once it is known that a row of them is not too long to read."""
    row = given = list(islice(given, most + 1)) if isinstance(given, Iterator) else given
    if isinstance(row, list | tuple) and row and isinstance(row[0], range | np.ndarray):
        row = row[0]
    size = (len(row[: most + 1]),) if isinstance(row, range | list | tuple) else ()
    if max(getattr(row, "shape", size)[-1:], default=0) > most:
        raise ValueError(
            f"Got {name} for more than {MOST_BINS:,} bins, which is the limit. Use fewer bins; "
            "raw values go to bf.Observations."
        )
    return given


def checked_edges(domain: Line, given: Any) -> Array:
    """Increasing edges that cover the domain once. Those that cross the seam are unwrapped."""
    given = within_limit(given, "edges", MOST_BINS + 1)
    edges = finite(as_positions(given, domain, "edges"), "edges")
    if edges.ndim != 1 or not 3 <= len(edges) <= MOST_BINS + 1:
        raise ValueError(
            f"edges must be a flat list for 2 to {MOST_BINS:,} bins, got shape {edges.shape}. "
            "Give one more edge than there are bins."
        )
    shown = f"The edges {listing(edges.tolist(), 8)}"
    # Edges typed in or stored in single precision miss the end by more than rounding.
    slack = max(tolerance(domain), 1e-6 * domain.size)
    if isinstance(domain, Circle):
        edges = edges + domain.period * np.cumsum(np.diff(edges, prepend=edges[0]) < 0)
        ends = edges[0], edges[0] + domain.period
        remedy = f"List them in order, once round {domain!r}, and end on the first one again."
    else:
        ends = domain.bounds
        remedy = f"List them in order, from one end of {domain!r} to the other."
    if max(abs(edges[0] - ends[0]), abs(edges[-1] - ends[1])) > slack:
        raise ValueError(f"{shown} do not cover the domain exactly once. {remedy}")
    edges = np.concatenate([ends[:1], edges[1:-1], ends[1:]])
    if np.diff(edges).min() <= tolerance(domain):
        raise ValueError(f"{shown} are repeated or out of order. {remedy}")
    return edges


def bin_of(x: Array, edges: Array, domain: Line, slack: float) -> Array:
    """The left-closed bin of each position. One that is within `slack` below an edge is on it."""
    count, length, widths = len(edges) - 1, domain.size, np.diff(edges)
    first = domain.wrap(edges[0]) - length if isinstance(domain, Circle) else edges[0]
    offset = x - (first - slack)
    if np.ptp(widths) < 1e-14 * length:
        offset *= count / length
        place = offset.astype(np.intp)
    else:
        lefts = edges[:-1] - edges[0]
        turns = np.concatenate([lefts, lefts + length, [2 * length]])
        place = np.searchsorted(turns, offset, side="right") - 1
    # On a circle the places run up to twice round, and a table is faster than the remainder.
    places = np.arange(2 * count + 2)
    table = places % count if isinstance(domain, Circle) else places.clip(max=count - 1)
    return np.asarray(table.take(place))


def count(
    values: Array,
    groups: Array,
    weights: Array | None,
    *,
    rows: int,
    edges: Array,
    domain: Line,
    slack: float,
    resolution: float | None,
) -> Array:
    """The table of shape (rows, bins). With a resolution, each value is spread evenly over it."""
    bins = len(edges) - 1
    if rows * bins > MOST_CELLS:
        raise ValueError(
            f"{rows:,} groups of {bins:,} bins make {rows * bins:,} cells, but the limit is "
            f"{MOST_CELLS:,}. Use fewer bins, or coarser groups: is by= a raw timestamp?"
        )
    table = np.zeros(rows * bins)
    # A block's bincount costs as much as the table, so no block is smaller than that.
    for part in blocks(len(values), 2, least=2 * len(table)):
        x, first = values[part], groups[part] * bins
        mass = None if weights is None else weights[part]
        if resolution is None:
            table += np.bincount(first + bin_of(x, edges, domain, slack), mass, len(table))
            continue
        low, high = x - resolution / 2, x + resolution / 2
        if isinstance(domain, Circle):
            place = bin_of(domain.wrap(low), edges, domain, slack)
            room = np.mod(edges[place + 1] - low - slack / 2, domain.period) + slack / 2
        else:
            low, high = np.clip(low, *domain.bounds), np.clip(high, *domain.bounds)
            place = bin_of(low, edges, domain, slack)
            room = edges[place + 1] - low
        left, widths = high - low, np.diff(edges)
        rate = (1.0 if mass is None else mass) / left
        while len(left):
            # A crumb of rounding must not reach the next bin, which would then not be empty.
            going = left > room + 2 * slack
            table += np.bincount(first + place, rate * np.where(going, room, left), len(table))
            left, rate, first = (left - room)[going], rate[going], first[going]
            place = (place[going] + 1) % bins
            room = widths[place]
    return table.reshape(rows, bins)
