"""From the evidence on columns to one entry for each pair of nodes. `links.py` has the tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Self

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import check_output, run_test
from mtgraph.core.evidence import Evidence
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.question import block_question
from mtgraph.core.uncertainty import Bounds, Uncertainty
from mtgraph.inference.links import group_links, run_random_signs, run_wilks, whiten_node
from mtgraph.inference.random_signs import deviations_of
from mtgraph.inference.replicates import QUICK_UNITS, is_linear
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.samples.nodes import by_dummies, node_numbers, require_two_levels
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import (
    Floats,
    Indices,
    Mask,
    pair_numbers,
    read_only,
    symmetric_matrix,
)
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.spelling import typed

_CELLS_AT_ONCE = 2**19


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeEvidence(CompleteEvidence):
    """Its sample has the nodes as variables."""

    of_columns: CompleteEvidence
    """The evidence on the pairs of columns."""
    is_gaussian: bool
    """Whether Wilks's test served alone."""

    @cached_property
    def for_procedures(self) -> Evidence:
        """Give a block's size the sign of the sum of its pairs' estimates.

        Without a link either sign is as likely, on which a one-sided procedure relies.
        """
        handed = self.output._with_context(replace(self))
        if self.sample.provenance.blocks:
            members = np.eye(self.sample.variables)[node_numbers(self.sample)]
            sums = members.T @ symmetric_matrix(self.of_columns.estimates) @ members
            signs = sums[self.hypotheses.sources, self.hypotheses.targets]
            handed.estimates = read_only(np.copysign(self.estimates, signs))
        return handed


@dataclass(frozen=True, eq=False, kw_only=True)
class PartlySigned(Uncertainty):
    """The test's own account, which holds for the pairs that have one column on each side."""

    own: Uncertainty
    signed: Mask
    by_chance: Floats
    """For a pair without a sign, the median of its size if there were no link. Otherwise NaN."""

    @property
    def equivalent(self) -> Floats | float | None:
        return self.own.equivalent

    def restricted_to(self, entries: Indices | slice) -> Self:
        own, signed = self.own.restricted_to(entries), self.signed[entries]
        return replace(self, own=own, signed=signed, by_chance=self.by_chance[entries])

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        return partial(self._bounds, self.own.bounds(estimates * self.signed, miss))

    def detectable(self, level: float) -> float | None:
        signed = np.flatnonzero(self.signed)
        return self.own.restricted_to(signed).detectable(level) if signed.size else None

    def columns(self, entries: Indices) -> dict[str, Any]:
        sizes = {"signed": self.signed[entries], "by_chance": self.by_chance[entries]}
        return sizes | self.own.columns(entries)

    def borderline(self, statistics: Floats, level: float) -> Indices:
        near = self.own.borderline(statistics, level)
        return near[self.signed[near]]

    def _bounds(self, own: Bounds, entries: Indices) -> tuple[Floats, Floats]:
        low, high = (np.where(self.signed[entries], each, np.nan) for each in own(entries))
        return low, high


def require_usable(test: EdgeTest, sample: Sample) -> None:
    """Decline, before any work, what cannot take nodes of several columns."""
    if traits_of(test).latent:
        require_two_levels(sample, f"'{name_of(test)}' takes levels to have an order. It")
    if is_marginal(sample) or sample.degrees_of_freedom >= 1:
        return
    columns = by_dummies(sample)
    if not sample.provenance.blocks:
        require_two_levels(sample, "With more columns than rows, the test")
    raise NotApplicableError(
        f"Too few observations: the {columns.variables:,} columns of these nodes need at least "
        f"{columns.observations - columns.degrees_of_freedom + 1:,} rows, and there are "
        f"{columns.observations:,}. Use fewer columns or, to test each pair of nodes without the "
        f"others, {typed('marginal', True)}."
    )


def combine_columns(evidence: CompleteEvidence, sample: Sample) -> NodeEvidence:
    """Give one entry for each pair of the sample's nodes. Two single columns keep their own."""
    complete = run_test(evidence.test, evidence.completion) if evidence.completion else evidence
    pairs, gaussian = Hypotheses(sample.names), _is_gaussian(complete)
    nodes = [whiten_node(evidence, columns, gaussian) for columns in _members(sample)]
    first, widths = np.array([(node.columns[0], len(node.columns)) for node in nodes]).T
    own = evidence.hypotheses.entries(first[pairs.sources], first[pairs.targets])
    signed = widths[pairs.sources] * widths[pairs.targets] == 1
    # Each pair's estimate, statistic, p-value, and size by chance.
    figures = np.full((4, len(pairs)), np.nan)
    figures[:3] = evidence.estimates[own], evidence.statistics_at(own), evidence.p_values_at(own)
    needed = sample.provenance.analysis.needed_pairs
    wanted = np.flatnonzero(~signed if needed is None else ~signed & needed[own])
    at_once = _CELLS_AT_ONCE // (1 if gaussian else QUICK_UNITS)
    links = list(group_links(nodes, pairs, wanted, evidence.sample.variables, at_once))
    for some in links:
        figures[:, some.entries] = run_wilks(evidence, some, pairs)
    notices = list(evidence.notices)
    if links and not gaussian:
        cells = np.concatenate([some.cells.ravel() for some in links])
        ends = np.cumsum([some.cells.size for some in links])[:-1]
        for some, part in zip(
            links, np.split(deviations_of(evidence, complete, cells), ends), strict=True
        ):
            p_values = run_random_signs(evidence, some, part.reshape(*some.cells.shape, -1))
            figures[2, some.entries] = np.maximum(figures[2, some.entries], p_values)
        if (most := max(some.cells[0].size for some in links)) > pair_freedom(sample) / 2:
            notices.append(
                f"The rows are few for the {most:,} pairs of columns between two nodes, so this "
                "test can miss even a strong link. Totals, or fewer columns, need fewer rows."
            )
    stated, question = evidence.uncertainty, evidence.question
    if blocks := sample.provenance.blocks:
        question = block_question(question, only_blocks=len(blocks) == len(nodes))
    output = Evidence(
        estimates=figures[0],
        statistics=figures[1],
        p_values=figures[2],
        notices=notices,
        doubts=evidence.doubts,
    )
    return NodeEvidence(
        output=check_output(evidence.test, output, pairs),
        test=evidence.test,
        sample=sample,
        hypotheses=pairs,
        uncertainty=PartlySigned(
            units=stated.units,
            imputation=stated.imputation,
            own=stated.restricted_to(own),
            signed=signed,
            by_chance=figures[3],
        ),
        question=question,
        completion=evidence.completion,
        of_columns=evidence,
        is_gaussian=gaussian,
    )


def contrasts_of(evidence: CompleteEvidence, entry: int) -> Iterator[dict[str, Any]]:
    """List the pairs of columns behind a pair of nodes.

    Each side has its variable and, for a category, a level and the reference level.
    """
    assert isinstance(evidence, NodeEvidence)
    members, own = _members(evidence.sample), evidence.of_columns
    sides: dict[str, tuple[str, str | None, str | None]] = {
        dummy: (each.name, level, each.levels[0])
        for each in evidence.sample.provenance.categories
        for dummy, level in zip(each.dummies, each.levels[1:], strict=True)
    }
    first, second = (members[int(each[0])] for each in evidence.hypotheses.ends([entry]))
    pairs = pair_numbers(first[:, None], second, own.sample.variables).ravel()
    figures = zip(own.estimates[pairs].tolist(), own.p_values_at(pairs).tolist(), strict=True)
    for ends, (estimate, p_value) in zip(product(first, second), figures, strict=True):
        row: dict[str, Any] = {}
        for end, name in zip(
            ("source", "target"), map(own.sample.names.__getitem__, ends), strict=True
        ):
            keys = f"{end}_variable", f"{end}_level", f"{end}_reference"
            row |= zip(keys, sides.get(name, (name, None, None)), strict=True)
        yield row | {"partial_correlation": estimate, "p_value": p_value}


def _members(sample: Sample) -> list[Indices]:
    """List each node's columns."""
    nodes = node_numbers(sample)
    return np.split(np.argsort(nodes, kind="stable"), np.cumsum(np.bincount(nodes))[:-1])


def _is_gaussian(evidence: CompleteEvidence) -> bool:
    """Tell whether the estimates are linear, and covary as those of independent Gaussian rows."""
    stated = evidence.degrees_of_freedom
    has_one_freedom = stated is not None and not np.ndim(stated)
    return evidence.test.gaussian and has_one_freedom and is_linear(evidence, evidence.sample)
