"""The interface of multiple-testing procedures, and its fast path for those with fixed levels."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from mtgraph.core.batch import EvidenceBatch, ranked_strengths
from mtgraph.core.component import (
    Component,
    blaming,
    checked_numbers,
    name_of,
)
from mtgraph.core.error_rate import BUILT_IN_RATES, ErrorRate
from mtgraph.core.evidence import Evidence, p_values_of, screened
from mtgraph.core.hypotheses import is_weighted
from mtgraph.core.shortcuts import is_outdated, meant_for, shortcut
from mtgraph.support.arrays import Floats, Indices, Mask, last_true
from mtgraph.support.errors import NotApplicableError, PluginError


class Procedure(Component, ABC):
    """Decides which pairs are edges, allowing for the number of pairs tested.

    Implement `adjust` or, if the procedure has no adjusted p-values, `decide`. By default
    `decide_batch` calls `decide`, which calls `adjust`. Overriding the outer ones is a shortcut: it
    must agree with the inner ones, and is passed over in a subclass that replaces one of those.
    The constructor's keyword arguments become the procedure's options.

    Attributes
    ----------
    name, summary : str
        For `--procedure`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    controls : {"fwer", "weak-fwer", "fdr", "per-pair"}, ErrorRate or None
        What stays at most α when the p-values are valid. "weak-fwer" is the family-wise error rate
        when the true graph is empty. It can be a property that depends on the options.
    condition : str
        What else the claim needs, such as "in large samples". Empty if it holds for any dependence.
    caveat : str
        A sentence to add to the guarantee.
    """

    controls: ClassVar[ErrorRate | Literal["fwer", "weak-fwer", "fdr", "per-pair"] | None] = None
    condition: ClassVar[str] = ""
    caveat: ClassVar[str] = ""
    _aliases: ClassVar[tuple[str, ...]] = ()
    _kind = "procedure"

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
        raise NotApplicableError(f"'{name_of(self)}' has no adjusted p-values. Call `decide`.")

    def check_alpha(self, alpha: float) -> None:
        """Decline a level before any work is done. By default, every level is accepted.

        Parameters
        ----------
        alpha : float

        Raises
        ------
        NotApplicableError
            For a level that the procedure cannot work at.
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
        return adjusted_p_values(self, evidence) <= alpha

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
        from mtgraph.core.decision import decisions

        return np.stack([decisions(self, evidence, alpha) for evidence in batch])

    def pair_figures(self, evidence: Evidence) -> Mapping[str, Floats]:
        """Give what else `explain` should show of a pair, such as its weight. By default, nothing.

        Parameters
        ----------
        evidence : Evidence

        Returns
        -------
        mapping from a name to an array of shape (M,)
        """
        return {}


class Screening(ABC):
    """A procedure that can adjust the selected pairs without the others' p-values."""

    @abstractmethod
    def adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        """The adjusted p-values of `pairs`, which are all the pairs selected at `alpha`."""


def error_rate_of(procedure: Procedure) -> ErrorRate | None:
    """Give the rate that a procedure claims to control, if it names one that is defined."""
    with blaming(procedure):
        claim = procedure.controls
    return claim if isinstance(claim, ErrorRate) else BUILT_IN_RATES.get(str(claim))


def adjusts(procedure: Procedure) -> bool:
    return type(procedure).adjust is not Procedure.adjust


def decides(procedure: Procedure) -> bool:
    return adjusts(procedure) or type(procedure).decide is not Procedure.decide


def adjusted_p_values(procedure: Procedure, evidence: Evidence) -> Floats:
    """`adjust`, checked, and run only once."""
    memory = evidence._memory if evidence._origin else {}
    if id(procedure) not in memory:
        with blaming(procedure):
            returned = procedure.adjust(evidence)
        shape = (len(evidence),)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", shape, (0, 1))
        # The procedure is kept too, so that no other can take its id.
        memory[id(procedure)] = adjusted.copy(), procedure
    return np.asarray(memory[id(procedure)][0])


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
        if weighted or not has_levels(meant_for(type(self), StepwiseProcedure, "decide")):
            return super().decide(evidence, alpha)
        strongest, p_values = candidates(self, evidence, alpha)
        levels = levels_at(self, np.arange(1, len(strongest) + 1), len(evidence), alpha)
        if (np.abs(p_values - levels) <= 1e-9 * levels).any():
            # Rounding could tip this comparison, and the adjusted p-values have the last word.
            return super().decide(evidence, alpha)
        selected = np.zeros(len(evidence), dtype=np.bool_)
        if strongest.size:
            selected[strongest[: self._count(p_values[None] <= levels)[0]]] = True
        return selected

    @shortcut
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
        if not has_levels(meant_for(type(self), StepwiseProcedure, "decide_batch")):
            return super().decide_batch(batch, alpha)
        critical = critical_strengths(self, batch, alpha)
        if self.steps == "single":
            return np.asarray(batch.strengths >= critical[0])
        counts = self._count(ranked_strengths(batch) >= critical)
        return batch.strengths >= np.append(np.inf, critical)[counts, None]

    def _count(self, passed: Mask) -> Indices:
        """How many pairs each row selects, given which ranks are within their levels."""
        width = passed.shape[1]
        if self.steps == "down":
            return np.asarray(np.where(passed.all(axis=1), width, passed.argmin(axis=1)))
        return last_true(passed)


def pair_level(procedure: Procedure, selected: int, pairs: int, alpha: float) -> float | None:
    """The level that each p-value was in effect compared with, if that is known."""
    if not isinstance(procedure, StepwiseProcedure) or not has_levels(type(procedure)):
        return None
    rank = min(selected + 1, pairs) if procedure.steps == "down" else max(selected, 1)
    return _level(procedure, rank, pairs, alpha)


def critical_strengths(procedure: StepwiseProcedure, batch: EvidenceBatch, alpha: float) -> Floats:
    pairs = batch.strengths.shape[1]
    last = 1 if procedure.steps == "single" else pairs
    return batch.remember(
        (id(procedure), alpha),
        lambda: batch.critical(levels_at(procedure, np.arange(1, last + 1), pairs, alpha)),
    )


def candidates(
    procedure: StepwiseProcedure, evidence: Evidence, alpha: float
) -> tuple[Indices, Floats]:
    """The strongest pairs and their p-values, in order: all that could be selected.

    If only k pairs pass a level, no rank beyond k can be selected, so level k screens again.
    """
    pairs = count = len(evidence)
    strongest = screened(evidence, _level(procedure, pairs, pairs, alpha))
    while 32 < len(strongest) < 0.9 * count:
        count = len(strongest)
        strongest = screened(evidence, _level(procedure, count, pairs, alpha), strongest)
    p_values = p_values_of(evidence, strongest)
    order = np.argsort(p_values)
    return strongest[order], p_values[order]


def levels_at(procedure: StepwiseProcedure, ranks: Indices, pairs: int, alpha: float) -> Floats:
    levels = procedure.critical_levels(ranks.astype(np.float64), pairs, alpha)
    return checked_numbers(procedure, levels, "critical levels", ranks.shape, (0, 1))


def _level(procedure: StepwiseProcedure, rank: int, pairs: int, alpha: float) -> float:
    return float(levels_at(procedure, np.array([rank]), pairs, alpha)[0])


def has_levels(kind: type) -> bool:
    """Inherited levels say nothing about an `adjust` that a subclass has replaced."""
    return not is_outdated(kind, "critical_levels")
