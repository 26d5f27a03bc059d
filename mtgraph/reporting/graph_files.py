"""GraphML for Cytoscape and Gephi, and DOT for Graphviz."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from mtgraph.inference.result import Result
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import networkx as nx

# From Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
POSITIVE, NEGATIVE = "#0072B2", "#D55E00"


def networkx_graph(result: Result) -> nx.Graph[str]:
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph(
        test=result.test_name,
        procedure=result.procedure_name,
        alpha=result.alpha,
        guarantee=result.guarantee,
    )
    graph.add_nodes_from(result.sample.names)
    table = result.table(all_pairs=False).drop(columns="selected").dropna(axis=1)
    estimates = result.evidence.estimates[result.edge_pairs].tolist()
    for row, r in zip(table.to_dict("records"), estimates, strict=True):
        ends = row.pop("source"), row.pop("target")
        graph.add_edge(*ends, weight=abs(r), **{str(key): value for key, value in row.items()})
    return graph


def write_graphml(result: Result, path: Path) -> None:
    import networkx as nx

    graph = nx.relabel_nodes(networkx_graph(result), printable)
    for name, attributes in graph.nodes(data=True):
        attributes.update(name=name, label=name)
    graph.graph["notices"] = printable(" ".join(result.notices))
    nx.write_graphml(graph, path, named_key_ids=True)


def dot_text(result: Result) -> str:
    lines = ["graph mtgraph {", f"  comment={_quoted(result.guarantee)};"]
    lines += ["  overlap=false;", '  node [shape=box, style=rounded, fontname="sans-serif"];']
    # Graphviz expands character entities in labels.
    lines += [
        f"  {_quoted(name)} [label={_quoted(name.replace('&', '&amp;'))}];"
        for name in result.sample.names
    ]
    for row in result.table(all_pairs=False).to_dict("records"):
        r = row["partial_correlation"]
        adjusted = f'adjusted_p_value="{row["adjusted_p_value"]!r}", ' * result.has_adjusted
        lines.append(
            f"  {_quoted(row['source'])} -- {_quoted(row['target'])} "
            f'[partial_correlation="{r!r}", {adjusted}'
            f'penwidth={0.5 + 6 * abs(r):.2f}, color="{NEGATIVE if r < 0 else POSITIVE}"];'
        )
    return "\n".join([*lines, "}\n"])


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'
