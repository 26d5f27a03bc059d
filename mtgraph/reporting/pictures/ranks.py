"""Each variable's or edge's estimate and interval, beside the ranks that the data allow it."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.inference.ranks import Ranking
from mtgraph.reporting.guarantee import doubt_mark
from mtgraph.reporting.pictures.canvas import INK, MUTED, literal_text
from mtgraph.reporting.pictures.captions import Entry
from mtgraph.reporting.pictures.labels import Labels, labels_for, pair_labels, text_width
from mtgraph.reporting.pictures.legend import Legend, LegendEntry, symbol_entry
from mtgraph.reporting.pictures.page import Margins, Page, most_rows
from mtgraph.reporting.pictures.scene import grouping_of
from mtgraph.reporting.ranks import rank_headline, ranking_in, sentence
from mtgraph.reporting.style import Style
from mtgraph.reporting.summary import settings_line
from mtgraph.support.arrays import Indices

_MOST_ITEMS, _POINTS, _WIDEST_NAME = 50, 8.0, 16.0
_LINE, _BAR = "#3d4852", "#b9c7d4"
# Each panel's left end and width, as shares of the whole.
_ESTIMATES, _RANKS = (0, 0.55), (0.61, 0.39)


def draw_ranks(findings: Findings, style: Style, target: Axes | Figure) -> Axes:
    """Draw the highest items. The two panels are the `child_axes` of the axes that are returned."""
    ranking = ranking_in(findings)
    items, count = ranking.order[: most_rows(target, style, _MOST_ITEMS)], len(ranking.labels)
    labels, ends = _labels_and_variables(findings, items)
    fills, groups = _fills(findings, style, ends)
    spans = [
        f"{best}–{worst}" if best < worst else str(best)
        for best, worst in zip(ranking.best[items], ranking.worst[items], strict=True)
    ]
    left, right = (max(map(text_width, each)) * _POINTS / 72 for each in (labels.texts, spans))
    heading = [rank_headline(findings), settings_line(findings, procedure=False)]
    heading += [doubt_mark(findings), sentence(findings)]
    page = Page(
        target,
        style,
        (4.5, 0.15 + len(items) * float(np.interp(len(items), [8, 50], [0.26, 0.135]))),
        Margins(left + 0.08, 0.42, right + 0.08),
        heading,
        f"Showing the highest {len(items)} of {count:,}" if len(items) < count else "",
    )
    note = (
        f"Lines are simultaneous {100 * (1 - findings.alpha):.10g}% confidence intervals. Bars run "
        "from the best to the worst rank that the data allow, with a mark at the estimate's rank. "
        "Intervals can overlap where the ranks still differ."
    )
    width, height = page.arrange(Legend([groups], labels.key, [note, labels.note]))
    points = min(_POINTS, 0.9 * 72 * height / len(items))
    page.axes.set_axis_off()
    estimates, ranks = (_panel(page, place, len(items)) for place in (_ESTIMATES, _RANKS))
    _draw_estimates(estimates, ranking, items, fills or [_LINE] * len(items), points)
    _draw_bars(ranks, ranking, items, fills or [_BAR] * len(items), width * _RANKS[1])
    estimates.set_yticks(range(len(items)), labels.texts, **literal_text(labels.texts))
    ranks.set_yticks(range(len(items)), spans)
    ranks.yaxis.tick_right()
    for axes, title in ((estimates, ranking.measure), (ranks, "rank (1 is highest)")):
        axes.tick_params(axis="y", length=0, labelsize=points)
        axes.set_xlabel(title, fontsize=page.points)
    return page.axes


def _labels_and_variables(findings: Findings, items: Indices) -> tuple[Labels, Indices]:
    """The items' labels, and a column of variables for each: one, or an edge's two."""
    ranking, names = ranking_in(findings), findings.hypotheses.names
    if ranking.of == "edges":
        every = Hypotheses(names)
        return pair_labels(every, items, findings.question.link), np.array(every.ends(items))
    variables = np.array([names.index(ranking.labels[item]) for item in items])
    return labels_for(names, variables, _WIDEST_NAME), variables[None]


def _fills(findings: Findings, style: Style, ends: Indices) -> tuple[list[str], list[LegendEntry]]:
    """Each item's colour and their legend, or neither without groups."""
    grouping = grouping_of(findings.hypotheses.names, style)
    if not grouping.names:
        return [], []
    within = grouping.numbers[ends[0]] == grouping.numbers[ends[-1]]
    groups = grouping.legend(ends[0, within])
    groups += [] if within.all() else [("between groups", "white")]
    fills = np.where(within, grouping.fills(ends[0]), "white").tolist()
    return fills, [symbol_entry(Entry(name, "disc", colour)) for name, colour in groups]


def _panel(page: Page, place: tuple[float, float], rows: int) -> Axes:
    left, width = place
    axes = page.axes.inset_axes((left, 0, width, 1))
    axes.set_ylim(rows - 0.4, -0.6)
    axes.tick_params(axis="x", labelsize=page.points)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    return axes


def _draw_estimates(
    axes: Axes, ranking: Ranking, items: Indices, fills: list[str], points: float
) -> None:
    rows, low, high = np.arange(len(items)), ranking.low[items], ranking.high[items]
    axes.hlines(rows, low, high, color=_LINE, linewidth=1.2)
    size = (0.75 * points) ** 2
    axes.scatter(ranking.estimates[items], rows, size, fills, ec=_LINE, lw=0.7, zorder=3)
    if low.min() <= 0 <= high.max():
        axes.axvline(0, color=MUTED, linewidth=0.8, zorder=1)
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))


def _draw_bars(
    axes: Axes, ranking: Ranking, items: Indices, fills: list[str], inches: float
) -> None:
    rows, best, count = np.arange(len(items)), ranking.best[items], len(ranking.labels)
    lengths = ranking.worst[items] - best + 1
    axes.barh(rows, lengths, 0.6, best - 0.5, color=fills, ec=MUTED, lw=0.4, clip_on=False)
    axes.vlines(rows + 1, rows - 0.3, rows + 0.3, color=INK, linewidth=1.2)
    locator = MaxNLocator(max(2, round(2.5 * inches)), steps=[1, 2, 5, 10], integer=True)
    ticks = np.asarray(locator.tick_values(1, count))
    axes.set_xticks([1, *ticks[(ticks > 1 + count / 10) & (ticks <= count)]])
    axes.set_xlim(0.5, count + 0.5)
