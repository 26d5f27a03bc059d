"""Pictures. What they hold is worked out without matplotlib, which is slow to import."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mtgraph.findings import Findings
    from mtgraph.reporting.style import Style

PICTURES = ("graph", "heatmap", "intervals", "ranks")


def draw(findings: Findings, kind: str, style: Style, target: Axes | Figure | None) -> Axes:
    """Draw one of PICTURES, by default on a new pyplot figure, which notebooks display."""
    from mtgraph.reporting.pictures import graph, heatmap, intervals, ranks

    if target is None:
        from matplotlib import pyplot

        target = pyplot.figure()
    ways = graph.draw_graph, heatmap.draw_heatmap, intervals.draw_intervals, ranks.draw_ranks
    return ways[PICTURES.index(kind)](findings, style, target)


def save_picture(findings: Findings, kind: str, style: Style, path: Path) -> None:
    """Write one of PICTURES to a file."""
    from matplotlib.figure import Figure

    from mtgraph.reporting.pictures.canvas import save_figure

    draw(findings, kind, style, figure := Figure())
    save_figure(figure, path, cropped=style.size is None)
