"""A selection in words: what was found, what is guaranteed, and what could have been missed."""

import numpy as np

from mtgraph.core.component import Component, name_of, options_of
from mtgraph.inference.power import detectable_correlation
from mtgraph.inference.result import VERDICTS, Result
from mtgraph.reporting.text import aligned, pair_columns, paragraph
from mtgraph.support.arrays import pair_ends
from mtgraph.support.prose import counted, listed
from mtgraph.version import __version__

_LEFT = ("source", "target", "verdict", "selected")
_MOST_NEIGHBOURHOODS = 40


def headline(result: Result) -> str:
    sample = result.sample
    return (
        f"{counted(len(result._edge_pairs), 'edge')} among {sample.variables:,} variables, "
        f"from {counted(sample.observations, 'observation')}"
    )


def settings_line(result: Result) -> str:
    covariates = result.sample.covariates
    return (
        f"Test {result.test}{_options(result._test)}, procedure {result.procedure}"
        f"{_options(result._procedure)}, α = {result.alpha:g}"
        + (f", adjusted for {listed(covariates)}" if covariates else "")
    )


def detectable(result: Result) -> float | None:
    """The smallest partial correlation found with 80% power, where that is known exactly."""
    if not result._test.exact or not result._on_sample_partials:
        return None
    return detectable_correlation(result.sample.size, result.alpha)


def verdict_counts(result: Result) -> dict[str, int]:
    counts = np.bincount(result._verdicts, minlength=len(VERDICTS))
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def statements(result: Result) -> dict[str, str]:
    """How sure a reader can be, under a heading for each kind of claim."""
    said = {"Guarantee": result.guarantee}
    said["Power"] = "A missing edge is not evidence of independence."
    if (smallest := detectable(result)) is not None:
        said["Power"] += (
            f" The smallest partial correlation that this sample had 80% power to find is "
            f"{_near_one(smallest)} (for one edge, by the exact test at Bonferroni's level)."
        )
    if not result._intervals:
        return said
    said["Intervals"] = (
        "Exact and simultaneous: for Gaussian data, the chance that every pair's interval contains "
        f"its true partial correlation is at least {1 - result.alpha:.10g}. The intervals "
        "exclude zero just for the edges of the exact test with Bonferroni's procedure."
    )
    if (limit := result._intervals.negligible) is not None:
        counts = ", ".join(f"{count:,} {word}" for word, count in verdict_counts(result).items())
        said["Verdicts"] = (
            f"{counts}. Present means selected, under the guarantee above; such an edge can still "
            f"be weak. Negligible means within ±{limit:g}: the chance that any such claim is wrong "
            f"is at most {result.alpha:g}, a risk on top of the first. Undecided claims nothing."
        )
    return said


def selection_text(result: Result, *, all_pairs: bool) -> str:
    parts = [f"{headline(result)}\n{paragraph(settings_line(result))}"]
    if len(table := result._table(all_pairs=all_pairs)):
        parts += [aligned(pair_columns(table, all_pairs=all_pairs), _LEFT), _neighbours(result)]
    parts += [paragraph(f"{heading}. {text}") for heading, text in statements(result).items()]
    return "\n\n".join(filter(None, parts))


def brief_text(result: Result, most: int) -> str:
    lines = [f"Selection: {headline(result)}", paragraph(settings_line(result))]
    if len(table := result._table(all_pairs=False)):
        lines.append(aligned(pair_columns(table.head(most), all_pairs=False), _LEFT))
    if len(table) > most:
        lines.append(f"... and {len(table) - most:,} more in .edges")
    lines.append(paragraph(result.guarantee))
    lines += [paragraph(f"Notice: {notice}") for notice in result.notices]
    return "\n".join(lines)


def methods_paragraph(result: Result) -> str:
    sample = result.sample
    adjusted = f" and {listed(sample.covariates, 100)}" if sample.covariates else ""
    sentences = [
        f"We selected a Gaussian graphical model for {counted(sample.variables, 'variable')} from "
        f"{counted(sample.observations, 'observation')} with mtgraph {__version__}.",
        f"For each of the {counted(sample.size.pairs, 'pair')} of variables we tested whether the "
        f"partial correlation, given all other variables{adjusted}, is zero, using "
        f"{_cited(result._test)}.",
        f"Edges were selected at α = {result.alpha:g} with {_cited(result._procedure)}, which gave "
        f"{counted(len(result._edge_pairs), 'edge')}.",
        f"The error control is {result.guarantee[0].lower()}{result.guarantee[1:]}",
    ]
    if (smallest := detectable(result)) is not None:
        sentences.append(
            "At the Bonferroni level, the sample had 80% power to detect a partial correlation of "
            f"{_near_one(smallest)}."
        )
    if result._intervals:
        sentences.append(
            f"Confidence intervals are exact, and simultaneous at level {1 - result.alpha:.10g}."
        )
    return " ".join(sentences)


def _cited(component: Component) -> str:
    # A subclass of a built-in is another method, and must not inherit its citation.
    citation = vars(type(component)).get("citation")
    return (citation or f"the {component._kind} '{name_of(component)}'") + _options(component)


def _options(component: Component) -> str:
    options = {name: value for name, value in options_of(component).items() if value is not None}
    return f" ({', '.join(f'{k} {v}' for k, v in options.items())})" if options else ""


def _near_one(r: float) -> str:
    return "above 0.999" if r > 0.999 else f"{r:.3g}"


def _neighbours(result: Result) -> str:
    names = result.sample.names
    first, second = pair_ends(result._edge_pairs, len(names))
    lines = []
    if len(names) <= _MOST_NEIGHBOURHOODS:
        signs = np.where(result._evidence.estimates[result._edge_pairs] < 0, " (-)", "")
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
