"""The Difference that `mtgraph.difference` returns."""

from functools import cached_property

from mtgraph.results.result import Result
from mtgraph.results.selection import Selection


class Difference(Result):
    """The pairs whose partial correlation differs between groups.

    Its tables have each group's partial correlation and, for two groups, the first's less the
    second's as `difference`, with the simultaneous interval from `low` to `high`.
    """

    @cached_property
    def selections(self) -> dict[str, Selection]:
        """Each group's own graph. That one has an edge and another lacks it is no difference."""
        return {name: Selection(group) for name, group in self._findings.groups.items()}
