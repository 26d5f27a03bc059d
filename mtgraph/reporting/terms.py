"""The headline, headings and captions that several outputs share."""

from __future__ import annotations

from typing import Literal, NamedTuple

from mtgraph.core.question import groups_text
from mtgraph.findings import Findings
from mtgraph.samples.nodes import variables_of
from mtgraph.samples.sample import Sample
from mtgraph.support.prose import counted, listed, printable

SIDE_BY_SIDE = (
    "An edge that one group's graph has and another's lacks is not in itself a difference. Only "
    "the graph of differences shows what was tested."
)
ARROW_MEANING = (
    "the source's last value predicts the target, given the last values of all others. "
    "Prediction is not cause."
)
SOURCE_AXIS, TARGET_AXIS = "source (last value)", "target (present value)"


class Heading(NamedTuple):
    """How a column of a table is shown."""

    full: str
    short: str
    form: Literal["signed", "share", "whole", "plain"]


_HEADINGS = {
    "by_chance": Heading("size by chance", "by chance", "plain"),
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


def headings_of(findings: Findings) -> dict[str, Heading]:
    """Give the headings of those columns of the tables that a reader needs."""
    size = findings.question.size if findings.question.is_relation else findings.question.estimate
    short = size.replace(" correlation", " corr.")
    own = _HEADINGS | {"partial_correlation": Heading("r", "r", "signed")}
    return (
        _HEADINGS
        | {"partial_correlation": Heading(size, short, "signed")}
        | {
            f"{key}_{name}": Heading(f"{full}: {printable(name)}", f"{short}: {name}", form)
            for name in findings.groups
            for key, (full, short, form) in own.items()
        }
    )


def held_fixed(findings: Findings) -> list[str]:
    """List all that each pair is tested given."""
    sample, question = findings.sample, findings.question
    given = [*filter(None, [question.held_fixed]), *sample.covariates]
    given += [f"the means of each {sample.subject}"] if sample.subject else []
    if sample.lags > question.directed:
        given += [f"the previous {counted(sample.lags, 'observation')}"]
    return given


def question_text(findings: Findings) -> str:
    """Say what was tested, as in "correlation given age"."""
    given = listed(map(printable, held_fixed(findings)), 100)
    return findings.question.estimate + (f" given {given}" if given else "")


def nodes_text(findings: Findings) -> str:
    """Count the nodes and, if there are blocks, their variables."""
    nodes = counted(len(findings.hypotheses.names), findings.question.node)
    if not findings.sample.provenance.blocks:
        return nodes
    return f"{nodes} ({counted(len(variables_of(findings.sample)), 'variable')})"


def band_text(sample: Sample) -> str:
    """Give the band in the user's units, or nothing."""
    analysis = sample.provenance.analysis
    if not analysis.band:
        return ""
    return "{:g} to {:g}".format(*analysis.band) + ("" if analysis.step else " cycles a row")


def count_text(findings: Findings) -> str:
    """Say how many pairs were selected, among how many, and from how many observations."""
    family, count = findings.hypotheses, len(findings.edges)
    if findings.groups:
        sizes = {name: each.sample.observations for name, each in findings.groups.items()}
        pairs = counted(len(family), "chosen pair" if family.untested else "pair")
        verb = "differs" if count == 1 else "differ"
        return f"{count:,} of {pairs} {verb} between {groups_text(sizes)}"
    question = findings.question
    among = f"{counted(len(family), 'chosen pair')} of " if family.untested else ""
    return (
        f"{counted(count, 'directed ' * question.directed + question.edge)} among {among}"
        f"{nodes_text(findings)}, "
        f"from {counted(findings.sample.observations, 'observation')}"
    )


def ring_meaning(findings: Findings) -> str:
    """Say what the ring around a node shows."""
    given = "from the past of all" if findings.question.directed else "given all other"
    return f"predictability: adjusted R² {given} variables (a description, not a test)"
