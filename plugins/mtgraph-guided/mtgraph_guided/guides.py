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


def guides_of(correlation: Floats, sources: Indices, targets: Indices) -> Guides:
    """Compare the regressions of every pair, from one inverse and one matrix product.

    With P the inverse and B its 2 × 2 block for the pair, the residuals' covariance is B⁻¹, and the
    coefficients are -B⁻¹ times the pair's rows of P.
    """
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(correlation)
    if failed or factor.diagonal().min() ** 2 < _NOTHING:
        raise mtgraph.NotApplicableError(
            "There is no guide, because some variables, or their ranks, are fully determined by "
            "the others. Leave those out, or use holm or benjamini-hochberg."
        )
    precision = lapack.dpotri(factor)[0].T
    precision += np.tril(precision, -1).T
    products = precision @ precision.T
    blocks = [
        _compared(correlation, precision, products, sources[part], targets[part])
        for part in (slice(start, start + _BLOCK) for start in range(0, len(sources), _BLOCK))
    ]
    return Guides(*map(np.concatenate, zip(*blocks, strict=True)))


def _compared(
    correlation: Floats, precision: Floats, products: Floats, sources: Indices, targets: Indices
) -> Guides:
    def block(matrix: Floats) -> tuple[Floats, Floats, Floats]:
        diagonal = matrix.diagonal()
        return diagonal[sources], matrix[sources, targets], diagonal[targets]

    first, between, second = block(precision)
    determinant = first * second - between**2
    a, b, c = second / determinant, -between / determinant, first / determinant
    x, y, z = block(products)
    # B⁻¹ (P P') B⁻¹ holds the coefficients' inner products, and the identity from the pair itself.
    u, v = a * x + b * y, a * y + b * z
    lengths = a * u + b * v - 1, b * (b * x + 2 * c * y) + c * c * z - 1
    return Guides(
        fits=_cosine(correlation[sources, targets] - b, 1 - a, 1 - c),
        coefficients=_cosine(b * u + c * v, *lengths),
        explained=-np.log(a * c),
    )


def _cosine(product: Floats, first: Floats, second: Floats) -> Floats:
    """From an inner product and two squared lengths. It is 0 if either vector is nothing."""
    cosine = product / np.sqrt(np.maximum(first, _NOTHING) * np.maximum(second, _NOTHING))
    return np.where(np.minimum(first, second) > _NOTHING, np.clip(cosine, -1, 1), 0.0)
