"""Tidying a Table, and choosing the columns that are variables."""

from collections import defaultdict

import numpy as np

from mtgraph.reading.cells.numerals import mark_missing
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.footer import drop_summary_rows
from mtgraph.reading.variables.transposing import transposed
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named


def tidied(table: Table, options: Options) -> tuple[Table, Options]:
    """The table with a row for each observation, and the options that are left to apply."""
    mark_missing(table.values, options)
    _refuse_matrix(table)
    drop_summary_rows(table, options)
    if options.transpose:
        table, options = transposed(table, options)
        drop_summary_rows(table, options)
    columns.convert_booleans(table)
    columns.spoil_mixed_percentages(table)
    return table, options


def _refuse_matrix(table: Table) -> None:
    rows, width = table.values.shape
    if rows < 2 or width not in (rows, rows + 1):
        return
    square = table.values[:, -rows:]
    filled = np.where(np.isnan(square), square.T, square)
    if (filled.diagonal() > 0).all() and np.allclose(filled, filled.T, rtol=1e-6, atol=0):
        raise InputError(
            "This table is square and symmetric, so it looks like a covariance or correlation "
            "matrix. Say --covariance --observations N, where N is the sample size."
        )


def chosen_nodes(table: Table, names: list[str], options: Options, taken: set[int]) -> list[int]:
    """The nodes, as column numbers. `taken` are the columns that have another role."""
    aside = {*taken, *columns.positions(options.exclude, names, "--exclude")}
    if options.columns:
        nodes = columns.positions(options.columns, names, "--columns")
        if text := [names[c] for c in nodes if c not in aside and columns.is_text(table, c)]:
            raise InputError(
                f"Text cannot be a node: {named(text)}. Leave it out of --columns, or use "
                f"{flag('--adjust-for', text)}."
            )
        return sorted(set(nodes) - aside)
    reasons = columns.non_variables(table, options)
    by_reason = defaultdict(list)
    for column in sorted(reasons.keys() - aside):
        if reasons[column] != "empty" or not table.names or table.names[column]:
            by_reason[reasons[column]].append(names[column])
    for reason, left_out in by_reason.items():
        guessed = reason not in ("text or dates", "empty") and options.row_labels is None
        undo = " If these are measurements, say --no-row-labels." if guessed else ""
        table.notices.append(f"Left out {named(left_out)} ({reason}).{undo}")
    nodes = [c for c in range(len(names)) if c not in aside and c not in reasons]
    if not table.bare:
        _note_doubts(table, names, nodes, options)
    return nodes


def _note_doubts(table: Table, names: list[str], nodes: list[int], options: Options) -> None:
    values = table.values
    if len(values) > 1 and options.row_labels is None:
        labels = [
            names[c] for c in nodes if columns.may_be_label(values[:, c], names[c], first=c == 0)
        ]
        if labels:
            table.notices.append(
                f"Kept {named(labels)} among the variables, although such whole numbers are often "
                f"only labels. If so, use {flag('--exclude', labels)}."
            )
    if len(nodes) > len(values) > 2 and table.lines is not None and not options.transpose:
        table.notices.append(
            "The file has more columns than rows. If its rows are the variables, add --transpose."
        )
