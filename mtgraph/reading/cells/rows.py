"""What can be said of a row on its own."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from mtgraph.reading.cells.numerals import is_blank, is_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Cell, Row, cell_text
from mtgraph.support.prose import quoted, shortened
from mtgraph.support.spelling import typed

COMMENT = re.compile(r"\s*(?:#(?!N/?A\b|NULL!|DIV/0|VALUE!|REF!|NUM!)|%|//|!(?=\w+_))\s*")


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that have something in them, each knowing the gap above it."""
    gap = 0
    for row in rows:
        if all(map(is_blank, row.cells)):
            gap += 1
        else:
            yield row._replace(gap=gap) if gap else row
            gap = 0


def usual_gap(rows: list[Row]) -> int:
    """Some files have an empty line after every row, and there it parts nothing."""
    return Counter(row.gap for row in rows).most_common(1)[0][0] if rows else 0


def is_comment(row: Row) -> bool:
    """A row such as `#12, 3.5, 4.1` is data with a label, or a mistake, but not a comment."""
    first = row.cells[0]
    if not isinstance(first, str) or not COMMENT.match(first):
        return False
    # GEO's lines of metadata, such as !Sample_taxid, can hold a number for every column.
    if first.lstrip().startswith("!"):
        return True
    rest = [cell for cell in row.cells[1:] if not is_blank(cell)]
    return sum(map(is_number, rest)) <= max(1, len(rest) / 2)


def filled_width(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    width = len(row.cells)
    while width and is_blank(row.cells[width - 1]):
        width -= 1
    return width


def cell_at(row: Row, column: int) -> Cell:
    """The cell in a column, which is empty beyond the row's end."""
    return row.cells[column] if column < len(row.cells) else ""


def texts_of(row: Row, width: int = 0) -> list[str]:
    """The cells as text, with empty ones added up to `width`."""
    return [*map(cell_text, row.cells), *[""] * (width - len(row.cells))]


def filled_texts(row: Row) -> list[str]:
    """The cells that are not empty, as text."""
    return [text for text in texts_of(row) if text]


def excerpt(row: Row) -> str:
    """The row, shortened and quoted for a message."""
    return quoted(shortened(" ".join(filled_texts(row)), 60))


def delimiter_advice(options: Options) -> str:
    """A sentence for text files, whose delimiter the options hold by now, and for nothing else."""
    return (
        f" If the cells are split wrongly, set {typed('delimiter')}." if options.delimiter else ""
    )
