"""A design matrix on which a prior can be put, whatever the covariates' units and baselines."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..support.types import Array
from .matrix import Design


class Whitened(NamedTuple):
    """The intercept, and each term's columns made centred, uncorrelated and of mean square 1."""

    matrix: Array
    """Of shape (items, columns). The first column is all ones."""
    term_of: Array
    """For each column, the number of its term. The intercept is 0."""
    transform: Array
    """``matrix[:, 1:]`` is the design's centred columns times this."""

    def rows(self, centred: Array) -> Array:
        """Rows of `matrix`, for rows of the design's columns less their centre."""
        ones = np.ones((*centred.shape[:-1], 1))
        return np.concatenate([ones, centred @ self.transform], axis=-1)


def whiten(design: Design, without: Collection[int] = ()) -> Whitened:
    """The design, less the coefficients at some places."""
    count, size = design.matrix.shape
    centred, parts, term_of = design.matrix - design.centre, [np.empty((size, 0))], [0]
    for term in design.terms:
        columns = [place - 1 for place in design.places(term.name) if place not in without]
        if not columns:
            continue
        triangle = np.linalg.qr(centred[:, columns], mode="r")
        part = np.zeros((size, len(columns)))
        part[columns] = np.linalg.inv(triangle) * np.sqrt(count)
        term_of += [len(parts)] * len(columns)
        parts.append(part)
    transform = np.hstack(parts)
    matrix = np.column_stack([np.ones(count), centred @ transform])
    return Whitened(matrix, np.array(term_of), transform)
