"""The concrete spaces, and the numerics that they share.

`plain` is the base of them all, and `weighted` wraps any of them. `box`, `line` and `product` serve
piecewise polynomials, such as `splines` and `fourier`. `nodes` and `piecewise` integrate densities.
The doors `box_space` and `line_space` lead to what only those kinds have.

Contract
--------
PlainSpace
    `_degree`
BoxSpace
    `_margins`, `_resolving_densities`
LineSpace
    `_roughness_root`
SplineSpace
    `_expansion`
"""
