"""The size of a sheet in .xlsx, .xls or OpenDocument, and refusing one too large to load.

The library takes memory for every cell of a sheet's rectangle, and for a text each time that it is
used. It ends the whole process if it runs out, so sheets are measured before it sees them.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import IO, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import counted

# Peaks measured on wide, tall and wordy sheets, from the file to the table, and rounded up.
_AREA_BYTES, _FILLED_BYTES, _ROW_BYTES, _TEXT_CELL_BYTES, _FIXED_BYTES = 64, 64, 500, 200, 10**8
# The library's copy of a text, and Python's.
_TEXT_COPIES = 2.2
# A rectangle of this many cells takes 260 MB, which is affordable even if it is empty.
_SMALL_AREA = 4_000_000
# A table with less than one cell in this many filled is taken to have a stray cell.
_SPARSEST = 50


_CHUNK_BYTES = 2**22
# The parts that the library reads on opening. It holds a long text up to three times meanwhile.
_OPENING_PART = re.compile(r"xl/(?:sharedstrings|styles|workbook|_rels/workbook)\..*")
_OPENING_COPIES = 3
_PREFIX = re.compile(rb"(</?)\w+:")
_PREFIXED = re.compile(rb":(?:c|row|si)[\s>/]")
_CELL = rb"<c(?=[\s>])"
_ADDRESS = rb"""\sr=["']([A-Z]+)(\d+)["']"""
# A cell that has only a style closes at once.
_WITH_CONTENT = rb"[^>]*(?<!/)>(?!</)"
_ADDRESSED = re.compile(_CELL + rb"[^>]*?" + _ADDRESS + _WITH_CONTENT)
_UNADDRESSED = re.compile(_CELL + rb"(?![^>]*\sr=)" + _WITH_CONTENT)
_ANY_CELL = re.compile(rb"<c[\s>/]")
_ROW = re.compile(rb"""<row(?=[\s>/])(?:[^>]*?\sr=["'](\d+))?""")
_SHARED_USE = re.compile(rb"""t=["']s["'][^>]*>\s*<v>(\d{1,9})<""")
_SHARED_END = re.compile(rb"</si>|<si/>")
_OWN_TEXT = re.compile(rb"""t=["'](?:inlineStr|str)["']""")
# Numbers are shorter than this, and so is a text that costs no more than its cell.
_SHORT_TEXT = 32

# The records DIMENSIONS, LABELSST and SST. A sheet has at most 65,536 rows and 256 columns.
_DIMENSIONS = re.compile(rb"(?s)\0\x02\x0e\0(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0")
_SHARED_LABEL = re.compile(rb"(?s)\xfd\0\x0a\0...\0..(...\0)")
_SHARED_STRINGS = re.compile(rb"(?s)\xfc\0.[\0-\x20]...\0...\0..[\0\x01\x04\x05\x08\x09\x0c\x0d]")
_CONTINUE = b"\x3c\0"
_WIDE, _PHONETIC, _RICH = 0x1, 0x4, 0x8
_LEAST_CELL_BYTES = 6

_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Extent(NamedTuple):
    """The rows and columns that have cells, counted from 0."""

    rows: range
    columns: range
    filled: int
    text_cells: int = 0
    text_bytes: int = 0


def _covering(positions: set[int]) -> range:
    """From the least of the positions to the greatest."""
    return range(min(positions), max(positions) + 1) if positions else range(0)


def column_letters(column: int) -> str:
    """A for column 0, and AA for column 26."""
    higher, letter = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def require_loadable_extents(extents: list[Extent]) -> None:
    """Refuse sheets that have a distant stray cell, or that do not fit in memory together."""
    needed = 0.0
    for rows, columns, filled, text_cells, text_bytes in extents:
        area = len(rows) * len(columns)
        if area > max(_SMALL_AREA, _SPARSEST * filled):
            raise InputError(
                f"A sheet reaches as far as {column_letters(columns[-1])}{rows[-1] + 1}, but is "
                "almost empty. Delete the stray cells in that row and that column, or copy the "
                "table to a new workbook."
            )
        needed += _AREA_BYTES * area + _FILLED_BYTES * filled + _ROW_BYTES * min(len(rows), filled)
        needed += _TEXT_CELL_BYTES * text_cells + _TEXT_COPIES * text_bytes
    cells, text = sum(each.filled for each in extents), sum(each.text_bytes for each in extents)
    wordy = _TEXT_COPIES * text > needed / 2
    require_memory(
        _FIXED_BYTES + needed,
        f"A workbook with {f'{text / 1e6:,.0f} MB of text' if wordy else counted(cells, 'cell')}",
        "Delete the columns of long text, or save it as CSV." if wordy else "Save it as CSV.",
    )


class XlsxSheets:
    """Measures .xlsx sheets a piece at a time. Refuses at once a workbook too large to open."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._paths = {path.replace("\\", "/").lower(): path for path in archive.namelist()}
        parts = (path for part, path in self._paths.items() if _OPENING_PART.fullmatch(part))
        size = sum(archive.getinfo(path).file_size for path in parts)
        require_memory(
            _OPENING_COPIES * size,
            f"A workbook with {size / 1e6:,.0f} MB of text",
            "Copy the table alone to a new workbook, or save it as CSV.",
        )

    def extents(self, name: str) -> list[Extent]:
        """The named sheet's, or none for the binary .xlsb, which is not measured."""
        return [self._extent(path)] if (path := self._path(name)) else []

    def _path(self, name: str) -> str | None:
        book, links = (
            ElementTree.fromstring(
                self._archive.read(self._paths[part]) if part in self._paths else "<absent/>"
            )
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in book.iterfind(".//{*}sheet"):
            if sheet.get("name") == name:
                link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
                target = targets.get(link, "").lower().removeprefix("/").removeprefix("xl/")
                return self._paths.get(f"xl/{target}")
        return None

    def _extent(self, path: str) -> Extent:
        """From the cells themselves: the size that a sheet declares is often missing or wrong."""
        cells, text_cells, text_bytes = _Cells(), 0, 0
        for chunk in self._chunks(path):
            cells.add(chunk)
            shared = np.array(_SHARED_USE.findall(chunk), dtype=np.bytes_).astype(np.intp)
            own = len(_OWN_TEXT.findall(chunk))
            text_cells += len(shared) + own
            text_bytes += int(self._shared_lengths.take(shared, mode="clip").sum())
            text_bytes += _long_text_bytes(chunk)
        return Extent(
            _covering(cells.rows), _covering(cells.columns), cells.filled, text_cells, text_bytes
        )

    @cached_property
    def _shared_lengths(self) -> Indices:
        """The bytes of each shared string, with its markup."""
        ends, offset = [np.zeros(2, dtype=np.intp)], 0
        path = self._paths.get("xl/sharedstrings.xml")
        for chunk in self._chunks(path) if path else ():
            found = np.fromiter((match.end() for match in _SHARED_END.finditer(chunk)), np.intp)
            ends.append(offset + found)
            offset += len(chunk)
        lengths = np.diff(np.concatenate(ends)).astype(np.intp)
        return lengths[1:] if len(lengths) > 1 else lengths

    def _chunks(self, path: str) -> Iterator[bytes]:
        """Pieces that end before a cell or a shared string, so that no pattern is cut."""
        rest = b""
        with self._archive.open(path) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                text = rest + chunk
                end = max(text.rfind(tag, -_CHUNK_BYTES) for tag in (b"</c>", b":c>", b"si>"))
                end = text.index(b">", end) + 1 if end >= 0 else len(text)
                rest = text[end:]
                yield _without_prefixes(text[:end])
        yield _without_prefixes(rest)


def _without_prefixes(chunk: bytes) -> bytes:
    """Some programs write <x:c> for <c>. Patterns that allow for both are much slower."""
    return _PREFIX.sub(rb"\1", chunk) if _PREFIXED.search(chunk) else chunk


class _Cells:
    """Where a sheet's cells are. A row or a cell without an address follows the one before."""

    def __init__(self) -> None:
        self.rows: set[int] = set()
        self.columns: set[int] = set()
        self.filled = 0
        self._row, self._next_column = -1, 0

    def add(self, chunk: bytes) -> None:
        if cells := _ADDRESSED.findall(chunk):
            self.columns.update(map(_column_number, {letters for letters, _ in cells}))
            numbers = list(map(int, {number for _, number in cells}))
            self.rows.update((min(numbers) - 1, max(numbers) - 1))
            self.filled += len(cells)
        is_usual = chunk.count(b"<c") == chunk.count(b'<c r="')
        has_unaddressed = not is_usual and _UNADDRESSED.search(chunk) is not None
        continued, *pieces = _ROW.split(chunk)
        if has_unaddressed:
            self._add_unaddressed(continued)
        for number, content in zip(pieces[::2], pieces[1::2], strict=True):
            self._row, self._next_column = int(number) - 1 if number else self._row + 1, 0
            if has_unaddressed:
                self._add_unaddressed(content)

    def _add_unaddressed(self, content: bytes) -> None:
        if filled := len(_UNADDRESSED.findall(content)):
            starts = (_column_number(letters) for letters, _ in re.findall(_ADDRESS, content))
            first = max(self._next_column, max(starts, default=0))
            self._next_column = first + len(_ANY_CELL.findall(content))
            self.rows.add(self._row)
            self.columns.update((0, self._next_column - 1))
            self.filled += filled


def _column_number(letters: bytes) -> int:
    places = enumerate(reversed(letters))
    return sum((byte - ord("A") + 1) * int(26**place) for place, byte in places) - 1


def _long_text_bytes(chunk: bytes) -> int:
    """The bytes that stand between tags in long runs."""
    characters = np.frombuffer(chunk, dtype=np.uint8)
    starts = np.append(np.flatnonzero(characters == ord("<")), len(chunk))
    ends = np.append(np.flatnonzero(characters == ord(">")), len(chunk))
    runs = np.append(starts[0], starts[1:] - ends[np.searchsorted(ends, starts[:-1])])
    return int(runs[runs > _SHORT_TEXT].sum())


def xls_extents(content: bytes) -> list[Extent]:
    """One for each sheet of an .xls workbook, and a last one for the text of them all."""
    extents = []
    for record in _DIMENSIONS.findall(content):
        top, bottom, left, right = struct.unpack("<IIHH", record)
        if bottom <= 2**16 and right <= 2**8:
            rows, columns = range(top, bottom), range(left, right)
            filled = min(len(content) // _LEAST_CELL_BYTES, len(rows) * len(columns))
            extents.append(Extent(rows, columns, filled))
    lengths = _shared_lengths(content)
    uses = [int.from_bytes(index, "little") for index in _SHARED_LABEL.findall(content)]
    text = sum(lengths[index] for index in uses if index < len(lengths))
    return [*extents, Extent(range(0), range(0), 0, len(uses), text)]


def _shared_lengths(content: bytes) -> list[int]:
    """The length of each shared string, as far as their table lies in one piece in the file."""
    start = _SHARED_STRINGS.search(content)
    if not start:
        return []
    lengths: list[int] = []
    end = start.start() + 4 + struct.unpack_from("<H", content, start.start() + 2)[0]
    position, letters, extra, width = start.start() + 12, 0, 0, 1
    with suppress(struct.error, IndexError):
        while position < end or content.startswith(_CONTINUE, end):
            if position >= end:
                position, end = end + 4, end + 4 + struct.unpack_from("<H", content, end + 2)[0]
                # A text that runs on into the next record says anew how wide its letters are.
                if letters:
                    width, position = 1 + (content[position] & _WIDE), position + 1
            elif letters:
                taken = min(letters, max((end - position) // width, 1))
                letters, position = letters - taken, position + taken * width
            elif extra:
                taken = min(extra, end - position)
                extra, position = extra - taken, position + taken
            else:
                letters, flags = struct.unpack_from("<HB", content, position)
                width, position = 1 + (flags & _WIDE), position + 3
                lengths.append(letters * width)
                for flag, layout, unit in ((_RICH, "<H", 4), (_PHONETIC, "<I", 1)):
                    if flags & flag:
                        extra += unit * struct.unpack_from(layout, content, position)[0]
                        position += struct.calcsize(layout)
    return lengths


def ods_extents(content: IO[bytes]) -> Iterator[Extent]:
    """One for each sheet in an OpenDocument workbook's content.xml."""
    rows: set[int] = set()
    columns: set[int] = set()
    row = filled = text_cells = text_bytes = 0
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_ODS_TABLE}table":
            yield Extent(_covering(rows), _covering(columns), filled, text_cells, text_bytes)
            rows, columns = set(), set()
            row = filled = text_cells = text_bytes = 0
        elif element.tag == f"{_ODS_TABLE}table-row":
            height, column = int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                width = int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
                if kinds := [kind for key, kind in cell.items() if key.endswith("}value-type")]:
                    rows.update((row, row + height - 1))
                    columns.update((column, column + width - 1))
                    filled += height * width
                if "string" in kinds:
                    text = "".join([*cell.itertext(), *cell.attrib.values()])
                    text_cells += height * width
                    text_bytes += height * width * len(text.encode())
                column += width
            row += height
            element.clear()
