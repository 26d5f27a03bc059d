"""From a stream in any encoding, with any line ends, to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

BLOCK_BYTES = 2**24
# Room for over a million numbers at full precision.
_LONGEST_LINE = 2**25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp932"]
_CODE_PAGES += ["gb18030", "cp949", "big5", "koi8_r", "mac_roman", "cp850"]
_BINARY = "This is not a text file, nor a format that mtgraph reads. Save the table as CSV."


def utf8_blocks(
    stream: IO[bytes], start: bytes, encoding: str | None, notices: list[str]
) -> Iterator[bytes]:
    """`start` is what has already been read from `stream`."""
    rest, first, waited = b"", True, False
    for chunk in _transcoded(stream, start, encoding, notices):
        _refuse_endless_line(rest, chunk)
        block = rest + chunk
        if b"\0" in block:
            raise InputError(_BINARY)
        if first:
            if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", block[:4096])) > 8:
                raise InputError(_BINARY)
            while block.startswith(codecs.BOM_UTF8):
                block = block[3:]
        end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
        # An odd count of quotes may mean a line end inside a cell. Wait once for its partner.
        waited = not waited and b'"' in block and block.count(b'"', 0, end) % 2 == 1
        if min(len(chunk), end) < BLOCK_BYTES // 8 or waited:
            rest = block
        else:
            rest = block[end:]
            yield _unix_lines(block[:end])
        first = False
    if rest := rest.rstrip(b"\x1a"):
        yield _unix_lines(rest if rest.endswith(b"\n") else rest + b"\n")


def _refuse_endless_line(rest: bytes, chunk: bytes) -> None:
    if len(rest) + len(chunk) <= _LONGEST_LINE:
        return
    start = max(rest.rfind(b"\n"), rest.rfind(b"\r")) + 1
    ends = [position for position in (chunk.find(b"\n"), chunk.find(b"\r")) if position >= 0]
    if len(rest) - start + min(ends, default=len(chunk)) > _LONGEST_LINE:
        raise InputError(
            f"A line of this file is over {_LONGEST_LINE // 10**6} MB long, which is too long for "
            "a row of a table. Save the table with a line for each observation."
        )


def _unix_lines(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _transcoded(
    stream: IO[bytes], start: bytes, encoding: str | None, notices: list[str]
) -> Iterator[bytes]:
    chunk = start + stream.read(BLOCK_BYTES)
    encoding = encoding or _marked_encoding(chunk)
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    try:
        while chunk:
            if decoder is None and not chunk.isascii():
                encoding = _guessed_encoding(chunk, notices)
                decoder = codecs.getincrementaldecoder(encoding)()
            yield decoder.decode(chunk).encode() if decoder else chunk
            chunk = stream.read(BLOCK_BYTES)
        if decoder:
            decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} text{'' if chunk else ', or is truncated'}. If you "
            f"know its encoding, give it with {typed('encoding')}."
        ) from error


def _marked_encoding(chunk: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if chunk.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of a digit is zero.
    even, odd = chunk[0:4096:2], chunk[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _refuse_damaged_utf8(chunk: bytes, position: int) -> None:
    """Text in a code page is seldom valid UTF-8 by accident, and never mostly."""
    text = chunk[: position + 100_000].decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 3 * broken and b"\0" not in chunk:
        near = chunk[max(0, position - 20) : position + 20].decode(errors="backslashreplace")
        raise InputError(
            f"The file is UTF-8 except for a damaged byte near {quoted(near)}. Mend that, or give "
            f"the file's real {typed('encoding')}."
        )


def _guessed_encoding(chunk: bytes, notices: list[str]) -> str:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(chunk)
    except UnicodeDecodeError as error:
        sample = chunk[max(0, error.start - 1000) : error.start + 100_000]
        _refuse_damaged_utf8(chunk, error.start)
    else:
        return "utf-8"
    if b"\0" in sample:
        raise InputError(_BINARY)
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample)[:2000]
    # Western text has isolated accents. Statistical detection needs more than a header to go on,
    # so it is kept for runs of non-ASCII bytes, which mean another script.
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "latin-1"
    notices.append(
        f"The file is not UTF-8, and was read as {encoding}. If names look wrong, set "
        f"{typed('encoding')}."
    )
    return encoding
