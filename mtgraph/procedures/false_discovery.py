"""Step-up procedures with levels proportional to the rank."""

import numpy as np

from mtgraph.core.evidence import Evidence, weights_of
from mtgraph.procedures.family_wise import SIMES_CONDITION
from mtgraph.procedures.from_statsmodels import StatsmodelsProcedure
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.references import BENJAMINI_HOCHBERG, BENJAMINI_YEKUTIELI, SIMES


class _StepUp(StatsmodelsProcedure):
    steps = "up"
    _method = "fdr_bh"
    _takes_weights = True

    def adjust(self, evidence: Evidence) -> Floats:
        """Weights divide the p-values (Genovese, Roeder and Wasserman, 2006)."""
        weights = weights_of(evidence) if self._takes_weights else None
        return self._adjusted(evidence.p_values if weights is None else evidence.p_values / weights)

    def adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        """Stated again, since a class that replaces `adjust` loses its parent's shortcuts."""
        return super().adjust_selected(evidence, pairs, alpha)

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return alpha * ranks / pairs


class BenjaminiHochberg(_StepUp):
    name = "benjamini-hochberg"
    summary = "Step-up at k α / M: more edges, at the price of some false ones"
    citation = "the procedure of Benjamini and Hochberg (1995)"
    references = (BENJAMINI_HOCHBERG,)
    controls = "fdr"
    condition = "if the p-values are positively dependent, which is not proved"
    _aliases = ("bh", "fdr", "fdr-bh", "fdr-i", "fdr-p", "fdri", "fdrp")


class Simes(_StepUp):
    name = "simes"
    summary = "Simes's test of the empty graph; the same edges as benjamini-hochberg"
    citation = "Simes's (1986) step-up procedure"
    references = (SIMES,)
    controls = "weak-fwer"
    condition = SIMES_CONDITION
    caveat = "When there are true edges, the chance of a false one can be far higher."
    _takes_weights = False


class BenjaminiYekutieli(_StepUp):
    name = "benjamini-yekutieli"
    summary = "Benjamini-Hochberg, made safe for any dependence"
    citation = "the procedure of Benjamini and Yekutieli (2001)"
    references = (BENJAMINI_YEKUTIELI,)
    controls = "fdr"
    _aliases = ("by", "fdr-by", "fdr-n", "fdr-c", "fdrn", "fdrcorr")
    _method = "fdr_by"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        from scipy.special import digamma

        harmonic_number = float(digamma(pairs + 1)) + np.euler_gamma
        return alpha * ranks / (pairs * harmonic_number)
