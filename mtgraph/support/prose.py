"""Putting names and counts into sentences."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence

# Control characters drive terminals and are illegal in XML; the rest reorder or break lines.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text`, with characters that cannot be shown spelled out as escapes."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, width: int) -> str:
    """Cut the middle out of a long text: similar names tend to differ at their ends."""
    if len(text) <= width:
        return text
    head = width // 2
    return f"{text[:head]}…{text[head + 1 - width :]}"


def quoted(name: str) -> str:
    return f"'{printable(shortened(name, 80))}'"


def listed(items: Iterable[str], most: int = 12, last: str = "and") -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def named(names: Iterable[str], most: int = 12) -> str:
    return listed(map(quoted, names), most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def p_value_text(value: float) -> str:
    """Format a p-value, down to where it underflows."""
    if value < 1e-300:
        return "<1e-300"
    return f"{value:.1e}" if value < 1e-4 else f"{value:.4f}"


def once_each(said: Mapping[str, Sequence[str]], kind: str) -> list[str]:
    """Give each sentence once, with the groups or files that it concerns unless those are all."""
    sentences = []
    for sentence in dict.fromkeys(each for own in said.values() for each in own):
        names = [name for name, own in said.items() if sentence in own]
        where = f"In the {kind}{'s' if len(names) > 1 else ''} {named(names)}: "
        sentences.append(sentence if len(names) == len(said) else where + sentence)
    return sentences


def suggestion(name: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing if no choice is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean {quoted(by_lower_case[close[0]])}?" if close else ""
