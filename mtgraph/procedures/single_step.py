"""One fixed level for every pair."""

import numpy as np

from mtgraph.core.compatibility import weights_of
from mtgraph.core.evidence import Evidence
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.core.uncertainty import bonferroni_level
from mtgraph.support.arrays import Floats, Indices


class Bonferroni(StepwiseProcedure):
    name = "bonferroni"
    summary = "Level α / M for each of the M pairs; the paper's procedure"
    citation = "Bonferroni's correction"
    controls = "fwer"
    accepts = ("chosen-pairs", "arrows", "weights")
    steps = "single"
    _aliases = ("b", "bonf")

    def adjust(self, evidence: Evidence) -> Floats:
        weights = weights_of(evidence)
        ratios = evidence.p_values if weights is None else evidence.p_values / weights
        return np.minimum(ratios * len(evidence), 1.0)

    def adjust_selected(self, evidence: Evidence, entries: Indices, alpha: float) -> Floats:
        return evidence.p_values_at(entries) * len(evidence)

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return np.full_like(ranks, bonferroni_level(alpha, pairs))


class Unadjusted(StepwiseProcedure):
    name = "unadjusted"
    summary = "Level α for each pair; the rule for the loss (1 - α)·false + α·missed edges"
    citation = "no correction for multiplicity"
    controls = "per-pair"
    accepts = ("chosen-pairs", "arrows")
    steps = "single"
    _aliases = ("none",)

    def adjust(self, evidence: Evidence) -> Floats:
        return evidence.p_values.copy()

    def adjust_selected(self, evidence: Evidence, entries: Indices, alpha: float) -> Floats:
        return evidence.p_values_at(entries)

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return np.full_like(ranks, alpha)
