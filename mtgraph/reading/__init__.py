"""Users' files and data frames in, a Sample out.

file or object → rows of cells (sources) → Table (cells) → Sample (variables, or matrices)
"""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Unpack

from mtgraph.reading.matrices.matrix import matrix_sample, named_matrix
from mtgraph.reading.options import Options, ReadOptions
from mtgraph.reading.sources.files import read_file
from mtgraph.reading.sources.frames import read_object
from mtgraph.reading.table import Grid
from mtgraph.reading.variables.sample import table_sample
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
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
    known = [field.name for field in fields(Options) if field.name != "by"]
    if unknown := sorted(set(options) - set(known)):
        raise InputError(f"Unknown argument {listed(unknown)}. Reading takes {listed(known, 30)}.")
    if isinstance(data, Sample):
        if options:
            raise InputError(f"A Sample is already read. Give {listed(options)} to mtgraph.read.")
        return data
    settings = Options.checked(options)
    is_file = isinstance(data, str | os.PathLike) or hasattr(type(data), "read")
    content = read_file(data, settings) if is_file else read_object(data, settings)
    if isinstance(content, Grid) or settings.covariance:
        sample = matrix_sample(content, settings)
    else:
        sample = table_sample(content, settings)
    if isinstance(data, str | os.PathLike) and data != "-":
        contents = contents_of(sample)
        provenance = replace(contents.provenance, sources=(user_path(data).absolute(),))
        return Sample(replace(contents, provenance=provenance))
    return sample


def read_matrix(path: Path) -> Floats:
    """A symmetric matrix in any form that `covariance=True` accepts, without its labels."""
    options = Options(covariance=True, observations=1)
    return named_matrix(read_file(path, options), options, notices=[])[0]
