"""Stepwise procedures whose adjusted p-values come from statsmodels."""

from typing import ClassVar

import numpy as np

from mtgraph.core.evidence import Evidence, p_values_of
from mtgraph.core.procedure import Screening, StepwiseProcedure, adjusted_p_values, levels_at
from mtgraph.support.arrays import Floats, Indices

# Up to this many pairs, adjusting them all costs less than building the table of edges.
_SMALL_FAMILY = 2**11


class StatsmodelsProcedure(StepwiseProcedure, Screening):
    _method: ClassVar[str]

    def adjust(self, evidence: Evidence) -> Floats:
        return self._adjusted(evidence.p_values)

    def _adjusted(self, p_values: Floats) -> Floats:
        order = np.argsort(p_values)
        adjusted = np.empty(len(order))
        adjusted[order] = self._adjust_sorted(p_values[order])
        # Rounding can leave an adjusted p-value just below the raw one.
        return np.maximum(adjusted, np.minimum(p_values, 1))

    def adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        """In a large family, the selected pairs alone, on the scale of a family of their number.

        At 2,000 variables the whole family made a selection take 3.6 times as long.
        """
        if len(evidence) <= _SMALL_FAMILY:
            return np.minimum(adjusted_p_values(self, evidence)[pairs], alpha)
        p_values = p_values_of(evidence, pairs)
        order, ranks = np.argsort(p_values), np.arange(1, len(pairs) + 1)
        levels = (levels_at(self, ranks, size, 0.5) for size in (len(evidence), len(pairs)))
        adjusted = np.empty(len(pairs))
        adjusted[order] = self._adjust_sorted(self._rescaled(p_values[order], *levels))
        return np.minimum(np.maximum(adjusted, p_values), alpha)

    def _adjust_sorted(self, p_values: Floats) -> Floats:
        from statsmodels.stats.multitest import multipletests

        with np.errstate(divide="ignore"):
            return np.asarray(multipletests(p_values, method=self._method, is_sorted=True)[1])

    def _rescaled(self, p_values: Floats, levels: Floats, new_levels: Floats) -> Floats:
        """The p-values that meet a smaller family's levels at the same α as these meet theirs."""
        return p_values * (new_levels / levels)
