"""The distribution of the sample partial correlation r when the true one is ρ.

r is distributed as an ordinary correlation of d + 2 observations. With z = atanh r and
ζ = atanh ρ, Hotelling's (1953) density becomes

    C sqrt(cosh z / cosh ζ) sech(z - ζ)^(d + 1/2) ₂F₁(1/2, 1/2; d + 3/2; (1 + ρ r) / 2),

a single smooth bump near ζ, whose tails Gauss-Legendre quadrature takes to full relative accuracy.
"""

from functools import cache
from math import gamma

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.support.arrays import Floats


def upper_tail(z: ArrayLike, zeta: ArrayLike, degrees_of_freedom: float) -> Floats:
    """P(atanh r > z) when atanh ρ = zeta."""
    z, zeta = np.broadcast_arrays(np.asarray(z, dtype=float), np.asarray(zeta, dtype=float))
    side = np.where(z >= zeta, 1.0, -1.0)
    offsets, weights = _rule()
    # The density falls like a normal's of variance 1 / d near ζ, and like exp(-d z) far from it.
    reach = 9 / np.sqrt(degrees_of_freedom) + 36 / degrees_of_freedom
    points = (side * z)[..., None] + reach * offsets
    tail = reach * _density(points, (side * zeta)[..., None], degrees_of_freedom) @ weights
    return np.asarray(np.where(side > 0, tail, 1 - tail))


@cache
def _rule() -> tuple[Floats, Floats]:
    """Nodes on (0, 1), in panels that crowd toward 0 where a far tail has all its mass."""
    nodes, weights = np.polynomial.legendre.leggauss(14)
    edges = np.array([0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def _density(z: Floats, zeta: Floats, d: float) -> Floats:
    from scipy.special import poch

    constant = d / np.sqrt(2 * np.pi) / poch(d + 1, 0.5)
    exponent = (_log_cosh(z) - _log_cosh(zeta)) / 2 - (d + 0.5) * _log_cosh(z - zeta)
    series = _hypergeometric(d + 1.5, (1 + np.tanh(zeta) * np.tanh(z)) / 2)
    return np.asarray(constant * np.exp(exponent) * series)


def _log_cosh(x: Floats) -> Floats:
    return np.asarray(np.log1p(2 * np.sinh(x / 2) ** 2))


def _hypergeometric(c: float, x: Floats) -> Floats:
    """₂F₁(1/2, 1/2; c; x). Near x = 1, scipy's overflows for large c, and is 400 times slower."""
    if c > 15:
        return _series(c, x)
    if abs(c - round(c)) < 0.01:
        from scipy.special import hyp2f1

        # The expansion below has poles at whole c, which only fractional degrees of freedom give.
        return np.asarray(hyp2f1(0.5, 0.5, c, x))
    values, near = np.empty_like(x), x > 0.75
    values[~near] = _series(c, x[~near])
    # The expansion about one: Abramowitz and Stegun, 15.3.6 with 15.3.3.
    y = 1 - x[near]
    regular = gamma(c) * gamma(c - 1) / gamma(c - 0.5) ** 2 * _series(2 - c, y)
    values[near] = regular + (y / (1 - y)) ** (c - 1) / np.sin(np.pi * c) * _series(c, y)
    return values


def _series(c: float, x: Floats) -> Floats:
    k = np.arange(100)
    terms = np.append(1, np.cumprod((k + 0.5) ** 2 / ((k + c) * (k + 1))))
    needed = np.flatnonzero(np.abs(terms) * x.max(initial=0) ** np.arange(101) > 1e-16)
    return np.asarray(np.polynomial.polynomial.polyval(x, terms[: needed[-1] + 1]))
