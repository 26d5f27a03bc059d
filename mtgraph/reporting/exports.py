"""Choosing a file's format by its extension, and writing it safely."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from mtgraph.findings import Findings
from mtgraph.reporting import ranks, records
from mtgraph.reporting.graph_files import dot_text, write_graphml
from mtgraph.reporting.pictures.scene import layout_text
from mtgraph.reporting.style import Style
from mtgraph.reporting.tables import pair_table, rank_table
from mtgraph.reporting.workbook import workbook_bytes
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, quoted
from mtgraph.support.writing import replacing, require_writable, same_file

DELIMITERS = {".csv": ",", ".tsv": "\t"}
PICTURE_FORMATS = (".png", ".svg", ".pdf")
TABLE_FORMATS = (*DELIMITERS, ".json")
FORMATS: dict[str, Collection[str]] = {
    "graph": (*TABLE_FORMATS, ".xlsx", ".graphml", ".dot", *PICTURE_FORMATS, ".html"),
    "heatmap": PICTURE_FORMATS,
    "intervals": PICTURE_FORMATS,
    "ranks": (*TABLE_FORMATS, *PICTURE_FORMATS),
    "adjacency": tuple(DELIMITERS),
    "layout": tuple(DELIMITERS),
}


def check_outputs(
    outputs: Iterable[tuple[Path, Collection[str]]], inputs: Iterable[Path | None]
) -> None:
    """Refuse unusable paths before the work starts. Each comes with the extensions it may have."""
    protected = [path for path in inputs if path]
    seen: list[Path] = []
    for path, extensions in outputs:
        shown = quoted(str(path))
        if path.suffix.lower() not in extensions:
            raise InputError(
                f"Cannot tell what to write to {shown}. End it in {listed(extensions, last='or')}."
            )
        require_writable(path)
        if any(same_file(path, other) for other in protected):
            raise InputError(f"{shown} is an input, and is never overwritten. Choose another name.")
        if any(same_file(path, other) for other in seen):
            raise InputError(f"{shown} is named for two outputs. Give each its own file.")
        seen.append(path)


def write_text(path: Path, text: str, *, for_spreadsheets: bool = False) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
    encoding = "utf-8-sig" if for_spreadsheets and not text.isascii() else "utf-8"
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding))


def save(findings: Findings, path: Path, kind: str, all_pairs: bool, style: Style) -> None:
    if kind not in FORMATS:
        raise InputError(f"The kind of file is {listed(FORMATS, last='or')}; got {kind!r}.")
    inputs = *findings.sample.provenance.sources, *findings.request.sources, *style.sources
    check_outputs([(path, FORMATS[kind])], inputs)
    extension = path.suffix.lower()
    if kind == "adjacency":
        write_text(path, records.adjacency_text(findings, DELIMITERS[extension]))
    elif kind == "layout":
        write_text(path, layout_text(findings, style, DELIMITERS[extension]), for_spreadsheets=True)
    elif extension in DELIMITERS:
        table = (
            rank_table(findings) if kind == "ranks" else pair_table(findings, all_pairs=all_pairs)
        )
        write_text(
            path, records.delimited_text(table, DELIMITERS[extension]), for_spreadsheets=True
        )
    elif extension in PICTURE_FORMATS:
        from mtgraph.reporting.pictures import save_picture

        save_picture(findings, kind, style, path)
    elif extension == ".json":
        of_ranks = kind == "ranks"
        write_text(
            path,
            ranks.ranks_json(findings) if of_ranks else records.selection_json(findings, all_pairs),
        )
    elif extension == ".dot":
        write_text(path, dot_text(findings))
    elif extension == ".html":
        from mtgraph.reporting.report import report_html

        write_text(path, report_html(findings, style))
    else:
        with replacing(path) as draft:
            if extension == ".xlsx":
                draft.write_bytes(workbook_bytes(findings, all_pairs))
            else:
                write_graphml(findings, draft)
