"""Westfall and Young's step-down max-t procedure, calibrated on independent variables."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil, isqrt

import numpy as np

from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.compatibility import is_on_all_pairs
from mtgraph.core.evidence import Evidence
from mtgraph.core.fast_paths import fast_path
from mtgraph.core.procedure import Procedure
from mtgraph.support.arrays import (
    Floats,
    Indices,
    Mask,
    all_pair_ends,
    pair_numbers,
    symmetric_matrix,
)
from mtgraph.support.errors import NotApplicableError, checked_count
from mtgraph.support.references import WESTFALL_YOUNG
from mtgraph.support.spelling import typed

# With k null maxima beyond the critical value, a fixed seed's true level is off by about
# 1 / sqrt(k) of α. Below ten, the seed matters nearly as much as the data.
_LEAST_TAIL = 10


@dataclass(frozen=True)
class MaxT(Procedure):
    """Compares each pair with the strongest of the remaining pairs in simulated null samples.

    The null samples come from `seed`, so the same data always give the same graph.
    """

    name = "max-t"
    summary = "Step-down on the simulated joint null; much more powerful when n is near N"
    citation = "the step-down max-t procedure of Westfall and Young (1993)"
    references = (WESTFALL_YOUNG,)
    controls = "weak-fwer"
    accepts = ("chosen-pairs",)
    condition = "up to the Monte Carlo error of the resamples"
    caveat = (
        "On other graphs that rate has been measured to stay near the level, but not proved to."
    )
    _aliases = ("maxt", "t-max")

    resamples: int = 9999
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "resamples", checked_count(self.resamples, "resamples", 1))
        object.__setattr__(self, "seed", checked_count(self.seed, "seed", 0))

    def check_alpha(self, alpha: float) -> None:
        needed = ceil(_LEAST_TAIL / alpha - 1e-9) - 1
        if self.resamples < needed:
            raise NotApplicableError(
                f"{self.resamples:,} resamples cannot resolve alpha = {alpha:g}. "
                f"Use {typed('resamples', needed)} or more."
            )

    def adjust(self, evidence: Evidence) -> Floats:
        evidence.null_batches(self.resamples, self.seed)  # declines evidence that has no such null
        weakest_first = np.argsort(evidence.strengths)
        observed = evidence.strengths[weakest_first]
        columns = _null_columns(evidence.strengths, is_on_all_pairs(evidence))[weakest_first]
        count = partial(_times_beaten, columns, observed)
        beaten = evidence.null_total(count, self.resamples, self.seed)
        adjusted = np.empty(len(evidence))
        adjusted[weakest_first] = np.maximum.accumulate(self._p_value(beaten)[::-1])[::-1]
        # Monte Carlo error could put the weakest pairs below their own p-values.
        return np.maximum(adjusted, evidence.p_values)

    @fast_path
    def decide_batch(self, batch: EvidenceBatch, alpha: float) -> Mask:
        null = batch.remember(
            ("max-t", self.resamples, self.seed), lambda: _NullMaxima(self, next(iter(batch)))
        )
        # A pair is selected if it is above the `rank`-th largest null maximum.
        rank = int(np.searchsorted(self._p_value(np.arange(self.resamples + 1)), alpha, "right"))
        selected = batch.strengths > null.critical(np.zeros_like(batch.strengths[0], bool), rank)
        for row in np.flatnonzero(selected.any(axis=1)):
            columns = _null_columns(batch.strengths[row], not batch.hypotheses.untested)
            removed = np.zeros_like(selected[row])
            while not selected[row].all():
                removed[columns[selected[row]]] = True
                further = batch.strengths[row] > null.critical(removed, rank)
                if np.count_nonzero(further) == np.count_nonzero(selected[row]):
                    break
                selected[row] = further
        return np.asarray(selected & (batch.strengths >= batch.critical(np.array([alpha]))))

    def _p_value(self, beaten: np.typing.NDArray[np.int64]) -> Floats:
        return (1 + beaten) / (1 + self.resamples)


def _times_beaten(columns: Indices, observed: Floats, null: EvidenceBatch) -> Indices:
    """For each pair from the weakest on, the samples whose maximum up to it is as strong."""
    ordered, pairs = null.strengths.take(columns, axis=1), len(observed)
    counts, best = np.full(pairs, len(null)), np.full((len(null), 1), -np.inf)
    # The first few null pairs almost always beat all but the last few observed ones, and a plain
    # maximum over those between is ten times as fast as a running one.
    few = 4 * isqrt(pairs)
    for start, stop in pairwise([0, few, pairs - few, pairs] if pairs > 4 * few else [0, pairs]):
        part = ordered[:, start:stop]
        if best.min() >= observed[stop - 1]:
            best = np.maximum(best, part.max(axis=1, keepdims=True))
        else:
            maxima = np.maximum(np.maximum.accumulate(part, axis=1), best)
            counts[start:stop], best = (maxima >= observed[start:stop]).sum(axis=0), maxima[:, -1:]
    return counts


def _null_columns(strengths: Floats, of_all_pairs: bool) -> Indices:
    """The null samples' pair that stands for each observed pair.

    Null variables are exchangeable, so any matching is valid. Matching them by their two strongest
    pairs makes the result independent of the order of the columns, and of the test's scale.
    Chosen pairs stand for themselves.
    """
    if not of_all_pairs:
        return np.arange(len(strengths))
    matrix = symmetric_matrix(strengths, -np.inf)
    variables = len(matrix)
    first, second = all_pair_ends(variables)
    matrix.partition(-2, axis=1)
    ranks = np.argsort(np.lexsort(matrix[:, -2:].T))
    return pair_numbers(ranks[first], ranks[second], variables)


class _NullMaxima:
    """Each null sample's few strongest pairs, which give its maximum over almost any subset."""

    def __init__(self, procedure: MaxT, evidence: Evidence) -> None:
        self._procedure, self._evidence = procedure, evidence
        self._draw(depth=32)

    def critical(self, removed: Mask, rank: int) -> float:
        """The `rank`-th largest of the null samples' maxima over the pairs not `removed`."""
        pairs, strengths, leaders, unrestricted = self._table
        affected = np.flatnonzero(removed[leaders])
        remaining = ~removed[pairs[affected]]
        if not remaining.any(axis=1).all():
            self._draw(depth=4 * pairs.shape[1])
            return self.critical(removed, rank)
        maxima = unrestricted.copy()
        maxima[affected] = strengths[affected, remaining.argmax(axis=1)]
        maxima.partition(-rank)
        return float(maxima[-rank])

    def _draw(self, depth: int) -> None:
        depth = min(depth, len(self._evidence))
        tops, values = [], []
        for batch in self._evidence.null_batches(self._procedure.resamples, self._procedure.seed):
            null = batch.strengths
            top = np.argpartition(null, -depth, axis=1)[:, -depth:]
            order = np.argsort(-np.take_along_axis(null, top, axis=1), axis=1)
            tops.append(np.take_along_axis(top, order, axis=1))
            values.append(np.take_along_axis(null, tops[-1], axis=1))
        pairs, strengths = np.concatenate(tops), np.concatenate(values)
        self._table = pairs, strengths, pairs[:, 0].copy(), strengths[:, 0].copy()
