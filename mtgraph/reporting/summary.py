"""A selection in words: what was found, what is guaranteed, and what could have been missed."""

import numpy as np

from mtgraph.core.component import Component, kind_of, name_of, options_of, references_of
from mtgraph.core.evidence import stated_freedom
from mtgraph.inference.contrast import Contrast
from mtgraph.inference.result import VERDICTS, Result
from mtgraph.inference.tables import pair_table
from mtgraph.reporting import contrast
from mtgraph.reporting.text import aligned, encodable, pair_columns, paragraph
from mtgraph.support.arrays import pair_ends
from mtgraph.support.prose import counted, listed
from mtgraph.version import __version__

_LEFT = ("source", "target", "verdict", "selected")
_MOST_NEIGHBOURHOODS = 40


def headline(result: Result) -> str:
    if isinstance(result, Contrast):
        return contrast.headline(result)
    sample = result.sample
    return (
        f"{counted(len(result.edge_pairs), 'edge')} among {sample.variables:,} variables, "
        f"from {counted(sample.observations, 'observation')}"
    )


def settings_line(result: Result) -> str:
    sample = result.sample
    parts = [
        f"Test {result.test_name}{_options(result.test)}",
        f"procedure {result.procedure_name}{_options(result.procedure)}",
        f"α = {result.alpha:g}",
        f"adjusted for {listed(sample.covariates)}" * bool(sample.covariates),
        f"within {sample.subject}" * bool(sample.subject),
        f"given the past ({counted(sample.lags, 'lag')})" * bool(sample.lags),
        *(f"imputed{_options(step)}" for step in result.components[2:]),
    ]
    return ", ".join(filter(None, parts))


def imputed_cells(result: Result) -> int:
    parts = result.groups.values() if isinstance(result, Contrast) else [result]
    return sum(part.pooling.missing_cells for part in parts if part.pooling)


def interval_standing(result: Result) -> str:
    """One word for how far the intervals can be trusted."""
    if result.doubts or result.interval_doubts:
        return "Doubtful"
    return "Exact" if result.exact else "Approximate"


def verdict_counts(result: Result) -> dict[str, int]:
    counts = np.bincount(result.verdicts, minlength=len(VERDICTS))
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def statements(result: Result) -> dict[str, str]:
    """How sure a reader can be, under a heading for each kind of claim."""
    if isinstance(result, Contrast):
        return contrast.statements(result)
    said = {"Guarantee": result.guarantee}
    said["Power"] = "A missing edge is not evidence of independence."
    if (smallest := result.detectable) is not None:
        sure = result.exact and not result.doubts
        said["Power"] += (
            f" The smallest partial correlation that this sample had 80% power to find is "
            f"{_near_one(smallest)} (for one edge, "
            f"{'by the exact test' if sure else 'approximately,'} at Bonferroni's level)."
        )
    if not result.intervals:
        return said
    said["Intervals"] = _interval_claim(result)
    if (limit := result.intervals.negligible) is not None:
        counts = ", ".join(f"{count:,} {word}" for word, count in verdict_counts(result).items())
        said["Verdicts"] = (
            f"{counts}. Present means selected, under the guarantee above; such an edge can still "
            f"be weak. Negligible means within ±{limit:g}: the chance that any such claim is wrong "
            f"is {'' if interval_standing(result) == 'Exact' else 'meant to be '}at most "
            f"{result.alpha:g}, a risk on top of the first. Undecided claims nothing."
        )
    return said


def _interval_claim(result: Result) -> str:
    chance = "the chance that every pair's interval contains its true partial correlation is"
    level, standing = f"at least {1 - result.alpha:.10g}", interval_standing(result)
    if standing == "Exact":
        return (
            f"Exact and simultaneous: for Gaussian data, {chance} {level}. The intervals exclude "
            "zero just for the edges of the exact test with Bonferroni's procedure."
        )
    opening = "In doubt" if standing == "Doubtful" else "Approximate and simultaneous"
    if stated_freedom(result.evidence) is None:
        return (
            f"{opening}: for Gaussian data, {chance} meant to be {level}. '{result.test_name}' "
            "does not state its own uncertainty, so they have none of its robustness."
        )
    return f"{opening}: where the test's assumptions hold, {chance} meant to be {level}."


def selection_text(result: Result, *, all_pairs: bool) -> str:
    parts = [f"{headline(result)}\n{paragraph(settings_line(result))}"]
    if len(table := pair_table(result, all_pairs=all_pairs)):
        parts += [aligned(pair_columns(table, all_pairs=all_pairs), _LEFT)]
        parts += [] if isinstance(result, Contrast) else [_neighbours(result)]
    parts += [paragraph(f"{heading}. {text}") for heading, text in statements(result).items()]
    return encodable("\n\n".join(filter(None, parts)))


def brief_text(result: Result, title: str, most: int) -> str:
    lines = [f"{title}: {headline(result)}", paragraph(settings_line(result))]
    if len(table := pair_table(result, all_pairs=False)):
        lines.append(aligned(pair_columns(table.head(most), all_pairs=False), _LEFT))
    if len(table) > most:
        lines.append(f"... and {len(table) - most:,} more in .edges")
    lines.append(paragraph(result.guarantee))
    lines += [paragraph(f"Notice: {notice}") for notice in result.notices]
    return encodable("\n".join(lines))


def methods_paragraph(result: Result) -> str:
    sample = result.sample
    given = ["all other variables", *sample.covariates]
    given += [f"the means of each {sample.subject}"] * bool(sample.subject)
    given += [f"the previous {counted(sample.lags, 'observation')}"] * bool(sample.lags)
    did, hypothesis = "selected a Gaussian graphical model", "is zero, using"
    if isinstance(result, Contrast):
        did, hypothesis = "compared partial correlation networks", contrast.method(result)
    sentences = [
        f"We {did} for {counted(sample.variables, 'variable')} from "
        f"{counted(sample.observations, 'observation')} with mtgraph {__version__}.",
        f"For each of the {counted(sample.size.pairs, 'pair')} of variables we tested whether the "
        f"partial correlation, given {listed(given, 100)}, {hypothesis} {_cited(result.test)}.",
        f"{result.finding.capitalize()}s were selected at α = {result.alpha:g} with "
        f"{_cited(result.procedure)}, which gave "
        f"{counted(len(result.edge_pairs), result.finding)}.",
        *(
            f"{counted(imputed_cells(result), 'missing value')} were multiply imputed by "
            f"{_cited(step)}."
            for step in result.components[2:]
        ),
        *_error_control(result),
    ]
    if (smallest := result.detectable) is not None:
        sentences.append(
            f"At the Bonferroni level, the sample had {'about ' * (not result.exact)}80% power to "
            f"detect a {'difference' if isinstance(result, Contrast) else 'partial correlation'} "
            f"of {_near_one(smallest)}."
        )
    if result.intervals:
        sentences.append(
            f"Confidence intervals{' (Zou, 2007)' * isinstance(result, Contrast)} are "
            f"{interval_standing(result).lower()}, and simultaneous "
            f"at level {1 - result.alpha:.10g}."
        )
    return " ".join(sentences)


def references(result: Result) -> list[str]:
    """The full references of the methods paragraph's citations."""
    cited = [each for part in result.components for each in references_of(part)]
    if isinstance(result, Contrast):
        cited += contrast.references(result)
    return sorted(set(cited))


def _error_control(result: Result) -> list[str]:
    guarantee = result.guarantee
    if result.doubts:
        return [
            "The error control is stated as follows.",
            guarantee,
            *(d.text for d in result.doubts),
        ]
    return [f"The error control is {guarantee[0].lower()}{guarantee[1:]}"]


def _cited(component: Component) -> str:
    # A subclass of a built-in is another method, and must not inherit its citation.
    citation = vars(type(component)).get("citation")
    return (citation or f"the {kind_of(component)} '{name_of(component)}'") + _options(component)


def _options(component: Component) -> str:
    options = {name: value for name, value in options_of(component).items() if value is not None}
    return f" ({', '.join(f'{k} {v}' for k, v in options.items())})" if options else ""


def _near_one(r: float) -> str:
    return "above 0.999" if r > 0.999 else f"{r:.3g}"


def _neighbours(result: Result) -> str:
    names = result.sample.names
    first, second = pair_ends(result.edge_pairs, len(names))
    lines = []
    if len(names) <= _MOST_NEIGHBOURHOODS:
        signs = np.where(result.evidence.estimates[result.edge_pairs] < 0, " (-)", "")
        linked: list[list[str]] = [[] for _ in names]
        for one, other, sign in zip(first, second, signs, strict=True):
            linked[one].append(names[other] + sign)
            linked[other].append(names[one] + sign)
        key = "; (-) marks a negative relation" if any(signs) else ""
        lines.append(f"Direct neighbours, strongest first{key}:")
        lines += [
            paragraph(f"  {name}: {', '.join(others)}", hanging=6)
            for name, others in zip(names, linked, strict=True)
            if others
        ]
    if alone := [names[i] for i in np.setdiff1d(np.arange(len(names)), [first, second])]:
        lines.append(paragraph(f"No edge found for {listed(alone, 30)}."))
    return "\n".join(lines)
