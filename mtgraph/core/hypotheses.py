"""The family of hypotheses: which variables each one is about, and what weight it has."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.support.arrays import Floats, Indices, count_pairs, pair_ends, pair_numbers, read_only

FEATURES = ("chosen-pairs", "arrows", "weights")
"""The ways in which a family can differ from all undirected pairs with equal weights."""


class Hypotheses:
    """The pairs that are tested. Entry k of the evidence is about `sources[k]` and `targets[k]`.

    All pairs stand in the order of `numpy.triu_indices(N, 1)`, and all arrows in that of a matrix's
    rows. Chosen pairs keep that order, without the others.

    Parameters
    ----------
    names : iterable of str
    directed : bool, default False

    Attributes
    ----------
    names : tuple of str
        All variables, also those that are in no tested pair.
    directed : bool
        Whether a pair is an arrow, from the source's last value to the target's present one.

    Examples
    --------
    >>> family = Hypotheses(["a", "b", "c"])
    >>> len(family), family.sources.tolist(), family.targets.tolist()
    (3, [0, 0, 1], [1, 2, 2])
    """

    names: tuple[str, ...]
    directed: bool
    _chosen: Indices | None = None
    """The tested pairs' positions among all pairs, or None if all are tested."""
    _weights: Floats | None = None

    def __init__(self, names: Iterable[str], directed: bool = False) -> None:
        self.names, self.directed = tuple(names), directed

    def __len__(self) -> int:
        every = count_pairs(len(self.names)) * (2 if self.directed else 1)
        return every if self._chosen is None else len(self._chosen)

    def __repr__(self) -> str:
        kind = "arrows" if self.directed else "pairs"
        return f"<Hypotheses: {len(self):,} {kind} of {len(self.names):,} variables>"

    @property
    def sources(self) -> Indices:
        """The position in `names` of each pair's first variable."""
        return self._ends[0]

    @property
    def targets(self) -> Indices:
        """The position in `names` of each pair's second variable."""
        return self._ends[1]

    @property
    def weights(self) -> Floats | None:
        """The user's positive weights, with mean 1, or None if all pairs count alike."""
        return self._weights

    @property
    def untested(self) -> int:
        """How many pairs are not in the family."""
        return len(Hypotheses(self.names, self.directed)) - len(self)

    def ends(self, entries: ArrayLike) -> tuple[Indices, Indices]:
        """Find the variables of some entries, without listing those of all.

        Parameters
        ----------
        entries : array of int

        Returns
        -------
        sources, targets : arrays of int
        """
        numbers = np.asarray(entries, dtype=np.intp)
        numbers = numbers if self._chosen is None else self._chosen[numbers]
        if not self.directed:
            return pair_ends(numbers, len(self.names))
        sources, others = np.divmod(numbers, len(self.names) - 1)
        return sources, others + (others >= sources)

    def entries(self, sources: ArrayLike, targets: ArrayLike) -> Indices:
        """Find the entries that are about some variables.

        Parameters
        ----------
        sources, targets : arrays of int

        Returns
        -------
        array of int
            It has -1 for a pair that is not tested.
        """
        first, second = np.asarray(sources, dtype=np.intp), np.asarray(targets, dtype=np.intp)
        if self.directed:
            numbers = first * (len(self.names) - 1) + second - (second > first)
        else:
            apart = np.where(first == second, first - 1, first) % len(self.names)
            numbers = pair_numbers(apart, second, len(self.names))
        if self._chosen is not None:
            places = np.searchsorted(self._chosen, numbers)
            numbers = np.where(self._chosen.take(places, mode="clip") == numbers, places, -1)
        return np.where(first == second, -1, numbers)

    @cached_property
    def _ends(self) -> tuple[Indices, Indices]:
        sources, targets = self.ends(np.arange(len(self)))
        return read_only(sources), read_only(targets)


def chosen_among(every: Hypotheses, entries: Indices, weights: Floats | None = None) -> Hypotheses:
    """Make the family of the given entries of all pairs. Equal weights are dropped."""
    family = Hypotheses(every.names, every.directed)
    if not np.array_equal(entries, np.arange(len(every)) if len(entries) == len(every) else ()):
        family._chosen = read_only(entries)
    if weights is not None and weights.min() < weights.max():
        relative = weights / weights.max()
        family._weights = read_only(np.maximum(relative / relative.mean(), 1e-300))
    return family


def numbers_of(family: Hypotheses) -> Indices | slice:
    """Give the places of a family's pairs among all pairs."""
    return slice(None) if family._chosen is None else family._chosen


def is_weighted(family: Hypotheses) -> bool:
    """Tell whether the user gave the pairs unequal weights."""
    return family._weights is not None


def features_of(family: Hypotheses) -> list[str]:
    """List which of `FEATURES` a family has. A procedure must accept each of them."""
    present = family._chosen is not None, family.directed, is_weighted(family)
    return list(compress(FEATURES, present))


def as_matrix(
    family: Hypotheses, entries: Indices, values: NDArray[Any], untested: float = 0
) -> NDArray[Any]:
    """Put some entries' values in an N × N matrix of zeros, with the sources in its rows."""
    matrix = np.full((len(family.names),) * 2, untested if family.untested else 0, values.dtype)
    np.fill_diagonal(matrix, 0)
    layers = [(family.ends(entries), values)]
    if untested and family.untested:
        layers.insert(0, (family._ends, np.zeros(len(family))))
    for (sources, targets), cells in layers:
        matrix[sources, targets] = cells
        if not family.directed:
            matrix[targets, sources] = cells
    return matrix
