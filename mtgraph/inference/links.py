"""Testing whether two nodes are linked, where one or both have several columns.

A node of several columns is a block, or a category's dummies. For two nodes A and B, let R hold the
test's estimates between their columns. Let C_A be A's block of the precision matrix, scaled to a
unit diagonal, or for a marginal question its correlations. The canonical correlations are then the
singular values of C_A^(-1/2) R C_B^(-1/2), and Wilks's test asks whether all are zero.

That test is exact for Gaussian rows. The estimates of other tests do not covary as Gaussian theory
says, so a link must then also pass the test of `random_signs.py`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.inference.random_signs import random_sign_p_values
from mtgraph.inference.wilks import bartlett_statistics, chance_correlations, wilks_p_values
from mtgraph.samples.collinearity import PERFECT
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.support.arrays import (
    Floats,
    Indices,
    all_pair_ends,
    pair_numbers,
    symmetric_matrix,
)
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import named

# Unless the estimates are linear and Gaussian, nearly collinear columns would amplify their errors.
_LEAST_EIGENVALUE = 0.1
# An eigenvalue below this is that of a total or a copy.
_ROUNDING = 1e-9


class Node(NamedTuple):
    columns: Indices
    whitening: Floats
    """The symmetric inverse root of C, which leaves each column as much itself as any root can."""
    rank: int
    """Less than the number of columns if one is a total of others, which `marginal` allows."""


def whiten_node(evidence: CompleteEvidence, columns: Indices, gaussian: bool) -> Node:
    """Find the inverse root of C for these columns."""
    if len(columns) == 1:
        return Node(columns, np.ones((1, 1)), 1)
    first, second = all_pair_ends(len(columns))
    within = evidence.estimates[evidence.hypotheses.entries(columns[first], columns[second])]
    marginal = is_marginal(evidence.sample)
    values, vectors = np.linalg.eigh(symmetric_matrix(within if marginal else -within, 1))
    kept = np.abs(values) > _ROUNDING * marginal
    scales = np.sqrt(np.maximum(values, _ROUNDING**2 if gaussian else _LEAST_EIGENVALUE))
    return Node(columns, (vectors / scales)[:, kept] @ vectors.T[kept], int(kept.sum()))


class Links(NamedTuple):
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


def group_links(
    nodes: list[Node], pairs: Hypotheses, wanted: Indices, count: int, cells_at_once: int
) -> Iterator[Links]:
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
            yield Links(wanted[some], cells, left, right, (int(a[0]), int(b[0])))


def _freedoms(evidence: CompleteEvidence, links: Links) -> Floats:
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


def run_wilks(evidence: CompleteEvidence, links: Links, pairs: Hypotheses) -> tuple[Floats, ...]:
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


def run_random_signs(evidence: CompleteEvidence, links: Links, deviations: Floats) -> Floats:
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
