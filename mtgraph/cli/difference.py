"""The command `difference`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mtgraph.api.difference import COMPARING
from mtgraph.cli.arguments import Auto, Method, Pairs, Tuning, bundled
from mtgraph.cli.outputs import Drawing, Outputs, named_as
from mtgraph.cli.source import Source
from mtgraph.support.errors import InputError
from mtgraph.support.writing import files_among, same_file


@bundled
def difference(
    source: Source,
    method: Method,
    outputs: Outputs,
    drawing: Drawing,
    tuning: Tuning,
    data: Annotated[
        list[str] | None,
        Argument(metavar="DATA...", help="A file for each group, or the data with --by."),
    ] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="The column of group labels.")] = None,
    pairs: Pairs = None,
    auto: Auto = False,
) -> None:
    """Find the pairs whose partial correlation differs between groups or waves.

    \b
    Examples:
      mtgraph difference data.csv --by diagnosis --auto --output report.html
      mtgraph difference patients.csv controls.csv
      mtgraph difference visits.csv --by wave --cluster id
    """
    paths, style = source.paths(data), drawing.style()
    files, given = outputs.planned([*paths, *files_among(pairs or ())], style), source.data(data)
    if by is None and len(paths) == 1:
        raise InputError("Give one file and --by COLUMN, or a file for each group without --by.")
    if by is None:
        if any(same_file(path, other) for i, path in enumerate(paths) for other in paths[:i]):
            raise InputError("One file is given twice. Give a file for each group.")
        given = dict(zip(_group_names(paths), given, strict=True))
    result = method.run(
        COMPARING, given, {"by": by, "pairs": pairs or None, **source.options}, tuning, auto
    )
    if outputs.interval_plot and len(result.groups) > 2:
        raise InputError("--interval-plot is for the difference between just two groups.")
    outputs.deliver(named_as(result, source.words(data)), files, style)


def _group_names(paths: list[Path]) -> list[str]:
    """The shortest names that tell the files apart."""
    choices = ([path.stem for path in paths], [path.name for path in paths])
    return next((names for names in choices if len(set(names)) == len(paths)), [*map(str, paths)])
