"""`mtgraph.read`: from users' data and options, through named columns, to Samples."""

import io
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mtgraph.api.blocks import with_blocks
from mtgraph.reading import is_file, read_columns, require_excluded_exist
from mtgraph.reading.options import Options
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.building import build_sample
from mtgraph.samples.columns import MOST_GROUPS, Columns, NamedMatrix
from mtgraph.samples.groups import Groups, aligned, identities_of, require_independent, split
from mtgraph.samples.marginal import with_analysis
from mtgraph.samples.names import one_name
from mtgraph.samples.nodes import without_signs_for_blocks
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample, summarised
from mtgraph.samples.stacking import FILE, stacked
from mtgraph.support.declaration import declarations
from mtgraph.support.errors import InputError, NotApplicableError, concerning, explained_by
from mtgraph.support.prose import listed, named, quoted, suggestion
from mtgraph.support.spelling import typed
from mtgraph.support.writing import same_file, user_path

OPTIONS = dict([*declarations(Analysis), *declarations(Options)])
"""Every option of `read`: those of an analysis, and those of a file."""


def read(data: Any, **options: Any) -> Sample:
    """Read and validate data. The caller's object is never modified.

    Parameters
    ----------
    data
        A path ("-" is standard input), an open file, a pandas, polars or Arrow table, a mapping of
        columns, an array, or nested lists. A list of paths, tables or two-dimensional arrays holds
        a subject in each; `cluster="file"` then makes them the independent units.
    <options>

    Returns
    -------
    Sample
        For `mtgraph.select` and the other functions, which also take these options themselves.

    Raises
    ------
    InputError
        If the data cannot be read, or an option does not fit them.

    Examples
    --------
    >>> import mtgraph
    >>> mtgraph.read(mtgraph.example("marks"), adjust_for="algebra").size
    Size(variables=4, observations=88, covariates=1)
    """
    if isinstance(data, Sample):
        if others := [name for name in options if name not in ("marginal", "blocks")]:
            raise InputError(f"A Sample is already read. Give {listed(others)} to mtgraph.read.")
        marginal = options.get("marginal")
        sample = data if marginal is None else with_analysis(data, marginal=bool(marginal))
    else:
        reading, analysis = checked_options(options)
        sample = sample_of(columns_of(data, reading), analysis, options)
    if options.get("blocks") is None:
        return sample
    with explained_by(sample.notices):
        return with_blocks(sample, options["blocks"])


def _documented(docstring: str) -> str:
    indent = docstring[: docstring.index("<options>")].rpartition("\n")[2]
    entries = "".join(f"{name}\n    {each.help}\n" for name, each in OPTIONS.items())
    return docstring.replace("<options>", textwrap.indent(entries, indent).strip())


read.__doc__ = read.__doc__ and _documented(read.__doc__)


def checked_options(given: Mapping[str, Any]) -> tuple[Options, Analysis]:
    """Check a user's keyword arguments, and sort them into a file's and an analysis's."""
    if unknown := sorted(set(given) - set(OPTIONS)):
        raise InputError(
            f"Unknown argument {listed(unknown)}.{suggestion(unknown[0], OPTIONS)} "
            "help(mtgraph.read) lists the options."
        )
    reading, analysis = Options.checked(given), Analysis.checked(given)
    if reading.covariance:
        analysis.require_no_rows()
    return reading, analysis


def wants_imputing(data: Any, options: Mapping[str, Any]) -> bool:
    """Tell before anything is read, so that a wrong option is refused at once."""
    samples = data.values() if isinstance(data, Mapping) else [data]
    return options.get("missing") == "impute" or any(
        isinstance(each, Sample) and each.provenance.analysis.missing == "impute"
        for each in samples
    )


def is_several(data: object) -> bool:
    """Tell a list of tables, a subject each, from nested lists of numbers."""
    if not isinstance(data, list | tuple) or not data:
        return False
    return all(is_file(each) or len(getattr(each, "shape", ())) == 2 for each in data)


def columns_of(
    data: Any, options: Options, found: set[str] | None = None, group: str = ""
) -> Columns | NamedMatrix:
    """Read one table, or stack several. `found` is as in `read_columns`."""
    if not is_several(data) or len(data) == 1:
        return read_columns(data[0] if is_several(data) else data, options, found)
    if options.covariance:
        raise InputError("Several files are subjects, and need their rows. Give the raw data.")
    if options.censored:
        raise NotApplicableError(
            f"With {typed('censored', True)}, a column's limits must be read together. Give one "
            f"table, and name the column of subjects with {typed('subject')}."
        )
    cluster = options.cluster if options.cluster == FILE else None
    own = replace(options, cluster=None) if cluster else options
    tables, names = {}, set[str]() if found is None else found
    for label, each in zip(_labels(data, group), data, strict=True):
        with concerning(label, FILE):
            if not isinstance(table := read_columns(each, own, names), Columns):
                raise InputError("A matrix cannot be a subject. Give the raw data.")
        tables[label] = table
    if found is None:
        require_excluded_exist(options, names)
    return stacked(tables, cluster)


def sample_of(
    content: Columns | NamedMatrix, analysis: Analysis, settings: Mapping[str, Any]
) -> Sample:
    """Build the Sample of a whole table or matrix."""
    if isinstance(content, Columns):
        return build_sample(content, analysis, settings)
    provenance = Provenance(
        notices=tuple(content.notices),
        sources=tuple(content.sources),
        settings=settings,
        analysis=Analysis(marginal=analysis.marginal),
    )
    return summarised(
        content.values, content.observations, content.nodes, content.covariates, provenance
    )


def load_groups(data: Any, by: object, settings: Mapping[str, Any]) -> Groups:
    """Read a Sample for each group: by a column of labels, or from a mapping of tables."""
    if settings.get("blocks") is not None:
        raise without_signs_for_blocks("A difference")
    if by is None:
        if not isinstance(data, Mapping):
            raise InputError(
                f"Name the column of groups with {typed('by')}, or give each group's data: several "
                "files or, in Python, a mapping from the groups' names to them."
            )
        return _separate_groups(
            {str(name): each for name, each in data.items()}, settings, len(data)
        )
    options, analysis = checked_options(settings)
    options = replace(options, by=one_name(by, "by"))
    if (
        isinstance(data, Sample)
        or options.covariance
        or not isinstance(columns := columns_of(data, options), Columns)
    ):
        raise InputError(
            f"{typed('by')} needs a table of observations. Give each group's data instead."
        )
    return split(columns, replace(analysis, by=options.by), settings)


def rereadable(data: Any) -> Callable[[], Any]:
    """Make a function that gives the data again and again, even if they come through a pipe."""
    if isinstance(data, Mapping) and any(map(is_file, data.values())):
        groups = {name: rereadable(each) for name, each in data.items()}
        return lambda: {name: again() for name, again in groups.items()}
    if is_several(data):
        tables = [rereadable(each) for each in data]
        return lambda: [again() for again in tables]
    if isinstance(data, str | os.PathLike):
        path = user_path(data)
        if data != "-" and not path.is_fifo():
            return lambda: data
        content = sys.stdin.buffer.read() if data == "-" else path.read_bytes()
    elif is_file(data):
        content = data.read()
    else:
        return lambda: data
    return lambda: io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)


def _labels(tables: Sequence[Any], group: str) -> list[str]:
    labels, paths = [], list[Path]()
    for number, each in enumerate(tables, 1):
        if not isinstance(each, str | os.PathLike):
            labels.append(f"{group} table {number}".strip())
            continue
        if any(same_file(user_path(each), other) for other in paths):
            raise InputError(f"The file {quoted(str(each))} is given twice. Give each one once.")
        paths.append(user_path(each))
        labels.append(str(each))
    return labels


def _separate_groups(data: dict[str, Any], settings: Mapping[str, Any], count: int) -> Groups:
    if len(data) < count or not 2 <= count <= MOST_GROUPS:
        raise InputError(
            f"Give 2 to {MOST_GROUPS} groups with different names; got {count}: {named(data)}."
        )
    samples, identities, found = {}, {}, set[str]()
    sizes, options = _sizes(settings.get("observations"), list(data)), Options()
    for name, each in data.items():
        with concerning(name):
            if isinstance(each, Sample):
                samples[name] = read(each, **settings)
                continue
            options, analysis = checked_options({**settings, "observations": sizes[name]})
            content = columns_of(each, options, found, name)
            if isinstance(content, Columns) and not content.clusters:
                identities[name] = identities_of(content, np.arange(len(content.values)))
            samples[name] = sample_of(content, replace(analysis, by=""), settings)
    require_excluded_exist(options, found)
    notices = require_independent(identities, options.subject)
    return Groups(aligned(samples), tuple(notices))


def _sizes(given: object, names: list[str]) -> dict[str, Any]:
    """Each matrix has its own number of observations."""
    if given is None:
        return dict.fromkeys(names)
    if isinstance(given, Mapping):
        sizes = {str(name): size for name, size in given.items()}
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
        sizes = dict(zip(names, values, strict=True)) if len(values) == len(names) else {}
    if set(sizes) != set(names):
        raise InputError(
            f"Give {typed('observations')} a sample size for each of {named(names)}, in that order "
            "and separated by commas."
        )
    return sizes
