"""Refusing a sample whose curves would not fit in memory. Sizes are counts of 8-byte numbers."""

from collections.abc import Sequence

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Floats

# Nearly every column gets its scores and the smoothest curves, if it has enough values for them.
_USUAL_TERMS, _ROWS_GLANCED_AT = 4, 256
# For each row, while one column's curves are made; for each term, while a block of rows is fitted;
# for each pair, until its p-value is known; and whatever the size.
_WORK_A_ROW, _WORK_A_TERM, _WORK_A_PAIR, _WORK = 100, 2600, 14, 2**23


def require_room_to_choose(columns: Sequence[Floats], variables: int) -> None:
    """Before any work: for the ranks, for choosing the curves, and for the usual number of them."""
    rows, count = len(columns[0]), len(columns)
    values = np.array([len(np.unique(column[:_ROWS_GLANCED_AT])) for column in columns])
    fitting = _fitting(rows, variables, int(np.clip(values - 1, 1, _USUAL_TERMS).sum()))
    choosing = (2 * count + _WORK_A_ROW) * rows + 4 * count**2 + _WORK
    _require(2 * count * rows + max(choosing, fitting), rows, variables)


def require_room_to_fit(rows: int, variables: int, terms: int) -> None:
    """Once the curves are chosen, since they can be more than usual."""
    _require(_fitting(rows, variables, terms), rows, variables)


def _fitting(rows: int, variables: int, terms: int) -> int:
    pairs = variables * (variables - 1) // 2
    work = _WORK_A_ROW * rows + _WORK_A_TERM * terms + _WORK_A_PAIR * pairs + _WORK
    return terms * rows + 3 * terms**2 // 2 + work


def _require(numbers: int, rows: int, variables: int) -> None:
    mtgraph.require_memory(
        8 * numbers,
        f"Fitting curves to {variables:,} variables in {rows:,} rows",
        f"Choose fewer variables with {mtgraph.typed('columns')}, or use fewer rows. "
        f"{mtgraph.typed('test', 'sandwich')} needs far less, but removes no curves.",
    )
