"""Columns that say whose row it is, or when it was taken."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtgraph.reading.cells.numerals import plain_number
from mtgraph.reading.table import EXACT_IN_A_DOUBLE, Table, cell_text, rounded_ids
from mtgraph.reading.table.words import SECONDS_IN_A_DAY, Dates
from mtgraph.reading.variables.clocks import (
    Series,
    across_clock_changes,
    past_midnight,
    require_one_day,
)
from mtgraph.reading.variables.times import numbers_as_times, written_times
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted

_WHOLE_FLOAT = re.compile(r"-?\d+\.0")
# As a spreadsheet shows a long number, and then saves it.
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+(?:1[1-9]|[2-9]\d)")


class Levels(NamedTuple):
    codes: Indices
    """For each row, a number from 0 to `size` - 1, or -1 where the cell is missing."""
    size: int
    label: Callable[[int], str]
    """A level as it was written. Computed on request, since there can be very many."""


def prepare_ids(table: Table, column: int, name: str) -> None:
    """Check that a column of ids has lost no digits, and that each id has one spelling."""
    if not (words := table.words.get(column)):
        values = table.values[:, column]
        for rounded in values[np.isfinite(values) & (np.abs(values) >= EXACT_IN_A_DOUBLE)][:1]:
            raise rounded_ids(rounded)
        return
    if table.lines is None or isinstance(words.texts, Dates):
        return
    # pandas writes whole numbers as 7.0 once their column has a gap.
    if all(map(_WHOLE_FLOAT.fullmatch, words.texts)):
        words = table.words[column] = words.renamed([text[:-2] for text in words.texts])
    if shortened := next(filter(_ROUNDED.fullmatch, words.texts), None):
        raise InputError(
            f"The ids in {quoted(name)} include {quoted(shortened)}, which a spreadsheet has "
            "rounded, so that different ids may have become one. Export them again, as text."
        )
    _note_spellings(table, name, list(words.texts))


def _note_spellings(table: Table, name: str, texts: list[str]) -> None:
    """Ids such as 7 and 07 may be two, or one that was typed in two ways."""
    first: dict[object, str] = {}
    for text in texts:
        number = plain_number(text) if text[-1].isdigit() else None
        exact = number is not None and abs(number) < EXACT_IN_A_DOUBLE
        other = first.setdefault(number if exact else text.casefold(), text)
        if other != text:
            table.notices.append(
                f"In {quoted(name)}, {named([other, text])} were kept apart. If they are the "
                "same, write them alike."
            )
            return


def levels_of(table: Table, column: int) -> Levels:
    """A column's distinct values, whether they are numbers or words."""
    import pandas as pd

    words = table.words.get(column)
    if words and len(words) == len(table.values):
        return Levels(words.codes.copy(), len(words.texts), words.texts.__getitem__)
    codes, numbers = pd.factorize(table.values[:, column])
    texts = words.texts if words else ()
    if words:
        codes[words.rows] = len(numbers) + words.codes
    labels = table.value_labels.get(column, {})
    uses = Counter(labels.values())

    def label(code: int) -> str:
        if code >= len(numbers):
            return texts[code - len(numbers)]
        number = float(numbers[code])
        if not (text := labels.get(number)):
            return cell_text(number)
        return text if uses[text] == 1 else f"{text} ({cell_text(number)})"

    return Levels(codes, len(numbers) + len(texts), label)


def times_of(table: Table, column: int, name: str) -> tuple[Floats, bool]:
    """Each row's time, NaN where it is missing; and whether these are dates, in seconds."""
    times, dated = written_times(table, column, name)
    # Each subject has a series of its own, and so has each day under a second column of times.
    days = table.time_columns[:1] if column in table.time_columns[1:] else ()
    rows = np.flatnonzero(np.isfinite(times))
    keys = [levels_of(table, other).codes[rows] for other in (*table.series_columns, *days)]
    order = np.lexsort([rows, *keys])
    joined = np.ones(max(len(rows) - 1, 0), dtype=np.bool_)
    for codes in keys:
        joined &= np.diff(codes[order]) == 0
    series = Series(rows[order], joined, name, table.row_name)
    if not dated:
        return numbers_as_times(times, series, table.notices)
    if not ((times[rows] >= 0) & (times[rows] <= SECONDS_IN_A_DAY)).all():
        return across_clock_changes(times, series, table.notices), True
    if (counted_on := past_midnight(times, series, table.notices)) is not None:
        return counted_on, True
    if not days:
        require_one_day(times, series, table.notices)
    return times, True
