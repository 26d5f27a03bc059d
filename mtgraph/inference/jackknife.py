"""From a test's evidence on clustered rows to evidence that counts the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.distribution import fisher_z, quantile
from mtgraph.core.evaluation import check_output
from mtgraph.core.evidence import Evidence
from mtgraph.core.uncertainty import Bounds, Uncertainty, Units, matched_freedom
from mtgraph.inference.merging import merged_units
from mtgraph.inference.replicates import Replicates, changes
from mtgraph.samples.partition import LEAST_CLUSTERS, LEAST_EFFECTIVE, Partition, effective_count
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed


@dataclass(frozen=True, eq=False, kw_only=True)
class Jackknife(Uncertainty):
    """How estimates vary from one sample of clusters to the next, on Fisher's scale."""

    variances: Floats
    student_freedom: float
    """The effective number of units, less one."""

    @property
    def equivalent(self) -> Floats:
        return matched_freedom(self.variances, self.student_freedom)

    def restricted_to(self, entries: Indices | slice) -> Self:
        return replace(self, variances=self.variances[entries])

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        return partial(self._bounds, estimates, quantile(miss, self.student_freedom))

    def retest(self, own: CompleteEvidence, estimates: Floats | None = None) -> CompleteEvidence:
        """Test a test's `own` estimates, or corrected ones, against the jackknife's variances.

        If the test states no degrees of freedom, its own p-values are a lower limit.
        """
        from scipy.special import stdtr

        estimates = own.estimates if estimates is None else estimates
        statistics = fisher_z(estimates) / np.sqrt(self.variances)
        p_values = 2 * stdtr(self.student_freedom, -np.abs(statistics))
        if own.degrees_of_freedom is None:
            p_values = np.maximum(p_values, own.p_values)
        output = Evidence(
            estimates=estimates,
            statistics=statistics,
            p_values=p_values,
            notices=own.notices,
            doubts=own.doubts,
        )
        output = check_output(own.test, output, own.hypotheses)
        return replace(own, output=output, uncertainty=self, null=None)

    def _bounds(
        self, estimates: Floats, critical: float, entries: Indices
    ) -> tuple[Floats, Floats]:
        z, reach = fisher_z(estimates[entries]), critical * np.sqrt(self.variances[entries])
        return np.tanh(z - reach), np.tanh(z + reach)


@dataclass(frozen=True, eq=False)
class Joint:
    """The jackknife of several groups, in which a cluster is left out of all that it is in."""

    parts: list[Jackknife]
    correlations: Floats
    """Between the groups' estimates of each pair, shape (groups, groups, pairs)."""
    degrees_of_freedom: float
    clusters: int
    effective_clusters: float


def require_enough(clusters: Partition, least: int = LEAST_CLUSTERS) -> None:
    """Refuse too few clusters, or too uneven ones, to estimate a variance from."""
    name = quoted(clusters.name)
    if clusters.count < least:
        raise NotApplicableError(
            f"Too few clusters: {name} has {clusters.count}, and at least {least} are "
            f"needed. With so few, use {typed('subject', clusters.name)} without "
            f"{typed('cluster')}, which removes each one's means."
        )
    if clusters.effective_count < LEAST_EFFECTIVE:
        raise NotApplicableError(
            f"Too few clusters: those of {name} are so uneven that they count as "
            f"{clusters.effective_count:.1f}, and at least {LEAST_EFFECTIVE} are needed. Use "
            f"{typed('subject', clusters.name)} without {typed('cluster')}."
        )


def own_variances(evidence: CompleteEvidence) -> Floats | float:
    """Give the variance of Fisher's z that a test states, or zero if it states none."""
    stated = evidence.degrees_of_freedom
    return 0.0 if stated is None else 1 / np.maximum(stated - 1, 1e-6)


def jackknife(
    replicates: Sequence[Replicates],
    clusters: Sequence[Partition],
    evidence: Sequence[CompleteEvidence],
) -> Joint:
    """Leave out each cluster in turn. Each argument has an entry for each group.

    The variance that the test states in its own `evidence` is a floor.
    """
    numbers, count = _matched(clusters)
    units = [own[each.codes] for own, each in zip(numbers, clusters, strict=True)]
    codes = merged_units(replicates, units)
    total = 1 + max(int(own.max()) for own in codes)
    products = np.zeros((len(codes), len(codes), len(evidence[0])))
    for change in changes(replicates, codes):
        products += np.einsum("uip,ujp->ijp", change, change)
    deviations = np.sqrt(np.einsum("iip->ip", products)) + 1e-150
    sizes = np.array([np.bincount(own, minlength=total) for own in codes], dtype=np.float64)
    parts, floors = [], map(own_variances, evidence)
    for own, spread, size, floor in zip(clusters, deviations, sizes, floors, strict=True):
        variances = spread**2 * (1 - 1 / np.count_nonzero(size))
        parts.append(
            Jackknife(
                units=Units(own.name, own.count, own.effective_count),
                variances=np.maximum(variances, floor),
                student_freedom=effective_count(size) - 1,
            )
        )
    whole = np.zeros((len(codes), count))
    for row, places, each in zip(whole, numbers, clusters, strict=True):
        row[places] = each.sizes
    correlations = products / deviations / deviations[:, None]
    # Each group that has units of its own costs a degree of freedom. Paired groups cost one.
    spent = len(sizes) * total / np.count_nonzero(sizes)
    return Joint(parts, correlations, _effective(sizes) - spent, count, _effective(whole))


def _effective(sizes: Floats) -> float:
    """Count the effective units. As in Welch's test, a group of few units weighs more."""
    return effective_count(sum(size / size.sum() / effective_count(size) for size in sizes))


def _matched(clusters: Sequence[Partition]) -> tuple[list[Indices], int]:
    """Number each group's clusters among those of all groups, and count them all."""
    if len(clusters) == 1:
        return [np.arange(clusters[0].count)], clusters[0].count
    labels = [np.asarray(each.labels) for each in clusters]
    if len({each.dtype.kind for each in labels}) > 1:
        labels = [each if each.dtype.kind == "U" else np.char.mod("%.17g", each) for each in labels]
    every = np.unique(np.concatenate(labels))
    return [np.searchsorted(every, own) for own in labels], len(every)
