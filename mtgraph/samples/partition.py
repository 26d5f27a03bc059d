"""A division of the rows, and the removal of their means without a matrix of dummies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import redundancy
from mtgraph.support.prose import named, quoted
from mtgraph.support.spelling import typed

LEAST_CLUSTERS, LEAST_IN_A_GROUP, LEAST_EFFECTIVE = 8, 4, 3
"""With fewer, their spread says too little about a variance."""
_BAND_CELLS = 2**15


def effective_count(sizes: ArrayLike) -> float:
    """Kish's effective number of units with these sizes."""
    weights = np.asarray(sizes, dtype=np.float64)
    return float(weights.sum() ** 2 / (weights @ weights))


@dataclass(frozen=True, eq=False)
class Partition:
    """A division of the rows: into subjects, clusters or series."""

    name: str
    codes: Indices
    """Each row's subject. They are numbered from 0, and none is without a row."""
    labels: NDArray[Any] | None = None
    """Each one's label, by which groups' clusters are matched."""

    @classmethod
    def numbered(cls, name: str, codes: Indices, labels: NDArray[Any] | None = None) -> Partition:
        """From numbers of which some may be unused."""
        used = np.bincount(codes) > 0
        labels = None if labels is None else labels[: len(used)][used]
        return cls(name, codes if used.all() else (np.cumsum(used) - 1)[codes], labels)

    @classmethod
    def single(cls, rows: int) -> Partition:
        """All rows as one series."""
        return cls("", np.zeros(rows, dtype=np.intp))

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def effective_count(self) -> float:
        """The number of equally large ones that would hold as much information."""
        return effective_count(self.sizes)

    def lie_within(self, codes: Indices) -> bool:
        """Whether each subject's rows all have the same one of `codes`."""
        own = np.empty(self.count, dtype=codes.dtype)
        own[self.codes] = codes
        return bool(np.array_equal(own[self.codes], codes))

    def take(self, rows: Indices) -> Partition:
        return Partition.numbered(self.name, self.codes[rows], self.labels)

    def means(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Shape (subjects, columns), in the memory order of `values`."""
        from scipy.sparse import csc_array

        totals = self.sizes if weights is None else np.bincount(self.codes, weights)
        if weights is None and values.flags.f_contiguous:
            return np.array([np.bincount(self.codes, column) / totals for column in values.T]).T
        entries = np.ones(len(values)) if weights is None else weights
        membership = csc_array((entries, self.codes, np.arange(len(values) + 1)))
        return np.asarray(membership @ values / totals[:, None])

    def centred(self, values: Floats, weights: Floats | None = None) -> Floats:
        return self._without(values, self.means(values, weights))

    def within(self, values: Floats, names: Sequence[str]) -> Floats:
        """`centred`, but refusing the variables of which that leaves only rounding errors."""
        means = self.means(values)
        residuals = self._without(values, means)
        least = np.sqrt(TOLERANCE) * np.ptp(means, axis=0) + 1e-13 * np.abs(means).max(axis=0)
        # A few rows clear most columns, and only the others are read whole.
        unclear = np.flatnonzero(np.abs(residuals[:256]).max(axis=0) <= least).tolist()
        if fixed := [names[i] for i in unclear if np.abs(residuals[:, i]).max() <= least[i]]:
            raise redundancy(
                f"Within each {quoted(self.name)}, there is no variation in {named(fixed)}. The "
                f"within-subject graph has no place for that: use {typed('exclude', fixed[:50])}.",
                fixed,
                f"constant within each {quoted(self.name)}",
            )
        return residuals

    def _without(self, values: Floats, means: Floats) -> Floats:
        residuals = np.empty_like(values)
        if means.flags.f_contiguous:
            for column, own, target in zip(values.T, means.T, residuals.T, strict=True):
                np.subtract(column, own.take(self.codes, out=target, mode="clip"), out=target)
            return residuals
        rows = max(1, _BAND_CELLS // values.shape[1])
        for start in range(0, len(values), rows):
            band = slice(start, start + rows)
            np.subtract(values[band], means.take(self.codes[band], axis=0), out=residuals[band])
        return residuals
