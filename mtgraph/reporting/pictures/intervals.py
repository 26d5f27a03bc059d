"""Each pair's partial correlation or difference, with its simultaneous confidence interval."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import doubt_mark
from mtgraph.reporting.pictures.canvas import MUTED, literal_text
from mtgraph.reporting.pictures.captions import (
    level_entries,
    unsigned_note,
    untested_note,
    zero_remark,
)
from mtgraph.reporting.pictures.colours import signs_of
from mtgraph.reporting.pictures.labels import pair_labels, text_width
from mtgraph.reporting.pictures.legend import Legend, line_entry, symbol_entry
from mtgraph.reporting.pictures.page import ROWS_PER_INCH, Margins, Page, most_rows
from mtgraph.reporting.style import Style
from mtgraph.reporting.summary import interval_status, settings_line
from mtgraph.reporting.tables import is_signed
from mtgraph.support.errors import NotApplicableError

_MOST_PAIRS, _POINTS = 60, 7.5
_BAND = "#e9e9e9"
_TITLES = {"exact": "Exact", "approximate": "Approximate", "in doubt": "Doubtful"}


def draw_intervals(findings: Findings, style: Style, target: Axes | Figure) -> Axes:
    """Draw the intervals of the strongest pairs, highest first."""
    assert findings.intervals
    evidence, signs = findings.evidence, signs_of(findings)
    most = most_rows(target, style, _MOST_PAIRS)
    signed = np.flatnonzero(is_signed(findings, np.arange(len(evidence))))
    if not signed.size:
        raise NotApplicableError(f"There are no intervals to draw. {unsigned_note(findings)}")
    pairs = signed[np.argsort(-evidence.strengths[signed], kind="stable")[:most]]
    pairs = pairs[np.argsort(-findings.effects(pairs), kind="stable")]
    names = pair_labels(findings.hypotheses, pairs, findings.question.link)
    labels = names.texts
    level = f"{100 * (1 - findings.alpha):.10g}%"
    title = f"{_TITLES[interval_status(findings)]} simultaneous {level} confidence intervals"
    part = f"Showing the strongest {len(pairs)} of {len(signed):,} pairs"
    page = Page(
        target,
        style,
        (4.6, 0.2 + len(pairs) * (0.22 if len(pairs) < 20 else 1 / ROWS_PER_INCH)),
        Margins(max(map(text_width, labels)) * _POINTS / 72 + 0.08, 0.42, 0.1),
        [title, settings_line(findings), doubt_mark(findings)],
        part if most < len(signed) else "",
    )

    axes, entries = page.axes, []
    values, selected = findings.effects(pairs), findings.decision.selected[pairs]
    low, high = findings.intervals.bounds(pairs)
    words = [f"{word} edge" if findings.question.is_relation else word for word in signs.words]
    for members, colour, fill, label in (
        (selected & (values >= 0), signs.colours[0], signs.colours[0], words[0]),
        (selected & (values < 0), signs.colours[1], signs.colours[1], words[-1]),
        (~selected, MUTED, "white", "not selected"),
    ):
        if (rows := np.flatnonzero(members)).size:
            axes.hlines(rows, low[rows], high[rows], color=colour, linewidth=1.2)
            axes.plot(values[rows], rows, "o", color=colour, mfc=fill, markersize=4)
            entries.append(line_entry(label, color=colour, lw=1.2, marker="o", mfc=fill, ms=4))
    axes.axvline(0, color=MUTED, linewidth=0.8)
    if (limit := findings.intervals.negligible) is not None:
        axes.axvspan(-limit, limit, color=_BAND, zorder=0)
        entries.append(line_entry(f"negligible (±{limit:g})", color=_BAND, lw=8))
    notes = [zero_remark(findings, pairs), untested_note(findings.hypotheses, "row")]
    notes += [unsigned_note(findings), names.note]
    levels = [
        *map(symbol_entry, level_entries(findings, np.unique(findings.hypotheses.ends(pairs))))
    ]
    height = page.arrange(Legend([entries, levels], names.key, notes))[1]
    points = min(_POINTS, 0.9 * 72 * height / len(pairs))
    axes.set_yticks(range(len(pairs)), labels, fontsize=points, **literal_text(labels))
    axes.set_ylim(len(pairs) - 0.4, -0.6)
    axes.set_xlabel(signs.quantity, fontsize=page.points, **literal_text([signs.quantity]))
    axes.tick_params(axis="x", labelsize=page.points)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    return axes
