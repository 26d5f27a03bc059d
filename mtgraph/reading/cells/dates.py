"""Dates as people write them, in every reading that fits a whole column."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mtgraph.reading.table.words import SECONDS_IN_A_DAY
from mtgraph.support.arrays import Floats

_QUARTER = re.compile(r"(?i)(\d{4})[ :/-]?Q([1-4])|Q([1-4])[ /-]?(\d{4})")
_WEEK = re.compile(r"\d{4}-?W\d\d")
_SEPARATORS = re.compile(
    r"(?:[\s,/-]|\.(?!\d+(?: ?[AP]M)?$)|(?<!:\d\d)\.|(?<=\d)(?:st|nd|rd|th)\b)+"
)
_DAYS = [
    f"{weekday}{order}".replace("Y", year).replace("%m", month)
    for weekday in ("", "%a ", "%A ")
    for year in "Yy"
    for month in ("%m", "%b", "%B")
    for order in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%Y %m", "%m %Y", "%d%m%Y")
    # Without separators or a day, the month must be a word or the year have four digits.
    if (month != "%m" or (order.count(" ") == 2 or (year == "Y" and " " in order)))
    and (year == "Y" or month == "%m" or not order.startswith("%Y %m "))
]
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p")
# With two digits of a year, dates this far apart may lie either way round the turn of a century.
_HALF_A_CENTURY = 50 * 365 * SECONDS_IN_A_DAY
_YEARS = range(1800, 2200)


def parsed_dates(texts: Sequence[str]) -> list[Floats]:
    """The distinct readings, in seconds. If none fits every text, the best one, with NaN."""
    iso = _seconds(_quarters_as_months(texts), "ISO8601")
    if not np.isnan(iso).any():
        return [iso]
    if all(map(_WEEK.fullmatch, texts)):
        return [_seconds([f"{text.replace('-', '')}1" for text in texts], "%GW%V%u")]
    best, readings = iso, list[Floats]()
    for seconds in _readings(texts):
        if not np.isnan(seconds).any():
            readings += [] if any((seconds == each).all() for each in readings) else [seconds]
        elif np.isnan(seconds).sum() < np.isnan(best).sum():
            best = seconds
    return readings or [best]


def compact_dates(numbers: Floats) -> Floats | None:
    """Seconds for numbers such as 20240331 or 202403, whose steps are uneven as numbers."""
    known = ~np.isnan(numbers)
    for size, style in ((10**4, "%Y%m%d"), (10**2, "%Y%m")):
        years = np.floor(numbers[known] / size)
        if not len(years) or years.min() < _YEARS.start or years.max() >= _YEARS.stop:
            continue
        distinct, codes = np.unique(numbers[known], return_inverse=True)
        seconds = _seconds([f"{number:.12g}" for number in distinct.tolist()], style)
        if not np.isnan(seconds).any():
            dates = numbers.copy()
            dates[known] = seconds[codes]
            return dates
    return None


def _quarters_as_months(texts: Sequence[str]) -> Sequence[str]:
    if not _QUARTER.fullmatch(texts[0]):
        return texts
    return [
        f"{match[1] or match[4]}-{3 * int(match[2] or match[3]) - 2:02}" if match else ""
        for match in map(_QUARTER.fullmatch, texts)
    ]


def _readings(texts: Sequence[str]) -> Iterator[Floats]:
    """One for each order of day, month and year that fits the first text."""
    spaced = [_SEPARATORS.sub(" ", text).strip() for text in texts]
    clocks = ["", *(f" {clock}" for clock in _CLOCKS)]
    if not np.isnan(_with_any(spaced[:1], list(_CLOCKS))).any():
        yield _with_any(spaced, list(_CLOCKS))
    # Where the parts are separated by dots, the day comes before the month.
    dotted = re.match(r"\d\d?\.\s?\d\d?\.", texts[0])
    for day in _DAYS:
        if dotted and not day.startswith("%d"):
            continue
        # Spreadsheets leave out the time at midnight, so the clock can differ within a column.
        styles = [day + clock for clock in clocks]
        if np.isnan(_with_any(spaced[:1], styles)).any():
            continue
        seconds = _with_any(spaced, styles)
        yield seconds
        if "%y" in day and np.ptp(seconds) > _HALF_A_CENTURY:
            yield np.where(seconds < np.median(seconds), seconds + 2 * _HALF_A_CENTURY, seconds)


def _with_any(texts: list[str], styles: list[str]) -> Floats:
    seconds = np.full(len(texts), np.nan)
    for style in styles:
        if len(left := np.flatnonzero(np.isnan(seconds))):
            seconds[left] = _seconds([texts[i] for i in left.tolist()], style)
    return seconds


def _seconds(texts: Sequence[str], style: str) -> Floats:
    import pandas as pd

    # pandas would take these two words for the present moment.
    given = ["" if text in ("now", "today") else text for text in texts]
    dates: Any = pd.to_datetime(given, format=style, utc=True, errors="coerce")
    moments = dates.tz_localize(None).to_numpy()
    return np.asarray((moments - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
