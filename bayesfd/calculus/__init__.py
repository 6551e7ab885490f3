"""Quadrature, piecewise polynomials and mass tables: arrays in, arrays out."""
