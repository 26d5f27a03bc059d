"""The maximum-likelihood covariance matrix among those that have a given graph.

Each variable is regressed in turn on its neighbours, with the present estimate as their covariance,
until nothing moves (Hastie, Tibshirani and Friedman, 2009, algorithm 17.1).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mtgraph.samples.marginal import require_conditional
from mtgraph.samples.nodes import require_signs
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.parallel import one_thread
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    import pandas as pd

# The largest change of a correlation in the last sweep, and its distance from the sample's.
_SETTLED, _SOLVED = 1e-12, 1e-7
_MOST_SWEEPS = 5000
# A variable with less than this share of its variance left by its neighbours has none.
_SINGULAR = 1e-11


@dataclass(frozen=True, eq=False)
class Refit:
    """The Gaussian model that fits best under a selected graph.

    Attributes
    ----------
    covariance : pandas.DataFrame
        It equals the sample's on the diagonal and at the edges. Like that, it divides by the
        residual degrees of freedom: n - 1 without covariates.
    precision : pandas.DataFrame
        Its inverse: positive definite, and exactly zero where there is no edge.
    deviance : float
        Twice the log-likelihood that the missing edges cost. It has no p-value, since the data
        chose the graph. It is infinite with fewer rows than variables.
    degrees_of_freedom : int
        The number of missing edges.
    """

    covariance: pd.DataFrame
    precision: pd.DataFrame
    deviance: float
    degrees_of_freedom: int


def refit(sample: Sample, adjacency: Mask) -> Refit:
    """Fit the sample's covariance under the graph."""
    import pandas as pd

    require_conditional(sample, "The refit")
    require_signs(sample, "The refit")
    try:
        correlation, units = sample.correlation, sample.deviations
    except NotApplicableError:
        raise NotApplicableError(
            "A refit needs one covariance matrix, and imputation gives many. Use "
            f"{typed('missing', 'drop')}."
        ) from None
    with one_thread():
        precision = _precision(correlation, [np.flatnonzero(row) for row in adjacency])
    try:
        root = np.linalg.cholesky(precision)
    except np.linalg.LinAlgError:
        raise _does_not_exist() from None
    covariance = np.linalg.inv(precision)
    covariance = (covariance + covariance.T) / 2
    on_graph = adjacency | np.eye(len(adjacency), dtype=np.bool_)
    if np.abs(covariance - correlation)[on_graph].max() > _SOLVED:
        raise _does_not_exist()
    deviance = np.inf
    if sample.degrees_of_freedom > 0:
        logs = 2 * np.log(root.diagonal()).sum() + np.linalg.slogdet(correlation)[1]
        misfit = np.sum(correlation * precision) - len(precision) - logs
        deviance = max(0.0, sample.size.effective_observations * float(misfit))
    scale, names = np.outer(units, units), list(sample.names)
    return Refit(
        pd.DataFrame(covariance * scale, index=names, columns=names),
        pd.DataFrame(precision / scale, index=names, columns=names),
        deviance,
        int(np.count_nonzero(~on_graph)) // 2,
    )


def _precision(correlation: Floats, neighbours: list[Indices]) -> Floats:
    from scipy.linalg.lapack import dposv

    fitted, precision = correlation.copy(), np.zeros_like(correlation)
    for _ in range(_MOST_SWEEPS):
        before, singular = fitted.copy(), False
        for variable, near in enumerate(neighbours):
            rows, wanted = fitted[near], correlation[variable, near]
            slopes, failed = dposv(rows[:, near], wanted)[1:] if len(near) else (wanted, 0)
            if failed:
                # With few rows the start is singular, but later sweeps need not be.
                slopes = np.linalg.lstsq(rows[:, near], wanted, rcond=None)[0]
            column = slopes @ rows
            column[variable] = 1
            fitted[variable] = fitted[:, variable] = column
            left = 1 - slopes @ wanted
            singular |= bool(left < _SINGULAR)
            precision[variable, near] = -slopes / max(left, _SINGULAR)
            precision[variable, variable] = 1 / max(left, _SINGULAR)
        if np.abs(fitted - before).max() < _SETTLED:
            if singular:
                raise _does_not_exist()
            return (precision + precision.T) / 2
    raise NotApplicableError(
        f"The refit did not settle in {_MOST_SWEEPS:,} sweeps, as happens when variables nearly "
        "determine one another. Leave such variables out, or use a smaller alpha for fewer edges."
    )


def _does_not_exist() -> NotApplicableError:
    return NotApplicableError(
        "The maximum-likelihood estimate does not exist: the graph has too many edges for so few "
        "rows, or some linked variables determine one another. Use a smaller alpha for fewer edges."
    )
