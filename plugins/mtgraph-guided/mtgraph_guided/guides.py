"""What the other covariances say about a pair, without its own."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

import mtgraph

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

# A squared length below this is rounding error, which would otherwise be given a direction.
_NOTHING = 1e-12
# So many pairs at a time keep the working arrays in the cache.
_BLOCK = 2**13


class Guides(NamedTuple):
    """For each pair, a comparison of its two variables' regressions on all the others.

    None depends on the pair's own covariance, so under the Gaussian null all are independent of
    its p-value.
    """

    fits: Floats
    """The correlation of the fitted values."""
    coefficients: Floats
    """The cosine between the standardised coefficients."""
    explained: Floats
    """How well the two are predicted: the sum of their -log(1 - R²)."""


def inverse_of(matrix: Floats) -> Floats:
    """Invert a matrix with a unit diagonal, or decline if it is not positive definite."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(matrix)
    if failed or factor.diagonal().min() ** 2 < _NOTHING:
        raise mtgraph.NotApplicableError(
            "There is no guide, because some variables, or their ranks, are fully determined by "
            "the others. Leave those out, or use holm or benjamini-hochberg."
        )
    inverse: Floats = lapack.dpotri(factor)[0].T
    inverse += np.tril(inverse, -1).T
    return inverse


def guides_of(correlation: Floats, precision: Floats, sources: Indices, targets: Indices) -> Guides:
    """Compare the regressions of every pair, in one matrix or in each of a stack.

    With P the inverse and B its 2 × 2 block for the pair, the residuals' covariance is B⁻¹, and the
    coefficients are -B⁻¹ times the pair's rows of P. So one matrix product serves all pairs.
    """
    products = precision @ precision.mT
    blocks = [
        _compared(correlation, precision, products, sources[part], targets[part])
        for part in (slice(start, start + _BLOCK) for start in range(0, len(sources), _BLOCK))
    ]
    return Guides(*(np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True)))


def partial_correlations(precision: Floats, sources: Indices, targets: Indices) -> Floats:
    """Give those of some pairs, from one inverse or from each of a stack."""
    first, between, second = _pair_blocks(precision, sources, targets)
    return np.asarray(-between / np.sqrt(first * second))


def residual_covariances(
    precision: Floats, sources: Indices, targets: Indices
) -> tuple[Floats, ...]:
    """Give each pair's first variance, covariance and second variance, given all the others."""
    first, between, second = _pair_blocks(precision, sources, targets)
    determinant = first * second - between**2
    return second / determinant, -between / determinant, first / determinant


def _pair_blocks(matrix: Floats, sources: Indices, targets: Indices) -> tuple[Floats, ...]:
    """Give the entries (i, i), (i, j) and (j, j) for each pair, of one matrix or of a stack."""
    diagonal = matrix.diagonal(axis1=-2, axis2=-1)
    between = _entries(matrix, sources, targets)
    return diagonal.take(sources, axis=-1), between, diagonal.take(targets, axis=-1)


def _entries(matrix: Floats, sources: Indices, targets: Indices) -> Floats:
    flat = matrix.reshape(*matrix.shape[:-2], -1)
    return np.asarray(flat.take(sources * matrix.shape[-1] + targets, axis=-1))


def _compared(
    correlation: Floats, precision: Floats, products: Floats, sources: Indices, targets: Indices
) -> Guides:
    a, b, c = residual_covariances(precision, sources, targets)
    x, y, z = _pair_blocks(products, sources, targets)
    # B⁻¹ (P P') B⁻¹ holds the coefficients' inner products, and the identity from the pair itself.
    u, v = a * x + b * y, a * y + b * z
    lengths = a * u + b * v - 1, b * (b * x + 2 * c * y) + c * c * z - 1
    return Guides(
        fits=_cosine(_entries(correlation, sources, targets) - b, 1 - a, 1 - c),
        coefficients=_cosine(b * u + c * v, *lengths),
        explained=-np.log(a * c),
    )


def _cosine(product: Floats, first: Floats, second: Floats) -> Floats:
    """From an inner product and two squared lengths. It is 0 if either vector is nothing."""
    cosine = product / np.sqrt(np.maximum(first, _NOTHING) * np.maximum(second, _NOTHING))
    return np.where(np.minimum(first, second) > _NOTHING, np.clip(cosine, -1, 1), 0.0)
