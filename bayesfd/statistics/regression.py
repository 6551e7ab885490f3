"""Function-on-scalar regression (section 2.2 of the paper)."""

from collections.abc import Sequence
from typing import Any, Generic

import numpy as np

from ..algebra.element import E
from ..columns.checks import listing, one_of
from ..columns.column import Column, read_column
from ..columns.foreign import row_index, take_rows
from ..columns.labels import as_labels
from ..columns.matching import aligned
from ..design.matrix import (
    INTERCEPT,
    Design,
    Term,
    array_columns,
    in_order_of,
    named_columns,
    read_covariate,
    read_terms,
)
from ..support.immutable import Immutable
from ..support.types import Seed
from .bootstrap import Bootstrap
from .permutation import PermutationTest, block_length, p_value, pseudo_f
from .resamples import resample_count
from .summaries import require_variation
from .table import Table


class Regression(Immutable, Generic[E]):
    """The result of `regress`.

    Attributes
    ----------
    coefficients
        A stack of the response's class, labelled "intercept" and by the covariates. A categorical
        covariate has one for each level but its first, labelled like "airport[JFK]".
    fitted, residuals
        Stacks with the response's labels, which add up to the response.
    r_squared
        ``1 − Σ ‖residual‖² / Σ ‖y − mean‖²``, in the Bayes norm.
    """

    def __init__(self, ys: E, design: Design) -> None:
        self._design, space = design, ys.space
        mean = ys.coefficients.mean(axis=0)
        centred = ys.coefficients - mean
        coefficients = design.solver @ centred
        coefficients[0] += mean
        self._at_centre = mean + design.at_centre @ centred
        self.coefficients = ys._new(space, coefficients, np.array(design.names))
        self.fitted = ys._new(space, mean + design.frame @ (design.frame.T @ centred), ys.labels)
        self.residuals = ys - self.fitted
        self._responses = centred @ space._factor
        self.r_squared = float(1 - np.sum(self.residuals.norm() ** 2) / np.sum(self._responses**2))

    def predict(self, covariates: Any) -> E:
        """The fitted curves at new covariates: one item for single values, else a stack.

        Columns of a frame or mapping are matched by name, and others are ignored. An array has the
        model's columns in their order. A pandas index becomes the labels. A flat list for a term of
        several columns is one row of them, and warns if it lies far outside the fitted ones.
        """
        terms = self._design.terms
        given = self._columns_for(covariates)
        index = next((i for i in map(row_index, given) if i is not None), None)
        labels = None if index is None else as_labels(index, (len(index),))
        columns = [
            read_covariate(
                term.name,
                aligned(in_order_of(term, values), labels, f"the covariate {term.name!r}"),
            )
            for term, values in zip(terms, given, strict=True)
        ]
        rows_of = [_rows_of(*both) for both in zip(terms, columns, strict=True)]
        shape = max(rows_of, default=())
        # The collocation of a single value has one row, which serves all rows as a number does.
        shapes = {
            shape if term.parts and own == (1,) else own
            for term, own in zip(terms, rows_of, strict=True)
        } - {()}
        if len(shapes) > 1 or len(shape) > 1 or shape == (0,):
            found = listing(
                f"{t.name} {c.values.shape}" for t, c in zip(terms, columns, strict=True)
            )
            raise ValueError(
                f"The covariates have shapes {found}. Give flat columns of one length."
            )
        parts = [np.empty((*(shape or (1,)), 0))] + [
            term.encode(
                _repeated(column, (*(shape or (1,)), *column.values.shape[-1:] * bool(term.parts)))
            )
            for term, column in zip(terms, columns, strict=True)
        ]
        for term, own, part in zip(terms, rows_of, parts[1:], strict=True):
            if term.parts and not own:
                self._design.doubt_row(term, part[0])
        # Starting from the centre avoids the cancellation of a far-away intercept.
        rows = (np.hstack(parts) - self._design.centre) @ self.coefficients.coefficients[1:]
        rows += self._at_centre
        return self.fitted._new(self.fitted.space, rows if shape else rows[0], labels)

    def _columns_for(self, covariates: Any) -> list[Any]:
        names = [term.name for term in self._design.terms]
        index = row_index(covariates) if getattr(covariates, "ndim", None) == 1 else None
        if index is not None and (len(names) > 1 or set(names) <= set(map(str, index))):
            covariates = {name: take_rows(covariates, i) for i, name in enumerate(index)}  # one row
        if (named := named_columns(covariates)) is not None:
            if lacking := [name for name in names if name not in named]:
                raise ValueError(
                    f"The covariates ({listing(named)}) lack {listing(map(repr, lacking))}. "
                    "Give every covariate of the model, by its name."
                )
            return [named[name] for name in names]
        if len(names) == 1 and self._design.terms[0].parts:
            return [covariates]
        columns = array_columns(covariates)
        if len(names) > 1 and read_column(covariates, "covariates").values.ndim == 1:
            columns = list(covariates)  # one row
        if len(columns) != len(names):
            raise ValueError(
                f"Got {len(columns)} covariates for a model of {listing(names)}. "
                f"Give shape (m, {len(names)}), or a mapping from names to values."
            )
        return columns

    def test(
        self,
        term: str | Sequence[str],
        *,
        permutations: int = 999,
        block: int | None = None,
        rng: Seed = None,
    ) -> PermutationTest:
        """Test that a covariate has no effect, given the others, by Freedman–Lane permutations.

        The columns of one term are tested jointly, as are the terms of a list. For the contrasts of
        a categorical covariate, that is a functional ANOVA.
        For a series with serial dependence, `block` keeps runs of that many items together.
        A seasonal term needs blocks shorter than its period, or shuffling leaves it in place.
        """
        names: list[Any] = list(term) if isinstance(term, list | tuple) else [term]
        if not names:
            raise ValueError("The list of terms is empty. Name at least one covariate.")
        if INTERCEPT in names:
            raise ValueError(
                "Permuting cannot test the 'intercept', which it leaves unchanged. "
                "Use .bootstrap().band('intercept')."
            )
        places = sorted({place for name in names for place in self._design.places(name)})
        problem = self._design, places, self._responses
        statistic, count = pseudo_f(*problem), resample_count(permutations, "permutations")
        length = block_length(block, len(self.fitted))
        return PermutationTest(
            " + ".join(names),
            statistic,
            p_value(*problem, count, length, np.random.default_rng(rng)),
        )

    def bootstrap(
        self,
        replicates: int = 500,
        *,
        method: str = "residual",
        block: int | None = None,
        rng: Seed = None,
    ) -> Bootstrap[E]:
        """Resample the errors, for replicates and bands of the coefficients.

        Parameters
        ----------
        replicates
            The number of resamples.
        method
            ``"residual"`` draws residuals with replacement, as the paper does, and assumes equal
            variances. ``"wild"`` flips their signs and uses HC3 standard errors, and does not.
        block
            For a series with serial dependence, the number of consecutive items to keep together.
        rng
            A seed or a generator.
        """
        self._design.spare("The bootstrap")
        return Bootstrap(
            self._design,
            self.coefficients,
            self.residuals,
            resample_count(replicates, "replicates"),
            one_of(method, "method", "residual", "wild") == "wild",
            block_length(block, len(self.fitted)),
            int(np.random.default_rng(rng).integers(2**63)),
        )

    def summary(self) -> Table:
        """A table of the terms, to print or to show in a notebook."""
        design, norms = self._design, self.coefficients.norm()
        total, exact = np.sum(self._responses**2), len(self.fitted) == len(design.names)
        rows = [["term", "df", "pseudo-F", "R² lost without it", "norm"]]
        rows.append([INTERCEPT, "1", "", "", f"{norms[0]:.4g}"])
        for term in design.terms:
            places = design.places(term.name)
            lost = np.sum((design.split(places)[1].T @ self._responses) ** 2) / total
            statistic = "" if exact else f"{pseudo_f(design, places, self._responses):.4g}"
            norm = f"{norms[places[0]]:.4g}" if term.columns == [term.name] else ""
            rows.append([term.name, str(len(places)), statistic, f"{lost:.4f}", norm])
            if term.columns != [term.name]:
                rows += [[f"  {design.names[i]}", "", "", "", f"{norms[i]:.4g}"] for i in places]
        title = f"Regression of {len(self.fitted):,} curves: R² = {self.r_squared:.4f}"
        return Table.of(f"{title} in the Bayes norm", rows, "For a p-value, use .test(term).")

    def __repr__(self) -> str:
        names = listing(term.name for term in self._design.terms) or "nothing"
        return f"<Regression of {len(self.fitted):,} curves on {names}: R² = {self.r_squared:.4f}>"


def _rows_of(term: Term, column: Column) -> tuple[int, ...]:
    """The shape of a covariate's values, less the axis of a term's columns."""
    shape = column.values.shape
    if term.parts and shape[-1:] != (len(term.parts),):
        raise ValueError(
            f"The covariate {term.name!r} has {len(term.parts)} columns, got shape {shape}. "
            "Build it as for the fit, for instance with the same space's collocation."
        )
    return shape[:-1] if term.parts else shape


def _repeated(column: Column, shape: tuple[int, ...]) -> Column:
    values, missing = (np.broadcast_to(part, shape) for part in column[:2])
    return Column(values, missing, unit=column.unit)


def regress(ys: E, covariates: Any) -> Regression[E]:
    """Fit ``yᵢ = β₀ + xᵢ₁ * β₁ + … + xᵢₚ * βₚ + εᵢ`` by least squares in the Bayes norm.

    Parameters
    ----------
    ys
        A stack of n densities or clr functions.
    covariates
        A mapping of columns, a data frame, or an array of shape ``(n,)`` or ``(n, p)``, whose
        columns are named x1, x2, … The intercept is added. Text and categorical columns become
        contrasts with their first level. In a mapping, a covariate of shape ``(n, k)``, such as a
        space's `collocation`, is one term with k coefficients. Rows match by position, unless a
        pandas index other than the default one is there to match to the stack's labels.

    Examples
    --------
    >>> flights = bf.estimate_density(bf.datasets.departures()).density
    >>> model = bf.regress(flights, {"airport": [airport for airport, _ in flights.labels]})
    >>> model.coefficients.labels.tolist()
    ['intercept', 'airport[JFK]', 'airport[LGA]']
    >>> model.test("airport", rng=0).pvalue
    0.001
    """
    require_variation(ys)
    return Regression(ys, Design(*read_terms(covariates, len(ys), ys.labels)))
