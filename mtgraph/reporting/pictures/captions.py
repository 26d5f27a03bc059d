"""What explains a graph or a heat map, for the pictures and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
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
from mtgraph.reporting.topic import ARROW_MEANING, SIDE_BY_SIDE, ring_meaning, topic_of
from mtgraph.support.arrays import Indices
from mtgraph.support.prose import counted, listed, printable

if TYPE_CHECKING:
    from mtgraph.results.result import Result

_MOST_NAMED = 12
_UNSIGNED = "a size without a sign, for a category with more than two levels"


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


def graph_caption(result: Result, style: Style, scene: Scene, drawn: Sequence[Indices]) -> Caption:
    """Explain a graph. `drawn` has the pairs that each of its panels shows."""
    parts, family = parts_of(result), result.hypotheses
    panels, thickness = list(zip(parts, drawn, strict=True)), thickness_of(parts)
    rows = [_edge_entries(kind, thickness) for kind in (panels[:-1], panels[-1:]) if kind]
    rows.append(level_entries(result, scene.nodes))
    notes = [untested_note(family, "line"), scene.labels.note]
    if family.directed and drawn[-1].size:
        rows.append([Entry(ARROW_MEANING, "arrow")])
    rows.append(_group_entries(result, style, scene.nodes))
    if np.isin(scene.nodes, untested_variables(family)).any():
        rows[-1].append(Entry("no pair of this variable was tested", "disc", dashed=True))
    if any(has_rings(part, style) for part in parts):
        rows.append([Entry(ring_meaning(result), "ring")])
    if result._groups:
        notes.append(SIDE_BY_SIDE)
    return Caption([*filter(None, rows)], scene.labels.key, [*filter(None, notes)])


def heatmap_caption(result: Result, style: Style, cells: Cells, marks: str) -> Caption:
    """Explain a heat map, whose selected pairs have these `marks`."""
    groups = _group_entries(result, style, cells.nodes)
    kinds = [Entry("not tested", "hatch")] if cells.untested.any() else []
    marked = f"{marks} mark the {topic_of(result).finding}s" if marks else "None is selected"
    steps = ["by group"] * bool(groups) + ["by what was tested"] * bool(kinds) + ["by clustering"]
    order = f"The order is {', then '.join(steps)}."
    notes = [f"{marked}. {order}", cells.labels.note]
    kinds += [Entry(f"{_UNSIGNED}; darker is larger", "cell", "#999999")] * bool(
        cells.unsigned.any()
    )
    rows = [kinds, level_entries(result, cells.nodes), groups]
    return Caption([*filter(None, rows)], cells.labels.key, [*filter(None, notes)])


def graph_omission(scene: Scene, parts: Sequence[Result]) -> tuple[str, str]:
    """Say how much is drawn if edges are missing, or else how many variables are left out."""
    drawn = sum(len(scene.among(part._edges)) for part in parts)
    edges, variables = sum(len(part._edges) for part in parts), len(scene.family.names)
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


def heatmap_omission(result: Result, cells: Cells) -> str:
    """Say how much of the heat map is drawn, if that is not all."""
    if len(cells.nodes) == len(result.hypotheses.names):
        return ""
    return f"Showing the {len(cells.nodes)} variables of the strongest pairs"


def zero_remark(result: Result, pairs: Indices) -> str:
    """Say why the interval of a selected pair contains zero, if one among these does."""
    assert result._intervals
    decision, count = result._decision, len(result._evidence)
    low, high = result._intervals.bounds(pairs)
    if not (decision.selected[pairs] & (low <= 0) & (high >= 0)).any():
        return ""
    opening = f"A selected {topic_of(result).finding}'s interval can contain zero"
    if np.isclose(decision.pair_level or 0, decision.bonferroni_level, atol=0):
        return f"{opening}: the test and the intervals use different approximations."
    return (
        f"{opening}: to hold for all {count:,} pairs at once, each interval is at Bonferroni's "
        f"level, α/{count:,}, while {result.procedure} can select on weaker evidence."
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


def unsigned_note(result: Result) -> str:
    """Say that some pairs have no interval, if they have no sign."""
    if not (count := np.count_nonzero(~is_signed(result, np.arange(len(result.hypotheses))))):
        return ""
    return (
        f"There is no sign, and so no interval, for {counted(int(count), 'pair')} with a category "
        "of more than two levels."
    )


def level_entries(result: Result, nodes: Indices) -> list[Entry]:
    """Say which level counts as high, for those of the nodes that have two."""
    names, tops = result.hypotheses.names, high_levels(result)
    said = [
        f"{names[node]} = {tops[names[node]]}" for node in np.sort(nodes) if names[node] in tops
    ]
    return [Entry(printable(f"Counted as high: {'; '.join(said)}"))] if said else []


def _group_entries(result: Result, style: Style, nodes: Indices) -> list[Entry]:
    groups = grouping_of(result.hypotheses.names, style).legend(nodes)
    return [Entry(name, "disc", colour) for name, colour in groups]


def _edge_entries(panels: Sequence[tuple[Result, Indices]], thickness: float) -> list[Entry]:
    """Lines at round values near those that are drawn."""
    values = np.concatenate([part._effects(pairs) for part, pairs in panels])
    if not values.size:
        return []
    signs, largest = signs_of(panels[0][0]), float(np.abs(values).max())
    step = 10 ** np.floor(np.log10(max(largest, 1e-6)))
    top = float(np.floor(largest / step) * step)
    signed = np.concatenate([is_signed(part, pairs) for part, pairs in panels])
    examples = [top, top / 2] if (values[signed] >= 0).any() else []
    examples += [-top / 2] if (values < 0).any() else []
    worded = not topic_of(panels[0][0]).is_relation and len(signs.words) == 2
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
        entries.append(Entry(f"{top / 2:g}: {_UNSIGNED}", "line", NEUTRAL, False, width, opacity))
    return entries
