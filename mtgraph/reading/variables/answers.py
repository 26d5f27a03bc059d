"""Answers in words: turning them into numbers where their order is given, and never guessing it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from mtgraph.reading.cells.numerals import is_spoilt_number, is_unit, plain_number
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, Words, appearance, cell_text
from mtgraph.reading.variables.naming import split_at_commas
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, named, quoted, shortened
from mtgraph.support.spelling import typed

NON_ANSWER = re.compile(
    r"(?i)\b(?:refus\w*|missing|unknown|skip\w*|declined?|omitted|invalid|inap\w*|unanswered"
    r"|illegible|undisclosed|error|failed|lost|absent|dk|dnk|iap|n/?a|n\.?\s?[ad]\.?|bdl|lo[dq]"
    r"|(?:do ?n[o'’]?t|does ?n[o'’]?t|did ?n[o'’]?t) (?:know|apply|answer|remember|recall)"
    r"|(?:can ?n[o'’]?t|can[’']t|(?:prefer|rather) not(?: to)?) (?:say|answer|choose|tell)"
    r"|no (?:answer|response|data|reply|opinion)|non-?response"
    r"|not (?:applicable|asked|answered|ascertained|available|stated|known|reported|recorded"
    r"|measured|detected|determined|done|in universe)"
    r"|keine angabe|wei(?:ß|ss) nicht|verweigert|fehlend|ne sait pas|sans réponse|manquant"
    r"|no sabe|no contesta|não sabe|non sa|weet niet)(?!\w)"
)
_LETTER = r"[^\W\d_]"
_NUMBER = r"(?P<number>[+-]?\d{1,4})"
_NUMBERED = [
    re.compile(pattern)
    for pattern in (
        rf"{_NUMBER}\s*[-\u2013\u2014=:.)]\s*(?P<label>{_LETTER}.*)",
        rf"{_NUMBER}\s*[=:.)]\s+(?P<label>.*{_LETTER}.*)",
        rf"[(\[]{_NUMBER}[)\]]\s*(?P<label>.*{_LETTER}.*)",
        rf"{_NUMBER}\s*\((?P<label>{_LETTER}.*)\)",
        rf"{_NUMBER}\s+(?P<label>[A-ZÀ-ÞА-Я]{_LETTER}.*)",
        rf"(?P<label>{_LETTER}.*?)\s*[(\[]{_NUMBER}[)\]]",
    )
]
# 3-Jan is a date, and 1-A or 9 AM is no answer either.
_NO_LABEL = re.compile(r"(?i)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|[ap]m|.)\b[\W\d]*")
# The longest usual scale runs from 0 to 10, and may have a few non-answers beside it.
_MOST_ANSWERS = 15


def convert_answers(table: Table, names: list[str], options: Options, spared: set[int]) -> None:
    """`spared` are the columns that are left out or taken as categories anyway."""
    candidates = [column for column, words in table.words.items() if not words.labels]
    scales = _scales(options.levels, (table.words[column] for column in candidates))
    unused = list(scales)
    done: dict[str, list[str]] = {}
    for column in sorted(candidates):
        words = table.words[column]
        scale = max(scales, key=lambda each: _share(words, each), default={})
        has_levels = bool(scale) and _share(words, scale) > 0.5
        if has_levels and scale in unused:
            unused.remove(scale)
        if column in spared:
            continue
        if has_levels:
            _apply_levels(table, column, names[column], scale)
            table.levelled.add(column)
        elif how := _by_numbered_labels(table, column) or _by_order(table, column):
            done.setdefault(how, []).append(names[column])
            table.levelled.add(column)
    for scale in unused:
        found = sorted({text for c in answer_columns(table) for text in table.words[c].texts})
        raise InputError(
            f"No column holds mostly {named(scale, 4)}, which {typed('levels')} lists. "
            + (f"The answers in words are {named(found, 8)}." if found else "Leave it out.")
        )
    table.notices += [f"Read {named(columns, 5)} {how}." for how, columns in done.items()]


def answer_columns(table: Table) -> list[int]:
    """The columns whose words could be the steps of a scale."""
    return [column for column in sorted(table.words) if _holds_answers(table, column)]


def levels_advice(table: Table, column: int, where: Sequence[str] = ()) -> str | None:
    """For a column that could hold answers. They are listed in the order of the alphabet."""
    if not _holds_answers(table, column):
        return None
    own = set(table.words[column].texts)
    alike = [c for c in answer_columns(table) if not own.isdisjoint(table.words[c].texts)]
    numbers = np.unique(table.values[:, alike])
    answers = [
        *sorted({quoted(shortened(text, 40)) for c in alike for text in table.words[c].texts}),
        *map(cell_text, numbers[~np.isnan(numbers)].tolist()),
    ]
    opening = f"In {named(where, 3)}, the" if where else "The"
    return (
        f"{opening} answers are {listed(answers, _MOST_ANSWERS)}. If they have an order, give "
        f"them all with {typed('levels', ['LOWEST', '...', 'HIGHEST'])}."
    )


def _holds_answers(table: Table, column: int) -> bool:
    words = table.words.get(column)
    if not words or words.labels or len(words.texts) > _MOST_ANSWERS:
        return False
    real = [
        text
        for text in words.texts
        if re.search(_LETTER, text) and not (NON_ANSWER.search(text) or text.startswith("#"))
    ]
    if not real or all(map(is_spoilt_number, real)):
        return False
    numbers = _numbers(table, column)
    if (numbers != numbers.round()).any() or not 1 < len(words.texts) + len(
        numbers
    ) <= _MOST_ANSWERS:
        return False
    # An answer is given more than once, in its own column or in another.
    return len(words) > len(words.texts) or any(
        other is not words and len(other.texts) <= _MOST_ANSWERS and real[0] in other.texts
        for other in table.words.values()
    )


def _numbers(table: Table, column: int) -> Floats:
    values = table.values[:, column]
    return np.unique(values[~np.isnan(values)])


def _folded(text: str) -> str:
    """The form in which a cell is compared with a level."""
    number = plain_number(text)
    if number is not None and np.isfinite(number):
        return cell_text(number)
    return " ".join(appearance(text).replace("’", "'").casefold().split()).replace(", ", ",")


def _scales(items: Sequence[str], columns: Iterable[Words]) -> list[dict[str, float]]:
    """Each scale's values by level. Every item is a whole scale, or else every item is a level."""
    if not items:
        return []
    short = (words for words in columns if len(words.texts) <= 2 * _MOST_ANSWERS)
    known = {_folded(text) for words in short for text in words.texts}
    split = [list(map(_folded, split_at_commas(_folded(item), known))) for item in items]
    if len(items) > 1 and any(len(levels) == 1 for levels in split):
        split = [list(map(_folded, items))]
    scales = []
    for levels in split:
        if len(set(levels)) < max(len(levels), 2) or "" in levels:
            raise InputError(
                f"The levels must be two or more different answers; got {named(levels)}. Give each "
                "once, from lowest to highest."
            )
        # Levels that are numbers keep their values, if their places allow it.
        starts = {n - i for i, n in enumerate(map(plain_number, levels)) if n is not None}
        start = starts.pop() if len(starts) == 1 else 1.0
        scales.append({level: start + place for place, level in enumerate(levels)})
    return scales


def _share(words: Words, scale: dict[str, float]) -> float:
    """Of the cells that are answers, those that the scale has."""
    known = words.cells_with(lambda text: _folded(text) in scale)
    if not known.any():
        return 0
    return float(known.sum() / (known | ~words.cells_with(NON_ANSWER.search)).sum())


def _apply_levels(table: Table, column: int, name: str, scale: dict[str, float]) -> None:
    words, values = table.words[column], table.values[:, column]
    strangers = {
        int(words.rows[position]): words.texts[int(words.codes[position])]
        for position in np.flatnonzero(words.cells_with(lambda t: _folded(t) not in scale))[:1]
    }
    numbers = _numbers(table, column).tolist()
    for number in [each for each in numbers if cell_text(each) not in scale][:1]:
        strangers[int(np.argmax(values == number))] = cell_text(number)
    if strangers:
        row = min(strangers)
        missing = NON_ANSWER.search(strangers[row]) is not None
        raise InputError(
            f"{quoted(strangers[row])} in {table.place(row, column, name)} is not among the "
            "levels. "
            + (
                f"Declare it missing with {typed('na', strangers[row])}."
                if missing
                else f"Add it to {typed('levels')} in its place, or correct it."
            )
        )
    written = values.copy()
    for number in numbers:
        values[written == number] = scale[cell_text(number)]
    table.convert_words(column, [scale[_folded(text)] for text in words.texts])


def _numbered(text: str) -> tuple[float, str] | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _NUMBERED)), None)
    if match is None or _NO_LABEL.fullmatch(match["label"]):
        return None
    is_amount = text == f"{match['number']} {match['label']}" and is_unit(match["label"])
    return None if is_amount else (float(match["number"]), match["label"])


def _by_numbered_labels(table: Table, column: int) -> str | None:
    words = table.words[column]
    if len(words.texts) > 2 * _MOST_ANSWERS:
        return None
    parts = list(map(_numbered, words.texts))
    labels = dict(filter(None, parts))
    counts, numbers = words.counts(), _numbers(table, column)
    # Each label has one number, which is not so in "Ward (1)", "Ward (2)".
    if not labels or len(set(labels.values())) < len(labels) or (numbers != numbers.round()).any():
        return None
    answers = [part or not NON_ANSWER.search(t) for t, part in zip(words.texts, parts, strict=True)]
    numbered = counts[[part is not None for part in parts]].sum()
    is_unique = len(words) == len(words.texts) and not len(numbers)
    if is_unique or numbered <= counts[list(map(bool, answers))].sum() / 2:
        return None
    table.convert_words(column, [part and part[0] for part in parts])
    table.value_labels[column] = labels
    return "by the numbers in their labels"


def _by_order(table: Table, column: int) -> str | None:
    words = table.words[column]
    if not words.order:
        return None
    ranks = {text: float(rank) for rank, text in enumerate(words.order, 1)}
    table.convert_words(column, [ranks[text] for text in words.texts])
    table.value_labels[column] = {rank: text for text, rank in ranks.items()}
    return f"as the ranks of their ordered categories: {shortened(' < '.join(ranks), 120)}"
