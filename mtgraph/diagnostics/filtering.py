"""Noticing series that were band-passed or smoothed.

Any autoregression has a spectrum that levels off toward the highest frequency. A filter's keeps
falling, so no number of lags leaves independent innovations.
"""

import numpy as np

from mtgraph.diagnostics.doubt import Doubt, spread_columns
from mtgraph.samples.observed import Observed
from mtgraph.samples.sample import Sample, contents_of

_LEAST_ROWS, _MOST_ROWS = 60, 4096
# As shares of the highest frequency.
_MIDDLE_BAND, _TOP_BAND = (0.45, 0.7), (0.88, 1.0)
# A random walk has 0.6 as much power in the top band as in the middle one, and its sum 0.35.
_STEEP_FALL = 0.03
# Past so steep a fall, both bands hold nothing but rounding errors.
_NOTHING = 1e-6


def filtering_doubt(sample: Sample) -> Doubt | None:
    contents = contents_of(sample)
    if not isinstance(contents, Observed) or sample.observations < _LEAST_ROWS:
        return None
    columns = spread_columns(sample.variables)
    steps = np.diff(contents.values[:_MOST_ROWS, columns], axis=0)
    steps /= np.abs(steps).max(axis=0) + 1e-300
    tapered = (steps - steps.mean(axis=0)) * np.blackman(len(steps))[:, None]
    power = np.abs(np.fft.rfft(tapered, axis=0)) ** 2
    frequencies = np.linspace(0, 1, len(power))
    middle, top = (
        power[(low <= frequencies) & (frequencies <= high)].mean(axis=0)
        for low, high in (_MIDDLE_BAND, _TOP_BAND)
    )
    # Differencing, which removes trends, raised the top band by half against the middle one.
    lacking = (top < 1.5 * _STEEP_FALL * middle) | (top < _NOTHING * power.mean(axis=0))
    if np.count_nonzero(lacking) < max(2, len(columns) / 2):
        return None
    return Doubt(
        "the series were filtered",
        "Rows depend on their neighbours in a way that --lags does not repair: the series lack "
        "their highest frequencies, as after a band-pass filter or smoothing. No test here is "
        "valid for them. Use them as they were before the filter, with --lags auto.",
        hopeless=True,
    )
