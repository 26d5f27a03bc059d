"""Measuring the sheets of an OpenDocument workbook, in which rows and cells can be repeated."""

from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from mtgraph.reading.sources.sheet_extent import Extent, covering

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def ods_extents(content: IO[bytes]) -> Iterator[Extent]:
    """One for each sheet in the workbook's content.xml."""
    rows: set[int] = set()
    columns: set[int] = set()
    row = filled = text_cells = text_bytes = 0
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_TABLE}table":
            yield Extent(covering(rows), covering(columns), filled, text_cells, text_bytes)
            rows, columns = set(), set()
            row = filled = text_cells = text_bytes = 0
        elif element.tag == f"{_TABLE}table-row":
            height, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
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
