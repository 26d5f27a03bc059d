"""One pair's decision, in the terms of the paper's construction."""

from typing import Any

import numpy as np

from mtgraph.core.evidence import scale_of
from mtgraph.core.scales import PValueScale
from mtgraph.inference.result import Result
from mtgraph.inference.tables import pair_rows
from mtgraph.reporting.summary import settings_line
from mtgraph.reporting.text import aligned, paragraph
from mtgraph.samples.admissible import admissible_interval
from mtgraph.support.arrays import pair_numbers
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named, printable, quoted, suggestion


def explain_pair(result: Result, first: str, second: str) -> dict[str, Any]:
    names = result.sample.names
    for name in (first, second):
        if name not in names:
            raise InputError(
                f"There is no variable {quoted(name)}.{suggestion(name, names)} "
                f"The variables are {named(names)}."
            )
    if first == second:
        raise InputError("Name two different variables.")
    i, j = sorted((names.index(first), names.index(second)))
    pair = pair_numbers(i, j, len(names)).reshape(1)
    row = pair_rows(result, pair, result.adjusted[pair]).to_dict("records")[0]
    # A procedure with no single cut-off is shown against Bonferroni's level.
    level = result.pair_level
    facts: dict[str, Any] = {
        **{str(key): value for key, value in row.items()},
        "covariance": None,
        "admissible_interval": None,
        "acceptance_interval": None,
        "acceptance_level": level or result.alpha / len(result.evidence),
        "acceptance_decides": level is not None,
    }
    if not result.on_sample_partials:
        return facts | {
            "covariance": None if result.pooling else float(result.sample.covariance[i, j])
        }
    low, facts["covariance"], high = admissible_interval(result.sample, i, j)
    facts["admissible_interval"] = [low, high]
    if not isinstance(scale := scale_of(result.evidence), PValueScale):
        q = (1 - float(scale.critical(np.array([facts["acceptance_level"]]))[0])) / 2
        facts["acceptance_interval"] = [low + (high - low) * q, high - (high - low) * q]
    return facts


def explanation_text(result: Result, facts: dict[str, Any]) -> str:
    def span(interval: list[float] | None) -> str:
        return f"{interval[0]:.6g} to {interval[1]:.6g}" if interval else "does not apply"

    level = f"{facts['acceptance_level']:.3g}"
    acceptance = f"no edge inside, at {result.procedure_name}'s level {level}"
    if not facts["acceptance_decides"]:
        acceptance = f"Bonferroni's, at level {level}; {result.procedure_name} has its own rule"
    rows = [
        ("covariance", "does not apply" if result.pooling else f"{facts['covariance']:.6g}", ""),
        (
            "admissible interval",
            span(facts["admissible_interval"]),
            "keeps the matrix positive definite",
        ),
        (
            "acceptance interval",
            span(facts["acceptance_interval"]),
            acceptance,
        ),
        (
            "partial correlation",
            f"{facts['partial_correlation']:+.4f}",
            "given all other variables",
        ),
        ("statistic", f"{facts['statistic']:.6g}", ""),
        ("p-value", f"{facts['p_value']:.4g}", "for this pair alone"),
    ]
    among = f"among {len(result.evidence):,} pairs"
    if result.has_adjusted:
        rows.append(("adjusted p-value", f"{facts['adjusted_p_value']:.4g}", among))
        reason = f"The adjusted p-value is {'at most' if facts['selected'] else 'above'}"
    else:
        verb = "selects" if facts["selected"] else "does not select"
        reason = f"Judged {among}, '{result.procedure_name}' {verb} it at α ="
    verdict = (
        f"Verdict: an edge. {reason} {result.alpha:g}."
        if facts["selected"]
        else f"Verdict: no edge. {reason} {result.alpha:g}, which does not show that the two are "
        "independent."
    )
    headings = ("quantity", "value", "meaning")
    return "\n\n".join(
        [
            printable(f"{facts['source']} and {facts['target']}")
            + f"\n{paragraph(settings_line(result))}",
            aligned(dict(zip(headings, zip(*rows, strict=True), strict=True)), headings),
            paragraph(verdict),
            paragraph(f"Guarantee. {result.guarantee}"),
        ]
    )
