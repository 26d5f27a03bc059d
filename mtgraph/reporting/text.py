"""Aligned plain-text tables and wrapped paragraphs. No markup is interpreted, no cell is cut."""

from __future__ import annotations

import math
import shutil
import sys
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from mtgraph.findings import Findings
from mtgraph.reporting.terms import headings_of
from mtgraph.support.prose import p_value_text, printable

if TYPE_CHECKING:
    import pandas as pd


_SPELLINGS = {"α": "alpha", "─": "-", "≤": "<=", "±": "+/-", "²": "^2", "…": "...", "×": "x"}


def aligned(columns: Mapping[str, Sequence[str]], left: Collection[str] = ()) -> str:
    """A table with the keys as headings. Columns not in `left` are aligned to the right."""
    from rich.cells import cell_len

    padded = []
    for heading, cells in columns.items():
        texts = {text: printable(text) for text in {heading, *cells}}
        width = max(map(cell_len, texts.values()))
        for text, shown in texts.items():
            gap = " " * (width - cell_len(shown))
            texts[text] = shown + gap if heading in left else gap + shown
        padded.append([texts[heading], "─" * width, *(texts[cell] for cell in cells)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def paragraph(text: str, hanging: int = 0) -> str:
    width = min(100, max(60, shutil.get_terminal_size((100, 24)).columns))
    return textwrap.fill(
        printable(text),
        width,
        subsequent_indent=" " * hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def encodable(text: str) -> str:
    """`text` in what standard output can encode, so that printing it works in any code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for symbol, spelling in _SPELLINGS.items():
        if symbol in text and not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def number_text(value: float, digits: int = 3) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def pair_columns(
    findings: Findings, table: pd.DataFrame, *, all_pairs: bool
) -> dict[str, list[str]]:
    """The columns of `edges` or `pairs` that a reader needs, formatted."""
    columns = {
        "source": table["source"].tolist(),
        "target": table["target"].tolist(),
    }
    headings = headings_of(findings)
    for key in table.columns:
        if heading := headings.get(key):
            pattern = {"share": "{:.0%}", "signed": "{:+.3f}"}.get(heading.form, "{:.3g}")
            if key == "by_chance":
                if not table[key].isna().all():
                    columns[heading.short] = list(map(number_text, table[key].tolist()))
                continue
            cells = [pattern.format(value) for value in table[key].tolist()]
            if heading.form == "signed" and "signed" in table:
                cells = [
                    c if signed else c[1:] for c, signed in zip(cells, table["signed"], strict=True)
                ]
            columns[heading.short] = cells
    if "low" in table:
        bounds = zip(table["low"].tolist(), table["high"].tolist(), strict=True)
        columns["interval"] = [
            "-" if math.isnan(low) else f"{low:+.3f} to {high:+.3f}" for low, high in bounds
        ]
    columns["p-value"] = list(map(p_value_text, table["p_value"].tolist()))
    if table["adjusted_p_value"].notna().any():
        columns["adjusted p"] = list(map(p_value_text, table["adjusted_p_value"].tolist()))
    if "verdict" in table:
        columns["verdict"] = table["verdict"].tolist()
    elif all_pairs:
        columns["selected"] = ["yes" if chosen else "no" for chosen in table["selected"].tolist()]
    return columns
