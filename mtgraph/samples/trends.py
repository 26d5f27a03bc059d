"""Each series' slow trend and seasons, as columns to regress on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtgraph.samples.partition import Partition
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
_OVERSAMPLING, _LONG = 4, 2048
_COLUMNS_SEARCHED = 32


@dataclass(frozen=True, eq=False)
class Trends:
    """Columns of which each series has its own multiples."""

    series: Partition
    terms: Floats
    """Orthonormal and centred within each series, or zero in one that does not have the term."""

    @cached_property
    def leverages(self) -> Floats:
        return np.asarray(np.square(self.terms).sum(axis=1))

    def removed_from(self, values: Floats) -> Floats:
        """Give the residuals as a new array. The series keep their means."""
        series, residuals = self.series, values.copy()
        centred = series.centred(values)
        for term in self.terms.T:
            slopes = series.means(centred * term[:, None]) * series.sizes[:, None]
            residuals -= slopes[series.codes] * term[:, None]
        return residuals

    def take(self, rows: Indices) -> "Trends":
        series = self.series.take(rows)
        return Trends(series, _orthonormal(self.terms[rows], series))


def polynomials(times: Floats, series: Partition) -> Floats:
    """Make the terms of `Trends` for a polynomial, whose degree grows with a series' length."""
    degrees = np.searchsorted(_LENGTHS, series.sizes, side="right")[series.codes, None]
    powers = np.arange(1, degrees.max() + 1)
    scaled = _orthonormal(times[:, None], series) * np.sqrt(series.sizes[series.codes, None])
    return _orthonormal(np.where(powers <= degrees, scaled**powers, 0), series)


def _orthonormal(columns: Floats, series: Partition) -> Floats:
    """Gram and Schmidt's process within each series. What depends on earlier columns becomes 0."""

    def sums(values: Floats) -> Floats:
        return np.asarray(np.bincount(series.codes, values)[series.codes])

    terms = np.empty((1 + columns.shape[1], len(columns)))
    terms[0] = 1 / np.sqrt(series.sizes[series.codes])
    for number, column in enumerate(columns.T, 1):
        term, before = column.copy(), np.sqrt(sums(column**2))
        for earlier in terms[:number]:
            term -= earlier * sums(earlier * term)
        length = np.sqrt(sums(term**2))
        terms[number] = np.where(length > 1e-12 * before, term, 0) / (length + 1e-300)
    return terms[1:].T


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
    # A long transform is far quicker if its length has only small prime factors.
    unit = 1 if length < _LONG else 2 ** (length.bit_length() - 4)
    size = _OVERSAMPLING * unit * -(-length // unit)
    waves = np.fft.rfft(np.ascontiguousarray(filled[1:].T), size)
    power = (np.square(waves.real) + np.square(waves.imag)).T
    near, far = _OVERSAMPLING * _PEAK, _OVERSAMPLING * (_PEAK + _BACKGROUND - 1)
    sums = np.pad(power, ((far, far), (0, 0)), mode="reflect")
    # Sums of two frequencies, then of four, and then of twelve.
    for width in (_OVERSAMPLING, 2 * _OVERSAMPLING):
        sums = sums[:-width] + sums[width:]
    width = 4 * _OVERSAMPLING
    means = (sums[: -2 * width] + sums[width:-width] + sums[2 * width :]) / _BACKGROUND
    below, above = means[: len(power)], means[far + near :]
    # The higher side, so that the edge of a filter's band is no peak.
    ratios = power / (np.maximum(below, above) + 1e-300)
    ratios[: _OVERSAMPLING * _LEAST_CYCLES] = 0
    ratios[-_OVERSAMPLING:] /= 2  # at the highest frequency there is a cosine, but no sine
    second = np.sort(ratios, axis=1)[:, -2]
    level, freedom = alpha / (length * values.shape[1] / 2), 2 * _BACKGROUND
    if second.max() < freedom * (level ** (-1 / freedom) - 1):
        return None
    coarse = int(second.argmax())
    grid = np.minimum((coarse + np.linspace(-2, 2, 81)) / size, 0.5)
    strongest = filled[:, np.argsort(ratios[coarse])[-2:]]
    waves = np.exp(-2j * np.pi * np.outer(grid, np.arange(length))) @ strongest
    return float(grid[np.square(np.abs(waves) / np.abs(waves).max(axis=0)).sum(axis=1).argmax()])


def trends_in(
    values: Floats, times: Floats, positions: Indices, series: Partition
) -> tuple[Trends, list[float]]:
    """Find each series' polynomial and seasons, and the seasons' periods in rows.

    The rows of a series must be adjacent.
    """
    terms = polynomials(times, series)
    residuals, periods = Trends(series, terms).removed_from(values), []
    seasons = np.zeros((len(values), 2 * _MOST_SEASONS))
    starts = np.flatnonzero(np.diff(series.codes, prepend=-1))
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        if stop - start < LEAST_FOR_SEASONS:
            continue
        own, places = residuals[start:stop], positions[start:stop]
        known = np.column_stack([np.full(len(own), len(own) ** -0.5), terms[start:stop]])
        for _ in range(_MOST_SEASONS):
            if (frequency := season_frequency(own, places, _SEASON_ALPHA)) is None:
                break
            angles = 2 * np.pi * frequency * places
            waves = np.column_stack([np.cos(angles), np.sin(angles)])
            waves, lengths, _ = np.linalg.svd(waves - known @ (known.T @ waves), False)
            waves = waves[:, lengths > 1e-6]
            own -= waves @ (waves.T @ own)
            known = np.hstack([known, waves])
            periods.append(1 / frequency)
        found = known[:, 1 + terms.shape[1] :]
        seasons[start:stop, : found.shape[1]] = found
    return Trends(series, np.hstack([terms, seasons[:, seasons.any(axis=0)]])), periods
