"""Telling titles, the header and the data apart at the top of a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mtgraph.reading.cells.ending import first_table
from mtgraph.reading.cells.header import find_header
from mtgraph.reading.cells.header_rows import Header
from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.rows import delimiter_advice, excerpt, filled_width, is_comment, texts_of
from mtgraph.reading.cells.shape import Shape
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.spelling import in_shell, typed, typed_together

# The head is examined cell by cell, so a wide table gives fewer rows to it.
_HEAD_ROWS, _HEAD_CELLS, _LEAST_DATA_ROWS = 60, 30_000, 12
# Where the search for numbers stops, as it must in a table of words.
_MOST_ROWS, _MOST_CELLS = 5000, 200_000


@dataclass
class Layout:
    names: list[str] | None
    first_line: int
    """Where the data start."""
    last_line: int
    """The last line of the head that is known to be in the table."""
    width: int
    """The cells that a row must have."""
    shape: Shape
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


def find_layout(head: list[Row], options: Options) -> Layout:
    """Find the names and the first observation in the first rows of a file."""
    if not head:
        raise InputError("The table is empty. Give a file with a row for each observation.")
    head = first_table(head, options)
    rows = [row for row in head if not is_comment(row)]
    shape = Shape(rows, options)
    _refuse_triangle(shape.body)
    header, first = find_header(head, rows, shape, options)
    if first >= len(rows):
        raise InputError("The table has a header, but no rows of numbers under it.")
    layout = Layout(None, rows[first].line, head[-1].line, shape.reach, shape)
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


def _header_notices(header: Header, rows: list[Row], shape: Shape, options: Options) -> list[str]:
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


def _name_columns(layout: Layout, header: Row, first: Row, shape: Shape, options: Options) -> None:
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
