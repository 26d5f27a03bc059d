"""Recognising rows of totals or means under a table."""

import re
from collections.abc import Sequence

import numpy as np

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.table.words import Words
from mtgraph.support.arrays import Floats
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


def drop_summary_rows(table: Table, options: Options) -> None:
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
