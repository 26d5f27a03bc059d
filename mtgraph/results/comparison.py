"""The Comparison that `mtgraph.compare` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from mtgraph.findings import Findings
from mtgraph.reporting.agreement import agreement_table, comparison_text
from mtgraph.results.result import findings_of
from mtgraph.results.selection import Selection

if TYPE_CHECKING:
    import pandas as pd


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
        return agreement_table(self._findings)

    @property
    def notices(self) -> tuple[str, ...]:
        """The selections' notices, with the true level of an approximate test given once."""
        by_test = {test: selection for (test, _), selection in reversed(self.selections.items())}
        notices = [notice for each in reversed(by_test.values()) for notice in each.notices]
        return tuple(dict.fromkeys([*notices, *self.skipped.values()]))

    @property
    def _findings(self) -> dict[tuple[str, str], Findings]:
        return {key: findings_of(selection) for key, selection in self.selections.items()}

    def __repr__(self) -> str:
        return comparison_text(self._findings, self.skipped, most=20)
