"""The evidence that one variable's last value predicts another, given the others' last values.

For each target, the test is run on that target and the previous row of all variables. Its estimates
form a matrix, with the sources in rows and each variable's own past on the diagonal.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mtgraph.core.check import Doubt
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import blaming
from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import CorrelationCurve, EdgeTest, depends_on_r_alone
from mtgraph.core.evaluation import check_output, run_test
from mtgraph.core.evidence import Evidence
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.question import ARROWS
from mtgraph.core.uncertainty import Uncertainty
from mtgraph.inference.evidence import gather_evidence
from mtgraph.inference.jackknife import jackknife, require_enough
from mtgraph.inference.replicates import (
    Changes,
    Downdated,
    Refitted,
    Replicates,
    changes,
    fast_replicates,
    is_linear,
    reproduces,
)
from mtgraph.registry.lookup import get_test
from mtgraph.samples.design import Design
from mtgraph.samples.moments import moments_of
from mtgraph.samples.nodes import require_signs
from mtgraph.samples.partition import LEAST_CLUSTERS, Partition
from mtgraph.samples.provenance import Provenance
from mtgraph.samples.sample import Sample, changed, observed
from mtgraph.samples.series import for_few_waves, lagged_name, past_as_terms
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.memory import require_memory
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to
from mtgraph.support.prose import quoted
from mtgraph.support.spelling import typed

# A part needs two rows to have anything left beside its means.
_LEAST_FOR_HALVES, _LEAST_FOR_THIRDS = 3, 5
# With T rows a subject, halves leave a bias of about 1 / T². This is the share of a standard error
# from which on that raises the error rate.
_SECOND_ORDER = 0.3

_Versions = list[tuple[float, Sample]]


@dataclass(frozen=True, eq=False, kw_only=True)
class ArrowEvidence(CompleteEvidence):
    """The evidence on arrows. Its sample has the subjects as clusters, if there are enough."""

    own_past: Floats
    """Each variable's partial correlation with its own last value. It is not tested."""
    as_read: Sample

    @cached_property
    def contemporaneous(self) -> CompleteEvidence:
        """The undirected graph of the same rows, so that the two can be drawn side by side."""
        try:
            return gather_evidence(self.test, self.as_read, None)
        except NotApplicableError:
            return run_test(get_test("neyman"), self.as_read)

    def correlation(self) -> Floats:
        raise NotApplicableError(
            "This procedure needs the correlations behind an undirected graph, which say nothing "
            "about directed edges. Use one that works from the p-values, such as holm."
        )


class _TargetResults(NamedTuple):
    """Each array has a row for each source, and a column for each target."""

    estimates: Floats
    evidence: Callable[[Floats], Evidence]
    """From a matrix of estimates to the test's evidence on those beside the diagonal."""
    is_linear: bool


def evidence_of_arrows(test: EdgeTest, as_read: Sample) -> CompleteEvidence:
    """Test every ordered pair of a sample that has lags."""
    require_signs(as_read, "An arrow")
    sample = prepare_for_arrows(as_read)
    _ = sample.partial_correlations  # names any variables that determine one another
    design, count = sample._design, sample.variables
    if design.clusters:
        require_enough(design.clusters)
    _require_room(sample)
    tested, beside = _test_targets(test, sample), ~np.eye(count, dtype=np.bool_)
    arrows, found = Hypotheses(sample.names, directed=True), tested.estimates

    def complete(estimates: Floats) -> ArrowEvidence:
        output = check_output(test, tested.evidence(estimates), arrows)
        return ArrowEvidence(
            output=output,
            test=test,
            sample=sample,
            hypotheses=arrows,
            uncertainty=Uncertainty(output._freedom),
            question=ARROWS,
            own_past=estimates.diagonal().copy(),
            as_read=as_read,
        )

    versions = _versions(sample)
    if not design.clusters:
        estimate = _linear_estimates if tested.is_linear else partial(_estimates, test)
        return complete(_corrected(found, versions, estimate))
    own = complete(found)
    replicates = (_AllTargets if tested.is_linear else _EachTarget)(test, sample, versions, found)
    (spread,) = jackknife([replicates], [design.clusters], [own]).parts
    corrected = replicates.corrected
    return spread.retest(replace(own, own_past=corrected.diagonal().copy()), corrected[beside])


def prepare_for_arrows(sample: Sample) -> Sample:
    """Prepare a sample for arrows. If it has no clusters, enough subjects serve as those."""
    analysis = replace(sample.provenance.analysis, directed=True)
    sample = changed(sample, provenance=replace(sample.provenance, analysis=analysis))
    design = sample._design
    subjects = design.subjects
    if design.clusters and subjects and not design.has_whole_subjects:
        raise NotApplicableError(
            f"A series cannot be cut into clusters: each {quoted(subjects.name)} must lie within "
            f"one {quoted(design.clusters.name)}. Name the subjects or larger units as clusters."
        )
    if sample._coded or design.clusters or not subjects or subjects.count < LEAST_CLUSTERS:
        return sample
    whole = sample.unfiltered._design
    unfiltered = changed(sample.unfiltered, design=replace(whole, clusters=whole.subjects))
    return changed(sample, design=replace(design, clusters=subjects), unfiltered=unfiltered)


def _require_room(sample: Sample) -> None:
    """Check the memory for the lagged columns of each version of the sample, and the arrows.

    A test that needs much more for one target asks for that itself.
    """
    count, design = sample.variables, sample._design
    terms = count * len(design.past) + sum(term.shape[1] for term in design.terms.values())
    copies = 12 * count + 8 * terms if design.subjects else 4 * count + 3 * terms
    require_memory(
        8 * (sample.observations * copies + (60 if design.clusters else 30) * count**2),
        f"Testing the arrows among {count:,} variables in {sample.observations:,} rows",
        f"Choose fewer variables with {typed('columns')}, or use fewer rows.",
    )


def _corrected(found: Floats, versions: _Versions, estimate: Callable[[Sample], Floats]) -> Floats:
    (weight, _), *shorter = versions
    if not shorter:
        return found
    others = (share * fisher_z(estimate(each)) for share, each in shorter)
    return np.asarray(np.tanh(weight * fisher_z(found) + sum(others)))


@dataclass(frozen=True, eq=False)
class _AllTargets(Replicates):
    """The replicates of the corrected linear estimates beside the diagonal."""

    versions: _Versions
    found: Floats

    @cached_property
    def corrected(self) -> Floats:
        return _corrected(self.found, self.versions, _linear_estimates)

    @property
    def units_at_once(self) -> int:
        return self._parts[0].units_at_once

    @property
    def units_wanted(self) -> int:
        return self._parts[0].units_wanted

    def by_unit(self, codes: Indices) -> Changes:
        weights, parts = [weight for weight, _ in self.versions], self._parts
        functions = [each.by_unit(codes) for each in parts]
        return lambda units: np.tensordot(weights, [each(units) for each in functions], 1)

    @cached_property
    def _parts(self) -> list[Downdated]:
        beside = ~np.eye(self.sample.variables, dtype=np.bool_)

        def read(products: Floats) -> Floats:
            return np.array([_from_factor(root)[beside] for root in np.linalg.cholesky(products)])

        pieces = (_past_and_present(each) for _, each in self.versions)
        return [Downdated(self.test, self.sample, read, own, rest.basis) for own, rest in pieces]


@dataclass(frozen=True, eq=False)
class _EachTarget(Replicates):
    """The replicates of any other test. One target is finished before the next, to spare memory."""

    versions: _Versions
    found: Floats

    @cached_property
    def corrected(self) -> Floats:
        """Filled in by `by_unit`, which has the estimates of every version at hand."""
        return np.full_like(self.found, np.nan)

    @property
    def units_at_once(self) -> int:
        return 1

    @cached_property
    def units_wanted(self) -> int:
        first = self._replicates(self.sample, 0)
        # A test without cross-products runs again for each target, version and unit.
        return first.units_wanted // (2 if isinstance(first, Refitted) else 1)

    def by_unit(self, codes: Indices) -> Changes:
        count = self.sample.variables
        shape = (1 + int(codes.max()), count, count)
        job = f"The jackknife of {count:,} variables"
        require_memory(8 * math.prod(shape), job, f"Choose fewer with {typed('columns')}.")
        table, beside = np.empty(shape), ~np.eye(count, dtype=np.bool_)
        for target, outcome in enumerate(in_order(partial(self._of_target, codes), range(count))):
            self.corrected[:, target], table[:, :, target] = outcome
            report_progress("Leaving out each unit, for each target", target + 1, count)
        return lambda units: table[units.start : units.stop, beside]

    def _of_target(self, codes: Indices, target: int) -> tuple[Floats, Floats]:
        """Its corrected estimates, and their changes without each unit."""
        z, moves = np.zeros(1), np.zeros(1)
        for weight, version in self.versions:
            own = self._replicates(version, target)
            z = z + weight * fisher_z(own.estimates)
            moves = moves + weight * np.concatenate([*changes([own], [codes])])[:, 0]
        return np.tanh(z), moves

    def _replicates(self, version: Sample, target: int) -> Downdated | Refitted:
        own, sources = _with_past(version, target), 1 + np.arange(version.variables)
        known = self.found[:, target] if version is self.sample else None
        fast = fast_replicates(self.test, own, (np.zeros_like(sources), sources))
        if fast and (known is None or reproduces(fast, known)):
            return fast
        estimate = partial(_of_first, self.test)
        return Refitted(self.test, own, estimate, estimate(own) if known is None else known)


def _versions(sample: Sample) -> _Versions:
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
            f"repair. {for_few_waves(subjects.name)}"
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
    """Return the design without the previous row, whose values become variables."""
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
    from scipy.linalg.blas import dgemm
    from scipy.linalg.lapack import dtrtri

    count = len(root) // 2
    inverse = dtrtri(root[:count, :count], lower=1)[0]
    # numpy's product would wake a second pool of BLAS threads, which then spins against scipy's.
    slopes = dgemm(1.0, inverse, root[count:, :count], trans_a=True, trans_b=True)
    noise = np.outer(np.square(inverse).sum(axis=0), np.square(root[count:, count:]).sum(axis=1))
    return np.asarray(slopes / np.sqrt(slopes**2 + noise))


def _with_past(sample: Sample, target: int) -> Sample:
    """The target comes first, so its pairs are the first N."""
    values = np.column_stack([sample.recorded[:, target], sample._design.past[0]])
    names = [sample.names[target], *(lagged_name(name, 1) for name in sample.names)]
    provenance = Provenance(analysis=sample.provenance.analysis)
    return observed(values, names, _rest_of(sample), provenance)


def _each_target(test: EdgeTest, sample: Sample) -> Iterator[tuple[CompleteEvidence, Sample]]:
    for target in range(sample.variables):
        with reporting_to(None):
            evidence = run_test(test, own := _with_past(sample, target))
        yield evidence, own
        report_progress("Testing each target", target + 1, sample.variables)


def _of_first(test: EdgeTest, sample: Sample) -> Floats:
    return run_test(test, sample).estimates[: sample.variables - 1]


def _estimates(test: EdgeTest, sample: Sample) -> Floats:
    # Copies, since a slice would keep the estimates of all the target's other pairs alive.
    found = (own.estimates[: sample.variables].copy() for own, _ in _each_target(test, sample))
    return np.column_stack([*found])


def _test_targets(test: EdgeTest, sample: Sample) -> _TargetResults:
    count, beside = sample.variables, ~np.eye(sample.variables, dtype=np.bool_)
    if depends_on_r_alone(test):
        size = Size(count + 1, sample.observations, _rest_of(sample).rank)
        with blaming(test):
            test.check_size(size)
        curve = CorrelationCurve(test, size)
        return _TargetResults(_linear_estimates(sample), lambda r: curve.evidence(r[beside]), True)
    parts, linear, raised = [], True, dict[str, Doubt]()
    for evidence, own in _each_target(test, sample):
        freedom = evidence.degrees_of_freedom
        stated = np.broadcast_to(np.nan if freedom is None else freedom, len(evidence))
        columns = evidence.estimates, evidence.statistics, evidence.p_values, stated
        parts.append(np.array([each[:count] for each in columns]))
        linear = linear and is_linear(evidence, own)
        raised |= {doubt.kind: doubt for doubt in evidence.doubts}
    found, *others = np.stack(parts, axis=-1)
    statistics, p_values, freedom = (each[beside] for each in others)
    is_stated = not np.isnan(freedom).any()

    def evidence_from(r: Floats) -> Evidence:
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

    return _TargetResults(found, evidence_from, linear)
