"""The t test of partial correlations from Tyler's shape matrix, for heavy-tailed rows.

That matrix depends only on each row's direction from the centre, so its distribution is the same
for every elliptical law. It varies as the covariance of N / (N + 2) times as many Gaussian rows.

The centre and the matrix follow from one weight for each row, the inverse of its distance:

    w = 1 / sqrt(e' V⁻¹ e),    e = the residuals of least squares weighted by w,    V ∝ Σ w² e e'.

So the iteration is on the n log-weights, where Anderson's extrapolation is cheap.
"""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtgraph.core.edge_test import EdgeTest
from mtgraph.core.evidence import Evidence
from mtgraph.samples.inverse import invert
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Mask, scale_upper_triangle
from mtgraph.support.errors import InputError, NotApplicableError
from mtgraph.support.parallel import one_thread
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.references import HETTMANSPERGER_RANDLES, TYLER
from mtgraph.support.spelling import typed

# With fewer spare rows the centre decides the estimate, and is not unique.
_LEAST_FREEDOM = 4
# If more distinct rows than this share gather at the centre, the matrix has flattened onto them.
_MOST_CENTRAL = 0.05

# The largest relative change of a weight at the end. Estimates are sqrt(n) times as accurate.
_TOLERANCE = 1e-6
_MOST_STEPS = 1000
_REMEMBERED_STEPS = 5
# Single precision is twice as fast, and is used for large matrices while the change is above this.
_ROUGH_CHANGE = 2e-5
# In multiplications for one step. Below it, waking BLAS's threads costs more than they save.
_LARGE_WORK = 1e7
# Gaussian rows come nearer to the centre than the floor on distances once in a million.
_FLOOR_CHANCE, _FLOOR_RANGE = 1e-6, (0.002, 0.05)
# Subjects with fewer rows than this have Huber's centres, in which this share of rows weighs less.
_FEW_ROWS, _DOWNWEIGHTED = 20, 0.25


class Elliptical(EdgeTest):
    name = "elliptical"
    summary = "The t test from Tyler's shape matrix, for heavy tails and outlying rows"
    citation = (
        "the t test of the partial correlation from Tyler's (1987) shape matrix, with the centre "
        "of Hettmansperger and Randles (2002)"
    )
    references = (HETTMANSPERGER_RANDLES, TYLER)
    assumes = (
        "independent observations from an elliptical distribution: Gaussian but for the size of "
        "whole rows, as in the multivariate t"
    )
    caveat = (
        "For such data no edge means a zero partial correlation, which is less than conditional "
        "independence: the variables can still be large together."
    )
    gaussian = False
    tolerates = ("heavy-rows",)

    def evaluate(self, sample: Sample) -> Evidence:
        size = sample.size
        if size.degrees_of_freedom < _LEAST_FREEDOM:
            raise NotApplicableError(
                f"Too few observations: Tyler's matrix of {size.variables:,} variables needs at "
                f"least {size.variables + size.covariates + _LEAST_FREEDOM:,} rows here, and there "
                f"are {size.observations:,}. Use fewer variables."
            )
        if (shape := tyler_shape(sample)) is None:
            raise _diagnosis(sample)
        # A centre with k terms can land on k + 1 rows. Any further ones there are lost.
        central, fitted = sample.data[shape.central], size.covariates + 1
        lost = max(0, len(central) - fitted)
        if lost and len(np.unique(central, axis=0)) > fitted + _MOST_CENTRAL * size.observations:
            raise _diagnosis(sample)
        if size.degrees_of_freedom - lost < _LEAST_FREEDOM:
            raise _diagnosis(sample)
        scale_upper_triangle(shape.upper, 1 / np.sqrt(shape.upper.diagonal()))
        try:
            estimates = invert(shape.upper, None, sample.names).partial_correlations
        except InputError:
            raise _diagnosis(sample) from None
        efficiency = size.variables / (size.variables + 2)
        notice = (
            f"Set aside {counted(lost, 'row')} at the very centre, where there is no direction."
        )
        return Evidence.from_estimates(
            estimates,
            (size.degrees_of_freedom - lost) * efficiency,
            notices=[notice] if lost else [],
        )


def _diagnosis(sample: Sample) -> InputError:
    """Why there is no shape matrix. Collinear columns raise their own error here."""
    _ = sample.partial_correlations
    ties = np.array([np.unique(column, return_counts=True)[1].max() for column in sample.data.T])
    worst = [i for i in np.argsort(-ties, kind="stable").tolist() if ties[i] > len(sample.data) / 4]
    shares = (f"{quoted(sample.names[i])} ({ties[i] / len(sample.data):.0%})" for i in worst)
    cause = (
        f"Too many rows are tied at one value of {listed(shares, 5)}. Leave out such variables"
        if worst
        else "Too many rows are alike, or lie on one line or plane. Look for repeated rows and for "
        "values that were filled in or computed from others"
    )
    return NotApplicableError(
        f"The iteration for Tyler's matrix does not settle on these data. {cause}, or use "
        f"{typed('test', 'sandwich')}, which needs no iteration."
    )


class Shape(NamedTuple):
    upper: Floats
    """The shape matrix of the columns in some units. Only its upper triangle means anything."""
    central: Mask
    """The rows that are too near the centre to have a direction. Their weight is capped."""


class _Step(NamedTuple):
    shape: Shape
    change: Floats
    """What the plain iteration would add to the log-weights."""
    attainable: float
    """The change that rounding alone can cause."""


def tyler_shape(sample: Sample) -> Shape | None:
    """None if the iteration collapses or does not settle, as when rows crowd into a subspace."""
    if sample.observations * sample.variables**2 > _LARGE_WORK:
        return _iterated(sample, rough=True)
    with one_thread():
        return _iterated(sample, rough=False)


def _iterated(sample: Sample, *, rough: bool) -> Shape | None:
    floor = _floor(sample.variables)
    logs, units = _start(sample)
    # A row's own weight pulls V toward it, which hides the share N / n of any change.
    stride = sample.size.effective_observations / sample.degrees_of_freedom
    stride = min(stride, 4.0)
    history: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS + 1)
    least, plain = np.inf, logs
    for _ in range(_MOST_STEPS):
        step = _step(sample, logs, units, floor, np.float32 if rough else np.float64)
        if rough and (step is None or step.attainable > 100 * _ROUGH_CHANGE):
            rough, step = False, _step(sample, logs, units, floor, np.float64)
        size = np.inf if step is None else float(np.linalg.norm(step.change))
        if len(history) > 1 and not size < 1.5 * least:
            # The extrapolation overshot. The plain step from the point before is always safe.
            logs, least = plain, np.inf
            history.clear()
            continue
        if step is None:
            return None
        largest = np.abs(step.change).max()
        if not rough and largest < max(_TOLERANCE, step.attainable):
            return step.shape
        rough &= bool(largest > max(_ROUGH_CHANGE, 3 * step.attainable))
        least, plain = min(least, size), logs + step.change
        history.append((logs, step.change))
        logs = _extrapolated(history, stride if largest < 1 else 1.0)
    return None


def _start(sample: Sample) -> tuple[Floats, Floats]:
    """Log-weights from each row's distance as if the columns were unrelated; and their units."""
    units = np.ptp(sample.data, axis=0)
    squares = sample.residuals(np.ones(sample.observations))
    squares /= units
    squares *= squares
    distances = np.sqrt(np.einsum("ij,j->i", squares, 1 / squares.mean(axis=0)))
    return -np.log(np.maximum(distances, 0.3 * distances.mean())), units


def _floor(variables: int) -> float:
    """As a share of the median distance."""
    from scipy.special import chdtri

    near, median = chdtri(variables, [1 - _FLOOR_CHANCE, 0.5])
    return float(np.clip(np.sqrt(near / median), *_FLOOR_RANGE))


def _step(
    sample: Sample, logs: Floats, units: Floats, floor: float, precision: type[np.floating[Any]]
) -> _Step | None:
    from scipy.linalg import get_blas_funcs, get_lapack_funcs

    weights = np.exp(np.maximum(logs - logs.max(), -200))
    try:
        residuals = sample.residuals(_for_centres(sample, weights))
    except np.linalg.LinAlgError:
        # The weight has gathered on fewer rows than the covariates have terms.
        return None
    residuals /= units
    rows: NDArray[Any] = (
        residuals if precision is np.float64 else np.empty_like(residuals, precision)
    )
    np.multiply(residuals, weights[:, None], out=rows, casting="same_kind")
    del residuals
    syrk, trmm = get_blas_funcs(("syrk", "trmm"), (rows,))
    potrf, trtri = get_lapack_funcs(("potrf", "trtri"), (rows,))
    by_rows = rows.flags.c_contiguous
    operand = rows.T if by_rows else rows
    lower = syrk(1.0, operand, trans=not by_rows, lower=1)
    root, failed = potrf(lower, lower=1, clean=0)
    if failed:
        return None
    unexplained = float((root.diagonal() ** 2 / lower.diagonal()).min())
    inverse, _ = trtri(root, lower=1, overwrite_c=1)
    sphered = trmm(1.0, inverse, operand, not by_rows, lower=1, trans_a=not by_rows, overwrite_b=1)
    distances = (
        np.sqrt(np.einsum("ij,ij->j" if by_rows else "ij,ij->i", sphered, sphered)) / weights
    )
    # Rows that the design fits perfectly, such as a subject's only one, set no scale.
    fitted = min(sample.size.covariates, len(weights) - 1)
    nearest = (
        floor * np.partition(distances, (len(weights) + fitted) // 2)[(len(weights) + fitted) // 2]
    )
    if not np.isfinite(distances).all() or nearest <= 0 or unexplained < 1e-13:
        return None
    change = -np.log(np.maximum(distances, nearest) * weights)
    shape = Shape(lower.T, distances <= nearest)
    return _Step(shape, change - change.mean(), 20 * float(np.finfo(precision).eps) / unexplained)


def _for_centres(sample: Sample, weights: Floats) -> Floats:
    """The weights that place the centres. For subjects of few rows they are Huber's.

    The spatial median of three rows sees them 120° apart whatever their shape, which leaves far
    less information than their degrees of freedom say. A mean keeps it, and needs protection only
    from the rows that are far out.
    """
    codes = sample.subject_codes
    if codes is None or len(codes) >= _FEW_ROWS * (codes.max() + 1):
        return weights
    return np.minimum(weights, np.quantile(weights, _DOWNWEIGHTED))


def _extrapolated(history: deque[tuple[Floats, Floats]], stride: float) -> Floats:
    """Anderson's step: from the mixture of recent points whose changes cancel best."""
    logs, change = history[-1]
    if len(history) > 1:
        points = np.array(history)
        moves, effects = (points[1:] - points[:-1]).transpose(1, 0, 2)
        products = np.einsum("ik,jk->ij", effects, effects)
        products += np.diag(1e-9 * products.diagonal() + 1e-300)
        mixture = np.linalg.solve(products, np.einsum("ik,k->i", effects, change))
        logs = logs - np.einsum("i,ik->k", mixture, moves)
        change = change - np.einsum("i,ik->k", mixture, effects)
    return np.asarray(logs + stride * change)
