"""A category's levels as they were typed: 250.1 beside 250.10, Aa beside aa, and NA."""

import re
from collections import defaultdict

import numpy as np

from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, Words
from mtgraph.reading.variables.columns import levels_of
from mtgraph.reading.variables.missing_codes import is_declared
from mtgraph.reading.variables.naming import split_names
from mtgraph.samples.columns import Key
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed, typed_together

# Such as Aa, A/a and AaBb, in which the case tells the alleles apart.
_GENOTYPE = re.compile(r"(?i)(?:([a-z])[/|]?\1[ ;]?)+")


def typed_levels(table: Table, column: int, name: str, options: Options) -> Key:
    """Give a column's levels, with those that reading took for numbers spelled as in the file.

    With `keep_codes`, words such as NA are levels too, in a column that `categorical` names.
    """
    key = levels_of(table, column, name)
    numerals = _numerals(table, column)
    keeps = _keeps_missing(name, options)
    restored = [numerals, keeps and _read_as_missing(table, column, name, options)]
    if not any(restored):
        return key
    codes, texts = key.codes.copy(), [key.label(code) for code in range(key.size)]
    for words in restored:
        if words:
            codes[words.rows] = len(texts) + words.codes
            texts += words.texts
    words = Words.coded(codes, texts)
    words = words.only(np.ones(len(words), dtype=np.bool_))
    codes[words.rows] = words.codes
    return Key(name, codes, len(words.texts), words.texts.__getitem__)


def case_matters(labels: list[str]) -> bool:
    """Tell levels that differ in letter case on purpose from those that were typed carelessly."""
    alike = differing_in_case(labels)
    return len({label.casefold() for label in labels}) < 2 or any(
        all(map(_GENOTYPE.fullmatch, each)) for each in alike
    )


def differing_in_case(labels: list[str]) -> list[list[str]]:
    """Group the labels that differ from another in letter case alone."""
    groups = defaultdict(list)
    for label in sorted(labels):
        groups[label.casefold()].append(label)
    return [each for each in groups.values() if len(each) > 1]


def note_spellings(table: Table, used: dict[int, str], options: Options) -> None:
    """Say what became of the cells that could be read in two ways, in the categories in use."""
    missing = {}
    for column, name in used.items():
        words = _read_as_missing(table, column, name, options)
        if words and _keeps_missing(name, options):
            texts = list(words.texts)
            table.notices.append(
                f"In {quoted(name)}, took {named(texts)} as a level. If it is missing, say "
                f"{typed('na', texts)}."
            )
        elif words:
            missing[name] = words
        by_value = defaultdict(list)
        if numerals := _numerals(table, column):
            first = numerals.rows[np.unique(numerals.codes, return_index=True)[1]]
            for text, value in zip(numerals.texts, table.values[first, column], strict=True):
                by_value[value].append(text)
        if alike := [text for each in by_value.values() if len(each) > 1 for text in each]:
            table.notices.append(
                f"In {quoted(name)}, {named(alike)} were kept apart. If they are the same, write "
                "them alike."
            )
    if not missing:
        return
    texts = sorted({text for words in missing.values() for text in words.texts})
    where = listed((f"{len(words):,} in {quoted(name)}" for name, words in missing.items()), 5)
    remedy = typed_together({"categorical": list(missing), "keep_codes": True})
    table.notices.append(
        f"Read {named(texts)} as missing ({where}). If it is a level, say {remedy}."
    )


def _keeps_missing(name: str, options: Options) -> bool:
    """`keep_codes` alone is often meant for a 99 elsewhere, in a file whose NA is missing."""
    return options.keep_codes and name in split_names(options.categorical, [name])


def _numerals(table: Table, column: int) -> Words | None:
    """The cells that hold numbers, if the numbers alone would not say what their levels are."""
    if not (cells := table.spellings.get(column)):
        return None
    known = ~np.isnan(values := table.values[:, column])
    cells = cells.only(known[cells.rows] & cells.cells_with(is_number))
    if len(cells) < known.sum():
        return None
    return cells if column in table.words or len(cells.texts) > len(set(values[known])) else None


def _read_as_missing(table: Table, column: int, name: str, options: Options) -> Words | None:
    """The cells such as NA among words, unless the user has declared them missing."""
    if column not in table.words or not (cells := table.spellings.get(column)):
        return None

    def could_be_level(text: str) -> bool:
        return text[0].isalpha() and not is_number(text) and not is_declared(text, name, options)

    return cells.only(cells.cells_with(could_be_level))
