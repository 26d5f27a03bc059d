"""Each tail's share of α: the budget that a rule would give it on average without an edge.

The plugin's README has the theorem and its proof. All that the proof asks of this file is that a
pair's share is estimated without bias, and without that pair's own covariance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import mtgraph
from mtgraph_guided.guides import (
    Floats,
    Indices,
    guides_of,
    inverse_of,
    partial_correlations,
    residual_covariances,
)
from mtgraph_guided.weights import fitted_tail_weights

# Only pairs with a p-value above λ get any budget, so that clear edges use none of it.
_LARGE_P_VALUE = 0.3
# The part of α that is spread in proportion to the user's weights, and needs no calibration.
_EVEN = 0.05
# A pair that the even part selects at this α is not calibrated.
_CERTAIN = 1e-6
# So many cells of matrices at a time keep the working arrays in the cache.
_BLOCK = 2**14
# The rule's p-values are interpolated between these. The weights treat all smaller ones alike.
_KNOTS = np.geomspace(1, 1e-12, 100)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The shares of α for some pairs of a sample correlation matrix.

    `prior` has the user's weights, with mean 1. `weigh` is the rule: it may learn from the data in
    any way, as long as its weights are positive.
    """

    correlation: Floats
    freedom: float
    sources: Indices
    targets: Indices
    prior: Floats
    seed: int
    weigh: Callable[..., Floats] = fitted_tail_weights

    def own_shares(self, one_sided: Floats, positive: NDArray[np.bool_]) -> Floats:
        """Give the share of the tail in which each estimate fell, where that could matter.

        Which pairs are calibrated depends on their own p-values. That is valid, because it only
        ever lowers a share, to the even part.
        """
        tails, pairs = np.where(positive, 0, 1), np.arange(len(self.prior))
        shares = _EVEN * self.prior / (2 * len(pairs))
        observed = self._budgets(self.correlation[None], self._precision[None])[0, tails, pairs]
        # Above its observed budget, a tail would not be selected even at α = 1.
        close = pairs[(one_sided > _CERTAIN * shares) & (one_sided <= observed)]
        shares[close] += (1 - _EVEN) * np.choose(tails[close], self.shares(close))
        return shares

    def shares(self, pairs: Indices) -> Floats:
        """Estimate the mean budgets of the positive tails of `pairs`, and of the negative ones."""
        drawn_for, covariances = np.repeat(pairs, 2), self._draw_covariances(pairs).ravel()
        budgets = np.empty((len(drawn_for), 2))
        step = max(1, _BLOCK // self.correlation.size)
        for start in range(0, len(drawn_for), step):
            part = slice(start, start + step)
            own = drawn_for[part]
            each, i, j = np.arange(len(own)), self.sources[own], self.targets[own]
            moved = np.repeat(self.correlation[None], len(own), axis=0)
            moved[each, i, j] = moved[each, j, i] = covariances[part]
            precisions = np.asarray(np.linalg.inv(moved), np.float64)
            budgets[part] = self._budgets(moved, precisions)[each, :, own]
            mtgraph.report_progress("Calibrating", start + len(own), len(drawn_for))
        return np.asarray(budgets.reshape(-1, 2, 2).mean(axis=1).T)

    def _budgets(self, correlations: Floats, precisions: Floats) -> Floats:
        """Give 1 - λ times the budget that each tail has if its p > λ, for a stack of matrices.

        A pair's own draws all have p > λ. Without an edge, 1 - λ is the chance of that.
        """
        estimates = partial_correlations(precisions, self.sources, self.targets)
        sizes = np.abs(estimates)
        p_values = np.exp(np.interp(sizes, self._knot_sizes, np.log(_KNOTS)))
        guides = guides_of(correlations, precisions, self.sources, self.targets)
        tails = self.weigh(guides, p_values, np.sign(estimates), self.prior)
        both, large = tails.sum(axis=1), sizes < self._size_at(self._level)
        counted = (both * large).sum(axis=1, keepdims=True) + both * ~large
        return np.asarray((1 - self._level) * tails / counted[:, None])

    def _draw_covariances(self, pairs: Indices) -> Floats:
        """Draw each pair's covariance given all the others, as without an edge and with p > λ.

        One p-value is drawn, and gives two covariances, one for each sign. It comes from the seed's
        uniform number, which each pair shifts by a function of the other covariances. That leaves
        it uniform, and keeps the default seed from drawing the same p-value in every study.
        """
        i, j = self.sources[pairs], self.targets[pairs]
        first, between, second = residual_covariances(self._precision, i, j)
        # This root varies between samples with a standard deviation of 0.3 to 1, at every n.
        shifts = 10 * np.sqrt(self.freedom * np.abs(np.log(first * second)))
        uniform = (np.random.default_rng(self.seed).random() + shifts) % 1
        offsets = self._size_at(1 - (1 - self._level) * uniform) * np.sqrt(first * second)
        centres = self.correlation[i, j] - between
        return np.column_stack([centres + offsets, centres - offsets])

    def _size_at(self, p_values: Floats | float) -> Floats:
        """Give the absolute partial correlations with these exact two-sided p-values."""
        from scipy.special import betainccinv

        return np.asarray(np.sqrt(betainccinv(0.5, self.freedom / 2, p_values)))

    @property
    def _level(self) -> float:
        """λ. It is lower in a small family, where the budget is lost if no p-value is above it."""
        return _LARGE_P_VALUE * (1 - 1 / len(self.prior))

    @cached_property
    def _knot_sizes(self) -> Floats:
        return self._size_at(_KNOTS)

    @cached_property
    def _precision(self) -> Floats:
        return inverse_of(self.correlation)
