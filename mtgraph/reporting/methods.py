"""The paragraph for a paper's methods section, and its references. It has no options or advice."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mtgraph.core.component import Component, kind_of, name_of, references_of
from mtgraph.findings import Findings
from mtgraph.inference.blocks import NodeEvidence
from mtgraph.reporting.guarantee import (
    claim,
    conditions,
    covered_checks,
    has_exact_law,
    remarks,
    status_of,
    uses_random_signs,
)
from mtgraph.reporting.summary import interval_status, least_weighted, near_one, options_text
from mtgraph.reporting.terms import band_text, held_fixed, nodes_text
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.names import as_list
from mtgraph.samples.provenance import wide_categories
from mtgraph.support.prose import counted, listed, named
from mtgraph.support.references import DHAENE_JOCHMANS, MACKINNON_NIELSEN_WEBB, MOGSTAD, WILKS
from mtgraph.version import __version__

# What `auto` did with each setting, which stands in the braces.
_STEPS = {
    "test": "the test was changed",
    "exclude": "{} {was} left out",
    "adjust_for": "{} {was} adjusted for",
    "categorical": "{} {was} taken as categorical",
    "subject": "the means of each {} were removed",
    "cluster": "the rows were counted by {}",
    "time": "the rows were ordered by {}",
    "lags": "the number of lags was set",
    "detrend": "trends were removed",
    "band": "a band of frequencies was used",
    "missing": "the treatment of missing values was set",
}
_STATUS = {
    "exact": "The error control is exact at this sample size:",
    "conditional": "The error control is conditional:",
    "approximate": "The error control is approximate:",
}


def methods_paragraph(findings: Findings) -> str:
    """Describe the analysis, so that a reader could repeat it."""
    question, decision = findings.question, findings.decision
    sentences = [
        f"We {question.aim} for {nodes_text(findings)} from "
        f"{counted(findings.sample.observations, 'observation')} with mtgraph {__version__}.",
        *_preparation(findings),
        *_testing(findings),
        f"{question.edge.capitalize()}s were selected at α = {findings.alpha:g} with "
        f"{_cited(decision.procedure)}, which gave {counted(len(decision.edges), question.edge)}.",
        *_disclosure(findings),
        *_error_control(findings),
        *_precision(findings),
    ]
    return " ".join(sentences)


def references(findings: Findings) -> list[str]:
    """List the full references of the methods paragraph's citations."""
    cited = [each for part in findings.components for each in references_of(part)]
    cited += [MACKINNON_NIELSEN_WEBB] if findings.uncertainty.units else []
    cited += [DHAENE_JOCHMANS] if findings.is_bias_corrected else []
    cited += [WILKS] if isinstance(findings.evidence, NodeEvidence) else []
    cited += [MOGSTAD] if findings.ranking else []
    return sorted({*cited, *findings.question.references})


def _preparation(findings: Findings) -> list[str]:
    sample, imputation, sentences = findings.sample, findings.uncertainty.imputation, []
    parts = findings.groups.values() or [findings]
    if dropped := sum(each.sample.provenance.dropped_rows for each in parts):
        sentences.append(
            f"{counted(dropped, 'further row')} had missing values, and "
            f"{'was' if dropped == 1 else 'were'} left out."
        )
    if imputation:
        cells = sample.provenance.imputed_cells
        sentences.append(
            f"{counted(cells, 'missing value')} {'was' if cells == 1 else 'were'} multiply imputed "
            f"by {_cited(imputation)}."
        )
    if sample.provenance.analysis.detrend:
        sentences.append("A polynomial trend and any seasons were removed from each series.")
    if band := band_text(sample):
        sentences.append(
            "The observations were the coefficients of each series' discrete cosine transform at "
            f"frequencies of {band}, scaled to equal power."
        )
    return sentences


def _testing(findings: Findings) -> list[str]:
    sample, question, family = findings.sample, findings.question, findings.hypotheses
    units, test = findings.uncertainty.units, _cited(findings.test)
    if is_marginal(sample):
        test = test.replace("partial correlation", question.estimate)
    given = f", given {listed(fixed, 100)}," if (fixed := held_fixed(findings)) else ""
    if question.statistic:
        method = f"by {question.statistic}, with the estimates of {test}"
    else:
        method = f"using {'the estimates of ' if units else ''}{test}"
    pairs = counted(len(family), f"chosen {question.pair}" if family.untested else question.pair)
    sentences = [
        f"For each of the {pairs} of variables we tested whether the {question.estimate}{given} "
        f"{question.hypothesis}, {method}."
    ]
    if blocks := sample.provenance.blocks:
        sizes = (f"{name} ({counted(len(each), 'variable')})" for name, each in blocks.items())
        sentences = [
            f"The blocks were {listed(sizes, 100)}.",
            f"For each of the {pairs} of {question.node}s we tested whether every "
            f"{question.estimate} between them{given} {question.hypothesis}, starting from {test}.",
        ]
    if family.untested:
        sentences.append(f"The other {family.untested:,} were not tested.")
    sentences += _several_columns(findings)
    if (weights := family.weights) is not None:
        sentences.append(
            f"The pairs had prior weights from {weights.min():.3g} to {weights.max():.3g}, with a "
            "mean of 1, and the procedure below was used in its weighted form."
        )
    if units:
        sentences.append(
            f"Standard errors came from the jackknife over {units.clusters:,} clusters of "
            f"{units.name} (MacKinnon, Nielsen and Webb, 2023), whose effective number is "
            f"{units.effective:.1f}."
        )
    return sentences


def _several_columns(findings: Findings) -> list[str]:
    """Say how blocks and categories of more than two levels were tested, if there are any."""
    if not isinstance(findings.evidence, NodeEvidence):
        return []
    wide = bool(wide_categories(findings.sample.provenance))
    sentences = ["Categories were coded as dummies against their commonest level."] * wide
    sentences.append(
        "Where a node had several columns, their estimates were tested together by Wilks's (1935) "
        "likelihood-ratio test."
    )
    if uses_random_signs(findings):
        sentences.append(
            "We took the larger of its p-value and that of a random-sign test of the jackknife's "
            "pseudo-values, which does not assume Gaussian data."
        )
    return sentences


def _disclosure(findings: Findings) -> list[str]:
    if not (choices := findings.request.choices):
        return []
    steps = (f"{_step(choice.settings)} because {choice.reason}" for choice in choices)
    return [
        "Some settings were chosen automatically, from checks of the assumptions and without "
        f"regard to any p-value: {'; '.join(steps)}."
    ]


def _step(settings: Mapping[str, Any]) -> str:
    def words(key: str, values: list[Any]) -> str:
        pattern = _STEPS.get(key, f"the setting '{key}' was changed")
        names = named(map(str, values), 50)
        return pattern.format(names, was="was" if len(values) == 1 else "were")

    return listed(words(key, as_list(value)) for key, value in settings.items())


def _error_control(findings: Findings) -> list[str]:
    status, words = status_of(findings), claim(findings)
    reasons = listed(dict.fromkeys(doubt.summary for doubt in findings.raised_doubts))
    doubt = f"The error control is in doubt, since {reasons}."
    if not words:
        opening = f"{doubt if reasons else ''} The procedure claims to control no error rate."
    else:
        opening = f"{_STATUS.get(status) or f'{doubt} Where the assumptions hold,'} {words}."
    covered = (check.if_tolerated for check in covered_checks(findings))
    return [opening.strip(), *conditions(findings, for_a_paper=True), *covered, *remarks(findings)]


def _precision(findings: Findings) -> list[str]:
    question, intervals, sentences = findings.question, findings.intervals, []
    if (smallest := findings.detectable) is not None:
        sentences.append(
            f"At the Bonferroni level, the sample had {'' if has_exact_law(findings) else 'about '}"
            f"80% power to detect a {question.signed_size} of {near_one(smallest)}"
            f"{least_weighted(findings) and f' in a pair{least_weighted(findings)}'}."
        )
    if intervals:
        sentences.append(
            f"Confidence intervals{question.interval_source} are {interval_status(findings)}, "
            f"and simultaneous at level {1 - findings.alpha:.10g}."
        )
    if intervals and intervals.negligible is not None:
        sentences.append(
            "A pair that was not selected was called negligible if its interval lay within "
            f"±{intervals.negligible:g}."
        )
    if findings.ranking:
        sentences.append(
            f"Simultaneous confidence sets for the ranks by {findings.ranking.measure} followed "
            "Mogstad, Romano, Shaikh and Wilhelm (2024), with a jackknife covariance."
        )
    return sentences


def _cited(component: Component) -> str:
    # A subclass of a built-in is another method, and must not inherit its citation.
    citation = vars(type(component)).get("citation")
    name = citation or f"the {kind_of(component)} '{name_of(component)}'"
    return name + options_text(component)
