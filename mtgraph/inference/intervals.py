"""Equal-tailed confidence intervals for partial correlations."""

import numpy as np

from mtgraph.core.exact_null import exact_critical_correlation
from mtgraph.inference.distribution import upper_tail
from mtgraph.support.arrays import Floats, Indices

_LARGEST_Z = 18.8  # atanh of the largest double below one
_GRID_STEP = 0.04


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


class PairBounds:
    """Exact for one number of degrees of freedom, and by Fisher's z for one to a pair."""

    def __init__(self, estimates: Floats, miss: float, freedom: Floats | float) -> None:
        self._estimates, self._miss, self._freedom = estimates, miss, np.asarray(freedom)
        self._exact = None
        if not isinstance(freedom, np.ndarray):
            self._exact = ExactBounds(miss, freedom, np.abs(estimates).max())

    def __call__(self, pairs: Indices) -> tuple[Floats, Floats]:
        r = self._estimates[pairs]
        return self._exact(r) if self._exact else fisher_bounds(r, self._miss, self._freedom[pairs])
