"""Choosing a workbook's sheet, and reading its cells."""

from __future__ import annotations

import io
from collections import Counter, defaultdict
from typing import IO, TYPE_CHECKING
from zipfile import ZipFile

from mtgraph.reading.cells.grid import grid_table
from mtgraph.reading.cells.numerals import is_blank, is_number
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources.archives import repacked, unread_format
from mtgraph.reading.sources.frames import as_cell
from mtgraph.reading.sources.sheet_extent import (
    XlsxSheets,
    column_letters,
    ods_extents,
    require_loadable_extents,
    xls_extents,
)
from mtgraph.reading.table import Cell, Grid, Row, Table, composed
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# Other files in the container of .xls, each known by the name of a part.
_OTHER_CONTENTS = {
    "EncryptedPackage": ("a workbook with a password", "Save it without one"),
    "WordDocument": ("a Word document", "Export the table as CSV"),
    "PowerPoint Document": ("a PowerPoint presentation", "Export the table as CSV"),
}
_ROWS_SEARCHED = 200
# No more cells than this, to the right of a table and apart from it, are remarks or slips.
_MOST_STRAY_CELLS = 3
# More empty columns than this are not in view beside the table.
_COLUMNS_IN_VIEW = 26


def read_workbook(stream: IO[bytes], options: Options) -> Table | Grid:
    """Read the chosen sheet, or else the first visible one that has numbers."""
    from python_calamine import CalamineError, ZipError

    content = stream.read()
    try:
        rows, notices = _chosen_rows(content, options)
    except CalamineError as error:
        is_flawed = isinstance(error, ZipError) or "Cannot detect" in str(error)
        if not (is_flawed and content.startswith(b"PK")):
            raise
        # The library refuses flaws that spreadsheets overlook, such as two dates for one part.
        rows, notices = _chosen_rows(repacked(content), options)
    if options.covariance:
        return Grid(rows, tuple(notices))
    table = grid_table(rows, options)
    table.notices[:0] = notices
    return table


def _measured(content: bytes) -> XlsxSheets | None:
    """Refuse what is too large to open. Only .xlsx has its sheets loaded later, one by one."""
    if not content.startswith(b"PK"):
        _refuse_other_contents(content)
        require_loadable_extents(xls_extents(content))
        return None
    archive = ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        require_loadable_extents(list(ods_extents(archive.open("content.xml"))))
        return None
    return XlsxSheets(archive)


def _chosen_rows(content: bytes, options: Options) -> tuple[list[Row], list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    xlsx = _measured(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]
    names = [each.name for each in sheets if each.name not in hidden]
    if options.sheet is not None:
        names, hidden = [_chosen_sheet(book.sheet_names, options.sheet)], []
    if options.covariance and len(names) > 1:
        raise InputError(
            f"The workbook has the sheets {named(names)}. Choose with {typed('sheet')}."
        )
    # Without numbers anywhere, the longest sheet may hold answers in words.
    chosen: tuple[str, list[Row], list[str]] = ("", [], [])
    for name in names:
        if xlsx:
            require_loadable_extents(xlsx.extents(name))
        rows, notices = _sheet_rows(book.get_sheet_by_name(name), options)
        has_numbers = sum(any(map(is_number, row.cells)) for row in rows[:_ROWS_SEARCHED]) > 1
        if has_numbers or len(rows) > len(chosen[1]):
            chosen = name, rows, notices
        if has_numbers:
            break
    name, rows, notices = chosen
    if hidden and len(rows) < 2:
        raise InputError(
            f"The visible sheets hold no table. Choose a hidden one with {typed('sheet')}: "
            f"{named(hidden)}."
        )
    if len(names) > 1 or hidden:
        among = f", of {named(names)}" if len(names) > 1 else ""
        passed = f", and not the hidden {named(hidden)}" if hidden else ""
        notices.insert(
            0,
            f"Read the sheet {quoted(name)}{among}{passed}. Choose another with {typed('sheet')}.",
        )
    return rows, notices


def _refuse_other_contents(content: bytes) -> None:
    if not any(part.encode("utf-16-le") in content for part in ("Workbook\0", "Book\0")):
        for part, (name, remedy) in _OTHER_CONTENTS.items():
            if part.encode("utf-16-le") in content:
                raise unread_format(name, remedy)


def _chosen_sheet(sheets: list[str], wanted: str | int) -> str:
    for name in sheets:
        if composed(name) == wanted:
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise InputError(
        f"There is no sheet {quoted(str(wanted))}. Give {typed('sheet')} one of {named(sheets)}, "
        "or a position counted from 1."
    )


def _sheet_rows(sheet: CalamineSheet, options: Options) -> tuple[list[Row], list[str]]:
    _, left = sheet.start or (0, 0)
    lines: dict[int, list[Cell]] = {}
    # Row by row, and with one copy of each text, since a long note may stand in every row.
    texts: dict[str, str] = {}
    for line, values in enumerate(sheet.iter_rows() if sheet.start else (), 1):
        if line > options.skip_rows and values.count("") < len(values):
            lines[line] = [
                texts.setdefault(value, value) if isinstance(value, str) else as_cell(value)
                for value in values
            ]
    width = _width_without_strays(list(lines.values()))
    require_loadable(len(lines), width, options)
    merged = defaultdict(list)
    for (row, first), (_, last) in sheet.merged_cell_ranges or ():
        if left <= first < last:
            merged[row + 1].append(range(first - left, last - left + 1))
    rows, strays, previous = [], [], options.skip_rows
    for line, everything in lines.items():
        cells = everything[:width] if width < len(everything) else everything
        beside = enumerate(everything[width:], left + width)
        strays += [f"{column_letters(c)}{line}" for c, cell in beside if not is_blank(cell)]
        if not all(map(is_blank, cells)):
            text = all(isinstance(cell, str) for cell in cells)
            rows.append(Row(line, cells, text, line - previous - 1, tuple(merged.get(line, ()))))
            previous = line
    notice = f"Left out what stands apart from the table, in {listed(strays, 5)}."
    return rows, [notice] if strays else []


def _width_without_strays(rows: list[list[Cell]]) -> int:
    filled = Counter(c for cells in rows for c, cell in enumerate(cells) if cell != "")
    columns = sorted(filled)
    end, outside = len(columns), 0
    for position in range(len(columns) - 1, 0, -1):
        column, empty = columns[position], columns[position] - columns[position - 1] - 1
        outside += filled[column]
        if outside > _MOST_STRAY_CELLS or (empty < _COLUMNS_IN_VIEW and _is_named(rows, column)):
            break
        if empty:
            end = position
    return columns[end - 1] + 1 if columns else 0


def _is_named(rows: list[list[Cell]], column: int) -> bool:
    """Whether a column's first cell stands in a row of names."""
    cells = next(cells for cells in rows if cells[column] != "")
    return not any(map(is_number, cells)) and len(cells) - cells.count("") > 2
