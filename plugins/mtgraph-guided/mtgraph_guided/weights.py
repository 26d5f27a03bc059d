"""From the guides to a weight for each tail of each pair, learned from the other pairs.

More α helps a pair only if its p-value lands near the threshold. So the weights follow a log-linear
model of where, among the guides, such borderline p-values occur. The constants were chosen by
simulation, on other samples than those of the README's figures.
"""

from functools import lru_cache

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
    order = _strongest_first(guides)
    folds = [np.sort(order[first::_FOLDS]) for first in range(min(_FOLDS, len(order)))]
    typical, shares, spreads = _representatives(guides, order)
    features = [_pressed(_features(*(each[fold] for each in guides)), spreads) for fold in folds]
    cases = _borderline(p_values)
    own = [_totals(x, cases[fold], signs[fold]) for fold, x in zip(folds, features, strict=True)]
    slopes = _slopes(typical, shares, (1 - np.eye(len(folds))) @ np.vstack(own))
    weights = np.empty((2, len(order)))
    for fold, x, slope in zip(folds, features, slopes, strict=True):
        weights[:, fold] = _weigh(x, slope[None], prior[fold])
    return weights


def fitted_tail_weights(guides: Guides, p_values: Floats, signs: Floats, prior: Floats) -> Floats:
    """Weigh the tails by one fit to all pairs, for B samples at once, in the shape (B, 2, M).

    A pair's own p-value raises its weight here, so these weights are valid only once calibrated.
    """
    typical, shares, spreads = _representatives(guides, _strongest_first(guides))
    features = _pressed(_features(*guides), spreads)
    totals = _totals(features, _borderline(p_values), signs)
    return _weigh(features, _slopes(typical, shares, totals), prior)


def _strongest_first(guides: Guides) -> Indices:
    return np.argsort(-np.abs(guides.fits * guides.explained))


def _representatives(guides: Guides, order: Indices) -> tuple[Floats, Floats, Floats]:
    """Let a few pairs stand for a large family: densely among the rare, strong guides.

    Returns their features, the share of all pairs that each stands for, and the features' spreads.
    """
    ranks = _representative_ranks(order.shape[-1])
    some, shares = order[..., ranks[:-1] - 1], np.diff(ranks) / order.shape[-1]
    features = _features(*(np.take_along_axis(each, some, axis=-1) for each in guides))
    spreads = np.sqrt(features**2 @ shares)[..., None]
    return _pressed(features, spreads), shares, spreads


@lru_cache(maxsize=4)
def _representative_ranks(pairs: int) -> Indices:
    return np.unique(np.geomspace(1, pairs + 1, _MOST_REPRESENTATIVES).round().astype(np.intp))


def _features(fits: Floats, coefficients: Floats, explained: Floats) -> Floats:
    """Three that change sign with either variable, and three that do not, for the positive tail.

    There is no constant among the first, so the direction in which a variable is coded is idle.
    """
    size = fits * explained
    return np.stack([fits, coefficients, size, fits**2, fits * coefficients, np.abs(size)], axis=-2)


def _pressed(features: Floats, spreads: Floats) -> Floats:
    """Scale each feature by its spread, and bend it so that it stays within ±`_REACH`."""
    scales = np.square(features / _REACH)
    scales += np.where(spreads > 0, spreads**2, 1)
    features /= np.sqrt(scales, out=scales)
    return features


def _borderline(p_values: Floats) -> Floats:
    """Count each pair as a case, as far as its p-value is borderline."""
    level = _LEVEL / np.sqrt(p_values.shape[-1])
    return np.asarray(level / (level + p_values) * p_values / (p_values + level / _BORDER_WIDTH))


def _totals(features: Floats, cases: Floats, signs: Floats) -> Floats:
    """Sum the features of the cases, each in the tail where it fell, and their number, in a row."""
    odd = features[..., :3, :] @ (cases * signs)[..., None]
    even = features[..., 3:, :] @ cases[..., None]
    return np.concatenate([odd.mT, even.mT, cases.sum(axis=-1)[..., None, None]], axis=-1)


def _slopes(typical: Floats, shares: Floats, totals: Floats) -> Floats:
    """Give the slopes of the log-weights for each row of `totals`. A weak fit is ignored."""
    tails = np.concatenate([typical, _NEGATIVE_TAIL[:, None] * typical], axis=-1)
    slopes, gains = _fit(tails, np.tile(shares / 2, 2), totals[..., :-1], totals[..., -1:])
    return slopes * _SHARPNESS * np.clip((gains - _NOISE) / (_CONVINCING - _NOISE), 0, 1)


def _weigh(features: Floats, slope: Floats, prior: Floats) -> Floats:
    """Share out the total of `prior` among both tails of these pairs, by one row of slopes."""
    scores = np.concatenate([slope, _NEGATIVE_TAIL * slope], axis=-2) @ features
    rates = prior * np.exp(scores - scores.max(axis=(-2, -1), keepdims=True))
    rates *= (1 - _UNGUIDED) * prior.sum() / rates.sum(axis=(-2, -1), keepdims=True)
    return np.asarray(rates + _UNGUIDED * prior / 2)


def _fit(tails: Floats, shares: Floats, totals: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Fit rates in proportion to exp(slopes · features), with a ridge, for each row of `totals`.

    `tails` holds the features of the tails, which make up `shares` of all. `totals` are the sums of
    the features over `counts` borderline tails. Returns the slopes, and the penalised
    log-likelihood that they gain over equal rates. A leading axis is for several samples.
    """
    slopes, ridge = np.zeros_like(totals), _RIDGE * np.eye(totals.shape[-1])
    each_row = tails[..., None, :, :]
    for _ in range(_MOST_STEPS):
        rates = shares * np.exp(slopes @ tails)
        rates /= rates.sum(axis=-1, keepdims=True)
        means = rates @ tails.mT
        products = rates[..., None, :] * each_row @ each_row.mT
        covariances = products - means[..., None, :] * means[..., None]
        gradients = totals - counts * means - _RIDGE * slopes
        curvatures = counts[..., None] * covariances + ridge
        steps = np.linalg.solve(curvatures, gradients[..., None])[..., 0]
        # Newton's step, shortened so that the likelihood is sure to rise.
        reach = np.maximum(np.ptp(steps @ tails, axis=-1, keepdims=True), _TOLERANCE)
        slopes += steps * np.log1p(reach) / reach
        if reach.max() <= _TOLERANCE:
            break
    gains = (slopes * (totals - _RIDGE * slopes / 2)).sum(axis=-1, keepdims=True)
    return slopes, gains - counts * np.log(np.exp(slopes @ tails) @ shares)[..., None]
