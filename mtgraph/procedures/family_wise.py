"""The classical refinements of Bonferroni's procedure."""

import numpy as np

from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import fast_path
from mtgraph.procedures.from_statsmodels import StatsmodelsProcedure
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.references import HOCHBERG, HOLM, SIDAK

SIMES_CONDITION = "if the Simes inequality holds for these p-values, which is not proved"


class Holm(StatsmodelsProcedure):
    name = "holm"
    summary = "Step-down Bonferroni: the same guarantee, and never fewer edges"
    citation = "Holm's (1979) step-down procedure"
    references = (HOLM,)
    controls = "fwer"
    accepts = ("chosen-pairs", "arrows", "weights")
    _aliases = ("h",)
    _method = "holm-sidak"

    def _adjust_sorted(self, p_values: Floats) -> Floats:
        """Run Holm-Šidák on 1 - exp(-p) and map back, which gives Holm's multiples of p.

        statsmodels' own "holm" runs a full garbage collection in each call, which takes 0.1 s.
        """
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-super()._adjust_sorted(-np.expm1(-p_values))), 1.0)

    def _weighted(self, ratios: Floats, weights: Floats) -> Floats:
        """Apply the generalised procedure of the same paper."""
        order = np.argsort(ratios)
        remaining = np.cumsum(weights[order][::-1])[::-1]
        return _stepped_down(ratios[order] * remaining, order)

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return alpha / (pairs + 1 - ranks)

    @fast_path
    def adjust_selected(self, evidence: Evidence, entries: Indices, alpha: float) -> Floats:
        """Do without statsmodels, which takes a second to import."""
        p_values = evidence.p_values_at(entries)
        order, remaining = np.argsort(p_values), len(evidence) - np.arange(len(entries))
        return np.minimum(_stepped_down(p_values[order] * remaining, order), alpha)


def _stepped_down(scaled: Floats, order: Indices) -> Floats:
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted


class Hochberg(StatsmodelsProcedure):
    name = "hochberg"
    summary = "Holm's levels, stepping up"
    citation = "Hochberg's (1988) step-up procedure"
    references = (HOCHBERG,)
    controls = "fwer"
    condition = SIMES_CONDITION
    steps = "up"
    _aliases = ("sh", "simes-hochberg")
    _method = "simes-hochberg"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return alpha / (pairs + 1 - ranks)


class _SidakLevels(StatsmodelsProcedure):
    controls = "fwer"
    condition = "in large samples (Šidák's inequality)"

    def _rescaled(self, p_values: Floats, levels: Floats, new_levels: Floats) -> Floats:
        """These levels are proportional on the scale of log(1 - p)."""
        logs = np.log1p(-p_values), np.log1p(-levels), np.log1p(-new_levels)
        return np.asarray(-np.expm1(super()._rescaled(*logs)))


class Sidak(_SidakLevels):
    name = "sidak"
    summary = "Level 1 - (1 - α)^(1/M) for each of the M pairs"
    citation = "Šidák's (1967) correction"
    references = (SIDAK,)
    steps = "single"
    _aliases = ("s",)
    _method = "sidak"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return np.full_like(ranks, -np.expm1(np.log1p(-alpha) / pairs))


class HolmSidak(_SidakLevels):
    name = "holm-sidak"
    summary = "Step-down Šidák, as in R's SIN"
    citation = "the Holm-Šidák step-down procedure"
    references = (HOLM, SIDAK)
    _aliases = ("hs",)
    _method = "holm-sidak"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return np.asarray(-np.expm1(np.log1p(-alpha) / (pairs + 1 - ranks)))
