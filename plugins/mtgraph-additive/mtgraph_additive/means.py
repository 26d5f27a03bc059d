"""Removing each subject's own mean."""

import numpy as np

from mtgraph_additive.arrays import Floats, Indices


class Means:
    """The subjects' means, or the one mean of all rows where there are no subjects.

    `spent` counts degrees of freedom that the rows have lost already, as to their trends.
    """

    def __init__(self, codes: Indices | None, rows: int, spent: int = 0) -> None:
        self._codes = np.zeros(rows, dtype=np.intp) if codes is None else codes
        self._sizes = np.bincount(self._codes)
        kept = 1 - spent / max(rows - int(np.count_nonzero(self._sizes)), 1)
        self.room: Floats = kept * (1 - 1 / self._sizes[self._codes])
        """One minus each row's leverage."""

    def removed_from(self, terms: Floats) -> Floats:
        """Centre an array of shape (terms, n) in place, and return it."""
        if len(self._sizes) == 1:
            terms -= terms.mean(axis=1, keepdims=True)
            return terms
        for term in terms:
            term -= (np.bincount(self._codes, term) / np.maximum(self._sizes, 1))[self._codes]
        return terms
