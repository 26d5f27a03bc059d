"""Noticing series that were band-passed or smoothed, and what a band does not repair.

Any autoregression has a spectrum that levels off toward the highest frequency. A filter's keeps
falling, so no number of lags leaves independent innovations.
"""

import math

import numpy as np

from mtgraph.core.check import Check
from mtgraph.core.doubt import Doubt, Remedy
from mtgraph.diagnostics import heavy_rows
from mtgraph.diagnostics.neighbours import dependence_in
from mtgraph.diagnostics.shared import over_blocks, over_subjects, recording_of
from mtgraph.diagnostics.spectra import FREQUENCIES, Spectrum, series_in, spectrum_of
from mtgraph.samples.bands import in_cycles
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.spelling import typed

# Where less than this share of the usual power is left, the ends of the series make up much of it.
_BEYOND = 0.04
_SPARE_FREQUENCIES = 5


class FilteredSeries(Check):
    name = "filtered-series"
    summary = "the series were filtered or smoothed"
    explains = ("dependent-rows", "trend", "unlike-subjects")

    def examine(self, sample: Sample) -> Doubt | None:
        contents = contents_of(sample)
        if contents.provenance.analysis.band:
            return None
        lagged = sample.lags and not contents.design.clusters
        if not (lagged or dependence_in(sample)):
            return None
        if not (spectrum := spectrum_of(sample)) or not spectrum.is_filtered:
            return None
        band = _safe_band(sample, spectrum)
        unit = f" The band is in cycles a row; for Hz, give the seconds as {typed('step')}."
        return Doubt(
            "The series lack some of their frequencies, as after a band-pass filter or smoothing. "
            f"Their rows are then autocorrelated in a way that {typed('lags')} does not repair."
            + (unit if band and not contents.provenance.analysis.step else ""),
            [*(over_subjects(sample) or over_blocks(sample)), *band],
        )


class WideBand(Check):
    name = "wide-band"
    summary = "the band reaches beyond the filter's"
    explains = ("dependent-rows", "heavy-rows", "outlying-values", "unlike-subjects")

    def examine(self, sample: Sample) -> Doubt | None:
        contents = contents_of(sample)
        analysis = contents.provenance.analysis
        if not analysis.band or contents.design.clusters or not (spectrum := spectrum_of(sample)):
            return None
        low, high = in_cycles(analysis.band, analysis.step)
        weak = (low <= FREQUENCIES) & (high >= FREQUENCIES) & (spectrum.power < _BEYOND)
        # An unfiltered series loses power toward high frequencies too, but gently.
        weak[spectrum.power.argmax() :] &= spectrum.is_filtered
        if np.count_nonzero(weak) < 2:
            return None
        unit = f" If your band is in Hz, give the seconds between rows as {typed('step')}."
        return Doubt(
            "The series have hardly any power in a part of the band. What is found there has "
            "leaked from their two ends, and is the same at every frequency."
            + ("" if analysis.step else unit),
            _safe_band(sample, spectrum),
        )


class Bursts(Check):
    name = "bursts"
    summary = "the series have bursts"

    def examine(self, sample: Sample) -> Doubt | None:
        contents = contents_of(sample)
        analysis = contents.provenance.analysis
        if not analysis.band or contents.design.clusters:
            return None
        low, high = in_cycles(analysis.band, analysis.step)
        # Rows so far apart are about independent.
        apart = max(1, int(0.5 / (high - low)))
        # A filter rings at the ends of a series, which does no harm inside its band.
        ends = [(each, min(6 * apart, len(each) // 8)) for each in series_in(sample)]
        if not (parts := [each[end : len(each) - end : apart] for each, end in ends]):
            return None
        rows = np.vstack(parts)
        freedom = len(rows) - 1
        if not (
            factor := heavy_rows.inflation(heavy_rows.columns_for(rows, freedom), None, freedom)
        ):
            return None
        return Doubt(
            f"At some moments all series are large together (their multivariate kurtosis is "
            f"{factor:.2f} times the Gaussian's), as when a subject moves. Each such burst reaches "
            "every frequency, so no test within the band allows for it. Leave those rows empty.",
            over_subjects(sample),
        )


def _safe_band(sample: Sample, spectrum: Spectrum) -> list[Remedy]:
    """The remedy, if that band holds enough frequencies."""
    low, high = spectrum.pass_band()
    recording, step = recording_of(sample), contents_of(sample).provenance.analysis.step or 1
    frequencies = 2 * (high - low) * len(recording.values)
    if frequencies < sample.variables + recording.design.rank + _SPARE_FREQUENCIES:
        return []
    decimals = 2 - math.floor(math.log10(high / step))
    band = (
        math.ceil(low / step * 10**decimals - 1e-6) / 10**decimals,
        math.floor(high / step * 10**decimals + 1e-6) / 10**decimals,
    )
    return [{"band": band} | ({"lags": 0} if sample.lags else {})]
