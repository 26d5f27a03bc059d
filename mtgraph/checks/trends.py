"""Checks for variables that drift, or go through seasons, together.

Time is then a hidden variable, which relates every two that it acts on. The other variables absorb
much of a shared trend, so each is examined on its own.
"""

import numpy as np

from mtgraph.checks.views import (
    covariates_of,
    order_is_checked,
    orthonormal,
    series_in,
    sorted_columns,
    sorting_terms,
    spread_columns,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.columns import MOST_GROUPS
from mtgraph.samples.partition import LEAST_CLUSTERS, Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.samples.trends import polynomials, season_frequency
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.prose import named

_ALPHA = 0.001
# Two variables with the share s each are correlated by s, or s sqrt(n) standard errors.
_LEAST_BIAS = 0.8
_LEAST_ROWS, _MOST_ROWS, _MOST_SERIES = 30, 20_000, 5
# A random walk imitates a trend. Its statistic is up to this much above one of independent rows.
_WALK = 1.5


class Trend(Check):
    name = "trend"
    summary = "there are trends or seasons along the rows"
    explains = ("dependent-rows",)

    def examine(self, sample: Sample) -> Doubt | None:
        analysis, unfiltered = sample.provenance.analysis, sample.unfiltered
        if analysis.detrend or (analysis.band and analysis.band[0]) or not order_is_checked(sample):
            return None
        series, positions = series_in(unfiltered), sample.provenance.positions
        # Whole series, or every so many rows of a long one.
        stride = 1 + len(series.codes) // series.count // _MOST_ROWS
        enough = np.cumsum(series.sizes) - series.sizes < _MOST_ROWS * stride
        rows = np.flatnonzero(enough[series.codes])[::stride]
        rows = rows[np.argsort(series.codes[rows], kind="stable")]
        series, positions = (
            series.take(rows),
            (rows if positions is None else positions[rows]) // stride,
        )
        keys = sorted_columns(
            [unfiltered.recorded, *covariates_of(unfiltered).values()], rows, series.codes
        )
        # Rows that are sorted by a variable drift with it, and the test conditions on that.
        if len(rows) < _LEAST_ROWS or any(len(np.unique(key)) > MOST_GROUPS for key in keys):
            return None
        columns = spread_columns(sample.variables)
        values = unfiltered.adjusted(unfiltered.recorded[:, columns])[rows]
        values = series.centred(normal_scores(values))
        if (sorting := sorting_terms(sample)).size:
            if not np.isin(sorting, (0, 1)).all():
                return None  # likewise within each block
            sorting = orthonormal(sample.adjusted(sorting)[rows])
            values -= sorting @ (sorting.T @ values)
        for key in keys:
            values = Partition("", np.unique(key, return_inverse=True)[1]).centred(values)
        found = (
            [_explained_by_common_slope(values, positions, series)]
            if series.count >= LEAST_CLUSTERS
            else []
        )
        longest = [] if sample.cluster else np.argsort(-series.sizes)[:_MOST_SERIES].tolist()
        members = [np.flatnonzero(series.codes == code) for code in longest]
        found += [
            _explained_by_trend(values[own], positions[own], _ALPHA / len(members))
            for own in members
        ]
        for shares in found:
            shares *= shares * np.sqrt(sample.observations) > _LEAST_BIAS
            if np.count_nonzero(shares) >= 2:
                names = named(
                    (sample.names[columns[i]] for i in np.argsort(-shares) if shares[i]), 3
                )
                return _describe_trend(
                    f"A slow trend along the rows explains {np.median(shares[shares > 0]):.0%} of "
                    f"the variance of {names}."
                )
        for own in members:
            if cycles := season_frequency(values[own], positions[own], _ALPHA / len(members)):
                return _describe_trend(
                    f"Several variables repeat a pattern every {stride / cycles:.3g} rows."
                )
        return None


def _describe_trend(evidence: str) -> Doubt:
    return Doubt(
        f"{evidence} Variables that change together over time get false edges.", [{"detrend": True}]
    )


def _explained_by_trend(values: Floats, positions: Indices, alpha: float) -> Floats:
    """Give each column's R² on a trend, or 0 unless the trend adds to an AR(2) model."""
    from scipy.special import fdtri

    rows, count = values.shape
    if rows < _LEAST_ROWS:
        return np.zeros(count)
    terms = polynomials(positions.astype(np.float64), Partition.single(rows))
    basis = np.linalg.qr(terms[2:] - terms[2:].mean(axis=0))[0]
    lagged = np.stack([values[2 - lag : rows - lag].T for lag in (0, 1, 2)], axis=2)
    lagged -= lagged.mean(axis=1, keepdims=True)
    products, along = lagged.transpose(0, 2, 1) @ lagged, basis.T @ lagged
    left, memory = _fit_autoregression(products)
    beside, _ = _fit_autoregression(products - along.transpose(0, 2, 1) @ along)
    added, freedom = basis.shape[1], rows - basis.shape[1] - 5
    critical = fdtri(added, freedom, 1 - 2 * alpha / count) * (
        1 + _WALK * np.clip(memory, 0, 1) ** 2
    )
    clear = (left - beside) / added > critical * beside / freedom
    return np.where(clear, np.square(along[:, :, 0]).sum(axis=1) / (products[:, 0, 0] + 1e-300), 0)


def _fit_autoregression(products: Floats) -> tuple[Floats, Floats]:
    """Fit AR(2) models, and give each column's residual sum of squares and sum of coefficients."""
    slopes = np.linalg.solve(products[:, 1:, 1:] + 1e-9 * np.eye(2), products[:, 1:, :1])[:, :, 0]
    return products[:, 0, 0] - (slopes * products[:, 0, 1:]).sum(axis=1), slopes.sum(axis=1)


def _explained_by_common_slope(values: Floats, positions: Indices, series: Partition) -> Floats:
    """Give each column's R² on a slope that all series share, or 0 unless it is significant."""
    from scipy.special import stdtrit

    terms = polynomials(positions.astype(np.float64), series)
    if not terms.shape[1]:
        # Of two rows, the second less the first.
        terms = series.centred(np.arange(len(values), dtype=np.float64)[:, None]) * np.sqrt(2)
    slopes = series.means(values * terms[:, :1]) * series.sizes[:, None]
    slopes = slopes[series.sizes > 1]
    if len(slopes) < LEAST_CLUSTERS:
        return np.zeros(values.shape[1])
    mean, error = slopes.mean(axis=0), slopes.std(axis=0, ddof=1) / np.sqrt(len(slopes))
    clear = np.abs(mean) > -stdtrit(len(slopes) - 1, _ALPHA / len(mean)) * error
    return np.where(clear, len(slopes) * mean**2 / (np.square(values).sum(axis=0) + 1e-300), 0)
