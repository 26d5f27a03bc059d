"""What any set of selected pairs holds, and what users can do with it: read, draw and save it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

from mtgraph.core.check import Doubt
from mtgraph.core.hypotheses import Hypotheses, as_matrix
from mtgraph.findings import Findings
from mtgraph.reporting import exports, summary
from mtgraph.reporting.advice import doubts_of
from mtgraph.reporting.graph_files import networkx_graph
from mtgraph.reporting.guarantee import Guarantee, guarantee_of
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.style import DrawingOptions, Style, checked_style
from mtgraph.reporting.tables import node_table, pair_table, weight_matrix
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Mask
from mtgraph.support.errors import InputError, checked_fraction
from mtgraph.support.prose import listed
from mtgraph.support.writing import user_path

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_IN_REPR = 10


@dataclass(eq=False, repr=False)
class Result:
    """The members that all kinds of result share."""

    _findings: Findings

    @property
    def hypotheses(self) -> Hypotheses:
        """The pairs that were tested, and the names of all variables."""
        return self._findings.hypotheses

    @property
    def test(self) -> str:
        """The edge test that was run."""
        return self._findings.test_name

    @property
    def procedure(self) -> str:
        """The multiple-testing procedure that was run."""
        return self._findings.procedure_name

    @property
    def alpha(self) -> float:
        """The level of the guarantee."""
        return self._findings.alpha

    @property
    def options(self) -> dict[str, Any]:
        """The options in force, as {"max-t.seed": 0, ...}."""
        return self._findings.options

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that repeat this result on the same data, without `auto`."""
        return dict(self._findings.request.settings)

    @property
    def clusters(self) -> int | None:
        """The number of clusters, if those were the independent units."""
        return units.clusters if (units := self._findings.uncertainty.units) else None

    @property
    def effective_clusters(self) -> float | None:
        """The number of equally large clusters that would hold as much information."""
        return units.effective if (units := self._findings.uncertainty.units) else None

    @property
    def adjacency(self) -> Mask:
        """N × N booleans, True for the edges: symmetric unless they are directed. A new copy."""
        edges, selected = self._findings.edges, self._findings.decision.selected
        return as_matrix(self.hypotheses, edges, selected[edges])

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The selected pairs, strongest first."""
        return pair_table(self._findings, all_pairs=False)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """All pairs that were tested, strongest first."""
        return pair_table(self._findings, all_pairs=True)

    @property
    def guarantee(self) -> Guarantee:
        """What this test and procedure promise, in plain words.

        A string, whose `status` is "exact", "conditional", "approximate", "in doubt" or "none".
        """
        return guarantee_of(self._findings)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """The assumptions that the data visibly break. With any, the guarantee is "In doubt"."""
        return doubts_of(self._findings)

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and the doubts."""
        return notices_of(self._findings)

    def to_networkx(self) -> nx.Graph[str]:
        """Convert the graph for networkx.

        Returns
        -------
        networkx.Graph, or DiGraph for directed edges
            Every variable is a node. Nodes and edges carry their tables' columns, and edges a
            positive `weight`.
        """
        return networkx_graph(self._findings)

    def summary(self) -> str:
        """Describe the result.

        Returns
        -------
        str
            The text that the command line prints with --details.
        """
        return summary.selection_text(self._findings, all_pairs=False)

    def plot(
        self,
        kind: Literal["graph", "heatmap", "intervals", "ranks"] = "graph",
        ax: Axes | None = None,
        **drawing: Unpack[DrawingOptions],
    ) -> Axes:
        """Draw the graph, a heat map of all pairs, their intervals, or the ranks.

        Parameters
        ----------
        kind : {"graph", "heatmap", "intervals", "ranks"}
            "ranks" is for a selection `with_ranks`.
        ax : matplotlib Axes, optional
            By default a new figure.
        **drawing
            Any of the following.
        layout : "spring", "circle", path or mapping
            By default related variables sit together, whichever edges were selected. A file has
            the columns variable, x and y, and a mapping gives each variable its (x, y).
        groups : path or mapping
            Colours the nodes and orders the heat map. A file has the columns variable and group.
            A mapping gives each variable its group, or each group its variables.
        rings : bool
            Show each variable's predictability as a ring around its node.
        edge_labels : bool
            Write each edge's value on it.
        hide_isolated : bool
            Leave out the variables that have no edge.
        size : (width, height)
            Of the whole figure, in inches.
        title : str
            In place of the summary. "" leaves it out.

        Returns
        -------
        matplotlib Axes

        Raises
        ------
        InputError
            If an option does not fit the variables.
        """
        from mtgraph.reporting.pictures import PICTURES, draw

        if kind not in PICTURES:
            raise InputError(f"The kind of plot is {listed(PICTURES, last='or')}; got {kind!r}.")
        return draw(self._ready_for(kind), kind, self._style(drawing), ax)

    def save(
        self,
        path: str | os.PathLike[str],
        kind: Literal["graph", "heatmap", "intervals", "ranks", "adjacency", "layout"] = "graph",
        *,
        all_pairs: bool = False,
        **drawing: Unpack[DrawingOptions],
    ) -> None:
        """Write a file, completely or not at all, in the format that its extension names.

        Parameters
        ----------
        path : str or path
        kind : {"graph", "heatmap", "intervals", "ranks", "adjacency", "layout"}
            The graph goes to .csv, .tsv, .json, .xlsx, .graphml, .dot, .png, .svg, .pdf or .html,
            and the other plots to .png, .svg or .pdf. Ranks, the weighted adjacency matrix and the
            nodes' positions go to .csv or .tsv, and ranks to .json too.
        all_pairs : bool
            List every pair in a table, not only the selected ones.
        **drawing
            For pictures and the report, the options of `plot`.

        Raises
        ------
        InputError
            If the file cannot be written, or is one of the inputs.
        """
        exports.save(self._ready_for(kind), user_path(path), kind, all_pairs, self._style(drawing))

    def _style(self, drawing: DrawingOptions) -> Style:
        style = checked_style(drawing).for_blocks(self._findings.sample.provenance.blocks)
        style.require_fits(self.hypotheses.names)
        return style

    def _ready_for(self, kind: str) -> Findings:
        findings = self._findings
        if kind == "ranks" and not findings.ranking:
            raise InputError('There are no ranks yet. Call with_ranks("influence") on a selection.')
        lacks_intervals = kind == "intervals" and not findings.intervals
        return findings.with_intervals() if lacks_intervals else findings

    def __repr__(self) -> str:
        return summary.brief_text(self._findings, type(self).__name__, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        from mtgraph.reporting.report import notebook_html

        return notebook_html(self._findings, _ROWS_IN_REPR)


class Graph(Result):
    """A graph of one sample, undirected or directed."""

    @property
    def sample(self) -> Sample:
        """The data as they were tested."""
        return self._findings.sample

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The labelled N × N matrix of the edges' partial correlations.

        It has zeros where there is no edge, and NaN for a pair that was not tested.
        """
        import pandas as pd

        names = self.hypotheses.names
        return pd.DataFrame(weight_matrix(self._findings), index=names, columns=names)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each variable's degree, strength and predictability: descriptions, with no guarantee.

        Strength is the sum of its edges' absolute partial correlations; `Selection.ranks` sums over
        all pairs instead. Predictability is the adjusted R² of its regression on all other
        variables, or NaN where there is none. A directed graph has the degrees in and out, and
        each variable's partial correlation with its own past.
        """
        return node_table(self._findings)

    def with_intervals(self, negligible: float | None = None) -> Self:
        """Add simultaneous confidence intervals, at family level 1 - α.

        They are exact if the test is.

        Parameters
        ----------
        negligible : float, optional
            Also judge each pair "present" (selected), "negligible" (its interval lies within
            ±`negligible`) or "undecided".

        Returns
        -------
        The same kind of result
            Its tables and exports have the columns `low` and `high`, and any `verdict`.

        Raises
        ------
        NotApplicableError
            If the test does not say how far its estimates vary.
        """
        if negligible is not None:
            negligible = checked_fraction(negligible, "negligible", 0.1)
        return type(self)(self._findings.with_intervals(negligible))


def findings_of(result: Result) -> Findings:
    """Return the record that a result wraps."""
    return result._findings
