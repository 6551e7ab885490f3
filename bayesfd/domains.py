"""Where densities live. A domain answers for itself, so that callers need not ask its kind."""

from __future__ import annotations

import math
import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROUNDING = 1e-10
"""Positions closer than this share of the domain's length are the same position."""

Floats = NDArray[np.float64]


class Domain(ABC):
    """What any domain offers. It is an immutable value."""

    @property
    @abstractmethod
    def size(self) -> float:
        """The length or the area, in the domain's own unit."""

    @property
    @abstractmethod
    def _variables(self) -> tuple[Line, ...]:
        """The domain of each variable."""

    @property
    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """How it is saved, as JSON. `restore_domain` is the inverse."""

    def __mul__(self, other: Domain) -> ProductDomain:
        if not isinstance(other, Domain):
            return NotImplemented
        return ProductDomain(cast(Line, self), cast(Line, other))  # which checks them


class Line(Domain):
    """What a domain of one variable adds."""

    _kind: str
    """What the positions mean, for reading text and for naming axes."""
    _seams: ClassVar[int]
    """How many times its ends are joined, 1 or 0: the rest are free."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The two ends."""

    @property
    def _variables(self) -> tuple[Line, ...]:
        return (self,)

    @abstractmethod
    def _fold(self, x: Floats, start: float | None = None) -> Floats:
        """The same positions in the turn from `start`, by default the domain's own."""

    @abstractmethod
    def _bounds_from(self, start: float) -> tuple[float, float]:
        """The ends of one pass over the domain, from `start` if a pass may begin anywhere."""

    @abstractmethod
    def _repeat(self, x: Floats) -> Floats:
        """Sorted positions of one turn, with their copies in the turns before and after."""

    @abstractmethod
    def _unwind(self, x: Floats) -> tuple[Floats, Floats]:
        """The nearest position in the domain, and the whole turns that lead from there to x."""

    @abstractmethod
    def _stretch(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The way from a upwards to b, as two rising positions at most one turn apart."""

    @abstractmethod
    def _even_edges(self, count: int) -> Floats:
        """The edges of equal bins, placed as is usual here."""


@dataclass(frozen=True, repr=False)
class Circle(Line):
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
    _seams: ClassVar[int] = 1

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
    def year(cls) -> Circle:
        """The 365 days from the start of 1 January, clockwise.

        It reads dates and timestamps. A leap year is squeezed to fit, and a date covers its day.
        """
        return cls._of_kind("year", 365.0)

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
        low, high = self.bounds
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
    def bounds(self) -> tuple[float, float]:
        """The start, and one period later."""
        return self.start, self.start + self.period

    @property
    def size(self) -> float:
        """The period."""
        return self.period

    @property
    def _record(self) -> dict[str, Any]:
        return {"kind": self._kind, "period": self.period, "start": self.start}

    def _fold(self, x: Floats, start: float | None = None) -> Floats:
        return np.asarray((self if start is None else Circle(self.period, start)).wrap(x))

    def _bounds_from(self, start: float) -> tuple[float, float]:
        return start, start + self.period

    def _repeat(self, x: Floats) -> Floats:
        return np.concatenate([x - self.period, x, x + self.period])

    def _unwind(self, x: Floats) -> tuple[Floats, Floats]:
        wrapped = self._fold(x)
        return wrapped, np.round((x - wrapped) / self.period)

    def _stretch(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        length = np.where(b < a, self._fold(b - a, 0.0), np.minimum(b - a, self.period))
        # Ends that meet, but for rounding, enclose a whole turn, or nothing if b is behind a.
        meet, start = length > self.period - tolerance(self), self.start
        whole = np.where(b < a, start, start + self.period)
        return np.where(meet, start, a), np.where(meet, whole, a + length)

    def _even_edges(self, count: int) -> Floats:
        # A sector is centred on its direction, but an hour or a day begins at its time.
        begins = self._kind in ("clock", "year")
        return np.linspace(*self.bounds, count + 1) - (0 if begins else self.period / (2 * count))

    @property
    def _clockwise(self) -> bool:
        """Whether positions run clockwise from the top."""
        return self._kind != "plain"

    def _angle(self, x: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.asarray(x, dtype=float) * (math.tau / self.period))

    def __repr__(self) -> str:
        if self._kind in ("clock", "year"):
            return f"Circle.{self._kind}()"
        if self._kind == "compass":
            return "Circle.compass()" if self.period == 360 else "Circle.compass('radians')"
        shown = [f"period={self.period:.12g}"] if self.period != math.tau else []
        shown += [f"start={self.start:.12g}"] if self.start else []
        return f"Circle({', '.join(shown)})"


@dataclass(frozen=True, repr=False)
class Interval(Line):
    """The bounded domain ``[a, b]``. Outside it a density is 0 and a clr function is NaN.

    Examples
    --------
    >>> bf.Interval(0, 30)
    Interval(0, 30)
    """

    a: float
    b: float
    _kind = "interval"
    _seams: ClassVar[int] = 0

    def __post_init__(self) -> None:
        _store_as_floats(self, "a", "b")
        if not self.a < self.b:
            raise ValueError(
                f"An interval needs a < b, got a={self.a:g} and b={self.b:g}. "
                "Give the lower end first."
            )

    @property
    def bounds(self) -> tuple[float, float]:
        """a and b."""
        return self.a, self.b

    @property
    def size(self) -> float:
        """``b − a``."""
        return self.b - self.a

    @property
    def _record(self) -> dict[str, Any]:
        return {"kind": "interval", "a": self.a, "b": self.b}

    def _fold(self, x: Floats, start: float | None = None) -> Floats:
        return x

    def _bounds_from(self, start: float) -> tuple[float, float]:
        return self.bounds

    def _repeat(self, x: Floats) -> Floats:
        return x

    def _unwind(self, x: Floats) -> tuple[Floats, Floats]:
        return np.clip(x, self.a, self.b), np.zeros_like(x)

    def _stretch(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        if (swapped := a > b).any():
            raise ValueError(
                f"On an interval a must not exceed b, got {a[swapped][0]:.10g} and "
                f"{b[swapped][0]:.10g}. Swap the limits."
            )
        return np.clip(a, self.a, self.b), np.clip(b, self.a, self.b)

    def _even_edges(self, count: int) -> Floats:
        return np.linspace(self.a, self.b, count + 1)

    def __repr__(self) -> str:
        return f"Interval({self.a:.12g}, {self.b:.12g})"


@dataclass(frozen=True, repr=False)
class ProductDomain(Domain):
    """Pairs (x, y) from two circles or intervals: a cylinder, a torus or a rectangle.

    Examples
    --------
    >>> bf.Circle.compass() * bf.Interval(0, 30)
    Circle.compass() * Interval(0, 30)
    """

    x: Line
    y: Line

    def __post_init__(self) -> None:
        for name, part in (("x", self.x), ("y", self.y)):
            if not isinstance(part, Line):
                raise TypeError(
                    f"{name} must be a Circle or an Interval, got {part!r:.80}. "
                    "A product has two variables; for spaces, use ProductSpace."
                )

    @property
    def size(self) -> float:
        """The area."""
        return self.x.size * self.y.size

    @property
    def _variables(self) -> tuple[Line, ...]:
        return self.x, self.y

    @property
    def _record(self) -> dict[str, Any]:
        return {"kind": "product", "x": self.x._record, "y": self.y._record}

    def __repr__(self) -> str:
        return f"{self.x!r} * {self.y!r}"


def _store_as_floats(domain: Domain, *names: str) -> None:
    for name in names:
        value = getattr(domain, name)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be one number, got {value!r}. Give it with no unit.")
        if not math.isfinite(value):
            raise ValueError(f"{name} must be finite, got {value}. A domain is bounded.")
        object.__setattr__(domain, name, float(value))


def tolerance(domain: Line) -> float:
    """The distance below which two positions differ by rounding only."""
    return max(ROUNDING * domain.size, 4 * math.ulp(max(map(abs, domain.bounds))))


def same_domain(first: Domain, second: Domain) -> bool:
    """Equality, up to rounding of the ends."""
    return len(first._variables) == len(second._variables) and all(
        u._kind == v._kind and np.abs(np.subtract(u.bounds, v.bounds)).max() <= tolerance(u)
        for u, v in zip(first._variables, second._variables, strict=True)
    )


def same_angles(first: object, second: Domain) -> bool:
    """False just for two circles on which one number means two things."""
    if not (isinstance(first, Circle) and isinstance(second, Circle)):
        return True
    return first._kind == second._kind and math.isclose(first.period, second.period, rel_tol=1e-9)


def reconcile(first: Domain, second: Domain) -> str:
    """The remedy for vectors on two different domains."""
    if not (isinstance(first, Circle) and isinstance(second, Circle)):
        return "Fit both on one domain, or rebuild one with Density.from_logpdf."
    remedy = "If they measure the same thing, convert one with g.to(f.domain)."
    if first._clockwise == second._clockwise:
        return remedy
    return (
        f"{remedy} That takes the plain Circle to run anticlockwise from east: if it holds "
        "bearings or hours instead, fit them again on a compass or the clock."
    )


def conversion(source: Circle, target: Circle) -> tuple[int, float]:
    """The sign and the shift that keep a picture, from one circle to another."""
    # Clockwise from the top and anticlockwise from the right mirror each other.
    return (1, 0.0) if source._clockwise == target._clockwise else (-1, target.period / 4)


def restore_domain(kind: str, **parts: Any) -> Domain:
    """The domain that a `_record` describes."""
    if kind == "interval":
        return Interval(**parts)
    if kind == "product":
        return restore_domain(**parts["x"]) * restore_domain(**parts["y"])
    circle = Circle._of_kind(kind, parts["period"], parts["start"])
    named = Circle.clock(), Circle.year(), Circle.compass(), Circle.compass("radians")
    if kind != "plain" and circle not in named:
        raise ValueError(f"there is no domain of kind {kind!r} with {parts}")
    return circle


def check_domain(domain: object) -> Domain:
    """The argument, if it is a domain."""
    if not isinstance(domain, Domain):
        raise TypeError(
            f"domain must be a Circle, an Interval or a product of two, got {domain!r:.80}. "
            "Use bf.Circle.compass(), bf.Circle.clock(), bf.Circle() or bf.Interval(a, b); for "
            "two variables, multiply them, as in bf.Circle.compass() * bf.Interval(0, 30)."
        )
    return domain


def require_line(domain: Domain, what: str) -> Line:
    """The domain, for something that exists in one variable only."""
    if not isinstance(domain, Line):
        raise ValueError(
            f"{what} is for one variable, but the domain is {domain!r}. Take one first: "
            '.marginal("x") of a density or a histogram, .given(y=...) of a density or a clr '
            "function, or Observations of one column."
        )
    return domain


def require_product(domain: Domain, what: str) -> ProductDomain:
    """The domain, for something that exists in two variables only."""
    if not isinstance(domain, ProductDomain):
        raise ValueError(
            f"{what} needs two variables, but the domain is {domain!r}. Observe pairs on a product "
            "such as compass * bf.Interval(0, 30), or join two densities with bf.outer(g, h)."
        )
    return domain


def require_circle(domain: Domain, what: str) -> Circle:
    """The domain, for something that exists on circles only."""
    require_line(domain, what)
    if not isinstance(domain, Circle):
        raise ValueError(
            f"{what} needs a Circle, but the domain is {domain!r}. "
            "If the variable is periodic, build it on bf.Circle(period)."
        )
    return domain
