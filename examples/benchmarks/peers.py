"""Running R, for the benchmarks that compare with its mgcv package."""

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
