"""Saying in plain words what a result promises, and on what conditions."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from mtgraph.checks.report import Failure
from mtgraph.core.check import Check
from mtgraph.core.compatibility import assumptions_of, traits_of
from mtgraph.core.component import Component
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import FDR, FWER, PER_PAIR, WEAK_FWER
from mtgraph.core.hypotheses import is_weighted
from mtgraph.core.procedure import Procedure, error_rate_of
from mtgraph.findings import Findings
from mtgraph.inference.blocks import NodeEvidence
from mtgraph.reporting.advice import covering_remark, floor_remark
from mtgraph.reporting.tables import high_levels
from mtgraph.reporting.terms import band_text
from mtgraph.samples.marginal import is_marginal
from mtgraph.support.prose import counted, listed, named, once_each, quoted
from mtgraph.support.spelling import typed

Status: TypeAlias = Literal["exact", "conditional", "approximate", "in doubt", "none"]

_CLAIMS = {
    FWER: (
        "the chance of selecting even one false {edge} (family-wise error rate, FWER) is {bound}"
    ),
    WEAK_FWER: (
        "only when {global_null}, the chance of selecting any {edge} "
        "(family-wise error rate, FWER) is {bound}"
    ),
    FDR: (
        "the expected share of false {edge}s among those selected (false discovery rate, FDR) "
        "is {bound}"
    ),
    PER_PAIR: (
        "for each {null_pair} on its own, the chance of being selected is {bound}. "
        "Nothing is claimed for the graph as a whole"
    ),
}
_BRIEF_CLAIMS = {
    FWER: "FWER ≤ α",
    WEAK_FWER: "on the empty graph only, FWER ≤ α",
    FDR: "FDR ≤ α",
    PER_PAIR: "level α for each pair; no simultaneous claim",
}
_OPENINGS = {
    "exact": "Exact at this sample size:",
    "conditional": "Conditional:",
    "approximate": "Approximate:",
}


class Guarantee(str):
    """What a result promises. It is a string, with an attribute.

    Attributes
    ----------
    status : {"exact", "conditional", "approximate", "in doubt", "none"}
    """

    status: Status


def guarantee_of(findings: Findings) -> Guarantee:
    """Write the whole guarantee. No claim appears without its conditions."""
    covered = [covering_remark(check) for check in covered_checks(findings)]
    sentences = [claim_sentence(findings), *conditions(findings), *covered, *remarks(findings)]
    guarantee = Guarantee(" ".join(sentences))
    guarantee.status = status_of(findings)
    return guarantee


def short_guarantee(findings: Findings) -> str:
    """Give the claim and what it assumes, for a screen that names any doubts elsewhere."""
    procedure, words, family = findings.procedure, claim(findings), findings.hypotheses
    if not words:
        return " ".join([claim_sentence(findings), *conditions(findings)])
    opening = _OPENINGS.get(status_of(findings), "In doubt. Where the assumptions hold,")
    chosen = family.untested or is_weighted(family)
    before = ", and that the pairs were chosen before looking at the data" if chosen else ""
    cluster = findings.sample.cluster
    units = f" (the independent units are the clusters of {quoted(cluster)})" if cluster else ""
    sentences = [
        f"{opening} {words}.",
        procedure.caveat,
        f"It assumes {findings.test.assumes}{units}{before}.",
        _procedure_assumes(findings),
    ]
    sentences += [findings.question.warning, floor_remark(findings)]
    short = " ".join(filter(None, sentences))
    return (
        short
        if short == guarantee_of(findings)
        else f"{short} {typed('details', True)} has the rest."
    )


def status_of(findings: Findings) -> Status:
    """Judge a result. No approximation or doubt yields an exact claim."""
    procedure = findings.procedure
    if findings.raised_doubts:
        return "in doubt"
    if not (rate := error_rate_of(procedure)):
        return "none"
    if approximations(findings) or procedure.approximate is True:
        return "approximate"
    return "conditional" if procedure.condition or rate is WEAK_FWER else "exact"


def claim_sentence(findings: Findings) -> str:
    """Give the guarantee's opening: its status, and the rate that is controlled."""
    status, doubt = (
        status_of(findings),
        f"{doubt_mark(findings)}, so the true error rate can be far higher.",
    )
    if not (words := claim(findings)):
        silence = f"'{findings.procedure_name}' does not claim to control any error rate."
        return f"{doubt} Besides, {silence}" if status == "in doubt" else f"None: {silence}"
    return f"{_OPENINGS.get(status) or f'{doubt} Where the assumptions hold,'} {words}."


def claim(findings: Findings) -> str:
    """Give the procedure's claim with its condition, as a clause; or nothing, if it makes none."""
    procedure = findings.procedure
    if not (rate := error_rate_of(procedure)):
        return ""
    sure = status_of(findings) in ("exact", "conditional")
    bound = f"{'' if sure else 'meant to be '}at most {findings.alpha:g}"
    if rate in _CLAIMS:
        words = _CLAIMS[rate].format(bound=bound, **vars(findings.question))
    else:
        words = f"{rate.description} ({rate.name}) is {bound}"
    return f"{words} {procedure.condition}".strip()


def conditions(findings: Findings, *, for_a_paper: bool = False) -> list[str]:
    """Give the sentences that qualify the claim. A paper has told of `auto` and the untested."""
    test, procedure = findings.test, findings.procedure
    if not error_rate_of(procedure):
        return [procedure.caveat] if procedure.caveat else []
    reasons = approximations(findings)
    sentences = [text for cause, text in reasons.items() if not (for_a_paper and cause == "auto")]
    sentences += [
        _family_sentence(findings, for_a_paper),
        procedure.caveat,
        f"It assumes {test.assumes}.",
        _procedure_assumes(findings),
    ]
    return [each for each in (*sentences, _edge_meaning(findings), test.caveat) if each]


def _edge_meaning(findings: Findings) -> str:
    """A test's own sentence is about conditioning. Without that, only its scale is left to say."""
    traits = traits_of(findings.test)
    if not is_marginal(findings.sample):
        return traits.edge_meaning
    if traits.latent:
        return "The correlations are those of latent variables."
    return "The correlations are estimated from ranks." if traits.on_ranks else ""


def _procedure_assumes(findings: Findings) -> str:
    assumed = assumptions_of(findings.procedure)
    return assumed and f"The procedure '{findings.procedure_name}' also assumes {assumed}."


def _family_sentence(findings: Findings, for_a_paper: bool) -> str:
    """Say what chosen pairs and weights ask of the user, if there are any."""
    family = findings.hypotheses
    chosen = [*["the family"] * bool(family.untested), *["the weights"] * is_weighted(family)]
    if not chosen:
        return ""
    if for_a_paper:
        verb = "was" if chosen == ["the family"] else "were"
        return f"This presumes that {listed(chosen)} {verb} chosen before the data were seen."
    must = f"{listed(chosen)} must be chosen before looking at these data."
    if not family.untested:
        return must.capitalize()
    return (
        f"That is among the {counted(len(family), 'chosen pair')}, and {must} Nothing is known of "
        f"the {family.untested:,} untested."
    )


def approximations(findings: Findings) -> dict[str, str]:
    """Say why the p-values are not exact, by cause."""
    sample, failures = findings.sample, failures_of(findings)
    analysis = sample.provenance.analysis
    causes = {
        "test": not findings.test.exact
        and f"The p-values of '{findings.test_name}' are asymptotic (made for large samples), so "
        "the true rate can be higher.",
        "groups": findings.groups
        and "Differences are judged by Fisher's z, which is normal only in large samples.",
        "categories": sample.provenance.categories
        and "Categories are not Gaussian, so their p-values are those of large samples.",
        "blocks": sample.provenance.blocks
        and uses_random_signs(findings)
        and "The p-values of blocks rest on the jackknife, which is accurate in large samples.",
        "clusters": sample.cluster
        and "Standard errors over clusters get more accurate with their number.",
        "lags": sample.lags
        and "Adjusting for earlier rows has a bias, which fades as the series get longer.",
        "detrend": analysis.detrend
        and "The trends were fitted, and are removed only as far as they are smooth.",
        "band": analysis.band and "The frequencies of a series are independent only if it is long.",
        "imputation": sample.provenance.imputed_cells
        and "Missing cells were imputed from a Gaussian model, which assumes that values are "
        "missing at random: whether one is may depend on what was seen, but not on itself.",
        "auto": findings.request.choices
        and "The settings were chosen by looking at the data, though not at any p-value.",
        "unchecked": any(failure.is_unchecked for failure in failures)
        and "A check of the assumptions failed to run.",
    }
    return {cause: text for cause, text in causes.items() if text and isinstance(text, str)}


def uses_random_signs(findings: Findings) -> bool:
    """Tell whether nodes of several columns were tested by the jackknife too."""
    return isinstance(findings.evidence, NodeEvidence) and not findings.evidence.is_gaussian


def has_exact_law(findings: Findings) -> bool:
    """Tell whether the estimates' distribution is known at this sample size, by assumption."""
    return not isinstance(findings.uncertainty.equivalent, np.ndarray) and not approximations(
        findings
    )


def remarks(findings: Findings) -> list[str]:
    """Say which graph this is and what it needs, if it is not that of the rows as they stand."""
    if groups := findings.groups:
        relation = (
            "may share clusters"
            if findings.uncertainty.units
            else "must be independent of one another"
        )
        theirs = once_each({name: remarks(each) for name, each in groups.items()}, "group")
        floor = filter(None, [floor_remark(findings)])
        return [f"The groups {relation}. Their means and units may differ.", *floor, *theirs]
    sample, directed = findings.sample, findings.question.directed
    subject, band = quoted(sample.subject or ""), band_text(sample)
    sentences = [
        findings.question.meaning,
        category_key(findings),
        sample.provenance.analysis.row_order == "arbitrary"
        and "The order of the rows was declared arbitrary, so it was not checked for dependence.",
        sample.covariates and "The covariates must act on the means alone, and numbers linearly.",
        sample.cluster
        and f"Here the independent observations are the clusters of {quoted(sample.cluster)}; the "
        "rows within one may depend on one another in any way.",
        f"This is the within-subject graph, averaged over the subjects ({subject}). Each may have "
        "its own means and relations, and one with more rows or more variance weighs more."
        if findings.has_whole_subjects
        else sample.subject
        and f"This is the within-subject graph: each {subject} may have its own means, and the "
        "assumptions are about the rows' departures from them, which must have the same "
        "covariances in all.",
        sample.provenance.analysis.detrend
        and "The edges are about departures from each series' trend and seasons.",
        band
        and f"This is the graph of the fluctuations at frequencies of {band}. The series must be "
        "stationary, with spectra of about the same shape there.",
        sample.lags
        and not directed
        and f"This is the graph given the past ({counted(sample.lags, 'lag')}), or contemporaneous "
        "network: the edges and the assumptions are about what earlier rows do not predict.",
        findings.is_bias_corrected
        and "The bias from removing each subject's means was corrected by the split-panel "
        "jackknife (Dhaene and Jochmans, 2015).",
    ]
    return [each for each in sentences if each and isinstance(each, str)]


def category_key(findings: Findings) -> str:
    """Say how to read the edges of categories, if there are any."""
    high, categories = high_levels(findings), findings.sample.provenance.categories
    nodes = set(findings.hypotheses.names)
    levels = listed((f"{quoted(v)} in {quoted(k)}" for k, v in high.items() if k in nodes), 100)
    wide = named((each.name for each in categories if each.name in nodes - high.keys()), 100)
    size = findings.question.unsigned_size
    sentences = [
        levels and f"For the signs, high means {levels}.",
        wide and f"The edges of {wide} have a size (a {size}) and no sign.",
    ]
    return " ".join(filter(None, sentences))


def covered_checks(findings: Findings) -> list[Check]:
    """List the checks that found what the test's hypothesis covers."""
    return list(
        {c.name: c for report in findings.reports.values() for c in report.covered}.values()
    )


def failures_of(findings: Findings) -> list[Failure]:
    """List what the checks did wrong, in any group."""
    return [failure for report in findings.reports.values() for failure in report.failures]


def doubt_mark(findings: Findings) -> str:
    """Name the doubts in a few words, if there are any."""
    summaries = dict.fromkeys(doubt.summary for doubt in findings.raised_doubts)
    return f"In doubt: {listed(summaries)}" if summaries else ""


def trust_line(findings: Findings) -> str:
    """Put the guarantee in a few words."""
    status, rate = status_of(findings), error_rate_of(findings.procedure)
    if status == "in doubt" or not rate:
        return doubt_mark(findings) or "No guarantee"
    return f"{status.capitalize()} guarantee: {rate.description} at most {findings.alpha:g}"


def brief_guarantee(component: Component) -> str:
    """Give one component's part of a guarantee, for lists."""
    if isinstance(component, EdgeTest):
        return "exact p-values" if component.exact else "approximate (asymptotic) p-values"
    if not isinstance(component, Procedure) or not (rate := error_rate_of(component)):
        return "no claim"
    return f"{_BRIEF_CLAIMS.get(rate) or f'{rate.description} ≤ α'} {component.condition}".strip()
