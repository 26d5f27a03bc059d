"""Holm's and Benjamini and Hochberg's procedures, with a weight for each tail of each pair."""

import numpy as np

from mtgraph_guided.guides import Floats

# P-values above it are taken to be of missing edges. With Storey's usual 0.5 the FDR is as high as
# 0.08 where the rows barely outnumber the variables, because there the p-values move together.
_LARGE_P_VALUE = 0.1
# Learned weights slightly favour the missing edges with small p-values, so Storey's estimate is too
# small. Without this margin, the FDR on graphs of many separate pairs is 1.1 α.
_MARGIN = 1.15
# The estimate is used once so many edges are selected without it. Used from the first edge on, even
# with the margin, it lifts the FDR on six separate pairs to over 1.1 α.
_MANY_EDGES = 10


def weighted_holm(ratios: Floats, weights: Floats) -> Floats:
    """Adjust `ratios`, each a tail's probability over its weight. `weights` are the pairs'."""
    order = np.argsort(ratios)
    remaining = np.cumsum(weights[order][::-1])[::-1]
    adjusted = np.empty_like(ratios)
    adjusted[order] = np.maximum.accumulate(ratios[order] * remaining)
    return adjusted


def weighted_adaptive_bh(ratios: Floats, weights: Floats, p_values: Floats) -> Floats:
    """Adjust likewise, allowing for the share of the weight that lies on missing edges.

    That share is Storey's estimate, in which each pair counts as missing itself. It helps no pair
    with a large p-value, and none until there are `_MANY_EDGES` without it.
    """
    plain = _step_up(ratios)
    if len(ratios) < _MANY_EDGES:
        return plain
    large = p_values > _LARGE_P_VALUE
    missing = _MARGIN * (weights @ large + weights) / ((1 - _LARGE_P_VALUE) * len(ratios))
    adaptive = _step_up(ratios * np.where(large, 1, np.minimum(missing, 1)))
    many_from = np.partition(plain, _MANY_EDGES - 1)[_MANY_EDGES - 1]
    return np.asarray(np.minimum(plain, np.maximum(adaptive, many_from)))


def _step_up(ratios: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment."""
    order, factors = np.argsort(ratios), len(ratios) / np.arange(1, len(ratios) + 1)
    adjusted = np.empty_like(ratios)
    adjusted[order] = np.minimum.accumulate((ratios[order] * factors)[::-1])[::-1]
    return adjusted
