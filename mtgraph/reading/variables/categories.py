"""Which columns are categories that can be nodes, and what their levels are."""

from collections import Counter

import numpy as np

from mtgraph.reading.cells.numerals import holds_lists
from mtgraph.reading.options import Options
from mtgraph.reading.table import Dates, Table
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.naming import positions
from mtgraph.samples.columns import MOST_GROUPS, Key
from mtgraph.samples.levels import banded_columns, is_coarser
from mtgraph.samples.names import natural_order
from mtgraph.support.errors import InputError, redundancy
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# A category that the user names may have more levels than one that `mixed` finds.
_MOST_NAMED_LEVELS = 50
# The rest may be slips of the pen, or rare answers.
_LEAST_COVERED = 0.9


def category_nodes(
    table: Table, names: list[str], options: Options, aside: set[int], chosen: list[int]
) -> dict[int, Key]:
    """Find the nodes that are categories. `chosen` are those of `columns`, if it was given."""
    declared = [c for c in positions(options.categorical, names, "categorical") if c not in aside]
    found = {}
    for column in sorted({*declared, *(c for c in chosen if columns.is_text(table, c))}):
        if not (key := as_category(table, column, names[column], _MOST_NAMED_LEVELS)):
            raise _no_category(table, column, names[column], column in declared)
        found[column] = key
    named_by_user = set(found)
    for column in (chosen or range(len(names) - table.index_columns)) if options.mixed else ():
        if column not in aside | found.keys() and _is_marked(table, column, names[column]):
            found |= {column: key} if (key := as_category(table, column, names[column])) else {}
    return _without_computed(
        table, names, dict(sorted(found.items())), named_by_user, aside, chosen
    )


def as_category(table: Table, column: int, name: str, most: int = MOST_GROUPS) -> Key | None:
    """Give a column's levels from low to high, or None if it is an id, a date or free text."""
    words = table.words.get(column)
    if columns.has_name_of_id(name) or (words and isinstance(words.texts, Dates)):
        return None
    if words and holds_lists(words, table.values[:, column]):
        return None
    key = columns.levels_of(table, column, name)
    counts = np.sort(np.bincount(key.codes[key.codes >= 0], minlength=1))[::-1]
    if (
        key.size < 2
        or counts[: 2 * most][counts[: 2 * most] > 2].sum() < _LEAST_COVERED * counts.sum()
    ):
        return None
    numbers = np.full(key.size + 1, np.nan)
    numbers[key.codes] = table.values[:, column]
    order = [text.casefold() for text in words.order] if words else []
    spellings = [key.label(code).strip() for code in range(key.size)]

    def place(code: int) -> tuple[float, list[str]]:
        folded = spellings[code].casefold()
        known = order.index(folded) if folded in order else numbers[code]
        return float(np.nan_to_num(known, nan=np.inf)), natural_order(folded)

    labels = {
        spellings[code].casefold(): spellings[code] for code in sorted(range(key.size), key=place)
    }
    levels = {folded: level for level, folded in enumerate(labels)}
    codes = np.array([*(levels[text.casefold()] for text in spellings), -1])[key.codes]
    counts = np.sort(np.bincount(codes[codes >= 0]))[::-1]
    if len(labels) < 2 or counts[:most].sum() < _LEAST_COVERED * counts.sum():
        return None
    return Key(name, codes, len(labels), list(labels.values()).__getitem__)


def _no_category(table: Table, column: int, name: str, declared: bool) -> InputError:
    leave = f"Leave it out of {typed('categorical' if declared else 'columns')}"
    what = "Text" if columns.is_text(table, column) else "A category"
    return InputError(
        f"{what} cannot be a node unless it has a few levels that repeat, and is no id or date: "
        f"{quoted(name)}. {leave}, or use {typed('adjust_for', [name])}."
    )


def _is_marked(table: Table, column: int, name: str) -> bool:
    """Whether it is text, labelled or logical, and was not read as the steps of a scale."""
    if column in table.levelled:
        return False
    values = table.values[:, column]
    logical = column not in table.words and np.isin(values[~np.isnan(values)], (0, 1)).all()
    return bool(logical) or name in table.categorical or columns.is_text(table, column)


def _without_computed(
    table: Table,
    names: list[str],
    found: dict[int, Key],
    named_by_user: set[int],
    aside: set[int],
    chosen: list[int],
) -> dict[int, Key]:
    """Name each category that says nothing more than another node does. It joins those `aside`."""
    numeric = [
        column
        for column in (chosen or range(len(names)) if found else ())
        if column not in aside and column not in found and column not in table.words
        if chosen
        or not (
            columns.has_name_of_id(names[column]) or columns.counts_rows(table.values[:, column])
        )
    ]
    for column, key in reversed(list(found.items())):
        finer = (
            other.name
            for c, other in found.items()
            if c != column and is_coarser(key.codes, other.codes)
        )
        banded = (names[numeric[each]] for each in banded_columns(key.codes, table.values, numeric))
        if source := next(finer, None) or next(banded, None):
            cause = f"computed from {quoted(source)}"
            if column in named_by_user:
                raise redundancy(
                    f"{quoted(key.name)} is {cause}, so it would hide that variable's edges. Leave "
                    f"one of them out, for example with {typed('exclude', [key.name])}.",
                    [key.name],
                    cause,
                )
            table.notices.append(
                f"Left out {quoted(key.name)}, which is redundant: it is {cause}. To keep it "
                f"instead, use {typed('exclude', [source])}."
            )
            aside.add(column)
            del found[column]
        elif len(spellings := _merged_spellings(table, column)) > 1:
            table.notices.append(f"In {quoted(key.name)}, took {named(spellings)} for one level.")
    return found


def _merged_spellings(table: Table, column: int) -> list[str]:
    texts = list(table.words[column].texts) if column in table.words else []
    uses = Counter(text.strip().casefold() for text in texts)
    first = next((folded for folded, count in uses.items() if count > 1), None)
    return [text for text in texts if text.strip().casefold() == first]
