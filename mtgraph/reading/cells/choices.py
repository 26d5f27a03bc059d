"""Telling a list of ticked choices, such as 3,4, from a number with a decimal comma."""

import re

import numpy as np

from mtgraph.reading.table import Table
from mtgraph.reading.table.words import Words, transposed_words
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

# A question offers a few dozen choices at most, and they are numbered from 1.
_MOST_CHOICES = 30
_CHOICE = "(?:[1-9]|[12][0-9]|30)"
TWO_CHOICES = f"^{_CHOICE},{_CHOICE}$"
_LIST = re.compile(f"{_CHOICE}(?:[,;|] ?{_CHOICE})+")
# One or two lists among numbers are more likely slips, which are reported as bad cells.
_FEWEST_LISTS = 3


def holds_lists(words: Words, values: Floats) -> bool:
    """Whether a column holds the ticked choices of a question, such as 3,4."""
    return len(words) >= _FEWEST_LISTS and _could_be_lists(words, values)


def _could_be_lists(words: Words, values: Floats) -> bool:
    if words.labels or not all(map(_LIST.fullmatch, words.texts)):
        return False
    lists = [[int(part) for part in re.findall(r"\d+", text)] for text in words.texts]
    singles = np.unique(values[~np.isnan(values)])
    if any(len(set(parts)) < len(parts) for parts in lists) or (singles != singles.round()).any():
        return False
    if any(len(parts) > 2 for parts in lists) or "," not in words.texts[0]:
        return True
    before, after = ({parts[side] for parts in lists} for side in (0, 1))
    halves = after == {5} and len(before) > 1
    ascending = all(first < second for first, second in lists)
    # Choices in the order of ticking come from one set; digits after a decimal mark do not.
    one_set = after <= {*before, *singles.tolist()} and before <= {*after, *singles.tolist()}
    beyond = (singles > _MOST_CHOICES).sum() > len(singles) / 2
    return not halves and not beyond and (ascending or one_set)


def settle_commas(table: Table, decimal: str | None, delimiter: str | None, turned: bool) -> None:
    """Read cells such as 3,4 as numbers after all, unless each variable with them holds lists.

    `decimal` is the mark that the table's other cells have shown, if any.
    """
    table.decimal = decimal
    if decimal == ".":
        return
    pair = re.compile(TWO_CHOICES)
    waiting = {
        column: words
        for column, words in table.words.items()
        if not words.labels and any(map(pair.match, words.texts))
    }
    if not waiting:
        return
    values = table.values.T if turned else table.values
    variables = transposed_words(waiting, range(len(values))) if turned else waiting
    lists = [
        _could_be_lists(listed, values[:, variable])
        for variable, words in variables.items()
        if (listed := words.only(words.cells_with(_LIST.fullmatch)))
    ]
    if decimal is None and all(lists):
        # Semicolons part the cells where commas are decimal, so there they speak for numbers.
        if delimiter != ";":
            return
        example = next(text for text in next(iter(waiting.values())).texts if pair.match(text))
        table.notices.append(
            f"The comma in {quoted(example)} was read as a decimal mark. If it parts a list of "
            f"choices, say {typed('decimal', 'point')}."
        )
    table.decimal = ","
    for column, words in waiting.items():
        numbers = [float(t.replace(",", ".")) if pair.match(t) else None for t in words.texts]
        table.convert_words(column, numbers)
