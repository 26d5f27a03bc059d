"""The command `rank`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mtgraph.api.select import SELECTING
from mtgraph.cli import console, outputs
from mtgraph.cli.arguments import Auto, Format, FormatOption, Method, Tuning, bundled
from mtgraph.cli.outputs import Drawing
from mtgraph.cli.source import Data, Source
from mtgraph.inference.ranks import MEASURES, checked_measure
from mtgraph.reporting import exports, ranks
from mtgraph.reporting.records import delimited_text
from mtgraph.reporting.tables import rank_table
from mtgraph.results.result import findings_of
from mtgraph.results.selection import Selection
from mtgraph.samples.marginal import without_conditioning
from mtgraph.samples.nodes import without_signs_for_blocks

_OF_HELP = f"What to rank by: {', '.join(MEASURES)}. bridge needs --groups."
_OUTPUT_HELP = "Also write .csv, .tsv, .json, .png, .svg, .pdf, or the report as .html."


@bundled
def rank(
    source: Source,
    method: Method,
    drawing: Drawing,
    tuning: Tuning,
    data: Data = None,
    of: Annotated[str, Option(metavar="MEASURE", help=_OF_HELP)] = "influence",
    auto: Auto = False,
    form: FormatOption = Format.table,
    output: Annotated[list[Path] | None, Option(metavar="FILE", help=_OUTPUT_HELP)] = None,
) -> None:
    """Say which variables or edges are really the strongest.

    Each gets an interval, and the best and worst rank that the data allow.

    \b
    Examples:
      mtgraph rank --example marks --of influence --output ranks.png
      mtgraph rank items.csv --of bridge --groups scales.csv --auto
    """
    style, of = drawing.style(), checked_measure(of)
    formats = (*exports.FORMATS["ranks"], ".html")
    exports.check_outputs(
        [(path, formats) for path in output or ()], [*source.paths(data), *style.sources]
    )
    if source.options.get("marginal"):
        raise without_conditioning("A ranking")
    if "blocks" in source.options:
        raise without_signs_for_blocks("A ranking")
    result = method.run(SELECTING, source.data(data), source.options, tuning, auto)
    style.require_fits(result.hypotheses.names)
    words = (
        *source.words(data),
        "--of",
        of,
        *(["--groups", drawing.groups] if drawing.groups else []),
    )
    with console.progress_bar() as progress:
        groups: Any = style.groups
        ranked = Selection(result).with_ranks(
            of, groups=groups, progress=progress, jobs=tuning.jobs
        )
    result = outputs.named_as(findings_of(ranked), words, "rank")
    outputs.announce(result, form)
    files = [
        (path, "graph" if path.suffix.lower() == ".html" else "ranks") for path in output or ()
    ]
    outputs.write(result, files, style, all_pairs=False)
    if form is Format.csv:
        console.show(delimited_text(rank_table(result)))
        outputs.tell_beside_table(result, {"Guarantee": ranks.rank_guarantee(result)})
    else:
        console.show((ranks.ranks_json if form is Format.json else ranks.ranks_text)(result))
