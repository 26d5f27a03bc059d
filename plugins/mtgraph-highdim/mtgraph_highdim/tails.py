"""From the fitted regressions to each pair's estimate, statistic and p-value."""

from typing import Any, NamedTuple

import numpy as np

from mtgraph_highdim.left_out import left_out_correlations
from mtgraph_highdim.scaled_lasso import Floats

# Keeps t finite for residuals that coincide, whose correlation may round to ±1 or beyond.
_LARGEST_CORRELATION = 1 - 1e-12


class Outcome(NamedTuple):
    estimates: Floats
    statistics: Floats
    p_values: Floats


def calibrated_tails(correlation: Floats, coefficients: Any, observations: int) -> Outcome:
    """Student's t for the residuals' correlation, once neither regression uses the other variable.

    A least-squares residual on k predictors is uniform in direction in n - 1 - k dimensions, so its
    correlation with anything independent of it has tails no heavier than on n - 2 - k degrees of
    freedom. That holds for either residual of a pair, and the smaller k gives the tighter bound.
    """
    from scipy.special import stdtr

    estimates, predictors = left_out_correlations(correlation, coefficients)
    np.clip(estimates, -_LARGEST_CORRELATION, _LARGEST_CORRELATION, out=estimates)
    freedom = observations - 2 - predictors
    # Where both regressions are saturated, nothing is left to test with: t is 0, and p is 1.
    statistics = estimates * np.sqrt(np.maximum(freedom, 0) / (1 - estimates**2))
    return Outcome(estimates, statistics, 2 * stdtr(np.maximum(freedom, 1.0), -np.abs(statistics)))


def normal_tails(statistics: Floats, observations: int) -> Outcome:
    """Liu's statistics, read against the standard normal."""
    from scipy.special import ndtr

    estimates = np.clip(statistics / np.sqrt(observations - 1), -1, 1)
    return Outcome(estimates, statistics, 2 * ndtr(-np.abs(statistics)))
