"""The Difference that `mtgraph.difference` returns."""

from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from mtgraph.core.decision import Decision, decided
from mtgraph.core.evidence import family_of, origin_of, restricted
from mtgraph.inference.difference import Compared
from mtgraph.results.result import Request, Result
from mtgraph.results.selection import Selection
from mtgraph.support.arrays import Floats, Indices


class Difference(Result):
    """The pairs whose partial correlation differs between groups.

    Its tables have each group's partial correlation and, for two groups, the first's less the
    second's as `difference`, with the simultaneous interval from `low` to `high`.
    """

    @classmethod
    def _of(cls, decision: Decision, request: Request, notices: tuple[str, ...]) -> Self:
        origin, family = origin_of(decision.evidence), family_of(decision.evidence)
        assert isinstance(origin, Compared)
        groups = {}
        for name, evidence in origin.groups.items():
            settings = {key: value for key, value in request.settings.items() if key != "by"}
            if "observations" in settings:
                settings["observations"] = origin_of(evidence).sample.observations
            groups[name] = Selection(
                decided(decision.procedure, restricted(evidence, family), decision.alpha),
                request._replace(function="select", settings=settings),
                notices,
            )
        difference = cls(decision, request, notices, groups)
        return difference._with_intervals() if len(groups) == 2 else difference

    @cached_property
    def selections(self) -> dict[str, Selection]:
        """Each group's own graph. That one has an edge and another lacks it is no difference."""
        return {name: cast(Selection, group) for name, group in self._groups.items()}

    def _effects(self, pairs: Indices) -> Floats:
        each = [group._effects(pairs) for group in self._groups.values()]
        return np.asarray(each[0] - each[1] if len(each) == 2 else np.ptp(each, axis=0))

    def _estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        columns = {
            f"{column}_{name}": values
            for name, group in self._groups.items()
            for column, values in group._estimate_columns(pairs).items()
        }
        return columns | ({"difference": self._effects(pairs)} if len(self._groups) == 2 else {})

    def _node_columns(self) -> dict[str, Any]:
        return {"differences": self._decision.degrees} | {
            f"{column}_{name}": values
            for name, group in self._groups.items()
            for column, values in group._node_columns().items()
        }
