"""Bending edges around nodes that are not theirs, and finding their labels a free place."""

import numpy as np

from mtgraph.support.arrays import Floats, Indices

LABEL_SIZE = 0.8
"""An edge label's font, relative to a node label's."""
LABEL_BOX = np.array([3.3, 1.25]) * LABEL_SIZE
# How far an edge's middle may leave the straight line, in node radii.
_BOWS = (0, 0.6, -0.6, 1.1, -1.1, 1.7, -1.7, 2.4, -2.4, 3.2, -3.2)
MOST_WITH_STRAIGHT_CHORDS = 12
# In ems: half the distance between opposite arrows at a node's rim, and at most in their middle.
_CLEAR_OF_HEAD, _WIDEST_SPREAD = 0.4, 1.5
_LABEL_STOPS = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])


def curves(positions: Floats, ends: Indices, radius: float) -> Floats:
    """Give the start, control point and end of a quadratic Bézier curve for each edge.

    The shape is (edges, 3, 2). An edge that ran under a third node would read as two edges of that
    node. Two edges that join the same nodes in opposite directions take one route, and bow apart.
    """
    sources, targets = ends.T
    two_way = np.isin(sources * len(positions) + targets, targets * len(positions) + sources)
    start, end = positions[ends.min(axis=1)], positions[ends.max(axis=1)]
    lengths = np.hypot(*(end - start).T)
    normals = (end - start)[:, ::-1] * [-1, 1] / lengths[:, None]
    spreads = np.where(two_way, _spreads(lengths, normals, radius), 0)
    if (centre := _centre_of_circle(positions)) is None:
        controls = _around_nodes(positions, start, end, radius, spreads)
    else:
        controls = _inwards(centre, start, end, radius)
    controls += 2 * (np.sign(sources - targets) * spreads)[:, None] * normals
    return np.stack([positions[sources], controls, positions[targets]], axis=1)


def _spreads(lengths: Floats, normals: Floats, radius: float) -> Floats:
    """How far each of two opposite arrows bows, to clear the other's head and label."""
    at_rim = np.minimum(radius / lengths, 0.5)
    for_heads = np.minimum(_CLEAR_OF_HEAD / (4 * at_rim * (1 - at_rim)), _WIDEST_SPREAD)
    for_labels = np.minimum(np.abs(normals) @ LABEL_BOX / 2, 0.12 * lengths)
    return np.asarray(np.maximum(for_heads, for_labels))


def _centre_of_circle(positions: Floats) -> Floats | None:
    """Recognised from the positions, so that a circle is still one when it is read from a file."""
    if len(positions) <= MOST_WITH_STRAIGHT_CHORDS:
        return None
    terms = np.column_stack([2 * positions, np.ones(len(positions))])
    centre = np.linalg.lstsq(terms, (positions**2).sum(axis=1))[0][:2]
    reaches = np.hypot(*(positions - centre).T)
    return np.asarray(centre) if np.ptp(reaches) < 0.01 * reaches.mean() else None


def _inwards(centre: Floats, start: Floats, end: Floats, radius: float) -> Floats:
    """Arcs as in a chord diagram. Straight chords between near nodes would hug the rim."""
    outwards = (start + end) / 2 - centre
    depths = 3 * radius + 0.4 * np.hypot(*(end - start).T)
    shares = np.maximum(0, 1 - depths / np.maximum(np.hypot(*outwards.T), 1e-9))
    return np.asarray(centre + shares[:, None] * outwards)


def _around_nodes(
    positions: Floats, start: Floats, end: Floats, radius: float, spreads: Floats
) -> Floats:
    lengths = np.hypot(*(end - start).T)[:, None]
    tangents = (end - start) / lengths
    normals = tangents[:, ::-1] * [-1, 1]
    offsets = positions - start[:, None]
    along = np.einsum("enk,ek->en", offsets, tangents) / lengths
    across = np.einsum("enk,ek->en", offsets, normals)
    between = (along > 1e-6) & (along < 1 - 1e-6)
    middles, costs = (start + end) / 2, []
    low = positions.min(axis=0, initial=np.inf) - 1.15 * radius
    high = positions.max(axis=0, initial=0) + 1.15 * radius
    for bow in _BOWS:
        slopes = 4 * bow * radius * (1 - 2 * along) / lengths
        gaps = np.abs(across - 4 * bow * radius * along * (1 - along)) / np.hypot(1, slopes)
        gaps -= 4 * spreads[:, None] * along * (1 - along)
        hidden = np.clip(1.3 - gaps / radius, 0, 0.6).sum(axis=1, where=between)
        peaks = middles + (bow * radius + np.sign(bow) * spreads[:, None]) * normals
        outside = ((peaks < low) | (peaks > high)).any(axis=1)
        costs.append(hidden + 10 * outside + abs(bow) * (0.02 + 0.5 * radius / lengths[:, 0]))
    bows = np.array(_BOWS)[np.argmin(costs, axis=0)]
    return np.asarray(middles + 2 * radius * bows[:, None] * normals)


def points_on(curve: Floats, stops: Floats) -> Floats:
    """Give the points of a curve at these stops, from 0 at its start to 1 at its end."""
    return np.column_stack([(1 - stops) ** 2, 2 * stops * (1 - stops), stops**2]) @ curve


def label_places(paths: Floats, positions: Floats, radius: float) -> Floats:
    """A point on each curve, clear of nodes and of earlier labels, and then of other curves."""
    places = np.zeros((len(paths), 2))
    traces = points_on(paths, np.linspace(0, 1, 25))
    for number, path in enumerate(paths):
        options = points_on(path, _LABEL_STOPS)[:, None]
        beyond = np.maximum(0, np.abs(options - positions) - LABEL_BOX / 2)
        on_nodes = np.maximum(0, radius - np.hypot(beyond[..., 0], beyond[..., 1])).sum(axis=1)
        shared = np.maximum(0, LABEL_BOX - np.abs(options - places[:number])).prod(axis=2)
        others = np.delete(traces[:100], slice(number, number + 1), axis=0).reshape(-1, 2)
        on_lines = (np.abs(options - others) < LABEL_BOX / 2).all(axis=2).any(axis=1)
        places[number] = options[np.argmin(2 * on_nodes + shared.sum(axis=1) + 0.7 * on_lines), 0]
    return places
