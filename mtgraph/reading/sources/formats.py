"""Parquet, Feather and .npy files, each through the library that knows it."""

from typing import IO

import numpy as np

from mtgraph.reading.limits import require_loadable
from mtgraph.reading.options import Options
from mtgraph.reading.sources.frames import arrow_frame, frame_table, read_object
from mtgraph.reading.table import Grid, Table
from mtgraph.support.errors import InputError


def read_parquet(stream: IO[bytes], options: Options) -> Table:
    """Read a Parquet file, if the shape in its footer fits in memory."""
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(stream)
    require_loadable(file.metadata.num_rows, file.metadata.num_columns, options)
    return frame_table(arrow_frame(file.read(), options), options)


def read_feather(stream: IO[bytes], options: Options) -> Table:
    """Read a Feather file batch by batch, while it fits in memory."""
    import pyarrow as pa

    file, batches, rows = pa.ipc.open_file(stream), [], 0
    for number in range(file.num_record_batches):
        batches.append(file.get_batch(number))
        rows += len(batches[-1])
        require_loadable(rows, len(file.schema), options, so_far=True)
    return frame_table(arrow_frame(pa.Table.from_batches(batches, file.schema), options), options)


def read_first_feather(stream: IO[bytes], options: Options) -> Table:
    """Version 1, which is never compressed and so is no larger than its file."""
    from pyarrow.feather import read_table

    return frame_table(arrow_frame(read_table(stream), options), options)


def read_npy(stream: IO[bytes], options: Options) -> Table | Grid:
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
