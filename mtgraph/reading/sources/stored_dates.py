"""Numbers that the display format of an SPSS, Stata or SAS file marks as dates or times."""

from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from mtgraph.reading.table.words import SECONDS_IN_A_DAY, Dates, Words
from mtgraph.support.arrays import Floats

# A date further from 1970 than this is a slip, and beyond what numpy can spell.
_FURTHEST_SECONDS = 1e15


class Calendar(NamedTuple):
    epoch: str | None
    """The day that is number 0, or None for a time of day or a duration."""
    seconds: float = 0
    """The length of a step, if all steps have the same."""
    per_year: int = 0

    @property
    def is_coarse(self) -> bool:
        """Whether it counts parts of a year, such as months, whose lengths differ."""
        return self.per_year > 0


Calendars: TypeAlias = dict[str, Calendar]
"""By the pattern that a format starts with. The first that matches holds."""

SPSS: Calendars = {
    r"[AEJS]?DATE|QYR|MOYR|WKYR|YMDHMS": Calendar("1582-10-14", 1),
    r"[DM]?TIME": Calendar(None, 1),
}
STATA: Calendars = {
    r"%-?t[cC]": Calendar("1960-01-01", 0.001),
    r"%-?t?d": Calendar("1960-01-01", SECONDS_IN_A_DAY),
    r"%-?tw": Calendar("1960-01-01", per_year=52),
    r"%-?tm": Calendar("1960-01-01", per_year=12),
    r"%-?tq": Calendar("1960-01-01", per_year=4),
    r"%-?th": Calendar("1960-01-01", per_year=2),
    r"%-?ty": Calendar("0000-01-01", per_year=1),
    # Business days, which are evenly spaced in a calendar that the file does not hold.
    r"%-?tb": Calendar(None, SECONDS_IN_A_DAY),
}
SAS: Calendars = {
    r"(?i)DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM|(E|B|IS)8601D[NTXZ]": (
        Calendar("1960-01-01", 1)
    ),
    r"(?i)DATE|DDMMYY|MMDDYY|YYMM|MMYY|MONYY|YYMON|YYQ|WEEKDAT|WORDDAT|JULIAN|NLDATE|EURDF"
    r"|(E|B|IS)8601DA|(DAY|MONTH|MONNAME|QTR|YEAR|WEEKDAY|DOWNAME)[\d.]*$": (
        Calendar("1960-01-01", SECONDS_IN_A_DAY)
    ),
    r"(?i)(TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(E|B|IS)8601T[MZ])[\d.]*$": Calendar(None, 1),
}


def as_dates(values: Floats, calendar: Calendar) -> Words:
    """A column of counted days, months or seconds, as dates."""
    import pandas as pd

    codes, steps = pd.factorize(values)
    seconds = _seconds(steps, calendar)

    def spell(code: int) -> str:
        if not abs(seconds[code]) < _FURTHEST_SECONDS:
            return f"{steps[code]:g}"
        if calendar.epoch is None:
            minutes, second = divmod(round(seconds[code]), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
        moment = np.datetime64(round(1000 * seconds[code]), "ms")
        return str(moment).replace("T", " ").removesuffix(".000").removesuffix(" 00:00:00")

    return replace(Words.coded(codes, Dates(seconds, spell)), labels=True)


def _seconds(steps: Floats, calendar: Calendar) -> Floats:
    epoch = np.datetime64(calendar.epoch or "1970-01-01")
    if not calendar.is_coarse:
        return steps * calendar.seconds + float(epoch.astype("M8[s]").astype(np.int64))
    whole = np.floor(steps.clip(-(2**24), 2**24)).astype(np.int64)
    years, parts = np.divmod(whole, calendar.per_year)
    starts = epoch.astype("M8[Y]") + years.astype("m8[Y]")
    # Stata's weeks start again on each 1 January.
    if calendar.per_year == 52:
        moments = starts.astype("M8[D]") + (7 * parts).astype("m8[D]")
    else:
        moments = starts.astype("M8[M]") + (12 // calendar.per_year * parts).astype("m8[M]")
    return np.asarray(moments.astype("M8[s]").astype(np.int64), dtype=np.float64)
