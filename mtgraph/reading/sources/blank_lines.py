"""Passing over long runs of empty lines, which compress to nothing but are slow to split."""

from collections.abc import Iterable, Iterator

import numpy as np

from mtgraph.support.errors import InputError

_FILLING = b" \t\n,;"
# Shorter runs are left as they are, and this much of a longer one, so that it still parts tables.
_KEPT_BYTES = 4096
# Splitting this many lines takes a second or two.
_MOST_EMPTY_LINES = 10**6
# Empty lines can outnumber the others by far only where lines are this short on average.
_SHORT_LINE = 16
_NOT_CONTENT = bytes(byte for byte in range(128) if not chr(byte).isalnum() and byte != ord("\n"))


def line_count(block: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, dtype=np.uint8) == ord("\n")))


def filled_blocks(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, int]]:
    """Each block without the long runs of empty lines at its ends, and its first line's number."""
    line, empty = 1, 0
    for whole in blocks:
        start, end = _filled_part(whole)
        count = line_count(whole)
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
