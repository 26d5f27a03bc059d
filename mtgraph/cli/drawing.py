"""The options for pictures and the report, which `select` and `difference` share."""

import re
from typing import Annotated

from typer import Option

from mtgraph.reporting.style import Style, checked_style
from mtgraph.support.errors import InputError
from mtgraph.support.prose import quoted

_LAYOUT_HELP = "Where the nodes go: spring (by the data), circle, or a file from --save-layout."
_GROUPS_HELP = "Colour the nodes by a file with two columns: variable and group."

Layout = Annotated[str | None, Option("--layout", metavar="NAME|FILE", help=_LAYOUT_HELP)]
Groups = Annotated[str | None, Option("--groups", metavar="FILE", help=_GROUPS_HELP)]
Rings = Annotated[bool, Option("--rings", help="Show predictability as a ring around each node.")]
EdgeLabels = Annotated[bool, Option("--edge-labels", help="Write each edge's value on it.")]
HideIsolated = Annotated[
    bool, Option("--hide-isolated", help="Do not draw variables that have no edge.")
]
Size = Annotated[
    str | None, Option("--size", metavar="WxH", help="The pictures' size in inches, such as 7x5.")
]
Title = Annotated[
    str | None, Option("--title", metavar="TEXT", help="The title of pictures; '' for none.")
]


def style(
    layout: str | None,
    groups: str | None,
    rings: bool,
    edge_labels: bool,
    hide_isolated: bool,
    size: str | None,
    title: str | None,
) -> Style:
    return checked_style(
        {
            "layout": layout,
            "groups": groups,
            "rings": rings,
            "edge_labels": edge_labels,
            "hide_isolated": hide_isolated,
            "size": None if size is None else _inches(size),
            "title": title,
        }
    )


def _inches(size: str) -> tuple[float, float]:
    try:
        width, height = map(float, re.split("[xX×,]", size))
    except ValueError:
        raise InputError(
            f"--size takes a width and a height in inches, such as 7x5; got {quoted(size)}."
        ) from None
    return width, height
