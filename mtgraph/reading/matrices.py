"""From a covariance or correlation matrix, as it was stored or printed, to numbers and names."""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mtgraph.reading.cells.numerals import (
    Numerals,
    has_code,
    is_blank,
    is_number,
    is_spoilt_number,
    is_word,
    mixed_percentages,
)
from mtgraph.reading.cells.rows import filled_texts, filled_width, is_comment
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Grid, Row, Table, cell_text
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.naming import column_names
from mtgraph.reading.variables.tidying import MOST_MARGINS
from mtgraph.samples.matrices import checked_names, require_square
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed

_DASHES = ("-", "--", "\u2013", "\u2014", "\u2212")
_DIAGONAL = "NA"
_FOOTNOTE = re.compile(r"[*†]|Notes?\b")
_MOMENT = re.compile(
    r"(?i)(?:m|means?|average|median|s\.?d|std|st\.? ?dev|(?:std\.?|standard) dev(?:iations?)?"
    r"|var|variance|n|count|obs|observations|min|max|range|skew(?:ness)?|kurtosis|α"
    r"|(?:cronbach's )?alpha|reliability)[.:]?"
)
# SAS and SPSS write a row's kind in one column, and its variable in the next.
_ROW_KINDS = ("_TYPE_", "ROWTYPE_")
_R_INDEX = re.compile(r"\[\d+,\]")


def named_matrix(
    content: Table | Grid, options: Options, notices: list[str]
) -> tuple[Floats, tuple[str, ...]]:
    """The whole symmetric matrix, and the names of its variables."""
    notices += content.notices
    if isinstance(content, Table) and _has_margins(content):
        matrix, header, labels = _printed_matrix(_as_rows(content), options, notices)
    elif isinstance(content, Table):
        matrix, header, labels = _from_table(content, options)
    else:
        matrix, header, labels = _printed_matrix(content.rows, options, notices)
    require_square(matrix)
    if header and labels and header != labels and sorted(header) == sorted(labels):
        matrix = matrix[:, [header.index(label) for label in labels]]
    elif (
        header
        and labels
        and any(a != b and a in labels for a, b in zip(header, labels, strict=True))
    ):
        raise InputError(
            f"The matrix's rows ({named(labels, 4)}) do not line up with its columns "
            f"({named(header, 4)}). Give every variable a row and a column."
        )
    numbered = not labels or (header and all(map(is_number, labels)))
    names = checked_names(header if numbered else labels, len(matrix))
    return _completed(matrix, notices), names


def _has_margins(table: Table) -> bool:
    """Whether a labelled table has rows or columns beside its matrix."""
    rows, width = table.values.shape
    labels = sum(columns.is_text(table, column) for column in range(min(width, 2)))
    labelled = bool(table.names and (labels or table.index))
    return labelled and (labels > 1 or 0 < abs(width - labels - rows) <= MOST_MARGINS)


def _as_rows(table: Table) -> list[Row]:
    labels = [[label] for label in table.index or ()] if 0 not in table.words else []
    rows = [Row(1, [*[""] * bool(labels), *(table.names or ())])]
    for row, values in enumerate(table.values.tolist()):
        cells: list[Cell] = ["" if np.isnan(value) else value for value in values]
        for column, words in table.words.items():
            cells[column] = words.get(row, cells[column])
        rows.append(Row(row + 2, [*(labels[row] if labels else ()), *cells]))
    return rows


def _from_table(
    table: Table, options: Options
) -> tuple[Floats, list[str] | None, list[str] | None]:
    table.values[has_code(table.values, options.missing_codes)] = np.nan
    columns.spoil_mixed_percentages(table)
    values, header, labels = table.values, table.names, table.index
    if values.shape[1] == len(values) + 1 and columns.is_text(table, 0):
        words = table.words.pop(0)
        values, header = values[:, 1:], header and header[1:]
        labels = [words.get(row, "") for row in range(len(values))]
    for column, bad in table.words.items():
        row = int(bad.rows[0])
        place = table.place(row, column, column_names(table)[column])
        raise InputError(f"In {place}, {quoted(bad[row])} is not a number. Correct it.")
    return values, header, labels


def _completed(matrix: Floats, notices: list[str]) -> Floats:
    """Mirror a triangle, and give correlations the diagonal that papers leave out."""
    upper = np.triu(np.ones(matrix.shape, dtype=np.bool_), 1)
    halves = [half for half in (upper, upper.T) if np.isnan(matrix[half]).all()]
    if halves:
        matrix = np.where(halves[0], matrix.T, matrix)
    diagonal = matrix.diagonal()
    if np.isnan(diagonal).all() and (np.abs(matrix[upper]) <= 1).all():
        np.fill_diagonal(matrix, 1.0)
    elif (
        (np.abs(matrix) <= 1).all() and diagonal.min() < 0.999 and (halves or diagonal.min() > 0.5)
    ):
        notices.append(
            "The diagonal is not all ones, so it was read as variances. If these are correlations, "
            "perhaps with reliabilities on the diagonal, write 1 there."
        )
    return matrix


class _Line(NamedTuple):
    number: int
    label: str
    entries: list[Cell]


def _printed_matrix(
    rows: list[Row], options: Options, notices: list[str]
) -> tuple[Floats, list[str] | None, list[str] | None]:
    """The square of entries, with NaN for those not given; the header; and the row labels."""
    given = len(rows)
    if rows and cell_text(rows[0].cells[0]) in _ROW_KINDS:
        rows = [row._replace(cells=_with_one_label(row.cells)) for row in rows]
    rows = [row for row in map(_without_marks, rows) if not _is_remark(row)]
    filled = [i for i, row in enumerate(rows) if any(map(_is_entry, row.cells))]
    if not filled:
        raise InputError("Found no numbers. Give a covariance or correlation matrix.")
    start, end = filled[0], filled[-1] + 1
    # A title can hold a number, but is mostly words.
    while start + 1 < end and _is_title(rows[start], rows[start + 1], options):
        start += 1
    if options.header is not False and _holds_names(rows[start:end]):
        start += 1
    # The first row of a triangle without its diagonal is a bare label.
    if start > 1 and _count(rows[start - 1]) == 1 and _count(rows[start - 2]) > 1:
        start -= 1
    header = None
    if start and options.header is not False and _count(rows[start - 1]) > 1:
        header = [text for text in map(cell_text, rows[start - 1].cells) if text]
    # So is the last row of an upper one.
    if end < len(rows) and _count(rows[end]) == 1 and filled_width(rows[start]) == end - start + 2:
        end += is_blank(rows[start].cells[1])
    body = rows[start:end]
    if skipped := given - len(body) - bool(header):
        notices.append(f"Skipped {counted(skipped, 'line')} of text around the matrix.")
    firsts = [cell_text(row.cells[0]) for row in body]
    numeric_labels = options.row_labels
    if numeric_labels is None:
        numbered = _counts_from_one(firsts) and _count(body[-1]) > len(body)
        numeric_labels = numbered or bool(header and header[-len(firsts) :] == firsts)
    lines = [_split_label(row, numeric_labels, options) for row in body]
    if header and all(line.label for line in lines):
        has_corner = not is_blank(rows[start - 1].cells[0])
        header, lines = _without_moments(header, has_corner, lines, notices)
        header = header[has_corner and len(header) > len(lines) :]
        lines = _with_implied_row(header, lines)
    labels = [line.label for line in lines] if all(line.label for line in lines) else None
    if labels and _R_INDEX.fullmatch(labels[0]):
        header, labels = None if header and header[0] == "[,1]" else header, None
    header = header[-len(lines) :] if header and len(header) >= len(lines) else None
    return _numbers(lines, options, notices), header, labels


def _with_one_label(cells: list[Cell]) -> list[Cell]:
    return [cells[0], *cells[2:]] if len(cells) < 2 or is_blank(cells[1]) else cells[1:]


def _is_remark(row: Row) -> bool:
    """A comment or a footnote, unless it is a variable such as `% fat` with its entries."""
    rest = [cell for cell in row.cells[1:] if not is_blank(cell)]
    marked = is_comment(row) or _FOOTNOTE.match(cell_text(row.cells[0])) is not None
    return marked and not (rest and all(map(_is_entry, rest)))


def _without_moments(
    header: list[str], has_corner: bool, lines: list[_Line], notices: list[str]
) -> tuple[list[str], list[_Line]]:
    """Means, deviations and sample sizes are printed on any side of the correlations."""
    labels = [line.label for line in lines]
    before, after = _margins(header[has_corner and not _MOMENT.fullmatch(header[0]) :], labels)
    above, under = _margins(labels, header)
    body = lines[len(above) : len(lines) - len(under)]
    # Under a header of numbers, a lone M or N could be a variable.
    fewest = 1 if all(line.label in header for line in body) else 2
    if len(left_out := [*before, *after, *above, *under]) < fewest or not body:
        return header, lines
    notices.append(f"Left out {named(left_out)} (not part of the matrix).")
    return [name for name in header if name not in (*before, *after)], [
        line._replace(entries=_trimmed(line.entries[len(before) : len(line.entries) - len(after)]))
        for line in body
    ]


def _margins(names: list[str], across: list[str]) -> tuple[list[str], list[str]]:
    """The moments at each end of the rows or columns, given the names of the other side."""

    def is_moment(name: str) -> bool:
        return name not in across and _MOMENT.fullmatch(name) is not None

    first = list(takewhile(is_moment, names))
    return first, list(takewhile(is_moment, reversed(names[len(first) :])))[::-1]


def _trimmed(entries: list[Cell]) -> list[Cell]:
    return entries[: filled_width(Row(0, entries))]


def _with_implied_row(header: list[str], lines: list[_Line]) -> list[_Line]:
    """A triangle without its diagonal may have rows b, c under columns a, b, or the reverse."""
    labels = [line.label for line in lines]
    if header[0] not in labels and header[1:] == labels[: len(header) - 1]:
        return [_Line(0, header[0], []), *lines] if len(lines[0].entries) == 1 else lines
    if header[-1] not in labels and header[:-1] == labels[1:] and len(lines[-1].entries) > 1:
        shifted = [line._replace(entries=["", *line.entries]) for line in lines]
        return [*shifted, _Line(0, header[-1], [])]
    return lines


def _without_marks(row: Row) -> Row:
    """Significance stars go, and a dash stands for the diagonal."""
    cells = row.cells.copy()
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            text = cell.strip()
            if text in _DASHES:
                cells[column] = _DIAGONAL
            elif text.endswith(("*", "†")) and is_number(text.rstrip("*†")):
                cells[column] = text.rstrip("*†")
    return row._replace(cells=cells)


def _is_entry(cell: Cell) -> bool:
    return cell == _DIAGONAL or is_number(cell)


def _count(row: Row) -> int:
    return len(filled_texts(row))


def _counts_from_one(texts: list[str]) -> bool:
    return texts == [str(i) for i in range(1, len(texts) + 1)]


def _is_title(row: Row, below: Row, options: Options) -> bool:
    last = next(cell for cell in reversed(row.cells) if not is_blank(cell))
    ends_in_word = is_word(last, options) and not is_spoilt_number(cell_text(last))
    return ends_in_word or not any(map(_is_entry, below.cells))


def _holds_names(rows: list[Row]) -> bool:
    """Whether the first row of numbers is a header, such as 1 2 3 4."""
    if len(rows) < 3:
        return False
    numbers = [cell_text(cell).rstrip(".") for cell in rows[0].cells if is_number(cell)]
    whole = len(set(numbers)) == len(numbers) > 1 and all(map(str.isdigit, numbers))
    counting = _counts_from_one(numbers)
    one_too_many = len(numbers) == len(rows) - 1 or (counting and len(numbers) == len(rows) - 2)
    return whole and one_too_many


def _split_label(row: Row, numeric_label: bool, options: Options) -> _Line:
    cells = row.cells
    count = int(numeric_label or (len(cells) > 1 and _is_name(cells[1], options)))
    while count < len(cells) and _is_name(cells[count], options):
        count += 1
    label = " ".join(map(cell_text, cells[:count])).strip()
    return _Line(row.line, label, _trimmed(cells[count:]))


def _is_name(cell: Cell, options: Options) -> bool:
    text = cell_text(cell)
    return is_word(cell, options) and bool(any(map(str.isalpha, text)) or _R_INDEX.fullmatch(text))


def _numbers(lines: list[_Line], options: Options, notices: list[str]) -> Floats:
    size = len(lines)
    lengths = [len(line.entries) for line in lines]
    flush_left = lengths == list(range(size, 0, -1))
    expected = lengths if flush_left else [size] * size
    if lengths[0] <= 1:
        expected = [
            length if length == size else lengths[0] + i for i, length in enumerate(lengths)
        ]
    elif lengths[-1] == 0:
        expected[-1] = 0
    cells: list[Cell] = []
    for i, line in enumerate(lines):
        if lengths[i] != expected[i]:
            raise InputError(
                f"Line {line.number} has {counted(lengths[i], 'value')}, but a square or "
                f"triangular matrix of {counted(size, 'row')} needs {expected[i]} there. "
                f"Mend it or, if these are observations, leave out {typed('covariance', True)}."
            )
        padding: list[Cell] = [""] * (size - lengths[i])
        cells += padding + line.entries if flush_left else line.entries + padding
    numerals = Numerals(options, delimiter=",")
    values, words, percent = numerals.convert(cells, size)
    values[has_code(values, options.missing_codes)] = np.nan
    words |= mixed_percentages(values, percent)
    notices += numerals.notices
    if words.any():
        row, column = divmod(int(words.argmax()), size)
        raise InputError(
            f"Line {lines[row].number}, entry {column + 1}: "
            f"{quoted(cell_text(cells[row * size + column]))} is not a number. Correct it."
        )
    return values
