"""Checks for autocorrelation between rows.

A pair's variance is inflated by 1 + 2 Σ a_i(h) a_j(h), where a is the autocorrelation of a
variable's residual on the others. So it takes two such variables, and sorting a file by a column
makes only one. The check is on the second strongest, whose chance to pass a level p by luck is at
most N p / 2, however the variables are related.
"""

from typing import NamedTuple

import numpy as np

from mtgraph.checks.panels import is_too_short
from mtgraph.checks.views import (
    MOST_COLUMNS,
    cached,
    cluster_by_runs,
    cluster_by_subject,
    has_whole_subjects,
    order_is_checked,
    orthonormal,
    series_in,
    sorted_columns,
    sorting_terms,
    subjects_of,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, generator_for, pair_numbers
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named
from mtgraph.support.spelling import typed

# Shared between the first distance and the others.
_ALPHA = 0.005
# Two variables with this autocorrelation have 3% more variance, and a fifth more false edges.
_LEAST_AUTOCORRELATION = 0.12
_FURTHER_DISTANCES = 7
_LEAST_ROWS, _MOST_LAGS = 12, 24
# Up to so many rows, and from so many variables on, the columns are also examined together.
_SHORT, _WIDE, _SHUFFLES = 60, 20, 5000
# These rows show the dependence well enough, so that the cost does not grow with n.
_MOST_ROWS, _ROWS_FOR_CHOOSING = 20_000, 512


class _Autocorrelation(NamedTuple):
    columns: Indices
    """The autocorrelated columns, strongest first."""
    autocorrelation: float
    distance: int


class DependentRows(Check):
    name = "dependent-rows"
    summary = "the rows are autocorrelated"
    about = "rows"
    # Autocorrelation makes each subject's own correlations vary more.
    explains = ("unlike-subjects",)

    def examine(self, sample: Sample) -> Doubt | None:
        if not (finding := find_autocorrelation(sample)):
            return None
        names = named((sample.names[i] for i in finding.columns), 3)
        apart = "the next row" if finding.distance == 1 else f"rows {finding.distance} apart"
        after = f" even after {counted(sample.lags, 'lag')}" if sample.lags else ""
        after += " across clusters" if sample.cluster else ""
        text = (
            f"The rows are autocorrelated{after}, and so hold less information than their number "
            f"suggests: in {names}, the correlation with {apart} is about "
            f"{finding.autocorrelation:.2f}."
        )
        if not sample.subject and not sample.cluster and not sample.lags:
            text += f" If they are repeated measures, name whose they are with {typed('cluster')}."
        remedies = cluster_by_subject(sample) or cluster_by_runs(sample)
        lags = max(2 * sample.lags, finding.distance) if sample.lags else 1
        series = series_in(sample).count if sample.subject else 1
        rows = sample.observations - (lags - sample.lags) * series
        fits = rows - series > (lags + 1) * sample.variables + _LEAST_ROWS and lags <= _MOST_LAGS
        banded = sample.provenance.analysis.band
        if fits and not banded and not sample.cluster and not is_too_short(sample, rows):
            remedies.append({"lags": lags if sample.lags else "auto"})
        return Doubt(text, remedies)


def find_autocorrelation(sample: Sample) -> _Autocorrelation | None:
    """Look for autocorrelation within subjects, and across any clusters."""
    return cached(sample, "autocorrelation", lambda: _search_rows(sample))


def _search_rows(sample: Sample) -> _Autocorrelation | None:
    if sample.size.effective_observations < _LEAST_ROWS or not order_is_checked(sample):
        return None
    rows, subjects = np.arange(sample.observations), subjects_of(sample)
    if has_whole_subjects(sample):
        return None
    if subjects:
        rows = np.argsort(subjects.codes, kind="stable")
    columns, residuals = _choose_residuals(
        sample, rows[:_MOST_ROWS] if subjects else slice(_MOST_ROWS)
    )
    finding = _test_distances(residuals, rows[:_MOST_ROWS], sample)
    if finding is None:
        return _pool_columns(sample)
    return finding._replace(columns=columns[finding.columns])


def _pool_columns(sample: Sample) -> _Autocorrelation | None:
    """In a short, wide table no one column shows autocorrelation, but their mean does.

    It is compared with that of shuffled rows, which allows for any relations among the columns.
    """
    rows = sample.observations
    if rows > _SHORT or sample.variables < _WIDE or sample.unfiltered is not sample:
        return None
    if sample.subject or sample.cluster:
        return None
    candidates = sample.recorded, sample.recorded.sum(axis=1, keepdims=True)
    keys = sorted_columns(candidates, np.arange(rows), np.zeros(rows, dtype=np.intp))
    values = sample.adjusted(sample.data / sample.deviations)
    if (sorting := np.column_stack([sorting_terms(sample), *keys])).size:
        sorting = orthonormal(sample.adjusted(sorting / np.ptp(sorting, axis=0).clip(1e-300)))
        values -= sorting @ (sorting.T @ values)
    values /= np.maximum(np.linalg.norm(values, axis=0), 1e-6)
    each, products = np.einsum("ij,ij->j", values[1:], values[:-1]), values @ values.T
    if each.mean() < _LEAST_AUTOCORRELATION:
        return None
    orders = generator_for(0).random((_SHUFFLES, rows)).argsort(axis=1)
    if np.mean(products[orders[:, 1:], orders[:, :-1]].sum(axis=1) >= each.sum()) > _ALPHA / 5:
        return None
    return _Autocorrelation(np.argsort(-each)[:MOST_COLUMNS], float(each.mean()), 1)


def _choose_residuals(sample: Sample, rows: Indices | slice) -> tuple[Indices, Floats]:
    """Choose the most autocorrelated columns, and give their residuals on all other variables."""
    from scipy.linalg.blas import dgemm

    data = sample.data[rows]
    deviations, columns = sample.deviations, np.arange(sample.variables)
    if sample.variables > MOST_COLUMNS or sample.degrees_of_freedom < 1:
        top = data[:_ROWS_FOR_CHOOSING] / deviations
        top -= top.mean(axis=0)
        products = np.abs(np.einsum("ij,ij->j", top[1:], top[:-1]))
        columns = np.argsort(-products / (np.einsum("ij,ij->j", top, top) + 1e-300))[:MOST_COLUMNS]
    try:
        partial, inflation = sample.partial_correlations, sample.variance_inflation
    except InputError:
        # Without an inverse, allow at least for the column by which the file may be sorted.
        residuals = (data[:, columns] - data[:, columns].mean(axis=0)) / deviations[columns]
        key = residuals[:, 0].copy()
        residuals[:, 1:] -= np.outer(key, key @ residuals[:, 1:] / (key @ key))
        return columns, residuals
    others = np.arange(sample.variables)[:, None]
    slopes = -partial.take(
        pair_numbers(
            np.where(others == columns, others - 1, others) % sample.variables,
            columns,
            sample.variables,
        )
    )
    slopes[columns, np.arange(len(columns))] = 1
    slopes *= (np.sqrt(inflation) / deviations)[:, None]
    by_rows = data.flags.c_contiguous
    residuals = dgemm(1.0, data.T if by_rows else data, slopes, trans_a=by_rows)
    return columns, residuals - residuals.mean(axis=0)


def _test_distances(residuals: Floats, rows: Indices, sample: Sample) -> _Autocorrelation | None:
    """Find the smallest distance in rows at which two or more residuals are autocorrelated."""
    from scipy.special import ndtri

    subjects, in_clusters = sample.subject_codes, sample.cluster_codes
    codes = np.zeros(len(rows), dtype=np.intp) if subjects is None else subjects[rows]
    clusters = np.arange(len(rows)) if in_clusters is None else in_clusters[rows]
    basis = sample.covariate_basis[rows]
    # Of the means and the trends. A smooth fit pulls on a row's neighbours as on the row itself.
    leverages = sample.leverages[rows] - np.einsum("ij,ij->i", basis, basis)
    if (sorting := sorting_terms(sample)).size:
        sorting = orthonormal(sample.adjusted(sorting)[rows])
        left = residuals - sorting @ (sorting.T @ residuals)
        # Nothing but rounding errors is left of a variable that the blocks determine.
        residuals = left * (left.std(axis=0) > 1e-6 * residuals.std(axis=0))
        basis = np.hstack([basis, sorting])
    freedom = len(rows) - leverages.sum() - np.einsum("ij,ij->", basis, basis)
    if freedom < _LEAST_ROWS - 1:
        return None
    residuals = residuals / (np.sqrt(np.einsum("ij,ij->j", residuals, residuals)) + 1e-300)
    squares = residuals**2
    farthest = min(1 + sample.lags + _FURTHER_DISTANCES, len(rows) // 4)
    for distance in range(1, farthest + 1):
        later, earlier = slice(distance, None), slice(-distance)
        near = 1.0 * ((codes[later] == codes[earlier]) & (clusters[later] != clusters[earlier]))
        # Removing means and covariates ties residuals together by itself.
        tied = near @ (leverages[later] + np.einsum("ij,ij->i", basis[later], basis[earlier]))
        found = np.einsum("i,ij,ij->j", near, residuals[later], residuals[earlier])
        found += tied / freedom
        # Volatility clustering makes these vary more, without any autocorrelation.
        robust = np.einsum("i,ij,ij->j", near, squares[later], squares[earlier])
        level = _ALPHA / 2 / (1 if distance == 1 else farthest - 1) * 2 / sample.variables
        errors = np.sqrt(np.maximum(1 / freedom, robust))
        least = np.maximum(-ndtri(level / 2) * errors, _LEAST_AUTOCORRELATION)
        if len(strong := np.flatnonzero(np.abs(found) > least)) >= 2:
            strong = strong[np.argsort(-np.abs(found[strong]))]
            return _Autocorrelation(strong, float(found[strong[len(strong) // 2]]), distance)
    return None
