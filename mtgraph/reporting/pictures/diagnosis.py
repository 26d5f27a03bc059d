"""Each candidate's rates of false edges under the planted nulls, against α."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.reporting.diagnosis import KEEPS, candidate_verdict, diagnosis_headline
from mtgraph.reporting.pictures.canvas import INK, literal_text
from mtgraph.reporting.pictures.labels import text_width
from mtgraph.reporting.pictures.legend import Legend, LegendEntry, line_entry
from mtgraph.reporting.pictures.page import Margins, Page
from mtgraph.reporting.style import Style
from mtgraph.simulation.candidates import PlantedNulls
from mtgraph.simulation.planting import NULLS
from mtgraph.support.prose import counted, printable

# From Okabe and Ito's palette, apart from the two colours that mean an edge's sign.
_STYLES = (("#009E73", "o", -0.26), ("#CC79A7", "s", 0), ("#E69F00", "D", 0.26))
_TICKS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 1)
_POINTS, _ROW_INCHES = 8.5, 0.33
_NOTE = "A filled mark has its whole interval above α. Fewer trials give a wider interval."


def draw_diagnosis(diagnosis: PlantedNulls, target: Axes | Figure) -> Axes:
    """Draw a row for each candidate, with its rate under each null and its verdict."""
    candidates, alpha = diagnosis.candidates, diagnosis.alpha
    labels = [
        printable(each.label) + (f", {counted(each.lags, 'lag')}" if each.lags else "")
        for each in candidates
    ]
    verdicts = [candidate_verdict(diagnosis, each) for each in candidates]
    left, right = (max(map(text_width, each)) * _POINTS / 72 + 0.2 for each in (labels, verdicts))
    body = 4.2, max(0.6, _ROW_INCHES * len(candidates))
    page = Page(target, Style(), body, Margins(left, 0.42, right), [diagnosis_headline(diagnosis)])
    axes = page.axes
    line: dict[str, Any] = {"color": INK, "lw": 0.9, "ls": "--"}
    axes.axvline(alpha, zorder=1, **line)
    entries = [*_draw_rates(axes, diagnosis), line_entry(f"α = {alpha:g}", **line)]
    page.arrange(Legend([[entry] for entry in entries], notes=[_NOTE]))

    axes.set_yticks(range(len(labels)), labels, size=_POINTS, **literal_text(labels))
    beside: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center_baseline"}
    for row, tick in enumerate(axes.get_yticklabels()):
        weight = "bold" if candidates[row] is diagnosis.best else "normal"
        tick.set_fontweight(weight)
        axes.text(1.02, row, verdicts[row], size=_POINTS, weight=weight, **beside)
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f4f6", lw=0, zorder=0)
    # A square-root scale shows both what is near α and what is far above it.
    axes.set_xscale("function", functions=(lambda x: abs(x) ** 0.5, lambda x: x**2))
    axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS], size=page.points)
    axes.set(xlim=(0, 1), ylim=(len(labels) - 0.5, -0.5))
    axes.set_xlabel(
        "share of trials with a false edge, and its 95% interval (square-root scale)",
        size=page.points,
    )
    axes.tick_params(axis="y", length=0, pad=7)
    axes.spines[["top", "right", "left"]].set_visible(False)
    return axes


def _draw_rates(axes: Axes, diagnosis: PlantedNulls) -> list[LegendEntry]:
    """Draw the rates under each null, and give the legend's entries for them."""
    entries = []
    for null, (colour, marker, offset) in zip(NULLS, _STYLES, strict=True):
        look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4.2, "lw": 1.2}
        for row, candidate in enumerate(diagnosis.candidates):
            if rate := candidate.rates.get(null):
                fill = colour if rate.low > diagnosis.alpha else "white"
                points = [rate.low, rate.fwer, rate.high], [row + offset] * 3
                axes.plot(*points, markevery=[1], mfc=fill, clip_on=False, zorder=3, **look)
        entries.append(line_entry(f"{null}, which keeps {KEEPS[null]}", mfc="white", **look))
    return entries
