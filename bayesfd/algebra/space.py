"""What any space must offer, and the linear algebra that follows from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from scipy.interpolate import BSpline

from ..calculus.cells import Table
from ..calculus.quadrature import Rule
from ..domains import Circle, Domain, require_line, require_product, same_domain
from ..errors import SpaceMismatchError
from ..support.immutable import Immutable, read_only
from ..support.types import Array


class Space(Immutable, ABC):
    """A finite-dimensional space of functions with zero integral, and an inner product.

    Below, `rows` are coefficients of shape (n, dim), and None stands for the basis itself.
    """

    domain: Domain
    dim: int

    @property
    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments. They decide equality, and they are what is saved."""

    @abstractmethod
    def union(self, other: Space) -> Space:
        """The smallest space that holds both this one and `other`."""

    @abstractmethod
    def _at(self, rows: Array | None, *points: Array) -> Array:
        """Values of shape (n, m), from one flat array per variable. NaN outside the domain."""

    @abstractmethod
    def _on_grid(self, rows: Array, *grids: Array) -> Array:
        """Values at all combinations of the variables' positions: (n, len(x)[, len(y)])."""

    @abstractmethod
    def _inner_products(self) -> Array:
        """The Gram matrix."""

    @abstractmethod
    def _frames(self, other: Space) -> tuple[Array, Array]:
        """Matrices that take the coefficients of either space to shared orthonormal coordinates."""

    @abstractmethod
    def _project_grid(self, rules: list[Rule], values: Array) -> Array:
        """Coefficients of the projection of functions, given at the nodes of a rule per axis."""

    @abstractmethod
    def _project_from(self, other: Space, coefficients: Array) -> Array:
        """Coefficients here of the projection of another space's functions. Exact if they fit."""

    @property
    @abstractmethod
    def _partition(self) -> tuple[Array, ...]:
        """For each variable, breakpoints between which the functions are smooth."""

    @abstractmethod
    def _table(self, rows: Array, partition: tuple[Array, ...]) -> Table:
        """The integrals of exp of the functions, on a partition as fine as the space's or finer."""

    @abstractmethod
    def _weighted(self, reference: Any) -> Space:
        """The same functions under the inner product of a reference density, or of None."""

    @property
    def _plain(self) -> Any:
        """The space that holds the functions, whatever inner product was put on them."""
        return self

    def _line(self, what: str) -> OneVariable:
        require_line(self.domain, what)
        line: OneVariable = self._plain
        return line

    def _product(self, what: str) -> TwoVariables:
        require_product(self.domain, what)
        product: TwoVariables = self._plain
        return product

    def _moved(self, rows: Array, sign: int, shift: float, circle: Circle) -> tuple[Self, Array]:
        """The functions carried to `circle` by x ↦ sign · x · (ratio of the periods) + shift."""
        raise SpaceMismatchError(f"{self!r} cannot be turned exactly. Project into splines first.")

    @cached_property
    def _key(self) -> Hashable:
        parts = self._arguments.values()
        return tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in parts)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({shown})"

    @cached_property
    def gram(self) -> Array:
        """The inner products of the basis functions, of shape ``(dim, dim)``."""
        return read_only(self._inner_products())

    @cached_property
    def _factor(self) -> Array:
        """The lower Cholesky factor L of the Gram matrix: ``b @ L`` are orthonormal coordinates."""
        return np.linalg.cholesky(self.gram)

    def _from_orthonormal(self, coordinates: Array) -> Array:
        # SciPy's triangular solver has its own BLAS threads, which wait milliseconds for NumPy's.
        return np.linalg.solve(self._factor.T, coordinates.T).T

    def _require_domain_of(self, other: Space) -> None:
        if not same_domain(self.domain, check_space(other).domain):
            remedy = self.domain._reconcile(other.domain)
            is_weighted = self._reference is not None or other._reference is not None
            if is_weighted and self.domain._point_shape != other.domain._point_shape:
                remedy += " Take the weight off first, with .weighted(None)."
            raise SpaceMismatchError(f"The domains differ:\n  {self!r}\n  {other!r}\n{remedy}")

    def _no_union(self, other: Space, reason: str) -> SpaceMismatchError:
        """The error for two spaces that nothing holds together. Its last line is the remedy."""
        small, large = sorted((self, other), key=lambda space: space.dim)
        return SpaceMismatchError(
            f"{reason}:\n  {self!r}\n  {other!r}\nUse f.space.project(g) first, with f in "
            f"{large!r}, which has {large.dim} dimensions against {small.dim}. A projection loses "
            "detail; to compare the two, f.distance(g) is exact and needs none."
        )

    def _require_geometry_of(self, other: Space) -> None:
        """Refuse a space with another domain or another weight."""
        self._require_domain_of(other)
        if self._reference != other._reference:
            raise SpaceMismatchError(
                f"The weights differ:\n  {self!r}\n  {other!r}\nGive both the same one, with "
                ".weighted(reference), or none, with .weighted(None)."
            )

    @property
    def _reference(self) -> Any:
        """The density that weights the inner product, or None."""
        return None

    def _shared_partition(self, other: Space) -> tuple[Array, ...]:
        """A partition on whose cells the functions of both spaces are smooth."""
        self._require_domain_of(other)
        return tuple(
            np.unique(np.clip(np.append(u, v), max(u[0], v[0]), min(u[-1], v[-1])))
            for u, v in zip(self._partition, other._partition, strict=True)
        )


class OneVariable(Protocol):
    """What a space of one variable adds for its vectors. `spaces.line.LineSpace` provides it."""

    def _evaluate(self, rows: Array | None, x: Array, order: int = 0) -> Array:
        """Derivatives of shape (n, len(x)). Order −1 asks for an antiderivative."""

    def _to_scipy(self, coefficients: Array) -> BSpline[np.float64]: ...

    def _to_sympy(self, rows: Array, sympy: Any, x: Any) -> list[Any]: ...


class TwoVariables(Protocol):
    """What a space of two variables adds. Axis 0 is x, and axis 1 is y."""

    @property
    def _margins(self) -> tuple[Space, ...]: ...

    def _places(self, axis: int) -> Array:
        """The coefficients of the functions of that variable alone."""

    def _given(self, rows: Array, axis: int, at: Array) -> Array:
        """The slices at positions of that variable, in the other margin: (n, len(at), its dim)."""

    def _marginal(self, rows: Array, axis: int) -> tuple[Space, Array]:
        """The marginal densities of that variable, and a space that holds them."""


def check_space(space: Any) -> Space:
    """The argument, if it is a space."""
    if not isinstance(space, Space):
        raise TypeError(
            f"space must be a spline space or another space, got {space!r:.80}. Build one, such as "
            "bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=...)."
        )
    return space
