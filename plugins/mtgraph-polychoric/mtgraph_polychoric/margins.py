"""Each column as a step function of a standard normal variable, and its Hermite series."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import sqrt
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

# Values whose normal scores round to the same multiple of this share a level. The merged column is
# still a step function of its latent variable, so this adds no bias. It costs 0.03% of a
# continuous column's variance, and leaves some 100 levels however many rows there are.
_RESOLUTION = 1 / 16


@dataclass(frozen=True, eq=False)
class Margins:
    """The levels of N columns in one group of n rows, numbered through the columns in order.

    Attributes
    ----------
    codes : array of shape (n, N)
        Each cell's level.
    starts : array of shape (N + 1,)
        Column i has the levels from `starts[i]` up to `starts[i + 1]`.
    shares, scores : arrays with an entry for each level
        Its share of the rows, and the mean of the latent variable in it.
    thresholds, steps : arrays with an entry for each level
        Where it begins on the latent scale, and how far the score rises there. Both are zero for
        a column's lowest level.
    """

    codes: NDArray[np.int32]
    starts: Indices
    shares: Floats
    scores: Floats
    thresholds: Floats
    steps: Floats

    def hermite(self) -> Iterator[Floats]:
        """The orthonormal Hermite polynomials of degree 0, 1, 2, ... at the thresholds."""
        previous, current = np.zeros_like(self.thresholds), np.ones_like(self.thresholds)
        degree = 0
        while True:
            yield current
            following = (self.thresholds * current - sqrt(degree) * previous) / sqrt(degree + 1)
            previous, current, degree = current, following, degree + 1

    def series(self, terms: int) -> Floats:
        """The Hermite coefficients of degree 1 to `terms` of each column's score: (terms, N)."""
        weights = self.steps * _density(self.thresholds)
        sums = [
            np.add.reduceat(weights * polynomial, self.starts[:-1])
            for polynomial in islice(self.hermite(), terms)
        ]
        return np.asarray(sums / np.sqrt(np.arange(1, terms + 1))[:, None])

    def largest_steps(self) -> Floats:
        """Each column's largest rise in score from one level to the next: shape (N,)."""
        return np.maximum.reduceat(self.steps, self.starts[:-1])


def margins_of(values: Floats) -> Margins:
    """Find the levels and thresholds of each column of `values`, from its order alone."""
    codes = np.empty(values.shape, dtype=np.int32)
    starts, counts = [0], []
    for column, cells in enumerate(values.T):
        levels, count = _levels(cells)
        codes[:, column] = starts[-1] + levels
        starts.append(starts[-1] + len(count))
        counts.append(count)
    return _from_counts(codes, np.array(starts), np.concatenate(counts))


def _levels(cells: Floats) -> tuple[Indices, Indices]:
    """Each cell's level, and each level's count."""
    from scipy.special import ndtri

    distinct, counts = np.unique(cells, return_counts=True)
    rounded = np.rint(ndtri((counts.cumsum() - counts / 2) / len(cells)) / _RESOLUTION)
    firsts = np.flatnonzero(np.diff(rounded, prepend=-np.inf))
    return np.searchsorted(distinct[firsts[1:]], cells, "right"), np.add.reduceat(counts, firsts)


def _from_counts(codes: NDArray[np.int32], starts: Indices, counts: Indices) -> Margins:
    from scipy.special import ndtri

    rows = len(codes)
    below = (counts.cumsum() - counts) % rows
    lower, upper = ndtri(below / rows), ndtri((below + counts) / rows)
    shares = counts / rows
    scores = (_density(lower) - _density(upper)) / shares
    steps = np.where(below > 0, np.diff(scores, prepend=0), 0)
    return Margins(codes, starts, shares, scores, np.where(below > 0, lower, 0), steps)


def _density(points: Floats) -> Floats:
    return np.exp(-(points**2) / 2) / sqrt(2 * np.pi)
