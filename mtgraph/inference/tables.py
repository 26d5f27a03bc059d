"""A Result's pairs as the table that users see."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.core.evidence import p_values_of, statistics_of
from mtgraph.inference import nodes
from mtgraph.inference.result import VERDICTS, Result
from mtgraph.support.arrays import Floats, Indices

if TYPE_CHECKING:
    import pandas as pd


def pair_table(result: Result, *, all_pairs: bool) -> pd.DataFrame:
    """The selected pairs or all of them, strongest first."""
    if not all_pairs:
        return pair_rows(result, result.edge_pairs, result.edge_adjusted)
    pairs = result.strongest_first(np.arange(len(result.evidence)))
    return pair_rows(result, pairs, result.adjusted[pairs])


def pair_rows(result: Result, pairs: Indices, adjusted: Floats) -> pd.DataFrame:
    import pandas as pd

    names = pd.Index(result.sample.names)
    first, second = result.family.ends(pairs)
    columns: dict[str, Any] = {
        "source": names.take(first),
        "target": names.take(second),
        **result.estimate_columns(pairs),
        "statistic": statistics_of(result.evidence, pairs),
        "p_value": p_values_of(result.evidence, pairs),
        "adjusted_p_value": adjusted.copy(),
        "selected": result.selected[pairs],
    }
    if result.intervals:
        columns["low"], columns["high"] = result.intervals.bounds(pairs)
        if result.intervals.negligible is not None:
            columns["verdict"] = pd.Index(VERDICTS).take(result.verdicts[pairs])
    return pd.DataFrame(columns, copy=False)


def node_table(result: Result) -> pd.DataFrame:
    """Describe each variable."""
    return nodes.node_table(result.sample.names, result.node_columns())


def rank_table(result: Result) -> pd.DataFrame:
    """List what was ranked, highest first."""
    import pandas as pd

    ranking = result.ranking
    assert ranking
    columns: dict[str, Any] = {"variable": ranking.labels, "estimate": ranking.estimates}
    columns |= {"low": ranking.low, "high": ranking.high}
    columns |= {"best_rank": ranking.best, "worst_rank": ranking.worst}
    if ranking.of == "edges":
        ends = result.family.ends(np.arange(len(ranking.labels)))
        columns["source"], columns["target"] = map(pd.Index(result.sample.names).take, ends)
    return pd.DataFrame(columns).iloc[ranking.order].reset_index(drop=True)
