"""The values that one covariance can take while the matrix stays positive definite."""

import numpy as np

from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, pair_numbers


def distances_to_roots(r: Floats) -> tuple[Floats, Floats]:
    """s_ij - x1 and x2 - s_ij, in units of 1 / g, where x1 < x2 are the roots of det S.

    With P = S⁻¹ and g = sqrt(P_ii P_jj), the roots are x1 = s_ij - 1 / (g + P_ij) and
    x2 = s_ij + 1 / (g - P_ij), and P_ij = -r g. Distances keep their accuracy in a narrow interval.
    """
    return 1 / (1 - r), 1 / (1 + r)


def admissible_interval(sample: Sample, first: int, second: int) -> tuple[float, float, float]:
    """x1, s_ij and x2 for one pair, in the units of the data."""
    first, second = sorted((first, second))
    partial, inflation = contents_of(sample).inverse
    upper, deviations = contents_of(sample).moments
    below, above = distances_to_roots(partial[pair_numbers(first, second, sample.variables)])
    g = np.sqrt(inflation[first] * inflation[second])
    s, unit = upper[first, second], float(deviations[first]) * float(deviations[second])
    return float(s - below / g) * unit, float(s) * unit, float(s + above / g) * unit
