"""Users' files and data frames in, named columns out. No statistics are done here.

file or object → rows of cells (sources) → Table (cells) → Columns (variables), or a NamedMatrix
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mtgraph.reading.cells.rows import texts_of
from mtgraph.reading.matrices import named_matrix
from mtgraph.reading.options import Options, composed_options
from mtgraph.reading.sources.files import read_file
from mtgraph.reading.sources.frames import read_object
from mtgraph.reading.table import Grid
from mtgraph.reading.variables.columns import levels_of
from mtgraph.reading.variables.naming import column_names, positions, split_names
from mtgraph.reading.variables.roles import named_columns
from mtgraph.reading.variables.tidying import tidied
from mtgraph.samples.columns import Columns, NamedMatrix
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError, explained_by
from mtgraph.support.prose import listed, named
from mtgraph.support.spelling import typed
from mtgraph.support.writing import user_path


def is_file(data: object) -> bool:
    """Tell a path or an open file from a table in memory."""
    return isinstance(data, str | os.PathLike) or hasattr(type(data), "read")


def read_columns(
    data: Any, options: Options, found: set[str] | None = None
) -> Columns | NamedMatrix:
    """Read one file or table.

    For one of several, give `found`, which gains its names. `exclude` may then name columns that
    only another has, and `require_excluded_exist` checks those afterwards.
    """
    options = composed_options(options)
    content = read_file(data, options) if is_file(data) else read_object(data, options)
    is_path = isinstance(data, str | os.PathLike) and data != "-"
    sources = [user_path(data).absolute()] if is_path else []
    if isinstance(content, Grid) or options.covariance:
        if options.mixed:
            raise InputError(f"A matrix has no categories. Leave out {typed('mixed', True)}.")
        notices: list[str] = []
        matrix, names = named_matrix(content, options, notices)
        return _chosen(matrix, names, _for_these(names, options, found), notices, sources)
    with explained_by(content.notices):
        if found is not None:
            found.update(content.names or ())
        table, options = tidied(content, options)
        options = _for_these(column_names(table), options, found)
        compared = found is not None or options.by is not None
        return replace(named_columns(table, options, compared=compared), sources=sources)


def require_excluded_exist(options: Options, found: set[str]) -> None:
    """Refuse a name in `exclude` that none of several tables has."""
    positions(options.exclude, sorted(found), "exclude")


def read_matrix(path: Path) -> Floats:
    """Read a symmetric matrix in any form that `covariance=True` accepts, without its labels."""
    options = Options(covariance=True, observations=1)
    return named_matrix(read_file(path, options), options, notices=[])[0]


def read_cells(
    data: Any, required: tuple[str, str]
) -> tuple[list[tuple[str, list[str]]], list[str]]:
    """Read a list's columns as text, each with its name in lower case; and name its rows.

    Text stays as it was typed, so that NA can be a name.
    """
    if is_file(data):
        content = read_file(data, Options(covariance=True, observations=1))
    else:
        content = read_object(data, Options(subject=required[0], cluster=required[1]))
    if isinstance(content, Grid):
        width = max((len(row.cells) for row in content.rows), default=0)
        rows = [texts_of(row, width) for row in content.rows]
        # A title may stand above the header.
        top = next((i for i, row in enumerate(rows) if required[0] in map(str.casefold, row)), 0)
        columns = [list(column) for column in zip(*rows[top:], strict=True)]
        places = [f"line {row.line}" for row in content.rows[top + 1 :]]
    else:
        keys = [levels_of(content, c, name) for c, name in enumerate(column_names(content))]
        columns = [
            [key.name, *(key.label(code) if code >= 0 else "" for code in key.codes.tolist())]
            for key in keys
        ]
        for column, (_, given) in (
            zip(columns, data.items(), strict=False) if hasattr(data, "items") else ()
        ):
            column[1:] = [
                raw.strip() if isinstance(raw, str) else cell
                for raw, cell in zip(given, column[1:], strict=True)
            ]
        places = [content.row_name(row) for row in range(len(content.values))]
    cells = [(column[0].strip().casefold(), column[1:]) for column in columns]
    if absent := [name for name in required if name not in dict(cells)]:
        found = named(column[0] for column in columns)
        problem = f"It has no column {named(absent)}, but {found}" if columns else "It is empty"
        raise InputError(f"{problem}. Give it a header with {listed(required)}.")
    return cells, places


def _for_these(names: Iterable[str], options: Options, found: set[str] | None) -> Options:
    if found is None:
        return options
    found.update(known := list(names))

    def is_here(name: str) -> bool:
        try:
            return bool(positions([name], known, "exclude"))
        except InputError:
            return False

    return replace(options, exclude=tuple(filter(is_here, split_names(options.exclude, known))))


def _chosen(
    matrix: Floats,
    names: tuple[str, ...],
    options: Options,
    notices: list[str],
    sources: list[Path],
) -> NamedMatrix:
    given = positions(options.adjust_for, names, "adjust_for")
    aside = {*given, *positions(options.exclude, names, "exclude")}
    nodes = sorted(set(positions(options.columns, names, "columns") or range(len(names))) - aside)
    order = [*nodes, *given]
    return NamedMatrix(
        matrix[np.ix_(order, order)],
        [names[i] for i in nodes],
        [names[i] for i in given],
        options.observations or 0,
        notices,
        sources,
    )
