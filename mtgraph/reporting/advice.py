"""The words for doubts and their remedies, and for what `auto` made of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

from mtgraph.checks.coarseness import find_unequal_floors
from mtgraph.checks.remedies import Advice, installed_tests, needs_time, tolerating
from mtgraph.checks.report import Failure, is_for_the_user
from mtgraph.checks.views import ORDER_KINDS
from mtgraph.core.check import Check, Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.core.component import Component, name_of, package_of
from mtgraph.findings import Findings
from mtgraph.reporting.text import paragraph
from mtgraph.samples.marginal import is_marginal
from mtgraph.samples.names import as_list
from mtgraph.samples.nodes import by_dummies
from mtgraph.support.packages import FEW_ROWS, missing_plugin, shipped_procedures
from mtgraph.support.prose import listed, named, quoted
from mtgraph.support.spelling import command, in_shell, typed, typed_together

_QUESTIONS = {
    "subject": "the within-subject graph",
    "lags": "the graph given the past",
    "detrend": "the graph apart from trends",
    "band": "the graph within that band",
    "adjust_for": "the adjusted graph",
}

_DEFAULTS = {"test": "neyman", "procedure": "holm", "alpha": 0.05}


def doubts_of(findings: Findings) -> tuple[Doubt, ...]:
    """Give each doubt with its remedies, and the sentence that advises them."""
    return worded_doubts(findings.advice)


def worded_doubts(by_group: Mapping[str, Sequence[Advice]]) -> tuple[Doubt, ...]:
    """Put the advice on each group's doubts into words."""
    return tuple(
        _worded(advice, _place(group, by_group))
        for group, own in by_group.items()
        for advice in own
    )


def with_best_remedies(findings: Findings) -> list[str]:
    """Give each doubt with no more than its first remedy."""
    raised = [
        (group, each, doubt) for group, each in findings.reports.items() for doubt in each.doubts
    ]
    texts = []
    for (group, report, doubt), whole in zip(raised, doubts_of(findings), strict=True):
        timed = report.sample.provenance.in_time_order
        best = advice_text(whole.remedies[:1], supposes_time=not timed)
        texts.append(f"{_place(group, findings.reports)}{doubt} {best}" if best else whole)
    return texts


def _place(group: str, groups: Sized) -> str:
    return f"In the group {quoted(group)}: " if len(groups) > 1 else ""


def changed_question(remedy: Remedy) -> str:
    """Name the graph that a remedy gives, if it is another than the one that was asked for."""
    test = installed_tests().get(remedy.get("test", ""))
    if test and traits_of(test).latent:
        return "the graph of latent variables"
    if left_out := remedy.get("exclude"):
        return f"the graph without {named(as_list(left_out))}"
    return next((words for key, words in _QUESTIONS.items() if remedy.get(key)), "")


def covering_remark(check: Check) -> str:
    """Say what an edge means where the test's hypothesis covers what the check found."""
    other = _latent_test(check.name)
    return check.if_tolerated + (
        f" For the graph of latent variables, use {other}." if other else ""
    )


def floor_remark(findings: Findings) -> str:
    """Warn that the differences found may come from a floor that one group is nearer to."""
    if not findings.groups or not len(findings.edges) or traits_of(findings.test).latent:
        return ""
    if not (names := find_unequal_floors([each.sample for each in findings.reports.values()])):
        return ""
    other = _latent_test("coarse-scales")
    return (
        f"In {named(names, 3)}, one group is more often at the floor or the ceiling of the scale. "
        "That alone weakens its correlations, and can cause a difference."
    ) + (f" To compare the latent variables, use {other}." if other else "")


def _latent_test(kind: str) -> str | None:
    latent = [name for name, test in tolerating(kind).items() if traits_of(test).latent]
    return typed("test", latent[0]) if latent else missing_plugin(kind)


def failure_notice(failure: Failure) -> str:
    """Say which check went wrong, and whose it is."""
    check, fault, is_unchecked = failure
    loss = "What it looks for was not checked" if is_unchecked else "That advice was left out"
    return (
        f"The check '{name_of(check)}' (from {package_of(check)}) {fault}. {loss}. Tell its author."
    )


def _worded(advice: Advice, place: str) -> Doubt:
    doubt, remedies, tests_cannot_run, too_few_rows, supposes_time = advice
    hint = missing_plugin(doubt.kind)
    sentences = [
        place + doubt,
        "The rows are too few for the tests that allow for that. Choose fewer variables."
        if too_few_rows
        else "The installed tests that allow for that cannot run on these data."
        if tests_cannot_run
        else advice_text(remedies, supposes_time=supposes_time),
        f"There is also {hint}." if hint else "",
    ]
    text = " ".join(filter(None, sentences))
    return Doubt(text, remedies, summary=doubt.summary, kind=doubt.kind)


def advice_text(remedies: Sequence[Remedy], *, supposes_time: bool = False) -> str:
    """Advise some remedies, best first."""
    if supposes_time and (timed := [each for each in remedies if needs_time(each)]):
        others = advice_text([each for each in remedies if each not in timed])
        return f"{others} If the rows are in time order, use {_alternatives(timed)}.".strip()
    plain = [each for each in remedies if "test" in each and not changed_question(each)]
    others = listed(map(typed_together, plain[1:]), last="or")
    first = [each for each in remedies if each not in plain[1:]]
    sentences = [f"Use {_alternatives(first)}."] if first else []
    return " ".join(
        sentences + ([f"With more assumptions, {others} would do too."] if others else [])
    )


def _alternatives(remedies: Sequence[Remedy]) -> str:
    return ", or ".join(
        typed_together(each) + (f" for {graph}" if (graph := changed_question(each)) else "")
        for each in remedies
    )


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Convert settings to names, numbers, lists and mappings, as JSON needs them."""

    def plain(value: Any) -> Any:
        if isinstance(value, Component) or (
            isinstance(value, type) and issubclass(value, Component)
        ):
            return name_of(value)
        if isinstance(value, Mapping):
            return {str(key): plain(each) for key, each in value.items()}
        if hasattr(value, "tolist"):
            return value.tolist()
        several = isinstance(value, Iterable) and not isinstance(value, str)
        return [plain(each) for each in value] if several else value

    return {key: plain(value) for key, value in settings.items()}


def repeating_command(findings: Findings) -> str:
    """Spell the call that gives this result without `auto`."""
    request = findings.request
    changed = {
        key: value
        for key, value in request.settings.items()
        if key not in _DEFAULTS or _DEFAULTS[key] != value
    }
    if not findings.intervals or findings.groups:
        return command(request.function, changed, request.data)
    negligible = findings.intervals.negligible
    if not in_shell():
        return f"{command(request.function, changed)}.with_intervals({negligible or ''})"
    changed |= {"intervals": True} | ({"negligible": negligible} if negligible else {})
    return command(request.function, changed, request.data)


def choice_lines(findings: Findings) -> list[str]:
    """Give each step of `auto` with its reason."""
    return [
        f"{typed_together(choice.settings)}, because {choice.reason}"
        for choice in findings.request.choices or ()
    ]


def choices_text(findings: Findings) -> str:
    """Say what `auto` chose and how to repeat that, or nothing if it was not used."""
    if findings.request.choices is None:
        return ""
    lines = [paragraph(f"  {line}", hanging=6) for line in choice_lines(findings)]
    auto = typed("auto", True)
    opening = [f"{auto} chose:", *lines] if lines else [f"{auto} changed nothing."]
    return "\n".join([*opening, "To repeat this result:", f"  {repeating_command(findings)}"])


def asks_about_order(findings: Findings) -> bool:
    """Tell whether neighbouring rows are alike, and nothing says whether their order is time."""
    return any(
        doubt.kind in ORDER_KINDS and not report.sample.provenance.in_time_order
        for report in findings.reports.values()
        for doubt in report.doubts
    )


def next_step(findings: Findings) -> str:
    """Give a result's last line: how to get past its doubts, or else how to find more."""
    if not (doubts := doubts_of(findings)):
        return _more_edges(findings)
    automatic = findings.request.choices is not None
    auto, yours = typed("auto", True), any(map(is_for_the_user, doubts))
    if asks_about_order(findings) and not yours:
        timed = typed_together({"row_order": "time"} | ({} if automatic else {"auto": True}))
        untimed = typed("row_order", "arbitrary")
        return f"Next. Are the rows in time order? If so, add {timed}; if not, {untimed}."
    if automatic:
        why = (
            "only you can tell what is right"
            if yours
            else "no remedy keeps your question and options"
        )
        return f"Next. {auto} stopped here, since {why}. See above."
    if yours:
        return f"Next. Mend the data as above; {auto} can then follow any other remedies."
    if not any(doubt.remedies for doubt in doubts):
        return f"Next. Take this graph as exploratory: neither {auto} nor any option mends that."
    return f"Next. Add {auto}, and mtgraph follows these remedies for you."


def _more_edges(findings: Findings) -> str:
    """Name the guided procedures, wherever the default was used and they would have a guide."""
    sample, test = findings.sample, findings.test
    if findings.request.function != "select" or findings.request.settings["procedure"] != "holm":
        return ""
    if (
        by_dummies(sample) is not sample
        or is_marginal(sample)
        or sample.degrees_of_freedom < 1
        or FEW_ROWS in traits_of(test).tolerates
        or findings.decision.selected.all()
    ):
        return ""
    one_matrix = isinstance(findings.evidence.degrees_of_freedom, int | float) and (
        not test.exact or findings.is_on_sample_partials
    )
    return f"Next. To find more edges, try {shipped_procedures(one_matrix=one_matrix)}."
