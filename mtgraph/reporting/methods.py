"""The paragraph for a paper's methods section, and its references."""

from mtgraph.core.component import Component, kind_of, name_of, references_of
from mtgraph.inference.conditions import CHOSEN, band_text
from mtgraph.inference.result import Result
from mtgraph.reporting.choices import disclosure
from mtgraph.reporting.summary import interval_standing, near_one, options_text
from mtgraph.samples.sample import contents_of
from mtgraph.support.prose import counted, listed
from mtgraph.support.references import MACKINNON_NIELSEN_WEBB, MOGSTAD
from mtgraph.version import __version__


def methods_paragraph(result: Result) -> str:
    """Describe the analysis, so that a reader could repeat it."""
    sample, topic = result.sample, result.topic
    given = [topic.others, *sample.covariates]
    given += [f"the means of each {sample.subject}"] if sample.subject else []
    if sample.lags > result.family.directed:
        given += [f"the previous {counted(sample.lags, 'observation')}"]
    sentences = [
        f"We {topic.aim} for {counted(sample.variables, 'variable')} from "
        f"{counted(sample.observations, 'observation')} with mtgraph {__version__}.",
        *_preparation(result),
        f"For each of the {counted(len(result.evidence), topic.pairs)} of variables we tested "
        f"whether the partial correlation, given {listed(given, 100)}, {topic.hypothesis} "
        f"{'the estimates of ' if result.units or result.groups else ''}{_cited(result.test)}.",
    ]
    if units := result.units:
        sentences.append(
            f"Standard errors came from the jackknife over {units.clusters:,} clusters of "
            f"{units.name} (MacKinnon, Nielsen and Webb, 2023), whose effective number is "
            f"{units.effective:.1f}."
        )
    sentences.append(
        f"{topic.finding.capitalize()}s were selected at α = {result.alpha:g} with "
        f"{_cited(result.procedure)}, which gave {counted(len(result.edge_pairs), topic.finding)}."
    )
    if result.imputation:
        sentences.append(
            f"{counted(result.imputed_cells, 'missing value')} were multiply imputed by "
            f"{_cited(result.imputation)}."
        )
    sentences += [*disclosure(result), *_error_control(result)]
    if (smallest := result.detectable) is not None:
        sentences.append(
            f"At the Bonferroni level, the sample had {'' if result.exact else 'about '}80% power "
            f"to detect a {topic.effect} of {near_one(smallest)}."
        )
    if result.intervals:
        standing = interval_standing(result).lower().replace("doubtful", "in doubt")
        sentences.append(
            f"Confidence intervals{topic.interval_source} are {standing}, "
            f"and simultaneous at level {1 - result.alpha:.10g}."
        )
    if result.ranking:
        sentences.append(
            f"Simultaneous confidence sets for the ranks by {result.ranking.measure} followed "
            "Mogstad, Romano, Shaikh and Wilhelm (2024), with a jackknife covariance."
        )
    return " ".join(sentences)


def references(result: Result) -> list[str]:
    """List the full references of the methods paragraph's citations."""
    cited = [each for part in result.components for each in references_of(part)]
    cited += [MACKINNON_NIELSEN_WEBB] if result.units else []
    cited += [MOGSTAD] if result.ranking else []
    return sorted({*cited, *result.topic.references})


def _preparation(result: Result) -> list[str]:
    sentences = []
    if contents_of(result.sample).provenance.analysis.detrend:
        sentences.append("A polynomial trend and any seasons were removed from each series.")
    if band := band_text(result.sample):
        sentences.append(
            "The observations were the coefficients of each series' discrete cosine transform at "
            f"frequencies of {band}, scaled to equal power."
        )
    return sentences


def _error_control(result: Result) -> list[str]:
    # The disclosure of what `auto` chose has just said this.
    guarantee = result.guarantee.replace(f" {CHOSEN}", "")
    return [f"The error control is {guarantee[0].lower()}{guarantee[1:]}"]


def _cited(component: Component) -> str:
    # A subclass of a built-in is another method, and must not inherit its citation.
    citation = vars(type(component)).get("citation")
    return (citation or f"the {kind_of(component)} '{name_of(component)}'") + options_text(
        component
    )
