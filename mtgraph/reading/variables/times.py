"""What a column of times says, also where it seems to go back: at midnight, or a clock change."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from mtgraph.reading.cells.dates import (
    compact_clock_times,
    compact_dates,
    parsed_dates,
    pass_end_of_month,
    year_last_dates,
)
from mtgraph.reading.cells.numerals import plain_number
from mtgraph.reading.table import SECONDS_IN_A_DAY, Dates, Table, cell_text
from mtgraph.reading.variables.columns import levels_of
from mtgraph.samples.names import names_a_time
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, quoted
from mtgraph.support.spelling import typed

# So many distinct numbers of six digits are not all dates by chance.
_MANY_DATES, _FIVE_DIGITS = 12, 10_000

_HOUR = 3600
# The year 2200, in seconds.
_LATEST = 7.26e9
# In shuffled rows, a sixth of all pairs of steps go back twice. In a diary of several days none do.
_LEAST_SHUFFLED = 0.04
# Clocks go back once a year, so steps back that are closer than this have another cause.
_BETWEEN_CHANGES = 200 * SECONDS_IN_A_DAY
# Fewer rows than this under an earlier one's time were just misplaced.
_LEAST_OVERLAP = 3


class Timeline(NamedTuple):
    """The rows that have a time, series by series, and within each in the order of the file."""

    rows: Indices
    joined: Mask
    """For each row but the first, whether it is in the same series as the one before."""
    name: str
    """Of the column of times."""
    row_name: Callable[[int], str]

    def steps(self, times: Floats) -> Floats:
        """From each row to the next, or NaN where a new series starts."""
        return np.where(self.joined, np.diff(times[self.rows]), np.nan)

    def ascends(self, times: Floats) -> bool:
        """Whether sorting by these times would leave every row where it is."""
        return not (self.steps(times) < 0).any()

    def after(self, step: int) -> str:
        """The row to which a step leads."""
        return self.row_name(int(self.rows[step + 1]))

    def shifted(self, times: Floats, shifts: Floats) -> Floats:
        """The times, with each step's shift added to the rest of its series."""
        totals = np.append(0, shifts.cumsum())
        starts = np.where(np.append(False, self.joined), 0, np.arange(len(totals)))
        moved = times.copy()
        moved[self.rows] += totals - totals[np.maximum.accumulate(starts)]
        return moved


def times_of(table: Table, column: int, name: str) -> tuple[Floats, bool]:
    """Each row's time, NaN where it is missing; and whether these are dates, in seconds."""
    times, dated = _written_times(table, column, name)
    # Each subject has a series of its own, and so has each day or period in the columns before.
    place = table.time_columns.index(column) if column in table.time_columns else 0
    days = table.time_columns[:place]
    rows = np.flatnonzero(np.isfinite(times))
    keys = [levels_of(table, other).codes[rows] for other in (*table.series_columns, *days)]
    order = np.lexsort([rows, *keys])
    joined = np.ones(max(len(rows) - 1, 0), dtype=np.bool_)
    for codes in keys:
        joined &= np.diff(codes[order]) == 0
    timeline = Timeline(rows[order], joined, name, table.row_name)
    if not dated:
        return _numbers_as_times(times, timeline, table.notices)
    if not ((times[rows] >= 0) & (times[rows] <= SECONDS_IN_A_DAY)).all():
        return _across_clock_changes(times, timeline, table.notices), True
    if (counted_on := _past_midnight(times, timeline, table.notices)) is not None:
        return counted_on, True
    if not days:
        _require_one_day(times, timeline, table.notices)
    return times, True


def _written_times(table: Table, column: int, name: str) -> tuple[Floats, bool]:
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


def _numbers_as_times(
    numbers: Floats, timeline: Timeline, notices: list[str]
) -> tuple[Floats, bool]:
    """The numbers as they stand, or in seconds if they are dates or times of day."""
    if (dates := compact_dates(numbers)) is not None:
        return dates, True
    in_order = timeline.ascends(numbers)
    rising = timeline.rows[np.unique(numbers[timeline.rows], return_index=True)[1]]
    # A reading matters only if it would sort the rows in another way than the numbers do.
    readings = [
        each for each in year_last_dates(numbers) if (np.diff(each.seconds[rising]) < 0).any()
    ]
    example = cell_text(float(numbers[timeline.rows[0]])) if len(rising) else ""
    if certain := [each for each in readings if each.has_century]:
        if in_order or len(certain) > 1:
            raise _ambiguous(timeline.name, example)
        notices.append(
            f"Read the numbers in {quoted(timeline.name)}, such as {example}, as "
            f"{certain[0].layout}."
        )
        return certain[0].seconds, True
    if in_order:
        return numbers, False
    if not timeline.ascends(-numbers) and pass_end_of_month(numbers[rising]):
        raise InputError(
            f"The numbers in {quoted(timeline.name)}, such as {example}, look like days and months "
            "without a year, which cannot be sorted. Write them as year-month-day, as in "
            f"2024-03-31, or sort the rows and leave out {typed('time')}."
        )
    likely = len(rising) >= _MANY_DATES and numbers[rising[0]] >= _FIVE_DIGITS
    if any(likely or timeline.ascends(each.seconds) for each in readings):
        raise _ambiguous(timeline.name, example)
    clock = compact_clock_times(numbers)
    # Years or waves that start again are a new subject's, and have not passed midnight.
    counts = names_a_time(timeline.name) and not re.search("(?i)time|hour|^t$", timeline.name)
    if clock is not None and not counts and not timeline.ascends(-numbers):
        counted_on = _past_midnight(clock, timeline, notices)
        if counted_on is not None:
            return counted_on, True
    return numbers, False


def _ambiguous(name: str, example: str) -> InputError:
    return InputError(
        f"The dates in {quoted(name)}, such as {quoted(example)}, can be read in more than one "
        "way. Write them as year-month-day, as in 2024-03-31, or sort the rows and leave out "
        f"{typed('time')}."
    )


def _past_midnight(times: Floats, timeline: Timeline, notices: list[str]) -> Floats | None:
    """Times of day, counted on into the next day, if that puts every series in order.

    A step back of over 12 hours is a shorter step forward. The newest row may come first.
    """
    for direction in (1, -1):
        steps = direction * timeline.steps(times)
        passes = steps < -SECONDS_IN_A_DAY / 2
        if (passes == (steps < 0)).all():
            if passes.any():
                notices.append(
                    f"The times in {quoted(timeline.name)} pass midnight, first at "
                    f"{timeline.after(int(passes.argmax()))}. They were counted on into the next "
                    "day, in the order of the file."
                )
            return timeline.shifted(times, direction * SECONDS_IN_A_DAY * passes.astype(np.float64))
    return None


def _require_one_day(times: Floats, timeline: Timeline, notices: list[str]) -> None:
    """Times of day may be sorted if the rows are shuffled, but not if they span several days."""
    back = timeline.steps(times) < 0
    pairs = np.count_nonzero(timeline.joined[1:] & timeline.joined[:-1])
    if np.count_nonzero(back[1:] & back[:-1]) <= _LEAST_SHUFFLED * pairs:
        raise InputError(
            f"The times in {quoted(timeline.name)} have no date, and go back at "
            f"{timeline.after(int(back.argmax()))}: a new day, a new subject or a clock change? "
            f"Give a column of days too, as in {typed('time', ['day', timeline.name])}, or sort "
            f"the rows and leave out {typed('time')}."
        )
    notices.append(
        f"The times in {quoted(timeline.name)} have no date, and were taken as one day's."
    )


def _across_clock_changes(times: Floats, timeline: Timeline, notices: list[str]) -> Floats:
    """Local times, in which the hour that repeats at the end of summer time is counted on."""
    steps = timeline.steps(times)
    direction = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
    steps, ordered = direction * steps, times[timeline.rows]
    if not (steps <= 0).any() or not (ordered % SECONDS_IN_A_DAY).any():
        return times
    owners = np.append(0, np.cumsum(~timeline.joined))
    back = np.flatnonzero(steps <= 0)
    unordered = owners[back[steps[back] <= -_HOUR]]
    close = (np.abs(np.diff(ordered[back])) < _BETWEEN_CHANGES) & (np.diff(owners[back]) == 0)
    changes = []
    for step in back[~np.isin(owners[back], [*unordered, *owners[back[1:][close]]])].tolist():
        if _is_repeated(ordered[step], ordered[step + 1]):
            changes.append(step)
        elif steps[step] == 0:
            # A time that is simply repeated is refused later, so the search can end.
            break
        elif _overlaps(direction * ordered, step, owners):
            raise InputError(
                f"The times in {quoted(timeline.name)} go back at {timeline.after(step)} and "
                "then run on, as after a clock change, although summer time ends nowhere at that "
                f"hour. Correct them or, if the rows are in order, leave out {typed('time')}."
            )
    if not changes:
        return times
    notices.append(
        f"The times in {quoted(timeline.name)} show {counted(len(changes), 'clock change')} at the "
        f"end of summer time, first at {timeline.after(changes[0])}. The repeated hour was counted "
        "on, in the order of the file."
    )
    shifts = np.zeros(len(steps))
    shifts[changes] = direction * _HOUR
    return timeline.shifted(times, shifts)


def _overlaps(times: Floats, step: int, owners: Indices) -> bool:
    """Whether sorting would interleave the rows before a step back with those after it."""
    start, end = np.searchsorted(owners, [owners[step], owners[step] + 1])
    before, after = times[start : step + 1], times[step + 1 : end]
    shared = min(np.count_nonzero(before > after[0]), np.count_nonzero(after < before[-1]))
    return bool(shared >= _LEAST_OVERLAP and before[0] < after[0])


def _is_repeated(*seconds: float) -> bool:
    """Whether there is a time zone whose clocks showed each of these times twice."""
    at_night = (seconds[0] + 2 * _HOUR) % SECONDS_IN_A_DAY < 7 * _HOUR
    # Clocks go back between 22:00 and 05:00, and asking every zone takes milliseconds.
    if not (at_night and 0 < min(seconds) < _LATEST):
        return False
    moments = [datetime(1970, 1, 1) + timedelta(seconds=each) for each in seconds]
    return any(
        all(
            moment.replace(tzinfo=zone, fold=1).timestamp()
            > moment.replace(tzinfo=zone).timestamp()
            for moment in moments
        )
        for zone in _zones()
    )


@cache
def _zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in available_timezones()]
