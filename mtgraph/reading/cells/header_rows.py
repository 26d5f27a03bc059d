"""A header of several rows: which rows belong to it, and what they call each column.

The names come from the fewest rows that tell all the columns apart. Rows above those are titles,
and rows under them are units, questions or the like.
"""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple, NoReturn

from mtgraph.reading.cells.numerals import is_blank, is_number, is_unit
from mtgraph.reading.cells.numeric_header import (
    CORNER,
    far_from_columns,
    first_and_rest,
    has_labels,
    whole_above_fractions,
)
from mtgraph.reading.cells.rows import RowShape, cell_at, filled_texts, filled_width, texts_of
from mtgraph.reading.options import Options
from mtgraph.reading.table import Row, cell_text
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

# One sign that a row of numbers holds names could be chance, and raises a question. Two settle it.
_SIGNS_THAT_SETTLE = 2
_HEADING = re.compile(r"(?i)\W*(?:units?|uom|einheit|unités?|descriptions?|questions?|types?)\W*")
_IMPORT_ID = re.compile(r"\{.*:.*\}", re.DOTALL)


class Header(NamedTuple):
    """The names of the columns, and the rows that the header takes."""

    names: Row
    naming: list[Row]
    """The rows that the names come from."""
    skipped: list[Row]
    """Its rows under those."""
    end: int
    """The position of the first observation."""


class HeaderRows:
    """Decides which of the first rows of a table belong to its header."""

    def __init__(self, rows: list[Row], shape: RowShape, options: Options) -> None:
        self._rows = rows
        self._shape = shape
        self._options = options

    def around(self, anchor: int) -> Header:
        """The header to which the row at `anchor` belongs."""
        top, end = self._top(anchor), anchor + 1
        if count := self._options.header_rows:
            return self._counted(top, anchor, count)
        while end < len(self._rows) - 1 and self._continues(top, end):
            end += 1
        block = self._rows[top:end]
        kept = self._without_annotations(block)
        if has_index := len(kept) == len(block) > 1 and self._names_index(end):
            end += 1
        naming = self._naming(kept, certain=has_index)
        if naming is None:
            return Header(self._rows[anchor], [self._rows[anchor]], [], anchor + 1)
        return self._header(naming, block[len(kept) :], end, kept, has_index)

    def _counted(self, top: int, anchor: int, count: int) -> Header:
        rows, end = self._rows, anchor + 1
        while end < len(rows) - 1 and self._is_wordy(rows[end]):
            end += 1
        while end - top > count and top < anchor and self._shape.coverage(rows[top]) < 1:
            top += 1
        block = rows[top : top + count]
        kept = self._without_annotations(block)
        has_index = len(kept) == count > 2 and self._names_index(top + count - 1)
        naming = kept[:-1] if has_index else kept
        return self._header(naming, block[len(kept) :], top + count, naming, has_index)

    def _header(
        self, naming: list[Row], skipped: list[Row], end: int, block: list[Row], has_index: bool
    ) -> Header:
        names = texts_of(naming[0]) if len(naming) == 1 else _joined(naming, self._shape.reach)
        # A column of labels may have its name in any row.
        for row in reversed(block):
            for column, text in enumerate(texts_of(row)[: len(names)]):
                if not names[column] and column not in self._shape.measured:
                    names[column] = text if self._shape.coverage(row) > 0.5 else ""
        if has_index:
            index = self._rows[end - 1]
            names[: filled_width(index)] = texts_of(index)[: filled_width(index)]
            naming = [*naming, index]
        return Header(Row(naming[0].line, [*names]), naming, skipped, end)

    def _top(self, anchor: int) -> int:
        rows, top = self._rows, anchor
        while top and self._adjoins(top) and len(rows[top - 1].cells) >= self._shape.reach - 1:
            # Text in the first cell alone is a title.
            if filled_width(rows[top - 1]) < 2:
                break
            top -= 1
        return top

    def _adjoins(self, position: int) -> bool:
        return self._rows[position].gap <= self._shape.gap

    def _is_wordy(self, row: Row) -> bool:
        values, words = self._shape.counts(row)
        return words > values and not self._shape.is_text_variable(row)

    def _continues(self, top: int, position: int) -> bool:
        """Whether a row that could be the first observation belongs to the header above it."""
        block, row = self._rows[top:position], self._rows[position]
        if self._shape.is_text_variable(row) or (len(block) > 1 and self._names_index(position)):
            return False
        if not self._is_wordy(row):
            return self._holds_numeric_names(block, position)
        if len(self._without_annotations([*block, row])) <= len(block):
            return True
        if self._fewest(block):
            return self._names_index(position + 1)
        return self._fewest([*block, row]) is not None

    def _holds_numeric_names(self, block: list[Row], position: int) -> bool:
        """Such as years under GDP and under Debt."""
        row, below = self._rows[position], self._rows[position + 1 :]
        texts, measured = texts_of(row, self._shape.reach), self._shape.measured
        unlabelled = self._lacks_label(row) or self._has_corner(row)
        needed = self._fewest(block) is None
        if not (self._fewest([*block, row]) if needed else unlabelled):
            return False
        groups = _spans(block[-1], texts)
        columns = [c for span in groups for c in span if c in measured] if needed else measured
        if not columns or not any(map(is_number, row.cells)):
            return False
        members = [tuple(texts[span.start : span.stop]) for span in groups]
        first, rest = first_and_rest(row, below, columns, self._options)
        foreign = whole_above_fractions(first, rest) + far_from_columns(first, rest)
        signs = foreign + unlabelled + (len(set(members)) < len(members))
        if needed and signs >= _SIGNS_THAT_SETTLE:
            return True
        doubtful = signs if needed else foreign or self._has_corner(row)
        if doubtful and (needed or not self._options.header):
            raise InputError(
                f"Cannot tell whether line {row.line} holds data, or more of the names above it. "
                f"Say {typed('header_rows', len(block))} if it is data, or "
                f"{typed('header_rows', len(block) + 1)}."
            )
        return False

    def _lacks_label(self, row: Row) -> bool:
        """Whether its first cell is empty, although every observation has a label there."""
        return is_blank(row.cells[0]) and self._has_labels(row)

    def _has_labels(self, above: Row) -> bool:
        """Whether every observation starts with text, or with a whole number of its own."""
        body = [row for row in self._shape.body if row.line > above.line]
        filled = bool(body) and all(cell_text(row.cells[0]) for row in body)
        return filled and has_labels(body, self._shape.measured)

    def _has_corner(self, row: Row) -> bool:
        """Whether its label is a heading such as `Year`, which no observation has."""
        label = row.cells[0]
        is_heading = not self._options.transpose and CORNER.fullmatch(cell_text(label))
        return bool(is_heading) and sum(other.cells[0] == label for other in self._rows) == 1

    def _names_index(self, position: int) -> bool:
        """Under columns of several levels, pandas gives the index's names a row of their own."""
        if position >= len(self._rows) - 1:
            return False
        row, above = self._rows[position], self._rows[position - 1]
        width = filled_width(row)
        if any(map(is_number, row.cells)) or len(filled_texts(row)) < width:
            return False
        members = [cell_at(above, column) for column in range(width, self._shape.reach)]
        if len(members) < 2 or any(map(is_blank, members)):
            return False
        # Under a title and a plain header, such a row is an observation without values.
        if self._tell_apart([above], [above]) and not self._is_full(self._rows[position - 2]):
            return False
        corner = [cell_at(other, 0) for other in self._rows[max(position - 2, 0) : position]]
        return is_blank(corner[0]) == is_blank(corner[-1]) and all(
            is_blank(cell_at(above, column)) for column in range(1, width)
        )

    def _without_annotations(self, block: list[Row]) -> list[Row]:
        for count in range(1, len(block)):
            if (naming := self._fewest(block[:count])) and self._annotates(block[count:], naming):
                return block[:count]
        return block

    def _annotates(self, rows: list[Row], naming: list[Row]) -> bool:
        texts = texts_of(rows[0], self._shape.reach)
        measured = [texts[column] for column in self._shape.measured]
        if not self._is_wordy(rows[0]) or self._is_title(naming, rows[0]):
            return False
        return (
            _are_units(measured)
            or _HEADING.fullmatch(texts[0]) is not None
            or any(_are_import_ids(texts_of(row)) for row in rows)
            or _describe(texts, texts_of(naming[-1]))
            or (self._lacks_label(rows[0]) and not self._tell_apart(rows[:1], naming))
        )

    def _is_title(self, upper: list[Row], row: Row) -> bool:
        """Whether rows that seem to name the columns do so less well than the row under them."""
        first = int(self._has_labels(row))
        names = [name for name in _joined(upper, self._shape.reach)[first:] if name]
        if len(names) < sum(map(bool, texts_of(row)[first:])):
            return True
        return self._tell_apart([row], [row]) and not any(map(self._shape.is_names, upper))

    def _fewest(self, block: list[Row]) -> list[Row] | None:
        """The fewest last rows that give each column a name of its own."""
        endings = (block[-count:] for count in range(1, len(block) + 1))
        return next((rows for rows in endings if self._tell_apart(rows, block)), None)

    def _tell_apart(self, rows: list[Row], block: list[Row]) -> bool:
        reach = self._shape.reach
        # A row that is short and has no empty cell is R's header, or does not line up.
        if short := [row for row in rows if len(filled_texts(row)) == len(row.cells) < reach]:
            return len(rows) == 1 and len(set(texts_of(short[0]))) == reach - 1
        names = _joined(rows, reach)
        filled = [name for name in names if name]
        # Leading columns that no row names hold row labels.
        start = min(next(c for c, text in enumerate(texts_of(row)) if text) for row in block)
        needed = [column for column in self._shape.measured if column >= max(start, 1)]
        return len(set(filled)) == len(filled) and all(names[column] for column in needed)

    def _naming(self, block: list[Row], *, certain: bool) -> list[Row] | None:
        """`certain` means that the last row cannot be an observation."""
        naming = self._fewest(block)
        *upper, last = block
        if not upper:
            return naming
        if certain or (
            naming and any(map(is_number, last.cells)) and not self._shape.is_names(last)
        ):
            return naming if naming and len(naming) > 1 else block[-2:]
        full = [row for row in block if self._shape.is_names(row) and self._is_full(row)]
        if self._tell_apart(upper[-1:], block) and upper[-1] in full:
            if naming == [last] and _describe(texts_of(upper[-1]), texts_of(last)):
                return naming
            refuse_two_headers(full[0], last, len(block))
        if naming == [last] and upper[-1] in full and not _are_units(texts_of(upper[-1])):
            return block[-2:]
        # Some columns may be named only above, as when a survey's questions have parts.
        if (
            naming == [last]
            and self._shape.coverage(last) < 1
            and self._shape.coverage(upper[-1]) > 0.5
        ):
            return block[-2:]
        if naming is None and len(full) > 1:
            refuse_two_headers(full[0], last)
        return naming

    def _is_full(self, row: Row) -> bool:
        texts = texts_of(row, self._shape.reach)
        named = all(texts[column] for column in self._shape.measured if 0 < column < len(row.cells))
        return named and self._shape.coverage(row) >= 1 and filled_width(row) <= self._shape.stored


def refuse_two_headers(upper: Row, lower: Row, joinable: int = 0) -> NoReturn:
    """Ask which row has the names. `joinable` is how many rows could be joined instead."""
    join = f"{typed('header_rows', joinable)} to join them, " if joinable else ""
    raise InputError(
        f"Lines {upper.line} and {lower.line} both look like a header. Say "
        f"{join}{typed('header', True)} to take the names from line {upper.line}, or "
        f"{typed('skip_rows', lower.line - 1)} to take them from line {lower.line}."
    )


def _joined(rows: list[Row], width: int) -> list[str]:
    """A name for each column, from the top down: `Pre` above `sbp` gives `Pre sbp`."""
    width = max(width, *(len(row.cells) for row in rows))
    levels = [texts_of(row, width) for row in rows]
    names = levels[-1]
    for level in reversed(range(len(rows) - 1)):
        borders = {c for higher in levels[:level] for c, text in enumerate(higher) if text}
        above = levels[level].copy()
        for span in _spans(rows[level], names, borders):
            above[span.start : span.stop] = [above[span.start]] * len(span)
        names = [
            name if group == name else " ".join(f"{group} {name}".split())
            for group, name in zip(above, names, strict=True)
        ]
    return names


def _spans(row: Row, below: list[str], borders: set[int] | None = None) -> list[range]:
    """The runs of columns that share a name: merged, repeated, or left empty after the first.

    `borders` are the columns at which a higher row starts a group.
    """
    if row.spans:
        return [range(span.start, min(span.stop, len(below))) for span in row.spans]
    texts = texts_of(row, len(below))
    owners: list[int | None] = []
    for column, member in enumerate(below):
        owner = owners[-1] if owners and column not in (borders or ()) else None
        if texts[column] and (owner is None or texts[column] != texts[owner]):
            owner = column
        owners.append(owner if member else None)
    found = [
        range(owner, owner + size)
        for owner, run in groupby(owners)
        if owner is not None and (size := len(list(run))) > 1
    ]
    if not found:
        return []
    # After the members that the groups share, an empty cell means a column outside any group.
    shared = min((below[span.start : span.stop] for span in found), key=len)
    return [
        span[: len(shared)]
        if below[span.start : span.start + len(shared)] == shared and not texts[span[-1]]
        else span
        for span in found
    ]


def _are_units(texts: Sequence[str]) -> bool:
    """Whether at least half of the filled cells are units."""
    return _half_or_more(is_unit, texts)


def _are_import_ids(texts: Sequence[str]) -> bool:
    """Such as the {"ImportId":"QID1"} that Qualtrics writes under its questions."""
    return _half_or_more(_IMPORT_ID.fullmatch, texts)


def _describe(texts: Sequence[str], names: Sequence[str]) -> bool:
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
