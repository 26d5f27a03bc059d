"""What can be said of a row on its own, and what the rows of data have in common."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from mtgraph.reading.cells.numerals import is_blank, is_number, is_word
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Row, cell_text
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted, shortened
from mtgraph.support.spelling import typed

COMMENT = re.compile(r"\s*(?:#(?!N/?A\b|NULL!|DIV/0|VALUE!|REF!|NUM!)|%|//|!(?=\w+_))\s*")

# A name can stand in two rows of a header. A word in more rows than that is an answer.
_ROWS_OF_AN_ANSWER = 3
# With more rows than this, the lower half is enough to go by, and is clear of any title.
_SHORT_TABLE = 8


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that have something in them, each knowing the gap above it."""
    gap = 0
    for row in rows:
        if all(map(is_blank, row.cells)):
            gap += 1
        else:
            yield row._replace(gap=gap) if gap else row
            gap = 0


def usual_gap(rows: list[Row]) -> int:
    """Some files have an empty line after every row, and there it parts nothing."""
    return Counter(row.gap for row in rows).most_common(1)[0][0] if rows else 0


def is_comment(row: Row) -> bool:
    """A row such as `#12, 3.5, 4.1` is data with a label, or a mistake, but not a comment."""
    first = row.cells[0]
    if not isinstance(first, str) or not COMMENT.match(first):
        return False
    # GEO's lines of metadata, such as !Sample_taxid, can hold a number for every column.
    if first.lstrip().startswith("!"):
        return True
    rest = [cell for cell in row.cells[1:] if not is_blank(cell)]
    return sum(map(is_number, rest)) <= max(1, len(rest) / 2)


def filled_width(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    width = len(row.cells)
    while width and is_blank(row.cells[width - 1]):
        width -= 1
    return width


def cell_at(row: Row, column: int) -> Cell:
    """The cell in a column, which is empty beyond the row's end."""
    return row.cells[column] if column < len(row.cells) else ""


def texts_of(row: Row, width: int = 0) -> list[str]:
    """The cells as text, with empty ones added up to `width`."""
    return [*map(cell_text, row.cells), *[""] * (width - len(row.cells))]


def filled_texts(row: Row) -> list[str]:
    """The cells that are not empty, as text."""
    return [text for text in texts_of(row) if text]


def excerpt(row: Row) -> str:
    """The row, shortened and quoted for a message."""
    return quoted(shortened(" ".join(filled_texts(row)), 60))


def delimiter_advice(options: Options) -> str:
    """A sentence for text files, whose delimiter the options hold by now, and for nothing else."""
    return (
        f" If the cells are split wrongly, set {typed('delimiter')}." if options.delimiter else ""
    )


class RowShape:
    """What the rows of data at the top of a table have in common.

    A value is a number, or an answer: a word that recurs, such as "Agree" or "n.d.".
    """

    def __init__(self, rows: list[Row], options: Options) -> None:
        self._options = options
        self.gap = usual_gap(rows)
        self.answers = self._recurring(rows, None)
        self.body = self._body(rows)
        lower = _lower_part(self.body)
        self.stored = Counter(len(row.cells) for row in lower).most_common(1)[0][0]
        """The cells that most rows have, counting empty ones after trailing separators."""
        self.reach = max(filled_width(row) for row in lower if len(row.cells) == self.stored)
        self.last_is_sparse = sum(filled_width(row) < self.reach for row in lower) >= len(lower) / 2
        numbers, answers, others = ([0] * self.reach for _ in range(3))
        for row in lower:
            for column, cell in enumerate(row.cells[: self.reach]):
                if is_number(cell):
                    numbers[column] += 1
                elif is_word(cell, options):
                    (answers if cell_text(cell) in self.answers else others)[column] += 1
        columns = range(self.reach)
        self.numeric = [c for c in columns if numbers[c] > answers[c] + others[c]]
        self.measured = [c for c in columns if numbers[c] > others[c]]
        """The columns by which names are told from data."""
        worded = [c for c in columns if numbers[c] + answers[c] > others[c]]
        # In a survey, the only numbers may be a few columns of ids beside the answers.
        mostly_words = len(worded) > 2 * max(len(self.measured), 1)
        if mostly_words or options.levels or not self.measured:
            self.measured = worded
        self.answers = self._recurring(rows, self.measured)

    def is_value(self, cell: Cell) -> bool:
        """Whether a cell is a number or an answer."""
        return is_number(cell) or cell_text(cell) in self.answers

    def counts(self, row: Row) -> tuple[int, int]:
        """The values and the other words that a row has in the measured columns."""
        cells = [row.cells[column] for column in self.measured if column < len(row.cells)]
        others = [cell for cell in cells if not self.is_value(cell)]
        return len(cells) - len(others), sum(is_word(cell, self._options) for cell in others)

    def is_data(self, row: Row) -> bool:
        """Whether a row is clearly an observation."""
        values, words = self.counts(row)
        return values > max(words, len(self.measured) / 2)

    def is_partial(self, row: Row) -> bool:
        """Whether a row could be an observation with gaps, or with a bad cell."""
        values, words = self.counts(row)
        return (
            len(row.cells) >= self.reach
            and (values >= words or self.coverage(row) >= 1)
            and (values > 0 or filled_width(row) > 1)
        )

    def coverage(self, row: Row) -> float:
        """The share of the measured columns that a row could name."""
        if len(row.cells) < self.reach - 1:
            return 0
        return sum(not is_blank(cell) for cell in row.cells) / max(len(self.measured), 2)

    def is_names(self, row: Row) -> bool:
        """Whether a row has words where the observations have values."""
        numbers = sum(map(is_number, row.cells))
        words = sum(is_word(cell, self._options) for cell in row.cells)
        if words <= numbers or self.is_text_variable(row):
            return False
        # An observation with a label and no values has words too, but not over the numbers.
        values, words = self.counts(row)
        return words >= max(values, len(self.measured) > 0 and len(row.cells) >= self.reach)

    def is_text_variable(self, row: Row) -> bool:
        """Whether an option names this row, in a table whose variables are in rows."""
        return self._options.transpose and cell_text(row.cells[0]) in self._options.mentioned

    def _body(self, rows: list[Row]) -> list[Row]:
        """The rows with numbers or, in a table that is mostly words, those with values."""
        with_numbers = [row for row in rows if any(map(is_number, row.cells))]
        if len(with_numbers) < len(rows) / 2:
            worded = [row for row in rows if sum(map(self.is_value, row.cells)) > 1]
            if worded and not all(any(map(is_number, r.cells)) for r in worded[-_SHORT_TABLE:]):
                return worded if len(worded) > len(with_numbers) else with_numbers
        if not with_numbers:
            raise InputError(
                "Found no numbers. mtgraph needs a table with a row for each observation."
                f"{delimiter_advice(self._options)}"
            )
        return with_numbers

    def _recurring(self, rows: list[Row], columns: Sequence[int] | None) -> frozenset[str]:
        # The headers of further tables are left out: they follow a gap, or repeat one another.
        distinct = Counter(tuple(row.cells) for row in rows if row.gap <= self.gap)
        # But in a table of a few categories, the observations repeat one another as well.
        repeats = sum(any(map(is_number, row.cells)) for row in rows) < len(rows) / 2
        rows_with: Counter[str] = Counter()
        columns_with = defaultdict(set)
        for cells, copies in distinct.items():
            words = {
                column: cell_text(cells[column])
                for column in (range(len(cells)) if columns is None else columns)
                if column < len(cells) and is_word(cells[column], self._options)
            }
            is_data = repeats and copies >= _ROWS_OF_AN_ANSWER and [*cells] != rows[0].cells
            rows_with.update(dict.fromkeys(words.values(), copies if is_data else 1))
            for column, word in words.items():
                columns_with[word].add(column)
        levels = {
            part.strip() for item in self._options.levels for part in (item, *item.split(","))
        }
        return frozenset(
            word
            for word, count in rows_with.items()
            if count >= _ROWS_OF_AN_ANSWER - (len(columns_with[word]) > 1) or word in levels
        )


def _lower_part(rows: list[Row]) -> list[Row]:
    return rows[len(rows) // 2 :] if len(rows) > _SHORT_TABLE else rows[len(rows) > 1 :]
