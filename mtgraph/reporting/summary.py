"""A result as text: what was found, whether it can be trusted, and what to do next."""

import numpy as np

from mtgraph.core.component import Component, options_of
from mtgraph.inference.conditions import band_text
from mtgraph.inference.result import VERDICTS, Result
from mtgraph.inference.tables import pair_table
from mtgraph.reporting import choices
from mtgraph.reporting.captions import doubt_mark
from mtgraph.reporting.text import aligned, encodable, pair_columns, paragraph
from mtgraph.samples.sample import contents_of
from mtgraph.support.prose import counted, listed, printable

_LEFT = ("source", "target", "verdict", "selected")
_MOST_NEIGHBOURHOODS = 40
_RATES = {
    "fwer": "family-wise error rate",
    "weak-fwer": "family-wise error rate on the empty graph",
    "fdr": "false discovery rate",
    "per-pair": "error rate of each pair alone",
}


def headline(result: Result) -> str:
    """Say what was found and, if `auto` changed the question, which graph this is."""
    questions = dict.fromkeys(
        each.question for each in result.request.choices or () if each.question
    )
    return result.topic.headline + (f": {listed(questions)}" if questions else "")


def settings_line(result: Result, *, procedure: bool = True) -> str:
    """List the methods, and all that was adjusted for."""
    sample, units, imputation = result.sample, result.units, result.imputation
    parts = [
        f"Test {result.test_name}{options_text(result.test)}",
        procedure and f"procedure {result.procedure_name}{options_text(result.procedure)}",
        f"α = {result.alpha:g}",
        sample.covariates and f"adjusted for {listed(sample.covariates)}",
        sample.subject and f"within {sample.subject}",
        units
        and f"{units.clusters:,} clusters of {units.name} (effectively {units.effective:,.1f})",
        contents_of(sample).provenance.analysis.detrend and "detrended",
        band_text(sample) and f"band {band_text(sample)}",
        sample.lags and f"given the past ({counted(sample.lags, 'lag')})",
        imputation and f"imputed{options_text(imputation)}",
    ]
    return ", ".join(part for part in parts if isinstance(part, str) and part)


def trust_line(result: Result) -> str:
    """Put the guarantee in a few words."""
    if mark := doubt_mark(result):
        return mark
    if (rate := _RATES.get(result.procedure.controls or "")) is None:
        return "No guarantee"
    word = result.guarantee.partition(":")[0].split()[0]
    return f"{word} guarantee: {rate} at most {result.alpha:g}"


def interval_standing(result: Result) -> str:
    """Give one word for how far the intervals can be trusted."""
    if result.standing.findings or result.interval_doubts:
        return "Doubtful"
    return "Exact" if result.exact else "Approximate"


def verdict_counts(result: Result) -> dict[str, int]:
    """Count the pairs that are present, negligible and undecided."""
    counts = np.bincount(result.verdicts, minlength=len(VERDICTS))
    return dict(zip(VERDICTS, counts.tolist(), strict=True))


def statements(result: Result) -> dict[str, str]:
    """Say how sure a reader can be, under a heading for each kind of claim."""
    topic = result.topic
    said = result.verdict | {"Guarantee": result.guarantee, "Power": topic.unselected}
    if (smallest := result.detectable) is not None:
        sure = result.exact and not result.standing.findings
        said["Power"] += (
            f" The smallest {topic.effect} that these data had 80% power to find is "
            f"{near_one(smallest)} (for one {topic.pairs}, "
            f"{'by the exact test' if sure else 'approximately,'} at Bonferroni's level)."
        )
    if result.intervals:
        said["Intervals"] = _interval_claim(result)
    if result.intervals and (limit := result.intervals.negligible) is not None:
        counts = ", ".join(f"{count:,} {word}" for word, count in verdict_counts(result).items())
        said["Verdicts"] = (
            f"{counts}. Present means selected, under the guarantee above; such an edge can still "
            f"be weak. Negligible means within ±{limit:g}: the chance that any such claim is wrong "
            f"is {'' if interval_standing(result) == 'Exact' else 'meant to be '}at most "
            f"{result.alpha:g}, a risk on top of the first. Undecided claims nothing."
        )
    return said


def selection_text(result: Result, *, all_pairs: bool) -> str:
    """Write all that the command line prints."""
    opening = [headline(result), settings_line(result), trust_line(result)]
    parts = ["\n".join(map(paragraph, opening)), choices.choices_text(result)]
    if len(table := pair_table(result, all_pairs=all_pairs)):
        parts += [aligned(pair_columns(result, table, all_pairs=all_pairs), _LEFT)]
        parts += [_neighbours(result)] if result.topic.is_relation else []
    parts += [paragraph(f"{heading}. {text}") for heading, text in statements(result).items()]
    return encodable("\n\n".join(filter(None, [*parts, *closing(result)])))


def closing(result: Result) -> list[str]:
    """Write the doubts with their remedies, and the last line."""
    paragraphs = [paragraph(f"Doubt. {doubt}") for doubt in result.doubts]
    return [*paragraphs, *filter(None, [choices.next_step(result)])]


def brief_text(result: Result, title: str, most: int) -> str:
    """Write what Python shows for a result."""
    lines = [f"{title}: {headline(result)}", paragraph(settings_line(result))]
    lines += filter(None, [choices.choices_text(result)])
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


def _interval_claim(result: Result) -> str:
    topic, standing = result.topic, interval_standing(result)
    truth = topic.effect if topic.is_relation else f"{topic.axis},"
    chance = f"the chance that every pair's interval contains its true {truth} is"
    level = f"at least {1 - result.alpha:.10g}"
    if standing == "Exact":
        return (
            f"Exact and simultaneous: for Gaussian data, {chance} {level}. The intervals exclude "
            "zero just for the edges of the exact test with Bonferroni's procedure."
        )
    opening = "In doubt" if standing == "Doubtful" else "Approximate and simultaneous"
    if not result.states_uncertainty:
        return (
            f"{opening}: for Gaussian data, {chance} meant to be {level}. '{result.test_name}' "
            "does not state its own uncertainty, so they have none of its robustness."
        )
    return f"{opening}: where the test's assumptions hold, {chance} meant to be {level}."


def _neighbours(result: Result) -> str:
    names, directed = result.sample.names, result.family.directed
    first, second = result.family.ends(result.edge_pairs)
    lines = []
    if len(names) <= _MOST_NEIGHBOURHOODS:
        signs = np.where(result.evidence.estimates[result.edge_pairs] < 0, " (-)", "")
        linked: list[list[str]] = [[] for _ in names]
        for one, other, sign in zip(first, second, signs, strict=True):
            linked[one].append(names[other] + sign)
            if not directed:
                linked[other].append(names[one] + sign)
        key = "; (-) marks a negative relation" if any(signs) else ""
        what = "What each variable's last value predicts" if directed else "Direct neighbours"
        lines.append(f"{what}, strongest first{key}:")
        lines += [
            paragraph(f"  {name}: {', '.join(others)}", hanging=6)
            for name, others in zip(names, linked, strict=True)
            if others
        ]
    if alone := [names[i] for i in np.setdiff1d(np.arange(len(names)), [first, second])]:
        lines.append(paragraph(f"No edge found for {listed(map(printable, alone), 30)}."))
    return "\n".join(lines)
