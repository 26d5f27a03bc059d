"""Which columns are categories that can be nodes, and what their levels are."""

import numpy as np

from mtgraph.reading.cells.numerals import holds_lists
from mtgraph.reading.options import Options
from mtgraph.reading.table import Dates, Table, Words
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.naming import positions, split_names
from mtgraph.reading.variables.spellings import (
    case_matters,
    differing_in_case,
    note_spellings,
    typed_levels,
)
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
    joined = table.joined.intersection(chosen or table.joined) - aside
    asked = {*declared, *(c for c in chosen if columns.is_text(table, c))} - joined
    among = (chosen or range(len(names) - table.index_columns)) if options.mixed else ()
    marked = {c for c in among if c not in aside and _is_marked(table, c, names[c])}
    short = (c for c in marked & table.words.keys() if len(table.words[c].texts) <= MOST_GROUPS)
    note_spellings(table, {c: names[c] for c in sorted({*asked, *short})}, options)
    found = {}
    for column in sorted(asked | marked | joined):
        if key := as_category(table, column, names[column], options, asked=column in asked):
            found[column] = key
        elif column in asked:
            raise _no_category(table, column, names[column], column in declared)
    found = _without_computed(table, names, found, asked, aside, chosen)
    for column in sorted(found.keys() & table.words.keys() - joined):
        _note_letter_case(table, table.words[column], found[column])
    return found


def as_category(
    table: Table, column: int, name: str, options: Options, *, asked: bool = False
) -> Key | None:
    """Give a column's levels from low to high, or None if it is an id, a date or free text.

    One that the user `asked` for may have any name, and more levels.
    """
    words, is_joined = table.words.get(column), column in table.joined
    if columns.has_name_of_id(name) and not (asked or is_joined):
        return None
    if words and (isinstance(words.texts, Dates) or holds_lists(words, table.values[:, column])):
        return None
    key = typed_levels(table, column, name, options)
    most = _MOST_NAMED_LEVELS if asked else MOST_GROUPS
    counts = np.sort(np.bincount(key.codes[key.codes >= 0], minlength=1))[::-1]
    repeated = counts[: 2 * most][counts[: 2 * most] > 2].sum()
    if key.size < 2 or (repeated < _LEAST_COVERED * counts.sum() and not is_joined):
        return None
    numbers = np.full(key.size + 1, np.nan)
    numbers[key.codes] = table.values[:, column]
    order = [text.casefold() for text in words.order] if words else []
    spellings = [key.label(code).strip() for code in range(key.size)]

    def place(code: int) -> tuple[float, list[str], str]:
        folded = spellings[code].casefold()
        known = order.index(folded) if folded in order else numbers[code]
        return float(np.nan_to_num(known, nan=np.inf)), natural_order(folded), spellings[code]

    is_declared = name in split_names(options.categorical, [name])
    fold = str if is_declared or is_joined or case_matters(spellings) else str.casefold
    labels = {fold(spellings[code]): spellings[code] for code in sorted(range(key.size), key=place)}
    levels = {folded: level for level, folded in enumerate(labels)}
    codes = np.array([*(levels[fold(text)] for text in spellings), -1])[key.codes]
    counts = np.sort(np.bincount(codes[codes >= 0]))[::-1]
    if len(labels) < 2 or (counts[:most].sum() < _LEAST_COVERED * counts.sum() and not is_joined):
        return None
    return Key(name, codes, len(labels), list(labels.values()).__getitem__)


def _no_category(table: Table, column: int, name: str, declared: bool) -> InputError:
    leave = f"Leave it out of {typed('categorical' if declared else 'columns')}"
    what = "Text" if columns.is_text(table, column) else "A category"
    return InputError(
        f"{what} cannot be a node unless it has a few levels that repeat, and is no date: "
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
    # Of a category and its own dummies, the dummies go.
    for column in sorted(found, key=lambda c: (c in table.joined, c), reverse=True):
        key = found[column]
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
    return found


def _note_letter_case(table: Table, words: Words, key: Key) -> None:
    if not (groups := differing_in_case(list(words.texts))):
        return
    if set(groups[0]) <= set(map(key.label, range(key.size))):
        table.notices.append(
            f"Some levels of {quoted(key.name)} differ only in letter case, and were kept apart: "
            f"{named(text for group in groups for text in group)}."
        )
    else:
        merged = "; ".join(f"{named(group)} for one level" for group in groups)
        table.notices.append(
            f"In {quoted(key.name)}, took {merged}. To keep them apart, add "
            f"{typed('categorical', [key.name])}."
        )
