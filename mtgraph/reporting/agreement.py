"""Where several selections on one sample agree, and where they do not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import guarantee_of
from mtgraph.reporting.records import json_text
from mtgraph.reporting.terms import headings_of, nodes_text, question_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.samples.marginal import is_marginal
from mtgraph.support.prose import counted

if TYPE_CHECKING:
    import pandas as pd

    Results: TypeAlias = Mapping[tuple[str, str], Findings]


def agreement_table(results: Results) -> pd.DataFrame:
    import pandas as pd

    leading = next(iter(results.values()))
    anywhere = np.logical_or.reduce([findings.decision.selected for findings in results.values()])
    pairs = leading.evidence.strongest_first(np.flatnonzero(anywhere))
    names = pd.Index(leading.hypotheses.names)
    first, second = leading.hypotheses.ends(pairs)
    chosen = {
        " / ".join(key): findings.decision.selected[pairs] for key, findings in results.items()
    }
    columns: dict[str, Any] = {
        "source": names.take(first),
        "target": names.take(second),
        "partial_correlation": leading.evidence.estimates[pairs],
        "selected_by": np.sum(list(chosen.values()), axis=0),
    }
    asked = {"question": question_text(leading)} if is_marginal(leading.sample) else {}
    return pd.DataFrame(columns | chosen | asked)


def comparison_text(
    results: Results, skipped: Mapping[tuple[str, str], str], most: int | None = None
) -> str:
    """Combinations that select the same graph share a letter, which keeps the table narrow."""
    table = agreement_table(results)
    graphs: dict[tuple[bool, ...], str] = {}
    cells = dict.fromkeys(skipped, "cannot run")
    for key in results:
        chosen = tuple(table[" / ".join(key)].tolist())
        letter = chr(ord("A") + len(graphs) % 26) * (1 + len(graphs) // 26)
        cells[key] = f"{sum(chosen):,} ({graphs.setdefault(chosen, letter)})"
    tests, procedures = (list(dict.fromkeys(part)) for part in zip(*results, *skipped, strict=True))
    grid = {"": tests} | {name: [cells[test, name] for test in tests] for name in procedures}
    leading = next(iter(results.values()))
    family = leading.hypotheses
    chosen_pairs = f"{counted(len(family), 'chosen pair')} of " if family.untested else ""
    disputed = int((table["selected_by"] < len(results)).sum())
    parts = [
        f"Edges found among {chosen_pairs}{nodes_text(leading)}, from "
        f"{counted(leading.sample.observations, 'observation')}, at α = {leading.alpha:g}"
        f"{f': {question_text(leading)}' if is_marginal(leading.sample) else ''}\n"
        "The same letter means the same graph.",
        aligned(grid, left=[""]),
        f"All agree on {counted(len(table) - disputed, 'edge')}, and disagree on {disputed:,}.",
    ]
    if len(table):
        shown = table.iloc[:most]
        columns = {
            "source": shown["source"].tolist(),
            "target": shown["target"].tolist(),
            headings_of(leading)["partial_correlation"].short: [
                f"{r:+.3f}" for r in shown["partial_correlation"]
            ],
            **{
                letter: ["x" if c else "." for c in graph[:most]]
                for graph, letter in graphs.items()
            },
            "agreement": [
                "all" if n == len(results) else f"{n} of {len(results)}"
                for n in shown["selected_by"]
            ],
        }
        more = f"\n... and {len(table) - len(shown):,} more" if len(shown) < len(table) else ""
        parts.append(aligned(columns, left=["source", "target", "agreement"]) + more)
    parts.append(
        paragraph(
            "These methods make different promises (see 'mtgraph list'), and each holds only for a "
            "method that was chosen before looking."
        )
    )
    return encodable("\n\n".join(parts))


def comparison_json(
    results: Results, skipped: Mapping[tuple[str, str], str], notices: Sequence[str]
) -> str:
    leading = next(iter(results.values()))
    return json_text(
        {
            "alpha": leading.alpha,
            "question": question_text(leading),
            "observations": leading.sample.observations,
            "variables": list(leading.hypotheses.names),
            "notices": list(notices),
            "results": [
                {
                    "test": test,
                    "procedure": procedure,
                    "options": findings.options,
                    "guarantee": guarantee_of(findings),
                    "edge_count": len(findings.edges),
                }
                for (test, procedure), findings in results.items()
            ],
            "skipped": [
                {"test": test, "procedure": procedure, "reason": reason}
                for (test, procedure), reason in skipped.items()
            ],
            "edges": agreement_table(results).to_dict("records"),
        }
    )
