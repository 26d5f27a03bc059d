"""`mtgraph.compare`: several tests and procedures on one sample, for one factorisation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from mtgraph.core.edge_test import run_test
from mtgraph.core.procedure import decisions
from mtgraph.reading import read
from mtgraph.reading.options import ReadOptions
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import ProcedureChoice, TestChoice, choose
from mtgraph.reporting.agreement import agreement_table, comparison_text
from mtgraph.selection import Selection
from mtgraph.support.errors import NotApplicableError, checked_fraction, explained_by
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
        return agreement_table(self.selections)

    @property
    def notices(self) -> tuple[str, ...]:
        """The selections' notices, with the true level of an approximate test given once."""
        by_test = {test: selection for (test, _), selection in reversed(self.selections.items())}
        notices = [notice for each in reversed(by_test.values()) for notice in each.notices]
        return tuple(dict.fromkeys([*notices, *self.skipped.values()]))

    def __repr__(self) -> str:
        return comparison_text(self.selections, self.skipped, most=20)


def compare(
    data: Any,
    tests: TestChoice | Iterable[TestChoice] = DEFAULT_TESTS,
    procedures: ProcedureChoice | Iterable[ProcedureChoice] = DEFAULT_PROCEDURES,
    alpha: float = 0.05,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Run every test with every procedure. The arguments are those of `mtgraph.select`.

    A guarantee holds for a method that was chosen beforehand, not for the best-looking of several.
    """
    alpha = checked_fraction(alpha, "alpha")
    chosen_tests, chosen_procedures = choose(tests, procedures, options)
    sample = read(data, **reading)
    selections, refusals = {}, {}
    with reporting_to(progress), explained_by(sample.notices):
        for test_label, test in chosen_tests.items():
            evidence = None
            for label, procedure in chosen_procedures.items():
                try:
                    evidence = evidence or run_test(test, sample)
                    selected = decisions(procedure, evidence, alpha)
                except NotApplicableError as refusal:
                    refusals[test_label, label] = refusal
                else:
                    selections[test_label, label] = Selection(
                        sample, alpha, test, procedure, evidence, selected, installed()[1]
                    )
        if not selections:
            raise next(iter(refusals.values()))
    return Comparison(selections, {key: str(refusal) for key, refusal in refusals.items()})
