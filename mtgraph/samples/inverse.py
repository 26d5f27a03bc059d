"""Inverting a correlation matrix into partial correlations. Never a pseudo-inverse."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE, dependence_error
from mtgraph.samples.moments import standardised
from mtgraph.support.arrays import (
    Floats,
    read_only,
    scale_upper_triangle,
    upper_triangle,
)
from mtgraph.support.errors import InputError
from mtgraph.support.prose import named

# Forming products squares the condition number. Past this variance inflation that costs more
# than six digits, so the data themselves are factored instead.
_CHOLESKY_LIMIT = 1e6


class Inverse(NamedTuple):
    partial_correlations: Floats
    """One for each pair."""
    inflation: Floats
    """The diagonal of the inverse correlation matrix: 1 / (1 - R²) for each variable."""


def invert(upper: Floats, data: Floats | None, names: Sequence[str], opening: str = "") -> Inverse:
    """Invert the correlation matrix whose upper triangle is given, or say why it is singular."""
    from scipy.linalg import lapack, qr

    factor, failed = lapack.dpotrf(upper.T, lower=1, clean=0)
    precision = None if failed else _inverse_from(factor)
    if data is None:
        if precision is None or not precision.diagonal().max() < 1 / TOLERANCE:
            raise _matrix_error(upper, names)
    elif precision is None or not precision.diagonal().max() < _CHOLESKY_LIMIT:
        del factor, precision
        root = qr(standardised(data, names)[0], mode="raw", overwrite_a=True)[1]
        root /= np.sqrt(len(data))
        precision = _inverse_from(root.T.copy(order="F"))
        if precision is None or not precision.diagonal().max() < 1 / TOLERANCE:
            raise dependence_error(root, names, data, opening)
    inflation = precision.diagonal().copy()
    scale_upper_triangle(precision, 1 / np.sqrt(inflation))
    partial = upper_triangle(precision)
    return Inverse(read_only(np.subtract(0.0, partial, out=partial)), read_only(inflation))


def require_semidefinite(upper: Floats, names: Sequence[str]) -> None:
    if np.linalg.eigvalsh(upper, UPLO="U")[0] < -1e-6 * len(upper):
        raise _matrix_error(upper, names)


def _inverse_from(lower_factor: Floats) -> Floats | None:
    from scipy.linalg import lapack

    inverse, failed = lapack.dpotri(lower_factor, lower=1, overwrite_c=1)
    return None if failed else inverse.T


def _matrix_error(upper: Floats, names: Sequence[str]) -> InputError:
    eigenvalues, vectors = np.linalg.eigh(upper, UPLO="U")
    if eigenvalues[0] > -TOLERANCE:
        kept = np.where(eigenvalues > 1e-15 * eigenvalues[-1], eigenvalues, 0)
        root = np.asarray(np.linalg.qr(np.sqrt(kept)[:, None] * vectors.T, mode="r"))
        return dependence_error(root, names, opening="The matrix is not positive definite. ")
    weights = np.abs(vectors[:, 0])
    involved = compress(names, weights > 0.25 * weights.max())
    return InputError(
        f"The matrix is not positive definite (as correlations, its smallest eigenvalue is "
        f"{eigenvalues[0]:.2g}), so no data can have it. The conflict is mainly among "
        f"{named(involved)}. Look for a typing error or coarse rounding, and compute every entry "
        "from the same rows."
    )


def distances_to_roots(r: Floats) -> tuple[Floats, Floats]:
    """s_ij - x1 and x2 - s_ij, in units of 1 / g, where x1 < x2 are the roots of det S.

    With P = S⁻¹ and g = sqrt(P_ii P_jj), the roots are x1 = s_ij - 1 / (g + P_ij) and
    x2 = s_ij + 1 / (g - P_ij), and P_ij = -r g. Distances keep their accuracy in a narrow interval.
    """
    return 1 / (1 - r), 1 / (1 + r)
