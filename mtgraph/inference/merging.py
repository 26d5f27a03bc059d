"""Merging very many units into fewer, so that the jackknife need not leave out each one.

A standard error depends a little on which units are merged. So units are assigned by their values,
and the result does not depend on labels, on the order of rows or columns, or on scales and signs.
"""

from collections.abc import Sequence

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.inference.replicates import Replicates
from mtgraph.samples.moments import column_sums
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import mid_ranks
from mtgraph.support.arrays import Floats, Indices, generator_for

# What a row adds to its unit is a whole number on this scale, so the sum is exact in any order.
_SCALE = np.pi * 2**18
_BLOCK_CELLS = 2**15
# With fewer subjects, whose rows are independent, the rows are better units.
_LEAST_SUBJECTS = 30


def independent_units(sample: Sample) -> Partition:
    """Give the units to leave out: the clusters, or else the subjects if many, or else the rows."""
    design = sample._design
    if design.clusters:
        return design.clusters
    if design.subjects and design.subjects.count >= _LEAST_SUBJECTS:
        return design.subjects
    return Partition("row", np.arange(sample.observations))


def merged_units(replicates: Sequence[Replicates], codes: Sequence[Indices]) -> list[Indices]:
    """From each row's unit to its replicate. Both arguments have an entry for each group."""
    wanted, count = (
        min(each.units_wanted for each in replicates),
        1 + max(int(own.max()) for own in codes),
    )
    if count <= 2 * wanted:
        return list(codes)
    sizes = np.zeros(count)
    for each, own in zip(replicates, codes, strict=True):
        sizes += np.bincount(own, _row_sizes(each.sample, traits_of(each.test).on_ranks), count)
    order = np.argsort(sizes)
    # Units of one size are rare, unless the values are few.
    equal = np.diff(sizes[order]) == 0
    tied = np.append(equal, False) | np.append(False, equal)
    is_tied, patterns = np.zeros(count, dtype=np.bool_), np.zeros(count)
    is_tied[order[tied]] = True
    for number, (each, own) in enumerate(zip(replicates, codes, strict=True)):
        rows = np.flatnonzero(is_tied[own])
        patterns += np.bincount(own[rows], _row_patterns(each.sample, rows, number), count)
    order[tied] = order[tied][np.lexsort([patterns[order[tied]], sizes[order[tied]]])]
    dealt = np.empty(count, dtype=np.intp)
    dealt[order] = generator_for(0, count).permutation(count) % wanted
    return [dealt[own] for own in codes]


def _row_sizes(sample: Sample, on_ranks: bool) -> Floats:
    """How far each row lies from the centre, whatever the columns' order, units and signs."""
    values, deviations = sample.data, sample._moments.deviations
    if on_ranks:
        values = np.column_stack([mid_ranks(column) for column in sample.recorded.T])
        deviations = values.std(axis=0)
    means, step = column_sums(values) / len(values), 1 + _BLOCK_CELLS // values.shape[1]
    blocks = (values[start : start + step] - means for start in range(0, len(values), step))
    distances = np.concatenate([np.abs(each, out=each) @ (1 / deviations) for each in blocks])
    return np.asarray(np.rint(_SCALE * np.sqrt(distances)))


def _row_patterns(sample: Sample, rows: Indices, group: int) -> Floats:
    """Give a number that tells these rows apart, whatever the columns' order, units and signs."""
    if not rows.size:
        return np.empty(0)
    values, (upper, deviations) = sample.data, sample._moments
    means, step = column_sums(values) / len(values), 1 + _BLOCK_CELLS // values.shape[1]
    blocks = ((values[at : at + step] - means) / deviations for at in range(0, len(values), step))
    # The skewness tells a row from its mirror image, and the correlations one column from another.
    skewness = sum(np.einsum("ij,ij->j", each * each, each) for each in blocks) / len(values)
    z = (values[rows] - means) / deviations
    forms = np.einsum("ij,ij->i", z @ np.triu(upper), z) + z @ skewness
    return np.asarray(np.rint(_SCALE * np.sin(forms + 1 + group)))
