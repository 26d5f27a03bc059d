"""Holm's and Benjamini and Hochberg's procedures, with a weight for each tail of each pair."""

import numpy as np

from mtgraph_guided.guides import Floats

# P-values above it are taken to be of missing edges. With Storey's usual 0.5 the FDR is as high as
# 0.08 where the rows barely outnumber the variables, because there the p-values move together.
_LARGE_P_VALUE = 0.1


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
    with a large p-value. Capped at 1 it is too small on an empty graph, so it comes into play only
    once there is an edge without it.
    """
    large = p_values > _LARGE_P_VALUE
    missing = (weights @ large + weights) / ((1 - _LARGE_P_VALUE) * len(ratios))
    missing = np.where(large, 1, np.minimum(missing, 1))
    factors = len(ratios) / np.arange(1, len(ratios) + 1)
    first_edge = float(np.min(np.sort(ratios) * factors))
    adjusted = ratios * missing
    order = np.argsort(adjusted)
    adjusted[order] = np.minimum.accumulate((adjusted[order] * factors)[::-1])[::-1]
    return np.maximum(adjusted, first_edge)
