"""Every pair's regression on the terms of all other columns, from one inverse.

Let B hold all terms, K be the inverse of their Gram matrix, and S the terms of a pair. The rows S
of K B span what the other terms leave of the pair's own, and have the Gram matrix K[S, S]. So the
pair's residuals and leverages need only that small block.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from mtgraph_additive.arrays import Floats, Indices, Mask

# Added to the Gram matrix of terms of unit length, so that redundant terms need no special case.
# Near the root of the machine's precision, its bias and the rounding error are both negligible.
RIDGE = 1e-9
# A residual with less of the variance than this, or a row with less room, is fitted exactly.
_NOTHING_LEFT = 1e-6
# How many numbers are worked on at once. They fit a processor's cache.
_TILE = 2**16
_ROWS = 512
_SUM_AND_DIFFERENCE = np.array([[1.0, 1.0], [1.0, -1.0]])


@dataclass(frozen=True, eq=False)
class Basis:
    """The regressors of all pairs."""

    terms: Floats
    """Shape (terms, n): each variable's terms, its scores first, and then the covariates'."""
    widths: Indices
    """How many terms each variable has."""
    penalties: Floats
    """For each term, what is added to its squared length. Zero is plain least squares."""
    room: Floats
    """One minus each row's leverage on the means that the terms have been freed of."""


@dataclass(frozen=True, eq=False)
class PairFits:
    """One entry for each pair, in the order of `numpy.triu_indices(N, 1)`."""

    correlations: Floats
    degrees_of_freedom: Floats
    """Of the regression, less one for the correlation."""
    inflations: Floats
    """How many times the correlation's variance exceeds that for Gaussian residuals."""
    determined: Mask
    """Shape (M, 2): whether the other columns leave nothing of the first, or of the second."""


def fit_pairs(basis: Basis) -> PairFits:
    """Correlate the residuals of each pair's scores. The basis's terms are overwritten."""
    inverse, room = _invert(basis)
    ends = np.column_stack(np.triu_indices(len(basis.widths), 1))
    correlations, degrees, inflations = np.empty((3, len(ends)))
    determined = np.empty(ends.shape, dtype=np.bool_)
    for pairs, own, second in _batches(basis.widths, ends):
        whitening = np.linalg.inv(np.linalg.cholesky(inverse[own[:, :, None], own[:, None, :]]))
        scores = whitening[:, :, [0, second]]
        variances = np.einsum("pkj,pkj->pj", scores, scores)
        determined[pairs] = variances < _NOTHING_LEFT
        a, b = np.moveaxis(scores / np.sqrt(variances)[:, None, :], 2, 0)
        correlations[pairs] = np.einsum("pk,pk->p", a, b)
        axes = _SUM_AND_DIFFERENCE @ np.stack([a, b], axis=1)
        axes /= np.maximum(np.linalg.norm(axes, axis=2, keepdims=True), RIDGE)
        maps = np.concatenate([_SUM_AND_DIFFERENCE @ axes @ whitening / 2**0.5, whitening], axis=1)
        degrees[pairs], inflations[pairs] = _sandwich(basis.terms, own, maps, room)
    return PairFits(correlations, degrees, inflations, determined)


def _invert(basis: Basis) -> tuple[Floats, Floats]:
    """K, and one minus each row's leverage on all terms. It replaces B with K B."""
    terms = basis.terms
    gram = terms @ terms.T + np.diag(basis.penalties + RIDGE)
    root = np.linalg.inv(np.linalg.cholesky(gram))
    room = basis.room.copy()
    for rows in _slices(len(room), _ROWS):
        orthonormal = root @ terms[:, rows]
        room[rows] -= np.einsum("kn,kn->n", orthonormal, orthonormal)
        terms[:, rows] = root.T @ orthonormal
    return root.T @ root, room


def _batches(widths: Indices, ends: Indices) -> Iterator[tuple[Indices, Indices, int]]:
    """Some pairs of like widths, each one's terms, and where the second variable's begin."""
    starts = np.cumsum(widths) - widths
    shapes = widths[ends] @ [widths.max() + 1, 1]
    for shape in np.unique(shapes):
        alike = np.flatnonzero(shapes == shape)
        first, second = widths[ends[alike[0]]]
        count = max(1, _TILE // (first + second) ** 2)
        for some in _slices(len(alike), count):
            pairs = alike[some]
            left, right = starts[ends[pairs]].T[:, :, None]
            yield pairs, np.hstack([left + np.arange(first), right + np.arange(second)]), int(first)


def _sandwich(duals: Floats, own: Indices, maps: Floats, room: Floats) -> tuple[Floats, Floats]:
    """Each pair's degrees of freedom, and the HC3 variance of its correlation over the Gaussian.

    With u and v the sum and difference of the residuals, at unit length, a row's influence on
    atanh r is (u² - v²) / 2. For Gaussian residuals in m dimensions, its mean square is
    (1 - h)² / (m (m + 2)). Applied to a pair's rows of K B, `maps` gives (u + v) / √2,
    (u - v) / √2, and then an orthonormal basis of those rows.
    """
    dimensions, squares, free_rows = np.zeros((3, len(own)))
    count = max(1, _TILE // (own.shape[1] * min(len(room), _ROWS)))
    for rows, pairs in product(_slices(len(room), _ROWS), _slices(len(own), count)):
        mapped = maps[pairs] @ duals[own[pairs], rows]
        left = np.einsum("pkn,pkn->pn", mapped[:, 2:], mapped[:, 2:])
        left += room[rows]
        dimensions[pairs] += left.sum(axis=1)
        free_rows[pairs] += left.shape[1]
        if left.min() <= _NOTHING_LEFT:
            free_rows[pairs] -= (left <= _NOTHING_LEFT).sum(axis=1)
            left = np.maximum(left, _NOTHING_LEFT)
        influences = mapped[:, 0] * mapped[:, 1] / left
        squares[pairs] += np.vecdot(influences, influences)
    return dimensions - 1, squares * dimensions * (dimensions + 2) / np.maximum(free_rows, 1)


def _slices(length: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, length, step)]
