"""The linear mixed model that one step of Fisher scoring solves.

Group i has the coordinates ``θᵢ = xᵢB + uᵢ``, and near the last fit the log-likelihood
``hᵢ·θᵢ − θᵢᵀHᵢθᵢ / 2``. The rows of B and the deviations uᵢ have normal priors with diagonal
precisions; that of uᵢ is P. Given B, each deviation has its own small system::

    Cᵢ = (Hᵢ + P)⁻¹,    uᵢ = Cᵢhᵢ − Kᵢ xᵢB,    Kᵢ = CᵢHᵢ = I − CᵢP

With the deviations integrated out, group i tells about xᵢB with the score ``P uᵢ`` and the
information ``Wᵢ = P Kᵢ``. So B has the information ``Σ xᵢxᵢᵀ ⊗ Wᵢ``, and the work is linear in the
number of groups.
"""

from typing import NamedTuple

import numpy as np

from ...support.blocks import blocks
from ...support.types import Array
from ..likelihood.matrices import curvature, inverse_root


class Quadratic(NamedTuple):
    """Each group's log-likelihood, as ``h·θ − θᵀHθ / 2``."""

    linear: Array
    """h, of shape (groups, dim)."""
    information: Array
    """H, of shape (groups, dim, dim)."""


class Prior(NamedTuple):
    """The diagonals of the precisions."""

    coefficients: Array
    """Of shape (columns, dim)."""
    deviations: Array
    """P, of shape (dim,)."""


class LinearFit:
    """The normal posterior of the coefficients and the deviations.

    Attributes
    ----------
    x
        The design matrix, of shape (groups, columns).
    coefficients, deviations
        B, of shape (columns, dim), and u, of shape (groups, dim).
    covariance
        That of B, flattened row by row.
    conditional
        The Cᵢ: the covariance of each deviation, given B.
    """

    def __init__(self, quadratic: Quadratic, x: Array, prior: Prior) -> None:
        self.x, self.prior = x, prior
        self.conditional = _inverses(quadratic.information, prior.deviations)
        alone = times(self.conditional, quadratic.linear)  # each θᵢ, were B zero
        information = kronecker_sum(x, self.information)
        [root] = inverse_root(curvature(information[None], prior.coefficients.reshape(1, -1)))
        self.covariance: Array = root.T @ root
        score = x.T @ (prior.deviations * alone)
        self.coefficients: Array = (self.covariance @ score.ravel()).reshape(score.shape)
        fitted = x @ self.coefficients
        self.theta: Array = alone + times(self.conditional, prior.deviations * fitted)
        self.deviations: Array = self.theta - fitted

    @property
    def hat(self) -> Array:
        """The Kᵢ: how far each deviation follows its group's data."""
        precision = self.prior.deviations
        return np.asarray(np.eye(len(precision)) - self.conditional * precision)

    @property
    def information(self) -> Array:
        """The Wᵢ."""
        return np.asarray(self.prior.deviations[:, None] * self.hat)

    @property
    def scores(self) -> Array:
        """Each group's score for xᵢB, at the fit."""
        return np.asarray(self.prior.deviations * self.deviations)

    def edf_of_coefficients(self) -> Array:
        """The effective degrees of freedom of each row of B."""
        variances = np.diag(self.covariance).reshape(self.coefficients.shape)
        return np.asarray((1 - self.prior.coefficients * variances).sum(axis=1))

    def edf_of_deviations(self) -> Array:
        """Those of all deviations in each direction: the diagonals of the Kᵢ, less what B took.

        With Sᵢ the covariance of xᵢB, that of uᵢ is ``Cᵢ + KᵢSᵢKᵢᵀ``.
        """
        (columns, dim), hat = self.coefficients.shape, self.hat
        by_blocks = self.covariance.reshape(columns, dim, columns, dim).transpose(0, 2, 1, 3)
        by_pairs, taken = by_blocks.reshape(columns**2, dim**2), np.zeros(dim)
        for rows in blocks(len(hat), max(columns, dim) ** 2, least=64):
            of_fitted = (_pairs(self.x[rows]) @ by_pairs).reshape(-1, dim, dim)
            taken += np.einsum("gjk,gjk->j", hat[rows] @ of_fitted, hat[rows])
        return np.asarray(np.einsum("gjj->j", hat) - self.prior.deviations * taken)


def times(matrices: Array, vectors: Array) -> Array:
    """Each group's matrix times its vector."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def kronecker_sum(x: Array, matrices: Array) -> Array:
    """``Σ xᵢxᵢᵀ ⊗ Mᵢ``, of side columns · dim."""
    (groups, columns), dim = x.shape, matrices.shape[-1]
    total = np.zeros((columns**2, dim**2))
    for rows in blocks(groups, columns**2, least=256):
        total += _pairs(x[rows]).T @ matrices[rows].reshape(-1, dim**2)
    by_blocks = total.reshape(columns, columns, dim, dim)
    return by_blocks.transpose(0, 2, 1, 3).reshape(columns * dim, columns * dim)


def _pairs(x: Array) -> Array:
    """Each ``xᵢxᵢᵀ``, flat."""
    return np.asarray(x[:, :, None] * x[:, None, :]).reshape(len(x), -1)


def _inverses(information: Array, precision: Array) -> Array:
    inverses = np.empty_like(information)
    for rows in blocks(len(information), len(precision) ** 2):
        inverses[rows] = np.linalg.inv(curvature(information[rows], precision))
    return inverses
