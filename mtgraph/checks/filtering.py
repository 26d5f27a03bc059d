"""Checks for series that were band-passed or smoothed, and for faults within a band.

Any autoregression has a spectrum that levels off toward the highest frequency. A filter's keeps
falling, so no number of lags leaves independent innovations.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtgraph.checks.neighbours import find_autocorrelation
from mtgraph.checks.shape import columns_for_kurtosis, kurtosis_inflation
from mtgraph.checks.views import (
    cached,
    cluster_by_runs,
    cluster_by_subject,
    series_in,
    spread_columns,
)
from mtgraph.core.check import Check, Doubt, Remedy
from mtgraph.samples.analysis import Band
from mtgraph.samples.filtering import in_cycles, stretches
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats
from mtgraph.support.spelling import typed

# Where less than this share of the usual power is left, the ends of the series make up much of it.
_LEAST_POWER = 0.04
_SPARE_FREQUENCIES = 5

FREQUENCIES = np.linspace(0, 0.5, 201)
_LEAST_ROWS, _MOST_ROWS = 32, 16_384
# In cycles a row.
_MIDDLE_BAND, _TOP_BAND = (0.225, 0.35), (0.44, 0.5)
# A random walk has 0.6 as much power in the top band as in the middle one, and its sum 0.35.
_STEEP_FALL = 0.03
# Past so steep a fall, both bands hold nothing but rounding errors.
_ROUNDING_POWER = 5e-4
# A moving average leaves no power at some frequencies. No autoregression dips as far.
_NOTCH, _NOTCH_WIDTH, _LOWEST_NOTCH = 0.08, 24, 0.06
# At its cut-offs, a filter that is run forwards and backwards leaves a quarter of the power.
_PASS_BAND_POWER = 0.2
# With fewer values than this, the spectrum is smoothed over more than three frequencies.
_VALUES_A_STEP = 16_000


class FilteredSeries(Check):
    name = "filtered-series"
    summary = "the series were filtered or smoothed"
    explains = ("dependent-rows", "trend", "unlike-subjects")

    def examine(self, sample: Sample) -> Doubt | None:
        if sample.provenance.analysis.band:
            return None
        lagged = sample.lags and not sample.cluster
        if not (lagged or find_autocorrelation(sample)):
            return None
        if not (spectrum := estimate_spectrum(sample)) or not spectrum.is_filtered:
            return None
        band = _advise_band(sample, spectrum)
        unit = f" The band is in cycles a row; for Hz, give the seconds as {typed('step')}."
        return Doubt(
            "The series lack some of their frequencies, as after a band-pass filter or smoothing. "
            f"Their rows are then autocorrelated in a way that {typed('lags')} does not repair."
            + (unit if band and not sample.provenance.analysis.step else ""),
            [*(cluster_by_subject(sample) or cluster_by_runs(sample)), *band],
        )


class WideBand(Check):
    name = "wide-band"
    summary = "the band reaches beyond the filter's"
    explains = ("dependent-rows", "heavy-rows", "outlying-values", "unlike-subjects")

    def examine(self, sample: Sample) -> Doubt | None:
        analysis = sample.provenance.analysis
        if not analysis.band or sample.cluster or not (spectrum := estimate_spectrum(sample)):
            return None
        low, high = in_cycles(analysis.band, analysis.step)
        weak = (low <= FREQUENCIES) & (high >= FREQUENCIES) & (spectrum.power < _LEAST_POWER)
        # An unfiltered series loses power toward high frequencies too, but gently.
        weak[spectrum.power.argmax() :] &= spectrum.is_filtered
        if np.count_nonzero(weak) < 2:
            return None
        unit = f" If your band is in Hz, give the seconds between rows as {typed('step')}."
        return Doubt(
            "The series have hardly any power in a part of the band. What is found there has "
            "leaked from their two ends, and is the same at every frequency."
            + ("" if analysis.step else unit),
            _advise_band(sample, spectrum),
        )


class Bursts(Check):
    name = "bursts"
    summary = "the series have bursts"

    def examine(self, sample: Sample) -> Doubt | None:
        analysis = sample.provenance.analysis
        if not analysis.band or sample.cluster:
            return None
        low, high = in_cycles(analysis.band, analysis.step)
        # Rows so far apart are about independent.
        apart = max(1, int(0.5 / (high - low)))
        # A filter rings at the ends of a series, which does no harm inside its band.
        ends = [(each, min(6 * apart, len(each) // 8)) for each in unbroken_series(sample)]
        if not (parts := [each[end : len(each) - end : apart] for each, end in ends]):
            return None
        rows = np.vstack(parts)
        freedom = len(rows) - 1
        if not (factor := kurtosis_inflation(columns_for_kurtosis(rows, freedom), None, freedom)):
            return None
        return Doubt(
            f"At some moments all series are large together (their multivariate kurtosis is "
            f"{factor:.2f} times the Gaussian's), as when a subject moves. Each such burst reaches "
            "every frequency, so no test within the band allows for it. Leave those rows empty.",
            cluster_by_subject(sample),
        )


def _advise_band(sample: Sample, spectrum: Spectrum) -> list[Remedy]:
    """Give the remedy of the filter's pass band, if that band holds enough frequencies."""
    low, high = spectrum.pass_band()
    unfiltered, step = sample.unfiltered, sample.provenance.analysis.step or 1
    frequencies = 2 * (high - low) * unfiltered.observations
    if frequencies < sample.variables + unfiltered.size.covariates + _SPARE_FREQUENCIES:
        return []
    decimals = 2 - math.floor(math.log10(high / step))
    band = (
        math.ceil(low / step * 10**decimals - 1e-6) / 10**decimals,
        math.floor(high / step * 10**decimals + 1e-6) / 10**decimals,
    )
    return [{"band": band} | ({"lags": 0} if sample.lags else {})]


class Spectrum(NamedTuple):
    power: Floats
    """The variables' mean at each of FREQUENCIES, relative to where most of the power lies."""
    is_filtered: bool
    blur: int
    """Over how many of FREQUENCIES the smoothing has spread each edge of the band outwards."""

    def pass_band(self) -> Band:
        """Find the frequencies around the peak that lie well inside the filter's band."""
        weak, peak = np.flatnonzero(self.power < _PASS_BAND_POWER), int(self.power.argmax())
        low, high = weak[weak < peak].max(initial=-1) + 1, weak[weak > peak].min(initial=201) - 1
        inward = min(self.blur, (high - low) // 4)
        low += inward if low > 0 else 0
        high -= inward if high < len(FREQUENCIES) - 1 else 0
        return float(FREQUENCIES[low]), float(FREQUENCIES[high])


def unbroken_series(sample: Sample) -> Iterator[Floats]:
    """Yield some columns of each unbroken series that is long enough to show a spectrum."""
    recorded, seen = sample.unfiltered.recorded, 0
    rows, follows = np.arange(len(recorded)), sample.provenance.follows
    if follows is None:
        codes = series_in(sample.unfiltered).codes
        rows = np.argsort(codes, kind="stable")
        follows = np.append(False, np.diff(codes[rows]) == 0)
    columns = spread_columns(sample.variables)
    for stretch in stretches(follows[: 8 * _MOST_ROWS]):
        if stretch.stop - stretch.start >= _LEAST_ROWS and seen < _MOST_ROWS:
            part = recorded[np.ix_(rows[stretch][:_MOST_ROWS], columns)]
            part = part - part[0]
            part -= part.mean(axis=0)
            part /= np.abs(part).max(axis=0) + 1e-300
            seen += len(part)
            yield part / (part.std(axis=0) + 1e-300)


def estimate_spectrum(sample: Sample) -> Spectrum | None:
    """Estimate the spectrum, if the series are long enough."""
    return cached(sample, "spectrum", lambda: _pool_spectra(list(unbroken_series(sample))))


def _pool_spectra(series: list[Floats]) -> Spectrum | None:
    """Average the periodograms of all series, and decide whether a filter was applied."""
    if sum(map(len, series)) < 2 * _LEAST_ROWS - 4:
        return None
    # Differencing removes trends, whose power would leak into all other frequencies.
    steps = np.sum([_periodogram(np.diff(each, axis=0), 1.0) for each in series], axis=0)
    middle, top = (
        steps[(low <= FREQUENCIES) & (high >= FREQUENCIES)].mean(axis=0)
        for low, high in (_MIDDLE_BAND, _TOP_BAND)
    )
    # It also raised the top band by half against the middle one.
    lacking = (top < 1.5 * _STEEP_FALL * middle) | (top < _ROUNDING_POWER * steps.mean(axis=0))
    pooled = (steps / (steps.mean(axis=0) + 1e-300)).mean(axis=1)
    padded = np.pad(pooled, _NOTCH_WIDTH, mode="reflect")
    around = np.median(
        np.lib.stride_tricks.sliding_window_view(padded, 2 * _NOTCH_WIDTH + 1), axis=1
    )
    # The spectrum of only a few short series dips as far by chance.
    notched = (
        len(series) * steps.shape[1] >= 6
        and (pooled < _NOTCH * around)[_LOWEST_NOTCH < FREQUENCIES].any()
    )
    power = np.sum([_periodogram(each, 0.5) for each in series], axis=(0, 2))
    reach = int(np.clip(round(_VALUES_A_STEP / sum(each.size for each in series)), 1, 6))
    window = np.ones(2 * reach + 1)
    power = np.convolve(np.pad(power, len(window) // 2, mode="reflect"), window, "valid")
    ordered = np.sort(power)
    level = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]
    is_filtered = notched or np.count_nonzero(lacking) >= max(2, len(lacking) / 2)
    power /= level + 1e-300
    return Spectrum(power, bool(is_filtered and power.min() < _PASS_BAND_POWER), reach)


def _periodogram(series: Floats, tapered: float) -> Floats:
    """Give each column's power at FREQUENCIES, after tapering the share `tapered` of the rows."""
    rows, last = len(series), len(FREQUENCIES) - 1
    ramp = np.minimum(np.arange(1, rows + 1), np.arange(rows, 0, -1)) / (tapered * (rows + 1) / 2)
    taper = np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** (2 if tapered < 1 else 3)
    each = 2 * (rows // (4 * last)) + 1
    each += 2 * (2 * last * each < rows)
    waves = np.fft.rfft((series - series.mean(axis=0)) * taper[:, None], 2 * last * each, axis=0)
    power = np.pad(np.abs(waves) ** 2, ((each // 2, each // 2), (0, 0)), mode="reflect")
    return np.asarray(power.reshape(last + 1, each, -1).mean(axis=1))
