"""The graph: edge width for strength, colour and dashes for sign."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtgraph.inference.result import Result
from mtgraph.reporting.graph_files import NEGATIVE, POSITIVE
from mtgraph.reporting.layout import Drawing, lay_out
from mtgraph.reporting.pictures.canvas import (
    INK,
    MUTED,
    axes_for,
    inches,
    literal_text,
    set_heading,
)
from mtgraph.reporting.summary import headline, settings_line
from mtgraph.support.arrays import pair_ends

_DASHES = (0, (3, 1.2))


def draw_graph(result: Result, target: Axes | Figure) -> Axes:
    drawing = lay_out(result.sample.names, result.edge_pairs)
    width, height = drawing.extent
    points = float(np.clip(72 * 11 / max(width, height), 7, 12))
    page_width = max(5.5, width * points / 72)
    axes = axes_for(target, page_width + 0.1, height * points / 72 + 1.1)
    if isinstance(target, Axes):
        room = inches(axes)
        page_width, points = room[0], min(12, 72 * min(room[0] / width, room[1] / height))
    spare = max(0, page_width * 72 / points - width) / 2
    axes.set(xlim=(-spare, width + spare), ylim=(height, 0), aspect="equal")
    axes.set_axis_off()

    r = result.evidence.estimates[drawing.pairs][::-1]
    ends = np.column_stack(pair_ends(drawing.pairs[::-1], result.sample.variables))
    strongest = max(float(np.abs(r).max(initial=0)), 0.1)
    thickness = 0.42 * points / strongest
    lines = LineCollection(
        list(drawing.positions[np.searchsorted(drawing.nodes, ends)]),
        linewidths=np.maximum(0.4, thickness * np.abs(r)),
        colors=[NEGATIVE if value < 0 else POSITIVE for value in r],
        linestyles=[_DASHES if value < 0 else "solid" for value in r],
        alpha=0.85,
    )
    axes.add_collection(lines)
    connected = set(np.ravel(pair_ends(result.edge_pairs, result.sample.variables)).tolist())
    style = literal_text(drawing.labels)
    for node, label, (x, y) in zip(drawing.nodes, drawing.labels, drawing.positions, strict=True):
        linked = node in connected
        box = {"boxstyle": "round,pad=0.35", "fc": "white", "ec": MUTED if linked else "#cccccc"}
        axes.text(
            x,
            y,
            label,
            fontsize=points,
            color=INK if linked else MUTED,
            ha="center",
            va="center",
            bbox=box | {"lw": points / 14},
            **style,
        )
    set_heading(
        axes, [headline(result), settings_line(result), _omission(result, drawing)], page_width
    )
    if len(r):
        _add_key(axes, strongest, thickness)
    return axes


def _omission(result: Result, drawing: Drawing) -> str:
    drawn = len(drawing.pairs), len(drawing.nodes)
    if drawn == (len(result.edge_pairs), result.sample.variables):
        return ""
    return (
        f"Too large to draw whole: showing the strongest part, {drawn[0]:,} of "
        f"{len(result.edge_pairs):,} edges "
        f"and {drawn[1]:,} of {result.sample.variables:,} variables"
    )


def _add_key(axes: Axes, strongest: float, thickness: float) -> None:
    example = max(0.1, np.floor(strongest * 10) / 10)
    handles = [
        Line2D([], [], color=POSITIVE, lw=thickness * example, label=f"+{example:g}"),
        Line2D([], [], color=POSITIVE, lw=thickness * example / 2, label=f"+{example / 2:g}"),
        Line2D(
            [],
            [],
            color=NEGATIVE,
            lw=thickness * example / 2,
            ls=_DASHES,
            label=f"−{example / 2:g}",
        ),
    ]
    axes.legend(
        handles=handles,
        title="partial correlation",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        handlelength=3,
        fontsize=9,
        title_fontsize=9,
    )
