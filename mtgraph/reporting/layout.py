"""Placing a graph's labelled nodes so that none overlap. No randomness is involved.

Lengths are in ems of the labels' font, so that pictures and the report can share a layout.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtgraph.support.arrays import Floats, Indices, pair_ends
from mtgraph.support.prose import printable, shortened

MOST_NODES, MOST_EDGES = 200, 400
BOX_HEIGHT = 1.9
_LONGEST_LABEL = 28
_GAP = 1.0


class Drawing(NamedTuple):
    nodes: Indices
    """The variables that are drawn."""
    pairs: Indices
    """The pairs that are drawn."""
    labels: list[str]
    widths: Floats
    positions: Floats
    """Each box's centre, measured from the top left corner."""
    extent: Floats


def label_of(name: str) -> str:
    return shortened(printable(name), _LONGEST_LABEL)


def label_width(label: str) -> float:
    """An estimate that errs on the wide side for common sans-serif fonts."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "mwMW@%" for c in label)
    narrow = sum(c in "fijlrtI .,:;'|!()[]/-" for c in label)
    capitals = sum(map(str.isupper, label))
    return 0.63 * len(label) + 0.38 * wide - 0.25 * narrow + 0.06 * capitals


def first_variables(ends: Indices) -> Indices:
    """As many variables as can be drawn, taken from the start of a list of pairs' ends."""
    variables, arrivals = np.unique(ends, return_index=True)
    return np.sort(variables[np.argsort(arrivals)[:MOST_NODES]])


def lay_out(names: Sequence[str], pairs: Indices) -> Drawing:
    """Draw every variable if that is legible, and otherwise those of the first `pairs`."""
    ends = np.column_stack(pair_ends(pairs, len(names)))
    nodes = np.arange(len(names)) if len(names) <= MOST_NODES else first_variables(ends)
    drawn = np.flatnonzero(np.isin(ends, nodes).all(axis=1))[:MOST_EDGES]
    pairs, ends = pairs[drawn], ends[drawn]
    if len(names) > MOST_NODES:
        nodes = np.unique(ends)
    labels = [label_of(names[node]) for node in nodes.tolist()]
    widths = np.array([max(BOX_HEIGHT, label_width(label) + 0.9) for label in labels])
    if not len(nodes):
        return Drawing(nodes, pairs, labels, widths, np.zeros((0, 2)), np.array([30.0, 4.0]))
    positions = _place(np.searchsorted(nodes, ends), widths)
    extent = (positions + _half_sizes(widths)).max(axis=0) + _GAP
    return Drawing(nodes, pairs, labels, widths, positions, extent)


def _half_sizes(widths: Floats) -> Floats:
    return np.column_stack([widths / 2, np.full_like(widths, BOX_HEIGHT / 2)])


def _place(edges: Indices, widths: Floats) -> Floats:
    """Lay out each connected component, and put them on shelves, largest first."""
    from scipy.sparse.csgraph import connected_components

    adjacency = np.zeros((len(widths), len(widths)))
    adjacency[edges[:, 0], edges[:, 1]] = adjacency[edges[:, 1], edges[:, 0]] = 1
    count, component = connected_components(adjacency, directed=False)
    groups = sorted((np.flatnonzero(component == c) for c in range(count)), key=len, reverse=True)
    halves = _half_sizes(widths)
    positions, sizes = np.zeros((len(widths), 2)), []
    for group in groups:
        local = _component(adjacency[np.ix_(group, group)], halves[group])
        positions[group] = local - (local - halves[group]).min(axis=0)
        margin = _GAP * (3 if len(group) > 1 else 1)
        sizes.append((positions[group] + halves[group]).max(axis=0) + margin)
    shelf_width = max(np.max(sizes, axis=0)[0], np.sqrt(1.7 * np.prod(sizes, axis=1).sum()), 24)
    x = y = shelf_height = 0.0
    for number, (group, (width, height)) in enumerate(zip(groups, sizes, strict=True)):
        first_isolated = number > 0 and len(group) == 1 < len(groups[number - 1])
        if x + width > shelf_width or first_isolated:
            x, y, shelf_height = 0.0, y + shelf_height, 0.0
        positions[group] += x + _GAP, y + _GAP
        x, shelf_height = x + width, max(shelf_height, height)
    return positions


def _component(adjacency: Floats, halves: Floats) -> Floats:
    count = len(adjacency)
    if count <= 2:
        return np.array([[0.0, 0.0], [halves[:, 0].sum() + 4, 0.0]])[:count]
    degrees = adjacency.sum(axis=0)
    if count > 12 and degrees.max() == 2 and degrees.min() == 1:
        return _serpentine(adjacency, int(degrees.argmin()), 2 * halves[:, 0].max() + 3)
    spacing = 2 * float(halves[:, 0].mean()) + (4.5 if count < 40 else 2)
    positions = _stress(adjacency) * spacing
    if count <= 30 and adjacency.sum() > 4.5 * count:
        # A dense graph has no structure to show, and on a circle no edge runs under a label.
        turns = np.argsort(np.argsort(np.arctan2(*(positions - positions.mean(axis=0)).T)))
        angles = 2 * np.pi * turns / count
        radius = count * (halves[:, 0].max() + 4) / 5
        return np.asarray(radius * np.column_stack([1.15 * np.sin(angles), np.cos(angles)]))
    return _separate(positions, halves, np.argwhere(np.triu(adjacency)))


def _serpentine(adjacency: Floats, end: int, pitch: float) -> Floats:
    """A long chain runs back and forth, like lines of text."""
    from scipy.sparse.csgraph import shortest_path

    line_height = BOX_HEIGHT + 3
    across = max(2, round(np.sqrt(1.5 * len(adjacency) * line_height / pitch)))
    rows, places = np.divmod(shortest_path(adjacency, unweighted=True, indices=end), across)
    return np.column_stack(
        [pitch * np.where(rows % 2, across - 1 - places, places), line_height * rows]
    )


def _stress(adjacency: Floats) -> Floats:
    """Stress majorisation from classical scaling. Long distances shrink, so strands coil up."""
    from scipy.sparse.csgraph import shortest_path

    count = len(adjacency)
    steps = shortest_path(adjacency, unweighted=True, directed=False)
    distances = steps ** min(0.9, np.log(2 * np.sqrt(count)) / np.log(steps.max() + 1))
    # The leaves of a hub need a longer rim than one step provides.
    room = np.sqrt(np.maximum(1, adjacency.sum(axis=0) / 7))
    distances *= np.where(steps == 1, np.maximum.outer(room, room), room.mean())
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    spiral = np.arange(count) * np.pi * (3 - np.sqrt(5))
    positions = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    positions += 0.1 * np.column_stack([np.cos(spiral), np.sin(spiral)])
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(200):
        pulls = weights * distances / np.maximum(_lengths(positions[:, None] - positions), 1e-9)
        positions = solver @ (pulls.sum(axis=1)[:, None] * positions - pulls @ positions)
    return np.asarray(positions)


def _separate(positions: Floats, halves: Floats, edges: Indices) -> Floats:
    """Push boxes off one another, and at first also off edges that are not theirs."""
    clearance = halves[:, None] + halves + 0.7 * _GAP
    for step in range(600):
        if step < 60:
            positions += _off_edges(positions, halves, edges) * (1 - step / 60)
        offsets = positions[:, None] - positions
        overlaps = clearance - np.abs(offsets)
        colliding = (overlaps > 0).all(axis=2) & ~np.eye(len(positions), dtype=bool)
        if step >= 60 and not colliding.any():
            break
        shorter_way = overlaps == overlaps.min(axis=2, keepdims=True)
        pushes = np.sign(offsets) * (overlaps + 0.1) * (shorter_way & colliding[..., None])
        positions += pushes.sum(axis=1) / 2
        if step >= 60 and step % 10 == 0:
            positions *= 1.03
    return positions


def _off_edges(positions: Floats, halves: Floats, edges: Indices) -> Floats:
    starts = positions[edges[:, 0]]
    spans = positions[edges[:, 1]] - starts
    lengths = np.maximum(_lengths(spans), 1e-9)
    normals = spans[:, ::-1] * [1, -1] / lengths[:, None]
    along = (positions @ spans.T - (starts * spans).sum(axis=1)) / lengths**2
    across = positions @ normals.T - (starts * normals).sum(axis=1)
    depths = halves @ np.abs(normals.T) + 0.5 * _GAP - np.abs(across)
    crossed = (along > 0.02) & (along < 0.98) & (depths > 0)
    pushes = np.where(crossed, np.copysign(depths, across), 0) @ normals
    return np.asarray(0.5 * pushes / np.maximum(1, crossed.sum(axis=1))[:, None])


def _lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])
