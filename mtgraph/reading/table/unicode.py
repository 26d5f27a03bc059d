"""Text that looks the same but is stored differently, such as é as one character or as two."""

import re
import unicodedata

# Soft hyphens, zero-width spaces, direction marks and byte order marks.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
# Unicode calls these variants of plain characters too, but x² and x2 do not look the same.
_VISIBLE_VARIANTS = ("<super>", "<sub>", "<fraction>", "<circle>")


def composed(text: str) -> str:
    """The form in which names and labels are kept: NFC, without invisible characters."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def appearance(text: str) -> str:
    """A key under which texts that look the same are equal.

    Beyond `composed`, it equates ligatures, full-width letters, special spaces and the micro sign
    with their ordinary forms.
    """
    text = composed(text)
    if unicodedata.is_normalized("NFKC", text):
        return text
    return composed("".join(map(_ordinary, text)))


def _ordinary(character: str) -> str:
    if unicodedata.decomposition(character).startswith(_VISIBLE_VARIANTS):
        return character
    return unicodedata.normalize("NFKC", character)
