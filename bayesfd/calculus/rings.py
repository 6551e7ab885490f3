"""Grids of rings and meridians on the sphere, on which sums of harmonics factor.

A harmonic is a function of the ring times a wave along it. So a sum over the grid is one small
matrix product for each of the two directions, and no table of nodes by harmonics is ever formed.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from ..support.types import Array
from .harmonics import degree_of, degrees_of, harmonics, legendre_factors, orders_of


class Rings:
    """The nodes at which some rings meet some meridians.

    Parameters
    ----------
    colatitudes, longitudes
        In radians. The colatitude is the angle from the z axis.
    areas
        For each ring, the area that one of its nodes stands for.
    """

    def __init__(self, colatitudes: Array, longitudes: Array, areas: Array) -> None:
        self.colatitudes, self.longitudes, self.areas = colatitudes, longitudes, areas
        self.shape = len(colatitudes), len(longitudes)
        self._tables: dict[int, tuple[Array, Array]] = {}

    def part(self, rings: Array | slice, meridians: Array | slice = slice(None)) -> Rings:
        """Some of the rings, and some of the meridians."""
        return Rings(self.colatitudes[rings], self.longitudes[meridians], self.areas[rings])

    def vectors(self) -> Array:
        """The nodes as unit vectors, ring by ring, of shape (nodes, 3)."""
        return unit_vectors(self.colatitudes[:, None], self.longitudes).reshape(-1, 3)

    def _factors(self, degree: int) -> tuple[Array, Array]:
        """Y(l, m) is ``profiles[degree + m, l, ring] * waves[degree + m, meridian]``."""
        if degree not in self._tables:
            profiles = np.zeros((2 * degree + 1, degree + 1, self.shape[0]))
            for ell, factors in enumerate(legendre_factors(degree, np.cos(self.colatitudes))):
                profiles[degree : degree + ell + 1, ell] = factors
            with np.errstate(under="ignore"):
                profiles[degree:] *= (
                    np.sin(self.colatitudes) ** np.arange(degree + 1)[:, None, None]
                )
            profiles[:degree] = profiles[:degree:-1]
            self._tables[degree] = profiles, _waves(degree, self.longitudes)
        return self._tables[degree]

    def values(self, series: Array) -> Array:
        """The series at the nodes, of shape ``series.shape[:-1] + self.shape``."""
        degree, rows = degree_of(series), series.reshape(-1, series.shape[-1])
        profiles, waves = self._factors(degree)
        by_order = np.zeros((2 * degree + 1, len(rows), degree + 1))
        by_order[degree + orders_of(degree), :, degrees_of(degree)] = rows.T
        amplitudes = (by_order @ profiles).reshape(len(waves), -1)
        return np.asarray(amplitudes.T @ waves).reshape(*series.shape[:-1], *self.shape)

    def sums(self, masses: Array, degree: int) -> Array:
        """``Σ mass · Y`` over the nodes for each harmonic Y, for masses of the grid's shape."""
        profiles, waves = self._factors(degree)
        by_order = (profiles @ (waves @ masses.T)[..., None])[..., 0]
        return np.asarray(by_order[degree + orders_of(degree), degrees_of(degree)])

    def products(self, masses: Array, degree: int, places: Array) -> Array:
        """``Σ mass · Y · Y′`` over the nodes, for all pairs of the harmonics at these places."""
        orders = degree + orders_of(degree)[places]
        profiles = self._factors(degree)[0][orders, degrees_of(degree)[places]]
        # Round each ring first: the sum of the masses times each pair of waves.
        along = _waves(2 * degree, self.longitudes) @ masses.T
        result = np.empty((len(places), len(places)))
        for order, pairs in enumerate(_wave_products(degree)):
            rows = orders == order
            result[rows] = profiles[rows] @ ((pairs @ along)[orders] * profiles).T
        return result


def unit_vectors(colatitudes: Array, longitudes: Array) -> Array:
    """The points at these angles, which broadcast together, on a new last axis of 3."""
    radii = np.sin(colatitudes)
    parts = radii * np.cos(longitudes), radii * np.sin(longitudes), np.cos(colatitudes)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def _waves(degree: int, longitudes: Array) -> Array:
    """sin |m|φ for m = −degree … −1, and then cos mφ for m = 0 … degree."""
    angles = np.arange(degree + 1)[:, None] * longitudes
    return np.concatenate([np.sin(angles[:0:-1]), np.cos(angles)])


@lru_cache(maxsize=4)
def _wave_products(degree: int) -> Array:
    """The product of each two waves, as coefficients of the waves up to twice the degree."""
    longitudes = np.linspace(0, math.tau, 4 * degree + 1, endpoint=False)
    single, double = _waves(degree, longitudes), _waves(2 * degree, longitudes)
    coefficients = (single[:, None] * single) @ double.T / (double**2).sum(axis=1)
    return np.asarray(np.round(2 * coefficients) / 2)  # each is 0, ±½ or 1


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes, falling from 1 to −1, and their weights."""
    nodes = special.roots_legendre(count)[0][::-1]
    # SciPy's own weights lose digits near the ends of a long rule, where a peak may lie.
    below, top = special.eval_legendre(count - 1, nodes), special.eval_legendre(count, nodes)
    return nodes, 2 * (1 - nodes) * (1 + nodes) / (count * (below - nodes * top)) ** 2


def cap_rings(count: int, radius: float) -> Rings:
    """A rule for the cap round the z axis, exact up to the degree ``2 * count - 1``.

    It has Gauss nodes in z, and twice as many equal steps in longitude. `radius` is in radians.
    """
    nodes, weights = _gauss(count)
    share = math.sin(radius / 2) ** 2  # of the sphere's area
    colatitudes = 2 * np.arcsin(np.sqrt(share * (1 - nodes) / 2))
    step = math.pi / count
    return Rings(colatitudes, step * (np.arange(2 * count) + 0.5), share * weights * step)


@lru_cache(maxsize=16)
def gauss_rings(count: int) -> Rings:
    """The same rule for the whole sphere."""
    return cap_rings(count, math.pi)


@lru_cache(maxsize=8)
def corner_rings(count: int) -> Rings:
    """The corners of `count` by ``2 * count`` cells of equal angles, with both poles and the seam.

    A node stands for the cell that begins at it, and so those of the last ring have no area.
    """
    colatitudes, step = np.linspace(0, math.pi, count + 1), math.pi / count
    areas = np.append(-np.diff(np.cos(colatitudes)) * step, 0)
    return Rings(colatitudes, np.linspace(0, math.tau, 2 * count + 1), areas)


def rotated(series: Array, matrix: Array) -> Array:
    """The series of ``v ↦ s(Rᵀv)``, which is s turned by the rotation matrix R.

    A rotation mixes the harmonics of each degree among themselves. Its matrix there holds the inner
    products of the turned harmonics with the fixed ones, for which a Gauss rule is exact.
    """
    degree = degree_of(series)
    rule = gauss_rings(degree + 1)
    nodes, areas = rule.vectors(), np.repeat(rule.areas, rule.shape[1])
    fixed, turned = harmonics(degree, nodes), harmonics(degree, nodes @ matrix)
    result = series.copy()
    for ell in range(1, degree + 1):
        places = slice(ell**2, (ell + 1) ** 2)
        result[..., places] = series[..., places] @ (turned[places] * areas @ fixed[places].T)
    return result


def frame(vectors: Array) -> Array:
    """Rotation matrices whose last row is the given unit vector, so that they turn it to z."""
    least = np.eye(3)[np.abs(vectors).argmin(axis=-1)]
    first = np.cross(least, vectors)
    first /= np.linalg.norm(first, axis=-1, keepdims=True)
    return np.stack([first, np.cross(vectors, first), vectors], axis=-2)
