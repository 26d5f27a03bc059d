"""What every format is read into, before anything is decided about its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from mtgraph.reading.table.unicode import composed
from mtgraph.reading.table.words import Words
from mtgraph.samples.matrices import default_names
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

Cell: TypeAlias = str | float
# Spreadsheets keep 15 digits, so a longer whole number may have been rounded.
EXACT_BELOW = 10**15
EXACT_IN_A_DOUBLE = 2**53


class Truth(float):
    """A cell of true or false: 1 or 0 as a number, and a word as a label."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    quoted: bool = False
    """Whether every cell was marked as text, as a header of numbers often is."""
    gap: int = 0
    """The empty rows just above it."""
    spans: tuple[range, ...] = ()
    """The columns of each merged cell."""


class Grid(NamedTuple):
    """A matrix as it was written, which need not be rectangular."""

    rows: list[Row]
    notices: tuple[str, ...] = ()


@dataclass
class Table:
    values: Floats
    """NaN where a cell is missing or is not a number. The table owns this array."""
    names: list[str] | None
    words: dict[int, Words] = field(default_factory=dict)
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
    value_labels: dict[int, dict[float, str]] = field(default_factory=dict)
    """By column: what its numbers stand for."""
    index_columns: int = 0
    """How many of the last columns were the index of a data frame."""
    decimal: str | None = None
    """The decimal mark, if the cells have shown one."""
    series_columns: tuple[int, ...] = ()
    """The columns of subjects and groups, each of which has its own series."""
    time_columns: tuple[int, ...] = ()
    censored: set[str] = field(default_factory=set)
    """The columns in which a stand-in number marks the cells beyond a detection limit."""
    levelled: set[int] = field(default_factory=set)
    """The columns whose words were converted by the `levels` option."""

    def keep_words(self, column: int, kept: Mask) -> None:
        """Keep those of a column's words for which `kept` is true."""
        if kept.any():
            self.words[column] = self.words[column].only(kept)
        else:
            del self.words[column]

    def convert_words(self, column: int, numbers: Sequence[float | None]) -> None:
        """Give a number for each distinct word: NaN makes it missing, and None leaves it."""
        words = self.words[column]
        self.values[words.rows, column] = np.array(numbers, dtype=np.float64)[words.codes]
        self.keep_words(column, np.array([number is None for number in numbers])[words.codes])

    def mark_percent(self, first_row: int, columns: Sequence[int], cells: Mask) -> None:
        """Record which cells of a block of rows had a % sign."""
        if self.percent is None:
            self.percent = np.zeros(self.values.shape, dtype=np.bool_)
        self.percent[first_row : first_row + len(cells), columns] = cells

    def row_name(self, row: int) -> str:
        """Where an observation is in the user's file, such as line 7."""
        if self.transposed:
            return f"column {quoted(self.index[row])}" if self.index else f"column {row + 1:,}"
        return f"row {row + 1:,}" if self.lines is None else f"line {self.lines[row]}"

    def place(self, row: int, column: int, name: str) -> str:
        """Where a cell is in the user's file. `name` is its variable's."""
        if self.transposed:
            line = "row" if self.lines is None else f"line {self.lines[column]},"
            return f"{line} {quoted(name)}, {self.row_name(row)}"
        return f"{self.row_name(row)}, column {quoted(name)}"

    def keep_first(self, rows: int) -> None:
        """Drop every row after the first `rows`."""
        for column, words in list(self.words.items()):
            self.keep_words(column, words.rows < rows)
        self.values = self.values[:rows]
        if self.percent is not None:
            self.percent = self.percent[:rows]
        self.index = self.index and self.index[:rows]
        if self.lines is not None and not self.transposed:
            self.lines = self.lines[:rows]


def filled_names(names: list[str] | None, count: int) -> list[str]:
    """Columns without a name are called after their position."""
    if names is None:
        return list(default_names(count))
    return [name or f"column {i}" for i, name in enumerate(names, 1)]


def is_pattern(name: str) -> bool:
    """Whether a name in an option may stand for several columns."""
    return "*" in name or "?" in name


def rounded_ids(example: float) -> InputError:
    """The error for ids that are too long for the type in which they were stored."""
    return InputError(
        f"Ids such as {example:.0f} are stored as numbers with too few digits to keep them apart. "
        "Store them as text, from a source that still has every digit."
    )


def cell_text(cell: Cell) -> str:
    """A cell as a name or a label."""
    if isinstance(cell, str):
        return composed(cell).strip()
    if isinstance(cell, Truth):
        return str(bool(cell))
    return str(int(cell)) if cell.is_integer() else repr(float(cell))
