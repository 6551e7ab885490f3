"""A vector of two variables, taken apart into its margins and their interaction.

The decomposition is that of Hron, Machalová and Menafoglio (arXiv 2012.12948).
"""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..columns.checks import require_all, shaped
from ..columns.labels import as_labels
from ..reading.pairs import axis_of
from ..reading.units import as_positions
from ..support.types import Array, Values
from .element import Element


class Parts(Element):
    """The linear operations on two variables, for densities and clr functions alike."""

    def given(self, *, x: ArrayLike | None = None, y: ArrayLike | None = None) -> Self:
        """The conditional density of one variable at a value of the other, exactly.

        For a single item, a list of values gives a stack labelled by them. For a range of values,
        take the `mixture` of that stack, weighted by the marginal density at each.
        """
        space = self.space._product("given")
        if (x is None) == (y is None):
            raise TypeError(f"given takes one of x= and y=, got x={x!r:.40} and y={y!r:.40}.")
        axis, name = (0, "x") if y is None else (1, "y")
        line = space.domain._lines[axis]
        if isinstance(value := y if axis else x, tuple) and len(value) == 2:
            seam = " Through the seam, add a period to b." if line._periodic else ""
            raise TypeError(
                f"{name}={value!r:.60} may be a range or two values. For values, write the list "
                f"{name}={list(value)!r:.60}. For a range that rises from a to b, take "
                f"v = np.linspace(a, b, 401)[1::2] and "
                f"bf.mixture(f.given({name}=v), f.marginal({name!r})(v)).{seam}"
            )
        at = as_positions(value, line, name)
        if at.ndim > (0 if self.shape else 1):
            raise ValueError(
                f"{name} has shape {at.shape}, and the items have shape {self.shape}. Give one "
                "value for a stack, or a flat list of values for a single item."
            )
        folded, (low, high) = line._fold(at), line.bounds
        inside = (folded >= low) & (folded <= high)
        require_all(inside, at, f"{name} must lie in {line!r}", "Choose a value there.")
        rows, other = space._given(self._rows, axis, at.ravel()), space._margins[1 - axis]
        labels = as_labels(at, at.shape) if at.ndim else self.labels
        return self._new(other, rows.reshape(*self.shape, *at.shape, other.dim), labels)

    def _additive(self, what: str) -> Array:
        """The coefficients of the orthogonal projection on the sums u(x) + v(y)."""
        space, gram = self.space._product(what), self.space.gram
        own = np.concatenate([space._places(0), space._places(1)])
        result, rest = np.zeros_like(self.coefficients), self.coefficients.copy()
        rest[..., own] = 0
        # Unless the space is weighted, the products u(x)·v(y) are orthogonal to these already.
        shift = np.linalg.solve(gram[np.ix_(own, own)], (rest @ gram[:, own]).T).T
        result[..., own] = self.coefficients[..., own] + shift
        return result

    def geometric_marginal(self, variable: str) -> Self:
        """One factor of `independent`, exactly.

        Without a weight, it is the clr averaged over the other variable. Under a weight it is no
        such average, but still the factor of that projection.
        """
        space, axis = self.space._product("geometric_marginal"), axis_of(variable)
        coefficients = self._additive("geometric_marginal")[..., space._places(axis)]
        return self._new(space._margins[axis], coefficients, self.labels)

    def independent(self) -> Self:
        """The nearest density of the form ``g(x) · h(y)``, in the same space."""
        return self._new(self.space, self._additive("independent"), self.labels)

    def interaction(self) -> Self:
        """``f - f.independent()``, which is orthogonal to every ``g(x) · h(y)``."""
        return self._new(self.space, self.coefficients - self._additive("interaction"), self.labels)

    def dependence(self) -> Values:
        """``‖interaction‖² / ‖f‖²``, from 0 to 1; 0 for the uniform density.

        The norm weighs empty regions as much as full ones. On real records use `weighted` first,
        or `Density.mutual_information`.

        Examples
        --------
        >>> torus = bf.FourierSpace(1) * bf.FourierSpace(1)
        >>> round(torus.project(lambda x, y: np.cos(x) + np.cos(x - y)).dependence(), 10)
        0.5
        """
        self.space._product("dependence")
        whole, part = np.ravel(self.norm()), np.ravel(self.interaction().norm())
        return shaped(np.minimum(part / np.where(whole > 0, whole, 1), 1) ** 2, self.shape)
