"""`mtgraph.difference`, and the Difference that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from mtgraph.automatic import analyse
from mtgraph.inference.comparing import compare_groups
from mtgraph.inference.contrast import Contrast
from mtgraph.inference.result import Result, decided
from mtgraph.loading import read_groups
from mtgraph.network import Network
from mtgraph.registry.lookup import Methods, ProcedureChoice, TestChoice
from mtgraph.running import DEFAULT_TEST, Settings, Task, settings_from
from mtgraph.samples.groups import Groups
from mtgraph.selection import Selection
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to


class Difference(Network):
    """The pairs whose partial correlation differs between groups.

    Its tables have each group's partial correlation and, for two groups, the first's less the
    second's as `difference`, with the simultaneous interval from `low` to `high`.
    """

    @cached_property
    def selections(self) -> dict[str, Selection]:
        """Each group's own graph. That one has an edge and another lacks it is no difference."""
        request = self._result.request
        settings = {key: value for key, value in request.settings.items() if key != "by"}
        own = request._replace(function="select", settings=settings)
        groups = self._result.groups.items()
        return {name: Selection(replace(result, request=own)) for name, result in groups}


def _load(data: Any, reading: Settings) -> Groups:
    others = {key: value for key, value in reading.items() if key != "by"}
    return read_groups(data, reading.get("by"), others)


def _conclude(groups: Groups, methods: Methods, alpha: float) -> Result:
    test, procedure = methods.single()
    parts, estimates, assessment = compare_groups(test, groups.samples, methods.imputation)
    fields = decided(assessment, procedure, alpha)
    own = {
        name: Result(**decided(part, procedure, alpha), load_notices=groups.notices)
        for name, part in parts.items()
    }
    contrast = Contrast(**fields, groups=own, estimates=estimates)
    return contrast.with_intervals(None) if len(own) == 2 else contrast


COMPARING = Task("difference", _load, _conclude)


def difference(
    data: Any,
    by: str | None = None,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    auto: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> Difference:
    """Test, for every pair, whether its partial correlation is the same in all groups.

    Parameters
    ----------
    data
        A table or a path, with `by`. Or a mapping from the groups' names to their data.
    by : str, optional
        The column of group labels. Groups are taken in the order of their labels.
    test
        One that states its degrees of freedom or, with `cluster`, any.
    procedure, alpha, auto, options, progress, jobs
        As in `mtgraph.select`. The procedure must need only p-values.
    **reading
        The options of `mtgraph.read`, which apply within each group. `cluster="id"` compares paired
        waves, groups of subjects, or groups that overlap. For matrices, `observations` lists the
        groups' sizes.

    Returns
    -------
    Difference

    Raises
    ------
    InputError
        If the data or a setting cannot be used, or the groups share subjects without `cluster`.

    Examples
    --------
    >>> import mtgraph
    >>> together = mtgraph.Sample.from_covariance([[1, 0.6], [0.6, 1]], 100, ["a", "b"])
    >>> apart = mtgraph.Sample.from_covariance([[1, 0.1], [0.1, 1]], 150, ["a", "b"])
    >>> edges = mtgraph.difference({"patients": together, "controls": apart}).edges
    >>> edges[["difference", "low", "high"]].round(2).values.tolist()
    [[0.5, 0.29, 0.7]]
    """
    settings = settings_from(test, procedure, alpha, options, {"by": by, **reading})
    with reporting_to(progress), using_jobs(jobs):
        return Difference(analyse(COMPARING, data, settings, auto=auto))
