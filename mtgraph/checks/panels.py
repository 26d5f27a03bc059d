"""Checks for the faults that remain after each subject's means are removed."""

import numpy as np

from mtgraph.checks.views import (
    cluster_by_subject,
    has_whole_subjects,
    spread_columns,
    subjects_of,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.partition import LEAST_CLUSTERS, Partition
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import named, quoted

# For each of the two ways to look: at the worst pair, and at all pairs together.
_ALPHA = 0.002
# One pair with this many times its variance is selected about ten times as often. All pairs with
# the second take a FWER of 0.05 to about 0.08.
_LEAST_INFLATION, _LEAST_MEAN_INFLATION = 1.5, 1.08
_MOST_COLUMNS, _MOST_ROWS = 16, 20_000


class ShortSeries(Check):
    """Finds series of so few rows T that Nickell's (1981) bias, of order 1 / T² in r, matters."""

    name = "short-series"
    summary = "the series are too short for lags"
    explains = ("dependent-rows", "unlike-subjects", "curved-covariate")

    def examine(self, sample: Sample) -> Doubt | None:
        subjects = subjects_of(sample)
        if not subjects or not sample.lags or not is_too_short(sample, sample.observations):
            return None
        return Doubt(
            f"Each {quoted(subjects.name)} has only {sample.observations / subjects.count:.2g} "
            "rows after the lags. Removing the means of such short series biases the lags' fit, "
            "and with so many subjects that can make false edges.",
            [{"lags": 0, "cluster": subjects.name}] if subjects.count >= LEAST_CLUSTERS else [],
        )


class UnlikeSubjects(Check):
    """Finds correlations that vary between subjects more than sampling error explains."""

    name = "unlike-subjects"
    summary = "the subjects do not share one graph"
    about = "rows"

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import chdtrc

        subjects = subjects_of(sample)
        if not subjects or has_whole_subjects(sample):
            return None
        enough = (subjects.sizes > 2) & (np.cumsum(subjects.sizes) - subjects.sizes < _MOST_ROWS)
        if np.count_nonzero(enough) < 2:
            return None
        rows = np.flatnonzero(enough[subjects.codes])
        some = subjects.take(rows)
        columns = spread_columns(
            sample.variables, min(_MOST_COLUMNS, (len(rows) - some.count) // 3)
        )
        if len(columns) < 2:
            return None
        data = sample.data[np.ix_(rows, columns)] / sample.deviations[columns]
        data = some.centred(data)
        squares, axes = np.linalg.eigh(data.T @ data)
        # The nearest uncorrelated columns, whose pairs vary as the partial correlations do.
        whitened = data @ (axes / np.sqrt(np.maximum(squares, 1e-12 * squares[-1])) @ axes.T)
        first, second = np.triu_indices(len(columns), 1)
        for version in (data, whitened):
            seen, expected, variance = _sum_influences(version, some)
            inflation, freedom = seen / expected, expected**2 / variance
            inflation *= chdtrc(freedom, inflation * freedom) < _ALPHA / 2 / len(seen)
            if (factor := inflation.max()) > _LEAST_INFLATION:
                pair = named(
                    sample.names[columns[each[inflation.argmax()]]] for each in (first, second)
                )
                return _describe_unlike(sample, f"the correlation of {pair} differs", factor)
        factor, freedom = seen.sum() / expected.sum(), expected.sum() ** 2 / variance.sum()
        if factor > _LEAST_MEAN_INFLATION and chdtrc(freedom, factor * freedom) < _ALPHA:
            return _describe_unlike(sample, "the relations differ", factor)
        return None


def is_too_short(sample: Sample, rows: int) -> bool:
    """Tell whether the subjects' series, with so many rows in all, would bias the lags."""
    if not (subjects := subjects_of(sample)):
        return False
    # What the means and any trends cost.
    spent = sample.size.covariates + 1 - sample.covariate_basis.shape[1]
    return bool(np.sqrt(max(rows - subjects.count - 2 * sample.variables, 0)) > (rows / spent) ** 2)


def _sum_influences(data: Floats, subjects: Partition) -> tuple[Floats, Floats, Floats]:
    """Give for each pair the subjects' summed squared influences on its correlation.

    The second and third results are that sum's mean and half its variance, if all share one graph.
    """
    data = data / (np.sqrt(np.square(data).mean(axis=0)) + 1e-300)
    sizes, parts = subjects.sizes[:, None], []
    for first in range(data.shape[1] - 1):
        one, others = data[:, [first]], data[:, first + 1 :]
        # Each row's influence on r, which a subject's overall variability does not move.
        influence = one * others - (one * others).mean(axis=0) * (one**2 + others**2) / 2
        expected = subjects.means(influence**2) * sizes**2 / (sizes - 1) + 1e-100
        seen = np.square(subjects.means(influence) * sizes)
        # The influences sum to zero, which takes each subject's own share from its square.
        expected *= 1 - sizes / len(data)
        # A row's product with itself is in both, and cancels.
        own = subjects.means(influence**4) * sizes
        variance = np.maximum(expected**2 - own, expected**2 / 2)
        parts.append([seen.sum(axis=0), expected.sum(axis=0), variance.sum(axis=0)])
    seen, expected, variance = np.hstack(parts)
    return seen, expected, variance


def _describe_unlike(sample: Sample, what: str, factor: float) -> Doubt:
    remedies = cluster_by_subject(sample)
    return Doubt(
        f"The subjects of {quoted(str(sample.subject))} do not share one graph: {what} among them, "
        f"so estimates have {factor:.1f} times the variance that the test allows for."
        + ("" if remedies else " They are too few to average over: select a graph for each."),
        remedies,
    )
