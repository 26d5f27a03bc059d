"""Noticing heavy-tailed rows, by Mardia's (1970) multivariate kurtosis.

Such rows make every partial correlation vary 1 + κ times as much as Gaussian theory says.
"""

from collections.abc import Iterator

import numpy as np

from mtgraph.diagnostics.margins import skewed_tail
from mtgraph.diagnostics.shared import MOST_COLUMNS, spread_columns
from mtgraph.support.arrays import Floats

_ALPHA = 0.003
# This takes a FWER of 0.05 to about 0.09 among 20 variables.
_LEAST_EXCESS = 0.08
_LEAST_ROWS = 10
_BAND_ROWS = 4096


def columns_for(data: Floats, freedom: int) -> Floats:
    """Few enough for the rows' distances to differ. `freedom` is the rank of the residuals."""
    return data[:, spread_columns(data.shape[1], min(MOST_COLUMNS, freedom // 3))]


def inflation(columns: Floats, shares: Floats | None, freedom: int) -> float | None:
    """1 + κ, if it is significantly above one and large enough to matter."""
    if freedom + 1 < _LEAST_ROWS:
        return None
    leverages, q = _leverages(columns)
    n = freedom + 1
    own = np.full(len(columns), freedom / len(columns)) if shares is None else shares
    # For Gaussian rows, a leverage over its row's share is Beta(q / 2, (freedom - q) / 2).
    seen = own > 1e-6
    ratio = float((leverages[seen] ** 2 / own[seen]).sum()) * (freedom + 2) / (q * (q + 2))
    variance = 8 * (n - 3) * (n - q - 1) * (n - q + 1) / (q * (q + 2) * (n + 3) * (n + 5))
    score = np.array(max(ratio - 1, 0) * (n - 1) / np.sqrt(variance))
    skewness = (q + 8) * np.sqrt(8 / (n * q * (q + 2)))
    return ratio if ratio > 1 + _LEAST_EXCESS and skewed_tail(score, skewness) < _ALPHA else None


def _leverages(columns: Floats) -> tuple[Floats, int]:
    """Of the centred rows, and the columns' rank. In bands: a whole SVD takes five copies."""
    means, spans = columns.mean(axis=0), np.ptp(columns, axis=0)

    def bands() -> Iterator[Floats]:
        for start in range(0, len(columns), _BAND_ROWS):
            yield (columns[start : start + _BAND_ROWS] - means) / spans

    squares, axes = np.linalg.eigh(sum(band.T @ band for band in bands()))
    kept = squares > 1e-12 * squares[-1]
    whitening = axes[:, kept] / np.sqrt(squares[kept])
    leverages = [np.square(band @ whitening).sum(axis=1) for band in bands()]
    return np.concatenate(leverages), int(kept.sum())
