"""From a test's evidence on several completions of a sample to one Evidence, by Rubin's rules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Self, cast

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import name_of
from mtgraph.core.distribution import fisher_z
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import Independence, check_output, run_test
from mtgraph.core.evidence import Evidence
from mtgraph.core.uncertainty import Imputation, Uncertainty, matched_freedom
from mtgraph.samples.augmentation import Chain, Settled
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample, changed
from mtgraph.support.arrays import Floats, Indices, read_only
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.parallel import alone, in_order
from mtgraph.support.progress import report_progress
from mtgraph.support.spelling import in_shell, typed

# Changing this changes every seeded result.
_IMPUTATIONS_PER_STREAM = 10
_LEAST_FREEDOM = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Pooled(Uncertainty):
    """The variance within the completions and between them, on Fisher's scale."""

    variances: Floats
    student_freedom: Floats
    missing_information: Floats
    """For each pair, the share of its estimate's variance that is due to the missing cells."""
    statistic_errors: Floats
    """The Monte Carlo standard error of each statistic."""

    def restricted_to(self, entries: Indices | slice) -> Self:
        variances, student = self.variances[entries], self.student_freedom[entries]
        return replace(
            self,
            degrees_of_freedom=matched_freedom(variances, student),
            variances=variances,
            student_freedom=student,
            missing_information=self.missing_information[entries],
            statistic_errors=self.statistic_errors[entries],
        )

    def columns(self, entries: Indices) -> dict[str, Floats]:
        return {"missing_information": self.missing_information[entries]}

    def borderline(self, statistics: Floats, level: float) -> Indices:
        from scipy.special import stdtrit

        critical = -stdtrit(self.student_freedom, level / 2)
        return np.flatnonzero(np.abs(np.abs(statistics) - critical) < 2 * self.statistic_errors)


def complete_once(sample: Sample, imputation: Imputation | None) -> Sample:
    """Give the sample in which the assumptions are checked: itself, or one completion."""
    coded = by_dummies(sample)
    return _start_chain(coded, (imputation or Imputation()).seed)[2] if coded._has_gaps else sample


def _start_chain(sample: Sample, seed: int) -> tuple[Chain, Settled, Sample]:
    """Return the chain after its burn-in, and its first completion. Both are cached."""
    size, kept = sample.size, vars(sample).setdefault("_chains", {})
    if size.degrees_of_freedom < _LEAST_FREEDOM:
        raise NotApplicableError(
            f"Too few observations: imputing {size.variables:,} variables needs at least "
            f"{size.variables + size.covariates + _LEAST_FREEDOM:,} rows here, and there are "
            f"{size.observations:,}. Use fewer variables."
        )
    if seed not in kept:
        chain = Chain(changed(sample, chains=None))
        settled = alone(chain.settle, seed, in_shell())
        kept[seed] = chain, settled, *chain.completions(settled, seed, 0, 1)
    return cast(tuple[Chain, Settled, Sample], kept[seed])


def pool_imputations(test: EdgeTest, sample: Sample, imputation: Imputation) -> CompleteEvidence:
    """Pool the test's evidence on the completions of a sample with missing cells."""
    from scipy.special import stdtr

    size, count = sample.size, imputation.imputations
    if traits_of(test).latent:
        # With a quarter of binary cells imputed, the family-wise error rate was 0.2.
        raise NotApplicableError(
            f"'{name_of(test)}' tests latent variables, but imputation models the values as "
            f"recorded, which would give false edges. Use {typed('missing', 'drop')}, or a test of "
            "the recorded values, such as sandwich."
        )
    chain, settled, completion = _start_chain(sample, imputation.seed)
    first = _run_with_freedom(test, completion)
    sums = np.zeros((3, size.pairs))
    work = partial(_stream_sums, test, chain, settled, imputation)
    for done, part in enumerate(in_order(work, range(0, count, _IMPUTATIONS_PER_STREAM)), 1):
        sums += part
        report_progress("Imputing", min(done * _IMPUTATIONS_PER_STREAM, count), count)
    centre, square, within = sums / count
    between = np.maximum(square - centre**2, 0) * count / (count - 1)
    total = within + (1 + 1 / count) * between
    share, complete = 1 - within / total, 1 + 1 / within
    # Barnard and Rubin's degrees of freedom.
    seen = (complete + 1) / (complete + 3) * complete * (1 - share)
    student, statistics = 1 / (share**2 / (count - 1) + 1 / seen), centre / np.sqrt(total)
    # Successive imputations are autocorrelated, which makes their mean vary more.
    memory = np.minimum(share**settled.spacing, 0.9)
    noise = share * (1 + memory) / (1 - memory) + (statistics * share) ** 2 / 2
    output = Evidence(
        estimates=np.tanh(centre),
        statistics=statistics,
        p_values=2 * stdtr(student, -np.abs(statistics)),
        notices=first.notices,
        doubts=first.doubts,
    )
    uncertainty = Pooled(
        read_only(matched_freedom(total, student)),
        imputation=imputation,
        variances=total,
        student_freedom=student,
        missing_information=share,
        statistic_errors=np.sqrt(noise / count),
    )
    return replace(
        first,
        output=check_output(test, output, first.hypotheses),
        sample=sample,
        uncertainty=uncertainty,
        null=first.null and Independence(test, size),
        completion=completion,
    )


def _stream_sums(
    test: EdgeTest, chain: Chain, settled: Settled, imputation: Imputation, start: int
) -> Floats:
    """The sums of Fisher's z, of its square, and of its variance within one completion."""
    count = min(_IMPUTATIONS_PER_STREAM, imputation.imputations - start)
    sums = np.zeros((3, 1))
    for sample in chain.completions(settled, imputation.seed, start, count):
        evidence = _run_with_freedom(test, sample)
        z = fisher_z(evidence.estimates)
        variance = 1 / (np.broadcast_to(np.asarray(evidence.degrees_of_freedom), z.shape) - 1)
        sums = sums + np.array([z, z * z, variance])
    return sums


def _run_with_freedom(test: EdgeTest, sample: Sample) -> CompleteEvidence:
    """Run the test, or decline if it does not state the degrees of freedom that pooling needs."""
    evidence = run_test(test, sample)
    if (freedom := evidence.degrees_of_freedom) is None or np.min(freedom) <= 1:
        raise NotApplicableError(
            f"'{name_of(test)}' does not state its degrees of freedom, or has too few, so its "
            f"results on several imputations cannot be pooled. Use {typed('missing', 'drop')}, or "
            "a test that does, such as neyman."
        )
    return evidence
