"""The way of each edge around other nodes, its arrowhead and its label. Lengths are ems."""

from collections.abc import Sequence
from typing import NamedTuple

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
_LABEL_STOPS = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82, 0.1, 0.9])
# A line is checked at every step. It keeps more than a step from other nodes, and so misses them.
_STEP, _BERTH = 0.2, 0.6
_DETOUR_WIDTHS = np.geomspace(6, 1, 24)
# A head's length grows with its line's width, from a size that shows on the thinnest line.
_SHORTEST_HEAD, _HEAD_GROWTH, _HEAD_SPREAD = 0.65, 1.5, 0.4
# Between close nodes, the rest of the gap is kept for the line, whose dashes show the sign.
_MOST_OF_THE_GAP = 0.6
# In radians. An arrow that is moved further along the rim no longer points at its node.
_WIDEST_TURN = 0.6
_CLEARANCE, _HALVINGS = 0.06, 24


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


def clear_paths(curves: Floats, ends: Indices, positions: Floats, radius: float) -> list[Floats]:
    """Turn curves into chains of points that pass under no node but their own two.

    In a crowd no single bow misses every node, so there a line swerves around those in its way.
    """
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    reach = min(radius + _BERTH, 0.499 * apart[apart > 0].min(initial=np.inf))
    return [
        _thinned(_swerved(curve, np.delete(positions, own, axis=0), reach))
        for curve, own in zip(curves, ends, strict=True)
    ]


def _swerved(curve: Floats, others: Floats, reach: float) -> Floats:
    start, chord = curve[0], curve[2] - curve[0]
    length = float(np.hypot(*chord))
    frame = np.array([chord, chord[::-1] * [-1, 1]]) / length
    steps = int(np.hypot(*np.diff(curve, axis=0).T).sum() / _STEP) + 3
    along, across = frame @ (points_on(curve, np.linspace(0, 1, steps)) - start).T
    node_along, node_across = frame @ (others - start).T
    near = np.abs(node_across) < np.abs(across).max() + 3 * reach
    node_along, node_across = node_along[near], node_across[near]
    depths = np.sqrt(np.maximum(0, reach**2 - (along[:, None] - node_along) ** 2))
    # The line stays on its side of each node. The straight line's sides always leave a corridor.
    for guide in across, np.zeros(steps):
        above = node_across > np.interp(node_along, along, guide)
        low = (node_across + depths).max(axis=1, where=(depths > 0) & ~above, initial=-np.inf)
        high = (node_across - depths).min(axis=1, where=(depths > 0) & above, initial=np.inf)
        if (low <= high).all():
            across = guide
            break
    # Smooth bumps, ever narrower, mend the worst place in turn. What they leave is cut off.
    taper = np.sin(np.pi / 2 * np.clip(np.minimum(along, length - along) / (3 * reach), 0, 1))
    for width in _DETOUR_WIDTHS:
        needed = (np.clip(across, low, high) - across) * (taper > 0.2)
        if abs(needed[worst := np.abs(needed).argmax()]) < 0.01:
            break
        bump = np.exp(-(((along - along[worst]) / width) ** 2)) * taper
        across = across + 1.05 * needed[worst] * bump / bump[worst]
    return np.asarray(start + np.column_stack([along, np.clip(across, low, high)]) @ frame)


def _thinned(path: Floats) -> Floats:
    """Without the points at which it hardly turns."""
    turns = np.abs(np.diff(np.unwrap(np.arctan2(*np.diff(path, axis=0).T))))
    marks = np.cumsum(np.sqrt(turns.round(6) / 0.1)).astype(int)
    return path[np.r_[True, np.diff(marks, prepend=0) > 0, True]]


def _points_along(path: Floats, stops: Floats, before: float = 0, after: float = 0) -> Floats:
    """Give the points at these shares of a chain's length."""
    lengths = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    wanted = before + stops * (lengths[-1] - before - after)
    return np.column_stack([np.interp(wanted, lengths, each) for each in path.T])


def label_places(
    paths: Sequence[Floats], covered: Floats, centres: Floats, halves: Floats
) -> Floats:
    """Give a point on each path, clear of some boxes, of earlier labels and of the other paths.

    It is near the middle of what shows, without the lengths that are `covered` at the two ends.
    """
    places = np.zeros((len(paths), 2))
    traces = np.array([_points_along(path, np.linspace(0, 1, 50)) for path in paths[:100]])
    for number, path in enumerate(paths):
        options = _points_along(path, _LABEL_STOPS, *covered[number])[:, None]
        on_boxes = np.maximum(0, LABEL_BOX / 2 + halves - np.abs(options - centres)).min(axis=2)
        shared = np.maximum(0, LABEL_BOX - np.abs(options - places[:number])).prod(axis=2)
        others = np.delete(traces, slice(number, number + 1), axis=0).reshape(-1, 2)
        low, high = path.min(axis=0) - LABEL_BOX, path.max(axis=0) + LABEL_BOX
        others = others[((others > low) & (others < high)).all(axis=1)]
        gaps = np.abs((options - others) / (LABEL_BOX / 2)).max(axis=2).min(axis=1, initial=1.5)
        costs = 2 * on_boxes.sum(axis=1) + 3 * np.sqrt(shared).sum(axis=1) + (1.5 - gaps)
        places[number] = options[np.argmin(costs), 0]
    return places


class Arrows(NamedTuple):
    """Both arrays have the shape (edges, 3, 2)."""

    shafts: Floats
    """Quadratic Bézier curves, from the head back to the source, so that a dash meets the head."""
    heads: Floats
    """Triangles, tip first."""


def arrows_along(curves: Floats, widths: Floats, rims: Floats) -> Arrows:
    """Make arrows of curves that join the centres of nodes. Each has its two nodes' `rims`."""
    lengths = _SHORTEST_HEAD + _HEAD_GROWTH * widths
    half_heads = _HEAD_SPREAD * lengths
    backwards = _without_start(_without_start(curves, rims[:, 0])[:, ::-1], rims[:, 1])
    centres = np.concatenate([curves[:, 2], curves[:, 0]])
    ends = np.concatenate([backwards[:, 0], backwards[:, 2]])
    further = np.concatenate(points_on(backwards, np.array([0.3, 0.7])).transpose(1, 0, 2))
    room = np.concatenate([half_heads, widths / 2]) + _CLEARANCE
    ends = _spaced(centres, ends, further, room, np.concatenate([rims[:, 1], rims[:, 0]]))
    backwards[:, 0], backwards[:, 2] = np.split(ends, 2)

    tips, spans = backwards[:, 0], np.hypot(*(backwards[:, 2] - backwards[:, 0]).T)
    shafts = _without_start(backwards, np.minimum(lengths, _MOST_OF_THE_GAP * spans))
    bases = shafts[:, 0]
    across = (tips - bases)[:, ::-1] * [-1, 1]
    across *= (half_heads / np.hypot(*across.T))[:, None]
    return Arrows(shafts, np.stack([tips, bases + across, bases - across], axis=1))


def _without_start(curves: Floats, distances: Floats) -> Floats:
    """The rest of each curve, from where it is so far from its start."""
    start, control, end = curves.transpose(1, 0, 2)
    stops = np.full((len(curves), 1), 0.5)
    for halving in range(2, _HALVINGS):
        onward = control + stops * (end - control)
        points = (1 - stops) * (start + stops * (control - start)) + stops * onward
        near = np.hypot(*(points - start).T) < distances
        stops += np.where(near, 1, -1)[:, None] * 0.5**halving
    return np.stack([points, onward, end], axis=1)


def _spaced(centres: Floats, ends: Floats, further: Floats, room: Floats, rims: Floats) -> Floats:
    """Move the ends along their node's rim, until each has its room on either side.

    They take the order that their curves have `further` out, so that none cross near the rim.
    """
    angles, bearings = (np.arctan2(*(points - centres).T[::-1]) for points in (ends, further))
    offsets = (angles - bearings + np.pi) % (2 * np.pi) - np.pi
    nodes = np.unique(centres, axis=0, return_inverse=True)[1].ravel()
    for node in np.unique(nodes):
        own = np.flatnonzero(nodes == node)
        own = own[np.argsort(bearings[own])]
        # The rim is cut open where it is emptiest.
        gaps = np.diff(bearings[own], prepend=bearings[own[-1]] - 2 * np.pi)
        own = np.roll(own, -gaps.argmax())
        needs = room[own] * min(1 / rims[own[0]], np.pi / room[own].sum())
        along = (bearings[own] - bearings[own[0]]) % (2 * np.pi) + offsets[own]
        slack = along - (2 * np.cumsum(needs) - needs)
        # Ends have their room if the slack never falls. This is the nearest such sequence.
        rising = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        angles[own] += np.clip(rising - slack, -_WIDEST_TURN, _WIDEST_TURN)
    return np.asarray(centres + rims[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
