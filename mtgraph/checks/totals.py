"""Checks for a total of the variables that was cut into categories, or used to select the rows.

The total is a common effect of its items. Conditioning on it, by adjusting for such a category or
by keeping only some of its range, relates every two items (Berkson's bias).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mtgraph.checks.views import FIRST_ROWS, SHAPE_KINDS, covariates_of, observed_values
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.columns import MOST_GROUPS
from mtgraph.samples.levels import banded_columns
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# Among more items, selection on the total shifts each partial correlation by less than 0.005.
MOST_ITEMS = 200
_MOST_ROWS, _MOST_SCALES = 5000, 12
_LEAST_ROWS, _EDGE_SHARE, _LEAST_AT_EDGE = 40, 0.1, 20
# So many rows must be lacking beyond the end of the total's range. docs/doubts.md has the rates.
_LEAST_LACKING = 10
# In standard deviations of the total: a gap that may lie between two extreme groups.
_LEAST_HOLE = 0.3
# Columns whose standard deviations differ more than this are no items of one scale.
_MOST_SPREAD_RATIO = 4.0


class ComputedCovariate(Check):
    """Finds a covariate, such as a diagnosis, whose levels are ranges of the variables' total."""

    name = "computed-covariate"
    summary = "a covariate is computed from the variables"
    about = "data"
    explains = SHAPE_KINDS

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.provenance.analysis.band or sample.variables > MOST_ITEMS:
            return None
        values, nodes = sample.recorded, {each.name for each in sample.provenance.categories}
        for name, terms in covariates_of(sample).items():
            if name in nodes or len(np.unique(terms[:FIRST_ROWS], axis=0)) > MOST_GROUPS:
                continue
            codes = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
            # Given one variable, its own bands are constant, and do no harm.
            if is_cut_from(codes, values, sample.names) and not any(
                True for _ in banded_columns(codes, values, range(sample.variables))
            ):
                return Doubt(
                    f"The covariate {quoted(name)} is cut from a score of the variables. Given it, "
                    "any two variables of that score are related, under any test. Take it out of "
                    f"{typed('adjust_for')}."
                )
        return None


class SelectedOnTotal(Check):
    name = "selected-on-total"
    summary = "the rows seem to have been selected on their total"
    about = "data"
    explains = SHAPE_KINDS

    def examine(self, sample: Sample) -> Doubt | None:
        values = observed_values(sample)[:: 1 + sample.observations // _MOST_ROWS]
        for columns in _list_scales(values, sample.names):
            items = values[:, columns]
            items = items[~np.isnan(items).any(axis=1)]
            if len(items) < _LEAST_ROWS or not _could_be_summed(items):
                continue
            if (end := _find_abrupt_end(items)) is not None and not _is_lumpy(items):
                return Doubt(
                    f"The total of {named((sample.names[i] for i in columns), 3)} stops abruptly "
                    f"at {end:.4g}, as when people are enrolled or grouped by a cut-off. Among "
                    "such rows, any two of these variables are related, under any test. Give the "
                    "rows on both sides of the cut-off, or select them by another measurement."
                )
        return None


def _list_scales(values: Floats, names: Sequence[str]) -> list[list[int]]:
    """List the sets of columns that may have been summed: all, and those alike in name or range."""
    scales = defaultdict[object, list[int]](list)
    if len(names) <= MOST_ITEMS:
        top = np.nan_to_num(values[:FIRST_ROWS])
        whole, highest = (top == top.round()).all(axis=0), np.fmax.reduce(values)
        for column in range(len(names)):
            scales[None].append(column)
            scales[whole[column], whole[column] and highest[column] <= MOST_GROUPS].append(column)
            scales[float(highest[column])].append(column)
    for column, name in enumerate(names):
        scales[name.partition("_")[0].rstrip("0123456789")].append(column)
    distinct = dict.fromkeys(tuple(each) for each in scales.values() if 2 < len(each) <= MOST_ITEMS)
    return [list(each) for each in distinct][:_MOST_SCALES]


def _could_be_summed(items: Floats) -> bool:
    """Tell whether columns vary about equally. Three of two values each are rather dummies."""
    if items.shape[1] == 3 and len(np.unique(items)) <= 2:
        return False
    spreads = items.std(axis=0)
    return bool(0 < spreads.max() <= _MOST_SPREAD_RATIO * np.quantile(spreads, 0.1))


def _is_lumpy(items: Floats) -> bool:
    """Tell whether contrasts of the items stop abruptly too, as when the rows come in clumps."""
    ranks = np.argsort(np.argsort(items.std(axis=0)))
    contrasts = (np.where(each, items, -items) for each in (ranks % 2, ranks // 2 % 2, ranks % 3))
    return any(_find_abrupt_end(each) is not None for each in contrasts)


def _find_abrupt_end(items: Floats) -> float | None:
    """Find a value at which the total stops: at either end, or on both sides of a hole."""
    items = items[np.argsort(items.sum(axis=1))]
    total = items.sum(axis=1)
    for rows, end in ((items, total[0]), (-items[::-1], total[-1])):
        if _count_lacking(rows) > _LEAST_LACKING:
            return float(end)
    gaps = np.diff(total)
    cut = _LEAST_AT_EDGE + int(gaps[_LEAST_AT_EDGE - 1 : 1 - _LEAST_AT_EDGE].argmax())
    is_hole = gaps[cut - 1] > max(_LEAST_HOLE * total.std(), 2.5 * np.sort(gaps)[-3])
    if is_hole and min(map(_count_lacking, (items[cut:], -items[:cut][::-1]))) > _LEAST_LACKING:
        return float(total[cut - 1])
    return None


def _count_lacking(items: Floats) -> float:
    """Estimate how many rows are lacking just below the lowest total. They are sorted by it.

    The items' own variation blurs any natural end of the total, unless they are all at their
    floors. So the counts in two windows as wide as half that blur are extrapolated to a third.
    """
    total = items.sum(axis=1)
    last = total[max(_LEAST_AT_EDGE, int(_EDGE_SHARE * len(total))) - 1]
    edge = items[total <= last]
    # One item alone may stop anywhere, as age does at 18.
    blur = min(np.sqrt(np.sort(edge.var(axis=0))[:-1].sum()), total.std())
    gaps = np.diff(total)
    step = gaps[gaps > 1e-9 * total.std()].min(initial=np.inf)
    if not blur or total[0] - items.min(axis=0).sum() < max(blur, 0.99 * step):
        return 0.0
    width = step * max(1, round(blur / 2 / step))
    ends = np.searchsorted(total, total[0] + width * np.array([1, 2]) - step / 2)
    first, second = ends[0], ends[1] - ends[0]
    # The ratio is squared because a tail falls ever faster.
    return float(first * min(1, first / max(second, 1)) ** 2)


def is_cut_from(codes: Indices, values: Floats, names: Sequence[str]) -> bool:
    """Tell whether a category's levels are ranges of a score that is computed from these columns.

    The score may be a total of all or some of them, a count of the items that reach some answer,
    or any weighted sum. A missing level is -1.
    """
    rows = np.flatnonzero((codes >= 0) & ~np.isnan(values).any(axis=1))
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    if len(rows) < _LEAST_ROWS or values.shape[1] < 2:
        return False
    levels, values = Partition.numbered("", codes[rows]), values[rows]
    if not 1 < levels.count <= MOST_GROUPS:
        return False
    scores = [
        score for each in _list_scales(values, names) for score in _compute_scores(values[:, each])
    ]
    if scores and any(True for _ in _find_banded(levels, np.array(scores).T)):
        return True
    return values.shape[1] <= min(MOST_ITEMS, len(rows) / 5) and _is_cut_linearly(levels, values)


def _find_banded(levels: Partition, scores: Floats) -> Iterator[int]:
    """Yield the scores of which the levels are consecutive ranges."""
    return banded_columns(levels.codes, scores, range(scores.shape[1]))


def _compute_scores(items: Floats) -> Iterator[Floats]:
    """Yield the items' total and, if they share a short scale, how many reach each answer."""
    yield items.sum(axis=1).round(9)
    if len(answers := np.unique(items[:FIRST_ROWS])) <= MOST_GROUPS:
        yield from ((items >= answer) @ np.ones(items.shape[1]) for answer in answers[1:])


def _is_cut_linearly(levels: Partition, values: Floats) -> bool:
    """Tell whether planes separate the levels, although groups so close together would overlap."""
    from scipy.special import ndtr

    spans = np.ptp(values, axis=0)
    values = (values - values.mean(axis=0))[:, spans > 0] / spans[spans > 0]
    means = levels.means(values)
    weights = np.linalg.lstsq(values.T @ values, means.T)[0]
    # Along the score, the levels' means lie on a line, from the farthest one on.
    places = means @ weights[:, np.argmax(np.einsum("ij,ji->i", means, weights))]
    for place in np.sort(places)[1:]:
        upper = (places >= place)[levels.codes]
        if not 0 < (count := int(upper.sum())) < len(upper):
            return False
        slopes = np.linalg.lstsq(values.T @ values, values.T @ upper)[0]
        score = values @ slopes
        # A subscale's items have equal slopes, of either sign, and the other columns none.
        raw = slopes / spans[spans > 0]
        keyed = values @ (np.sign(raw) * (np.abs(raw) > np.abs(raw).max() / 2) * spans[spans > 0])
        if any(True for _ in _find_banded(levels, keyed.round(9)[:, None])):
            return True
        high, low = score[upper], score[~upper]
        spread = np.sqrt((count * high.var() + len(low) * low.var()) / len(score)) + 1e-300
        distance = (high.mean() - low.mean()) / spread + 1e-9
        shift = np.log(len(low) / count) / distance
        # The errors of the best rule, were these two Gaussian groups.
        errors = count * ndtr(shift - distance / 2) + len(low) * ndtr(-shift - distance / 2)
        ranked = upper[np.argsort(score)]
        made = np.min(np.cumsum(ranked) + len(low) - np.cumsum(~ranked))
        # A plane can fit twice as many random labels as there are columns (Cover, 1965).
        if errors < 1.5 * values.shape[1] + 10 or made > 0.7 * errors:
            return False
        if not _is_separable(values, upper):
            return False
    return True


def _is_separable(values: Floats, upper: Mask) -> bool:
    from scipy.optimize import linprog

    sides = np.c_[values, np.ones(len(values))] * np.where(upper, -1, 1)[:, None]
    costs, margins = np.zeros(sides.shape[1]), -np.ones(len(sides))
    return bool(linprog(costs, sides, margins, bounds=(None, None)).success)
