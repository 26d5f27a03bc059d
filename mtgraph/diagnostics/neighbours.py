"""Noticing rows that depend on their neighbours.

A pair's variance is inflated by 1 + 2 Σ a_i(h) a_j(h), where a is the autocorrelation of what the
other variables leave of one. So it takes two such variables, and sorting a file by a column makes
only one. The check is on the second strongest, whose chance to pass a level p by luck is at most
N p / 2, however the variables are related.
"""

from typing import NamedTuple

import numpy as np

from mtgraph.diagnostics.doubt import MOST_COLUMNS, Doubt
from mtgraph.samples.design import Design
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.subjects import Subjects
from mtgraph.support.arrays import Floats, Indices, pair_numbers
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named

# Shared between the first distance and the others.
_ALPHA = 0.005
# Two variables with this autocorrelation have 3% more variance, and a fifth more false edges.
_LEAST_AUTOCORRELATION = 0.12
_FURTHER_DISTANCES = 7
_LEAST_ROWS = 12
# These rows show the dependence well enough, and keep the cost apart from n.
_MOST_ROWS, _ROWS_FOR_CHOOSING = 20_000, 512

_BRIEF = "rows depend on their neighbours"


class _Finding(NamedTuple):
    columns: Indices
    """Strongest first."""
    autocorrelation: float
    distance: int


def neighbours_doubt(sample: Sample, within: Subjects | None = None) -> Doubt | None:
    """`within` are groups whose own means have been doubted already."""
    if sample.size.effective_observations < _LEAST_ROWS:
        return None
    design = contents_of(sample).design
    rows = np.arange(sample.observations)
    if groups := within or design.subjects:
        rows = np.argsort(groups.codes, kind="stable")
    columns, residuals = _given_the_others(
        sample, rows[:_MOST_ROWS] if groups else slice(_MOST_ROWS)
    )
    design = Design(subjects=within) if within else design
    finding = _dependence(residuals, design, rows[:_MOST_ROWS], sample, centre=within is not None)
    if finding is None:
        return None
    names = named((sample.names[i] for i in columns[finding.columns]), 3)
    apart = "the next row" if finding.distance == 1 else f"rows {finding.distance} apart"
    size = f"{finding.autocorrelation:.2f}"
    evidence = f"in {names}, the autocorrelation with {apart} is about {size}"
    if sample.lags:
        return Doubt(
            _BRIEF,
            f"Rows still depend on their neighbours after {counted(sample.lags, 'lag')}: "
            f"{evidence}. Try more --lags. If the series were filtered or smoothed, no number of "
            "lags repairs that: use them as they were before.",
        )
    repeated = " If they are repeated measures, use --subject COLUMN." * (groups is None)
    return Doubt(
        _BRIEF,
        f"Rows depend on their neighbours, so the guarantee may not hold: {evidence}. If they are "
        f"a time series, use --lags auto.{repeated}",
    )


def _given_the_others(sample: Sample, rows: Indices | slice) -> tuple[Indices, Floats]:
    """The likeliest columns, and what the other variables leave of them."""
    from scipy.linalg.blas import dgemm

    contents, data = contents_of(sample), sample.data[rows]
    deviations, columns = contents.moments.deviations, np.arange(sample.variables)
    if sample.variables > MOST_COLUMNS or sample.degrees_of_freedom < 1:
        top = data[:_ROWS_FOR_CHOOSING] / deviations
        top -= top.mean(axis=0)
        products = np.abs(np.einsum("ij,ij->j", top[1:], top[:-1]))
        columns = np.argsort(-products / (np.einsum("ij,ij->j", top, top) + 1e-300))[:MOST_COLUMNS]
    try:
        partial, inflation = contents.inverse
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


def _dependence(
    residuals: Floats, design: Design, rows: Indices, sample: Sample, *, centre: bool
) -> _Finding | None:
    from scipy.special import ndtri

    subjects = design.subjects
    codes = subjects.codes[rows] if subjects else np.zeros(len(rows), dtype=np.intp)
    pulls = 1 / (subjects.sizes[codes] if subjects else np.full(len(rows), len(rows)))
    if centre:
        residuals = Subjects.numbered("", codes).centred(residuals)
    basis = np.empty((len(rows), 0)) if design.basis is None else design.basis[rows]
    freedom = len(rows) - pulls.sum() - np.einsum("ij,ij->", basis, basis)
    if freedom < _LEAST_ROWS - 1:
        return None
    squares = residuals**2
    totals = squares.sum(axis=0) + 1e-300
    farthest = min(1 + sample.lags + _FURTHER_DISTANCES, len(rows) // 4)
    for distance in range(1, farthest + 1):
        near = (codes[distance:] == codes[:-distance]).astype(np.float64)
        later, earlier = slice(distance, None), slice(-distance)
        # Removing means and covariates ties residuals together by itself.
        tied = near @ (pulls[later] + np.einsum("ij,ij->i", basis[later], basis[earlier]))
        found = np.einsum("i,ij,ij->j", near, residuals[later], residuals[earlier]) / totals
        found += tied / freedom
        # Rows that are large in spells make these vary more, without being correlated.
        spells = np.einsum("i,ij,ij->j", near, squares[later], squares[earlier]) / totals**2
        level = _ALPHA / 2 / (1 if distance == 1 else farthest - 1) * 2 / sample.variables
        errors = np.sqrt(np.maximum(1 / freedom, spells))
        least = np.maximum(-ndtri(level / 2) * errors, _LEAST_AUTOCORRELATION)
        if len(strong := np.flatnonzero(np.abs(found) > least)) >= 2:
            strong = strong[np.argsort(-np.abs(found[strong]))]
            return _Finding(strong, float(found[strong[len(strong) // 2]]), distance)
    return None
