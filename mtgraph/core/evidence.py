"""What an edge test hands to a procedure."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.core.batch import EvidenceBatch, Memory
from mtgraph.core.compatibility import Unclaimed
from mtgraph.core.component import Component, checked_numbers, fault
from mtgraph.core.exact_null import exact_p_values, t_statistic
from mtgraph.core.scales import Curve, PValueScale, Scale, StudentCurve
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.arrays import Floats, Indices, read_only
from mtgraph.support.errors import NotApplicableError


class NullModel(Protocol):
    def batches(self, resamples: int, seed: int, scale: Scale) -> Iterator[EvidenceBatch]: ...

    def total(
        self,
        function: Callable[[EvidenceBatch], ArrayLike],
        resamples: int,
        seed: int,
        scale: Scale,
    ) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Origin:
    test: Component
    sample: Sample
    null: NullModel | None
    """None where the test's own null is not the hypothesis. The sample then says why."""
    memory: Memory = field(default_factory=dict)
    """For what procedures have worked out from this evidence, because resampling is costly."""
    hypotheses: int | None = None
    """Their number, if there is not one for each pair."""


class Evidence:
    """An estimate, a statistic and a p-value for each pair of variables.

    Pairs are in the order of `numpy.triu_indices(N, 1)`: (0, 1), (0, 2), ..., (1, 2), ...

    Parameters
    ----------
    estimates : array of shape (M,)
        Estimated partial correlations, in [-1, 1].
    statistics, p_values : arrays of shape (M,)
    degrees_of_freedom : float or array of shape (M,), optional
        A claim that the estimates vary as Gaussian sample partial correlations with so many
        degrees of freedom do, whatever their true values.
    notices : iterable of str
        Warnings for the user, which the Selection passes on.

    Attributes
    ----------
    sample : Sample
    test : EdgeTest
        What it was computed from. Both are None until mtgraph hands it to a procedure.
    """

    estimates: Floats
    notices: tuple[str, ...] = ()
    _freedom: Floats | float | None = None
    _scale: Scale = PValueScale()
    _origin: Origin | None = None

    def __init__(
        self,
        *,
        estimates: ArrayLike,
        statistics: ArrayLike,
        p_values: ArrayLike,
        degrees_of_freedom: ArrayLike | None = None,
        notices: Iterable[str] = (),
    ) -> None:
        self.estimates = np.array(estimates)
        self._statistics = np.array(statistics)
        self._p_values = np.array(p_values)
        if degrees_of_freedom is not None:
            stated = np.array(degrees_of_freedom)
            self._freedom = stated if stated.ndim else stated.item()
        self.notices = (notices,) if isinstance(notices, str) else tuple(map(str, notices))

    @staticmethod
    def from_estimates(
        estimates: ArrayLike, degrees_of_freedom: ArrayLike, *, notices: Iterable[str] = ()
    ) -> Evidence:
        """Run Student's t test on each estimate. P-values are computed only where they are needed.

        Parameters
        ----------
        estimates : array of shape (M,)
            Partial correlations, in pair order.
        degrees_of_freedom : float or array of shape (M,)
            The estimates vary as Gaussian sample partial correlations with so many do.
        notices : iterable of str, optional
            What the user should know.

        Returns
        -------
        Evidence
        """
        r, d = read_only(np.array(estimates)), np.asarray(degrees_of_freedom, dtype=np.float64)
        if not d.ndim:
            return CurvedEvidence(r, StudentCurve(float(d)), float(d), notices)
        return Evidence(
            estimates=r,
            statistics=t_statistic(r, d),
            p_values=exact_p_values(r, d),
            degrees_of_freedom=d,
            notices=notices,
        )

    def __len__(self) -> int:
        return len(self.estimates)

    @Unclaimed
    def degrees_of_freedom(self) -> Floats | float | None:
        return self._freedom

    @Unclaimed
    def sample(self) -> Sample | None:
        return self._origin.sample if self._origin else None

    @Unclaimed
    def test(self) -> Any:
        return self._origin.test if self._origin else None

    @property
    def statistics(self) -> Floats:
        """The test statistic of each pair."""
        return self._statistics

    @property
    def p_values(self) -> Floats:
        """The two-sided p-value of each pair, for a zero partial correlation."""
        return self._p_values

    @cached_property
    def strengths(self) -> Floats:
        """Numbers that rise as the p-value falls, and tell pairs apart even where it underflows."""
        return read_only(-self.p_values)

    def null_batches(self, resamples: int, seed: int) -> Iterator[EvidenceBatch]:
        """Run the same test on Gaussian samples of this size whose variables are independent.

        Parameters
        ----------
        resamples : int
            How many samples.
        seed : int

        Returns
        -------
        iterator of EvidenceBatch

        Raises
        ------
        NotApplicableError
            If such samples say nothing about this hypothesis, as in `mtgraph.difference`.
        """
        return self._null().batches(resamples, seed, self._scale)

    def null_total(
        self, function: Callable[[EvidenceBatch], ArrayLike], resamples: int, seed: int
    ) -> NDArray[Any]:
        """Sum a function over `null_batches`, on the user's `jobs` and with progress.

        Parameters
        ----------
        function : callable
            From an EvidenceBatch to an array of counts. With several jobs, it is pickled.
        resamples, seed : int
            As in `null_batches`.

        Returns
        -------
        array

        Raises
        ------
        NotApplicableError
            As in `null_batches`.
        """
        return self._null().total(function, resamples, seed, self._scale)

    def _null(self) -> NullModel:
        if self._origin is None:
            raise NotApplicableError(
                "This Evidence came straight from `evaluate`, so it does not know its test and "
                "cannot be resampled. Run the procedure on that sample through mtgraph.select."
            )
        return self._origin.null or contents_of(self._origin.sample).decline()

    def _complete(self, origin: Origin) -> None:
        """The second half of the constructor, for what a test cannot or need not say itself."""
        self._origin = origin
        test, shape = origin.test, (origin.hypotheses or origin.sample.size.pairs,)
        self.estimates = read_only(
            checked_numbers(test, self.estimates, "estimates", shape, (-1, 1))
        )
        if not isinstance(self._scale, Curve):
            statistics = checked_numbers(test, self._statistics, "statistics", shape)
            p_values = checked_numbers(test, self._p_values, "p-values", shape, (0, 1))
            self._statistics, self._p_values = read_only(statistics), read_only(p_values)
        if (stated := self._freedom) is not None:
            each = checked_numbers(test, stated, "degrees of freedom", np.shape(stated) and shape)
            if each.min() <= 0:
                raise fault(test, "returned degrees of freedom that are not positive")
            same = each.min() == each.max()
            self._freedom = float(each.min()) if same else read_only(each)


class CurvedEvidence(Evidence):
    """Computes statistics and p-values only for the pairs that are asked about."""

    _scale: Curve

    def __init__(
        self,
        estimates: Floats,
        curve: Curve,
        degrees_of_freedom: float | None,
        notices: Iterable[str] = (),
        origin: Origin | None = None,
    ) -> None:
        super().__init__(estimates=(), statistics=(), p_values=(), notices=notices)
        # Shared, not copied: the estimates are read-only, and can take gigabytes.
        self.estimates, self._freedom = estimates, degrees_of_freedom
        self._scale, self._origin = curve, origin

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("statistics", "p_values", "strengths"):
            raise AttributeError(f"{name} cannot be replaced; build a new Evidence")
        super().__setattr__(name, value)

    def without_freedom(self) -> Evidence:
        return CurvedEvidence(self.estimates, self._scale, None, self.notices)

    @cached_property
    def statistics(self) -> Floats:
        return read_only(self._scale.statistics(self.estimates))

    @cached_property
    def p_values(self) -> Floats:
        return read_only(self._scale.p_values(self.strengths))

    @cached_property
    def strengths(self) -> Floats:
        return read_only(np.abs(self.estimates))


def attributed(returned: Evidence, origin: Origin) -> Evidence:
    """A checked copy that knows its origin. A plugin's own subclass and attributes survive."""
    evidence = copy.copy(returned)
    evidence._complete(origin)
    return evidence


def origin_of(evidence: Evidence) -> Origin | None:
    return evidence._origin


def known_origin(evidence: Evidence) -> Origin:
    """Of evidence that has been through `attributed`."""
    assert evidence._origin
    return evidence._origin


def stated_freedom(evidence: Evidence) -> Floats | float | None:
    return evidence._freedom


def scale_of(evidence: Evidence | EvidenceBatch) -> Scale:
    return evidence._scale


def statistics_of(evidence: Evidence, pairs: Indices) -> Floats:
    if isinstance(scale := scale_of(evidence), Curve):
        return scale.statistics(evidence.estimates[pairs])
    return evidence.statistics[pairs]


def p_values_of(evidence: Evidence, pairs: Indices) -> Floats:
    if 2 * len(pairs) > len(evidence):
        return evidence.p_values[pairs]
    return scale_of(evidence).p_values(evidence.strengths[pairs])


def screened(evidence: Evidence, level: float, among: Indices | None = None) -> Indices:
    """Pairs that include all with p ≤ `level`, found without computing p-values."""
    critical = scale_of(evidence).critical(np.array([min(1.0, level * (1 + 1e-6))]))[0]
    critical -= 1e-12 * abs(critical)
    if among is None:
        return np.flatnonzero(evidence.strengths >= critical)
    return among.compress(evidence.strengths[among] >= critical)
