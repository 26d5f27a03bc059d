"""Telling titles, the header and the data apart at the top of a table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

from mtgraph.reading.cells.ending import first_table
from mtgraph.reading.cells.header_rows import Header, HeaderRows, refuse_two_headers
from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.numeric_header import is_header
from mtgraph.reading.cells.rows import (
    RowShape,
    delimiter_advice,
    excerpt,
    filled_texts,
    filled_width,
    is_comment,
    texts_of,
)
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row, cell_text
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.spelling import in_shell, typed, typed_together

# The head is examined cell by cell, so a wide table gives fewer rows to it.
_HEAD_ROWS, _HEAD_CELLS, _LEAST_DATA_ROWS = 60, 30_000, 12
# Where the search for numbers stops, as it must in a table of words.
_MOST_ROWS, _MOST_CELLS = 5000, 200_000


@dataclass
class TableLayout:
    """A table's names, and where its observations start."""

    names: list[str] | None
    first_line: int
    """Where the data start."""
    last_line: int
    """The last line of the head that is known to be in the table."""
    width: int
    """The cells that a row must have."""
    shape: RowShape
    header: list[Row] = field(default_factory=list)
    short_header: bool = False
    notices: list[str] = field(default_factory=list)


def take_head(rows: Iterable[Row]) -> list[Row]:
    """Enough rows to see past any titles and well into the numbers."""
    head: list[Row] = []
    with_numbers = cells = other_cells = 0
    for row in rows:
        head.append(row)
        if is_comment(row):
            pass
        elif any(map(is_number, row.cells)):
            with_numbers, cells = with_numbers + 1, cells + len(row.cells)
        else:
            other_cells += len(row.cells)
        full = with_numbers >= _HEAD_ROWS or cells >= _HEAD_CELLS
        fruitless = len(head) >= _MOST_ROWS or (
            other_cells >= _MOST_CELLS and len(head) > _HEAD_ROWS
        )
        if (full and with_numbers >= _LEAST_DATA_ROWS) or fruitless:
            break
    return head


def find_layout(head: list[Row], options: Options) -> TableLayout:
    """Find the names and the first observation in the first rows of a file."""
    if not head:
        raise InputError("The table is empty. Give a file with a row for each observation.")
    head = first_table(head, options)
    rows = [row for row in head if not is_comment(row)]
    shape = RowShape(rows, options)
    _refuse_triangle(shape.body)
    header, first = _find_header(head, rows, shape, options)
    if first >= len(rows):
        raise InputError("The table has a header, but no rows of numbers under it.")
    layout = TableLayout(None, rows[first].line, head[-1].line, shape.reach, shape)
    if header:
        layout.header = [*header.naming, *header.skipped]
        _name_columns(layout, header.names, rows[first], shape, options)
        layout.notices += _header_notices(header, rows, shape, options)
    elif options.header is None:
        layout.notices.append(
            f"No header was found, so line {layout.first_line} was read as data. If it holds "
            f"names, say {typed('header', True)}."
        )
    used = {row.line for row in layout.header}
    if above := [row for row in head if row.line < layout.first_line and row.line not in used]:
        layout.notices.append(
            f"Skipped {counted(len(above), 'line')} above the data, from line {above[0].line}: "
            f"{excerpt(above[0])}."
        )
    return layout


def _header_notices(
    header: Header, rows: list[Row], shape: RowShape, options: Options
) -> list[str]:
    notices, line = [], header.names.line
    if all(row.line != line for row in rows):
        notices.append(f"Took the names from line {line}, which is like a comment.")
    if len(header.naming) > 1:
        names = texts_of(header.names, shape.reach)
        upper = texts_of(header.naming[0], shape.reach)
        example = names[next((c for c in shape.measured if c and names[c] != upper[c]), 0)]
        notices.append(f"Joined {_lines(header.naming)} into names such as {quoted(example)}.")
    elif (
        options.header is options.header_rows is None
        and sum(map(is_number, header.names.cells)) > 1
    ):
        notices.append(
            f"The numbers in line {line} were read as column names. If they are data, say "
            f"{typed('header', False)}."
        )
    if header.skipped:
        notices.append(
            f"Skipped {_lines(header.skipped)} under the names, as units or descriptions: "
            f"{excerpt(header.skipped[0])}."
        )
    return notices


def _lines(rows: list[Row]) -> str:
    return f"line{'s' if len(rows) > 1 else ''} {listed(str(row.line) for row in rows)}"


def _name_columns(
    layout: TableLayout, header: Row, first: Row, shape: RowShape, options: Options
) -> None:
    named, names = filled_width(header), texts_of(header)
    # A last column that is mostly empty holds remarks, and it is that one which lacks a name.
    if named == layout.width - 1 and len(names) < shape.stored and not shape.last_is_sparse:
        layout.short_header = True
        layout.notices.append(
            "The header is one name short, as R writes it, so its names were given to the columns "
            "after the first."
        )
        names.insert(0, "")
    elif len(names) < layout.width or named > max(shape.stored, len(first.cells)):
        raise InputError(
            f"The header in line {header.line} has {counted(named, 'name')}, but line {first.line} "
            f"has {counted(len(first.cells), 'cell')}. Mend the file or, if line {header.line} is "
            f"a title, say {typed('skip_rows', header.line)}.{delimiter_advice(options)}"
        )
    layout.width = max(layout.width, named)
    layout.names = names[: layout.width]


def matrix_advice() -> str:
    """How to read a table as a covariance or correlation matrix."""
    both = typed_together({"covariance": True, "observations": None})
    return f"Say {both}{' ' if in_shell() else ''}N, where N is the sample size."


def _refuse_triangle(body: list[Row]) -> None:
    counts = [sum(map(is_number, row.cells)) for row in body[:8]]
    if len(counts) >= 3 and counts == list(range(1, len(counts) + 1)):
        raise InputError(
            "This looks like the lower triangle of a matrix, not like observations. "
            f"{matrix_advice()}"
        )


def _find_header(
    head: list[Row], rows: list[Row], shape: RowShape, options: Options
) -> tuple[Header | None, int]:
    """The header, and the position of the first observation in `rows`, which has no comments."""
    start = _first_observation(rows, shape)
    wordy = [i for i in range(start) if shape.is_names(rows[i]) and shape.coverage(rows[i]) > 0.5]
    full = [i for i in wordy if shape.coverage(rows[i]) >= 1] or wordy
    fitting = [i for i in full if filled_width(rows[i]) <= shape.stored] or full
    # Just above the first clear observation there may be some with gaps, or with a bad cell.
    while start and (not wordy or start - 1 > wordy[-1]) and shape.is_partial(rows[start - 1]):
        start -= 1
    if options.header is False:
        if wordy:
            raise InputError(
                f"Line {rows[wordy[-1]].line} holds text, not numbers. Skip it with "
                f"{typed('skip_rows', rows[wordy[-1]].line)}, or leave out "
                f"{typed('header', False)}."
            )
        return None, start
    if options.header and not options.header_rows and fitting:
        row, end = rows[fitting[0]], next(i for i in count(fitting[0]) if i not in wordy)
        if _names_every_column(row, shape) and (len(fitting) > 1 or end > fitting[0] + 1):
            return Header(row, [row], rows[fitting[0] + 1 : end], end), end
    if len(fitting) > 1 and _enclose_data(rows[fitting[-2] : fitting[-1] + 1], shape):
        if not options.header_rows:
            refuse_two_headers(rows[fitting[0]], rows[fitting[-1]])
        fitting.pop()
    if fitting and (fitting[-1] + 1 == start or len(rows[fitting[-1]].cells) <= shape.stored):
        anchor = fitting[-1]
    elif (options.header_rows or 1) == 1 and (names := _commented(head, rows[start], shape)):
        return Header(names, [names], [], start), start
    elif (
        start and rows[start - 1].line + 1 == rows[start].line and filled_width(rows[start - 1]) > 1
    ):
        anchor = start - 1
    elif options.header or options.header_rows or _holds_names(rows[start:], shape, options):
        anchor = start
    else:
        return None, start
    header = HeaderRows(_parted_by_comments(head, shape), shape, options).around(anchor)
    return header, header.end


def _first_observation(rows: list[Row], shape: RowShape) -> int:
    data = (i for i, row in enumerate(rows) if shape.is_data(row))
    start = next(data, rows.index(shape.body[0]))
    if start + 2 >= len(rows) or any(map(shape.is_names, rows[max(start - 1, 0) : start])):
        return start
    # Groups can be named by numbers, such as years, above the words that name their members.
    groups, members = filled_texts(rows[start]), rows[start + 1]
    repeats = len(set(groups)) < len(groups) or len(groups) < len(filled_texts(members))
    if repeats and shape.is_names(members) and not shape.counts(members)[0]:
        return next(data, start)
    return start


def _holds_names(rows: list[Row], shape: RowShape, options: Options) -> bool:
    """Whether the first of the rows that look like observations is a header after all."""
    if shape.counts(rows[0])[1] == 0 and not all(
        is_number(cell) or not shape.is_value(cell) for cell in rows[0].cells
    ):
        return False
    return is_header(rows[0], rows[1:], shape.numeric, options)


def _names_every_column(row: Row, shape: RowShape) -> bool:
    names = filled_texts(row)
    return len(set(names)) == len(names) and shape.coverage(row) >= 1


def _enclose_data(rows: list[Row], shape: RowShape) -> bool:
    """Whether observations, with no gap or title, lie between the first row and the last."""
    adjacent = rows[-1].line - rows[0].line == len(rows) - 1
    between = rows[1:-1]
    has_values = any(shape.counts(row)[0] for row in between)
    return adjacent and has_values and all(map(shape.is_partial, between))


def _parted_by_comments(head: list[Row], shape: RowShape) -> list[Row]:
    """The rows without the comments, each of which leaves a gap."""
    return [
        row._replace(gap=shape.gap + 1) if position and is_comment(head[position - 1]) else row
        for position, row in enumerate(head)
        if not is_comment(row)
    ]


def _commented(head: list[Row], first: Row, shape: RowShape) -> Row | None:
    """numpy.savetxt writes `# a,b,c`, and some columns are called `#` or `% fat`."""
    above = [row for row in head if row.line < first.line]
    if not above or not is_comment(above[-1]):
        return None
    row = above[-1]
    opening, *rest = texts_of(row)
    if opening == "#" and len(rest) == shape.reach:
        return Row(row.line, [*rest])
    if filled_width(row) == shape.reach:
        return Row(row.line, [re.sub(r"^#(?: (?!of )|(?=[^\W\d]))", "", cell_text(opening)), *rest])
    return None
