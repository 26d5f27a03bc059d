"""Codes that stand for no answer: applying those that are declared, and noticing the others."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from mtgraph.reading.cells.numerals import has_code, plain_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, cell_text
from mtgraph.reading.variables.answers import NON_ANSWER
from mtgraph.reading.variables.naming import positions, split_names
from mtgraph.support.arrays import Floats, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, listed, named, quoted
from mtgraph.support.spelling import typed

# The codes of surveys: 9, 97 to 99, 777, -1, -999 and the like.
_CONVENTIONAL = re.compile(r"-[1-9]|-?(?:9+[6-9]?|88+|77+|66+)")
# Without a label to go by, a single digit is too often a real value.
_UNMISTAKABLE = re.compile(r"-9|-?9+[7-9]|-?(?:888+|777+)")
# A code is far off when it is further from the other values than this many times their range.
_FAR = 2
# Enough rows to meet a code, and few enough to cost nothing in a long table.
_ROWS_SEARCHED = 2000


def mark_missing(table: Table, options: Options) -> None:
    """Apply the codes that hold for every column."""
    if not options.missing_codes:
        return
    found = has_code(table.values, options.missing_codes)
    if table.names and not options.transpose:
        _note_ordinary_values(table, table.names, found)
    table.values[found] = np.nan
    for column in list(table.words):
        _mark_words(table, column, options.missing_codes)


def codes_by_column(table: Table, names: list[str], options: Options) -> dict[int, list[str]]:
    """From items such as `q1=99`, `q1,q2=98,99`, `q1=99,q2=9` and `q*=99`."""
    codes = defaultdict(list)
    for item in sorted(set(options.na) - set(options.missing_codes)):
        if having := [column for column, words in table.words.items() if item in words.texts]:
            for column in having:
                codes[column].append(item)
            continue
        cuts = [match.start() for match in re.finditer("=", item)]
        cut = next((cut for cut in cuts if item[:cut] in names), cuts[0])
        parts = [item] if cut == cuts[-1] else re.split(r",(?=[^,=]+=)", item)
        for part in parts:
            wanted, given = (item[:cut], item[cut + 1 :]) if part == item else part.split("=", 1)
            for column in positions([wanted], names, "na"):
                codes[column] += [code.strip() for code in {given, *given.split(",")}]
    return codes


def is_declared(text: str, name: str, options: Options) -> bool:
    """Tell whether `na` makes a word missing in the column of this name."""
    items = (part for item in options.na for part in (item, *re.split(r",(?=[^,=]+=)", item)))
    return text in options.missing_codes or any(
        text in codes.split(",") and name in split_names([wanted], [name])
        for wanted, _, codes in (item.rpartition("=") for item in items)
    )


def mark_missing_in(table: Table, codes: dict[int, list[str]]) -> None:
    """Apply the codes that hold for single columns."""
    for column, given in codes.items():
        values = table.values[:, column]
        values[has_code(values, given)] = np.nan
        if column in table.words:
            _mark_words(table, column, given)


def mark_labelled_missing(table: Table, codes: dict[int, list[str]], options: Options) -> None:
    """A labelled value is declared by its number or by its label."""
    for column, labels in table.value_labels.items():
        if given := [*options.missing_codes, *codes.get(column, ())]:
            values = table.values[:, column]
            by_label = [number for number, label in labels.items() if label in given]
            values[has_code(values, given) | np.isin(values, by_label)] = np.nan


def refuse_non_answers(
    table: Table, names: list[str], used: Sequence[int], options: Options
) -> None:
    """Refuse undeclared codes whose labels, such as Refused, say that they are no answers."""
    found = {
        c: codes for c in used if c in table.value_labels and (codes := _non_answers(table, c))
    }
    if not found or options.keep_codes:
        return
    labels = {code: table.value_labels[c][code] for c, codes in found.items() for code in codes}
    shown = (f"{cell_text(code)} ({quoted(labels[code])})" for code in sorted(labels))
    raise InputError(
        f"{named((names[column] for column in found), 4)} "
        f"{'holds' if len(found) == 1 else 'hold'} codes that are not answers: {listed(shown, 6)}. "
        f"Declare them missing with {_declaration(table, names, found, used)}, or take them as "
        f"values with {typed('keep_codes', True)}."
    )


def note_undeclared_codes(table: Table, names: list[str], nodes: Sequence[int]) -> None:
    """In columns of whole numbers. Among measurements, the diagnostics find such outliers."""
    head = table.values[:_ROWS_SEARCHED]
    found = defaultdict(list)
    for extremes in (np.fmax.reduce(head, initial=-np.inf), np.fmin.reduce(head, initial=np.inf)):
        for column in nodes:
            code = float(extremes[column])
            if _UNMISTAKABLE.fullmatch(cell_text(code)):
                others = head[:, column][np.abs(head[:, column] - code) > 2]
                is_item = len(others) > len(head) / 2 and (others == others.round()).all()
                if is_item and _is_far(code, others):
                    found[column].append(code)
    if found:
        codes = sorted({code for each in found.values() for code in each})
        table.notices.append(
            f"In {named((names[column] for column in found), 5)}, {listed(map(cell_text, codes))} "
            "lies far off the other values. If it means a missing value, say "
            f"{_declaration(table, names, found, range(len(names)))}."
        )


def _mark_words(table: Table, column: int, codes: Iterable[str]) -> None:
    words, texts = table.words[column], set(codes)
    if not isinstance(words.texts, Sequence):
        return
    # Ids are compared as they are written, except that 99.0 is how some programs write 99.
    texts |= {f"{code}.0" for code in texts if plain_number(code) is not None}
    if not texts.isdisjoint(words.texts):
        table.keep_words(column, ~words.cells_with(texts.__contains__))


def _is_far(code: float, others: Floats) -> bool:
    low, high = others.min(), others.max()
    return bool(low < high and max(code - high, low - code) > _FAR * (high - low))


def _non_answers(table: Table, column: int) -> list[float]:
    """The codes in use that are no step of the scale, by their label or by their place."""
    labels, values = table.value_labels[column], table.values[:, column]
    present = np.unique(values[~np.isnan(values)])
    named_so = {code for code, label in labels.items() if NON_ANSWER.search(label)}
    usual = {code for code in labels if _CONVENTIONAL.fullmatch(cell_text(code))}
    scale = np.array(list({*present.tolist(), *labels} - named_so - usual))
    steps = labels.keys() - named_so - usual
    found = []
    for code in present[np.isin(present, list(named_so | usual))].tolist():
        if code in named_so:
            # "Don't know" between "agree" and "disagree" was meant as the middle of the scale.
            is_answer = bool(steps) and min(steps) < code < max(steps)
        else:
            # A label such as "99 or more" says that the number is meant.
            is_answer = (
                not len(scale) or not _is_far(code, scale) or bool(re.search(r"\d", labels[code]))
            )
        if not is_answer:
            found.append(code)
    return found


def _declaration(
    table: Table, names: list[str], found: dict[int, list[float]], used: Iterable[int]
) -> str:
    """The shortest declaration that leaves the same numbers alone where they are real values."""
    codes = sorted({code for each in found.values() for code in each})
    if not any(
        np.isin(table.values[:, column], [c for c in codes if c not in found.get(column, ())]).any()
        for column in used
    ):
        return typed("na", [_as_typed(code) for code in codes])
    return _for_columns({names[column]: each for column, each in found.items()})


def _for_columns(codes: dict[str, list[float]]) -> str:
    """The option that declares each column's codes. Columns with the same codes share an item."""
    columns_with = defaultdict(list)
    for name, each in codes.items():
        columns_with[tuple(sorted(each))].append(name)
    shared = {",".join(names): list(map(_as_typed, each)) for each, names in columns_with.items()}
    return typed("na", shared)


def _as_typed(code: float) -> float:
    return int(code) if code.is_integer() else code


def _note_ordinary_values(table: Table, names: list[str], found: Mask) -> None:
    """A code that is meant for items from 1 to 5 can also be somebody's weight."""
    inside: dict[float, list[int]] = defaultdict(list)
    outside: dict[float, list[int]] = defaultdict(list)
    for column in np.flatnonzero(found.any(axis=0)).tolist():
        values, hit = table.values[:, column], found[:, column]
        others = values[~hit & ~np.isnan(values)]
        for code in np.unique(values[hit]).tolist() if len(others) else ():
            low, high = others.min(), others.max()
            margin = (high - low) / 4
            (inside if low - margin < code < high + margin else outside)[code].append(column)
    for code in inside.keys() & outside.keys():
        cells = int((table.values[:, inside[code]] == code).sum())
        narrower = _for_columns({names[column]: [code] for column in outside[code]})
        table.notices.append(
            f"The code {cell_text(code)} also took {counted(cells, 'value')} from "
            f"{named(names[column] for column in inside[code])}, where it is no unusual number. "
            f"To spare those, say {narrower} instead."
        )
