"""Stacking several tables, a subject each, into one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mtgraph.samples.columns import Clock, Columns, Key, Times
from mtgraph.samples.groups import require_same_variables
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import once_each, quoted
from mtgraph.support.spelling import typed

FILE = "file"
"""What options call the column that says which table a row is from."""


def stacked(tables: Mapping[str, Columns], cluster: str | None) -> Columns:
    """Match variables and covariates by name. With `cluster`, the tables are clusters so named."""
    require_same_variables({name: each.node_names for name, each in tables.items()}, FILE)
    parts, labels = list(tables.values()), list(tables)
    first, sizes = parts[0], [len(part.values) for part in parts]
    names, starts = [first.names[column] for column in first.nodes], np.cumsum([0, *sizes])
    values = np.empty((starts[-1], len(names)))
    for part, start in zip(parts, starts, strict=False):
        place = {name: column for column, name in enumerate(part.names)}
        values[start : start + len(part.values)] = part.values[:, [place[name] for name in names]]
    files = _merged(
        cluster or FILE,
        [Key(FILE, np.zeros(size, dtype=np.intp), 1, lambda _: "") for size in sizes],
        lambda part, _: labels[part],
    )

    def row_name(row: int) -> str:
        part = int(np.searchsorted(starts, row, side="right")) - 1
        return f"{parts[part].row_name(row - int(starts[part]))} of {quoted(labels[part])}"

    def key(role: str, name_level: Callable[[int, str], str] = lambda _, own: own) -> Key | None:
        keys = [getattr(part, role) for part in parts]
        return _merged(keys[0].name, keys, name_level) if keys[0] else None

    return Columns(
        values=values,
        names=names,
        nodes=range(len(names)),
        row_name=row_name,
        categories={
            name: _category(name, tables) for name in {n: 0 for p in parts for n in p.categories}
        },
        covariates=_covariates(tables),
        subjects=key("subjects", lambda part, own: f"{own} in {labels[part]}") or files,
        clusters=files if cluster else key("clusters"),
        groups=key("groups"),
        times=[
            Times(times.name, np.concatenate([p.times[i].values for p in parts]), times.dated)
            for i, times in enumerate(first.times)
        ],
        clock=Clock((), FILE),
        censored=sorted({name for part in parts for name in part.censored}),
        limits_as_missing=sorted({text for part in parts for text in part.limits_as_missing}),
        notices=once_each({name: each.notices for name, each in tables.items()}, FILE),
        sources=[path for part in parts for path in part.sources],
    )


def _merged(name: str, keys: Sequence[Key], name_level: Callable[[int, str], str]) -> Key:
    """One column from each table's own, in which equal labels are one level."""
    own = [[name_level(i, key.label(c)) for c in range(key.size)] for i, key in enumerate(keys)]
    labels = np.unique(np.concatenate(own))
    codes = [
        np.append(np.searchsorted(labels, each), -1)[key.codes]
        for each, key in zip(own, keys, strict=True)
    ]
    return Key(name, np.concatenate(codes), len(labels), lambda code: str(labels[code]), labels)


def _category(name: str, tables: Mapping[str, Columns]) -> Key:
    if absent := [label for label, each in tables.items() if name not in each.categories]:
        raise InputError(
            f"{quoted(name)} is a category in some files, but not in {quoted(absent[0])}. Add "
            f"{typed('categorical', [name])}."
        )
    keys = [each.categories[name] for each in tables.values()]
    return _merged(name, keys, lambda _, label: label)


def _covariates(tables: Mapping[str, Columns]) -> dict[str, Floats | Key]:
    covariates: dict[str, Floats | Key] = {}
    for name in dict.fromkeys(name for each in tables.values() for name in each.covariates):
        own: list[Any] = [each.covariates.get(name) for each in tables.values()]
        if absent := [label for label, each in zip(tables, own, strict=True) if each is None]:
            raise InputError(
                f"The {FILE} {quoted(absent[0])} lacks the covariate {quoted(name)}. Add it there, "
                f"or leave it out of {typed('adjust_for')}."
            )
        if all(isinstance(each, Key) for each in own):
            covariates[name] = _merged(name, own, lambda _, label: label)
        elif any(isinstance(each, Key) for each in own):
            raise InputError(
                f"{quoted(name)} holds words in some files and numbers in others. If it is a "
                f"category, add {typed('categorical', [name])}."
            )
        else:
            covariates[name] = np.concatenate(own)
    return covariates
