"""What a result says of itself, so that reporting need not ask what kind it is."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple


class Topic(NamedTuple):
    """What was tested, in words. The defaults are those of a selected graph."""

    headline: str
    finding: str = "edge"
    """What a selected pair is called."""
    effect: str = "partial correlation"
    """What is estimated for each pair."""
    axis: str = "partial correlation"
    """The same, for a legend or an axis."""
    signs: tuple[str, ...] = ("positive", "negative")
    """What to call the two signs. Just one word, if no effect is negative."""
    is_relation: bool = True
    """Whether an effect's sign is that of a relation, and not of a difference."""
    aim: str = "selected a Gaussian graphical model"
    """Completes "We ..."."""
    pairs: str = "pair"
    others: str = "all other variables"
    hypothesis: str = "is zero, using"
    """Completes "we tested whether the partial correlation ...", up to the test's name."""
    unselected: str = "A missing edge is not evidence of independence."
    interval_source: str = ""
    references: tuple[str, ...] = ()


class Heading(NamedTuple):
    """How a column of a table is shown."""

    full: str
    short: str
    form: Literal["signed", "share", "whole", "plain"]


class Units(NamedTuple):
    """The clusters that were counted."""

    name: str
    clusters: int
    effective: float


class Choice(NamedTuple):
    """One step that `auto` took."""

    settings: Mapping[str, Any]
    reason: str
    question: str = ""
    """The graph that it gives, if that is another than the one that was asked for."""


class Request(NamedTuple):
    """How to ask for this very result again."""

    function: str
    settings: Mapping[str, Any]
    choices: tuple[Choice, ...] | None = None
    """What `auto` chose, or None if it was not used."""
    data: tuple[str, ...] = ("DATA",)
    """The words that name the data on the command line."""
