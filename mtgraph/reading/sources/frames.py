"""Data that are already in memory: frames, arrays and lists."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.reading.cells.grid import grid_table
from mtgraph.reading.cells.numerals import Numerals, is_blank
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Grid, Row, Table, cell_text
from mtgraph.samples.matrices import as_numbers
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

if TYPE_CHECKING:
    import pandas as pd


def read_object(data: Any, options: Options) -> Table | Grid:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):
        return frame_table(data, options)
    is_record_array = isinstance(data, np.ndarray) and data.dtype.names
    is_records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if isinstance(data, Mapping) or is_record_array or is_records or _is_arrow_table(data):
        return frame_table(_as_frame(data), options)
    if isinstance(data, list | tuple) and all(map(_is_sequence, data)):
        return _list_table(data, options)
    array = data if isinstance(data, np.ndarray) else np.asarray(data)
    if array.ndim != 2:
        found = f"shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"Expected a 2-D table with a column for each variable; got {found}.")
    require_loadable(len(array), array.shape[1], options)
    if array.dtype.kind in "OU":
        return _list_table(array.tolist(), options)
    return Table(as_numbers(array, copy=True), None, bare=True)


def frame_table(frame: pd.DataFrame, options: Options) -> Table:
    import pandas as pd

    require_loadable(*frame.shape, options)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    kinds = frame.dtypes.tolist()
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in set(kinds)):
        table = Table(frame.to_numpy(dtype=np.float64, copy=True), names)
    else:
        table = Table(np.empty(frame.shape, order="F"), names)
        for column in range(len(names)):
            _fill_column(table, column, frame.iloc[:, column], options)
        table.categorical = frozenset(
            name for name, kind in zip(names, kinds, strict=True) if kind.name == "category"
        )
    if not isinstance(frame.index, pd.RangeIndex) and (
        options.transpose or options.covariance or frame.index.dtype.kind == "O"
    ):
        table.index = [str(label) for label in frame.index.tolist()]
    return table


def as_cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    return "" if value is None or value is np.ma.masked else str(value)


def grid_rows(grid: Iterable[Iterable[object]], options: Options) -> list[Row]:
    rows = []
    for line, values in enumerate(grid, 1):
        cells = list(map(as_cell, values))
        if line > options.skip_rows and not all(map(is_blank, cells)):
            rows.append(Row(line, cells, all(isinstance(cell, str) for cell in cells)))
    return rows


def _fill_column(table: Table, column: int, series: pd.Series[Any], options: Options) -> None:
    if series.dtype.kind == "c":
        raise InputError(f"{quoted(str(series.name))} holds complex numbers. Give real ones.")
    if series.dtype.kind in "biuf":
        table.values[:, column] = series.to_numpy(dtype=np.float64, na_value=np.nan)
        return
    both = zip(series.tolist(), series.isna().tolist(), strict=True)
    cells = ["" if missing else as_cell(value) for value, missing in both]
    numerals = Numerals(options, delimiter=",")
    table.values[:, [column]], words, percent = numerals.convert(cells, 1)
    table.notices += numerals.notices
    if percent.any():
        table.mark_percent(0, [column], percent)
    if words.any():
        table.words[column] = {row: cell_text(cells[row]) for row in np.flatnonzero(words).tolist()}


def _is_arrow_table(data: object) -> bool:
    return hasattr(data, "columns") and (
        hasattr(data, "__arrow_c_stream__") or hasattr(data, "to_arrow")
    )


def _is_sequence(row: object) -> bool:
    return isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)


def _as_frame(data: Any) -> pd.DataFrame:
    import pandas as pd
    import pyarrow as pa

    try:
        if not _is_arrow_table(data):
            return pd.DataFrame(data)
        table = data.to_arrow() if hasattr(data, "to_arrow") else pa.table(data)
        frame: pd.DataFrame = table.to_pandas()
    except (ValueError, TypeError, pa.ArrowException) as error:
        raise InputError(f"These columns do not make a table: {error}.") from error
    return frame


def _list_table(rows: Any, options: Options) -> Table | Grid:
    cells = [list(map(as_cell, row)) for row in rows]
    lengths = [len(row) for row in cells]
    if options.covariance:
        return Grid(grid_rows(cells, options))
    if any(isinstance(cell, str) and cell for row in cells for cell in row) or not cells:
        return grid_table(grid_rows(cells, options), options)
    if odd := [i for i, length in enumerate(lengths) if length != lengths[0]]:
        raise InputError(
            f"Row {odd[0] + 1} has {lengths[odd[0]]} values, but the first has {lengths[0]}. "
            "Write None for a missing value."
        )
    require_loadable(len(cells), lengths[0], options)
    values = [[np.nan if cell == "" else cell for cell in row] for row in cells]
    return Table(np.array(values, dtype=np.float64), None, bare=True)
