"""Pictures, by matplotlib. Importing this package is slow, so it is done only when drawing."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtgraph.reporting.pictures.canvas import save_figure
from mtgraph.reporting.pictures.graph import draw_graph
from mtgraph.reporting.pictures.heatmap import draw_heatmap
from mtgraph.reporting.pictures.intervals import draw_intervals
from mtgraph.reporting.pictures.ranks import draw_ranks
from mtgraph.reporting.style import Style

if TYPE_CHECKING:
    from mtgraph.results.result import Result

PICTURES = {
    "graph": draw_graph,
    "heatmap": draw_heatmap,
    "intervals": draw_intervals,
    "ranks": draw_ranks,
}


def draw(result: Result, kind: str, style: Style, axes: Axes | None) -> Axes:
    """On the caller's axes, or on a new pyplot figure, which notebooks and `plt.show` display."""
    if axes is not None:
        return PICTURES[kind](result, style, axes)
    from matplotlib import pyplot

    return PICTURES[kind](result, style, pyplot.figure())


def save_picture(result: Result, kind: str, style: Style, path: Path) -> None:
    """Write one of PICTURES to a file."""
    figure = Figure()
    PICTURES[kind](result, style, figure)
    save_figure(figure, path, cropped=style.size is None)
