"""Running a procedure: on one sample's evidence, or on a batch. Whatever it returns is checked."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtgraph.core.batch import EvidenceBatch, member_of
from mtgraph.core.compatibility import declaration_of, run_undeclared
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import Identity, blaming, checked_decisions, checked_numbers, fault
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import FDR
from mtgraph.core.evidence import Evidence
from mtgraph.core.hypotheses import Hypotheses, features_of, is_weighted
from mtgraph.core.procedure import (
    Procedure,
    choose_path,
    error_rate_of,
    has_adjust,
    refusal_of,
    run_adjust,
    run_decide,
)
from mtgraph.core.stepwise import StepwiseProcedure, pair_level
from mtgraph.core.uncertainty import Uncertainty, bonferroni_level
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import MtgraphError, OnlyPValuesError
from mtgraph.support.progress import collecting_notices, reporting_to


def apply_procedure(procedure: Procedure, evidence: CompleteEvidence, alpha: float) -> "Decision":
    """Run a procedure, and record its decision with any notices that it gave."""
    with collecting_notices() as notices:
        selected = run_procedure(procedure, evidence, alpha)
    return Decision(evidence, procedure, alpha, selected, tuple(notices))


def require_accepted(procedure: Procedure, hypotheses: Hypotheses, alpha: float) -> None:
    """Decline what a procedure says that it cannot do. This needs no evidence."""
    if (needed := features_of(hypotheses)) and (accepted := declaration_of(procedure)) is not None:
        for feature in needed:
            if feature not in accepted:
                raise refusal_of(procedure, feature)
    with blaming(procedure):
        procedure.check_alpha(alpha)


def require_only_p_values(
    procedure: Procedure, test: EdgeTest, sample: Sample, alpha: float
) -> None:
    """Before any work, decline a procedure that asks for rows, resamples or a matrix.

    It is given a few made-up p-values, in evidence that refuses all of those for this sample.
    """
    if isinstance(procedure, StepwiseProcedure):
        return
    hypotheses = Hypotheses(sample.names[:3])
    halves = np.full(len(hypotheses), 0.5)
    evidence = CompleteEvidence(
        output=Evidence(estimates=halves, statistics=halves, p_values=halves),
        test=test,
        sample=sample,
        hypotheses=hypotheses,
        uncertainty=Uncertainty(),
    )
    try:
        with reporting_to(None), collecting_notices():
            run_decide(procedure, evidence.for_procedures, alpha)
    except MtgraphError as error:
        # Any other error may come from the made-up evidence, and is left to the real run.
        if isinstance(error.__cause__ or error, OnlyPValuesError):
            raise


def run_procedure(procedure: Procedure, evidence: CompleteEvidence, alpha: float) -> Mask:
    """Return which hypotheses a procedure rejects."""
    require_accepted(procedure, evidence.hypotheses, alpha)
    if features_of(evidence.hypotheses) and declaration_of(procedure) is None:
        return run_undeclared(procedure, evidence, alpha)
    return run_decide(procedure, evidence.for_procedures, alpha)


def run_procedure_on_batch(procedure: Procedure, batch: EvidenceBatch, alpha: float) -> Mask:
    """Return which hypotheses a procedure rejects in each sample of a batch."""
    require_accepted(procedure, batch.hypotheses, alpha)
    if features_of(batch.hypotheses) and declaration_of(procedure) is None:
        first = member_of(batch, 0)
        batch.remember(Identity(procedure), lambda: run_undeclared(procedure, first, alpha))
    with blaming(procedure):
        returned = choose_path(procedure, "decide_batch", batch.hypotheses)(batch, alpha)
    return checked_decisions(procedure, returned, batch.strengths.shape)


@dataclass(frozen=True, eq=False)
class Decision:
    """Which hypotheses a procedure rejected. The adjusted p-values are computed on request."""

    evidence: CompleteEvidence
    procedure: Procedure
    alpha: float
    selected: Mask
    notices: tuple[str, ...] = ()

    @cached_property
    def edges(self) -> Indices:
        """The selected entries, strongest first."""
        return self.evidence.strongest_first(np.flatnonzero(self.selected))

    @property
    def degrees(self) -> Indices:
        """How many selected pairs each variable is in."""
        family = self.evidence.hypotheses
        return np.bincount(np.concatenate(family.ends(self.edges)), minlength=len(family.names))

    @property
    def has_adjusted(self) -> bool:
        """False for a procedure that only decides. Its adjusted p-values are given as NaN."""
        return has_adjust(self.procedure)

    @cached_property
    def adjusted(self) -> Floats:
        """The adjusted p-value of every entry."""
        if not self.has_adjusted:
            return np.full(len(self.evidence), np.nan)
        adjusted = run_adjust(self.procedure, self.evidence.for_procedures)
        self._require_agreement(adjusted, self.selected)
        return adjusted

    @cached_property
    def edge_adjusted(self) -> Floats:
        """The adjusted p-values of `edges`, which a fast path can give without the others'."""
        procedure, edges = self.procedure, self.edges
        if not edges.size or not self.has_adjusted:
            return np.full(len(edges), np.nan)
        adjust_selected = choose_path(procedure, "adjust_selected", self.evidence.hypotheses)
        with blaming(procedure):
            returned = adjust_selected(self.evidence.for_procedures, edges, self.alpha)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", edges.shape, (0, 1))
        self._require_agreement(adjusted, self.selected[edges])
        return adjusted

    @property
    def bonferroni_level(self) -> float:
        """α / M. Intervals and the statement of power use this level under every procedure."""
        return bonferroni_level(self.alpha, len(self.evidence))

    @property
    def pair_level(self) -> float | None:
        """The level that each p-value was in effect compared with, if there is one."""
        if is_weighted(self.evidence.hypotheses):
            return None
        count = int(np.count_nonzero(self.selected))
        return pair_level(self.procedure, count, len(self.evidence), self.alpha)

    @property
    def usual_level(self) -> float:
        """`pair_level` or, without one, Benjamini and Hochberg's level (FDR) or Bonferroni's."""
        rank = len(self.edges) if error_rate_of(self.procedure) is FDR else 1
        return self.pair_level or self.bonferroni_level * max(rank, 1)

    def _require_agreement(self, adjusted: Floats, selected: Mask) -> None:
        contradicted = adjusted[(adjusted <= self.alpha) != selected]
        if (np.abs(contradicted - self.alpha) > 1e-9 * self.alpha).any():
            raise fault(self.procedure, "made decisions that contradict its adjusted p-values")
