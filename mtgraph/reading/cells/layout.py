"""Telling titles, the header and the data apart at the top of a table."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

from mtgraph.reading.cells.numerals import is_blank, is_number, is_word
from mtgraph.reading.cells.numeric_header import is_header
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row, cell_text
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, quoted, shortened

COMMENT = re.compile(r"\s*(?:#(?!N/?A\b|NULL!|DIV/0|VALUE!|REF!|NUM!)|%|//)\s*")

_HEAD_ROWS, _HEAD_CELLS, _LEAST_DATA_ROWS = 60, 30_000, 12


@dataclass
class Layout:
    names: list[str] | None
    first_line: int
    """Where the data start."""
    width: int
    """The cells that a row must have."""
    stored_width: int
    """The cells that most rows have, counting empty ones after trailing separators."""
    numeric: list[int]
    short_header: bool = False
    notices: list[str] = field(default_factory=list)


def take_head(rows: Iterable[Row]) -> list[Row]:
    """Enough rows to see past any titles and well into the numbers."""
    head: list[Row] = []
    with_numbers = cells = 0
    for row in rows:
        head.append(row)
        if not is_comment(row) and any(map(is_number, row.cells)):
            with_numbers, cells = with_numbers + 1, cells + len(row.cells)
        full = with_numbers >= _HEAD_ROWS or cells >= _HEAD_CELLS
        if (full and with_numbers >= _LEAST_DATA_ROWS) or len(head) >= 5000:
            break
    return head


def is_comment(row: Row) -> bool:
    """A row such as `#12, 3.5, 4.1` is data with a label, or a mistake, but not a comment."""
    first, *rest = row.cells
    if not isinstance(first, str) or not COMMENT.match(first):
        return False
    rest = [cell for cell in rest if not is_blank(cell)]
    return sum(map(is_number, rest)) <= max(1, len(rest) / 2)


def filled_width(row: Row) -> int:
    width = len(row.cells)
    while width and is_blank(row.cells[width - 1]):
        width -= 1
    return width


def find_layout(head: list[Row], options: Options) -> Layout:
    rows = [row for row in head if not is_comment(row)]
    body = [row for row in rows if any(map(is_number, row.cells))]
    if not body:
        raise InputError(
            "Found no numbers. mtgraph needs a table with a row for each observation; if this is "
            "one, set --delimiter."
            if head
            else "The table is empty. Give a file with a row for each observation."
        )
    _refuse_triangle(body)
    shape = _Shape(body, options)
    start = next((i for i, row in enumerate(rows) if shape.is_data(row)), rows.index(body[0]))
    header, first = _find_header(head, rows, start, shape, options)
    if first >= len(rows):
        raise InputError("The table has a header, but no rows of numbers under it.")
    layout = Layout(None, rows[first].line, shape.reach, shape.stored, shape.numeric)
    if header:
        _name_columns(layout, header, rows[first], shape)
        if all(row.line != header.line for row in rows):
            layout.notices.append(
                f"Took the names from line {header.line}, which is like a comment."
            )
        if sum(map(is_number, header.cells)) > 1 and options.header is None:
            layout.notices.append(
                f"The numbers in line {header.line} were read as column names. If they are data, "
                "say --no-header."
            )
    elif options.header is None:
        layout.notices.append(
            f"No header was found, so line {layout.first_line} was read as data. If it holds "
            "names, say --header."
        )
    above = [
        r for r in head if r.line < layout.first_line and not (header and r.line == header.line)
    ]
    if above:
        text = " ".join(filter(None, map(cell_text, above[0].cells)))
        layout.notices.append(
            f"Skipped {counted(len(above), 'line')} above the data, from line {above[0].line}: "
            f"{quoted(shortened(text, 60))}."
        )
    return layout


class _Shape:
    """What the rows with numbers have in common."""

    def __init__(self, body: list[Row], options: Options) -> None:
        self._options = options
        lower = body[len(body) // 2 :] if len(body) > 8 else body[len(body) > 1 :]
        self.stored = Counter(len(row.cells) for row in lower).most_common(1)[0][0]
        self.reach = max(filled_width(row) for row in lower if len(row.cells) == self.stored)
        balance = [0] * self.reach
        for row in lower:
            for column, cell in enumerate(row.cells[: self.reach]):
                balance[column] += is_number(cell) or -is_word(cell, options)
        self.numeric = [column for column, votes in enumerate(balance) if votes > 0]
        self.last_is_sparse = sum(filled_width(row) < self.reach for row in lower) >= len(lower) / 2

    def counts(self, row: Row) -> tuple[int, int]:
        """The numbers and the words that a row has in the numeric columns."""
        cells = [row.cells[column] for column in self.numeric if column < len(row.cells)]
        return sum(map(is_number, cells)), sum(is_word(cell, self._options) for cell in cells)

    def is_data(self, row: Row) -> bool:
        numbers, words = self.counts(row)
        return numbers > max(words, len(self.numeric) / 2)

    def coverage(self, row: Row) -> float:
        """The share of the numeric columns that a row could name."""
        if len(row.cells) < self.reach - 1:
            return 0
        return sum(not is_blank(cell) for cell in row.cells) / max(len(self.numeric), 2)

    def is_names(self, row: Row) -> bool:
        numbers = sum(map(is_number, row.cells))
        words = sum(is_word(cell, self._options) for cell in row.cells)
        if words <= numbers or self._is_text_variable(row):
            return False
        # An observation with a label and no values has words too, but not over the numbers.
        numbers, words = self.counts(row)
        return words >= max(numbers, len(self.numeric) > 0 and len(row.cells) >= self.reach)

    def _is_text_variable(self, row: Row) -> bool:
        options = self._options
        named = ",".join(options.adjust_for + options.exclude).split(",")
        return options.transpose and cell_text(row.cells[0]) in filter(None, named)


def _find_header(
    head: list[Row], rows: list[Row], start: int, shape: _Shape, options: Options
) -> tuple[Row | None, int]:
    """The header, and the position in `rows` of the first observation."""
    wordy = [i for i in range(start) if shape.is_names(rows[i]) and shape.coverage(rows[i]) > 0.5]
    full = [i for i in wordy if shape.coverage(rows[i]) >= 1] or wordy
    fitting = [i for i in full if filled_width(rows[i]) <= shape.stored] or full
    # Just above the first clear observation there may be some with gaps, or with a bad cell.
    while start and (not wordy or start - 1 > wordy[-1]) and _is_partial(rows[start - 1], shape):
        start -= 1
    if options.header is False:
        if wordy:
            raise InputError(
                f"Line {rows[wordy[-1]].line} holds text, not numbers. Skip it with --skip-rows "
                f"{rows[wordy[-1]].line}, or leave out --no-header."
            )
        return None, start
    if options.header and fitting:
        return rows[fitting[0]], next(i for i in count(fitting[0]) if i not in wordy)
    if len(fitting) > 1 and _is_unbroken(rows[fitting[-2] : fitting[-1] + 1], shape):
        upper, lower = rows[fitting[0]].line, rows[fitting[-1]].line
        raise InputError(
            f"Lines {upper} and {lower} both look like a header. Say --header to take the names "
            f"from line {upper}, or --skip-rows {lower - 1} to take them from line {lower}."
        )
    if fitting and (fitting[-1] + 1 == start or len(rows[fitting[-1]].cells) <= shape.stored):
        return rows[fitting[-1]], fitting[-1] + 1
    if commented := _commented_header(head, rows[start], shape):
        return commented, start
    if start and rows[start - 1].line + 1 == rows[start].line and filled_width(rows[start - 1]) > 1:
        return rows[start - 1], start
    if options.header or is_header(rows[start], rows[start + 1 :], shape.numeric, options):
        return rows[start], start + 1
    return None, start


def _is_unbroken(rows: list[Row], shape: _Shape) -> bool:
    """Whether the rows could be one table, with no gap or title between the first and the last."""
    adjacent = rows[-1].line - rows[0].line == len(rows) - 1
    return adjacent and all(_is_partial(row, shape) for row in rows[1:-1])


def _is_partial(row: Row, shape: _Shape) -> bool:
    numbers, words = shape.counts(row)
    return (
        len(row.cells) >= shape.reach
        and (numbers >= words or shape.coverage(row) >= 1)
        and (numbers > 0 or filled_width(row) > 1)
    )


def _commented_header(head: list[Row], first: Row, shape: _Shape) -> Row | None:
    """numpy.savetxt writes `# a,b,c`, and some columns are called `#` or `% fat`."""
    above = [row for row in head if row.line < first.line]
    if not above or not is_comment(above[-1]):
        return None
    row = above[-1]
    opening, *rest = map(cell_text, row.cells)
    if opening == "#" and len(rest) == shape.reach:
        return Row(row.line, [*rest])
    if filled_width(row) == shape.reach:
        return Row(row.line, [re.sub("^# (?!of )", "", opening), *rest])
    return None


def _name_columns(layout: Layout, header: Row, first: Row, shape: _Shape) -> None:
    named = filled_width(header)
    names = [cell_text(cell) for cell in header.cells]
    # A last column that is mostly empty holds remarks, and it is that one which lacks a name.
    if named == layout.width - 1 and len(names) < layout.stored_width and not shape.last_is_sparse:
        layout.short_header = True
        layout.notices.append(
            "The header is one name short, as R writes it, so its names were given to the columns "
            "after the first."
        )
        names.insert(0, "")
    elif len(names) < layout.width or named > max(layout.stored_width, len(first.cells)):
        raise InputError(
            f"The header in line {header.line} has {counted(named, 'name')}, but line {first.line} "
            f"has {counted(len(first.cells), 'cell')}. Mend the file, or set --delimiter or "
            "--skip-rows."
        )
    layout.width = max(layout.width, named)
    layout.names = names[: layout.width]


def _refuse_triangle(body: list[Row]) -> None:
    counts = [sum(map(is_number, row.cells)) for row in body[:8]]
    if len(counts) >= 3 and counts == list(range(1, len(counts) + 1)):
        raise InputError(
            "This looks like the lower triangle of a matrix, not like observations. "
            "Say --covariance --observations N, where N is the sample size."
        )
