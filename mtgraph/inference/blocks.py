"""From the evidence on columns to one hypothesis for each pair of nodes.

A node of several columns is a block, or a category's dummies. For two nodes A and B, let R hold the
test's estimates between their columns. Let C_A be A's block of the precision matrix, scaled to a
unit diagonal, or for a marginal question its correlations. The canonical correlations are then the
singular values of C_A^(-1/2) R C_B^(-1/2), and Wilks's test asks whether all are zero.

That test is exact for Gaussian rows. The estimates of other tests do not covary as Gaussian theory
says, so a link must then also pass the test of `random_signs.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple, Self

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
from mtgraph.inference.random_signs import deviations_of, random_sign_p_values
from mtgraph.inference.replicates import QUICK_UNITS, is_linear
from mtgraph.inference.wilks import bartlett_statistics, chance_correlations, wilks_p_values
from mtgraph.samples.collinearity import PERFECT
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.samples.nodes import by_dummies, node_numbers, require_two_levels
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import (
    Floats,
    Indices,
    Mask,
    all_pair_ends,
    pair_numbers,
    read_only,
    symmetric_matrix,
)
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import named
from mtgraph.support.spelling import typed

# Unless the estimates are linear and Gaussian, nearly collinear columns would amplify their errors.
_LEAST_EIGENVALUE = 0.1
# An eigenvalue below this is that of a total or a copy.
_ROUNDING = 1e-9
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


class _Node(NamedTuple):
    columns: Indices
    whitening: Floats
    """The symmetric inverse root of C, which leaves each column as much itself as any root can."""
    rank: int
    """Less than the number of columns if one is a total of others, which `marginal` allows."""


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
    pairs, gaussian = Hypotheses(sample.names), _is_gaussian(evidence)
    nodes = [_node(evidence, columns, gaussian) for columns in _members(sample)]
    first, widths = np.array([(node.columns[0], len(node.columns)) for node in nodes]).T
    own = evidence.hypotheses.entries(first[pairs.sources], first[pairs.targets])
    signed = widths[pairs.sources] * widths[pairs.targets] == 1
    # Each pair's estimate, statistic, p-value, and size by chance.
    figures = np.full((4, len(pairs)), np.nan)
    figures[:3] = evidence.estimates[own], evidence.statistics_at(own), evidence.p_values_at(own)
    needed = sample.provenance.analysis.needed_pairs
    wanted = np.flatnonzero(~signed if needed is None else ~signed & needed[own])
    at_once = _CELLS_AT_ONCE // (1 if gaussian else QUICK_UNITS)
    links = list(_alike(nodes, pairs, wanted, evidence.sample.variables, at_once))
    for some in links:
        figures[:, some.entries] = _wilks(evidence, some, pairs)
    notices = list(evidence.notices)
    if links and not gaussian:
        cells = np.concatenate([some.cells.ravel() for some in links])
        ends = np.cumsum([some.cells.size for some in links])[:-1]
        for some, part in zip(links, np.split(deviations_of(evidence, cells), ends), strict=True):
            p_values = _random_signs(evidence, some, part.reshape(*some.cells.shape, -1))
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
    test = evidence.test
    own = run_test(test, evidence.completion) if evidence.completion else evidence
    stated = own.degrees_of_freedom
    return (
        test.gaussian and stated is not None and not np.ndim(stated) and is_linear(own, own.sample)
    )


def _node(evidence: CompleteEvidence, columns: Indices, gaussian: bool) -> _Node:
    if len(columns) == 1:
        return _Node(columns, np.ones((1, 1)), 1)
    first, second = all_pair_ends(len(columns))
    within = evidence.estimates[evidence.hypotheses.entries(columns[first], columns[second])]
    marginal = is_marginal(evidence.sample)
    values, vectors = np.linalg.eigh(symmetric_matrix(within if marginal else -within, 1))
    kept = np.abs(values) > _ROUNDING * marginal
    scales = np.sqrt(np.maximum(values, _ROUNDING**2 if gaussian else _LEAST_EIGENVALUE))
    return _Node(columns, (vectors / scales)[:, kept] @ vectors.T[kept], int(kept.sum()))


class _Links(NamedTuple):
    """Some pairs of nodes that have the same numbers of columns, and the same ranks."""

    entries: Indices
    cells: Indices
    """The entries of their pairs of columns, in the shape (links, source's, target's)."""
    sources: Floats
    targets: Floats
    """The whitening of each one's nodes."""
    ranks: tuple[int, int]

    def whiten(self, values: Floats) -> Floats:
        """Whiten an array that has the shape of `cells`, and one more axis."""
        half = self.sources @ values.reshape(*values.shape[:2], -1)
        return np.asarray(self.targets[:, None] @ half.reshape(*half.shape[:2], *values.shape[2:]))


def _alike(
    nodes: list[_Node], pairs: Hypotheses, wanted: Indices, count: int, cells_at_once: int
) -> Iterator[_Links]:
    """Group the wanted pairs of nodes, so that many are computed at once. `count` is of columns."""
    shapes = np.unique(
        [(len(each.columns), each.rank) for each in nodes], axis=0, return_inverse=True
    )[1]
    sources, targets = pairs.ends(wanted)
    kinds = shapes.ravel()[sources] * len(nodes) + shapes.ravel()[targets]
    for alike in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
        size = len(nodes[sources[alike[0]]].columns) * len(nodes[targets[alike[0]]].columns)
        step = 1 + cells_at_once // size
        for some in np.split(alike, range(step, len(alike), step)):
            (first, left, a), (second, right, b) = (
                map(np.array, zip(*(nodes[each] for each in ends[some]), strict=True))
                for ends in (sources, targets)
            )
            cells = pair_numbers(first[:, :, None], second[:, None], count)
            yield _Links(wanted[some], cells, left, right, (int(a[0]), int(b[0])))


def _freedoms(evidence: CompleteEvidence, links: _Links) -> Floats:
    """Give the degrees of freedom that the test states for each of the links' cells."""
    stated = evidence.uncertainty.equivalent
    if not isinstance(stated, np.ndarray):
        return np.full(links.cells.shape, stated or float(pair_freedom(evidence.sample)))
    return stated[links.cells]


def _capped(freedoms: Floats, evidence: CompleteEvidence) -> Floats:
    """Trust no cell more than a typical one. Favouring the luckily quiet gave a FWER of 0.073.

    With clusters, Student's t already allows for the noise in each cell's variance.
    """
    if evidence.uncertainty.units:
        return freedoms
    return np.minimum(freedoms, np.median(freedoms, axis=(1, 2), keepdims=True))


def _wilks(evidence: CompleteEvidence, links: _Links, pairs: Hypotheses) -> tuple[Floats, ...]:
    """Give the links' sizes, statistics, p-values, and sizes by chance."""
    (a, b), whole, each = links.ranks, pair_freedom(evidence.sample), _freedoms(evidence, links)
    if is_marginal(evidence.sample):
        if (lacking := a + b - 1 - whole) > 0:
            names = (pairs.names[end[0]] for end in pairs.ends(links.entries))
            raise NotApplicableError(
                f"Too few observations: the columns of {named(names)} need at least "
                f"{evidence.sample.observations + lacking:,} rows, and there are "
                f"{evidence.sample.observations:,}. Use smaller blocks, or fewer levels."
            )
        each = each * (whole + 2 - a - b) / whole
    whitened = links.whiten(evidence.estimates[links.cells][..., None])[..., 0]
    # A cell that varies more than the others is shrunk to their variance, and so drowns no other.
    freedom = (trusted := _capped(each, evidence)).max(axis=(1, 2))
    evened = whitened * np.sqrt(trusted / freedom[:, None, None])
    sizes = _singular_values(whitened)
    canonical = sizes if np.array_equal(evened, whitened) else _singular_values(evened)
    logs = -np.log1p(-(canonical**2)).sum(axis=1)
    return (
        sizes[:, 0],
        bartlett_statistics(logs, a, b, freedom),
        wilks_p_values(logs, a, b, freedom),
        chance_correlations(a, b, 1 / np.mean(1 / each, axis=(1, 2))),
    )


def _singular_values(matrices: Floats) -> Floats:
    return np.asarray(np.minimum(np.linalg.svd(matrices, compute_uv=False), PERFECT))


def _random_signs(evidence: CompleteEvidence, links: _Links, deviations: Floats) -> Floats:
    """Give the links' p-values under random signs, from the jackknife's deviations of each cell."""
    if not is_marginal(evidence.sample):
        # The jackknife holds C fixed, but a large R comes with a large C. For Gaussian rows, that
        # takes the variance of a whitened cell from 1 / (d + 1) to 1 / (d + a + b - 1).
        units = evidence.uncertainty.units
        d = pair_freedom(evidence.sample) if units is None else np.inf
        deviations = deviations / np.sqrt(1 + (sum(links.ranks) - 2) / (d + 1))
    values = links.whiten(evidence.estimates[links.cells][..., None] + deviations)
    values *= np.sqrt(_capped(_freedoms(evidence, links), evidence))[..., None]
    return random_sign_p_values(values.reshape(len(values), -1, values.shape[-1]))
