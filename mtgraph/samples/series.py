"""Rows in time order: which of them have a past, and how much of it to condition on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mtgraph.samples.analysis import Lags
from mtgraph.samples.design import Design
from mtgraph.samples.moments import standardised
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted, quoted
from mtgraph.support.spelling import typed

_MOST_AUTOMATIC_LAGS = 12
# In short series a further lag costs many rows, and fits the bias that removing means leaves.
_LEAST_SHARE_KEPT = 0.8
# So many cells settle the choice of lags, and more would only cost time and memory.
_CELLS_FOR_CHOOSING = 2**23


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats
    """Every complete row in order, also those that serve only as the past of others."""
    rows: Indices
    """The rows that are observations: each directly follows the `lags` rows before it."""
    lags: int

    def at(self, lag: int) -> Floats:
        return self.values[self.rows - lag]

    def past(self) -> list[Floats]:
        return [self.at(lag) for lag in range(1, self.lags + 1)]

    def take(self, rows: Indices) -> Series:
        return replace(self, rows=self.rows[rows])


def with_earlier_terms(design: Design, numeric: Sequence[str], series: Series) -> Design:
    """Restrict a design to the observations, and add the past of its `numeric` covariates."""
    earlier = {
        lagged_name(name, lag): design.terms[name][series.rows - lag]
        for name in numeric
        for lag in range(1, series.lags + 1)
    }
    return replace(design.take(series.rows), earlier_terms=earlier)


def past_as_terms(
    past: Sequence[Floats], names: Sequence[str], first_lag: int = 1
) -> dict[str, Floats]:
    """Give each variable's values at each lag as a named column."""
    return {
        lagged_name(name, lag): earlier[:, column : column + 1]
        for lag, earlier in enumerate(past, first_lag)
        for column, name in enumerate(names)
    }


def lagged_name(name: str, lag: int) -> str:
    """Name a column's earlier values."""
    return f"{name} (lag {lag})"


def series_of(
    values: Floats, names: Sequence[str], follows: Mask, design: Design, lags: Lags
) -> Series:
    """`follows` marks each row that directly follows the one before it."""
    position = np.arange(len(values))
    history = position - np.maximum.accumulate(np.where(follows, 0, position))
    chosen = _by_aic(values, names, history, design) if lags == "auto" else lags
    rows, variables = np.flatnonzero(history >= chosen), values.shape[1]
    needed = _rows_needed(variables, chosen, design.take(rows) if len(rows) else design)
    if len(rows) < needed:
        if design.subjects and np.median(design.subjects.sizes) <= chosen + 1:
            raise NotApplicableError(
                f"Too few observations: most of {quoted(design.subjects.name)} have no two rows "
                f"with a past. {for_few_waves(design.subjects.name)}"
            )
        lost = len(values) - len(rows) if len(rows) else chosen * int(np.sum(history == 0))
        raise NotApplicableError(
            f"Too few observations: {variables:,} variables with {counted(chosen, 'lag')} need at "
            f"least {needed + lost:,} rows, and there are {len(values):,}. That allows for "
            f"{lost:,} at the start of a series, which have no past. Use fewer "
            f"{'lags or ' if chosen > 1 else ''}variables."
        )
    require_memory(
        5 * 8 * len(rows) * variables * chosen, f"Adjusting for {chosen} lags", "Use fewer."
    )
    return Series(values, rows, chosen)


def for_few_waves(subject: str) -> str:
    """Advise on series that are too short for each subject's means to be removed."""
    return (
        f"For a cross-lagged model of a few waves, use {typed('cluster', subject)} in place of "
        f"{typed('subject')}."
    )


def _rows_needed(variables: int, lags: int, design: Design) -> int:
    return (lags + 1) * variables + design.rank + 1


def _by_aic(values: Floats, names: Sequence[str], history: Indices, design: Design) -> int:
    """The order of the vector autoregression with the least AIC, and at least one.

    None would leave dependence that is too weak for AIC to see, but not too weak to matter.
    """
    variables = values.shape[1]
    most, fixed = 1, design.rank
    while most < _MOST_AUTOMATIC_LAGS:
        usable = np.count_nonzero(history > most)
        # Once the regressors take half of the rows, AIC falls with every lag, whatever the data.
        if (most + 2) * variables + fixed > usable / 2:
            break
        if usable < _LEAST_SHARE_KEPT * np.count_nonzero(history):
            break
        most += 1
    if most == 1:
        return 1
    width = (most + 1) * variables
    rows = np.flatnonzero(history >= most)[: max(4 * width, _CELLS_FOR_CHOOSING // width)]
    units, _ = standardised(values, names)
    columns = np.hstack([units[rows - lag] for lag in (*range(1, most + 1), 0)])
    columns = design.take(rows).weighted_residuals(columns, np.ones(len(rows)))
    # Below row P N, the triangle's last columns hold what P lags leave of the variables.
    present = np.asarray(np.linalg.qr(columns, mode="r"))[:, -variables:]
    left = (present[lags * variables :] for lags in range(1, most + 1))
    fits = np.array([np.linalg.slogdet(each.T @ each)[1] for each in left])
    return 1 + int(np.argmin(len(rows) * fits + 2 * variables**2 * np.arange(most)))
