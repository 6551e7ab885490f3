"""Real spherical harmonics, orthonormal on the unit sphere.

Y(l, m) has the degree l and the order m = −l … l, and stands at place ``l² + l + m``. It is a
function of the height z, times ``cos mφ`` for m ≥ 0 or ``sin |m|φ`` for m < 0, with no alternating
sign. So place 0 holds the constant, and degree 1 is proportional to (y, z, x).

A *series* is an array of coefficients with all ``(degree + 1)²`` places on its last axis.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from ..support.blocks import blocks
from ..support.immutable import read_only
from ..support.types import Array

AREA = 4 * math.pi
_FEWEST_POINTS = 512  # in a block, so that the steps of the recurrence are worth their overhead


@cache
def degrees_of(degree: int) -> Array:
    """l at each place of a series."""
    each = np.arange(degree + 1)
    return read_only(np.repeat(each, 2 * each + 1))


@cache
def orders_of(degree: int) -> Array:
    """m at each place of a series."""
    degrees = degrees_of(degree)
    return read_only(np.asarray(np.arange(len(degrees)) - degrees * (degrees + 1)))


def degree_of(series: Array) -> int:
    """The highest degree that a series has places for."""
    return math.isqrt(series.shape[-1]) - 1


def padded(series: Array, degree: int) -> Array:
    """The series cut off at another degree, or filled up to it with zeros."""
    result = np.zeros((*series.shape[:-1], (degree + 1) ** 2))
    shared = min(series.shape[-1], result.shape[-1])
    result[..., :shared] = series[..., :shared]
    return result


@cache
def _recurrence(degree: int) -> tuple[Array, Array]:
    """a and b of ``Q(l, m) = a z Q(l − 1, m) − b Q(l − 2, m)``, as columns over m < l."""
    m = np.arange(degree)[:, None]
    a = np.sqrt((4 * degree**2 - 1) / (degree**2 - m**2))
    b = a * np.sqrt(((degree - 1) ** 2 - m**2) / abs(4 * (degree - 1) ** 2 - 1))
    return a, b


def legendre_factors(degree: int, z: Array) -> Iterator[Array]:
    """For each l up to the degree, Q(l, m) at the heights z, of shape (l + 1, len(z)).

    Y(l, ±m) is the polynomial Q(l, m) times the real or imaginary part of ``(x + iy)ᵐ``.
    """
    older, last = np.empty((0, len(z))), np.full((1, len(z)), AREA**-0.5)
    yield last
    for ell in range(1, degree + 1):
        a, b = _recurrence(ell)
        new = np.empty((ell + 1, len(z)))
        np.multiply(a * z, last, out=new[:ell])
        new[: ell - 1] -= b[:-1] * older
        # From m = 0 to 1 there is a further √2, since cos² φ has the mean ½.
        new[ell] = last[-1] * math.sqrt(3 if ell == 1 else 1 + 1 / (2 * ell))
        older, last = last, new
        yield new


def harmonics(degree: int, vectors: Array) -> Array:
    """All harmonics at unit vectors of shape (m, 3). The shape is ((degree + 1)², m)."""
    x, y, z = np.ascontiguousarray(vectors.T)
    powers = np.ones((degree + 1, len(z)), dtype=complex)
    powers[1:] = x + 1j * y
    values = np.empty(((degree + 1) ** 2, len(z)))
    with np.errstate(under="ignore"):
        np.cumprod(powers, axis=0, out=powers)
        cosines, sines = powers.real.copy(), powers.imag.copy()
        for ell, factors in enumerate(legendre_factors(degree, z)):
            middle = ell * (ell + 1)
            np.multiply(factors, cosines[: ell + 1], out=values[middle : middle + ell + 1])
            np.multiply(factors[:0:-1], sines[ell:0:-1], out=values[middle - ell : middle])
    return values


def evaluate(series: Array, vectors: Array) -> Array:
    """The values of series at unit vectors, of shape ``series.shape[:-1] + (m,)``."""
    values = np.empty((*series.shape[:-1], len(vectors)))
    for part in blocks(len(vectors), series.shape[-1], least=_FEWEST_POINTS):
        values[..., part] = series @ harmonics(degree_of(series), vectors[part])
    return values


def weighted_sums(degree: int, vectors: Array, weights: Array) -> Array:
    """``Σ wᵢ Y(vᵢ)`` for each harmonic Y."""
    sums = np.zeros((degree + 1) ** 2)
    for part in blocks(len(vectors), len(sums), least=_FEWEST_POINTS):
        sums += harmonics(degree, vectors[part]) @ weights[part]
    return sums


def curvature_bound(series: Array) -> Array:
    """A bound on the second derivative of each series along any circle, by that circle's angle.

    There the part of degree l is a sum of l waves, so by Bernstein's inequality it bends by at most
    l² times its largest value. That is at most its norm times ``√((2l + 1) / 4π)``. For the log of
    a Fisher density the bound is κ.
    """
    each = np.arange(degree_of(series) + 1)
    norms = np.sqrt(np.add.reduceat(series**2, each**2, axis=-1))
    return np.asarray(norms @ (each**2 * np.sqrt((2 * each + 1) / AREA)))
