from pathlib import Path
from typing import Annotated, Any

from typer import Option

import mtgraph.selection
from mtgraph.cli import arguments as shared
from mtgraph.cli import console
from mtgraph.cli.arguments import Format
from mtgraph.cli.source import Data, Source, with_source
from mtgraph.network import result_of
from mtgraph.registry.lookup import choose
from mtgraph.reporting import exports, records, summary
from mtgraph.reporting.workbook import require_fits_sheet
from mtgraph.support.errors import checked_fraction

_OUTPUT_HELP = (
    "Also write a file: .csv, .tsv, .json, .xlsx, .graphml, .dot, .png, .svg, .pdf or .html. "
    "Repeatable."
)
_NEGLIGIBLE_HELP = "Judge each pair present, negligible (within ±R) or undecided."


@with_source
def select(
    source: Source,
    data: Data = None,
    test: shared.Test = "neyman",
    procedure: shared.Procedure = "holm",
    alpha: shared.Alpha = 0.05,
    all_pairs: Annotated[
        bool, Option("--all-pairs", help="List every pair, not only edges.")
    ] = False,
    intervals: Annotated[
        bool, Option("--intervals", help="Add simultaneous confidence intervals.")
    ] = False,
    negligible: Annotated[float | None, Option(metavar="R", help=_NEGLIGIBLE_HELP)] = None,
    form: shared.FormatOption = Format.table,
    output: Annotated[list[Path] | None, Option(metavar="FILE", help=_OUTPUT_HELP)] = None,
    adjacency: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the weighted adjacency matrix (.csv, .tsv)."),
    ] = None,
    heatmap: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the partial correlations (.png, .svg, .pdf)."),
    ] = None,
    interval_plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the intervals by pair (.png, .svg, .pdf).")
    ] = None,
    option: shared.MethodOptions = None,
    resamples: shared.Resamples = None,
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
    extras = ((adjacency, "adjacency"), (heatmap, "heatmap"), (interval_plot, "intervals"))
    files: list[tuple[Path, Any]] = [(path, "graph") for path in output or ()]
    files += [(path, kind) for path, kind in extras if path]
    exports.check_outputs([(p, exports.FORMATS[kind]) for p, kind in files], [source.path(data)])
    checked_fraction(alpha, "alpha")
    if negligible is not None:
        checked_fraction(negligible, "negligible", 0.1)
    options = shared.method_options(option, resamples=resamples, seed=seed)
    choose(test, procedure, options)

    sample = source.read(data)
    if all_pairs and any(path.suffix.lower() == ".xlsx" for path, _ in files):
        require_fits_sheet(sample.size.pairs)
    with console.progress_bar() as progress:
        selection = mtgraph.selection.select(
            sample, test, procedure, alpha, options=options, progress=progress, jobs=jobs
        )
    if intervals or interval_plot or negligible is not None:
        selection = selection.with_intervals(negligible)
    result = result_of(selection)
    console.notify(selection.notices)
    for path, kind in files:
        selection.save(path, kind, all_pairs=all_pairs)
        console.tell(f"Wrote {path}")
    if form is Format.json:
        console.show(records.selection_json(result, all_pairs))
    elif form is Format.csv:
        console.show(records.delimited_text(selection.pairs if all_pairs else selection.edges))
        for heading, text in summary.statements(result).items():
            console.tell(f"{heading}. {text}")
    else:
        console.show(summary.selection_text(result, all_pairs=all_pairs))
