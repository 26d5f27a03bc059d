"""The options of pictures and of the report, checked once."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, TypedDict

from mtgraph.reporting.layout import MOST_NODES
from mtgraph.reporting.listings import Listing, read_groups, read_positions
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, suggestion

# A PNG of the largest size takes 0.6 GB to draw.
_LEAST_INCHES, _MOST_INCHES = 2, 40


class DrawingOptions(TypedDict, total=False):
    layout: str | os.PathLike[str] | Mapping[str, Iterable[float]] | None
    groups: str | os.PathLike[str] | Mapping[str, Any] | None
    rings: bool
    edge_labels: bool
    hide_isolated: bool
    size: tuple[float, float] | None
    title: str | None


@dataclass(frozen=True)
class Style:
    layout: Literal["spring", "circle"] | Listing[tuple[float, float]] = "spring"
    groups: Listing[str] | None = None
    rings: bool = False
    edge_labels: bool = False
    hide_isolated: bool = False
    size: tuple[float, float] | None = None
    title: str | None = None

    @property
    def sources(self) -> list[Path]:
        """The files that were read, which no output may replace."""
        given = self.layout, self.groups
        return [each.path for each in given if isinstance(each, Listing) and each.path]

    def require_fits(self, names: Sequence[str]) -> None:
        """Of more variables than can be drawn, a layout may choose some."""
        if isinstance(self.layout, Listing):
            self.layout.require_fits(names, complete=len(names) <= MOST_NODES)
        if self.groups:
            self.groups.require_fits(names, complete=True)


def checked_style(options: DrawingOptions) -> Style:
    known = list(DrawingOptions.__annotations__)
    for name in options:
        if name not in known:
            raise InputError(
                f"Unknown argument {name}.{suggestion(name, known)} Drawing takes {listed(known)}."
            )
    layout, groups, title = options.get("layout"), options.get("groups"), options.get("title")
    if title is not None and not isinstance(title, str):
        raise InputError(f'The title is text, or "" for none; got {title!r}.')
    return Style(
        _layout(layout),
        None if groups is None else read_groups(groups),
        bool(options.get("rings")),
        bool(options.get("edge_labels")),
        bool(options.get("hide_isolated")),
        _size(options.get("size")),
        title,
    )


def _layout(given: Any) -> Literal["spring", "circle"] | Listing[tuple[float, float]]:
    if given is None or (isinstance(given, str) and given in ("spring", "circle")):
        return "circle" if given == "circle" else "spring"
    return read_positions(given)


def _size(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    sides = list(given) if isinstance(given, Iterable) else []
    inches = [float(side) if isinstance(side, Real) else math.nan for side in sides]
    if len(inches) != 2 or not all(_LEAST_INCHES <= side <= _MOST_INCHES for side in inches):
        raise InputError(
            f"The size is a width and a height in inches, each from {_LEAST_INCHES} to "
            f"{_MOST_INCHES}, such as 7 and 5; got {given!r}."
        )
    return inches[0], inches[1]
