"""Joining the rows of a header, in which a group's name spans the columns of its members."""

from itertools import groupby

from mtgraph.reading.cells.rows import texts_of
from mtgraph.reading.table import Row


def joined(rows: list[Row], width: int) -> list[str]:
    """A name for each column, from the top down: `Pre` above `sbp` gives `Pre sbp`."""
    width = max(width, *(len(row.cells) for row in rows))
    levels = [texts_of(row, width) for row in rows]
    names = levels[-1]
    for level in reversed(range(len(rows) - 1)):
        borders = {c for higher in levels[:level] for c, text in enumerate(higher) if text}
        above = levels[level].copy()
        for span in spans(rows[level], names, borders):
            above[span.start : span.stop] = [above[span.start]] * len(span)
        names = [
            name if group == name else " ".join(f"{group} {name}".split())
            for group, name in zip(above, names, strict=True)
        ]
    return names


def spans(row: Row, below: list[str], borders: set[int] | None = None) -> list[range]:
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
