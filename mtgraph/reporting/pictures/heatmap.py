"""Every pair's partial correlation as a coloured cell, with the selected ones marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from mtgraph.inference.result import Result
from mtgraph.reporting.graph_files import NEGATIVE, POSITIVE
from mtgraph.reporting.layout import MOST_NODES, first_variables, label_of, label_width
from mtgraph.reporting.pictures.canvas import INK, axes_for, inches, literal_text, set_heading
from mtgraph.reporting.summary import headline
from mtgraph.support.arrays import Indices, pair_ends, pair_numbers

_MOST_WITH_NUMBERS = 12


def draw_heatmap(result: Result, target: Axes | Figure) -> Axes:
    nodes, variables = _strongest_variables(result), result.sample.variables
    labels = [label_of(result.sample.names[node]) for node in nodes]
    side = float(np.clip(0.5 * len(nodes), 3.8, max(6.5, 0.095 * len(nodes))))
    margin = max(map(label_width, labels)) * 9 / 72
    axes = axes_for(target, side + margin + 1.3, side + margin + 0.8)
    side = min(inches(axes)) if isinstance(target, Axes) else side
    cell = 72 * side / len(nodes)

    rows, columns = np.nonzero(~np.eye(len(nodes), dtype=bool))
    pairs = pair_numbers(nodes[rows], nodes[columns], variables)
    values, selected = result.evidence.estimates[pairs], result.selected[pairs]
    matrix = np.full((len(nodes), len(nodes)), np.nan)
    matrix[rows, columns] = values
    limit = max(0.1, float(np.abs(values).max()))
    palette = LinearSegmentedColormap.from_list("signs", [NEGATIVE, "white", POSITIVE])
    axes.set_facecolor("#dddddd")
    image = axes.imshow(matrix, cmap=palette, vmin=-limit, vmax=limit, interpolation="nearest")
    axes.figure.colorbar(image, ax=axes, shrink=min(0.8, 4 / side), label="partial correlation")

    shades = np.where(np.abs(values) > 0.7 * limit, "white", INK)
    numbered = len(nodes) <= _MOST_WITH_NUMBERS
    if numbered:
        for row, column, value, chosen, shade in zip(
            rows.tolist(), columns.tolist(), values, selected, shades, strict=True
        ):
            text = f"{round(value, 2) + 0:.2f}{'*' if chosen else ''}"
            weight = "bold" if chosen else "normal"
            size = min(10, cell / 4.2)
            axes.text(
                column, row, text, ha="center", va="center", c=shade, size=size, weight=weight
            )
    elif selected.any():
        dots = columns[selected], rows[selected]
        axes.scatter(*dots, s=(cell / 3.5) ** 2, c=shades[selected], linewidths=0)
    style = literal_text(labels)
    style["fontsize"] = min(10, 0.85 * cell)
    axes.set_xticks(range(len(nodes)), labels, rotation=90, **style)
    axes.set_yticks(range(len(nodes)), labels, **style)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    mark = "Stars" if numbered else "Dots"
    marks = f"{mark} mark the edges ({result.procedure_name}, α = {result.alpha:g})"
    part = f"Showing the {len(nodes)} variables with the strongest relations"
    set_heading(axes, [headline(result), marks, part if len(nodes) < variables else ""], side + 1)
    return axes


def _strongest_variables(result: Result) -> Indices:
    variables = result.sample.variables
    if variables <= MOST_NODES:
        return np.arange(variables)
    # So many pairs cannot all lie among fewer variables than are wanted.
    count = MOST_NODES * (MOST_NODES - 1) // 2
    pairs = result.strongest_first(np.argpartition(-result.evidence.strengths, count)[:count])
    return first_variables(np.column_stack(pair_ends(pairs, variables)))
