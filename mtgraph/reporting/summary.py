"""A result as text: what was found, whether it can be trusted, and what to do next."""

from __future__ import annotations

from itertools import compress

import numpy as np

from mtgraph.core.component import Component, options_of
from mtgraph.core.hypotheses import is_weighted
from mtgraph.findings import Findings
from mtgraph.inference.difference import overall_p_value
from mtgraph.inference.predictability import predictability
from mtgraph.reporting.advice import (
    changed_question,
    choices_text,
    doubts_of,
    next_step,
    with_best_remedies,
)
from mtgraph.reporting.guarantee import (
    Status,
    category_key,
    guarantee_of,
    has_exact_law,
    short_guarantee,
    trust_line,
)
from mtgraph.reporting.notices import interval_doubts, notices_of
from mtgraph.reporting.tables import VERDICTS, pair_table, verdicts
from mtgraph.reporting.terms import band_text, count_text, question_text
from mtgraph.reporting.text import aligned, encodable, pair_columns, paragraph
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.nodes import by_dummies
from mtgraph.support.prose import counted, listed, p_value_text, printable

_LEFT = ("source", "target", "verdict", "selected")
# A variable of which the others explain this share is clearly not independent of them.
_MUCH_EXPLAINED = 0.2
_WITHOUT_AN_EDGE = "Lone variables"


def headline(findings: Findings) -> str:
    """Say what was found and, if `auto` changed the question, which graph this is."""
    questions = dict.fromkeys(
        changed_question(each.settings)
        for each in findings.request.choices or ()
        # Arrows are always given the past.
        if each.changes_question and not (findings.question.directed and "lags" in each.settings)
    )
    asked = [f"tested for {question_text(findings)}"] if is_marginal(findings.sample) else []
    graphs = listed(filter(None, asked or questions))
    return count_text(findings) + (f": {graphs}" if graphs else "")


def settings_line(findings: Findings, *, procedure: bool = True) -> str:
    """List the methods, and all that was adjusted for."""
    sample, units, imputation = (
        findings.sample,
        findings.uncertainty.units,
        findings.uncertainty.imputation,
    )
    parts = [
        f"Test {findings.test_name}{options_text(findings.test)}",
        procedure and f"procedure {findings.procedure_name}{options_text(findings.procedure)}",
        f"α = {findings.alpha:g}",
        sample.covariates and f"adjusted for {listed(sample.covariates)}",
        sample.subject and f"within {sample.subject}",
        units
        and f"{units.clusters:,} clusters of {units.name} (effectively {units.effective:,.1f})",
        sample.provenance.analysis.detrend and "detrended",
        band_text(sample) and f"band {band_text(sample)}",
        sample.lags and f"given the past ({counted(sample.lags, 'lag')})",
        sample.provenance.analysis.row_order == "arbitrary" and "row order declared arbitrary",
        imputation and f"imputed{options_text(imputation)}",
    ]
    return ", ".join(part for part in parts if isinstance(part, str) and part)


def interval_status(findings: Findings) -> Status:
    """Judge how far the intervals can be trusted."""
    if findings.raised_doubts or interval_doubts(findings):
        return "in doubt"
    return "exact" if has_exact_law(findings) else "approximate"


def verdict_counts(findings: Findings) -> dict[str, int]:
    """Count the pairs that are present, negligible and undecided."""
    counts = np.bincount(
        verdicts(findings, np.arange(len(findings.hypotheses))), minlength=len(VERDICTS)
    )
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def statements(findings: Findings) -> dict[str, str]:
    """Say how sure a reader can be, under a heading for each kind of claim."""
    question = findings.question
    said = _overall(findings) | {"Guarantee": guarantee_of(findings), "Power": question.unselected}
    if (smallest := findings.detectable) is not None:
        sure = has_exact_law(findings) and not findings.raised_doubts
        said["Power"] += (
            f" The smallest {question.signed_size} that these data had 80% power to find is "
            f"{near_one(smallest)} (for one {question.pair}{least_weighted(findings)}, "
            f"{'by the exact test' if sure else 'approximately,'} at Bonferroni's level)."
        )
    if alone := _without_an_edge(findings):
        said[_WITHOUT_AN_EDGE] = alone
    if findings.intervals:
        said["Intervals"] = _interval_claim(findings)
    if findings.intervals and (limit := findings.intervals.negligible) is not None:
        counts = ", ".join(f"{count:,} {word}" for word, count in verdict_counts(findings).items())
        said["Verdicts"] = (
            f"{counts}. Present means selected, under the guarantee above; such an edge can still "
            f"be weak. Negligible means within ±{limit:g}: the chance that any such claim is wrong "
            f"is {'' if interval_status(findings) == 'exact' else 'meant to be '}at most "
            f"{findings.alpha:g}, a risk on top of the first. Undecided claims nothing."
        )
    return said


def selection_text(
    findings: Findings, *, all_pairs: bool, details: bool = True, remark: str = ""
) -> str:
    """Say what was found, whether to trust it, the edges, and what to do next."""
    opening = [headline(findings), settings_line(findings), trust_line(findings)]
    parts = ["\n".join(map(paragraph, opening)), choices_text(findings)]
    if len(table := pair_table(findings, all_pairs=all_pairs)):
        parts += [aligned(pair_columns(findings, table, all_pairs=all_pairs), _LEFT)]
    parts.append(paragraph(remark))
    said = statements(findings)
    if not details:
        said["Guarantee"] = short_guarantee(findings)
        parts += [paragraph(f"Overall. {said.pop('Overall')}")] if findings.groups else []
        parts += [paragraph(" ".join(filter(None, [category_key(findings), _missed(findings)])))]
        said = {key: text for key, text in said.items() if key not in ("Power", _WITHOUT_AN_EDGE)}
    parts += [paragraph(f"{heading}. {text}") for heading, text in said.items()]
    return encodable("\n\n".join(filter(None, [*parts, *closing(findings, details=details)])))


def closing(findings: Findings, *, details: bool = True) -> list[str]:
    """Write the doubts with their remedies, or only the best of each, and the last line."""
    doubts = doubts_of(findings) if details else with_best_remedies(findings)
    return [*(paragraph(f"Doubt. {each}") for each in doubts), *filter(None, [next_step(findings)])]


def brief_text(findings: Findings, title: str, most: int) -> str:
    """Write what Python shows for a result."""
    lines = [f"{title}: {headline(findings)}", paragraph(settings_line(findings))]
    lines += filter(None, [choices_text(findings)])
    if len(table := pair_table(findings, all_pairs=False)):
        lines.append(aligned(pair_columns(findings, table.head(most), all_pairs=False), _LEFT))
    if len(table) > most:
        lines.append(f"... and {len(table) - most:,} more in .edges")
    lines.append(paragraph(guarantee_of(findings)))
    lines += [
        paragraph(f"Notice: {each}")
        for each in notices_of(findings)
        if each not in doubts_of(findings)
    ]
    return encodable("\n".join([*lines, *closing(findings)]))


def options_text(component: Component) -> str:
    """List a method's options in brackets, if it has any."""
    options = {name: value for name, value in options_of(component).items() if value is not None}
    return f" ({', '.join(f'{k} {v}' for k, v in options.items())})" if options else ""


def least_weighted(findings: Findings) -> str:
    """Say which pairs a statement of power is about, if they have weights."""
    return " of the least weight" if is_weighted(findings.hypotheses) else ""


def near_one(r: float) -> str:
    """Format a correlation without rounding it up to one."""
    return "above 0.999" if r > 0.999 else f"{r:.3g}"


def _overall(findings: Findings) -> dict[str, str]:
    if not findings.groups:
        return {}
    p_value = overall_p_value(findings.decision)
    verdict = "The groups differ" if p_value <= findings.alpha else "No difference was shown"
    every = "every chosen pair's" if findings.hypotheses.untested else "every"
    return {
        "Overall": f"{verdict}: p {'= ' if p_value >= 1e-300 else ''}{p_value_text(p_value)} "
        f"for the hypothesis that {every} {findings.question.estimate} is the same in all groups."
    }


def _interval_claim(findings: Findings) -> str:
    question, status = findings.question, interval_status(findings)
    truth = question.estimate if question.is_relation else f"{question.axis},"
    chance = f"the chance that every pair's interval contains its true {truth} is"
    level = f"at least {1 - findings.alpha:.10g}"
    if status == "exact":
        return (
            f"Exact and simultaneous: for Gaussian data, {chance} {level}. The intervals exclude "
            "zero just for the edges of the exact test with Bonferroni's procedure"
            + (", without weights." if is_weighted(findings.hypotheses) else ".")
        )
    opening = "In doubt" if status == "in doubt" else "Approximate and simultaneous"
    if not findings.evidence.uncertainty.is_known:
        return (
            f"{opening}: for Gaussian data, {chance} meant to be {level}. '{findings.test_name}' "
            "does not state its own uncertainty, so they have none of its robustness."
        )
    return f"{opening}: where the test's assumptions hold, {chance} meant to be {level}."


def _missed(findings: Findings) -> str:
    """In short, what the lack of an edge does not show."""
    question, smallest = findings.question, findings.detectable
    weak = (
        smallest is not None
        and f"{question.signed_size.capitalize()}s under {near_one(smallest)} are often missed."
    )
    return " ".join(filter(None, [_without_an_edge(findings), weak or question.unselected]))


def _without_an_edge(findings: Findings) -> str:
    from scipy.special import betainc

    family, sample = findings.hypotheses, findings.sample
    alone = findings.decision.degrees == 0
    if family.untested:
        alone &= np.isin(np.arange(len(alone)), [family.sources, family.targets])
    if findings.groups or not alone.any():
        return ""
    names = [printable(name) for name in family.names]
    text = f"No edge found for {listed(compress(names, alone), 20)}."
    if family.untested or family.directed or sample.degrees_of_freedom < 1:
        return text
    shares, freedom = np.nan_to_num(predictability(findings.evidence)), sample.degrees_of_freedom
    # The F test of each variable's regression on the others.
    left = np.clip((1 - shares) * freedom / (sample.size.effective_observations - 1), 0, 1)
    clear = betainc(
        freedom / 2, (by_dummies(sample).variables - 1) / 2, left
    ) < findings.alpha / len(names)
    if not (related := alone & clear & (shares >= _MUCH_EXPLAINED)).any():
        return text
    span = " to ".join(dict.fromkeys(f"{each(shares[related]):.0%}" for each in (np.min, np.max)))
    one = related.sum() == 1
    which = (
        ("it" if one else "each")
        if (related == alone).all()
        else listed(compress(names, related), 20)
    )
    return (
        f"{text} Yet the other variables explain {span} of {which}, so "
        f"{'it is' if one else 'they are'} not independent: the data just do not show which pairs."
    )
