"""Checks for a column whose values mark repeated measures, or unlike groups."""

import numpy as np

from mtgraph.checks.redundancy import computed_names, is_computed
from mtgraph.checks.views import (
    FIRST_ROWS,
    can_be_clusters,
    clusters_of,
    count_first_levels,
    is_an_id,
    scaled_columns,
    spread_columns,
)
from mtgraph.core.check import Check, Doubt, Remedy
from mtgraph.samples.columns import MOST_GROUPS, Label
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import mid_ranks, normal_scores
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import command

# For all of a sample's labels together, in each of the checks.
_ALPHA = 0.002
# Two variables that share this much with their group are correlated by up to as much through it.
_LEAST_SHARE = 0.05
# Correlations so far apart on Fisher's scale belong to different graphs.
_LEAST_GAP = 0.4
# Heavy tails make even the correlations of ranks vary up to a third more.
_EFFICIENCY = 0.75
# With more columns of whole numbers than this, they are the measurements.
_MOST_IDS = 4
_MOST_CATEGORIES, _CURVE = 200, 4
# The probability that a column is constant within the levels of an unrelated one.
_MOST_CHANCE, _ROWS_FOR_TRAITS = 1e-9, 2000


class ClusteredRows(Check):
    name = "clustered-rows"
    summary = "the rows come in clusters"
    about = "rows"
    explains = (
        "id-as-variable",
        "repeated-traits",
        "unlike-groups",
        "trend",
        "dependent-rows",
        "filtered-series",
    )

    def examine(self, sample: Sample) -> Doubt | None:
        labels, columns = _list_groupings(sample), spread_columns(sample.variables)
        if not labels:
            return None
        data = scaled_columns(sample, columns)
        explained = [
            _explained_by_label(sample, data, label, _ALPHA / len(labels)) for label in labels
        ]
        # It takes two variables to make a false edge.
        totals = [shares.sum() if np.count_nonzero(shares) > 1 else 0 for shares in explained]
        if not max(totals, default=0):
            return None
        label, shares = labels[int(np.argmax(totals))], explained[int(np.argmax(totals))]
        groups, name = Partition.numbered(label.name, label.codes + 1), quoted(label.name)
        names = named((sample.names[columns[i]] for i in np.argsort(-shares) if shares[i]), 3)
        text = (
            f"Rows with the same {name} are alike, and so not independent: its {groups.count:,} "
            f"values explain {np.median(shares[shares > 0]):.0%} of the variance of {names}."
        )
        if label.name in sample.covariates:
            text += " As a covariate, it was fitted as one straight line."
        if groups.count <= MOST_GROUPS:
            text += f" To compare their graphs, use {_difference_command(label)}."
        return Doubt(
            text, _advise_on_groups(sample, groups), summary=f"the rows are clustered by {name}"
        )


class IdAsVariable(Check):
    """Finds a node of whole numbers that marks repeated measures, such as the number of a mouse."""

    name = "id-as-variable"
    summary = "a variable looks like an id"
    about = "values"
    explains = (
        "repeated-traits",
        "unlike-groups",
        "trend",
        "dependent-rows",
        "filtered-series",
        "curved-relations",
    )

    def examine(self, sample: Sample) -> Doubt | None:
        top = sample.recorded[:FIRST_ROWS]
        whole = np.flatnonzero((top == np.round(top)).all(axis=0))
        # Series that were centred one by one show nothing in their means.
        for column in (each for each in whole.tolist() if is_an_id(sample.names[each], sample)):
            levels, codes = np.unique(sample.recorded[:, column], return_inverse=True)
            if MOST_GROUPS < len(levels) <= sample.observations / 2:
                evidence = "is a column of whole numbers that repeat, and looks like an id."
                return _id_doubt(sample, Partition(sample.names[column], codes), evidence)
        if not 0 < len(whole) <= _MOST_IDS:
            return None
        if len(columns := np.setdiff1d(spread_columns(sample.variables), whole)) < 2:
            return None
        for column in whole.tolist():
            numbers, name = sample.recorded[:, column], sample.names[column]
            levels, codes = np.unique(numbers, return_inverse=True)
            if not MOST_GROUPS < len(levels) <= 0.75 * len(numbers):
                continue
            data = normal_scores(sample.data[:, columns])
            shares = _explained_by_label(
                sample, data, Label(name, codes, numbers), _ALPHA / len(whole)
            )
            if np.count_nonzero(shares) > 1:
                evidence = (
                    "looks like the id of a subject, a site or a day: rows with the same value are "
                    "more alike than a smooth curve explains."
                )
                return _id_doubt(sample, Partition(name, codes), evidence)
        return None


class RepeatedTraits(Check):
    """Finds variables that are repeated together, as a town's size and tax are for its people."""

    name = "repeated-traits"
    summary = "some variables are repeated together"
    explains = ("unlike-groups", "trend", "dependent-rows", "filtered-series", "curved-relations")

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.cluster or sample.subject or sample.lags:
            return None
        values, columns = sample.recorded[:_ROWS_FOR_TRAITS], spread_columns(sample.variables)
        tied = columns[count_first_levels(values, columns) < min(FIRST_ROWS, len(values))]
        tied = tied[[sample.names[each] not in computed_names(sample) for each in tied] or []]
        keys = [key for key in tied.tolist() if _find_traits(values, key, tied)]
        found = {key: each for key in keys if (each := _find_traits(sample.recorded, key, tied))}
        if not found:
            return None
        key = max(found, key=lambda i: (len(found[i]), _counts_from_one(values[:, i])))
        codes = np.unique(sample.recorded[:, key], return_inverse=True)[1]
        units = Partition(sample.names[key], codes)
        return Doubt(
            f"Rows with the same {quoted(units.name)} have the same "
            f"{named((sample.names[i] for i in found[key]), 3)}, as the traits of one subject, "
            f"site or year would. For their edges there are only {units.count:,} independent rows.",
            _advise_on_groups(sample, units),
            summary=f"the rows are clustered by {quoted(units.name)}",
        )


def _find_traits(values: Floats, key: int, columns: Indices) -> list[int]:
    """Find the other columns that are constant within the many levels of `key`."""
    _, first, codes, sizes = np.unique(
        values[:, key], return_index=True, return_inverse=True, return_counts=True
    )
    if not MOST_GROUPS < len(sizes) <= 0.75 * len(codes):
        return []
    # One common value, such as zero, can imply another for a plain reason.
    repeats = len(codes) - len(sizes) - (sizes.max() - 1)
    constant = columns[(values[:, columns] == values[np.ix_(first[codes], columns)]).all(axis=0)]
    shares = (np.unique(values[:, each], return_counts=True)[1] / len(codes) for each in constant)
    return [
        column
        for column, share in zip(constant.tolist(), shares, strict=True)
        if column != key and (share @ share) ** repeats < _MOST_CHANCE
    ]


def _counts_from_one(numbers: Floats) -> bool:
    levels = np.unique(numbers)
    return bool((levels == np.arange(1, len(levels) + 1)).all())


def related_categories(sample: Sample) -> list[Label]:
    """List the categories that are no nodes and that some node clearly follows, strongest first."""
    labels = [
        label
        for label in _list_groupings(sample)
        if label.numbers is None and len(np.unique(label.codes[label.codes >= 0])) <= MOST_GROUPS
        if label.name not in sample.covariates and not is_an_id(label.name, sample)
    ]
    if not labels or not sample.variables:
        return []
    data = sample.adjusted(normal_scores(sample.recorded[:, spread_columns(sample.variables)]))
    shares = [
        _explained_by_label(sample, data, label, _ALPHA / len(labels), 0).sum() for label in labels
    ]
    return [labels[each] for each in np.argsort(np.negative(shares), kind="stable") if shares[each]]


def _list_groupings(sample: Sample) -> list[Label]:
    """List the columns that are no nodes, have two levels in these rows, and are not computed."""
    return [
        label
        for label in sample.provenance.labels
        if len(np.unique(label.codes[label.codes >= 0])) > 1 and not is_computed(label, sample)
    ]


def _id_doubt(sample: Sample, groups: Partition, evidence: str) -> Doubt:
    name = quoted(groups.name)
    summary = f"the rows are clustered by {name}"
    return Doubt(
        f"The variable {name} {evidence}", _advise_on_groups(sample, groups), summary=summary
    )


def _advise_on_groups(sample: Sample, groups: Partition) -> list[Remedy]:
    """List the remedies: many groups become clusters, and a few become a categorical covariate."""
    clusters, name = clusters_of(sample), groups.name
    if name in sample.covariates:
        return [{"categorical": [name]}]
    remedies: list[Remedy] = []
    coarser = clusters is None or clusters.lie_within(groups.codes)
    if (
        groups.count > MOST_GROUPS
        and can_be_clusters(groups, sample)
        and coarser
        and not sample.subject
    ):
        remedies.append({"cluster": name})
    as_subjects: list[Remedy] = [] if sample.subject else [{"subject": name}]
    as_categories: list[Remedy] = [{"adjust_for": [name], "categorical": [name]}]
    if groups.count <= MOST_GROUPS:
        return [*as_categories, *as_subjects]
    # Beside clusters that they cut across, categories keep the replicates quick.
    if sample.subject or (not coarser and groups.count <= _MOST_CATEGORIES):
        return [*remedies, *as_categories]
    return [*remedies, *as_subjects]


def _explained_by_label(
    sample: Sample, data: Floats, label: Label, alpha: float, least: float = _LEAST_SHARE
) -> Floats:
    """Give the share of each column's variance that a label's levels explain, by one-way ANOVA.

    It is zero where the effect is not significant at `alpha`, or is smaller than `least`.
    """
    from scipy.special import fdtrc

    known, clusters = label.codes >= 0, clusters_of(sample)
    codes, numbers, spent = label.codes, label.numbers, sample.size.covariates
    if clusters and Partition.numbered("", codes + 1).take(np.flatnonzero(known)).lie_within(
        clusters.codes[known]
    ):
        return np.zeros(data.shape[1])
    if clusters and clusters.lie_within(codes):
        # The clusters are the units, so they are what must differ between the levels.
        rows = np.unique(clusters.codes, return_index=True)[1]
        data, codes, known, spent = clusters.means(data), codes[rows], known[rows], 0
        numbers = None if numbers is None else numbers[rows]
    groups, data = Partition.numbered(label.name, codes[known]), data[known]
    data -= data.mean(axis=0)
    between_freedom, within_freedom = groups.count - 1, len(data) - groups.count - spent
    if numbers is not None and _may_be_a_variable(sample, groups):
        # Leaving out one more variable breaks no assumption, however it correlates with the rest.
        curve = _smooth_terms(numbers[known], groups.count)
        data -= curve @ (curve.T @ data)
        between_freedom -= curve.shape[1]
    if min(between_freedom, within_freedom) < 1:
        return np.zeros(data.shape[1])
    between = groups.sizes @ groups.means(data) ** 2
    total = np.einsum("ij,ij->j", data, data) + 1e-300
    fixed = between > (1 - 1e-9) * total
    if fixed.sum() >= groups.count - 1 and _are_dummies(groups.means(data[:, fixed])):
        return np.zeros(data.shape[1])
    noise = np.maximum(total - between, 1e-12 * total) / within_freedom
    shares = (between - between_freedom * noise) / (total + noise)
    p_values = fdtrc(between_freedom, within_freedom, between / between_freedom / noise)
    return np.where((p_values < 2 * alpha / data.shape[1]) & (shares > least), shares, 0)


def _are_dummies(means: Floats) -> bool:
    """Tell whether these variables code the groups, so that the test conditions on the group."""
    return bool(np.linalg.matrix_rank(means - means[0], rtol=1e-6) == len(means) - 1)


def _smooth_terms(numbers: Floats, levels: int) -> Floats:
    """Give orthonormal columns for a line or, with many levels, for a smooth curve."""
    ranks = 2 * mid_ranks(numbers) / len(numbers) - 1
    powers = [ranks**power for power in range(1, _CURVE + 1)] if levels > MOST_GROUPS else []
    terms = np.nan_to_num(np.column_stack([numbers / np.nanmax(np.abs(numbers)), *powers]))
    directions, lengths, _ = np.linalg.svd(terms - terms.mean(axis=0), full_matrices=False)
    return np.asarray(directions[:, lengths > 1e-9 * lengths[0]])


def _difference_command(label: Label) -> str:
    return command("difference", {"by": label.name})


def _may_be_a_variable(sample: Sample, groups: Partition) -> bool:
    """Tell whether a numeric label may be a measurement: a count, or a rating among ratings."""
    top = sample.recorded[:FIRST_ROWS]
    return groups.count > MOST_GROUPS or bool(np.mean(top == np.round(top)) > 0.5)


class UnlikeGroups(Check):
    name = "unlike-groups"
    summary = "the relations differ between groups"
    if_tolerated = (
        "The table holds groups whose relations differ. This is their pooled graph, which can have "
        "edges that no one group has."
    )

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import chdtrc

        labels = _list_groupings(sample)
        for label in labels:
            groups = Partition.numbered(label.name, label.codes + 1)
            rows = groups.sizes * sample.size.effective_observations / sample.observations
            columns = spread_columns(sample.variables, min(12, int(rows.min()) // 5))
            if not 1 < groups.count <= MOST_GROUPS or len(columns) < 2:
                continue
            if (
                label.numbers is not None
                and groups.count > 2
                and _may_be_a_variable(sample, groups)
            ):
                continue
            data = scaled_columns(sample, columns)
            first, second = np.triu_indices(len(columns), 1)
            with np.errstate(all="ignore"):
                parts = [
                    np.arctanh(np.corrcoef(normal_scores(data[groups.codes == code]).T))
                    for code in range(groups.count)
                ]
            z = np.nan_to_num(np.array(parts)[:, first, second], posinf=0, neginf=0)
            weights = (rows - 3) * _EFFICIENCY
            squares = weights @ (z - weights @ z / weights.sum()) ** 2
            squares[np.ptp(z, axis=0) < _LEAST_GAP] = 0
            pair = int(squares.argmax())
            if chdtrc(groups.count - 1, squares[pair]) < _ALPHA / len(labels) / len(squares):
                name, ends = (
                    quoted(label.name),
                    (sample.names[columns[i[pair]]] for i in (first, second)),
                )
                return Doubt(
                    f"The groups of {name} do not share one graph: the correlation of "
                    f"{named(ends)} runs from {np.tanh(z[:, pair].min()):+.2f} to "
                    f"{np.tanh(z[:, pair].max()):+.2f} among them. Pooled, they vary more than the "
                    "test allows for, and can show edges that none has. To compare them, use "
                    f"{_difference_command(label)}.",
                    summary=f"the relations differ with {name}",
                )
        return None
