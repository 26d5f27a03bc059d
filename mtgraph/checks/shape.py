"""Checks for distributions that are not Gaussian: skewed columns, outliers and heavy-tailed rows.

A column is flagged only if its skewness or kurtosis is both significant and large enough to
matter. A finding needs one column at level α / N, or a fifth of them at level α / 5. By Markov's
inequality each route has false-alarm probability at most α, however the columns are correlated.

Heavy-tailed rows make every partial correlation vary 1 + κ times as much as Gaussian theory says.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mtgraph.checks.views import MOST_COLUMNS, cached, residual_shares, spread_columns
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import listed, quoted

_MARGINS_ALPHA = 0.004
_LEAST_SKEWNESS = 0.75
_LEAST_EXCESS_KURTOSIS = 1.0
_MARGINS_LEAST_ROWS = 8
_EXTREMES = 0.05

_KURTOSIS_ALPHA = 0.003
# This takes a FWER of 0.05 to about 0.09 among 20 variables.
_LEAST_EXCESS = 0.08
_KURTOSIS_LEAST_ROWS = 10
_BAND_ROWS = 4096


class HeavyRows(Check):
    name = "heavy-rows"
    summary = "the data have heavy tails (multivariate kurtosis)"
    about = "shape"
    explains = ("outlying-values",)

    def examine(self, sample: Sample) -> Doubt | None:
        if not (factor := _find_heavy_rows(sample)):
            return None
        return Doubt(
            f"The data have heavy tails: their multivariate kurtosis is {factor:.2f} times the "
            "Gaussian's, so some rows are extreme in many variables at once. The estimates "
            "then vary more than the test allows for."
        )


class Margins(Check):
    name = "margins"
    summary = "some variables are skewed"
    about = "shape"
    explains = ("outlying-values", "rare-values")

    def examine(self, sample: Sample) -> Doubt | None:
        shares = residual_shares(sample)
        if not _describe_margins(sample) or not (
            skewed := describe_skewed(sample.data, shares, sample.names)
        ):
            return None
        return Doubt(f"Some variables are skewed, which the test does not allow for: {skewed}.")


class OutlyingValues(Check):
    name = "outlying-values"
    summary = "some variables have outliers or long tails"
    about = "shape"
    covered_by = ("margins", "heavy-rows")
    explains = ("rare-values",)

    def examine(self, sample: Sample) -> Doubt | None:
        if not (odd := _describe_margins(sample)):
            return None
        return Doubt(
            f"Some variables have outliers or long tails, unlike Gaussian ones: {odd}. Look for "
            "errors among their extreme values."
        )


def _describe_margins(sample: Sample) -> str | None:
    """Describe the sample's columns that are not Gaussian, if there are any."""

    def describe() -> str | None:
        shares = residual_shares(sample)
        return describe_non_gaussian(sample.data, sample.deviations, shares, sample.names)

    return cached(sample, "margins", describe)


def _find_heavy_rows(sample: Sample) -> float | None:
    """Give the variance inflation 1 + κ, unless the margins of single columns explain it."""
    freedom = sample.size.effective_observations - 1
    shares = residual_shares(sample)
    columns = columns_for_kurtosis(sample.data, freedom)
    factor = kurtosis_inflation(columns, shares, freedom)
    # Long-tailed columns raise the kurtosis too. Normal scores show whether the rows add to that.
    if (
        factor
        and _describe_margins(sample)
        and not kurtosis_inflation(_score_residuals(columns, shares), shares, freedom)
    ):
        return None
    return factor


def _score_residuals(columns: Floats, shares: Floats | None) -> Floats:
    """Give normal scores that keep the rows' relative variances."""
    if shares is None:
        return normal_scores(columns)
    scales = np.sqrt(np.maximum(shares, 1e-6))[:, None]
    return np.asarray(normal_scores(columns / scales) * scales)


def describe_non_gaussian(
    data: Floats,
    deviations: Floats,
    shares: Floats | None,
    names: Sequence[str],
    *,
    tails: bool = True,
) -> str | None:
    """Describe the most skewed or long-tailed columns. Without `tails`, only skewness counts.

    `shares` are the rows' relative variances, which differ between regression residuals.
    """
    if shares is not None:
        informative = shares > 1e-6
        data = data[informative]
        data /= np.sqrt(shares[informative, None])
    observations, variables = data.shape
    if observations < _MARGINS_LEAST_ROWS:
        return None
    skewness, kurtosis = _skewness_and_kurtosis(data, deviations)
    if shares is not None:
        # Residuals of a small group repeat one another, so there are fewer of them in effect.
        freedom = max(_MARGINS_LEAST_ROWS, round(float(shares.sum())) + 1)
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
    flagged = np.flatnonzero(p_values <= _MARGINS_ALPHA / min(5, variables))
    if p_values.min() > _MARGINS_ALPHA / variables and len(flagged) < variables / 5:
        return None
    worst = flagged[np.argsort(-np.abs(skewness[flagged]) - kurtosis[flagged] / 4, kind="stable")]
    described = (
        f"{quoted(names[i])} (skewness {skewness[i]:.1f}"
        + (f", excess kurtosis {kurtosis[i] - 3:.1f})" if tails else " without its extremes)")
        for i in worst
    )
    return listed(described, 3)


def describe_skewed(data: Floats, shares: Floats | None, names: Sequence[str]) -> str | None:
    """Describe the skewed columns. Extremes are clipped, since heavy tails imitate skewness."""
    low, centre, high = np.quantile(data, [_EXTREMES, 0.5, 1 - _EXTREMES], axis=0)
    reach = np.maximum(high - centre, centre - low)
    # A column that is nearly constant has nothing but extremes.
    reach[reach == 0] = np.inf
    clipped = np.clip(data, centre - reach, centre + reach)
    return describe_non_gaussian(clipped, np.ptp(clipped, axis=0), shares, names, tails=False)


def _skewness_and_kurtosis(data: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Compute both for each column from its power sums, a block of rows at a time."""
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
    """Give the two-sided p-value, by D'Agostino's (1970) transformation."""
    from scipy.special import ndtr

    n = float(rows)
    scaled = np.abs(skewness) * np.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    peak = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w = np.sqrt(2 * (peak - 1)) - 1
    return np.asarray(2 * ndtr(-np.arcsinh(scaled * np.sqrt((w - 1) / 2)) / np.sqrt(np.log(w) / 2)))


def _kurtosis_p(kurtosis: Floats, rows: int) -> Floats:
    """Give the upper-tail p-value, by Anscombe and Glynn's (1983) transformation."""
    n = float(rows)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    scaled = np.maximum(kurtosis - 3 * (n - 1) / (n + 1), 0) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    return skewed_tail(scaled, skew)


def skewed_tail(score: Floats, skewness: float) -> Floats:
    """Give the upper tail at a standard score, for a statistic distributed like kurtosis."""
    from scipy.special import ndtr

    a = 6 + 8 / skewness * (2 / skewness + np.sqrt(1 + 4 / skewness**2))
    root = np.cbrt((1 - 2 / a) / (1 + score * np.sqrt(2 / (a - 4))))
    return np.asarray(ndtr((root - 1 + 2 / (9 * a)) / np.sqrt(2 / (9 * a))))


def columns_for_kurtosis(data: Floats, freedom: int) -> Floats:
    """Choose few enough columns for the rows' distances to vary. `freedom` is the data's rank."""
    return data[:, spread_columns(data.shape[1], min(MOST_COLUMNS, freedom // 3))]


def kurtosis_inflation(columns: Floats, shares: Floats | None, freedom: int) -> float | None:
    """Give 1 + κ from Mardia's kurtosis, if the excess is significant and large."""
    if freedom + 1 < _KURTOSIS_LEAST_ROWS:
        return None
    leverages, q = _leverages(columns)
    n = freedom + 1
    own = np.full(len(columns), freedom / len(columns)) if shares is None else shares
    # For Gaussian rows, a leverage over its row's share is Beta(q / 2, (freedom - q) / 2).
    seen = own > 1e-6
    ratio = float((leverages[seen] ** 2 / own[seen]).sum()) * (freedom + 2) / (q * (q + 2))
    variance = 8 * (n - 3) * (n - q - 1) * (n - q + 1) / (q * (q + 2) * (n + 3) * (n + 5))
    score = np.array(max(ratio - 1, 0) * (n - 1) / np.sqrt(variance))
    skewness = (q + 8) * np.sqrt(8 / (n * q * (q + 2)))
    return (
        ratio
        if ratio > 1 + _LEAST_EXCESS and skewed_tail(score, skewness) < _KURTOSIS_ALPHA
        else None
    )


def _leverages(columns: Floats) -> tuple[Floats, int]:
    """Give the centred rows' leverages and the columns' rank, in blocks of rows to save memory."""
    means, spans = columns.mean(axis=0), np.ptp(columns, axis=0)

    def bands() -> Iterator[Floats]:
        for start in range(0, len(columns), _BAND_ROWS):
            yield (columns[start : start + _BAND_ROWS] - means) / spans

    squares, axes = np.linalg.eigh(sum(band.T @ band for band in bands()))
    kept = squares > 1e-12 * squares[-1]
    whitening = axes[:, kept] / np.sqrt(squares[kept])
    leverages = [np.square(band @ whitening).sum(axis=1) for band in bands()]
    return np.concatenate(leverages), int(kept.sum())
