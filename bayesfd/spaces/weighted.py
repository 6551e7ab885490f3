"""The functions of another space, under the inner product of a reference density.

Reference measures follow Talská and others (doi:10.1002/sta4.283).
"""

from __future__ import annotations

from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from scipy import linalg

from ..algebra.density import Density
from ..algebra.masses import resolving_all
from ..algebra.space import Space, check_space
from ..calculus.cells import Table, exp, merged
from ..calculus.quadrature import NODES, Rule, gauss_rule
from ..domains import Circle
from ..errors import SpaceMismatchError
from ..support.blocks import blocks
from ..support.types import Array
from . import tensor
from .hilbert import HilbertSpace

_LEAST_SHARE = 1e-12  # of the largest variance, below which a direction's is lost to rounding


def weigh(base: HilbertSpace, reference: Any) -> Space:
    """The space under a reference density. A uniform one, or None, changes nothing."""
    if reference is None:
        return base
    if not isinstance(reference, Density) or reference.shape:
        raise TypeError(
            f"reference must be one Density or None, got {reference!r:.80}. "
            "Of a stack ys, take bf.mixture(ys); of a fit, its .density."
        )
    base._require_domain_of(reference.space)
    return WeightedSpace(base, reference.weighted(None)) if reference.coefficients.any() else base


class WeightedSpace(HilbertSpace):
    """The space of ``f.weighted(p)``, with ``⟨f, g⟩ = size · Covₚ(log f, log g)``.

    Attributes
    ----------
    base
        The unweighted space, which holds the functions.
    reference
        The density p.
    """

    def __init__(self, base: HilbertSpace, reference: Density) -> None:
        if check_space(base)._reference is not None or not isinstance(reference, Density):
            raise TypeError(f"Cannot weight {base!r} by {reference!r:.80}. Use f.weighted(p).")
        base._require_domain_of(reference.space)
        self.base, self.reference, self.domain, self.dim = base, reference, base.domain, base.dim
        shares = linalg.eigvalsh(self.gram, base.gram)
        if not shares[0] > _LEAST_SHARE * max(shares[-1], 1):
            span = np.ptp(reference.space._on_grid(reference._rows, *self._partition))
            raise ValueError(
                f"The reference is so sharp (its clr spans {span:.3g}) that some functions of "
                f"{base!r} have next to no length under it. Temper it, as in "
                f".weighted({min(15 / span, 0.5):.1g} * p)."
            )

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"base": self.base, "reference": self.reference}

    @property
    def _plain(self) -> Any:
        return self.base

    @property
    def _reference(self) -> Density:
        return self.reference

    def _weighted(self, reference: Any) -> Space:
        return weigh(self.base, reference)

    def union(self, other: Space) -> Space:
        """The union of the unweighted spaces, under the same reference."""
        self._require_geometry_of(other)
        base = self.base.union(other._plain)
        return (
            self
            if base == self.base
            else other
            if base == other._plain
            else base._weighted(self.reference)
        )

    def _at(self, rows: Array | None, *points: Array) -> Array:
        return self.base._at(rows, *points)

    def _on_grid(self, rows: Array, *grids: Array) -> Array:
        return self.base._on_grid(rows, *grids)

    def _table(self, rows: Array, partition: tuple[Array, ...]) -> Table:
        return self.base._table(rows, partition)

    def _moved(self, rows: Array, sign: int, shift: float, circle: Circle) -> tuple[Self, Array]:
        p = self.reference
        base, moved = self.base._moved(rows, sign, shift, circle)
        return type(self)(
            base, Density._new(*p.space._moved(p.coefficients, sign, shift, circle))
        ), moved

    @cached_property
    def _partition(self) -> tuple[Array, ...]:
        p = self.reference
        return tuple(map(merged, self.base._partition, resolving_all(p.space, p._rows)))

    def _rules(self, other: Space) -> list[Rule]:
        """For each variable, a rule for p times a function of this space and one of the other."""
        degree = max(margin._degree for space in (self, other) for margin in space._plain._margins)
        return [gauss_rule(breaks, NODES + degree // 2) for breaks in self._shared_partition(other)]

    def _probabilities(self, rules: list[Rule]) -> Array:
        """The reference's mass at each node of a grid."""
        p = self.reference
        logs = p.space._on_grid(p._rows, *(x for x, _ in rules))[0]
        masses: Array = exp(logs - logs.max()) * reduce(np.multiply.outer, (w for _, w in rules))
        return np.asarray(masses / masses.sum())

    def _covariances(self, rules: list[Rule], first: Space, second: Space) -> Array:
        """``size · Covₚ`` of the basis functions of two spaces."""
        grids = [x for x, _ in rules]
        bases = (tensor.bases(space._plain._margins, grids) for space in (first, second))
        moments = tensor.products(next(bases), next(bases), self._probabilities(rules))
        # The corner of a tensor basis is the constant, so the first row and column are means.
        covariances = moments[1:, 1:] - np.outer(moments[1:, 0], moments[0, 1:])
        return np.asarray(self.domain.size * covariances)

    def _inner_products(self) -> Array:
        gram = self._covariances(self._rules(self), self, self)
        return np.asarray((gram + gram.T) / 2)

    def _frames(self, other: Space) -> tuple[Array, Array]:
        self._require_geometry_of(other)
        try:
            both = self.union(other)
        except SpaceMismatchError:  # no one space holds both, so factor their joint Gram matrix
            cross = self._covariances(self._rules(other), self, other)
            joint = np.block([[self.gram, cross], [cross.T, other.gram]])
            lengths = np.sqrt(np.diag(joint))
            values, vectors = np.linalg.eigh(joint / np.outer(lengths, lengths))
            frames = lengths[:, None] * vectors * np.sqrt(np.maximum(values, 0))
            return frames[: self.dim], frames[self.dim :]
        own, foreign = (both._project_from(s, np.eye(s.dim)) @ both._factor for s in (self, other))
        return own, foreign

    def _project_grid(self, rules: list[Rule], values: Array) -> Array:
        grids, masses = [x for x, _ in rules], self._probabilities(rules)
        analyses = [basis.T for basis in tensor.bases(self._plain._margins, grids)]
        rows = np.zeros((len(values), self.dim))
        # The second pass projects what the first left, which undoes the Gram matrix's rounding.
        for _ in range(2):
            rest = (values - self._on_grid(rows, *grids)) * masses
            rest -= masses * rest.sum(axis=tuple(range(1, rest.ndim)), keepdims=True)
            moments = self.domain.size * tensor.fold(tensor.transform(rest, analyses))
            rows += linalg.cho_solve((self._factor, True), moments.T).T
        return rows

    def _project_from(self, other: Space, coefficients: Array) -> Array:
        self._require_domain_of(other)
        if self._holds(other._plain):
            return self.base._project_from(other, coefficients)
        rules, rows = self._rules(other), coefficients.reshape(-1, other.dim)
        projected = np.empty((len(rows), self.dim))
        for part in blocks(len(rows), int(np.prod([len(x) for x, _ in rules]))):
            values = other._on_grid(rows[part], *(x for x, _ in rules))
            projected[part] = self._project_grid(rules, values)
        return projected.reshape(*coefficients.shape[:-1], self.dim)

    def _holds(self, plain: Space) -> bool:
        try:
            return self.base.union(plain) == self.base
        except SpaceMismatchError:
            return False

    def __repr__(self) -> str:
        return f"{self.base!r}, weighted by {self.reference!r}"
