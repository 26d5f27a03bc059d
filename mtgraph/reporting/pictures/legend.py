"""What stands under a picture: symbols, the key to short labels, and notes. Lengths are points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Circle, Polygon, Rectangle, Wedge
from matplotlib.text import Text

from mtgraph.reporting.pictures.canvas import INK, MUTED, literal_text
from mtgraph.reporting.pictures.captions import Caption, Entry
from mtgraph.reporting.pictures.labels import text_width

DASHES, DOTS = (0, (2.6, 1.1)), (0, (2.5, 2))
HATCH: dict[str, Any] = {"fc": "white", "ec": "#c4c4c4", "hatch": "/////", "lw": 0}
_LEADING, _NARROWEST_NAME = 1.35, 12


class LegendEntry(NamedTuple):
    text: str
    symbol: Callable[[float, float, float], Sequence[Artist]] | None = None
    """Draws it from the left end, the height of the middle, and the size of the font."""
    width: float = 0
    """The symbol's, in ems."""


class Legend(NamedTuple):
    rows: Sequence[Sequence[LegendEntry]] = ()
    key: Mapping[str, str] = {}
    notes: Sequence[str] = ()


def line_entry(text: str, **properties: Any) -> LegendEntry:
    """Explain a line with these properties."""

    def symbol(x: float, y: float, em: float) -> list[Artist]:
        xs = [x, x + 1.2 * em, x + 2.4 * em]
        return [Line2D(xs, [y] * 3, markevery=[1], solid_capstyle="butt", **properties)]

    return LegendEntry(text, symbol, 2.4)


def legend_of(caption: Caption, points: float = 0) -> Legend:
    """Give a caption its symbols. Lines are as thick as in a graph with type of this size."""
    rows = [[symbol_entry(entry, points) for entry in row] for row in caption.rows]
    return Legend(rows, caption.key, caption.notes)


def symbol_entry(entry: Entry, points: float = 0) -> LegendEntry:
    """Explain one of a caption's symbols."""
    if entry.symbol == "line":
        look = {"color": entry.colour, "ls": DASHES if entry.dashed else "solid"}
        return line_entry(entry.text, lw=entry.width * points, alpha=entry.opacity, **look)

    def symbol(x: float, y: float, em: float) -> list[Artist]:
        half, base = 0.55 * em, x + 1.6 * em
        if entry.symbol == "arrow":
            head = [(x + 2.4 * em, y), (base, y + 0.35 * em), (base, y - 0.35 * em)]
            return [Line2D([x, base], [y, y], color=INK, lw=em / 7), Polygon(head, fc=INK, lw=0)]
        if entry.symbol == "ring":
            return ring(x + half, y, half, 0.25 * em, 0.65, 1)
        look: dict[str, Any] = {"fc": entry.colour, "ec": MUTED, "lw": em / 16}
        if entry.symbol == "disc":
            return [Circle((x + half, y), half, ls=DOTS if entry.dashed else "solid", **look)]
        look |= HATCH | {"lw": em / 16} if entry.symbol == "hatch" else {}
        return [Rectangle((x, y - half), 2 * half, 2 * half, **look)]

    width = 2.4 if entry.symbol == "arrow" else 1.1
    return LegendEntry(entry.text, symbol if entry.symbol else None, width)


def ring(x: float, y: float, radius: float, width: float, share: float, up: int) -> list[Artist]:
    """Draw a ring, filled clockwise from the top. `up` is the sign of the upward direction."""
    if np.isnan(share):
        return []
    start, end = sorted([90 * up, (90 - 360 * max(0, share)) * up])
    return [
        Wedge((x, y), radius, 0, 360, width=width, fc="#e0e3e6", lw=0),
        Wedge((x, y), radius, start, end, width=width, fc="#56616c", lw=0),
    ]


def wrapped(text: str, ems: float) -> list[str]:
    """Lines no wider than `ems`, broken between words where that is possible."""
    lines, rest = [], text
    while text_width(rest) > ems and len(rest) > 1:
        fits = min(len(rest) - 1, int(ems / 0.38))
        while fits > 1 and text_width(rest[:fits]) > ems:
            fits -= 1
        cut = space if (space := rest.rfind(" ", 1, fits + 1)) > 0 else max(1, fits)
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, rest]


def drawn_legend(legend: Legend, width: float, em: float) -> DrawingArea:
    """Set the legend in a given width, in type of the size `em`."""
    pen = _Pen(width, em)
    for row in filter(None, legend.rows):
        pen.flow(row)
    if legend.key:
        pen.columns(legend.key)
    for note in filter(None, legend.notes):
        pen.y -= 0.3 * em + pen.write(0, pen.y - 0.3 * em, wrapped(note, width / em), color=MUTED)
    area = DrawingArea(width, -pen.y, 0, -pen.y)
    fonts = literal_text(each.get_text() for each in pen.artists if isinstance(each, Text))
    for artist in pen.artists:
        area.add_artist(artist)
        if isinstance(artist, Text):
            artist.set(**fonts)
    return area


class _Pen:
    """Writes downwards from zero."""

    def __init__(self, width: float, em: float) -> None:
        self.width, self.em, self.y = width, em, 0.0
        self.artists: list[Artist] = []

    def write(self, x: float, top: float, lines: Sequence[str], **properties: Any) -> float:
        """Returns the height that the lines take."""
        for number, line in enumerate(lines):
            baseline = top - self.em * (1 + _LEADING * number)
            self.artists.append(Text(x, baseline, line, size=self.em, **properties))
        return _LEADING * self.em * len(lines)

    def flow(self, entries: Iterable[LegendEntry]) -> None:
        """Write entries side by side, on as many lines as they need."""
        em, x, height = self.em, 0.0, 0.0
        for entry in entries:
            indent = (entry.width + 0.45) * em if entry.symbol else 0
            lines = wrapped(entry.text, (self.width - indent) / em)
            length = indent + max(map(text_width, lines)) * em
            if x and x + length > self.width:
                x, self.y, height = 0, self.y - height - 0.2 * em, 0
            if entry.symbol:
                self.artists += entry.symbol(x, self.y - 0.65 * em, em)
            height = max(height, self.write(x + indent, self.y, lines, color=INK))
            x += length + (1.2 if entry.symbol else 0.4) * em
        self.y -= height + 0.45 * em

    def columns(self, key: Mapping[str, str]) -> None:
        """As many as make the key lowest. A long name may take several lines."""
        em, indent = self.em, 1.15 * max(map(text_width, key)) + 0.5

        def split(count: int) -> list[list[tuple[str, list[str]]]]:
            ems, depth = self.width / count / em - indent - 0.6, -(-len(key) // count)
            entries = [(label, wrapped(name, ems)) for label, name in key.items()]
            return [entries[start : start + depth] for start in range(0, len(key), depth)]

        def lines_of(count: int) -> int:
            return max(sum(len(lines) for _, lines in column) for column in split(count))

        narrowest = min(_NARROWEST_NAME, max(map(text_width, key.values())) + 1)
        most = max(1, int(self.width / em / (indent + narrowest)))
        # A further column must save more than a few lines, since it breaks more names.
        count = min(range(1, most + 1), key=lambda count: lines_of(count) + count)
        for number, column in enumerate(split(count)):
            x, y = number * self.width / count, self.y - 0.2 * em
            for label, lines in column:
                self.write(x, y, [label], color=INK, weight="bold")
                y -= self.write(x + indent * em, y, lines, color=INK)
        self.y -= (_LEADING * lines_of(count) + 0.4) * em
