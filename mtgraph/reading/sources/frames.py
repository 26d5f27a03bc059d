"""Data that are already in memory: frames, arrays and lists."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.reading.cells.choices import settle_commas
from mtgraph.reading.cells.grid import grid_table
from mtgraph.reading.cells.rows import filled_rows
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options, column_name
from mtgraph.reading.sources.frame_columns import as_cell, fill_column
from mtgraph.reading.table import Grid, Row, Table
from mtgraph.reading.table.unicode import composed
from mtgraph.samples.matrices import as_numbers
from mtgraph.support.errors import InputError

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
    if plain and not index and options.keys.isdisjoint(names):
        table = Table(frame.to_numpy(dtype=np.float64, copy=True), names)
    else:
        columns = [*(series for _, series in frame.items()), *index.values()]
        table = _table_of_columns(columns, [*names, *index], len(frame), options)
        table.index_columns = len(index)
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
    marks = {
        fill_column(table, column, series, options, is_key=names[column] in options.keys)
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
