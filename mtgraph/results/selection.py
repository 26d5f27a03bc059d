"""The Selection that `mtgraph.select` returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.inference.ranks import checked_measure, ranking_of
from mtgraph.inference.refit import Refit, refit
from mtgraph.reporting import ranks
from mtgraph.reporting.explanation import explain_pair
from mtgraph.reporting.tables import rank_table, weight_matrix
from mtgraph.results.result import Graph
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
        return explain_pair(self._findings, str(first), str(second))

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
        findings = self.with_ranks(of, groups=groups, progress=progress, jobs=jobs)._findings
        table = rank_table(findings)
        table.attrs.update(ranks.about(findings).items())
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
        of = checked_measure(of)
        numbers = ranks.group_numbers(of, groups, self.hypotheses.names)
        with reporting_to(progress), using_jobs(jobs):
            ranking = ranking_of(self._findings.test, self.sample, of, numbers, self.alpha)
        return Selection(self._findings.extended(ranking=ranking))

    def refit(self) -> Refit:
        """Fit the Gaussian model that has the selected graph, by maximum likelihood.

        It is fitted to the covariance of the data as recorded and adjusted, whichever test chose
        the graph. A pair that was not tested is left free, as an edge is.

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
        return refit(self.sample, self.adjacency | np.isnan(weight_matrix(self._findings)))
