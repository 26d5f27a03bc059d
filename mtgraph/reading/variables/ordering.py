"""What a table's own columns say about the order of its rows: a clock, or a sort key."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import compress, islice, permutations

import numpy as np

from mtgraph.reading.cells.dates import parsed_dates
from mtgraph.reading.table import Dates, Table
from mtgraph.samples.columns import Clock
from mtgraph.samples.names import names_a_time, names_an_id
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import InputError

# So many rows show whether times run in order, and the smaller number that a column is not sorted.
_ROWS_FOR_A_CLOCK, _ROWS_GLANCED_AT = 2000, 64
_MOST_CLOCKS, _MOST_CANDIDATES, _LEAST_STEPS = 3, 5, 10
# A clock may stand still now and then. Sorted measurements, such as survival times, move unevenly.
_MOST_TIED, _LEAST_EVEN = 0.05, 0.5
# Such a date is a fact about a person, and a file that is sorted by it is sorted by age.
_BIRTH = re.compile(r"(?i)birth|(?<![a-z])(born|dob|bday)(?![a-z])|geburt|naissance|nacimiento")
_LIKE_A_DATE = re.compile(r"\d.*[-/.: ].*\w|\w.*[-/.: ].*\d|\d{4}[QqMm]\d+")


def clock_of(table: Table, names: list[str], owners: Mapping[str, Indices]) -> Clock | None:
    """Find the columns of dates or times that run in order: throughout, or within each owner.

    `owners` number the rows by each column that could say whose they are.
    """
    found = dict(islice(_times(table, names), _MOST_CANDIDATES))
    rows = min(len(table.values), _ROWS_FOR_A_CLOCK)
    for owner, codes in [(None, np.zeros(rows, dtype=np.intp)), *owners.items()] if found else ():
        order = np.argsort(codes[:rows], kind="stable")
        within = np.diff(codes[order]) == 0
        steps = {name: np.diff(times[order])[within] for name, (times, _) in found.items()}
        for count in range(1, _MOST_CLOCKS + 1):
            for clock in permutations(found, count):
                if _runs([steps[name] for name in clock], dated=found[clock[-1]][1]):
                    return Clock(clock, owner)
    return None


def sort_keys(table: Table, names: list[str], used: set[int]) -> dict[str, Floats]:
    """Find the unused columns of measurements that never fall, or never rise."""
    others = [
        column for column in range(len(names)) if column not in used and column not in table.words
    ]
    glance = table.values[:: 1 + len(table.values) // _ROWS_GLANCED_AT, others]
    keys = {}
    for column in compress(others, _is_sorted(glance)):
        values, name = table.values[:, column], names[column]
        known = values[~np.isnan(values)]
        counts_up = len(known) < 3 or np.ptp(np.diff(known)) <= 1e-6 * np.ptp(known)
        if not (counts_up or names_a_time(name) or names_an_id(name)) and _is_sorted(known):
            keys[name] = values.copy()
    return keys


def _is_sorted(values: Floats) -> Mask:
    steps = np.diff(values, axis=0)
    return np.asarray((steps > 0).any(axis=0) != (steps < 0).any(axis=0))


def _times(table: Table, names: list[str]) -> Iterator[tuple[str, tuple[Floats, bool]]]:
    """Each column that could be a clock, with its first times and whether they are dates."""
    rows = min(len(table.values), _ROWS_FOR_A_CLOCK)
    if table.index_ticks is not None:
        yield "index", (table.index_ticks[:rows], True)
    for column in () if table.bare else range(len(names)):
        if _BIRTH.search(names[column]):
            continue
        if not (words := table.words.get(column)):
            if names_a_time(names[column]):
                yield names[column], (table.values[:rows, column], False)
        elif isinstance(words.texts, Dates) or _LIKE_A_DATE.search(words.texts[0][:40]):
            words, times = words.only(words.rows < rows), np.full(rows, np.nan)
            texts = words.texts
            with suppress(InputError):
                for reading in [texts.seconds] if isinstance(texts, Dates) else parsed_dates(texts):
                    times[words.rows] = reading[words.codes]
                    if np.isfinite(times).mean() > 0.9:
                        yield names[column], (times.copy(), True)
                        break


def _runs(steps: list[Floats], *, dated: bool) -> bool:
    """Whether a clock with these hands moves one way, and its fastest hand evenly."""
    known = np.isfinite(steps).all(axis=0)
    moves = np.zeros(np.count_nonzero(known))
    for hand in steps:
        last = np.where(moves == 0, hand[known], 0)
        moves = np.where(moves == 0, last, moves)
    if len(moves) < _LEAST_STEPS or np.mean(moves == 0) > _MOST_TIED or not last.any():
        return False
    sizes = np.abs(last[last != 0])
    even = np.mean(np.abs(sizes / np.quantile(sizes, 0.5, method="lower") - 1) < 0.11)
    one_way = (moves >= 0).all() or (dated and (moves <= 0).all())
    return bool(one_way and (dated or even >= _LEAST_EVEN))
