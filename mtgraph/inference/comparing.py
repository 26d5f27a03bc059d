"""From several groups' evidence to the evidence that they differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mtgraph.core.component import name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import CurvedEvidence, Evidence, Origin, attributed, stated_freedom
from mtgraph.core.imputation import Imputation
from mtgraph.core.scales import Curve
from mtgraph.inference import clusters
from mtgraph.inference.assessment import Assessment, assess, over_clusters
from mtgraph.inference.intervals import fisher_z
from mtgraph.inference.replicates import replicates_of
from mtgraph.inference.topic import Units
from mtgraph.samples.contents import Contents
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.size import Size
from mtgraph.samples.subjects import LEAST_CLUSTERS, LEAST_IN_A_GROUP
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError, NotApplicableError, concerning, explained_by

# With fewer, Fisher's z has tails that are too far from the normal's.
LEAST_FREEDOM = 5
# The variance of Fisher's z for a pair with fewer, of which nothing can then be said.
_UNKNOWN = 1e4

_NO_ROWS = (
    "This procedure resamples, or reads the rows of, one sample. That says nothing about whether "
    "groups differ. Use one that works from the p-values, such as holm."
)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The groups' estimates on Fisher's scale, and how they vary together."""

    centres: Sequence[Floats]
    variances: Sequence[Floats | float]
    correlations: Floats | None = None
    """Shape (groups, groups, pairs), if the groups have clusters, which they may share."""
    degrees_of_freedom: float = np.inf
    units: Units | None = None

    def evidence(self) -> Evidence:
        """Its estimates are tanh of the gap between the z's: first less second, or the widest."""
        from scipy.special import chdtrc, fdtrc

        count, freedom = len(self.centres) - 1, self.degrees_of_freedom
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

    def bounds(self, miss: float, pairs: Indices) -> tuple[Floats, Floats]:
        """Give Zou's (2007) intervals, which combine the distances to two groups' own bounds."""
        critical, reaches = clusters.quantile(miss, self.degrees_of_freedom), []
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


class Compared(NamedTuple):
    groups: dict[str, Assessment]
    estimates: Estimates
    difference: Assessment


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


def compare_groups(
    test: EdgeTest, samples: Mapping[str, Sample], imputation: Imputation | None
) -> Compared:
    """Assess each group, and then their differences."""
    if any(sample.cluster for sample in samples.values()):
        groups, estimates = _with_clusters(test, samples)
    else:
        groups = {}
        for name, sample in samples.items():
            with concerning(name), explained_by(sample.notices):
                groups[name] = assess(test, sample, imputation)
        variances = [_variances(name, each) for name, each in groups.items()]
        estimates = Estimates([_centres(each.evidence) for each in groups.values()], variances)
    joint = _joint_sample(samples)
    evidence = attributed(estimates.evidence(), Origin(test, joint, None))
    return Compared(groups, estimates, Assessment(joint, test, evidence))


def _with_clusters(
    test: EdgeTest, samples: Mapping[str, Sample]
) -> tuple[dict[str, Assessment], Estimates]:
    units, own = [], []
    for name, sample in samples.items():
        with concerning(name), explained_by(sample.notices):
            if not (found := contents_of(sample).design.clusters):
                raise InputError("It was read without clusters, unlike another. Read all alike.")
            clusters.require_enough(found, LEAST_IN_A_GROUP)
            units.append(found)
            own.append(run_test(test, sample))
    joint = clusters.jackknife(
        [replicates_of(each, found.codes) for each, found in zip(own, units, strict=True)],
        units,
        [each.estimates for each in own],
        [clusters.own_variances(each) for each in own],
    )
    if joint.clusters < LEAST_CLUSTERS or joint.degrees_of_freedom < len(samples):
        raise NotApplicableError(
            f"Too few clusters: comparing {len(samples)} groups needs at least "
            f"{max(LEAST_CLUSTERS, 2 * len(samples))} of about equal size, and there are "
            f"{joint.clusters}, which count as {joint.effective_clusters:.1f}. Merge some groups, "
            "or name smaller units."
        )
    groups = {
        name: over_clusters(sample, test, evidence, part)
        for (name, sample), evidence, part in zip(samples.items(), own, joint.parts, strict=True)
    }
    return groups, Estimates(
        [_centres(each) for each in own],
        [part.variances for part in joint.parts],
        joint.correlations,
        joint.degrees_of_freedom,
        Units(units[0].name, joint.clusters, joint.effective_clusters),
    )


def _centres(evidence: Evidence) -> Floats:
    """Fisher's z without its bias, which would differ between groups of different sizes."""
    centres = fisher_z(evidence.estimates)
    if (freedom := stated_freedom(evidence)) is not None:
        centres -= evidence.estimates / (2 * (np.maximum(freedom, LEAST_FREEDOM) + 1))
    return centres


def _variances(group: str, assessment: Assessment) -> Floats | float:
    sample = assessment.sample
    if (freedom := stated_freedom(assessment.evidence)) is None:
        raise NotApplicableError(
            f"'{name_of(assessment.test)}' does not state its degrees of freedom, so it is not "
            "known how far its estimates differ by chance. Use a test that does, such as neyman "
            "or sandwich."
        )
    if (typical := float(np.median(freedom))) < LEAST_FREEDOM:
        more = np.ceil((LEAST_FREEDOM / typical - 1) * max(1, sample.degrees_of_freedom) - 1e-9)
        with concerning(group):
            raise NotApplicableError(
                f"Too few observations: comparing {sample.variables:,} variables needs at least "
                f"{sample.observations + int(more):,} rows, and there are {sample.observations:,}. "
                "Use fewer variables, or merge groups."
            )
    if not isinstance(freedom, np.ndarray):
        return 1 / (freedom - 1)
    return np.where(freedom < LEAST_FREEDOM, _UNKNOWN, 1 / (np.maximum(freedom, 2) - 1))


def _joint_sample(samples: Mapping[str, Sample]) -> Sample:
    """The names and the size, for procedures to see. There are no rows to resample."""
    parts = [contents_of(sample) for sample in samples.values()]
    leading = max(parts, key=lambda part: len(part.design.past))
    sources = tuple(path for part in parts for path in part.provenance.sources)
    contents = Contents(
        names=leading.names,
        size=Size(leading.size.variables, sum(part.size.observations for part in parts)),
        covariates=tuple(dict.fromkeys(name for part in parts for name in part.covariates)),
        design=leading.design,
        provenance=Provenance(sources=sources, analysis=leading.provenance.analysis),
        refusal=_NO_ROWS,
    )
    return Sample(contents)
