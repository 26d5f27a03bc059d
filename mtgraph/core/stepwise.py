"""The fast path for procedures that compare the sorted p-values with fixed levels."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from mtgraph.core.component import checked_numbers, is_outdated
from mtgraph.core.evidence import Evidence, EvidenceBatch
from mtgraph.core.procedure import SHORTCUTS, Procedure
from mtgraph.support.arrays import Floats, Indices, Mask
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
        if is_outdated(cls, "critical_levels", "adjust"):
            for shortcut in set(SHORTCUTS) - set(vars(cls)):
                setattr(cls, shortcut, getattr(Procedure, shortcut))

    @abstractmethod
    def critical_levels(self, ranks: Floats, pairs: int, alpha: float) -> Floats:
        """The level for each rank (1 is the smallest p-value). It must not fall with the rank."""

    def decide(self, evidence: Evidence, alpha: float) -> Mask:
        candidates, p_values = self._candidates(evidence, alpha)
        levels = self._levels(np.arange(1, len(candidates) + 1), len(evidence), alpha)
        if (np.abs(p_values - levels) <= 1e-9 * levels).any():
            # Rounding could tip this comparison, and the adjusted p-values have the last word.
            return super().decide(evidence, alpha)
        selected = np.zeros(len(evidence), dtype=np.bool_)
        if candidates.size:
            selected[candidates[: self._count(p_values[None] <= levels)[0]]] = True
        return selected

    def decide_batch(self, batch: EvidenceBatch, alpha: float) -> Mask:
        critical = self._critical_strengths(batch, alpha)
        if self.steps == "single":
            return np.asarray(batch.strengths >= critical[0])
        counts = self._count(batch._ranked >= critical)
        return batch.strengths >= np.append(np.inf, critical)[counts, None]

    def _pair_level(self, selected: int, pairs: int, alpha: float) -> float | None:
        rank = min(selected + 1, pairs) if self.steps == "down" else max(selected, 1)
        return self._level(rank, pairs, alpha)

    def _critical_strengths(self, batch: EvidenceBatch, alpha: float) -> Floats:
        pairs = batch.strengths.shape[1]
        last = 1 if self.steps == "single" else pairs
        return batch.remember(
            (id(self), alpha),
            lambda: batch.critical(self._levels(np.arange(1, last + 1), pairs, alpha)),
        )

    def _candidates(self, evidence: Evidence, alpha: float) -> tuple[Indices, Floats]:
        """The strongest pairs and their p-values, in order: all that could be selected.

        If only k pairs pass a level, no rank beyond k can be selected, so level k screens again.
        """
        pairs = count = len(evidence)
        candidates = evidence._screen(self._level(pairs, pairs, alpha))
        while 32 < len(candidates) < 0.9 * count:
            count = len(candidates)
            candidates = evidence._screen(self._level(count, pairs, alpha), candidates)
        p_values = evidence._p_values_of(candidates)
        order = np.argsort(p_values)
        return candidates[order], p_values[order]

    def _count(self, passed: Mask) -> Indices:
        """How many pairs each row selects, given which ranks are within their levels."""
        width = passed.shape[1]
        if self.steps == "down":
            return np.asarray(np.where(passed.all(axis=1), width, passed.argmin(axis=1)))
        last = width - passed[:, ::-1].argmax(axis=1)
        return np.asarray(last * passed.any(axis=1))

    def _level(self, rank: int, pairs: int, alpha: float) -> float:
        return float(self._levels(np.array([rank]), pairs, alpha)[0])

    def _levels(self, ranks: Indices, pairs: int, alpha: float) -> Floats:
        levels = self.critical_levels(ranks.astype(np.float64), pairs, alpha)
        return checked_numbers(self, levels, "critical levels", ranks.shape, (0, 1))
