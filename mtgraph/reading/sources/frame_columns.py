"""One column of a data frame into a Table. Each distinct value is converted only once."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.reading.cells.numerals import Numerals, missing_texts
from mtgraph.reading.options import Options
from mtgraph.reading.table import (
    EXACT_BELOW,
    EXACT_IN_A_DOUBLE,
    Cell,
    Table,
    Truth,
    cell_text,
    rounded_ids,
)
from mtgraph.reading.table.words import Dates, Words
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

if TYPE_CHECKING:
    import pandas as pd


def as_cell(value: object) -> Cell:
    """Any Python value as a number or a text. Long integers become text, to keep their digits."""
    if isinstance(value, str | float):
        return value
    if isinstance(value, bool | np.bool_):
        return Truth(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        is_long = abs(number) >= EXACT_BELOW and isinstance(value, Integral | Decimal)
        return str(value) if is_long else number
    return "" if value is None or value is np.ma.masked else str(value)


def fill_column(
    table: Table, column: int, series: pd.Series[Any], options: Options, *, is_key: bool
) -> str | None:
    """Returns the decimal mark that the column has shown, if any."""
    kind = series.dtype.kind
    if kind == "c":
        raise InputError(f"{quoted(str(series.name))} holds complex numbers. Give real ones.")
    if kind in "biuf":
        table.values[:, column] = series.to_numpy(dtype=np.float64, na_value=np.nan)
        if not is_key or _stays_numeric(table, column, series):
            return None
    codes, distinct = _factorized(series)
    if (dates := _dates(distinct)) is not None:
        words = replace(Words.coded(codes, dates), labels=True)
    elif is_key:
        words = replace(_ids(codes, distinct, options), labels=True)
    else:
        return _fill_cells(table, column, codes, distinct, _order(series, options), options)
    table.values[:, column] = np.nan
    if words:
        table.words[column] = words
    return None


def _stays_numeric(table: Table, column: int, series: pd.Series[Any]) -> bool:
    """Whether ids are exact as they now stand in the table."""
    if series.dtype.kind == "b":
        table.value_labels[column] = {0: "False", 1: "True"}
    values = table.values[:, column]
    largest = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if series.dtype.kind != "f":
        return bool(largest < EXACT_BELOW)
    stored = np.asarray(series.iloc[:0]).dtype
    if np.isfinite(largest) and largest >= 2.0 ** (np.finfo(stored).nmant + 1):
        raise rounded_ids(largest)
    return stored.itemsize == values.itemsize


def _factorized(series: pd.Series[Any]) -> tuple[Indices, pd.Index[Any]]:
    import pandas as pd

    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):
        # Such as lists, which cannot be hashed.
        texts = pd.Series([str(value) for value in series.tolist()], dtype=object)
        codes, distinct = texts.mask(series.isna().to_numpy()).factorize()
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.categories[distinct.codes]
    return codes, pd.Index(distinct, copy=False, tupleize_cols=False)


def _dates(distinct: pd.Index[Any]) -> Dates | None:
    import pandas as pd

    moments: Any = distinct
    if isinstance(distinct, pd.PeriodIndex):
        moments = distinct.asfreq("s", how="START").asi8.astype("M8[s]")
    elif distinct.dtype.kind == "M":
        moments = pd.DatetimeIndex(pd.to_datetime(distinct, utc=True)).tz_localize(None).to_numpy()
    elif distinct.dtype.kind == "m":
        moments = pd.to_timedelta(distinct).to_numpy()
    else:
        return None
    seconds = (moments - np.zeros((), moments.dtype)) / np.timedelta64(1, "s")
    return Dates(seconds, lambda code: str(distinct[code]).removesuffix(" 00:00:00"))


def _ids(codes: Indices, distinct: pd.Index[Any], options: Options) -> Words:
    given = distinct.tolist()
    if distinct.dtype.kind in "iu":
        return Words.coded(codes, list(map(str, given)))
    if distinct.dtype == np.float32:
        given = [float(str(value)) for value in distinct.to_numpy()]
    if distinct.inferred_type == "string":
        texts = list(map(str.strip, given))
    else:
        cells = list(map(as_cell, given))
        for cell in cells:
            if not isinstance(cell, str) and abs(cell) >= EXACT_IN_A_DOUBLE:
                raise rounded_ids(cell)
        texts = list(map(cell_text, cells))
    words = Words.coded(codes, texts)
    if texts != given:
        words = words.renamed(texts)
    missing = set(missing_texts(options))
    return (
        words if missing.isdisjoint(texts) else words.only(~words.cells_with(missing.__contains__))
    )


def _order(series: pd.Series[Any], options: Options) -> tuple[str, ...]:
    """The categories from the lowest up, if they are ordered and are not simply numbers."""
    if not getattr(series.dtype, "ordered", False):
        return ()
    cells = list(map(as_cell, series.cat.categories.tolist()))
    values, words, _ = Numerals(options, delimiter=",").convert(cells, 1)
    known = words[:, 0] | ~np.isnan(values[:, 0])
    return tuple(cell_text(cells[i]) for i in np.flatnonzero(known)) if words.any() else ()


def _fill_cells(
    table: Table,
    column: int,
    codes: Indices,
    distinct: pd.Index[Any],
    order: tuple[str, ...],
    options: Options,
) -> str | None:
    # Code -1, of a missing value, finds the last cell.
    cells = [*map(as_cell, distinct.tolist()), ""]
    numerals = Numerals(options, delimiter=",", lists=True)
    numbers, word_marks, percent = numerals.convert(cells, 1)
    values, is_word = numbers[:, 0], word_marks[:, 0]
    if order:
        is_word, percent = is_word | ~np.isnan(values), np.zeros_like(percent)
        values[:] = np.nan
    table.values[:, column] = values[codes]
    table.notices += numerals.notices
    if percent.any():
        table.mark_percent(0, [column], percent[codes])
    if is_word.any():
        texts = [cell_text(cells[code]) for code in np.flatnonzero(is_word).tolist()]
        positions = np.where(is_word, is_word.cumsum() - 1, -1)
        words = replace(Words.coded(positions[codes], texts), order=order)
        table.words[column] = words if len(set(texts)) == len(texts) else words.renamed(texts)
    return numerals.decimal
