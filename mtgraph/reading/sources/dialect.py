"""Finding the delimiter, and splitting lines into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from mtgraph.reading.cells.numerals import is_number
from mtgraph.reading.cells.rows import COMMENT, filled_rows
from mtgraph.reading.options import WHITESPACE
from mtgraph.reading.table import Cell, Row
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

_TOKEN = re.compile(r'"((?:[^"]|"")*)"|([^ \t\n]+)')
# A cell such as "4 - Agree", whose spaces part nothing.
_NUMBERED = re.compile(r"\s*\d+ [-=:\u2013] [^\W\d]")
# The share of the lines that have one length in a table with a title or some notes.
_REGULAR = 0.8


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that cuts the most digits into whole numbers."""
    lines = [line[:2000] for line in lines if line.strip() and not COMMENT.match(line)][-30:]
    scores = {delimiter: _score(lines, delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    spaced = _score(lines, WHITESPACE)
    if scores[best] and spaced <= 2 * scores[best]:
        return best
    # In a table of words there are no digits to go by, or only those inside its phrases.
    regular = [delimiter for delimiter in scores if _is_regular(lines, delimiter)]
    if spaced and (not regular or _is_regular(lines, WHITESPACE)):
        return WHITESPACE
    return max(regular or scores, key="".join(lines).count)


def _is_regular(lines: list[str], delimiter: str) -> bool:
    lengths = Counter(len(_cells(line, delimiter)) for line in lines)
    return any(length > 1 and count >= _REGULAR * len(lines) for length, count in lengths.items())


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        return _tokens(line) if delimiter == WHITESPACE else _loosely(line, delimiter)
    return [line]


def _score(lines: list[str], delimiter: str) -> int:
    digits = numbers = glued = 0
    for line in lines:
        cells = _cells(line, delimiter)
        for cell in cells if len(cells) > 1 else ():
            if is_number(cell.rstrip("*")):
                digits, numbers = digits + len(cell.strip()), numbers + 1
            elif _NUMBERED.match(cell):
                digits, numbers = digits + 1, numbers + 1
            elif len(parts := cell.split()) > 1 and all(map(is_number, parts)):
                glued += 1
    return digits if glued <= numbers / 4 else 0


def _loosely(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _tokens(line: str) -> list[str]:
    return [bare or inside.replace('""', '"') for inside, bare in _TOKEN.findall(line)]


def split_rows(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    """Every row that has something in it, with the line on which it starts."""
    split = _spaced if delimiter == WHITESPACE else _delimited
    return filled_rows(split(lines, delimiter, first_line))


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
            f"Cannot split line {number} into cells ({error}). Look for an unbalanced quote, or "
            f"skip a title with {typed('skip_rows')}."
        ) from error
