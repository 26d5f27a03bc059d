"""What users can do with any set of selected pairs: read it, draw it and save it."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from mtgraph.inference.result import Result
from mtgraph.inference.tables import pair_table
from mtgraph.reporting import exports, summary
from mtgraph.reporting.graph_files import networkx_graph
from mtgraph.reporting.style import DrawingOptions, Style, checked_style
from mtgraph.support.arrays import Mask, symmetric_matrix
from mtgraph.support.errors import InputError
from mtgraph.support.writing import user_path

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

_ROWS_IN_REPR = 10


class Network:
    """The members that a Selection and a Difference share."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def test(self) -> str:
        return self._result.test_name

    @property
    def procedure(self) -> str:
        return self._result.procedure_name

    @property
    def alpha(self) -> float:
        return self._result.alpha

    @property
    def options(self) -> dict[str, Any]:
        """The options in force, as {"max-t.seed": 0, ...}."""
        return self._result.options

    @cached_property
    def adjacency(self) -> Mask:
        """N × N booleans: symmetric, and False on the diagonal."""
        selected = self._result.selected
        pairs = np.flatnonzero(selected)
        return symmetric_matrix(pairs, selected[pairs], self._result.sample.variables)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The selected pairs, strongest first."""
        return pair_table(self._result, all_pairs=False)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """All pairs, strongest first."""
        return pair_table(self._result, all_pairs=True)

    @property
    def guarantee(self) -> str:
        """What this test and procedure promise, in plain words."""
        return self._result.guarantee

    @property
    def doubts(self) -> tuple[str, ...]:
        """The assumptions that the data visibly break. With any, the guarantee is "In doubt"."""
        return tuple(doubt.text for doubt in self._result.doubts)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and the doubts."""
        return self._result.notices

    def to_networkx(self) -> nx.Graph[str]:
        """Every variable as a node. Both carry their table's columns; edges a positive `weight`."""
        return networkx_graph(self._result)

    def summary(self) -> str:
        """The text that the command line prints."""
        return summary.selection_text(self._result, all_pairs=False)

    def plot(
        self,
        kind: Literal["graph", "heatmap", "intervals"] = "graph",
        ax: Axes | None = None,
        **drawing: Unpack[DrawingOptions],
    ) -> Axes:
        """Draw the graph, a heat map of all pairs, or their intervals.

        Parameters
        ----------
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
        """
        from mtgraph.reporting.pictures import PICTURES, draw

        if kind not in PICTURES:
            raise InputError(f"The kind of plot is graph, heatmap or intervals; got {kind!r}.")
        return draw(self._ready_for(kind), kind, self._style(drawing), ax)

    def save(
        self,
        path: str | os.PathLike[str],
        kind: Literal["graph", "heatmap", "intervals", "adjacency", "layout"] = "graph",
        *,
        all_pairs: bool = False,
        **drawing: Unpack[DrawingOptions],
    ) -> None:
        """Write a file, completely or not at all, in the format that its extension names.

        The graph goes to .csv, .tsv, .json, .xlsx, .graphml, .dot, .png, .svg, .pdf or .html, the
        two other plots to .png, .svg or .pdf, and the weighted adjacency matrix and the nodes'
        positions ("layout") to .csv or .tsv. Pictures and the report take the options of `plot`.
        """
        exports.save(self._ready_for(kind), user_path(path), kind, all_pairs, self._style(drawing))

    def _style(self, drawing: DrawingOptions) -> Style:
        style = checked_style(drawing)
        style.require_fits(self._result.sample.names)
        return style

    def _ready_for(self, kind: str) -> Result:
        result = self._result
        return (
            result.with_intervals(None) if kind == "intervals" and not result.intervals else result
        )

    def __repr__(self) -> str:
        return summary.brief_text(self._result, type(self).__name__, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        from mtgraph.reporting.report import notebook_html

        return notebook_html(self._result, _ROWS_IN_REPR)


def result_of(network: Network) -> Result:
    return network._result
