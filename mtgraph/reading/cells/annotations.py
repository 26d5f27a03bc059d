"""Recognising the rows of a header that say something about the columns without naming them."""

import re
from collections.abc import Callable, Sequence

_SYMBOL = (
    r"[pnuµμmcdhkMG]?(?:m|g|s|l|L|mol|M|Hz|Pa|bar|J|W|Wh|V|A|N|S|K|T|eV|cal|Gy|Sv|Bq|B|U|IU|Eq)"
    r"|h|d|y|t|C|F|dB"
)
_SPELLED = (
    r"(?:sec|second|msec|min|minute|hr|hour|day|wk|week|mo|month|yr|year|lb|oz|ft|inch|inche|mile"
    r"|(?:kilo|centi|milli|micro)?(?:gram|met(?:er|re)|lit(?:er|re))|ton|tonne|acre|volt|degree"
    r"|count|point|unit|dollar|euro|thousand|million|billion|person|cell|beat|step)s?|in|feet|ha"
    r"|mm ?hg|bpm|rpm|mph|kph|pp[mbt]|psi|psu|ntu|atm|rad|deg ?[cf]?|celsius|kelvin|ph|a\.?u\.?"
    r"|usd|eur|gbp|jpy|chf|cny|pct|percent|ratio|score|index|unitless|dimensionless|none"
    r"|numeric|number|integer|int\d*|float\d*|double|real|string|text|character|factor|boolean"
    r"|continuous|discrete|nominal|ordinal|scale|date|datetime"
)
_UNIT = re.compile(
    rf"(?:{_SYMBOL}|(?i:{_SPELLED}))(?:\^?-?[1-3])?\.?"
    r"|[(\[<].*[)\]>]|[-\u2013\u2014]+|.{0,12}[%‰°ºµμ²³⁻Ω$€£¥^].{0,12}"
)
# The separators of units such as mg/L, m s-1, beats per min and kg·m.
_COMPOUND = re.compile(r"\s*(?:[/·*]|\bper\b|\s)\s*")
HEADING = re.compile(r"(?i)\W*(?:units?|uom|einheit|unités?|descriptions?|questions?|types?)\W*")
_IMPORT_ID = re.compile(r"\{.*:.*\}", re.DOTALL)


def is_unit(text: str) -> bool:
    """Or a type, such as `numeric`."""
    if _UNIT.fullmatch(text):
        return True
    known = [_UNIT.fullmatch(part) is not None for part in _COMPOUND.split(text)]
    return all(known) or ("/" in text and any(known))


def are_units(texts: Sequence[str]) -> bool:
    """Whether at least half of the filled cells are units."""
    return _half_or_more(is_unit, texts)


def are_import_ids(texts: Sequence[str]) -> bool:
    """Such as the {"ImportId":"QID1"} that Qualtrics writes under its questions."""
    return _half_or_more(_IMPORT_ID.fullmatch, texts)


def describe(texts: Sequence[str], names: Sequence[str]) -> bool:
    """Whether these are questions or long labels for `names`: more words, and seldom repeated."""
    pairs = [
        (text, name) for text, name in zip(texts, names, strict=False) if text != name and text
    ]
    longer = [
        text
        for text, name in pairs
        if len(text.split()) > len(name.split()) and len(text) > len(name) and not text[0].isdigit()
    ]
    # A grid's items repeat its question, but so do the cells of an observation its answer.
    count = len(longer) if all("?" in text for text in longer) else len(set(longer))
    return count > len(pairs) / 2 if pairs else any(texts)


def _half_or_more(test: Callable[[str], object], texts: Sequence[str]) -> bool:
    filled = [text for text in texts if text]
    return 0 < len(filled) <= 2 * sum(bool(test(text)) for text in filled)
