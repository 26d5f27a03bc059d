"""What a check reports, and what the checks share."""

from typing import NamedTuple

import numpy as np

from mtgraph.support.arrays import Indices

# So many variables show what all of them share, and keep the checks' cost apart from N.
MOST_COLUMNS = 32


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
