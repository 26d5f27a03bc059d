"""`mtgraph.compare`: several tests and procedures on one sample, for one factorisation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mtgraph.core.component import options_of
from mtgraph.inference.assessment import assess
from mtgraph.inference.result import Result, decided
from mtgraph.inference.topic import Request
from mtgraph.loading import read, wants_imputing
from mtgraph.network import result_of
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import ProcedureChoice, TestChoice, choose
from mtgraph.reporting.agreement import agreement_table, comparison_text
from mtgraph.running import settings_from
from mtgraph.selection import Selection
from mtgraph.support.errors import NotApplicableError, checked_fraction, explained_by
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_TESTS = ("neyman", "partial-correlation", "fisher-z", "fisher-z-corrected")
DEFAULT_PROCEDURES = ("bonferroni", "holm", "hommel", "benjamini-hochberg")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The results of `mtgraph.compare`, by (test, procedure).

    Attributes
    ----------
    selections : dict of Selection
    skipped : dict of str
        Why each remaining combination could not run.
    """

    selections: dict[tuple[str, str], Selection]
    skipped: dict[tuple[str, str], str]

    @cached_property
    def edges(self) -> pd.DataFrame:
        """Each pair that any combination selects: by how many, and a column for each of them."""
        return agreement_table(results_of(self))

    @property
    def notices(self) -> tuple[str, ...]:
        """The selections' notices, with the true level of an approximate test given once."""
        by_test = {test: selection for (test, _), selection in reversed(self.selections.items())}
        notices = [notice for each in reversed(by_test.values()) for notice in each.notices]
        return tuple(dict.fromkeys([*notices, *self.skipped.values()]))

    def __repr__(self) -> str:
        return comparison_text(results_of(self), self.skipped, most=20)


def results_of(comparison: Comparison) -> dict[tuple[str, str], Result]:
    return {key: result_of(selection) for key, selection in comparison.selections.items()}


def compare(
    data: Any,
    tests: TestChoice | Iterable[TestChoice] = DEFAULT_TESTS,
    procedures: ProcedureChoice | Iterable[ProcedureChoice] = DEFAULT_PROCEDURES,
    alpha: float = 0.05,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> Comparison:
    """Run every test with every procedure.

    A guarantee holds for a method that was chosen beforehand, not for the best-looking of several.

    Parameters
    ----------
    tests, procedures
        One or several names or instances of each.
    data, alpha, options, progress, jobs, **reading
        As in `mtgraph.select`.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If the data cannot be used, or no combination can run.
    """
    alpha = checked_fraction(alpha, "alpha")
    methods = choose(tests, procedures, options, wants_imputing(data, reading))
    sample = read(data, **reading)
    selections, refusals = {}, {}
    with reporting_to(progress), using_jobs(jobs), explained_by(sample.notices):
        for test_label, test in methods.tests.items():
            assessment = None
            for label, procedure in methods.procedures.items():
                try:
                    assessment = assessment or assess(test, sample, methods.imputation)
                    fields = decided(assessment, procedure, alpha)
                except NotApplicableError as refusal:
                    refusals[test_label, label] = refusal
                else:
                    own = options_of(methods.imputation) if methods.imputation else None
                    request = Request("select", settings_from(test, procedure, alpha, own, reading))
                    result = Result(**fields, load_notices=installed()[1], request=request)
                    selections[test_label, label] = Selection(result)
        if not selections:
            raise next(iter(refusals.values()))
    return Comparison(selections, {key: str(refusal) for key, refusal in refusals.items()})
