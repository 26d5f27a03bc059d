"""The distribution of the sample partial correlation r: its tails, its intervals and its power.

r is distributed as an ordinary correlation of d + 2 observations. With ρ the true one,
z = atanh r and ζ = atanh ρ, Hotelling's (1953) density becomes

    C sqrt(cosh z / cosh ζ) sech(z - ζ)^(d + 1/2) ₂F₁(1/2, 1/2; d + 3/2; (1 + ρ r) / 2),

a single smooth bump near ζ, whose tails Gauss-Legendre quadrature takes to full relative accuracy.
"""

from functools import cache
from math import gamma

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.support.arrays import Floats

MANY_PAIRS, _LARGEST_SQUARE, _LEAST_FREEDOM = 10_000, 9, 200

_LARGEST_Z = 18.8  # atanh of the largest double below one
_GRID_STEP = 0.04


def t_statistic(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return r * np.sqrt(degrees_of_freedom / ((1 - r) * (1 + r)))


def exact_p_value(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    """Return twice the lower tail of Student's t, computed so that it holds down to 1e-300."""
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(degrees_of_freedom, -t_statistic(np.abs(r), degrees_of_freedom)))


def exact_p_values(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    """Give `exact_p_value` for many pairs, more quickly.

    Where no critical value can screen the pairs, scipy's function takes a third of a selection's
    time. So the p-values that are far from small come from Hill's (1970) series, which agrees to
    12 digits.
    """
    from scipy.special import ndtr

    if r.size < MANY_PAIRS or np.shape(degrees_of_freedom) not in ((), r.shape):
        return exact_p_value(r, degrees_of_freedom)
    with np.errstate(all="ignore"):
        half = degrees_of_freedom - 0.5
        b, y = 48 * half * half, -half * np.log1p(-r * r)
        cubic = (((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b)
        p_values: Floats = 2 * ndtr(-((cubic + y + 3) / b + 1) * np.sqrt(y))
    rest = ~((y < _LARGEST_SQUARE) & (degrees_of_freedom > _LEAST_FREEDOM))
    p_values[rest] = exact_p_value(r[rest], np.broadcast_to(degrees_of_freedom, r.shape)[rest])
    return p_values


def exact_critical_correlation(level: Floats | float, degrees_of_freedom: Floats | float) -> Floats:
    """Return the |r| whose p-value is `level`, from the Beta(1/2, d/2) distribution of r²."""
    from scipy.special import betainccinv

    level = np.maximum(level, np.finfo(np.float64).tiny)
    return np.asarray(np.sqrt(betainccinv(0.5, degrees_of_freedom / 2, level)))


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


class ExactBounds:
    """Intervals that each miss their ρ with probability `miss`.

    The lower bound is a smooth function of r alone, so it is solved for on a grid and interpolated,
    whatever the number of pairs. The upper bound is its mirror image.
    """

    def __init__(self, miss: float, degrees_of_freedom: float, largest: float) -> None:
        from scipy.interpolate import CubicSpline
        from scipy.optimize.elementwise import find_root

        # With a grid point at the critical value, zero is excluded just when the test rejects.
        critical = float(fisher_z(exact_critical_correlation(miss, degrees_of_freedom)))
        reach = float(fisher_z(np.array(largest))) + 4 * _GRID_STEP
        steps = np.arange(
            np.floor((-reach - critical) / _GRID_STEP), (reach - critical) / _GRID_STEP
        )
        z = critical + _GRID_STEP * steps

        def excess(distance: Floats, z: Floats) -> Floats:
            tail = upper_tail(z, z - distance, degrees_of_freedom)
            return np.asarray(np.log(np.maximum(tail, 1e-300) / (miss / 2)))

        bracket = -1 / np.sqrt(degrees_of_freedom), 3 * critical + 10 / np.sqrt(degrees_of_freedom)
        self._distance = CubicSpline(z, find_root(excess, bracket, args=(z,)).x)

    def __call__(self, r: Floats) -> tuple[Floats, Floats]:
        z = fisher_z(r)
        return np.tanh(z - self._distance(z)), np.tanh(z + self._distance(-z))


def fisher_bounds(r: Floats, miss: float, degrees_of_freedom: Floats) -> tuple[Floats, Floats]:
    """For estimates that each have their own degrees of freedom: symmetric on Fisher's scale."""
    z, distance = fisher_z(r), fisher_z(exact_critical_correlation(miss, degrees_of_freedom))
    return np.tanh(z - distance), np.tanh(z + distance)


def fisher_z(r: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.clip(np.arctanh(r), -_LARGEST_Z, _LARGEST_Z))


def detectable_correlation(freedom: float, level: float, target: float = 0.8) -> float:
    """The smallest true partial correlation that is selected with probability `target`."""
    low, high = 0.0, 25.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if power_at_level(middle, freedom, level) < target else (low, middle)
        )
    return float(np.tanh(high))


def power_at_level(zeta: float, freedom: float, level: float) -> float:
    """Give the chance that the exact test rejects when atanh ρ is `zeta`."""
    critical = exact_critical_correlation(level, freedom)
    z = np.arctanh(min(float(critical), np.nextafter(1, 0)))
    return min(1.0, float(upper_tail(z, [zeta, -zeta], freedom).sum()))


def quantile(miss: float, degrees_of_freedom: float) -> float:
    """Give the two-sided critical value of Student's t, or of the normal at infinity."""
    from scipy.special import ndtri, stdtrit

    finite = np.isfinite(degrees_of_freedom)
    return -float(stdtrit(degrees_of_freedom, miss / 2) if finite else ndtri(miss / 2))
