"""The fast path for tests that depend on the sample partial correlation alone."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, final

import numpy as np

from mtgraph.core.component import Component, blaming, checked_numbers, fault, is_outdated
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence, EvidenceBatch
from mtgraph.core.exact_null import exact_p_value
from mtgraph.samples.draws import Draws
from mtgraph.samples.sample import Sample
from mtgraph.samples.size import Size
from mtgraph.support.arrays import Floats, Indices, read_only


class CorrelationTest(EdgeTest):
    """A test whose p-value falls as the absolute sample partial correlation rises.

    Implement `statistic` and `p_value`, element by element for arrays of any shape. Procedures then
    work from critical values, and simulations test whole batches at once.
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        shortcut = "critical_correlation"
        if is_outdated(cls, shortcut, "p_value") or is_outdated(cls, shortcut, "statistic"):
            setattr(cls, shortcut, CorrelationTest.critical_correlation)

    @abstractmethod
    def statistic(self, r: Floats, size: Size) -> Floats:
        """The statistic to report for sample partial correlations `r`."""

    @abstractmethod
    def p_value(self, r: Floats, size: Size) -> Floats:
        """The two-sided p-value for absolute sample partial correlations `r`."""

    def critical_correlation(self, level: Floats, size: Size) -> Floats:
        """The `r` at which the p-value equals `level`. By bisection, unless overridden."""
        low, high = np.zeros_like(level), np.full_like(level, np.nextafter(1, 0))
        for _ in range(60):
            middle = (low + high) / 2
            rejected = self.p_value(middle, size) <= level
            low, high = np.where(rejected, low, middle), np.where(rejected, middle, high)
        return high

    def check_size(self, size: Size) -> None:
        """Raise `NotApplicableError` if the test needs more than one degree of freedom."""

    @final
    def evaluate(self, sample: Sample) -> Evidence:
        estimates = sample.partial_correlations
        self.check_size(sample.size)
        return _CorrelationEvidence(estimates, _CorrelationScale(self, sample.size))

    def _evaluate_batch(self, draws: Draws) -> EvidenceBatch:
        if type(self).evaluate is not CorrelationTest.evaluate:
            return super()._evaluate_batch(draws)
        estimates = draws.partial_correlations
        self.check_size(draws.size)
        scale = _CorrelationScale(self, draws.size)
        return EvidenceBatch(
            np.abs(estimates), scale, lambda index: _CorrelationEvidence(estimates[index], scale)
        )


@dataclass(frozen=True, eq=False)
class _CorrelationScale:
    """Strength is |r|. Checks what the test returns, at the moment it is computed."""

    test: CorrelationTest
    size: Size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CorrelationScale) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[type, Size]:
        return type(self.test), self.size

    def statistics(self, r: Floats) -> Floats:
        with blaming(self.test):
            values = self.test.statistic(r, self.size)
        return checked_numbers(self.test, values, "statistics", r.shape)

    def p_values(self, strengths: Floats) -> Floats:
        with blaming(self.test):
            values = self.test.p_value(strengths, self.size)
        return checked_numbers(self.test, values, "p-values", strengths.shape, (0, 1))

    def critical(self, levels: Floats) -> Floats:
        with blaming(self.test):
            values = self.test.critical_correlation(levels, self.size)
        return checked_numbers(self.test, values, "critical values", levels.shape, (-1e-9, 1))

    def true_level(self, level: float) -> float:
        critical = self.critical(np.array([level]))
        return float(exact_p_value(critical, self.size.degrees_of_freedom)[0])


class _CorrelationEvidence(Evidence):
    """Computes statistics and p-values only for the pairs that are asked about."""

    _scale: _CorrelationScale

    def __init__(self, estimates: Floats, scale: _CorrelationScale) -> None:
        self.estimates = estimates
        self._scale = scale

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("statistics", "p_values", "strengths"):
            raise AttributeError(f"{name} cannot be replaced; build a new Evidence")
        super().__setattr__(name, value)

    @cached_property
    def statistics(self) -> Floats:
        return read_only(self._scale.statistics(self.estimates))

    @cached_property
    def p_values(self) -> Floats:
        return read_only(self._scale.p_values(self.strengths))

    @cached_property
    def strengths(self) -> Floats:
        return read_only(np.abs(self.estimates))

    def _statistics_of(self, pairs: Indices) -> Floats:
        return self._scale.statistics(self.estimates[pairs])

    def _p_values_of(self, pairs: Indices) -> Floats:
        if "p_values" in vars(self):
            return self.p_values[pairs]
        return self._scale.p_values(self.strengths[pairs])

    def _check(self, test: Component, pairs: int) -> None:
        if len(self) != pairs:
            raise fault(test, f"returned evidence on {len(self)} pairs, not {pairs}")
