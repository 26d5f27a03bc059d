"""Measuring the sheets of a workbook in Excel 97's .xls format."""

import re
import struct
from contextlib import suppress

from mtgraph.reading.sources.sheet_extent import Extent

# The records DIMENSIONS, LABELSST and SST. A sheet has at most 65,536 rows and 256 columns.
_DIMENSIONS = re.compile(rb"(?s)\0\x02\x0e\0(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0")
_SHARED_USE = re.compile(rb"(?s)\xfd\0\x0a\0...\0..(...\0)")
_SHARED_STRINGS = re.compile(rb"(?s)\xfc\0.[\0-\x20]...\0...\0..[\0\x01\x04\x05\x08\x09\x0c\x0d]")
_CONTINUE = b"\x3c\0"
_WIDE, _PHONETIC, _RICH = 0x1, 0x4, 0x8
_LEAST_CELL_BYTES = 6


def xls_extents(content: bytes) -> list[Extent]:
    """One for each sheet, and a last one for the text of them all."""
    extents = []
    for record in _DIMENSIONS.findall(content):
        top, bottom, left, right = struct.unpack("<IIHH", record)
        if bottom <= 2**16 and right <= 2**8:
            rows, columns = range(top, bottom), range(left, right)
            filled = min(len(content) // _LEAST_CELL_BYTES, len(rows) * len(columns))
            extents.append(Extent(rows, columns, filled))
    lengths = _shared_lengths(content)
    uses = [int.from_bytes(index, "little") for index in _SHARED_USE.findall(content)]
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
