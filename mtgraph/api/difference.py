"""`mtgraph.difference`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mtgraph.api.pipeline import analyse
from mtgraph.api.read import load_groups
from mtgraph.api.settings import DEFAULT_TEST, Settings, settings_from
from mtgraph.api.task import Task
from mtgraph.inference.difference import evidence_of_difference
from mtgraph.registry.lookup import ProcedureChoice, TestChoice
from mtgraph.results.difference import Difference
from mtgraph.samples.groups import Groups
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to


def _load(data: Any, reading: Settings) -> Groups:
    others = {key: value for key, value in reading.items() if key != "by"}
    return load_groups(data, reading.get("by"), others)


COMPARING = Task("difference", _load, evidence_of_difference)


def difference(
    data: Any,
    by: str | None = None,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    pairs: Any = None,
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
    procedure, alpha, pairs, auto, options, progress, jobs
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
    settings = settings_from(test, procedure, alpha, options, {"by": by, "pairs": pairs, **reading})
    with reporting_to(progress), using_jobs(jobs):
        return Difference(analyse(COMPARING, data, settings, auto=auto))
