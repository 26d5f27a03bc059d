"""What every format is read into, before anything is decided about its columns."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mtgraph.samples.matrices import default_names
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

SECONDS_IN_A_DAY = 86_400

Cell: TypeAlias = str | float
# Spreadsheets keep 15 digits, so a longer whole number may have been rounded.
EXACT_BELOW = 10**15
EXACT_IN_A_DOUBLE = 2**53
# A column with more distinct numbers is a measurement, and how they were typed is not kept.
MOST_SPELLINGS = 2000

# Soft hyphens, zero-width spaces, direction marks and byte order marks.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
# Unicode calls these variants of plain characters too, but x² and x2 do not look the same.
_VISIBLE_VARIANTS = ("<super>", "<sub>", "<fraction>", "<circle>")


@dataclass(frozen=True, eq=False)
class Dates:
    """Distinct dates. They are spelled out on request, since a column can hold millions."""

    seconds: Floats
    """From the start of 1970."""
    spell: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, code: int) -> str:
        return self.spell(code)

    def __iter__(self) -> Iterator[str]:
        return map(self.spell, range(len(self)))


@dataclass(frozen=True, eq=False)
class Words(Mapping[int, str]):
    """A mapping from rows to their words."""

    rows: Indices
    """Ascending."""
    codes: Indices
    """For each of `rows`, a position in `texts`."""
    texts: Sequence[str] | Dates
    """Distinct, and all in use."""
    labels: bool = False
    """Known to be ids or dates, whatever they look like."""
    order: tuple[str, ...] = ()
    """Every category from the lowest up, if the format records that."""

    @classmethod
    def of(cls, words: Mapping[int, str]) -> "Words":
        """From a mapping of rows to their words."""
        rows = sorted(words)
        collector = WordCollector()
        collector.add(np.array(rows, dtype=np.intp), (words[row] for row in rows))
        return collector.finish()

    @classmethod
    def coded(cls, codes: Indices, texts: Sequence[str] | Dates) -> "Words":
        """From a code for every row of the table, in which -1 means no word."""
        rows = np.flatnonzero(codes >= 0)
        return cls(rows, codes if len(rows) == len(codes) else codes[rows], texts)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[int]:
        rows: list[int] = self.rows.tolist()
        return iter(rows)

    def __getitem__(self, row: int) -> str:
        position = self.rows.searchsorted(row)
        if position == len(self.rows) or self.rows[position] != row:
            raise KeyError(row)
        return self.texts[int(self.codes[position])]

    def values(self) -> list[str]:  # type: ignore[override]
        """The word of each of `rows`."""
        texts = list(self.texts)
        return [texts[code] for code in self.codes.tolist()]

    def counts(self) -> Indices:
        """How many cells hold each of `texts`."""
        return np.bincount(self.codes, minlength=len(self.texts))

    def cells_with(self, test: Callable[[str], object]) -> Mask:
        """For each of `rows`, whether its word passes."""
        return np.array([bool(test(text)) for text in self.texts], dtype=np.bool_)[self.codes]

    def only(self, kept: Mask) -> "Words":
        """The cells for which `kept`, with an entry for each of `rows`, is true."""
        codes, old = self.codes[kept], self.texts
        in_use = np.bincount(codes, minlength=len(old)) > 0
        used = np.flatnonzero(in_use)
        texts = (
            Dates(old.seconds[used], lambda code: old[int(used[code])])
            if isinstance(old, Dates)
            else [old[code] for code in used.tolist()]
        )
        return replace(self, rows=self.rows[kept], codes=in_use.cumsum()[codes] - 1, texts=texts)

    def renamed(self, texts: Sequence[str]) -> "Words":
        """With a new text for each of the present ones. Those that become equal are merged."""
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        merged = np.array([codes[text] for text in texts], dtype=np.intp)
        return replace(self, codes=merged[self.codes], texts=list(codes))


class WordCollector:
    """Builds a column's Words a piece at a time, from the top down."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {}
        self._rows: list[Indices] = []
        self._codes: list[Indices] = []

    @property
    def distinct(self) -> int:
        """How many different words it has."""
        return len(self._known)

    def add(self, rows: Indices, texts: Iterable[str]) -> None:
        """Add the words of further rows."""
        known = self._known
        codes = (known.setdefault(text, len(known)) for text in texts)
        self._rows.append(rows)
        self._codes.append(np.fromiter(codes, np.intp, len(rows)))

    def finish(self) -> Words:
        """All the words that were added."""
        return Words(np.concatenate(self._rows), np.concatenate(self._codes), list(self._known))


def transposed_words(words: Mapping[int, Words], columns: Iterable[int]) -> dict[int, Words]:
    """The words of `columns`, for the table in which those are the rows."""
    flipped: dict[int, dict[int, str]] = defaultdict(dict)
    for position, column in enumerate(columns):
        if column in words:
            for row, word in zip(words[column], words[column].values(), strict=True):
                flipped[row][position] = word
    return {row: Words.of(found) for row, found in flipped.items()}


class Truth(float):
    """A cell of true or false: 1 or 0 as a number, and a word as a label."""


class Row(NamedTuple):
    """The cells of one line of a file or a sheet."""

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
    """Numbers and words by row and column, with what their file said about them."""

    values: Floats
    """NaN where a cell is missing or is not a number. The table owns this array."""
    names: list[str] | None
    words: dict[int, Words] = field(default_factory=dict)
    """By column, then by row: the cells that are neither numbers nor missing."""
    lines: Indices | None = None
    """Each row's line in its file; for a transposed table, each column's."""
    index: list[str] | None = None
    """Row labels that are not among the columns."""
    index_ticks: Floats | None = None
    """A frame's index of dates, in any unit, if it has no name and so is no column."""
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
    """The columns whose words became the steps of a scale."""
    joined: set[int] = field(default_factory=set)
    """The categories that were made from their dummies."""
    spellings: dict[int, Words] = field(default_factory=dict)
    """For columns that could be categories: the cells read as numbers or as missing, as typed."""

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
        self.spellings = {c: each.only(each.rows < rows) for c, each in self.spellings.items()}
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


def distinct_names(names: list[str]) -> list[str]:
    """Columns that share a name are numbered: `id (1)`, `id (2)`."""
    uses = Counter(names)
    if len(uses) == len(names):
        return names

    def numbered(name: str) -> Iterator[str]:
        return (new for n in range(1, len(names) + 1) if (new := f"{name} ({n})") not in uses)

    free = {name: numbered(name) for name in uses if uses[name] > 1}
    return [next(free[name]) if name in free else name for name in names]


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


def composed(text: str) -> str:
    """The form in which names and labels are kept: NFC, without invisible characters."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def appearance(text: str) -> str:
    """A key under which texts that look the same are equal.

    Beyond `composed`, it equates ligatures, full-width letters, special spaces and the micro sign
    with their ordinary forms.
    """
    text = composed(text)
    if unicodedata.is_normalized("NFKC", text):
        return text
    return composed("".join(map(_ordinary, text)))


def _ordinary(character: str) -> str:
    if unicodedata.decomposition(character).startswith(_VISIBLE_VARIANTS):
        return character
    return unicodedata.normalize("NFKC", character)
