"""The likelihood and the search for ρ that suit a space and a penalty."""

from functools import lru_cache

import numpy as np

from ...algebra.space import Space
from ...spaces.line import LineSpace
from ...support.types import Array
from ..penalties import Penalty, PooledPrior
from .counts import Counts
from .evidence import choose_rho
from .grid import Grid
from .multinomial import Multinomial
from .newton import Model, Point, Shifted
from .terms import choose_terms


def model_of(edges: tuple[Array, ...], space: Space, penalty: Penalty) -> Model:
    """The likelihood of these bins, in the coordinates of a penalty or of a pooled prior."""
    if isinstance(penalty, PooledPrior):
        base = model_of(edges, space, penalty._base)
        origin, axes = (
            np.linalg.solve(base.directions, part)
            for part in (penalty.mean.coefficients, penalty._directions)
        )
        return Shifted(base, origin, axes, penalty._roughness)
    if len(edges) > 1:
        return Grid(edges, space._plain, penalty)
    if len(edges[0]) * space.dim < 10_000:  # small enough to keep
        return _remembered(edges[0].tobytes(), space._plain, penalty)
    return Multinomial(edges[0], space._plain, penalty)


@lru_cache(maxsize=4)  # fits in a loop, and their bands, ask for the same one
def _remembered(edges: bytes, space: LineSpace, penalty: Penalty) -> Multinomial:
    return Multinomial(np.frombuffer(edges), space, penalty)


def choose(model: Model, counts: Counts) -> tuple[Array, Point]:
    """The ρ of highest evidence, of shape (rows, terms), and a point near the fit there."""
    rho, point = (choose_rho if len(model.terms) == 1 else choose_terms)(model, counts)
    return rho.reshape(len(counts), -1), point
