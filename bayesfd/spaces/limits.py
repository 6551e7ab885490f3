"""The largest spaces. Their matrices are dense, so a size costs its square in memory."""

MOST_DIMENSIONS = 4095
MOST_KNOTS = 2_000
MOST_WAVES = 100
HIGHEST_DEGREE = 10
HIGHEST_HARMONIC = 48
