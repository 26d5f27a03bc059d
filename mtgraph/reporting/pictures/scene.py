"""What a drawing of a result holds, for the pictures and the report alike.

Lengths are in ems of the labels' font, from the top left corner.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.inference.predictability import predictability
from mtgraph.reporting.pictures import layout, routes
from mtgraph.reporting.pictures.colours import NEUTRAL, PLAIN_FILL, group_colours, signs_of
from mtgraph.reporting.pictures.labels import (
    Labels,
    half_sizes,
    labels_for,
    offsets_beside,
    offsets_off_lines,
)
from mtgraph.reporting.records import spreadsheet_safe
from mtgraph.reporting.style import Listing, Style
from mtgraph.reporting.tables import is_signed
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.prose import counted, printable

MOST_EDGES = 1000
RING = 0.38
BLOCK_GAP = 0.22
"""Between the two outlines of a block."""
# The largest block has a radius that is at most this share above the least.
_MOST_GROWTH = 0.6
THINNEST, _THICKEST, _THICKEST_ARROW = 0.05, 0.55, 0.4
_MARGIN = RING + 0.8
_WIDEST_ON_AN_AXIS, _WIDEST_IN_A_HUB = 21.0, 9.0
# The radius of a node with its name beside it, and the least of one with a label inside.
_DOT, _DISC = 0.95, 1.35
_SPOKE, _MOST_LABELLED_SPOKES = 8.5, 30
# To make room for names, a drawing may grow to twice its width.
_GROWTH = np.geomspace(1, 2, 8)
_MOST_LONE_NODES = 30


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


class Lines(NamedTuple):
    """Some pairs as they are drawn."""

    values: Floats
    widths: Floats
    colours: list[str]
    paths: list[Floats]
    """Chains of points. An arrow's runs from its head back to its source."""
    heads: Floats | None
    covered: Floats
    """How much of each path lies under its two nodes."""


@dataclass(frozen=True)
class Scene:
    family: Hypotheses
    nodes: Indices
    """The variables that have a place, in rising order."""
    labels: Labels
    positions: Floats
    radii: Floats
    """Without the rings."""
    offsets: Floats
    """From each node to the middle of its label, and zero if the label is inside."""
    extent: Floats
    """The drawing's width and height."""
    edge_labels: bool

    @property
    def halves(self) -> Floats:
        """Half the size of each label that stands beside its node, and zero for the others."""
        return np.asarray(half_sizes(self.labels.texts) * self.offsets.any(axis=1, keepdims=True))

    @property
    def anchors(self) -> tuple[Floats, Indices]:
        """Each label's offset, and whether it is that of its start (1), middle (0) or end (-1)."""
        sides = np.sign(self.offsets[:, 0].round(3))
        return self.offsets - sides[:, None] * self.halves * [1, 0], sides.astype(np.intp)

    def fills(self, style: Style) -> list[str]:
        """Give each node's colour: that of its group, or else white if it was not tested."""
        fills = grouping_of(self.family.names, style).fills(self.nodes)
        blank = np.isin(self.nodes, untested_variables(self.family)) & (not style.groups)
        return list(np.where(blank, "white", fills).tolist())

    def framed(self) -> Scene:
        """Move the drawing into its corner, and measure it."""
        middles = self.positions + self.offsets
        centres = np.concatenate([self.positions, middles])
        reaches = np.concatenate([self.radii[:, None] + [_MARGIN] * 2, self.halves + 0.6])
        if not len(centres):
            return replace(self, extent=np.array([30.0, 3.0]))
        low, high = (centres - reaches).min(axis=0), (centres + reaches).max(axis=0)
        return replace(self, positions=self.positions - low, extent=high - low)

    def keeping(self, variables: Indices) -> Scene:
        """Without the other nodes, and without the empty border that they leave."""
        kept = np.flatnonzero(np.isin(self.nodes, variables))
        arrays = {
            key: getattr(self, key)[kept] for key in ("nodes", "positions", "radii", "offsets")
        }
        return replace(self, labels=self.labels.taken(kept), **arrays).framed()

    def among(self, pairs: Indices) -> Indices:
        """As many of `pairs` as are drawn."""
        first, second = self.family.ends(pairs)
        return pairs[np.isin(first, self.nodes) & np.isin(second, self.nodes)][:MOST_EDGES]

    def lines(self, part: Findings, pairs: Indices, thickness: float, ring: float) -> Lines:
        """Route these pairs. Arrows stop at a ring of the given width."""
        values, heads = part.effects(pairs), None
        widths = np.maximum(THINNEST, thickness * np.abs(values))
        palette = (*signs_of(part).colours, NEUTRAL)
        colours = [palette[kind] for kind in np.where(is_signed(part, pairs), values < 0, 2)]
        if not pairs.size:
            return Lines(values, widths, colours, [], None, np.zeros((0, 2)))
        ends, curves = self.curves(pairs)
        if self.family.directed:
            curves, heads = routes.arrows_along(curves, widths, self.radii[ends] + ring)
        paths = routes.clear_paths(curves, ends, self.positions, self.radii.min() + RING)
        return Lines(values, widths, colours, paths, heads, self.radii[ends] * (heads is None))

    def label_places(self, lines: Lines) -> Floats:
        """Find a place for each line's value. Earlier lines get the better ones."""
        heads = np.zeros((0, 3, 2)) if lines.heads is None else lines.heads
        centres = np.concatenate([self.positions, self.positions + self.offsets, heads.mean(1)])
        halves = np.concatenate(
            [np.column_stack([self.radii] * 2), self.halves, np.ptp(heads, 1) / 2]
        )
        return routes.label_places(lines.paths, lines.covered, centres, halves)

    def curves(self, pairs: Indices) -> tuple[Indices, Floats]:
        ends = np.searchsorted(self.nodes, np.column_stack(self.family.ends(pairs)))
        return ends, routes.curves(self.positions, ends, max(_DISC, self.radii.min()) + RING)


class Cells(NamedTuple):
    """A heat map."""

    nodes: Indices
    """The variables, in the order of the rows."""
    labels: Labels
    values: Floats
    """NaN on the diagonal, and for a pair that was not tested."""
    selected: Mask
    unsigned: Mask
    """Where a value is a size without a sign."""
    limit: float
    """The value of the deepest colour."""

    @property
    def untested(self) -> Mask:
        """The cells of the pairs that were not tested."""
        return np.asarray(np.isnan(self.values) & ~np.eye(len(self.nodes), dtype=bool))


def parts_of(findings: Findings) -> list[Findings]:
    """The graphs that are shown side by side: any groups' own, and then the result's."""
    return [*findings.groups.values(), findings]


def linked(parts: Sequence[Findings]) -> Indices:
    """The ends of the edges, strongest first, and those of differences before the groups' own."""
    ends = [part.hypotheses.ends(part.edges) for part in reversed(parts)]
    return np.concatenate([np.column_stack(each).ravel() for each in ends])


def grouping_of(names: Sequence[str], style: Style) -> Grouping:
    """Number and colour the groups of variables."""
    given = style.groups.by_variable(names) if style.groups else {}
    groups = {name: n for n, name in enumerate(dict.fromkeys(filter(None, given.values())))}
    numbers = [groups.get(given.get(node, ""), len(groups)) for node in range(len(names))]
    return Grouping([*map(printable, groups)], group_colours(len(groups)), np.array(numbers))


def untested_variables(family: Hypotheses) -> Indices:
    """The variables that are in no tested pair."""
    every = np.arange(len(family.names))
    return np.setdiff1d(every, [family.sources, family.targets]) if family.untested else every[:0]


def are_blocks(findings: Findings, nodes: Indices) -> Mask:
    """Tell which of these nodes are blocks."""
    blocks, names = findings.sample.provenance.blocks, findings.hypotheses.names
    return np.array([names[node] in blocks for node in nodes], dtype=np.bool_)


def _growth(findings: Findings, nodes: Indices) -> Floats:
    """Give each node's radius as a multiple of the least. It grows with a block's variables."""
    blocks, names = findings.sample.provenance.blocks, findings.hypotheses.names
    if not blocks or not len(nodes):
        return np.ones(len(nodes))
    sizes = np.array([len(blocks[names[node]]) if names[node] in blocks else 1 for node in nodes])
    roots = np.sqrt(sizes / sizes.min()) - 1
    return np.asarray(1 + roots * min(1, _MOST_GROWTH / max(roots.max(), 1e-9)))


def has_rings(part: Findings, style: Style) -> bool:
    """Tell whether rings are wanted and defined."""
    return style.rings and bool(np.isfinite(predictability(part.evidence)).any())


def scene_of(findings: Findings, style: Style) -> Scene:
    """Place and label the nodes. Names go inside them, or else beside them, or else in a key."""
    blocks, parts = findings.sample.provenance.blocks, parts_of(findings)
    names = [f"{n} ({len(blocks[n])})" if n in blocks else n for n in findings.hypotheses.names]
    nodes = _worth_drawing(findings, style)
    places, crowd = _placed(findings, style, nodes), len(nodes) * len(parts)
    widest = 6.6 if crowd <= 24 else 5.2 if crowd <= 45 and len(nodes) <= 24 else 3.3
    labels = labels_for(names, nodes, widest, folding=crowd <= 45)
    scene = None
    if labels.key:
        beside = labels_for(names, nodes, 18 if crowd <= 45 else 12, folding=True)
        scene = _arranged(findings, style, nodes, places, beside, names_inside=False)
        labels = labels_for(names, nodes, 0)
    scene = scene or _arranged(findings, style, nodes, places, labels, names_inside=True)
    assert scene
    pairs = np.concatenate([scene.among(part.edges) for part in parts])
    if not scene.offsets.any() or not pairs.size:
        return scene
    lines = routes.points_on(scene.curves(pairs)[1], np.linspace(0, 1, 60)).reshape(-1, 2)
    offsets = offsets_off_lines(
        scene.positions, scene.radii + RING, scene.halves, scene.offsets, lines, scene.extent
    )
    return replace(scene, offsets=offsets)


def thickness_of(parts: Sequence[Findings]) -> float:
    """The width of an edge of size 1, by the strongest pair whether or not it was selected."""
    strongest = max(float(np.abs(part.effects(_strongest(part))).max()) for part in parts)
    thickest = _THICKEST_ARROW if parts[-1].question.directed else _THICKEST
    return thickest / max(strongest, 0.1)


def opacity_of(widths: Floats) -> Floats:
    """Thin edges are paler too, so that the strong ones stand out of a dense graph."""
    return np.minimum(0.95, 0.4 + 0.75 * widths / _THICKEST)


def panel_titles(findings: Findings) -> list[str]:
    """Give a title for each of the graphs that stand side by side, or none for one graph."""
    if not findings.groups:
        return []
    titles = [
        f"{printable(name)} (n = {each.sample.observations:,}): {counted(len(each.edges), 'edge')}"
        for name, each in findings.groups.items()
    ]
    return [*titles, counted(len(findings.edges), "difference")]


def cells_of(findings: Findings, style: Style) -> Cells:
    """Arrange the heat map, with the sources in its rows."""
    names, nodes = findings.hypotheses.names, layout.drawable_variables(findings)
    groups = grouping_of(names, style).numbers[nodes]
    groups = groups * len(nodes) + layout.blocks_of(findings.hypotheses, nodes)
    nodes = nodes[layout.clustered_order(layout.affinities(findings, nodes), groups)]
    beside = ~np.eye(len(nodes), dtype=bool)
    rows, columns = np.nonzero(beside)
    pairs = findings.hypotheses.entries(nodes[rows], nodes[columns])
    values, selected = np.full(beside.shape, np.nan), np.zeros_like(beside)
    beside[rows, columns], pairs = pairs >= 0, pairs[pairs >= 0]
    values[beside], selected[beside] = findings.effects(pairs), findings.decision.selected[pairs]
    unsigned = np.zeros_like(beside)
    unsigned[beside] = ~is_signed(findings, pairs)
    # Where all is too small to detect, deep colours would make findings of noise.
    limit = max(0.1, findings.detectable or 0, float(np.abs(values[beside]).max()))
    return Cells(
        nodes, labels_for(names, nodes, _WIDEST_ON_AN_AXIS), values, selected, unsigned, limit
    )


def layout_text(findings: Findings, style: Style, delimiter: str) -> str:
    """Write the nodes' positions as a table, with the lone ones, so that it serves other graphs."""
    import pandas as pd

    places = _placed(findings, style, nodes := _drawable(findings, style))
    names = [spreadsheet_safe(findings.hypotheses.names[node]) for node in nodes]
    table = pd.DataFrame({"variable": names, "x": places[:, 0], "y": places[:, 1]})
    return table.to_csv(sep=delimiter, index=False, lineterminator="\n")


def _drawable(findings: Findings, style: Style) -> Indices:
    """As many variables as a picture can hold."""
    names, nodes = findings.hypotheses.names, layout.drawable_variables(findings)
    if isinstance(style.layout, Listing):
        given = np.array(sorted(style.layout.by_variable(names)))
        ranked = np.concatenate([nodes, given])
        return layout.first_variables(ranked[np.isin(ranked, given)])
    if (
        style.hide_isolated
        and len(nodes) < len(names)
        and (ends := linked(parts_of(findings))).size
    ):
        return layout.first_variables(ends)
    return nodes


def _worth_drawing(findings: Findings, style: Style) -> Indices:
    """Only the variables with edges, if many lone ones would dwarf them and none was placed."""
    nodes, ends = _drawable(findings, style), linked(parts_of(findings))
    lone = len(np.setdiff1d(nodes, ends))
    dwarfed = lone > max(_MOST_LONE_NODES, len(nodes) / 2) and not isinstance(style.layout, Listing)
    return layout.first_variables(ends) if dwarfed else nodes


def _placed(findings: Findings, style: Style, nodes: Indices) -> Floats:
    """The nodes' places on any scale, with y upwards."""
    names = findings.hypotheses.names
    if isinstance(style.layout, Listing):
        given = style.layout.by_variable(names)
        return np.array([given[node] for node in nodes.tolist()])
    groups = grouping_of(names, style).numbers[nodes]
    if style.layout == "circle" or not nodes.size:
        return layout.circle_positions(np.argsort(groups, kind="stable")).round(6) + 0
    if (hub := layout.hub_of(findings.hypotheses)) is not None:
        return layout.star_positions(findings, hub, nodes, groups).round(6) + 0
    aspect = 1.0 if findings.groups else 1.35
    return layout.spring_positions(layout.affinities(findings, nodes), aspect).round(3) + 0


def _arranged(
    findings: Findings,
    style: Style,
    nodes: Indices,
    places: Floats,
    labels: Labels,
    *,
    names_inside: bool,
) -> Scene | None:
    """Size and space the nodes for these labels, or give None if the names find no room."""
    halves, hub = half_sizes(labels.texts), _middle(findings.hypotheses, nodes, places)
    inside = np.array([names_inside or text in labels.key for text in labels.texts], dtype=bool)
    needed = np.maximum(_DISC if names_inside else _DOT, np.hypot(*(halves - [0, 0.12]).T) + 0.2)
    least = needed[inside].max(initial=_DOT) + BLOCK_GAP * are_blocks(findings, nodes).any()
    radius = (radii := least * _growth(findings, nodes)).max(initial=least)
    across = 2 * (radius + RING * style.rings)
    gap = _gap(findings, style, len(nodes), across) if hub is None else 1.4
    # A name beside its node takes the room that a larger node would have had.
    gap += 0 if inside.all() or hub is not None or style.layout == "circle" else 2.5
    positions = layout.spaced(places * [1, -1], across + gap, across + 0.6 * gap)
    if hub is not None:
        if 2 * halves[hub, 0] <= _WIDEST_IN_A_HUB:
            inside[hub], radii[hub] = (
                True,
                max(radii[hub], needed[hub] + BLOCK_GAP * (radii[hub] > least)),
            )
        spoke = np.linalg.norm(positions - positions[hub], axis=1).max()
        positions *= max(1, (radii[hub] + _SPOKE + radius) / spoke)
    labelled = style.edge_labels or (hub is not None and len(nodes) <= _MOST_LABELLED_SPOKES)
    for scale in _GROWTH:
        offsets: Floats | None = np.zeros_like(positions)
        if not inside.all():
            offsets = offsets_beside(scale * positions, radii + RING, halves * ~inside[:, None])
        if offsets is not None:
            drawing = scale * positions, radii, offsets, np.zeros(2)
            return Scene(findings.hypotheses, nodes, labels, *drawing, labelled).framed()
    return None


def _middle(family: Hypotheses, nodes: Indices, places: Floats) -> int | None:
    """A star's hub among the nodes. It is known by its place, which a layout file keeps."""
    if (hub := layout.hub_of(family)) is None or hub not in nodes:
        return None
    spokes = np.linalg.norm(places[nodes != hub] - places[nodes == hub], axis=1)
    is_star = spokes.size and np.ptp(spokes) < 0.01 * spokes.mean()
    return int(np.searchsorted(nodes, hub)) if is_star else None


def _gap(findings: Findings, style: Style, count: int, across: float) -> float:
    """Between neighbouring nodes. It is all that shows of the strongest edges."""
    if style.layout == "circle" and count > routes.MOST_WITH_STRAIGHT_CHORDS:
        return 0.8
    if style.edge_labels:
        return max(1.6 * float(routes.LABEL_BOX[0]), across)
    gap = float(np.interp(count, [5, 20, 60, 200], [6.5, 3.2, 2.6, 2.0]))
    if style.size and count:
        # On a small page, shorter edges keep the labels near 7 points.
        area = math.prod(style.size) * (72 / 7) ** 2 / (count * len(parts_of(findings)))
        return float(np.clip(0.55 * math.sqrt(area) - across, 1.5, gap))
    return 0.7 * gap if findings.groups else gap


def _strongest(findings: Findings) -> Indices:
    return np.append(findings.edges, np.abs(findings.evidence.estimates).argmax())
