"""The files and the printed result of `select` and `difference`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mtgraph.cli import console
from mtgraph.cli.arguments import Format
from mtgraph.network import Network, result_of
from mtgraph.reporting import exports, records, summary
from mtgraph.reporting.style import Style
from mtgraph.support.errors import InputError

_OUTPUT_HELP = (
    "Also write a file: .csv, .tsv, .json, .xlsx, .graphml, .dot, .png, .svg, .pdf or .html. "
    "Repeatable."
)

AllPairs = Annotated[bool, Option("--all-pairs", help="List every pair, not only those selected.")]
Output = Annotated[list[Path] | None, Option("--output", metavar="FILE", help=_OUTPUT_HELP)]
Adjacency = Annotated[
    Path | None,
    Option("--adjacency", metavar="FILE", help="Write the weighted adjacency matrix (.csv, .tsv)."),
]
Heatmap = Annotated[
    Path | None,
    Option("--heatmap", metavar="FILE", help="Draw every pair as a cell (.png, .svg, .pdf)."),
]
IntervalPlot = Annotated[
    Path | None,
    Option("--interval-plot", metavar="FILE", help="Draw the intervals (.png, .svg, .pdf)."),
]
SaveLayout = Annotated[
    Path | None,
    Option("--save-layout", metavar="FILE", help="Write the nodes' positions (.csv, .tsv)."),
]
Files = list[tuple[Path, Any]]


def planned(
    inputs: Iterable[Path],
    output: list[Path] | None,
    adjacency: Path | None,
    heatmap: Path | None,
    interval_plot: Path | None,
    save_layout: Path | None,
    style: Style,
) -> Files:
    """Each file with its kind, checked before the work starts."""
    extras = {
        "adjacency": adjacency,
        "heatmap": heatmap,
        "intervals": interval_plot,
        "layout": save_layout,
    }
    files: Files = [(path, "graph") for path in output or ()]
    files += [(path, kind) for kind, path in extras.items() if path]
    exports.check_outputs(
        [(path, exports.FORMATS[kind]) for path, kind in files], [*inputs, *style.sources]
    )
    drawn = any(path.suffix.lower() in (*exports.PICTURE_FORMATS, ".html") for path, _ in files)
    if style != Style() and not drawn and not save_layout:
        raise InputError(
            "There are options for drawing, but nothing to draw. Add --output graph.png or "
            "--output report.html."
        )
    return files


def deliver(network: Network, files: Files, style: Style, form: Format, all_pairs: bool) -> None:
    result = result_of(network)
    console.notify(network.notices)
    for path, kind in files:
        exports.save(result, path, kind, all_pairs, style)
        console.tell(f"Wrote {path}")
    if form is Format.json:
        console.show(records.selection_json(result, all_pairs))
    elif form is Format.csv:
        console.show(records.delimited_text(network.pairs if all_pairs else network.edges))
        for heading, text in summary.statements(result).items():
            console.tell(f"{heading}. {text}")
    else:
        console.show(summary.selection_text(result, all_pairs=all_pairs))
