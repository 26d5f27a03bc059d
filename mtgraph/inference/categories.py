"""From the evidence on categories' dummies to one hypothesis for each pair of nodes.

Each pair of columns has a signed z, the normal quantile of its p-value. For two nodes A and B, let
Z hold those of their columns, and C_A be the block of the precision matrix for A's columns, scaled
to a unit diagonal. Without an edge, W = trace(C_A⁻¹ Z C_B⁻¹ Z') is about chi-square, with a degree
of freedom for each cell of Z.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, Self

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import (
    Evidence,
    Origin,
    attributed,
    family_of,
    origin_of,
    p_values_of,
    statistics_of,
    uncertainty_of,
)
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.uncertainty import Bounds, Uncertainty
from mtgraph.samples.categories import require_signs
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask, symmetric_matrix


@dataclass(frozen=True, eq=False, kw_only=True)
class Coded(Origin):
    """Its sample has the nodes as variables."""

    of_columns: Evidence
    """The evidence on the dummies."""

    def correlation(self, estimates: Floats) -> Floats:
        return self.sample.correlation  # declines, with the reason


@dataclass(frozen=True, eq=False, kw_only=True)
class PartlySigned(Uncertainty):
    """The test's own account, which holds for the pairs that have one column on each side."""

    own: Uncertainty
    signed: Mask

    @property
    def equivalent(self) -> Floats | float | None:
        return self.own.equivalent

    def of(self, entries: Indices | slice) -> Self:
        return replace(self, own=self.own.of(entries), signed=self.signed[entries])

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        return partial(self._bounds, self.own.bounds(estimates * self.signed, miss))

    def detectable(self, level: float) -> float | None:
        signed = np.flatnonzero(self.signed)
        return self.own.of(signed).detectable(level) if signed.size else None

    def columns(self, entries: Indices) -> dict[str, Any]:
        return {"signed": self.signed[entries], **self.own.columns(entries)}

    def borderline(self, statistics: Floats, level: float) -> Indices:
        near = self.own.borderline(statistics, level)
        return near[self.signed[near]]

    def _bounds(self, own: Bounds, entries: Indices) -> tuple[Floats, Floats]:
        low, high = (np.where(self.signed[entries], each, np.nan) for each in own(entries))
        return low, high


def require_usable(test: EdgeTest, sample: Sample) -> None:
    """Decline, before any work, what cannot take categories of more than two levels."""
    if traits_of(test).latent:
        require_signs(sample, f"'{name_of(test)}' takes levels to have an order. It")
    if sample.degrees_of_freedom < 1:
        require_signs(sample, "With more columns than rows, the test")


def combined(evidence: Evidence, sample: Sample) -> Evidence:
    """Give one entry for each pair of the sample's nodes. Two single columns keep their own."""
    from scipy.special import chdtrc, ndtri

    origin, nodes, members = origin_of(evidence), Hypotheses(sample.names), _members(sample)
    first = np.array([columns[0] for columns in members])
    own = family_of(evidence).entries(first[nodes.sources], first[nodes.targets])
    estimates, statistics = evidence.estimates[own], statistics_of(evidence, own).copy()
    p_values, signed = p_values_of(evidence, own).copy(), np.ones(len(nodes), dtype=np.bool_)
    sizes = _whitened(symmetric_matrix(evidence.estimates), origin.examined, members)
    quantiles = -ndtri(np.maximum(evidence.p_values, 1e-300) / 2) * np.sign(evidence.estimates)
    z = _whitened(symmetric_matrix(quantiles), origin.examined, members)
    widths = np.array([len(columns) for columns in members])
    for entry in np.flatnonzero(widths[nodes.sources] * widths[nodes.targets] > 1).tolist():
        cells = np.ix_(members[nodes.sources[entry]], members[nodes.targets[entry]])
        # z saturates for strong edges, so the size is the estimates' largest canonical correlation.
        estimates[entry] = min(float(np.linalg.norm(sizes[cells], 2)), 1.0)
        statistics[entry], signed[entry] = np.square(z[cells]).sum(), False
    freedom = (widths[nodes.sources] * widths[nodes.targets])[~signed]
    p_values[~signed] = chdtrc(freedom, statistics[~signed])
    account = uncertainty_of(evidence)
    return attributed(
        Evidence(
            estimates=estimates,
            statistics=statistics,
            p_values=p_values,
            notices=evidence.notices,
            doubts=evidence._doubts,
        ),
        Coded(origin.test, sample, None, origin.completion, of_columns=evidence),
        nodes,
        PartlySigned(
            units=account.units, imputation=account.imputation, own=account.of(own), signed=signed
        ),
    )


def contrasts_of(evidence: Evidence, entry: int) -> Iterator[dict[str, Any]]:
    """List what lies behind a pair without a sign: each level against its category's reference."""
    origin = origin_of(evidence)
    assert isinstance(origin, Coded)
    members, own = _members(origin.sample), origin.of_columns
    levels = {each.name: each.levels for each in origin.sample.provenance.categories}
    ends = [int(each[0]) for each in family_of(evidence).ends([entry])]

    def sides(node: int) -> list[tuple[int, str | None, str | None]]:
        reference, *others = levels.get(origin.sample.names[node], (None, None))
        return [(*each, reference) for each in zip(members[node].tolist(), others, strict=True)]

    for (i, level, reference), (j, other, other_reference) in product(*map(sides, ends)):
        pair = family_of(own).entries([i], [j])
        yield {
            "source_level": level,
            "source_reference": reference,
            "target_level": other,
            "target_reference": other_reference,
            "partial_correlation": float(own.estimates[pair[0]]),
            "p_value": float(p_values_of(own, pair)[0]),
        }


def _members(sample: Sample) -> list[Indices]:
    """Each node's columns in the sample with dummies."""
    widths = {each.name: len(each.dummies) for each in sample.provenance.categories}
    ends = np.cumsum([widths.get(name, 1) for name in sample.names])
    return np.split(np.arange(ends[-1]), ends[:-1])


def _whitened(matrix: Floats, coded: Sample, members: list[Indices]) -> Floats:
    """Multiply each category's rows and columns by the inverse root of its C, in place."""
    precision = coded.precision
    for columns in (each for each in members if len(each) > 1):
        block = precision[np.ix_(columns, columns)]
        scales = np.sqrt(block.diagonal())
        inverse_root = np.linalg.inv(np.linalg.cholesky(block / scales / scales[:, None]))
        matrix[columns] = inverse_root @ matrix[columns]
        matrix[:, columns] = matrix[:, columns] @ inverse_root.T
    return matrix
