"""SPSS, Stata and SAS files, with what they record about their columns."""

import codecs
import os
import re
from dataclasses import replace
from typing import IO, Any

import numpy as np

from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources.frames import frame_table
from mtgraph.reading.sources.stored_dates import SAS, SPSS, STATA, Calendars, as_dates
from mtgraph.reading.table import Table, rounded_ids
from mtgraph.reading.table.unicode import composed
from mtgraph.reading.variables.naming import split_names
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

# The library converts text with iconv, which knows some encodings by other names than Python.
_ICONV_NAMES = {
    "utf-8-sig": "UTF-8",
    "mac-roman": "MACINTOSH",
    "shift_jis": "SHIFT_JIS",
    "ascii": "US-ASCII",
}
_XPORT_RECORD_BYTES = 80
_SINGLE_PRECISION_EXACT = 2**24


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
        if calendar and not is_trend and (dates := as_dates(values, calendar)):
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
