"""What a drawing of a result holds, for the pictures and the report alike.

Lengths are in ems of the labels' font, from the top left corner.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.reporting.pictures import layout
from mtgraph.reporting.pictures.colours import PLAIN_FILL, group_colours
from mtgraph.reporting.pictures.labels import SHORT, Labels, labels_for, text_width
from mtgraph.reporting.pictures.routes import LABEL_BOX, MOST_WITH_STRAIGHT_CHORDS, curves
from mtgraph.reporting.records import spreadsheet_safe
from mtgraph.reporting.style import Listing, Style
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.prose import counted, printable

if TYPE_CHECKING:
    from mtgraph.results.result import Result

MOST_EDGES = 1000
RING = 0.38
THINNEST, _THICKEST, _THICKEST_ARROW = 0.05, 0.55, 0.4
_MARGIN = RING + 0.8
_WIDEST_ON_AN_AXIS = 21.0


class Grouping(NamedTuple):
    names: list[str]
    colours: list[str]
    numbers: Indices
    """Each variable's place in `names`, or their count if it has no group."""

    def fills(self, nodes: Indices) -> list[str]:
        """Give each node's colour."""
        colours = [*self.colours, "white" if self.names else PLAIN_FILL]
        return [colours[number] for number in self.numbers[nodes]]

    def legend(self, nodes: Indices) -> list[tuple[str, str]]:
        """List the groups of these nodes, each with its colour."""
        shown = set(self.numbers[nodes].tolist())
        return [(name, self.colours[n]) for n, name in enumerate(self.names) if n in shown]


@dataclass(frozen=True)
class Scene:
    family: Hypotheses
    nodes: Indices
    """The variables that have a place, in rising order."""
    labels: Labels
    positions: Floats
    radius: float
    """Of every node, without its ring."""

    @property
    def variables(self) -> int:
        """How many there are, drawn or not."""
        return len(self.family.names)

    @property
    def extent(self) -> Floats:
        """The drawing's width and height."""
        return np.asarray(self.positions.max(axis=0, initial=0) + self.radius + _MARGIN)

    def keeping(self, variables: Indices) -> Scene:
        """Without the other nodes, and without the empty border that they leave."""
        kept = np.isin(self.nodes, variables)
        positions = _from_corner(self.positions[kept], self.radius)
        labels = self.labels.taken(np.flatnonzero(kept))
        return replace(self, nodes=self.nodes[kept], labels=labels, positions=positions)

    def among(self, pairs: Indices) -> Indices:
        """As many of `pairs` as are drawn."""
        first, second = self.family.ends(pairs)
        return pairs[np.isin(first, self.nodes) & np.isin(second, self.nodes)][:MOST_EDGES]

    def curves(self, pairs: Indices) -> Floats:
        """Route these pairs from the centre of the source to that of the target."""
        ends = np.searchsorted(self.nodes, np.column_stack(self.family.ends(pairs)))
        return curves(self.positions, ends, self.radius + RING)


class Cells(NamedTuple):
    """A heat map."""

    nodes: Indices
    """The variables, in the order of the rows."""
    labels: Labels
    values: Floats
    """NaN on the diagonal, and for a pair that was not tested."""
    selected: Mask
    limit: float
    """The value of the deepest colour."""


def parts_of(result: Result) -> list[Result]:
    """The graphs that are shown side by side: any groups' own, and then the result's."""
    return [*result._groups.values(), result]


def linked(parts: Sequence[Result]) -> Indices:
    """The ends of the edges, strongest first, and those of differences before the groups' own."""
    ends = [part.hypotheses.ends(part._edges) for part in reversed(parts)]
    return np.concatenate([np.column_stack(each).ravel() for each in ends])


def grouping_of(names: Sequence[str], style: Style) -> Grouping:
    """Number and colour the groups of variables."""
    given = style.groups.by_variable(names) if style.groups else {}
    groups = {name: n for n, name in enumerate(dict.fromkeys(filter(None, given.values())))}
    numbers = [groups.get(given.get(node, ""), len(groups)) for node in range(len(names))]
    return Grouping([*map(printable, groups)], group_colours(len(groups)), np.array(numbers))


def scene_of(result: Result, style: Style) -> Scene:
    """Place and label the nodes, whichever edges were selected."""
    nodes, places = _placed(result, style)
    names, count = result.hypotheses.names, len(nodes)
    crowd = count * len(parts_of(result))
    widest = 6.6 if crowd <= 24 else 5.2 if crowd <= 45 and count <= 24 else SHORT
    labels = labels_for(names, widest, two_lines=widest > SHORT).taken(nodes)
    radii = (np.hypot(text_width(text), 1.1 * text.count("\n") + 0.9) for text in labels.texts)
    radius = max(1.35, max(radii, default=0) / 2 + 0.2)
    across = 2 * (radius + RING * style.rings)
    gap = _gap(result, style, count, across)
    positions = layout.spaced(places * [1, -1], across + gap, across + 0.6 * gap)
    return Scene(result.hypotheses, nodes, labels, _from_corner(positions, radius), radius)


def thickness_of(parts: Sequence[Result]) -> float:
    """The width of an edge of size 1, by the strongest pair whether or not it was selected."""
    strongest = max(float(np.abs(part._effects(_strongest(part))).max()) for part in parts)
    thickest = _THICKEST_ARROW if parts[-1].hypotheses.directed else _THICKEST
    return thickest / max(strongest, 0.1)


def opacity_of(widths: Floats) -> Floats:
    """Thin edges are paler too, so that the strong ones stand out of a dense graph."""
    return np.minimum(0.95, 0.4 + 0.75 * widths / _THICKEST)


def panel_titles(result: Result) -> list[str]:
    """Give a title for each of the graphs that stand side by side, or none for one graph."""
    if not result._groups:
        return []
    titles = [
        f"{printable(name)} (n = {each._sample.observations:,}): "
        f"{counted(len(each._edges), 'edge')}"
        for name, each in result._groups.items()
    ]
    return [*titles, counted(len(result._edges), "difference")]


def cells_of(result: Result, style: Style) -> Cells:
    """Arrange the heat map, with the sources in its rows."""
    names, nodes = result.hypotheses.names, layout.drawable_variables(result)
    groups = grouping_of(names, style).numbers[nodes]
    nodes = nodes[layout.clustered_order(layout.affinities(result, nodes), groups)]
    beside = ~np.eye(len(nodes), dtype=bool)
    rows, columns = np.nonzero(beside)
    pairs = result.hypotheses.entries(nodes[rows], nodes[columns])
    values, selected = np.full(beside.shape, np.nan), np.zeros_like(beside)
    beside[rows, columns], pairs = pairs >= 0, pairs[pairs >= 0]
    values[beside], selected[beside] = result._effects(pairs), result._decision.selected[pairs]
    # Where all is too small to detect, deep colours would make findings of noise.
    limit = max(0.1, result._detectable or 0, float(np.abs(values[beside]).max()))
    labels = labels_for(names, _WIDEST_ON_AN_AXIS).taken(nodes)
    return Cells(nodes, labels, values, selected, limit)


def layout_text(result: Result, style: Style, delimiter: str) -> str:
    """Write the nodes' positions as a table."""
    import pandas as pd

    nodes, places = _placed(result, style)
    names = [spreadsheet_safe(result.hypotheses.names[node]) for node in nodes]
    table = pd.DataFrame({"variable": names, "x": places[:, 0], "y": places[:, 1]})
    return table.to_csv(sep=delimiter, index=False, lineterminator="\n")


def omission(scene: Scene, parts: Sequence[Result], *, hide_isolated: bool) -> str:
    """Say how much is drawn, if that is not all."""
    drawn = sum(len(scene.among(part._edges)) for part in parts)
    edges = sum(len(part._edges) for part in parts)
    if drawn == edges and (hide_isolated or len(scene.nodes) == scene.variables):
        return ""
    return (
        f"Too large to draw whole: showing the strongest part, {drawn:,} of "
        f"{counted(edges, 'edge')} and {len(scene.nodes):,} of {scene.variables:,} variables"
    )


def _gap(result: Result, style: Style, count: int, across: float) -> float:
    """Between neighbouring nodes. It is all that shows of the strongest edges."""
    if style.layout == "circle" and count > MOST_WITH_STRAIGHT_CHORDS:
        return 0.8
    if style.edge_labels:
        return max(1.6 * float(LABEL_BOX[0]), across)
    gap = float(np.interp(count, [5, 20, 60, 200], [6.5, 3.2, 2.6, 2.0]))
    if style.size:
        # On a small page, shorter edges keep the labels near 7 points.
        area = math.prod(style.size) * (72 / 7) ** 2 / (count * len(parts_of(result)))
        return float(np.clip(0.55 * math.sqrt(area) - across, 1.5, gap))
    return 0.7 * gap if result._groups else gap


def _strongest(result: Result) -> Indices:
    return np.append(result._edges, np.abs(result._evidence.estimates).argmax())


def _from_corner(positions: Floats, radius: float) -> Floats:
    return np.asarray(positions - positions.min(axis=0, initial=np.inf) + radius + _MARGIN)


def _placed(result: Result, style: Style) -> tuple[Indices, Floats]:
    """The variables that are drawn, and their places on any scale, with y upwards."""
    names = result.hypotheses.names
    if isinstance(style.layout, Listing):
        given = style.layout.by_variable(names)
        nodes = np.array(sorted(given))
        if len(nodes) > layout.MOST_NODES:
            ranked = np.concatenate([layout.drawable_variables(result), nodes])
            nodes = layout.first_variables(ranked[np.isin(ranked, nodes)])
        return nodes, np.array([given[node] for node in nodes.tolist()])
    nodes = layout.drawable_variables(result)
    if style.hide_isolated and len(nodes) < len(names) and (ends := linked(parts_of(result))).size:
        nodes = layout.first_variables(ends)
    if style.layout == "circle":
        order = np.argsort(grouping_of(names, style).numbers[nodes], kind="stable")
        return nodes, layout.circle_positions(order).round(6) + 0
    aspect = 1.0 if result._groups else 1.35
    return nodes, layout.spring_positions(layout.affinities(result, nodes), aspect).round(3) + 0
