"""A result's pairs, variables and ranks as the tables that users see."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.core.evidence import p_values_of, statistics_of, strongest_first, uncertainty_of
from mtgraph.core.hypotheses import as_matrix
from mtgraph.inference.categories import PartlySigned, contrasts_of
from mtgraph.support.arrays import Floats, Indices, Mask, all_pair_ends

if TYPE_CHECKING:
    import pandas as pd

    from mtgraph.results.result import Result

VERDICTS = ("present", "negligible", "undecided")


def pair_table(result: Result, *, all_pairs: bool) -> pd.DataFrame:
    """List the selected pairs or all that were tested, strongest first."""
    decision = result._decision
    if not all_pairs:
        return pair_rows(result, decision.edges, decision.edge_adjusted)
    pairs = strongest_first(decision.evidence, np.arange(len(decision.evidence)))
    return pair_rows(result, pairs, decision.adjusted[pairs])


def pair_rows(result: Result, pairs: Indices, adjusted: Floats) -> pd.DataFrame:
    """List some pairs, whose adjusted p-values are given."""
    import pandas as pd

    family, evidence = result.hypotheses, result._evidence
    sources, targets = map(pd.Index(family.names).take, family.ends(pairs))
    columns: dict[str, Any] = {
        "source": sources,
        "target": targets,
        **result._estimate_columns(pairs),
        "statistic": statistics_of(evidence, pairs),
        "p_value": p_values_of(evidence, pairs),
        "adjusted_p_value": adjusted.copy(),
        "selected": result._decision.selected[pairs],
    }
    if (weights := family.weights) is not None:
        columns["pair_weight"] = weights[pairs]
    if result._intervals:
        columns["low"], columns["high"] = result._intervals.bounds(pairs)
        if result._intervals.negligible is not None:
            columns["verdict"] = pd.Index(VERDICTS).take(verdicts(result, pairs))
    return pd.DataFrame(columns, copy=False)


def verdicts(result: Result, pairs: Indices) -> Indices:
    """Give each pair's position in VERDICTS."""
    assert result._intervals
    low, high = result._intervals.bounds(pairs)
    small = np.maximum(-low, high) <= (result._intervals.negligible or 0)
    return np.where(result._decision.selected[pairs], 0, np.where(small, 1, 2))


def node_table(result: Result) -> pd.DataFrame:
    """Describe each variable."""
    import pandas as pd

    family, columns = result.hypotheses, result._node_columns()
    if family.untested:
        ends = np.concatenate([family.sources, family.targets])
        columns = {"tested_pairs": np.bincount(ends, minlength=len(family.names))} | columns
    return pd.DataFrame({"variable": family.names, **columns})


def weight_matrix(result: Result) -> Floats:
    """Give the edges' effects as an N × N matrix: zero without an edge, and NaN without a test."""
    return as_matrix(result.hypotheses, result._edges, result._effects(result._edges), np.nan)


def rank_table(result: Result) -> pd.DataFrame:
    """List what was ranked, highest first."""
    import pandas as pd

    ranking, names = result._ranking, result.hypotheses.names
    assert ranking
    columns: dict[str, Any] = {"variable": ranking.labels, "estimate": ranking.estimates}
    columns |= {"low": ranking.low, "high": ranking.high}
    columns |= {"best_rank": ranking.best, "worst_rank": ranking.worst}
    if ranking.of == "edges":
        columns["source"], columns["target"] = map(pd.Index(names).take, all_pair_ends(len(names)))
    return pd.DataFrame(columns).iloc[ranking.order].reset_index(drop=True)


def is_signed(result: Result, pairs: Indices) -> Mask:
    """Tell which pairs have a sign. One with a category of more than two levels has only a size."""
    uncertainty = uncertainty_of(result._evidence)
    if isinstance(uncertainty, PartlySigned):
        return uncertainty.signed[pairs]
    return np.ones(len(pairs), dtype=np.bool_)


def high_levels(result: Result) -> dict[str, str]:
    """Say of each category with two levels which one counts as high."""
    categories = result._sample.provenance.categories
    return {each.name: each.levels[1] for each in categories if len(each.levels) == 2}


def level_contrasts(result: Result, pair: int) -> list[dict[str, Any]]:
    """List which levels differ in a pair without a sign, clearest first.

    Each has a level and its reference for the source and for the target (None for a number), their
    partial correlation and unadjusted p-value, and a `contrast` that says in words which they are.
    """
    if is_signed(result, np.array([pair]))[0]:
        return []
    rows = sorted(contrasts_of(result._evidence, pair), key=lambda row: row["p_value"])
    for row in rows:
        sides = ((row[f"{end}_level"], row[f"{end}_reference"]) for end in ("source", "target"))
        row["contrast"] = ", with ".join(f"{a} against {b}" for a, b in sides if a is not None)
    return rows
