"""Columns that say whose row it is, or when it was taken."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtgraph.reading.table import Table, cell_text
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

SECONDS_IN_A_DAY = 86_400


class Levels(NamedTuple):
    codes: Indices
    """For each row, a number from 0 to `size` - 1, or -1 where the cell is missing."""
    size: int
    label: Callable[[int], str]
    """A level as it was written. Computed on request, since there can be very many."""


def levels_of(table: Table, column: int) -> Levels:
    """A column's distinct values, whether they are numbers or words."""
    import pandas as pd

    codes, numbers = pd.factorize(table.values[:, column])
    words = table.words.get(column, {})
    ranks, texts = pd.factorize(np.array(list(words.values()), dtype=object))
    codes[list(words)] = len(numbers) + ranks

    def label(code: int) -> str:
        is_number = code < len(numbers)
        return cell_text(float(numbers[code])) if is_number else str(texts[code - len(numbers)])

    return Levels(codes, len(numbers) + len(texts), label)


def times_of(table: Table, column: int, name: str) -> tuple[Floats, bool]:
    """Each row's time, NaN where it is missing; and whether these are dates, in seconds."""
    import pandas as pd

    times = table.values[:, column].copy()
    if not (words := table.words.get(column)):
        return times, False
    dates = pd.to_datetime(list(words.values()), format="ISO8601", utc=True, errors="coerce")
    if dates.isna().any() or not np.isnan(times).all():
        row = list(words)[int(dates.isna().argmax())]
        raise InputError(
            f"--time takes numbers, or dates such as 2024-03-31, but {quoted(words[row])} stands "
            f"in {table.place(row, column, name)}. Rewrite the column, or sort the rows and leave "
            "out --time."
        )
    times[list(words)] = (dates - pd.Timestamp(0, tz="UTC")).total_seconds()
    return times, True
