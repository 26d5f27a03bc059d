"""The classical refinements of Bonferroni's procedure."""

import numpy as np

from mtgraph.procedures.from_statsmodels import StatsmodelsProcedure
from mtgraph.support.arrays import Floats
from mtgraph.support.references import HOCHBERG, HOLM, SIDAK

SIMES_CONDITION = "if the Simes inequality holds for these p-values, which is not proved"


class _HolmLevels(StatsmodelsProcedure):
    controls = "fwer"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return alpha / (pairs + 1 - ranks)


class Holm(_HolmLevels):
    name = "holm"
    summary = "Step-down Bonferroni: the same guarantee, and never fewer edges"
    citation = "Holm's (1979) step-down procedure"
    references = (HOLM,)
    _aliases = ("h",)

    def _adjust_sorted(self, p_values: Floats) -> Floats:
        """statsmodels' "holm" runs the garbage collector on every call, which takes 0.1 s."""
        remaining = np.arange(len(p_values), 0, -1)
        return np.minimum(np.maximum.accumulate(p_values * remaining), 1.0)


class Hochberg(_HolmLevels):
    name = "hochberg"
    summary = "Holm's levels, stepping up"
    citation = "Hochberg's (1988) step-up procedure"
    references = (HOCHBERG,)
    condition = SIMES_CONDITION
    steps = "up"
    _aliases = ("sh", "simes-hochberg")
    _method = "simes-hochberg"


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
