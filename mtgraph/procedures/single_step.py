"""One fixed level for every pair."""

from abc import abstractmethod

import numpy as np

from mtgraph.core.evidence import Evidence, p_values_of
from mtgraph.core.procedure import Screening
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.support.arrays import Floats, Indices


class _SingleStep(StepwiseProcedure, Screening):
    steps = "single"

    @abstractmethod
    def _divisor(self, pairs: int) -> int: ...

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return np.full_like(ranks, alpha / self._divisor(pairs))

    def adjust(self, evidence: Evidence) -> Floats:
        return np.minimum(evidence.p_values * self._divisor(len(evidence)), 1.0)

    def adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        return p_values_of(evidence, pairs) * self._divisor(len(evidence))


class Bonferroni(_SingleStep):
    name = "bonferroni"
    summary = "Level α / M for each of the M pairs; the paper's procedure"
    citation = "Bonferroni's correction"
    controls = "fwer"
    _aliases = ("b", "bonf")

    def _divisor(self, pairs: int) -> int:
        return pairs


class Unadjusted(_SingleStep):
    name = "unadjusted"
    summary = "Level α for each pair; the rule for the loss (1 - α)·false + α·missed edges"
    citation = "no correction for multiplicity"
    controls = "per-pair"
    _aliases = ("none",)

    def _divisor(self, pairs: int) -> int:
        return 1
