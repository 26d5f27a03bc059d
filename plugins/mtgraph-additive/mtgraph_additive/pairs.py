"""Every pair's regression on the terms of all other columns, from one inverse.

Let B hold all terms, K be the inverse of their Gram matrix, and S the terms of a pair. The rows S
of K B span what the other terms leave of the pair's own, and have the Gram matrix K[S, S]. So the
pair's residuals and leverages need only that small block.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mtgraph
from mtgraph_additive.arrays import Floats, Indices, Mask, slices

# Added to the Gram matrix of terms of unit length, so that redundant terms need no special case.
# Near the root of the machine's precision, its bias and the rounding error are both negligible.
RIDGE = 1e-9
# A residual with less of the variance than this, or a row with less room, is fitted exactly.
NOTHING_LEFT = 1e-6
# Keeps the statistic finite for two variables with the same ranks.
_LARGEST_CORRELATION = 1 - 1e-12
# So many rows, of so many variables on each side of a pair, fit a processor's cache. Strides of a
# power of two would crowd into a few of its lines.
_ROWS, _VARIABLES = 1000, 16
_CELLS_AT_ONCE = 2**18
# From so many variables on the rows take most of the time, and the variance needs only four digits.
# Single precision gives those, up to this variance inflation.
_SINGLE_PRECISION_FROM, _SINGLE_PRECISION_INFLATION = 64, 1e5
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
    """Shape (N, N): whether a pair's other columns leave nothing of the row's variable."""


def fit_pairs(basis: Basis) -> PairFits:
    """Correlate the residuals of each pair's scores. The basis's terms are overwritten."""
    inverse, duals, room = _invert(basis)
    count, done = len(basis.widths), 0
    total = count * (count - 1) // 2
    correlations, degrees, inflations = np.empty((3, total))
    determined = np.zeros((count, count), dtype=np.bool_)
    for wide, narrow, paired in _tiles(basis.widths):
        own, other = _terms_of(basis.widths, wide), _terms_of(basis.widths, narrow)
        whitening = _whitening(_block(inverse, own, own))
        i, j = np.nonzero(paired)
        r, variances, maps = _residual_maps(inverse, own[i], other[j], whitening[i])
        first, second = np.sort([wide[i], narrow[j]], axis=0)
        pairs = first * (2 * count - first - 3) // 2 + second - 1
        correlations[pairs] = _reported(r, variances)
        determined[wide[i], narrow[j]], determined[narrow[j], wide[i]] = variances < NOTHING_LEFT
        degrees[pairs], inflations[pairs] = _sandwich(
            duals, room, own, other, whitening, np.split(maps, np.cumsum(paired.sum(axis=1))[:-1])
        )
        mtgraph.report_progress("Testing pairs", done := done + len(pairs), total)
    return PairFits(correlations, degrees, inflations, determined)


def correlations_from(
    widths: Indices, penalties: Floats, grams: Floats, first: Indices, second: Indices
) -> Floats:
    """The correlations of `fit_pairs` alone, for some pairs and each of a stack of Gram matrices.

    With the two scores last in S, the last corner of K[S, S]'s Cholesky factor is that of the
    inverse of their residuals' products. The stack is overwritten.
    """
    from scipy.linalg.lapack import dlauum

    inverses = np.ascontiguousarray(grams).mT
    for inverse in inverses:
        dlauum(_inverse_root(inverse, penalties), lower=1, overwrite_c=1)
    correlations = np.empty((len(grams), len(first)))
    shapes = widths[first] * (widths.max() + 1) + widths[second]
    for alike in (np.flatnonzero(shapes == shape) for shape in np.unique(shapes)):
        a, b = _terms_of(widths, first[alike]), _terms_of(widths, second[alike])
        terms = np.hstack([a[:, 1:], b[:, 1:], a[:, :1], b[:, :1]])
        for some in slices(len(alike), _CELLS_AT_ONCE // (len(grams) * terms.shape[1] ** 2)):
            root = np.linalg.cholesky(_block(inverses, terms[some], terms[some]))
            top, across, last = root[..., -2, -2], root[..., -1, -2], root[..., -1, -1]
            length = np.hypot(across, last)
            variances = np.array([length / top / last, 1 / last]) ** 2
            correlations[:, alike[some]] = _reported(-across / length, variances)
    return correlations


def _reported(r: Floats, variances: Floats) -> Floats:
    """Zero where nothing is left of either variable. Their `variances` are along the first axis."""
    r = np.clip(r, -_LARGEST_CORRELATION, _LARGEST_CORRELATION)
    return np.where(variances.min(axis=0) < NOTHING_LEFT, 0, r)


def _inverse_root(gram: Floats, penalties: Floats) -> Floats:
    """Replace a Gram matrix in column order by the inverse of its lower Cholesky factor."""
    from scipy.linalg.lapack import dpotrf, dtrtri

    np.einsum("ii->i", gram)[:] += penalties + RIDGE
    root, failed = dpotrf(gram, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("The terms' products are not positive definite.")
    return np.asarray(dtrtri(root, lower=1, overwrite_c=1)[0])


def _invert(basis: Basis) -> tuple[Floats, NDArray[Any], Floats]:
    """K's lower triangle; K B, in the place of B; and one minus each row's full leverage."""
    from scipy.linalg.blas import dsyrk, dtrmm, get_blas_funcs
    from scipy.linalg.lapack import dlauum

    terms, room = basis.terms, basis.room.copy()
    blocks = slices(len(room), _ROWS)
    mtgraph.report_progress("Fitting curves", 0, len(blocks))
    root = _inverse_root(dsyrk(1.0, terms.T, trans=1, lower=1), basis.penalties)
    duals: NDArray[Any] = terms
    inflation = np.einsum("ij,ij->j", root, root).max()
    if len(basis.widths) >= _SINGLE_PRECISION_FROM and inflation < _SINGLE_PRECISION_INFLATION:
        # Each block of these lies where rows that have already been read were.
        duals = terms.view(np.float32)[:, : len(room)]
    trmm, cast = get_blas_funcs("trmm", dtype=duals.dtype), root.astype(duals.dtype, copy=False)
    for done, rows in enumerate(blocks, 1):
        block = dtrmm(1.0, root, terms[:, rows].T, side=1, lower=1, trans_a=1)
        room[rows] -= np.einsum("nk,nk->n", block, block)
        duals[:, rows] = trmm(1.0, cast, block, side=1, lower=1, overwrite_b=1).T
        mtgraph.report_progress("Fitting curves", done, len(blocks))
    return dlauum(root, lower=1, overwrite_c=1)[0], duals, room


def _tiles(widths: Indices) -> Iterator[tuple[Indices, Indices, Mask]]:
    """Some variables of one width, some that are no wider, and which of them make new pairs."""
    alike = [np.flatnonzero(widths == width) for width in np.unique(widths)[::-1]]
    groups = [each[some] for each in alike for some in slices(len(each), _VARIABLES)]
    for wide, narrow in combinations_with_replacement(groups, 2):
        if wide is not narrow:
            yield wide, narrow, np.ones((len(wide), len(narrow)), dtype=np.bool_)
        elif len(wide) > 1:
            yield wide[:-1], narrow, wide[:-1, None] < narrow


def _terms_of(widths: Indices, variables: Indices) -> Indices:
    """The positions of their terms, a row for each. They must all have one width."""
    starts = np.cumsum(widths) - widths
    return np.asarray(starts[variables, None] + np.arange(widths[variables[0]]))


def _block(lower: Floats, rows: Indices, columns: Indices) -> Floats:
    """A stack of blocks of symmetric matrices, from their lower triangles in column order."""
    rows, columns = rows[:, :, None], columns[:, None, :]
    places = np.minimum(rows, columns) * lower.shape[-1] + np.maximum(rows, columns)
    return np.asarray(lower.mT.reshape(*lower.shape[:-2], -1).take(places, axis=-1))


def _whitening(grams: Floats) -> Floats:
    return np.asarray(np.linalg.inv(np.linalg.cholesky(grams)))


def _residual_maps(
    inverse: Floats, own: Indices, other: Indices, whitening: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each pair's correlation, the variances of its two residuals, and its maps for `_sandwich`.

    `whitening` makes the `own` rows of K B orthonormal. The maps apply to those, followed by the
    `other` rows. With u and v the sum and difference of the residuals, at unit length, they give
    (u + v) / √2, (u - v) / √2, and then an orthonormal basis of what the `other` rows add.
    """
    width, overlaps = own.shape[1], _block(inverse, other, own) @ whitening.mT
    rest = _whitening(_block(inverse, other, other) - overlaps @ overlaps.mT)
    added = np.concatenate([-rest @ overlaps, rest], axis=2)
    # The two residuals, in the orthonormal basis of all these rows.
    scores = np.zeros((len(own), 2, added.shape[2]))
    scores[:, 0, :width], scores[:, 1, width:] = whitening[:, :, 0], rest[:, :, 0]
    scores[:, 0, width:] = np.vecdot(added[:, :, :width], whitening[:, None, :, 0])
    variances = np.vecdot(scores, scores)
    scores /= np.sqrt(variances)[:, :, None]
    axes = _SUM_AND_DIFFERENCE @ scores
    axes /= np.maximum(np.linalg.norm(axes, axis=2, keepdims=True), RIDGE)
    axes = _SUM_AND_DIFFERENCE @ axes / 2**0.5
    residuals = axes[:, :, width:] @ added
    residuals[:, :, :width] += axes[:, :, :width]
    maps = np.concatenate([residuals, added], axis=1)
    return np.vecdot(scores[:, 0], scores[:, 1]), variances.T, maps


def _sandwich(
    duals: NDArray[Any],
    room: Floats,
    own: Indices,
    other: Indices,
    whitening: Floats,
    maps: list[Floats],
) -> tuple[Floats, Floats]:
    """Each pair's degrees of freedom, and the HC3 variance of its correlation over the Gaussian.

    A row's influence on atanh r is (u² - v²) / 2. For Gaussian residuals in m dimensions, its mean
    square is (1 - h)² / (m (m + 2)). Each `own` variable has `maps` for the last so many `other`.
    """
    kind, width = duals.dtype, own.shape[1]
    cast, sums = [each.astype(kind) for each in maps], [np.zeros((3, len(each))) for each in maps]
    for rows in slices(len(room), _ROWS):
        wide = whitening.astype(kind) @ duals[own, rows]
        rooms = np.einsum("vkn,vkn->vn", wide, wide) + room[rows].astype(kind)
        has_fitted_rows, ones = rooms.min() <= NOTHING_LEFT, np.ones_like(rooms[0])
        both = np.empty((len(other), width + other.shape[1], len(ones)), kind)
        results = np.empty((2 + other.shape[1], len(other), len(ones)), kind)
        both[:, width:] = duals[other, rows]
        for number, (dimensions, squares, fitted_rows) in enumerate(sums):
            both[:, :width] = wide[number]
            mapped = results[:, : len(squares)]
            np.matmul(cast[number], both[-len(squares) :], out=mapped.transpose(1, 0, 2))
            left = np.einsum("kpn,kpn->pn", mapped[2:], mapped[2:])
            left += rooms[number]
            dimensions += left @ ones
            if has_fitted_rows:
                fitted_rows += (left <= NOTHING_LEFT).sum(axis=1)
                left = np.maximum(left, NOTHING_LEFT)
            influences = np.multiply(mapped[0], mapped[1], out=mapped[0])
            influences /= left
            squares += np.vecdot(influences, influences)
    dimensions, squares, fitted_rows = np.hstack(sums)
    free_rows = np.maximum(len(room) - fitted_rows, 1)
    return dimensions - 1, squares * dimensions * (dimensions + 2) / free_rows
