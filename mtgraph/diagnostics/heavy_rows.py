"""Noticing rows that are large together, by Mardia's (1970) multivariate kurtosis.

Such rows make every partial correlation vary 1 + κ times as much as Gaussian theory says.
"""

import numpy as np

from mtgraph.diagnostics.doubt import MOST_COLUMNS, spread_columns
from mtgraph.diagnostics.margins import skewed_tail
from mtgraph.support.arrays import Floats

_ALPHA = 0.003
# This takes a FWER of 0.05 to about 0.09 among 20 variables.
_LEAST_EXCESS = 0.08
_LEAST_ROWS = 10


def columns_for(data: Floats, freedom: int) -> Floats:
    """Few enough for the rows' distances to differ. `freedom` is the rank of the residuals."""
    return data[:, spread_columns(data.shape[1], min(MOST_COLUMNS, freedom // 3))]


def inflation(columns: Floats, shares: Floats | None, freedom: int) -> float | None:
    """1 + κ, if it is significantly above one and large enough to matter."""
    if freedom + 1 < _LEAST_ROWS:
        return None
    centred = columns - columns.mean(axis=0)
    directions, lengths, _ = np.linalg.svd(centred / np.ptp(centred, axis=0), full_matrices=False)
    directions = directions[:, lengths > 1e-7 * lengths[0]]
    q, n = directions.shape[1], freedom + 1
    leverages = np.einsum("ij,ij->i", directions, directions)
    own = np.full(len(columns), freedom / len(columns)) if shares is None else shares
    # For Gaussian rows, a leverage over its row's share is Beta(q / 2, (freedom - q) / 2).
    seen = own > 1e-6
    ratio = float((leverages[seen] ** 2 / own[seen]).sum()) * (freedom + 2) / (q * (q + 2))
    variance = 8 * (n - 3) * (n - q - 1) * (n - q + 1) / (q * (q + 2) * (n + 3) * (n + 5))
    score = np.array(max(ratio - 1, 0) * (n - 1) / np.sqrt(variance))
    skewness = (q + 8) * np.sqrt(8 / (n * q * (q + 2)))
    return ratio if ratio > 1 + _LEAST_EXCESS and skewed_tail(score, skewness) < _ALPHA else None
