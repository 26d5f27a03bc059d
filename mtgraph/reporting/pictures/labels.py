"""Labels that fit in a node, and the key that explains them. Widths are in ems."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.reporting.topic import link_sign
from mtgraph.support.arrays import Indices
from mtgraph.support.prose import printable

_WIDEST_NAME = 11.0
SHORT = 3.3
"""Four capitals, or five other letters."""
_WORD = re.compile(r"[A-Z]?[a-z]+(?![^\W\d_A-Z])|[A-Z]+(?![^\W\d_A-Z])|\d+|[^\W\d_]+")
_FILLERS = frozenset(["a", "an", "and", "at", "for", "in", "of", "on", "or", "the", "to", "with"])


class Labels(NamedTuple):
    texts: list[str]
    key: dict[str, str]
    """The name behind each label that is not one."""
    note: str = ""

    def taken(self, places: Iterable[int]) -> "Labels":
        texts = [self.texts[place] for place in places]
        used = set(texts)
        key = {label: name for label, name in self.key.items() if label in used}
        return Labels(texts, key, self.note)


def text_width(text: str) -> float:
    """An estimate that errs on the wide side for common sans-serif fonts."""
    if "\n" in text:
        return max(map(text_width, text.split("\n")))
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "mwMW@%" for c in text)
    narrow = sum(c in "fijlrtI .,:;'|!()[]/-" for c in text)
    capitals = sum(map(str.isupper, text))
    return 0.63 * len(text) + 0.38 * wide - 0.25 * narrow + 0.08 * capitals


def labels_for(names: Sequence[str], widest: float, *, two_lines: bool = False) -> Labels:
    """Names that are no wider than `widest` are their own labels. All labels differ."""
    names = [printable(name) for name in names]
    texts = [_folded(name) if two_lines and text_width(name) > widest else name for name in names]
    too_wide = sum(text_width(text) > widest for text in texts)
    if not too_wide:
        return Labels(texts, {})
    prefix = _shared_words(names)
    rests = [name.removeprefix(prefix) for name in names]
    if all(0 < text_width(rest) <= widest for rest in rests):
        return Labels(rests, {}, f"Every name begins with “{prefix}”, which the labels leave out.")
    # Where most names need a key anyway, the few others should not keep all nodes large.
    limit = SHORT if 2 * too_wide > len(names) else widest
    taken, key = {text for text in texts if text_width(text) <= limit}, {}
    stems = [_abbreviation(name) for name in names]
    sharing, numbers = Counter(stems), Counter[str]()
    for place, (name, stem) in enumerate(zip(names, stems, strict=True)):
        if text_width(texts[place]) > limit:
            label = stem if sharing[stem] == 1 else ""
            while not label or label in taken:
                numbers[stem] += 1
                label = f"{stem[: max(1, 4 - len(str(numbers[stem])))]}{numbers[stem]}"
            taken.add(label)
            texts[place], key[label] = label, name
    return Labels(texts, {label: key[label] for label in sorted(key, key=_natural_order)})


def pair_labels(family: Hypotheses, pairs: Indices) -> Labels:
    """Label each pair by its two variables."""
    nodes, ends = np.unique(family.ends(pairs), return_inverse=True)
    names, link = labels_for(family.names, _WIDEST_NAME).taken(nodes), link_sign(family)
    texts = [f"{names.texts[a]} {link} {names.texts[b]}" for a, b in ends.reshape(2, -1).T]
    return names._replace(texts=texts)


def _shared_words(names: Sequence[str]) -> str:
    """The start that all names have, cut back so that no word or number is split."""
    pieces = zip(*(re.findall(r"[^\W\d_]+|\d+|.", name) for name in names), strict=False)
    return "".join(same[0] for same in takewhile(lambda each: len(set(each)) == 1, pieces))


def _natural_order(label: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(4), label.lower())


def _folded(name: str) -> str:
    """On two lines, broken at the space that leaves them most even."""
    folds = [f"{name[:at]}\n{name[at + 1 :]}" for at, letter in enumerate(name) if letter == " "]
    return min(folds, key=text_width, default=name)


def _abbreviation(name: str) -> str:
    """The start of one word or the initials of several, and the name's last number."""
    words = _WORD.findall(name)
    number = "".join([word for word in words if word.isdigit()][-1:])[-3:]
    words = [word for word in words if not word.isdigit()]
    words = [word for word in words if word.lower() not in _FILLERS] or words
    if len(words) == 1:
        letters = words[0][:3]
    elif len(words) == 2 and not number:
        letters = words[0][:2].capitalize() + words[1][:2].capitalize()
    else:
        letters = "".join(word[0].upper() for word in words[:3])
    while letters[1:] and text_width(letters + number) > SHORT:
        letters = letters[:-1]
    return letters + number or "V"
