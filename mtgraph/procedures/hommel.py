"""Hommel's procedure, closed testing with Simes's test, in O(M log M).

Let h(α) be the size of the largest set of p-values that Simes's test does not reject. A pair is
selected when h(α) p ≤ α. That all of h follows from a convex hull of the sorted p-values is due to
Meijer, Krebs and Goeman (2019).
"""

import numpy as np

from mtgraph.core.batch import EvidenceBatch, ranked_strengths, scale_of
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import fast_path
from mtgraph.core.procedure import Procedure
from mtgraph.core.stepwise import critical_strengths, find_candidates
from mtgraph.procedures.false_discovery import BenjaminiHochberg
from mtgraph.procedures.family_wise import SIMES_CONDITION, Holm
from mtgraph.support.arrays import Floats, Indices, Mask
from mtgraph.support.references import HOMMEL

# Only p-values under Simes's line k α / M bear on h(α), and the levels α / h are Holm's.
_SIMES_LINE = BenjaminiHochberg()
_HOLM = Holm()


class Hommel(Procedure):
    name = "hommel"
    summary = "Closed testing with Simes's test; never fewer edges than hochberg"
    citation = "Hommel's (1988) procedure"
    references = (HOMMEL,)
    controls = "fwer"
    accepts = ("chosen-pairs", "arrows")
    condition = SIMES_CONDITION
    _aliases = ("ho",)

    def adjust(self, evidence: Evidence) -> Floats:
        order = np.argsort(evidence.p_values)
        adjusted = np.empty(len(order))
        adjusted[order] = _adjust_sorted(evidence.p_values[order], len(order))
        return adjusted

    @fast_path
    def decide(self, evidence: Evidence, alpha: float) -> Mask:
        adjusted = self._adjust_up_to(evidence, alpha)
        if (np.abs(adjusted[adjusted < 1] - alpha) <= 1e-9 * alpha).any():
            return super().decide(evidence, alpha)
        return adjusted <= alpha

    @fast_path
    def decide_batch(self, batch: EvidenceBatch, alpha: float) -> Mask:
        pairs, ranked = batch.strengths.shape[1], ranked_strengths(batch)
        rows, columns = np.nonzero(ranked >= critical_strengths(_SIMES_LINE, batch, alpha))
        p_values, ranks = scale_of(batch).p_values(ranked[rows, columns]), columns + 1
        # Rank k rejects the set of all but the x smallest p-values while (M - x) p ≤ (k - x) α.
        reach = (ranks * alpha - pairs * p_values) / np.maximum(alpha - p_values, 1e-300)
        reach = np.where(ranks == pairs, pairs - 1, np.clip(reach, 0, ranks - 1))
        rejected_sets = np.zeros(len(batch), dtype=np.intp)
        np.maximum.at(rejected_sets, rows, reach.astype(np.intp) + 1)
        critical = np.append(critical_strengths(_HOLM, batch, alpha), -np.inf)
        return batch.strengths >= critical[rejected_sets, None]

    def adjust_selected(self, evidence: Evidence, entries: Indices, alpha: float) -> Floats:
        return self._adjust_up_to(evidence, alpha)[entries]

    def _adjust_up_to(self, evidence: Evidence, alpha: float) -> Floats:
        """Adjusted p-values that are right wherever they are at most `alpha`."""
        strongest, p_values = find_candidates(_SIMES_LINE, evidence, alpha)
        adjusted = np.ones(len(evidence))
        adjusted[strongest] = _adjust_sorted(p_values, len(evidence))
        return adjusted


def _adjust_sorted(p_values: Floats, pairs: int) -> Floats:
    """Adjust the smallest p-values of a family of `pairs`, taking the others to be one."""
    adjusted = np.zeros(len(p_values))
    zeros = int(np.searchsorted(p_values, 0, side="right"))
    if zeros == len(p_values):
        return adjusted
    positive, family = p_values[zeros:], pairs - zeros
    sizes = family - np.arange(len(positive) + 1)
    # From α = levels[x] on, h(α) ≤ sizes[x]. Each p-value takes the best such x.
    levels = np.append(0, np.maximum.accumulate(sizes[:-1] * _simes_slopes(positive)))
    with np.errstate(divide="ignore"):
        crossing = np.searchsorted(levels / sizes, positive)
    last = len(positive)
    before, after = np.maximum(crossing - 1, 0), np.minimum(crossing, last)
    adjusted[zeros:] = np.minimum(
        np.maximum(levels[before], sizes[before] * positive),
        np.maximum(levels[after], sizes[after] * positive),
    )
    return np.clip(adjusted, p_values, 1.0)


def _simes_slopes(p_values: Floats) -> Floats:
    """For each x, the least p_k / (k - x) over k > x: a tangent to the lower convex hull."""
    from scipy.optimize import isotonic_regression

    heights = np.append(0, p_values)
    # The hull's slopes are the isotonic regression of the increments; its blocks end at corners.
    corners = isotonic_regression(np.diff(heights)).blocks
    rises = np.diff(heights[corners])
    with np.errstate(divide="ignore", over="ignore"):
        intercepts = corners[:-1] - heights[corners[:-1]] / rises * np.diff(corners)
    x = np.arange(len(p_values))
    touching = corners[np.searchsorted(np.maximum.accumulate(intercepts), x, side="right")]
    touching = np.maximum(touching, x + 1)
    return np.asarray(heights[touching] / (touching - x))
