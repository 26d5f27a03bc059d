"""Cells that give bounds in place of a value: detection limits such as <0.5, and bands."""

import re
from typing import NamedTuple

from mtgraph.reading.cells.numerals import is_number

_BELOW = r"(?:<=?|=<|≤|(?:less than|below|under)(?![a-z]))"
_ABOVE = r"(?:>=?|=>|≥|(?:greater than|more than|above|over)(?![a-z]))"
_LIMIT_NAME = (
    r"(?:the )?(?:[LU]?LO[DQR]|[LMIU]?[DQR]L|PQL|limit|range|min|max"
    r"|(?:detection|quantification|quantitation|reporting) limit"
    r"|limit of (?:detection|quantification|quantitation))"
)
_COMPARISON = re.compile(rf"(?i)(?:(?P<below>{_BELOW})|{_ABOVE})\s*(?P<limit>.+)")
# ND is not here: laboratories write it both for "not detected" and for "not determined".
_SAID_BELOW = re.compile(
    r"(?i)B[DQ]L|BL[DQ]|BL?LO[DQ]|L?LO[DQ]|OOR ?<"
    r"|not detect(?:ed|able)|non-?detects?|undetect(?:ed|able)"
)
_SAID_ABOVE = re.compile(r"(?i)A[DQ]L|ALO?Q|ULOQ|OOR ?>|TNTC")
UNCLEAR_NON_DETECT = re.compile(r"(?i)n\.? ?d\.?")
_END = r"[$€£]?[+-]?(?:\d[\d.,]*k?|inf)%?"
_BAND = re.compile(
    rf"(?i)(?:{_END} ?(?:[-\u2013\u2014]|to) ?<?{_END}|[(\[]{_END}, ?{_END}[)\]]"
    rf"|{_END} ?(?:\+|plus|(?:and|or) [a-z]+))(?: ?[^\W\d]+)?"
)


class Limit(NamedTuple):
    below: bool
    """Whether the value lies below the limit, and not above it."""
    number: str = ""
    """The limit as it was written, or nothing if it is only named."""
    inclusive: bool = False


def limit_in(text: str) -> Limit | None:
    """What a cell such as <0.5, >ULOQ or "not detected" says, or None for any other."""
    if _SAID_BELOW.fullmatch(text) or _SAID_ABOVE.fullmatch(text):
        return Limit(below=_SAID_BELOW.fullmatch(text) is not None)
    if not (match := _COMPARISON.fullmatch(text)):
        return None
    below, limit = match["below"] is not None, match["limit"]
    if is_number(limit):
        return Limit(below, limit, inclusive=not set(text).isdisjoint("=≤≥"))
    return Limit(below) if re.fullmatch(_LIMIT_NAME, limit, re.IGNORECASE) else None


def is_comparison(text: str) -> bool:
    """Whether a cell starts like <0.5 or "over 65", whatever follows."""
    return _COMPARISON.fullmatch(text) is not None and any(map(str.isdigit, text))


def is_band(text: str) -> bool:
    """Whether a cell is a range, such as 20-40, (20, 40] or 65+."""
    return _BAND.fullmatch(text) is not None
