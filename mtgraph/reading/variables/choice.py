"""Tidying a Table, and choosing the columns that are variables."""

from collections import Counter, defaultdict

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.variables import columns, missing_codes
from mtgraph.reading.variables.answers import answer_columns, convert_answers, levels_advice
from mtgraph.reading.variables.censoring import convert_censored
from mtgraph.reading.variables.footer import drop_summary_rows
from mtgraph.reading.variables.keys import prepare_ids
from mtgraph.reading.variables.lookalikes import merge_lookalikes
from mtgraph.reading.variables.matrix_likeness import refuse_matrix
from mtgraph.reading.variables.naming import column_names, positions, split_names
from mtgraph.reading.variables.transposing import transposed
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed


def tidied(table: Table, options: Options) -> tuple[Table, Options]:
    """The table with a row for each observation, and the options that are left to apply."""
    merge_lookalikes(table)
    missing_codes.mark_missing(table, options)
    refuse_matrix(table)
    drop_summary_rows(table, options)
    if options.transpose:
        table, options = transposed(table, options)
        drop_summary_rows(table, options)
    names = column_names(table)
    codes = missing_codes.codes_by_column(table, names, options)
    missing_codes.mark_missing_in(table, codes)
    for column, name in enumerate(names):
        if name in options.keys:
            prepare_ids(table, column, name)
    columns.convert_booleans(table)
    _mark_series(table, names, options)
    convert_answers(table, names, options, _not_nodes(names, options))
    missing_codes.mark_labelled_missing(table, codes, options)
    columns.spoil_mixed_percentages(table)
    if options.censored:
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
    # A name that is not here is refused later, unless another group's file has it.
    excluded = set(split_names(options.exclude, names))
    aside = {column for column, name in enumerate(names) if name in excluded}
    aside |= set(positions(options.adjust_for, names, "adjust_for"))
    if options.columns:
        aside |= set(range(len(names))) - set(positions(options.columns, names, "columns"))
    return {column for column in aside if names[column] not in options.time}


def chosen_nodes(table: Table, names: list[str], options: Options, taken: set[int]) -> list[int]:
    """The nodes, as column numbers. `taken` are the columns that have another role."""
    aside = {*taken, *positions(options.exclude, names, "exclude")}
    if options.columns:
        nodes = sorted(set(positions(options.columns, names, "columns")) - aside)
        _refuse_text(table, names, nodes)
    else:
        nodes = _variables(table, names, options, aside)
    categorical = positions(options.categorical, names, "categorical")
    linear = [
        column
        for column in positions(options.adjust_for, names, "adjust_for")
        if column not in categorical and names[column] not in table.categorical
    ]
    missing_codes.refuse_non_answers(table, names, [*nodes, *linear], options)
    if not table.bare and not options.keep_codes:
        missing_codes.note_undeclared_codes(table, names, nodes)
    return nodes


def _refuse_text(table: Table, names: list[str], nodes: list[int]) -> None:
    if text := [column for column in nodes if columns.is_text(table, column)]:
        shown = [names[column] for column in text]
        remedy = f"Leave it out of {typed('columns')}, or use {typed('adjust_for', shown)}."
        advice = levels_advice(table, text[0])
        raise InputError(f"Text cannot be a node: {named(shown, 5)}. {advice or remedy}")


def _variables(table: Table, names: list[str], options: Options, aside: set[int]) -> list[int]:
    """Every column that holds measurements, with a notice of each that does not."""
    reasons = columns.non_variables(table, options)
    nodes = [c for c in range(len(names)) if c not in aside and c not in reasons]
    answers = [
        c for c in answer_columns(table) if reasons.get(c) == columns.TEXT and c not in aside
    ]
    items = _sharing_answers(table, answers)
    if len(nodes) < 2 <= len(nodes) + len(answers):
        worded = named((names[column] for column in answers), 5)
        advice = levels_advice(table, (items or answers)[0])
        raise InputError(f"Too few columns hold numbers: there are words in {worded}. {advice}")
    by_reason = defaultdict(list)
    for column in sorted(reasons.keys() - aside):
        if reasons[column] != columns.EMPTY or not table.names or table.names[column]:
            by_reason[reasons[column]].append(names[column])
    for reason, left_out in by_reason.items():
        advice = levels_advice(table, items[0]) if items and reason == columns.TEXT else None
        advice = advice or _way_back(reason, options)
        table.notices.append(f"Left out {named(left_out)} ({reason}). {advice}".strip())
    if not table.bare:
        _note_doubts(table, names, nodes, options)
    return nodes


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
    others = [names[column] for column in nodes if column not in table.levelled]
    if 0 < len(others) < len(nodes):
        table.notices.append(
            f"Kept {named(others)} among the variables: numbers, unlike the answers in words. If a "
            f"survey program added them for its records, use {typed('exclude', others)}."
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
    if len(nodes) > len(values) > 2 and table.lines is not None and not options.transpose:
        table.notices.append(
            "The file has more columns than rows. If its rows are the variables, add "
            f"{typed('transpose', True)}."
        )
