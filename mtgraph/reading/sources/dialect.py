"""Finding the delimiter, and splitting lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from mtgraph.reading.cells.layout import COMMENT
from mtgraph.reading.cells.numerals import is_blank, is_number
from mtgraph.reading.options import WHITESPACE
from mtgraph.reading.table import Cell, Row
from mtgraph.support.errors import InputError

_TOKEN = re.compile(r'"((?:[^"]|"")*)"|([^ \t\n]+)')


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that cuts the most digits into whole numbers."""
    lines = [line[:2000] for line in lines if line.strip() and not COMMENT.match(line)][-30:]
    scores = {delimiter: _score(lines, delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if _score(lines, WHITESPACE) > 2 * scores[best]:
        return WHITESPACE
    return best if scores[best] else max(scores, key="".join(lines).count)


def _score(lines: list[str], delimiter: str) -> int:
    digits = numbers = glued = 0
    for line in lines:
        cells = [line]
        with suppress(csv.Error):
            cells = _tokens(line) if delimiter == WHITESPACE else _loosely(line, delimiter)
        for cell in cells if len(cells) > 1 else ():
            if is_number(cell.rstrip("*")):
                digits, numbers = digits + len(cell.strip()), numbers + 1
            elif len(parts := cell.split()) > 1 and all(map(is_number, parts)):
                glued += 1
    return digits if glued <= numbers / 4 else 0


def _loosely(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _tokens(line: str) -> list[str]:
    return [bare or inside.replace('""', '"') for inside, bare in _TOKEN.findall(line)]


def split_rows(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    """Every row that has something in it, with the line on which it starts."""
    for row in (_spaced if delimiter == WHITESPACE else _delimited)(lines, delimiter, first_line):
        if not all(map(is_blank, row.cells)):
            yield row


def _spaced(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    for number, line in enumerate(lines, first_line):
        cells: list[Cell] = [
            *(line.split() if line.isascii() and '"' not in line else _tokens(line))
        ]
        yield Row(number, cells, line.count('"') >= 2 * len(cells))


def _delimited(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    padding = re.compile(f'("(?:[^"]++|"")*+")(?: +(?={re.escape(delimiter)}|$))?')
    number, quotes = first_line, 0

    def unpadded() -> Iterator[str]:
        nonlocal quotes
        for line in lines:
            quotes = line.count('"')
            if quotes % 2 and number == first_line + reader.line_num and COMMENT.match(line):
                line = line.replace('"', "")
            yield padding.sub(r"\1", line) if '" ' in line else line

    # Strict, because an unclosed quote would otherwise swallow the rows after it in silence.
    reader = csv.reader(unpadded(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield Row(number, [*cells], quotes >= 2 * len(cells))
            number = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Cannot split line {number} into cells ({error}). Look for an unbalanced quote or a "
            "truncated file, or skip a title with --skip-rows."
        ) from error
