"""Where densities live: the contract in `base`, and a file for each kind."""

from ..calculus.quadrature import Quadrature
from .base import Cells, Domain, Points, Round, restore_domain, same_domain
from .box import Bins, Box
from .circle import Circle, conversion, same_angles
from .doors import (
    check_domain,
    require_box,
    require_circle,
    require_line,
    require_product,
    require_round,
    require_sphere,
)
from .interval import Interval
from .line import ROUNDING, Line, tolerance
from .product import ProductDomain
from .sphere import Sphere

__all__ = [
    "ROUNDING",
    "Bins",
    "Box",
    "Cells",
    "Circle",
    "Domain",
    "Interval",
    "Line",
    "Points",
    "ProductDomain",
    "Quadrature",
    "Round",
    "Sphere",
    "check_domain",
    "conversion",
    "require_box",
    "require_circle",
    "require_line",
    "require_product",
    "require_round",
    "require_sphere",
    "restore_domain",
    "same_angles",
    "same_domain",
    "tolerance",
]
