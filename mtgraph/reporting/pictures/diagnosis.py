"""Each candidate's rates of false edges under the planted nulls, against α."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.reporting.diagnosis import Findings
from mtgraph.reporting.pictures.canvas import INK, axes_for, literal_text, set_heading
from mtgraph.simulation.planting import NULLS
from mtgraph.support.prose import counted, printable

# From Okabe and Ito's palette, apart from the two colours that mean an edge's sign.
_STYLES = (("#009E73", "o", -0.22), ("#CC79A7", "s", 0), ("#E69F00", "D", 0.22))


def draw_diagnosis(findings: Findings, target: Axes | Figure) -> Axes:
    candidates = findings.candidates
    axes = axes_for(target, 7, 1.9 + 0.42 * len(candidates))
    for null, (colour, marker, offset) in zip(NULLS, _STYLES, strict=True):
        shown = [
            (row + offset, each.rates[null])
            for row, each in enumerate(candidates)
            if null in each.rates
        ]
        rows, rates = [row for row, _ in shown], [rate for _, rate in shown]
        axes.hlines(rows, [r.low for r in rates], [r.high for r in rates], color=colour)
        axes.plot([r.fwer for r in rates], rows, marker, color=colour, label=null, clip_on=False)
    axes.axvline(
        findings.alpha, color=INK, linewidth=0.9, linestyle="--", label=f"α = {findings.alpha:g}"
    )
    labels = [
        printable(each.label) + f", {counted(each.lags, 'lag')}" * bool(each.lags)
        for each in candidates
    ]
    axes.set_yticks(range(len(labels)), labels, **literal_text(labels))
    for row, (each, tick) in enumerate(zip(candidates, axes.get_yticklabels(), strict=True)):
        weight = "bold" if each is findings.best else "normal"
        tick.set_fontweight(weight)
        axes.text(
            1.02,
            row,
            findings.verdict(each),
            fontsize=9,
            weight=weight,
            va="center",
            transform=axes.get_yaxis_transform(),
        )
    # A square-root scale shows both what is near α and what is far above it.
    axes.set_xscale("function", functions=(lambda x: abs(x) ** 0.5, lambda x: x**2))
    ticks = [0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 1]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(0, 1), ylim=(len(labels) - 0.5, -0.5))
    axes.set_xlabel("share of trials with a false edge, and its 95% interval")
    axes.tick_params(axis="y", length=0, pad=9)
    axes.spines[["top", "right", "left"]].set_visible(False)
    below = -0.6 / (0.42 * len(candidates) + 0.5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, below), ncols=4, frameon=False, fontsize=9)
    set_heading(axes, [findings.headline], 5)
    return axes
