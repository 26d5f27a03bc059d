"""From the checks' findings to remedies that suit the analysis, and to the words for them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from mtgraph.core.check import Check
from mtgraph.core.compatibility import traits_of
from mtgraph.core.doubt import Doubt, Remedy
from mtgraph.core.edge_test import EdgeTest
from mtgraph.inference.examination import checks, examine, is_tolerated
from mtgraph.registry.discovery import installed
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.names import as_list
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.packages import missing_plugin
from mtgraph.support.prose import listed, named
from mtgraph.support.spelling import typed, typed_together

# The options that a remedy adds to, and does not replace.
LISTS = ("adjust_for", "categorical", "exclude", "na")
# Up to this many multiplications, a test is tried before it is advised.
_MOST_WORK_TO_TRY = 1e7
_QUESTIONS = {
    "subject": "the within-subject graph",
    "lags": "the graph given the past",
    "detrend": "the graph apart from trends",
    "band": "the graph within that band",
    "adjust_for": "the adjusted graph",
}


class Situation(NamedTuple):
    """What advice must suit."""

    sample: Sample
    """The one that was examined."""
    imputed: bool
    can_run: Callable[[EdgeTest], bool]
    """Whether the analysis would run with that test. It may be as slow as the test."""


def installed_tests() -> dict[str, EdgeTest]:
    """List the installed tests, by the names that find them."""
    registry = installed()[0]
    return {
        registry.shortest_name(entry): entry.component
        for entry in registry.entries
        if isinstance(entry.component, EdgeTest)
    }


def tolerating(*kinds: str) -> dict[str, EdgeTest]:
    """List the tests that tolerate one of `kinds`. Those that assume least come first."""
    found = [
        (traits.latent, -len(traits.tolerates), name, test)
        for name, test in installed_tests().items()
        if (traits := traits_of(test)).tolerates.intersection(kinds)
    ]
    return {name: test for *_, name, test in sorted(found, key=lambda each: each[:3])}


def check_of(doubt: Doubt) -> Check:
    """Find the check that raised a doubt."""
    return next(check for check in checks() if check.name == doubt.kind)


def own_remedies(doubt: Doubt, situation: Situation) -> list[dict[str, Any]]:
    """Complete the check's remedies, so that each can be laid over the present settings."""
    settings, remedies = contents_of(situation.sample).provenance.settings, []
    for remedy in doubt.remedies:
        whole = extended(remedy, settings)
        known = {key: whole[key] for key in whole.keys() & Analysis.__dataclass_fields__.keys()}
        if situation.imputed and rules_out_imputing(Analysis(**known)):
            whole["missing"] = "drop"
        remedies.append(whole)
    return remedies


def extended(remedy: Remedy, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Add to a remedy's lists what the settings have in them already."""
    whole = dict(remedy)
    for key in whole.keys() & LISTS:
        if (present := settings.get(key)) is not None:
            if isinstance(present, Mapping):
                present = [f"{k}={code}" for k, codes in present.items() for code in as_list(codes)]
            whole[key] = list(dict.fromkeys([*as_list(present), *as_list(whole[key])]))
    return whole


def tests_as_remedies(doubt: Doubt, situation: Situation) -> list[dict[str, Any]]:
    """List the installed tests that tolerate the doubt's kind, before any is tried."""
    check = check_of(doubt)
    if check.about == "data":
        return []
    dropping = not is_tolerated(check, [check.name], imputed=situation.imputed)
    return [
        {"test": name} | ({"missing": "drop"} if dropping else {})
        for name in tolerating(check.name, *check.covered_by)
    ]


def advised(doubts: Sequence[Doubt], situation: Situation) -> tuple[Doubt, ...]:
    """Give each doubt all of its remedies, and the sentence that advises them."""
    size, tests = situation.sample.size, installed_tests()
    small = size.observations * size.variables**2 <= _MOST_WORK_TO_TRY
    present, verdicts = {doubt.kind for doubt in doubts}, dict[str, int | None]()

    def new_doubts(name: str) -> int | None:
        """How many kinds the test would add, or None if it is known not to run."""
        if name not in verdicts:
            verdicts[name] = 0 if size.degrees_of_freedom > 0 and not small else None
            if small and situation.can_run(tests[name]):
                found = examine(situation.sample, tests[name]).doubts
                verdicts[name] = len({doubt.kind for doubt in found} - present)
        return verdicts[name]

    completed = []
    for doubt in doubts:
        offered = tests_as_remedies(doubt, situation)
        running = [each for each in offered if new_doubts(each["test"]) is not None]
        # A test that would only trade this doubt for another is a last resort.
        running = [each for each in running if not new_doubts(each["test"])] or running
        remedies = [*own_remedies(doubt, situation), *running]
        hint = missing_plugin(doubt.kind)
        sentences = [doubt, _advice(remedies), f"There is also {hint}." if hint else ""]
        if offered and not remedies:
            sentences[1] = "The installed tests that allow for that cannot run on these data."
        text = " ".join(filter(None, sentences))
        completed.append(Doubt(text, remedies, summary=doubt.summary, kind=doubt.kind))
    return tuple(completed)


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
    latent = [name for name, test in tolerating(check.name).items() if traits_of(test).latent]
    other = typed("test", latent[0]) if latent else missing_plugin(check.name)
    return check.if_tolerated + (
        f" For the graph of latent variables, use {other}." if other else ""
    )


def _advice(remedies: Sequence[Remedy]) -> str:
    plain = [each for each in remedies if "test" in each and not changed_question(each)]
    choices = [
        typed_together(each) + (f" for {graph}" if (graph := changed_question(each)) else "")
        for each in remedies
        if each not in plain[1:]
    ]
    others = listed((typed("test", each["test"]) for each in plain[1:]), last="or")
    sentences = [f"Use {', or '.join(choices)}."] if choices else []
    return " ".join(
        sentences + ([f"With more assumptions, {others} would do too."] if others else [])
    )
