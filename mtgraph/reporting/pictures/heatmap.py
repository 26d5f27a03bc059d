"""Every pair as a coloured cell, with related variables together and the selected pairs marked."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import doubt_mark
from mtgraph.reporting.pictures.canvas import INK, MUTED, literal_text
from mtgraph.reporting.pictures.captions import heatmap_caption, heatmap_omission
from mtgraph.reporting.pictures.colours import FADING, NEUTRAL, signs_of
from mtgraph.reporting.pictures.labels import text_width
from mtgraph.reporting.pictures.legend import HATCH, legend_of, wrapped
from mtgraph.reporting.pictures.page import Margins, Page
from mtgraph.reporting.pictures.scene import Cells, Grouping, cells_of, grouping_of
from mtgraph.reporting.style import Style
from mtgraph.reporting.summary import headline, settings_line
from mtgraph.reporting.terms import SOURCE_AXIS, TARGET_AXIS

_MOST_WITH_NUMBERS = 12
_STRIP_INCHES, _AXIS_TITLE_INCHES = 0.09, 0.2


def draw_heatmap(findings: Findings, style: Style, target: Axes | Figure) -> Axes:
    """Draw all pairs. If they have a direction, rows are sources and columns targets."""
    cells, grouping = cells_of(findings, style), grouping_of(findings.hypotheses.names, style)
    count, labels, signs = len(cells.nodes), cells.labels.texts, signs_of(findings)
    side = float(np.clip(0.48 * count, 3.2, max(5.2, 0.085 * count)))
    strip = _STRIP_INCHES if grouping.names else 0
    points = min(8.5, 0.85 * 72 * min(style.size or [side]) / count)
    longest = max(map(text_width, labels)) * points / 72
    upright = longest > 0.6 * min(style.size or [side]) / count
    margin = 0.08 + strip + (_AXIS_TITLE_INCHES if findings.question.directed else 0)
    page = Page(
        target,
        style,
        (side, side),
        Margins(margin + longest, margin + (longest if upright else points / 72), 0.85),
        [headline(findings), settings_line(findings), doubt_mark(findings)],
        heatmap_omission(findings, cells),
    )
    numbered = count <= _MOST_WITH_NUMBERS
    marks = ("Stars" if numbered else "Dots") if cells.selected.any() else ""
    legend = legend_of(heatmap_caption(findings, style, cells, marks))
    side, axes = page.arrange(legend, square=True)[0], page.axes
    cell = 72 * side / count

    limit, signed = cells.limit, len(signs.words) == 2
    shares = np.linspace(-signed, 1, 255)[:, None]
    deepest = np.where(shares < 0, to_rgb(signs.colours[1]), to_rgb(signs.colours[0]))
    palette = ListedColormap(1 + np.abs(shares) ** FADING * (deepest - 1))
    image = axes.imshow(cells.values, palette, vmin=-limit * signed, vmax=limit)
    image.set_interpolation("none")
    if cells.unsigned.any():
        greys = 1 + np.linspace(0, 1, 128)[:, None] ** FADING * (np.array(to_rgb(NEUTRAL)) - 1)
        sizes = np.where(cells.unsigned, cells.values, np.nan)
        axes.imshow(sizes, ListedColormap(greys), vmin=0, vmax=limit, interpolation="none")
    diagonal = np.where(np.eye(count), 1, np.nan)
    axes.imshow(diagonal, ListedColormap(["white"]), interpolation="none")
    axes.add_artist(Line2D([-0.5, count - 0.5], [-0.5, count - 0.5], color="#bbbbbb", lw=0.6))
    if cells.untested.any():
        axes.add_artist(Rectangle((-0.5, -0.5), count, count, zorder=-0.5, **HATCH))
    length = min(1, 2.8 / side)
    scale = axes.inset_axes((1 + 0.12 / side, 1 - length, 0.12 / side, length))
    bar = axes.figure.colorbar(image, cax=scale, ticks=MaxNLocator(6, steps=[1, 2, 5, 10]))
    quantity = wrapped(signs.quantity, 72 * side * length / page.points)
    bar.set_label("\n".join(quantity), fontsize=page.points, **literal_text(quantity))
    scale.tick_params(labelsize=page.points, length=2, width=0.5)
    scale.spines[:].set_linewidth(0.5)

    _mark(axes, cells, cell, numbered)
    _draw_groups(axes, grouping, cells, 72 * strip / cell)
    font: dict[str, Any] = literal_text(labels) | {"fontsize": min(points, 0.85 * cell)}
    axes.set_xticks(range(count), labels, rotation=90 if upright else 0, **font)
    axes.set_yticks(range(count), labels, **font)
    axes.tick_params(length=0, pad=3 + 72 * strip)
    if findings.question.directed:
        axes.set_ylabel(SOURCE_AXIS, fontsize=page.points)
        axes.set_xlabel(TARGET_AXIS, fontsize=page.points)
    axes.grid(False)
    axes.spines[:].set(color="#bbbbbb", linewidth=0.5)
    return axes


def _mark(axes: Axes, cells: Cells, cell: float, numbered: bool) -> None:
    shades = np.where(np.abs(cells.values) > 0.78 * cells.limit, "white", INK)
    if not numbered:
        rows, columns = np.nonzero(cells.selected)
        axes.scatter(columns, rows, s=(cell / 3.5) ** 2, c=shades[rows, columns].tolist(), lw=0)
        return
    font: dict[str, Any] = {"ha": "center", "va": "center", "size": min(9, cell / 4.2)}
    for row, column in np.argwhere(~np.isnan(cells.values)).tolist():
        chosen = bool(cells.selected[row, column])
        text = f"{round(cells.values[row, column], 2) + 0:.2f}{'*' if chosen else ''}".replace(
            "-", "−"
        )
        weight = "bold" if chosen else "normal"
        axes.text(column, row, text, color=shades[row, column], weight=weight, **font)


def _draw_groups(axes: Axes, grouping: Grouping, cells: Cells, strip: float) -> None:
    """Strips along both axes, and a frame around each group's own pairs."""
    numbers = grouping.numbers[cells.nodes]
    for number, colour in enumerate(grouping.colours):
        if (members := np.flatnonzero(numbers == number)).size:
            start, length, end = members[0] - 0.5, len(members), len(numbers) - 0.5
            for patch in (
                Rectangle((-0.5 - strip, start), 0.8 * strip, length, fc=colour),
                Rectangle((start, end + 0.2 * strip), length, 0.8 * strip, fc=colour),
                Rectangle((start, start), length, length, fill=False, ec=MUTED, lw=0.7),
            ):
                axes.add_artist(patch).set_clip_on(False)
