"""Finding columns by the names that options give."""

from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import fields, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from mtgraph.reading.options import Options
from mtgraph.reading.table import Table, appearance, distinct_names, filled_names, is_pattern
from mtgraph.samples.analysis import Roles
from mtgraph.samples.names import several_names
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, printable, quoted, suggestion
from mtgraph.support.spelling import typed

# A name with more commas than this has to be given on its own.
_MOST_COMMAS = 8
_TAKE_PATTERNS = ("columns", "exclude", "adjust_for", "categorical", "na")


def column_names(table: Table) -> list[str]:
    """A distinct name for each column: its own, its position, or its own with a number."""
    return distinct_names(filled_names(table.names, table.values.shape[1]))


def namesakes(table: Table) -> dict[str, list[str]]:
    """For each name that several columns were given, what `column_names` calls those."""
    found = defaultdict(list)
    given = filled_names(table.names, table.values.shape[1])
    for name, distinct in zip(given, distinct_names(given), strict=True):
        if name != distinct:
            found[name].append(distinct)
    return dict(found)


def for_namesakes(table: Table, options: Options) -> Options:
    """Let a shared name choose or leave out all of its columns. A role needs one of them."""
    if not (shared := namesakes(table)):
        return options
    known = [*column_names(table), *shared]
    for role in fields(Roles):
        value = getattr(options, role.name) or ()
        items = [value] if isinstance(value, str) else value
        for name in split_names(items, known, patterns=role.name in _TAKE_PATTERNS):
            if name in shared:
                raise duplicate_names(
                    name, shared[name], f"Choose one, as in {typed(role.name, shared[name][0])}"
                )

    def spelled_out(items: Sequence[str]) -> tuple[str, ...]:
        return tuple(
            each for name in split_names(items, known) for each in shared.get(name, [name])
        )

    return replace(
        options, columns=spelled_out(options.columns), exclude=spelled_out(options.exclude)
    )


def duplicate_names(name: str, distinct: list[str], remedy: str) -> InputError:
    """The error for a shared name whose columns are needed."""
    return InputError(
        f"Duplicate names: more than one variable is called {quoted(name)}. In order, they go by "
        f"{named(distinct, 3)}. {remedy}, or give each a name of its own."
    )


def split_at_commas(item: str, known: Container[str]) -> list[str]:
    """Split a list at each comma that is not inside a known name."""
    parts, start, names = [item] if item in known else item.split(","), 0, []
    while start < len(parts):
        ends = range(min(len(parts), start + _MOST_COMMAS + 1), start + 1, -1)
        end = next((e for e in ends if ",".join(parts[start:e]).strip() in known), start + 1)
        names.append(",".join(parts[start:end]))
        start = end
    return names


def split_names(
    items: Sequence[str], names: Collection[str], *, patterns: bool = True
) -> list[str]:
    """The columns that lists of names and patterns stand for. What fits none stays as it is."""
    known = _spellings_of(tuple(names) if items else ())
    found = []
    for part in (part for item in items for part in split_at_commas(item, known)):
        if (name := known.find(part)) is not None:
            found.append(name)
        else:
            found += (patterns and _matching(part.strip(), names)) or [part.strip()]
    return found


def is_listed(
    settings: Mapping[str, Any], option: str, name: str, *, patterns: bool = True
) -> bool:
    """Tell whether an option's names or patterns include a column."""
    items = several_names(() if settings.get(option) is None else settings[option], option)
    return name in split_names(items, [name], patterns=patterns)


def positions(wanted: Sequence[str], names: Sequence[str], option: str) -> list[int]:
    """Find columns by name or pattern, for the option with the Python name `option`."""
    if not wanted:
        return []
    patterns = option in _TAKE_PATTERNS
    known = {name: position for position, name in enumerate(names)}
    # One tuple of a MultiIndex arrives as a list of its levels.
    if (whole := " ".join(wanted).strip()) in known and not known.keys() >= set(wanted):
        return [known[whole]]
    found = split_names(wanted, names, patterns=patterns)
    for name in found:
        if name not in known:
            problem = "no column matches" if patterns and "*" in name else "there is no column"
            raise InputError(
                f"{typed(option).removesuffix('=')}: {problem} {quoted(name)}."
                f"{suggestion(name, names)} The columns are {named(names)}."
            )
    return list(dict.fromkeys(known[name] for name in found))


def known_positions(wanted: Sequence[str], names: Sequence[str], option: str) -> set[int]:
    """Like `positions`, but it passes over names that are not there, or not yet."""
    try:
        return set(positions(wanted, names, option))
    except InputError:
        found = set(split_names(wanted, names, patterns=option in _TAKE_PATTERNS))
        return {position for position, name in enumerate(names) if name in found}


class _Spellings(Container[str]):
    """The ways in which each name may be typed."""

    def __init__(self, names: Collection[str]) -> None:
        # A message spells out a name's line break, and may be pasted back.
        self._names = {appearance(printable(name)).strip(): name for name in names}
        self._names |= {appearance(name): name for name in names}
        self._names |= {name: name for name in names}

    def find(self, text: str) -> str | None:
        plain = appearance(text).strip()
        # The # of a header that is written as a comment is not part of the first name.
        forms = (text, text.strip(), plain, plain.removeprefix("#"))
        return next((self._names[form] for form in forms if form in self._names), None)

    def __contains__(self, text: object) -> bool:
        return self.find(str(text)) is not None


@lru_cache(2)
def _spellings_of(names: tuple[str, ...]) -> _Spellings:
    """Many patterns, as of blocks or pairs, are looked up among the same names."""
    return _Spellings(names)


def _matching(pattern: str, names: Collection[str]) -> list[str]:
    if not is_pattern(pattern):
        return []
    pattern = appearance(pattern)
    # Surveys name their items like Q1[a], so brackets are first taken as they stand.
    for form in (pattern.replace("[", "[[]"), pattern):
        if found := [name for name in names if fnmatchcase(appearance(name), form)]:
            return found
    return []
