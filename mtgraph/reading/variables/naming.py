"""Finding columns by the names that options give."""

from collections.abc import Container, Sequence

from mtgraph.reading.table import Table, filled_names
from mtgraph.samples.matrices import checked_names
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, printable, quoted, suggestion
from mtgraph.support.spelling import typed

# A name with more commas than this has to be given on its own.
_MOST_COMMAS = 8


def column_names(table: Table) -> list[str]:
    """A distinct name for each column. Those without one are called after their position."""
    count = table.values.shape[1]
    return list(checked_names(filled_names(table.names, count), count))


def split_names(items: Sequence[str], known: Container[str]) -> list[str]:
    """Split lists of names at each comma that is not inside a known name."""
    names = []
    for item in items:
        parts, start = [item] if item in known else item.split(","), 0
        while start < len(parts):
            ends = range(min(len(parts), start + _MOST_COMMAS + 1), start + 1, -1)
            end = next((e for e in ends if ",".join(parts[start:e]).strip() in known), start + 1)
            names.append(",".join(parts[start:end]))
            start = end
    return names


def positions(wanted: Sequence[str], names: Sequence[str], option: str) -> list[int]:
    """Find columns by name."""
    if not wanted:
        return []
    # A message spells out a name's line break, and may be pasted back.
    known = {printable(name): position for position, name in enumerate(names)}
    known |= {name: position for position, name in enumerate(names)}
    # One tuple of a MultiIndex arrives as a list of its levels.
    if (whole := " ".join(wanted).strip()) in known and not known.keys() >= set(wanted):
        return [known[whole]]
    found = []
    for part in split_names(wanted, known):
        name = part if part in known else part.strip()
        if name not in known:
            raise InputError(
                f"{_spelled(option)}: there is no column {quoted(name)}.{suggestion(name, names)} "
                f"The columns are {named(names)}."
            )
        found.append(known[name])
    return list(dict.fromkeys(found))


def _spelled(option: str) -> str:
    return typed(option.removeprefix("--").replace("-", "_")).removesuffix("=")
