"""The latent correlation of each pair: the one at which its scores have their observed product.

By Mehler's formula the expected product of two scores is F(ρ) = Σ a_l b_l ρ^l, where a and b are
their Hermite coefficients. F rises with ρ. Groups of rows have their own F, and share ρ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtgraph_polychoric.margins import Floats, Indices, Margins

# A series is used only where ρ to the power of its length is below this. The coefficients fall
# too, so the error in ρ is smaller still.
TRUNCATION = 1e-5
_LENGTHS = (32, 128, 512, 2048, 8192)
STRONGEST = TRUNCATION ** (1 / _LENGTHS[-1])
_BLOCK_CELLS = 2**17
_ITERATIONS = 60
_CONVERGED = 1e-11


@dataclass(frozen=True, eq=False)
class LatentCorrelations:
    """The estimates, and what their variance needs.

    Attributes
    ----------
    matrix : array of shape (N, N)
        NaN where the correlation is beyond ±`STRONGEST`. It need not be positive definite.
    slopes : array of shape (N, N)
        The derivative of the sum of products over all rows by the correlation.
    unseen : array of shape (N, N)
        For a pair that was moved off its bound, what one row in its empty cell would add to that
        sum. Otherwise zero.
    series : array of shape (groups, terms, N)
        The Hermite coefficients, as many as the strongest pair needs.
    """

    matrix: Floats
    slopes: Floats
    unseen: Floats
    series: Floats


def latent_correlations(groups: Sequence[Margins]) -> LatentCorrelations:
    """Estimate every pair's correlation, with longer series for the pairs that need them."""
    products, unseen = _products(groups)
    sizes = np.array([len(group.codes) for group in groups], dtype=np.float64)
    matrix, slopes = np.eye(len(products)), np.ones_like(products)
    first, second = np.triu_indices(len(products), 1)
    for terms in _LENGTHS:
        series = np.stack([group.series(terms) for group in groups])
        for block in _blocks(len(first), terms * len(groups)):
            i, j = first[block], second[block]
            coefficients = np.einsum("g,glp,glp->lp", sizes, series[:, :, i], series[:, :, j])
            roots, derivatives = _solve(coefficients, products[i, j])
            matrix[i, j] = matrix[j, i] = roots
            slopes[i, j] = slopes[j, i] = derivatives
        unsolved = np.isnan(matrix[first, second])
        first, second = first[unsolved], second[unsolved]
        if not len(first):
            break
    return LatentCorrelations(matrix, slopes, unseen, series)


def powers(values: Floats, terms: int) -> Floats:
    """`values` to the powers 1 to `terms`, along a new first axis."""
    return np.asarray(np.broadcast_to(values, (terms, *values.shape)).cumprod(axis=0))


def _products(groups: Sequence[Margins]) -> tuple[Floats, Floats]:
    """The sums of products of scores, kept half a count inside the bounds that the margins set.

    An empty cell puts a pair on its bound, where the correlation would be ±1.
    """
    variables = groups[0].codes.shape[1]
    observed, lowest, highest, one_count = np.zeros((4, variables, variables))
    for group in groups:
        scores = group.scores[group.codes]
        observed += scores.T @ scores
        scores.sort(axis=0)
        highest += scores.T @ scores
        lowest += scores.T @ scores[::-1].copy()
        steps = group.largest_steps()
        one_count = np.maximum(one_count, np.outer(steps, steps))
    # Where independence expects less than one row in the cell, half a count could reverse the
    # sign. Such a pair moves only halfway to independence.
    inside = np.clip(
        observed,
        lowest + np.minimum(one_count, -lowest) / 2,
        highest - np.minimum(one_count, highest) / 2,
    )
    unseen = np.where(inside == observed, 0, one_count)
    np.fill_diagonal(unseen, 0)
    return inside, unseen


def _blocks(pairs: int, cells_per_pair: int) -> list[Indices]:
    count = -(-pairs * cells_per_pair // _BLOCK_CELLS)
    return np.array_split(np.arange(pairs), min(count, pairs))


def _solve(coefficients: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The roots of F(ρ) = target and the slopes there, or NaN beyond the series' reach."""
    terms = len(coefficients)
    reach = TRUNCATION ** (1 / terms)
    low, high = powers(np.array([-reach, reach]), terms).T @ coefficients
    within = (low <= targets) & (targets <= high)
    roots, slopes = np.full((2, len(targets)), np.nan)
    roots[within], slopes[within] = _newton(coefficients[:, within], targets[within], reach)
    return roots, slopes


def _newton(coefficients: Floats, targets: Floats, reach: float) -> tuple[Floats, Floats]:
    """Newton's method, which bisects whenever a step would leave the bracket of the root."""
    terms = len(coefficients)
    derivative = coefficients[1:] * np.arange(2, terms + 1)[:, None]
    low, high = np.full(len(targets), -reach), np.full(len(targets), reach)
    roots = np.zeros(len(targets))
    for _ in range(_ITERATIONS):
        raised = powers(roots, terms)
        excess = np.einsum("lp,lp->p", coefficients, raised) - targets
        slopes = coefficients[0] + np.einsum("lp,lp->p", derivative, raised[:-1])
        low, high = np.where(excess < 0, roots, low), np.where(excess > 0, roots, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            stepped = roots - excess / slopes
        stepped = np.where((low <= stepped) & (stepped <= high), stepped, (low + high) / 2)
        change, roots = np.abs(stepped - roots), stepped
        if (change < _CONVERGED).all():
            break
    return roots, slopes
