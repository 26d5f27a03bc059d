"""The checked way to run a procedure, and the record of what it decided."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.component import blaming, checked_decisions, checked_numbers, fault, name_of
from mtgraph.core.error_rate import FDR
from mtgraph.core.evidence import Evidence, family_of, restricted, strongest_first, whole_of
from mtgraph.core.hypotheses import (
    Hypotheses,
    chosen_among,
    is_usual,
    is_weighted,
    numbers_of,
    watching,
)
from mtgraph.core.procedure import (
    Procedure,
    Screening,
    StepwiseProcedure,
    adjusted_p_values,
    adjusts,
    error_rate_of,
    has_levels,
    pair_level,
)
from mtgraph.core.shortcuts import in_force, is_outdated
from mtgraph.core.uncertainty import bonferroni_level
from mtgraph.support.arrays import Floats, Indices, Mask, generator_for
from mtgraph.support.errors import NotApplicableError, PluginError
from mtgraph.support.progress import collecting_notices, report_notice, reporting_to


@dataclass(frozen=True, eq=False)
class Decision:
    """Which hypotheses a procedure rejected. The adjusted p-values are computed on request."""

    evidence: Evidence
    procedure: Procedure
    alpha: float
    selected: Mask
    notices: tuple[str, ...] = ()

    @cached_property
    def edges(self) -> Indices:
        """The selected entries, strongest first."""
        return strongest_first(self.evidence, np.flatnonzero(self.selected))

    @property
    def degrees(self) -> Indices:
        """How many selected pairs each variable is in."""
        family = family_of(self.evidence)
        return np.bincount(np.concatenate(family.ends(self.edges)), minlength=len(family.names))

    @property
    def has_adjusted(self) -> bool:
        """False for a procedure that only decides. Its adjusted p-values are given as NaN."""
        return adjusts(self.procedure)

    @cached_property
    def adjusted(self) -> Floats:
        """The adjusted p-value of every entry."""
        if not self.has_adjusted:
            return np.full(len(self.evidence), np.nan)
        return self._agreeing(adjusted_p_values(self.procedure, self.evidence), self.selected)

    @cached_property
    def edge_adjusted(self) -> Floats:
        """Those of `edges`, without the others' p-values if the procedure has that shortcut."""
        procedure, pairs = self.procedure, self.edges
        if not pairs.size or not self.has_adjusted:
            return np.full(len(pairs), np.nan)
        if (
            not isinstance(procedure, Screening)
            or is_outdated(type(procedure), "adjust_selected")
            or is_weighted(family_of(self.evidence))
        ):
            return self.adjusted[pairs]
        with blaming(procedure):
            returned = procedure.adjust_selected(self.evidence, pairs, self.alpha)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", pairs.shape, (0, 1))
        return self._agreeing(adjusted, self.selected[pairs])

    @property
    def bonferroni_level(self) -> float:
        """α / M, which intervals and the line on power use under every procedure."""
        return bonferroni_level(self.alpha, len(self.evidence))

    @property
    def pair_level(self) -> float | None:
        """The level that each p-value was in effect compared with, if there is one."""
        if is_weighted(family_of(self.evidence)):
            return None
        count = int(np.count_nonzero(self.selected))
        return pair_level(self.procedure, count, len(self.evidence), self.alpha)

    @property
    def usual_level(self) -> float:
        """`pair_level` or, where there is none, what is usual for the procedure's claim."""
        rank = len(self.edges) if error_rate_of(self.procedure) is FDR else 1
        return self.pair_level or self.bonferroni_level * max(rank, 1)

    def _agreeing(self, adjusted: Floats, selected: Mask) -> Floats:
        contradicted = adjusted[(adjusted <= self.alpha) != selected]
        if (np.abs(contradicted - self.alpha) > 1e-9 * self.alpha).any():
            raise fault(self.procedure, "made decisions that contradict its adjusted p-values")
        return adjusted


def decided(procedure: Procedure, evidence: Evidence, alpha: float) -> Decision:
    """Run a procedure, and keep what it says meanwhile."""
    with collecting_notices() as said:
        selected = decisions(procedure, evidence, alpha)
    return Decision(evidence, procedure, alpha, selected, tuple(said))


def decisions(procedure: Procedure, evidence: Evidence, alpha: float) -> Mask:
    """Run a procedure, or decline for it if it would misread these hypotheses.

    What it consults shows what it knows, so it need declare nothing. One that never asks for the
    weights cannot be using them. One that never asks which pairs it has must not go by their order.
    """
    family, verdict = family_of(evidence), ("suits", id(procedure))
    with blaming(procedure):
        procedure.check_alpha(alpha)
    if (is_usual(family) and not is_weighted(family)) or verdict in evidence._memory:
        return _decisions(procedure, evidence, alpha)
    with watching() as consulted:
        try:
            selected = _decisions(procedure, evidence, alpha)
            informed = is_usual(family) or "hypotheses" in consulted
            suits = informed or _ignores_order(procedure, evidence, alpha, selected)
        except PluginError as error:
            if is_usual(family) or "hypotheses" in consulted:
                raise
            raise _assumes_all_pairs(procedure, family) from error
    # Without the sample's names or size, order is more likely to feed random numbers than to stand
    # for pairs. Such a procedure has always run on all arrows.
    if not suits and not family.untested and "sample" not in consulted:
        suits = True
        report_notice(
            f"The result of '{name_of(procedure)}' depends on the order of the arrows. That is "
            "harmless if it draws random numbers, but wrong if it takes them for undirected pairs."
        )
    if not suits or (is_weighted(family) and "weights" not in consulted):
        evidence._memory.pop(id(procedure), None)
        raise _ignores_weights(procedure) if suits else _assumes_all_pairs(procedure, family)
    evidence._memory[verdict] = procedure
    return selected


def batch_decisions(procedure: Procedure, batch: EvidenceBatch, alpha: float) -> Mask:
    """Run a procedure on many samples: by its fast path, once one sample shows that it suits."""
    if is_weighted(batch.hypotheses):
        return Procedure.decide_batch(procedure, batch, alpha)
    if not is_usual(batch.hypotheses):
        first = next(iter(batch))
        batch.remember(("suits", id(procedure)), lambda: decisions(procedure, first, alpha))
    with blaming(procedure):
        procedure.check_alpha(alpha)
        returned = in_force(procedure, "decide_batch")(batch, alpha)
    return checked_decisions(procedure, returned, batch.strengths.shape)


def _decisions(procedure: Procedure, evidence: Evidence, alpha: float) -> Mask:
    if is_weighted(family_of(evidence)) and adjusts(procedure):
        return adjusted_p_values(procedure, evidence) <= alpha
    with blaming(procedure):
        returned = in_force(procedure, "decide")(evidence, alpha)
    return checked_decisions(procedure, returned, (len(evidence),))


def _ignores_order(procedure: Procedure, evidence: Evidence, alpha: float, selected: Mask) -> bool:
    """Whether the same entries in two other orders get the same answers."""
    if type(procedure).decide is StepwiseProcedure.decide and has_levels(type(procedure)):
        return True
    count, family, whole = len(evidence), family_of(evidence), whole_of(evidence)
    numbers, weights = np.arange(len(whole))[numbers_of(family)], family._weights
    for order in (np.roll(np.arange(count), 1), generator_for(0).permutation(count)):
        moved = chosen_among(
            family_of(whole), numbers[order], None if weights is None else weights[order]
        )
        with collecting_notices(), reporting_to(None):
            shuffled = restricted(whole, moved)
            if adjusts(procedure):
                both = (adjusted_p_values(procedure, each) for each in (evidence, shuffled))
                same = np.allclose(next(both)[order], next(both), rtol=1e-6, atol=0)
            else:
                same = np.array_equal(selected[order], _decisions(procedure, shuffled, alpha))
        if not same:
            return False
    return True


def _assumes_all_pairs(procedure: Procedure, family: Hypotheses) -> NotApplicableError:
    return NotApplicableError(
        f"'{name_of(procedure)}' seems to expect all pairs in their usual order, and here the "
        f"hypotheses are {'arrows' if family.directed else 'chosen pairs'}. Use another procedure, "
        "such as holm, and tell this one's author to read `evidence.hypotheses`."
    )


def _ignores_weights(procedure: Procedure) -> NotApplicableError:
    return NotApplicableError(
        f"'{name_of(procedure)}' cannot use the pairs' weights. Use bonferroni, holm, "
        "benjamini-hochberg or benjamini-yekutieli, or leave out the weights."
    )
