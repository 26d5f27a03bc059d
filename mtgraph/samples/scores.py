"""Ranks and their normal scores."""

import numpy as np

from mtgraph.support.arrays import Floats


def normal_scores(values: Floats) -> Floats:
    """Replace each column by van der Waerden's scores of its ranks."""
    from scipy.special import ndtri

    # Mid-ranks are whole or halves, so all columns share these scores.
    scores = ndtri(np.arange(2 * len(values) + 1) / (2 * len(values) + 2))
    return np.array([scores[(2 * mid_ranks(column)).astype(np.intp)] for column in values.T]).T


def mid_ranks(column: Floats) -> Floats:
    """scipy.stats has them, but takes longer to import than most selections do."""
    order = np.argsort(column := np.ascontiguousarray(column))
    ordered, ranks = column[order], np.empty(len(column))
    steps = ordered[1:] != ordered[:-1]
    if steps.all():
        ranks[order] = np.arange(1, len(column) + 1)
    else:
        ends = np.append(np.flatnonzero(steps) + 1, len(column))
        counts = np.diff(ends, prepend=0)
        ranks[order] = np.repeat(ends - (counts - 1) / 2, counts)
    return ranks
