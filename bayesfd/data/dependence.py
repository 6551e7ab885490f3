"""How many records are worth one independent observation, judged from their times.

Take a wave ``exp(ipθ)`` at each record, less its group's mean, and sum it over windows of time. The
variance of those sums, over what independent records would give, is the dispersion at that length
of window. It grows with the length until windows outlast the dependence, and is read off there.

Windows are overlapping triangles, which all but cancel a daily cycle whether or not they span whole
days. So nothing here needs the unit of time.

Fine waves forget sooner than broad ones. A group's dispersion is the mean over the waves that its
sample can resolve, and the broadest wave's excess over that is kept for draws and tests.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..columns.groups import unique
from ..errors import warn
from ..reading.steps import sample
from ..support.types import Array

_WAVES = (1, 2, 4, 11)  # the first three are the broad ones
_GRID = 360 * 24  # waves are looked up in a table of this many steps
_MOST_CELLS = 2**17  # roughly; beyond it, a cell of time holds several records
_FEWEST_WINDOWS = 2.5
_LOOSE = 0.2  # a window outlasts the dependence once two of its records correlate less than this
_GROWTH = 1.5  # and once doubling it raises the dispersion by less than this factor
_SPELL, _FEWEST_SPELLS = 12, 6
_SEASONS = 24
_FREEDOM = 4.0  # of one window's sums: six numbers, but not independent ones


class Cells(NamedTuple):
    """Sums over the records in equal stretches of time, in order of group and place."""

    group: Array
    place: Array
    sums: Array
    """Columns: Σw, Σw², and Σw·wave in real and imaginary parts."""


class Scale(NamedTuple):
    """What one length of window shows, for each group."""

    dispersion: Array
    """The mean over the broad waves."""
    waves: Array
    """That of each wave, of shape (groups, waves); NaN if it is constant in the group."""
    records: Array
    """The effective number of records in a window."""
    freedom: Array
    """The degrees of freedom behind `dispersion`; 0 if the group has too few windows."""

    @property
    def correlation(self) -> float:
        """The stack's r in ``dispersion = 1 + r · (records − 1)``, Kish's design effect."""
        shares = self.freedom / self.records
        return float(shares @ (self.dispersion - 1) / max(shares @ (self.records - 1), 1e-9))

    @property
    def shared(self) -> Array:
        """Each group's dispersion if it has the stack's correlation, at its own rate of records."""
        return np.asarray(1 + max(self.correlation, 0) * (self.records - 1))

    @property
    def error(self) -> float:
        """The relative standard error of the stack's dispersion."""
        return float(np.sqrt(2 / self.freedom.sum()))


class Dependence(NamedTuple):
    """One number for each group."""

    dispersion: Array
    excess: Array
    """The broadest wave's dispersion, over `dispersion`."""


def estimate_dependence(
    turns: list[Array], times: Array, groups: Array, weights: Array | None, count: int
) -> Dependence:
    """For `count` groups, from each variable's values as shares of a turn."""
    cells = _cells(turns, times, groups, weights, count)
    total, squares = (np.bincount(cells.group, column, count) for column in cells.sums.T[:2])
    sizes = np.maximum(total**2 / np.maximum(squares, 1e-300), 1)
    scales = list(_scales(_standardised(cells, count), sizes))
    chosen = _settled(scales)
    if chosen is None:
        found = np.max([np.ones(count), *(scale.shared for scale in scales)], axis=0)
        warn(
            f"The record ({len(times):,} values) is too short, or varies too little, to tell how "
            f"far its dependence in time reaches. The dispersion is taken as {found.max():.3g}, "
            "and may be larger; or far smaller, if what changes is a season or a trend. Give a "
            "longer record, or more groups like it in one stack; or leave out time=, and pass a "
            "known dispersion= to estimate_density."
        )
        return Dependence(np.clip(found, 1, sizes), np.ones(count))
    # A group that is shorter than a window is judged by the length that suits it best.
    short = np.max([scale.shared for scale in scales[: chosen + 1]], axis=0)
    broad = np.where(scales[chosen].freedom > 0, _moderated(scales[chosen]), short)
    return _over_waves(broad, _profile(scales[chosen]), sizes)


def seasonal_dependence(
    turn: Array, season: Array, times: Array, groups: Array, weights: Array | None, count: int
) -> Dependence:
    """The same for a variable that is paired with the date, whose season is then no dependence.

    It is judged within each half of a month, and those add their variances.
    """
    parts = groups * _SEASONS + (season * _SEASONS).astype(np.intp) % _SEASONS
    found = estimate_dependence([turn], times, parts, weights, count * _SEASONS)
    squares = np.bincount(parts, None if weights is None else weights**2, count * _SEASONS)
    plain, mean, broadest = (
        (squares * factor + 1e-300).reshape(count, _SEASONS).sum(axis=1)
        for factor in (1, found.dispersion, found.dispersion * found.excess)
    )
    return Dependence(mean / plain, broadest / mean)


def _profile(scale: Scale) -> Array:
    """The dispersion of waves 1, 2, … 40 over that of the broad ones, in the whole stack."""
    shares = np.isfinite(scale.waves) * (scale.freedom / scale.shared)[:, None]
    known = shares.any(axis=0)
    ratios = np.nansum(shares * scale.waves, axis=0)[known] / (scale.dispersion @ shares)[known]
    # Noise in a short record must not pass for a slope.
    logs = np.log(ratios) * (1 - 1 / (1 + np.var(np.log(ratios)) / (3 * scale.error**2)))
    return np.asarray(np.exp(np.interp(np.log(np.r_[1:41]), np.log(_WAVES)[known], logs)))


def _over_waves(broad: Array, profile: Array, sizes: Array) -> Dependence:
    """Average over the 1.3·∛n waves that n effective observations resolve, and at least four."""
    means, dispersion = np.cumsum(profile) / np.r_[1:41], broad
    for _ in range(3):
        waves = np.maximum(1.3 * np.cbrt(sizes / dispersion), 4)
        dispersion = np.clip(broad * np.interp(waves, np.r_[1:41], means), 1, sizes)
    return Dependence(dispersion, np.clip(broad * profile[0], dispersion, sizes) / dispersion)


def _spacing(times: Array, groups: Array) -> float:
    """The usual step from one time to the next in a group; among very many, in a sample of them."""
    times, groups = sample(times, _MOST_CELLS), sample(groups, _MOST_CELLS)
    order = np.lexsort((times, groups))
    steps = np.diff(times[order])[np.diff(groups[order]) == 0]
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def _cells(
    turns: list[Array], times: Array, groups: Array, weights: Array | None, count: int
) -> Cells:
    """Sum the records in cells of one usual step, counted from the start of each group."""
    starts = np.full(count, np.inf)
    np.minimum.at(starts, groups, times)
    places = times - starts[groups]
    places /= max(_spacing(times, groups), places.max() * count / 2**60)
    places += 0.382  # regular times then lie well inside their cells
    keys = places.astype(np.int64)
    stride = int(keys.max()) + 1
    keys += groups * stride
    keys, cell = unique(keys)
    mass = np.ones(len(cell)) if weights is None else weights / weights.max()
    columns: list[Any] = [
        np.bincount(cell, mass, len(keys)),
        np.bincount(cell, mass * mass, len(keys)),
    ]
    waves = np.exp(2j * np.pi * np.outer(np.arange(_GRID + 1) / _GRID, _WAVES)).view(float)
    for turn in turns:
        nearest = (turn * _GRID + 0.5).astype(np.int32)
        table = sparse.coo_array((mass, (cell, nearest)), (len(keys), _GRID + 1))
        columns.append(table @ waves)
    return Cells(*np.divmod(keys, stride), np.column_stack(columns))


def _add(target: Array, rows: Array, count: int, weights: Array | None = None) -> Array:
    """The weighted rows, each added to its target among `count`."""
    weights = np.ones(len(rows)) if weights is None else weights
    matrix = sparse.csc_array((weights, target, np.arange(len(rows) + 1)), (count, len(rows)))
    return np.asarray(matrix @ rows)


def _standardised(cells: Cells, count: int) -> Cells:
    """The waves less their group's mean, with variance 1 over all variables; 0 if constant."""
    sums = cells.sums.copy()
    totals = _add(cells.group, sums, count)
    means = (totals[:, 2:] / np.maximum(totals[:, :1], 1e-300)).view(complex)
    variances = (1 - np.abs(means) ** 2).reshape(count, -1, len(_WAVES))
    varying = variances > 1e-10
    shared = np.maximum(variances * varying.sum(axis=1, keepdims=True), 1e-10)
    scales = (varying / np.sqrt(shared)).reshape(count, -1)
    waves = sums.view(complex)[:, 1:]
    waves -= sums[:, :1] * means[cells.group]
    waves *= scales[cells.group]
    return cells._replace(sums=sums)


def _merged(cells: Cells) -> Cells:
    """Cells that are twice as long."""
    place = cells.place // 2
    first = np.append(True, (np.diff(place) != 0) | (np.diff(cells.group) != 0))
    sums = _add(np.cumsum(first) - 1, cells.sums, int(first.sum()))
    return Cells(cells.group[first], place[first], sums)


def _scales(cells: Cells, sizes: Array) -> Iterator[Scale]:
    """Windows of doubling length, for as long as some group has enough of them."""
    span = 4
    while (scale := _scale(cells, span, sizes)).freedom.any():
        yield scale
        cells, span = (cells, 2 * span) if span < 32 else (_merged(cells), span)


def _scale(cells: Cells, span: int, sizes: Array) -> Scale:
    """Sum over triangles h that are `span` cells apart, so that each cell lies in two.

    With ``W = Σhw`` and ``Q = Σh²w²`` in each window, and n the group's size, independent records
    give the squared sums an expected total of ``ΣQ − ΣW² / n``.
    """
    left, part = np.divmod(cells.place, span)
    step = np.where(np.diff(cells.group) != 0, 2, np.minimum(np.diff(left), 2))
    window, rise = np.append(0, np.cumsum(step)), (part + 0.5) / span
    count = window[-1] + 2
    sums = _add(window, cells.sums, count, 1 - rise) + _add(window + 1, cells.sums, count, rise)
    owner = np.empty(count, dtype=np.intp)
    owner[window] = owner[window + 1] = cells.group
    crowding = np.bincount(owner, sums[:, 0] ** 2, len(sizes))
    seen = _add(owner, sums**2, len(sizes))[:, 2:].reshape(len(sizes), -1, len(_WAVES), 2)
    seen = seen.sum(axis=(1, 3))
    own = np.bincount(cells.group, cells.sums[:, 1] * (rise**2 + (1 - rise) ** 2), len(sizes))
    records = np.maximum(crowding / np.maximum(own, 1e-300), 1)
    varying = np.count_nonzero(seen[:, :3], axis=1)
    enough = (sizes >= _FEWEST_WINDOWS * records) & (varying > 0)
    waves = seen / np.where(enough, own - crowding / sizes, 1)[:, None]
    return Scale(
        np.where(enough, waves[:, :3].sum(axis=1) / np.maximum(varying, 1), 1),
        np.where(waves > 0, waves, np.nan),
        records,
        np.where(enough, _FREEDOM * (sizes / records - 1), 0),
    )


def _ratio(longer: Scale, shorter: Scale) -> float:
    """The dispersion in longer windows over that in shorter ones, in the groups that have both."""
    shares = longer.freedom / shorter.shared
    return float(shares @ longer.dispersion) / float(shares @ shorter.dispersion)


def _settled(scales: list[Scale]) -> int | None:
    """The shortest windows that outlast the dependence, or the longest if they nearly do."""
    for at, scale in enumerate(scales):
        later = scales[at + 1 :]
        growing = later and _ratio(later[0], scale) > max(_GROWTH, 1 + later[0].error)
        if scale.correlation < _LOOSE and not growing:
            # A cycle, such as the day's, looks like dependence until windows hold it whole.
            bounds = [_ratio(other, scale) * np.exp(2 * other.error) for other in later]
            return at + int(np.argmin([0.9, *bounds]))
    return len(scales) - 1 if scales and scales[-1].correlation < 1.5 * _LOOSE else None


def _moderated(scale: Scale) -> Array:
    """Each group's own estimate, drawn towards the stack's as far as it is noise."""
    known, freedom = scale.freedom > 0, np.maximum(scale.freedom, 1)
    noise = 2 / freedom  # the variance of log χ²/ν
    gap = np.log(np.maximum(scale.dispersion, 1) / scale.shared)
    real = max(np.average(gap[known] ** 2 - noise[known], weights=freedom[known] ** 0.5), 0)
    return np.asarray(scale.shared * np.exp(gap * real / (real + noise)))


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
