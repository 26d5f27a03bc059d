"""Checks for codes and constants in place of missing values, and dropped rows that are unlike.

Keeping rows by a rule that involves two variables relates those two, as conditioning on a common
effect does. A rule that involves only one leaves the graph as it is.
"""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from mtgraph.checks.redundancy import is_computed
from mtgraph.checks.views import ROW_KINDS, SHAPE_KINDS, observed_values, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.core.uncertainty import DEFAULT_IMPUTATIONS
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.columns import MOST_GROUPS, Label
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.prose import counted, listed, named, quoted
from mtgraph.support.spelling import typed

_CONVENTIONAL = re.compile(r"-9|-?9+[7-9]|-?(?:888+|777+|666+)|-?9+\.9+|-?88+\.8+|-?1e\+\d\d")
# A code lies further from the other values than this many times their range. One that is repeated
# needs less, since no measurement would hit such a number twice.
_GAP_IF_SINGLE, _GAP_IF_REPEATED = 2.0, 0.5
_LEAST_OTHERS = 8
_LEAST_FILLED, _LEAST_FILLED_SHARE, _LEAST_LEVELS = 6, 0.02, 15
# Daily returns of cheap stocks have up to 3% of zeros.
_MOST_REAL_ZEROS = 0.08
# In standard deviations. A real floor has values close above it.
_DETACHED = 1.5
_MOST_FILLED, _ROWS_FOR_TIES = 256, 256

_ALPHA = 0.002
_LEAST_DROPPED, _MOST_CAUSES, _MOST_ROWS = 10, 5, 20_000
# The false partial correlation, in standard errors, at which a FWER of 0.05 becomes about 0.07.
_LEAST_BIAS = 0.8
# A predictor of gaps may itself be missing in this share of the rows that have them.
_MOSTLY_SEEN = 0.3
# A category that is no node must explain this share of some node's variance to pass a bias on.
_LEAST_RELATED = 0.05
_LEAST_SPARE_ROWS = 19

# The Monte Carlo error that is allowed for a statistic of the size at which edges are selected.
_MONTE_CARLO_ERROR, _CRITICAL_STATISTIC = 0.1, 3.5
_LEAST_IMPUTATIONS = 20


class MissingCodes(Check):
    name = "missing-codes"
    summary = "some values look like missing-value codes"
    about = "data"
    explains = (
        "filled-in-cells",
        "computed-column",
        "selected-on-total",
        "copied-rows",
        "near-copies",
        "filled-in-rows",
        *ROW_KINDS,
        *SHAPE_KINDS,
    )

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.provenance.settings.get("keep_codes"):
            return None
        values = sample.unfiltered.recorded
        # A block at a time, so that the second pass finds it in the cache.
        blocks = np.array_split(values, min(len(values), 1 + values.size // 2**16))
        ends = np.array([(block.min(axis=0), block.max(axis=0)) for block in blocks])
        extremes = np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])
        # Every code has at most two decimals, which spares a look at most columns.
        suspects = (np.abs(extremes) >= 9) & (np.abs(extremes * 100 % 1 - 0.5) > 0.49)
        found = {
            column: codes
            for column in np.flatnonzero(suspects.any(axis=0)).tolist()
            if any(map(_is_conventional, extremes[:, column]))
            and (codes := _find_codes(values[:, column]))
        }
        if not found:
            return None
        every = sorted({code for codes in found.values() for code in codes})
        cells = sum(int(np.isin(values[:, c], codes).sum()) for c, codes in found.items())
        declared = [f"{code:g}" for code in every]
        if np.isin(values, every).sum() > cells:
            declared = [f"{sample.names[c]}={code:g}" for c in found for code in found[c]]
        return Doubt(
            f"In {named((sample.names[column] for column in found), 5)}, "
            f"{listed(f'{code:g}' for code in every)} ({counted(cells, 'cell')}) is far from the "
            "other values, as a missing-value code would be. Under any test, codes that rows "
            f"share make false edges. If they are real values, say {typed('keep_codes', True)}.",
            [{"na": declared}],
        )


class FilledInCells(Check):
    """Finds gaps that were filled with a constant, which leaves a variable's neighbours related.

    A floor does not count, nor do the few zeros that rounded prices give to returns.
    """

    name = "filled-in-cells"
    summary = "some cells seem to have been filled with a constant"
    about = "data"
    explains = ("copied-rows", "near-copies", "filled-in-rows", *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.provenance.settings.get("keep_codes"):
            return None
        values, columns = sample.unfiltered.recorded, spread_columns(sample.variables, _MOST_FILLED)
        subset = np.sort(values[:: 1 + len(values) // _ROWS_FOR_TIES][:, columns], axis=0)
        told, fillers = [], []
        for column in columns[(subset[2:] == subset[:-2]).any(axis=0)].tolist():
            name, cells = sample.names[column], values[:, column]
            if filler := _find_filler(cells):
                value, share, why = filler
                number = np.format_float_positional(value, trim="-")
                told.append(f"{number} in {share:.0%} of {quoted(name)}{why}")
                fillers.append(f"{name}={value!r}".removesuffix(".0"))
            elif means := _find_group_means(cells, sample.provenance.labels):
                told.append(f"{means[1]} of {quoted(name)}")
                fillers += [f"{name}={value!r}" for value in means[0]]
        if not told:
            return None
        return Doubt(
            f"One value stands far more often than any other: {listed(told, 3)}. If it fills gaps, "
            "it makes false edges under any test, and those cells should be empty. If it is real, "
            f"say {typed('keep_codes', True)}.",
            [{"na": fillers}],
        )


def _find_filler(column: Floats) -> tuple[float, float, str] | None:
    """Find the constant that fills a column's gaps: its value, its share, and the sign of it."""
    levels, counts = np.unique(column, return_counts=True)
    least, spread = max(_LEAST_FILLED, _LEAST_FILLED_SHARE * len(column)), column.std()
    # Filling in the mean leaves the mean as it was.
    nearest = int(np.abs(levels - column.mean()).argmin())
    fractions = np.flatnonzero(levels != levels.round())
    is_mean = abs(levels[nearest] - column.mean()) < 0.01 * spread
    if fractions.tolist() == [nearest] and len(levels) > 3 and is_mean and counts[nearest] >= least:
        return float(levels[nearest]), counts[nearest] / len(column), " (its mean)"
    top = int(counts.argmax())
    value, count, share = float(levels[top]), counts[top], counts[top] / len(column)
    rest = column[column != value]
    if count < least or len(levels) < _LEAST_LEVELS:
        return None
    second = np.delete(counts, top).max()
    rounded = count >= 2.5 * second and _is_rounded(rest)
    if count < 4 * second and not rounded:
        return None
    if top in fractions and top == nearest and is_mean:
        return value, share, " (its mean)"
    # Where other values are repeated too, as a town's tax rate is, one more is no surprise.
    if not rounded and second > max(3, count / 10, len(rest) / 50):
        return None
    if (gap := max(rest.min() - value, value - rest.max())) > 0:
        return (value, share, " (far from the rest)") if gap > _DETACHED * rest.std() else None
    if min(np.mean(rest < value), np.mean(rest > value)) < 0.02:
        return None
    edges = np.flatnonzero(np.diff(column == value, prepend=False, append=False))
    if (edges[1::2] - edges[::2]).max() >= max(2 * _LEAST_FILLED, count / 2):
        return value, share, " (in a run)"
    # Rounding moves small changes to zero, and so leaves a hole around it.
    hole = 0.4 * (rest[rest > value].min() - rest[rest < value].max()) / rest.std()
    is_real = value == 0 and not rounded and share < max(_MOST_REAL_ZEROS, 3 * hole)
    return None if is_real else (value, share, "")


def _is_rounded(column: Floats) -> bool:
    """Tell whether ties come from rounding: the central values fill a grid about evenly."""
    low, high = np.quantile(column, [0.1, 0.9])
    levels, counts = np.unique(column[(low <= column) & (column <= high)], return_counts=True)
    if len(levels) < _LEAST_LEVELS or (usual := np.median(counts)) < 3:
        return False
    steps = np.diff(levels)
    is_even = np.mean(steps < 1.01 * steps.min()) >= 0.8
    return bool(is_even and counts.max() <= 2 * usual + 4 * np.sqrt(usual))


def _find_group_means(column: Floats, labels: Iterable[Label]) -> tuple[list[float], str] | None:
    """Find cells that equal their group's mean, and return those means with a description."""
    for label in labels:
        known = label.codes >= 0
        if len(known) != len(column) or label.codes.max() >= MOST_GROUPS:
            continue
        codes, values = label.codes[known], column[known]
        means = np.bincount(codes, values) / np.maximum(np.bincount(codes), 1)
        hit = (np.abs(values - means[codes]) < 1e-6 * column.std()) & (values != values.round(2))
        varies = np.bincount(codes, ~hit)[codes] >= _LEAST_OTHERS
        if (hit := hit & varies).sum() >= max(_LEAST_FILLED, _LEAST_FILLED_SHARE * len(column)):
            told = f"the mean of each {quoted(label.name)} in {hit.sum() / len(column):.0%}"
            return np.unique(values[hit]).tolist(), told
    return None


def _is_conventional(value: float) -> bool:
    return bool(_CONVENTIONAL.fullmatch(f"{value:.7g}"))


def _find_codes(column: Floats) -> list[float]:
    """Find the conventional codes at either end of a column that lie far from its other values."""
    levels, counts = np.unique(column, return_counts=True)
    low, high = 0, len(levels) - 1
    while low < high and _is_conventional(levels[low]) and levels[low] < 0:
        low += 1
    while low < high and _is_conventional(levels[high]):
        high -= 1
    span = levels[high] - levels[low]
    if not span or counts[low : high + 1].sum() < _LEAST_OTHERS:
        return []
    gaps = np.maximum(levels[low] - levels, levels - levels[high]) / span
    return [
        float(code)
        for code in levels[gaps > np.where(counts > 1, _GAP_IF_REPEATED, _GAP_IF_SINGLE)]
    ]


class DroppedRows(Check):
    name = "dropped-rows"
    summary = "the rows with missing values are unlike the complete ones"

    def examine(self, sample: Sample) -> Doubt | None:
        provenance = sample.provenance
        if (dropped := provenance.dropped) is None:
            return None
        kept = sample.unfiltered.recorded
        if not (found := _explain_gaps(sample, kept, dropped, provenance.levels_by_row)):
            return None
        cause, predictors = found
        text = (
            f"Whether {quoted(cause)} is missing depends on {named(predictors[:3])}. Dropping "
            "those rows can make false edges."
        )
        if rules_out_imputing(provenance.analysis):
            return Doubt(
                f"{text} Imputation would need independent rows.",
                [{"exclude": [cause]}] if sample.variables > 2 else [],
            )
        # The imputation model must hold whatever the gaps depend on.
        outside = [each.name for each in provenance.labels if each.name in predictors]
        adjusted = {"missing": "impute", "adjust_for": outside, "categorical": outside}
        return Doubt(text, [*[adjusted] * bool(outside), {"missing": "impute"}])


def dropping_is_safe(completed: Sample) -> bool:
    """Tell whether dropping the imputed rows would leave enough, and raise no doubt."""
    completed = numbers_given_categories(completed)
    values = observed_values(completed)
    lacking = np.isnan(values).any(axis=1)
    if completed.degrees_of_freedom - lacking.sum() < _LEAST_SPARE_ROWS:
        return False
    levels = {
        name: (codes[~lacking], codes[lacking])
        for name, (codes, _) in completed.provenance.levels_by_row.items()
    }
    return not _explain_gaps(completed, values[~lacking], values[lacking], levels)


def incomplete_share(sample: Sample) -> float:
    """Give the share of the rows that lack one of the two most incomplete variables."""
    gaps = sorted(sample.provenance.imputed.values(), key=np.count_nonzero)[-2:]
    return float(np.logical_or.reduce(gaps).mean()) if gaps else 0.0


def imputations_needed(sample: Sample) -> int:
    """Give the number of imputations at which another seed would hardly change a decision.

    The share of incomplete rows stands for a pair's share of missing information. The result is a
    multiple of ten, and at most the default.
    """
    share = incomplete_share(sample)
    needed = (share + (_CRITICAL_STATISTIC * share) ** 2 / 2) / _MONTE_CARLO_ERROR**2
    return int(np.clip(10 * np.ceil(needed / 10), _LEAST_IMPUTATIONS, DEFAULT_IMPUTATIONS))


def _explain_gaps(
    sample: Sample, kept: Floats, dropped: Floats, levels: Mapping[str, tuple[Indices, Indices]]
) -> tuple[str, list[str]] | None:
    """Find a variable whose gaps depend on two or more other columns, and name those."""
    holes = np.isnan(dropped)
    counts = holes.sum(axis=0)
    causes = np.argsort(-counts, kind="stable")[:_MOST_CAUSES]
    causes = causes[counts[causes] >= _LEAST_DROPPED]
    stride = 1 + len(kept) // _MOST_ROWS
    # Selection that depends on a covariate is harmless, since the test conditions on that.
    given = {*sample.covariates, sample.subject} - {c.name for c in sample.provenance.categories}
    for cause in causes.tolist():
        rows = np.flatnonzero(holes[:, cause])
        columns = np.flatnonzero(holes[rows].mean(axis=0) < _MOSTLY_SEEN)
        columns = columns[spread_columns(len(columns))]
        rows = rows[~holes[np.ix_(rows, columns)].any(axis=1)][::stride]
        if len(rows) < _LEAST_DROPPED or not len(columns):
            continue
        scores = normal_scores(np.vstack([kept[::stride, columns], dropped[np.ix_(rows, columns)]]))
        scores -= scores.mean(axis=0)
        terms = {sample.names[c]: scores[:, [place]] for place, c in enumerate(columns.tolist())}
        for name, (in_kept, in_dropped) in levels.items():
            if np.mean(in_dropped[rows] < 0) < _MOSTLY_SEEN:
                codes = np.append(in_kept[::stride], in_dropped[rows])
                terms |= _code_category(sample, name, codes, scores)
        is_dropped = np.arange(len(scores)) >= len(scores) - len(rows)
        sizes = _test_predictors(terms, is_dropped, _ALPHA / len(causes))
        found = sorted((n for n in sizes if n not in given), key=lambda name: -sizes[name])
        # Two slopes of t standard errors each make a partial correlation of about t² / rows.
        if len(found) > 1 and (
            sizes[found[0]] * sizes[found[1]] / len(scores) * np.sqrt(len(kept)) > _LEAST_BIAS
        ):
            return sample.names[cause], found
    return None


def _code_category(sample: Sample, name: str, codes: Indices, scores: Floats) -> dict[str, Floats]:
    """Give a category's centred dummies, unless it is no node and unrelated to all the nodes."""
    levels = Partition.numbered(name, codes + 1)
    explained = levels.sizes @ levels.means(scores) ** 2 / (np.square(scores).sum(axis=0) + 1e-300)
    is_node = any(name == each.name for each in sample.provenance.categories)
    if levels.count < 2 or not (is_node or explained.max() > _LEAST_RELATED):
        return {}
    # Bands of one variable are no second cause, and must not be adjusted for.
    if any(is_computed(each, sample) for each in sample.provenance.labels if each.name == name):
        return {}
    dummies = np.eye(levels.count)[levels.codes, 1:]
    return {name: dummies - dummies.mean(axis=0)}


def _test_predictors(
    terms: Mapping[str, Floats], is_dropped: Mask, alpha: float
) -> dict[str, float]:
    """Regress being dropped on the terms, and give the significant ones with their |t|."""
    from scipy.special import fdtrc

    design, outcome = np.hstack(list(terms.values())), is_dropped - is_dropped.mean()
    if (freedom := len(design) - design.shape[1] - 1) < _LEAST_SPARE_ROWS:
        return {}
    inverse = np.linalg.pinv(design.T @ design, hermitian=True)
    slopes = inverse @ (design.T @ outcome)
    noise = np.square(outcome - design @ slopes).sum() / freedom + 1e-300
    sizes, end = {}, 0
    for name, term in terms.items():
        count, end = term.shape[1], end + term.shape[1]
        own = slice(end - count, end)
        wald = slopes[own] @ np.linalg.pinv(inverse[own, own]) @ slopes[own] / noise
        if fdtrc(count, freedom, wald / count) < 2 * alpha / len(terms):
            sizes[name] = float(np.sqrt(wald - count + 1))
    return sizes
