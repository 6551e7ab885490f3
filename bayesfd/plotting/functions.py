"""The picture of one function on a domain that is no line. Each such kind registers its own."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

from ..domains import Domain, ProductDomain, Sphere
from ..support.types import Axes
from . import nets, surfaces
from .axes import AnyAxes, grid


@singledispatch
def draw_function(domain: Domain, func: Callable[..., Any], ax: AnyAxes, **style: Any) -> Axes:
    """Draw `func`, which takes one array for each coordinate, and return the axes."""
    raise ValueError(f"There is no picture for {domain!r}. Call the function, and draw its values.")


@draw_function.register
def _on_product(domain: ProductDomain, func: Callable[..., Any], ax: AnyAxes, **style: Any) -> Axes:
    x, y = grid(domain.x)[::3], grid(domain.y)[::3]
    return surfaces.surface(ax, domain, x, y, func(x[:, None], y), **style)


draw_function.register(Sphere, nets.surface)
