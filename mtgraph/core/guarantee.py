"""Saying in plain words what a test and a procedure promise together."""

from collections.abc import Sequence

from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import Component, name_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.procedure import Procedure
from mtgraph.support.prose import listed

_CLAIMS = {
    "fwer": (
        "the chance of selecting even one false {finding} (family-wise error rate, FWER) is {bound}"
    ),
    "weak-fwer": (
        "only when {nothing}, the chance of selecting any {finding} "
        "(family-wise error rate, FWER) is {bound}"
    ),
    "fdr": (
        "the expected share of false {finding}s among those selected (false discovery rate, FDR) "
        "is {bound}"
    ),
    "per-pair": (
        "for each {null_pair} on its own, the chance of being selected is {bound}. "
        "Nothing is claimed for the graph as a whole"
    ),
}
_WORDS = {
    "edge": {
        "finding": "edge",
        "nothing": "the true graph is empty",
        "null_pair": "unrelated pair",
    },
    "difference": {
        "finding": "difference",
        "nothing": "no pair differs",
        "null_pair": "unchanged pair",
    },
}
_BRIEF_CLAIMS = {
    "fwer": "FWER ≤ α",
    "weak-fwer": "on the empty graph only, FWER ≤ α",
    "fdr": "FDR ≤ α",
    "per-pair": "level α for each pair; no simultaneous claim",
}
CLAIMS = tuple(_CLAIMS)


def guarantee(
    test: EdgeTest,
    procedure: Procedure,
    alpha: float,
    *,
    approximations: Sequence[str] = (),
    remarks: Sequence[str] = (),
    doubts: Sequence[str] = (),
    finding: str = "edge",
) -> str:
    """No approximation or doubt yields an exact claim, and no claim appears without its condition.

    `approximations` and `remarks` are sentences, and `doubts` a few words each.
    """
    doubt = (
        f"In doubt: {listed(doubts)}, so the true error rate can be far higher." if doubts else ""
    )
    if procedure.controls is None or procedure.controls not in _CLAIMS:
        silence = f"'{name_of(procedure)}' does not claim to control any error rate."
        return " ".join([f"{doubt} Besides," if doubt else "None:", silence, *remarks])
    if not test.exact:
        asymptotic = f"The p-values of '{name_of(test)}' are asymptotic (made for large samples)"
        approximations = [f"{asymptotic}, so the true rate can be higher.", *approximations]
    words = _WORDS[finding]
    bound = f"meant to be at most {alpha:g}" if approximations or doubt else f"at most {alpha:g}"
    claim = (
        f"{_CLAIMS[procedure.controls].format(bound=bound, **words)} {procedure.condition}".strip()
    )
    if doubt:
        opening = f"{doubt} Where the assumptions hold,"
    elif approximations:
        opening = "Approximate:"
    elif procedure.condition or procedure.controls == "weak-fwer":
        opening = "Conditional:"
    else:
        opening = "Exact at this sample size:"
    sentences = [f"{opening} {claim}.", *approximations, procedure.caveat]
    sentences += [f"It assumes {test.assumes}.", traits_of(test).edge_meaning]
    return " ".join(filter(None, [*sentences, test.caveat, *remarks]))


def brief_guarantee(component: Component) -> str:
    """One component's part of a guarantee, for lists."""
    if isinstance(component, EdgeTest):
        return "exact p-values" if component.exact else "approximate (asymptotic) p-values"
    if not isinstance(component, Procedure) or component.controls not in _BRIEF_CLAIMS:
        return "no claim"
    return f"{_BRIEF_CLAIMS[component.controls]} {component.condition}".strip()
