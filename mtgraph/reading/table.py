"""What every format is read into, before anything is decided about its columns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.prose import quoted

Cell: TypeAlias = str | float
Words: TypeAlias = dict[int, dict[int, str]]


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    quoted: bool = False
    """Whether every cell was marked as text, as a header of numbers often is."""


class Grid(NamedTuple):
    """A matrix as it was written, which need not be rectangular."""

    rows: list[Row]
    notices: tuple[str, ...] = ()


@dataclass
class Table:
    values: Floats
    """NaN where a cell is missing or is not a number. The table owns this array."""
    names: list[str] | None
    words: Words = field(default_factory=dict)
    """By column, then by row: the cells that are neither numbers nor missing."""
    lines: Indices | None = None
    """Each row's line in its file; for a transposed table, each column's."""
    index: list[str] | None = None
    """Row labels that are not among the columns."""
    categorical: frozenset[str] = frozenset()
    """Columns that their format marks as categories."""
    notices: list[str] = field(default_factory=list)
    bare: bool = False
    """An array of numbers, in which no column can be a label."""
    short_header: bool = False
    transposed: bool = False
    percent: Mask | None = None
    """The cells that were written with a % sign, if any were."""

    def mark_percent(self, first_row: int, columns: Sequence[int], cells: Mask) -> None:
        if self.percent is None:
            self.percent = np.zeros(self.values.shape, dtype=np.bool_)
        self.percent[first_row : first_row + len(cells), columns] = cells

    def row_name(self, row: int) -> str:
        if self.transposed:
            return f"column {quoted(self.index[row])}" if self.index else f"column {row + 1:,}"
        return f"row {row + 1:,}" if self.lines is None else f"line {self.lines[row]}"

    def place(self, row: int, column: int, name: str) -> str:
        if self.transposed:
            line = "row" if self.lines is None else f"line {self.lines[column]},"
            return f"{line} {quoted(name)}, {self.row_name(row)}"
        return f"{self.row_name(row)}, column {quoted(name)}"

    def keep_first(self, rows: int) -> None:
        for column, words in list(self.words.items()):
            for row in range(rows, len(self.values)):
                words.pop(row, None)
            if not words:
                del self.words[column]
        self.values = self.values[:rows]
        if self.percent is not None:
            self.percent = self.percent[:rows]
        self.index = self.index and self.index[:rows]
        if self.lines is not None and not self.transposed:
            self.lines = self.lines[:rows]


def transposed_words(words: Words, columns: list[int]) -> Words:
    """The words of `columns`, for the table in which those are the rows."""
    flipped: Words = defaultdict(dict)
    for position, column in enumerate(columns):
        for row, word in words.get(column, {}).items():
            flipped[row][position] = word
    return dict(flipped)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if cell.is_integer() else repr(cell)
