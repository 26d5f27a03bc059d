"""From a doubt to the settings that would remove it, and that suit the analysis."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from mtgraph.checks.report import Report, check_of, examine, is_real, is_tolerated
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import degrees_of_freedom_of
from mtgraph.registry.discovery import installed
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.names import as_list
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import MtgraphError
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.progress import reporting_to

# The options that a remedy adds to, and does not replace.
LISTS = ("adjust_for", "categorical", "exclude", "na")
# Up to this many multiplications, a test is tried before it is advised.
_MOST_WORK_TO_TRY = 1e7


class Advice(NamedTuple):
    """A doubt as it was raised, and all that might be done about it."""

    doubt: Doubt
    remedies: list[dict[str, Any]]
    """The check's own, and then the installed tests that tolerate the kind and can run."""
    tests_cannot_run: bool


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
        (traits.latent, FEW_ROWS in traits.tolerates, -len(traits.tolerates), name, test)
        for name, test in installed_tests().items()
        if (traits := traits_of(test)).tolerates.intersection(kinds)
    ]
    return {name: test for *_, name, test in sorted(found, key=lambda each: each[:4])}


def own_remedies(doubt: Doubt, sample: Sample) -> list[dict[str, Any]]:
    """Complete the check's remedies, so that each can be laid over the present settings."""
    remedies = []
    for remedy in filter(is_real, doubt.remedies):
        whole = extended(remedy, sample.provenance.settings)
        known = {key: whole[key] for key in whole.keys() & Analysis.__dataclass_fields__.keys()}
        if sample.provenance.imputed_cells and rules_out_imputing(Analysis(**known)):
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


def tests_as_remedies(doubt: Doubt, sample: Sample) -> list[dict[str, Any]]:
    """List the installed tests that tolerate the doubt's kind, before any is tried."""
    if not (check := check_of(doubt)) or check.about == "data":
        return []
    dropping = not is_tolerated(check, [check.name], sample)
    return [
        {"test": name} | ({"missing": "drop"} if dropping else {})
        for name in tolerating(check.name, *check.covered_by)
    ]


def can_run(test: EdgeTest, samples: Sequence[Sample]) -> bool:
    """Tell whether an analysis of these samples would run with a test, by running it."""
    try:
        with reporting_to(None):
            stated = [degrees_of_freedom_of(run_test(test, sample)) for sample in samples]
    except MtgraphError:
        return False
    needs_freedom = len(samples) > 1 and not samples[0].cluster
    return not needs_freedom or all(each is not None for each in stated)


def advice_on(report: Report, samples: Sequence[Sample]) -> list[Advice]:
    """Find all remedies of a report's doubts. `samples` are those of the whole analysis."""
    sample, tests = report.sample, installed_tests()
    small = sample.observations * sample.variables**2 <= _MOST_WORK_TO_TRY
    present = {doubt.kind for doubt in report.doubts}

    @cache
    def new_doubts(name: str) -> int | None:
        """How many kinds the test would add, or None if it is known not to run."""
        if not small:
            wide = FEW_ROWS in traits_of(tests[name]).tolerates
            return 0 if sample.degrees_of_freedom > 0 or wide else None
        if not can_run(tests[name], samples):
            return None
        return len({doubt.kind for doubt in examine(sample, tests[name]).doubts} - present)

    advice = []
    for doubt in report.doubts:
        offered = tests_as_remedies(doubt, sample)
        running = [each for each in offered if new_doubts(each["test"]) is not None]
        # A test that would only trade this doubt for another is a last resort.
        running = [each for each in running if not new_doubts(each["test"])] or running
        remedies = [*own_remedies(doubt, sample), *running]
        advice.append(Advice(doubt, remedies, bool(offered and not remedies)))
    return advice
