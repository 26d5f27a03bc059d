"""What a column of times says: numbers, dates, or dates that look like numbers."""

import numpy as np

from mtgraph.reading.cells.dates import parsed_dates
from mtgraph.reading.cells.digit_dates import compact_clock_times, compact_dates, year_last_dates
from mtgraph.reading.cells.numerals import plain_number
from mtgraph.reading.table import Table, cell_text
from mtgraph.reading.table.words import Dates
from mtgraph.reading.variables.clocks import Series, past_midnight
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

# So many distinct numbers of six digits are not all dates by chance.
_MANY_DATES, _FIVE_DIGITS = 12, 10_000


def written_times(table: Table, column: int, name: str) -> tuple[Floats, bool]:
    """A column's numbers, or else its dates in seconds; and whether they are dates."""
    times = table.values[:, column].copy()
    if not (words := table.words.get(column)):
        return times, False
    if isinstance(words.texts, Dates):
        readings = [words.texts.seconds]
    elif words.labels and None not in (numbers := list(map(plain_number, words.texts))):
        # A column that also names groups or clusters has kept its numbers as text.
        times[words.rows] = np.array(numbers)[words.codes]
        return times, False
    else:
        readings = parsed_dates(words.texts)
    seconds = readings[0][words.codes]
    if np.isnan(seconds).any() or not np.isnan(times).all():
        row = int(words.rows[np.isnan(seconds).argmax()])
        raise InputError(
            f"{typed('time')} takes numbers, or dates such as 2024-03-31, but {quoted(words[row])} "
            f"stands in {table.place(row, column, name)}. Rewrite the column, or sort the rows and "
            f"leave out {typed('time')}."
        )
    if len(readings) > 1:
        raise _ambiguous(name, words.texts[int((readings[0] != readings[1]).argmax())])
    times[words.rows] = seconds
    return times, True


def numbers_as_times(numbers: Floats, series: Series, notices: list[str]) -> tuple[Floats, bool]:
    """The numbers as they stand, or in seconds if they are dates or times of day."""
    if (dates := compact_dates(numbers)) is not None:
        return dates, True
    in_order = series.ascends(numbers)
    rising = series.rows[np.unique(numbers[series.rows], return_index=True)[1]]
    # A reading matters only if it would sort the rows in another way than the numbers do.
    readings = [
        each for each in year_last_dates(numbers) if (np.diff(each.seconds[rising]) < 0).any()
    ]
    example = cell_text(float(numbers[series.rows[0]])) if len(rising) else ""
    if certain := [each for each in readings if each.has_century]:
        if in_order or len(certain) > 1:
            raise _ambiguous(series.name, example)
        notices.append(
            f"Read the numbers in {quoted(series.name)}, such as {example}, as {certain[0].layout}."
        )
        return certain[0].seconds, True
    if in_order:
        return numbers, False
    likely = len(rising) >= _MANY_DATES and numbers[rising[0]] >= _FIVE_DIGITS
    if any(likely or series.ascends(each.seconds) for each in readings):
        raise _ambiguous(series.name, example)
    clock = compact_clock_times(numbers)
    if clock is not None and not series.ascends(-numbers):
        counted_on = past_midnight(clock, series, notices)
        if counted_on is not None:
            return counted_on, True
    return numbers, False


def _ambiguous(name: str, example: str) -> InputError:
    return InputError(
        f"The dates in {quoted(name)}, such as {quoted(example)}, can be read in more than one "
        "way. Write them as year-month-day, as in 2024-03-31, or sort the rows and leave out "
        f"{typed('time')}."
    )
