"""Dates as people write them, also in digits alone, in every reading that fits a whole column."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from mtgraph.reading.table import SECONDS_IN_A_DAY
from mtgraph.support.arrays import Floats

# Parts of a year, as statistics offices, Stata and pandas write them: 1997Q2, 1997M04, 1997h1.
_PERIOD = re.compile(r"(?i)(\d{4})[ :/-]?([QMHS])(\d\d?)|([QMHS])(\d\d?)[ /-]?(\d{4})")
_MONTHS_IN = {"M": 1, "Q": 3, "H": 6, "S": 6}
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
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p", "%I:%M:%S.%f %p", "%I %p")
_HALF_DAY = re.compile(r"(?i)(?<=\d)\s*([AP])\.?M\b\.?")
# SAS and web servers put a colon between the date and the time.
_BEFORE_CLOCK = re.compile(r"([A-Za-z]{3}(?:[ /-]?\d{4}|\d\d)):(?=\d\d:)")
_END_OF_DAY = re.compile(r"(?<=[ T])24(?=:00(?::00)?$)")
_ZONE = re.compile(
    r"(?!\d+:\d\d ?-)(?P<moment>.*?\d:\d\d(?::\d\d(?:\.\d+)?)?(?: [AP]M)?+)"
    r" ?(?P<name>[A-Z]{1,5})? ?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: \(.*\))?"
)
# Hours east of Greenwich, for the zones whose names change with the season.
_ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
_ZONES |= {"MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
# A spreadsheet's durations of a day or more come as dates in January 1900.
_ELAPSED = re.compile(
    r"(?:(?P<days>-?\d+) days?,? ?|1900-01-(?P<date>\d\d) ?)?"
    r"(?:(?P<sign>[+-])?(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?"
)
# With two digits of a year, dates this far apart may lie either way round the turn of a century.
_HALF_A_CENTURY = 50 * 365 * SECONDS_IN_A_DAY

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
)
# Days without a year are put in a leap year, so that the 29th of February is one of them.
_LEAP_YEAR, _LEAP_YEAR_SECONDS = 2000, 366 * SECONDS_IN_A_DAY
# A step of more than a week says too little about where a month ends.
_LONGEST_STEP = 7 * SECONDS_IN_A_DAY
# What single precision can do to the last digit of 12.2001.
_ROUNDING = 0.01


def parsed_dates(texts: Sequence[str]) -> list[Floats]:
    """The distinct readings, in seconds. If none fits every text, the best one, with NaN.

    Durations count from zero, and so do times of day that have no date.
    """
    if (elapsed := _elapsed(texts)) is not None:
        return [elapsed]
    iso = _seconds_of(_periods_as_months(texts), "ISO8601")
    if not np.isnan(iso).any():
        return [iso]
    if all(map(_WEEK.fullmatch, texts)):
        return [_seconds_of([f"{text.replace('-', '')}1" for text in texts], "%GW%V%u")]
    texts, shifts = _local_times(texts)
    best, readings = iso, list[Floats]()
    for seconds in chain([_seconds_of(texts, "ISO8601")], _readings(texts)):
        seconds = seconds + shifts
        if not np.isnan(seconds).any():
            readings += [] if any((seconds == each).all() for each in readings) else [seconds]
        elif np.isnan(seconds).sum() < np.isnan(best).sum():
            best = seconds
    return readings or [best]


def _elapsed(texts: Sequence[str]) -> Floats | None:
    seconds = np.empty(len(texts))
    for position, text in enumerate(texts):
        if not (match := _ELAPSED.fullmatch(text)):
            return None
        parts = zip(match.group("hours", "minutes", "seconds"), (3600, 60, 1), strict=True)
        clock = sum(float(part or 0) * length for part, length in parts)
        days = int(match["days"] or match["date"] or 0)
        seconds[position] = days * SECONDS_IN_A_DAY + (-clock if match["sign"] == "-" else clock)
    return seconds


def _periods_as_months(texts: Sequence[str]) -> Sequence[str]:
    if not _PERIOD.fullmatch(texts[0]):
        return texts
    return [_first_month(match) if match else "" for match in map(_PERIOD.fullmatch, texts)]


def _first_month(period: re.Match[str]) -> str:
    year, kind, number = period.group(1, 2, 3) if period[1] else period.group(6, 4, 5)
    return f"{year}-{_MONTHS_IN[kind.upper()] * (int(number) - 1) + 1:02}"


def _local_times(texts: Sequence[str]) -> tuple[list[str], Floats]:
    """The texts in a plainer spelling and without time zones, and the seconds to add to each."""
    plain, shifts, zones = [], np.zeros(len(texts)), []
    for position, text in enumerate(texts):
        text = _HALF_DAY.sub(lambda match: f" {match[1].upper()}M", _BEFORE_CLOCK.sub(r"\1 ", text))
        zone = _ZONE.fullmatch(text)
        text, is_end = _END_OF_DAY.subn("00", zone["moment"] if zone else text)
        plain.append(text)
        zones.append(zone and zone["name"])
        shifts[position] = is_end * SECONDS_IN_A_DAY - (_offset(zone) if zone else 0)
    # One unknown zone for the whole column moves no time against another.
    if len(set(zones)) > 1:
        shifts[[bool(name) and name not in _ZONES for name in zones]] = np.nan
    return plain, shifts


def _offset(zone: re.Match[str]) -> int:
    if not zone["sign"]:
        return 3600 * _ZONES.get(zone["name"], 0)
    seconds = 3600 * int(zone["hours"]) + 60 * int(zone["minutes"] or 0)
    return -seconds if zone["sign"] == "-" else seconds


def _readings(texts: Sequence[str]) -> Iterator[Floats]:
    """One for each order of day, month and year that fits the first text."""
    spaced = [_SEPARATORS.sub(" ", text).strip() for text in texts]
    clocks = ["", *(f" {clock}" for clock in _CLOCKS)]
    if not np.isnan(_with_any(spaced[:1], list(_CLOCKS))).any():
        yield _with_any(spaced, list(_CLOCKS)) % SECONDS_IN_A_DAY
    # Where the parts are separated by dots, the day comes before the month.
    dotted = re.match(r"\d\d?\.\s?\d\d?\.", texts[0])
    outline = _outline(spaced[0])
    for day in _DAYS:
        if dotted and not day.startswith("%d"):
            continue
        # Spreadsheets leave out the time at midnight, so the clock can differ within a column.
        styles = [day + clock for clock in clocks]
        fitting = [style for style in styles if _outline(style) == outline]
        if np.isnan(_with_any(spaced[:1], fitting)).any():
            continue
        seconds = _with_any(spaced, styles)
        yield seconds
        if "%y" in day and np.ptp(seconds) > _HALF_A_CENTURY:
            yield np.where(seconds < np.median(seconds), seconds + 2 * _HALF_A_CENTURY, seconds)


def _outline(text: str) -> str:
    """The order of words and numbers in a date or a style, which rules most styles out quickly."""
    text = re.sub("%[dmYyHIMSf]", "0", re.sub("%[aAbBp]", "a", text))
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))


def _with_any(texts: list[str], styles: list[str]) -> Floats:
    seconds = np.full(len(texts), np.nan)
    for style in styles:
        if len(left := np.flatnonzero(np.isnan(seconds))):
            seconds[left] = _seconds_of([texts[i] for i in left.tolist()], style)
    return seconds


def _seconds_of(texts: Sequence[str], style: str) -> Floats:
    """Seconds from the start of 1970, or NaN for a text that does not fit the strptime style."""
    import pandas as pd

    # pandas would take these two words for the present moment.
    given = ["" if text in ("now", "today") else text for text in texts]
    dates: Any = pd.to_datetime(given, format=style, utc=True, errors="coerce")
    moments = dates.tz_localize(None).to_numpy()
    return np.asarray((moments - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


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
    """The ways in which all of the numbers could be dates such as 03.2024, 31032024 or 31.03."""
    readings = [
        NumberReading(seconds, layout, "%Y" in style)
        for decimals, digits, style, layout in _YEAR_LAST
        if (seconds := _from_digits(numbers, decimals, digits, style)) is not None
    ]
    if (seconds := _without_year(100 * numbers, "%d%m")) is not None:
        readings.append(NumberReading(seconds, "day and month", has_century=False))
    return readings


def pass_end_of_month(distinct: Floats) -> bool:
    """Whether numbers, taken for days of a year, run on evenly where they drop: 31.01, 1.02.

    The month may come first, as in 12.31 and 1.01, or lack its zero or the point.
    """
    # As a number, 31.1 can be in January or in October.
    whole, rest = np.divmod(np.round(100 * distinct, 2), 100)
    unpadded = [
        100 * whole + np.where((rest % 10 == 0) & (rest >= least), rest / 10, rest)
        for least in (10, 20)
    ]
    readings = [
        *(_without_year(digits, "%d%m") for digits in (100 * distinct, distinct, *unpadded)),
        *(_without_year(digits, "%m%d") for digits in (100 * distinct, distinct)),
    ]
    return any(seconds is not None and _run_on(distinct, seconds) for seconds in readings)


def _without_year(digits: Floats, style: str) -> Floats | None:
    if ((digits < 0) | (digits >= 10**4)).any():
        return None
    return _from_digits(_LEAP_YEAR * 10**4 + digits, 0, 8, f"%Y{style}")


def _run_on(numbers: Floats, seconds: Floats) -> bool:
    order = np.argsort(seconds)
    following = np.roll(order, -1)
    steps = (seconds[following] - seconds[order]) % _LEAP_YEAR_SECONDS
    # Round the year, the longest step leads from the last day back to the first.
    inside = np.arange(len(steps)) != steps.argmax()
    drops = numbers[following] < numbers[order]
    turns, others = steps[inside & drops], steps[inside & ~drops]
    if not len(turns) or len(others) <= len(turns):
        return False
    # The long ones among the usual steps are weekends. In most years February is a day shorter.
    usual = min(float(np.quantile(others, 0.9)), _LONGEST_STEP)
    return bool(np.median(turns) <= usual + SECONDS_IN_A_DAY)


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
        seconds = _seconds_of([f"{number:0{digits}}" for number in some.tolist()], style)
        if not ((seconds >= _EARLIEST) & (seconds < _LATEST)).all():
            return None
    dates = numbers.copy()
    dates[known] = seconds[codes]
    return dates
