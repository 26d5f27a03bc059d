"""A result as text: what was found, whether it can be trusted, and what to do next."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from mtgraph.core.component import Component, options_of
from mtgraph.core.evidence import uncertainty_of
from mtgraph.core.hypotheses import is_weighted
from mtgraph.inference.difference import overall_p_value
from mtgraph.inference.predictability import predictability
from mtgraph.reporting.advice import changed_question, choices_text, next_step, with_best_remedies
from mtgraph.reporting.guarantee import (
    Status,
    category_key,
    has_exact_law,
    short_guarantee,
    trust_line,
)
from mtgraph.reporting.notices import interval_doubts
from mtgraph.reporting.tables import VERDICTS, pair_table, verdicts
from mtgraph.reporting.text import aligned, encodable, pair_columns, paragraph
from mtgraph.reporting.topic import band_text, topic_of
from mtgraph.support.prose import counted, listed, p_value_text, printable

if TYPE_CHECKING:
    from mtgraph.results.result import Result

_LEFT = ("source", "target", "verdict", "selected")
# A variable of which the others explain this share is clearly not independent of them.
_MUCH_EXPLAINED = 0.2
_WITHOUT_AN_EDGE = "Lone variables"


def headline(result: Result) -> str:
    """Say what was found and, if `auto` changed the question, which graph this is."""
    questions = dict.fromkeys(
        changed_question(each.settings)
        for each in result._request.choices or ()
        # Arrows are always given the past.
        if each.changes_question and not (result.hypotheses.directed and "lags" in each.settings)
    )
    return topic_of(result).headline + (
        f": {graphs}" if (graphs := listed(filter(None, questions))) else ""
    )


def settings_line(result: Result, *, procedure: bool = True) -> str:
    """List the methods, and all that was adjusted for."""
    sample, units, imputation = (
        result._sample,
        result._uncertainty.units,
        result._uncertainty.imputation,
    )
    parts = [
        f"Test {result.test}{options_text(result._test)}",
        procedure and f"procedure {result.procedure}{options_text(result._decision.procedure)}",
        f"α = {result.alpha:g}",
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


def interval_status(result: Result) -> Status:
    """Judge how far the intervals can be trusted."""
    if result._findings or interval_doubts(result):
        return "in doubt"
    return "exact" if has_exact_law(result) else "approximate"


def verdict_counts(result: Result) -> dict[str, int]:
    """Count the pairs that are present, negligible and undecided."""
    counts = np.bincount(
        verdicts(result, np.arange(len(result.hypotheses))), minlength=len(VERDICTS)
    )
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def statements(result: Result) -> dict[str, str]:
    """Say how sure a reader can be, under a heading for each kind of claim."""
    topic = topic_of(result)
    said = _overall(result) | {"Guarantee": result.guarantee, "Power": topic.unselected}
    if (smallest := result._detectable) is not None:
        sure = has_exact_law(result) and not result._findings
        said["Power"] += (
            f" The smallest {topic.effect} that these data had 80% power to find is "
            f"{near_one(smallest)} (for one {topic.pairs}, "
            f"{'by the exact test' if sure else 'approximately,'} at Bonferroni's level)."
        )
    if alone := _without_an_edge(result):
        said[_WITHOUT_AN_EDGE] = alone
    if result._intervals:
        said["Intervals"] = _interval_claim(result)
    if result._intervals and (limit := result._intervals.negligible) is not None:
        counts = ", ".join(f"{count:,} {word}" for word, count in verdict_counts(result).items())
        said["Verdicts"] = (
            f"{counts}. Present means selected, under the guarantee above; such an edge can still "
            f"be weak. Negligible means within ±{limit:g}: the chance that any such claim is wrong "
            f"is {'' if interval_status(result) == 'exact' else 'meant to be '}at most "
            f"{result.alpha:g}, a risk on top of the first. Undecided claims nothing."
        )
    return said


def selection_text(result: Result, *, all_pairs: bool, details: bool = True) -> str:
    """Say what was found, whether to trust it, the edges, and what to do next."""
    opening = [headline(result), settings_line(result), trust_line(result)]
    parts = ["\n".join(map(paragraph, opening)), choices_text(result)]
    if len(table := pair_table(result, all_pairs=all_pairs)):
        parts += [aligned(pair_columns(result, table, all_pairs=all_pairs), _LEFT)]
    said = statements(result)
    if not details:
        said["Guarantee"] = short_guarantee(result)
        parts += [paragraph(f"Overall. {said.pop('Overall')}")] if result._groups else []
        parts += [paragraph(" ".join(filter(None, [category_key(result), _missed(result)])))]
        said = {key: text for key, text in said.items() if key not in ("Power", _WITHOUT_AN_EDGE)}
    parts += [paragraph(f"{heading}. {text}") for heading, text in said.items()]
    return encodable("\n\n".join(filter(None, [*parts, *closing(result, details=details)])))


def closing(result: Result, *, details: bool = True) -> list[str]:
    """Write the doubts with their remedies, or only the best of each, and the last line."""
    doubts = result.doubts if details else with_best_remedies(result)
    return [*(paragraph(f"Doubt. {each}") for each in doubts), *filter(None, [next_step(result)])]


def brief_text(result: Result, title: str, most: int) -> str:
    """Write what Python shows for a result."""
    lines = [f"{title}: {headline(result)}", paragraph(settings_line(result))]
    lines += filter(None, [choices_text(result)])
    if len(table := pair_table(result, all_pairs=False)):
        lines.append(aligned(pair_columns(result, table.head(most), all_pairs=False), _LEFT))
    if len(table) > most:
        lines.append(f"... and {len(table) - most:,} more in .edges")
    lines.append(paragraph(result.guarantee))
    lines += [paragraph(f"Notice: {each}") for each in result.notices if each not in result.doubts]
    return encodable("\n".join([*lines, *closing(result)]))


def options_text(component: Component) -> str:
    """List a method's options in brackets, if it has any."""
    options = {name: value for name, value in options_of(component).items() if value is not None}
    return f" ({', '.join(f'{k} {v}' for k, v in options.items())})" if options else ""


def near_one(r: float) -> str:
    """Format a correlation without rounding it up to one."""
    return "above 0.999" if r > 0.999 else f"{r:.3g}"


def _overall(result: Result) -> dict[str, str]:
    if not result._groups:
        return {}
    p_value = overall_p_value(result._decision)
    verdict = "The groups differ" if p_value <= result.alpha else "No difference was shown"
    every = "every chosen pair's" if result.hypotheses.untested else "every"
    return {
        "Overall": f"{verdict}: p {'= ' if p_value >= 1e-300 else ''}{p_value_text(p_value)} "
        f"for the hypothesis that {every} partial correlation is the same in all groups."
    }


def _interval_claim(result: Result) -> str:
    topic, status = topic_of(result), interval_status(result)
    truth = topic.effect if topic.is_relation else f"{topic.axis},"
    chance = f"the chance that every pair's interval contains its true {truth} is"
    level = f"at least {1 - result.alpha:.10g}"
    if status == "exact":
        return (
            f"Exact and simultaneous: for Gaussian data, {chance} {level}. The intervals exclude "
            "zero just for the edges of the exact test with Bonferroni's procedure"
            + (", without weights." if is_weighted(result.hypotheses) else ".")
        )
    opening = "In doubt" if status == "in doubt" else "Approximate and simultaneous"
    if not uncertainty_of(result._evidence).is_known:
        return (
            f"{opening}: for Gaussian data, {chance} meant to be {level}. '{result.test}' "
            "does not state its own uncertainty, so they have none of its robustness."
        )
    return f"{opening}: where the test's assumptions hold, {chance} meant to be {level}."


def _missed(result: Result) -> str:
    """In short, what the lack of an edge does not show."""
    topic, smallest = topic_of(result), result._detectable
    weak = (
        smallest is not None
        and f"{topic.effect.capitalize()}s under {near_one(smallest)} are often missed."
    )
    return " ".join(filter(None, [_without_an_edge(result), weak or topic.unselected]))


def _without_an_edge(result: Result) -> str:
    from scipy.special import betainc

    family, sample = result.hypotheses, result._sample
    alone = result._decision.degrees == 0
    if family.untested:
        alone &= np.isin(np.arange(len(alone)), [family.sources, family.targets])
    if result._groups or not alone.any():
        return ""
    names = [printable(name) for name in family.names]
    text = f"No edge found for {listed(compress(names, alone), 20)}."
    if family.untested or family.directed or sample.degrees_of_freedom < 1:
        return text
    shares, freedom = np.nan_to_num(predictability(result._evidence)), sample.degrees_of_freedom
    # The F test of each variable's regression on the others.
    left = np.clip((1 - shares) * freedom / (sample.size.effective_observations - 1), 0, 1)
    clear = betainc(freedom / 2, (len(names) - 1) / 2, left) < result.alpha / len(names)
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
