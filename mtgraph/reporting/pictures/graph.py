"""The graph: edge width for strength, colour and dashes for sign. Groups stand side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from mtgraph.findings import Findings
from mtgraph.inference.predictability import predictability
from mtgraph.reporting.guarantee import doubt_mark
from mtgraph.reporting.pictures.canvas import INK, MUTED, InProportion, inches, literal_text
from mtgraph.reporting.pictures.captions import graph_caption, graph_omission
from mtgraph.reporting.pictures.labels import LEADING
from mtgraph.reporting.pictures.legend import DASHES, DOTS, legend_of, ring, wrapped
from mtgraph.reporting.pictures.page import Margins, Page
from mtgraph.reporting.pictures.routes import LABEL_SIZE
from mtgraph.reporting.pictures.scene import (
    BLOCK_GAP,
    RING,
    Scene,
    are_blocks,
    has_rings,
    linked,
    opacity_of,
    panel_titles,
    parts_of,
    scene_of,
    thickness_of,
    untested_variables,
)
from mtgraph.reporting.style import Style
from mtgraph.reporting.summary import headline, settings_line
from mtgraph.support.arrays import Floats

_PAGE_INCHES, _LEAST_POINTS, _MOST_POINTS = 6.8, 7, 10
_GUTTER, _MOST_INCHES = 2.5, 30


def draw_graph(findings: Findings, style: Style, target: Axes | Figure) -> Axes:
    """Draw the selected pairs, as arrows if they have a direction."""
    parts, scene = parts_of(findings), scene_of(findings, style)
    if style.hide_isolated:
        scene = scene.keeping(linked(parts))
    caption = graph_caption(findings, style, scene, [scene.among(part.edges) for part in parts])
    left_out, lone = graph_omission(scene, parts)
    caption.notes.insert(0, lone)
    if style.rings and not any(has_rings(part, style) for part in parts):
        caption.notes.append("There are no rings: predictability is not defined for these data.")
    titles = [wrapped(title, max(12, scene.extent[0])) for title in panel_titles(findings)]
    title_height = max((1.4 * len(lines) + 0.6 for lines in titles), default=0)
    cell = np.maximum(scene.extent, [12 * bool(titles), 0]) + np.array([0, title_height])
    room = style.size or (inches(target) if isinstance(target, Axes) else None)
    corners = _corners(len(parts), cell, room)
    extent = corners.max(axis=0) + cell
    points = float(np.clip(72 * _PAGE_INCHES / extent.max(), _LEAST_POINTS, _MOST_POINTS))
    points = min(points, 72 * _MOST_INCHES / extent.max())
    heading = [headline(findings), settings_line(findings), doubt_mark(findings)]
    earlier = set(target.findobj())
    page = Page(target, style, tuple(extent * points / 72), Margins(), heading, left_out)

    # The legend's lines are as thick as the edges, whose scale depends on the room that it leaves.
    thickness = thickness_of(parts)
    points = _fitting(page.room(legend_of(caption, points)), extent, target)
    size = np.array(page.arrange(legend_of(caption, points)))
    axes, spare = page.axes, (72 * size / points - extent) / 2
    axes.set(xlim=(-spare[0], extent[0] + spare[0]), ylim=(extent[1] + spare[1], -spare[1]))
    axes.set_aspect("equal")
    axes.set_axis_off()
    fills = scene.fills(style)
    for part, corner in zip(parts, corners, strict=True):
        shift = corner + (cell - scene.extent) * [0.5, 1]
        panel = replace(scene, positions=scene.positions + shift)
        _draw_edges(axes, part, panel, style, thickness, points)
        _draw_nodes(axes, part, panel, fills, style, points)
    for lines, (x, y) in zip(titles, corners, strict=False):
        font: dict[str, Any] = literal_text(lines) | {"size": 1.1 * points, "color": INK}
        axes.text(x + cell[0] / 2, y + title_height - 0.7, "\n".join(lines), ha="center", **font)
        axes.plot([x, x + cell[0]], [y + title_height - 0.1] * 2, c="#bbbbbb", lw=points / 14)
    if isinstance(target, Axes):
        own = [each for each in axes.findobj(_is_line) if each not in earlier]
        texts = [text for text in axes.texts if text not in earlier]
        axes.add_artist(InProportion(axes, [*own, *texts], points))
    return axes


def _is_line(artist: Artist) -> bool:
    return isinstance(artist, Line2D | LineCollection)


def _corners(panels: int, cell: Floats, room: tuple[float, float] | None) -> Floats:
    """Panels in the grid that comes out largest, on a wide page unless there is a given one."""

    def scale(columns: int) -> float:
        return float(np.min(np.array(room or (2.0, 1.0)) / cell / [columns, -(-panels // columns)]))

    columns = panels if panels <= 3 and not room else max(range(1, panels + 1), key=scale)
    rows, places = np.divmod(np.arange(panels), columns)
    return np.asarray(np.column_stack([places, rows]) * (cell + _GUTTER))


def _fitting(room: tuple[float, float], extent: Floats, target: Axes | Figure) -> float:
    points = round(float(np.min(72 * np.array(room) / extent)), 6)
    return min(points, 12) if isinstance(target, Axes) else points


def _draw_edges(
    axes: Axes, part: Findings, scene: Scene, style: Style, thickness: float, points: float
) -> None:
    lines = scene.lines(part, scene.among(part.edges), thickness, RING * has_rings(part, style))
    # The weakest come first, and so lie underneath.
    values, widths, colours = lines.values[::-1], lines.widths[::-1], lines.colours[::-1]
    look: dict[str, Any] = {"zorder": 1, "clip_on": False}
    look["alpha"] = opacity_of(widths) if len(widths) else None
    dashes: Any = [DASHES if value < 0 else "solid" for value in values] or "solid"
    strokes = LineCollection(
        lines.paths[::-1], linewidths=widths * points, colors=colours, ls=dashes, **look
    )
    axes.add_collection(strokes, autolim=False)
    if lines.heads is not None:
        heads = PolyCollection(list(lines.heads[::-1]), facecolors=colours, linewidths=0, **look)
        axes.add_collection(heads, autolim=False)
    if scene.edge_labels:
        _draw_edge_labels(axes, lines.values, scene.label_places(lines), points)


def _draw_edge_labels(axes: Axes, values: Floats, places: Floats, points: float) -> None:
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.92}
    font: dict[str, Any] = {"size": LABEL_SIZE * points, "ha": "center", "va": "center_baseline"}
    for value, (x, y) in zip(values, places, strict=True):
        axes.text(x, y, f"{value:.2f}".replace("-", "−"), color=INK, bbox=box, zorder=2, **font)


def _draw_nodes(
    axes: Axes, part: Findings, scene: Scene, fills: Sequence[str], style: Style, points: float
) -> None:
    font: dict[str, Any] = literal_text(scene.labels.texts) | {"size": points, "zorder": 4}
    # A box behind a name, unlike an outline of its letters, leaves it text in SVG and PDF.
    box = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
    shares, untested = predictability(part.evidence), untested_variables(scene.family)
    (offsets, sides), is_block = scene.anchors, are_blocks(part, scene.nodes)
    for place, (node, label) in enumerate(zip(scene.nodes, scene.labels.texts, strict=True)):
        (x, y), radius = scene.positions[place], scene.radii[place]
        is_linked = part.decision.degrees[node] > 0
        patches = ring(x, y, radius + RING, RING, shares[node], -1) if style.rings else []
        look: dict[str, Any] = {"fc": fills[place], "ec": "#444444" if is_linked else "#aaaaaa"}
        if node in untested:
            look |= {"ec": MUTED, "ls": DOTS}
        radii = [radius, radius - BLOCK_GAP] if is_block[place] else [radius]
        for patch in [*patches, *(Circle((x, y), r, lw=points / 13, **look) for r in radii)]:
            axes.add_artist(patch).set(zorder=3, clip_on=False)
        axes.text(
            x + offsets[place, 0],
            y + offsets[place, 1],
            label,
            color=INK if is_linked or style.groups else MUTED,
            ha=("center", "left", "right")[sides[place]],
            va="center" if "\n" in label else "center_baseline",
            linespacing=LEADING,
            bbox=box if offsets[place].any() else None,
            **font,
        )
