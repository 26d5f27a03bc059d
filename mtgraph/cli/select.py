from typing import Annotated

from typer import Option

import mtgraph.selection
from mtgraph.cli import arguments as shared
from mtgraph.cli import console, drawing, outputs
from mtgraph.cli.arguments import Format
from mtgraph.cli.source import Data, Source, with_source
from mtgraph.registry.lookup import choose
from mtgraph.reporting.workbook import require_fits_sheet
from mtgraph.support.errors import checked_fraction

_NEGLIGIBLE_HELP = "Judge each pair present, negligible (within ±R) or undecided."


@with_source
def select(
    source: Source,
    data: Data = None,
    test: shared.Test = "neyman",
    procedure: shared.Procedure = "holm",
    alpha: shared.Alpha = 0.05,
    all_pairs: outputs.AllPairs = False,
    intervals: Annotated[
        bool, Option("--intervals", help="Add simultaneous confidence intervals.")
    ] = False,
    negligible: Annotated[float | None, Option(metavar="R", help=_NEGLIGIBLE_HELP)] = None,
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
    """Find the pairs of variables that are directly related.

    \b
    Examples:
      mtgraph select --example marks
      mtgraph select data.csv --adjust-for age,site --output report.html
      mtgraph select data.xlsx --procedure benjamini-hochberg --alpha 0.1
      mtgraph select data.csv --negligible 0.1 --all-pairs --format csv
      mtgraph select matrix.csv --covariance --observations 276
    """
    style = drawing.style(layout, groups, rings, edge_labels, hide_isolated, size, title)
    files = outputs.planned(
        [source.path(data)], output, adjacency, heatmap, interval_plot, save_layout, style
    )
    checked_fraction(alpha, "alpha")
    if negligible is not None:
        checked_fraction(negligible, "negligible", 0.1)
    options = shared.method_options(option, resamples=resamples, imputations=imputations, seed=seed)
    choose(test, procedure, options, imputing=source.options.get("missing") == "impute")

    sample = source.read(data)
    style.require_fits(sample.names)
    if all_pairs and any(path.suffix.lower() == ".xlsx" for path, _ in files):
        require_fits_sheet(sample.size.pairs)
    with console.progress_bar() as progress:
        selection = mtgraph.selection.select(
            sample, test, procedure, alpha, options=options, progress=progress, jobs=jobs
        )
    if intervals or interval_plot or negligible is not None:
        selection = selection.with_intervals(negligible)
    outputs.deliver(selection, files, style, form, all_pairs)
