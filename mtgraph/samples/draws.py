"""Batches of random Gaussian samples, for simulation and for resampling procedures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mtgraph.samples.inverse import Inverse
from mtgraph.samples.matrices import default_names
from mtgraph.samples.moments import Moments
from mtgraph.samples.sample import Sample, assembled, observed
from mtgraph.samples.size import Size, require_invertible
from mtgraph.support.arrays import Floats, Indices, all_pair_ends, generator_for, read_only

# Changing either constant changes every seeded result, and invalidates stored checkpoints.
_BATCH_CELLS = 2**17
_LARGEST_BATCH = 4096


def batch_size(variables: int) -> int:
    """As many N × N matrices as stay in the processor's cache."""
    return max(1, min(_LARGEST_BATCH, _BATCH_CELLS // variables**2))


@dataclass(frozen=True, eq=False)
class Draws:
    """`count` samples from N(0, root @ root.T), as a function of `seed` and `stream` alone.

    When n > N only the Cholesky factor of each sample's Wishart matrix is drawn (Bartlett's
    decomposition). Observations with exactly that covariance are added if a test asks for them, so
    tests that need raw data and tests that do not still see the same samples.
    """

    size: Size
    count: int
    seed: int
    stream: tuple[int, ...]
    root: Floats | None = None
    """The lower Cholesky factor of the true covariance; None for independent variables."""

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Sample]:
        return map(self.__getitem__, range(self.count))

    def __getitem__(self, index: int) -> Sample:
        if self.size.degrees_of_freedom > 0:
            return assembled(_Drawn, names=self._names, size=self.size, draws=self, index=index)
        noise = self._generator(index + 1).standard_normal(self._shape)
        return observed(noise if self.root is None else noise @ self.root.T, self._names)

    def observations(self, index: int) -> Floats:
        """Given their covariance, centred Gaussian data are a uniformly random rotation of it."""
        noise = self._generator(index + 1).standard_normal(self._shape)
        means = noise.mean(axis=0)
        rotation, triangle = np.linalg.qr(noise - means)
        rotation *= np.sign(triangle.diagonal())
        centred = rotation @ self.factors[index].T
        return np.asarray(centred + (means if self.root is None else self.root @ means))

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return default_names(self.size.variables)

    @property
    def partial_correlations(self) -> Floats:
        """Shape (count, M)."""
        return self.inverses[0]

    @property
    def _shape(self) -> tuple[int, int]:
        return self.size.observations, self.size.variables

    def _generator(self, part: int) -> np.random.Generator:
        return generator_for(self.seed, *self.stream, part)

    @cached_property
    def factors(self) -> Floats:
        return self._new_factors()

    def _new_factors(self) -> Floats:
        variables, pairs = self.size.variables, self.size.pairs
        generator = self._generator(0)
        freedom = self.size.observations - 1 - np.arange(variables)
        entries = generator.standard_normal((self.count, pairs + 1))
        entries[:, pairs] = 0
        factors = entries.take(_entry_of_cell(variables), axis=1)
        chi_squares = generator.chisquare(freedom, (self.count, variables))
        factors[:, :: variables + 1] = np.sqrt(chi_squares)
        factors = factors.reshape(self.count, variables, variables)
        return factors if self.root is None else self.root @ factors

    @cached_property
    def inverses(self) -> tuple[Floats, Floats]:
        """The partial correlations, and the diagonals of the inverse scatter matrices."""
        from scipy.linalg.lapack import dpotri

        require_invertible(self.size)
        variables = self.size.variables
        # Most tests never ask for the factors, so these are inverted in place.
        precisions = self._new_factors()
        for matrix in precisions.transpose(0, 2, 1):
            dpotri(matrix, 0, 1)
        cells = precisions.reshape(self.count, -1)
        diagonals = cells[:, :: variables + 1].copy()
        scales = 1 / np.sqrt(diagonals)
        precisions *= np.einsum("bi,bj->bij", scales, -scales)
        partial = cells.take(_cell_of_pair(variables), axis=1)
        inside = np.nextafter(1, 0)
        return read_only(np.clip(partial, -inside, inside, out=partial)), diagonals


class _Drawn(Sample):
    """One of a batch. Each part is worked out only if a method reads it."""

    _draws: Draws
    _index: int

    @property
    def has_data(self) -> bool:
        return True

    @property
    def _values(self) -> Floats:  # type: ignore[override]
        return _latest_observations(self._draws, self._index)

    @property
    def data(self) -> Floats:
        return self._values

    @property
    def partial_correlations(self) -> Floats:
        return np.asarray(self._draws.partial_correlations[self._index])

    @cached_property
    def _moments(self) -> Moments:
        factor = self._draws.factors[self._index]
        lengths = np.linalg.norm(factor, axis=1)
        unit = factor / lengths[:, None]
        return Moments(unit @ unit.T, lengths / np.sqrt(self.observations - 1))

    @cached_property
    def _inverse(self) -> Inverse:
        squares = (self._draws.factors[self._index] ** 2).sum(axis=1)
        return Inverse(self.partial_correlations, self._draws.inverses[1][self._index] * squares)


@lru_cache(maxsize=1)
def _latest_observations(draws: Draws, index: int) -> Floats:
    """Evidence keeps its sample, and a whole batch's observations could take gigabytes."""
    return read_only(draws.observations(index))


@lru_cache(maxsize=1)
def _cell_of_pair(variables: int) -> Indices:
    first, second = all_pair_ends(variables)
    return second * variables + first


@lru_cache(maxsize=1)
def _entry_of_cell(variables: int) -> Indices:
    """Where each cell of a lower triangular matrix is among M drawn entries followed by a zero."""
    cells = _cell_of_pair(variables)
    entries = np.full(variables**2, len(cells))
    entries[cells] = np.arange(len(cells))
    return entries
