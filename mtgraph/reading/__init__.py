"""Users' files and data frames in, a Sample out.

file or object → rows of cells (sources) → Table (cells) → Sample (variables, or matrices)
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from mtgraph.reading.matrices.matrix import matrix_sample, named_matrix
from mtgraph.reading.options import Options, ReadOptions
from mtgraph.reading.sources.files import read_file
from mtgraph.reading.sources.frames import read_object
from mtgraph.reading.table import Grid, Table
from mtgraph.reading.variables.sample import table_sample
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.prose import listed
from mtgraph.support.writing import user_path


def read(data: Any, **options: Unpack[ReadOptions]) -> Sample:
    """Read and validate data. The caller's object is never modified.

    Parameters
    ----------
    data
        A path ("-" is standard input), an open file, a pandas, polars or Arrow table, a mapping of
        columns, an array, or nested lists.
    **options
        The command line's reading options, with underscores, such as `adjust_for` and `subject`.

    Examples
    --------
    >>> import mtgraph
    >>> mtgraph.read(mtgraph.example("marks"), adjust_for="algebra").size
    Size(variables=4, observations=88, covariates=1)
    """
    if isinstance(data, Sample):
        if options:
            raise InputError(f"A Sample is already read. Give {listed(options)} to mtgraph.read.")
        return data
    settings = checked_options(options)
    content = loaded(data, settings)
    if isinstance(content, Grid) or settings.covariance:
        return remembering(matrix_sample(content, settings), data)
    return remembering(table_sample(content, settings), data)


def wants_imputing(data: Any, options: ReadOptions) -> bool:
    """Known before anything is read, so that a wrong option is refused at once."""
    samples = data.values() if isinstance(data, Mapping) else [data]
    return options.get("missing") == "impute" or any(
        isinstance(each, Sample) and contents_of(each).provenance.imputing for each in samples
    )


def checked_options(options: ReadOptions) -> Options:
    known = list(ReadOptions.__annotations__)
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"Unknown argument {listed(unknown)}. Reading takes {listed(known, 40)}.")
    settings = Options.checked(options)
    about_rows = {"--subject": settings.subject, "--lags": settings.lags, "--time": settings.time}
    about_rows["--missing impute"] = settings.missing == "impute"
    if settings.covariance and (given := [flag for flag, value in about_rows.items() if value]):
        raise NotApplicableError(
            f"A covariance matrix has no rows for {listed(given)} to work on. Give the raw data."
        )
    return settings


def loaded(data: Any, options: Options) -> Table | Grid:
    is_file = isinstance(data, str | os.PathLike) or hasattr(type(data), "read")
    return read_file(data, options) if is_file else read_object(data, options)


def remembering(sample: Sample, data: Any) -> Sample:
    """The sample with the path that it came from, if any, so that no export overwrites that."""
    if not isinstance(data, str | os.PathLike) or data == "-":
        return sample
    contents = contents_of(sample)
    provenance = replace(contents.provenance, sources=(user_path(data).absolute(),))
    return Sample(replace(contents, provenance=provenance))


def read_matrix(path: Path) -> Floats:
    """A symmetric matrix in any form that `covariance=True` accepts, without its labels."""
    options = Options(covariance=True, observations=1)
    return named_matrix(read_file(path, options), options, notices=[])[0]
