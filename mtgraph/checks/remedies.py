"""From a doubt to the settings that would remove it, and that suit the analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mtgraph.checks.report import Report, check_of, checks, examine, is_real
from mtgraph.core.check import Doubt, Remedy
from mtgraph.core.compatibility import traits_of
from mtgraph.core.decision import apply_procedure
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evaluation import run_test
from mtgraph.core.procedure import Procedure
from mtgraph.core.stepwise import StepwiseProcedure
from mtgraph.registry.discovery import installed
from mtgraph.samples.analysis import Analysis
from mtgraph.samples.gaps import rules_out_imputing
from mtgraph.samples.marginal import is_marginal, needing, pair_freedom
from mtgraph.samples.names import as_list
from mtgraph.samples.provenance import allows_sparse_tests, wide_categories
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import generator_for
from mtgraph.support.errors import MtgraphError
from mtgraph.support.packages import FEW_ROWS
from mtgraph.support.progress import reporting_to

# The options that a remedy adds to, and does not replace.
LISTS = ("adjust_for", "categorical", "exclude", "na")
# Up to this many multiplications, a test is tried before it is advised.
_MOST_WORK_TO_TRY = 1e7
# With fewer rows for each of so many variables, splines find about a quarter of a lasso's edges.
_FEW_ROWS_A_VARIABLE, _LEAST_FOR_SPARSITY = 5, 10


class Advice(NamedTuple):
    """A doubt as it was raised, and all that might be done about it."""

    doubt: Doubt
    remedies: list[dict[str, Any]]
    """The check's own, and then the installed tests that tolerate the kind and can run."""
    tests_cannot_run: bool
    too_few_rows: bool
    """Whether there are tests that tolerate it, but none for so few rows."""
    supposes_time: bool
    """Whether a remedy takes the rows to be in time order, although nothing says that they are."""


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


def completed_remedy(remedy: Remedy, sample: Sample) -> dict[str, Any]:
    """Complete a check's remedy, so that it can be laid over the present settings."""
    whole = extended(remedy, sample.provenance.settings)
    known = {key: whole[key] for key in whole.keys() & Analysis.__dataclass_fields__.keys()}
    if sample.provenance.imputed_cells and rules_out_imputing(Analysis(**known)):
        whole["missing"] = "drop"
    return whole


def extended(remedy: Remedy, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Add to a remedy's lists what the settings have in them already."""
    whole = dict(remedy)
    for key in whole.keys() & LISTS:
        if (present := settings.get(key)) is not None:
            if isinstance(present, Mapping):
                present = [f"{k}={code}" for k, codes in present.items() for code in as_list(codes)]
            whole[key] = list(dict.fromkeys([*as_list(present), *as_list(whole[key])]))
    return whole


def needs_time(remedy: Remedy) -> bool:
    """Tell whether a remedy makes sense only if the rows are in time order."""
    return any(remedy.get(option) for option in ("lags", "detrend", "band"))


def has_few_rows(sample: Sample) -> bool:
    """Tell by the sizes alone whether a test for sparse graphs would find far more than others."""
    if sample.cluster or not allows_sparse_tests(sample.provenance):
        return False
    few = sample.size.effective_observations < _FEW_ROWS_A_VARIABLE * sample.variables
    return sample.degrees_of_freedom < 1 or (few and sample.variables >= _LEAST_FOR_SPARSITY)


def is_nearly_square(sample: Sample) -> bool:
    """Tell whether only a sparse test could find anything. Others would give an empty graph."""
    return has_few_rows(sample) and 2 * sample.degrees_of_freedom < sample.variables


def assumes_sparsity(test: EdgeTest) -> bool:
    """Tell whether a test runs on more variables than rows, which none can without that."""
    return FEW_ROWS in traits_of(test).tolerates


def allows_for(test: EdgeTest, kind: str) -> bool:
    """Tell whether a test stays valid under a kind of doubt."""
    covering = (each for check in checks() if check.name == kind for each in check.covered_by)
    return not traits_of(test).tolerates.isdisjoint([kind, *covering])


def tests_as_remedies(
    doubt: Doubt, sample: Sample, procedure: Procedure | None
) -> list[dict[str, Any]]:
    """List the installed tests that tolerate the doubt's kind, before any is tried."""
    if not (check := check_of(doubt)) or check.about == "data":
        return []
    imputed = sample.provenance.imputed_cells
    tests, few = tolerating(check.name, *check.covered_by), has_few_rows(sample)
    if sample.provenance.categories:
        # Dummies are coarse, and a test that does not allow for that may not even settle on them.
        tests = {name: t for name, t in tests.items() if allows_for(t, "coarse-scales")} or tests
    if wide_categories(sample.provenance):
        tests = {name: test for name, test in tests.items() if not traits_of(test).latent}
    names = [name for name, test in tests.items() if few or not assumes_sparsity(test)]
    if is_nearly_square(sample):
        names = [name for name in names if assumes_sparsity(tests[name])]
    else:
        names = names or list(tests)
    names.sort(key=lambda name: not assumes_sparsity(tests[name]))
    return [
        {"test": name} | ({"missing": "drop"} if imputed and traits_of(tests[name]).latent else {})
        for name in names
        if procedure is None or _takes_evidence_of(procedure, tests[name])
    ]


class _WouldResampleError(MtgraphError):
    """Stops a procedure that has accepted the evidence, before it does any slow work."""


class _NoResampling:
    def batches(self, *arguments: Any) -> NoReturn:
        raise _WouldResampleError

    total = restricted_to = batches


def _takes_evidence_of(procedure: Procedure, test: EdgeTest) -> bool:
    """Whether a procedure takes a test's kind of evidence, as a small made-up sample shows."""
    if isinstance(procedure, StepwiseProcedure):
        return True
    sample = Sample(generator_for(0).standard_t(3, (200, 4)) @ (np.eye(4) + 0.3))
    try:
        with reporting_to(None):
            evidence = run_test(test, sample)
    except MtgraphError:
        return True
    try:
        with reporting_to(None):
            apply_procedure(procedure, replace(evidence, null=_NoResampling()), 0.05)
    except MtgraphError as error:
        return isinstance(error, _WouldResampleError)
    return True


def can_run(test: EdgeTest, samples: Sequence[Sample]) -> bool:
    """Tell whether an analysis of these samples would run with a test, by running it."""
    if is_marginal(samples[0]):
        samples = [
            needing(each, (np.array([0]), np.array([each.variables - 1]))) for each in samples
        ]
    try:
        with reporting_to(None):
            stated = [run_test(test, sample).degrees_of_freedom for sample in samples]
    except MtgraphError:
        return False
    needs_freedom = len(samples) > 1 and not samples[0].cluster
    return not needs_freedom or all(each is not None for each in stated)


def _suits(remedy: Remedy, samples: Sequence[Sample]) -> bool:
    """Tell whether the analysis of these samples would accept a check's remedy."""
    provenance = samples[0].provenance
    if remedy.get("band"):
        return not (provenance.categories or provenance.analysis.directed)
    if (subject := remedy.get("subject")) and not (remedy.get("cluster") or samples[0].cluster):
        # Groups that have subjects in common are refused without clusters.
        labels = (x for each in samples for x in each.provenance.labels if x.name == subject)
        codes = [code for label in labels for code in np.unique(label.codes[label.codes >= 0])]
        return len(set(codes)) == len(codes)
    return True


def _advice_on(
    report: Report, samples: Sequence[Sample], procedure: Procedure | None
) -> list[Advice]:
    """Find all remedies of a report's doubts. `samples` are those of the whole analysis."""
    sample, tests = report.sample, installed_tests()
    small = sample.observations * sample.variables**2 <= _MOST_WORK_TO_TRY
    present = {doubt.kind for doubt in report.doubts}

    @cache
    def new_doubts(name: str) -> int | None:
        """How many kinds the test would add, or None if it is known not to run."""
        if not small:
            return 0 if pair_freedom(sample) > 0 or assumes_sparsity(tests[name]) else None
        if not can_run(tests[name], samples):
            return None
        return len({doubt.kind for doubt in examine(sample, tests[name]).doubts} - present)

    advice = []
    for doubt in report.doubts:
        offered = tests_as_remedies(doubt, sample, procedure)
        running = [each for each in offered if new_doubts(each["test"]) is not None]
        # A test that would only trade this doubt for another is a last resort.
        running = [each for each in running if not new_doubts(each["test"])] or running
        own = (completed_remedy(each, sample) for each in doubt.remedies if is_real(each))
        remedies = [*(each for each in own if _suits(each, samples)), *running]
        supposes = any(map(needs_time, remedies)) and not sample.provenance.in_time_order
        few = not remedies and is_nearly_square(sample) and bool(tolerating(doubt.kind))
        advice.append(Advice(doubt, remedies, bool(offered and not remedies), few, supposes))
    return advice


def advice_by_group(
    reports: Mapping[str, Report], procedure: Procedure | None = None
) -> dict[str, list[Advice]]:
    """Find the remedies of the doubts in each group's report."""
    samples = [report.tested or report.sample for report in reports.values()]
    return {group: _advice_on(report, samples, procedure) for group, report in reports.items()}
