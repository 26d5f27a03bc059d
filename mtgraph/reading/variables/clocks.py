"""Times that seem to go back although the rows are in order: midnight, and a change of clocks."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from mtgraph.reading.table.words import SECONDS_IN_A_DAY
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import counted, quoted
from mtgraph.support.spelling import typed

_HOUR = 3600
# The year 2200, in seconds.
_LATEST = 7.26e9
# In shuffled rows, a sixth of all pairs of steps go back twice. In a diary of several days none do.
_LEAST_SHUFFLED = 0.04
# Clocks go back once a year, so steps back that are closer than this have another cause.
_BETWEEN_CHANGES = 200 * SECONDS_IN_A_DAY
# Fewer rows than this under an earlier one's time were just misplaced.
_LEAST_OVERLAP = 3


class Series(NamedTuple):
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


def past_midnight(times: Floats, series: Series, notices: list[str]) -> Floats | None:
    """Times of day, counted on into the next day, if that puts every series in order.

    A step back of over 12 hours is a shorter step forward. The newest row may come first.
    """
    for direction in (1, -1):
        steps = direction * series.steps(times)
        passes = steps < -SECONDS_IN_A_DAY / 2
        if (passes == (steps < 0)).all():
            if passes.any():
                notices.append(
                    f"The times in {quoted(series.name)} pass midnight, first at "
                    f"{series.after(int(passes.argmax()))}. They were counted on into the next "
                    "day, in the order of the file."
                )
            return series.shifted(times, direction * SECONDS_IN_A_DAY * passes.astype(np.float64))
    return None


def require_one_day(times: Floats, series: Series, notices: list[str]) -> None:
    """Times of day may be sorted if the rows are shuffled, but not if they span several days."""
    back = series.steps(times) < 0
    pairs = np.count_nonzero(series.joined[1:] & series.joined[:-1])
    if np.count_nonzero(back[1:] & back[:-1]) <= _LEAST_SHUFFLED * pairs:
        raise InputError(
            f"The times in {quoted(series.name)} have no date, and go back at "
            f"{series.after(int(back.argmax()))}: a new day, a new subject or a clock change? Give "
            f"a column of days too, as in {typed('time', ['day', series.name])}, or sort the rows "
            f"and leave out {typed('time')}."
        )
    notices.append(f"The times in {quoted(series.name)} have no date, and were taken as one day's.")


def across_clock_changes(times: Floats, series: Series, notices: list[str]) -> Floats:
    """Local times, in which the hour that repeats at the end of summer time is counted on."""
    steps = series.steps(times)
    direction = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
    steps, ordered = direction * steps, times[series.rows]
    if not (steps <= 0).any() or not (ordered % SECONDS_IN_A_DAY).any():
        return times
    owners = np.append(0, np.cumsum(~series.joined))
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
                f"The times in {quoted(series.name)} go back at {series.after(step)} and then run "
                "on, as after a clock change, although summer time ends nowhere at that hour. "
                f"Correct them or, if the rows are in order, leave out {typed('time')}."
            )
    if not changes:
        return times
    notices.append(
        f"The times in {quoted(series.name)} show {counted(len(changes), 'clock change')} at the "
        f"end of summer time, first at {series.after(changes[0])}. The repeated hour was counted "
        "on, in the order of the file."
    )
    shifts = np.zeros(len(steps))
    shifts[changes] = direction * _HOUR
    return series.shifted(times, shifts)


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
