"""One basis in which both the data's quadratic form and the penalty are diagonal."""

from typing import NamedTuple

import numpy as np

from ..spaces.line import LineSpace
from ..support.types import Array
from .penalties import Penalty


class Spectrum(NamedTuple):
    """Directions V with ``VᵀAV = I`` and ``VᵀRV = diag(roughness)``, for all that A can see."""

    directions: Array
    roughness: Array


def diagonalise(design: Array, penalty: Penalty, space: LineSpace) -> Spectrum:
    """Diagonalise ``A = designᵀ design`` and the penalty's R together, even if A is singular.

    This is the generalised singular value decomposition. It works on square roots of A and R, whose
    spectra span half as many orders of magnitude as theirs.
    """
    root, nullity = penalty._root(space)
    # Balanced sizes keep everything here the same in any unit of x.
    balance = np.linalg.norm(design) / np.linalg.norm(root) if design.any() else 1.0
    data, rough = (_compressed(part) for part in (design, balance * root))
    orthogonal, triangle = np.linalg.qr(np.vstack([data, rough]))
    pivots = np.abs(np.diag(triangle))
    if pivots.min() <= 1e-12 * pivots.max():
        raise ValueError(
            f"The system is singular: {len(design)} data points do not determine the {nullity} "
            f"directions that {penalty!r} leaves free. Add points, or lower the penalty's order."
        )
    top, bottom = orthogonal[: space.dim], orthogonal[space.dim :]
    # The cosine–sine decomposition: a rotation makes the columns of both blocks orthogonal. Their
    # lengths are the cosines, for the data, and the sines, for the penalty.
    _, cosines, rotation = np.linalg.svd(top)
    rotation = rotation.T
    # Singular values near 1 hide small penalties. A second decomposition tells those apart.
    smooth = cosines > np.sqrt(0.5)
    if smooth.any():
        _, _, roughest_first = np.linalg.svd(bottom @ rotation[:, smooth])
        rotation[:, smooth] = rotation[:, smooth] @ roughest_first[::-1].T
    cosines, sines = (np.linalg.norm(part @ rotation, axis=0) for part in (top, bottom))
    sines[:nullity] = 0.0
    if sines[nullity:].min(initial=1.0) < 1e-13:
        raise ValueError(
            f"{penalty!r} on {space!r} spans more orders of magnitude than floating point holds. "
            "Lower the order, or use fewer knots; for very uneven ones, use DifferencePenalty."
        )
    kept = cosines > 1e-10
    directions = np.linalg.solve(triangle, rotation[:, kept] / cosines[kept])
    return Spectrum(directions, (sines[kept] / cosines[kept] / balance) ** 2)


def _compressed(matrix: Array) -> Array:
    """A square matrix with the same ``MᵀM``."""
    square = np.zeros((matrix.shape[1],) * 2)
    square[: len(matrix)] = np.linalg.qr(matrix, mode="r")
    return square
