"""GraphML for Cytoscape and Gephi, and DOT for Graphviz."""

from __future__ import annotations

import math
from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mtgraph.reporting.pictures.colours import signs_of
from mtgraph.reporting.tables import node_table, pair_table
from mtgraph.reporting.topic import topic_of
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import networkx as nx

    from mtgraph.results.result import Result


def networkx_graph(result: Result) -> nx.Graph[str]:
    import networkx as nx

    graph: nx.Graph[str] = (nx.DiGraph if result.hypotheses.directed else nx.Graph)(
        test=result.test,
        procedure=result.procedure,
        alpha=result.alpha,
        guarantee=str(result.guarantee),
    )
    for row in node_table(result).to_dict("records"):
        graph.add_node(row.pop("variable"), **_attributes(row))
    table = pair_table(result, all_pairs=False).drop(columns="selected")
    effects = result._effects(result._edges).tolist()
    for row, effect in zip(table.to_dict("records"), effects, strict=True):
        graph.add_edge(row.pop("source"), row.pop("target"), weight=abs(effect), **_attributes(row))
    return graph


def write_graphml(result: Result, path: Path) -> None:
    import networkx as nx

    graph = nx.relabel_nodes(networkx_graph(result), printable)
    for name, attributes in graph.nodes(data=True):
        attributes.update(name=name, label=name)
    graph.graph["notices"] = printable(" ".join(result.notices))
    graph.graph["node_measures"] = topic_of(result).node_caption
    nx.write_graphml(graph, path, named_key_ids=True)


def dot_text(result: Result) -> str:
    kind, link = ("digraph", "->") if result.hypotheses.directed else ("graph", "--")
    lines = [f"{kind} mtgraph {{", f"  comment={_quoted(result.guarantee)};"]
    lines += ["  overlap=false;", '  node [shape=box, style=rounded, fontname="sans-serif"];']
    # Graphviz expands character entities in labels.
    lines += [
        f"  {_quoted(name)} [label={_quoted(name.replace('&', '&amp;'))}];"
        for name in result.hypotheses.names
    ]
    table, colours = pair_table(result, all_pairs=False), signs_of(result).colours
    shown = table[[*result._estimate_columns(result._edges), "adjusted_p_value"]]
    effects = result._effects(result._edges).tolist()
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
