"""The distribution of the sample partial correlation r where there is no edge."""

import numpy as np

from mtgraph.support.arrays import Floats

_MANY, _LARGEST_SQUARE, _LEAST_FREEDOM = 10_000, 9, 200


def t_statistic(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return r * np.sqrt(degrees_of_freedom / ((1 - r) * (1 + r)))


def exact_p_value(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    """Twice the lower tail of Student's t, taken directly so that it holds down to 1e-300."""
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(degrees_of_freedom, -t_statistic(np.abs(r), degrees_of_freedom)))


def exact_p_values(r: Floats, degrees_of_freedom: Floats) -> Floats:
    """Give the same for many pairs that each have their own degrees of freedom.

    No critical value can screen those, and scipy's function took a third of a robust selection. So
    the p-values that are far from small come from Hill's (1970) series, which agrees to 12 digits.
    """
    from scipy.special import ndtr

    if r.size < _MANY or r.shape != degrees_of_freedom.shape:
        return exact_p_value(r, degrees_of_freedom)
    with np.errstate(all="ignore"):
        half = degrees_of_freedom - 0.5
        b, y = 48 * half * half, -half * np.log1p(-r * r)
        cubic = (((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b)
        p_values: Floats = 2 * ndtr(-((cubic + y + 3) / b + 1) * np.sqrt(y))
    rest = ~((y < _LARGEST_SQUARE) & (degrees_of_freedom > _LEAST_FREEDOM))
    p_values[rest] = exact_p_value(r[rest], degrees_of_freedom[rest])
    return p_values


def exact_critical_correlation(level: Floats | float, degrees_of_freedom: Floats | float) -> Floats:
    """r² has the Beta(1/2, d/2) distribution."""
    from scipy.special import betainccinv

    level = np.maximum(level, np.finfo(np.float64).tiny)
    return np.asarray(np.sqrt(betainccinv(0.5, degrees_of_freedom / 2, level)))
