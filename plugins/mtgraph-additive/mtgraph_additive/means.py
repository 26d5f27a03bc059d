"""Removing what is not fitted by curves: each subject's own mean, and any trends."""

import numpy as np

import mtgraph
from mtgraph_additive.arrays import Floats


class Means:
    """The subjects' means, or the one mean of all rows; with `detrend`, means that move in time."""

    def __init__(self, sample: mtgraph.Sample) -> None:
        codes = sample.subject_codes
        self._sample = sample
        self._codes = np.zeros(sample.observations, dtype=np.intp) if codes is None else codes
        self._sizes = np.bincount(self._codes)
        leverages = sample.leverages if sample.is_filtered else 1 / self._sizes[self._codes]
        self.room: Floats = 1 - leverages
        """One minus each row's leverage."""

    def removed_from(self, terms: Floats) -> Floats:
        """Centre an array of shape (terms, n) in place, and return it."""
        if self._sample.is_filtered:
            terms[:] = self._sample.adjusted(terms.T).T
        elif len(self._sizes) == 1:
            terms -= terms.mean(axis=1, keepdims=True)
        else:
            for term in terms:
                term -= (np.bincount(self._codes, term) / np.maximum(self._sizes, 1))[self._codes]
        return terms
