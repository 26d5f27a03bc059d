"""The interface of multiple-testing procedures, and the checked way to run one."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from mtgraph.core.component import (
    Component,
    blaming,
    checked_decisions,
    checked_numbers,
    is_outdated,
)
from mtgraph.core.evidence import Evidence, EvidenceBatch
from mtgraph.support.arrays import Floats, Indices, Mask

ErrorRate: TypeAlias = Literal["fwer", "weak-fwer", "fdr", "per-pair"]
SHORTCUTS = ("decide", "decide_batch", "_adjust_selected", "_pair_level")


class Procedure(Component, ABC):
    """Decides which pairs are edges, allowing for the number of pairs tested.

    Implement `adjust`. `decide` and `decide_batch` are optional shortcuts that must agree with it.
    The constructor's keyword arguments become the procedure's options.

    Attributes
    ----------
    name, summary : str
        For `--procedure`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    controls : {"fwer", "weak-fwer", "fdr", "per-pair"} or None
        What stays at most α when the p-values are valid. "weak-fwer" is the family-wise error rate
        when the true graph is empty.
    condition : str
        What else the claim needs, such as "in large samples". Empty if it holds for any dependence.
    caveat : str
        A sentence to add to the guarantee.
    """

    controls: ClassVar[ErrorRate | None] = None
    condition: ClassVar[str] = ""
    caveat: ClassVar[str] = ""
    _aliases: ClassVar[tuple[str, ...]] = ()
    _kind = "procedure"

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for shortcut in SHORTCUTS:
            if is_outdated(cls, shortcut, "adjust"):
                setattr(cls, shortcut, getattr(Procedure, shortcut))
        if is_outdated(cls, "decide_batch", "decide"):
            cls.decide_batch = Procedure.decide_batch  # type: ignore[method-assign]

    @abstractmethod
    def adjust(self, evidence: Evidence) -> Floats:
        """Adjusted p-values, shape (M,): the smallest α at which each pair would be selected."""

    def check_alpha(self, alpha: float) -> None:
        """Raise `NotApplicableError` for a level that the procedure cannot work at."""

    def decide(self, evidence: Evidence, alpha: float) -> Mask:
        """Whether each pair is selected, shape (M,)."""
        return adjusted_p_values(self, evidence) <= alpha

    def decide_batch(self, batch: EvidenceBatch, alpha: float) -> Mask:
        """`decide` for many samples at once, shape (samples, M)."""
        return np.stack([decisions(self, evidence, alpha) for evidence in batch])

    def _adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        """The adjusted p-values of `pairs`, which are all the pairs selected at `alpha`."""
        return adjusted_p_values(self, evidence)[pairs]

    def _pair_level(self, selected: int, pairs: int, alpha: float) -> float | None:
        """The level that each p-value was in effect compared with, if that is known."""
        return None


def adjusted_p_values(procedure: Procedure, evidence: Evidence) -> Floats:
    """`adjust`, checked. The evidence keeps the result, because resampling is costly."""
    kept: list[tuple[Procedure, Floats]] = vars(evidence).get("_adjusted", [])
    for owner, adjusted in kept:
        if owner is procedure:
            return adjusted
    with blaming(procedure):
        returned = procedure.adjust(evidence)
    adjusted = checked_numbers(procedure, returned, "adjusted p-values", (len(evidence),), (0, 1))
    vars(evidence)["_adjusted"] = [*kept, (procedure, adjusted.copy())]
    return adjusted


def decisions(procedure: Procedure, evidence: Evidence, alpha: float) -> Mask:
    with blaming(procedure):
        procedure.check_alpha(alpha)
        returned = procedure.decide(evidence, alpha)
    return checked_decisions(procedure, returned, (len(evidence),))


def batch_decisions(procedure: Procedure, batch: EvidenceBatch, alpha: float) -> Mask:
    with blaming(procedure):
        procedure.check_alpha(alpha)
        returned = procedure.decide_batch(batch, alpha)
    return checked_decisions(procedure, returned, batch.strengths.shape)
