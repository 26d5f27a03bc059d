"""From a covariance or correlation matrix, whole or one triangle, to its numbers and names."""

import numpy as np

from mtgraph.reading.cells.numerals import has_code, is_number
from mtgraph.reading.matrices.printed_matrix import parse_matrix
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Grid, Row, Table
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.matrix_likeness import MOST_MARGINS
from mtgraph.samples.matrices import checked_names, require_square
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted


def named_matrix(
    content: Table | Grid, options: Options, notices: list[str]
) -> tuple[Floats, tuple[str, ...]]:
    """The whole symmetric matrix, and the names of its variables."""
    notices += content.notices
    if isinstance(content, Table) and _has_margins(content):
        matrix, header, labels = parse_matrix(_as_rows(content), options, notices)
    elif isinstance(content, Table):
        matrix, header, labels = _from_table(content, options)
    else:
        matrix, header, labels = parse_matrix(content.rows, options, notices)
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
        place = table.place(row, column, columns.column_names(table)[column])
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
