"""The headings of a frequency table, held against the bins that it is given."""

import contextlib
import re
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..columns.checks import listing
from ..columns.foreign import axis_index, frame_columns, is_frame, library, row_index
from ..domains import Circle, Line
from ..errors import warn
from ..support.types import Array
from . import text
from .meanings import meaning_of
from .units import as_positions

_RANGE = re.compile(r"[\[(]?(.+?)(?:\+|(?:[-–…]|, | to |\.\.).+)")
_NO_BIN = re.compile(r"all|totals?|sum|calms?|unnamed: \d+")
_COUNTS = re.compile(r"counts?|freq|frequency|len|size|percent|proportion")
_SERIAL = re.compile(r"(bin|class|col|column|field|sector|v)\W?_?\d+")
_REINDEX = "give the table every bin once and in order, as pandas' .reindex(..., fill_value=0) does"


class _Axis(NamedTuple):
    positions: Array
    """What each heading names, or NaN."""
    ranges: Array
    """Whether that is the start of a range, as in "5-9"."""
    numbered: bool
    """Whether the headings are just 0, 1, 2, … or 1, 2, 3, …"""


def check_headings(table: Any, domain: Line, edges: Array, *, assumed: bool) -> None:
    """Check a table whose last axis holds the bins. `assumed` edges were not given by the user."""
    if library(table) == "xarray" and axis_index(table, 0) is not None:
        table = _as_pandas(table, domain)
    names = _headings(table)
    if is_frame(table) and (index := row_index(table)) is not None:
        last = index.get_level_values(0)[-1:].tolist()
        if len(index) > 2 and str(*last).casefold() in ("all", "total"):
            warn(f"The table's last row is {last[0]!r}. If it sums the others, drop it.")
    sideways = _sideways(table, names, domain) if assumed and is_frame(table) else ""
    try:
        check_axis(names, domain, edges, assumed=assumed, quiet=bool(sideways))
    except ValueError as error:
        raise ValueError(f"{sideways} {error}".strip()) from None
    if sideways:
        warn(f"{sideways} If its columns are the bins after all, give their edges=.")


def check_axis(
    names: list[str], domain: Line, edges: Array, *, assumed: bool, quiet: bool = False
) -> None:
    """Refuse headings that place their bins elsewhere, and unless `quiet` doubt those that may."""
    if not names:
        return
    axis = _read_axis(names, domain)
    named = f"The table's bins are named {listing(names)}"
    checked = not axis.numbered and np.isfinite(axis.positions).sum() >= 2
    if checked and (wrong := _misplaced(axis, domain, edges, assumed)).any():
        at = wrong.argmax()
        raise ValueError(
            f"{named}, but {names[at]!r} would be placed at {edges[at]:.6g} … {edges[at + 1]:.6g}. "
            + _remedy(names, axis, domain, _centred(domain, edges, assumed))
        )
    if not quiet and (doubt := _doubt(names, axis, domain, edges, assumed)):
        warn(f"{named}{doubt}")


def doubt_default_index(index: Any, domain: Line) -> None:
    """pandas 3 turns the keys 0, 1, 2, … into its default index, so that may hold positions."""
    if _is_default(index) and (guess := meaning_of(domain).guess_bins(len(index))):
        warn(
            f"The table's {len(index)} bins are numbered from 0, and are spread evenly over "
            f"{domain!r}. {guess} If they are equal bins after all, pass .to_numpy()."
        )


def _remedy(names: list[str], axis: _Axis, domain: Line, centred: bool) -> str:
    """Why headings miss their bins, and only what can mend that."""
    (low, high), meaning = domain.bounds, meaning_of(domain)
    inside = (axis.positions >= low - domain._seams * domain.size / 2) & (axis.positions <= high)
    positions = axis.positions[inside]
    turned = centred and not axis.ranges.any() and ((positions < low) | (positions == high)).any()
    # A heading such as 990 is a code, and would pass for west once it is wrapped.
    odd = compress(names, ~inside if turned else np.isnan(axis.positions))
    strays = [repr(name) for name in odd if not meaning.remedy_for_text(text.tidy(name))]
    drop = f"Drop {listing(strays)} if that is no bin. " if strays else ""
    if turned:
        return (
            f"{drop}The first bin is centred on {low:g}. If the headings are the bins' centres, "
            f"wrap them (so that {high:.6g} becomes {low:g}) and sort them, as "
            f"table.groupby(bf.{domain!r}.wrap).sum() does; for a frame's columns, put .T before "
            "and after, and first turn text into numbers. Only then fill in any absent bins."
            + (low in positions)
            * f" If {low:g} stands for calm, drop it first."
        )
    falls = np.count_nonzero(np.diff(positions) < 0)
    worded = not any(re.search(r"\d", name) for name in names)
    if _alphabetical(names) and (falls or worded):
        return f"They stand in alphabetical order, not in that of the bins: {_REINDEX}."
    if falls and falls + (positions[-1] > positions[0]) > domain._seams:  # no edges run like that
        return f"{drop}They are out of order: {_REINDEX}.{meaning.ends_remark}"
    return f"{drop}Give the bins' edges=. Or {_REINDEX}.{meaning.ends_remark}"


def _alphabetical(names: list[str]) -> bool:
    texts = [text.tidy(name) for name in names]
    return len(names) >= 4 and (names == sorted(names) or texts == sorted(texts))


def _centred(domain: Line, edges: Array, assumed: bool) -> bool:
    """Whether the first bin was centred on the domain's start by default."""
    return bool(assumed and edges[0] != domain.bounds[0])


def _as_pandas(array: Any, domain: Line) -> Any:
    """An xarray's coordinates round an empty table, with the last in the domain's unit."""
    table = array.copy(data=np.zeros(array.shape, dtype=bool)).to_pandas()
    for axis, name in enumerate(array.dims):
        if name not in array.coords:
            table = table.rename_axis(None, axis=axis)
        elif axis == array.ndim - 1 and _may_have_unit(array[name]):
            table = table.set_axis(coordinate_names(array, name, domain), axis=axis)
    return table


def _may_have_unit(coordinate: Any) -> bool:
    return coordinate.dtype.kind in "iuf" and bool(coordinate.attrs)


def _is_default(index: Any) -> bool:
    counts = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    return counts and index.name is None


def names_in(index: Any) -> list[str]:
    """The entries of a pandas index as text; none if it is the default one."""
    return [] if _is_default(index) else [str(name) for name in index]


def coordinate_names(array: Any, dimension: Any, domain: Line) -> list[str]:
    """An xarray's coordinates along one dimension as text, in the domain's unit."""
    if dimension not in array.coords:
        return []
    if _may_have_unit(array[dimension]):
        positions = as_positions(array[dimension], domain, f"counts[{dimension!r}]")
        return [f"{x:.10g}" for x in positions]
    return names_in(array.get_index(dimension))


def _headings(table: Any) -> list[str]:
    if library(table) == "pandas" and hasattr(table, "iloc"):
        return names_in(table.axes[-1].get_level_values(-1))
    return [str(name) for name, _ in frame_columns(table)] if is_frame(table) else []


def _read_axis(names: list[str], domain: Line) -> _Axis:
    """Read headings as they are or else without the words that they share, as in "dir_N"."""
    texts = [text.tidy(name) for name in names]
    axis = _read_texts(texts, domain)
    if np.isnan(axis.positions).all():
        backwards = _without_shared_words([item[::-1] for item in _without_shared_words(texts)])
        axis = _read_texts([item[::-1] for item in backwards], domain)
    return axis


def _without_shared_words(texts: list[str]) -> list[str]:
    """Cut off a common start that has no digit, and ends with a separator or before a number."""
    for end in reversed(list(re.finditer(r"[ _=:.-]|\D(?=\d)", texts[0][:50]))):
        head = texts[0][: end.end()]
        if not re.search(r"\d", head) and all(item.startswith(head) for item in texts):
            return [item[len(head) :] for item in texts]
    return texts


def _read_texts(texts: list[str], domain: Line) -> _Axis:
    positions, ranges = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=bool)
    read = meaning_of(domain).from_text
    for i, item in enumerate(texts):
        position = read(item)
        if position is None and (match := _RANGE.fullmatch(item)):
            position, ranges[i] = read(match[1].strip()), True
        if position is not None and np.isfinite(position):
            positions[i] = position
    numbers = [text.as_number(item) for item in texts]
    numbered = any(numbers == list(range(first, first + len(texts))) for first in (0, 1))
    return _Axis(positions, ranges, numbered)


def _shares(axis: _Axis, domain: Line, edges: Array) -> Array:
    """Where each heading lies in its bin: 0 at the left edge, and 1 at the right."""
    widths, half = np.diff(edges), domain.size / 2
    from_middle = domain._fold(axis.positions - edges[:-1] - widths / 2, -half)  # the short way
    return np.asarray(from_middle / widths + 0.5)


def _misplaced(axis: _Axis, domain: Line, edges: Array, assumed: bool) -> Array:
    """The headings that do not name their bins.

    A range must start at its bin's edge. A single position may lie anywhere in its bin, unless the
    bins were centred by default, and nobody has said that they suit the table.
    """
    shares, centred = _shares(axis, domain, edges), _centred(domain, edges, assumed)
    reach = np.where(axis.ranges | centred, 0.25, 0.51)
    wrong: Array = np.abs(shares - np.where(axis.ranges, 0, 0.5)) > reach
    if isinstance(domain, Circle) and not centred and not axis.ranges.any():
        # Turned by one place, the starts of the bins would pass for their ends, and the reverse.
        close = 0.01 * np.diff(edges)
        if (np.abs(np.sort(axis.positions) - edges[1:]) < close).all():
            return np.asarray(np.abs(axis.positions - edges[1:]) >= close)
        wrong |= (shares > 0.99).all()
    return wrong


def _doubt(names: list[str], axis: _Axis, domain: Line, edges: Array, assumed: bool) -> str:
    """The end of a warning about headings that could not be refused, or nothing."""
    texts, readable = [text.tidy(name) for name in names], np.isfinite(axis.positions)
    if extra := [n for n, item in zip(names, texts, strict=True) if _NO_BIN.fullmatch(item)]:
        return f", and {extra[0]!r} is taken for one of them. If it is none, drop it."
    if readable.mean() <= 0.5:
        return _alphabetical(names) * (
            ", which cannot be checked and stand in alphabetical order. Put them in the order of "
            "the bins; if they are in it, pass .to_numpy()."
        )
    if not assumed or (axis.numbered and all(map(_SERIAL.fullmatch, texts))):
        return ""
    if axis.numbered and (turn := meaning_of(domain).turn):  # sectors are often numbered
        tens = "range(5, 366, 10)" if turn == 360 else "np.radians(range(5, 366, 10))"
        return bool(len(names) == 36 and axis.positions[0] == 1 and domain.size == turn) * (
            f", and the first is centred on 0. If these are tens of degrees, pass edges={tens}."
        )
    low, high = domain.bounds
    if axis.numbered and not (low <= axis.positions[1] and axis.positions[-2] <= high):
        return ""
    # Positions that fit equal bins all lie at the same place in them.
    drifts = np.ptp(_shares(axis, domain, edges)[readable & ~axis.ranges].tolist() or 0) > 0.3
    return bool(drifts or _misplaced(axis, domain, edges, assumed).any()) * (
        f", but are taken for {len(names)} equal bins from {edges[0]:.6g} to {edges[-1]:.6g}. If "
        f"the names are positions and some are absent, {_REINDEX}. Otherwise give its edges=."
    )


def _sideways(frame: Any, names: list[str], domain: Line) -> str:
    """Why a frame whose columns name no positions seems to have its bins down its rows."""
    positions = _read_axis(names, domain).positions if names else np.zeros(0)
    if np.count_nonzero(np.abs(positions) <= max(map(abs, domain.bounds))) > len(names) / 2:
        return ""
    seems = "The table's bins seem to run down its rows"
    index = row_index(frame)
    # Numbered rows, such as months, beside columns with no names are an ordinary stack.
    if index is not None and _spans(index, domain, numbered=bool(names)):
        return f"{seems} ({listing(index)}). Transpose it, with .T."
    columns = frame_columns(frame) if names else []
    key = next((name for name, column in columns[:2] if _spans(column, domain)), None)
    if key is not None:
        return f"{seems}, named by the column {key!r}. Pass table.set_index({key!r}).T."
    if counts := [name for name in names if _COUNTS.fullmatch(text.tidy(name))]:
        return (
            f"{seems}, with their counts in the column {counts[0]!r}. Pass that column alone, "
            "indexed by the bins."
        )
    return ""


def _spans(labels: Any, domain: Line, *, numbered: bool = True) -> bool:
    """Whether labels are distinct positions that step evenly through most of the domain."""
    if not 4 <= len(labels) <= 1440:
        return False
    with contextlib.suppress(ValueError):  # a label such as "1,234"
        axis = _read_texts([text.tidy(str(label)) for label in labels], domain)
        gaps = np.diff(np.sort(axis.positions[np.isfinite(axis.positions)]))
        if len(gaps) >= len(labels) / 2 and gaps.all() and (numbered or not axis.numbered):
            step = np.median(gaps)
            even = np.mean(np.abs(gaps - step) < 0.05 * step) >= 0.75
            return bool(even and 0.7 <= (gaps.sum() + step) / domain.size <= 1.3)
    return False
