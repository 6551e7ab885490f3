"""The likelihood and the search for ρ that suit a space and a penalty."""

from functools import lru_cache

import numpy as np

from ...algebra.space import Space
from ...data.histogram import Histogram
from ...spaces.line import LineSpace
from ...spaces.product import ProductSpace
from ...support.types import Array
from ..penalties import Penalty, PooledPrior
from .counts import Counts
from .evidence import rho_by_scan
from .grid import Grid
from .multinomial import LineMultinomial, Multinomial
from .newton import Model, Point, Shifted
from .terms import rho_by_fellner_schall


def model_of(table: Histogram, space: Space, penalty: Penalty) -> Model:
    """The likelihood of a table's cells, in the coordinates of a penalty or of a pooled prior."""
    if isinstance(penalty, PooledPrior):
        base = model_of(table, space, penalty._base)
        origin, axes = (
            np.linalg.solve(base.directions, part)
            for part in (penalty.mean.coefficients, penalty._directions)
        )
        return Shifted(base, origin, axes, penalty._roughness)
    plain = space._plain
    if isinstance(plain, ProductSpace):
        return Grid(table._edges, plain, penalty)
    if not isinstance(plain, LineSpace):
        return Multinomial.of_cells(table._cells, plain, penalty)
    [edges] = table._edges
    if len(edges) * space.dim < 10_000:  # small enough to keep
        return _remembered(edges.tobytes(), plain, penalty)
    return LineMultinomial(edges, plain, penalty)


@lru_cache(maxsize=4)  # fits in a loop, and their bands, ask for the same one
def _remembered(edges: bytes, space: LineSpace, penalty: Penalty) -> Multinomial:
    return LineMultinomial(np.frombuffer(edges), space, penalty)


def choose_rho(model: Model, counts: Counts) -> tuple[Array, Point]:
    """The ρ of highest evidence, of shape (rows, terms), and a point near the fit there."""
    if len(model.terms) > 1:
        return rho_by_fellner_schall(model, counts)
    rho, point = rho_by_scan(model, counts)
    return rho[:, None], point
