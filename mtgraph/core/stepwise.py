"""Procedures that compare the sorted p-values with fixed levels, and their fast paths."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from mtgraph.core.batch import EvidenceBatch, ranked_strengths
from mtgraph.core.component import checked_numbers
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import class_called, fast_path, is_outdated
from mtgraph.core.hypotheses import is_weighted
from mtgraph.core.procedure import Procedure
from mtgraph.support.arrays import Floats, Indices, Mask, last_true
from mtgraph.support.errors import PluginError


class StepwiseProcedure(Procedure):
    """A procedure that compares the k-th smallest p-value with a level that depends on k.

    Implement `critical_levels` beside `adjust`. Decisions then need p-values for a few pairs only,
    and none at all in simulations.

    Attributes
    ----------
    steps : {"down", "up", "single"}
        Stop at the first p-value above its level, or select up to the last one within its level.
        "single" says that all the levels are equal.
    """

    steps: ClassVar[Literal["down", "up", "single"]] = "down"

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.steps not in ("down", "up", "single"):
            raise PluginError(
                f"{cls.__name__}.steps must be down, up or single; got {cls.steps!r}."
            )

    @abstractmethod
    def adjust(self, evidence: Evidence) -> Floats:
        """Give the adjusted p-values.

        Parameters
        ----------
        evidence : Evidence

        Returns
        -------
        array of shape (M,)
            For each pair, the smallest α at which it would be selected.
        """

    @abstractmethod
    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        """Give the levels that the sorted p-values are compared with.

        Parameters
        ----------
        ranks : array of int
            1 is the smallest p-value.
        pairs : int
            The number of hypotheses, M.
        alpha : float

        Returns
        -------
        array
            One level for each rank. It must not fall as the rank rises.
        """

    def decide(self, evidence: Evidence, alpha: float) -> Mask:
        """Decide which pairs are selected.

        Parameters
        ----------
        evidence : Evidence
        alpha : float

        Returns
        -------
        boolean array of shape (M,)
        """
        weighted = evidence._hypotheses and is_weighted(evidence._hypotheses)
        if weighted or not has_levels(class_called(type(self), StepwiseProcedure, "decide")):
            return super().decide(evidence, alpha)
        strongest, p_values = find_candidates(self, evidence, alpha)
        levels = levels_at(self, np.arange(1, len(strongest) + 1), len(evidence), alpha)
        if (np.abs(p_values - levels) <= 1e-9 * levels).any():
            # Rounding could tip this comparison, and the adjusted p-values have the last word.
            return super().decide(evidence, alpha)
        selected = np.zeros(len(evidence), dtype=np.bool_)
        if strongest.size:
            selected[strongest[: self._count(p_values[None] <= levels)[0]]] = True
        return selected

    @fast_path
    def decide_batch(self, batch: EvidenceBatch, alpha: float) -> Mask:
        """Decide for many samples at once, as `decide` would for each.

        Parameters
        ----------
        batch : EvidenceBatch
        alpha : float

        Returns
        -------
        boolean array of shape (samples, M)
        """
        if not has_levels(class_called(type(self), StepwiseProcedure, "decide_batch")):
            return super().decide_batch(batch, alpha)
        critical = critical_strengths(self, batch, alpha)
        if self.steps == "single":
            return np.asarray(batch.strengths >= critical[0])
        counts = self._count(ranked_strengths(batch) >= critical)
        return batch.strengths >= np.append(np.inf, critical)[counts, None]

    def _count(self, passed: Mask) -> Indices:
        """Count the pairs that each row selects, given which ranks are within their levels."""
        width = passed.shape[1]
        if self.steps == "down":
            return np.asarray(np.where(passed.all(axis=1), width, passed.argmin(axis=1)))
        return last_true(passed)


def pair_level(procedure: Procedure, selected: int, pairs: int, alpha: float) -> float | None:
    """Return the level that each p-value was in effect compared with, if that is known."""
    if not isinstance(procedure, StepwiseProcedure) or not has_levels(type(procedure)):
        return None
    rank = min(selected + 1, pairs) if procedure.steps == "down" else max(selected, 1)
    return _level(procedure, rank, pairs, alpha)


def critical_strengths(procedure: StepwiseProcedure, batch: EvidenceBatch, alpha: float) -> Floats:
    """Convert a procedure's levels to strengths, once for all batches of a simulation."""
    pairs = batch.strengths.shape[1]
    last = 1 if procedure.steps == "single" else pairs
    levels = levels_at(procedure, np.arange(1, last + 1), pairs, alpha)
    return batch.remember(("critical strengths", levels.tobytes()), lambda: batch.critical(levels))


def find_candidates(
    procedure: StepwiseProcedure, evidence: Evidence, alpha: float
) -> tuple[Indices, Floats]:
    """Return all entries that could be selected and their p-values, smallest first.

    If only k pairs pass a level, no rank beyond k can be selected, so level k screens again.
    """
    pairs = count = len(evidence)
    strongest = _screen(evidence, _level(procedure, pairs, pairs, alpha))
    while 32 < len(strongest) < 0.9 * count:
        count = len(strongest)
        strongest = _screen(evidence, _level(procedure, count, pairs, alpha), strongest)
    p_values = Evidence.p_values_at(evidence, strongest)
    order = np.argsort(p_values)
    return strongest[order], p_values[order]


def _screen(evidence: Evidence, level: float, among: Indices | None = None) -> Indices:
    """Find entries that include all with p ≤ `level`, without computing any p-value."""
    critical = evidence._scale.critical(np.array([min(1.0, level * (1 + 1e-6))]))[0]
    critical -= 1e-12 * abs(critical)
    if among is None:
        return np.flatnonzero(evidence.strengths >= critical)
    return among.compress(evidence.strengths[among] >= critical)


def levels_at(procedure: StepwiseProcedure, ranks: Indices, pairs: int, alpha: float) -> Floats:
    """Call `critical_levels`, and check what it returns."""
    levels = procedure.critical_levels(ranks.astype(np.float64), pairs, alpha)
    return checked_numbers(procedure, levels, "critical levels", ranks.shape, (0, 1))


def _level(procedure: StepwiseProcedure, rank: int, pairs: int, alpha: float) -> float:
    return float(levels_at(procedure, np.array([rank]), pairs, alpha)[0])


def has_levels(kind: type) -> bool:
    """Tell whether the levels hold: not in a subclass that has replaced `adjust` alone."""
    return not is_outdated(kind, "critical_levels")
