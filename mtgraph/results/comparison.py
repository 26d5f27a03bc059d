"""The Comparison that `mtgraph.compare` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from mtgraph.reporting.agreement import Compared, Rivals, agreement_table, comparison_text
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
        Why each remaining combination could not run. A selector is under (its name, "").
    """

    selections: dict[tuple[str, str], Selection]
    skipped: dict[tuple[str, str], str]
    _rivals: Rivals | None = None

    @cached_property
    def edges(self) -> pd.DataFrame:
        """Each pair that any method selects: by how many, and a column for each of them."""
        return agreement_table(self._compared)

    @property
    def notices(self) -> tuple[str, ...]:
        """The selections' notices, with the true level of an approximate test given once."""
        by_test = {test: selection for (test, _), selection in reversed(self.selections.items())}
        notices = [notice for each in reversed(by_test.values()) for notice in each.notices]
        notices = notices if by_test else list(self._compared.rivals.sample.notices)
        return tuple(dict.fromkeys([*notices, *self.skipped.values()]))

    @property
    def _compared(self) -> Compared:
        results = {key: findings_of(selection) for key, selection in self.selections.items()}
        if self._rivals:
            return Compared(results, self.skipped, self._rivals)
        leading = next(iter(results.values()))
        none = Rivals(leading.sample, leading.hypotheses, leading.alpha, {})
        return Compared(results, self.skipped, none)

    def __repr__(self) -> str:
        return comparison_text(self._compared, most=20)
