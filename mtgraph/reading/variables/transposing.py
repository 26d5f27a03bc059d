"""Turning a table that has its variables in rows."""

from dataclasses import replace

import numpy as np

from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.numeric_header import CORNER
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, cell_text, filled_names, transposed_words
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.naming import split_names
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed


def transposed(table: Table, options: Options) -> tuple[Table, Options]:
    """The turned table, and the options that are left to apply to it."""
    width = table.values.shape[1]
    written = table.names or [""] * width
    header = filled_names(written, width)
    reasons = columns.non_variables(table, options)
    for column in _columns_of_answers(table, reasons):
        del reasons[column]
    if options.row_labels is None and not table.index and _has_numeric_names(table, header[0]):
        reasons[0] = "row labels"
    labels = [column for column in sorted(reasons) if reasons[column] != columns.EMPTY]
    names, source = _variable_names(table, labels)
    if unused := [header[c] for c in sorted(reasons) if c != source and written[c]]:
        table.notices.append(f"Left out {named(unused)} (labels or empty, not observations).")
    if names is None and table.names and options.row_labels is None:
        table.notices.append(
            "Found no names for the variables. If they are in the first column, say "
            f"{typed('row_labels', True)}."
        )
    # `exclude` can also name columns of the file, such as a gene's length beside its counts.
    variables = set(names or ())
    # A pattern is meant for the variables, unless it fits none of them.
    asked = split_names(options.exclude, [*header, *variables], patterns=False)
    asked = split_names(asked, names or ())
    asked = split_names(asked, [*header, *variables])
    dropped = (set(asked) & set(header)) - variables
    kept = [c for c in range(width) if c not in reasons and header[c] not in dropped]
    turned = Table(
        table.values.T if len(kept) == width else table.values.T[kept],
        names,
        transposed_words(table.words, kept),
        table.lines,
        [header[column] for column in kept] if table.names else None,
        notices=table.notices,
        bare=table.bare,
        transposed=True,
        decimal=table.decimal,
        percent=None if table.percent is None else table.percent.T[kept],
    )
    for column, words in turned.words.items():
        if names and names[column] in options.keys:
            turned.words[column] = replace(words, labels=True)
    exclude = tuple(name for name in asked if name not in dropped)
    return turned, replace(options, exclude=exclude, row_labels=options.row_labels and None)


def _columns_of_answers(table: Table, reasons: dict[int, str]) -> list[int]:
    """Text makes a column labels, unless there are no others: then each is an observation."""
    text = sorted(column for column in reasons if reasons[column] in (columns.TEXT, columns.LISTS))
    if len(reasons) < table.values.shape[1]:
        return []
    return text if table.index else text[1:]


def _has_numeric_names(table: Table, corner: str) -> bool:
    """Such as genes' accession numbers, under the heading `gene`."""
    first = table.values[:, 0]
    return bool(CORNER.fullmatch(corner)) and len(np.unique(first)) == len(first)


def _variable_names(table: Table, labels: list[int]) -> tuple[list[str] | None, int | None]:
    """The names, and the column that they come from. Words are preferred to numbers."""
    wordy = [column for column in labels if column in table.words]
    if not labels or (table.index and not (wordy and all(map(is_number, table.index)))):
        return table.index, None
    source = (wordy or labels)[0]
    found = table.words.get(source)
    words = dict(zip(found, found.values(), strict=True)) if found else {}
    names = [
        words.get(row, f"row {row + 1}" if np.isnan(number) else cell_text(number))
        for row, number in enumerate(table.values[:, source].tolist())
    ]
    return names, source
