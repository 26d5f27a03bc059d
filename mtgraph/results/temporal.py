"""The TemporalNetwork that `mtgraph.temporal` returns."""

from functools import cached_property
from typing import Any, cast

import numpy as np

from mtgraph.core.evaluation import run_test
from mtgraph.core.evidence import Evidence, origin_of
from mtgraph.inference.evidence import evidence_on
from mtgraph.inference.predictability import predictability
from mtgraph.inference.temporal import Lagged
from mtgraph.registry.lookup import get_test
from mtgraph.results.result import Graph
from mtgraph.support.errors import NotApplicableError


class TemporalNetwork(Graph):
    """The directed graph of whose last value predicts whom.

    `adjacency[i, j]` says that the past of i predicts j, and the diagonal is false. In the tables,
    `source` is the predictor. Each variable's relation to its own past is in `nodes`, untested.
    """

    @property
    def _origin(self) -> Lagged:
        return cast(Lagged, origin_of(self._evidence))

    @cached_property
    def _layout_basis(self) -> list[Evidence]:
        """The contemporaneous graph of the same rows, so that the two can stand side by side."""
        try:
            return [evidence_on(self._test, self._origin.as_read, None)]
        except NotApplicableError:
            return [run_test(get_test("neyman"), self._origin.as_read)]

    def _node_columns(self) -> dict[str, Any]:
        sources, targets = self.hypotheses.ends(self._edges)
        return {
            "in_degree": np.bincount(targets, minlength=self.sample.variables),
            "out_degree": np.bincount(sources, minlength=self.sample.variables),
            "own_past": self._origin.own_past,
            "predictability": predictability(self._evidence),
        }
