"""Each tail's share of α: the budget that a rule would give it on average without an edge.

The plugin's README has the theorem and its proof. All that the proof asks of this file is that a
pair's share is estimated without bias, and without that pair's own covariance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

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
# Each stratum of the p-values above λ gives two draws, one of each sign.
_STRATA = 1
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

    def own_shares(self, one_sided: Floats, positive: Floats) -> Floats:
        """Give the share of the tail in which each estimate fell, where that could matter.

        Which pairs are calibrated depends on their own p-values. That is valid, because it only
        ever lowers a share, to the even part.
        """
        own = np.where(positive, 0, 1), np.arange(len(self.prior))
        shares = _EVEN * self.prior / (2 * len(self.prior))
        observed = self._budgets(self.correlation[None], self._precision[None])[0][own]
        open_pairs = np.flatnonzero((one_sided > _CERTAIN * shares) & (one_sided <= observed))
        calibrated = self.shares(open_pairs)[own[0][open_pairs], np.arange(len(open_pairs))]
        shares[open_pairs] += (1 - _EVEN) * calibrated
        return shares

    def shares(self, pairs: Indices) -> Floats:
        """Estimate the mean budgets of the positive and of the negative tails of `pairs`."""
        draws = 2 * _STRATA
        drawn_for, covariances = np.repeat(pairs, draws), self._draw_covariances(pairs).ravel()
        budgets = np.empty((len(drawn_for), 2))
        step = max(1, _BLOCK // self.correlation.size)
        for start in range(0, len(drawn_for), step):
            part = slice(start, start + step)
            own = drawn_for[part]
            each, i, j = np.arange(len(own)), self.sources[own], self.targets[own]
            moved = np.repeat(self.correlation[None], len(own), axis=0)
            moved[each, i, j] = moved[each, j, i] = covariances[part]
            budgets[part] = self._budgets(moved, np.linalg.inv(moved))[each, :, own]
            mtgraph.report_progress("Calibrating", start + len(own), len(drawn_for))
        return np.asarray(budgets.reshape(-1, draws, 2).mean(axis=1).T)

    def _budgets(self, correlations: Floats, precisions: Floats) -> Floats:
        """Give 1 - λ times each tail's budget if its pair counts as large, for a stack of matrices.

        In the pair's own draws it is large. 1 - λ is the chance of that, without an edge.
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

        The seed gives a uniform number. Each pair shifts it by a function of the other covariances,
        which leaves it uniform. So one seed does not mean the same p-values in every study.
        """
        i, j = self.sources[pairs], self.targets[pairs]
        a, b, c = (each[:, None] for each in residual_covariances(self._precision, i, j))
        # This root varies between samples with a standard deviation of 0.3 to 1, at every n.
        shifts = 10 * np.sqrt(self.freedom * np.abs(np.log(a * c)))
        uniform = (np.random.default_rng(self.seed).random() + shifts) % 1
        sizes = self._size_at(1 - (1 - self._level) * (np.arange(_STRATA) + uniform) / _STRATA)
        centres = self.correlation[i, j, None] - b
        return np.asarray(centres + np.hstack([sizes, -sizes]) * np.sqrt(a * c))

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
