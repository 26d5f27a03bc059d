"""Results as strict JSON and as delimited text."""

from __future__ import annotations

import json
import math
import re
from typing import TYPE_CHECKING, Any

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.findings import Findings
from mtgraph.inference.difference import overall_p_value
from mtgraph.reporting import summary
from mtgraph.reporting.advice import doubts_of, plain_settings
from mtgraph.reporting.guarantee import guarantee_of, status_of
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.tables import node_table, pair_table, weight_matrix
from mtgraph.reporting.terms import question_text
from mtgraph.samples.marginal import is_marginal
from mtgraph.support.prose import printable
from mtgraph.version import __version__

if TYPE_CHECKING:
    import pandas as pd


FORMAT_VERSION = 1
_FORMULA = re.compile(r"\s*[=+\-@](?!\d*\.?\d*$)")


def json_text(content: dict[str, Any]) -> str:
    """One object, with a list's rows on lines of their own. NaN and infinities become null."""
    stamped = {"format_version": FORMAT_VERSION, "mtgraph_version": __version__, **content}
    encode = json.JSONEncoder(allow_nan=False, default=str).encode

    def value_text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {encode(_finite(row))}" for row in value) + "\n  ]"
        return encode(_finite(value))

    members = (f"  {encode(key)}: {value_text(value)}" for key, value in stamped.items())
    return "{\n" + ",\n".join(members) + "\n}\n"


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return list(map(_finite, value)) if isinstance(value, list) else value


def selection_context(findings: Findings) -> dict[str, Any]:
    """Give the settings and the standing, with which every result's JSON opens."""
    units, family = findings.uncertainty.units, findings.hypotheses
    return {
        "test": findings.test_name,
        "procedure": findings.procedure_name,
        "options": findings.options,
        "alpha": findings.alpha,
        "guarantee": guarantee_of(findings),
        "guarantee_status": status_of(findings),
        "question": question_text(findings),
        "marginal": is_marginal(findings.sample),
        "observations": findings.sample.observations,
        "variables": list(findings.hypotheses.names),
        "hypotheses": len(family),
        "untested_pairs": family.untested,
        "tested_pairs": _tested_pairs(family),
        "categories": {
            each.name: list(each.levels) for each in findings.sample.provenance.categories
        },
        "blocks": {name: list(each) for name, each in findings.sample.provenance.blocks.items()},
        "covariates": list(findings.sample.covariates),
        "subject": findings.sample.subject,
        "lags": findings.sample.lags,
        "imputed_cells": findings.sample.provenance.imputed_cells,
        "cluster": units and units.name,
        "clusters": units and units.clusters,
        "effective_clusters": units and units.effective,
        "settings": plain_settings(findings.request.settings),
        "choices": [
            {"settings": plain_settings(choice.settings), "reason": choice.reason}
            for choice in findings.request.choices or ()
        ],
        "doubts": list(doubts_of(findings)),
        "doubt_details": [
            {
                "kind": doubt.kind,
                "summary": doubt.summary,
                "remedies": [*map(plain_settings, doubt.remedies)],
            }
            for doubt in doubts_of(findings)
        ],
        "notices": list(notices_of(findings)),
    }


def selection_json(findings: Findings, all_pairs: bool) -> str:
    content = selection_context(findings) | _facts(findings)
    if findings.intervals:
        said = summary.statements(findings)
        content["interval_guarantee"] = said["Intervals"]
        if findings.intervals.negligible is not None:
            content["negligible"] = findings.intervals.negligible
            content["verdicts"] = summary.verdict_counts(findings)
            content["verdict_guarantee"] = said["Verdicts"]
    return json_text(
        content | {"edges": pair_table(findings, all_pairs=all_pairs).to_dict("records")}
    )


def _tested_pairs(family: Hypotheses) -> list[list[str]] | None:
    """They are listed only if they are not all."""
    if not family.untested:
        return None
    ends = zip(family.sources.tolist(), family.targets.tolist(), strict=True)
    return [[family.names[source], family.names[target]] for source, target in ends]


def _facts(findings: Findings) -> dict[str, Any]:
    if not findings.groups:
        nodes = node_table(findings).to_dict("records")
        return {"detectable_partial_correlation": findings.detectable, "nodes": nodes}
    groups = [
        {
            "name": name,
            "observations": each.sample.observations,
            "lags": each.sample.lags,
            "edge_count": len(each.edges),
        }
        for name, each in findings.groups.items()
    ]
    return {
        "groups": groups,
        "overall_p_value": overall_p_value(findings.decision),
        "detectable_difference": findings.detectable,
    }


def spreadsheet_safe(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    shown = printable(name)
    return f"'{shown}" if _FORMULA.match(shown) else shown


def delimited_text(table: pd.DataFrame, delimiter: str = ",") -> str:
    safe = table.copy(deep=False)
    for column in {"source", "target", "variable", "members", "graph"} & set(table.columns):
        safe[column] = table[column].map({n: spreadsheet_safe(n) for n in table[column].unique()})
    # A heading can hold the name of a group.
    headings = [spreadsheet_safe(str(heading)) for heading in table.columns]
    return safe.to_csv(sep=delimiter, index=False, header=headings, lineterminator="\n")


def adjacency_text(findings: Findings, delimiter: str) -> str:
    """As R's write.csv writes a matrix, so that read.csv(row.names = 1) gives it back."""
    labels = [
        '"' + spreadsheet_safe(name).replace('"', '""') + '"' for name in findings.hypotheses.names
    ]
    lines = [delimiter.join(['""', *labels])]
    for label, weights in zip(labels, weight_matrix(findings), strict=True):
        cells = ("NA" if math.isnan(w) else repr(w) if w else "0" for w in weights.tolist())
        lines.append(delimiter.join([label, *cells]))
    return "\n".join(lines) + "\n"


def one_row_text(facts: dict[str, Any]) -> str:
    """As CSV, with each interval in two columns."""
    import pandas as pd

    row = {}
    for key, value in facts.items():
        if key.endswith("_interval"):
            stem = key.removesuffix("interval")
            row[f"{stem}low"], row[f"{stem}high"] = value or (None, None)
        elif not isinstance(value, list):
            row[key] = value
    return delimited_text(pd.DataFrame([row]))
