"""The family of hypotheses: how its members are numbered, and which variables each is about."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from mtgraph.support.arrays import Indices, pair_ends, pair_numbers


@dataclass(frozen=True)
class Pairs:
    """Each two variables once, in the order of `numpy.triu_indices`."""

    variables: int
    directed: ClassVar[bool] = False

    def ends(self, pairs: Indices) -> tuple[Indices, Indices]:
        """Give each numbered pair's source and target."""
        return pair_ends(pairs, self.variables)

    def numbers(self, sources: Indices, targets: Indices) -> Indices:
        """Number the pairs with these ends, which must differ."""
        return pair_numbers(sources, targets, self.variables)

    def matrix(self, pairs: Indices, values: NDArray[Any]) -> NDArray[Any]:
        """Put values in a matrix of zeros, with the sources in its rows."""
        sources, targets = self.ends(pairs)
        matrix = np.zeros((self.variables, self.variables), dtype=values.dtype)
        matrix[sources, targets] = values
        if not self.directed:
            matrix[targets, sources] = values
        return matrix


@dataclass(frozen=True)
class OrderedPairs(Pairs):
    """Each two variables in both directions: a matrix row by row, without its diagonal."""

    directed = True

    def ends(self, pairs: Indices) -> tuple[Indices, Indices]:
        sources, others = np.divmod(pairs, self.variables - 1)
        return sources, others + (others >= sources)

    def numbers(self, sources: Indices, targets: Indices) -> Indices:
        return sources * (self.variables - 1) + targets - (targets > sources)
