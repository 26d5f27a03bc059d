"""The options for files and drawings, and the delivery of a result."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from mtgraph.cli import console
from mtgraph.cli.arguments import Format, FormatOption
from mtgraph.findings import Findings
from mtgraph.reporting import exports, records, summary
from mtgraph.reporting.advice import choices_text, doubts_of, next_step
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.pictures.captions import unlinked_groups_note
from mtgraph.reporting.style import Style, checked_style
from mtgraph.reporting.tables import pair_table
from mtgraph.support.errors import InputError, checked_fraction
from mtgraph.support.prose import quoted

_LAYOUT_HELP = "Where the nodes go: spring (by the data), circle, or a file from --save-layout."
_GROUPS_HELP = "Groups of variables, to colour the nodes: a file with the columns variable, group."

_OUTPUT_HELP = "Also write .html, .xlsx, .csv, .tsv, .json, .graphml, .dot, .png, .svg or .pdf."
_NEGLIGIBLE_HELP = "Judge each pair present, negligible (within ±R) or undecided."
_File = Path | None
Files = list[tuple[Path, Any]]


@dataclass(frozen=True)
class Drawing:
    layout: Annotated[str | None, Option(metavar="NAME|FILE", help=_LAYOUT_HELP)] = None
    groups: Annotated[str | None, Option(metavar="FILE", help=_GROUPS_HELP)] = None
    rings: Annotated[
        bool, Option("--rings", help="Show predictability as a ring around each node.")
    ] = False
    edge_labels: Annotated[bool, Option("--edge-labels", help="Write each edge's value on it.")] = (
        False
    )
    hide_isolated: Annotated[
        bool, Option("--hide-isolated", help="Do not draw variables that have no edge.")
    ] = False
    size: Annotated[
        str | None, Option(metavar="WxH", help="The pictures' size in inches, such as 7x5.")
    ] = None
    title: Annotated[
        str | None, Option(metavar="TEXT", help="The title of pictures; '' for none.")
    ] = None

    def style(self) -> Style:
        options: Any = asdict(self) | {"size": None if self.size is None else _inches(self.size)}
        return checked_style(options)


def _inches(size: str) -> tuple[float, float]:
    try:
        width, height = map(float, re.split("[xX×,]", size))
    except ValueError:
        raise InputError(
            f"--size takes a width and a height in inches, such as 7x5; got {quoted(size)}."
        ) from None
    return width, height


def _file(flag: str, text: str) -> Any:
    return Option(flag, metavar="FILE", help=text)


@dataclass(frozen=True)
class Outputs:
    output: Annotated[list[Path] | None, _file("--output", _OUTPUT_HELP)] = None
    all_pairs: Annotated[
        bool, Option("--all-pairs", help="List every pair, not only those selected.")
    ] = False
    details: Annotated[
        bool, Option("--details", help="Print the whole guarantee, the power and every remedy.")
    ] = False
    form: FormatOption = Format.table
    adjacency: Annotated[
        _File, _file("--adjacency", "Write the weighted adjacency matrix (.csv, .tsv).")
    ] = None
    heatmap: Annotated[
        _File, _file("--heatmap", "Draw every pair as a cell (.png, .svg, .pdf).")
    ] = None
    interval_plot: Annotated[
        _File, _file("--interval-plot", "Draw the intervals (.png, .svg, .pdf).")
    ] = None
    save_layout: Annotated[
        _File, _file("--save-layout", "Write the nodes' positions (.csv, .tsv).")
    ] = None

    def planned(self, inputs: Iterable[Path], style: Style) -> Files:
        """Each file with its kind, checked before the work starts."""
        extras = {
            "adjacency": self.adjacency,
            "heatmap": self.heatmap,
            "intervals": self.interval_plot,
            "layout": self.save_layout,
        }
        files: Files = [(path, "graph") for path in self.output or ()]
        files += [(path, kind) for kind, path in extras.items() if path]
        exports.check_outputs(
            [(path, exports.FORMATS[kind]) for path, kind in files], [*inputs, *style.sources]
        )
        drawn = any(path.suffix.lower() in (*exports.PICTURE_FORMATS, ".html") for path, _ in files)
        if replace(style, groups=None) != Style() and not drawn and not self.save_layout:
            raise InputError(
                "There are options for drawing, but nothing to draw. Add --output graph.png or "
                "--output report.html."
            )
        return files

    def deliver(self, result: Findings, files: Files, style: Style) -> None:
        """Write the files, and print the result."""
        style = style.for_blocks(result.sample.provenance.blocks)
        style.require_fits(result.hypotheses.names)
        announce(result, self.form)
        write(result, files, style, self.all_pairs)
        unlinked = unlinked_groups_note(result, style)
        console.notify([unlinked] if unlinked and self.form is not Format.table else [])
        if self.form is Format.json:
            console.show(records.selection_json(result, self.all_pairs))
        elif self.form is Format.csv:
            console.show(records.delimited_text(pair_table(result, all_pairs=self.all_pairs)))
            tell_beside_table(result, summary.statements(result))
        else:
            console.show(
                summary.selection_text(
                    result, all_pairs=self.all_pairs, details=self.details, remark=unlinked
                )
            )


@dataclass(frozen=True)
class IntervalOptions:
    intervals: Annotated[
        bool, Option("--intervals", help="Add simultaneous confidence intervals.")
    ] = False
    negligible: Annotated[float | None, Option(metavar="R", help=_NEGLIGIBLE_HELP)] = None

    def __post_init__(self) -> None:
        if self.negligible is not None:
            checked_fraction(self.negligible, "negligible", 0.1)

    def added_to(self, result: Findings, outputs: Outputs) -> Findings:
        wanted = self.intervals or outputs.interval_plot or self.negligible is not None
        return result.with_intervals(self.negligible) if wanted else result


def named_as(result: Findings, words: Sequence[str], command: str = "") -> Findings:
    """Let a result name its data, and any other command, as they were typed."""
    request = result.request._replace(
        data=tuple(words), function=command or result.request.function
    )
    return result.extended(request=request)


def announce(result: Findings, form: Format) -> None:
    """Print the notices. On one screen, the doubts are left to the result, which ends with them."""
    repeated = doubts_of(result) if form is Format.table and console.is_one_screen() else ()
    console.notify(notice for notice in notices_of(result) if notice not in repeated)


def write(result: Findings, files: Files, style: Style, all_pairs: bool) -> None:
    """Write each file, and say so."""
    for path, kind in files:
        exports.save(result, path, kind, all_pairs, style)
        console.tell(f"Wrote {path}")


def tell_beside_table(result: Findings, statements: Mapping[str, str]) -> None:
    """Say on standard error what a bare table has no place for."""
    said = (f"{heading}. {text}" for heading, text in statements.items())
    for line in [*choices_text(result).splitlines(), *said, next_step(result)]:
        if line:
            console.tell(line)
