"""The checked way to run a test: on one sample, on a batch, and under its own null."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.core.batch import EvidenceBatch, Memory
from mtgraph.core.component import blaming, fault
from mtgraph.core.edge_test import CorrelationCurve, CorrelationTest, EdgeTest
from mtgraph.core.evidence import (
    Evidence,
    Origin,
    attributed,
    family_of,
    origin_of,
    restricted,
    scale_of,
    uncertainty_of,
)
from mtgraph.core.hypotheses import Hypotheses, is_usual, is_weighted, numbers_of
from mtgraph.core.scales import PValueScale, Scale
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.matrices import default_names
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.parallel import in_order
from mtgraph.support.progress import report_progress, reporting_to

Memories = dict[Hashable, Memory]

_NULL_STREAM = 0
# Resampling is handed to jobs in at most so many parts: enough to share out, and to show progress.
_MOST_PARTS = 64


def run_test(test: EdgeTest, sample: Sample) -> Evidence:
    with blaming(test):
        returned: object = test.evaluate(sample)
    if not isinstance(returned, Evidence):
        raise fault(test, f"returned {type(returned).__name__}, not Evidence")
    return attributed(returned, Origin(test, sample, Independence(test, sample.size)))


def run_test_on_batch(
    test: EdgeTest, draws: Draws, memories: Memories | None = None
) -> EvidenceBatch:
    """`memories` keeps what procedures remember, from one batch of this test to the next."""
    if not isinstance(test, CorrelationTest) or type(test).evaluate is not CorrelationTest.evaluate:
        with reporting_to(None):
            return gathered([run_test(test, sample) for sample in draws], draws.size, memories)
    estimates = draws.partial_correlations
    with blaming(test):
        test.check_size(draws.size)
    curve, null = CorrelationCurve(test, draws.size), Independence(test, draws.size)
    family = Hypotheses(default_names(draws.size.variables))

    @cache
    def member(index: int) -> Evidence:
        evidence = curve.evidence(estimates[index])
        evidence._origin, evidence._hypotheses = Origin(test, draws[index], null), family
        return evidence

    return EvidenceBatch(np.abs(estimates), curve, member, _memory(memories, draws.size, curve))


def restricted_batch(batch: EvidenceBatch, family: Hypotheses) -> EvidenceBatch:
    """Keep a family's columns of a batch on all pairs."""
    if is_usual(family) and not is_weighted(family):
        return batch
    return EvidenceBatch(
        batch.strengths[:, numbers_of(family)],
        scale_of(batch),
        cache(lambda index: restricted(batch._member(index), family)),
        batch._memory,
    )


def gathered(members: Sequence[Evidence], size: Size, memories: Memories | None) -> EvidenceBatch:
    """The batch of the evidence from samples of one size."""
    scale = scale_of(members[0])
    if any(scale_of(member) != scale for member in members):
        members, scale = [_by_p_values(member) for member in members], PValueScale()
    strengths = np.stack([member.strengths for member in members])
    return EvidenceBatch(strengths, scale, members.__getitem__, _memory(memories, size, scale))


def _memory(memories: Memories | None, size: Size, scale: Scale) -> Memory:
    return {} if memories is None else memories.setdefault((size, scale), {})


def _by_p_values(evidence: Evidence) -> Evidence:
    plain = Evidence(
        estimates=evidence.estimates,
        statistics=evidence.statistics,
        p_values=evidence.p_values,
        notices=evidence.notices,
    )
    return attributed(plain, origin_of(evidence), family_of(evidence), uncertainty_of(evidence))


@dataclass(frozen=True, eq=False)
class Independence:
    """The joint null. Gaussian residuals of n rows on k covariates behave like n - k rows."""

    test: EdgeTest
    size: Size
    family: Hypotheses | None = None

    def among(self, family: Hypotheses) -> "Independence":
        return replace(self, family=family)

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
            yield restricted_batch(batch, self.family) if self.family else batch


def _on_scale(batch: EvidenceBatch, scale: Scale) -> EvidenceBatch:
    """Null strengths are compared with observed ones, so equal ones must mean equal p-values."""
    if scale_of(batch) == scale:
        return batch
    members = list(batch)
    return EvidenceBatch(scale.critical(batch.p_values), scale, members.__getitem__, {})
