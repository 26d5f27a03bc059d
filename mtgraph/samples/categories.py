"""Categories as nodes: their levels and their dummies."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

import numpy as np

from mtgraph.samples.columns import Category, Columns, Key
from mtgraph.samples.levels import LEAST_IN_A_LEVEL
from mtgraph.samples.matrices import checked_names
from mtgraph.samples.nodes import by_dummies, dummy_owners
from mtgraph.samples.sample import Sample, changed, with_columns
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, way_out_of, with_way_out
from mtgraph.support.memory import require_memory
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed

# The checks hold the dummies as covariates too, with their basis and its workspace.
_COPIES_OF_DUMMIES = 6


def with_dummies(
    columns: Columns, rows: Indices | slice, numbers: Floats, notices: list[str]
) -> tuple[Floats, list[str], tuple[Category, ...]]:
    """Put each category's dummies among the `numbers` of those rows, and name all the columns."""
    every = {name: key.codes[rows] for name, key in columns.categories.items()}
    categories, levels = {}, {}
    for name, key in columns.categories.items():
        order = _commonest_first(name, every, numbers)
        codes, labels = _tidied(key, every[name], order, notices)
        if len(labels) > 1:
            categories[name], levels[name] = Category(name, tuple(labels)), codes
    places = {columns.names[column]: place for place, column in enumerate(columns.nodes)}
    nodes = [name for name in columns.node_names if name in places or name in categories]
    require_testable(Size(len(nodes), len(numbers)))
    names = [
        n for node in nodes for n in (categories[node].dummies if node in categories else [node])
    ]
    require_memory(
        _COPIES_OF_DUMMIES * 8 * len(numbers) * len(names),
        f"A table of {len(numbers):,} rows whose categories make it {len(names):,} columns",
        f"Use fewer rows, or leave out categories of many levels with {typed('exclude')}.",
    )
    values, start = np.empty((len(numbers), len(names))), 0
    for node in nodes:
        width = len(categories[node].dummies) if node in categories else 1
        values[:, start : start + width] = (
            levels[node][:, None] == np.arange(1, width + 1)
            if node in categories
            else numbers[:, places[node], None]
        )
        start += width
    return values, list(checked_names(names, len(names))), tuple(categories.values())


def _commonest_first(name: str, every: Mapping[str, Indices], numbers: Floats) -> list[int]:
    """Order the levels that occur by their counts, and break ties by what their rows hold.

    The ties are broken with whole numbers that depend on no unit, sign, label, or order of rows or
    columns. Only levels that agree in all of those are left in the order of their first rows.
    """
    codes = every[name]
    present, first, counts = np.unique(codes, return_index=True, return_counts=True)
    profiles: list[list[tuple[float, float]]] = [[] for _ in present]
    # Rare levels are merged, so that their order does not matter.
    common = counts[counts >= LEAST_IN_A_LEVEL]
    if len(set(common.tolist())) < len(common):
        others = (other for each, other in every.items() if each != name)
        for scores in chain(map(_centred_ranks, numbers.T), (_scores(codes, o) for o in others)):
            squares, sums = (np.bincount(codes, each)[present] for each in (scores**2, scores))
            for profile, square, total in zip(profiles, squares, np.abs(sums), strict=True):
                profile.append((square, total))
    keys = zip(-counts, map(sorted, profiles), first, present.tolist(), strict=True)
    return [key[-1] for key in sorted(keys)]


def _centred_ranks(values: Floats) -> Floats:
    """Count the values below each one, less those above it. A missing value gets 0."""
    ordered = np.sort(values[~np.isnan(values)])
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(ordered)
    return np.where(np.isnan(values), 0.0, ranks)


def _scores(codes: Indices, other: Indices) -> Floats:
    """Score each row by the rows that share its level of `other`, twice if they share both."""
    if other.max() < 2:
        # Two levels count as the same column would as a number, in any units.
        return _centred_ranks(other.astype(np.float64))
    cells = codes * (other.max() + 1) + other
    return np.asarray(np.bincount(cells)[cells] + np.bincount(other)[other], dtype=np.float64)


def _tidied(
    key: Key, codes: Indices, commonest: list[int], notices: list[str]
) -> tuple[Indices, list[str]]:
    """Merge the rare levels, and number all with the reference first."""
    counts = np.bincount(codes, minlength=key.size)
    groups = [[code] for code in commonest if counts[code] >= LEAST_IN_A_LEVEL]
    if rare := commonest[len(groups) :]:
        if counts[rare].sum() < LEAST_IN_A_LEVEL and groups:
            rare = groups.pop() + rare
        groups.append(rare)
    if len(groups) < 2:
        notices.append(
            f"Left out {quoted(key.name)}: it lacks two levels of {LEAST_IN_A_LEVEL} rows each."
        )
    elif rare:
        notices.append(
            f"In {quoted(key.name)}, merged {named(map(key.label, rare))} into one level, since "
            f"each level needs {LEAST_IN_A_LEVEL} rows."
        )
    groups.sort(key=min if len(groups) == 2 else lambda group: -counts[group].sum())
    numbers = np.zeros(key.size, dtype=np.intp)
    for level, group in enumerate(groups):
        numbers[group] = level
    return numbers[codes], [listed(map(key.label, group), 3, "or") for group in groups]


@contextmanager
def naming_nodes(categories: Sequence[Category]) -> Iterator[None]:
    """Let an error about redundant dummies advise on their categories."""
    try:
        yield
    except InputError as error:
        owners, way_out = dummy_owners(categories), way_out_of(error)
        culprits = list(way_out.settings.get("exclude", ())) if way_out else []
        if not way_out or all(owners.get(name, name) == name for name in culprits):
            raise
        nodes = list(dict.fromkeys(owners.get(name, name) for name in culprits))
        advice = f"Merge those levels with others, or use {typed('exclude', nodes)}."
        raise with_way_out(
            InputError(f"{way_out.reason}. {advice}"), {"exclude": nodes}, way_out.reason
        ) from None


def numbers_given_categories(sample: Sample) -> Sample:
    """Make covariates of the categories. Dummies are not Gaussian, and need not be."""
    sample = by_dummies(sample)
    owners = dummy_owners(sample.provenance.categories)
    if owners.keys().isdisjoint(sample.names) or not sample.has_data:
        return sample
    place, design = {name: column for column, name in enumerate(sample.names)}, sample._design
    kept = [column for name, column in place.items() if name not in owners]
    terms = {
        each.name: sample.recorded[:, [place[dummy] for dummy in each.dummies]]
        for each in sample.provenance.categories
    }
    design = replace(design, terms={**design.terms, **terms}, has_nodes=True)
    unfiltered = sample._unfiltered and numbers_given_categories(sample._unfiltered)
    return changed(with_columns(sample, kept, design), unfiltered=unfiltered)
