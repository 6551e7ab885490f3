"""The paper's smoother, with generalised cross-validation (GCV).

`smooth` reads the arguments, `smoother` solves for all curves at once, `gcv` chooses each one's ρ,
and `result` holds the fit.
"""
