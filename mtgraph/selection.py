"""`mtgraph.select`, and the Selection that it returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mtgraph.automatic import analyse
from mtgraph.inference.assessment import assess
from mtgraph.inference.ranking import checked_measure, ranking_of
from mtgraph.inference.refitting import Refit, refit
from mtgraph.inference.result import Result, decided
from mtgraph.inference.tables import rank_table
from mtgraph.loading import read
from mtgraph.network import Graph
from mtgraph.registry.lookup import Methods, ProcedureChoice, TestChoice
from mtgraph.reporting import ranks
from mtgraph.reporting.explanation import explain_pair
from mtgraph.running import DEFAULT_TEST, Task, settings_from
from mtgraph.samples.groups import Groups
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import Progress, reporting_to

if TYPE_CHECKING:
    import pandas as pd

GroupList = str | os.PathLike[str] | Mapping[str, Any] | None


class Selection(Graph):
    """A selected graph, with its tables, its guarantee and its notices.

    Tables are computed when they are first read: `adjacency` needs only critical values, `edges`
    the selected pairs' p-values, and `pairs` all of them.
    """

    def explain(self, first: str, second: str) -> dict[str, Any]:
        """Show why one pair is, or is not, an edge.

        Parameters
        ----------
        first, second : str
            The names of two variables.

        Returns
        -------
        dict
            Their covariance, its admissible and acceptance intervals, p-values and verdict.

        Raises
        ------
        InputError
            If there is no such variable.
        """
        return explain_pair(self._result, str(first), str(second))

    def ranks(
        self,
        of: str = "influence",
        *,
        groups: GroupList = None,
        progress: Progress | None = None,
        jobs: int = 1,
    ) -> pd.DataFrame:
        """Rank the variables or the edges, with the best and worst rank that the data allow.

        All ranks hold together with a probability of about 1 - α. The measures sum over all pairs,
        selected or not, so "strength" here differs from that in `nodes`.

        Parameters
        ----------
        of : {"influence", "strength", "predictability", "bridge", "edges"}
            Expected influence is the sum of a variable's partial correlations, and strength that of
            their absolute values. "bridge" is its expected influence on other groups' variables.
        groups : path or mapping, optional
            For "bridge": each variable's group, as for `plot`.
        progress, jobs
            As in `mtgraph.select`. Only tests on ranks or weights take long enough to need them.

        Returns
        -------
        pandas.DataFrame
            The columns variable, estimate, low, high, best_rank and worst_rank, highest first; 1 is
            the highest rank. Its `attrs` hold a "sentence" to quote, the "guarantee" and the
            selection's "doubts".

        Raises
        ------
        NotApplicableError
            For a matrix or imputed data, which have no rows to leave out; and for more than 1,000
            variables or pairs.

        Examples
        --------
        >>> import mtgraph
        >>> ranks = mtgraph.select(mtgraph.example("marks")).ranks("influence")
        >>> ranks.loc[0, ["variable", "best_rank"]].tolist()
        ['algebra', np.int64(1)]
        """
        result = self.with_ranks(of, groups=groups, progress=progress, jobs=jobs)._result
        table = rank_table(result)
        table.attrs.update(ranks.about(result).items())
        return table

    def with_ranks(
        self,
        of: str = "influence",
        *,
        groups: GroupList = None,
        progress: Progress | None = None,
        jobs: int = 1,
    ) -> Selection:
        """Add ranks to this selection: for its report, and for `plot` and `save` with kind="ranks".

        Parameters
        ----------
        of, groups, progress, jobs
            As in `ranks`.

        Returns
        -------
        Selection
        """
        result, of = self._result, checked_measure(of)
        numbers = ranks.group_numbers(of, groups, result.sample.names)
        with reporting_to(progress), using_jobs(jobs):
            ranking = ranking_of(result.test, result.sample, of, numbers, result.alpha)
        return Selection(replace(result, ranking=ranking))

    def refit(self) -> Refit:
        """Fit the Gaussian model that has the selected graph, by maximum likelihood.

        It is fitted to the covariance of the data as recorded and adjusted, whichever test chose
        the graph.

        Returns
        -------
        Refit
            The labelled `covariance` and `precision`, the `deviance` and its `degrees_of_freedom`.

        Raises
        ------
        NotApplicableError
            If the estimate does not exist or the fit does not settle, and with imputation.

        Examples
        --------
        >>> import mtgraph
        >>> fit = mtgraph.select(mtgraph.example("marks")).refit()
        >>> float(fit.precision.loc["mechanics", "statistics"]), fit.degrees_of_freedom
        (0.0, 7)
        """
        return refit(self.sample, self.adjacency)


def _conclude(groups: Groups, methods: Methods, alpha: float) -> Result:
    test, procedure = methods.single()
    return Result(**decided(assess(test, groups.samples[""], methods.imputation), procedure, alpha))


SELECTING = Task("select", lambda data, reading: Groups({"": read(data, **reading)}, ()), _conclude)


def select(
    data: Any,
    test: TestChoice = DEFAULT_TEST,
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    auto: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    **reading: Any,
) -> Selection:
    """Select a Gaussian graphical model by testing every pair and correcting for multiplicity.

    Parameters
    ----------
    data
        An array of shape (observations, variables), a data frame, a path or a Sample. A list of
        paths, frames or arrays holds a subject in each.
    test, procedure
        A name, as `mtgraph list` shows them, or an instance.
    alpha : float
        The level of the procedure's guarantee.
    auto : bool
        Follow the remedies of any doubts until none is left, or none applies. It keeps every
        setting that you give. `Selection.settings` repeats the result without it.
    options : mapping, optional
        Options of the test or the procedure, such as `{"resamples": 99_999}`. With
        `missing="impute"`, also `imputations` and `seed`.
    progress : callable, optional
        Called with (task, done, total) during long computations.
    jobs : int
        Processes for all that resamples; -1 uses every core. The result is the same.
    **reading
        The options of `mtgraph.read`, such as `adjust_for=["age", "site"]` or `cluster="school"`.

    Returns
    -------
    Selection

    Raises
    ------
    InputError
        If the data or a setting cannot be used. Its subclass `NotApplicableError` means that
        another test or procedure might run.
    PluginError
        If a test or a procedure fails, or returns something invalid.

    Examples
    --------
    >>> import mtgraph
    >>> selection = mtgraph.select(mtgraph.example("marks"))
    >>> selection.edges[["source", "target"]].values.tolist()
    [['algebra', 'analysis'], ['algebra', 'statistics'], ['mechanics', 'vectors']]
    """
    settings = settings_from(test, procedure, alpha, options, reading)
    with reporting_to(progress), using_jobs(jobs):
        return Selection(analyse(SELECTING, data, settings, auto=auto))
