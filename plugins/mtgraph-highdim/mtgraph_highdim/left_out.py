"""The correlation of two variables' lasso residuals, each left out of the other's regression."""

from typing import Any

import numpy as np

from mtgraph_highdim.scaled_lasso import Floats, Indices

# Keeps collinear predictors invertible, and is far below the tolerance of the regressions.
_RIDGE = 1e-10
# Working arrays of about 8 MB, however many predictors were selected.
_BLOCK_CELLS = 2**20


def left_out_correlations(correlation: Floats, coefficients: Any) -> tuple[Floats, Indices]:
    """For each pair, that correlation, and how many predictors the smaller regression keeps.

    `coefficients` is a sparse matrix whose row j holds regression j's. Pairs are in the order of
    `numpy.triu_indices(N, 1)`.
    """
    from scipy.sparse import eye_array, triu

    variables = len(correlation)
    # A residual is held as its weights on the variables.
    residuals = eye_array(variables, format="csr") - coefficients
    correlations = residuals @ (residuals @ correlation).T
    deviations = np.sqrt(correlations.diagonal())
    correlations /= deviations
    correlations /= deviations[:, None]
    sizes = np.diff(coefficients.indptr)
    predictors = np.minimum.outer(sizes, sizes)

    # Only where one of a pair selected the other is there anything to leave out.
    changes, places = _changes(correlation, coefficients)
    linked = triu(places + places.T, format="coo")
    step = max(1, _BLOCK_CELLS // variables)
    for start in range(0, linked.nnz, step):
        i, j = linked.row[start : start + step], linked.col[start : start + step]
        without_j, without_i = places[i, j], places[j, i]
        correlations[i, j] = _correlations(
            residuals[i] + changes[without_j], residuals[j] + changes[without_i], correlation
        )
        predictors[i, j] = np.minimum(sizes[i] - (without_j > 0), sizes[j] - (without_i > 0))
    upper = ~np.tri(variables, dtype=bool)
    return correlations[upper], predictors[upper]


def _changes(correlation: Floats, coefficients: Any) -> tuple[Any, Any]:
    """What residual i gains when predictor j is left out, in row `places[i, j]`; row 0 is empty.

    It gains j's coefficient times the part of j that i's other predictors do not explain. Their
    covariances with the residual stay as they were, and so does the lasso's condition on each.
    """
    from scipy.sparse import csr_array

    sizes = np.diff(coefficients.indptr)
    starts = np.append([0, 0], np.cumsum(np.repeat(sizes, sizes)))
    weights, columns = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.intp)
    for size in np.unique(sizes[sizes > 0]).tolist():
        entries = coefficients.indptr[:-1][sizes == size, None] + np.arange(size)
        active = coefficients.indices[entries]
        gram = correlation[active[:, :, None], active[:, None]]
        inverse = np.linalg.inv(gram + _RIDGE * np.eye(size))
        factors = coefficients.data[entries] / inverse.diagonal(axis1=1, axis2=2)
        cells = starts[entries + 1, None] + np.arange(size)
        weights[cells], columns[cells] = factors[:, :, None] * inverse, active[:, None]
    changes = csr_array((weights, columns, starts), shape=(coefficients.nnz + 1, len(correlation)))
    rows = np.arange(1, coefficients.nnz + 1)
    places = csr_array((rows, coefficients.indices, coefficients.indptr), shape=coefficients.shape)
    return changes, places


def _correlations(first: Any, second: Any, correlation: Floats) -> Floats:
    """Row by row, the correlation of two weighted sums of the variables."""
    with_first, with_second = first @ correlation, second @ correlation
    variances = first.multiply(with_first).sum(axis=1) * second.multiply(with_second).sum(axis=1)
    return np.asarray(second.multiply(with_first).sum(axis=1) / np.sqrt(variances))
