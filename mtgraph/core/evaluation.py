"""Running a test: on one sample, on a batch, and under the null. Whatever it returns is checked."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.core.batch import EvidenceBatch, Memory, member_of, scale_of
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import blaming
from mtgraph.core.edge_test import CorrelationCurve, EdgeTest, depends_on_r_alone, evaluate_checked
from mtgraph.core.evidence import Evidence
from mtgraph.core.hypotheses import Hypotheses, features_of, numbers_of
from mtgraph.core.marginal import evaluate_each_pair
from mtgraph.core.question import MARGINAL, UNDIRECTED
from mtgraph.core.scales import PValueScale, Scale
from mtgraph.core.uncertainty import Uncertainty
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to

Memories = dict[Hashable, Memory]

_NULL_STREAM = 0
# Resampling is handed to jobs in at most so many parts: enough to share out, and to show progress.
_MOST_PARTS = 64


def run_test(test: EdgeTest, sample: Sample) -> CompleteEvidence:
    """Run a test on all pairs of a sample. Here a plugin's Evidence enters mtgraph."""
    hypotheses, marginal = Hypotheses(sample.names), is_marginal(sample)
    output = (evaluate_each_pair if marginal else evaluate_checked)(test, sample)
    return CompleteEvidence(
        output=output,
        test=test,
        sample=sample,
        hypotheses=hypotheses,
        uncertainty=Uncertainty(output._freedom),
        question=MARGINAL if marginal else UNDIRECTED,
        null=None if marginal else Independence(test, sample.size),
    )


def check_output(test: EdgeTest, output: Evidence, hypotheses: Hypotheses) -> Evidence:
    """Return a read-only copy of some evidence, or blame the test if a number is not valid."""
    return output._checked(test, len(hypotheses))


def run_test_on_batch(
    test: EdgeTest, draws: Draws, memories: Memories | None = None
) -> EvidenceBatch:
    """Run a test on many samples. `memories` keeps what procedures remember between batches."""
    if not depends_on_r_alone(test):
        with reporting_to(None):
            return gather_batch([run_test(test, sample) for sample in draws], draws.size, memories)
    estimates = draws.partial_correlations
    with blaming(test):
        test.check_size(draws.size)
    curve, null = CorrelationCurve(test, draws.size), Independence(test, draws.size)
    family = Hypotheses(default_names(draws.size.variables))

    @cache
    def member(index: int) -> CompleteEvidence:
        return CompleteEvidence(
            output=curve.evidence(estimates[index]),
            test=test,
            sample=draws[index],
            hypotheses=family,
            uncertainty=Uncertainty(curve.degrees_of_freedom),
            null=null,
        )

    return EvidenceBatch(np.abs(estimates), curve, member, _memory(memories, draws.size, curve))


def restrict_batch(batch: EvidenceBatch, chosen: Hypotheses) -> EvidenceBatch:
    """Keep the chosen pairs' columns of a batch on all pairs."""
    if not features_of(chosen):
        return batch
    return EvidenceBatch(
        batch.strengths[:, numbers_of(chosen)],
        scale_of(batch),
        cache(lambda index: member_of(batch, index).restricted_to(chosen)),
        batch._memory,
    )


def gather_batch(
    members: Sequence[CompleteEvidence], size: Size, memories: Memories | None
) -> EvidenceBatch:
    """Make a batch of the evidence from samples of one size."""
    scale = members[0].scale
    if any(member.scale != scale for member in members):
        members, scale = [_on_p_value_scale(member) for member in members], PValueScale()
    strengths = np.stack([member.strengths for member in members])
    return EvidenceBatch(strengths, scale, members.__getitem__, _memory(memories, size, scale))


def _memory(memories: Memories | None, size: Size, scale: Scale) -> Memory:
    return {} if memories is None else memories.setdefault((size, scale), {})


def _on_p_value_scale(evidence: CompleteEvidence) -> CompleteEvidence:
    plain = Evidence(
        estimates=evidence.estimates,
        statistics=evidence.statistics,
        p_values=evidence.p_values,
        notices=evidence.notices,
    )
    return replace(evidence, output=check_output(evidence.test, plain, evidence.hypotheses))


@dataclass(frozen=True, eq=False)
class Independence:
    """The null model of independent Gaussian variables.

    Residuals of n rows on k covariates behave like n - k rows, so that many are drawn.
    """

    test: EdgeTest
    size: Size
    family: Hypotheses | None = None

    def restricted_to(self, chosen: Hypotheses) -> "Independence":
        return replace(self, family=chosen)

    def batches(self, resamples: int, seed: int, scale: Scale) -> Iterator[EvidenceBatch]:
        return self._batches(self._starts(resamples), resamples, seed, scale)

    def total(
        self,
        function: Callable[[EvidenceBatch], ArrayLike],
        resamples: int,
        seed: int,
        scale: Scale,
    ) -> NDArray[Any]:
        starts = self._starts(resamples)
        length = -(-len(starts) // _MOST_PARTS)
        parts = [starts[first : first + length] for first in range(0, len(starts), length)]
        work = partial(self._part_total, function, resamples, seed, scale)
        total: Any = 0
        for done, subtotal in enumerate(in_order(work, parts), 1):
            total = total + subtotal
            report_progress("Resampling", min(done * length * starts.step, resamples), resamples)
        return np.asarray(total)

    def _starts(self, resamples: int) -> range:
        return range(0, resamples, batch_size(self.size.variables))

    def _part_total(
        self,
        function: Callable[[EvidenceBatch], ArrayLike],
        resamples: int,
        seed: int,
        scale: Scale,
        starts: range,
    ) -> Any:
        batches = self._batches(starts, resamples, seed, scale)
        return sum(np.asarray(function(batch)) for batch in batches)

    def _batches(
        self, starts: Iterable[int], resamples: int, seed: int, scale: Scale
    ) -> Iterator[EvidenceBatch]:
        size = Size(self.size.variables, self.size.effective_observations)
        step = batch_size(size.variables)
        for start in starts:
            draws = Draws(size, min(step, resamples - start), seed, (_NULL_STREAM, start // step))
            batch = _on_scale(run_test_on_batch(self.test, draws), scale)
            yield restrict_batch(batch, self.family) if self.family else batch


def _on_scale(batch: EvidenceBatch, scale: Scale) -> EvidenceBatch:
    """Convert a null batch to the observed evidence's scale, so that strengths can be compared."""
    if scale_of(batch) == scale:
        return batch
    return EvidenceBatch(scale.critical(batch.p_values), scale, partial(member_of, batch), {})
