"""Whether a category's levels follow from another column."""

from collections.abc import Iterator, Sequence

import numpy as np

from mtgraph.samples.partition import Partition
from mtgraph.support.arrays import Floats, Indices

# With fewer rows, a level's mean and its standard error both rest on one or two of them.
LEAST_IN_A_LEVEL = 8
_ROWS_GLANCED_AT = 256
# Bands that were cut from a measurement touch. Groups that merely differ in it leave a gap.
_WIDEST_GAP, _MOST_ON_THE_CUTS = 0.25, 0.02


def is_coarser(codes: Indices, finer: Indices) -> bool:
    """Tell whether one category follows from another. A missing level is -1."""
    top = np.c_[finer[:_ROWS_GLANCED_AT], codes[:_ROWS_GLANCED_AT]].tolist()
    met = {(one, other) for one, other in top if one >= 0 and other >= 0}
    if len(met) > len(dict(met)):
        return False
    known = (codes >= 0) & (finer >= 0)
    both = Partition.numbered("", finer[known]) if known.sum() >= 2 * LEAST_IN_A_LEVEL else None
    return bool(both and np.ptp(codes[known]) and both.lie_within(codes[known]))


def banded_columns(codes: Indices, values: Floats, among: Sequence[int]) -> Iterator[int]:
    """Find the places in `among` of the columns that a category was cut from, as bands of age."""
    known = np.flatnonzero(codes >= 0)
    if len(known) < 2 * LEAST_IN_A_LEVEL or not len(among):
        return
    glance = known[:: 1 + len(known) // _ROWS_GLANCED_AT]
    low, high = _ranges(codes[glance], values[np.ix_(glance, np.array(among))])
    for place in np.flatnonzero(~(low[1:] < high[:-1]).any(axis=0)).tolist():
        rows = known[~np.isnan(values[known, among[place]])]
        if len(rows) < 2 * LEAST_IN_A_LEVEL or not np.ptp(codes[rows]):
            continue
        column = values[rows, among[place]]
        low, high = (each[:, 0] for each in _ranges(codes[rows], column[:, None]))
        gaps, steps = low[1:] - high[:-1], np.diff(np.unique(column))
        on_cuts = np.isin(column, high[:-1][gaps == 0]).mean()
        if steps.size and gaps.min() >= 0 and on_cuts <= _MOST_ON_THE_CUTS:
            widest = max(_WIDEST_GAP * column.std(), 1.01 * steps.min())
            yield from [place] if np.median(gaps) <= widest or len(steps) == len(gaps) else []


def _ranges(codes: Indices, values: Floats) -> tuple[Floats, Floats]:
    """Each level's least and greatest value in each column, both in rising order."""
    order = np.argsort(codes, kind="stable")
    starts = np.unique(codes[order], return_index=True)[1]
    low, high = (each.reduceat(values[order], starts) for each in (np.fmin, np.fmax))
    return np.sort(low, axis=0), np.sort(high, axis=0)
