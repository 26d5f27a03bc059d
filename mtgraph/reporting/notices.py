"""A result's notices: what was left out or assumed, and what could mislead."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mtgraph.checks.redundancy import nearly_redundant, parts_in
from mtgraph.checks.report import shape_doubts
from mtgraph.core.check import Doubt
from mtgraph.core.distribution import exact_p_value
from mtgraph.core.scales import Curve
from mtgraph.findings import Findings
from mtgraph.reporting.advice import doubts_of, failure_notice
from mtgraph.reporting.guarantee import failures_of
from mtgraph.samples.categories import numbers_given_categories
from mtgraph.samples.marginal import is_marginal, pair_freedom
from mtgraph.samples.names import names_a_survey_weight, names_a_time
from mtgraph.samples.nodes import variables_of
from mtgraph.support.prose import listed, named, once_each, quoted
from mtgraph.support.spelling import typed, typed_together

# An approximate test gets a notice from this many times its nominal level on.
_WELL_ABOVE = 1.25


def notices_of(findings: Findings) -> tuple[str, ...]:
    """List them in the order of the work: reading, checks, the test, the procedure."""
    notices = (
        *findings.general_notices,
        *_by_group(findings, _of_reading),
        _unlikely_nodes(findings),
        *dict.fromkeys(map(failure_notice, failures_of(findings))),
        *doubts_of(findings),
        *(
            f"The intervals are Gaussian ones, since '{findings.test_name}' does not state its own "
            f"uncertainty. {doubt}"
            for doubt in interval_doubts(findings)
        ),
        *_by_group(findings, lambda each: list(each.evidence.notices)),
        *findings.decision.notices,
        _true_level(findings),
        _near_threshold(findings),
    )
    return tuple(notice for notice in notices if notice)


def interval_doubts(findings: Findings) -> list[Doubt]:
    """Give the intervals' own doubts: without a stated uncertainty, they are not robust."""
    if findings.intervals is None or findings.evidence.uncertainty.is_known:
        return []
    raised = {doubt.kind for doubt in findings.raised_doubts}
    return [doubt for doubt in shape_doubts(findings.sample) if doubt.kind not in raised]


def _by_group(findings: Findings, notices: Callable[[Findings], list[str]]) -> list[str]:
    each = {name: notices(group) for name, group in findings.groups.items()}
    return once_each(each, "group") if each else notices(findings)


def _of_reading(findings: Findings) -> list[str]:
    sample, uncertainty = findings.sample, findings.uncertainty
    notices = list(sample.notices)
    checked = numbers_given_categories(findings.evidence.sample_to_check)
    if is_marginal(sample):
        if sample.provenance.dropped_rows and len(sample.names) > 2:
            notices.append(
                "A row with any gap was dropped for all pairs, even those that it has. Fewer "
                f"variables, chosen with {typed('columns').removesuffix('=')}, may keep more rows."
            )
        if parts := checked.has_data and parts_in(checked):
            notices.append(
                f"{named(parts, 5)} have a constant sum, which by itself correlates them."
            )
    elif found := nearly_redundant(checked):
        notices.append(
            f"{found.reason}. If it was computed from them, its edges and theirs are artefacts: "
            f"leave it out with {typed_together(found.settings)}."
        )
    if uncertainty.imputation:
        missing, cells = (
            sample.provenance.imputed_cells,
            sample.observations * len(variables_of(sample)),
        )
        shares = uncertainty.columns(np.arange(len(findings.hypotheses)))["missing_information"]
        notices.append(
            f"Imputed {missing:,} missing of {cells:,} cells ({missing / cells:.1%}), "
            f"{uncertainty.imputation.imputations:,} times. The share of missing information is "
            f"{np.median(shares):.0%} for a typical pair, and at most {shares.max():.0%}."
        )
    return notices


def _unlikely_nodes(findings: Findings) -> str:
    """`auto` cannot know that these are no measurements, so it keeps them."""
    harmless = findings.request.choices is None or is_marginal(findings.sample)
    names = () if harmless else findings.hypotheses.names
    if not (odd := [name for name in names if names_a_time(name) or names_a_survey_weight(name)]):
        return ""
    return (
        f"Kept {named(odd)} among the variables, although times and a survey's design have such "
        f"names. Every edge is given {'it' if len(odd) == 1 else 'them'}. If that is not your "
        f"question, use {typed('exclude', odd)}."
    )


def _true_level(findings: Findings) -> str:
    """Where the exact distribution is known, it shows whether an approximation is too liberal."""
    curve, nominal = findings.evidence.scale, findings.decision.usual_level
    if findings.test.exact or not isinstance(curve, Curve) or not findings.is_on_sample_partials:
        return ""
    critical = curve.critical(np.array([nominal]))
    true = float(exact_p_value(critical, pair_freedom(findings.sample))[0])
    if true < _WELL_ABOVE * nominal:
        return ""
    return (
        f"The p-values of '{findings.test_name}' are too small at this sample size: at a "
        f"nominal level of {nominal:.3g} per pair, its true level is {true:.3g}, "
        f"{true / nominal:,.1f} times as high. The test 'neyman' is exact."
    )


def _near_threshold(findings: Findings) -> str:
    evidence, names = findings.evidence, findings.hypotheses.names
    if not (imputation := findings.uncertainty.imputation):
        return ""
    pairs = findings.uncertainty.borderline(evidence.statistics, findings.decision.usual_level)
    ends = zip(*findings.hypotheses.ends(evidence.strongest_first(pairs)), strict=True)
    which = listed((f"{quoted(names[i])} with {quoted(names[j])}" for i, j in ends), 6)
    return which and (
        f"Within Monte Carlo error of the threshold, so that another seed could decide otherwise: "
        f"{which}. To halve that error, use {typed('imputations', 4 * imputation.imputations)}."
    )
