"""The cells of a column that are not numbers, stored once for each distinct text."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mtgraph.support.arrays import Floats, Indices, Mask

SECONDS_IN_A_DAY = 86_400


@dataclass(frozen=True, eq=False)
class Dates:
    """Distinct dates. They are spelled out on request, since a column can hold millions."""

    seconds: Floats
    """From the start of 1970."""
    spell: Callable[[int], str]

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, code: int) -> str:
        return self.spell(code)

    def __iter__(self) -> Iterator[str]:
        return map(self.spell, range(len(self)))


@dataclass(frozen=True, eq=False)
class Words(Mapping[int, str]):
    """A mapping from rows to their words."""

    rows: Indices
    """Ascending."""
    codes: Indices
    """For each of `rows`, a position in `texts`."""
    texts: Sequence[str] | Dates
    """Distinct, and all in use."""
    labels: bool = False
    """Known to be ids or dates, whatever they look like."""
    order: tuple[str, ...] = ()
    """Every category from the lowest up, if the format records that."""

    @classmethod
    def of(cls, words: Mapping[int, str]) -> "Words":
        """From a mapping of rows to their words."""
        rows = sorted(words)
        collector = WordCollector()
        collector.add(np.array(rows, dtype=np.intp), (words[row] for row in rows))
        return collector.finish()

    @classmethod
    def coded(cls, codes: Indices, texts: Sequence[str] | Dates) -> "Words":
        """From a code for every row of the table, in which -1 means no word."""
        rows = np.flatnonzero(codes >= 0)
        return cls(rows, codes if len(rows) == len(codes) else codes[rows], texts)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[int]:
        rows: list[int] = self.rows.tolist()
        return iter(rows)

    def __getitem__(self, row: int) -> str:
        position = self.rows.searchsorted(row)
        if position == len(self.rows) or self.rows[position] != row:
            raise KeyError(row)
        return self.texts[int(self.codes[position])]

    def values(self) -> list[str]:  # type: ignore[override]
        """The word of each of `rows`."""
        texts = list(self.texts)
        return [texts[code] for code in self.codes.tolist()]

    def counts(self) -> Indices:
        """How many cells hold each of `texts`."""
        return np.bincount(self.codes, minlength=len(self.texts))

    def cells_with(self, test: Callable[[str], object]) -> Mask:
        """For each of `rows`, whether its word passes."""
        return np.array([bool(test(text)) for text in self.texts], dtype=np.bool_)[self.codes]

    def only(self, kept: Mask) -> "Words":
        """The cells for which `kept`, with an entry for each of `rows`, is true."""
        codes, old = self.codes[kept], self.texts
        in_use = np.bincount(codes, minlength=len(old)) > 0
        used = np.flatnonzero(in_use)
        texts = (
            Dates(old.seconds[used], lambda code: old[int(used[code])])
            if isinstance(old, Dates)
            else [old[code] for code in used.tolist()]
        )
        return replace(self, rows=self.rows[kept], codes=in_use.cumsum()[codes] - 1, texts=texts)

    def renamed(self, texts: Sequence[str]) -> "Words":
        """With a new text for each of the present ones. Those that become equal are merged."""
        codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        merged = np.array([codes[text] for text in texts], dtype=np.intp)
        return replace(self, codes=merged[self.codes], texts=list(codes))


class WordCollector:
    """Builds a column's Words a piece at a time, from the top down."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {}
        self._rows: list[Indices] = []
        self._codes: list[Indices] = []

    def add(self, rows: Indices, texts: Iterable[str]) -> None:
        """Add the words of further rows."""
        known = self._known
        codes = (known.setdefault(text, len(known)) for text in texts)
        self._rows.append(rows)
        self._codes.append(np.fromiter(codes, np.intp, len(rows)))

    def finish(self) -> Words:
        """All the words that were added."""
        return Words(np.concatenate(self._rows), np.concatenate(self._codes), list(self._known))


def transposed_words(words: Mapping[int, Words], columns: Iterable[int]) -> dict[int, Words]:
    """The words of `columns`, for the table in which those are the rows."""
    flipped: dict[int, dict[int, str]] = defaultdict(dict)
    for position, column in enumerate(columns):
        if column in words:
            for row, word in zip(words[column], words[column].values(), strict=True):
                flipped[row][position] = word
    return {row: Words.of(found) for row, found in flipped.items()}
