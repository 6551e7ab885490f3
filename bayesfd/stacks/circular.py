"""Circular summaries, written once for anything that has trigonometric moments."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ..columns.checks import shaped, whole
from ..domains import Circle, Domain, require_circle
from ..errors import warn
from ..support.types import Array, Values
from .stackable import Stackable

_NOISE = 1e-12  # what rounding can leave of a resultant that is really zero


class CircularSummaries(Stackable, ABC):
    """Location and spread on a circle. Each is a number, or an ``(n,)`` array for a stack."""

    if TYPE_CHECKING:

        @property
        def domain(self) -> Domain: ...

    @abstractmethod
    def _moment(self, circle: Circle, p: int) -> Array:
        """The p-th moment of each item, flat; NaN for an item with no data."""

    def _small_variance(self, circle: Circle, length: Array) -> Array:
        """``1 − R`` of each item, for a class that can keep its digits when R is nearly 1."""
        return 1 - length

    def _checked_moment(self, p: int = 1) -> Array:
        moment = self._moment(require_circle(self.domain, "A circular summary"), p)
        self._warn_of_empty(np.isnan(moment))
        return moment

    def _warn_of_empty(self, empty: Array) -> None:
        if empty.any():
            warn(f"There are no observations in {self._name(empty)}, so the summary is NaN there.")

    def trigonometric_moment(self, p: int = 1) -> Values:
        """The complex number ``E exp(2πi·p·x / period)``, on a circle.

        Parameters
        ----------
        p : int
            The order: 1 for the mean direction, 2 for two opposite peaks.

        Returns
        -------
        complex or ndarray
            Of shape ``self.shape``. Its argument is in the domain's own coordinates.

        See Also
        --------
        mean_direction, resultant_length

        Examples
        --------
        >>> round(bf.Observations([0, 180], bf.Circle.compass()).trigonometric_moment(2).real, 9)
        1.0
        """
        return shaped(self._checked_moment(whole(p, "p", -10_000, 10_000)), self.shape)

    def mean_direction(self) -> Values:
        """The direction of the first trigonometric moment, on a circle.

        Returns
        -------
        float or ndarray
            In ``[start, start + period)``, of shape ``self.shape``. It is NaN, with a warning, when
            the resultant length is 0.

        See Also
        --------
        resultant_length : How much the mean says.

        Examples
        --------
        >>> seen = bf.Observations([350, 50], bf.Circle.compass())
        >>> round(seen.mean_direction(), 9)
        20.0
        """
        circle = require_circle(self.domain, "mean_direction")
        moment = self._checked_moment()
        if (balanced := np.abs(moment) < _NOISE).any():
            warn(
                f"The resultant length of {self._name(balanced)} is 0, so the mean direction is "
                "undefined (NaN). For two opposite peaks, use trigonometric_moment(2)."
            )
        direction = circle.wrap(np.angle(moment) * circle.period / math.tau)
        turns = (direction - circle.start) / circle.period
        direction[np.minimum(turns, 1 - turns) < _NOISE] = circle.start
        return shaped(np.where(balanced, np.nan, direction), self.shape)

    def resultant_length(self) -> Values:
        """R, the modulus of the first trigonometric moment, on a circle.

        Returns
        -------
        float or ndarray
            Of shape ``self.shape``: 1 when all mass is at one point, and 0 when it is balanced.

        See Also
        --------
        mean_direction, circular_variance

        Examples
        --------
        >>> seen = bf.Observations([350, 50], bf.Circle.compass())
        >>> round(seen.resultant_length(), 3)  # cos 30°
        0.866
        """
        length = np.abs(self._checked_moment())
        length[length < _NOISE] = 0.0
        length[length > 1 - 1e-15] = 1.0
        return shaped(length, self.shape)

    def circular_variance(self) -> Values:
        """``1 − R``, where R is the resultant length.

        Returns
        -------
        float or ndarray
            From 0 to 1, of shape ``self.shape``.

        See Also
        --------
        circular_std, angular_deviation

        Examples
        --------
        >>> seen = bf.Observations([350, 50], bf.Circle.compass())
        >>> round(seen.circular_variance(), 3)
        0.134
        """
        circle = require_circle(self.domain, "A circular summary")
        length = np.ravel(self.resultant_length())
        variance = 1 - length
        if (small := variance < 1e-4).any():
            variance[small] = self._small_variance(circle, length)[small]
        return shaped(variance, self.shape)

    def circular_std(self) -> Values:
        """``√(−2 log R)``, where R is the resultant length.

        Returns
        -------
        float or ndarray
            In the domain's unit, of shape ``self.shape``. It is infinite when R is 0.

        See Also
        --------
        angular_deviation : A spread that stays finite.

        Examples
        --------
        >>> seen = bf.Observations([350, 50], bf.Circle.compass())
        >>> round(seen.circular_std(), 1)
        30.7
        """
        with np.errstate(divide="ignore"):
            return self._in_unit(np.abs(2 * np.log1p(-self.circular_variance())))

    def angular_deviation(self) -> Values:
        """``√(2 (1 − R))``, where R is the resultant length.

        Returns
        -------
        float or ndarray
            In the domain's unit, of shape ``self.shape``.

        See Also
        --------
        circular_std, circular_variance

        Examples
        --------
        >>> seen = bf.Observations([350, 50], bf.Circle.compass())
        >>> round(seen.angular_deviation(), 1)
        29.7
        """
        return self._in_unit(2 * self.circular_variance())

    def _in_unit(self, squared_radians: Values) -> Values:
        return shaped(np.sqrt(squared_radians) * self.domain.size / math.tau, self.shape)
