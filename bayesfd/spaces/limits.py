"""The largest spaces. Their matrices are dense, so a size costs its square in memory."""

MOST_DIMENSIONS = 4095
MOST_KNOTS = 2_000
MOST_WAVES = 100
HIGHEST_DEGREE = 10
HIGHEST_HARMONIC = 48

MOST_IN_OVERLAP = 2**24
"""Coefficients of the polynomials of one density, on the cells that two spaces make together."""
