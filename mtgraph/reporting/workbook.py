"""A result as an Excel workbook: its pairs, its variables, and how it was made."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from mtgraph.findings import Findings
from mtgraph.reporting import methods, summary
from mtgraph.reporting.advice import choice_lines, doubts_of
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.tables import node_table, pair_table
from mtgraph.support.errors import InputError
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import pandas as pd


_MOST_ROWS = 2**20 - 1


def require_fits_sheet(rows: int) -> None:
    if rows > _MOST_ROWS:
        raise InputError(f"{rows:,} pairs do not fit in an Excel sheet. Write .csv instead.")


def workbook_bytes(findings: Findings, all_pairs: bool) -> bytes:
    import xlsxwriter

    require_fits_sheet(len(findings.evidence if all_pairs else findings.edges))
    table = pair_table(findings, all_pairs=all_pairs)
    degrees = node_table(findings)[["variable"]].assign(edges=findings.decision.degrees)
    about = [
        ("Result", summary.headline(findings)),
        ("Settings", summary.settings_line(findings)),
        *(("Chosen automatically", line) for line in choice_lines(findings)),
        *summary.statements(findings).items(),
        *(
            ("Doubt" if each in doubts_of(findings) else "Notice", each)
            for each in notices_of(findings)
        ),
        ("Methods", methods.methods_paragraph(findings)),
        *(("Reference", reference) for reference in methods.references(findings)),
        ("Nodes", findings.question.node_caption),
    ]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _add_table(book, "pairs" if all_pairs else "edges", table)
        _add_table(book, "variables", degrees)
        sheet = _add_sheet(book, "about", ["item", "text"], about)
        sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True}))
        _add_table(book, "nodes", node_table(findings))
    return content.getvalue()


def _add_table(book: Any, name: str, table: pd.DataFrame) -> None:
    rows = zip(*(table[column].tolist() for column in table), strict=True)
    _add_sheet(book, name, [printable(heading) for heading in table.columns], rows)


def _add_sheet(book: Any, name: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    sheet = book.add_worksheet(name)

    def write_text(row: int, column: int, text: str, *style: Any) -> None:
        # `write` would turn some text into formulas and links. Older xlsxwriters also take
        # <r>...</r> for their own markup, and escape it only when it comes in pieces.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
        else:
            sheet.write_string(row, column, text, *style)

    bold = book.add_format({"bold": True})
    for column, heading in enumerate(headings):
        write_text(0, column, heading, bold)
        sheet.set_column(column, column, max(19, len(heading) + 2))
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                write_text(row, column, printable(cell))
            elif not math.isnan(cell):
                sheet.write(row, column, cell)
    return sheet
