"""Finding the header among the titles and the first rows of data."""

import re
from itertools import count

from mtgraph.reading.cells.header_rows import Header, HeaderRows, refuse_two_headers
from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.numeric_header import is_header
from mtgraph.reading.cells.rows import filled_texts, filled_width, is_comment, texts_of
from mtgraph.reading.cells.shape import Shape
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row, cell_text
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed


def find_header(
    head: list[Row], rows: list[Row], shape: Shape, options: Options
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


def _first_observation(rows: list[Row], shape: Shape) -> int:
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


def _holds_names(rows: list[Row], shape: Shape, options: Options) -> bool:
    """Whether the first of the rows that look like observations is a header after all."""
    if shape.counts(rows[0])[1] == 0 and not all(
        is_number(cell) or not shape.is_value(cell) for cell in rows[0].cells
    ):
        return False
    return is_header(rows[0], rows[1:], shape.numeric, options)


def _names_every_column(row: Row, shape: Shape) -> bool:
    names = filled_texts(row)
    return len(set(names)) == len(names) and shape.coverage(row) >= 1


def _enclose_data(rows: list[Row], shape: Shape) -> bool:
    """Whether observations, with no gap or title, lie between the first row and the last."""
    adjacent = rows[-1].line - rows[0].line == len(rows) - 1
    between = rows[1:-1]
    has_values = any(shape.counts(row)[0] for row in between)
    return adjacent and has_values and all(map(shape.is_partial, between))


def _parted_by_comments(head: list[Row], shape: Shape) -> list[Row]:
    """The rows without the comments, each of which leaves a gap."""
    return [
        row._replace(gap=shape.gap + 1) if position and is_comment(head[position - 1]) else row
        for position, row in enumerate(head)
        if not is_comment(row)
    ]


def _commented(head: list[Row], first: Row, shape: Shape) -> Row | None:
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
