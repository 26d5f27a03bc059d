"""The graph: edge width for strength, colour and dashes for sign. Groups stand side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Wedge

from mtgraph.inference.predictability import predictability
from mtgraph.reporting.guarantee import doubt_mark
from mtgraph.reporting.pictures.canvas import INK, MUTED, InProportion, inches, literal_text
from mtgraph.reporting.pictures.colours import signs_of
from mtgraph.reporting.pictures.legend import (
    Legend,
    LegendEntry,
    arrow_entry,
    disc_entry,
    line_entry,
    wrapped,
)
from mtgraph.reporting.pictures.page import Margins, Page
from mtgraph.reporting.pictures.routes import LABEL_SIZE, arrows_along, label_places, points_on
from mtgraph.reporting.pictures.scene import (
    RING,
    THINNEST,
    Scene,
    grouping_of,
    linked,
    omission,
    opacity_of,
    panel_titles,
    parts_of,
    scene_of,
    thickness_of,
)
from mtgraph.reporting.style import Style
from mtgraph.reporting.summary import headline, settings_line
from mtgraph.reporting.topic import ARROW_MEANING, SIDE_BY_SIDE, ring_meaning, topic_of
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import counted

if TYPE_CHECKING:
    from mtgraph.results.result import Result

_DASHES = (0, (2.6, 1.1))
_PAGE_INCHES, _LEAST_POINTS, _MOST_POINTS = 6.8, 7, 10
_GUTTER, _MOST_INCHES = 2.5, 30


def draw_graph(result: Result, style: Style, target: Axes | Figure) -> Axes:
    """Draw the selected pairs, as arrows if they have a direction."""
    parts, scene = parts_of(result), scene_of(result, style)
    left_out = omission(scene, parts, hide_isolated=style.hide_isolated)
    if style.hide_isolated:
        scene = scene.keeping(linked(parts))
    titles = [wrapped(title, max(12, scene.extent[0])) for title in panel_titles(result)]
    title_height = max((1.4 * len(lines) + 0.6 for lines in titles), default=0)
    cell = np.maximum(scene.extent, [12 * bool(titles), 0]) + np.array([0, title_height])
    room = style.size or (inches(target) if isinstance(target, Axes) else None)
    corners = _corners(len(parts), cell, room)
    extent = corners.max(axis=0) + cell
    points = float(np.clip(72 * _PAGE_INCHES / extent.max(), _LEAST_POINTS, _MOST_POINTS))
    points = min(points, 72 * _MOST_INCHES / extent.max())
    heading = [headline(result), settings_line(result), doubt_mark(result)]
    earlier = set(target.findobj())
    page = Page(target, style, tuple(extent * points / 72), Margins(), heading, left_out)

    # The legend's lines are as thick as the edges, whose scale depends on the room that it leaves.
    thickness = thickness_of(parts)
    points = _fitting(page.room(_legend(result, style, scene, thickness, points)), extent, target)
    size = np.array(page.arrange(_legend(result, style, scene, thickness, points)))
    axes, spare = page.axes, (72 * size / points - extent) / 2
    axes.set(xlim=(-spare[0], extent[0] + spare[0]), ylim=(extent[1] + spare[1], -spare[1]))
    axes.set_aspect("equal")
    axes.set_axis_off()
    fills = grouping_of(result.hypotheses.names, style).fills(scene.nodes)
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
    axes: Axes, part: Result, scene: Scene, style: Style, thickness: float, points: float
) -> None:
    # The weakest come first, and so lie underneath.
    pairs = scene.among(part._edges)[::-1]
    values, curves = part._effects(pairs), scene.curves(pairs)
    widths = np.maximum(THINNEST, thickness * np.abs(values))
    colours = [signs_of(part).colours[int(value < 0)] for value in values]
    look: dict[str, Any] = {"zorder": 1, "clip_on": False}
    look["alpha"] = opacity_of(widths) if len(pairs) else None
    rim = scene.radius + (RING if _has_rings(part, style) else 0)
    arrows = arrows_along(curves, widths, rim) if part.hypotheses.directed else None
    curves = arrows.shafts if arrows else curves
    stops = np.linspace(0, 1, 25)
    paths = [
        curve[::2] if np.allclose(curve[1], curve[::2].mean(0)) else points_on(curve, stops)
        for curve in curves
    ]
    dashes: Any = [_DASHES if value < 0 else "solid" for value in values] or "solid"
    lines = LineCollection(paths, linewidths=widths * points, colors=colours, ls=dashes, **look)
    axes.add_collection(lines, autolim=False)
    if arrows:
        heads = PolyCollection(list(arrows.heads), facecolors=colours, linewidths=0, **look)
        axes.add_collection(heads, autolim=False)
    if style.edge_labels:
        places = label_places(curves[::-1], scene.positions, rim)
        _draw_edge_labels(axes, values[::-1], places, points)


def _draw_edge_labels(axes: Axes, values: Floats, places: Floats, points: float) -> None:
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.92}
    font: dict[str, Any] = {"size": LABEL_SIZE * points, "ha": "center", "va": "center_baseline"}
    for value, (x, y) in zip(values, places, strict=True):
        axes.text(x, y, f"{value:.2f}".replace("-", "−"), color=INK, bbox=box, zorder=2, **font)


def _has_rings(part: Result, style: Style) -> bool:
    return style.rings and bool(np.isfinite(predictability(part._evidence)).any())


def _draw_nodes(
    axes: Axes, part: Result, scene: Scene, fills: Sequence[str], style: Style, points: float
) -> None:
    font: dict[str, Any] = literal_text(scene.labels.texts) | {
        "size": points,
        "ha": "center",
        "zorder": 4,
    }
    for label, (x, y), fill, degree, share in zip(
        scene.labels.texts,
        scene.positions,
        fills,
        part._decision.degrees[scene.nodes],
        predictability(part._evidence)[scene.nodes],
        strict=True,
    ):
        outline = "#444444" if degree else "#aaaaaa"
        patches = _ring(x, y, scene.radius + RING, RING, share, -1) if style.rings else []
        patches.append(Circle((x, y), scene.radius, fc=fill, ec=outline, lw=points / 13))
        for patch in patches:
            axes.add_artist(patch).set(zorder=3, clip_on=False)
        align = "center" if "\n" in label else "center_baseline"
        axes.text(x, y, label, color=INK if degree or style.groups else MUTED, va=align, **font)


def _ring(x: float, y: float, radius: float, width: float, share: float, up: int) -> list[Artist]:
    """Filled clockwise from the top. `up` is the sign of the y axis's upward direction."""
    if np.isnan(share):
        return []
    start, end = sorted([90 * up, (90 - 360 * max(0, share)) * up])
    return [
        Wedge((x, y), radius, 0, 360, width=width, fc="#e0e3e6", lw=0),
        Wedge((x, y), radius, start, end, width=width, fc="#56616c", lw=0),
    ]


def _legend(result: Result, style: Style, scene: Scene, thickness: float, points: float) -> Legend:
    parts, notes = parts_of(result), [scene.labels.note]
    kinds: list[list[Result]] = [parts[:-1], [result]] if result._groups else [parts]
    rows = [_edge_entries(kind, scene, thickness, points) for kind in kinds]
    if result.hypotheses.directed and result._edges.size:
        rows.append([arrow_entry(ARROW_MEANING)])
    groups = grouping_of(result.hypotheses.names, style).legend(scene.nodes)
    rows.append([disc_entry(*group) for group in groups])
    if any(_has_rings(part, style) for part in parts):
        rows.append([LegendEntry(ring_meaning(result), _ring_symbol, 1.2)])
    elif style.rings:
        notes.append("There are no rings, since predictability is not defined for these data.")
    if style.hide_isolated and (hidden := scene.variables - len(np.unique(linked(parts)))):
        notes.append(f"Not shown: {counted(hidden, 'variable')} without an edge.")
    if result._groups:
        notes.append(SIDE_BY_SIDE)
    return Legend(rows, scene.labels.key, notes)


def _ring_symbol(x: float, y: float, em: float) -> list[Artist]:
    return _ring(x + 0.6 * em, y, 0.6 * em, 0.25 * em, 0.65, 1)


def _edge_entries(
    parts: Sequence[Result], scene: Scene, thickness: float, points: float
) -> list[LegendEntry]:
    """Lines at round values near those that are drawn."""
    values = np.concatenate([part._effects(scene.among(part._edges)) for part in parts])
    if not values.size:
        return []
    signs, largest = signs_of(parts[0]), float(np.abs(values).max())
    step = 10 ** np.floor(np.log10(max(largest, 1e-6)))
    top = float(np.floor(largest / step) * step)
    examples = [top, top / 2] if (values >= 0).any() else []
    examples += [-top / 2] if (values < 0).any() else []
    worded = not topic_of(parts[0]).is_relation and len(signs.words) == 2
    entries = [LegendEntry(f"{signs.quantity[0].upper()}{signs.quantity[1:]}:")]
    for value in examples:
        below = int(value < 0)
        text = f"{value:+g}".replace("-", "−").removeprefix("+" if len(signs.words) == 1 else "")
        text += f" ({signs.words[below]})" if worded and value != top else ""
        width = thickness * np.abs(value)
        look = {"color": signs.colours[below], "ls": _DASHES if below else "solid"}
        entries.append(line_entry(text, lw=width * points, alpha=opacity_of(width), **look))
    return entries
