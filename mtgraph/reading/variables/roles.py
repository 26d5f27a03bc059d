"""Which columns of a Table are nodes, covariates, subjects, clusters, times or groups."""

from collections.abc import Iterator

import numpy as np

from mtgraph.reading.limits import require_few_enough
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.table.words import Dates
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.censoring import limits_declared_missing
from mtgraph.reading.variables.choice import chosen_nodes
from mtgraph.reading.variables.keys import levels_of, times_of
from mtgraph.reading.variables.naming import column_names, positions
from mtgraph.samples.columns import MOST_GROUPS, Columns, Key, Label, Times
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# So many columns beside the nodes are kept for the search for repeated measures and groups.
_MOST_LABELS = 20
_ROWS_GLANCED_AT = 64
# The roles that one column can have together. A time that is a covariate removes a linear trend.
_COMPATIBLE = ({"subject", "cluster"}, {"time", "adjust_for"}, {"time", "cluster"}, {"time", "by"})


def named_columns(table: Table, options: Options, *, compared: bool) -> Columns:
    """Give each column of a tidied table its part. Tables that are `compared` list their ids."""
    names = column_names(table)
    roles = {
        role: _at_most(1, [name], names, role)
        for role in ("subject", "cluster", "by")
        if (name := getattr(options, role)) is not None
    }
    roles["time"] = _at_most(2, list(options.time), names, "time")
    roles["adjust_for"] = positions(options.adjust_for, names, "adjust_for")
    _refuse_double_roles(roles, names)
    taken = {column for each in roles.values() for column in each}
    nodes = chosen_nodes(table, names, options, taken)
    require_few_enough(len(nodes), len(table.values), options)
    require_testable(Size(len(nodes), len(table.values)))
    times = [Times(names[c], *times_of(table, c, names[c])) for c in roles["time"]]
    covariates = _covariates(table, names, roles["adjust_for"], options)
    for column in nodes:
        columns.refuse_bad_cells(table, column, names[column])
    subjects, clusters, groups = (
        _key(table, roles[role][0], names) if role in roles else None
        for role in ("subject", "cluster", "by")
    )
    categories = [each for each in covariates.values() if isinstance(each, Key)]
    as_numbers = {c for c in roles["adjust_for"] if not isinstance(covariates[names[c]], Key)}
    labels = _labels(table, names, nodes, taken - (as_numbers - set(roles["time"])))
    excluded = positions(options.exclude, names, "exclude")
    return Columns(
        values=table.values,
        names=names,
        nodes=nodes,
        row_name=table.row_name,
        lines=None if table.transposed else table.lines,
        covariates=covariates,
        subjects=subjects,
        clusters=clusters and _by_label(table, roles["cluster"][0], clusters),
        groups=groups,
        times=times,
        labels=[*labels, *(Label(key.name, key.codes, None) for key in categories)],
        identifiers=list(_identifiers(table, names, {*taken, *excluded})) if compared else (),
        censored=sorted(table.censored),
        limits_as_missing=limits_declared_missing(table, nodes, options),
        notices=table.notices,
    )


def _at_most(most: int, given: list[str], names: list[str], role: str) -> list[int]:
    found = positions(given, names, role)
    if len(found) > most:
        raise InputError(
            f"{typed(role)} takes {'one column' if most == 1 else 'one or two columns'}; got "
            f"{named(given)}. Combine them into one."
        )
    return found


def _refuse_double_roles(roles: dict[str, list[int]], names: list[str]) -> None:
    for role, own in roles.items():
        for other, theirs in roles.items():
            if role != other and {role, other} not in _COMPATIBLE and set(own) & set(theirs):
                name = quoted(names[min(set(own) & set(theirs))])
                raise InputError(
                    f"{name} is given to both {typed(role)} and {typed(other)}. Choose one."
                )


def _key(table: Table, column: int, names: list[str]) -> Key:
    levels = levels_of(table, column)
    return Key(names[column], levels.codes, levels.size, levels.label)


def _by_label(table: Table, column: int, key: Key) -> Key:
    """Renumber the levels in the order of their labels, and list those."""
    if column in table.words:
        labels = np.array([key.label(code) for code in range(key.size)])
    else:
        labels = np.empty(key.size + 1)
        labels[key.codes] = table.values[:, column]
        labels = labels[:-1]
    order = np.argsort(labels)
    codes = np.append(np.argsort(order), -1)[key.codes]
    return Key(key.name, codes, key.size, lambda code: key.label(int(order[code])), labels[order])


def _whole_columns(table: Table) -> list[int]:
    """Those that begin with words or whole numbers."""
    top = table.values[:_ROWS_GLANCED_AT]
    return np.flatnonzero(((top == np.round(top)) | np.isnan(top)).all(axis=0)).tolist()


def _labels(table: Table, names: list[str], nodes: list[int], used: set[int]) -> list[Label]:
    """The other columns that hold words or whole numbers, of which many repeat."""
    if len(nodes) + len(used) >= len(names):
        return []
    labels, used = [], {*used, *nodes}
    for column in [c for c in _whole_columns(table) if c not in used][:_MOST_LABELS]:
        levels = levels_of(table, column)
        if 1 < levels.size <= 0.75 * np.count_nonzero(levels.codes >= 0):
            numbers = None if columns.is_text(table, column) else table.values[:, column].copy()
            labels.append(Label(names[column], levels.codes, numbers))
    return labels


def _identifiers(table: Table, names: list[str], aside: set[int]) -> Iterator[Key]:
    """The columns that could say whose row it is."""
    for column in _whole_columns(table):
        words = table.words.get(column)
        dated = words and isinstance(words.texts, Dates)
        # Numbering a whole file's rows identifies nobody.
        if column not in aside and not dated and not columns.counts_rows(table.values[:, column]):
            yield _key(table, column, names)


def _covariates(
    table: Table, names: list[str], chosen: list[int], options: Options
) -> dict[str, Floats | Key]:
    declared = positions(options.categorical, names, "categorical")
    if unused := [names[column] for column in declared if column not in chosen]:
        raise InputError(
            f"{typed('categorical')} is for covariates. Add {typed('adjust_for', unused)}."
        )
    covariates: dict[str, Floats | Key] = {}
    for column in chosen:
        name, values = names[column], table.values[:, column]
        if column in declared or name in table.categorical or columns.is_text(table, column):
            covariates[name] = _categories(table, column, names)
            continue
        columns.refuse_bad_cells(table, column, name, covariate=True)
        covariates[name], levels = values, np.unique(values[~np.isnan(values)])
        if 2 < len(levels) <= MOST_GROUPS and (levels == np.round(levels)).all():
            table.notices.append(
                f"Adjusted for {quoted(name)} as a number. If its {len(levels)} values are "
                f"categories, add {typed('categorical', [name])}."
            )
    return covariates


def _categories(table: Table, column: int, names: list[str]) -> Key:
    """Numbers in rising order, and then words in the order in which they first appear."""
    key, values = _key(table, column, names), table.values[:, column]
    rows = np.flatnonzero(key.codes >= 0)
    first = rows[np.unique(key.codes[rows], return_index=True)[1]]
    order = key.codes[first[np.lexsort((first, values[first]))]]
    numbers = np.full(key.size + 1, -1)
    numbers[order] = np.arange(len(order))
    words = list(table.words[column].texts) if column in table.words else []
    if len({word.casefold() for word in words}) < len(words):
        table.notices.append(
            f"Some levels of {quoted(key.name)} differ only in letter case, and were kept apart: "
            f"{named(sorted(words, key=str.casefold))}."
        )
    return Key(key.name, numbers[key.codes], len(order), lambda code: key.label(int(order[code])))
