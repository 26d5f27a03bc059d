"""The interface of multiple-testing procedures, and checked calls of their methods."""

from abc import ABC
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.component import (
    Component,
    Identity,
    blaming,
    checked_decisions,
    checked_numbers,
    name_of,
)
from mtgraph.core.error_rate import BUILT_IN_RATES, ErrorRate
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import method_in_force, plain_method
from mtgraph.core.hypotheses import Hypotheses, is_weighted
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import NotApplicableError

_REFUSALS = {
    "chosen-pairs": "needs all pairs, and cannot take chosen pairs. Use another procedure, such as "
    "holm or benjamini-hochberg, or test all pairs.",
    "arrows": "cannot take arrows (directed edges). Use a procedure that works from the p-values, "
    "such as holm or benjamini-hochberg.",
    "weights": "cannot use the pairs' weights. Use bonferroni, holm, benjamini-hochberg or "
    "benjamini-yekutieli, or leave out the weights.",
}


class Procedure(Component, ABC):
    """Decides which pairs are edges, allowing for the number of pairs tested.

    Implement `adjust` or, if the procedure has no adjusted p-values, `decide`. By default
    `decide_batch` calls `decide`, which calls `adjust`. Overriding the outer ones gives a fast
    path: it must agree with the inner ones, and is passed over in a subclass that replaces one of
    those. The constructor's keyword arguments become the procedure's options.

    Attributes
    ----------
    name, summary : str
        For `--procedure`, and one line for `mtgraph list`.
    citation : str
        What a paper's methods section would call it.
    controls : {"fwer", "weak-fwer", "fdr", "per-pair"}, ErrorRate or None
        What stays at most α when the p-values are valid. "weak-fwer" is the family-wise error rate
        when the true graph is empty. It can be a property that depends on the options.
    accepts : tuple of str
        What it can take beside all pairs with equal weights: any of "chosen-pairs", "arrows" and
        "weights". Anything else is declined before any work. A subclass that replaces `adjust` or
        `decide` must declare it again. If it is not declared, mtgraph has to guess.
    assumes : str
        What it needs of the data, whatever the test, such as "Gaussian rows". The guarantee states
        it beside the test's assumptions.
    approximate : bool
        Whether the error rate was only measured by simulation, and is not proved. The guarantee is
        then "Approximate" with any test.
    condition : str
        What else the claim needs, such as "in large samples". Empty if it holds for any dependence.
    caveat : str
        A sentence to add to the guarantee.
    """

    controls: ClassVar[ErrorRate | Literal["fwer", "weak-fwer", "fdr", "per-pair"] | None] = None
    accepts: ClassVar[tuple[str, ...] | None] = None
    assumes: ClassVar[str] = ""
    approximate: ClassVar[bool] = False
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
        return run_adjust(self, evidence) <= alpha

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
        return np.stack([run_decide(self, evidence, alpha) for evidence in batch])

    def adjust_selected(self, evidence: Evidence, entries: Indices, alpha: float) -> Floats:
        """Give the adjusted p-values of the selected pairs. A fast path can skip the others.

        Parameters
        ----------
        evidence : Evidence
        entries : array of int
            All that are selected at `alpha`.
        alpha : float

        Returns
        -------
        array
            The same as `adjust(evidence)[entries]`.
        """
        return run_adjust(self, evidence)[entries]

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


def choose_path(procedure: Procedure, name: str, family: Hypotheses | None) -> Callable[..., Any]:
    """Choose between a procedure's fast path of this name and the plain one.

    Fast paths rest on critical values that are the same for all pairs, so none serves with weights.
    """
    is_fast_path = name != "decide" or has_adjust(procedure)
    if is_fast_path and family and is_weighted(family):
        return plain_method(procedure, name)
    return method_in_force(procedure, name)


def run_decide(procedure: Procedure, evidence: Evidence, alpha: float) -> Mask:
    """Call `decide`, and check what it returns."""
    with blaming(procedure):
        returned = choose_path(procedure, "decide", evidence._hypotheses)(evidence, alpha)
    return checked_decisions(procedure, returned, (len(evidence),))


def run_adjust(procedure: Procedure, evidence: Evidence) -> Floats:
    """Call `adjust`, and check what it returns. It is called only once for the same evidence."""
    # Evidence that came straight from a test can still be changed, so nothing is kept for it.
    memory, key = evidence._memory if evidence._context else {}, Identity(procedure)
    if key not in memory:
        with blaming(procedure):
            returned = procedure.adjust(evidence)
        shape = (len(evidence),)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", shape, (0, 1))
        memory[key] = adjusted.copy()
    return np.asarray(memory[key])


def error_rate_of(procedure: Procedure) -> ErrorRate | None:
    """Return the rate that a procedure claims to control, if it names one that is defined."""
    with blaming(procedure):
        claim = procedure.controls
    return claim if isinstance(claim, ErrorRate) else BUILT_IN_RATES.get(str(claim))


def has_adjust(procedure: Procedure) -> bool:
    """Tell whether a procedure has adjusted p-values."""
    return type(procedure).adjust is not Procedure.adjust


def is_implemented(kind: type[Procedure]) -> bool:
    """Tell whether a class implements `adjust` or `decide`, as every procedure must."""
    return kind.adjust is not Procedure.adjust or kind.decide is not Procedure.decide


def refusal_of(procedure: Procedure, feature: str) -> NotApplicableError:
    """Make the error for a procedure that does not accept chosen pairs, arrows or weights."""
    return NotApplicableError(f"'{name_of(procedure)}' {_REFUSALS[feature]}")
