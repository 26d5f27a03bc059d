"""What explains a graph or a heat map, for the pictures and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.reporting.pictures.colours import NEUTRAL, signs_of
from mtgraph.reporting.pictures.layout import hub_of
from mtgraph.reporting.pictures.scene import (
    Cells,
    Scene,
    grouping_of,
    has_rings,
    opacity_of,
    parts_of,
    thickness_of,
    untested_variables,
)
from mtgraph.reporting.style import Style
from mtgraph.reporting.tables import high_levels, is_signed
from mtgraph.reporting.terms import ARROW_MEANING, SIDE_BY_SIDE, ring_meaning
from mtgraph.samples.provenance import wide_categories
from mtgraph.support.arrays import Indices
from mtgraph.support.prose import counted, listed, printable
from mtgraph.support.spelling import typed

_MOST_NAMED = 12
_BLOCKS = (
    "A double outline marks a block, with its number of variables in brackets. Chance alone gives "
    "larger blocks larger sizes."
)


class Entry(NamedTuple):
    """A symbol, and what it means."""

    text: str
    symbol: Literal["", "line", "arrow", "disc", "ring", "cell", "hatch"] = ""
    colour: str = "white"
    dashed: bool = False
    width: float = 0
    """A line's, in ems of the graph."""
    opacity: float = 1


class Caption(NamedTuple):
    rows: list[list[Entry]]
    key: dict[str, str]
    notes: list[str]


def graph_caption(
    findings: Findings, style: Style, scene: Scene, drawn: Sequence[Indices]
) -> Caption:
    """Explain a graph. `drawn` has the pairs that each of its panels shows."""
    parts, family = parts_of(findings), findings.hypotheses
    panels, thickness = list(zip(parts, drawn, strict=True)), thickness_of(parts)
    rows = [_edge_entries(kind, thickness) for kind in (panels[:-1], panels[-1:]) if kind]
    rows.append(level_entries(findings, scene.nodes))
    notes = [untested_note(family, "line"), scene.labels.note]
    if findings.question.directed and drawn[-1].size:
        rows.append([Entry(ARROW_MEANING, "arrow")])
    rows.append(_group_entries(findings, style, scene.nodes))
    if np.isin(scene.nodes, untested_variables(family)).any():
        rows[-1].append(Entry("no pair of this variable was tested", "disc", dashed=True))
    if any(has_rings(part, style) for part in parts):
        rows.append([Entry(ring_meaning(findings), "ring")])
    if findings.groups:
        notes.append(SIDE_BY_SIDE)
    notes.append(_BLOCKS * bool(findings.sample.provenance.blocks))
    return Caption([*filter(None, rows)], scene.labels.key, [*filter(None, notes)])


def heatmap_caption(findings: Findings, style: Style, cells: Cells, marks: str) -> Caption:
    """Explain a heat map, whose selected pairs have these `marks`."""
    groups = _group_entries(findings, style, cells.nodes)
    kinds = [Entry("not tested", "hatch")] if cells.untested.any() else []
    marked = f"{marks} mark the {findings.question.edge}s" if marks else "None is selected"
    steps = ["by group"] * bool(groups) + ["by what was tested"] * bool(kinds) + ["by clustering"]
    order = f"The order is {', then '.join(steps)}."
    notes = [f"{marked}. {order}", cells.labels.note]
    kinds += [Entry(f"{_unsigned(findings)}; darker is larger", "cell", "#999999")] * bool(
        cells.unsigned.any()
    )
    rows = [kinds, level_entries(findings, cells.nodes), groups]
    return Caption([*filter(None, rows)], cells.labels.key, [*filter(None, notes)])


def graph_omission(scene: Scene, parts: Sequence[Findings]) -> tuple[str, str]:
    """Say how much is drawn if edges are missing, or else how many variables are left out."""
    drawn = sum(len(scene.among(part.edges)) for part in parts)
    edges, variables = sum(len(part.edges) for part in parts), len(scene.family.names)
    if drawn < edges:
        return (
            f"Too large to draw whole: showing the strongest part, {drawn:,} of "
            f"{counted(edges, 'edge')} and {len(scene.nodes):,} of {variables:,} variables"
        ), ""
    if not (hidden := variables - len(scene.nodes)):
        return "", ""
    untested = len(np.setdiff1d(untested_variables(scene.family), scene.nodes))
    some = f", {untested:,} of which had no pair tested" if untested else ""
    return "", f"Not shown: {counted(hidden, 'variable')} without an edge{some}."


def heatmap_omission(findings: Findings, cells: Cells) -> str:
    """Say how much of the heat map is drawn, if that is not all."""
    if len(cells.nodes) == len(findings.hypotheses.names):
        return ""
    return f"Showing the {len(cells.nodes)} variables of the strongest pairs"


def zero_remark(findings: Findings, pairs: Indices) -> str:
    """Say why the interval of a selected pair contains zero, if one among these does."""
    assert findings.intervals
    decision, count = findings.decision, len(findings.evidence)
    low, high = findings.intervals.bounds(pairs)
    if not (decision.selected[pairs] & (low <= 0) & (high >= 0)).any():
        return ""
    opening = f"A selected {findings.question.edge}'s interval can contain zero"
    if np.isclose(decision.pair_level or 0, decision.bonferroni_level, atol=0):
        return f"{opening}: the test and the intervals use different approximations."
    return (
        f"{opening}: to hold for all {count:,} pairs at once, each interval is at Bonferroni's "
        f"level, α/{count:,}, while {findings.procedure_name} can select on weaker evidence."
    )


def untested_note(family: Hypotheses, mark: str) -> str:
    """Say which pairs lack the `mark` of a picture because they were not tested."""
    if not family.untested:
        return ""
    note = (
        f"Not tested: {family.untested:,} of {len(family) + family.untested:,} pairs, which have "
        f"no {mark} whether or not they are related."
    )
    if (hub := hub_of(family)) is not None:
        note = f"Tested: {counted(len(family), 'pair')} of {printable(family.names[hub])}. {note}"
    names = [printable(family.names[node]) for node in untested_variables(family)]
    return f"{note} No pair was tested for {listed(names, _MOST_NAMED)}." if names else note


def unsigned_note(findings: Findings) -> str:
    """Say that some pairs have no interval, if they have no sign."""
    if not (count := np.count_nonzero(~is_signed(findings, np.arange(len(findings.hypotheses))))):
        return ""
    return (
        f"There is no sign, and so no interval, for {counted(int(count), 'pair')} with "
        f"{_wide_nodes(findings)}."
    )


def level_entries(findings: Findings, nodes: Indices) -> list[Entry]:
    """Say which level counts as high, for those of the nodes that have two."""
    names, tops = findings.hypotheses.names, high_levels(findings)
    said = [
        f"{names[node]} = {tops[names[node]]}" for node in np.sort(nodes) if names[node] in tops
    ]
    return [Entry(printable(f"Counted as high: {'; '.join(said)}"))] if said else []


def _unsigned(findings: Findings) -> str:
    return f"a size without a sign, for {_wide_nodes(findings)}"


def _wide_nodes(findings: Findings) -> str:
    provenance = findings.sample.provenance
    wide = bool(wide_categories(provenance))
    kinds = ["a block"] * bool(provenance.blocks) + ["a category with more than two levels"] * wide
    return listed(kinds, last="or")


def unlinked_groups_note(findings: Findings, style: Style) -> str:
    """Warn against reading two groups without an edge between them as unrelated."""
    question, family = findings.question, findings.hypotheses
    if (
        not style.groups
        or question.directed
        or findings.groups
        or findings.sample.provenance.blocks
    ):
        return ""
    grouping = grouping_of(family.names, style)
    tested, linked = np.zeros((2, *[len(grouping.names) + 1] * 2), dtype=np.bool_)
    for marks, pairs in ((tested, np.arange(len(family))), (linked, findings.edges)):
        first, second = (grouping.numbers[ends] for ends in family.ends(pairs))
        marks[first, second] = marks[second, first] = True
    if not len(apart := np.argwhere(np.triu(tested & ~linked, 1)[:-1, :-1])):
        return ""
    which = " and ".join(grouping.names[each] for each in apart[0])
    which += f" (nor {counted(len(apart) - 1, 'other pair')} of groups)" * (len(apart) > 1)
    return (
        f"No edge joins {which}, but that does not make them unrelated: to test each group as a "
        f"whole, use {typed('blocks').removesuffix('=')}."
    )


def _group_entries(findings: Findings, style: Style, nodes: Indices) -> list[Entry]:
    groups = grouping_of(findings.hypotheses.names, style).legend(nodes)
    return [Entry(name, "disc", colour) for name, colour in groups]


def _edge_entries(panels: Sequence[tuple[Findings, Indices]], thickness: float) -> list[Entry]:
    """Lines at round values near those that are drawn."""
    values = np.concatenate([part.effects(pairs) for part, pairs in panels])
    if not values.size:
        return []
    signs, largest = signs_of(panels[0][0]), float(np.abs(values).max())
    step = 10 ** np.floor(np.log10(max(largest, 1e-6)))
    top = float(np.floor(largest / step) * step)
    signed = np.concatenate([is_signed(part, pairs) for part, pairs in panels])
    examples = [top, top / 2] if (values[signed] >= 0).any() else [top] * (len(signs.words) == 1)
    examples += [-top / 2] if (values < 0).any() else []
    worded = not panels[0][0].question.is_relation and len(signs.words) == 2
    entries = [Entry(f"{signs.quantity[0].upper()}{signs.quantity[1:]}:")]
    for value in examples:
        below, width = value < 0, thickness * abs(value)
        text = f"{value:+g}".replace("-", "−").removeprefix("+" if len(signs.words) == 1 else "")
        text += f" ({signs.words[below]})" if worded and value != top else ""
        opacity = float(opacity_of(np.array(width)))
        entries.append(Entry(text, "line", signs.colours[below], below, width, opacity))
    if not signed.all():
        width = thickness * top / 2
        opacity = float(opacity_of(np.array(width)))
        entries.append(
            Entry(f"{top / 2:g}: {_unsigned(panels[0][0])}", "line", NEUTRAL, False, width, opacity)
        )
    return entries
