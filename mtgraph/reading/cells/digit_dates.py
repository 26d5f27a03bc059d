"""Dates and times of day that are written with digits alone, and so are read as numbers."""

from typing import NamedTuple

import numpy as np

from mtgraph.reading.cells.dates import seconds_of
from mtgraph.reading.table.words import SECONDS_IN_A_DAY
from mtgraph.support.arrays import Floats

# Numbers are taken for dates only from 1800 to 2199.
_EARLIEST, _LATEST = -5_364_662_400, 7_258_118_400
_YEAR_FIRST = {8: "%Y%m%d", 6: "%Y%m", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# The decimals, the digits, the style and its name.
_YEAR_LAST = (
    (4, 6, "%m%Y", "month and year"),
    (0, 6, "%m%Y", "month and year"),
    (0, 8, "%d%m%Y", "day, month and year"),
    (0, 8, "%m%d%Y", "month, day and year"),
    (0, 6, "%d%m%y", "day, month and year"),
    (0, 6, "%m%d%y", "month, day and year"),
    (2, 4, "%m%y", "month and year"),
    (2, 4, "%d%m", "day and month"),
)
# What single precision can do to the last digit of 12.2001.
_ROUNDING = 0.01


class NumberReading(NamedTuple):
    """Numbers, taken for dates that have lost their leading zero or their separators."""

    seconds: Floats
    layout: str
    """In words, such as "month and year"."""
    has_century: bool


def compact_dates(numbers: Floats) -> Floats | None:
    """Seconds for numbers such as 20240331 or 202403, whose steps are uneven as numbers."""
    for digits, style in _YEAR_FIRST.items():
        if (seconds := _from_digits(numbers, 0, digits, style)) is not None:
            return seconds
    return None


def year_last_dates(numbers: Floats) -> list[NumberReading]:
    """The ways in which all of the numbers could be dates such as 03.2024 or 31032024."""
    return [
        NumberReading(seconds, layout, "%Y" in style)
        for decimals, digits, style, layout in _YEAR_LAST
        if (seconds := _from_digits(numbers, decimals, digits, style)) is not None
    ]


def compact_clock_times(numbers: Floats) -> Floats | None:
    """Seconds from midnight for numbers such as 2359, 23.59 or 235959."""
    for decimals, digits, style in ((0, 4, "%H%M"), (2, 4, "%H%M"), (0, 6, "%H%M%S")):
        if (seconds := _from_digits(numbers, decimals, digits, style)) is not None:
            return seconds % SECONDS_IN_A_DAY
    return None


def _from_digits(numbers: Floats, decimals: int, digits: int, style: str) -> Floats | None:
    """Seconds, if every number fits the style once its decimal mark is gone and zeros lead it."""
    known = ~np.isnan(numbers)
    scaled = numbers[known] * 10**decimals
    if not len(scaled) or not 10 ** (digits - 2) <= scaled.max() < 10**digits or scaled.min() < 0:
        return None
    if np.abs(scaled - scaled.round()).max() > _ROUNDING:
        return None
    distinct, codes = np.unique(scaled.round().astype(np.int64), return_inverse=True)
    # A few of them rule most styles out, and spare a long column the rest.
    for some in (distinct[:: len(distinct) // 50 + 1], distinct):
        seconds = seconds_of([f"{number:0{digits}}" for number in some.tolist()], style)
        if not ((seconds >= _EARLIEST) & (seconds < _LATEST)).all():
            return None
    dates = numbers.copy()
    dates[known] = seconds[codes]
    return dates
