"""Stepwise procedures whose adjusted p-values come from statsmodels."""

import gc
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from mtgraph.core.evidence import Evidence
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.support.arrays import Floats, Indices

# statsmodels makes several arrays of the family's size, which would dominate a large selection.
_MOST_STAND_INS = 2**18
_calls = itertools.count(1)


class StatsmodelsProcedure(StepwiseProcedure):
    _method: ClassVar[str]

    def adjust(self, evidence: Evidence) -> Floats:
        return self._adjust_smallest(evidence.p_values, len(evidence))

    def _adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        return np.minimum(self._adjust_smallest(evidence._p_values_of(pairs), len(evidence)), alpha)

    def _adjust_smallest(self, p_values: Floats, pairs: int) -> Floats:
        """Unselected pairs do not affect the selected ones, so ones can stand in for them."""
        from statsmodels.stats.multitest import multipletests

        order, count = np.argsort(p_values), len(p_values)
        family = np.ones(min(pairs, count + _MOST_STAND_INS))
        family[:count] = p_values[order]
        if len(family) < pairs:
            ranks = np.arange(1, count + 1)
            levels = (self._levels(ranks, size, 0.5) for size in (pairs, len(family)))
            family[:count] = self._rescaled(family[:count], *levels)
        with _cheap_collection(), np.errstate(divide="ignore"):
            ranked = multipletests(family, method=self._method, is_sorted=True)[1]
        adjusted = np.empty(count)
        adjusted[order] = ranked[:count]
        return adjusted

    def _rescaled(self, p_values: Floats, levels: Floats, new_levels: Floats) -> Floats:
        """The p-values that meet a smaller family's levels at the same α as these meet theirs."""
        return p_values * (new_levels / levels)


@contextmanager
def _cheap_collection() -> Iterator[None]:
    """statsmodels' Holm calls gc.collect(), which takes 0.1 s unless existing objects are frozen.

    Each such call also postpones Python's own full collection, so one in a hundred is left real.
    A program that has frozen objects itself (Python 3.12 starts with a few hundred) is left alone.
    """
    if next(_calls) % 100 == 0 or gc.get_freeze_count() > 1000:
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
