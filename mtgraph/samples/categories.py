"""Categories as nodes: their levels and their dummies."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mtgraph.samples.columns import Category, Columns, Key
from mtgraph.samples.levels import LEAST_IN_A_LEVEL
from mtgraph.samples.matrices import checked_names
from mtgraph.samples.sample import Sample, changed, outline, unchecked
from mtgraph.samples.size import Size, require_testable
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, NotApplicableError, way_out_of, with_way_out
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import typed


def with_dummies(
    columns: Columns, rows: Indices | slice, numbers: Floats, notices: list[str]
) -> tuple[Floats, list[str], tuple[Category, ...]]:
    """Put each category's dummies among the `numbers` of those rows, and name all the columns."""
    parts = {columns.names[c]: numbers[:, i : i + 1] for i, c in enumerate(columns.nodes)}
    # Ties between levels are broken by their rows' values, so that no label matters.
    content = np.nan_to_num(numbers[:, :8] * np.sqrt(np.arange(2, 10))[: numbers.shape[1]]).sum(
        axis=1
    )
    categories = {}
    for name, key in columns.categories.items():
        codes, levels = _tidied(key, key.codes[rows], content, notices)
        if len(levels) > 1:
            categories[name] = Category(name, tuple(levels))
            parts[name] = np.eye(len(levels))[:, 1:][codes]
    nodes = [name for name in columns.node_names if name in parts]
    require_testable(Size(len(nodes), len(numbers)))
    names = [
        n for node in nodes for n in (categories[node].dummies if node in categories else [node])
    ]
    values = np.hstack([parts[name] for name in nodes])
    return values, list(checked_names(names, len(names))), tuple(categories.values())


def _tidied(
    key: Key, codes: Indices, content: Floats, notices: list[str]
) -> tuple[Indices, list[str]]:
    """Merge the rare levels, and number all with the reference first."""
    counts, sums = (np.bincount(codes, each, key.size) for each in (None, content))
    first = np.full(key.size, len(codes))
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    commonest = [c for c in np.lexsort((first, sums.round(6), -counts)).tolist() if counts[c]]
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


def by_nodes(coded: Sample) -> Sample:
    """Give the Sample that users see, whose variables are nodes. It holds the one with dummies."""
    owners = _owners(coded.provenance.categories)
    if len(names := tuple(dict.fromkeys(owners.get(n, n) for n in coded.names))) == coded.variables:
        return coded
    spent = coded.size.covariates + coded.variables - len(names)
    size = Size(len(names), coded.observations, spent)
    return changed(outline(coded), names=names, size=size, provenance=coded.provenance, coded=coded)


@contextmanager
def naming_nodes(categories: Sequence[Category]) -> Iterator[None]:
    """Let an error about redundant dummies advise on their categories."""
    try:
        yield
    except InputError as error:
        owners, way_out = _owners(categories), way_out_of(error)
        culprits = list(way_out.settings.get("exclude", ())) if way_out else []
        if not way_out or all(owners.get(name, name) == name for name in culprits):
            raise
        nodes = list(dict.fromkeys(owners.get(name, name) for name in culprits))
        advice = f"Merge those levels with others, or use {typed('exclude', nodes)}."
        raise with_way_out(
            InputError(f"{way_out.reason}. {advice}"), {"exclude": nodes}, way_out.reason
        ) from None


def by_dummies(sample: Sample) -> Sample:
    """Give the Sample that tests see: the reverse of `by_nodes`."""
    return sample._coded or sample


def numbers_given_categories(sample: Sample) -> Sample:
    """Make covariates of the categories. Dummies are not Gaussian, and need not be."""
    sample = by_dummies(sample)
    owners = _owners(sample.provenance.categories)
    if owners.keys().isdisjoint(sample.names) or not sample.has_data:
        return sample
    place, design = {name: column for column, name in enumerate(sample.names)}, sample._design
    kept = [column for name, column in place.items() if name not in owners]
    terms = {
        each.name: sample.recorded[:, [place[dummy] for dummy in each.dummies]]
        for each in sample.provenance.categories
    }
    series = sample._series
    return unchecked(
        sample.recorded[:, kept],
        [sample.names[column] for column in kept],
        replace(
            design,
            terms={**design.terms, **terms},
            past=[p[:, kept] for p in design.past],
            has_nodes=True,
        ),
        sample.provenance,
        series=series and replace(series, values=series.values[:, kept]),
        unfiltered=sample._unfiltered and numbers_given_categories(sample._unfiltered),
    )


def require_signs(sample: Sample, subject: str) -> None:
    """Decline for something that needs a signed estimate of every pair."""
    if wide := [each.name for each in sample.provenance.categories if len(each.levels) > 2]:
        raise NotApplicableError(
            f"{subject} needs a signed estimate of each pair, and a category of more than two "
            f"levels has none: {named(wide, 5)}. Use {typed('adjust_for', wide)}, which makes "
            "covariates of them."
        )


def _owners(categories: Sequence[Category]) -> dict[str, str]:
    return {dummy: each.name for each in categories for dummy in each.dummies}
