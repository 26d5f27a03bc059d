"""Reading delimited text a block at a time: through Arrow where it is clean, else cell by cell."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np

from mtgraph.reading.cells.grid import TableBuilder
from mtgraph.reading.cells.header import take_head
from mtgraph.reading.cells.numerals import is_number, missing_texts
from mtgraph.reading.cells.rows import COMMENT, filled_rows
from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import WHITESPACE, Options
from mtgraph.reading.sources.encoding import BLOCK_BYTES, utf8_blocks
from mtgraph.reading.table import Cell, Grid, Row, Table
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import InputError
from mtgraph.support.memory import require_memory
from mtgraph.support.spelling import typed

_DECLARATION = re.compile(rb'"?sep=([^\n])"?[,;\t| ]*\n', re.IGNORECASE)
# A shorter line costs little to split, whatever is in it.
_LONG_LINE = 2**20
# A short string, and its places in the lists of a row.
_CELL_BYTES = 100

_TOKEN = re.compile(r'"((?:[^"]|"")*)"|([^ \t\n]+)')
# A cell such as "4 - Agree", whose spaces part nothing.
_NUMBERED = re.compile(r"\s*\d+ [-=:\u2013] [^\W\d]")
# The share of the lines that have one length in a table with a title or some notes.
_REGULAR = 0.8

_FILLING = b" \t\n,;"
# Shorter runs are left as they are, and this much of a longer one, so that it still parts tables.
_KEPT_BYTES = 4096
# Splitting this many lines takes a second or two.
_MOST_EMPTY_LINES = 10**6
# Empty lines can outnumber the others by far only where lines are this short on average.
_SHORT_LINE = 16
_NOT_CONTENT = bytes(byte for byte in range(128) if not chr(byte).isalnum() and byte != ord("\n"))


def read_text(stream: IO[bytes], start: bytes, stored_bytes: int, options: Options) -> Table | Grid:
    """`stored_bytes` is the file's size, or 0 if unknown."""
    notices: list[str] = []
    blocks = _filled_blocks(utf8_blocks(stream, start, options.encoding, notices))
    (block, line), delimiter = next(blocks, (b"", 1)), options.delimiter
    if (declared := _DECLARATION.match(block)) and declared[1] not in b'"':
        block, line, delimiter = (
            block[declared.end() :],
            line + 1,
            delimiter or declared[1].decode(),
        )
    block, line = _from_line(block, line, options.skip_rows + 1)
    delimiter = delimiter or find_delimiter(_opening_lines(block))
    options = replace(options, delimiter=delimiter)
    _require_splittable(block, delimiter, options)
    if options.covariance:
        rows = split_rows(_lines(block), delimiter, line)
        head = take_head(rows)
        require_loadable(0, max((len(row.cells) for row in head), default=0), options)
        everything = itertools.chain([(block, line)], blocks)
        parts = (split_rows(_lines(each), delimiter, first) for each, first in everything)
        return Grid([row for part in parts for row in part], tuple(notices))

    head = take_head(split_rows(_lines(block), delimiter, line))
    if head and not options.transpose:
        require_loadable(len(head), len(head[-1].cells), options, so_far=True)
    builder = TableBuilder(head, options, delimiter)
    block, line = _from_line(block, line, builder.layout.first_line)
    if stored_bytes > len(block) >= BLOCK_BYTES // 2:
        # An underestimate, since encodings and empty lines take room too.
        expected = stored_bytes * block.count(b"\n") // len(block) // 2
        require_loadable(expected, builder.layout.width, options, so_far=True)
    while block:
        if not _add_clean_block(builder, block, line, delimiter, options):
            builder.add_rows(split_rows(_lines(block), delimiter, line))
        block, line = (b"", line) if builder.ended else next(blocks, (b"", line))
        _require_splittable(block, delimiter, options)
    table = builder.finish()
    table.notices[:0] = notices
    return table


def _require_splittable(block: bytes, delimiter: str, options: Options) -> None:
    """Count the cells of very long lines before any is made."""
    for probe in range(0, len(block) - _LONG_LINE, _LONG_LINE):
        if block.find(b"\n", probe, probe + _LONG_LINE) < 0:
            start, end = block.rfind(b"\n", 0, probe) + 1, block.index(b"\n", probe)
            cells = block.count(delimiter.encode(), start, end) + 1
            if delimiter == WHITESPACE:
                cells = len(block[probe : probe + _LONG_LINE].split()) * (end - start) // _LONG_LINE
            require_loadable(1, cells, options, so_far=True)
            require_memory(_CELL_BYTES * cells, f"A line of {cells:,} cells", "Use a part of it.")
            return


def _lines(block: bytes) -> Iterator[str]:
    return (line.decode() for line in io.BytesIO(block))


def _opening_lines(block: bytes) -> list[str]:
    lines = (line for line in _lines(block) if line[0] not in "#!\n")
    return list(itertools.islice(lines, 100))


def _from_line(block: bytes, line: int, wanted: int) -> tuple[bytes, int]:
    position = 0
    while line < wanted and position < len(block):
        position, line = block.index(b"\n", position) + 1, line + 1
    return block[position:], line


def _add_clean_block(
    builder: TableBuilder, block: bytes, line: int, delimiter: str, options: Options
) -> bool:
    """Add the block if Arrow reads it exactly as the general route would, about 20 times faster."""
    import pyarrow as pa

    layout, decimal = builder.layout, builder.numerals.decimal
    shape = layout.shape
    columns = [column for column in shape.numeric if column not in builder.as_text]
    if not columns or shape.stored < layout.width or decimal == delimiter:
        return False
    if (b'"' in block and block.count(b'"') % 2) or (options.transpose and options.keys):
        return False
    names = [str(column) for column in range(shape.stored)]
    numeric = [names[column] for column in columns]
    others = sorted(set(range(layout.width)) - set(columns))
    types = dict.fromkeys(names, pa.null()) | {names[column]: pa.string() for column in others}
    # While the decimal mark is unknown, only whole numbers are safe to read here. Arrow takes
    # 0x1F for an integer, but not for a float.
    kinds = [pa.float64()] if decimal else [pa.int64()]
    if not decimal and (b"0x" in block or b"0X" in block):
        kinds.append(pa.float64())
    try:
        for kind in kinds:
            parsed = _parsed(
                block, types | dict.fromkeys(numeric, kind), delimiter, decimal, options
            )
    except pa.ArrowInvalid:
        return False
    lines = _line_numbers(block, line, len(parsed))
    if not len(parsed) or len(lines) != len(parsed):
        return False
    batches = parsed.select(numeric).to_batches()
    numbers = [batch.to_tensor(null_to_nan=True).to_numpy() for batch in batches]
    values = np.concatenate(numbers, dtype=np.float64)
    if np.isnan(values[np.isnan(values[:, 0])]).all(axis=1).any():
        return False
    # After a gap, rising whole numbers could be the header of another table.
    apart = values[1:][np.diff(lines) > shape.gap + 1]
    if ((apart == apart.round()).all(axis=1) & (np.diff(apart) > 0).all(axis=1)).any():
        return False
    text = {column: parsed.column(column).to_pylist() for column in others}
    if any(cell.lstrip()[:1] == '"' for cells in text.values() for cell in cells):
        return False
    if others:
        values, numbers = np.empty((len(values), layout.width)), [values]
        values[:, columns] = numbers.pop()
    builder.add_parsed(values, lines, text)
    return True


def _parsed(
    block: bytes, types: dict[str, Any], delimiter: str, decimal: str | None, options: Options
) -> Any:
    from pyarrow import csv

    missing = [word for word in missing_texts(options) if word or delimiter != WHITESPACE]
    return csv.read_csv(
        arrow_copy(block),
        csv.ReadOptions(column_names=list(types), block_size=max(2**21, 2**12 * len(types))),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(column_types=types, null_values=missing, decimal_point=decimal or "."),
    )


def arrow_copy(content: bytes) -> Any:
    """A file in memory that Arrow owns, which is the only kind that its readers may be given.

    Their threads can outlast the call. One that then lets go of a Python object needs the
    interpreter, and aborts the process if that has begun to exit.
    """
    import pyarrow as pa

    copy = pa.allocate_buffer(len(content))
    pa.FixedSizeBufferWriter(copy).write(content)
    return pa.BufferReader(copy)


def _line_numbers(block: bytes, line: int, rows: int) -> Indices:
    if rows == _line_count(block):
        return np.arange(line, line + rows)
    ends = np.flatnonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n"))
    return line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)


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


def _line_count(block: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n")))


def _filled_blocks(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each block without the long runs of empty lines at its ends, and its first line's number."""
    line, empty = 1, 0
    for whole in blocks:
        start, end = _filled_part(whole)
        count = _line_count(whole)
        if start < end:
            block = whole[start:end]
            if len(whole) < _SHORT_LINE * count:
                empty += _excess_of_empty_lines(block)
            if empty > _MOST_EMPTY_LINES:
                raise InputError(
                    f"This file has over {_MOST_EMPTY_LINES:,} empty lines among its rows. Remove "
                    "them, or check that it is the right file."
                )
            yield block, line + whole.count(b"\n", 0, start)
        line += count


def _filled_part(block: bytes) -> tuple[int, int]:
    start, end = 0, len(block)
    if not block[:_KEPT_BYTES].strip(_FILLING):
        if (first := len(block) - len(block.lstrip(_FILLING))) == len(block):
            return 0, 0
        start = block.rfind(b"\n", 0, max(first - _KEPT_BYTES, 0)) + 1
    if not block[-_KEPT_BYTES:].strip(_FILLING):
        end = block.index(b"\n", len(block.rstrip(_FILLING))) + 1
    return start, end


def _excess_of_empty_lines(block: bytes) -> int:
    """Lines without a letter or a digit, beyond the few that some programs write after each row."""
    ends = np.frombuffer(b"\n" + block.translate(None, _NOT_CONTENT), dtype=np.uint8) == ord("\n")
    empty = int(np.count_nonzero(ends[1:] & ends[:-1]))
    return max(empty - 3 * (int(np.count_nonzero(ends)) - empty), 0)
