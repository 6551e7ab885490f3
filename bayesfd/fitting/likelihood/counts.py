"""Rows of counts as the likelihood takes them, and the quasi-likelihood of records in time."""

from collections.abc import Iterator

import numpy as np

from ...data.histogram import Histogram
from ...data.profiles import dispersions_of_waves
from ...support.types import Array
from .matrices import inverse_root

_MOST_ORTHOGONALISED = 64  # coordinates
_ALLOWANCE = 2.0  # on each dispersion's excess over the finest wave's


class Counts:
    """Rows of counts, each scaled to as many independent observations as it is worth.

    Records in time are worth more for fine waves than for broad ones. Their table is scaled for the
    broadest wave, and `dispersions` says how much less dispersed each coordinate of the model is.
    """

    def __init__(self, table: Array, dispersions: Array | None = None) -> None:
        self.table = table
        """Of shape (rows, cells)."""
        self.dispersions = dispersions
        """Of shape (rows, dim), and at most 1. None if all waves are alike."""
        self.sizes: Array = table.sum(axis=1)

    @classmethod
    def of(cls, histogram: Histogram, scale: Array, waves: Array, rows: slice | Array) -> "Counts":
        """Some rows of a histogram, for a model whose coordinates have these wave numbers.

        `scale` turns each row of the histogram into counts that add up to its sample size.
        """
        table = histogram._rows[rows] * scale[rows, None]
        if histogram._profile is None:
            return cls(table)
        profiles = histogram._profile.reshape(-1, *histogram._profile.shape[-2:])[rows]
        dispersions = dispersions_of_waves(profiles, waves)
        largest = dispersions.max(axis=1, keepdims=True)
        return cls(table / largest, dispersions / largest)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: slice | Array) -> "Counts":
        return Counts(
            self.table[rows], None if self.dispersions is None else self.dispersions[rows]
        )

    def __iter__(self) -> Iterator["Counts"]:
        return (self[row : row + 1] for row in range(len(self)))

    def for_intervals(self) -> "Counts":
        """The same counts, with more variance in the waves after the first.

        A dispersion for each wave takes their errors for independent. In a spell at one peak they
        go together, so that they add up to more in a probability or a height.
        """
        if self.dispersions is None:
            return self
        least = self.dispersions.min(axis=1, keepdims=True)
        return Counts(self.table, np.minimum(least + _ALLOWANCE * (self.dispersions - least), 1))

    @property
    def sizes_at_finest(self) -> Array:
        """The number of independent observations that each row is worth for its finest wave."""
        if self.dispersions is None:
            return self.sizes
        return np.asarray(self.sizes / self.dispersions.min(axis=1))


def quasi_score(gradient: Array, information: Array, counts: Counts) -> tuple[Array, Array]:
    """The score and the information when each wave has its own dispersion.

    Put the coordinates in order of falling dispersion, and factor the information as ``I = LLᵀ``.
    The columns of L are then the waves, made orthogonal under the fitted density. With D the
    diagonal of their dispersions::

        score = L D⁻¹ L⁻¹ g,    information = L D⁻¹ Lᵀ
    """
    dispersions = counts.dispersions
    assert dispersions is not None
    ridges = 1e-9 * (1 + counts.sizes)  # few cells leave the information singular
    if gradient.shape[1] <= _MOST_ORTHOGONALISED and (np.diff(dispersions) <= 0).all():
        return _in_order(gradient, information, dispersions, ridges)
    scores, matrices = np.empty_like(gradient), np.empty_like(information)
    for row, parts in enumerate(zip(gradient, information, dispersions, ridges, strict=True)):
        scores[row] = _by_broadest(*parts, out=matrices[row])
    return scores, matrices


def _in_order(
    gradient: Array, information: Array, dispersions: Array, ridges: Array
) -> tuple[Array, Array]:
    """All rows at once. Bordered by g, the information's factor has the last row ``L⁻¹g``."""
    rows, dim = gradient.shape
    bordered = np.empty((rows, dim + 1, dim + 1))
    bordered[:, :dim, :dim] = information
    bordered[:, dim, :dim] = bordered[:, :dim, dim] = gradient
    bordered[:, dim, dim] = 1e300  # any number above ‖L⁻¹g‖²
    diagonal = bordered.reshape(rows, -1)[:, :: dim + 2]  # a view
    diagonal += ridges[:, None]
    factor = np.linalg.cholesky(bordered)
    # Only what the finer waves gain is added, so that the ridge leaves no trace where D is 1.
    gains = factor[:, :, :dim] * (1 / dispersions - 1)[:, None]
    extra = gains @ factor[:, :dim, :dim].transpose(0, 2, 1)
    return gradient + extra[:, dim], information + extra[:, :dim]


def _by_broadest(
    gradient: Array, information: Array, dispersions: Array, ridge: float, *, out: Array
) -> Array:
    """One row's score, with its information written to `out`.

    Among many coordinates the finest differ little, and share the largest of their dispersions, d.
    With L the columns of the others alone, the information is ``I / d − L (1/d − D⁻¹) Lᵀ``.
    """
    order = np.argsort(-dispersions, kind="stable")
    ranked = dispersions[order]
    count = int(np.count_nonzero(ranked > ranked[min(_MOST_ORTHOGONALISED, len(ranked) - 1)]))
    broad, shared = order[:count], ranked[count]
    rows = information[broad]
    whitening = inverse_root(rows[:, broad] + ridge * np.eye(count))
    whitening *= np.sqrt(1 / shared - 1 / ranked[:count])[:, None]
    columns = whitening @ rows
    np.multiply(information, 1 / shared, out=out)
    out -= columns.T @ columns
    return np.asarray(gradient / shared - whitening @ gradient[broad] @ columns)
