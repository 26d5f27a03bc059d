"""Curves as arrows from rim to rim, spaced so that none hides another's head. Lengths are ems."""

from typing import NamedTuple

import numpy as np

from mtgraph.reporting.routes import points_on
from mtgraph.support.arrays import Floats

# A head's length grows with its line's width, from a size that shows on the thinnest line.
_SHORTEST_HEAD, _HEAD_GROWTH, _HEAD_SPREAD = 0.65, 1.5, 0.4
# Between close nodes, the rest of the gap is kept for the line, whose dashes show the sign.
_MOST_OF_THE_GAP = 0.6
# In radians. An arrow that is moved further along the rim no longer points at its node.
_WIDEST_TURN = 0.6
_CLEARANCE, _HALVINGS = 0.06, 24


class Arrows(NamedTuple):
    """Both arrays have the shape (edges, 3, 2)."""

    shafts: Floats
    """Quadratic Bézier curves, from the head back to the source, so that a dash meets the head."""
    heads: Floats
    """Triangles, tip first."""


def arrows_along(curves: Floats, widths: Floats, rim: float) -> Arrows:
    """Make arrows of curves that join the centres of nodes of radius `rim`."""
    lengths = _SHORTEST_HEAD + _HEAD_GROWTH * widths
    half_heads = _HEAD_SPREAD * lengths
    backwards = _without_start(_without_start(curves, rim)[:, ::-1], rim)
    centres = np.concatenate([curves[:, 2], curves[:, 0]])
    ends = np.concatenate([backwards[:, 0], backwards[:, 2]])
    further = np.concatenate(points_on(backwards, np.array([0.3, 0.7])).transpose(1, 0, 2))
    room = np.concatenate([half_heads, widths / 2]) + _CLEARANCE
    backwards[:, 0], backwards[:, 2] = np.split(_spaced(centres, ends, further, room, rim), 2)

    tips, spans = backwards[:, 0], np.hypot(*(backwards[:, 2] - backwards[:, 0]).T)
    shafts = _without_start(backwards, np.minimum(lengths, _MOST_OF_THE_GAP * spans))
    bases = shafts[:, 0]
    across = (tips - bases)[:, ::-1] * [-1, 1]
    across *= (half_heads / np.hypot(*across.T))[:, None]
    return Arrows(shafts, np.stack([tips, bases + across, bases - across], axis=1))


def _without_start(curves: Floats, distances: Floats | float) -> Floats:
    """The rest of each curve, from where it is so far from its start."""
    start, control, end = curves.transpose(1, 0, 2)
    stops = np.full((len(curves), 1), 0.5)
    for halving in range(2, _HALVINGS):
        onward = control + stops * (end - control)
        points = (1 - stops) * (start + stops * (control - start)) + stops * onward
        near = np.hypot(*(points - start).T) < distances
        stops += np.where(near, 1, -1)[:, None] * 0.5**halving
    return np.stack([points, onward, end], axis=1)


def _spaced(centres: Floats, ends: Floats, further: Floats, room: Floats, rim: float) -> Floats:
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
        needs = room[own] * min(1 / rim, np.pi / room[own].sum())
        along = (bearings[own] - bearings[own[0]]) % (2 * np.pi) + offsets[own]
        slack = along - (2 * np.cumsum(needs) - needs)
        # Ends have their room if the slack never falls. This is the nearest such sequence.
        rising = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        angles[own] += np.clip(rising - slack, -_WIDEST_TURN, _WIDEST_TURN)
    return np.asarray(centres + rim * np.column_stack([np.cos(angles), np.sin(angles)]))
