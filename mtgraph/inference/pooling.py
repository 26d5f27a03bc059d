"""From a test's evidence on several completions of a sample to one Evidence, by Rubin's rules."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import Independence, run_test
from mtgraph.core.evidence import Evidence, Origin, attributed, stated_freedom
from mtgraph.core.imputation import Imputation
from mtgraph.inference.intervals import fisher_z
from mtgraph.samples.augmentation import Chain, Settled
from mtgraph.samples.observed import Incomplete
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import NotApplicableError
from mtgraph.support.parallel import alone, in_order
from mtgraph.support.progress import report_progress
from mtgraph.support.spelling import in_shell, typed

# Changing this changes every seeded result.
_IMPUTATIONS_PER_STREAM = 10
_LEAST_FREEDOM = 5
# The pooled degrees of freedom are matched to the p-values at this family level.
_TYPICAL_ALPHA = 0.05


@dataclass(frozen=True, eq=False)
class Pooling:
    imputation: Imputation
    missing_cells: int
    missing_information: Floats
    """For each pair, the share of its estimate's variance that is due to the missing cells."""
    statistic_errors: Floats
    """The Monte Carlo standard error of each statistic."""
    student_freedom: Floats
    completion: Sample
    """For the checks of assumptions alone. It is never shown."""

    @property
    def notice(self) -> str:
        cells, shares = self.completion.data.size, self.missing_information
        return (
            f"Imputed {self.missing_cells:,} missing of {cells:,} cells "
            f"({self.missing_cells / cells:.1%}), {self.imputation.imputations:,} times. The share "
            f"of missing information is {np.median(shares):.0%} for a typical pair, and at most "
            f"{shares.max():.0%}."
        )

    def near(self, statistics: Floats, level: float) -> Indices:
        """The pairs within two standard errors of the statistic that `level` asks for."""
        from scipy.special import stdtrit

        critical = -stdtrit(self.student_freedom, level / 2)
        return np.flatnonzero(np.abs(np.abs(statistics) - critical) < 2 * self.statistic_errors)


def pooled(test: EdgeTest, sample: Sample, imputation: Imputation) -> tuple[Evidence, Pooling]:
    """Pool the test's evidence on the completions of a sample with missing cells."""
    contents = contents_of(sample)
    assert isinstance(contents, Incomplete)
    size, count = sample.size, imputation.imputations
    if traits_of(test).latent:
        # With a quarter of binary cells imputed, the family-wise error rate was 0.2.
        raise NotApplicableError(
            f"'{name_of(test)}' tests latent variables, but imputation models the values as "
            f"recorded, which would give false edges. Use {typed('missing', 'drop')}, or a test of "
            "the recorded values, such as sandwich."
        )
    if size.degrees_of_freedom < _LEAST_FREEDOM:
        raise NotApplicableError(
            f"Too few observations: imputing {size.variables:,} variables needs at least "
            f"{size.variables + size.covariates + _LEAST_FREEDOM:,} rows here, and there are "
            f"{size.observations:,}. Use fewer variables."
        )
    chain = Chain(contents)
    settled = alone(chain.settle, imputation.seed, in_shell())
    (completion,) = chain.completions(settled, imputation.seed, 0, 1)
    first = _stated(test, completion)
    sums = np.zeros((3, size.pairs))
    work = partial(_stream_sums, test, chain, settled, imputation)
    for done, part in enumerate(in_order(work, range(0, count, _IMPUTATIONS_PER_STREAM)), 1):
        sums += part
        report_progress("Imputing", min(done * _IMPUTATIONS_PER_STREAM, count), count)
    centre, square, within = sums / count
    between = np.maximum(square - centre**2, 0) * count / (count - 1)
    evidence, share, student = _by_rubins_rules(centre, within, between, count, first.notices)
    # What is left of one imputation in the next makes their mean vary more.
    memory = np.minimum(share**settled.spacing, 0.9)
    noise = share * (1 + memory) / (1 - memory) + (evidence.statistics * share) ** 2 / 2
    cells = int(np.isnan(contents.values).sum())
    return (
        attributed(evidence, Origin(test, sample, Independence(test, size))),
        Pooling(imputation, cells, share, np.sqrt(noise / count), student, completion),
    )


def _by_rubins_rules(
    centre: Floats, within: Floats, between: Floats, count: int, notices: tuple[str, ...]
) -> tuple[Evidence, Floats, Floats]:
    """The evidence, the shares of missing information, and Barnard and Rubin's freedom."""
    from scipy.special import ndtri, stdtr, stdtrit

    total = within + (1 + 1 / count) * between
    share, complete = 1 - within / total, 1 + 1 / within
    observed = (complete + 1) / (complete + 3) * complete * (1 - share)
    student = 1 / (share**2 / (count - 1) + 1 / observed)
    statistics, tail = centre / np.sqrt(total), _TYPICAL_ALPHA / len(centre) / 2
    evidence = Evidence(
        estimates=np.tanh(centre),
        statistics=statistics,
        p_values=2 * stdtr(student, -np.abs(statistics)),
        degrees_of_freedom=1 + (ndtri(tail) / stdtrit(student, tail)) ** 2 / total,
        notices=notices,
    )
    return evidence, share, student


def _stream_sums(
    test: EdgeTest, chain: Chain, settled: Settled, imputation: Imputation, start: int
) -> Floats:
    """The sums of Fisher's z, of its square, and of its variance within one completion."""
    count = min(_IMPUTATIONS_PER_STREAM, imputation.imputations - start)
    sums = np.zeros((3, 1))
    for sample in chain.completions(settled, imputation.seed, start, count):
        evidence = _stated(test, sample)
        z = fisher_z(evidence.estimates)
        variance = 1 / (np.broadcast_to(np.asarray(stated_freedom(evidence)), z.shape) - 1)
        sums = sums + np.array([z, z * z, variance])
    return sums


def _stated(test: EdgeTest, sample: Sample) -> Evidence:
    evidence = run_test(test, sample)
    if (freedom := stated_freedom(evidence)) is None or np.min(freedom) <= 1:
        raise NotApplicableError(
            f"'{name_of(test)}' does not state its degrees of freedom, or has too few, so its "
            f"results on several imputations cannot be pooled. Use {typed('missing', 'drop')}, or "
            "a test that does, such as neyman."
        )
    return evidence
