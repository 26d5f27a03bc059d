"""A column's normal scores, and ever finer curves in them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mtgraph_additive.arrays import Floats, Indices

# Each tier of curves halves the gaps between the knots, and so holds the tiers before it.
_GAPS = (4, 8, 16)
TIERS = len(_GAPS) + 1
# The outer knots leave this share of the rows on either side, where the splines are straight.
_TAIL = 0.03
# A last tier gives each value its own mean, if there are no more values than this, and they repeat
# this often on average. Such a column may number years or places, whose effects are not smooth.
_FEW_VALUES, _LEAST_REPEATS = 64, 3
# A direction whose mean square is below this is rounding error.
_REDUNDANT = 1e-12


@dataclass(frozen=True, eq=False)
class Ranked:
    """A column, reduced to the order of its values."""

    codes: Indices
    """For each row, how many distinct values lie below its own."""
    counts: Indices
    """How many rows have each value."""

    @classmethod
    def of(cls, column: Floats) -> "Ranked":
        """Rank a column of numbers."""
        _, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
        return cls(codes, counts)

    def spread(self, curves: Floats, out: Floats) -> None:
        """Turn curves of shape (curves, values) into those of shape (curves, n)."""
        curves.take(self.codes, axis=1, out=out, mode="clip")  # which needs no buffer


def normal_scores(counts: Indices) -> Floats:
    """Van der Waerden's score for each value, from its mid-rank."""
    from scipy.special import ndtri

    return np.asarray(ndtri((np.cumsum(counts) - (counts - 1) / 2) / (counts.sum() + 1)))


def curve_tiers(counts: Indices) -> list[Floats]:
    """Groups of curves, from the smoothest to the finest, each of shape (curves, values).

    Over the rows, all are orthonormal, and orthogonal to a straight line in the scores. A column
    with few values has fewer curves, and a binary one has none.
    """
    scores, roots, rows = normal_scores(counts), np.sqrt(counts), counts.sum()
    spanned = _new_directions(np.stack([roots, roots * scores]), np.empty((0, len(counts))), rows)
    tiers = []
    for curves in _candidates(scores, rows):
        directions = _new_directions(curves * roots, spanned, rows)
        spanned = np.vstack([spanned, directions])
        if len(directions):
            tiers.append(directions / roots)
        if len(spanned) == len(counts):
            break
    return tiers


def _candidates(scores: Floats, rows: int) -> Iterator[Floats]:
    from scipy.special import ndtri

    for tier, gaps in enumerate(_GAPS):
        knots = ndtri(_TAIL + (1 - 2 * _TAIL) * np.arange(gaps + 1) / gaps)
        yield _natural_cubics(scores, knots[1 : -1 : 2 if tier else 1], knots[-1])
    if len(scores) <= min(_FEW_VALUES, rows / _LEAST_REPEATS):
        yield np.eye(len(scores))


def _natural_cubics(scores: Floats, knots: Floats, edge: float) -> Floats:
    """For each knot, a cubic spline with knots there and at ±edge, and straight beyond those."""
    distances = np.abs(scores - np.append(knots, [-edge, edge])[:, None])
    cubes = distances * distances * distances
    share = (knots[:, None] + edge) / (2 * edge)
    return np.asarray(cubes[:-2] - (1 - share) * cubes[-2] - share * cubes[-1])


def _new_directions(vectors: Floats, spanned: Floats, rows: int) -> Floats:
    """Orthonormal rows for what `vectors` add to the orthonormal rows of `spanned`."""
    for _ in range(2):  # the second pass removes the rounding error of the first
        vectors = vectors - (vectors @ spanned.T) @ spanned
    squares, rotation = np.linalg.eigh(vectors @ vectors.T)
    kept = squares > _REDUNDANT * max(rows, squares[-1])
    return np.asarray((rotation[:, kept] / np.sqrt(squares[kept])).T @ vectors)
