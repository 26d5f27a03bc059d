"""Labels: a variable's name or, where that is too long, its number and a key. Lengths are ems."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.prose import printable

LEADING = 1.15
_WIDEST_IN_A_PAIR, _WIDEST_UNFOLDED, _SHORTEST_PREFIX = 14.0, 9.0, 3
_ANGLES = np.arange(16) * np.pi / 8
_SIDES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).round(6)
# A name keeps further from other nodes than from its own, so that it is clear whose it is.
_FROM_OWN_NODE, _FROM_OTHER_NODES, _FROM_OTHER_NAMES = 0.25, 0.9, 0.4
_CLASH = 1e6


class Labels(NamedTuple):
    texts: list[str]
    key: dict[str, str]
    """The name behind each label that is a number."""
    note: str = ""

    def taken(self, places: Iterable[int]) -> "Labels":
        """Keep some labels, and their part of the key."""
        texts = [self.texts[place] for place in places]
        key = {label: name for label, name in self.key.items() if label in texts}
        return Labels(texts, key, self.note)


def text_width(text: str) -> float:
    """An estimate that errs on the wide side for common sans-serif fonts."""
    if "\n" in text:
        return max(map(text_width, text.split("\n")))
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "mwMW@%" for c in text)
    narrow = sum(c in "fijlrtI .,:;'|!()[]/-" for c in text)
    capitals = sum(map(str.isupper, text))
    return 0.63 * len(text) + 0.38 * wide - 0.25 * narrow + 0.08 * capitals


def half_sizes(texts: Sequence[str]) -> Floats:
    """Give half the width and half the height of each text."""
    sizes = [(text_width(text), LEADING * (text.count("\n") + 1)) for text in texts]
    return np.asarray(np.reshape(sizes, (-1, 2)) / 2)


def labels_for(
    names: Sequence[str], nodes: Indices, widest: float, *, folding: bool = False
) -> Labels:
    """Label some variables by their names, on two lines if `folding`, or else by their numbers.

    A name is never shortened to one of our own making, which a reader could take for another's.
    """
    whole = [printable(names[node]) for node in nodes]
    texts = [_folded(name, widest, folding) for name in whole]
    fits = [text_width(text) <= widest for text in texts]
    if all(fits):
        return Labels(texts, {})
    prefix = _shared_words([*map(printable, names)])
    rests = [_folded(name.removeprefix(prefix), widest, folding) for name in whole]
    if len(prefix) >= _SHORTEST_PREFIX and all(0 < text_width(rest) <= widest for rest in rests):
        return Labels(rests, {}, f"Every name begins with “{prefix}”, which the labels leave out.")
    # Where most names need the key, or some are numbers themselves, all are treated alike.
    if 2 * sum(fits) < len(fits) or any(map(str.isdigit, whole)):
        fits = [False] * len(fits)
    key = {}
    for place in np.argsort(nodes):
        if not fits[place]:
            texts[place] = str(nodes[place] + 1)
            key[texts[place]] = whole[place]
    return Labels(texts, key)


def pair_labels(family: Hypotheses, pairs: Indices, link: str) -> Labels:
    """Label each pair by its two variables, with `link` between them."""
    nodes, ends = np.unique(family.ends(pairs), return_inverse=True)
    names = labels_for(family.names, nodes, _WIDEST_IN_A_PAIR)
    texts = [f"{names.texts[a]} {link} {names.texts[b]}" for a, b in ends.reshape(2, -1).T]
    return names._replace(texts=texts)


def offsets_beside(positions: Floats, rims: Floats, halves: Floats) -> Floats | None:
    """Give the way from each node to the middle of its name, or None if some names must clash.

    `halves` are the names' half sizes, and zero for a node that has none beside it.
    """
    options, costs = _options(positions, rims, halves)
    offsets = np.zeros_like(positions)
    return offsets if _settle(offsets, positions, halves, options, costs) else None


def offsets_off_lines(
    positions: Floats, rims: Floats, halves: Floats, offsets: Floats, lines: Floats, extent: Floats
) -> Floats:
    """Move names that do not clash to where the fewest of the points `lines` lie under them."""
    options, costs = _options(positions, rims, halves)
    for node in np.flatnonzero(halves[:, 0]):
        centres, half = positions[node] + options[node], halves[node]
        near = lines[(np.abs(lines - positions[node]) < 2 * half + rims[node] + 1).all(axis=1)]
        covered = (np.abs(centres[:, None] - near) < half + 0.25).all(axis=2).sum(axis=1)
        outside = ((centres < half) | (centres > extent - half)).any(axis=1)
        costs[node] += 2 * np.sqrt(covered) + _CLASH * outside
    moved = offsets.copy()
    _settle(moved, positions, halves, options, costs)
    return moved


def _options(positions: Floats, rims: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """Each name's possible offsets, and their costs. It prefers to point away from the middle."""
    options = (rims + _FROM_OWN_NODE)[:, None, None] * _SIDES
    options += halves[:, None] * np.clip(_SIDES * [3, 1.2], -1, 1)
    apart = np.abs((positions[:, None] + options)[:, :, None] - positions)
    gaps = np.linalg.norm(np.maximum(0, apart - halves[:, None, None]), axis=3) - rims
    clashes = (gaps < _FROM_OTHER_NODES) & ~np.eye(len(rims), dtype=bool)[:, None]
    outwards = positions - positions.mean(axis=0)
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True) + 1e-9
    return options, _CLASH * clashes.sum(axis=2) + (1 - outwards @ _SIDES.T) / 2


def _settle(
    offsets: Floats, positions: Floats, halves: Floats, options: Floats, costs: Floats
) -> bool:
    """Give each name in turn its best place, given the others'. Tell whether none clash."""
    named = np.flatnonzero(halves[:, 0])
    for _ in range(3):
        worst = 0.0
        for node in named:
            others = named[(named != node) & offsets[named].any(axis=1)]
            apart = np.abs(positions[node] + options[node, :, None] - (positions + offsets)[others])
            clashes = (apart < halves[node] + halves[others] + _FROM_OTHER_NAMES).all(axis=2)
            totals = costs[node] + _CLASH * clashes.sum(axis=1)
            offsets[node], worst = options[node, totals.argmin()], max(worst, totals.min())
    return worst < _CLASH


def _shared_words(names: Sequence[str]) -> str:
    """The start that all names have, cut back so that no word or number is split."""
    pieces = zip(*(re.findall(r"[^\W\d_]+|\d+|.", name) for name in names), strict=False)
    return "".join(same[0] for same in takewhile(lambda each: len(set(each)) == 1, pieces))


def _folded(name: str, widest: float, folding: bool) -> str:
    """On two lines if it is wide and may have them, broken where that leaves them most even."""
    if not folding or text_width(name) <= min(widest, _WIDEST_UNFOLDED):
        return name
    folds = [f"{name[:at]}\n{name[at + 1 :]}" for at, letter in enumerate(name) if letter == " "]
    return min(folds, key=text_width, default=name)
