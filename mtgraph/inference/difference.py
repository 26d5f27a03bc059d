"""From several groups' evidence to the evidence that they differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, SupportsFloat

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import name_of
from mtgraph.core.decision import Decision
from mtgraph.core.distribution import fisher_z, quantile
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import FDR, FWER, WEAK_FWER
from mtgraph.core.evaluation import check_output, run_test
from mtgraph.core.evidence import CurvedEvidence, Evidence
from mtgraph.core.procedure import error_rate_of
from mtgraph.core.question import difference_question
from mtgraph.core.scales import Curve
from mtgraph.core.uncertainty import Bounds, Imputation, Uncertainty, Units
from mtgraph.inference.evidence import gather_evidence
from mtgraph.inference.imputation import Pooled
from mtgraph.inference.jackknife import jackknife, require_enough
from mtgraph.inference.replicates import replicates_of
from mtgraph.samples.groups import Groups
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.samples.partition import LEAST_CLUSTERS, LEAST_IN_A_GROUP
from mtgraph.samples.sample import Sample, outline
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, NotApplicableError, concerning, explained_by
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.spelling import typed

# With fewer, Fisher's z has tails that are too far from the normal's.
LEAST_FREEDOM = 5
# The variance of Fisher's z for a pair with fewer, of which nothing can then be said.
_UNKNOWN = 1e4


@dataclass(frozen=True, eq=False, kw_only=True)
class DifferenceEvidence(CompleteEvidence):
    """The evidence that groups differ. Its sample has their names and total size, and no rows."""

    groups: Mapping[str, CompleteEvidence]

    def correlation(self) -> Floats:
        raise NotApplicableError(
            "This procedure needs the correlations of one sample, which say nothing about whether "
            "groups differ. Use one that works from the p-values, such as holm."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupEstimates(Uncertainty):
    """The groups' estimates on Fisher's scale, and how they vary together."""

    centres: Sequence[Floats]
    variances: Sequence[Floats | float]
    correlations: Floats | None = None
    """Shape (groups, groups, pairs), if the groups have clusters, which they may share."""
    student_freedom: float = np.inf
    missing_information: Floats | None = None
    """With imputation, each pair's largest share among the groups."""

    @property
    def is_known(self) -> bool:
        return True

    def restricted_to(self, entries: Indices | slice) -> Self:
        links, shares = self.correlations, self.missing_information
        return replace(
            self,
            centres=[each[entries] for each in self.centres],
            variances=[v[entries] if isinstance(v, np.ndarray) else v for v in self.variances],
            correlations=None if links is None else links[:, :, entries],
            missing_information=None if shares is None else shares[entries],
        )

    def detectable(self, level: float) -> float:
        """How far the smallest group must be from the others, about zero, for 80% power."""
        from scipy.special import chdtri, chndtrinc

        weights = [1 / float(np.median(each)) for each in self.variances]
        precision, count = min(weights) * (1 - min(weights) / sum(weights)), len(weights) - 1
        if count == 1:
            precision = 1 / float(np.median(self.gap_variance(0, 1)))
        widening = quantile(level, self.student_freedom) / quantile(level, np.inf)
        needed = chndtrinc(chdtri(count, level) * widening**2, count, 0.2) / precision
        return float(2 * np.tanh(np.sqrt(needed) / 2))

    def borderline(self, statistics: Floats, level: float) -> Indices:
        from scipy.special import chdtri

        if (share := self.missing_information) is None or not self.imputation:
            return np.arange(0)
        # On the scale of the normal, a contrast is no noisier than its noisiest group.
        count = len(self.centres) - 1
        sizes = np.abs(statistics) ** (1 if count == 1 else 0.5)
        error = np.sqrt((share + (sizes * share) ** 2 / 2) / self.imputation.imputations)
        return np.flatnonzero(np.abs(sizes - np.sqrt(chdtri(count, level))) < 2 * error)

    def evidence(self) -> Evidence:
        """Test the differences. Estimates are tanh of the difference in z, or of its range."""
        from scipy.special import chdtrc, fdtrc

        count, freedom = len(self.centres) - 1, self.student_freedom
        if count == 1:
            gap, deviation = self.centres[0] - self.centres[1], np.sqrt(self.gap_variance(0, 1))
            if not deviation.ndim:
                return CurvedEvidence(np.tanh(gap, out=gap), _NormalCurve(float(deviation)), None)
            statistics = gap / deviation
            squares = statistics**2
        else:
            gap = np.ptp(self.centres, axis=0)
            statistics = squares = self._heterogeneity()
        if self.correlations is None:
            p_values = chdtrc(count, squares)
        else:
            # Hotelling's T², since the covariances are estimated.
            left = freedom - count + 1
            p_values = fdtrc(count, left, squares * left / (freedom * count))
        return Evidence(estimates=np.tanh(gap), statistics=statistics, p_values=p_values)

    def gap_variance(self, first: int, second: int) -> Floats | float:
        """Give the variance of one group's z less another's."""
        one, other = self.variances[first], self.variances[second]
        if self.correlations is None:
            return one + other
        shared = 2 * self.correlations[first, second] * np.sqrt(one * other)
        return np.asarray(np.maximum(one + other - shared, 1e-9 * (one + other)))

    def bounds(self, estimates: Floats, miss: float) -> Bounds:
        if len(self.centres) > 2:
            raise NotApplicableError("Intervals are for the difference between just two groups.")
        return partial(self._bounds, miss)

    def _bounds(self, miss: float, pairs: Indices) -> tuple[Floats, Floats]:
        """Zou's (2007) intervals, which combine the distances to two groups' own bounds."""
        critical, reaches = quantile(miss, self.student_freedom), []
        for centres, variances in zip(self.centres, self.variances, strict=True):
            z, reach = (
                centres[pairs],
                critical * np.sqrt(np.broadcast_to(variances, len(centres))[pairs]),
            )
            r = np.tanh(z)
            reaches.append((r, r - np.tanh(z - reach), np.tanh(z + reach) - r))
        (first, first_down, first_up), (second, second_down, second_up) = reaches
        link = 0.0 if self.correlations is None else self.correlations[0, 1, pairs]

        def combined(one: Floats, other: Floats) -> Floats:
            return np.asarray(np.sqrt(np.maximum(one**2 + other**2 - 2 * link * one * other, 0)))

        gap = first - second
        return gap - combined(first_down, second_up), gap + combined(first_up, second_down)

    def _heterogeneity(self) -> Floats:
        """Cochran's Q or, for groups that may be related, Wald's statistic."""
        if self.correlations is None:
            both = list(zip(self.centres, self.variances, strict=True))
            mean = sum(z / v for z, v in both) / sum(1 / v for v in self.variances)
            return np.asarray(np.sum([(z - mean) ** 2 / v for z, v in both], axis=0))
        deviations, count = np.sqrt(np.array(self.variances)), len(self.centres)
        covariances = (self.correlations * deviations * deviations[:, None]).T
        covariances += 1e-9 * np.eye(count) * covariances
        steps = np.diff(np.eye(count), axis=0)
        gaps = (steps @ np.array(self.centres)).T
        solved = np.linalg.solve(steps @ covariances @ steps.T, gaps[:, :, None])
        return np.asarray(np.einsum("pi,pi->p", gaps, solved[:, :, 0]))


@dataclass(frozen=True)
class _NormalCurve(Curve):
    deviation: float

    def statistics(self, r: Floats) -> Floats:
        return fisher_z(r) / self.deviation

    def p_values(self, strengths: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(2 * ndtr(-self.statistics(strengths)))

    def critical(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return np.asarray(np.tanh(-ndtri(levels / 2) * self.deviation))


def evidence_of_difference(
    test: EdgeTest, groups: Groups, imputation: Imputation | None
) -> DifferenceEvidence:
    """Test each group, and then their differences."""
    samples = groups.samples
    if any(sample.cluster for sample in samples.values()):
        own, compared = _with_clusters(test, samples)
    else:
        own, compared = _independent(test, samples, imputation)
    first, sizes = next(iter(own.values())), {name: samples[name].observations for name in own}
    return DifferenceEvidence(
        output=check_output(test, compared.evidence(), first.hypotheses),
        test=test,
        sample=outline(*samples.values()),
        hypotheses=first.hypotheses,
        uncertainty=compared,
        question=difference_question(first.question, sizes, clustered=compared.units is not None),
        groups=own,
    )


def _independent(
    test: EdgeTest, samples: Mapping[str, Sample], imputation: Imputation | None
) -> tuple[dict[str, CompleteEvidence], GroupEstimates]:
    own, smallest = {}, min(samples, key=lambda name: pair_freedom(samples[name]))
    if FEW_ROWS not in traits_of(test).tolerates:
        _require_freedom(smallest, samples[smallest], pair_freedom(samples[smallest]))
    for name, sample in samples.items():
        with concerning(name), explained_by(sample.notices):
            own[name] = gather_evidence(test, sample, imputation)
    _variances(smallest, own[smallest])  # if that has too few rows, no other advice would work
    imputed = [each.uncertainty for each in own.values() if isinstance(each.uncertainty, Pooled)]
    shares = [each.missing_information for each in imputed]
    return own, GroupEstimates(
        imputation=imputed[0].imputation if imputed else None,
        variances=_variances_if_alike(own),
        centres=[_centres(each) for each in own.values()],
        missing_information=np.max(shares, axis=0) if imputed else None,
    )


def _with_clusters(
    test: EdgeTest, samples: Mapping[str, Sample]
) -> tuple[dict[str, CompleteEvidence], GroupEstimates]:
    units, own = [], []
    for name, sample in samples.items():
        with concerning(name), explained_by(sample.notices):
            if not (found := sample._design.clusters):
                raise InputError("It was read without clusters, unlike another. Read all alike.")
            require_enough(found, LEAST_IN_A_GROUP)
            units.append(found)
            own.append(run_test(test, sample))
    joint = jackknife(
        [replicates_of(each, found.codes) for each, found in zip(own, units, strict=True)],
        units,
        own,
    )
    if joint.clusters < LEAST_CLUSTERS or joint.degrees_of_freedom < len(samples):
        raise NotApplicableError(
            f"Too few clusters: comparing {len(samples)} groups needs at least "
            f"{max(LEAST_CLUSTERS, 2 * len(samples))} of about equal size, and there are "
            f"{joint.clusters}, which count as {joint.effective_clusters:.1f}. Merge some groups, "
            "or name smaller units."
        )
    groups = {
        name: part.retest(evidence)
        for name, evidence, part in zip(samples, own, joint.parts, strict=True)
    }
    return groups, GroupEstimates(
        units=Units(units[0].name, joint.clusters, joint.effective_clusters),
        centres=[_centres(each) for each in own],
        variances=[part.variances for part in joint.parts],
        correlations=joint.correlations,
        student_freedom=joint.degrees_of_freedom,
    )


def _centres(evidence: CompleteEvidence) -> Floats:
    """Fisher's z without its bias, which would differ between groups of different sizes."""
    centres = fisher_z(evidence.estimates)
    if (freedom := evidence.degrees_of_freedom) is not None:
        centres -= evidence.estimates / (2 * (np.maximum(freedom, LEAST_FREEDOM) + 1))
    return centres


def _variances_if_alike(groups: Mapping[str, CompleteEvidence]) -> list[Floats | float]:
    """Give each group's variances, moved toward those of one shared distribution if larger.

    A robust test estimates how much each pair's variance exceeds the Gaussian one. A small group
    may by chance lack the rare rows that show that excess, as when two rare symptoms never meet.
    Its estimate and its variance are then both too low.
    """
    own = [_variances(name, each) for name, each in groups.items()]
    if not all(isinstance(each, np.ndarray) for each in own):
        return own
    stated = np.array(own)
    precisions = np.ones_like(stated)
    for precision, each in zip(precisions, groups.values(), strict=True):
        precision *= max(pair_freedom(each.sample), LEAST_FREEDOM) - 1
        if isinstance(each.uncertainty, Pooled):
            precision *= 1 - each.uncertainty.missing_information
    shared = np.average(stated * precisions, axis=0, weights=precisions) / precisions
    larger = (shared.sum(axis=0) > stated.sum(axis=0)) & (stated.max(axis=0) < _UNKNOWN)
    # Half of the way held the error rate. The whole way cost far more power.
    return list(np.where(larger, (shared + stated) / 2, stated))


def _variances(group: str, evidence: CompleteEvidence) -> Floats | float:
    test, sample = evidence.test, evidence.sample
    freedom = evidence.degrees_of_freedom
    _require_freedom(group, sample, pair_freedom(sample) if freedom is None else np.median(freedom))
    if freedom is None:
        raise NotApplicableError(
            f"'{name_of(test)}' does not state its degrees of freedom, so it is not "
            "known how far its estimates differ by chance. Use a test that does, such as neyman "
            "or sandwich."
        )
    if not isinstance(freedom, np.ndarray):
        return 1 / (freedom - 1)
    return np.where(freedom < LEAST_FREEDOM, _UNKNOWN, 1 / (np.maximum(freedom, 2) - 1))


def _require_freedom(group: str, sample: Sample, typical: SupportsFloat) -> None:
    """Refuse a group in which a typical pair has too few degrees of freedom."""
    if (stated := float(typical)) >= LEAST_FREEDOM:
        return
    own = pair_freedom(sample)
    more = int(np.ceil(LEAST_FREEDOM * max(own, 1) / (stated if own > 0 else 1) - 1e-9)) - own
    remedy = "Merge groups, or adjust for less."
    if not is_marginal(sample):
        fewer = f"at most {sample.variables - more:,}" if sample.variables - more > 1 else "fewer"
        remedy = f"Choose {fewer} variables with {typed('columns')}, or merge groups."
        if sample.size.effective_observations - 2 >= LEAST_FREEDOM:
            remedy += f" To compare each pair without the others, use {typed('marginal', True)}."
    with concerning(group), explained_by(sample.notices):
        if own < 1 <= own + sample.provenance.dropped_rows - LEAST_FREEDOM and sample.has_data:
            _ = sample.partial_correlations  # declines, and advises imputing
        raise NotApplicableError(
            f"Too few observations: comparing {sample.variables:,} variables needs at least "
            f"{sample.observations + more:,} rows, and there are {sample.observations:,}. {remedy}"
        )


def overall_p_value(decision: Decision) -> float:
    """Test the hypothesis that no pair differs."""
    if decision.has_adjusted and error_rate_of(decision.procedure) in (FWER, WEAK_FWER, FDR):
        return float(decision.adjusted.min())
    return min(1.0, float(decision.evidence.p_values.min()) * len(decision.evidence))
