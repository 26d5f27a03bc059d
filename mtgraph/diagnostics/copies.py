"""Noticing rows that were entered more than once, and so count as more evidence than they are."""

import numpy as np

from mtgraph.diagnostics.doubt import Doubt, levels_glanced_at, spread_columns
from mtgraph.samples.observed import Observed
from mtgraph.samples.sample import Sample, contents_of

# Copies of this share of the rows add a tenth to the variance of every estimate.
_LEAST_SHARE = 0.05
# Coarse scales repeat whole rows by chance, but then a column's ties are mostly not whole rows.
_LEAST_OF_TIES, _LEAST_LEVELS = 0.8, 12


def copies_doubt(sample: Sample) -> Doubt | None:
    contents = contents_of(sample)
    if not isinstance(contents, Observed):
        return None
    values, columns = contents.values, spread_columns(sample.variables)
    finest = values[:, columns[levels_glanced_at(values, columns).argmax()]]
    tied = np.flatnonzero(np.diff(np.sort(finest)) == 0)
    least = max(2, _LEAST_SHARE * len(values), _LEAST_OF_TIES * len(tied))
    if len(tied) < least or len(values) - len(tied) < max(_LEAST_LEVELS, len(values) / 10):
        return None
    order = np.argsort(finest)
    pairs = np.array([order[tied], order[tied + 1]])
    for column in columns:
        pairs = pairs[:, values[pairs[0], column] == values[pairs[1], column]]
    if (copies := pairs.shape[1]) < least:
        return None
    return Doubt(
        "some rows are copies of others",
        f"{copies:,} of the {len(values):,} rows repeat another row's values, so the guarantee may "
        "not hold. If they were entered twice, or multiplied by a join, remove the copies.",
        design=True,
    )
