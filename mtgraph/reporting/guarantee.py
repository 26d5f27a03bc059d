"""Saying in plain words what a result promises, and on what conditions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from mtgraph.checks.report import Failure
from mtgraph.core.check import Check
from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import Component
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.error_rate import FDR, FWER, PER_PAIR, WEAK_FWER
from mtgraph.core.hypotheses import is_weighted
from mtgraph.core.procedure import Procedure, error_rate_of
from mtgraph.reporting.advice import covering_remark
from mtgraph.reporting.tables import high_levels
from mtgraph.reporting.topic import band_text, is_bias_corrected, topic_of
from mtgraph.support.prose import counted, listed, named, once_each, quoted
from mtgraph.support.spelling import typed

if TYPE_CHECKING:
    from mtgraph.results.result import Result

Status: TypeAlias = Literal["exact", "conditional", "approximate", "in doubt", "none"]

_CLAIMS = {
    FWER: (
        "the chance of selecting even one false {finding} (family-wise error rate, FWER) is {bound}"
    ),
    WEAK_FWER: (
        "only when {nothing}, the chance of selecting any {finding} "
        "(family-wise error rate, FWER) is {bound}"
    ),
    FDR: (
        "the expected share of false {finding}s among those selected (false discovery rate, FDR) "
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


def guarantee_of(result: Result) -> Guarantee:
    """Write the whole guarantee. No claim appears without its conditions."""
    covered = [covering_remark(check) for check in covered_checks(result)]
    sentences = [claim_sentence(result), *conditions(result), *covered, *remarks(result)]
    guarantee = Guarantee(" ".join(sentences))
    guarantee.status = status_of(result)
    return guarantee


def short_guarantee(result: Result) -> str:
    """Give the claim and what it assumes, for a screen that names any doubts elsewhere."""
    procedure, words, family = result._decision.procedure, claim(result), result.hypotheses
    if not words:
        return " ".join([claim_sentence(result), *conditions(result)])
    opening = _OPENINGS.get(status_of(result), "In doubt. Where the assumptions hold,")
    chosen = family.untested or is_weighted(family)
    before = ", and that the pairs were chosen before looking at the data" if chosen else ""
    cluster = result._sample.cluster
    units = f" (the independent units are the clusters of {quoted(cluster)})" if cluster else ""
    sentences = [
        f"{opening} {words}.",
        procedure.caveat,
        f"It assumes {result._test.assumes}{units}{before}.",
    ]
    if family.directed:
        sentences.append("Prediction is not cause.")
    short = " ".join(filter(None, sentences))
    return short if short == result.guarantee else f"{short} {typed('details', True)} has the rest."


def status_of(result: Result) -> Status:
    """Judge a result. No approximation or doubt yields an exact claim."""
    procedure = result._decision.procedure
    if result._findings:
        return "in doubt"
    if not (rate := error_rate_of(procedure)):
        return "none"
    if approximations(result):
        return "approximate"
    return "conditional" if procedure.condition or rate is WEAK_FWER else "exact"


def claim_sentence(result: Result) -> str:
    """Give the guarantee's opening: its status, and the rate that is controlled."""
    status, doubt = (
        status_of(result),
        f"{doubt_mark(result)}, so the true error rate can be far higher.",
    )
    if not (words := claim(result)):
        silence = f"'{result.procedure}' does not claim to control any error rate."
        return f"{doubt} Besides, {silence}" if status == "in doubt" else f"None: {silence}"
    return f"{_OPENINGS.get(status) or f'{doubt} Where the assumptions hold,'} {words}."


def claim(result: Result) -> str:
    """Give the procedure's claim with its condition, as a clause; or nothing, if it makes none."""
    procedure = result._decision.procedure
    if not (rate := error_rate_of(procedure)):
        return ""
    sure = status_of(result) in ("exact", "conditional")
    bound = f"{'' if sure else 'meant to be '}at most {result.alpha:g}"
    if rate in _CLAIMS:
        words = _CLAIMS[rate].format(bound=bound, **topic_of(result)._asdict())
    else:
        words = f"{rate.description} ({rate.name}) is {bound}"
    return f"{words} {procedure.condition}".strip()


def conditions(result: Result, *, for_a_paper: bool = False) -> list[str]:
    """Give the sentences that qualify the claim. A paper has told of `auto` and the untested."""
    test, procedure = result._test, result._decision.procedure
    if not error_rate_of(procedure):
        return [procedure.caveat] if procedure.caveat else []
    reasons = approximations(result)
    sentences = [text for cause, text in reasons.items() if not (for_a_paper and cause == "auto")]
    sentences += [
        _family_sentence(result, for_a_paper),
        procedure.caveat,
        f"It assumes {test.assumes}.",
    ]
    return [each for each in (*sentences, traits_of(test).edge_meaning, test.caveat) if each]


def _family_sentence(result: Result, for_a_paper: bool) -> str:
    """Say what chosen pairs and weights ask of the user, if there are any."""
    family = result.hypotheses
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


def approximations(result: Result) -> dict[str, str]:
    """Say why the p-values are not exact, by cause."""
    sample, failures = result._sample, failures_of(result)
    analysis = sample.provenance.analysis
    causes = {
        "test": not result._test.exact
        and f"The p-values of '{result.test}' are asymptotic (made for large samples), so the true "
        "rate can be higher.",
        "groups": result._groups
        and "Differences are judged by Fisher's z, which is normal only in large samples.",
        "categories": sample.provenance.categories
        and "Categories are not Gaussian, so their p-values are those of large samples.",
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
        "auto": result._request.choices
        and "The settings were chosen by looking at the data, though not at any p-value.",
        "unchecked": any(failure.is_unchecked for failure in failures)
        and "A check of the assumptions failed to run.",
    }
    return {cause: text for cause, text in causes.items() if text and isinstance(text, str)}


def has_exact_law(result: Result) -> bool:
    """Tell whether the estimates' distribution is known at this sample size, by assumption."""
    return not isinstance(result._uncertainty.equivalent, np.ndarray) and not approximations(result)


def remarks(result: Result) -> list[str]:
    """Say which graph this is and what it needs, if it is not that of the rows as they stand."""
    if groups := result._groups:
        relation = "may share clusters" if result.clusters else "must be independent of one another"
        theirs = once_each({name: remarks(each) for name, each in groups.items()}, "group")
        return [f"The groups {relation}. Their means and units may differ.", *theirs]
    sample, directed = result._sample, result.hypotheses.directed
    subject, band = quoted(sample.subject or ""), band_text(sample)
    sentences = [
        directed
        and "This is the temporal network: an arrow means that the source's last value predicts "
        "the target, given the last values of all others. Prediction is not cause: a hidden "
        "variable, measurement error, or a process that is faster than the rows can make one.",
        category_key(result),
        sample.provenance.analysis.row_order == "arbitrary"
        and "The order of the rows was declared arbitrary, so it was not checked for dependence.",
        sample.covariates and "The covariates must act on the means alone, and numbers linearly.",
        sample.cluster
        and f"Here the independent observations are the clusters of {quoted(sample.cluster)}; the "
        "rows within one may depend on one another in any way.",
        f"This is the within-subject graph, averaged over the subjects ({subject}). Each may have "
        "its own means and relations, and one with more rows or more variance weighs more."
        if sample._design.has_whole_subjects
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
        is_bias_corrected(result)
        and "The bias from removing each subject's means was corrected by the split-panel "
        "jackknife (Dhaene and Jochmans, 2015).",
    ]
    return [each for each in sentences if each and isinstance(each, str)]


def category_key(result: Result) -> str:
    """Say how to read the edges of categories, if there are any."""
    high, categories = high_levels(result), result._sample.provenance.categories
    levels = listed((f"{quoted(level)} in {quoted(name)}" for name, level in high.items()), 100)
    wide = named((each.name for each in categories if each.name not in high), 100)
    sentences = [
        levels and f"For the signs, high means {levels}.",
        wide and f"The edges of {wide} have a size (a partial canonical correlation) and no sign.",
    ]
    return " ".join(filter(None, sentences))


def covered_checks(result: Result) -> list[Check]:
    """List the checks that found what the test's hypothesis covers."""
    return list({c.name: c for report in result._reports.values() for c in report.covered}.values())


def failures_of(result: Result) -> list[Failure]:
    """List what the checks did wrong, in any group."""
    return [failure for report in result._reports.values() for failure in report.failures]


def doubt_mark(result: Result) -> str:
    """Name the doubts in a few words, if there are any."""
    summaries = dict.fromkeys(doubt.summary for doubt in result._findings)
    return f"In doubt: {listed(summaries)}" if summaries else ""


def trust_line(result: Result) -> str:
    """Put the guarantee in a few words."""
    status, rate = status_of(result), error_rate_of(result._decision.procedure)
    if status == "in doubt" or not rate:
        return doubt_mark(result) or "No guarantee"
    return f"{status.capitalize()} guarantee: {rate.description} at most {result.alpha:g}"


def brief_guarantee(component: Component) -> str:
    """Give one component's part of a guarantee, for lists."""
    if isinstance(component, EdgeTest):
        return "exact p-values" if component.exact else "approximate (asymptotic) p-values"
    if not isinstance(component, Procedure) or not (rate := error_rate_of(component)):
        return "no claim"
    return f"{_BRIEF_CLAIMS.get(rate) or f'{rate.description} ≤ α'} {component.condition}".strip()
