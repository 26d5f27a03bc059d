"""Each series' slow trend and seasons, as columns to regress on."""

import numpy as np

from mtgraph.samples.subjects import Subjects
from mtgraph.support.arrays import Floats, Indices

# A series gets one more term of the polynomial at each of these lengths.
_LENGTHS = (3, 30, 60, 150, 300)
# Shorter series cannot tell a season from chance.
LEAST_FOR_SEASONS = 60
_MOST_SEASONS, _LEAST_CYCLES = 6, 3
# The chance that a series without seasons is given one.
_SEASON_ALPHA = 0.001
# The frequencies on each side of a peak from which the background is judged, and those skipped.
_BACKGROUND, _PEAK = 12, 2
_OVERSAMPLING = 4
_COLUMNS_SEARCHED = 32


def polynomials(times: Floats, series: Subjects) -> Floats:
    """Make the terms: orthonormal and centred within each series, or zero in short ones."""
    codes, degrees = series.codes, np.searchsorted(_LENGTHS, series.sizes, side="right")

    def sums(values: Floats) -> Floats:
        return np.asarray(np.bincount(codes, values)[codes])

    terms = [1 / np.sqrt(series.sizes[codes])]
    times = times - sums(times) * terms[0] ** 2
    times = times / (np.sqrt(sums(times**2)) + 1e-300)
    for degree in range(1, degrees.max() + 1):
        term = terms[-1] * times
        for earlier in terms:
            term -= earlier * sums(earlier * term)
        length = np.sqrt(sums(term**2))
        terms.append(
            np.where((degrees[codes] >= degree) & (length > 1e-9), term, 0) / (length + 1e-300)
        )
    return np.column_stack(terms)[:, 1:]


def fitted(values: Floats, terms: Floats, series: Subjects) -> Floats:
    """Fit each series' own multiples of the `polynomials`."""
    fit = np.zeros_like(values)
    for term in terms.T:
        slopes = series.means(values * term[:, None]) * series.sizes[:, None]
        fit += slopes[series.codes] * term[:, None]
    return fit


def season_frequency(values: Floats, positions: Indices, alpha: float) -> float | None:
    """Find a frequency, in cycles a row, at which two variables of one series have a sharp peak."""
    positions = positions - positions[0]
    length = int(positions[-1]) + 1
    if len(values) < LEAST_FOR_SEASONS or length > 2 * len(values):
        return None
    values = values[:, :: -(-values.shape[1] // _COLUMNS_SEARCHED)]
    filled = np.zeros((length, values.shape[1]))
    filled[positions] = values - values.mean(axis=0)
    # Removing each variable's autocorrelation flattens the background.
    memory = (filled[1:] * filled[:-1]).sum(axis=0) / (np.square(filled).sum(axis=0) + 1e-300)
    filled[1:] -= memory * filled[:-1]
    power = np.abs(np.fft.rfft(filled[1:], _OVERSAMPLING * length, axis=0)) ** 2
    offsets = _OVERSAMPLING * np.arange(_PEAK, _PEAK + _BACKGROUND)
    padded = np.pad(power, ((offsets[-1], offsets[-1]), (0, 0)), mode="reflect")
    below, above = (
        sum(padded[offsets[-1] + sign * each :][: len(power)] for each in offsets) / _BACKGROUND
        for sign in (-1, 1)
    )
    # The higher side, so that the edge of a filter's band is no peak.
    ratios = power / (np.maximum(below, above) + 1e-300)
    ratios[: _OVERSAMPLING * _LEAST_CYCLES] = 0
    ratios[-_OVERSAMPLING:] /= 2  # at the highest frequency there is a cosine, but no sine
    second = np.sort(ratios, axis=1)[:, -2]
    level, freedom = alpha / (length * values.shape[1] / 2), 2 * _BACKGROUND
    if second.max() < freedom * (level ** (-1 / freedom) - 1):
        return None
    coarse = int(second.argmax())
    grid = np.minimum((coarse + np.linspace(-2, 2, 81)) / (_OVERSAMPLING * length), 0.5)
    strongest = filled[:, np.argsort(ratios[coarse])[-2:]]
    waves = np.exp(-2j * np.pi * np.outer(grid, np.arange(length))) @ strongest
    return float(grid[np.square(np.abs(waves) / np.abs(waves).max(axis=0)).sum(axis=1).argmax()])


def detrended(
    values: Floats, nodes: int, times: Floats, positions: Indices, series: Subjects
) -> tuple[Floats, Floats, list[float]]:
    """Remove trends, and the seasons of the first `nodes` columns, from all columns.

    Returns the residuals, each row's leverage in that fit, and the seasons' periods in rows.
    The rows of a series must be adjacent.
    """
    terms = polynomials(times, series)
    residuals = values - fitted(series.centred(values), terms, series)
    leverages, periods = np.square(terms).sum(axis=1), []
    starts = np.flatnonzero(np.diff(series.codes, prepend=-1))
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        if stop - start < LEAST_FOR_SEASONS:
            continue
        own, places = residuals[start:stop], positions[start:stop]
        known = np.column_stack([np.full(len(own), len(own) ** -0.5), terms[start:stop]])
        for _ in range(_MOST_SEASONS):
            if (frequency := season_frequency(own[:, :nodes], places, _SEASON_ALPHA)) is None:
                break
            angles = 2 * np.pi * frequency * places
            waves = np.column_stack([np.cos(angles), np.sin(angles)])
            waves, lengths, _ = np.linalg.svd(waves - known @ (known.T @ waves), False)
            waves = waves[:, lengths > 1e-6]
            own -= waves @ (waves.T @ own)
            known = np.hstack([known, waves])
            leverages[start:stop] += np.square(waves).sum(axis=1)
            periods.append(1 / frequency)
    return residuals, leverages, periods
