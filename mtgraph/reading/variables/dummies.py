"""Joining columns that exclude one another, such as one-hot dummies, into one category."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, Words
from mtgraph.reading.variables.columns import levels_of
from mtgraph.reading.variables.naming import column_names, known_positions, split_names
from mtgraph.support.arrays import Mask
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

_ROWS_GLANCED_AT = 64
# Rare events often never meet. These bound the chance that unrelated columns of one table are
# taken for a category, and that an unrelated column is taken into a real one.
_FALSE_SET, _FALSE_MEMBER = 1e-3, 1e-2
# Opposed items also meet more rarely than chance would have it. So a set that neither its names nor
# a mark in every row vouch for must have this power of that chance.
_WITHOUT_OTHER_SIGNS = 2
_YES = ("yes", "y", "true", "checked")
_UP_TO_A_SEPARATOR = re.compile(r".*[\W_]", re.DOTALL)
_MOST_IN_A_NAME = 3
_REST = "none of these"


class _Marks(NamedTuple):
    marked: Mask
    known: Mask
    by_rarity: bool
    """Whether the rarer value was taken for the mark, since neither is 0."""


class _Dummy(NamedTuple):
    """A column of two values. Its sets of rows are the bits of an integer."""

    column: int
    name: str
    stem: str
    """The `region_` of `region_west`."""
    marked: int
    known: int


def join_dummies(table: Table, options: Options) -> Options:
    """Put each category in the place of its first dummy, and return options that fit the result."""
    if options.keep_dummies or len(candidates := _two_valued(table)) < 2:
        return options
    kinds = _dummies_by_kind(table, candidates, options)
    # The sets are found among all columns, so that a category keeps its name if some are left out.
    for found in chain.from_iterable(map(_exclusive_sets, kinds)):
        names = column_names(table)
        # A part of `region_*` is not `region`.
        others = (each for each in chain(*kinds) if each not in found)
        stems = [each.stem[:-1] for each in others if each.stem]
        name, labels = _name_and_labels([each.name for each in found], [*names, *stems])
        in_play = _in_play(table, names, options, is_named=name in _asked_for(options, name))
        members = {each.column: labels[each.name] for each in found if each.column in in_play}
        if len(members) < 2:
            continue
        opening = f"{named((names[c] for c in sorted(members)), 4)} exclude one another"
        if table.bare:
            # Callers count on an array's columns to keep their positions in the result.
            table.notices.append(
                f"{opening}, like the dummies of one category, and so have edges by construction. "
                "In a data frame they would be one node."
            )
            continue
        options = _replace_columns(table, members, name, options)
        table.notices.append(
            f"{opening}, so they were read as one category, {quoted(name)}. To keep them apart, "
            f"say {typed('keep_dummies', True)}."
        )
    return options


def _two_valued(table: Table) -> list[int]:
    """List the columns that have at most two values, as far as the first rows show."""
    top = table.values[:_ROWS_GLANCED_AT, : table.values.shape[1] - table.index_columns]
    low, high = np.fmin.reduce(top, initial=np.inf), np.fmax.reduce(top, initial=-np.inf)
    found: list[int] = np.flatnonzero(~((low < top) & (top < high)).any(axis=0)).tolist()
    return [c for c in found if c not in table.words or len(table.words[c].texts) == 2]


def _dummies_by_kind(table: Table, candidates: list[int], options: Options) -> list[list[_Dummy]]:
    """Sort the dummies into lists within which they could be of one category."""
    names, unit = column_names(table), options.subject or options.cluster
    units = levels_of(table, names.index(unit)).codes if unit in names else np.empty(0, np.intp)
    distinct, inverse = np.unique(units, return_inverse=True)
    kinds = defaultdict(list)
    for column in candidates:
        if not (rows := _marked_rows(table, column)):
            continue
        marked, known, name = rows.marked, rows.known, names[column]
        # What never changes within a subject is one observation, however many rows repeat it.
        if per_unit := len(distinct) < len(units):
            ever, seen = (np.bincount(inverse, each) > 0 for each in (marked, known))
            if per_unit := np.array_equal(ever[inverse] & known, marked):
                marked, known = ever, seen
        # A guessed mark counts only beside others: sex as 1 and 2 is no dummy beside pregnancy.
        kinds[rows.by_rarity, per_unit].append(
            _Dummy(column, name, _stem(name), _bits(marked), _bits(known))
        )
    return list(kinds.values())


def _marked_rows(table: Table, column: int) -> _Marks | None:
    """A dummy marks its rows with yes, with the value that is not 0, or else with the rarer one."""
    if column in table.words:
        key = levels_of(table, column)
        yes = [code for code in range(min(key.size, 2)) if key.label(code).casefold() in _YES]
        is_dummy = key.size == 2 and len(yes) == 1
        return _Marks(key.codes == yes[0], key.codes >= 0, False) if is_dummy else None
    values = table.values[:, column]
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if low >= high or ((low < values) & (values < high)).any():
        return None
    known, by_rarity = ~np.isnan(values), 0 not in (low, high)
    is_low = 2 * np.sum(values == low) < known.sum() if by_rarity else high == 0
    return _Marks(values == (low if is_low else high), known, by_rarity)


def _bits(rows: Mask) -> int:
    return int.from_bytes(np.packbits(rows).tobytes())


def _stem(name: str) -> str:
    match = _UP_TO_A_SEPARATOR.match(name)
    return match[0] if match else name.rstrip("0123456789")


def _exclusive_sets(dummies: list[_Dummy]) -> Iterator[list[_Dummy]]:
    """Find the sets that never share a row, and not by chance. The clearest comes first."""
    left = sorted(dummies, key=lambda each: (-each.marked.bit_count(), each.name))
    stems = Counter(each.stem for each in dummies)
    while True:
        grown = (_grown(seed, left[place + 1 :], len(dummies)) for place, seed in enumerate(left))
        # A set of this size could have been any of so many, and of any size.
        rated = [
            (
                _log_chance(each) / _caution(each, stems) + _log_choices(len(dummies), len(each)),
                each,
            )
            for each in grown
            if len(each) > 1
        ]
        taken: set[int] = set()
        for log_chance, members in sorted(rated, key=lambda each: each[0]):
            columns = {each.column for each in members}
            if log_chance < math.log(_FALSE_SET / len(dummies)) and taken.isdisjoint(columns):
                taken |= columns
                yield members
        if not taken:
            return
        left = [each for each in left if each.column not in taken]


def _grown(seed: _Dummy, rarer: list[_Dummy], candidates: int) -> list[_Dummy]:
    """Add each column that shares no row with the set, beginning with those of a like name."""
    members, rows = [seed], seed.marked
    apart = [each for each in rarer if not each.marked & rows]
    for each in sorted(apart, key=lambda each: each.stem != seed.stem):
        if not each.marked & rows:
            members.append(each)
            rows |= each.marked
    stems, known = [each.stem for each in members], reduce(and_, (each.known for each in members))
    count, covered = known.bit_count(), (rows & known).bit_count()

    def belongs(dummy: _Dummy) -> bool:
        if covered == count or 2 * stems.count(dummy.stem) > len(stems):
            return True
        own = (dummy.marked & known).bit_count()
        return _log_missing(own, covered - own, count) < math.log(_FALSE_MEMBER / candidates)

    return list(filter(belongs, members))


def _caution(members: list[_Dummy], stems: Counter[str]) -> int:
    """`stems` counts all the dummies, since two of twenty `item_*` are not named as a category."""
    stem, known = members[0].stem, reduce(and_, (each.known for each in members))
    is_named = stem and stems[stem] == sum(each.stem == stem for each in members) == len(members)
    is_full = reduce(or_, (each.marked for each in members)) & known == known
    return 1 if is_named or is_full else _WITHOUT_OTHER_SIGNS


def _log_chance(members: list[_Dummy]) -> float:
    """The log of the chance that independent columns share none of the rows that all have."""
    known = reduce(and_, (each.known for each in members))
    total, covered = 0.0, 0
    for own in ((each.marked & known).bit_count() for each in members):
        total += _log_missing(own, covered, known.bit_count())
        covered += own
    return total


def _log_missing(own: int, others: int, rows: int) -> float:
    """The log of the hypergeometric chance that `own` rows include none of `others`."""
    return _log_choices(rows - others, own) - _log_choices(rows, own)


def _log_choices(among: int, chosen: int) -> float:
    return math.lgamma(among + 1) - math.lgamma(chosen + 1) - math.lgamma(among - chosen + 1)


def _name_and_labels(members: list[str], taken: Sequence[str]) -> tuple[str, dict[str, str]]:
    """`region_east` and `region_west` give `region`, and `black` and `white` give both names."""
    prefix = os.path.commonprefix(members)  # noqa: RUF071
    if match := _UP_TO_A_SEPARATOR.match(prefix):
        prefix = match[0]
    labels = {each: each.removeprefix(prefix) for each in members}
    name = re.sub(r"(\[T\.|[\W_]+)$", "", prefix)
    # `northeast` and `northwest` are not the levels of `north`.
    is_clear = match or len(members) > 2 or not any(each[:1].islower() for each in labels.values())
    is_word = len(name) > 1 and name.casefold() not in ("is", "has", "in")
    if is_clear and is_word and all(labels.values()) and name not in taken:
        return name, labels
    more = ["..."] * (len(members) > _MOST_IN_A_NAME)
    return " / ".join([*sorted(members)[:_MOST_IN_A_NAME], *more]), {each: each for each in members}


def _asked_for(options: Options, name: str) -> list[str]:
    items = (*options.columns, *options.adjust_for, *options.categorical, *options.exclude)
    return split_names([*items, *options.keys], [name], patterns=False)


def _in_play(table: Table, names: list[str], options: Options, *, is_named: bool) -> set[int]:
    """Find the columns that would be nodes, or that an option means by their category's name."""
    chosen = known_positions(options.columns, names, "columns")
    found = set(range(len(names))) if is_named or not options.columns else chosen
    if not (options.mixed or is_named):
        found -= (
            table.words.keys() - chosen - known_positions(options.categorical, names, "columns")
        )
    for items in (options.exclude, options.adjust_for, options.time, tuple(options.keys)):
        found -= known_positions(items, names, "exclude")
    return found


def _replace_columns(table: Table, members: dict[int, str], name: str, options: Options) -> Options:
    """The other dummies are emptied and excluded, so that every column keeps its position."""
    names, place = column_names(table), min(members)
    codes, known = np.full(len(table.values), len(members)), np.ones(len(table.values), np.bool_)
    for level, column in enumerate(members):
        rows = _marked_rows(table, column)
        assert rows
        codes[rows.marked] = level
        known &= rows.known
        table.values[:, column] = np.nan
        table.words.pop(column, None)
        table.value_labels.pop(column, None)
    codes[~known & (codes == len(members))] = -1
    texts = [*members.values(), *[_REST] * bool(codes.max() == len(members))]
    table.words[place] = replace(Words.coded(codes, texts), labels=True)
    table.names = table.names or names.copy()
    table.names[place] = name
    table.joined.add(place)
    old = {names[column] for column in members}

    def renamed(items: Sequence[str]) -> tuple[str, ...]:
        return tuple(name if each in old else each for each in split_names(items, [*names, name]))

    return replace(
        options,
        columns=renamed(options.columns),
        categorical=renamed(options.categorical),
        exclude=(*options.exclude, *sorted(old - {names[place]})),
    )
