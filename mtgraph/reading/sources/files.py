"""Opening a file, and recognising its format by its first bytes."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from mtgraph.reading.options import Options
from mtgraph.reading.sources import formats
from mtgraph.reading.sources.text import read_text
from mtgraph.reading.table import Grid, Table
from mtgraph.support.errors import InputError, MtgraphError
from mtgraph.support.prose import quoted, suggestion

_Reader = Callable[[IO[bytes], Options], Table | Grid]
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_FORMATS: tuple[tuple[tuple[bytes, ...], str, _Reader], ...] = (
    ((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), "Excel workbook", formats.read_workbook),
    ((b"PAR1\x15",), "Parquet file", formats.read_parquet),
    ((b"\x93NUMPY",), ".npy file", formats.read_npy),
    ((b"$FL2", b"$FL3"), "SPSS file", formats.read_spss),
    (
        (b"<stata_dta>", *(bytes([v, order, 1]) for v in range(104, 116) for order in (1, 2))),
        "Stata file",
        formats.read_stata,
    ),
)
_SIGNATURE_BYTES = 16


def read_file(source: Any, options: Options) -> Table | Grid:
    with _opened(source) as (stream, size):
        start = stream.read(_SIGNATURE_BYTES)
        for signature, codec in _COMPRESSED.items():
            if start.startswith(signature):
                stream = codec.open(_rewound(stream, start))
                start, size = stream.read(_SIGNATURE_BYTES), 0
        for signatures, kind, reader in _FORMATS:
            if start.startswith(signatures):
                _refuse_sheet(options, reader is formats.read_workbook)
                with _damage_of(kind):
                    return reader(_rewound(stream, start, in_place=size > 0), options)
        _refuse_sheet(options, is_workbook=False)
        return read_text(stream, start, size, options)


@contextmanager
def _opened(source: Any) -> Iterator[tuple[IO[bytes], int]]:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "the stream"
    try:
        if hasattr(type(source), "read"):
            content = source.read()
            yield io.BytesIO(content.encode() if isinstance(content, str) else content), 0
        elif source == "-":
            yield sys.stdin.buffer, 0
        else:
            with Path(name).expanduser().open("rb") as stream:
                yield stream, os.fstat(stream.fileno()).st_size
    except FileNotFoundError:
        folder = Path(name).parent
        nearby = [path.name for path in folder.glob("*.*")] if folder.is_dir() else []
        hint = suggestion(Path(name).name, nearby[:2000]) or " Check the path."
        raise InputError(f"There is no file {quoted(name)}.{hint}") from None
    except (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{quoted(name)} is truncated or damaged. Get a new copy.") from error
    except OSError as error:
        raise InputError(f"Cannot read {quoted(name)}: {error.strerror or error}.") from error


def _rewound(stream: IO[bytes], start: bytes, *, in_place: bool = True) -> IO[bytes]:
    if in_place and stream.seekable():
        stream.seek(-len(start), os.SEEK_CUR)
        return stream
    return cast(IO[bytes], io.BytesIO(start + stream.read()))


@contextmanager
def _damage_of(kind: str) -> Iterator[None]:
    """Each library has exceptions of its own for a bad file."""
    try:
        yield
    except (MtgraphError, MemoryError):
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:80].rstrip(".")
        raise InputError(
            f"This is not a readable {kind}; it may be truncated ({reason}). Save it again."
        ) from error


def _refuse_sheet(options: Options, is_workbook: bool) -> None:
    if options.sheet is not None and not is_workbook:
        raise InputError("This file is not a workbook, so it has no sheets. Leave out --sheet.")
