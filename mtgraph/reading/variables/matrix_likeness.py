"""Noticing a covariance or correlation matrix that was given as observations."""

from itertools import product

import numpy as np

from mtgraph.reading.cells.layout import matrix_advice
from mtgraph.reading.table import Table
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError

# Rows or columns beside a matrix: labels, means, deviations, sample sizes and reliabilities.
MOST_MARGINS = 6


def refuse_matrix(table: Table) -> None:
    """Refuse a symmetric table that was given as observations."""
    rows, width = table.values.shape
    width -= table.index_columns
    if rows < 2 or abs(rows - width) > MOST_MARGINS:
        return
    values = table.values[:, :width]
    if width in (rows, rows + 1) and _is_covariance(values[:, -rows:]):
        what = "is square and symmetric"
    elif _has_matrix_inside(table, values):
        what = "has a square and symmetric part"
    else:
        return
    raise InputError(
        f"This table {what}, so it looks like a covariance or correlation matrix. {matrix_advice()}"
    )


def _has_matrix_inside(table: Table, values: Floats) -> bool:
    """A small part can be symmetric by chance, so it must also hold correlations or be labelled."""
    rows, width = values.shape
    labels = {
        *(table.index or ()),
        *(text for words in table.words.values() for text in words.texts),
    }
    labelled = len(labels.intersection(table.names or ()))
    for size in range(min(rows, width), max(max(rows, width) - MOST_MARGINS, 3) - 1, -1):
        for top, left in product(range(rows - size + 1), range(width - size + 1)):
            square = values[top : top + size, left : left + size]
            corner = square[:3, :3]
            likely = _is_covariance(corner) and (labelled >= size or _is_correlation(corner))
            if likely and _is_covariance(square):
                return True
    return False


def _is_covariance(square: Floats) -> bool:
    filled = np.where(np.isnan(square), square.T, square)
    return bool((filled.diagonal() > 0).all() and np.allclose(filled, filled.T, rtol=1e-6, atol=0))


def _is_correlation(square: Floats) -> bool:
    others = np.abs(square[~np.eye(len(square), dtype=np.bool_)])
    return bool(
        np.allclose(square.diagonal(), 1) and not (others >= 1).any() and (others > 0).any()
    )
