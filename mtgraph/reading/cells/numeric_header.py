"""Deciding whether a first row of numbers holds names (years, doses, 0 1 2 ...) or data."""

import re

import numpy as np

from mtgraph.reading.cells.numerals import Numerals, is_blank, is_spoilt_number, is_word
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Row, cell_text
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError

CORNER = re.compile(
    r"id|names?|genes?|probe|samples?|subject|label|row|index|variable|country|date|time|year",
    re.IGNORECASE,
)


def is_header(row: Row, below: list[Row], numeric: list[int], options: Options) -> bool:
    """Raises where the signs point both ways: losing or inventing an observation must not pass."""
    if not below:
        return False
    corner = cell_text(row.cells[0])
    labelled = not any(is_blank(other.cells[0]) for other in below)
    if (row.quoted and not below[0].quoted) or CORNER.fullmatch(corner):
        return True
    if len(row.cells) == len(below[0].cells) - 1 and labelled and not is_blank(below[0].cells[-1]):
        return _has_labels(below, numeric) or _undecided(row)
    if not corner and labelled and _has_labels(below, numeric):
        return True
    cells = [_cell(line, column) for line in (row, *below) for column in numeric]
    if not cells:
        return False
    reader = Numerals(options)
    reader.observe(cells)
    reader.decimal = reader.decimal or "."
    values = reader.convert(cells, len(numeric))[0]
    known = np.isfinite(values[0]) & (np.isfinite(values[1:]).sum(axis=0) > 1)
    first, rest = values[0, known], values[1:, known]
    words = [cell_text(cell) for cell in cells[: len(numeric)] if is_word(cell, options)]
    if words and not any(map(is_spoilt_number, words)):
        return _foreign(first, rest) or _ordered(first, rest) or _undecided(row)
    if len(first) < 2 or len(set(first)) < len(first):
        return False
    ordered, foreign = _ordered(first, rest), _foreign(first, rest)
    outside = bool(((first < np.nanmin(rest, axis=0)) | (first > np.nanmax(rest, axis=0))).any())
    if (foreign and (np.diff(first) > 0).all()) or (ordered and outside and len(first) >= 5):
        return True
    return (ordered or foreign) and _undecided(row)


def _cell(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else ""


def _has_labels(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first column is text, or distinct whole numbers."""
    firsts = [cell_text(row.cells[0]) for row in rows]
    return 0 not in numeric or (len(set(firsts)) == len(firsts) and all(map(str.isdigit, firsts)))


def _ordered(first: Floats, rest: Floats) -> bool:
    """Evenly spaced, or sorted over many columns, in a table whose other rows are not."""
    steps = np.diff(first)
    if len(first) < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    others = np.diff(rest, axis=1)
    if np.allclose(steps, steps[0]):
        return not np.isclose(others, steps[0]).all(axis=1).any()
    return len(first) >= 7 and not (others * steps[0] >= 0).all(axis=1).any()


def _foreign(first: Floats, rest: Floats) -> bool:
    """Whole numbers above fractions, or most of the row far from its columns."""
    if not first.size:
        return False
    with np.errstate(all="ignore"):
        whole_shares = ((rest == np.round(rest)).sum(axis=0) + 1) / (
            np.isfinite(rest).sum(axis=0) + 1
        )
        far = np.abs(first - np.nanmean(rest, axis=0)) > 6 * np.nanstd(rest, axis=0)
    if (first == np.round(first)).all() and whole_shares.prod() < 1e-3:
        return True
    return len(rest) >= 8 and bool(far.mean() > 0.5)


def _undecided(row: Row) -> bool:
    shown = ", ".join(map(cell_text, row.cells[:4]))
    raise InputError(
        f"Cannot tell whether line {row.line} ({shown}{', ...' if len(row.cells) > 4 else ''}) "
        "holds names or data. Say --header or --no-header."
    )
