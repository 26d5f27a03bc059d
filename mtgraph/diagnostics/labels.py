"""Noticing a column whose values mark repeated measures, or unlike groups."""

import numpy as np

from mtgraph.diagnostics.doubt import ROWS_GLANCED_AT, Doubt, scaled_columns, spread_columns
from mtgraph.diagnostics.shape import normal_scores
from mtgraph.samples.contents import MOST_GROUPS, Label
from mtgraph.samples.observed import Observed
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.subjects import Subjects
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import flag, named, quoted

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


def means_doubt(sample: Sample) -> tuple[Doubt, Subjects] | None:
    """For the label that explains most, with its groups."""
    labels, columns = contents_of(sample).provenance.labels, spread_columns(sample.variables)
    if not labels:
        return None
    data = scaled_columns(sample, columns)
    explained = [_explained(sample, data, label, _ALPHA / len(labels)) for label in labels]
    best = int(np.argmax([shares.sum() for shares in explained]))
    label, shares = labels[best], explained[best]
    # It takes two variables to make a false edge.
    if np.count_nonzero(shares) < 2:
        return None
    groups = Subjects.numbered(label.name, label.codes + 1)
    names = named((sample.names[columns[i]] for i in np.argsort(-shares) if shares[i]), 3)
    name, as_categories = quoted(label.name), flag("--categorical", [label.name])
    if label.name in sample.covariates:
        remedy = (
            f"It was fitted as one straight line. Use {flag('--subject', [label.name])} in place "
            f"of --adjust-for, or add {as_categories}."
        )
    elif sample.subject:
        remedy = f"Use {flag('--adjust-for', [label.name])} {as_categories}."
    else:
        remedy = f"To remove each one's means, use {flag('--subject', [label.name])}."
    if groups.count <= MOST_GROUPS:
        remedy += f" To compare their graphs, use {_compare(label)}."
    text = (
        f"Rows with the same {name} are alike, so the guarantee may not hold: its {groups.count:,} "
        f"values explain {np.median(shares[shares > 0]):.0%} of the variance of {names}. {remedy}"
    )
    return Doubt(f"rows with the same {name} are alike", text, design=True), groups


def id_doubt(sample: Sample) -> Doubt | None:
    """For a node of whole numbers that marks repeated measures, such as the number of a mouse."""
    contents = contents_of(sample)
    if not isinstance(contents, Observed):
        return None
    top = contents.values[:ROWS_GLANCED_AT]
    whole = np.flatnonzero((top == np.round(top)).all(axis=0))
    if not 0 < len(whole) <= _MOST_IDS:
        return None
    columns = np.setdiff1d(spread_columns(sample.variables), whole)
    if len(columns) < 2:
        return None
    for column in whole.tolist():
        numbers, name = contents.values[:, column], sample.names[column]
        levels, codes = np.unique(numbers, return_inverse=True)
        if not MOST_GROUPS < len(levels) <= 0.75 * len(numbers):
            continue
        label = Label(name, codes, numbers)
        shares = _explained(sample, scaled_columns(sample, columns), label, _ALPHA / len(whole))
        if np.count_nonzero(shares) > 1:
            return Doubt(
                f"rows with the same {quoted(name)} are alike",
                f"Rows with the same {quoted(name)} are more alike than a straight line explains, "
                f"so the guarantee may not hold. If it is an id, use {flag('--subject', [name])}. "
                "Otherwise its relations are curved: transform it.",
                design=True,
            )
    return None


def _explained(sample: Sample, data: Floats, label: Label, alpha: float) -> Floats:
    """The share of each column that the label's levels explain, or zero if that is not clear."""
    from scipy.special import fdtrc

    known = label.codes >= 0
    groups, data = Subjects.numbered(label.name, label.codes[known]), data[known]
    data -= data.mean(axis=0)
    between_freedom = groups.count - 1
    within_freedom = len(data) - groups.count - sample.size.covariates
    if label.numbers is not None and _may_be_a_variable(sample, groups):
        # Leaving out one more variable breaks no assumption, however it correlates with the rest.
        line = np.nan_to_num(label.numbers[known] - np.nanmean(label.numbers[known]))
        data -= np.outer(line, line @ data / (line @ line + 1e-300))
        between_freedom -= 1
    if min(between_freedom, within_freedom) < 1:
        return np.zeros(data.shape[1])
    between = groups.sizes @ groups.means(data) ** 2
    total = np.einsum("ij,ij->j", data, data) + 1e-300
    noise = np.maximum(total - between, 1e-12 * total) / within_freedom
    shares = (between - between_freedom * noise) / (total + noise)
    p_values = fdtrc(between_freedom, within_freedom, between / between_freedom / noise)
    return np.where((p_values < 2 * alpha / data.shape[1]) & (shares > _LEAST_SHARE), shares, 0)


def _compare(label: Label) -> str:
    return f"mtgraph difference {flag('--by', [label.name])}"


def _may_be_a_variable(sample: Sample, groups: Subjects) -> bool:
    """A count or an age; or a rating, among nodes that are ratings too."""
    contents = contents_of(sample)
    top = (contents.values if isinstance(contents, Observed) else sample.data)[:ROWS_GLANCED_AT]
    return groups.count > MOST_GROUPS or bool(np.mean(top == np.round(top)) > 0.5)


def graphs_doubt(sample: Sample) -> Doubt | None:
    """Groups whose relations differ. Pooling them gives edges that none of them has."""
    from scipy.special import chdtrc

    labels = contents_of(sample).provenance.labels
    for label in labels:
        groups = Subjects.numbered(label.name, label.codes + 1)
        rows = groups.sizes * sample.size.effective_observations / sample.observations
        columns = spread_columns(sample.variables, min(12, int(rows.min()) // 5))
        if not 1 < groups.count <= MOST_GROUPS or len(columns) < 2:
            continue
        if label.numbers is not None and groups.count > 2 and _may_be_a_variable(sample, groups):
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
                f"the relations differ with {name}",
                f"The groups of {name} do not share one graph: the correlation of {named(ends)} "
                f"runs from {np.tanh(z[:, pair].min()):+.2f} to {np.tanh(z[:, pair].max()):+.2f} "
                "among them. Pooled, they can show edges that none has, even with --adjust-for. "
                f"Use {_compare(label)}.",
            )
    return None
