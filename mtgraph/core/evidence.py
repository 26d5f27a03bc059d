"""What an edge test hands to a procedure."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.core.component import Component, checked_numbers
from mtgraph.support.arrays import Floats, Indices, read_only
from mtgraph.support.errors import NotApplicableError

_Kept = TypeVar("_Kept")


class Scale(Protocol):
    """Converts between p-values and strengths, which rank pairs and are cheaper to compute."""

    def p_values(self, strengths: Floats) -> Floats: ...

    def critical(self, levels: Floats) -> Floats: ...

    def true_level(self, level: float) -> float | None: ...


class NullModel(Protocol):
    def batches(self, resamples: int, seed: int) -> Iterator[EvidenceBatch]: ...


@dataclass(frozen=True)
class PValueScale:
    """For tests of which nothing more is known: the strength is minus the p-value."""

    def p_values(self, strengths: Floats) -> Floats:
        return -strengths

    def critical(self, levels: Floats) -> Floats:
        return -levels

    def true_level(self, level: float) -> None:
        return None


class Evidence:
    """An estimate, a statistic and a p-value for each pair of variables.

    Pairs are in the order of `numpy.triu_indices(N, 1)`: (0, 1), (0, 2), ..., (1, 2), ...

    Parameters
    ----------
    estimates : array of shape (M,)
        Estimated partial correlations, in [-1, 1].
    statistics, p_values : arrays of shape (M,)
    notices : iterable of str
        Warnings for the user, which the Selection passes on.
    """

    estimates: Floats
    notices: tuple[str, ...] = ()
    _scale: Scale = PValueScale()
    _null: NullModel | None = None

    def __init__(
        self,
        *,
        estimates: ArrayLike,
        statistics: ArrayLike,
        p_values: ArrayLike,
        notices: Iterable[str] = (),
    ) -> None:
        self.estimates = np.array(estimates)
        self._statistics = np.array(statistics)
        self._p_values = np.array(p_values)
        self.notices = (notices,) if isinstance(notices, str) else tuple(map(str, notices))

    def __len__(self) -> int:
        return len(self.estimates)

    @property
    def statistics(self) -> Floats:
        return self._statistics

    @property
    def p_values(self) -> Floats:
        return self._p_values

    @cached_property
    def strengths(self) -> Floats:
        """Numbers that rise as the p-value falls, and tell pairs apart even where it underflows."""
        return read_only(-self.p_values)

    def null_batches(self, resamples: int, seed: int) -> Iterator[EvidenceBatch]:
        """The same test on `resamples` Gaussian samples of this size with independent variables."""
        if self._null is None:
            raise NotApplicableError(
                "This Evidence does not know its test, so it cannot be resampled. "
                "Run the procedure through mtgraph.select."
            )
        return self._null.batches(resamples, seed)

    def _statistics_of(self, pairs: Indices) -> Floats:
        return self.statistics[pairs]

    def _p_values_of(self, pairs: Indices) -> Floats:
        return self.p_values[pairs]

    def _screen(self, level: float, among: Indices | None = None) -> Indices:
        """Pairs that include all with p ≤ `level`, found without computing p-values."""
        critical = self._scale.critical(np.array([min(1.0, level * (1 + 1e-6))]))[0]
        critical -= 1e-12 * abs(critical)
        if among is None:
            return np.flatnonzero(self.strengths >= critical)
        return among.compress(self.strengths[among] >= critical)

    def _check(self, test: Component, pairs: int) -> None:
        shape = (pairs,)
        estimates = checked_numbers(test, self.estimates, "estimates", shape, (-1, 1))
        statistics = checked_numbers(test, self._statistics, "statistics", shape)
        p_values = checked_numbers(test, self._p_values, "p-values", shape, (0, 1))
        self.estimates, self._statistics = read_only(estimates), read_only(statistics)
        self._p_values = read_only(p_values)


class EvidenceBatch:
    """The evidence of one test on several samples of one size. Iterating gives each `Evidence`.

    Attributes
    ----------
    strengths : array of shape (samples, M)
    """

    strengths: Floats

    def __init__(self, strengths: Floats, scale: Scale, member: Callable[[int], Evidence]) -> None:
        self.strengths = read_only(strengths)
        self._scale = scale
        self._member = member
        self._null: NullModel | None = None
        self._memory: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.strengths)

    def __iter__(self) -> Iterator[Evidence]:
        for index in range(len(self)):
            evidence = self._member(index)
            evidence._null = self._null
            yield evidence

    @cached_property
    def p_values(self) -> Floats:
        """Shape (samples, M)."""
        return read_only(self._scale.p_values(self.strengths))

    def critical(self, levels: ArrayLike) -> Floats:
        """For each level, the strength from which on the p-value is at most that level."""
        return self._scale.critical(np.asarray(levels, dtype=np.float64))

    def remember(self, key: Hashable, compute: Callable[[], _Kept]) -> _Kept:
        """`compute()`, once for all of a simulation's batches with this test and sample size."""
        if key not in self._memory:
            self._memory[key] = compute()
        kept: _Kept = self._memory[key]
        return kept

    @cached_property
    def _ranked(self) -> Floats:
        """Each sample's strengths, strongest first."""
        return np.sort(self.strengths, axis=1)[:, ::-1]
