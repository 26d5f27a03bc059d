"""Opening a file, and reading it in the format that its first bytes show."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple, cast
from zipfile import BadZipFile

import numpy as np

from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources import statistics_files
from mtgraph.reading.sources.archives import SIGNATURE_BYTES, refuse_known_format, zipped_table
from mtgraph.reading.sources.frames import arrow_frame, frame_table, read_object
from mtgraph.reading.sources.text import arrow_copy, read_text
from mtgraph.reading.sources.workbooks import read_workbook
from mtgraph.reading.table import Grid, Table
from mtgraph.support.errors import InputError, MtgraphError
from mtgraph.support.prose import quoted, suggestion
from mtgraph.support.spelling import typed
from mtgraph.support.writing import user_path


def _arrow_file(stream: IO[bytes]) -> Any:
    """The same bytes, with no Python object behind them. See `arrow_copy` for the reason."""
    import pyarrow as pa

    if isinstance(stream, io.BytesIO):
        return arrow_copy(stream.getvalue())
    return pa.OSFile(os.fsencode(stream.name))


def _read_parquet(stream: IO[bytes], options: Options) -> Table:
    """Read a Parquet file, if the shape in its footer fits in memory."""
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(_arrow_file(stream))
    require_loadable(file.metadata.num_rows, file.metadata.num_columns, options)
    return frame_table(arrow_frame(file.read(), options), options)


def _read_feather(stream: IO[bytes], options: Options) -> Table:
    """Read a Feather file batch by batch, while it fits in memory."""
    import pyarrow as pa

    file, batches, rows = pa.ipc.open_file(_arrow_file(stream)), [], 0
    for number in range(file.num_record_batches):
        batches.append(file.get_batch(number))
        rows += len(batches[-1])
        require_loadable(rows, len(file.schema), options, so_far=True)
    return frame_table(arrow_frame(pa.Table.from_batches(batches, file.schema), options), options)


def _read_first_feather(stream: IO[bytes], options: Options) -> Table:
    """Version 1, which is never compressed and so is no larger than its file."""
    from pyarrow.feather import read_table

    return frame_table(arrow_frame(read_table(_arrow_file(stream)), options), options)


def _read_npy(stream: IO[bytes], options: Options) -> Table | Grid:
    """Read a NumPy array, but never a pickled one."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0
    if npy.read_magic(stream) != (1, 0):
        read_header = npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        raise InputError(
            "This .npy file holds pickled objects, which could run code and are never loaded. "
            "Save an array of numbers instead."
        )
    require_loadable(shape[0] if shape else 0, int(np.prod(shape[1:])), options)
    stream.seek(0)
    return read_object(np.load(stream, allow_pickle=False), options)


class _Format(NamedTuple):
    signature: bytes
    name: str
    reader: Callable[[IO[bytes], Options], Table | Grid]
    ending: bytes = b""
    """The last bytes of every whole file, if the format has any."""


_ZIP = rb"PK(?:\x03\x04|\x05\x06)"
_COMPRESSED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2,
    rb"\xfd7zXZ": lzma,
}
_FORMATS = (
    _Format(_ZIP + rb"|\xd0\xcf\x11\xe0", "Excel workbook", read_workbook),
    _Format(rb"PAR1\x15", "Parquet file", _read_parquet, b"PAR1"),
    _Format(rb"ARROW1\x00", "Feather file", _read_feather, b"ARROW1"),
    _Format(rb"FEA1\x00", "Feather file", _read_first_feather, b"FEA1"),
    _Format(rb"\x93NUMPY", ".npy file", _read_npy),
    _Format(rb"\$FL[23]", "SPSS file", statistics_files.read_spss),
    _Format(rb"<stata_dta>", "Stata file", statistics_files.read_stata, b"</stata_dta>"),
    _Format(rb"[\x68-\x73][\x01\x02]\x01", "Stata file", statistics_files.read_stata),
    _Format(rb"HEADER RECORD\*{7}LIB", "SAS transport file", statistics_files.read_xport),
    _Format(rb"\x00{12}\xc2\xea\x81\x60", "SAS file", statistics_files.read_sas),
)
# What the libraries say when the bytes run out.
_RAN_OUT = re.compile(r"(?i)unable to read|expected number|failed to (read|fill)|EOF|reshape|seek")
# What they say when memory does. The last is a panic, after Python could not make an object.
_NO_MEMORY = re.compile(r"(?i)alloc|out of memory|not enough memory|MemoryError|pointer is null")
# Such as a gzipped file in a zip archive. An archive can also hold itself, without end.
_MOST_WRAPPERS = 4


def read_file(source: Any, options: Options) -> Table | Grid:
    """Read a path, an open file, or standard input for "-"."""
    notices: list[str] = []
    with _opened(source) as (stream, size):
        start = stream.read(SIGNATURE_BYTES)
        for _ in range(_MOST_WRAPPERS):
            codec = next((_COMPRESSED[each] for each in _COMPRESSED if re.match(each, start)), None)
            if not codec and not re.match(_ZIP, start):
                break
            stream = _rewound(stream, start, in_place=bool(codec) or size > 0)
            inner = codec.open(stream) if codec else zipped_table(stream, notices)
            if inner is None:
                stream.seek(len(start))
                break
            stream, start, size = inner, inner.read(SIGNATURE_BYTES), 0
        content = _content(stream, start, size, options)
    if isinstance(content, Grid):
        return content._replace(notices=(*notices, *content.notices))
    content.notices[:0] = notices
    return content


def _content(stream: IO[bytes], start: bytes, size: int, options: Options) -> Table | Grid:
    kind = next((each for each in _FORMATS if re.match(each.signature, start)), None)
    if kind is None and not options.skip_rows:
        refuse_known_format(start)
    if options.sheet is not None and not (kind and kind.reader is read_workbook):
        raise InputError(
            f"This file is not a workbook, so it has no sheets. Leave out {typed('sheet')}."
        )
    if kind is None:
        return read_text(stream, start, size, options)
    stream = _rewound(stream, start, in_place=size > 0)
    try:
        return kind.reader(stream, options)
    except (MtgraphError, MemoryError):
        raise
    # Each library has exceptions of its own for a bad file, and a panic in Rust is no Exception.
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if _NO_MEMORY.search(str(error)):
            raise MemoryError from error
        raise _unreadable(kind, stream, error) from error


def _unreadable(kind: _Format, stream: IO[bytes], error: BaseException) -> InputError:
    reason = str(error).partition("\n")[0][:80].rstrip(".")
    cut = bool(_RAN_OUT.search(reason))
    if kind.ending and not stream.closed:
        stream.seek(max(stream.seek(0, os.SEEK_END) - len(kind.ending), 0))
        cut = stream.read() != kind.ending
    if cut:
        return InputError(f"This {kind.name} is truncated or damaged ({reason}). Get a new copy.")
    return InputError(f"Cannot read this {kind.name} ({reason}). Save it again, or as CSV.")


@contextmanager
def _opened(source: Any) -> Iterator[tuple[IO[bytes], int]]:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "the stream"
    path = user_path(name)
    try:
        if hasattr(type(source), "read"):
            content = source.read()
            yield io.BytesIO(content.encode() if isinstance(content, str) else content), 0
        elif source == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed. Give the name of a file.")
            yield sys.stdin.buffer, 0
        else:
            with path.open("rb") as stream:
                yield stream, os.fstat(stream.fileno()).st_size
    except FileNotFoundError:
        nearby = [each.name for each in path.parent.glob("*.*")] if path.parent.is_dir() else []
        hint = suggestion(path.name, nearby[:2000]) or " Check the path."
        raise InputError(f"There is no file {quoted(name)}.{hint}") from None
    except MemoryError as error:
        raise InputError(
            f"The memory ran out while reading {quoted(name)}. Close other programs, or save only "
            "the columns that you need, as CSV or Parquet."
        ) from error
    except EOFError as error:
        raise InputError(f"{quoted(name)} is truncated. Get a new copy.") from error
    except (gzip.BadGzipFile, BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{quoted(name)} is damaged ({error}). Get a new copy.") from error
    except OSError as error:
        raise InputError(f"Cannot read {quoted(name)}: {error.strerror or error}.") from error


def _rewound(stream: IO[bytes], start: bytes, *, in_place: bool) -> IO[bytes]:
    if in_place and stream.seekable():
        stream.seek(-len(start), os.SEEK_CUR)
        return stream
    return cast(IO[bytes], io.BytesIO(start + stream.read()))
