from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mtgraph import differences
from mtgraph.cli import arguments as shared
from mtgraph.cli import console, drawing, outputs
from mtgraph.cli.arguments import Format
from mtgraph.cli.source import Source, with_source
from mtgraph.network import result_of
from mtgraph.support.errors import InputError
from mtgraph.support.writing import same_file


@with_source
def difference(
    source: Source,
    data: Annotated[
        list[str] | None,
        Argument(metavar="DATA...", help="One file with --by, or a file for each group."),
    ] = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="The column of group labels.")] = None,
    test: shared.Test = "neyman",
    procedure: shared.Procedure = "holm",
    alpha: shared.Alpha = 0.05,
    all_pairs: outputs.AllPairs = False,
    form: shared.FormatOption = Format.table,
    output: outputs.Output = None,
    adjacency: outputs.Adjacency = None,
    heatmap: outputs.Heatmap = None,
    interval_plot: outputs.IntervalPlot = None,
    save_layout: outputs.SaveLayout = None,
    layout: drawing.Layout = None,
    groups: drawing.Groups = None,
    rings: drawing.Rings = False,
    edge_labels: drawing.EdgeLabels = False,
    hide_isolated: drawing.HideIsolated = False,
    size: drawing.Size = None,
    title: drawing.Title = None,
    option: shared.MethodOptions = None,
    resamples: shared.Resamples = None,
    imputations: shared.Imputations = None,
    seed: shared.MethodSeed = None,
    jobs: shared.Jobs = 1,
) -> None:
    """Find the pairs whose partial correlation differs between independent groups.

    \b
    Examples:
      mtgraph difference data.csv --by diagnosis --output report.html
      mtgraph difference patients.csv controls.csv --test elliptical
      mtgraph difference first.csv second.csv --covariance --observations 120,200
    """
    paths = [source.path(each) for each in data or ()] or [source.path(None)]
    style = drawing.style(layout, groups, rings, edge_labels, hide_isolated, size, title)
    files = outputs.planned(paths, output, adjacency, heatmap, interval_plot, save_layout, style)
    if (by is None) == (len(paths) == 1):
        raise InputError("Give one file and --by COLUMN, or a file for each group without --by.")
    if any(same_file(path, other) for i, path in enumerate(paths) for other in paths[:i]):
        raise InputError("One file is given twice. Give a file for each group.")
    given = ["-" if path == Path("/dev/stdin") else path for path in paths]
    with console.progress_bar() as progress:
        result = differences.difference(
            given[0] if by is not None else dict(zip(_group_names(paths), given, strict=True)),
            by,
            test,
            procedure,
            alpha,
            options=shared.method_options(
                option, resamples=resamples, imputations=imputations, seed=seed
            ),
            progress=progress,
            jobs=jobs,
            **source.options,
        )
    if interval_plot and len(result.selections) > 2:
        raise InputError("--interval-plot is for the difference between just two groups.")
    style.require_fits(result_of(result).sample.names)
    outputs.deliver(result, files, style, form, all_pairs)


def _group_names(paths: list[Path]) -> list[str]:
    """The shortest names that tell the files apart."""
    choices = ([path.stem for path in paths], [path.name for path in paths])
    return next((names for names in choices if len(set(names)) == len(paths)), [*map(str, paths)])
