"""Which columns of a Table are nodes, covariates, subjects, clusters, times or groups."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from mtgraph.reading.limits import require_few_enough
from mtgraph.reading.options import Options
from mtgraph.reading.table import Dates, Table
from mtgraph.reading.variables import columns, missing_codes
from mtgraph.reading.variables.answers import answer_columns, levels_advice
from mtgraph.reading.variables.categories import as_category, category_nodes
from mtgraph.reading.variables.censoring import limits_declared_missing
from mtgraph.reading.variables.naming import column_names, duplicate_names, namesakes, positions
from mtgraph.reading.variables.ordering import clock_of, sort_keys
from mtgraph.reading.variables.spellings import note_spellings, typed_levels
from mtgraph.reading.variables.times import times_of
from mtgraph.reading.variables.transposing import note_variables_in_rows
from mtgraph.samples.columns import MOST_GROUPS, Columns, Key, Label, Times
from mtgraph.samples.names import names_a_time, names_an_id
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

# So many columns beside the nodes are kept for the search for repeated measures and groups.
_MOST_LABELS = 20
_ROWS_GLANCED_AT = 64
_MOST_SPELLED_OUT = 8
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
    roles["time"] = _at_most(3, list(options.time), names, "time")
    roles["adjust_for"] = positions(options.adjust_for, names, "adjust_for")
    _refuse_double_roles(roles, names)
    taken = {column for each in roles.values() for column in each}
    note_spellings(table, {c: names[c] for c in sorted(taken - set(roles["time"]))}, options)
    nodes, category_keys = _chosen_nodes(table, names, options, taken)
    taken |= category_keys.keys()
    _refuse_namesakes(table, {names[column] for column in (*nodes, *category_keys)})
    require_few_enough(len(nodes), len(table.values), options)
    require_testable(Size(len(nodes) + len(category_keys), len(table.values)))
    times = [Times(names[c], *times_of(table, c, names[c])) for c in roles["time"]]
    covariates = _covariates(table, names, roles["adjust_for"], options)
    for column in nodes:
        columns.refuse_bad_cells(table, column, names[column])
    subjects, clusters, groups = (
        typed_levels(table, roles[role][0], names[roles[role][0]], options)
        if role in roles
        else None
        for role in ("subject", "cluster", "by")
    )
    categories = [each for each in covariates.values() if isinstance(each, Key)]
    as_numbers = {c for c in roles["adjust_for"] if not isinstance(covariates[names[c]], Key)}
    labels = _labels(table, names, nodes, taken - (as_numbers - set(roles["time"])))
    excluded = positions(options.exclude, names, "exclude")
    owners = {key.name: key.codes for key in (subjects, clusters, groups) if key}
    owners |= {label.name: label.codes for label in labels if not names_a_time(label.name)}
    return Columns(
        values=table.values,
        names=names,
        nodes=nodes,
        categories={key.name: key for key in category_keys.values()},
        row_name=table.row_name,
        lines=None if table.transposed else table.lines,
        covariates=covariates,
        subjects=subjects,
        clusters=clusters and _by_label(table, roles["cluster"][0], clusters),
        groups=groups,
        times=times,
        labels=[*labels, *(Label(key.name, key.codes, None) for key in categories)],
        clock=None if times else clock_of(table, names, owners | _numbered(table, names, nodes)),
        sorted_by=sort_keys(table, names, {*taken, *nodes}),
        identifiers=list(_identifiers(table, names, {*taken, *excluded})) if compared else (),
        censored=sorted(table.censored),
        limits_as_missing=limits_declared_missing(table, nodes, options),
        notices=table.notices,
    )


def _numbered(table: Table, names: list[str], nodes: list[int]) -> dict[str, Indices]:
    """The nodes that could number the subjects of a panel: by name, or as an early column."""
    top = table.values[:_ROWS_GLANCED_AT]
    early = [c for c in nodes[:2] if top[0, c] == 1 and np.isin(np.diff(top[:, c]), (0, 1)).all()]
    ids = [] if table.bare else [*early, *(c for c in nodes if names_an_id(names[c]))]
    return {
        names[c]: columns.levels_of(table, c).codes for c in ids[:3] if not names_a_time(names[c])
    }


def _at_most(most: int, given: list[str], names: list[str], role: str) -> list[int]:
    found = positions(given, names, role)
    if len(found) > most:
        raise InputError(
            f"{typed(role)} takes {'one column' if most == 1 else 'up to three columns'}; got "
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


def _refuse_namesakes(table: Table, nodes: set[str]) -> None:
    """In a graph, nobody could tell which is which."""
    used = {name: [c for c in each if c in nodes] for name, each in namesakes(table).items()}
    if repeated := [name for name in used if len(used[name]) > 1]:
        later = [each for name in repeated for each in used[name][1:]]
        example = later if len(later) <= _MOST_SPELLED_OUT else later[:1]
        remedy = f"Leave out all but one of each name, as in {typed('exclude', example)}"
        raise duplicate_names(repeated[0], used[repeated[0]], remedy)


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
        levels = columns.levels_of(table, column)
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
            yield columns.levels_of(table, column, names[column])


def _covariates(
    table: Table, names: list[str], chosen: list[int], options: Options
) -> dict[str, Floats | Key]:
    declared = positions(options.categorical, names, "categorical")
    covariates: dict[str, Floats | Key] = {}
    for column in chosen:
        name, values = names[column], table.values[:, column]
        if column in declared or name in table.categorical or columns.is_text(table, column):
            covariates[name] = _categories(table, column, names[column], options)
            continue
        columns.refuse_bad_cells(table, column, name, covariate=True)
        covariates[name], levels = values, np.unique(values[~np.isnan(values)])
        if 2 < len(levels) <= MOST_GROUPS and (levels == np.round(levels)).all():
            table.notices.append(
                f"Adjusted for {quoted(name)} as a number. If its {len(levels)} values are "
                f"categories, add {typed('categorical', [name])}."
            )
    return covariates


def _categories(table: Table, column: int, name: str, options: Options) -> Key:
    """Numbers in rising order, and then words in the order in which they first appear."""
    key, values = typed_levels(table, column, name, options), table.values[:, column]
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


def _chosen_nodes(
    table: Table, names: list[str], options: Options, taken: set[int]
) -> tuple[list[int], dict[int, Key]]:
    """The nodes that are numbers, and those that are categories. `taken` have another role."""
    aside = {*taken, *positions(options.exclude, names, "exclude")}
    chosen = sorted(set(positions(options.columns, names, "columns")) - aside)
    keys = category_nodes(table, names, options, aside, chosen)
    if options.columns:
        nodes = [column for column in chosen if column not in keys and column not in aside]
    else:
        nodes = _variables(table, names, options, aside | keys.keys(), len(keys))
    if items := _sharing_answers(
        table, [c for c in answer_columns(table) if c in keys and keys[c].size > 2]
    ):
        table.notices.append(
            f"Took {named((names[c] for c in items), 5)} as categories without an order. "
            f"{levels_advice(table, items[0])}"
        )
    categorical = positions(options.categorical, names, "categorical")
    linear = [
        column
        for column in positions(options.adjust_for, names, "adjust_for")
        if column not in categorical and names[column] not in table.categorical
    ]
    missing_codes.refuse_non_answers(table, names, [*nodes, *linear], options)
    if not table.bare and not options.keep_codes:
        missing_codes.note_undeclared_codes(table, names, nodes)
    return nodes, keys


def _variables(
    table: Table, names: list[str], options: Options, aside: set[int], categories: int
) -> list[int]:
    """Every column that holds measurements, with a notice of each that does not."""
    reasons = columns.non_variables(table, options)
    nodes = [c for c in range(len(names)) if c not in aside and c not in reasons]
    answers = [
        c for c in answer_columns(table) if reasons.get(c) == columns.TEXT and c not in aside
    ]
    items = _sharing_answers(table, answers)
    if len(nodes) + categories < 2 <= len(nodes) + len(answers):
        worded = named((names[column] for column in answers), 5)
        advice = levels_advice(table, (items or answers)[0])
        raise InputError(
            f"Too few columns hold numbers: there are words in {worded}. {advice} {_mixed_advice()}"
        )
    by_reason = defaultdict(list)
    for column in sorted(reasons.keys() - aside):
        if reasons[column] != columns.EMPTY or not table.names or table.names[column]:
            by_reason[reasons[column]].append(names[column])
    for reason, left_out in by_reason.items():
        where = [names[column] for column in items] if len(items) < len(left_out) else []
        advice = levels_advice(table, items[0], where) if items and reason == columns.TEXT else None
        advice = advice or _way_back(reason, options)
        text = [c for c in sorted(reasons.keys() - aside) if reasons[c] == reason == columns.TEXT]
        if not options.mixed and any(as_category(table, c, names[c], options) for c in text):
            advice = f"{advice} {_mixed_advice()}".strip()
        elif options.mixed and (
            possible := [
                names[c]
                for c in sorted(reasons.keys() - aside)
                if reasons[c] == reason and as_category(table, c, names[c], options, asked=True)
            ]
        ):
            advice = f"{advice} For nodes, add {typed('categorical', possible)}.".strip()
        table.notices.append(f"Left out {named(left_out)} ({reason}). {advice}".strip())
    if not table.bare:
        _note_doubts(table, names, nodes, options)
    return nodes


def _mixed_advice() -> str:
    return f"For categorical nodes, add {typed('mixed', True)}."


def _sharing_answers(table: Table, candidates: list[int]) -> list[int]:
    """The columns that look like items of one questionnaire."""
    uses = Counter(text for column in candidates for text in table.words[column].texts)
    return [c for c in candidates if any(uses[text] > 1 for text in table.words[c].texts)]


def _way_back(reason: str, options: Options) -> str:
    if reason == columns.INDEX:
        return f"To use it, name it in {typed('columns')} or {typed('adjust_for')}."
    if reason == columns.LISTS:
        advice = f"If a cell such as 3,4 is a number, say {typed('decimal', 'comma')}."
        return "" if options.decimal else advice
    guessed = reason not in (columns.TEXT, columns.EMPTY) and options.row_labels is None
    return f"If these are measurements, say {typed('row_labels', False)}." if guessed else ""


def _note_doubts(table: Table, names: list[str], nodes: list[int], options: Options) -> None:
    values = table.values
    numeric = [names[column] for column in nodes if column not in table.levelled]
    if len(numeric) < len(nodes) and (records := columns.survey_records(numeric)):
        table.notices.append(
            f"Kept {named(records)} among the variables, although a survey's own records have such "
            f"names. If they are not answers, use {typed('exclude', records)}."
        )
    if len(values) > 1 and options.row_labels is None:
        labels = [
            names[c] for c in nodes if columns.may_be_label(values[:, c], names[c], first=c == 0)
        ]
        if labels:
            table.notices.append(
                f"Kept {named(labels)} among the variables, although such whole numbers are often "
                f"only labels. If so, use {typed('exclude', labels)}."
            )
    if not options.transpose:
        note_variables_in_rows(table, names, nodes)
