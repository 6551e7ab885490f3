"""Known circular densities, in radians, to measure estimators against.

The default penalty of ``estimate_density`` was chosen without a look at ``HELD_OUT``.
"""

import numpy as np
from scipy import stats

CELLS = 3600
X = (np.arange(CELLS) + 0.5) * 2 * np.pi / CELLS


def shares(values):
    """The probability of each cell of the grid X."""
    return values / values.sum()


def wrapped(law):
    return shares(sum(law.pdf(X + 2 * np.pi * turn) for turn in range(-30, 31)))


def von_mises(mu, kappa):
    return shares(np.exp(kappa * (np.cos(X - mu) - 1)))


def normal(mu, sigma):
    return wrapped(stats.norm(mu, sigma))


def cauchy(mu, rho):
    return shares(1 / (1 + rho**2 - 2 * rho * np.cos(X - mu)))


def projected_normal(mean, covariance):
    """The direction of a bivariate normal vector, which is a common model of wind."""
    u, precision = np.array([np.cos(X), np.sin(X)]), np.linalg.inv(covariance)
    a = np.einsum("ix,ij,jx->x", u, precision, u)
    d = mean @ precision @ u / np.sqrt(a)
    return shares((1 + d * stats.norm.cdf(d) / stats.norm.pdf(d)) / a)


def jones_pewsey(mu, kappa, psi):
    return shares((np.cosh(kappa * psi) + np.sinh(kappa * psi) * np.cos(X - mu)) ** (1 / psi))


TUNING = {
    "von Mises": von_mises(1, 2),
    "two von Mises peaks": 0.6 * von_mises(1, 4) + 0.4 * von_mises(4, 6),
    "three von Mises peaks": 0.4 * von_mises(0.5, 8)
    + 0.3 * von_mises(2.6, 6)
    + 0.3 * von_mises(4.6, 10),
    "sharp von Mises": von_mises(3, 25),
    "nearly flat cardioid": shares(1 + 0.2 * np.cos(X - 2)),
    "wrapped Cauchy": cauchy(2, 0.6),
    "wrapped skew normal": wrapped(stats.skewnorm(4, 1, 1.5)),
    "projected normal": projected_normal(np.array([0.6, 0.3]), [[1.5, 0.6], [0.6, 0.7]]),
    "sharp peak on a floor": 0.5 * normal(4, 0.25) + 0.5 / CELLS,
    "peak with a shoulder": 0.55 * normal(2, 0.45) + 0.45 * normal(3.3, 0.9),
    "wrapped normal": normal(5, 1.1),
    "opposite von Mises peaks": 0.5 * von_mises(0.7, 2.5) + 0.5 * von_mises(3.8, 2.5),
    "three wrapped normal peaks": 0.5 * normal(1, 0.5)
    + 0.2 * normal(3, 0.35)
    + 0.3 * normal(4.7, 0.6),
    "sine-skewed von Mises": shares(von_mises(2.5, 1.5) * (1 + 0.8 * np.sin(X - 2.5))),
    "sharp wrapped t": wrapped(stats.t(5, 0.3, 0.2)),
    "nearly flat, two waves": shares(1 + 0.15 * np.cos(X) + 0.15 * np.sin(2 * X)),
    "wrapped gamma": wrapped(stats.gamma(4, 1, 0.6)),
    "flat-topped Jones–Pewsey": jones_pewsey(4, 1.6, 0.6),
    "two wrapped Cauchy peaks": 0.65 * cauchy(4.2, 0.55) + 0.35 * cauchy(1.3, 0.65),
    "steady trade wind": projected_normal(np.array([-1.8, 1.0]), [[1.0, -0.2], [-0.2, 0.8]]),
}

HELD_OUT = {
    "wrapped logistic": wrapped(stats.logistic(0.5, 0.45)),
    "wrapped Gumbel": wrapped(stats.gumbel_r(5, 0.7)),
    "sharp projected normal": projected_normal(np.array([2.0, -3.5]), [[1.0, 0.3], [0.3, 1.0]]),
    "nearly flat, one bump": 0.12 * normal(2.2, 0.7) + 0.88 / CELLS,
    "valley wind": projected_normal(np.array([0.2, -0.1]), [[1.0, 0.7], [0.7, 1.2]]),
    "unequal von Mises peaks": 0.8 * von_mises(4.4, 2) + 0.2 * von_mises(1.6, 7),
    "two close normal peaks": 0.5 * normal(2.4, 0.5) + 0.5 * normal(3.9, 0.55),
    "three logistic peaks": sum(
        share * wrapped(stats.logistic(mu, 0.3)) for share, mu in [(0.45, 0), (0.35, 2), (0.2, 4.3)]
    ),
    "skewed Batschelet": shares(np.exp(1.8 * np.cos(X - 1 + 0.6 * np.cos(X - 1)))),
    "peaked Jones–Pewsey": jones_pewsey(3.3, 1.4, -0.5),
}


def draw(density, size, rng):
    """Values from the density, which is constant within each cell."""
    cumulative = np.cumsum(np.r_[0, density])
    return np.interp(rng.random(size), cumulative, np.linspace(0, 2 * np.pi, CELLS + 1))


def kullback_leibler(density, log_estimates):
    """The error of each row of log densities on X, which need not be normalised."""
    logs = log_estimates - log_estimates.max(axis=-1, keepdims=True)
    logs -= np.log(np.exp(logs).sum(axis=-1, keepdims=True))
    return -stats.entropy(density) - logs @ density
