"""Binary formats, each through the library that knows it."""

from typing import IO, Any

import numpy as np

from mtgraph.reading.cells.grid import grid_table
from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources.frames import frame_table, grid_rows, read_object
from mtgraph.reading.table import Grid, Row, Table
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, quoted


def read_workbook(stream: IO[bytes], options: Options) -> Table | Grid:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(stream)
    sheets = book.sheet_names
    rows: list[Row] = []
    for name in sheets if options.sheet is None else [_chosen_sheet(sheets, options.sheet)]:
        sheet = book.get_sheet_by_name(name)
        require_loadable(sheet.height, sheet.width, options)
        margin = sheet.start[1] if sheet.start else 0
        rows = grid_rows((row[margin:] for row in sheet.to_python(skip_empty_area=False)), options)
        if sum(any(map(is_number, row.cells)) for row in rows[:200]) > 1:
            break
    if options.covariance:
        if len(sheets) > 1 and options.sheet is None:
            raise InputError(f"The workbook has the sheets {named(sheets)}. Choose with --sheet.")
        return Grid(rows)
    table = grid_table(rows, options)
    if len(sheets) > 1 and options.sheet is None:
        table.notices.insert(
            0, f"Read the sheet {quoted(name)}, of {named(sheets)}. Choose another with --sheet."
        )
    return table


def _chosen_sheet(sheets: list[str], wanted: str | int) -> str:
    if isinstance(wanted, str) and wanted in sheets:
        return wanted
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"There is no sheet {quoted(str(wanted))}. Give --sheet one of {named(sheets)}, or a "
        "position counted from 1."
    )


def read_parquet(stream: IO[bytes], options: Options) -> Table:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(stream)
    require_loadable(file.metadata.num_rows, file.metadata.num_columns, options)
    return frame_table(file.read().to_pandas(), options)


def read_npy(stream: IO[bytes], options: Options) -> Table | Grid:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0
    if npy.read_magic(stream) != (1, 0):
        read_header = npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        raise InputError(
            "This .npy file holds pickled objects, which could run code and are never loaded. "
            "Save an array of numbers instead."
        )
    require_loadable(shape[0] if shape else 0, int(np.prod(shape[1:])), options)
    stream.seek(0)
    return read_object(np.load(stream, allow_pickle=False), options)


def read_spss(stream: IO[bytes], options: Options) -> Table:
    from pyreadstat import read_sav

    return _read_statistics_file(read_sav, stream, options)


def read_stata(stream: IO[bytes], options: Options) -> Table:
    from pyreadstat import read_dta

    return _read_statistics_file(read_dta, stream, options)


def _read_statistics_file(reader: Any, stream: IO[bytes], options: Options) -> Table:
    """Labelled values keep their numeric codes, and declared missing values are missing."""
    _, about = reader(stream, metadataonly=True, encoding=options.encoding)
    require_loadable(about.number_rows or 0, about.number_columns, options)
    stream.seek(0)
    frame, about = reader(stream, encoding=options.encoding)
    table = frame_table(frame, options)
    table.categorical = frozenset(
        name
        for name, labels in about.variable_value_labels.items()
        if frame[name].dropna().isin(list(labels)).all()
    )
    return table
