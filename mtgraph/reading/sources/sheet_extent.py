"""The size of a sheet, and refusing one that is too large to load.

The library takes memory for every cell of a sheet's rectangle, and for a text each time that it is
used. It ends the whole process if it runs out, so sheets are measured before it sees them.
"""

from typing import NamedTuple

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


class Extent(NamedTuple):
    """The rows and columns that have cells, counted from 0."""

    rows: range
    columns: range
    filled: int
    text_cells: int = 0
    text_bytes: int = 0


def covering(positions: set[int]) -> range:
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
