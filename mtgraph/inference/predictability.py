"""How much of each variable the others explain. Nothing here is tested, or guaranteed."""

from __future__ import annotations

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.inference.blocks import NodeEvidence
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, symmetric_matrix
from mtgraph.support.errors import InputError


def predictability(evidence: CompleteEvidence) -> Floats:
    """Give each variable's adjusted R², or NaN where there is none.

    It is that of the data or of their pooled estimates; for arrows, on the past of all variables.
    """
    sample = evidence.sample
    if is_marginal(sample):
        return np.full(sample.variables, np.nan)
    if isinstance(evidence, NodeEvidence):
        columns = evidence.of_columns
        by_column = dict(zip(columns.hypotheses.names, predictability(columns), strict=True))
        return np.array([by_column.get(name, np.nan) for name in sample.names])
    if evidence.hypotheses.directed:
        before = sample._design.without_past().adjusted(sample.recorded)
        spent = sample.lags * sample.variables / (sample.size.effective_observations - 1)
        return np.asarray(1 - sample.data.var(axis=0) / before.var(axis=0) * (1 + spent))
    try:
        estimates = evidence.on_all_pairs.estimates
        own = inflation_of(estimates) if evidence.completion else sample.variance_inflation
    except (InputError, np.linalg.LinAlgError):
        return np.full(sample.variables, np.nan)
    return adjusted_share(own, sample.size)


def inflation_of(partial_correlations: Floats) -> Floats:
    """Give each variable's 1 / (1 - R²), or raise LinAlgError if no matrix has these."""
    roots = np.linalg.cholesky(symmetric_matrix(-partial_correlations, 1))
    return np.asarray(np.square(np.linalg.inv(roots)).sum(axis=-2))


def adjusted_share(inflation: Floats, size: Size) -> Floats:
    """Convert 1 / (1 - R²) to the adjusted R², of what the covariates leave."""
    return 1 - (size.effective_observations - 1) / (size.degrees_of_freedom * inflation)
