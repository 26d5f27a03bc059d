"""Checks for rows that were made from other rows, and so count as more evidence than they are."""

import numpy as np

from mtgraph.checks.views import FIRST_ROWS, ROW_KINDS, count_first_levels, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.prose import listed
from mtgraph.support.spelling import typed

# Copies of this share of the rows add a tenth to the variance of every estimate.
_LEAST_SHARE = 0.05
# Coarse scales repeat whole rows by chance, but then a column's ties are mostly not whole rows.
_LEAST_OF_TIES, _LEAST_LEVELS = 0.8, 12
# Stacked imputations agree in every column, wherever that was not missing. Repeated measures agree
# only in those that do not change.
_NEAR_SHARE, _AGREEING_ROWS, _AGREEING_COLUMNS = 0.15, 0.4, 0.8
_LEAST_FINE_COLUMNS = 3
# A filled-in row lies on the line between its neighbours, in this share of the fine columns.
_FILLED_SHARE, _FILLED_COLUMNS = 0.01, 0.75
_MOST_ROWS = 20_000


class CopiedRows(Check):
    name = "copied-rows"
    summary = "some rows are copies of others"
    about = "data"
    explains = ("filled-in-rows",)

    def examine(self, sample: Sample) -> Doubt | None:
        values, columns = sample.unfiltered.recorded, spread_columns(sample.variables)
        finest = values[:, columns[count_first_levels(values, columns).argmax()]]
        tied = np.flatnonzero(np.diff(np.sort(finest)) == 0)
        least = max(2, _LEAST_SHARE * len(values))
        if len(tied) < least or len(values) - len(tied) < _LEAST_LEVELS:
            return None
        fine = _find_fine_columns(values)
        if len(fine) >= _LEAST_FINE_COLUMNS:
            # Rounded measurements tie by chance in one column, but not in three.
            pairs = _pair_similar_rows(values, columns)
        elif len(values) - len(tied) >= len(values) / 10:
            order, least = np.argsort(finest), max(least, _LEAST_OF_TIES * len(tied))
            pairs = np.array([order[tied], order[tied + 1]])
        else:
            return None
        for column in columns:
            pairs = pairs[:, values[pairs[0], column] == values[pairs[1], column]]
        if (copies := pairs.shape[1]) < least or _are_chance_copies(
            values[:, columns], pairs, fine
        ):
            return None
        return Doubt(
            f"{copies:,} of the {len(values):,} rows repeat another row's values, and so count "
            "twice. If they were entered twice, multiplied by a join or carried forward into gaps, "
            f"remove the copies. If they are stacked imputations, {_advise_imputing()}"
        )


class NearCopies(Check):
    name = "near-copies"
    summary = "many rows are near copies of others"
    about = "data"
    explains = ("copied-rows", "filled-in-rows", *ROW_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        values = sample.unfiltered.recorded[:_MOST_ROWS]
        if len(fine := _find_fine_columns(values)) < _LEAST_FINE_COLUMNS + 1:
            return None
        values = values[:, fine]
        # Rows that tie in two fine columns are the candidates, and the others confirm them.
        pairs = _pair_similar_rows(values, np.arange(2))
        pairs = pairs[:, (values[pairs[0], :2] == values[pairs[1], :2]).all(axis=1)]
        if pairs.shape[1] < max(5, _NEAR_SHARE * len(values)):
            return None
        agree = values[pairs[0]] == values[pairs[1]]
        near = (agree.mean(axis=1) >= 0.5) & ~agree.all(axis=1)
        shared = np.mean(agree.mean(axis=0) > _AGREEING_ROWS) >= _AGREEING_COLUMNS
        if not shared or near.sum() < max(3, _LEAST_SHARE * len(values)):
            return None
        return Doubt(
            f"At least {int(np.sum(agree.mean(axis=1) >= 0.5)):,} of the {len(values):,} rows "
            "share most of their values with another row, as stacked imputations do. They count as "
            f"far more evidence than they are. If that is what they are, {_advise_imputing()}"
        )


class FilledInRows(Check):
    name = "filled-in-rows"
    summary = "some rows were filled in by interpolation"
    about = "data"
    explains = ROW_KINDS

    def examine(self, sample: Sample) -> Doubt | None:
        values = sample.unfiltered.recorded[:_MOST_ROWS]
        if len(fine := _find_fine_columns(values)) < 2:
            return None
        values = values[:, fine]
        bends, rounding = np.abs(np.diff(values, 2, axis=0)), _find_rounding_units(values)
        # Only where a straight stretch would be a coincidence.
        telling = np.median(bends, axis=0) > 20 * rounding
        straight = (bends <= 2.01 * rounding)[:, telling]
        moving = (np.diff(values[1:], axis=0) != 0)[:, telling]
        needed = max(2, _FILLED_COLUMNS * telling.sum())
        rows = 1 + np.flatnonzero(
            (straight.sum(axis=1) >= needed) & ((straight & moving).sum(axis=1) > needed / 2)
        )
        chance = len(values) * 0.1**needed
        if len(rows) < max(3, _FILLED_SHARE * len(values), 3 * chance):
            return None
        lines, positions = sample.provenance.lines, sample.provenance.positions
        numbers = (rows if positions is None else positions[rows]) + 1
        places = listed((f"{n:,}" for n in (numbers if lines is None else lines[rows]).tolist()), 8)
        return Doubt(
            f"{len(rows):,} rows lie on the straight line between their neighbours, as "
            f"interpolated ones do: {'rows' if lines is None else 'lines'} {places}. They hold no "
            "information of their own, and make false edges under any test. Leave their cells "
            "empty: such rows are dropped, and no lag crosses them."
        )


def _advise_imputing() -> str:
    return f"give the data as they were before, with {typed('missing', 'impute')}."


def _find_fine_columns(values: Floats) -> Indices:
    """Find the columns in which two rows rarely tie by chance, those with the fewest ties first."""
    columns = spread_columns(values.shape[1])
    subset = values[:: 1 + len(values) // (4 * FIRST_ROWS), columns]
    counts = [np.unique(column, return_counts=True)[1] for column in subset.T]
    ties = np.array([each @ (each - 1) for each in counts]) / (len(subset) * (len(subset) - 1))
    order = np.argsort(ties, kind="stable")
    return (
        columns[order[ties[order] < max(0.03, 5 / len(subset))]]
        if len(subset) > 30
        else columns[:0]
    )


def _pair_similar_rows(values: Floats, columns: Indices) -> Indices:
    """Sort the rows so that equal ones are adjacent, and return the pairs of adjacent rows."""
    order = np.argsort(values[:, columns] @ np.sqrt(2.0 + np.arange(len(columns))), kind="stable")
    return np.array([order[:-1], order[1:]])


def _are_chance_copies(values: Floats, pairs: Indices, fine: Indices) -> bool:
    """Tell whether independent columns would give at least a tenth as many equal rows."""
    if len(fine) < _LEAST_FINE_COLUMNS:
        return False
    shares = (np.unique(column, return_counts=True)[1] / len(values) for column in values.T)
    return bool(
        len(values) ** 2 / 2 * np.prod([each @ each for each in shares]) > pairs.shape[1] / 10
    )


def _find_rounding_units(values: Floats) -> Floats:
    """Give each column's last decimal place, or the error of single precision if larger."""
    subset, units = values[:FIRST_ROWS], 2e-7 * np.abs(values).max(axis=0)
    for decimals in range(7, -1, -1):
        scaled = subset * 10.0**decimals
        whole = (np.abs(scaled - scaled.round()) < 1e-4).mean(axis=0) > 0.5
        units = np.where(whole, np.maximum(units, 10.0**-decimals), units)
    return np.asarray(units)
