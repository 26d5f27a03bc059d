"""The distribution of the sample partial correlation r where there is no edge."""

import numpy as np

from mtgraph.support.arrays import Floats


def t_statistic(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return r * np.sqrt(degrees_of_freedom / ((1 - r) * (1 + r)))


def exact_p_value(r: Floats, degrees_of_freedom: Floats | float) -> Floats:
    """Twice the lower tail of Student's t, taken directly so that it holds down to 1e-300."""
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(degrees_of_freedom, -t_statistic(np.abs(r), degrees_of_freedom)))


def exact_critical_correlation(level: Floats | float, degrees_of_freedom: Floats | float) -> Floats:
    """r² has the Beta(1/2, d/2) distribution."""
    from scipy.special import betainccinv

    level = np.maximum(level, np.finfo(np.float64).tiny)
    return np.asarray(np.sqrt(betainccinv(0.5, degrees_of_freedom / 2, level)))
