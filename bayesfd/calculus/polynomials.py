"""Many polynomials on [−1, 1] at once. Each is a row of coefficients, lowest power first."""

from functools import cache
from math import comb

import numpy as np

from ..support.types import Array


def horner(polynomials: Array, t: Array) -> Array:
    """Values at shared points of shape (m,), or at each row's own, of shape (rows, m)."""
    values = np.empty((len(polynomials), t.shape[-1]))
    values[:] = polynomials[:, -1:]
    for power in range(polynomials.shape[1] - 2, -1, -1):
        values *= t
        values += polynomials[:, power, None]
    return values


@cache
def substitution(size: int, side: int) -> Array:
    """The matrix of t → (t + side) / 2, which stretches one half of a cell to the whole."""
    return np.array(
        [[comb(i, j) * side ** abs(i - j) / 2**i for j in range(size)] for i in range(size)]
    )


def derivative(polynomials: Array) -> Array:
    return polynomials[:, 1:] * np.arange(1, polynomials.shape[1])


def sign_changes(polynomials: Array) -> Array:
    """For each row `degree` sorted points, among which are all its changes of sign.

    A polynomial is monotone between the sign changes of its derivative, so bisection finds every
    root. Unlike a companion matrix, this does not mind a vanishing leading coefficient.
    """
    count, size = polynomials.shape
    if size == 1:
        return np.empty((count, 0))
    turns, ends = sign_changes(derivative(polynomials)), np.ones((count, 1))
    low, high = np.hstack([-ends, turns]), np.hstack([turns, ends])
    sign = horner(polynomials, low) > 0
    for _ in range(54):
        middle = (low + high) / 2
        before = (horner(polynomials, middle) > 0) == sign
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return high
