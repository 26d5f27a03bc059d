"""`mtgraph.compare`: several tests and procedures on one sample, for one factorisation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from mtgraph.api.pipeline import conclude, evidence_on, hypotheses_for, require_suitable
from mtgraph.api.read import wants_imputing
from mtgraph.api.select import SELECTING
from mtgraph.api.settings import settings_from
from mtgraph.core.component import options_of
from mtgraph.core.hypotheses import numbers_of
from mtgraph.core.selector import run_selector
from mtgraph.registry.lookup import ProcedureChoice, SelectorChoice, Several, TestChoice, choose
from mtgraph.reporting.agreement import Rival, Rivals
from mtgraph.results.comparison import Comparison
from mtgraph.results.selection import Selection
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import NotApplicableError, explained_by
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to

DEFAULT_TESTS = ("neyman", "partial-correlation", "fisher-z", "fisher-z-corrected")
DEFAULT_PROCEDURES = ("bonferroni", "holm", "hommel", "benjamini-hochberg")


def compare(
    data: Any,
    tests: Several[TestChoice] = DEFAULT_TESTS,
    procedures: Several[ProcedureChoice] = DEFAULT_PROCEDURES,
    alpha: float = 0.05,
    *,
    selectors: Several[SelectorChoice] = (),
    pairs: Any = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> Comparison:
    """Run every test with every procedure, and any rival selectors.

    A guarantee holds for a method that was chosen beforehand, not for the best-looking of several.

    Parameters
    ----------
    tests, procedures, selectors
        One or several names or instances of each. A name can carry options, as in
        `mtgraph.simulate`.
    data, alpha, pairs, options, progress, jobs, **reading
        As in `mtgraph.select`.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If the data cannot be used, or no combination can run.
    """
    given = settings_from(None, None, alpha, None, {"pairs": pairs, **reading})
    methods = choose(tests, procedures, options, wants_imputing(data, given), selectors=selectors)
    imputing = {"options": options_of(methods.imputation)} if methods.imputation else {}
    sample, selections, refusals = cast(Sample, SELECTING.load(data, given)), {}, {}
    with explained_by(sample.notices):
        hypotheses = hypotheses_for(SELECTING, sample, given)
    with reporting_to(progress), using_jobs(jobs):
        for test_label, test in methods.tests.items():
            evidence = None
            for label, procedure in methods.procedures.items():
                settings = given | imputing | {"test": test, "procedure": procedure}
                try:
                    with explained_by(sample.notices):
                        require_suitable(test, procedure, sample, hypotheses, given["alpha"])
                        evidence = evidence or evidence_on(
                            hypotheses, SELECTING, test, sample, methods.imputation
                        )
                        findings = conclude(SELECTING, sample, evidence, procedure, settings)
                    selections[test_label, label] = Selection(findings)
                except NotApplicableError as refusal:
                    refusals[test_label, label] = refusal
        rivals = {}
        for label, selector in methods.selectors.items():
            try:
                with explained_by(sample.notices):
                    selected = run_selector(selector, sample)[numbers_of(hypotheses)]
                rivals[label] = Rival(selected, options_of(selector))
            except NotApplicableError as refusal:
                refusals[label, ""] = refusal
    if not selections and not rivals:
        raise next(iter(refusals.values()))
    skipped = {key: str(refusal) for key, refusal in refusals.items()}
    return Comparison(selections, skipped, Rivals(sample, hypotheses, given["alpha"], rivals))
