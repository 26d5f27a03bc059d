"""A result's pairs, variables and ranks as the tables that users see."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mtgraph.core.hypotheses import as_matrix
from mtgraph.findings import Findings
from mtgraph.inference.blocks import PartlySigned, contrasts_of
from mtgraph.reporting.terms import question_text
from mtgraph.samples.marginal import is_marginal
from mtgraph.support.arrays import Floats, Indices, Mask, all_pair_ends
from mtgraph.support.prose import printable

if TYPE_CHECKING:
    import pandas as pd


VERDICTS = ("present", "negligible", "undecided")


def pair_table(findings: Findings, *, all_pairs: bool) -> pd.DataFrame:
    """List the selected pairs or all that were tested, strongest first."""
    decision = findings.decision
    if not all_pairs:
        return pair_rows(findings, decision.edges, decision.edge_adjusted)
    pairs = decision.evidence.strongest_first(np.arange(len(decision.evidence)))
    return pair_rows(findings, pairs, decision.adjusted[pairs])


def pair_rows(findings: Findings, pairs: Indices, adjusted: Floats) -> pd.DataFrame:
    """List some pairs, whose adjusted p-values are given."""
    import pandas as pd

    family, evidence = findings.hypotheses, findings.evidence
    sources, targets = map(pd.Index(family.names).take, family.ends(pairs))
    columns: dict[str, Any] = {
        "source": sources,
        "target": targets,
        **findings.estimate_columns(pairs),
        "statistic": evidence.statistics_at(pairs),
        "p_value": evidence.p_values_at(pairs),
        "adjusted_p_value": adjusted.copy(),
        "selected": findings.decision.selected[pairs],
    }
    if (weights := family.weights) is not None:
        columns["pair_weight"] = weights[pairs]
    if findings.intervals:
        columns["low"], columns["high"] = findings.intervals.bounds(pairs)
        if findings.intervals.negligible is not None:
            columns["verdict"] = pd.Index(VERDICTS).take(verdicts(findings, pairs))
    if is_marginal(findings.sample):
        # The column of estimates keeps its name, which would otherwise mislead.
        columns["question"] = pd.Categorical([question_text(findings)]).repeat(len(pairs))
    return pd.DataFrame(columns, copy=False)


def verdicts(findings: Findings, pairs: Indices) -> Indices:
    """Give each pair's position in VERDICTS."""
    assert findings.intervals
    low, high = findings.intervals.bounds(pairs)
    small = np.maximum(-low, high) <= (findings.intervals.negligible or 0)
    return np.where(findings.decision.selected[pairs], 0, np.where(small, 1, 2))


def node_table(findings: Findings) -> pd.DataFrame:
    """Describe each variable."""
    import pandas as pd

    family, columns = findings.hypotheses, findings.node_columns()
    if family.untested:
        ends = np.concatenate([family.sources, family.targets])
        columns = {"tested_pairs": np.bincount(ends, minlength=len(family.names))} | columns
    if blocks := findings.sample.provenance.blocks:
        members = [blocks.get(name, (name,)) for name in family.names]
        columns = {"size": list(map(len, members)), **columns}
        columns["members"] = [", ".join(map(printable, each)) for each in members]
    return pd.DataFrame({"variable": family.names, **columns})


def weight_matrix(findings: Findings) -> Floats:
    """Give the edges' effects as an N × N matrix: zero without an edge, and NaN without a test."""
    return as_matrix(findings.hypotheses, findings.edges, findings.effects(findings.edges), np.nan)


def rank_table(findings: Findings) -> pd.DataFrame:
    """List what was ranked, highest first."""
    import pandas as pd

    ranking, names = findings.ranking, findings.hypotheses.names
    assert ranking
    columns: dict[str, Any] = {"variable": ranking.labels, "estimate": ranking.estimates}
    columns |= {"low": ranking.low, "high": ranking.high}
    columns |= {"best_rank": ranking.best, "worst_rank": ranking.worst}
    if ranking.of == "edges":
        columns["source"], columns["target"] = map(pd.Index(names).take, all_pair_ends(len(names)))
    return pd.DataFrame(columns).iloc[ranking.order].reset_index(drop=True)


def is_signed(findings: Findings, pairs: Indices) -> Mask:
    """Tell which pairs have a sign. One with a node of several columns has only a size."""
    uncertainty = findings.evidence.uncertainty
    if isinstance(uncertainty, PartlySigned):
        return uncertainty.signed[pairs]
    return np.ones(len(pairs), dtype=np.bool_)


def high_levels(findings: Findings) -> dict[str, str]:
    """Say of each category with two levels which one counts as high."""
    categories = findings.sample.provenance.categories
    return {each.name: each.levels[1] for each in categories if len(each.levels) == 2}


def column_pairs(findings: Findings, pair: int) -> list[dict[str, Any]]:
    """List the pairs of variables or levels behind a pair without a sign, clearest first.

    Each has a variable, a level and its reference for the source and for the target (None for a
    number), their estimate and unadjusted p-value, and a `contrast` that says which they are.
    """
    if is_signed(findings, np.array([pair]))[0]:
        return []
    rows = sorted(contrasts_of(findings.evidence, pair), key=lambda row: row["p_value"])
    named = bool(findings.sample.provenance.blocks)
    for row in rows:
        sides = []
        for end in ("source", "target"):
            level, reference = row[f"{end}_level"], row[f"{end}_reference"]
            words = [row[f"{end}_variable"]] * named
            words += [f"{level} against {reference}"] * (level is not None)
            sides.append(": ".join(words))
        row["contrast"] = ", with ".join(filter(None, sides))
    return rows
