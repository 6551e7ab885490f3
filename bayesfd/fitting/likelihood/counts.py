"""Rows of counts as the likelihood takes them, and the quasi-likelihood of records in time."""

from collections.abc import Iterator

import numpy as np

from ...data.histogram import Histogram
from ...data.profiles import dispersions_of_waves
from ...support.types import Array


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

    One factorisation gives both: bordered by g, the factor has the last row ``L⁻¹g``.
    """
    dispersions, (rows, dim) = counts.dispersions, gradient.shape
    assert dispersions is not None
    order = None
    if (np.diff(dispersions) > 0).any():
        order = np.argsort(-dispersions, axis=1, kind="stable")
        dispersions = np.take_along_axis(dispersions, order, axis=1)
        gradient, information = _reordered(gradient, information, order)

    bordered = np.empty((rows, dim + 1, dim + 1))
    bordered[:, :dim, :dim] = information
    bordered[:, dim, :dim] = bordered[:, :dim, dim] = gradient
    bordered[:, dim, dim] = 1e300  # any number above ‖L⁻¹g‖²
    diagonal = bordered.reshape(rows, -1)[:, :: dim + 2]  # a view
    diagonal += 1e-9 * (1 + counts.sizes[:, None])  # few cells leave the information singular
    factor = np.linalg.cholesky(bordered)

    # Only what the finer waves gain is added, so that the ridge leaves no trace where D is 1.
    gains = factor[:, :, :dim] * np.sqrt(np.maximum(1 / dispersions - 1, 0))[:, None]
    extra = gains @ gains.transpose(0, 2, 1)
    gradient, information = gradient + extra[:, dim, :dim], information + extra[:, :dim, :dim]
    if order is None:
        return gradient, information
    return _reordered(gradient, information, np.argsort(order, axis=1))


def _reordered(gradient: Array, information: Array, order: Array) -> tuple[Array, Array]:
    """With each row's coordinates in its own order."""
    matrices = np.empty_like(information)
    for row, own in enumerate(order):
        information[row].take(own, axis=0).take(own, axis=1, out=matrices[row], mode="clip")
    return np.take_along_axis(gradient, order, axis=1), matrices
