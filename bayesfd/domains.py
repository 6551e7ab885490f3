"""Where densities live: a circle or an interval."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROUNDING = 1e-10
"""Positions closer than this share of the domain's length are the same position."""


@dataclass(frozen=True, repr=False)
class Circle:
    """A periodic domain, drawn anticlockwise with 0 on the x axis.

    Parameters
    ----------
    period
        One full turn, in the unit of your data.
    start
        Positions are reported in ``[start, start + period)``.

    Examples
    --------
    >>> bf.Circle.compass().wrap([-10, 360, 725])
    array([350.,   0.,   5.])
    """

    period: float = math.tau
    start: float = 0.0
    _kind: str = field(default="plain", init=False)

    def __post_init__(self) -> None:
        _store_as_floats(self, "period", "start")
        if not self.start + self.period > self.start:
            raise ValueError(
                f"period must be positive, got {self.period:g}. "
                "Give the length of one turn, such as 360 or 24."
            )

    @classmethod
    def compass(cls, unit: str = "degrees") -> Circle:
        """Bearings, clockwise from north, in ``"degrees"`` or ``"radians"``."""
        if unit not in ("degrees", "radians"):
            raise ValueError(f"Unknown unit {unit!r}. Use 'degrees' or 'radians'.")
        return cls._of_kind("compass", 360.0 if unit == "degrees" else math.tau)

    @classmethod
    def clock(cls) -> Circle:
        """The 24 hours of a day, clockwise with midnight on top."""
        return cls._of_kind("clock", 24.0)

    @classmethod
    def _of_kind(cls, kind: str, period: float, start: float = 0.0) -> Circle:
        circle = cls(period, start)
        object.__setattr__(circle, "_kind", kind)
        return circle

    def wrap(self, x: ArrayLike) -> Any:
        """The same positions, brought into ``[start, start + period)``."""
        if type(x) is not np.ndarray:
            self._require_plain(x)
        given = np.ma.filled(np.asanyarray(x, dtype=float), np.nan)
        if np.isinf(given).any():
            raise ValueError("inf is no position on a circle. Drop it, or mark it as NaN.")
        low, high = self._bounds
        moved = low + np.mod(given - low, self.period)
        # A value just below the start can round up to the far end.
        moved = np.where(moved >= high, low, moved)
        wrapped = np.where((given >= low) & (given < high), given, moved)
        return wrapped if wrapped.ndim else float(wrapped)

    def _require_plain(self, x: Any) -> None:
        """Refuse what NumPy would strip of a unit that is not this circle's, or of a mask."""
        entries = x if isinstance(x, list | tuple) else [x]
        for part in () if set(map(type, entries)) <= {int, float, np.float64} else entries:
            source = type(part).__module__.partition(".")[0]
            if source not in ("astropy", "pint", "xarray"):
                continue
            held = part.data if source == "xarray" else part
            firm = getattr(held, "unit", None) or getattr(held, "units", None)
            unit = str(firm or getattr(part, "units", ""))
            turn = {"deg": 360, "rad": math.tau}.get(unit.lower()[:3])
            if hasattr(held, "unmasked") or (turn != self.period and (firm or turn)):
                raise TypeError(
                    f"wrap takes plain numbers in the unit of {self!r}, got {part!r:.60}. "
                    "Convert them, and pass an array with NaN where one is masked."
                )

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.start, self.start + self.period

    @property
    def _length(self) -> float:
        return self.period

    @property
    def _clockwise(self) -> bool:
        """Whether positions run clockwise from the top."""
        return self._kind != "plain"

    def _angle(self, x: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.asarray(x, dtype=float) * (math.tau / self.period))

    def __repr__(self) -> str:
        if self._kind == "clock":
            return "Circle.clock()"
        if self._kind == "compass":
            return "Circle.compass()" if self.period == 360 else "Circle.compass('radians')"
        shown = [f"period={self.period:.12g}"] if self.period != math.tau else []
        shown += [f"start={self.start:.12g}"] if self.start else []
        return f"Circle({', '.join(shown)})"


@dataclass(frozen=True, repr=False)
class Interval:
    """The bounded domain ``[a, b]``. Outside it a density is 0 and a clr function is NaN.

    Examples
    --------
    >>> bf.Interval(0, 30)
    Interval(0, 30)
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        _store_as_floats(self, "a", "b")
        if not self.a < self.b:
            raise ValueError(
                f"An interval needs a < b, got a={self.a:g} and b={self.b:g}. "
                "Give the lower end first."
            )

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.a, self.b

    @property
    def _length(self) -> float:
        return self.b - self.a

    def __repr__(self) -> str:
        return f"Interval({self.a:.12g}, {self.b:.12g})"


Domain: TypeAlias = Circle | Interval


def _store_as_floats(domain: Domain, *names: str) -> None:
    for name in names:
        value = getattr(domain, name)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be one number, got {value!r}. Give it with no unit.")
        if not math.isfinite(value):
            raise ValueError(f"{name} must be finite, got {value}. A domain is bounded.")
        object.__setattr__(domain, name, float(value))


def tolerance(domain: Domain) -> float:
    """The distance below which two positions differ by rounding only."""
    return max(ROUNDING * domain._length, 4 * math.ulp(max(map(abs, domain._bounds))))


def same_domain(first: Domain, second: Domain) -> bool:
    """Equality, up to rounding of the ends."""
    return getattr(first, "_kind", None) == getattr(second, "_kind", None) and all(
        abs(u - v) <= tolerance(first) for u, v in zip(first._bounds, second._bounds, strict=True)
    )


def check_domain(domain: object) -> Domain:
    """The argument, if it is a domain."""
    if not isinstance(domain, Circle | Interval):
        raise TypeError(
            f"domain must be a Circle or an Interval, got {domain!r:.80}. "
            "Use bf.Circle.compass(), bf.Circle.clock(), bf.Circle() or bf.Interval(a, b)."
        )
    return domain


def require_circle(domain: Domain, what: str) -> Circle:
    """The domain, for something that exists on circles only."""
    if not isinstance(domain, Circle):
        raise ValueError(
            f"{what} needs a Circle, but the domain is {domain!r}. "
            "If the variable is periodic, build it on bf.Circle(period)."
        )
    return domain
