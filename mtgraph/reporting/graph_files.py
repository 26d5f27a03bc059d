"""GraphML for Cytoscape and Gephi, and DOT for Graphviz."""

from __future__ import annotations

import math
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import guarantee_of
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.pictures.colours import signs_of
from mtgraph.reporting.tables import node_table, pair_table
from mtgraph.reporting.terms import question_text
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import networkx as nx


def networkx_graph(findings: Findings) -> nx.Graph[str]:
    import networkx as nx

    graph: nx.Graph[str] = (nx.DiGraph if findings.question.directed else nx.Graph)(
        test=findings.test_name,
        procedure=findings.procedure_name,
        alpha=findings.alpha,
        question=question_text(findings),
        guarantee=str(guarantee_of(findings)),
    )
    for row in node_table(findings).to_dict("records"):
        graph.add_node(row.pop("variable"), **_attributes(row))
    table = pair_table(findings, all_pairs=False).drop(columns="selected")
    effects = findings.effects(findings.edges).tolist()
    for row, effect in zip(table.to_dict("records"), effects, strict=True):
        graph.add_edge(row.pop("source"), row.pop("target"), weight=abs(effect), **_attributes(row))
    return graph


def write_graphml(findings: Findings, path: Path) -> None:
    import networkx as nx

    graph = nx.relabel_nodes(networkx_graph(findings), printable)
    for name, attributes in graph.nodes(data=True):
        attributes.update(name=name, label=name)
    graph.graph["notices"] = printable(" ".join(notices_of(findings)))
    graph.graph["node_measures"] = findings.question.node_caption
    nx.write_graphml(graph, path, named_key_ids=True)


def dot_text(findings: Findings) -> str:
    kind, link = ("digraph", "->") if findings.question.directed else ("graph", "--")
    lines = [f"{kind} mtgraph {{", f"  comment={_quoted(guarantee_of(findings))};"]
    lines += ["  overlap=false;", '  node [shape=box, style=rounded, fontname="sans-serif"];']
    # Graphviz expands character entities in labels.
    lines += [
        f"  {_quoted(name)} [label={_quoted(name.replace('&', '&amp;'))}];"
        for name in findings.hypotheses.names
    ]
    table, colours = pair_table(findings, all_pairs=False), signs_of(findings).colours
    shown = table[[*findings.estimate_columns(findings.edges), "adjusted_p_value"]]
    effects = findings.effects(findings.edges).tolist()
    for source, target, row, effect in zip(
        table["source"], table["target"], shown.to_dict("records"), effects, strict=True
    ):
        values = "".join(f'{_key(key)}="{value!r}", ' for key, value in _attributes(row).items())
        colour = colours[effect < 0] if row.get("signed", True) else "gray40"
        lines.append(
            f"  {_quoted(source)} {link} {_quoted(target)} "
            f'[{values}penwidth={0.5 + 6 * abs(effect):.2f}, color="{colour}"];'
        )
    return "\n".join([*lines, "}\n"])


def _attributes(row: dict[Hashable, Any]) -> dict[str, Any]:
    """Without NaN, which readers spell in different ways. Keys can hold the names of groups."""
    return {
        printable(str(key)): value
        for key, value in row.items()
        if not (isinstance(value, float) and math.isnan(value))
    }


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _quoted(name)


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'
