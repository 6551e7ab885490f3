"""Known densities on the sphere, and two other estimators. None of it uses bayesfd."""

from typing import NamedTuple

import numpy as np
from peers import run_r
from scipy import spatial, special, stats
from scipy.spatial.transform import Rotation


def lattice(count):
    """Unit vectors along a Fibonacci spiral, each of which stands for an equal area."""
    z, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(turns), np.sqrt(1 - z**2) * np.sin(turns), z]
    )


NODES = lattice(20_000)


def normalised(logs):
    """Log densities per steradian, from unnormalised ones at the nodes."""
    return logs - special.logsumexp(logs, axis=-1, keepdims=True) + np.log(len(NODES) / (4 * np.pi))


class Known(NamedTuple):
    """A function that gives the unnormalised log density at unit vectors."""

    logpdf: object

    def sample(self, count, rng):
        top, kept = self.logpdf(NODES).max() + 0.1, np.empty((0, 3))
        while len(kept) < count:
            v = stats.uniform_direction(3).rvs(20_000, random_state=rng)
            kept = np.vstack([kept, v[rng.exponential(size=len(v)) > top - self.logpdf(v)]])
        return kept[:count]

    def masses(self):
        return special.softmax(self.logpdf(NODES))

    def error(self, logs):
        """The Kullback–Leibler error of an estimate, given by its logs at the nodes."""
        return self.masses() @ (normalised(self.logpdf(NODES)) - normalised(logs))


def fishers(shares, centres, kappas):
    logs = np.log(shares) + np.log(kappas) - np.log1p(-np.exp(-2 * np.asarray(kappas)))
    return Known(lambda v: special.logsumexp(logs + kappas * (v @ np.transpose(centres) - 1), -1))


def random_mixture(seed):
    """Two to five Fisher densities, with κ from 3 to 60."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 6)
    centres = stats.uniform_direction(3).rvs(count, random_state=rng)
    kappas = np.exp(rng.uniform(np.log(3), np.log(60), count))
    return fishers(rng.dirichlet(np.full(count, 3)), centres, kappas)


def shapes(seed):
    """The textbook families, with random parameters and turned at random."""
    rng = np.random.default_rng(seed)
    turn = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    low, high, ovalness = rng.uniform(3, 10), rng.uniform(20, 60), rng.uniform(0.2, 0.45)
    formulas = {
        "broad Fisher": lambda x, y, z: low * z,
        "sharp Fisher": lambda x, y, z: high * z,
        "Kent": lambda x, y, z: high * (z + ovalness * (x**2 - y**2)),
        "girdle": lambda x, y, z: -high / 2 * z**2,
        "uneven girdle": lambda x, y, z: -high / 2 * z**2 + low / 3 * x**2,
        "small circle": lambda x, y, z: -high / 2 * (z - 0.6) ** 2,
    }
    return {name: Known(lambda v, f=f: f(*turn @ v.T)) for name, f in formulas.items()}


def hard_cases():
    """Shapes whose logarithm is far from a polynomial."""
    centre = np.array([2, 3, 6]) / 7
    return {
        "a sharp peak on a floor": fishers([0.5, 0.5], [centre, centre], [200, 0.1]),
        "heavy tails": Known(lambda v: -2 * np.log1p(100 * (1 - v @ centre))),
    }


def fisher_kernel(sample, at=NODES):
    """The log of the mean of Fisher kernels, with the κ of highest leave-one-out likelihood."""

    def logs(gaps, kappa):
        scale = kappa / (2 * np.pi * -np.expm1(-2 * kappa) * len(sample))
        nearest = gaps.max(axis=1)
        terms = np.exp(np.maximum(kappa * (gaps - nearest[:, None]), -50))
        return np.log(scale * terms.sum(axis=1)) + kappa * nearest

    gaps = sample @ sample.T - 1
    np.fill_diagonal(gaps, -1e3)
    kappa = max(np.geomspace(1, 4000, 37), key=lambda kappa: logs(gaps, kappa).sum())
    parts = np.array_split(at, 1 + len(at) // 500)
    return np.concatenate([logs(part @ sample.T - 1, kappa) for part in parts])


MGCV = """
cells <- data.frame(lon = cells[, 1], lat = cells[, 2])
fit <- function(count) ENGINE(count ~ s(lat, lon, bs = "sos", k = 100), family = poisson,
                           data = cbind(cells, count), weights = rep(weight[1], nrow(cells)),
                           method = "METHOD")
coefficients <- apply(counts, 1, function(count) {
  time <- system.time(model <<- suppressWarnings(fit(count)))
  c(time[["user.self"]] + time[["sys.self"]], coef(model))
})
basis <- predict(model, data.frame(lon = at[, 1], lat = at[, 2]), type = "lpmatrix")
result <- cbind(coefficients[1, ], t(basis %*% coefficients[-1, ]))
"""


def mgcv(samples, at=NODES, axial=False, engine="gam"):
    """The processor time of mgcv's Poisson fit to 1,500 cells of each sample, and its logs.

    An axis counts at both its ends, with half the weight.
    """

    def degrees(v):
        return np.degrees([np.arctan2(v[:, 1], v[:, 0]), np.arcsin(v[:, 2].clip(-1, 1))]).T

    cells = spatial.KDTree(lattice(1500))
    ends = (np.vstack([v, -v]) if axial else v for v in samples)
    counts = [np.bincount(cells.query(v)[1], minlength=cells.n) for v in ends]
    weight = 0.5 if axial else 1
    code = MGCV.replace("ENGINE", engine).replace("METHOD", "REML" if engine == "gam" else "fREML")
    result = run_r(code, cells=degrees(cells.data), counts=counts, at=degrees(at), weight=weight)
    return result[:, 0], result[:, 1:]
