"""What a check reports, and what the checks share."""

from typing import NamedTuple

import numpy as np

from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, Indices

# So many variables show what all of them share, and keep the checks' cost apart from N.
MOST_COLUMNS = 32
# So many rows show whether a column holds whole numbers, or only a few levels.
ROWS_GLANCED_AT = 64


class Doubt(NamedTuple):
    brief: str
    """A few words that complete "In doubt: ..."."""
    text: str
    """The evidence and, if there is one, the remedy."""
    hopeless: bool = False
    """Whether no test or option here repairs it."""
    design: bool = False
    """Whether the remedy lies in the rows, subjects or covariates, not in the test or the lags."""


def spread_columns(variables: int, most: int = MOST_COLUMNS) -> Indices:
    return np.linspace(0, variables - 1, max(0, min(variables, most))).round().astype(np.intp)


def scaled_columns(sample: Sample, columns: Indices) -> Floats:
    """A copy of those columns, in units of their standard deviations."""
    return sample.data[:, columns] / contents_of(sample).moments.deviations[columns]


def levels_glanced_at(values: Floats, columns: Indices) -> Indices:
    """How many distinct values each of those columns has in its first rows."""
    top = np.sort(values[:ROWS_GLANCED_AT, columns], axis=0)
    return np.asarray(1 + np.count_nonzero(np.diff(top, axis=0), axis=0))


def mid_ranks(column: Floats) -> Floats:
    """scipy.stats has them, but takes longer to import than most selections do."""
    _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[level])
