"""Running a test on each pair's two columns, so that no other variable is held fixed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtgraph.core.component import blaming
from mtgraph.core.distribution import exact_p_values, t_statistic
from mtgraph.core.edge_test import (
    CorrelationCurve,
    EdgeTest,
    checked_evidence,
    depends_on_r_alone,
    evaluate_checked,
    works_on_ranks,
)
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import method_in_force
from mtgraph.samples.collinearity import PERFECT
from mtgraph.samples.marginal import linear_estimates, pair_freedom, pair_samples
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Indices, pair_ends, upper_triangle
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to

_PAIRS_PER_TASK, _MOST_NOTICES = 200, 5
# With fewer variables, the p-values that matter are not far enough in the tail to need a floor.
_LEAST_FOR_A_FLOOR = 10
# Rows share a tail if the mean variance ratio is above one by this, and by so many standard errors.
_LEAST_EXCESS, _LEAST_ERRORS = 0.05, 3.5
_NO_PAIRS = Evidence(estimates=(), statistics=(), p_values=(), degrees_of_freedom=())


def evaluate_each_pair(test: EdgeTest, sample: Sample) -> Evidence:
    """Give the checked evidence on all pairs. One that is not needed has a p-value of 1."""
    r, size = linear_estimates(sample), replace(sample.size, variables=2)
    if depends_on_r_alone(test):
        with blaming(test):
            test.check_size(size)
        return CorrelationCurve(test, size).evidence(r)
    needed, freedom = sample.provenance.analysis.needed_pairs, float(pair_freedom(sample))
    estimates, statistics, p_values = r.copy(), np.zeros(len(r)), np.ones(len(r))
    seen = _scores_of(sample) if works_on_ranks(test) and sample.has_data else sample
    r = linear_estimates(seen)
    # Tests refuse a column and its copy, or find no variance to judge them by.
    is_copy = np.abs(r) >= PERFECT
    estimates[is_copy], statistics[is_copy] = r[is_copy], t_statistic(r[is_copy], freedom)
    p_values[is_copy] = _p_values_of_copies(sample, np.flatnonzero(is_copy))
    pairs = np.flatnonzero(~is_copy if needed is None else needed & ~is_copy)
    own = _evaluate(test, sample, *pair_ends(pairs, sample.variables)) if pairs.size else _NO_PAIRS
    estimates[pairs], statistics[pairs], p_values[pairs] = (
        own.estimates,
        own.statistics,
        own.p_values,
    )
    freedoms, notices = None, list(own.notices)
    if own.degrees_of_freedom is not None:
        freedoms = np.full(len(r), freedom)
        freedoms[pairs] = own.degrees_of_freedom
        if not test.gaussian and (inflation := _shared_inflation(sample, seen)) > 1:
            low = pairs[freedoms[pairs] > (most := freedom / inflation)]
            freedoms[low], statistics[low] = most, t_statistic(estimates[low], most)
            p_values[low] = np.maximum(p_values[low], exact_p_values(estimates[low], most))
            notices.append(
                "Some rows are extreme in many variables at once, which two columns alone may not "
                f"show. So no pair was taken to vary less than is typical of all: {inflation:.2f} "
                "times as much as in Gaussian data."
            )
    whole = Evidence(
        estimates=estimates,
        statistics=statistics,
        p_values=p_values,
        degrees_of_freedom=freedoms,
        notices=notices,
        doubts=own.doubts,
    )
    return checked_evidence(test, whole, len(r))


def _scores_of(sample: Sample) -> Sample:
    return sample.transformed(normal_scores, covariates=True)


def _shared_inflation(sample: Sample, seen: Sample) -> float:
    """Give a typical pair's variance over the Gaussian one, if the rows share a heavy tail; else 1.

    A robust test estimates each pair's variance from that pair. Among many pairs, some then have
    both a large estimate and too small a variance: on t rows, the FWER was 0.12 to 0.19. Whether
    the rows share a tail is judged on ranks. The floor is on the scale that the test has `seen`.
    """
    if not sample.has_data or sample.variables < _LEAST_FOR_A_FLOOR:
        return 1.0
    ratios = _variance_ratios(_scores_of(sample) if seen is sample else seen)
    error = 2 / np.sqrt(sample.size.effective_observations * len(ratios))
    if ratios.mean() < 1 + max(_LEAST_EXCESS, _LEAST_ERRORS * error):
        return 1.0
    as_seen = _variance_ratios(sample) if seen is sample else ratios
    return max(float(ratios.mean()), float(np.median(as_seen)))


def _variance_ratios(sample: Sample) -> Floats:
    """Give each pair's mean of x² y², over what it would be for Gaussian rows."""
    squares, room = (
        np.square(sample.adjusted(sample.data / sample.deviations)),
        1 - sample.leverages,
    )
    squares /= squares.sum(axis=0)
    expected = (room @ room) / (room.sum() * (room.sum() + 2))
    expected = expected * (1 + 2 * np.square(linear_estimates(sample)))
    return np.asarray(upper_triangle(squares.T @ squares) / expected)


def _evaluate(test: EdgeTest, sample: Sample, first: Indices, second: Indices) -> Evidence:
    """Use the test's fast path for these pairs, or else run it on each."""
    with blaming(test):
        fast = method_in_force(test, "evaluate_marginal")(sample, first, second)
    if fast is not None:
        return checked_evidence(test, fast, len(first))
    ends = np.column_stack([first, second])
    tasks = np.split(ends, range(_PAIRS_PER_TASK, len(ends), _PAIRS_PER_TASK))
    parts = []
    for part in in_order(partial(_one_by_one, test, pair_samples(sample)), tasks):
        parts.append(part)
        report_progress(
            "Testing each pair", min(len(parts) * _PAIRS_PER_TASK, len(ends)), len(ends)
        )
    return _joined(parts)


def _one_by_one(test: EdgeTest, sample_of: Callable[[int, int], Sample], ends: Indices) -> Evidence:
    with reporting_to(None):
        return _joined([evaluate_checked(test, sample_of(*pair)) for pair in ends.tolist()])


def _joined(parts: Sequence[Evidence]) -> Evidence:
    """Put the evidence on some pairs end to end, with the first doubt of each kind."""
    stated = [
        np.broadcast_to(each.degrees_of_freedom, len(each))
        for each in parts
        if each.degrees_of_freedom is not None
    ]
    return Evidence(
        estimates=np.concatenate([each.estimates for each in parts]),
        statistics=np.concatenate([each.statistics for each in parts]),
        p_values=np.concatenate([each.p_values for each in parts]),
        degrees_of_freedom=np.concatenate(stated) if len(stated) == len(parts) else None,
        notices=list(dict.fromkeys(n for each in parts for n in each.notices))[:_MOST_NOTICES],
        doubts={d.kind: d for each in reversed(parts) for d in each.doubts}.values(),
    )


def _p_values_of_copies(sample: Sample, pairs: Indices) -> Floats:
    """Give the chance that a column, if its rows were shuffled, would be a copy of the other.

    That holds for any distribution. It matters for rare events: two symptoms that one person alone
    has are copies with a chance of 1 / n.
    """
    from scipy.special import gammaln

    if not sample.has_data:
        return exact_p_values(np.full(len(pairs), PERFECT), pair_freedom(sample))
    columns, places = np.unique(pair_ends(pairs, sample.variables)[0], return_inverse=True)
    ties = (np.unique(sample.recorded[:, each], return_counts=True)[1] for each in columns)
    logs = np.array([gammaln(counts + 1).sum() for counts in ties])
    return np.asarray(np.minimum(2 * np.exp(logs[places] - gammaln(sample.observations + 1)), 1))
