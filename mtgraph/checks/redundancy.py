"""Noticing variables that almost determine one another: a rounded total, or parts of a whole."""

import numpy as np

from mtgraph.checks.views import ROW_KINDS, SHAPE_KINDS, is_invertible
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.collinearity import (
    ROWS_TO_JUDGE,
    constant_sum_text,
    low_rank,
    low_rank_text,
    sums_to_constant,
)
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import pair_numbers
from mtgraph.support.errors import Choice, InputError
from mtgraph.support.prose import named, quoted

# Measurements are rarely this predictable, unless they were computed from one another.
_LEAST_UNEXPLAINED = 1e-4
_LEAST_FOR_LOW_RANK = 30
# Values lie far off if they widen the range of a column so many times.
_FAR = 5


class ConstantSum(Check):
    name = "constant-sum"
    summary = "the rows have a constant sum"
    # No option repairs this, so advice on anything else would only mislead.
    explains = (*ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        return Doubt(constant_sum_text(parts)) if (parts := parts_in(sample)) else None


def parts_in(sample: Sample) -> tuple[str, ...]:
    """Name the columns that have a constant sum, if any do."""
    parts = sample.provenance.parts
    for columns in () if parts else (slice(None), _almost_dependent(sample)):
        if sums_to_constant(sample.data[:ROWS_TO_JUDGE, columns]):
            parts = tuple(sample.names[i] for i in np.sort(np.arange(sample.variables)[columns]))
    return parts


class LowRank(Check):
    name = "low-rank"
    summary = "the variables span fewer dimensions than their number"
    about = "data"
    explains = (*ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if names := sample.provenance.of_low_rank:
            return Doubt(low_rank_text(names))
        if not is_invertible(sample) or sample.variance_inflation.max() < _LEAST_FOR_LOW_RANK:
            return None
        rank = low_rank(sample.data)
        return Doubt(low_rank_text(sample.names, rank)) if rank else None


def nearly_redundant(sample: Sample) -> Choice | None:
    """Find a total that was rounded: it is not singular, but distorts the graph just as much."""
    members = _almost_dependent(sample)
    if not members or (
        sample.has_data and any(kind().examine(sample) for kind in (ConstantSum, LowRank))
    ):
        return None
    worst, *involved = (sample.names[i] for i in members)
    if rests_on_far_values(sample, worst):
        return None
    return Choice(
        {"exclude": [worst]},
        f"{quoted(worst)} is almost a linear combination of {named(involved)} (1 - R² = "
        f"{1 / sample.variance_inflation.max():.1e})",
    )


def _almost_dependent(sample: Sample) -> list[int]:
    """The best predicted variable and then its predictors, if it is predicted too well."""
    size, freedom = sample.size, sample.degrees_of_freedom
    if size.variables < 2:
        return []
    try:
        partial, inflation = sample.partial_correlations, sample.variance_inflation
    except InputError:
        return []
    worst = int(np.argmax(inflation))
    if (
        freedom < 3
        or size.effective_observations - 1 > _LEAST_UNEXPLAINED * freedom * inflation[worst]
    ):
        return []
    others = np.delete(np.arange(size.variables), worst)
    strengths = np.abs(partial[pair_numbers(worst, others, size.variables)])
    order = np.append(others[np.argsort(-strengths, kind="stable")], worst)
    # The last row of the factor has what each further predictor explains.
    last = np.linalg.cholesky(
        sample.correlation[np.ix_(order, order)] + 1e-13 * np.eye(len(order))
    )[-1]
    left = np.cumsum(last[::-1] ** 2)[::-1]
    needed = int(np.argmax(left <= 2 * left[-1]))
    return [worst, *sorted(order[:needed].tolist())]


def rests_on_far_values(sample: Sample, name: str) -> bool:
    """Tell whether a column looks redundant only through the rows in which it lies far off.

    Columns that share a missing-value code do. A real total stays redundant without those rows.
    """
    sample = by_dummies(sample)
    if not sample.has_data or name not in sample.names:
        return False
    place = sample.names.index(name)
    own = sample.recorded[:, place]
    levels = np.unique(own)
    near = max(np.split(levels, [np.argmax(np.diff(levels)) + 1]), key=len)
    if len(near) < 2 or np.ptp(levels) < _FAR * np.ptp(near):
        return False
    rows = np.hstack([sample.recorded, sample.covariate_basis])[np.isin(own, near)]
    rows = (rows - rows.mean(axis=0)) / np.maximum(np.ptp(rows, axis=0), 1e-300)
    target, others = rows[:, place], np.delete(rows, place, axis=1)
    left = target - others @ np.linalg.lstsq(others, target)[0]
    return bool(left @ left > 100 * _LEAST_UNEXPLAINED * (target @ target))
