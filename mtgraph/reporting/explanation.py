"""One pair's decision, in the terms of the paper's construction."""

from __future__ import annotations

from typing import Any

import numpy as np

from mtgraph.core.component import blaming, checked_numbers
from mtgraph.core.scales import PValueScale
from mtgraph.findings import Findings
from mtgraph.reporting.guarantee import guarantee_of
from mtgraph.reporting.summary import settings_line
from mtgraph.reporting.tables import column_pairs, high_levels, pair_rows
from mtgraph.reporting.terms import held_fixed
from mtgraph.reporting.text import aligned, paragraph
from mtgraph.samples.inverse import distances_to_roots
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, pair_numbers
from mtgraph.support.errors import InputError
from mtgraph.support.prose import listed, named, p_value_text, printable, quoted, suggestion
from mtgraph.support.spelling import typed

_BY_CHANCE = "its median if there were no link"
_MOST_PAIRS = 60


def explain_pair(findings: Findings, first: str, second: str) -> dict[str, Any]:
    names = findings.hypotheses.names
    for name in (first, second):
        for block, members in findings.sample.provenance.blocks.items():
            if name in members and name not in names:
                raise InputError(
                    f"{quoted(name)} is in the block {quoted(block)}. Name that block."
                )
        if name not in names:
            raise InputError(
                f"There is no variable {quoted(name)}.{suggestion(name, names)} "
                f"The variables are {named(names)}."
            )
    if first == second:
        raise InputError("Name two different variables.")
    i, j = sorted((names.index(first), names.index(second)))
    if (pair := findings.hypotheses.entries([i], [j]))[0] < 0:
        raise InputError(
            f"{quoted(first)} with {quoted(second)} was not tested, so nothing is known of that "
            f"pair. Add it to {typed('pairs')}."
        )
    row = pair_rows(findings, pair, findings.decision.adjusted[pair]).to_dict("records")[0]
    # A procedure with no single cut-off is shown against Bonferroni's level.
    level = findings.decision.pair_level
    facts: dict[str, Any] = {
        **{str(key): value for key, value in row.items()},
        **{
            name: float(each[pair[0]])
            for name, each in _figures(findings).items()
            if name not in row
        },
        "covariance": None,
        "admissible_interval": None,
        "acceptance_interval": None,
        "acceptance_level": level or findings.decision.bonferroni_level,
        "acceptance_decides": level is not None,
    }
    sample = findings.sample
    if sample.provenance.categories:
        tops = high_levels(findings)
        facts["high_levels"] = [[name, tops[name]] for name in (names[i], names[j]) if name in tops]
    if sample.provenance.categories or sample.provenance.blocks:
        facts["pairs" if sample.provenance.blocks else "levels"] = column_pairs(
            findings, int(pair[0])
        )
    if by_dummies(sample) is not sample:
        return facts
    if not findings.is_on_sample_partials:
        return facts | {
            "covariance": None
            if findings.uncertainty.imputation
            else float(findings.sample.covariance[i, j])
        }
    low, facts["covariance"], high = _admissible_interval(findings.sample, i, j)
    facts["admissible_interval"] = [low, high]
    if not isinstance(scale := findings.evidence.scale, PValueScale):
        q = (1 - float(scale.critical(np.array([facts["acceptance_level"]]))[0])) / 2
        facts["acceptance_interval"] = [low + (high - low) * q, high - (high - low) * q]
    return facts


def explanation_text(findings: Findings, facts: dict[str, Any]) -> str:
    def span(interval: list[float] | None) -> str:
        return f"{interval[0]:.6g} to {interval[1]:.6g}" if interval else "does not apply"

    question, signed = findings.question, facts.get("signed", True)
    level = f"{facts['acceptance_level']:.3g}"
    acceptance = f"no edge inside, at {findings.procedure_name}'s level {level}"
    if not facts["acceptance_decides"]:
        acceptance = f"Bonferroni's, at level {level}; {findings.procedure_name} has its own rule"
    rows = [
        (
            "covariance",
            "does not apply" if facts["covariance"] is None else f"{facts['covariance']:.6g}",
            "",
        ),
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
            question.estimate if signed else question.unsigned_size,
            f"{facts['partial_correlation']:{'+' * signed}.4f}",
            f"given {listed(held_fixed(findings)) or 'no other variable'}"
            if is_marginal(findings.sample)
            else f"given {question.held_fixed}" + "; a size without a sign" * (not signed),
        ),
        *([] if signed else [("by chance", f"{facts['by_chance']:.4f}", _BY_CHANCE)]),
        ("statistic", f"{facts['statistic']:.6g}", ""),
        ("p-value", f"{facts['p_value']:.4g}", "for this pair alone"),
    ]
    if "pairs" in facts:
        rows = rows[3:]  # a block has no one covariance
    if "pair_weight" in facts:
        rows.append(("your weight", f"{facts['pair_weight']:.4g}", "the mean is 1"))
    source = f"as '{findings.procedure_name}' worked it out"
    rows += [(name.replace("_", " "), f"{facts[name]:.4g}", source) for name in _figures(findings)]
    among = f"among {len(findings.evidence):,} pairs"
    if findings.decision.has_adjusted:
        rows.append(("adjusted p-value", f"{facts['adjusted_p_value']:.4g}", among))
        reason = f"The adjusted p-value is {'at most' if facts['selected'] else 'above'}"
    else:
        verb = "selects" if facts["selected"] else "does not select"
        reason = f"Judged {among}, '{findings.procedure_name}' {verb} it at α ="
    verdict = (
        f"Verdict: an edge. {reason} {findings.alpha:g}."
        if facts["selected"]
        else f"Verdict: no edge. {reason} {findings.alpha:g}, which does not show that the two are "
        "independent."
    )
    headings = ("quantity", "value", "meaning")
    return "\n\n".join(
        [
            printable(f"{facts['source']} and {facts['target']}")
            + f"\n{paragraph(settings_line(findings))}",
            aligned(dict(zip(headings, zip(*rows, strict=True), strict=True)), headings),
            *_levels_text(findings, facts),
            paragraph(verdict),
            paragraph(f"Guarantee. {guarantee_of(findings)}"),
        ]
    )


def _levels_text(findings: Findings, facts: dict[str, Any]) -> list[str]:
    if not (rows := facts.get("levels") or facts.get("pairs")):
        high = (
            f"In {quoted(name)}, {quoted(level)} counts as high."
            for name, level in facts.get("high_levels", ())
        )
        return [paragraph(text)] if (text := " ".join(high)) else []
    title = "the pairs behind it" if "pairs" in facts else "which levels differ"
    shown, short = rows[:_MOST_PAIRS], findings.question.estimate.replace(" correlation", " corr.")
    columns = {
        title: [row["contrast"] for row in shown],
        short: [f"{row['partial_correlation']:+.3f}" for row in shown],
        "p-value, not adjusted": [p_value_text(row["p_value"]) for row in shown],
    }
    note = "The guarantee is not about these pairs: it covers only the two nodes as wholes."
    if len(shown) < len(rows):
        note = f"These are the clearest {len(shown)} of {len(rows):,}; JSON has all. {note}"
    return [aligned(columns, [title]), paragraph(note)]


def _figures(findings: Findings) -> dict[str, Floats]:
    procedure, shape = findings.procedure, (len(findings.hypotheses),)
    with blaming(procedure):
        given = dict(procedure.pair_figures(findings.evidence.for_procedures))
    return {name: checked_numbers(procedure, each, name, shape) for name, each in given.items()}


def _admissible_interval(sample: Sample, first: int, second: int) -> tuple[float, float, float]:
    """x1, s_ij and x2 for one pair, in the units of the data."""
    first, second = sorted((first, second))
    if is_marginal(sample):
        unit = float(sample.deviations[first] * sample.deviations[second])
        return -unit, float(sample.correlation[first, second]) * unit, unit
    partial, inflation = sample.partial_correlations, sample.variance_inflation
    correlation, deviations = sample.correlation, sample.deviations
    below, above = distances_to_roots(partial[pair_numbers(first, second, sample.variables)])
    g = np.sqrt(inflation[first] * inflation[second])
    s, unit = correlation[first, second], float(deviations[first]) * float(deviations[second])
    return float(s - below / g) * unit, float(s) * unit, float(s + above / g) * unit
