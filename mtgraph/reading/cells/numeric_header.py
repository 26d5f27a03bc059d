"""Deciding whether a first row of numbers holds names (years, doses, 0 1 2 ...) or data."""

import re

import numpy as np

from mtgraph.reading.cells.numerals import Numerals, has_code, is_blank, is_spoilt_number, is_word
from mtgraph.reading.cells.rows import cell_at
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row, cell_text
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

CORNER = re.compile(
    r"id|names?|genes?|probe|samples?|subject|label|row|index|variable|country|date|time|year"
    r"|row[ _.]?names?",
    re.IGNORECASE,
)

# An observation is seldom as far as this many standard deviations from the mean.
_FAR = 6
_ROWS_FOR_A_SPREAD = 8
# The chance below which a row of whole numbers is no accident.
_UNLIKELY = 1e-3


def is_header(row: Row, below: list[Row], numeric: list[int], options: Options) -> bool:
    """Raises where the signs point both ways: losing or inventing an observation must not pass."""
    if not below:
        return False
    corner = cell_text(row.cells[0])
    labelled = not any(is_blank(other.cells[0]) for other in below)
    if (row.quoted and not below[0].quoted) or CORNER.fullmatch(corner):
        return True
    if any(is_word(cell, options) and cell_text(cell) in options.keys for cell in row.cells):
        return True
    if len(row.cells) == len(below[0].cells) - 1 and labelled and not is_blank(below[0].cells[-1]):
        return has_labels(below, numeric) or _undecided(row)
    # A second row of names has an empty corner too.
    body = below[len(below) > 2 and is_blank(below[0].cells[0]) :]
    if (
        not corner
        and not any(is_blank(each.cells[0]) for each in body)
        and has_labels(body, numeric)
    ):
        return True
    if not numeric:
        return False
    first, rest = first_and_rest(row, below, numeric, options)
    cells = [cell_at(row, column) for column in numeric]
    words = [cell_text(cell) for cell in cells if is_word(cell, options)]
    if words and not any(map(is_spoilt_number, words)):
        return _foreign(first, rest) or _ordered(first, rest) or _undecided(row)
    if len(first) < 2 or len(set(first)) < len(first):
        return False
    ordered, foreign = _ordered(first, rest), _foreign(first, rest)
    outside = bool(((first < np.nanmin(rest, axis=0)) | (first > np.nanmax(rest, axis=0))).any())
    if (foreign and (np.diff(first) > 0).all()) or (ordered and outside and len(first) >= 5):
        return True
    return (ordered or foreign) and _undecided(row)


def first_and_rest(
    row: Row, below: list[Row], columns: list[int], options: Options
) -> tuple[Floats, Floats]:
    """The numbers of a row and of those below it, in the columns where both have some."""
    cells = [cell_at(line, column) for line in (row, *below) for column in columns]
    reader = Numerals(options)
    reader.observe(cells)
    reader.decimal = reader.decimal or "."
    values = reader.convert(cells, len(columns))[0]
    values[has_code(values, options.missing_codes)] = np.nan
    known = np.isfinite(values[0]) & (np.isfinite(values[1:]).sum(axis=0) > 1)
    return values[0, known], values[1:, known]


def has_labels(rows: list[Row], numeric: list[int]) -> bool:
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
    return whole_above_fractions(first, rest) or far_from_columns(first, rest)


def whole_above_fractions(first: Floats, rest: Floats) -> bool:
    """Whether a row is all whole numbers, which is unlikely given the rest."""
    shares = ((rest == np.round(rest)).sum(axis=0) + 1) / (np.isfinite(rest).sum(axis=0) + 1)
    return bool((first == np.round(first)).all() and shares.prod() < _UNLIKELY)


def far_from_columns(first: Floats, rest: Floats) -> bool:
    """Whether most of a row's numbers lie far outside their columns."""
    if not first.size or len(rest) < _ROWS_FOR_A_SPREAD:
        return False
    with np.errstate(all="ignore"):
        far = np.abs(first - np.nanmean(rest, axis=0)) > _FAR * np.nanstd(rest, axis=0)
    return bool(far.mean() > 0.5)


def _undecided(row: Row) -> bool:
    shown = ", ".join(map(cell_text, row.cells[:4]))
    raise InputError(
        f"Cannot tell whether line {row.line} ({shown}{', ...' if len(row.cells) > 4 else ''}) "
        f"holds names or data. Say {typed('header', True)} or {typed('header', False)}."
    )
