"""The peers of the benchmarks: R's mgcv package, and scikit-fda."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np


@cache
def has_mgcv():
    command = ["Rscript", "-e", "library(mgcv)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def run_r(code, **matrices):
    """Run R code with these matrices defined, and return the matrix that it leaves in `result`."""
    with tempfile.TemporaryDirectory() as folder:
        lines = ["suppressMessages(library(mgcv))"]
        for name, matrix in matrices.items():
            np.savetxt(Path(folder, name), np.atleast_2d(matrix))
            lines.append(f'{name} <- unname(as.matrix(read.table("{name}")))')
        lines += [code, 'writeBin(as.double(c(dim(result), result)), "result")']
        Path(folder, "script.R").write_text("\n".join(lines), encoding="utf-8")
        subprocess.run(["Rscript", "script.R"], cwd=folder, check=True)
        flat = np.fromfile(Path(folder, "result"))
    return flat[2:].reshape(flat[:2].astype(int), order="F")


POISSON_REML = """
poisson_reml <- function(count, x) gam(count ~ s(x, bs = "cc", k = 25), family = poisson,
                                       method = "REML", knots = list(x = c(0, 2 * pi)))
"""


def mgcv_log_densities(counts, centers, grid):
    """mgcv's Poisson REML fit of each row of counts, as an unnormalised log density on a grid."""
    code = """
    fits <- suppressWarnings(lapply(asplit(counts, 1), function(n) poisson_reml(c(n), c(x))))
    basis <- predict(fits[[1]], data.frame(x = c(grid)), type = "lpmatrix")
    result <- t(basis %*% sapply(fits, coef))
    """
    return run_r(POISSON_REML + code, counts=counts, x=centers, grid=grid)


# The cyclic cubic spline on 10 intervals with ∫s″², which is the paper's variant (b).
GAM = """
x <- c(x)
knots <- list(x = seq(0, 2 * pi, length.out = 11))
fit_all <- function() t(apply(rows, 1, function(y) {
  fitted(gam(y ~ s(x, bs = "cc", k = 11) - 1, knots = knots, method = "GCV.Cp"))
}))
"""

MAGIC = """
x <- c(x)
knots <- list(x = seq(0, 2 * pi, length.out = 11))
fit_all <- function() {
  basis <- smoothCon(s(x, bs = "cc", k = 11), data.frame(x), knots, absorb.cons = TRUE)[[1]]
  t(apply(rows, 1, function(y) basis$X %*% magic(y, basis$X, -1, basis$S, 1)$b))
}
"""

REML = (
    POISSON_REML
    + "fit_all <- function() t(apply(rows, 1, function(count) fitted(poisson_reml(count, c(x)))))"
)


def time_mgcv(model, rows, x, rounds):
    """The best time for all rows, taken inside R, and the fitted values."""
    code = f"""
    best <- Inf
    for (round in 1:{rounds}) best <- min(best, system.time(values <- fit_all())[["elapsed"]])
    result <- cbind(best, values)
    """
    result = run_r(model + code, rows=rows, x=x)
    return result[0, 0], result[:, 1:]


def scikit_fda_fits(rows, x):
    """A Fourier fit of each row, at the best by GCV of 13 values of ρ."""
    from skfda import FDataGrid
    from skfda.misc.operators import LinearDifferentialOperator
    from skfda.misc.regularization import L2Regularization
    from skfda.preprocessing.smoothing import BasisSmoother, validation
    from skfda.representation.basis import FourierBasis

    period, order = (0, 2 * np.pi), LinearDifferentialOperator(2)
    search = validation.SmoothingParameterSearch(
        BasisSmoother(FourierBasis(period, n_basis=9), regularization=L2Regularization(order)),
        np.logspace(-4, 2, 13),
        param_name="smoothing_parameter",
        scoring=validation.LinearSmootherGeneralizedCVScorer(),
    )
    curves = (FDataGrid(row, x, domain_range=period) for row in rows)
    return np.array([search.fit(curve).transform(curve).data_matrix.ravel() for curve in curves])
