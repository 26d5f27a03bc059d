"""Nodes of several columns: a category's dummies, and a block's variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mtgraph.samples.columns import Category
from mtgraph.samples.provenance import wide_categories
from mtgraph.samples.sample import Sample, changed, outline, with_provenance
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed


def by_nodes(coded: Sample) -> Sample:
    """Give the Sample that users see, whose variables are nodes. It holds the one with columns."""
    if (names := tuple(dict.fromkeys(_owners(coded)))) == coded.names:
        return coded
    spent = coded.size.covariates + coded.variables - len(names)
    size = Size(len(names), coded.observations, spent)
    return changed(outline(coded), names=names, size=size, provenance=coded.provenance, coded=coded)


def by_dummies(sample: Sample) -> Sample:
    """Give the Sample that tests see: the reverse of `by_nodes`."""
    return sample._coded or sample


def in_blocks(sample: Sample, blocks: Mapping[str, tuple[str, ...]]) -> Sample:
    """Make a node of each block. Any earlier blocks are undone."""
    return by_nodes(with_provenance(by_dummies(sample), lambda old: replace(old, blocks=blocks)))


def variables_of(sample: Sample) -> list[str]:
    """Name the numeric variables and the categories, whether or not they are in blocks."""
    owners = dummy_owners(sample.provenance.categories)
    return list(dict.fromkeys(owners.get(name, name) for name in by_dummies(sample).names))


def node_numbers(sample: Sample) -> Indices:
    """Give the node of each column that tests see."""
    numbers = {name: number for number, name in enumerate(sample.names)}
    return np.array([numbers[name] for name in _owners(by_dummies(sample))])


def dummy_owners(categories: Sequence[Category]) -> dict[str, str]:
    """Map the name of each dummy to that of its category."""
    return {dummy: each.name for each in categories for dummy in each.dummies}


def require_signs(sample: Sample, subject: str) -> None:
    """Decline for something that needs a signed estimate of every pair."""
    if sample.provenance.blocks:
        raise without_signs_for_blocks(subject)
    require_two_levels(sample, subject)


def require_two_levels(sample: Sample, subject: str) -> None:
    """Decline for something that cannot take a category of more than two levels."""
    if wide := wide_categories(sample.provenance):
        raise NotApplicableError(
            f"{subject} needs a signed estimate of each pair, and a category of more than two "
            f"levels has none: {named(wide, 5)}. Use {typed('adjust_for', wide)}, which makes "
            "covariates of them."
        )


def without_signs_for_blocks(subject: str) -> NotApplicableError:
    """Make the refusal of blocks, for something that needs a signed estimate of every pair."""
    return NotApplicableError(
        f"{subject} needs a signed estimate of each pair, and a block has none. Leave out "
        f"{typed('blocks').removesuffix('=')}, or give each block's total as a variable."
    )


def _owners(coded: Sample) -> list[str]:
    provenance = coded.provenance
    categories = dummy_owners(provenance.categories)
    blocks = {member: name for name, members in provenance.blocks.items() for member in members}
    variables = (categories.get(name, name) for name in coded.names)
    return [blocks.get(name, name) for name in variables]
