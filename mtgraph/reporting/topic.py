"""What a result is about, in words: a graph, a difference between groups, or arrows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.samples.sample import Sample
from mtgraph.support.prose import counted, listed, printable
from mtgraph.support.references import COCHRAN, DHAENE_JOCHMANS, ZOU

if TYPE_CHECKING:
    from mtgraph.results.result import Result

_MEASURES = (
    "Degree counts a variable's edges, and strength sums their absolute partial correlations "
    "(ranks of strength sum over all pairs instead). Predictability is the adjusted R² of its "
    "regression on all other variables, where that is defined. These are descriptions, without a "
    "guarantee"
)

SIDE_BY_SIDE = (
    "An edge that one group's graph has and another's lacks is not in itself a difference. Only "
    "the graph of differences shows what was tested."
)
ARROW_MEANING = (
    "the source's last value predicts the target, given the last values of all others. "
    "Prediction is not cause."
)
SOURCE_AXIS, TARGET_AXIS = "source (last value)", "target (present value)"


class Topic(NamedTuple):
    """The defaults are those of a selected graph."""

    headline: str
    finding: str = "edge"
    """What a selected pair is called."""
    effect: str = "partial correlation"
    """What is estimated for each pair."""
    axis: str = "partial correlation"
    """The same, for a legend or an axis."""
    signs: tuple[str, ...] = ("positive", "negative")
    """What to call the two signs. Just one word, if no effect is negative."""
    is_relation: bool = True
    """Whether an effect's sign is that of a relation, and not of a difference."""
    aim: str = "selected a Gaussian graphical model"
    """Completes "We ..."."""
    pairs: str = "pair"
    null_pair: str = "unrelated pair"
    nothing: str = "the true graph is empty"
    others: str = "all other variables"
    hypothesis: str = "is zero"
    """Completes "we tested whether the partial correlation ..."."""
    statistic: str = ""
    """What is done with the test's estimates, if its own p-values are not used."""
    unselected: str = "A missing edge is not evidence of independence."
    node_caption: str = (
        f"{_MEASURES}: that one variable ranks above another has not been tested here."
    )
    interval_source: str = ""
    references: tuple[str, ...] = ()


class Heading(NamedTuple):
    """How a column of a table is shown."""

    full: str
    short: str
    form: Literal["signed", "share", "whole", "plain"]


_HEADINGS = {
    "partial_correlation": Heading("partial correlation", "partial corr.", "signed"),
    "missing_information": Heading("missing information", "missing info.", "share"),
    "tested_pairs": Heading("tested pairs", "tested", "whole"),
    "degree": Heading("degree", "degree", "whole"),
    "strength": Heading("strength", "strength", "plain"),
    "predictability": Heading("predictability", "predictability", "plain"),
    "in_degree": Heading("predicted by", "in", "whole"),
    "out_degree": Heading("predicts", "out", "whole"),
    "own_past": Heading("own past", "own past", "signed"),
    "difference": Heading("difference", "difference", "signed"),
    "differences": Heading("differences", "differences", "whole"),
    "pair_weight": Heading("weight of the pair", "weight", "plain"),
}


def topic_of(result: Result) -> Topic:
    """Give the words for what was tested."""
    if result._groups:
        return _of_difference(result)
    if not result.hypotheses.directed:
        return Topic(_count(result, "edge"))
    return Topic(
        _count(result, "directed edge"),
        axis="partial correlation with the source's last value",
        aim="selected a temporal network (a vector autoregression)",
        pairs="ordered pair",
        others="the other variables' last values",
        hypothesis="of one's last value with the other's present one is zero",
        unselected="A missing arrow is not evidence that there is nothing to predict.",
        node_caption="A variable's degrees count the arrows into and out of it. Own past is its "
        "partial correlation with its own last value, and predictability the adjusted R² of its "
        "regression on the past of all variables. These are descriptions, without a guarantee.",
        references=(DHAENE_JOCHMANS,) if is_bias_corrected(result) else (),
    )


def headings_of(result: Result) -> dict[str, Heading]:
    """Give the headings of those columns of the tables that a reader needs."""
    own = _HEADINGS | {"partial_correlation": Heading("r", "r", "signed")}
    return _HEADINGS | {
        f"{key}_{name}": Heading(f"{full}: {printable(name)}", f"{short}: {name}", form)
        for name in result._groups
        for key, (full, short, form) in own.items()
    }


def is_bias_corrected(result: Result) -> bool:
    """Tell whether these are arrows within several subjects."""
    subjects = result._sample._design.subjects
    return result.hypotheses.directed and subjects is not None and subjects.count > 1


def band_text(sample: Sample) -> str:
    """Give the band in the user's units, or nothing."""
    analysis = sample.provenance.analysis
    if not analysis.band:
        return ""
    return "{:g} to {:g}".format(*analysis.band) + ("" if analysis.step else " cycles a row")


def _count(result: Result, finding: str) -> str:
    family = result.hypotheses
    among = f"{counted(len(family), 'chosen pair')} of " if family.untested else ""
    return (
        f"{counted(len(result._edges), finding)} among {among}{len(family.names):,} variables, "
        f"from {counted(result._sample.observations, 'observation')}"
    )


def _of_difference(result: Result) -> Topic:
    count, names = len(result._edges), [*map(printable, result._groups)]
    sizes = listed(
        f"{name} (n = {each._sample.observations:,})" for name, each in result._groups.items()
    )
    pairs = counted(len(result.hypotheses), "chosen pair" if result.hypotheses.untested else "pair")
    topic = Topic(
        f"{count:,} of {pairs} {'differs' if count == 1 else 'differ'} between {sizes}",
        finding="difference",
        effect="difference",
        axis=f"difference, {names[0]} minus {names[1]}",
        signs=(f"higher in {names[0]}", f"higher in {names[1]}"),
        is_relation=False,
        aim="compared partial correlation networks",
        null_pair="unchanged pair",
        nothing="no pair differs",
        hypothesis=f"is the same in {sizes}",
        statistic="Fisher's z test",
        unselected="A pair that is not selected can still differ.",
        node_caption="Differences counts a variable's pairs that differ. The rest is about each "
        f"group's own graph. {_MEASURES}: a gap between the groups' figures has not been tested.",
        interval_source=" (Zou, 2007)",
        references=(ZOU,),
    )
    if len(names) == 2:
        return topic
    clustered = result.clusters is not None
    return topic._replace(
        axis="range of the groups' partial correlations",
        signs=("differs",),
        statistic=("Wald's test" if clustered else "Cochran's (1954) Q") + " on Fisher's z",
        references=() if clustered else (COCHRAN,),
    )


def link_sign(family: Hypotheses) -> str:
    """Give the sign that stands between the two names of a pair."""
    return "→" if family.directed else "–"


def ring_meaning(result: Result) -> str:
    """Say what the ring around a node shows."""
    given = "from the past of all" if result.hypotheses.directed else "given all other"
    return f"predictability: adjusted R² {given} variables (a description, not a test)"
