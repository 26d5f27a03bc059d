"""Data that are already in memory: frames, arrays and lists."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime, timezone
from decimal import Decimal
from numbers import Integral, Number, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.reading.cells.grid import grid_table
from mtgraph.reading.cells.numerals import Numerals, is_blank, missing_texts, settle_commas
from mtgraph.reading.cells.rows import filled_rows
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.table import (
    EXACT_BELOW,
    EXACT_IN_A_DOUBLE,
    MOST_SPELLINGS,
    Cell,
    Dates,
    Grid,
    Row,
    Table,
    Truth,
    Words,
    cell_text,
    composed,
    distinct_names,
    rounded_ids,
)
from mtgraph.samples.matrices import as_numbers
from mtgraph.samples.names import column_name
from mtgraph.support.arrays import Indices, Mask
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

if TYPE_CHECKING:
    import pandas as pd


def read_object(data: Any, options: Options) -> Table | Grid:
    """Read a data frame, a mapping of columns, an array or nested lists."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):
        return frame_table(data, options)
    is_record_array = isinstance(data, np.ndarray) and data.dtype.names
    is_records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if isinstance(data, Mapping) or is_record_array or is_records or _is_arrow_table(data):
        return frame_table(_as_frame(data, options), options)
    if isinstance(data, list | tuple) and all(map(_is_sequence, data)):
        return _list_table(data, options)
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(data):
        require_loadable(data.shape[0], data.shape[-1], options)
        data = data.toarray()
    array = data if isinstance(data, np.ndarray) else np.asarray(data)
    if array.ndim != 2:
        found = f"shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"Expected a 2-D table with a column for each variable; got {found}.")
    require_loadable(len(array), array.shape[1], options)
    if array.dtype.kind in "OU":
        return _list_table(array.tolist(), options)
    return Table(as_numbers(array, copy=True), None, bare=True)


def frame_table(frame: pd.DataFrame, options: Options) -> Table:
    """Copy a pandas frame into a table, with its named index as the last columns."""
    import pandas as pd

    require_loadable(*frame.shape, options)
    names = list(map(_name, frame))
    if options.transpose and options.keys:
        return _table_with_a_row_of_ids(frame, names, options)
    index = {} if options.transpose or options.covariance else _index_columns(frame, names, options)
    kinds = frame.dtypes.tolist()
    plain = all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(kinds))
    if plain and not index and options.keys.isdisjoint(distinct_names(names)):
        table = Table(frame.to_numpy(dtype=np.float64, copy=True), names)
    else:
        columns = [*(series for _, series in frame.items()), *index.values()]
        table = _table_of_columns(columns, [*names, *index], len(frame), options)
        table.index_columns = len(index)
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and not index:
        table.index_ticks = np.where(frame.index.isna(), np.nan, frame.index.asi8)
    if not isinstance(frame.index, pd.RangeIndex) and (
        options.transpose or options.covariance or (frame.index.dtype.kind == "O" and not index)
    ):
        table.index = list(map(_name, frame.index.tolist()))
    return table


def arrow_frame(table: Any, options: Options) -> pd.DataFrame:
    """An Arrow table as a pandas frame."""
    import pandas as pd
    import pyarrow as pa

    # Integers with gaps would become floats, and long ids would lose their last digits.
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()} if options.keys else {}
    frame: pd.DataFrame = table.to_pandas(types_mapper=exact.get)
    return frame


def _name(label: object) -> str:
    return composed(column_name(label))


def _index_columns(
    frame: pd.DataFrame, names: list[str], options: Options
) -> dict[str, pd.Series[Any]]:
    """The index's named levels. One without a name can be asked for as `index`."""
    index, found = frame.index, {}
    for level, label in enumerate(index.names):
        name = "index" if label is None else _name(label)
        if name not in names and (label is not None or name in options.mentioned):
            found[name] = index.get_level_values(level).to_series()
    return found


def _table_of_columns(
    columns: list[pd.Series[Any]], names: list[str], rows: int, options: Options
) -> Table:
    table = Table(np.empty((rows, len(columns)), order="F"), names)
    names = distinct_names(names)
    marks = {
        _fill_column(table, column, series, options, is_key=names[column] in options.keys)
        for column, series in enumerate(columns)
    }
    settle_commas(table, "," if "," in marks else options.decimal, None, options.transpose)
    table.categorical = frozenset(
        name for name, each in zip(names, columns, strict=True) if each.dtype.name == "category"
    )
    return table


def _table_with_a_row_of_ids(frame: pd.DataFrame, names: list[str], options: Options) -> Table:
    """Cell by cell, since no column has one type."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = ([_name(label), *row] for label, row in zip(frame.index, cells, strict=True))
    layout = replace(options, header=True, header_rows=1, skip_rows=0)
    return grid_table(_grid_rows([["", *names], *rows], layout), layout)


def _grid_rows(grid: Iterable[Iterable[object]], options: Options) -> list[Row]:
    lines = enumerate((list(map(as_cell, values)) for values in grid), 1)
    rows = (Row(line, cells, all(isinstance(cell, str) for cell in cells)) for line, cells in lines)
    return list(filled_rows(row for row in rows if row.line > options.skip_rows))


def _is_arrow_table(data: object) -> bool:
    return hasattr(data, "columns") and (
        hasattr(data, "__arrow_c_stream__") or hasattr(data, "to_arrow")
    )


def _is_sequence(row: object) -> bool:
    return isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)


def _as_frame(data: Any, options: Options) -> pd.DataFrame:
    import pandas as pd
    import pyarrow as pa

    try:
        if not _is_arrow_table(data):
            return pd.DataFrame(data)
        table = data.to_arrow() if hasattr(data, "to_arrow") else pa.table(data)
        return arrow_frame(table, options)
    except (ValueError, TypeError, pa.ArrowException) as error:
        raise InputError(f"These columns do not make a table: {error}.") from error


def _list_table(rows: Any, options: Options) -> Table | Grid:
    cells = [list(map(as_cell, row)) for row in rows]
    lengths = [len(row) for row in cells]
    if options.covariance:
        return Grid(_grid_rows(cells, options))
    pairs = (zip(*both, strict=True) for both in zip(rows, cells, strict=True))
    if not cells or any(
        isinstance(cell, str) and cell and not isinstance(value, Number)
        for row in pairs
        for value, cell in row
    ):
        return grid_table(_grid_rows(cells, options), options)
    if odd := [i for i, length in enumerate(lengths) if length != lengths[0]]:
        raise InputError(
            f"Row {odd[0] + 1} has {lengths[odd[0]]} values, but the first has {lengths[0]}. "
            "Write None for a missing value."
        )
    require_loadable(len(cells), lengths[0], options)
    values = [[np.nan if cell == "" else cell for cell in row] for row in cells]
    return Table(np.array(values, dtype=np.float64), None, bare=True)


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


def _fill_column(
    table: Table, column: int, series: pd.Series[Any], options: Options, *, is_key: bool
) -> str | None:
    """Convert each distinct value once. Returns the decimal mark that the column shows, if any."""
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
        words = replace(_ids(codes, distinct), labels=True)
        if not (missing := set(missing_texts(options))).isdisjoint(words.texts):
            table.spellings[column] = words.only(words.cells_with((missing - {""}).__contains__))
            words = words.only(~words.cells_with(missing.__contains__))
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

    # Python's times are equal if their clocks agree, even on either side of a clock change.
    if series.dtype == object and pd.api.types.infer_dtype(series) == "datetime":
        series = series.map(_with_fixed_offset, na_action="ignore")
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):
        # Such as lists, which cannot be hashed.
        texts = pd.Series([str(value) for value in series.tolist()], dtype=object)
        codes, distinct = texts.mask(series.isna().to_numpy()).factorize()
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.categories[distinct.codes]
    return codes, pd.Index(distinct, copy=False, tupleize_cols=False)


def _with_fixed_offset(moment: datetime) -> datetime:
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset))


def _dates(distinct: pd.Index[Any]) -> Dates | None:
    import pandas as pd

    moments: Any = distinct
    if isinstance(distinct, pd.PeriodIndex):
        unit = distinct.freqstr[-2:] if distinct.freqstr.endswith(("ms", "us", "ns")) else "s"
        moments = distinct.asfreq(unit, how="START").asi8.astype(f"M8[{unit}]")
    elif distinct.dtype.kind == "M":
        moments = pd.DatetimeIndex(pd.to_datetime(distinct, utc=True)).tz_localize(None).to_numpy()
    elif distinct.dtype.kind == "m":
        moments = pd.to_timedelta(distinct).to_numpy()
    else:
        return None
    seconds = (moments - np.zeros((), moments.dtype)) / np.timedelta64(1, "s")
    return Dates(seconds, lambda code: str(distinct[code]).removesuffix(" 00:00:00"))


def _ids(codes: Indices, distinct: pd.Index[Any]) -> Words:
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
    return words if texts == given else words.renamed(texts)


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
        table.words[column] = replace(_texts_of(cells, is_word, codes), order=order)
    if np.count_nonzero(converted := ~is_word) <= MOST_SPELLINGS:
        converted[converted] = [not is_blank(cells[code]) for code in np.flatnonzero(converted)]
        if converted.any():
            table.spellings[column] = _texts_of(cells, converted, codes)
    return numerals.decimal


def _texts_of(cells: list[Cell], wanted: Mask, codes: Indices) -> Words:
    """The rows that hold one of the `wanted` distinct cells."""
    texts = [cell_text(cells[code]) for code in np.flatnonzero(wanted).tolist()]
    words = Words.coded(np.where(wanted, wanted.cumsum() - 1, -1)[codes], texts)
    return words if len(set(texts)) == len(texts) else words.renamed(texts)
