"""From the guides to a weight for each tail of each pair, learned from the other pairs.

More α helps a pair only if its p-value lands near the threshold. So the weights follow a log-linear
model of where, among the guides, such borderline p-values occur. The constants were chosen by
simulation, on other samples than those of the README's figures.
"""

import numpy as np

from mtgraph_guided.guides import Floats, Guides, Indices

_FOLDS = 5
# Borderline p-values run from 0.05 / sqrt(M), about where a sparse graph's threshold lies, down
# by this factor. Smaller ones are selected whatever their weight.
_LEVEL, _BORDER_WIDTH = 0.05, 300
# In root mean squares. Unbounded, the most extreme guide would take all the weight.
_REACH = 3
_RIDGE = 0.7
# The best weights rise faster than the rate of borderline pairs, which missing edges dilute.
_SHARPNESS = 1.8
# Fits that gain less log-likelihood than the first are taken for noise, and from the second on
# they count in full. Without this, empty graphs exceed their level and lone edges lose power.
_NOISE, _CONVINCING = 0.5, 2.0
# The share of α that is spread as if there were no guide, so that a surprise can still be found.
_UNGUIDED = 0.1
# What turns the features of a pair's positive tail into those of its negative one.
_NEGATIVE_TAIL = np.array([-1, -1, -1, 1, 1, 1])
_MOST_REPRESENTATIVES = 2000
_MOST_STEPS, _TOLERANCE = 50, 1e-6


def tail_weights(guides: Guides, p_values: Floats, signs: Floats, prior: Floats) -> Floats:
    """Weigh the positive and the negative tail of each pair, as an array of shape (2, M).

    The pairs are dealt into folds by their guides. A fold's weights are learned from the p-values
    of the others, and add up to those of `prior` (Ignatiadis and Huber's cross-weighting).
    """
    order = np.argsort(-np.abs(guides.fits * guides.explained))
    folds = [np.sort(order[first::_FOLDS]) for first in range(min(_FOLDS, len(order)))]
    # In a large family, a few pairs stand for the rest: densely among the rare, strong guides.
    ranks = np.unique(np.geomspace(1, len(order) + 1, _MOST_REPRESENTATIVES).round().astype(int))
    some, shares = order[ranks[:-1] - 1], np.diff(ranks) / len(order)
    spreads = np.sqrt(_features(guides, some) ** 2 @ shares)
    typical, *features = (_pressed(_features(guides, each), spreads) for each in (some, *folds))

    # Each pair counts as far as it is borderline, in the tail where it fell.
    level = _LEVEL / np.sqrt(len(order))
    borderline = level / (level + p_values) * p_values / (p_values + level / _BORDER_WIDTH)
    own = [
        [
            *x[:3] @ (borderline[fold] * signs[fold]),
            *x[3:] @ borderline[fold],
            borderline[fold].sum(),
        ]
        for fold, x in zip(folds, features, strict=True)
    ]
    others = (1 - np.eye(len(folds))) @ own
    tails = np.hstack([typical, _NEGATIVE_TAIL[:, None] * typical])
    slopes, gains = _fit(tails, np.tile(shares / 2, 2), others[:, :-1], others[:, -1:])
    slopes *= _SHARPNESS * np.clip((gains - _NOISE) / (_CONVINCING - _NOISE), 0, 1)

    weights = np.empty((2, len(order)))
    for fold, x, slope in zip(folds, features, slopes, strict=True):
        scores = np.array([slope, _NEGATIVE_TAIL * slope]) @ x
        rates = prior[fold] * np.exp(scores - scores.max())
        weights[:, fold] = rates * (prior[fold].sum() / rates.sum())
    return (1 - _UNGUIDED) * weights + _UNGUIDED * prior / 2


def _features(guides: Guides, pairs: Indices) -> Floats:
    """Three that change sign with either variable, and three that do not, for the positive tail.

    There is no constant among the first, so the direction in which a variable is coded is idle.
    """
    fits, coefficients, explained = (guide[pairs] for guide in guides)
    size = fits * explained
    return np.array([fits, coefficients, size, fits**2, fits * coefficients, np.abs(size)])


def _pressed(features: Floats, spreads: Floats) -> Floats:
    """Scale each feature by its spread, and bend it so that it stays within ±`_REACH`."""
    for feature, spread in zip(features, spreads, strict=True):
        if spread:
            feature /= np.sqrt(spread**2 + (feature / _REACH) ** 2)
    return features


def _fit(tails: Floats, shares: Floats, totals: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Fit rates in proportion to exp(slopes · features), with a ridge, for every fold at once.

    `tails` holds the features of the tails, which make up `shares` of all. `totals` are the sums of
    the features over a fold's `counts` borderline tails. Returns the slopes, and the penalised
    log-likelihood that they gain over equal rates.
    """
    slopes, ridge = np.zeros_like(totals), _RIDGE * np.eye(len(tails))
    for _ in range(_MOST_STEPS):
        rates = shares * np.exp(slopes @ tails)
        rates /= rates.sum(axis=1, keepdims=True)
        means = rates @ tails.T
        covariances = rates[:, None] * tails @ tails.T - means[:, None] * means[..., None]
        gradients = totals - counts * means - _RIDGE * slopes
        steps = np.linalg.solve(counts[..., None] * covariances + ridge, gradients[..., None])[
            ..., 0
        ]
        # Newton's step, shortened so that the likelihood is sure to rise.
        reach = np.maximum(np.ptp(steps @ tails, axis=1, keepdims=True), _TOLERANCE)
        slopes += steps * np.log1p(reach) / reach
        if reach.max() <= _TOLERANCE:
            break
    gains = (slopes * (totals - _RIDGE * slopes / 2)).sum(axis=1, keepdims=True)
    return slopes, gains - counts * np.log(np.exp(slopes @ tails) @ shares)[:, None]
