"""The evidence on many samples at once, for simulation and resampling."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.scales import Scale
from mtgraph.support.arrays import Floats, read_only

_Kept = TypeVar("_Kept")
Memory = dict[Hashable, Any]


class EvidenceBatch:
    """The evidence of one test on several samples of one size. Iterating gives each `Evidence`.

    Attributes
    ----------
    strengths : array of shape (samples, M)
    hypotheses : Hypotheses
        Which variables each column is about.
    """

    strengths: Floats

    def __init__(
        self, strengths: Floats, scale: Scale, member: Callable[[int], Any], memory: Memory
    ) -> None:
        self.strengths = read_only(strengths)
        self._scale = scale
        self._member = member
        self._memory = memory

    def __len__(self) -> int:
        return len(self.strengths)

    def __iter__(self) -> Iterator[Any]:
        return (self._member(index).for_procedures for index in range(len(self)))

    @cached_property
    def hypotheses(self) -> Hypotheses:
        """Those of every sample in the batch."""
        family: Hypotheses = self._member(0).hypotheses
        return family

    @cached_property
    def p_values(self) -> Floats:
        """Shape (samples, M)."""
        return read_only(self._scale.p_values(self.strengths))

    def critical(self, levels: ArrayLike) -> Floats:
        """Find the strength from which on the p-value is at most a level.

        Parameters
        ----------
        levels : array

        Returns
        -------
        array
            One strength for each level.
        """
        return self._scale.critical(np.asarray(levels, dtype=np.float64))

    def remember(self, key: Hashable, compute: Callable[[], _Kept]) -> _Kept:
        """Compute something once for all of a simulation's batches with this test and size.

        Parameters
        ----------
        key : hashable
            Names what is computed.
        compute : callable
            Takes no arguments.

        Returns
        -------
        object
            What `compute` returned.
        """
        if key not in self._memory:
            self._memory[key] = compute()
        kept: _Kept = self._memory[key]
        return kept

    @cached_property
    def _ranked(self) -> Floats:
        return np.sort(self.strengths, axis=1)[:, ::-1]


def ranked_strengths(batch: EvidenceBatch) -> Floats:
    """Return each sample's strengths, strongest first. All procedures share the one sort."""
    return batch._ranked


def scale_of(batch: EvidenceBatch) -> Scale:
    """Return the conversion between a batch's strengths and p-values."""
    return batch._scale


def member_of(batch: EvidenceBatch, index: int) -> Any:
    """Return the `CompleteEvidence` on one of the batch's samples."""
    return batch._member(index)
