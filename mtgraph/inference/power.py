"""The exact power of the optimal test under Bonferroni's procedure."""

from bisect import bisect_left
from dataclasses import dataclass
from numbers import Real

import numpy as np

from mtgraph.core.distribution import power_at_level
from mtgraph.support.arrays import count_pairs
from mtgraph.support.errors import InputError, checked_count, checked_fraction
from mtgraph.support.spelling import typed

_MOST_OBSERVATIONS = 10**12


@dataclass(frozen=True)
class Power:
    """The chance of selecting one given edge, and the design that has it.

    Attributes
    ----------
    variables : int
    observations : int
    partial_correlation : float
    alpha : float
    power : float
    """

    variables: int
    observations: int
    partial_correlation: float
    alpha: float
    power: float


def power(
    variables: int,
    partial_correlation: float,
    *,
    observations: int | None = None,
    power: float | None = None,
    alpha: float = 0.05,
) -> Power:
    """Give the power at a sample size, or the smallest sample size that reaches a power.

    The result is exact for `neyman` with `bonferroni`, and a lower bound for `holm`, `hochberg` and
    `hommel`. Add one observation for each covariate term.

    Parameters
    ----------
    variables : int
    partial_correlation : float
        That of the edge that is to be found.
    observations : int, optional
    power : float, optional
        Give either this or `observations`.
    alpha : float, default 0.05

    Returns
    -------
    Power
        It has both `observations` and `power`.

    Raises
    ------
    InputError
        If a number is out of range, or not just one of the two is given.

    Examples
    --------
    >>> import mtgraph
    >>> mtgraph.power(variables=50, partial_correlation=0.3, power=0.8).observations
    308
    """
    variables = checked_count(variables, "variables", 2)
    alpha = checked_fraction(alpha, "alpha")
    strength: object = partial_correlation
    if not isinstance(strength, Real) or not -1 < float(strength) < 1:
        raise InputError(f"The partial correlation must lie between -1 and 1; got {strength!r}.")
    if (observations is None) == (power is None):
        raise InputError(
            f"Give either {typed('power')}, to get a sample size, or {typed('observations')}."
        )

    def power_at(count: int) -> float:
        level = alpha / count_pairs(variables)
        return power_at_level(np.arctanh(abs(partial_correlation)), count - variables, level)

    if observations is None:
        target = checked_fraction(power, "power", 0.8)
        enough = variables + 1
        while power_at(enough) < target:
            enough *= 2
            if enough > _MOST_OBSERVATIONS:
                raise InputError(
                    f"No feasible sample size has power {target:g} for a partial correlation of "
                    f"{partial_correlation:g}. Ask about a stronger one."
                )
        observations = bisect_left(range(enough + 1), target, lo=variables + 1, key=power_at)
    observations = checked_count(observations, "observations", variables + 1)
    return Power(variables, observations, float(strength), alpha, power_at(observations))
