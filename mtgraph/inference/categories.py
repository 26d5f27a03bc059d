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
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import check_output
from mtgraph.core.evidence import Evidence
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.uncertainty import Bounds, Uncertainty
from mtgraph.samples.categories import require_signs
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask, symmetric_matrix


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeEvidence(CompleteEvidence):
    """Its sample has the nodes as variables."""

    of_columns: CompleteEvidence
    """The evidence on the dummies."""

    def correlation(self) -> Floats:
        return self.sample.correlation  # declines, with the reason


@dataclass(frozen=True, eq=False, kw_only=True)
class PartlySigned(Uncertainty):
    """The test's own account, which holds for the pairs that have one column on each side."""

    own: Uncertainty
    signed: Mask

    @property
    def equivalent(self) -> Floats | float | None:
        return self.own.equivalent

    def restricted_to(self, entries: Indices | slice) -> Self:
        return replace(self, own=self.own.restricted_to(entries), signed=self.signed[entries])

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        return partial(self._bounds, self.own.bounds(estimates * self.signed, miss))

    def detectable(self, level: float) -> float | None:
        signed = np.flatnonzero(self.signed)
        return self.own.restricted_to(signed).detectable(level) if signed.size else None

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


def combine_dummies(evidence: CompleteEvidence, sample: Sample) -> NodeEvidence:
    """Give one entry for each pair of the sample's nodes. Two single columns keep their own."""
    from scipy.special import chdtrc, ndtri

    nodes, members = Hypotheses(sample.names), _members(sample)
    first = np.array([columns[0] for columns in members])
    own = evidence.hypotheses.entries(first[nodes.sources], first[nodes.targets])
    estimates, statistics = evidence.estimates[own], evidence.statistics_at(own).copy()
    p_values, signed = evidence.p_values_at(own).copy(), np.ones(len(nodes), dtype=np.bool_)
    sizes = _whitened(symmetric_matrix(evidence.estimates), evidence.sample_to_check, members)
    quantiles = -ndtri(np.maximum(evidence.p_values, 1e-300) / 2) * np.sign(evidence.estimates)
    z = _whitened(symmetric_matrix(quantiles), evidence.sample_to_check, members)
    widths = np.array([len(columns) for columns in members])
    for entry in np.flatnonzero(widths[nodes.sources] * widths[nodes.targets] > 1).tolist():
        cells = np.ix_(members[nodes.sources[entry]], members[nodes.targets[entry]])
        # z saturates for strong edges, so the size is the estimates' largest canonical correlation.
        estimates[entry] = min(float(np.linalg.norm(sizes[cells], 2)), 1.0)
        statistics[entry], signed[entry] = np.square(z[cells]).sum(), False
    freedom = (widths[nodes.sources] * widths[nodes.targets])[~signed]
    p_values[~signed] = chdtrc(freedom, statistics[~signed])
    stated = evidence.uncertainty
    output = Evidence(
        estimates=estimates,
        statistics=statistics,
        p_values=p_values,
        notices=evidence.notices,
        doubts=evidence.doubts,
    )
    return NodeEvidence(
        output=check_output(evidence.test, output, nodes),
        test=evidence.test,
        sample=sample,
        hypotheses=nodes,
        uncertainty=PartlySigned(
            units=stated.units,
            imputation=stated.imputation,
            own=stated.restricted_to(own),
            signed=signed,
        ),
        completion=evidence.completion,
        of_columns=evidence,
    )


def contrasts_of(evidence: CompleteEvidence, entry: int) -> Iterator[dict[str, Any]]:
    """List what lies behind a pair without a sign: each level against its category's reference."""
    assert isinstance(evidence, NodeEvidence)
    members, own = _members(evidence.sample), evidence.of_columns
    levels = {each.name: each.levels for each in evidence.sample.provenance.categories}
    ends = [int(each[0]) for each in evidence.hypotheses.ends([entry])]

    def sides(node: int) -> list[tuple[int, str | None, str | None]]:
        reference, *others = levels.get(evidence.sample.names[node], (None, None))
        return [(*each, reference) for each in zip(members[node].tolist(), others, strict=True)]

    for (i, level, reference), (j, other, other_reference) in product(*map(sides, ends)):
        pair = own.hypotheses.entries([i], [j])
        yield {
            "source_level": level,
            "source_reference": reference,
            "target_level": other,
            "target_reference": other_reference,
            "partial_correlation": float(own.estimates[pair[0]]),
            "p_value": float(own.p_values_at(pair)[0]),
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
