"""The interface of edge tests, and the checked way to run one."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mtgraph.core.component import Component, blaming, fault
from mtgraph.core.evidence import Evidence, EvidenceBatch
from mtgraph.samples.draws import Draws, batch_size
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.progress import reporting_to

_NULL_STREAM = 0


class EdgeTest(Component, ABC):
    """Tests, for every pair, whether its entry of the precision matrix is zero.

    Implement `evaluate`. The constructor's keyword arguments become the test's options.

    Attributes
    ----------
    name, summary : str
        For `--test`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    exact : bool
        Whether the p-values are valid at every sample size, not only in large samples.
    assumes : str
        What the p-values rest on. Completes "It assumes ...".
    gaussian : bool
        Whether users should be warned when their data are not Gaussian.
    """

    exact: ClassVar[bool] = False
    assumes: ClassVar[str] = "independent observations from a multivariate Gaussian distribution"
    gaussian: ClassVar[bool] = True
    _kind = "test"

    @abstractmethod
    def evaluate(self, sample: Sample) -> Evidence:
        """Test every pair. Raise `NotApplicableError` for a sample that is too small."""

    def _evaluate_batch(self, draws: Draws) -> EvidenceBatch:
        members = [run_test(self, sample) for sample in draws]
        scale = members[0]._scale
        if any(member._scale != scale for member in members):
            raise fault(self, "returned different kinds of Evidence for samples of one size")
        strengths = np.stack([member.strengths for member in members])
        return EvidenceBatch(strengths, scale, members.__getitem__)


def run_test(test: EdgeTest, sample: Sample) -> Evidence:
    with blaming(test):
        returned: object = test.evaluate(sample)
    if not isinstance(returned, Evidence):
        raise fault(test, f"returned {type(returned).__name__}, not Evidence")
    evidence = copy.copy(returned)
    evidence._check(test, sample.size.pairs)
    evidence._null = _Independence(test, sample.size)
    return evidence


def run_test_on_batch(test: EdgeTest, draws: Draws) -> EvidenceBatch:
    with reporting_to(None), blaming(test):
        batch = test._evaluate_batch(draws)
    batch._null = _Independence(test, draws.size)
    return batch


@dataclass(frozen=True)
class _Independence:
    """The joint null. Gaussian residuals of n rows on k covariates behave like n - k rows."""

    test: EdgeTest
    size: Size

    def batches(self, resamples: int, seed: int) -> Iterator[EvidenceBatch]:
        size = Size(self.size.variables, self.size.effective_observations)
        step = batch_size(size.variables)
        for number, start in enumerate(range(0, resamples, step)):
            draws = Draws(size, min(step, resamples - start), seed, (_NULL_STREAM, number))
            yield run_test_on_batch(self.test, draws)
