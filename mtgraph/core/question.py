"""What is being asked of the data, and what the parts of the answer are called."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mtgraph.support.prose import listed, printable
from mtgraph.support.references import COCHRAN, ZOU

_MEASURES = (
    "Degree counts a variable's edges, and strength sums their absolute partial correlations "
    "(ranks of strength sum over all pairs instead). Predictability is the adjusted R² of its "
    "regression on all other variables, where that is defined. These are descriptions, without a "
    "guarantee"
)


@dataclass(frozen=True, kw_only=True)
class Question:
    """Every output takes its terms from here. The defaults describe the undirected graph."""

    node: str = "variable"
    """What a node is."""
    held_fixed: str = "all other variables"
    """What each pair is tested given, beside any covariates, subjects and lags. It can be empty."""
    directed: bool = False
    """Whether a pair is ordered, from a source to a target."""
    pair: str = "pair"
    """What a tested pair is called."""
    edge: str = "edge"
    """What a selected pair is called."""
    estimate: str = "partial correlation"
    """What is estimated for each pair in one sample."""
    size: str = "partial correlation"
    """What the size of an edge is called."""
    axis: str = "partial correlation"
    """The same, for a legend or an axis."""
    signs: tuple[str, ...] = ("positive", "negative")
    """What to call the two signs of a size. There is one word if no size is negative."""
    is_relation: bool = True
    """Whether a size is that of a relation, and not of a difference between relations."""

    aim: str = "selected a Gaussian graphical model"
    """Completes "We ..."."""
    hypothesis: str = "is zero"
    """Completes "we tested whether the partial correlation ..."."""
    statistic: str = ""
    """The test that is applied to the edge test's estimates, if its own p-values are not used."""
    null_pair: str = "unrelated pair"
    """What a pair without a true edge is called."""
    global_null: str = "the true graph is empty"
    """Completes "only when ..."."""
    meaning: str = ""
    """Sentences for the guarantee that say what an edge means, if that is not the usual."""
    warning: str = ""
    """A sentence against the likeliest misreading, which even the short guarantee has."""
    unselected: str = "A missing edge is not evidence of independence."
    measures: str = _MEASURES
    """What the figures in the table of nodes are. It lacks its last full stop."""
    node_caution: str = ": that one variable ranks above another has not been tested here."
    interval_source: str = ""
    """A citation for the intervals, in brackets."""
    references: tuple[str, ...] = ()

    @property
    def node_caption(self) -> str:
        """What stands above the table of nodes."""
        return self.measures + self.node_caution

    @property
    def signed_size(self) -> str:
        """What a size that has a sign is called. Only such sizes have intervals and power."""
        return self.estimate if self.is_relation else self.size

    @property
    def unsigned_size(self) -> str:
        """What the size is called where a node has several columns."""
        return self.estimate.replace("correlation", "canonical correlation")

    @property
    def link(self) -> str:
        """The sign that stands between the two names of a pair."""
        return "→" if self.directed else "–"


UNDIRECTED = Question()

ARROWS = Question(
    held_fixed="the other variables' last values",
    directed=True,
    pair="ordered pair",
    axis="partial correlation with the source's last value",
    aim="selected a temporal network (a vector autoregression)",
    hypothesis="of one's last value with the other's present one is zero",
    meaning="This is the temporal network: an arrow means that the source's last value predicts "
    "the target, given the last values of all others. Prediction is not cause: a hidden variable, "
    "measurement error, or a process that is faster than the rows can make one.",
    warning="Prediction is not cause.",
    unselected="A missing arrow is not evidence that there is nothing to predict.",
    measures="A variable's degrees count the arrows into and out of it. Own past is its "
    "partial correlation with its own last value, and predictability the adjusted R² of its "
    "regression on the past of all variables. These are descriptions, without a guarantee",
    node_caution=".",
)

MARGINAL = Question(
    held_fixed="",
    estimate="correlation",
    size="correlation",
    axis="correlation",
    aim="selected a correlation network",
    meaning="An edge is a correlation for which no other variable was held fixed, so it may run "
    "through others.",
    warning="A correlation may run through other variables.",
    measures="Degree counts a variable's edges, and strength sums their absolute correlations. "
    "These are descriptions, without a guarantee",
)


def block_question(within: Question, *, only_blocks: bool) -> Question:
    """Ask a question of blocks of variables, and perhaps of single ones beside them."""
    size = within.unsigned_size
    meaning = (
        f"An edge of a block means that some {within.estimate} between its variables and the other "
        "node's is not zero. It does not say which. Its size is the largest "
        f"{size}, which has no sign, and which chance alone makes positive."
    )
    return replace(
        within,
        node="block" if only_blocks else "node",
        size=size,
        axis=size,
        meaning=f"{within.meaning} {meaning}".strip(),
        warning=f"{within.warning} A block's edge does not say which of its variables are "
        "involved.".strip(),
        measures="Degree counts a node's edges, and strength sums their sizes, which grow with "
        "the blocks by chance alone. These are descriptions, without a guarantee",
        node_caution=".",
    )


def difference_question(within: Question, sizes: Mapping[str, int], *, clustered: bool) -> Question:
    """Ask whether the answer to a question differs between groups, which have these sizes."""
    first, second, *others = map(printable, sizes)
    question = replace(
        within,
        edge="difference",
        size="difference",
        axis=f"difference, {first} minus {second}",
        signs=(f"higher in {first}", f"higher in {second}"),
        is_relation=False,
        aim=f"compared {within.estimate} networks",
        hypothesis=f"is the same in {groups_text(sizes)}",
        statistic="Fisher's z test",
        null_pair="unchanged pair",
        global_null="no pair differs",
        unselected="A pair that is not selected can still differ.",
        measures="Differences counts a variable's pairs that differ. The rest is about each "
        f"group's own graph. {within.measures}",
        node_caution=": a gap between the groups' figures has not been tested.",
        interval_source=" (Zou, 2007)",
        references=(ZOU,),
    )
    if not others:
        return question
    return replace(
        question,
        axis=f"range of the groups' {within.estimate}s",
        signs=("differs",),
        statistic=("Wald's test" if clustered else "Cochran's (1954) Q") + " on Fisher's z",
        references=() if clustered else (COCHRAN,),
    )


def groups_text(sizes: Mapping[str, int]) -> str:
    """Name some groups, each with its number of observations."""
    return listed(f"{name} (n = {size:,})" for name, size in sizes.items())
