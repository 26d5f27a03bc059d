"""Measuring a sheet before it is loaded, which takes memory for every cell in its rectangle."""

import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from mtgraph.support.errors import InputError
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted

_CELL_BYTES = 32
# A rectangle of this many cells takes 130 MB, which is affordable even if it is empty.
_SMALL_AREA = 4_000_000
# A table with less than one cell in this many filled is taken to have a stray cell.
_SPARSEST = 50
_CHUNK_BYTES = 2**22
# A cell with content, and its address. One that only has a style closes at once.
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )??r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
# The DIMENSIONS record of a sheet in Excel 97's format, which has 65,536 rows and 256 columns.
_XLS_EXTENT = re.compile(rb"(?s)\0\x02\x0e\0(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0")
_XLS_CELL_BYTES = 6
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Extent(NamedTuple):
    """The rows and columns that have cells, counted from 0."""

    rows: range
    columns: range
    filled: int


def column_letters(column: int) -> str:
    higher, letter = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def require_loadable_workbook(book: ZipFile | bytes) -> None:
    """For .ods and .xls, whose sheets are all loaded on opening."""
    for extent in _ods_extents(book) if isinstance(book, ZipFile) else _xls_extents(book):
        _require_loadable(extent)


def require_loadable_sheet(archive: ZipFile, name: str) -> None:
    """For .xlsx, whose sheets are loaded one by one."""
    if path := _xlsx_path(archive, name):
        with archive.open(path) as sheet:
            _require_loadable(_xlsx_extent(sheet))


def _require_loadable(extent: Extent) -> None:
    rows, columns, filled = extent
    area = len(rows) * len(columns)
    if area > max(_SMALL_AREA, _SPARSEST * filled):
        raise InputError(
            f"A sheet reaches as far as {column_letters(columns[-1])}{rows[-1] + 1}, but is almost "
            "empty. Delete the stray cells in that row and that column, or copy the table to a "
            "new workbook."
        )
    require_memory(
        2 * _CELL_BYTES * area,
        f"A sheet of {counted(len(rows), 'row')} and {counted(len(columns), 'column')}",
        "Save it as CSV.",
    )


def _xlsx_path(archive: ZipFile, name: str) -> str | None:
    paths = {path.replace("\\", "/").lower(): path for path in archive.namelist()}
    parts = [paths.get(part) for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")]
    if not parts[0] or not parts[1]:
        return None
    book, links = (ElementTree.fromstring(archive.read(part)) for part in (parts[0], parts[1]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        if sheet.get("name") == name:
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            target = targets.get(link, "").lower().removeprefix("/").removeprefix("xl/")
            return paths.get(f"xl/{target}")
    return None


def _xlsx_extent(sheet: IO[bytes]) -> Extent:
    """From the cells themselves: the size that a sheet declares is often missing or wrong."""
    rows: set[int] = set()
    letters: set[bytes] = set()
    filled, rest = 0, b""
    while chunk := sheet.read(_CHUNK_BYTES):
        text = rest + chunk
        # The last tag may be cut, so it is searched with the next chunk.
        end = max(text.rfind(b"<"), 0)
        rest = text[end:][:_CHUNK_BYTES]
        if cells := _XLSX_CELL.findall(text, 0, end):
            letters.update(letter for letter, _ in cells)
            rows.update((int(cells[0][1]) - 1, int(cells[-1][1]) - 1))
            filled += len(cells)
    columns = {
        sum((byte - ord("A") + 1) * 26**place for place, byte in enumerate(reversed(each))) - 1
        for each in letters
    }
    return Extent(_covering(rows), _covering(columns), filled)


def _xls_extents(content: bytes) -> Iterator[Extent]:
    for record in _XLS_EXTENT.findall(content):
        top, bottom, left, right = struct.unpack("<IIHH", record)
        if bottom <= 2**16 and right <= 2**8:
            yield Extent(range(top, bottom), range(left, right), len(content) // _XLS_CELL_BYTES)


def _ods_extents(archive: ZipFile) -> Iterator[Extent]:
    if "content.xml" not in archive.namelist():
        return
    rows: set[int] = set()
    columns: set[int] = set()
    row = filled = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_ODS}table":
            yield Extent(_covering(rows), _covering(columns), filled)
            rows, columns, row, filled = set(), set(), 0, 0
        elif element.tag == f"{_ODS}table-row":
            height, column = int(element.get(f"{_ODS}number-rows-repeated", 1)), 0
            for cell in element:
                width = int(cell.get(f"{_ODS}number-columns-repeated", 1))
                if any(key.endswith("}value-type") for key in cell.attrib):
                    rows.update((row, row + height - 1))
                    columns.update((column, column + width - 1))
                    filled += height * width
                column += width
            row += height
            element.clear()


def _covering(positions: set[int]) -> range:
    return range(min(positions), max(positions) + 1) if positions else range(0)
