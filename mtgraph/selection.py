"""`mtgraph.select`, and the Selection that it returns."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from mtgraph.inference.nodes import nodes_of
from mtgraph.inference.pooling import weigh
from mtgraph.inference.result import judged
from mtgraph.network import Network
from mtgraph.reading import read, wants_imputing
from mtgraph.reading.options import ReadOptions
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import ProcedureChoice, TestChoice, choose
from mtgraph.reporting.explanation import explain_pair
from mtgraph.samples.sample import Sample
from mtgraph.support.errors import checked_fraction, explained_by
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to

if TYPE_CHECKING:
    import pandas as pd


class Selection(Network):
    """A selected graph, with its tables, its guarantee and its notices.

    Tables are computed when they are first read: `adjacency` needs only critical values, `edges`
    the selected pairs' p-values, and `pairs` all of them.
    """

    @property
    def sample(self) -> Sample:
        return self._result.sample

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The labelled N × N matrix of the edges' partial correlations, with zeros elsewhere."""
        import pandas as pd

        names = self.sample.names
        return pd.DataFrame(self._result.weights(), index=names, columns=names)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each variable's degree, strength and predictability: descriptions, with no guarantee.

        Strength is the sum of its edges' absolute partial correlations. Predictability is the
        adjusted R² of its regression on all other variables, or NaN where there is none.
        """
        return nodes_of(self._result)

    def with_intervals(self, negligible: float | None = None) -> Selection:
        """This selection, with simultaneous confidence intervals at family level 1 - α.

        Its tables and exports gain the columns `low` and `high`. With `negligible`, they also gain
        `verdict`: "present" (selected), "negligible" (the interval lies within ±`negligible`) or
        "undecided". The intervals are exact if the test is.
        """
        if negligible is not None:
            negligible = checked_fraction(negligible, "negligible", 0.1)
        return Selection(self._result.with_intervals(negligible))

    def explain(self, first: str, second: str) -> dict[str, Any]:
        """One pair's covariance, its admissible and acceptance intervals, p-values and verdict."""
        return explain_pair(self._result, str(first), str(second))


def select(
    data: Any,
    test: TestChoice = "neyman",
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Unpack[ReadOptions],
) -> Selection:
    """Select a Gaussian graphical model by testing every pair and correcting for multiplicity.

    Parameters
    ----------
    data
        An array of shape (observations, variables), a data frame, a path or a Sample.
    test, procedure
        A name, as `mtgraph list` shows them, or an instance.
    alpha : float
        The level of the procedure's guarantee.
    options : mapping, optional
        Options of the test or the procedure, such as `{"resamples": 99_999}`. With
        `missing="impute"`, also `imputations` and `seed`.
    progress : callable, optional
        Called with (task, done, total) during long computations.
    jobs : int
        Processes for all that resamples; -1 uses every core. The result is the same.
    **reading
        Passed to `mtgraph.read`, such as `adjust_for=["age", "site"]`.

    Examples
    --------
    >>> import mtgraph
    >>> selection = mtgraph.select(mtgraph.example("marks"))
    >>> selection.edges[["source", "target"]].values.tolist()
    [['algebra', 'analysis'], ['algebra', 'statistics'], ['mechanics', 'vectors']]
    """
    alpha = checked_fraction(alpha, "alpha")
    methods = choose([test], [procedure], options, wants_imputing(data, reading))
    chosen_test, chosen_procedure = methods.single()
    sample = read(data, **reading)
    with reporting_to(progress), using_jobs(jobs), explained_by(sample.notices):
        weighed = weigh(chosen_test, sample, methods.imputation)
        return Selection(judged(weighed, chosen_procedure, alpha, installed()[1]))
