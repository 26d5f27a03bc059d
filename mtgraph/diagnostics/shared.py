"""What the built-in checks share."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np

from mtgraph.core.doubt import Remedy
from mtgraph.samples.columns import MOST_GROUPS
from mtgraph.samples.provenance import Recording
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.subjects import LEAST_CLUSTERS, LEAST_EFFECTIVE, LEAST_IN_A_GROUP, Subjects
from mtgraph.support.arrays import Floats, Indices

# So many variables show what all of them share, and keep the checks' cost apart from N.
MOST_COLUMNS = 32
# So many rows show whether a column holds whole numbers, or only a few levels.
ROWS_GLANCED_AT = 64

ROW_KINDS = (
    "clustered-rows",
    "id-as-variable",
    "unlike-groups",
    "filtered-series",
    "trend",
    "dependent-rows",
    "unlike-subjects",
)
SHAPE_KINDS = (
    "curved-covariate",
    "heavy-rows",
    "margins",
    "outlying-values",
    "coarse-scales",
    "curved-relations",
)

_Kept = TypeVar("_Kept")


def remembered(sample: Sample, key: Hashable, compute: Callable[[], _Kept]) -> _Kept:
    """Call `compute` once for this sample."""
    memory = contents_of(sample).memory
    if key not in memory:
        memory[key] = compute()
    kept: _Kept = memory[key]
    return kept


def recording_of(sample: Sample) -> Recording:
    """Give the rows before lags, detrending or a band. A Sample that was not read has its own."""
    contents = contents_of(sample)
    if recording := contents.provenance.recording:
        return recording
    rows = np.arange(sample.observations)
    return Recording(sample.recorded, contents.design, None, rows, rows + 1, "row")


def sort_keys(blocks: Iterable[Floats], rows: Indices, series: Indices) -> list[Floats]:
    """Find the columns that only rise, or only fall, along those rows within each series."""
    keys = []
    for block in blocks:
        columns = np.arange(block.shape[1])
        for part in (slice(ROWS_GLANCED_AT), slice(None)):
            steps = np.diff(block[np.ix_(rows[part], columns)], axis=0)[np.diff(series[part]) == 0]
            columns = columns[(steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)]
        keys += [block[rows, column] for column in columns]
    return keys


def over_subjects(sample: Sample) -> list[Remedy]:
    """Give the remedy of counting the subjects as clusters, if there are enough of them."""
    design = contents_of(sample).design
    subjects = design.subjects
    enough = subjects and can_be_clusters(subjects, sample) and not design.clusters
    return [{"cluster": subjects.name}] if subjects and enough else []


def over_blocks(sample: Sample) -> list[Remedy]:
    """Give the remedy of clusters, if a column that was left out marks many runs of rows."""
    contents = contents_of(sample)
    for label in () if sample.subject or sample.cluster else contents.provenance.labels:
        blocks = Subjects.numbered(label.name, label.codes + 1)
        in_runs = np.count_nonzero(np.diff(blocks.codes)) == blocks.count - 1
        # A number could be a year, and a series would run on across those.
        is_id = label.numbers is None or label.name.lower().endswith(("id", "subject"))
        if in_runs and is_id and blocks.count > MOST_GROUPS and label.name not in sample.covariates:
            return [{"cluster": label.name}] if can_be_clusters(blocks, sample) else []
    return []


def can_be_clusters(units: Subjects, sample: Sample) -> bool:
    """Tell whether there are enough, and even enough ones, to be worth advising."""
    compared = contents_of(sample).provenance.analysis.by is not None
    least = LEAST_IN_A_GROUP if compared else LEAST_CLUSTERS
    return units.count >= least and units.effective_count >= max(LEAST_EFFECTIVE, least / 2)


def normal_scores(values: Floats) -> Floats:
    """Replace each column by van der Waerden's scores of its ranks."""
    from scipy.special import ndtri

    # Mid-ranks are whole or halves, so all columns share these scores.
    scores = ndtri(np.arange(2 * len(values) + 1) / (2 * len(values) + 2))
    return np.array([scores[(2 * mid_ranks(column)).astype(np.intp)] for column in values.T]).T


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
