"""The variance of the latent partial correlations, from each row's influence on them."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

import mtgraph
from mtgraph_polychoric.correlations import TRUNCATION, LatentCorrelations, powers
from mtgraph_polychoric.margins import Floats, Margins

# Rows are taken in blocks that fit the processor's cache.
_BLOCK_CELLS = 2**15
_TERMS_AT_ONCE = 32
# Rows × variables³ beyond which the work takes seconds.
_SLOW = 1e10


def partial_correlations(
    groups: Sequence[Margins], latent: LatentCorrelations, nodes: int
) -> tuple[Floats, Floats]:
    """The partial correlations among the first `nodes` columns, and their variances.

    Each is given all other columns, and they come in the order of `numpy.triu_indices`.
    """
    precision = np.linalg.inv(latent.matrix)
    roots = np.sqrt(precision.diagonal()[:nodes])
    loadings = precision[:, :nodes] / roots
    first, second = np.triu_indices(nodes, 1)
    estimates = -loadings[first, second] / roots[first]
    variances = np.zeros(len(first))
    for halves in _influences(groups, latent):
        # With Ψ = half + half', and B = Q' Ψ Q, the influence is B_ij + r (B_ii + B_jj) / 2.
        moved = loadings.T @ (halves.reshape(-1, len(precision)) @ loadings).reshape(
            len(halves), -1, nodes
        )
        moved = np.ascontiguousarray(moved.transpose(1, 2, 0))
        own = moved[np.arange(nodes), np.arange(nodes)]
        influences = moved[first, second] + moved[second, first]
        influences += estimates[:, None] * (own[first] + own[second])
        variances += np.einsum("pr,pr->p", influences, influences)
    return estimates, variances


def _influences(groups: Sequence[Margins], latent: LatentCorrelations) -> Iterator[Floats]:
    """Blocks of rows' influences on the correlations: each is a matrix plus its transpose."""
    variables = len(latent.matrix)
    weights = (1 - np.eye(variables)) / latent.slopes
    size = max(1, _BLOCK_CELLS // variables**2)
    done, total = 0, sum(len(group.codes) for group in groups)
    for group, series in zip(groups, latent.series, strict=True):
        column = np.repeat(np.arange(variables), np.diff(group.starts))
        offsets = _offsets(group, series, latent.matrix) * weights[column]
        factors = group.scores[:, None] * weights[column] / 2
        for start in range(0, len(group.codes), size):
            codes = group.codes[start : start + size]
            halves = factors.take(codes, axis=0)
            halves *= group.scores[codes][:, None, :]
            halves -= offsets.take(codes, axis=0)
            yield halves
            done += len(codes)
            if total * variables**3 > _SLOW:
                mtgraph.report_progress("Latent variances", done, total)
    yield from _unseen_rows(latent, size)


def _unseen_rows(latent: LatentCorrelations, size: int) -> Iterator[Floats]:
    """The half rows that fill empty cells. Without them such a pair would seem the most certain."""
    first, second = np.nonzero(np.triu(latent.unseen))
    for start in range(0, len(first), size):
        i, j = first[start : start + size], second[start : start + size]
        halves = np.zeros((len(i), *latent.matrix.shape))
        halves[np.arange(len(i)), i, j] = np.sqrt(0.5) * latent.unseen[i, j] / latent.slopes[i, j]
        yield halves


def _offsets(group: Margins, series: Floats, correlations: Floats) -> Floats:
    """What a row at each level of a column adds to its expected product with each other column.

    That is half of the product itself, and the effect of moving the column's thresholds.
    """
    offsets, products = _conditional_scores(group, series, correlations)
    offsets *= group.steps[:, None]
    for column, (start, stop) in enumerate(pairwise(group.starts)):
        passed = offsets[start:stop].cumsum(axis=0)
        offsets[start:stop] = passed - group.shares[start:stop] @ passed + products[column] / 2
    return offsets


def _conditional_scores(
    group: Margins, series: Floats, correlations: Floats
) -> tuple[Floats, Floats]:
    """Each column's expected score at every threshold, and each pair's expected product."""
    others = correlations - np.eye(len(correlations))
    expected = np.zeros((len(group.scores), len(others)))
    products = np.zeros_like(others)
    polynomials = islice(group.hermite(), 1, None)
    for done in range(0, len(series), _TERMS_AT_ONCE):
        hermite = np.array(list(islice(polynomials, _TERMS_AT_ONCE)))
        coefficients = series[done : done + _TERMS_AT_ONCE]
        for column in np.flatnonzero(np.abs(others).max(axis=1) ** done > TRUNCATION):
            levels = slice(*group.starts[column : column + 2])
            damped = coefficients * powers(others[column], _TERMS_AT_ONCE) * others[column] ** done
            expected[levels] += hermite[:, levels].T @ damped
            products[column] += coefficients[:, column] @ damped
    return expected, products
