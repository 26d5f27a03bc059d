"""From several groups' evidence to the evidence that they differ, and the record of the result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mtgraph.core.component import Component, name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import (
    CurvedEvidence,
    Evidence,
    Origin,
    attributed,
    known_origin,
    stated_freedom,
)
from mtgraph.core.scales import Curve
from mtgraph.diagnostics import Doubt
from mtgraph.inference.intervals import fisher_z
from mtgraph.inference.result import Intervals, Result
from mtgraph.samples.contents import Contents, Provenance
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError, concerning
from mtgraph.support.prose import listed, quoted

# With fewer, Fisher's z has tails that are too far from the normal's.
LEAST_FREEDOM = 5

_NO_ROWS = (
    "This procedure resamples, or reads the rows of, one sample. That says nothing about whether "
    "groups differ. Use one that works from the p-values, such as holm."
)


def _freedom(evidence: Evidence) -> Floats | float:
    stated = stated_freedom(evidence)
    assert stated is not None
    return stated


def _centre(evidence: Evidence) -> Floats:
    """Fisher's z without its bias, which would differ between groups of different sizes."""
    centre = fisher_z(evidence.estimates)
    centre -= evidence.estimates / (2 * (_freedom(evidence) + 1))
    return centre


def _variance(evidence: Evidence) -> Floats | float:
    return 1 / (_freedom(evidence) - 1)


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


def difference_evidence(test: EdgeTest, groups: Mapping[str, Evidence]) -> Evidence:
    """Its estimates are tanh of the gap between the z's: first less second, or else the widest."""
    from scipy.special import chdtrc

    samples = {name: known_origin(evidence).sample for name, evidence in groups.items()}
    for name, evidence in groups.items():
        _require_freedom(test, evidence, name, samples[name])
    centres = [_centre(evidence) for evidence in groups.values()]
    variances = [_variance(evidence) for evidence in groups.values()]
    origin = Origin(test, _joint_sample(samples), None)
    if len(groups) == 2:
        gap, deviation = centres[0] - centres[1], np.sqrt(variances[0] + variances[1])
        if not deviation.ndim:
            curve = _NormalCurve(float(deviation))
            return attributed(CurvedEvidence(np.tanh(gap, out=gap), curve, None), origin)
        statistics = gap / deviation
        squares = statistics**2
    else:
        both = list(zip(centres, variances, strict=True))
        mean = sum(z / v for z, v in both) / sum(1 / v for v in variances)
        gap = np.ptp(centres, axis=0)
        statistics = squares = np.sum([(z - mean) ** 2 / v for z, v in both], axis=0)
    p_values = chdtrc(len(groups) - 1, squares)
    evidence = Evidence(estimates=np.tanh(gap), statistics=statistics, p_values=p_values)
    return attributed(evidence, origin)


def _require_freedom(test: EdgeTest, evidence: Evidence, group: str, sample: Sample) -> None:
    if stated_freedom(evidence) is None:
        raise NotApplicableError(
            f"'{name_of(test)}' does not state its degrees of freedom, so it is not known how far "
            "its estimates differ by chance. Use a test that does, such as neyman or elliptical."
        )
    if (least := float(np.min(_freedom(evidence)))) < LEAST_FREEDOM:
        more = np.ceil((LEAST_FREEDOM / least - 1) * max(1, sample.degrees_of_freedom) - 1e-9)
        with concerning(group):
            raise NotApplicableError(
                f"Too few observations: comparing {sample.variables:,} variables needs at least "
                f"{sample.observations + int(more):,} rows, and there are {sample.observations:,}. "
                "Use fewer variables, or merge groups."
            )


def _joint_sample(samples: Mapping[str, Sample]) -> Sample:
    """The names and the size, for procedures to see. There are no rows to resample."""
    parts = [contents_of(sample) for sample in samples.values()]
    leading = max(parts, key=lambda part: len(part.design.past))
    sources = tuple(path for part in parts for path in part.provenance.sources)
    contents = Contents(
        names=leading.names,
        size=Size(leading.size.variables, sum(part.size.observations for part in parts)),
        covariates=leading.covariates,
        design=leading.design,
        provenance=Provenance(sources=sources),
        refusal=_NO_ROWS,
    )
    return Sample(contents)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrast(Result):
    """A Result whose selected pairs are those that differ between the groups."""

    groups: Mapping[str, Result]

    @property
    def finding(self) -> str:
        return "difference"

    @property
    def components(self) -> tuple[Component, ...]:
        return max((result.components for result in self.groups.values()), key=len)

    @property
    def approximations(self) -> list[str]:
        own = "Differences are judged by Fisher's z, which is normal only in large samples."
        theirs = (each for result in self.groups.values() for each in result.approximations)
        return list(dict.fromkeys([own, *theirs]))

    @property
    def remarks(self) -> list[str]:
        own = "The groups must be independent of one another. Their means and units may differ."
        return [own, *self._by_group({name: each.remarks for name, each in self.groups.items()})]

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        # Of the two tests on ranks, only one can compare groups.
        ranks = "--test normal-scores", "--test rank-elliptical"
        return tuple(
            Doubt(doubt.brief, f"In the group {quoted(name)}: {doubt.text.replace(*ranks)}")
            for name, result in self.groups.items()
            for doubt in result.doubts
        )

    @cached_property
    def interval_doubts(self) -> tuple[Doubt, ...]:
        return ()

    @cached_property
    def notices(self) -> tuple[str, ...]:
        said = {name: result.reading_notices for name, result in self.groups.items()}
        tested = {name: list(result.evidence.notices) for name, result in self.groups.items()}
        doubts = (doubt.text for doubt in self.doubts)
        last = [
            *self._by_group(tested),
            *self.procedure_notices,
            *filter(None, [self.monte_carlo_notice()]),
        ]
        return (*self.load_notices, *self._by_group(said), *doubts, *last)

    def monte_carlo_notice(self) -> str | None:
        from scipy.special import chdtri

        poolings = [result.pooling for result in self.groups.values() if result.pooling]
        if not poolings:
            return None
        # On the scale of the normal, a contrast is no noisier than its noisiest group.
        share = np.max([pooling.missing_information for pooling in poolings], axis=0)
        critical = np.sqrt(chdtri(len(self.groups) - 1, self.usual_level))
        sizes = np.abs(self.evidence.statistics) ** (1 if len(self.groups) == 2 else 0.5)
        count = poolings[0].imputation.imputations
        error = np.sqrt((share + (sizes * share) ** 2 / 2) / count)
        return self.near_threshold(np.flatnonzero(np.abs(sizes - critical) < 2 * error), count)

    @cached_property
    def overall_p_value(self) -> float:
        """Of the hypothesis that no pair differs."""
        if self.has_adjusted and self.procedure.controls in ("fwer", "weak-fwer", "fdr"):
            return float(self.adjusted.min())
        return min(1.0, float(self.evidence.p_values.min()) * len(self.evidence))

    @cached_property
    def detectable(self) -> float | None:
        """How far the smallest group must be from the others, about zero, for 80% power."""
        from scipy.special import chdtri, chndtrinc

        weights = [1 / float(np.median(_variance(each.evidence))) for each in self.groups.values()]
        freedom = len(weights) - 1
        critical = chdtri(freedom, self.alpha / len(self.evidence))
        needed = chndtrinc(critical, freedom, 0.2) / (
            min(weights) * (1 - min(weights) / sum(weights))
        )
        return float(2 * np.tanh(np.sqrt(needed) / 2))

    def with_intervals(self, negligible: float | None) -> Result:
        if len(self.groups) > 2:
            raise NotApplicableError("Intervals are for the difference between just two groups.")
        return replace(self, intervals=Intervals(self._bounds, negligible))

    def effects(self, pairs: Indices) -> Floats:
        each = [result.evidence.estimates[pairs] for result in self.groups.values()]
        return np.asarray(each[0] - each[1] if len(each) == 2 else np.ptp(each, axis=0))

    def estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        columns = {
            f"{column}_{name}": values
            for name, result in self.groups.items()
            for column, values in result.estimate_columns(pairs).items()
        }
        return columns | ({"difference": self.effects(pairs)} if len(self.groups) == 2 else {})

    def _bounds(self, pairs: Indices) -> tuple[Floats, Floats]:
        """Zou's (2007) interval, which combines the distances to each group's own bounds."""
        from scipy.special import ndtri

        quantile, reaches = -ndtri(self.alpha / len(self.evidence) / 2), []
        for result in self.groups.values():
            evidence = result.evidence
            z = _centre(evidence)[pairs]
            reach = quantile * np.sqrt(np.broadcast_to(_variance(evidence), len(evidence))[pairs])
            r = np.tanh(z)
            reaches.append((r, r - np.tanh(z - reach), np.tanh(z + reach) - r))
        (first, first_down, first_up), (second, second_down, second_up) = reaches
        gap = first - second
        return gap - np.hypot(first_down, second_up), gap + np.hypot(first_up, second_down)

    def _by_group(self, said: Mapping[str, list[str]]) -> list[str]:
        """Each sentence once, with the groups that it concerns unless those are all."""
        sentences = []
        for sentence in dict.fromkeys(each for own in said.values() for each in own):
            names = [quoted(name) for name, own in said.items() if sentence in own]
            where = f"In the group{'s' * (len(names) > 1)} {listed(names)}: "
            sentences.append(where * (len(names) < len(said)) + sentence)
        return sentences
