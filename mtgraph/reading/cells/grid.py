"""Collecting rows of cells into a Table: the general route, for any text and for spreadsheets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mtgraph.reading.cells.ending import Ending
from mtgraph.reading.cells.header import TableLayout, find_layout, take_head
from mtgraph.reading.cells.numerals import (
    Numerals,
    is_blank,
    is_number,
    is_word,
    missing_texts,
    settle_commas,
)
from mtgraph.reading.cells.rows import delimiter_advice, filled_width, is_comment
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.table import (
    EXACT_BELOW,
    MOST_SPELLINGS,
    Cell,
    Row,
    Table,
    WordCollector,
    cell_text,
    distinct_names,
    filled_names,
    rounded_ids,
)
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed
from mtgraph.support.spelling import typed

_PIECE_CELLS = 500_000


def grid_table(rows: list[Row], options: Options) -> Table:
    """The table in rows that are all in memory, as a sheet's are."""
    builder = TableBuilder(take_head(rows), options)
    builder.add_rows(row for row in rows if row.line >= builder.layout.first_line)
    return builder.finish()


class TableBuilder:
    """Collects a file's rows a piece at a time, as the `head` of the file says to read them."""

    def __init__(self, head: list[Row], options: Options, delimiter: str | None = None) -> None:
        self.layout: TableLayout = find_layout(head, options)
        self.numerals = Numerals(options, delimiter, lists=True)
        layout = self.layout
        names = (
            [] if options.transpose else distinct_names(filled_names(layout.names, layout.width))
        )
        self.keys = {column for column, name in enumerate(names) if name in options.keys}
        """The columns of ids."""
        self._declared = {c for c, name in enumerate(names) if options.may_be_categorical(name)}
        self.as_text = self.keys | self._declared
        """The columns whose cells are needed as they were typed."""
        self._options = options
        self._delimiter = delimiter
        self._ending = Ending(options, layout.shape.gap, layout.shape.is_value, layout.header)
        self._values: list[Floats] = []
        self._lines: list[Indices] = []
        self._words: dict[int, WordCollector] = defaultdict(WordCollector)
        self._spellings: dict[int, WordCollector] = defaultdict(WordCollector)
        self._percent: list[tuple[int, Sequence[int], Mask]] = []
        self._count = 0
        self._comments: list[int] = []
        body = [row for row in head if layout.first_line <= row.line <= layout.last_line]
        self.numerals.observe(
            [
                cell
                for row in body
                if not is_comment(row) and not self._is_key(row.cells[0])
                for column, cell in enumerate(row.cells)
                if column not in self.keys
            ]
        )

    @property
    def ended(self) -> bool:
        """Whether the table's end has been met, so that no more rows are wanted."""
        return self._ending.line is not None

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add the next rows, up to the table's end."""
        piece: list[Row] = []
        for row in rows:
            if is_comment(row) and not self._fills_table(row):
                self._ending.pass_comment(row)
                self._comments += [] if self.ended else [row.line]
            else:
                if len(piece) * self.layout.width >= _PIECE_CELLS:
                    self._add_piece(piece)
                    piece = []
                piece += self._ending.admit(row)
            if self.ended:
                break
        self._add_piece(piece)

    def add_parsed(self, values: Floats, lines: Indices, text: dict[int, list[Cell]]) -> None:
        """Add rows whose numeric columns are in `values`, and whose others are still `text`."""
        self._add_piece(self._ending.release())
        self._ending.pass_rows(Row(int(lines[-1]), [text[0][-1] if 0 in text else values[-1, 0]]))
        for column, cells in text.items():
            values[:, [column]] = self._converted(cells, [column])
        self._append(values, lines)

    def finish(self) -> Table:
        """The table, with notices of what was skipped or guessed."""
        last_rows, notes = self._ending.finish(self._is_note)
        self._add_piece(last_rows)
        if not self._values:
            raise InputError("The table has a header, but no rows of numbers under it.")
        for code in self._options.missing_codes:
            if self.numerals.decimal == "," and "," in code and is_number(code):
                raise InputError(
                    f"The file has decimal commas, so {typed('na', code)} could be one code or "
                    f"two. Write it with a point, or repeat {typed('na')}."
                )
        notices = [*self.layout.notices, *self.numerals.notices]
        if skipped := sorted([*self._comments, *(row.line for row in notes)]):
            notices.append(
                f"Skipped {counted(len(skipped), 'line')} of comments or notes: "
                f"{listed(map(str, skipped), 5)}."
            )
        if self.ended:
            notices.append(self._ending.notice)
        values = np.empty((self._count, self.layout.width))
        end = self._count
        while self._values:
            piece = self._values.pop()
            values[end - len(piece) : end] = piece
            end -= len(piece)
        table = Table(
            values,
            self.layout.names,
            {c: replace(each.finish(), labels=c in self.keys) for c, each in self._words.items()},
            np.concatenate(self._lines),
            notices=notices,
            short_header=self.layout.short_header,
            spellings={
                c: each.finish()
                for c, each in self._spellings.items()
                if each.distinct <= MOST_SPELLINGS
            },
        )
        for marks in self._percent:
            table.mark_percent(*marks)
        settle_commas(table, self.numerals.decimal, self._delimiter, self._options.transpose)
        return table

    def _is_key(self, label: Cell) -> bool:
        """Whether the row with this label holds ids, in a table whose variables are in rows."""
        return self._options.transpose and cell_text(label) in self._options.keys

    def _fills_table(self, row: Row) -> bool:
        """Rows whose labels start with # can look like comments when they hold few numbers."""
        words = any(is_word(cell, self._options) for cell in row.cells[1:])
        numbered = 0 in self.layout.shape.numeric
        return filled_width(row) == self.layout.width and not (words and numbered)

    def _is_note(self, row: Row) -> bool:
        """A phrase on its own. It counts as a note only if no data follow it."""
        if not is_word(row.cells[0], self._options) or self.layout.width < 2:
            return False
        if not all(is_blank(cell) or is_word(cell, self._options) for cell in row.cells[1:]):
            return False
        phrase = " ".join(map(cell_text, row.cells)).strip()
        alone = filled_width(row) == 1 or len(row.cells) != self.layout.shape.stored
        return alone and " " in phrase and not phrase[0].isdigit()

    def _add_piece(self, rows: list[Row]) -> None:
        if not rows:
            return
        width = self.layout.width
        for row in rows:
            if len(row.cells) < width or (len(row.cells) > width and filled_width(row) > width):
                cut = row is rows[-1] and len(row.cells) < width
                raise InputError(
                    f"Line {row.line} has {counted(len(row.cells), 'cell')}, but the table has "
                    f"{counted(width, 'column')}. Mend that "
                    f"line{' (was the file cut short?)' if cut else ''}."
                    + delimiter_advice(self._options)
                )
        cells = [cell for row in rows for cell in row.cells[:width]]
        self._append(self._converted(cells, range(width)), np.array([row.line for row in rows]))

    def _converted(self, cells: list[Cell], columns: Sequence[int]) -> Floats:
        width = len(columns)
        ids = self._ids(cells, columns)
        if ids is None:
            values, words, percent = self.numerals.convert(cells, width)
        else:
            others = ["" if is_id else cell for cell, is_id in zip(cells, ids.flat, strict=True)]
            values, words, percent = self.numerals.convert(others, width)
            words[ids] = self._known_ids([cells[i] for i in np.flatnonzero(ids).tolist()])
        if percent.any():
            self._percent.append((self._count, columns, percent))
        for column in np.flatnonzero(words.any(axis=0)).tolist():
            rows = np.flatnonzero(words[:, column])
            texts = (cell_text(cells[position]) for position in (rows * width + column).tolist())
            self._words[columns[column]].add(self._count + rows, texts)
        for place, column in enumerate(columns):
            if column in self._words or column in self._declared:
                self._keep_spellings(column, cells[place::width], ~words[:, place])
        return values

    def _keep_spellings(self, column: int, cells: list[Cell], converted: Mask) -> None:
        if (kept := self._spellings[column]).distinct <= MOST_SPELLINGS:
            rows = [row for row in np.flatnonzero(converted).tolist() if not is_blank(cells[row])]
            kept.add(self._count + np.array(rows, np.intp), (cell_text(cells[row]) for row in rows))

    def _ids(self, cells: list[Cell], columns: Sequence[int]) -> Mask | None:
        """The cells that stay text, since 1.1 and 1.10 are two ids but one number."""
        if not self._options.keys:
            return None
        ids = np.zeros((len(cells) // len(columns), len(columns)), dtype=np.bool_)
        ids[:, [column in self.keys for column in columns]] = True
        if self._options.transpose:
            ids[[self._is_key(label) for label in cells[:: len(columns)]]] = True
        return ids if ids.any() else None

    def _known_ids(self, cells: list[Cell]) -> list[bool]:
        for cell in cells:
            if not isinstance(cell, str) and abs(cell) >= EXACT_BELOW:
                raise rounded_ids(cell)
        missing = set(missing_texts(self._options))
        return [cell_text(cell) not in missing for cell in cells]

    def _append(self, values: Floats, lines: Indices) -> None:
        self._values.append(values)
        self._lines.append(lines)
        self._count += len(values)
        require_loadable(self._count, self.layout.width, self._options, so_far=True)
