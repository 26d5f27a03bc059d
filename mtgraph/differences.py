"""`mtgraph.difference`, and the Difference that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Unpack

from mtgraph.core.evidence import known_origin
from mtgraph.core.procedure import decisions
from mtgraph.inference.contrast import Contrast, difference_evidence
from mtgraph.inference.pooling import weigh
from mtgraph.inference.result import judged
from mtgraph.network import Network
from mtgraph.reading import wants_imputing
from mtgraph.reading.groups import read_groups
from mtgraph.reading.options import ReadOptions
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import ProcedureChoice, TestChoice, choose
from mtgraph.selection import Selection
from mtgraph.support.errors import checked_fraction, concerning, explained_by
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, collecting_notices, reporting_to


class Difference(Network):
    """The pairs whose partial correlation differs between groups.

    Its tables have each group's partial correlation and, for two groups, the first's less the
    second's as `difference`, with the simultaneous interval from `low` to `high`.
    """

    @cached_property
    def selections(self) -> dict[str, Selection]:
        """Each group's own graph. That one has an edge and another lacks it is no difference."""
        assert isinstance(self._result, Contrast)
        return {name: Selection(result) for name, result in self._result.groups.items()}


def difference(
    data: Any,
    by: str | None = None,
    test: TestChoice = "neyman",
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Unpack[ReadOptions],
) -> Difference:
    """Test, for every pair, whether its partial correlation is the same in independent groups.

    Parameters
    ----------
    data
        A table or a path, with `by`. Or a mapping from the groups' names to their data.
    by : str, optional
        The column of group labels. Groups are taken in the order of their labels.
    test
        One that states its degrees of freedom. The other arguments are those of `mtgraph.select`,
        and apply within each group. For matrices, `observations` lists the groups' sizes.

    Examples
    --------
    >>> import mtgraph
    >>> together = mtgraph.Sample.from_covariance([[1, 0.6], [0.6, 1]], 100, ["a", "b"])
    >>> apart = mtgraph.Sample.from_covariance([[1, 0.1], [0.1, 1]], 150, ["a", "b"])
    >>> edges = mtgraph.difference({"patients": together, "controls": apart}).edges
    >>> edges[["difference", "low", "high"]].round(2).values.tolist()
    [[0.5, 0.29, 0.7]]
    """
    alpha = checked_fraction(alpha, "alpha")
    methods = choose([test], [procedure], options, wants_imputing(data, reading))
    chosen_test, chosen_procedure = methods.single()
    samples, notices = read_groups(data, by, reading)
    with reporting_to(progress), using_jobs(jobs), explained_by(notices):
        parts = {}
        for name, sample in samples.items():
            with concerning(name), explained_by(sample.notices):
                parts[name] = weigh(chosen_test, sample, methods.imputation)
        evidence = difference_evidence(
            chosen_test, {name: part.evidence for name, part in parts.items()}
        )
        with collecting_notices() as said:
            selected = decisions(chosen_procedure, evidence, alpha)
        groups = {
            name: judged(part, chosen_procedure, alpha, notices) for name, part in parts.items()
        }
    contrast = Contrast(
        known_origin(evidence).sample,
        alpha,
        chosen_test,
        chosen_procedure,
        evidence,
        selected,
        load_notices=(*installed()[1], *notices),
        procedure_notices=tuple(said),
        groups=groups,
    )
    return Difference(contrast.with_intervals(None) if len(groups) == 2 else contrast)
