"""`mtgraph.select`, and the Selection that it returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from mtgraph.core.edge_test import run_test
from mtgraph.core.procedure import decisions
from mtgraph.inference.intervals import ExactBounds
from mtgraph.inference.result import Intervals, Result
from mtgraph.reading import read
from mtgraph.reading.options import ReadOptions
from mtgraph.registry.discovery import installed
from mtgraph.registry.lookup import ProcedureChoice, TestChoice, choose
from mtgraph.reporting import exports, summary
from mtgraph.reporting.explanation import explain_pair
from mtgraph.support.errors import InputError, NotApplicableError, checked_fraction, explained_by
from mtgraph.support.progress import Progress, reporting_to

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_IN_REPR = 10
_LEAST_INTERVAL_ALPHA = 1e-20


class Selection(Result):
    """A selected graph, with its tables, its guarantee and its notices.

    Tables are computed when they are first read: `adjacency` needs only critical values, `edges`
    the selected pairs' p-values, and `pairs` all of them.

    Attributes
    ----------
    sample : Sample
    alpha : float
    """

    def with_intervals(self, negligible: float | None = None) -> Selection:
        """This selection, with exact simultaneous confidence intervals at family level 1 - α.

        Its tables and exports gain the columns `low` and `high`. With `negligible`, they also gain
        `verdict`: "present" (selected), "negligible" (the interval lies within ±`negligible`) or
        "undecided".
        """
        if negligible is not None:
            negligible = checked_fraction(negligible, "negligible", 0.1)
        if not self._on_sample_partials:
            why = (
                "they need more observations than variables"
                if self.sample.degrees_of_freedom < 1
                else f"'{self.test}' does not use the partial correlations of the data as given"
            )
            raise NotApplicableError(
                f"Exact intervals do not apply here: {why}. Ask for the graph without them."
            )
        if self.alpha < _LEAST_INTERVAL_ALPHA:
            raise InputError(f"Intervals need an alpha of {_LEAST_INTERVAL_ALPHA:g} or more.")
        estimates = self._evidence.estimates
        bounds = ExactBounds(
            self.alpha / len(estimates), self.sample.degrees_of_freedom, np.abs(estimates).max()
        )
        return replace(self, _intervals=Intervals(bounds, negligible))

    def explain(self, first: str, second: str) -> dict[str, Any]:
        """One pair's covariance, its admissible and acceptance intervals, p-values and verdict."""
        return explain_pair(self, str(first), str(second))

    def summary(self) -> str:
        """The text that `mtgraph select` prints."""
        return summary.selection_text(self, all_pairs=False)

    def plot(
        self, kind: Literal["graph", "heatmap", "intervals"] = "graph", ax: Axes | None = None
    ) -> Axes:
        """Draw the graph, a heat map of the partial correlations, or their intervals by pair."""
        from mtgraph.reporting.pictures import PICTURES, draw

        if kind not in PICTURES:
            raise InputError(f"The kind of plot is graph, heatmap or intervals; got {kind!r}.")
        return draw(self._ready_for(kind), kind, ax)

    def save(
        self,
        path: str | os.PathLike[str],
        kind: Literal["graph", "heatmap", "intervals", "adjacency"] = "graph",
        *,
        all_pairs: bool = False,
    ) -> None:
        """Write a file, completely or not at all, in the format that its extension names.

        The graph goes to .csv, .tsv, .json, .xlsx, .graphml, .dot, .png, .svg, .pdf or .html, the
        two other plots to .png, .svg or .pdf, and the weighted adjacency matrix to .csv or .tsv.
        """
        exports.save(self._ready_for(kind), Path(path).expanduser(), kind, all_pairs)

    def _ready_for(self, kind: str) -> Selection:
        return self.with_intervals() if kind == "intervals" and not self._intervals else self

    def __repr__(self) -> str:
        return summary.brief_text(self, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        from mtgraph.reporting.report import notebook_html

        return notebook_html(self, _ROWS_IN_REPR)


def select(
    data: Any,
    test: TestChoice = "neyman",
    procedure: ProcedureChoice = "holm",
    alpha: float = 0.05,
    *,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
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
        Options of the test or the procedure, such as `{"resamples": 99_999}`.
    progress : callable, optional
        Called with (task, done, total) during long computations.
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
    tests, procedures = choose([test], [procedure], options)
    (chosen_test,), (chosen_procedure,) = tests.values(), procedures.values()
    sample = read(data, **reading)
    with reporting_to(progress), explained_by(sample.notices):
        evidence = run_test(chosen_test, sample)
        selected = decisions(chosen_procedure, evidence, alpha)
    return Selection(
        sample, alpha, chosen_test, chosen_procedure, evidence, selected, installed()[1]
    )
