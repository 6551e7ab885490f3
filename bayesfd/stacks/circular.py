"""Circular summaries, written once for anything that has trigonometric moments."""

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
        if (empty := np.isnan(moment)).any():
            warn(f"There are no observations in {self._name(empty)}, so the summary is NaN there.")
        return moment

    def trigonometric_moment(self, p: int = 1) -> Values:
        """The complex number ``E exp(2πi·p·x / period)``, in the domain's own coordinates."""
        return shaped(self._checked_moment(whole(p, "p", -10_000, 10_000)), self.shape)

    def mean_direction(self) -> Values:
        """The direction of the first moment, in ``[start, start + period)``.

        It is NaN, with a warning, when the resultant length is 0.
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
        """R, the modulus of the first moment: 1 when all mass is at one point, 0 when balanced."""
        length = np.abs(self._checked_moment())
        length[length < _NOISE] = 0.0
        length[length > 1 - 1e-15] = 1.0
        return shaped(length, self.shape)

    def circular_variance(self) -> Values:
        """``1 − R``, between 0 and 1."""
        length = np.ravel(self.resultant_length())
        variance = 1 - length
        if (small := variance < 1e-4).any():
            circle = require_circle(self.domain, "circular_variance")
            variance[small] = self._small_variance(circle, length)[small]
        return shaped(variance, self.shape)

    def circular_std(self) -> Values:
        """``√(−2 log R)``, in the domain's unit. It is infinite when R is 0."""
        with np.errstate(divide="ignore"):
            return self._in_unit(np.abs(2 * np.log1p(-self.circular_variance())))

    def angular_deviation(self) -> Values:
        """``√(2 (1 − R))``, in the domain's unit."""
        return self._in_unit(2 * self.circular_variance())

    def _in_unit(self, squared_radians: Values) -> Values:
        return shaped(np.sqrt(squared_radians) * self.domain.size / math.tau, self.shape)
