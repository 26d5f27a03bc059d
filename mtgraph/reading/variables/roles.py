"""Which columns of a Table are nodes, covariates, subjects, times or groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mtgraph.reading.limits import require_few_enough
from mtgraph.reading.options import Options
from mtgraph.reading.table import Table
from mtgraph.reading.variables import columns
from mtgraph.reading.variables.choice import chosen_nodes
from mtgraph.reading.variables.keys import Levels, levels_of, times_of
from mtgraph.samples.compositions import ROWS_TO_JUDGE, sums_to_constant
from mtgraph.samples.contents import Label
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named, quoted

# So many columns beside the nodes are kept for the search for repeated measures and groups.
_MOST_LABELS = 20
_ROWS_GLANCED_AT = 64


@dataclass(frozen=True, eq=False)
class Roles:
    table: Table
    options: Options
    names: list[str]
    nodes: list[int]
    adjusters: list[int]
    categories: set[int]
    """The adjusters whose cells have been replaced by level numbers."""
    subjects: Levels | None
    times: Floats | None
    dated: bool
    """Whether the times are dates, in seconds."""
    groups: Levels | None
    labels: list[Label]
    parts: tuple[str, ...]


def roles_of(table: Table, options: Options) -> Roles:
    """For a table that has been tidied."""
    names = columns.column_names(table)
    adjusters = columns.positions(options.adjust_for, names, "--adjust-for")
    given = {"--subject": options.subject, "--time": options.time, "--by": options.by}
    keys = {option: _one(name, names, option) for option, name in given.items() if name is not None}
    _refuse_double_roles(keys, adjusters, names)
    nodes = chosen_nodes(table, names, options, {*adjusters, *keys.values()})
    require_few_enough(len(nodes), len(table.values), options)
    require_testable(Size(len(nodes), len(table.values)))
    times, dated = None, False
    if (column := keys.get("--time")) is not None:
        times, dated = times_of(table, column, names[column])
    categories = _categories(table, names, adjusters, options)
    for column in (*nodes, *adjusters):
        if column not in categories:
            columns.refuse_bad_cells(table, column, names[column], covariate=column in adjusters)
    subjects, groups = (
        levels_of(table, keys[option]) if option in keys else None
        for option in ("--subject", "--by")
    )
    labels = _labels(table, names, nodes, {*categories, *keys.values()})
    for column in sorted(categories):
        codes = np.nan_to_num(table.values[:, column], nan=-1).astype(np.intp)
        labels.append(Label(names[column], codes, None))
    parts = tuple(names[column] for column in _whole(table, nodes))
    return Roles(
        table,
        options,
        names,
        nodes,
        adjusters,
        categories,
        subjects,
        times,
        dated,
        groups,
        labels,
        parts,
    )


def _one(name: str, names: list[str], option: str) -> int:
    first, *others = columns.positions([name], names, option)
    if others:
        raise InputError(f"{option} takes one column; got {quoted(name)}. Combine them into one.")
    return first


def _refuse_double_roles(keys: dict[str, int], adjusters: list[int], names: list[str]) -> None:
    """Only a time can be a covariate too, which removes a trend."""
    for option, column in keys.items():
        others = [other for other, same in keys.items() if same == column and other != option]
        others += ["--adjust-for"] * (column in adjusters and option != "--time")
        if others:
            raise InputError(
                f"{quoted(names[column])} is given to both {option} and {others[0]}. Choose one."
            )


def _labels(table: Table, names: list[str], nodes: list[int], used: set[int]) -> list[Label]:
    """The other columns that hold words or whole numbers, of which many repeat."""
    if len(nodes) == len(names):
        return []
    top = table.values[:_ROWS_GLANCED_AT]
    whole = ((top == np.round(top)) | np.isnan(top)).all(axis=0)
    whole[nodes] = False
    labels = []
    for column in [c for c in np.flatnonzero(whole).tolist() if c not in used][:_MOST_LABELS]:
        levels = levels_of(table, column)
        if 1 < levels.size <= 0.75 * np.count_nonzero(levels.codes >= 0):
            numbers = None if columns.is_text(table, column) else table.values[:, column].copy()
            labels.append(Label(names[column], levels.codes, numbers))
    return labels


def _whole(table: Table, nodes: list[int]) -> list[int]:
    """The nodes and the other columns with which they have a constant sum, if there are such."""
    top, taken = table.values[:ROWS_TO_JUDGE], set(nodes)
    if len(taken) == top.shape[1]:
        return []
    top = top[np.isfinite(top[:, nodes]).all(axis=1)]
    others = [c for c in np.flatnonzero(np.isfinite(top).all(axis=0)).tolist() if c not in taken]
    if not others or len(top) <= len(others) + 8:
        guesses = [others, others[1:]]
    else:
        # The missing parts are those that the nodes' sum falls with, one for one.
        centred = top[:, others] - top[:, others].mean(axis=0)
        slopes = np.linalg.lstsq(centred, top[:, nodes].sum(axis=1), rcond=None)[0]
        guesses = [[c for c, slope in zip(others, slopes, strict=True) if abs(slope + 1) < 0.2]]
    wholes = (sorted([*nodes, *guess]) for guess in guesses if guess)
    return next((whole for whole in wholes if sums_to_constant(top[:, whole])), [])


def _categories(table: Table, names: list[str], adjusters: list[int], options: Options) -> set[int]:
    """Find the categorical covariates, and replace their cells by level numbers."""
    declared = columns.positions(options.categorical, names, "--categorical")
    if unused := [names[column] for column in declared if column not in adjusters]:
        raise InputError(f"--categorical is for covariates. Add {flag('--adjust-for', unused)}.")
    categories = set()
    for column in adjusters:
        name, values = names[column], table.values[:, column]
        levels = np.unique(values[~np.isnan(values)])
        if column in declared or name in table.categorical or columns.is_text(table, column):
            words: Mapping[int, str] = table.words.get(column, {})
            known = ~np.isnan(values)
            values[known] = np.searchsorted(levels, values[known])
            codes = {word: len(levels) + i for i, word in enumerate(dict.fromkeys(words.values()))}
            values[list(words)] = [codes[word] for word in words.values()]
            categories.add(column)
            _note_similar_levels(table, name, list(codes))
        elif 2 < len(levels) <= 12 and (levels == np.round(levels)).all():
            table.notices.append(
                f"Adjusted for {quoted(name)} as a number. If its {len(levels)} values are "
                f"categories, add {flag('--categorical', [name])}."
            )
    return categories


def _note_similar_levels(table: Table, name: str, levels: list[str]) -> None:
    if len({level.casefold() for level in levels}) < len(levels):
        table.notices.append(
            f"Some levels of {quoted(name)} differ only in letter case, and were kept apart: "
            f"{named(sorted(levels, key=str.casefold))}."
        )
