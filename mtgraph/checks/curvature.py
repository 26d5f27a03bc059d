"""Checks for a variable or a covariate whose effect on the others is curved.

The part of the effect that a straight line misses acts as a hidden common cause.
"""

import numpy as np

from mtgraph.checks.views import (
    MOST_COLUMNS,
    covariates_of,
    is_invertible,
    orthonormal,
    scaled_columns,
    spread_columns,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.columns import MOST_GROUPS
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import mid_ranks
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.parallel import one_thread
from mtgraph.support.prose import named, quoted

# For all variables, or all covariates, together.
_ALPHA = 0.002
# Two variables with the share s each are correlated by s, or s sqrt(d) standard errors.
_LEAST_BIAS = 0.5
_LEAST_FREEDOM = 10
_MOST_ROWS, _MOST_LAGGED = 10_000, 12
_POWERS = 3


class CurvedCovariate(Check):
    name = "curved-covariate"
    summary = "the effect of a covariate is curved"
    about = "shape"

    def examine(self, sample: Sample) -> Doubt | None:
        terms = covariates_of(sample)
        lines = {name: term[:, 0] for name, term in terms.items() if term.shape[1] == 1}
        past = sample.covariate_values if sample.lags else {}
        for column in spread_columns(sample.variables, _MOST_LAGGED) if past else ():
            name = sample.names[column]
            lines[f"the past of {name}"] = past[f"{name} (lag 1)"][:, 0]
        freedom = sample.size.effective_observations - 1 - _POWERS
        if not lines or freedom < _LEAST_FREEDOM:
            return None
        columns = spread_columns(sample.variables)
        data = scaled_columns(sample, columns)
        data -= data.mean(axis=0)
        data /= np.linalg.norm(data, axis=0)
        for name, values in lines.items():
            curves = orthonormal(sample.adjusted(_cubic_in_ranks(values)))
            shares = _explained_by_curve(
                curves, data, curves.T @ data, freedom, _ALPHA / len(lines)
            )
            if np.count_nonzero(shares) >= 2:
                few = name in terms and len(np.unique(values)) <= MOST_GROUPS
                return Doubt(
                    f"{_describe_curve(sample, name, columns, shares)} A column of its squares "
                    "among the covariates may take that up.",
                    [{"categorical": [name]}] if few else [],
                    summary=f"the effect of {quoted(name)} is curved",
                )
        return None


class CurvedRelations(Check):
    name = "curved-relations"
    summary = "some relations are curved"
    about = "shape"

    def examine(self, sample: Sample) -> Doubt | None:
        stride = 1 + sample.observations // _MOST_ROWS
        rows = sample.size.effective_observations // stride
        columns = _choose_columns(sample, min(MOST_COLUMNS, rows // 3))
        freedom = rows - len(columns) - _POWERS
        if len(columns) < 3 or freedom < _LEAST_FREEDOM:
            return None
        with one_thread():
            return self._examine_columns(sample, columns, stride, freedom)

    def _examine_columns(
        self, sample: Sample, columns: Indices, stride: int, freedom: int
    ) -> Doubt | None:
        """Test whether a cubic in one column explains the linear residuals of two others."""
        data = scaled_columns(sample, columns)[::stride]
        data -= data.mean(axis=0)
        basis, triangle = np.linalg.qr(data)
        if np.abs(triangle.diagonal()).min() < 1e-7 * np.sqrt(len(data)):
            return None
        # Each column's residual on the others, in coordinates of the basis.
        coordinates = np.linalg.inv(triangle).T
        coordinates /= np.linalg.norm(coordinates, axis=0)
        residuals = basis @ coordinates
        every = np.vstack([_cubic_in_ranks(column).T for column in data.T]).T
        every = sample.adjusted(every) if stride == 1 else every - every.mean(axis=0)
        along = basis.T @ every
        every -= basis @ along
        products = every.T @ every
        for position, column in enumerate(columns.tolist()):
            own = slice(_POWERS * position, _POWERS * (position + 1))
            squares, turn = np.linalg.eigh(products[own, own])
            kept = squares > 1e-12 * len(data)
            turn = turn[:, kept] / np.sqrt(squares[kept])
            # The curves are orthogonal to every column, so a residual's part in them is in `along`.
            slopes = turn.T @ along[:, own].T @ coordinates
            slopes /= np.sqrt(1 + np.square(slopes).sum(axis=0))
            slopes[:, position] = 0
            curves = every[:, own] @ turn
            shares = _explained_by_curve(curves, residuals, slopes, freedom, _ALPHA / len(columns))
            if np.count_nonzero(shares) >= 2:
                return Doubt(_describe_curve(sample, sample.names[column], columns, shares))
        return None


def _choose_columns(sample: Sample, most: int) -> Indices:
    """Choose at most `most` columns. Half are the best predicted: hubs and their neighbours."""
    if sample.variables <= most or not is_invertible(sample):
        return spread_columns(sample.variables, most)
    predicted = np.argsort(-sample.variance_inflation)[: most // 2]
    return np.union1d(predicted, spread_columns(sample.variables, most - len(predicted)))


def _cubic_in_ranks(values: Floats) -> Floats:
    """Give the first three powers of the scaled ranks. Unlike raw powers, they resist outliers."""
    ranks = (2 * mid_ranks(values) - 1) / len(values) - 1
    return np.array([ranks, ranks * ranks, ranks * ranks * ranks]).T


def _explained_by_curve(
    curves: Floats, residuals: Floats, slopes: Floats, freedom: int, alpha: float
) -> Floats:
    """Give the R² of each residual on the curved terms, or 0 unless significant and large."""
    from scipy.special import fdtrc

    if not (added := curves.shape[1]):
        return np.zeros(residuals.shape[1])
    shares = np.minimum(np.square(slopes).sum(axis=0), 1 - 1e-12)
    shares *= shares * np.sqrt(freedom) > _LEAST_BIAS
    for column in np.flatnonzero(shares).tolist():
        share, curve = shares[column], curves @ slopes[:, column]
        # Where the spread is uneven, the fit varies more than the F test allows for.
        left = residuals[:, column] - curve * (curve @ residuals[:, column]) / share
        spread = max(
            1.0, len(left) * np.square(curve * left).sum() / (share * (left @ left) + 1e-300)
        )
        statistic = share / (1 - share) * freedom / added / spread
        if fdtrc(added, freedom, statistic) > 2 * alpha / residuals.shape[1]:
            shares[column] = 0
    return np.asarray(shares)


def _describe_curve(sample: Sample, cause: str, columns: Indices, shares: Floats) -> str:
    names = named((sample.names[columns[i]] for i in np.argsort(-shares) if shares[i]), 3)
    return (
        f"The effect of {quoted(cause)} is curved: a curve explains "
        f"{np.median(shares[shares > 0]):.0%} more of {names} than a straight line. What the line "
        "leaves links them falsely."
    )
