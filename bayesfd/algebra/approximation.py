"""Callables turned into coefficients, with a check of how well the space can follow them."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import softmax

from ..calculus.quadrature import NODES, Rule, combinations, gauss_rule, resolve, subdivide
from ..domains import Circle, Domain, same_angles
from ..errors import AccuracyWarning, SpaceMismatchError, warn
from ..support.blocks import blocks
from ..support.types import Array
from .functions import Function, finite_almost_everywhere, real
from .space import Space

_MISPLACED = 0.02  # the share of probability that an approximation may move without a warning


def check_circle_of(func: object, space: Space) -> None:
    """Refuse one of our own functions, or a method of one, whose angles mean something else."""
    own = getattr(getattr(func, "__self__", func), "domain", None)
    if isinstance(own, Domain) and not all(
        map(same_angles, own._variables, space.domain._variables)
    ):
        raise SpaceMismatchError(
            f"The function is on {own!r}, but the space is {space!r}. Build the density on the "
            "function's own circle, and convert it with .to(space.domain)."
        )


def resolving(space: Space, func: Function, least: int) -> tuple[Array, ...]:
    """A partition for integrating `func`: adaptive in one variable, and fixed in two."""
    if len(space._partition) == 1:
        return (resolve(func, subdivide(space._partition[0], least)),)
    return tuple(subdivide(breaks, least // 8) for breaks in space._partition)


def _sampled(func: Function, partition: tuple[Array, ...], nodes: int) -> tuple[list[Rule], Array]:
    """A Gauss rule for each variable, and the values on their grid, of shape (1, …)."""
    rules = [gauss_rule(breaks, nodes) for breaks in partition]
    values = func(*combinations(*(x for x, _ in rules)).T)
    return rules, values.reshape(1, *(len(x) for x, _ in rules))


def _volumes(rules: list[Rule]) -> Array:
    return np.asarray(reduce(np.multiply.outer, (weights for _, weights in rules)))


def _project(space: Space, func: Function, partition: tuple[Array, ...]) -> Array:
    rules, values = _sampled(func, partition, NODES)
    return space._project_grid(rules, values - np.average(values[0], weights=_volumes(rules)))


def project_function(space: Space, func: Callable[..., Any]) -> Array:
    """Coefficients of the projection of a user's function."""
    check_circle_of(func, space)
    checked = finite_almost_everywhere(real(func, "func"), space.domain)
    return np.asarray(_project(space, checked, resolving(space, checked, 256))[0])


def from_logpdf(space: Space, logpdf: Function) -> Array:
    """Coefficients of the projection of a log density."""
    func = finite_almost_everywhere(logpdf, space.domain, is_logpdf=True)
    partition = resolving(space, func, 256)
    rows = _project(space, func, partition)
    share = misplaced(space, rows, *_sampled(func, partition, NODES - 1)).sum()
    if share > _MISPLACED:
        _report(space, share, _jump(func, space.domain), _on_units(space.domain))
    return np.asarray(rows[0])


def von_mises(space: Space, circle: Circle, mu: Array, kappa: Array) -> Array:
    """Coefficients of ``κ cos(x − μ) = κ cos μ · cos x + κ sin μ · sin x``, one row for each μ."""

    def waves(x: Array) -> Array:
        return np.array([np.cos(circle._angle(x)), np.sin(circle._angle(x))])

    breaks = subdivide(space._partition[0], 128)
    rule, unseen = gauss_rule(breaks, NODES), gauss_rule(breaks, NODES - 1)
    plane, amplitudes = space._project_grid([rule], waves(rule[0])), (kappa * waves(mu)).T
    if np.abs(space._at(plane, unseen[0]) - waves(unseen[0])).max() < 1e-13:
        # The space holds the waves. A large κ must not magnify the rounding in their coefficients.
        return np.asarray(amplitudes @ plane.round(13))
    rows, share = amplitudes @ plane, 0.0
    for part in blocks(len(rows), len(unseen[0])):
        errors = misplaced(space, rows[part], [unseen], amplitudes[part] @ waves(unseen[0]))
        share = max(share, errors.sum(axis=1).max())
    if share > _MISPLACED:
        _report(space, share, 0)
    return np.asarray(rows)


def misplaced(space: Space, rows: Array, rules: list[Rule], logs: Array) -> Array:
    """Each node's part in the total variation distance from the densities ``exp(logs)``."""
    axes, volumes = tuple(range(1, logs.ndim)), np.log(_volumes(rules))
    with np.errstate(under="ignore"):
        wanted, reached = (
            softmax(values + volumes, axis=axes)
            for values in (logs, space._on_grid(rows, *(x for x, _ in rules)))
        )
    return np.asarray(np.abs(wanted - reached) / 2)


def _jump(func: Function, domain: Domain) -> float:
    """The largest step of a function across a seam."""
    sides = [np.linspace(*line.bounds, 9) for line in domain._variables]
    try:
        values = func(*combinations(*sides).T).reshape([9] * len(sides))
    except ValueError:
        return 0.0
    return max(
        line._seams * float(np.ptp(values.take([0, -1], axis), axis).max())
        for axis, line in enumerate(domain._variables)
    )


def _on_units(domain: Domain) -> str:
    """A reminder, wherever a function written for radians would go wrong."""
    return "".join(
        f" The function gets {name} in the domain's unit, such as degrees or hours: a turn is "
        f"{line.period:.12g} and not 2π."
        for name, line in zip("xy", domain._variables, strict=False)
        if isinstance(line, Circle) and not np.isclose(line.period, 2 * np.pi)
    )


def _report(space: Space, share: float, jump: float, note: str = "") -> None:
    if jump > 0.5:
        fault = f"is periodic, but this log density jumps by {jump:.3g} at the seam"
        remedy = "Wrap it round the circle, or use ZeroSplineSpace."
    else:
        fault = "is too coarse for this density"
        parts, settings = zip(*(line._refinement for line in space._plain._margins), strict=True)
        remedy = f"Use more {' and '.join(dict.fromkeys(parts))}, such as {' and '.join(settings)}."
    warn(
        f"{space!r} {fault}: {share:.1%} of the probability is misplaced. {remedy}{note}",
        AccuracyWarning,
    )
