"""The words that explain a drawing, in the pictures and the report alike."""

from mtgraph.inference.result import Result
from mtgraph.support.prose import listed

SIDE_BY_SIDE = (
    "An edge that one group's graph has and another's lacks is not in itself a difference. Only "
    "the graph of differences shows what was tested."
)
ARROW_MEANING = (
    "the source's last value predicts the target, given the last values of all others. "
    "Prediction is not cause."
)
SOURCE_AXIS, TARGET_AXIS = "source (last value)", "target (present value)"


def doubt_mark(result: Result) -> str:
    """Name the doubts in a few words, if there are any."""
    return f"In doubt: {listed(summaries)}" if (summaries := result.standing.summaries) else ""


def link_sign(result: Result) -> str:
    """Give the sign that stands between the two names of a pair."""
    return "→" if result.family.directed else "–"


def ring_meaning(result: Result) -> str:
    """Say what the ring around a node shows."""
    given = "from the past of all" if result.family.directed else "given all other"
    return f"predictability: adjusted R² {given} variables (a description, not a test)"
