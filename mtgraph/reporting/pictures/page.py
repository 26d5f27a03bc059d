"""A picture's axes, between its heading and its legend. Lengths are inches."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea
from matplotlib.transforms import ScaledTranslation

from mtgraph.reporting.pictures.canvas import INK, inches, literal_text
from mtgraph.reporting.pictures.legend import Legend, drawn_legend, wrapped
from mtgraph.reporting.style import Style
from mtgraph.support.errors import InputError
from mtgraph.support.prose import printable

_BORDER, _NARROWEST, _SMALLEST_BODY = 0.08, 5.0, 0.6
_SMALLEST_POINTS = 5
ROWS_PER_INCH = 8
_FEWEST_ROWS, _INCHES_AROUND = 5, 1.8


class Margins(NamedTuple):
    """The room that tick labels and the like need around the axes."""

    left: float = 0
    bottom: float = 0
    right: float = 0


class Page:
    """Our own figure takes the size that suits the picture; a caller's axes stay as they are."""

    def __init__(
        self,
        target: Axes | Figure,
        style: Style,
        body: tuple[float, float],
        margins: Margins,
        heading: Sequence[str],
        omission: str = "",
    ) -> None:
        self._style, self._body, self._margins = style, body, margins
        self._figure = target if isinstance(target, Figure) else None
        if isinstance(target, Axes):
            if style.size:
                raise InputError("Give size or ax, not both: axes have their size already.")
            self.axes, self._width = target, inches(target)[0] + margins.left
        else:
            target.set_layout_engine("none")
            self.axes = target.add_axes((0, 0, 1, 1))
            natural = max(_NARROWEST, body[0] + margins.left + margins.right)
            self._width = style.size[0] - 2 * _BORDER if style.size else natural
        self.points = min(8.0, 5.3 + 0.5 * self._width) * max(1, self._width / 10)
        """The size of the legend's font."""
        lines = [*heading, omission] if style.title is None else style.title.splitlines()
        ems = 72 * (self._width if self._figure else inches(self.axes)[0]) / (1.15 * self.points)
        self._heading = [each for line in lines if line for each in wrapped(printable(line), ems)]
        self._top = _BORDER + (1.5 * self.points * len(self._heading) + 10) / 72 * bool(
            self._heading
        )
        # A title of the user's must not hide that part of the result is missing.
        self._notes = [f"{omission}."] if omission and style.title is not None else []

    def room(self, legend: Legend) -> tuple[float, float]:
        """The size that is left for the axes."""
        if not self._figure:
            return inches(self.axes)
        wide = self._width - self._margins.left - self._margins.right
        if not (size := self._style.size):
            return wide, self._body[1]
        high = size[1] - self._top - self._bottom(self._drawn(legend))
        if min(wide, high) < _SMALLEST_BODY:
            raise InputError(
                f"{size[0]:g} by {size[1]:g} inches leave no room for the picture beside its "
                "labels, title and legend. Choose a larger size."
            )
        return wide, high

    def arrange(self, legend: Legend, *, square: bool = False) -> tuple[float, float]:
        """Place the axes, the heading and the legend, and return the size of the axes."""
        margins, under, (wide, high) = self._margins, self._drawn(legend), self.room(legend)
        if square:
            wide = high = min(wide, high)
        if self._figure:
            natural = self._width + 2 * _BORDER, self._top + high + self._bottom(under)
            size = self._style.size or natural
            self._figure.set_size_inches(size)
            left, low = _BORDER + margins.left, size[1] - self._top - high
            self.axes.set_position((left / size[0], low / size[1], wide / size[0], high / size[1]))
        to_inches = self.axes.figure.dpi_scale_trans
        box = AnchoredOffsetbox(
            "upper left",
            pad=0,
            borderpad=0,
            child=under,
            frameon=False,
            bbox_to_anchor=(0, 0),
            bbox_transform=self.axes.transAxes
            + ScaledTranslation(-margins.left, -margins.bottom - _BORDER, to_inches),
        )
        self.axes.add_artist(box).set_clip_on(False)
        self.axes.set_title(
            "\n".join(self._heading),
            loc="left",
            x=-margins.left / wide if self._figure else 0,
            fontsize=1.15 * self.points,
            linespacing=1.3,
            pad=9,
            color=INK,
            **literal_text(self._heading),
        )
        return wide, high

    def _drawn(self, legend: Legend) -> DrawingArea:
        """In smaller type, if it would take more than a third of a given height."""
        whole = legend._replace(notes=[*legend.notes, *self._notes])
        highest = 72 * self._style.size[1] / 3 if self._style.size else math.inf
        points = self.points
        while (drawn := drawn_legend(whole, 72 * self._width, points)).height > highest:
            if (points := 0.9 * points) < _SMALLEST_POINTS:
                break
        return drawn

    def _bottom(self, legend: DrawingArea) -> float:
        return float(2 * _BORDER + legend.height / 72 + self._margins.bottom)


def most_rows(target: Axes | Figure, style: Style, usual: int) -> int:
    """Count the rows that fit in a given height, or give `usual` if the height is free."""
    if isinstance(target, Axes):
        room = inches(target)[1]
    elif style.size:
        room = style.size[1] - _INCHES_AROUND
    else:
        return usual
    return max(_FEWEST_ROWS, int(room * ROWS_PER_INCH))
