"""Rows that belong together, and the removal of their means without a matrix of dummies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtgraph.samples.collinearity import TOLERANCE
from mtgraph.support.arrays import Floats, Indices
from mtgraph.support.errors import InputError
from mtgraph.support.prose import flag, named, quoted

_BAND_CELLS = 2**15


@dataclass(frozen=True, eq=False)
class Subjects:
    name: str
    codes: Indices
    """Each row's subject. They are numbered from 0, and none is without a row."""

    @classmethod
    def numbered(cls, name: str, codes: Indices) -> Subjects:
        """From numbers of which some may be unused."""
        used = np.bincount(codes) > 0
        return cls(name, codes if used.all() else (np.cumsum(used) - 1)[codes])

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.codes)

    @property
    def count(self) -> int:
        return len(self.sizes)

    def take(self, rows: Indices) -> Subjects:
        return Subjects.numbered(self.name, self.codes[rows])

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
            raise InputError(
                f"Within each {quoted(self.name)}, there is no variation in {named(fixed)}. The "
                f"within-subject graph has no place for that: use {flag('--exclude', fixed[:50])}."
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
