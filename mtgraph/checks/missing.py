"""Noticing codes and constants in place of missing values, and dropped rows that are unlike.

Keeping rows by a rule that involves two variables relates those two, as conditioning on a common
effect does. A rule that involves only one leaves the graph as it is.
"""

import re
from collections.abc import Iterable

import numpy as np

from mtgraph.checks.shape import looks_gaussian
from mtgraph.checks.views import ROW_KINDS, SHAPE_KINDS, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.columns import MOST_GROUPS, Label
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats, Indices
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
_LEAST_HARM = 0.8


class MissingCodes(Check):
    name = "missing-codes"
    summary = "some values look like missing-value codes"
    about = "data"
    explains = (
        "filled-in-cells",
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
            and (codes := _codes_in(values[:, column]))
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
    """A cell that holds a constant says nothing of its variable, and so links its neighbours.

    A floor is real, as are the few zeros that rounded prices give to returns.
    """

    name = "filled-in-cells"
    summary = "some cells seem to have been filled with a constant"
    about = "data"
    explains = ("copied-rows", "near-copies", "filled-in-rows", *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.provenance.settings.get("keep_codes"):
            return None
        values, columns = sample.unfiltered.recorded, spread_columns(sample.variables, _MOST_FILLED)
        glance = np.sort(values[:: 1 + len(values) // _ROWS_FOR_TIES][:, columns], axis=0)
        told, fillers = [], []
        for column in columns[(glance[2:] == glance[:-2]).any(axis=0)].tolist():
            name, cells = sample.names[column], values[:, column]
            if filler := _filler(cells):
                value, share, why = filler
                number = np.format_float_positional(value, trim="-")
                told.append(f"{number} in {share:.0%} of {quoted(name)}{why}")
                fillers.append(f"{name}={value!r}".removesuffix(".0"))
            elif means := _group_means(cells, sample.provenance.labels):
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


def _filler(column: Floats) -> tuple[float, float, str] | None:
    """The value that fills a column's gaps, its share of the cells, and what gives it away."""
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
    """Whether its ties come from rounding: its middle fills an even grid, with no favourites."""
    low, high = np.quantile(column, [0.1, 0.9])
    levels, counts = np.unique(column[(low <= column) & (column <= high)], return_counts=True)
    if len(levels) < _LEAST_LEVELS or (usual := np.median(counts)) < 3:
        return False
    steps = np.diff(levels)
    is_even = np.mean(steps < 1.01 * steps.min()) >= 0.8
    return bool(is_even and counts.max() <= 2 * usual + 4 * np.sqrt(usual))


def _group_means(column: Floats, labels: Iterable[Label]) -> tuple[list[float], str] | None:
    """The means with which each group's gaps were filled, which left those means as they were."""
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


def _codes_in(column: Floats) -> list[float]:
    """The conventional numbers at either end of a column that stand apart from the rest."""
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
        if (dropped := provenance.dropped) is None or len(dropped) < _LEAST_DROPPED:
            return None
        kept, holes = sample.unfiltered.recorded, np.isnan(dropped)
        counts = holes.sum(axis=0)
        causes = np.argsort(-counts, kind="stable")[:_MOST_CAUSES]
        causes = causes[counts[causes] >= _LEAST_DROPPED]
        for cause in causes.tolist():
            rows = dropped[holes[:, cause]]
            columns = np.flatnonzero(np.isnan(rows).mean(axis=0) < 0.3)
            columns = columns[spread_columns(len(columns))]
            if len(found := _predictors(kept[:, columns], rows[:, columns], len(causes))) >= 2:
                return self._doubt(sample, cause, columns[found[:3]])
        return None

    def _doubt(self, sample: Sample, cause: int, predictors: Indices) -> Doubt:
        name, analysis = sample.names[cause], sample.provenance.analysis
        text = (
            f"Whether {quoted(name)} is missing depends on "
            f"{named(sample.names[i] for i in predictors)}. Dropping those rows can link these "
            "variables falsely."
        )
        if not rules_out_imputing(analysis) and looks_gaussian(sample):
            return Doubt(text, [{"missing": "impute"}])
        return Doubt(
            f"{text} Imputation would need independent Gaussian rows.",
            [{"exclude": [name]}] if sample.variables > 2 else [],
        )


def _predictors(kept: Floats, dropped: Floats, searches: int) -> Indices:
    """The columns that tell the two sets of rows apart, given the other columns."""
    from scipy.special import stdtrit

    stride = 1 + len(kept) // _MOST_ROWS
    kept, dropped = kept[::stride], dropped[~np.isnan(dropped).any(axis=1)][::stride]
    rows, count = len(kept) + len(dropped), kept.shape[1]
    if count < 2 or len(dropped) < _LEAST_DROPPED or rows < count + 20:
        return np.arange(0)
    scores = normal_scores(np.vstack([kept, dropped]))
    scores -= scores.mean(axis=0)
    share = len(dropped) / rows
    missing = (np.arange(rows) >= len(kept)) - share
    inverse = np.linalg.pinv(scores.T @ scores, hermitian=True)
    slopes = inverse @ (scores.T @ missing)
    noise = np.square(missing - scores @ slopes).sum() / (rows - count - 1)
    t = np.abs(slopes) / np.sqrt(noise * inverse.diagonal() + 1e-300)
    order = np.argsort(-t)
    # Two slopes of t standard errors each make a partial correlation of about t² / rows.
    harm = t[order[0]] * t[order[1]] / rows * np.sqrt(len(kept))
    least = -stdtrit(rows - count - 1, _ALPHA / searches / count)
    return order[t[order] > least] if harm > _LEAST_HARM else order[:0]
