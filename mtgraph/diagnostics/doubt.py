"""What a check reports."""

from typing import NamedTuple


class Doubt(NamedTuple):
    brief: str
    """A few words that complete "In doubt: ..."."""
    text: str
    """The evidence and, if there is one, the remedy."""
