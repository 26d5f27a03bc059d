"""Noticing what removing each subject's means leaves unrepaired."""

import numpy as np

from mtgraph.diagnostics.doubt import Doubt, spread_columns
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.prose import named, quoted

_ALPHA = 0.002
# A pair whose estimate has this many times its variance is selected about ten times as often.
_LEAST_INFLATION = 1.5
_MOST_COLUMNS, _MOST_ROWS = 16, 20_000


def short_series_doubt(sample: Sample) -> Doubt | None:
    """Nickell's (1981) bias of the lags is of order 1 / T, and what it does to r of 1 / T²."""
    subjects = contents_of(sample).design.subjects
    if not subjects or not sample.lags:
        return None
    length = sample.observations / subjects.count
    if np.sqrt(max(sample.degrees_of_freedom, 0)) <= length**2:
        return None
    return Doubt(
        "the series are too short for lags",
        f"Each {quoted(subjects.name)} has only {length:.2g} rows after the lags. Removing the "
        "means of such short series biases the fit of the lags, and with so many subjects that "
        "can make false edges. If rows do not depend on earlier ones, leave out --lags. Otherwise "
        "no option here repairs it.",
    )


def unlike_subjects_doubt(sample: Sample) -> Doubt | None:
    """Where subjects differ in a correlation, its rows' products agree within each subject."""
    from scipy.special import chdtrc

    contents = contents_of(sample)
    if not (subjects := contents.design.subjects):
        return None
    enough = (subjects.sizes > 2) & (np.cumsum(subjects.sizes) - subjects.sizes < _MOST_ROWS)
    if np.count_nonzero(enough) < 2:
        return None
    rows = np.flatnonzero(enough[subjects.codes])
    subjects, columns = subjects.take(rows), spread_columns(sample.variables, _MOST_COLUMNS)
    data = sample.data[np.ix_(rows, columns)] / contents.moments.deviations[columns]
    data = subjects.centred(data)
    data /= np.sqrt(np.square(data).mean(axis=0)) + 1e-300
    sizes, found = subjects.sizes[:, None], []
    for first in range(len(columns) - 1):
        one, others = data[:, [first]], data[:, first + 1 :]
        # Each row's influence on r, which a subject's overall variability does not move.
        influence = one * others - (one * others).mean(axis=0) * (one**2 + others**2) / 2
        expected = subjects.means(influence**2) * sizes**2 / (sizes - 1) + 1e-100
        inflation = np.square(subjects.means(influence) * sizes).sum(axis=0) / expected.sum(axis=0)
        freedom = expected.sum(axis=0) ** 2 / np.square(expected).sum(axis=0)
        level = _ALPHA / (len(columns) * (len(columns) - 1) / 2)
        inflation *= chdtrc(freedom, inflation * freedom) < level
        found.append((float(inflation.max()), first, first + 1 + int(inflation.argmax())))
    factor, *pair = max(found)
    if factor < _LEAST_INFLATION:
        return None
    name = quoted(subjects.name)
    return Doubt(
        f"the relations differ with {name}",
        f"The subjects of {name} do not share one graph: the correlation of "
        f"{named(sample.names[columns[i]] for i in pair)} differs among them, so its estimate has "
        f"{factor:.1f} times the variance that the test allows for. Select a graph for each "
        "subject, or use a multilevel model with random slopes.",
    )
