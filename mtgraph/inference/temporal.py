"""The evidence that one variable's last value predicts another, given the others' last values.

For each target, the test is run on that target and the previous row of all variables. Its estimates
form a matrix, with the sources in rows and each variable's own past on the diagonal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mtgraph.core.check import Doubt
from mtgraph.core.component import blaming
from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import CorrelationCurve, CorrelationTest, EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import (
    Evidence,
    Origin,
    attributed,
    degrees_of_freedom_of,
    uncertainty_of,
)
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.inference.jackknife import jackknife, require_enough
from mtgraph.inference.replicates import Downdated, Refitted, Replicates, is_linear
from mtgraph.samples.design import Design
from mtgraph.samples.moments import moments_of
from mtgraph.samples.partition import LEAST_CLUSTERS, Partition
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample, changed, observed
from mtgraph.samples.series import lagged_name, past_as_terms
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.progress import report_progress, reporting_to
from mtgraph.support.prose import quoted

# A part needs two rows to have anything left beside its means.
_LEAST_FOR_HALVES, _LEAST_FOR_THIRDS = 3, 5
# With T rows a subject, halves leave a bias of about 1 / T². This is the share of a standard error
# from which on that raises the error rate.
_SECOND_ORDER = 0.3


@dataclass(frozen=True, eq=False, kw_only=True)
class Lagged(Origin):
    """Its sample has the subjects as clusters, if there are enough of them."""

    own_past: Floats
    """Each variable's partial correlation with its own last value. It is not tested."""
    as_read: Sample

    def correlation(self, estimates: Floats) -> Floats:
        raise NotApplicableError(
            "This procedure needs the correlations behind an undirected graph, which say nothing "
            "about directed edges. Use one that works from the p-values, such as holm."
        )


class _Tested(NamedTuple):
    """Each array has a row for each source, and a column for each target."""

    estimates: Floats
    evidence: Callable[[Floats], Evidence]
    """From a matrix of estimates to the test's evidence on those beside the diagonal."""
    is_linear: bool


def evidence_of_arrows(test: EdgeTest, as_read: Sample) -> Evidence:
    """Test every ordered pair of a sample that has lags."""
    sample = counting_subjects(as_read)
    _ = sample.partial_correlations  # names any variables that determine one another
    design, count = sample._design, sample.variables
    if design.clusters:
        require_enough(design.clusters)
    tested, beside = _tested(test, sample), ~np.eye(count, dtype=np.bool_)
    own, estimates = tested.evidence(tested.estimates), tested.estimates
    estimate = _linear_estimates if tested.is_linear else partial(_estimates, test)
    (weight, _), *shorter = versions = _versions(sample)
    if shorter:
        others = (share * fisher_z(estimate(each)) for share, each in shorter)
        estimates = np.tanh(weight * fisher_z(estimates) + sum(others))
    origin = Lagged(test, sample, own_past=estimates.diagonal().copy(), as_read=as_read)
    arrows = Hypotheses(sample.names, directed=True)
    if not design.clusters:
        evidence = tested.evidence(estimates) if shorter else own
        return attributed(evidence, origin, arrows, uncertainty_of(evidence))
    parts = [(share, _replicates(estimate, each, tested.is_linear)) for share, each in versions]
    (spread,) = jackknife(
        [_Combined(parts, np.flatnonzero(beside))], [design.clusters], [own]
    ).parts
    return spread.tested(estimates[beside], own, origin, arrows)


def counting_subjects(sample: Sample) -> Sample:
    """Make the subjects the clusters, if there are enough of them and no others."""
    design = sample._design
    subjects = design.subjects
    if design.clusters and subjects and not design.has_whole_subjects:
        raise NotApplicableError(
            f"A series cannot be cut into clusters: each {quoted(subjects.name)} must lie within "
            f"one {quoted(design.clusters.name)}. Name the subjects or larger units as clusters."
        )
    if design.clusters or not subjects or subjects.count < LEAST_CLUSTERS:
        return sample
    whole = sample.unfiltered._design
    unfiltered = changed(sample.unfiltered, design=replace(whole, clusters=whole.subjects))
    return changed(sample, design=replace(design, clusters=subjects), unfiltered=unfiltered)


@dataclass(frozen=True, eq=False)
class _Combined(Replicates):
    """The replicates of the corrected estimates, for the pairs beside the diagonal."""

    parts: Sequence[tuple[float, Replicates]]
    """Each with its weight."""
    pairs: Indices

    def __post_init__(self) -> None:
        whole = self.parts[0][1]
        object.__setattr__(self, "is_quick", whole.is_quick)
        # A slow test runs for each target, part and unit.
        object.__setattr__(self, "units_wanted", whole.units_wanted // (1 if whole.is_quick else 2))

    def by_unit(self, codes: Indices) -> Callable[[int], Floats]:
        parts = [(weight, each.by_unit(codes)) for weight, each in self.parts]
        return lambda unit: np.sum([w * change(unit) for w, change in parts], axis=0)[self.pairs]


def _replicates(estimate: Callable[[Sample], Floats], sample: Sample, linear: bool) -> Replicates:
    if not linear:
        return Refitted(partial(_flat, estimate), sample, estimate(sample).ravel())
    columns, rest = _past_and_present(sample)
    return Downdated(partial(_flat, _from_factor), columns, rest.basis)


def _flat(function: Callable[..., Floats], argument: object) -> Floats:
    return function(argument).ravel()


def _versions(sample: Sample) -> list[tuple[float, Sample]]:
    """The sample, and the same with each series cut into parts that have their own means.

    Removing means biases the estimates by a series in parts / rows. The weights cancel its first
    term (Dhaene and Jochmans, 2015) or, where the second matters, both.
    """
    subjects = sample._design.subjects
    if not subjects or subjects.count == 1:
        return [(1, sample)]
    codes, sizes = subjects.codes, subjects.sizes[subjects.codes]
    if (length := float(np.median(sizes))) < _LEAST_FOR_HALVES:
        raise NotApplicableError(
            f"The series are too short: most of {quoted(subjects.name)} have under "
            f"{_LEAST_FOR_HALVES + 1} rows. Removing their means biases the directed edges beyond "
            "repair."
        )
    places = np.arange(len(codes)) - np.unique(codes, return_index=True)[1][codes]

    def cut_into(parts: int) -> Sample:
        pieces = Partition.numbered(
            subjects.name, (parts * codes + parts * places // sizes).astype(np.intp)
        )
        design = replace(sample._design, subjects=pieces)
        return observed(sample.recorded, sample.names, design, sample.provenance)

    if length >= _LEAST_FOR_THIRDS and np.sqrt(len(codes)) > _SECOND_ORDER * length**2:
        return [(3, sample), (-3, cut_into(2)), (1, cut_into(3))]
    return [(2, sample), (-1, cut_into(2))]


def _rest_of(sample: Sample) -> Design:
    """All that is adjusted for beside the previous row, which becomes variables."""
    design = sample._design
    older = past_as_terms(design.past[1:], sample.names, first_lag=2)
    return replace(design, past=(), earlier_terms={**design.earlier_terms, **older})


def _past_and_present(sample: Sample) -> tuple[Floats, Design]:
    rest = _rest_of(sample)
    return rest.adjusted(np.hstack([sample._design.past[0], sample.recorded])), rest


def _linear_estimates(sample: Sample) -> Floats:
    """All targets at once, from one factorisation."""
    from scipy.linalg.lapack import dpotrf

    names = [*(lagged_name(name, 1) for name in sample.names), *sample.names]
    root, failed = dpotrf(moments_of(_past_and_present(sample)[0], names).upper.T, lower=1)
    if failed:
        raise NotApplicableError(
            "Some variables' past determines another's, or there are too few rows to tell. Use "
            "fewer variables."
        )
    return _from_factor(root)


def _from_factor(root: Floats) -> Floats:
    """The estimates, from the Cholesky factor of the products of the past and the present."""
    from scipy.linalg.lapack import dtrtri

    count = len(root) // 2
    inverse = dtrtri(root[:count, :count], lower=1)[0]
    slopes = inverse.T @ root[count:, :count].T
    noise = np.outer(np.square(inverse).sum(axis=0), np.square(root[count:, count:]).sum(axis=1))
    return np.asarray(slopes / np.sqrt(slopes**2 + noise))


def _each_target(test: EdgeTest, sample: Sample) -> list[tuple[Evidence, Sample]]:
    """The target comes first, so its pairs are the first N."""
    rest, found = _rest_of(sample), []
    sources = [lagged_name(name, 1) for name in sample.names]
    provenance = Provenance(analysis=sample.provenance.analysis)
    for column, name in enumerate(sample.names):
        values = np.column_stack([sample.recorded[:, column], sample._design.past[0]])
        own = observed(values, [name, *sources], rest, provenance)
        with reporting_to(None):
            found.append((run_test(test, own), own))
        report_progress("Testing each target", column + 1, sample.variables)
    return found


def _estimates(test: EdgeTest, sample: Sample) -> Floats:
    found = _each_target(test, sample)
    return np.column_stack([evidence.estimates[: sample.variables] for evidence, _ in found])


def _tested(test: EdgeTest, sample: Sample) -> _Tested:
    count, beside = sample.variables, ~np.eye(sample.variables, dtype=np.bool_)
    if isinstance(test, CorrelationTest) and type(test).evaluate is CorrelationTest.evaluate:
        size = Size(count + 1, sample.observations, _rest_of(sample).rank)
        with blaming(test):
            test.check_size(size)
        curve = CorrelationCurve(test, size)
        return _Tested(_linear_estimates(sample), lambda r: curve.evidence(r[beside]), True)
    parts, estimates, linear, raised = [], [], True, dict[str, Doubt]()
    for evidence, own in _each_target(test, sample):
        freedom = degrees_of_freedom_of(evidence)
        stated = np.broadcast_to(np.nan if freedom is None else freedom, len(evidence))
        parts.append([each[:count] for each in (evidence.statistics, evidence.p_values, stated)])
        estimates.append(evidence.estimates[:count])
        linear = linear and is_linear(evidence, own)
        raised |= {doubt.kind: doubt for doubt in evidence._doubts}
    statistics, p_values, freedom = (each[beside] for each in np.transpose(parts, (1, 2, 0)))
    found, is_stated = np.column_stack(estimates), not np.isnan(freedom).any()

    def evidence_on(r: Floats) -> Evidence:
        if r is not found and not is_stated:
            raise NotApplicableError(
                "This test does not state its degrees of freedom, which directed edges of a few "
                "subjects need. Use a test that does, such as neyman or sandwich."
            )
        if r is not found:
            return Evidence.from_estimates(
                r[beside], freedom, notices=evidence.notices, doubts=raised.values()
            )
        return Evidence(
            estimates=r[beside],
            statistics=statistics,
            p_values=p_values,
            degrees_of_freedom=freedom if is_stated else None,
            notices=evidence.notices,
            doubts=raised.values(),
        )

    return _Tested(found, evidence_on, linear)
