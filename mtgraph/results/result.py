"""What any set of selected pairs holds, and what users can do with it: read, draw and save it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, Unpack, cast

import numpy as np

from mtgraph.checks.report import Report, examine
from mtgraph.core.check import Doubt
from mtgraph.core.component import Component, name_of, options_of
from mtgraph.core.decision import Decision
from mtgraph.core.edge_test import CorrelationTest, EdgeTest
from mtgraph.core.evidence import Evidence, family_of, origin_of, uncertainty_of, whole_of
from mtgraph.core.hypotheses import Hypotheses, as_matrix
from mtgraph.core.uncertainty import Bounds, Uncertainty
from mtgraph.inference.evidence import is_on_sample_partials, usable_uncertainty
from mtgraph.inference.predictability import predictability
from mtgraph.inference.ranks import Ranking
from mtgraph.reporting import exports, summary
from mtgraph.reporting.advice import advised_doubts
from mtgraph.reporting.graph_files import networkx_graph
from mtgraph.reporting.guarantee import Guarantee, guarantee_of
from mtgraph.reporting.notices import notices_of
from mtgraph.reporting.style import DrawingOptions, Style, checked_style
from mtgraph.reporting.tables import node_table, pair_table, weight_matrix
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.errors import Choice, InputError, NotApplicableError, checked_fraction
from mtgraph.support.prose import listed
from mtgraph.support.writing import user_path

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_IN_REPR = 10
_LEAST_INTERVAL_ALPHA = 1e-20


class Request(NamedTuple):
    """How to ask for this very result again."""

    function: str
    settings: Mapping[str, Any]
    choices: tuple[Choice, ...] | None = None
    """What `auto` chose, or None if it was not used."""
    sources: tuple[Path, ...] = ()
    """The files that it names beside the data, which no export may overwrite."""
    data: tuple[str, ...] = ("DATA",)
    """The words that name the data on the command line."""


class Intervals(NamedTuple):
    """Simultaneous confidence intervals, and the size under which an effect is negligible."""

    bounds: Bounds
    negligible: float | None


@dataclass(eq=False, repr=False)
class Result:
    """The members that all kinds of result share."""

    _decision: Decision
    _request: Request
    _notices: tuple[str, ...] = ()
    """Those that concern no one sample, such as a plugin that did not load."""
    _groups: Mapping[str, Result] = field(default_factory=dict)
    """The graphs that were compared."""
    _intervals: Intervals | None = None
    _ranking: Ranking | None = None

    @classmethod
    def _of(cls, decision: Decision, request: Request, notices: tuple[str, ...]) -> Self:
        return cls(decision, request, notices)

    @property
    def hypotheses(self) -> Hypotheses:
        """The pairs that were tested, and the names of all variables."""
        return family_of(self._evidence)

    @property
    def test(self) -> str:
        """The edge test that was run."""
        return name_of(self._test)

    @property
    def procedure(self) -> str:
        """The multiple-testing procedure that was run."""
        return name_of(self._decision.procedure)

    @property
    def alpha(self) -> float:
        """The level of the guarantee."""
        return self._decision.alpha

    @property
    def options(self) -> dict[str, Any]:
        """The options in force, as {"max-t.seed": 0, ...}."""
        return {
            f"{name_of(component)}.{name}": value
            for component in self._components
            for name, value in options_of(component).items()
        }

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that repeat this result on the same data, without `auto`."""
        return dict(self._request.settings)

    @property
    def clusters(self) -> int | None:
        """The number of clusters, if those were the independent units."""
        return units.clusters if (units := self._uncertainty.units) else None

    @property
    def effective_clusters(self) -> float | None:
        """The number of equally large clusters that would hold as much information."""
        return units.effective if (units := self._uncertainty.units) else None

    @property
    def adjacency(self) -> Mask:
        """N × N booleans, True for the edges: symmetric unless they are directed. A new copy."""
        return self._adjacency.copy()

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The selected pairs, strongest first."""
        return pair_table(self, all_pairs=False)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """All pairs that were tested, strongest first."""
        return pair_table(self, all_pairs=True)

    @property
    def guarantee(self) -> Guarantee:
        """What this test and procedure promise, in plain words.

        A string, whose `status` is "exact", "conditional", "approximate", "in doubt" or "none".
        """
        return guarantee_of(self)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """The assumptions that the data visibly break. With any, the guarantee is "In doubt"."""
        return advised_doubts(self._reports, self._decision.procedure)

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and the doubts."""
        return notices_of(self)

    def to_networkx(self) -> nx.Graph[str]:
        """Convert the graph for networkx.

        Returns
        -------
        networkx.Graph, or DiGraph for directed edges
            Every variable is a node. Nodes and edges carry their tables' columns, and edges a
            positive `weight`.
        """
        return networkx_graph(self)

    def summary(self) -> str:
        """Describe the result.

        Returns
        -------
        str
            The text that the command line prints with --details.
        """
        return summary.selection_text(self, all_pairs=False)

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
        style = checked_style(drawing)
        style.require_fits(self.hypotheses.names)
        return style

    def _ready_for(self, kind: str) -> Self:
        if kind == "ranks" and not self._ranking:
            raise InputError('There are no ranks yet. Call with_ranks("influence") on a selection.')
        return self._with_intervals() if kind == "intervals" and not self._intervals else self

    def _with_intervals(self, negligible: float | None = None) -> Self:
        uncertainty, decision = self._uncertainty, self._decision
        typical = np.inf if uncertainty.equivalent is None else np.median(uncertainty.equivalent)
        if not uncertainty.is_known or typical < 1:
            why = (
                "they need more observations than variables"
                if self._sample.degrees_of_freedom < 1 or uncertainty.is_known
                else f"'{self.test}' does not use the partial correlations of the data as given, "
                "and does not state the degrees of freedom of its own"
            )
            raise NotApplicableError(
                f"Intervals do not apply here: {why}. Ask for the graph without them."
            )
        if self.alpha < _LEAST_INTERVAL_ALPHA:
            raise InputError(f"Intervals need an alpha of {_LEAST_INTERVAL_ALPHA:g} or more.")
        bounds = uncertainty.bounds(decision.evidence.estimates, decision.bonferroni_level)
        return replace(self, _intervals=Intervals(bounds, negligible))

    @property
    def _evidence(self) -> Evidence:
        return self._decision.evidence

    @property
    def _edges(self) -> Indices:
        return self._decision.edges

    @property
    def _sample(self) -> Sample:
        return origin_of(self._evidence).sample

    @property
    def _test(self) -> EdgeTest:
        return cast(EdgeTest, origin_of(self._evidence).test)

    @property
    def _components(self) -> tuple[Component, ...]:
        imputation = uncertainty_of(self._evidence).imputation
        return self._test, self._decision.procedure, *filter(None, [imputation])

    @cached_property
    def _adjacency(self) -> Mask:
        return as_matrix(self.hypotheses, self._edges, self._decision.selected[self._edges])

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return usable_uncertainty(self._evidence)

    @cached_property
    def _on_sample_partials(self) -> bool:
        return is_on_sample_partials(self._evidence)

    @cached_property
    def _detectable(self) -> float | None:
        """The smallest effect that is found with 80% power, where that is known."""
        own, test = uncertainty_of(self._evidence), self._test
        # An approximate test of the data's own r has another level, and so power, than its d says.
        own_level = isinstance(test, CorrelationTest) and own.degrees_of_freedom is not None
        if not test.exact and (not own.is_known or own_level):
            return None
        return self._uncertainty.detectable(self._decision.bonferroni_level)

    @cached_property
    def _reports(self) -> dict[str, Report]:
        """What the checks found: in each group, or in the one sample."""
        parts = {name: each._evidence for name, each in self._groups.items()} or {
            "": self._evidence
        }
        return {
            name: examine(origin_of(each).examined, self._test, each._doubts)
            for name, each in parts.items()
        }

    @property
    def _findings(self) -> list[Doubt]:
        """The doubts before any advice, which is slower to work out."""
        return [doubt for report in self._reports.values() for doubt in report.doubts]

    @property
    def _layout_basis(self) -> list[Evidence]:
        """The evidence on all undirected pairs, which places the variables in a picture."""
        return [whole_of(each._evidence) for each in self._groups.values() or [self]]

    def _effects(self, pairs: Indices) -> Floats:
        """The numbers that pictures and weights show for these pairs."""
        return self._evidence.estimates[pairs]

    def _estimate_columns(self, pairs: Indices) -> dict[str, Floats]:
        own = uncertainty_of(self._evidence).columns(pairs)
        return {"partial_correlation": self._effects(pairs), **own}

    def _node_columns(self) -> dict[str, Any]:
        ends = np.concatenate(self.hypotheses.ends(self._edges))
        sizes = np.tile(np.abs(self._effects(self._edges)), 2)
        return {
            "degree": self._decision.degrees,
            "strength": np.bincount(ends, sizes, len(self.hypotheses.names)) * 1.0,
            "predictability": predictability(self._evidence),
        }

    def __repr__(self) -> str:
        return summary.brief_text(self, type(self).__name__, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        from mtgraph.reporting.report import notebook_html

        return notebook_html(self, _ROWS_IN_REPR)


class Graph(Result):
    """A graph of one sample, undirected or directed."""

    @property
    def sample(self) -> Sample:
        """The data as they were tested."""
        return self._sample

    @cached_property
    def weights(self) -> pd.DataFrame:
        """The labelled N × N matrix of the edges' partial correlations.

        It has zeros where there is no edge, and NaN for a pair that was not tested.
        """
        import pandas as pd

        names = self.hypotheses.names
        return pd.DataFrame(weight_matrix(self), index=names, columns=names)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each variable's degree, strength and predictability: descriptions, with no guarantee.

        Strength is the sum of its edges' absolute partial correlations; `Selection.ranks` sums over
        all pairs instead. Predictability is the adjusted R² of its regression on all other
        variables, or NaN where there is none. A directed graph has the degrees in and out, and
        each variable's partial correlation with its own past.
        """
        return node_table(self)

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
        return self._with_intervals(negligible)
