"""Step-up procedures with levels proportional to the rank."""

import numpy as np

from mtgraph.procedures.family_wise import SIMES_CONDITION
from mtgraph.procedures.from_statsmodels import StatsmodelsProcedure
from mtgraph.support.arrays import Floats
from mtgraph.support.references import BENJAMINI_HOCHBERG, BENJAMINI_YEKUTIELI, SIMES


class _StepUp(StatsmodelsProcedure):
    steps = "up"
    _method = "fdr_bh"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        return alpha * ranks / pairs


class BenjaminiHochberg(_StepUp):
    name = "benjamini-hochberg"
    summary = "Step-up at k α / M: more edges, at the price of some false ones"
    citation = "the procedure of Benjamini and Hochberg (1995)"
    references = (BENJAMINI_HOCHBERG,)
    controls = "fdr"
    accepts = ("chosen-pairs", "arrows", "weights")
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


class BenjaminiYekutieli(_StepUp):
    name = "benjamini-yekutieli"
    summary = "Benjamini-Hochberg, made safe for any dependence"
    citation = "the procedure of Benjamini and Yekutieli (2001)"
    references = (BENJAMINI_YEKUTIELI,)
    controls = "fdr"
    accepts = ("chosen-pairs", "arrows", "weights")
    _aliases = ("by", "fdr-by", "fdr-n", "fdr-c", "fdrn", "fdrcorr")
    _method = "fdr_by"

    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        from scipy.special import digamma

        harmonic_number = float(digamma(pairs + 1)) + np.euler_gamma
        return alpha * ranks / (pairs * harmonic_number)
