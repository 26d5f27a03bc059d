"""What an edge test hands to a procedure."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Generic, NoReturn, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtgraph.core.batch import EvidenceBatch
from mtgraph.core.check import Doubt
from mtgraph.core.component import Component, checked_numbers, fault
from mtgraph.core.distribution import exact_p_values, t_statistic
from mtgraph.core.hypotheses import Hypotheses
from mtgraph.core.scales import Curve, PValueScale, Scale, StudentCurve
from mtgraph.samples.sample import Sample
from mtgraph.support.arrays import Floats, Indices, read_only
from mtgraph.support.errors import NotApplicableError

_Value = TypeVar("_Value")


class _Overridable(Generic[_Value]):
    """A read-only property, except that a plugin may set an attribute of the same name."""

    def __init__(self, read: Callable[[Any], _Value]) -> None:
        self._read = read

    def __get__(self, instance: object, kind: type) -> _Value:
        return cast(_Value, self) if instance is None else self._read(instance)


class Evidence:
    """An estimate, a statistic and a p-value for each pair of variables.

    A test gives all pairs, in the order of `numpy.triu_indices(N, 1)`: (0, 1), (0, 2), ..., (1, 2),
    ... A procedure may be given other entries, such as arrows, and finds them in `hypotheses`.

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
    doubts : iterable of Doubt
        Reasons to distrust these p-values, each with its `kind` and `summary`.

    Attributes
    ----------
    hypotheses : Hypotheses
        Which variables each entry is about.
    correlation : array of shape (N, N)
        Of the adjusted variables, or of their normal scores for a test on ranks. It declines where
        no one such matrix lies behind the estimates, as for differences, arrows, blocks and
        marginal pairs.
    sample : Sample
    test : EdgeTest
        What it was computed from. Both are None until mtgraph hands it to a procedure.
    """

    estimates: Floats
    notices: tuple[str, ...] = ()
    _doubts: tuple[Doubt, ...] = ()
    _freedom: Floats | float | None = None
    _scale: Scale = PValueScale()
    _hypotheses: Hypotheses | None = None
    _context: Context | None = None
    """Present only in the copy that mtgraph hands to a procedure."""

    def __init__(
        self,
        *,
        estimates: ArrayLike,
        statistics: ArrayLike,
        p_values: ArrayLike,
        degrees_of_freedom: ArrayLike | None = None,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
    ) -> None:
        self.estimates = np.array(estimates)
        self._statistics = np.array(statistics)
        self._p_values = np.array(p_values)
        if degrees_of_freedom is not None:
            stated = np.array(degrees_of_freedom)
            self._freedom = stated if stated.ndim else stated.item()
        self.notices = (notices,) if isinstance(notices, str) else tuple(map(str, notices))
        self._doubts = (doubts,) if isinstance(doubts, Doubt) else tuple(doubts)

    @staticmethod
    def from_estimates(
        estimates: ArrayLike,
        degrees_of_freedom: ArrayLike,
        *,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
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
        doubts : iterable of Doubt, optional
            Reasons to distrust the p-values.

        Returns
        -------
        Evidence
        """
        r, d = read_only(np.array(estimates)), np.asarray(degrees_of_freedom, dtype=np.float64)
        if not d.ndim:
            return CurvedEvidence(r, StudentCurve(float(d)), float(d), notices, doubts)
        return Evidence(
            estimates=r,
            statistics=t_statistic(r, d),
            p_values=exact_p_values(r, d),
            degrees_of_freedom=d,
            notices=notices,
            doubts=doubts,
        )

    def __len__(self) -> int:
        return len(self.estimates)

    @_Overridable
    def degrees_of_freedom(self) -> Floats | float | None:
        return self._context.freedom_for_procedures if self._context else self._freedom

    @_Overridable
    def doubts(self) -> tuple[Doubt, ...]:
        return self._doubts

    @_Overridable
    def hypotheses(self) -> Hypotheses:
        return self._context.hypotheses if self._context else self._hypotheses or _no_context()

    @_Overridable
    def correlation(self) -> Floats:
        return (self._context or _no_context()).correlation()

    @_Overridable
    def sample(self) -> Sample | None:
        return self._context.sample_for_procedures if self._context else None

    @_Overridable
    def test(self) -> Any:
        return self._context.test if self._context else None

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

    def p_values_at(self, entries: Indices) -> Floats:
        """Give the p-values of a few entries. Many tests then need not compute the others'.

        Parameters
        ----------
        entries : array of int

        Returns
        -------
        array
            The same as `p_values[entries]`.
        """
        if 2 * len(entries) > len(self):
            return self.p_values[entries]
        return self._scale.p_values(self.strengths[entries])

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

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        """What procedures have computed from this evidence, so that none resamples twice."""
        return {}

    def _null(self) -> NullModel:
        context = self._context or _no_context()
        return context.null or context.sample_for_procedures._decline()

    def _checked(self, test: Component, count: int) -> Self:
        """Return a read-only copy, or blame the test unless there are `count` valid entries."""
        checked, shape = copy.copy(self), (count,)
        checked.estimates = read_only(
            checked_numbers(test, self.estimates, "estimates", shape, (-1, 1))
        )
        if not isinstance(self._scale, Curve):
            statistics = checked_numbers(test, self._statistics, "statistics", shape)
            p_values = checked_numbers(test, self._p_values, "p-values", shape, (0, 1))
            checked._statistics, checked._p_values = read_only(statistics), read_only(p_values)
        if (stated := self._freedom) is not None:
            each = checked_numbers(test, stated, "degrees of freedom", np.shape(stated) and shape)
            if each.min() <= 0:
                raise fault(test, "returned degrees of freedom that are not positive")
            checked._freedom = float(each.min()) if each.min() == each.max() else read_only(each)
        if not all(isinstance(each, Doubt) and each.kind and each.summary for each in self._doubts):
            raise fault(test, "returned a doubt that is no Doubt with a kind and a summary")
        return checked

    def _with_context(self, context: Context) -> Self:
        """Return the copy for procedures, which can tell what it was computed from."""
        handed = copy.copy(self)
        vars(handed).update(_context=context, _hypotheses=context.hypotheses, _memory={})
        return handed


class CurvedEvidence(Evidence):
    """Evidence whose statistics and p-values follow from the estimates, when they are needed."""

    _scale: Curve

    def __init__(
        self,
        estimates: Floats,
        curve: Curve,
        degrees_of_freedom: float | None,
        notices: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
        hypotheses: Hypotheses | None = None,
    ) -> None:
        super().__init__(estimates=(), statistics=(), p_values=(), notices=notices, doubts=doubts)
        # Shared, not copied: the estimates are read-only, and can take gigabytes.
        self.estimates, self._scale = estimates, curve
        self._freedom, self._hypotheses = degrees_of_freedom, hypotheses

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("statistics", "p_values", "strengths"):
            raise AttributeError(f"{name} cannot be replaced; build a new Evidence")
        super().__setattr__(name, value)

    @cached_property
    def statistics(self) -> Floats:
        return read_only(self._scale.statistics(self.estimates))

    @cached_property
    def p_values(self) -> Floats:
        return read_only(self._scale.p_values(self.strengths))

    @cached_property
    def strengths(self) -> Floats:
        return read_only(np.abs(self.estimates))


class NullModel(Protocol):
    """Draws the evidence on samples in which no pair has an edge."""

    def batches(self, resamples: int, seed: int, scale: Scale) -> Iterator[EvidenceBatch]: ...

    def total(
        self,
        function: Callable[[EvidenceBatch], ArrayLike],
        resamples: int,
        seed: int,
        scale: Scale,
    ) -> NDArray[Any]: ...

    def restricted_to(self, chosen: Hypotheses) -> NullModel: ...


class Context(Protocol):
    """The part of a `CompleteEvidence` that a procedure can see through its `Evidence`."""

    @property
    def test(self) -> Component: ...

    @property
    def hypotheses(self) -> Hypotheses: ...

    @property
    def freedom_for_procedures(self) -> Floats | float | None: ...

    @property
    def sample_for_procedures(self) -> Sample: ...

    @property
    def null(self) -> NullModel | None: ...

    def correlation(self) -> Floats: ...


def _no_context() -> NoReturn:
    raise NotApplicableError(
        "This Evidence came straight from `evaluate`, so it does not know its test and its "
        "variables. Run the procedure on that sample through mtgraph.select."
    )
