"""Where a table ends: at a marker, at the header of another table, or at notes."""

import re
from collections.abc import Callable, Sequence

from mtgraph.reading.cells.numerals import is_blank, is_number, is_spoilt_number, is_word
from mtgraph.reading.cells.rows import (
    cell_at,
    excerpt,
    filled_texts,
    filled_width,
    is_comment,
    texts_of,
    usual_gap,
)
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Row, cell_text
from mtgraph.support.spelling import typed

# "End" alone could be the label of an observation, so it needs capitals or signs around it. A
# closing tag and the heading of another [Section] count too.
_MARKER = re.compile(
    r"\W*(?:END|EOF|(?i:end[ _-]?(?:of[ _-])?(?:the )?(?:data|table|file|report|export|results)"
    r"|(?:\w+_)?(?:data|table)[ _-]end))\W*|[^\w#%]+(?i:end|eof)\W*|\\\."
    r"|</\w+>|\[[A-Za-z ]+\]"
)
_YEAR = re.compile(r"(?:19|20)\d\d")
# Without a gap above it, a row needs this many distinct words to be names and not bad cells.
_NAMES_WITHOUT_A_GAP = 3
# Fewer rows of numbers above a longer table are taken for its settings or its summary.
_ROWS_OF_A_TABLE = 8


class Ending:
    """Lets a table's rows through one by one, and holds back those that may come after its end."""

    def __init__(
        self,
        options: Options,
        gap: int,
        is_value: Callable[[Cell], bool] = is_number,
        header: Sequence[Row] = (),
    ) -> None:
        self.line: int | None = None
        """The first line after the table, once that is known."""
        self.notice = ""
        self._options = options
        self._gap = gap
        self._is_value = is_value
        self._header = [texts_of(row) for row in header]
        self._held: list[Row] = []
        self._last: Row | None = None
        self._after_comment = False

    def admit(self, row: Row) -> list[Row]:
        """The rows that are now known to be in the table."""
        if self._after_comment:
            row, self._after_comment = row._replace(gap=self._gap + 1), False
        if not any(map(self._is_value, row.cells)) or filled_width(row) == 1:
            if not self._is_marker(row):
                self._held.append(row)
            return []
        if (
            self._last
            and (self._held or row.gap > self._gap)
            and self._starts_table(row, self._last)
        ):
            return []
        self._last = row
        return [*self.release(), row]

    def pass_comment(self, row: Row) -> None:
        """Take note of a comment, which may be the marker of the end."""
        self._after_comment = not self._is_marker(row)

    def pass_rows(self, last: Row) -> None:
        """Take note of rows that were added by another route."""
        self._last, self._after_comment = last, False

    def release(self) -> list[Row]:
        """Give up the rows that were held back."""
        held, self._held = self._held, []
        return held

    def finish(self, is_note: Callable[[Row], bool]) -> tuple[list[Row], list[Row]]:
        """The rows still held: those that are in the table, and the notes under it."""
        held = self.release()
        end = next((i for i, row in enumerate(held) if row.gap > self._gap), len(held))
        while end and is_note(held[end - 1]):
            end -= 1
        return held[:end], held[end:]

    def _is_marker(self, row: Row) -> bool:
        text = " ".join(filled_texts(row))
        # A line of one cell is no observation, whatever its case.
        is_bare = len(row.cells) == 1 and text.upper() in ("END", "EOF")
        if not self._last or not (is_bare or _MARKER.fullmatch(text)):
            return False
        self.line = row.line
        self.notice = (
            f"The table ends at line {row.line}, {excerpt(row)}, and was read up to there."
        )
        return True

    def _starts_table(self, row: Row, last: Row) -> bool:
        rows = [*self._held, row]
        parted = [i for i, each in enumerate(rows) if each.gap > self._gap]
        start = None
        for position, names in enumerate(self._held):
            if parted and parted[0] <= position and self._names(names, row, 1):
                start = parted[0]
            elif texts_of(names) in self._header or self._names(names, row, _NAMES_WITHOUT_A_GAP):
                start = position
            if start is not None:
                break
        apart = parted or filled_width(self._held[-1]) == 1
        if start is None and apart and (self._names(row, last, 1) or self._numbers_name(row, last)):
            start = parted[0] if parted else 0
        if start is None:
            return False
        while start and filled_width(rows[start - 1]) == 1:
            start -= 1
        self.line, self._held = rows[start].line, rows[:start]
        self.notice = (
            f"Left out a second table, from line {self.line} on: {excerpt(rows[start])}. To read "
            f"that one, say {typed('skip_rows', self.line - 1)}."
        )
        return True

    def _names(self, names: Row, below: Row, fewest: int) -> bool:
        """Whether distinct words stand over most of the values of the row below."""
        if self._options.transpose and cell_text(names.cells[0]) in self._options.mentioned:
            return False
        over = [cell_at(names, c) for c, cell in enumerate(below.cells) if self._is_value(cell)]
        others = (cell for cell in over if not self._is_value(cell))
        words = [cell_text(cell) for cell in others if is_word(cell, self._options)]
        if any(map(is_spoilt_number, words)) or len(filled_texts(names)) < 2:
            return False
        if fewest > 1 and (self._options.transpose or len(set(words)) < len(over)):
            return False
        return len(words) > len(over) / 2 and len(set(words)) >= max(fewest, min(len(over), 2))

    def _numbers_name(self, row: Row, last: Row) -> bool:
        """Whether a row of numbers is a header: of years, or like the table's own."""
        texts = texts_of(row)
        numeric = [names for names in self._header if any(map(is_number, names))]
        if texts in numeric or (_are_years(row) and not _are_years(last)):
            return True
        if not texts[0]:
            whole = all(text.isdigit() for text in texts if text)
            return whole and not is_blank(last.cells[0]) and any(not each[0] for each in numeric)
        is_heading = texts[0] != cell_text(last.cells[0]) and not self._is_value(texts[0])
        return is_heading and any(names[0] == texts[0] for names in self._header)


def _are_years(row: Row) -> bool:
    numbers = [cell_text(cell) for cell in row.cells if is_number(cell)]
    years = [int(text) for text in numbers if _YEAR.fullmatch(text)]
    return len(years) == len(numbers) > 1 and years == sorted(set(years))


def first_table(head: list[Row], options: Options) -> list[Row]:
    """The rows up to the end of the first table, so that a second one does not set its shape."""
    gap = usual_gap(head)
    ending, count, named = Ending(options, gap), 0, False
    for position, row in enumerate(head):
        if is_comment(row):
            ending.pass_comment(row)
        else:
            for each in ending.admit(row):
                numbers = sum(map(is_number, each.cells))
                named |= not count and not numbers and len(filled_texts(each)) > 1
                count += numbers > 1
        if (line := ending.line) is not None:
            if (named and count >= _ROWS_OF_A_TABLE) or count >= len(head) - position:
                return [each for each in head if each.line < line]
            ending, count, named = Ending(options, gap), 0, True
    return head
