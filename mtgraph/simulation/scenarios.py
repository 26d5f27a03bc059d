"""The built-in kinds of data to simulate. They register through the same hook as any plugin's."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from mtgraph.core.scenario import Scenario
from mtgraph.registry.hooks import hookimpl
from mtgraph.support.arrays import Floats
from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

# Five answers, of which a Gaussian variable gives 7%, 24%, 38%, 24% and 7%.
_CUTS = (-1.5, -0.5, 0.5, 1.5)


def covariance_root(precision: Floats) -> Floats | None:
    """Give the lower Cholesky factor of the covariance, or None for independent variables."""
    if not np.triu(precision, 1).any():
        return None
    # The factor of the reversed precision inverts to it, with no second factorisation.
    upper = np.linalg.cholesky(precision[::-1, ::-1])[::-1, ::-1]
    return np.tril(np.linalg.inv(upper).T)


@dataclass(frozen=True)
class Gaussian(Scenario):
    """`autocorrelation` is that of each row with the one before. The graph is the innovations'."""

    name = "gaussian"
    summary = "Multivariate Gaussian rows"
    _aliases = ("normal",)

    autocorrelation: float = 0.0

    def __post_init__(self) -> None:
        memory: object = self.autocorrelation
        if not isinstance(memory, Real) or not -1 < float(memory) <= 1:
            raise InputError(
                f"{typed('autocorrelation')} must be above -1 and at most 1, a random walk; "
                f"got {memory!r}."
            )

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        values = self._innovations(precision, observations, rng)
        if not (memory := self.autocorrelation):
            return values
        from scipy.signal import lfilter

        # The first row stands for all before it, so that every row has the same variance.
        values[1:] *= np.sqrt(1 - memory**2) or 1.0
        return np.asarray(lfilter([1.0], [1.0, -memory], values, axis=0))

    def _innovations(self, precision: Floats, rows: int, rng: np.random.Generator) -> Floats:
        values, root = rng.standard_normal((rows, len(precision))), covariance_root(precision)
        return values if root is None else values @ (root.T / np.linalg.norm(root, axis=1))


@dataclass(frozen=True)
class Autocorrelated(Gaussian):
    name = "autocorrelated"
    summary = "A Gaussian time series"
    shows = ("dependent-rows",)
    _aliases = ()  # type: ignore[assignment]

    autocorrelation: float = 0.5


@dataclass(frozen=True)
class StudentT(Gaussian):
    name = "t"
    summary = "Heavy tails: the multivariate t distribution"
    shows = ("heavy-rows", "outlying-values")
    _aliases = ()  # type: ignore[assignment]

    degrees_of_freedom: float = 5.0

    def __post_init__(self) -> None:
        super().__post_init__()
        tail: object = self.degrees_of_freedom
        if not isinstance(tail, Real) or not 1 <= float(tail) < np.inf:
            raise InputError(f"{typed('degrees_of_freedom')} must be at least 1; got {tail!r}.")

    def _innovations(self, precision: Floats, rows: int, rng: np.random.Generator) -> Floats:
        values, tail = super()._innovations(precision, rows, rng), self.degrees_of_freedom
        return values / np.sqrt(rng.chisquare(tail, (rows, 1)) / tail)


class _Recoded(Gaussian):
    _aliases = ()  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.autocorrelation == 1:
            raise InputError(
                f"A random walk has no scale to make {self.name}. Use less autocorrelation."
            )


class Lognormal(_Recoded):
    name = "lognormal"
    summary = "Skewed variables: the exponentials of Gaussian ones"
    shows = ("margins",)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        return np.exp(super().draw(precision, observations, rng))


class Ordinal(_Recoded):
    name = "ordinal"
    summary = "Gaussian variables, cut into five levels"
    shows = ("coarse-scales",)

    def draw(self, precision: Floats, observations: int, rng: np.random.Generator) -> Floats:
        return np.digitize(super().draw(precision, observations, rng), _CUTS).astype(np.float64)


@hookimpl
def mtgraph_scenarios() -> list[type[Scenario]]:
    return [Gaussian, StudentT, Lognormal, Ordinal, Autocorrelated]
