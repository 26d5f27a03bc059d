"""SPSS, Stata and SAS files, with what they record about their columns."""

import codecs
import os
import re
from dataclasses import replace
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np

from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources.frames import frame_table
from mtgraph.reading.table import SECONDS_IN_A_DAY, Dates, Table, Words, composed, rounded_ids
from mtgraph.reading.variables.naming import split_names
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

# A date further from 1970 than this is a slip, and beyond what numpy can spell.
_FURTHEST_SECONDS = 1e15

# The library converts text with iconv, which knows some encodings by other names than Python.
_ICONV_NAMES = {
    "utf-8-sig": "UTF-8",
    "mac-roman": "MACINTOSH",
    "shift_jis": "SHIFT_JIS",
    "ascii": "US-ASCII",
}
_XPORT_RECORD_BYTES = 80
_SINGLE_PRECISION_EXACT = 2**24


class Calendar(NamedTuple):
    """How the numbers of a column count time, according to its display format."""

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


def _as_dates(values: Floats, calendar: Calendar) -> Words:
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


def read_spss(stream: IO[bytes], options: Options) -> Table:
    """Read a .sav file."""
    from pyreadstat import read_sav

    return _read(read_sav, SPSS, stream, options)


def read_stata(stream: IO[bytes], options: Options) -> Table:
    """Read a .dta file."""
    from pyreadstat import read_dta

    return _read(read_dta, STATA, stream, options)


def read_sas(stream: IO[bytes], options: Options) -> Table:
    """Read a .sas7bdat file."""
    from pyreadstat import read_sas7bdat

    return _read(read_sas7bdat, SAS, stream, options)


def read_xport(stream: IO[bytes], options: Options) -> Table:
    """Read an .xpt file that holds one table."""
    from pyreadstat import read_xport

    # The format does not count its rows, and would let the next table's header pass as data.
    content = stream.read()
    if len(content) % _XPORT_RECORD_BYTES:
        raise InputError("This SAS transport file is truncated. Get a new copy.")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("This SAS transport file holds several tables. Export one on its own.")
    del content
    return _read(read_xport, SAS, stream, options)


def _read(reader: Any, calendars: Calendars, stream: IO[bytes], options: Options) -> Table:
    """Labelled values keep their numeric codes, and declared missing values are missing."""
    _, about = _load(reader, stream, options, metadataonly=True)
    rows = about.number_rows or stream.seek(0, os.SEEK_END) // (8 * max(about.number_columns, 1))
    require_loadable(rows, about.number_columns, options)
    # Dates are converted here, since the library fails on one that is out of its range.
    frame, about = _load(reader, stream, options, disable_datetime_conversion=True)
    table = frame_table(frame, options)
    table.categorical = frozenset(
        composed(name)
        for name, labels in about.variable_value_labels.items()
        if frame[name].dropna().isin(list(labels)).all()
    )
    covariates = split_names(options.adjust_for, table.names or ())
    for column, name in enumerate(frame):
        labels, values = about.variable_value_labels.get(name, {}), table.values[:, column]
        if numeric := {float(k): text for k, text in labels.items() if not isinstance(k, str)}:
            table.value_labels[column] = numeric
        if composed(name) in options.keys and about.readstat_variable_types[name] == "float":
            for rounded in values[np.abs(values) >= _SINGLE_PRECISION_EXACT][:1]:
                raise rounded_ids(rounded)
        if words := table.words.get(column):
            if composed(name) in options.keys and len(set(labels.values())) == len(labels):
                texts = [labels.get(text, text) for text in words.texts]
                table.words[column] = replace(words, texts=texts)
            continue
        style = about.original_variable_types.get(name) or ""
        calendar = next((each for key, each in calendars.items() if re.match(key, style)), None)
        # Counted months or years make a better covariate as a trend than as categories.
        is_trend = calendar and calendar.is_coarse and composed(name) in covariates
        if calendar and not is_trend and (dates := _as_dates(values, calendar)):
            table.words[column] = dates
            values[:] = np.nan
    return table


def _load(reader: Any, stream: IO[bytes], options: Options, **settings: bool) -> Any:
    from pyreadstat import ReadstatError

    encoding = options.encoding and codecs.lookup(options.encoding).name
    if encoding:
        encoding = _ICONV_NAMES.get(encoding, encoding.replace("iso8", "iso-8").replace("_", "-"))
    stream.seek(0)
    try:
        return reader(stream, encoding=encoding and encoding.upper(), **settings)
    except (ReadstatError, UnicodeError) as error:
        if not isinstance(error, UnicodeError) and not re.search("encoding|character", str(error)):
            raise
        raise InputError(
            f"The file's text cannot be read as {options.encoding or 'what it declares'}. Give "
            f"its real encoding, such as {typed('encoding', 'cp1252')}."
        ) from error
