"""The interface of multiple-testing procedures, and the checked way to run one."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.component import (
    Component,
    blaming,
    checked_decisions,
    checked_numbers,
    name_of,
)
from mtgraph.core.evidence import Evidence, origin_of
from mtgraph.core.shortcuts import in_force, is_outdated
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import NotApplicableError

ErrorRate: TypeAlias = Literal["fwer", "weak-fwer", "fdr", "per-pair"]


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
        return np.stack([decisions(self, evidence, alpha) for evidence in batch])


class Screening(ABC):
    """A procedure that can adjust the selected pairs without the others' p-values."""

    @abstractmethod
    def adjust_selected(self, evidence: Evidence, pairs: Indices, alpha: float) -> Floats:
        """The adjusted p-values of `pairs`, which are all the pairs selected at `alpha`."""


def adjusts(procedure: Procedure) -> bool:
    return type(procedure).adjust is not Procedure.adjust


def decides(procedure: Procedure) -> bool:
    return adjusts(procedure) or type(procedure).decide is not Procedure.decide


def adjusted_p_values(procedure: Procedure, evidence: Evidence) -> Floats:
    """`adjust`, checked, and run only once."""
    origin = origin_of(evidence)
    memory = origin.memory if origin else {}
    if id(procedure) not in memory:
        with blaming(procedure):
            returned = procedure.adjust(evidence)
        shape = (len(evidence),)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", shape, (0, 1))
        # The procedure is kept too, so that no other can take its id.
        memory[id(procedure)] = adjusted.copy(), procedure
    return np.asarray(memory[id(procedure)][0])


def selected_p_values(
    procedure: Procedure, evidence: Evidence, pairs: Indices, alpha: float
) -> Floats:
    """The adjusted p-values of `pairs`, which are all the pairs selected at `alpha`."""
    if not isinstance(procedure, Screening) or is_outdated(type(procedure), "adjust_selected"):
        return adjusted_p_values(procedure, evidence)[pairs]
    with blaming(procedure):
        returned = procedure.adjust_selected(evidence, pairs, alpha)
    return checked_numbers(procedure, returned, "adjusted p-values", pairs.shape, (0, 1))


def decisions(procedure: Procedure, evidence: Evidence, alpha: float) -> Mask:
    with blaming(procedure):
        procedure.check_alpha(alpha)
        returned = in_force(procedure, "decide")(evidence, alpha)
    return checked_decisions(procedure, returned, (len(evidence),))


def batch_decisions(procedure: Procedure, batch: EvidenceBatch, alpha: float) -> Mask:
    with blaming(procedure):
        procedure.check_alpha(alpha)
        returned = in_force(procedure, "decide_batch")(batch, alpha)
    return checked_decisions(procedure, returned, batch.strengths.shape)
