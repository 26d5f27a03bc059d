"""The colours of edges and of groups of variables, for every picture and file."""

from __future__ import annotations

import colorsys
from typing import NamedTuple

from mtgraph.findings import Findings
from mtgraph.inference.blocks import PartlySigned

# From Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
POSITIVE, NEGATIVE = "#0072B2", "#D55E00"
NEUTRAL = "#4D4D4D"
"""For a size that has no sign."""
# A difference has colours of its own, since its sign is not that of a relation.
_HIGHER, _LOWER = "#762A83", "#1B7837"
FADING = 1.35
"""A cell's depth of colour is its relative size to this power, which keeps noise pale."""
PLAIN_FILL = "#EEF2F6"
# Light enough for black labels, and of unequal lightness where hues can be confused.
_FILLS = ("#F3DF8A", "#A9D4F0", "#8CCFB5", "#F7B9C6", "#C3B1E1", "#F2A97E", "#CFE08A", "#BDBDBD")


class Signs(NamedTuple):
    """What the edges of a result measure, and how their signs are shown and called."""

    quantity: str
    colours: tuple[str, str]
    """For positive and for negative values."""
    words: tuple[str, ...]
    """Just one, if no value is negative."""


def signs_of(findings: Findings) -> Signs:
    """Give the words and the colours for a result's edges."""
    question, uncertainty = findings.question, findings.evidence.uncertainty
    if isinstance(uncertainty, PartlySigned) and not uncertainty.signed.any():
        return Signs(question.unsigned_size, (NEUTRAL, NEUTRAL), ("size",))
    return Signs(
        question.axis,
        (POSITIVE, NEGATIVE) if question.is_relation else (_HIGHER, _LOWER),
        question.signs,
    )


def group_colours(count: int) -> list[str]:
    if count <= len(_FILLS):
        return list(_FILLS[:count])
    shades = (colorsys.hls_to_rgb(i / count, (0.7, 0.86)[i % 2], 0.6) for i in range(count))
    return ["#" + "".join(f"{round(255 * part):02X}" for part in shade) for shade in shades]
