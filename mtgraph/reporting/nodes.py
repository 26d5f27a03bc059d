"""The table that describes each variable, for the workbook, GraphML and the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mtgraph.inference.contrast import Contrast
from mtgraph.inference.nodes import nodes_of
from mtgraph.inference.result import Result

if TYPE_CHECKING:
    import pandas as pd


def node_table(result: Result) -> pd.DataFrame:
    """For groups: how many of a variable's pairs differ, and then each group's own columns."""
    table = nodes_of(result)
    if not isinstance(result, Contrast):
        return table
    table = table[["variable", "degree"]].rename(columns={"degree": "differences"})
    for name, each in result.groups.items():
        table = table.join(nodes_of(each).drop(columns="variable").add_suffix(f"_{name}"))
    return table


def node_caption(result: Result) -> str:
    measures = (
        "Degree counts a variable's edges, and strength sums their absolute partial correlations. "
        "Predictability is the adjusted R² of its regression on all other variables, where that "
        "is defined. These are descriptions, without a guarantee"
    )
    if isinstance(result, Contrast):
        return (
            f"Differences counts a variable's pairs that differ. The rest is about each group's "
            f"own graph. {measures}: a gap between the groups' figures has not been tested."
        )
    return f"{measures}: that one variable ranks above another has not been tested."
