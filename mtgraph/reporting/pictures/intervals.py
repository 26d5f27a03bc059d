"""Each pair's partial correlation, with its simultaneous confidence interval."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.inference.result import Result
from mtgraph.reporting.graph_files import NEGATIVE, POSITIVE
from mtgraph.reporting.layout import label_of, label_width
from mtgraph.reporting.pictures.canvas import MUTED, axes_for, inches, literal_text, set_heading
from mtgraph.reporting.summary import interval_standing
from mtgraph.support.arrays import pair_ends

_MOST_PAIRS = 60


def draw_intervals(result: Result, target: Axes | Figure) -> Axes:
    assert result.intervals
    evidence, names = result.evidence, result.sample.names
    most = max(5, int(inches(target)[1] * 9)) if isinstance(target, Axes) else _MOST_PAIRS
    pairs = np.argsort(-evidence.strengths, kind="stable")[:most]
    pairs = pairs[np.argsort(-evidence.estimates[pairs], kind="stable")]
    ends = zip(*pair_ends(pairs, len(names)), strict=True)
    labels = [f"{label_of(names[first])} – {label_of(names[second])}" for first, second in ends]
    margin = max(map(label_width, labels)) * 8 / 72
    axes = axes_for(target, 5.5 + margin, 1.9 + len(pairs) * (0.26 if len(pairs) < 20 else 0.16))

    r, selected = evidence.estimates[pairs], result.selected[pairs]
    low, high = result.intervals.bounds(pairs)
    for members, colour, fill, label in (
        (selected & (r >= 0), POSITIVE, POSITIVE, "positive edge"),
        (selected & (r < 0), NEGATIVE, NEGATIVE, "negative edge"),
        (~selected, MUTED, "white", "not selected"),
    ):
        if (rows := np.flatnonzero(members)).size:
            axes.hlines(rows, low[rows], high[rows], color=colour, linewidth=1.4)
            axes.plot(r[rows], rows, "o", color=colour, mfc=fill, markersize=4.5, label=label)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    if (limit := result.intervals.negligible) is not None:
        axes.axvspan(-limit, limit, color="#e9e9e9", zorder=0, label=f"negligible (±{limit:g})")
    axes.set_yticks(range(len(pairs)), labels, fontsize=8, **literal_text(labels))
    axes.set(ylim=(len(pairs) - 0.4, -0.6), xlabel="partial correlation")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    below = -0.55 / max(inches(axes)[1], 0.5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, below), ncols=4, frameon=False, fontsize=8)
    part = f"Showing the strongest {len(pairs)} of {len(evidence):,} pairs"
    level = f"{100 * (1 - result.alpha):.10g}%"
    title = f"{interval_standing(result)} simultaneous {level} confidence intervals"
    set_heading(axes, [title, part if len(pairs) < len(evidence) else ""], 5.5)
    return axes
