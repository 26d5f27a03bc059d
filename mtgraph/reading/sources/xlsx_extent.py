"""Measuring the sheets of an .xlsx workbook, a piece at a time."""

import re
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from mtgraph.reading.sources.sheet_extent import Extent, covering
from mtgraph.support.arrays import Indices
from mtgraph.support.memory import require_memory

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


class XlsxSheets:
    """Refuses at once a workbook that is too large to open."""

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
            covering(cells.rows), covering(cells.columns), cells.filled, text_cells, text_bytes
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
