"""Collecting rows of cells into a Table: the general route, for any text and for spreadsheets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from mtgraph.reading.cells.layout import Layout, filled_width, find_layout, is_comment, take_head
from mtgraph.reading.cells.numerals import Numerals, is_blank, is_number, is_word
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Row, Table, Words, cell_text
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed

_PIECE_CELLS = 500_000


def grid_table(rows: list[Row], options: Options) -> Table:
    builder = TableBuilder(take_head(rows), options)
    builder.add_rows(row for row in rows if row.line >= builder.layout.first_line)
    return builder.finish()


class TableBuilder:
    def __init__(self, head: list[Row], options: Options, delimiter: str | None = None) -> None:
        self.layout: Layout = find_layout(head, options)
        self.numerals = Numerals(options, delimiter)
        body = [row for row in head if row.line >= self.layout.first_line and not is_comment(row)]
        self.numerals.observe([cell for row in body for cell in row.cells])
        self._options = options
        self._values: list[Floats] = []
        self._lines: list[Indices] = []
        self._words: Words = defaultdict(dict)
        self._percent: list[tuple[int, Sequence[int], Mask]] = []
        self._count = 0
        self._comments: list[int] = []
        self._notes: list[Row] = []

    def add_rows(self, rows: Iterable[Row]) -> None:
        piece: list[Row] = []
        for row in rows:
            if is_comment(row) and not self._fills_table(row):
                self._comments.append(row.line)
            elif self._is_note(row):
                self._notes.append(row)
            else:
                piece += [*self._notes, row]
                self._notes = []
                if len(piece) * self.layout.width >= _PIECE_CELLS:
                    self._add_piece(piece)
                    piece = []
        self._add_piece(piece)

    def add_parsed(self, values: Floats, lines: Indices, text: dict[int, list[Cell]]) -> None:
        """Add rows whose numeric columns are in `values`, and whose others are still `text`."""
        self._add_piece(self._notes)
        self._notes = []
        for column, cells in text.items():
            values[:, [column]] = self._converted(cells, [column])
        self._append(values, lines)

    def finish(self) -> Table:
        if not self._values:
            raise InputError("The table has a header, but no rows of numbers under it.")
        for code in self._options.na:
            if self.numerals.decimal == "," and "," in code and is_number(code):
                raise InputError(
                    f"The file has decimal commas, so --na {code} could be one code or two. Write "
                    "it with a point, or repeat --na."
                )
        notices = [*self.layout.notices, *self.numerals.notices]
        if skipped := sorted([*self._comments, *(row.line for row in self._notes)]):
            notices.append(
                f"Skipped {counted(len(skipped), 'line')} of comments or notes: "
                f"{listed(map(str, skipped), 5)}."
            )
        values = np.empty((self._count, self.layout.width))
        end = self._count
        while self._values:
            piece = self._values.pop()
            values[end - len(piece) : end] = piece
            end -= len(piece)
        table = Table(
            values,
            self.layout.names,
            dict(self._words),
            np.concatenate(self._lines),
            notices=notices,
            short_header=self.layout.short_header,
        )
        for marks in self._percent:
            table.mark_percent(*marks)
        return table

    def _fills_table(self, row: Row) -> bool:
        """Rows whose labels start with # can look like comments when they hold few numbers."""
        words = any(is_word(cell, self._options) for cell in row.cells[1:])
        return filled_width(row) == self.layout.width and not (words and 0 in self.layout.numeric)

    def _is_note(self, row: Row) -> bool:
        """A phrase on its own. It counts as a note only if no data follow it."""
        if not is_word(row.cells[0], self._options) or self.layout.width < 2:
            return False
        if not all(is_blank(cell) or is_word(cell, self._options) for cell in row.cells[1:]):
            return False
        phrase = " ".join(map(cell_text, row.cells)).strip()
        alone = filled_width(row) == 1 or len(row.cells) != self.layout.stored_width
        return alone and " " in phrase and not phrase[0].isdigit()

    def _add_piece(self, rows: list[Row]) -> None:
        if not rows:
            return
        width = self.layout.width
        for row in rows:
            if len(row.cells) < width or (len(row.cells) > width and filled_width(row) > width):
                raise InputError(
                    f"Line {row.line} has {counted(len(row.cells), 'cell')}, but the table has "
                    f"{counted(width, 'column')}. Mend that line (is the file truncated?), or set "
                    "--delimiter."
                )
        cells = [cell for row in rows for cell in row.cells[:width]]
        self._append(self._converted(cells, range(width)), np.array([row.line for row in rows]))

    def _converted(self, cells: list[Cell], columns: Sequence[int]) -> Floats:
        values, words, percent = self.numerals.convert(cells, len(columns))
        if percent.any():
            self._percent.append((self._count, columns, percent))
        for position in np.flatnonzero(words).tolist():
            row, column = divmod(position, len(columns))
            self._words[columns[column]][self._count + row] = cell_text(cells[position])
        return values

    def _append(self, values: Floats, lines: Indices) -> None:
        self._values.append(values)
        self._lines.append(lines)
        self._count += len(values)
        require_loadable(self._count, self.layout.width, self._options, so_far=True)
