"""Tidying a Table: one spelling for each label, no summary rows, and numbers for its words."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from mtgraph.reading.cells.header import matrix_advice
from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Dates, Table, Words, appearance, composed
from mtgraph.reading.variables import columns, missing_codes
from mtgraph.reading.variables.answers import convert_answers
from mtgraph.reading.variables.censoring import convert_censored
from mtgraph.reading.variables.dummies import join_dummies
from mtgraph.reading.variables.naming import (
    column_names,
    for_namesakes,
    known_positions,
    positions,
    split_names,
)
from mtgraph.reading.variables.transposing import note_annotations, transposed
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted
from mtgraph.support.spelling import typed

_SUMMARY = re.compile(
    r"(grand |column |overall )?(totals?|sums?|means?|averages?|avg|median|s\.?d|std|st\.? ?dev"
    r"|standard deviation|variance|gesamt|summe|mittelwert|moyenne|promedio|totale|合[计計])[.:]?",
    re.IGNORECASE,
)
# These are also people's names, or ordinary labels, so they count only beside a summary.
_COMPANION = re.compile(
    r"(m|n|count|min|max|minimum|maximum|s\.?e\.?m?|range|var|%?cv|rsd|\d\d%( ci)?"
    r"|(std\.?|standard) (dev|deviation|err|error))[.:]?",
    re.IGNORECASE,
)
_TOTAL_OR_MEAN = frozenset(
    case(word)
    for word in ("total", "totals", "subtotal", "sum", "mean", "average")
    for case in (str, str.title, str.upper)
)
_COLUMNS_CHECKED = 12
_CERTAIN, _SUSPICIOUS = 1e-6, 1e-3

# Rows or columns beside a matrix: labels, means, deviations, sample sizes and reliabilities.
MOST_MARGINS = 6
# Of an adjacency matrix's rows, this share are named like columns. The rest may be totals.
_LEAST_SHARED = 0.75
# So rarely may a square table of sparse observations have a diagonal of zeros.
_BY_CHANCE = 0.01


def tidied(table: Table, options: Options) -> tuple[Table, Options]:
    """The table with a row for each observation, and the options that are left to apply."""
    _merge_lookalikes(table)
    missing_codes.mark_missing(table, options)
    _refuse_matrix(table)
    _drop_summary_rows(table, options)
    if options.transpose:
        table, options = transposed(table, options)
        _drop_summary_rows(table, options)
        note_annotations(table)
    names, options = column_names(table), for_namesakes(table, options)
    codes = missing_codes.codes_by_column(table, names, options)
    missing_codes.mark_missing_in(table, codes)
    for column, name in enumerate(names):
        if name in options.keys:
            columns.prepare_ids(table, column, name)
    columns.convert_booleans(table)
    _mark_series(table, names, options)
    convert_answers(table, names, options, _not_nodes(names, options))
    missing_codes.mark_labelled_missing(table, codes, options)
    columns.spoil_mixed_percentages(table)
    options = join_dummies(table, options)
    if options.censored:
        names = column_names(table)
        convert_censored(table, names, _used_as_numbers(table, names, options))
    return table, options


def _mark_series(table: Table, names: list[str], options: Options) -> None:
    times = [name for name in split_names(options.time, names, patterns=False) if name in names]
    keys = {options.subject or options.cluster, options.by}.difference(times)
    table.time_columns = tuple(map(names.index, times))
    table.series_columns = tuple(column for column, name in enumerate(names) if name in keys)


def _used_as_numbers(table: Table, names: list[str], options: Options) -> list[int]:
    """The nodes and the numeric covariates, as far as they still have cells in words."""
    covariates = set(positions(options.adjust_for, names, "adjust_for"))
    covariates -= set(positions(options.categorical, names, "categorical"))
    aside = (_not_nodes(names, options) - covariates) | set(table.time_columns)
    return [c for c in sorted(table.words.keys() - aside) if not columns.is_text(table, c)]


def _not_nodes(names: list[str], options: Options) -> set[int]:
    """The columns that the options keep from being nodes, except for the time."""
    # A name that is not here is refused later, unless dummies or another group's file give it.
    aside = known_positions(options.exclude, names, "exclude")
    aside |= known_positions(options.adjust_for, names, "adjust_for")
    if options.columns:
        aside |= set(range(len(names))) - known_positions(options.columns, names, "columns")
    aside |= known_positions(options.categorical, names, "categorical")
    return {column for column in aside if names[column] not in options.time}


def _merge_lookalikes(table: Table) -> None:
    """In each column, labels that look the same take the spelling that comes first."""
    for column, words in table.words.items():
        if isinstance(words.texts, Dates) or all(map(str.isascii, words.texts)):
            continue
        first: dict[str, str] = {}
        texts = [first.setdefault(appearance(text), composed(text)) for text in words.texts]
        table.words[column] = words.renamed(texts)
    for column, labels in table.value_labels.items():
        table.value_labels[column] = {code: composed(text) for code, text in labels.items()}


def _drop_summary_rows(table: Table, options: Options) -> None:
    """Leave out last rows that summarise the others, with a notice."""
    rows = len(table.values)
    if options.totals is False or rows < 4:
        return
    labels = _label_columns(table)
    count, reason = _labelled_rows(table, labels)
    if not count and options.totals:
        count, reason = 1, typed("totals", True)
    if not count:
        count, reason = _computed_rows(table)
    if count:
        where = listed(table.row_name(row) for row in range(rows - count, rows))
        undo = "" if options.totals else f" Use {typed('totals', False)} if that is wrong."
        table.notices.append(f"Left out {where} as a summary of the rest ({reason}).{undo}")
        table.keep_first(rows - count)
    _note_stray_summaries(table, _label_columns(table) if count else labels)


def _note_stray_summaries(table: Table, columns: list[Words]) -> None:
    """Such as a mean under each group. A word that fills much of its column is a category."""
    for labels in columns:
        if not isinstance(labels.texts, Sequence) or _TOTAL_OR_MEAN.isdisjoint(labels.texts):
            continue
        found = labels.rows[labels.cells_with(_TOTAL_OR_MEAN.__contains__)].tolist()
        if 0 < len(found) <= max(2, len(table.values) / 5):
            table.notices.append(
                f"Kept {listed(map(table.row_name, found), 5)} as data, in spite of the label "
                f"{quoted(labels[found[0]])}. Remove any rows that only summarise others."
            )


def _label_columns(table: Table) -> list[Words]:
    index = [Words.of(dict(enumerate(table.index)))] if table.index else []
    return [*table.words.values(), *index]


def _labelled_rows(table: Table, columns: list[Words]) -> tuple[int, str]:
    rows = len(table.values)
    found: list[str] = []
    for row in range(rows - 1, max(rows - 10, 2), -1):
        unique = [
            label
            for words in columns
            if (label := words.get(row))
            and (_SUMMARY.fullmatch(label) or _COMPANION.fullmatch(label))
            and words.cells_with(label.__eq__).sum() == 1
            # Among ids, SD can be somebody's initials. It counts only under a total or a mean.
            and (not words.labels or _has_total_at(words, range(rows - 10, row + 1)))
        ]
        if not unique:
            break
        found.insert(0, unique[0])
    if not any(map(_SUMMARY.fullmatch, found)):
        return 0, ""
    return len(found), f"labelled {listed(map(quoted, found))}"


def _has_total_at(words: Words, rows: range) -> bool:
    return any(words.get(row) in _TOTAL_OR_MEAN for row in rows)


def _computed_rows(table: Table) -> tuple[int, str]:
    """The last rows, from one that is the others' totals or means as far as it shows digits."""
    rows, width = len(table.values), table.values.shape[1] - table.index_columns
    columns = np.flatnonzero(np.isfinite(table.values[-1, :width]))[:_COLUMNS_CHECKED]
    if len(columns) < 2:
        return 0, ""
    values = table.values[:, columns]
    for row in range(rows - 1, max(rows - (3 if table.bare else 5), 2), -1):
        with np.errstate(all="ignore"):
            kind, chance = _likeness(values[row], values[:row])
            if chance >= _SUSPICIOUS:
                continue
            labelled = any(words.get(row) in _TOTAL_OR_MEAN for words in table.words.values())
            rest = (_likeness(later, values[:row])[1] < _SUSPICIOUS for later in values[row + 1 :])
            if labelled or (chance < _CERTAIN and all(rest)):
                return (
                    rows - row,
                    f"starting with the column {kind}" if row < rows - 1 else f"the column {kind}",
                )
        table.notices.append(
            f"The values in {table.row_name(row)} are close to the column {kind}, but were kept as "
            f"an observation. Remove a summary row, or say {typed('totals', True)} if it is the "
            "last."
        )
        break
    return 0, ""


def _likeness(row: Floats, others: Floats) -> tuple[str, float]:
    """Which summary the row resembles, and roughly how often an observation would as closely."""
    known = np.isfinite(others)
    counts = known.sum(axis=0)
    sums = np.where(known, others, 0).sum(axis=0)
    means = sums / counts
    if (np.minimum(abs(row - sums), abs(row - means))[1:] > 0.5 + 1e-3 * abs(row[1:])).any():
        return "", 1.0
    spread = np.sqrt(np.where(known, (others - means) ** 2, 0).sum(axis=0) / counts)
    tolerance = 1e-6 * np.abs(row)
    for decimals in range(6, -1, -1):
        tolerance[np.round(row, decimals) == row] = 0.5001 * 10.0**-decimals
    for kind, summary in (("totals", sums), ("means", means)):
        matches = np.abs(row - summary) <= np.maximum(
            tolerance, 1e-3 * abs(row) * (kind == "totals")
        )
        # The first column may be an id, which has no summary.
        if matches[1:].all() and matches.sum() >= 2:
            chances = np.where(np.abs(row - means) > 6 * spread, 1e-4, tolerance / spread)
            # On a coarse scale, such as ratings from 1 to 5, many real rows sit at the means.
            return kind, float(np.where(matches & (chances < 0.1), chances, 1).prod())
    return "", 1.0


def _refuse_matrix(table: Table) -> None:
    """Refuse a covariance or adjacency matrix that was given as observations."""
    rows, width = table.values.shape
    width -= table.index_columns
    if rows < 2 or abs(rows - width) > MOST_MARGINS:
        return
    values = table.values[:, :width]
    square = values[:, -rows:] if width in (rows, rows + 1) else None
    if square is not None and _is_covariance(square):
        what = "is square and symmetric"
    else:
        what = "has a square and symmetric part" if _has_matrix_inside(table, values) else ""
    # A graph may have loops, and then a diagonal like that of correlations.
    is_binary = square is not None and rows > 2 and np.isin(square, (0, 1)).all()
    if what and not (is_binary and np.nansum(values[:, -rows:]) > rows):
        raise InputError(
            f"This table {what}, so it looks like a covariance or correlation matrix. "
            f"{matrix_advice()}"
        )
    if _has_names_as_labels(table):
        what = "has the same names for its rows as for its columns"
    elif square is not None and _lacks_diagonal(square):
        what = "is square, with nothing on its diagonal"
    if what:
        raise InputError(
            f"This table {what}, so it looks like a graph's adjacency matrix. mtgraph selects a "
            "graph from measurements: give a table with a row for each observation. Or does it "
            f"hold correlations? {matrix_advice()}"
        )


def _has_names_as_labels(table: Table) -> bool:
    """Numbers do not count, since rows and columns may both just be numbered."""
    names = {_in_letters(name) for name in table.names or () if not is_number(name)} - {""}
    shared = (names.intersection(map(_in_letters, each.texts)) for each in _label_columns(table))
    return any(len(each) >= max(3, _LEAST_SHARED * len(table.values)) for each in shared)


def _in_letters(name: str) -> str:
    """R writes `New York` as `New.York` in a header, but not as a label."""
    return re.sub(r"[\W_]", "", name).casefold()


def _lacks_diagonal(square: Floats) -> bool:
    """Whether the diagonal is zero or empty, and not merely since most cells are."""
    square = np.nan_to_num(square)
    if len(square) < 3 or square.diagonal().any() or not square.any():
        return False
    zeros = np.mean(square[~np.eye(len(square), dtype=np.bool_)] == 0)
    is_triangle = not (np.triu(square).any() and np.tril(square).any())
    return bool(
        zeros ** len(square) < _BY_CHANCE or is_triangle or np.allclose(square, square.T, atol=0)
    )


def _has_matrix_inside(table: Table, values: Floats) -> bool:
    """A small part can be symmetric by chance, so it must also hold correlations or be labelled."""
    rows, width = values.shape
    labels = {
        *(table.index or ()),
        *(text for words in table.words.values() for text in words.texts),
    }
    labelled = len(labels.intersection(table.names or ()))
    for size in range(min(rows, width), max(max(rows, width) - MOST_MARGINS, 3) - 1, -1):
        for top, left in product(range(rows - size + 1), range(width - size + 1)):
            square = values[top : top + size, left : left + size]
            corner = square[:3, :3]
            likely = _is_covariance(corner) and (labelled >= size or _is_correlation(corner))
            if likely and _is_covariance(square):
                return True
    return False


def _is_covariance(square: Floats) -> bool:
    filled = np.where(np.isnan(square), square.T, square)
    return bool((filled.diagonal() > 0).all() and np.allclose(filled, filled.T, rtol=1e-6, atol=0))


def _is_correlation(square: Floats) -> bool:
    others = np.abs(square[~np.eye(len(square), dtype=np.bool_)])
    return bool(
        np.allclose(square.diagonal(), 1) and not (others >= 1).any() and (others > 0).any()
    )
