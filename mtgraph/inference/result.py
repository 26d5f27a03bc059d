"""A selected graph as data. `mtgraph.Selection` adds intervals, pictures and files to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from mtgraph.core.component import blaming, checked_numbers, fault, name_of, options_of
from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.core.guarantee import guarantee
from mtgraph.core.procedure import Procedure, adjusted_p_values
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask, pair_ends, symmetric_matrix
from mtgraph.support.errors import InputError

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

VERDICTS = ("present", "negligible", "undecided")
_WELL_ABOVE = 1.25


class Bounds(Protocol):
    def __call__(self, r: Floats) -> tuple[Floats, Floats]: ...


class Intervals(NamedTuple):
    bounds: Bounds
    negligible: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    sample: Sample
    alpha: float
    _test: EdgeTest
    _procedure: Procedure
    _evidence: Evidence
    _selected: Mask
    _load_notices: tuple[str, ...] = ()
    _intervals: Intervals | None = None

    @property
    def test(self) -> str:
        return name_of(self._test)

    @property
    def procedure(self) -> str:
        return name_of(self._procedure)

    @property
    def options(self) -> dict[str, Any]:
        """The options in force, as {"max-t.seed": 0, ...}."""
        return {
            f"{name_of(component)}.{name}": value
            for component in (self._test, self._procedure)
            for name, value in options_of(component).items()
        }

    @cached_property
    def adjacency(self) -> Mask:
        """N × N booleans: symmetric, and False on the diagonal."""
        pairs = np.flatnonzero(self._selected)
        return symmetric_matrix(pairs, self._selected[pairs], self.sample.variables)

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The labelled N × N matrix of the edges' partial correlations, with zeros elsewhere."""
        import pandas as pd

        return pd.DataFrame(self._weights(), index=self.sample.names, columns=self.sample.names)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The selected pairs, strongest first."""
        return self._table(all_pairs=False)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """All pairs, strongest first."""
        return self._table(all_pairs=True)

    @property
    def guarantee(self) -> str:
        """What this test and procedure promise, in plain words."""
        return guarantee(self._test, self._procedure, self.alpha)

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and any reasons to doubt the guarantee."""
        notices = (
            *self._load_notices,
            *self.sample.notices,
            self.sample._dependence_notice(),
            self.sample._shape_notice if self._test.gaussian else None,
            *self._evidence.notices,
            self._true_level_notice(),
        )
        return tuple(notice for notice in notices if notice)

    def to_networkx(self) -> nx.Graph[str]:
        """Every variable as a node. Edges carry their table's columns, and |r| as `weight`."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(
            test=self.test, procedure=self.procedure, alpha=self.alpha, guarantee=self.guarantee
        )
        graph.add_nodes_from(self.sample.names)
        for row in self._table(all_pairs=False).drop(columns="selected").to_dict("records"):
            ends = row.pop("source"), row.pop("target")
            attributes = {str(key): value for key, value in row.items()}
            graph.add_edge(*ends, weight=abs(row["partial_correlation"]), **attributes)
        return graph

    def _weights(self) -> Floats:
        pairs = self._edge_pairs
        return symmetric_matrix(pairs, self._evidence.estimates[pairs], self.sample.variables)

    def _strongest_first(self, pairs: Indices) -> Indices:
        evidence = self._evidence
        keys = -np.abs(evidence.estimates[pairs]), -evidence.strengths[pairs]
        if np.array_equal(*keys):
            return pairs[np.argsort(keys[0], kind="stable")]
        return pairs[np.lexsort(keys)]

    @cached_property
    def _edge_pairs(self) -> Indices:
        return self._strongest_first(np.flatnonzero(self._selected))

    @cached_property
    def _edge_adjusted(self) -> Floats:
        procedure, pairs = self._procedure, self._edge_pairs
        if not pairs.size:
            return np.empty(0)
        with blaming(procedure):
            returned = procedure._adjust_selected(self._evidence, pairs, self.alpha)
        adjusted = checked_numbers(procedure, returned, "adjusted p-values", pairs.shape, (0, 1))
        self._require_agreement(adjusted, self._selected[pairs])
        return adjusted

    @cached_property
    def _adjusted(self) -> Floats:
        adjusted = adjusted_p_values(self._procedure, self._evidence)
        self._require_agreement(adjusted, self._selected)
        return adjusted

    def _require_agreement(self, adjusted: Floats, selected: Mask) -> None:
        contradicted = adjusted[(adjusted <= self.alpha) != selected]
        if (np.abs(contradicted - self.alpha) > 1e-9 * self.alpha).any():
            raise fault(self._procedure, "made decisions that contradict its adjusted p-values")

    def _table(self, *, all_pairs: bool) -> pd.DataFrame:
        if not all_pairs:
            return self._rows(self._edge_pairs, self._edge_adjusted)
        pairs = self._strongest_first(np.arange(len(self._evidence)))
        return self._rows(pairs, self._adjusted[pairs])

    def _rows(self, pairs: Indices, adjusted: Floats) -> pd.DataFrame:
        import pandas as pd

        names = pd.Index(self.sample.names)
        first, second = pair_ends(pairs, len(names))
        estimates = self._evidence.estimates[pairs]
        columns: dict[str, Any] = {
            "source": names.take(first),
            "target": names.take(second),
            "partial_correlation": estimates,
            "statistic": self._evidence._statistics_of(pairs),
            "p_value": self._evidence._p_values_of(pairs),
            "adjusted_p_value": adjusted.copy(),
            "selected": self._selected[pairs],
        }
        if self._intervals:
            columns["low"], columns["high"] = self._intervals.bounds(estimates)
            if self._intervals.negligible is not None:
                columns["verdict"] = pd.Index(VERDICTS).take(self._verdicts[pairs])
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def _verdicts(self) -> Indices:
        """Each pair's position in VERDICTS."""
        assert self._intervals
        assert self._intervals.negligible is not None
        _, farthest = self._intervals.bounds(np.abs(self._evidence.estimates))
        return np.where(self._selected, 0, np.where(farthest <= self._intervals.negligible, 1, 2))

    def _pair_level(self) -> float | None:
        count = int(np.count_nonzero(self._selected))
        return self._procedure._pair_level(count, len(self._evidence), self.alpha)

    def _true_level_notice(self) -> str | None:
        if self._test.exact:
            return None
        nominal = self._pair_level() or self.alpha / len(self._evidence)
        true = self._evidence._scale.true_level(nominal)
        if true is None or true < _WELL_ABOVE * nominal or not self._on_sample_partials:
            return None
        return (
            f"The p-values of '{self.test}' are too small at this sample size: at a nominal level "
            f"of {nominal:.3g} per pair, its true level is {true:.3g}, {true / nominal:,.1f} times "
            "as high. The test 'neyman' is exact."
        )

    @cached_property
    def _on_sample_partials(self) -> bool:
        """Whether the estimates are the data's own partial correlations, whose law is known."""
        try:
            estimates, own = self._evidence.estimates, self.sample.partial_correlations
        except InputError:
            return False
        return estimates is own or bool(np.allclose(estimates, own, rtol=0, atol=1e-10))
