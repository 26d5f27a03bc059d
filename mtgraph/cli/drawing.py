"""The options for pictures and the report."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Option

from mtgraph.reporting.style import Style, checked_style
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

_LAYOUT_HELP = "Where the nodes go: spring (by the data), circle, or a file from --save-layout."
_GROUPS_HELP = "Groups of variables, to colour the nodes: a file with the columns variable, group."


@dataclass(frozen=True)
class Drawing:
    layout: Annotated[str | None, Option(metavar="NAME|FILE", help=_LAYOUT_HELP)] = None
    groups: Annotated[str | None, Option(metavar="FILE", help=_GROUPS_HELP)] = None
    rings: Annotated[
        bool, Option("--rings", help="Show predictability as a ring around each node.")
    ] = False
    edge_labels: Annotated[bool, Option("--edge-labels", help="Write each edge's value on it.")] = (
        False
    )
    hide_isolated: Annotated[
        bool, Option("--hide-isolated", help="Do not draw variables that have no edge.")
    ] = False
    size: Annotated[
        str | None, Option(metavar="WxH", help="The pictures' size in inches, such as 7x5.")
    ] = None
    title: Annotated[
        str | None, Option(metavar="TEXT", help="The title of pictures; '' for none.")
    ] = None

    def style(self) -> Style:
        options: Any = asdict(self) | {"size": None if self.size is None else _inches(self.size)}
        return checked_style(options)


def _inches(size: str) -> tuple[float, float]:
    try:
        width, height = map(float, re.split("[xX×,]", size))
    except ValueError:
        raise InputError(
            f"--size takes a width and a height in inches, such as 7x5; got {quoted(size)}."
        ) from None
    return width, height
