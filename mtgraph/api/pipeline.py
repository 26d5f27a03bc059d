"""The path of every analysis: read the data, run a test, apply a procedure, record the findings."""

from functools import partial
from typing import Any

from mtgraph.api.auto import search_settings
from mtgraph.api.settings import Settings, as_recorded, methods_for
from mtgraph.api.task import Loaded, Task, for_each_sample, samples_in
from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.decision import apply_procedure, require_accepted, require_only_p_values
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.procedure import Procedure
from mtgraph.core.uncertainty import Imputation
from mtgraph.findings import Findings, Request
from mtgraph.inference.difference import DifferenceEvidence
from mtgraph.inference.pairs import chosen_family
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import Methods
from mtgraph.samples.marginal import is_marginal, needing
from mtgraph.samples.nodes import by_dummies
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import Choice, explained_by
from mtgraph.support.writing import files_among


def analyse(task: Task, data: Any, settings: Settings, *, auto: bool = False) -> Findings:
    """Run one analysis. With `auto`, add the settings that remove the doubts."""
    methods = methods_for(data, settings)
    if auto:
        return search_settings(task, data, settings, partial(analyse_loaded, task))
    return analyse_loaded(task, task.load(data, settings), methods, settings)


def analyse_loaded(
    task: Task,
    loaded: Loaded,
    methods: Methods,
    settings: Settings,
    choices: tuple[Choice, ...] | None = None,
) -> Findings:
    """Run a test and then a procedure, on data that have been read."""
    test, procedure = methods.single()
    with explained_by(loaded.notices):
        hypotheses = hypotheses_for(task, loaded, settings)
        require_suitable(test, procedure, loaded, hypotheses, settings["alpha"])
        evidence = evidence_on(hypotheses, task, test, loaded, methods.imputation)
        return conclude(task, loaded, evidence, procedure, settings, choices)


def hypotheses_for(task: Task, loaded: Loaded, settings: Settings) -> Hypotheses:
    """List the pairs to be tested: all, or those that the user chose."""
    sample = samples_in(loaded)[0]
    every = Hypotheses(sample.names, task.directed)
    return chosen_family(settings["pairs"], every, sample) if "pairs" in settings else every


def require_suitable(
    test: EdgeTest, procedure: Procedure, loaded: Loaded, hypotheses: Hypotheses, alpha: float
) -> None:
    """Decline, before the test runs, a procedure that cannot serve."""
    require_accepted(procedure, hypotheses, alpha)
    sample = samples_in(loaded)[0]
    if is_marginal(sample) or by_dummies(sample) is not sample:
        require_only_p_values(procedure, test, sample, alpha)


def evidence_on(
    hypotheses: Hypotheses,
    task: Task,
    test: EdgeTest,
    loaded: Loaded,
    imputation: Imputation | None,
) -> CompleteEvidence:
    """Run the test, and keep its evidence on these hypotheses."""
    if is_marginal(samples_in(loaded)[0]):
        ends = (hypotheses.sources, hypotheses.targets) if hypotheses.untested else None
        loaded = for_each_sample(loaded, partial(needing, ends=ends))
    return task.gather_evidence(test, loaded, imputation).restricted_to(hypotheses)


def conclude(
    task: Task,
    loaded: Loaded,
    evidence: CompleteEvidence,
    procedure: Procedure,
    settings: Settings,
    choices: tuple[Choice, ...] | None = None,
) -> Findings:
    """Apply the procedure, and record its decision together with how to repeat it."""
    decision = apply_procedure(procedure, evidence, settings["alpha"])
    files = tuple(files_among(settings.get("pairs", ())))
    request = Request(task.name, as_recorded(settings), choices, files)
    notices = (*installed()[1], *(() if isinstance(loaded, Sample) else loaded.notices))
    findings = Findings(decision, request, notices)
    if isinstance(evidence, DifferenceEvidence):
        return _with_group_graphs(findings, evidence)
    return findings


def _with_group_graphs(findings: Findings, evidence: DifferenceEvidence) -> Findings:
    """Add each group's own graph to a difference and, for two groups, the intervals."""
    groups = {}
    for name, own in evidence.groups.items():
        settings = {key: value for key, value in findings.request.settings.items() if key != "by"}
        if "observations" in settings:
            settings["observations"] = own.sample.observations
        chosen = own.restricted_to(evidence.hypotheses)
        groups[name] = Findings(
            apply_procedure(findings.procedure, chosen, findings.alpha),
            findings.request._replace(function="select", settings=settings),
            findings.general_notices,
        )
    findings = Findings(findings.decision, findings.request, findings.general_notices, groups)
    return findings.with_intervals() if len(groups) == 2 else findings
