"""Where several selections on one sample agree, and where they do not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import guarantee_of
from mtgraph.reporting.records import json_text
from mtgraph.reporting.terms import headings_of, nodes_text, question_text
from mtgraph.reporting.text import aligned, encodable, paragraph
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Mask
from mtgraph.support.prose import counted

if TYPE_CHECKING:
    import pandas as pd


class Rival(NamedTuple):
    selected: Mask
    options: Mapping[str, Any]


class Rivals(NamedTuple):
    """The selectors' graphs, with what every method was given, since perhaps no test could run."""

    sample: Sample
    hypotheses: Hypotheses
    alpha: float
    graphs: Mapping[str, Rival]


class Compared(NamedTuple):
    results: Mapping[tuple[str, str], Findings]
    skipped: Mapping[tuple[str, str], str]
    """A selector is listed as a test without a procedure."""
    rivals: Rivals

    @property
    def leading(self) -> Findings | None:
        return next(iter(self.results.values()), None)

    @property
    def question(self) -> str | None:
        return question_text(self.leading) if self.leading else None

    @property
    def selected(self) -> dict[tuple[str, str], Mask]:
        tested = {key: findings.decision.selected for key, findings in self.results.items()}
        return tested | {(name, ""): each.selected for name, each in self.rivals.graphs.items()}


def _label(key: tuple[str, str]) -> str:
    return " / ".join(filter(None, key))


def agreement_table(compared: Compared) -> pd.DataFrame:
    """The estimates are the first test's, and NaN if only selectors ran."""
    import pandas as pd

    pairs = np.flatnonzero(np.logical_or.reduce(list(compared.selected.values())))
    estimates = np.full(len(pairs), np.nan)
    if leading := compared.leading:
        pairs = leading.evidence.strongest_first(pairs)
        estimates = leading.evidence.estimates[pairs]
    family = compared.rivals.hypotheses
    names, (first, second) = pd.Index(family.names), family.ends(pairs)
    chosen = {_label(key): selected[pairs] for key, selected in compared.selected.items()}
    columns: dict[str, Any] = {
        "source": names.take(first),
        "target": names.take(second),
        "partial_correlation": estimates,
        "selected_by": np.sum(list(chosen.values()), axis=0),
    }
    asked = {"question": compared.question} if is_marginal(compared.rivals.sample) else {}
    return pd.DataFrame(columns | chosen | asked)


def comparison_text(compared: Compared, most: int | None = None) -> str:
    """Methods that select the same graph share a letter, which keeps the table narrow."""
    table, results = agreement_table(compared), compared.selected
    graphs: dict[tuple[bool, ...], str] = {}
    cells = dict.fromkeys([*results, *compared.skipped], "cannot run")
    for key in results:
        chosen = tuple(table[_label(key)].tolist())
        letter = chr(ord("A") + len(graphs) % 26) * (1 + len(graphs) // 26)
        cells[key] = f"{sum(chosen):,} ({graphs.setdefault(chosen, letter)})"
    tests = list(dict.fromkeys(test for test, procedure in cells if procedure))
    procedures = dict.fromkeys(procedure for _, procedure in cells if procedure)
    grid = {"": tests} | {name: [cells[test, name] for test in tests] for name in procedures}
    selectors = [name for name, procedure in cells if not procedure]
    rivals = {"selector": selectors, "no α, no guarantee": [cells[name, ""] for name in selectors]}
    sample, family, alpha, _ = compared.rivals
    chosen_pairs = f"{counted(len(family), 'chosen pair')} of " if family.untested else ""
    nodes, heading = counted(sample.variables, "variable"), "partial corr."
    if leading := compared.leading:
        nodes, heading = nodes_text(leading), headings_of(leading)["partial_correlation"].short
    disputed = int((table["selected_by"] < len(results)).sum())
    parts = [
        f"Edges found among {chosen_pairs}{nodes}, from "
        f"{counted(sample.observations, 'observation')}, at α = {alpha:g}"
        f"{f': {compared.question}' if is_marginal(sample) else ''}\n"
        "The same letter means the same graph.",
        *([aligned(grid, left=[""])] if tests else []),
        *([aligned(rivals, left=["selector"])] if selectors else []),
        f"All agree on {counted(len(table) - disputed, 'edge')}, and disagree on {disputed:,}.",
    ]
    if len(table):
        shown = table.iloc[:most]
        columns = {
            "source": shown["source"].tolist(),
            "target": shown["target"].tolist(),
            heading: ["-" if np.isnan(r) else f"{r:+.3f}" for r in shown["partial_correlation"]],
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


def comparison_json(compared: Compared, notices: Sequence[str]) -> str:
    results, skipped, (sample, family, alpha, rivals) = compared
    return json_text(
        {
            "alpha": alpha,
            "question": compared.question,
            "observations": sample.observations,
            "variables": list(family.names),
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
            "selectors": [
                {"selector": name, "options": each.options, "edge_count": int(each.selected.sum())}
                for name, each in rivals.items()
            ],
            "skipped": [
                {"test": name, "procedure": procedure, "reason": reason}
                if procedure
                else {"test": None, "procedure": None, "selector": name, "reason": reason}
                for (name, procedure), reason in skipped.items()
            ],
            "edges": agreement_table(compared).to_dict("records"),
        }
    )
