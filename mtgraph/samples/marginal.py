"""A sample whose pairs are tested given the covariates alone, and none of the other variables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mtgraph.samples.collinearity import PERFECT
from mtgraph.samples.moments import Moments
from mtgraph.samples.nodes import by_dummies, node_numbers
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import (
    Sample,
    assembled,
    changed,
    unchecked,
    with_columns,
    with_provenance,
)
from mtgraph.samples.series import past_as_terms
from mtgraph.support.arrays import Floats, Indices, upper_triangle
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.spelling import typed

# A column with less than this share of its variance left is a total of others, but for rounding.
_LEAST_LEFT = 1e-9


def is_marginal(sample: Sample) -> bool:
    """Tell whether each pair is tested without the other variables."""
    return sample.provenance.analysis.marginal


def with_analysis(sample: Sample, **options: Any) -> Sample:
    """Copy a sample with other values of those options that leave its rows as they are."""
    return with_provenance(
        sample, lambda old: replace(old, analysis=replace(old.analysis, **options))
    )


def pair_freedom(sample: Sample) -> int:
    """Give the degrees of freedom of one pair of columns, under the question that is asked."""
    columns = by_dummies(sample)
    if is_marginal(sample):
        return columns.size.effective_observations - 2
    return columns.degrees_of_freedom


def linear_estimates(sample: Sample) -> Floats:
    """Give the sample's own partial correlations or, if it is marginal, its correlations."""
    return sample._correlations if is_marginal(sample) else sample.partial_correlations


def require_conditional(sample: Sample, subject: str) -> None:
    """Decline for something that is about partial correlations."""
    if is_marginal(sample):
        raise without_conditioning(subject)


def without_conditioning(subject: str) -> NotApplicableError:
    """Make the refusal of `marginal`, for something that is about partial correlations."""
    return NotApplicableError(
        f"{subject} is about each pair given all other variables. Leave out "
        f"{typed('marginal', True)}."
    )


def needing(sample: Sample, ends: tuple[Indices, Indices] | None) -> Sample:
    """Say which pairs of nodes are wanted, or None for all. A test is spared the others."""
    if ends is None:
        is_limited = sample.provenance.analysis.needed_pairs is not None
        return with_analysis(sample, needed_pairs=None) if is_limited else sample
    nodes = np.arange(sample.variables) if by_dummies(sample) is sample else node_numbers(sample)
    wanted = np.eye(sample.variables, dtype=np.bool_)
    wanted[ends] = wanted[ends[::-1]] = True
    return with_analysis(sample, needed_pairs=upper_triangle(wanted[np.ix_(nodes, nodes)]))


def pair_samples(sample: Sample) -> Callable[[int, int], Sample]:
    """Make a function that gives the ordinary sample of two columns, adjusted as this one is."""
    design, provenance = sample._design, sample.provenance
    if design.past:
        past = past_as_terms(design.past, sample.names)
        design = replace(design, past=(), earlier_terms={**past, **design.earlier_terms})
    analysis = replace(provenance.analysis, marginal=False, needed_pairs=None)
    shared = Provenance(analysis=analysis, censored=provenance.censored)
    return partial(_pair_sample, changed(sample, design=design, provenance=shared))


def _pair_sample(sample: Sample, first: int, second: int) -> Sample:
    names = sample.names[first], sample.names[second]
    if sample.has_data:
        values = sample.recorded[:, [first, second]]
        return unchecked(values, names, sample._design, sample.provenance)
    upper, deviations = sample._moments
    r = upper[first, second]
    return assembled(
        names=names,
        size=replace(sample.size, variables=2),
        covariates=sample.covariates,
        moments=Moments(np.array([[1, r], [r, 1]]), deviations[[first, second]]),
    )


def without_redundant_columns(sample: Sample) -> Sample:
    """Leave out copies and totals, which add nothing for the checks and would stop some."""
    from scipy.linalg.lapack import dpstrf

    values = sample.recorded / np.ptp(sample.recorded, axis=0)
    residuals = sample.adjusted(values) / values.std(axis=0) / np.sqrt(len(values))
    products = residuals.T @ residuals
    if sample.degrees_of_freedom > 0:
        _, pivots, rank, _ = dpstrf(products, tol=_LEAST_LEFT)
        kept = np.sort(pivots[:rank] - 1)
    else:
        # With so few rows, every column is a combination of others.
        lengths = np.sqrt(products.diagonal())
        copies = np.triu(np.abs(products) > PERFECT * np.outer(lengths, lengths), 1).any(axis=0)
        kept = np.flatnonzero((lengths**2 > _LEAST_LEFT) & ~copies)
    if len(kept) == sample.variables:
        return sample
    columns, whole = kept.tolist(), sample._unfiltered
    unfiltered = whole and with_columns(whole, columns, whole._design)
    return changed(with_columns(sample, columns, sample._design), unfiltered=unfiltered)
