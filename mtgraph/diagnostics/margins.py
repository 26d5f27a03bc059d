"""Noticing single columns that are clearly not Gaussian.

A column is flagged only if its skewness or kurtosis is both significant and large enough to
matter. A finding needs one column at level α / N, or a fifth of them at level α / 5. By Markov's
inequality each route has false-alarm probability at most α, however the columns are correlated.
"""

from collections.abc import Sequence

import numpy as np

from mtgraph.support.arrays import Floats
from mtgraph.support.prose import listed, quoted

_ALPHA = 0.004
_LEAST_SKEWNESS = 0.75
_LEAST_EXCESS_KURTOSIS = 1.0
_LEAST_ROWS = 8
_EXTREMES = 0.05


def odd_columns(
    data: Floats,
    deviations: Floats,
    shares: Floats | None,
    names: Sequence[str],
    *,
    tails: bool = True,
) -> str | None:
    """The worst of them, described. Without `tails`, only skewness counts.

    `shares` are the rows' relative variances, which differ between regression residuals.
    """
    if shares is not None:
        informative = shares > 1e-6
        data = data[informative]
        data /= np.sqrt(shares[informative, None])
    observations, variables = data.shape
    if observations < _LEAST_ROWS:
        return None
    skewness, kurtosis = _shape(data, deviations)
    if shares is not None:
        # Residuals of a small group repeat one another, so there are fewer of them in effect.
        freedom = max(_LEAST_ROWS, round(float(shares.sum())) + 1)
        skewness = skewness * np.sqrt(freedom / observations) ** 1.5
        kurtosis = 3 + (kurtosis - 3) * (freedom / observations) ** 2
        observations = freedom
    p_values = np.minimum(
        np.where(np.abs(skewness) > _LEAST_SKEWNESS, _skewness_p(skewness, observations), 1),
        np.where(
            tails & (kurtosis - 3 > _LEAST_EXCESS_KURTOSIS), _kurtosis_p(kurtosis, observations), 1
        ),
    )
    p_values *= 2
    flagged = np.flatnonzero(p_values <= _ALPHA / min(5, variables))
    if p_values.min() > _ALPHA / variables and len(flagged) < variables / 5:
        return None
    worst = flagged[np.argsort(-np.abs(skewness[flagged]) - kurtosis[flagged] / 4, kind="stable")]
    described = (
        f"{quoted(names[i])} (skewness {skewness[i]:.1f}"
        + (f", excess kurtosis {kurtosis[i] - 3:.1f})" if tails else " without its extremes)")
        for i in worst
    )
    return listed(described, 3)


def skewed_columns(data: Floats, shares: Floats | None, names: Sequence[str]) -> str | None:
    """As `odd_columns`, but not misled by the lopsided extremes that heavy tails throw up."""
    low, centre, high = np.quantile(data, [_EXTREMES, 0.5, 1 - _EXTREMES], axis=0)
    reach = np.maximum(high - centre, centre - low)
    # A column that is nearly constant has nothing but extremes.
    reach[reach == 0] = np.inf
    clipped = np.clip(data, centre - reach, centre + reach)
    return odd_columns(clipped, np.ptp(clipped, axis=0), shares, names, tails=False)


def _shape(data: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Each column's skewness and kurtosis, from its first four power sums about the first row."""
    rows = max(1, 2**16 // data.shape[1])
    origin = data[:64].mean(axis=0)
    sums = np.zeros((4, data.shape[1]))
    for start in range(0, len(data), rows):
        block = (data[start : start + rows] - origin) / deviations
        squares = block * block
        sums[0] += block.sum(axis=0)
        sums[1] += squares.sum(axis=0)
        sums[2] += np.einsum("ij,ij->j", squares, block)
        sums[3] += np.einsum("ij,ij->j", squares, squares)
    mean, second, third, fourth = sums / len(data)
    variance = second - mean**2
    return (
        (third - 3 * mean * second + 2 * mean**3) / variance**1.5,
        (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / variance**2,
    )


# scipy.stats has both tests, but importing it takes longer than most selections do.
def _skewness_p(skewness: Floats, rows: int) -> Floats:
    """Two-sided, by D'Agostino's (1970) transformation."""
    from scipy.special import ndtr

    n = float(rows)
    scaled = np.abs(skewness) * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    peak = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w = np.sqrt(2 * (peak - 1)) - 1
    return np.asarray(2 * ndtr(-np.arcsinh(scaled * np.sqrt((w - 1) / 2)) / np.sqrt(np.log(w) / 2)))


def _kurtosis_p(kurtosis: Floats, rows: int) -> Floats:
    """Upper tail, by Anscombe and Glynn's (1983) transformation."""
    n = float(rows)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    scaled = np.maximum(kurtosis - 3 * (n - 1) / (n + 1), 0) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    return skewed_tail(scaled, skew)


def skewed_tail(score: Floats, skewness: float) -> Floats:
    """The upper tail at a standard score, for a statistic that is distributed as kurtosis is."""
    from scipy.special import ndtr

    a = 6 + 8 / skewness * (2 / skewness + np.sqrt(1 + 4 / skewness**2))
    root = np.cbrt((1 - 2 / a) / (1 + score * np.sqrt(2 / (a - 4))))
    return np.asarray(ndtr((root - 1 + 2 / (9 * a)) / np.sqrt(2 / (9 * a))))
