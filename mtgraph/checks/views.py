"""Views of a sample that several checks take: some of its columns, its subjects, its series."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from mtgraph.core.check import Remedy
from mtgraph.samples.columns import MOST_GROUPS, Category
from mtgraph.samples.names import names_a_time, names_an_id
from mtgraph.samples.partition import LEAST_CLUSTERS, LEAST_EFFECTIVE, LEAST_IN_A_GROUP, Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import mid_ranks
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError

# Most checks examine at most this many variables, so that their cost does not grow with N.
MOST_COLUMNS = 32
# So many rows show whether a column holds whole numbers, or only a few levels.
FIRST_ROWS = 64
_MOST_BLOCKS = 25

ROW_KINDS = (
    "pooled-series",
    "clustered-rows",
    "id-as-variable",
    "repeated-traits",
    "unlike-groups",
    "filtered-series",
    "trend",
    "dependent-rows",
    "unlike-subjects",
    "random-walks",
    "too-few-lags",
)
ORDER_KINDS = ("filtered-series", "trend", "dependent-rows")
"""The kinds of doubt that are read from the order of the rows alone."""
SHAPE_KINDS = (
    "curved-covariate",
    "heavy-rows",
    "margins",
    "outlying-values",
    "coarse-scales",
    "rare-values",
    "curved-relations",
)
CONDITIONING_KINDS = (
    "constant-sum",
    "low-rank",
    "computed-column",
    "coarse-scales",
    "curved-relations",
)
"""Those that do harm only where a pair is tested given other variables."""

_Value = TypeVar("_Value")
_caches: WeakKeyDictionary[Sample, dict[Hashable, Any]] = WeakKeyDictionary()


def cached(sample: Sample, key: Hashable, compute: Callable[[], _Value]) -> _Value:
    """Call `compute` once for this sample and key, and keep the result while the sample lives."""
    cache = _caches.setdefault(sample, {})
    if key not in cache:
        cache[key] = compute()
    value: _Value = cache[key]
    return value


def observed_values(sample: Sample) -> Floats:
    """Give the rows before any lags or filter, with NaN in the cells that are imputed."""
    values, imputed = sample.unfiltered.recorded, sample.provenance.imputed
    if not imputed:
        return values
    none = np.zeros(len(values), dtype=bool)
    return cached(
        sample,
        "seen values",
        lambda: np.where(np.array([imputed.get(n, none) for n in sample.names]).T, np.nan, values),
    )


def level_codes(sample: Sample, category: Category) -> Indices:
    """Number each row's level of a category that is a node, with 0 for the reference."""
    if category.name in sample.covariate_values:
        dummies = sample.covariate_values[category.name]
    else:
        dummies = sample.recorded[:, [sample.names.index(name) for name in category.dummies]]
    return np.asarray((dummies @ np.arange(1, 1 + dummies.shape[1])).astype(np.intp))


def subjects_of(sample: Sample) -> Partition | None:
    """Give the division of the rows into subjects, if there is one."""
    codes = sample.subject_codes
    return None if codes is None else Partition(str(sample.subject), codes)


def clusters_of(sample: Sample) -> Partition | None:
    """Give the division of the rows into clusters, if there is one."""
    codes = sample.cluster_codes
    return None if codes is None else Partition(str(sample.cluster), codes)


def is_invertible(sample: Sample) -> bool:
    """Tell whether the sample has partial correlations. Some tests run without them."""
    try:
        return sample.variance_inflation is not None
    except InputError:
        return False


def series_in(sample: Sample) -> Partition:
    """Divide the rows into series: the subjects, or else the clusters, or else all as one."""
    return subjects_of(sample) or clusters_of(sample) or Partition.single(sample.observations)


def has_whole_subjects(sample: Sample) -> bool:
    """Tell whether there are subjects and clusters, and each subject lies within one cluster."""
    subjects, clusters = subjects_of(sample), sample.cluster_codes
    return bool(subjects and clusters is not None and subjects.lie_within(clusters))


def covariates_of(sample: Sample) -> dict[str, Floats]:
    """Give the columns of the covariates that the user named, without any past."""
    given = sample.covariate_values if sample.covariates else {}
    return {name: given[name] for name in sample.covariates}


def residual_shares(sample: Sample) -> Floats | None:
    """Give each row's share of the error variance, if adjusting has made the shares differ."""
    return 1 - sample.leverages if sample.size.covariates else None


def sorted_columns(blocks: Iterable[Floats], rows: Indices, series: Indices) -> list[Floats]:
    """Find the columns that only rise, or only fall, along those rows within each series."""
    keys = []
    for block in blocks:
        columns = np.arange(block.shape[1])
        for part in (slice(FIRST_ROWS), slice(None)):
            steps = np.diff(block[np.ix_(rows[part], columns)], axis=0)[np.diff(series[part]) == 0]
            columns = columns[(steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)]
        keys += [block[rows, column] for column in columns]
    return keys


def order_is_checked(sample: Sample) -> bool:
    """Tell whether the order of the rows may mean anything, and can link two variables."""
    return sample.provenance.analysis.row_order != "arbitrary" and sample.variables > 1


def is_an_id(name: str, sample: Sample) -> bool:
    """Tell whether a column says whose row it is: by its name, or since time restarts with it."""
    clock = sample.provenance.clock
    return names_an_id(name) or bool(clock and clock.restarts_with == name)


def total_in_order(sample: Sample) -> Floats | None:
    """Give the sum of the variables, if the rows are sorted by it."""
    values = sample.unfiltered.recorded
    for rows in (values[:: 1 + len(values) // FIRST_ROWS], values):
        total = rows.sum(axis=1)
        steps = np.diff(total) / (np.ptp(total) + 1e-300)
        if (steps > 1e-9).any() == (steps < -1e-9).any():
            return None
    return np.asarray(total)


def sorting_terms(sample: Sample) -> Floats:
    """Give regressors that absorb the effect of sorting the table on the order of its rows.

    A key with few levels, such as an arm or a site, cuts the rows into blocks. One with many, such
    as a total, moves every variable smoothly. Rows that are said to be in time order need none.
    """
    return cached(sample, "sorting", lambda: _build_sorting_terms(sample))


def _build_sorting_terms(sample: Sample) -> Floats:
    provenance, count = sample.provenance, sample.observations
    if provenance.in_time_order:
        return np.empty((count, 0))
    rows, blocks = np.arange(count), np.zeros(count, dtype=np.intp)
    keys = [
        label.codes.astype(np.float64)
        for label in provenance.labels
        if not names_a_time(label.name)
    ]
    keys = [key for key in keys if 0 < np.count_nonzero(np.diff(key)) < MOST_GROUPS]
    keys += [np.nan_to_num(key) for key in provenance.sorted_by.values()]
    keys += [] if (total := total_in_order(sample)) is None else [total]
    terms = []
    # A second round finds a key that runs within the blocks of the first.
    for _ in range(2):
        keys += sorted_columns([sample.recorded, *covariates_of(sample).values()], rows, blocks)
        cuts = [np.diff(key) != 0 for key in keys if np.count_nonzero(np.diff(key)) < _MOST_BLOCKS]
        blocks = np.append(0, np.cumsum(np.logical_or.reduce([np.zeros(count - 1, bool), *cuts])))
        if not 0 < blocks[-1] < min(_MOST_BLOCKS, count / 4):
            blocks[:] = 0
            break
    terms += [blocks == block for block in range(1, blocks[-1] + 1)]
    fine = [key for key in keys if np.count_nonzero(np.diff(key)) >= _MOST_BLOCKS]
    for key in fine[:1]:
        # Each block that is long enough has its own curve.
        sizes = np.bincount(blocks)
        for part in np.eye(len(sizes), dtype=bool)[:, blocks] if sizes.min() >= 30 else [rows >= 0]:
            ranks, size = np.zeros(count), np.count_nonzero(part)
            ranks[part] = 2 * mid_ranks(key[part]) / size - 1
            curves = np.polynomial.legendre.legvander(ranks, int(np.clip(size // 15, 2, 8))).T[1:]
            terms += [part * each for each in ((key - key.mean()) / key.std(), *curves)]
    return np.array(terms, dtype=np.float64).reshape(len(terms), count).T


def orthonormal(columns: Floats) -> Floats:
    """Give an orthonormal basis of the span of some columns, whose entries are of about size 1."""
    directions, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(directions[:, lengths > 1e-6 * np.sqrt(len(columns))])


def cluster_by_subject(sample: Sample) -> list[Remedy]:
    """Give the remedy of counting the subjects as clusters, if there are enough of them."""
    subjects = subjects_of(sample)
    enough = subjects and can_be_clusters(subjects, sample) and not sample.cluster
    return [{"cluster": subjects.name}] if subjects and enough else []


def cluster_by_runs(sample: Sample) -> list[Remedy]:
    """Give the remedy of clusters, if a column that was left out marks many runs of rows."""
    for label in () if sample.subject or sample.cluster else sample.provenance.labels:
        blocks = Partition.numbered(label.name, label.codes + 1)
        in_runs = np.count_nonzero(np.diff(blocks.codes)) == blocks.count - 1
        # A number could be a year, and a series would run on across those.
        is_id = label.numbers is None or label.name.lower().endswith(("id", "subject"))
        if in_runs and is_id and blocks.count > MOST_GROUPS and label.name not in sample.covariates:
            return [{"cluster": label.name}] if can_be_clusters(blocks, sample) else []
    return []


def can_be_clusters(units: Partition, sample: Sample) -> bool:
    """Tell whether the units are numerous enough, and even enough in size, to serve as clusters."""
    compared = sample.provenance.analysis.by is not None
    least = LEAST_IN_A_GROUP if compared else LEAST_CLUSTERS
    return units.count >= least and units.effective_count >= max(LEAST_EFFECTIVE, least / 2)


def spread_columns(variables: int, most: int = MOST_COLUMNS) -> Indices:
    """Choose at most `most` column numbers, evenly spaced."""
    return np.linspace(0, variables - 1, max(0, min(variables, most))).round().astype(np.intp)


def scaled_columns(sample: Sample, columns: Indices) -> Floats:
    """Copy those columns, in units of their standard deviations."""
    return sample.data[:, columns] / sample.deviations[columns]


def count_first_levels(values: Floats, columns: Indices) -> Indices:
    """Count the distinct values of each of those columns in its first rows."""
    top = np.sort(values[:FIRST_ROWS, columns], axis=0)
    return np.asarray(1 + np.count_nonzero(np.diff(top, axis=0), axis=0))
